"""From a shear probe's signal to its spectrum: spikes, vibration and the probe's own size."""

import math

import numba
import numpy as np
from scipy import fft

from analysis.contract import Floats
from analysis.spectral.spectra import _transforms_of_rows, taper

MOST_PASSES = 10
PROBE_CPM, MOST_CPM = 48.0, 150.0
"""Where a probe's response has halved (Macoun and Lueck 2004), and beyond which it cannot be corrected."""
SMOOTHING_HZ = 0.5
BEFORE_S, AFTER_S = 0.02, 0.04
LOST_TO_SENSOR = 1.02
"""Periodograms' worth of real shear that each vibration sensor removes by chance."""


def despiked(shear: Floats, *, fs_hz: float, threshold: float = 8.0) -> tuple[Floats, float, int]:
    """The `shear` (1/s) with its collisions replaced by the local mean, the share replaced, and the passes made.

    A spike stands `threshold` times above the mean magnitude of the second around it. The probe rings after
    a collision, so 20 ms before it and 40 ms after it go too.

    >>> x = np.random.default_rng(0).standard_normal(5120)
    >>> x[2000] = 50
    >>> cleaned, share, passes = despiked(x, fs_hz=512)
    >>> print(cleaned.max() < 5, round(share * 5120), passes)
    True 31 1
    """
    x = np.array(shear, np.float64)
    changed, passes = _despike(
        x,
        math.tan(math.pi * SMOOTHING_HZ / fs_hz),
        float(threshold),
        round(fs_hz),
        round(BEFORE_S * fs_hz),
        round(AFTER_S * fs_hz),
    )
    return x, changed / x.size, passes


@numba.njit(nogil=True, cache=True)
def _despike(
    x: Floats, tangent: float, threshold: float, second: int, before: int, after: int
) -> tuple[int, int]:
    """In place. Gives the number of samples replaced, and of passes."""
    size, pad = x.size, min(second, x.size - 1)
    changed, bad = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    fast, usual = np.empty(size + 2 * pad), np.empty(size + 2 * pad)
    for passes in range(MOST_PASSES):
        for i in range(size):
            fast[pad + i] = x[i]
        _there_and_back(fast, pad, tangent, True)
        for i in range(size):
            usual[pad + i] = abs(fast[pad + i])
        _there_and_back(usual, pad, tangent, False)
        first, last = size, -1
        for i in range(size):
            if abs(fast[pad + i]) > threshold * usual[pad + i]:
                bad[max(i - before, 0) : i + after + 1] = True
                first, last = min(first, max(i - before, 0)), min(i + after, size - 1)
        if last < 0:
            return changed.sum(), passes
        _to_local_mean(x, bad, first, last, second // 2)
        for i in range(first, last + 1):
            changed[i] |= bad[i]
            bad[i] = False
    return changed.sum(), MOST_PASSES


@numba.njit(nogil=True, cache=True, fastmath={"contract"})
def _there_and_back(x: Floats, pad: int, tangent: float, high: bool) -> None:
    """In place: a first-order Butterworth filter in both directions, after mirroring the ends into `pad`."""
    size = x.size
    for i in range(pad):
        x[pad - 1 - i], x[size - pad + i] = x[pad + 1 + i], x[size - pad - 2 - i]
    gain, pole = tangent / (1 + tangent), (1 - tangent) / (1 + tangent)
    for run in (x[::1], x[::-1]):
        previous = slow = run[0]
        for i in range(size):
            value = run[i]
            slow = pole * slow + gain * (value + previous)
            run[i] = value - slow if high else slow
            previous = value


@numba.njit(nogil=True, cache=True)
def _to_local_mean(x: Floats, bad: np.ndarray, first: int, last: int, reach: int) -> None:
    """In place: each bad sample becomes the mean of the good ones within `reach`, or zero if there are none."""
    low = high = count = 0
    total = 0.0
    for i in range(first, last + 1):
        if not bad[i]:
            continue
        if i - reach >= high:
            low = high = max(i - reach, 0)
            total, count = 0.0, 0
        while high < min(i + reach + 1, x.size):
            if not bad[high]:
                total += x[high]
                count += 1
            high += 1
        while low < i - reach:
            if not bad[low]:
                total -= x[low]
                count -= 1
            low += 1
        x[i] = total / count if count else 0.0


def clean_spectra(
    shear: Floats, vibration: Floats, *, fs_hz: float, length: int
) -> tuple[Floats, Floats, float]:
    """Frequencies, each probe's density less all that is coherent with the vibration, and the periodograms left.

    `shear` (1/s) and `vibration` have a row for each sensor, and the half-overlapped windows are of `length` samples.
    This is Goodman, Levine and Lueck 2006. By chance each sensor also removes one periodogram's worth of real
    shear, which is restored.

    >>> eddies, shaking = np.random.default_rng(0).standard_normal((2, 1, 51200))
    >>> _, density, _ = clean_spectra(eddies + 10 * shaking, shaking, fs_hz=512, length=512)
    >>> round(float(density.mean()) * 256, 1)
    1.0
    """
    starts = np.arange(0, shear.shape[1] - length + 1, length // 2)
    shaking = [row for row in vibration if np.ptp(row) > 0][: max(starts.size - 3, 0)]
    found = _transforms_of_rows(
        np.array([*shaking, *shear]), starts, taper(length), fs_hz=fs_hz, single=True, linear=True
    )
    power = _incoherent_power(found.view(np.float32), len(shaking))
    left = starts.size - LOST_TO_SENSOR * len(shaking)
    density = power[:, 1:-1] / left
    return fft.rfftfreq(length, 1 / fs_hz)[1:-1], density, left


@numba.njit(nogil=True, cache=True)
def _incoherent_power(pairs: Floats, leading: int) -> Floats:
    """Of the sensors after the `leading` ones, which are eliminated in turn from the matrix of cross-spectra.

    `pairs` is by sensor and window, with real and imaginary parts in turn along the last axis.
    """
    sensors, bins = len(pairs), pairs.shape[2] // 2
    real, imaginary = np.zeros((sensors, sensors, bins)), np.zeros((sensors, sensors, bins))
    x, y = np.empty((sensors, bins)), np.empty((sensors, bins))
    for w in range(pairs.shape[1]):
        for a in range(sensors):
            for i in range(bins):
                x[a, i], y[a, i] = pairs[a, w, 2 * i], pairs[a, w, 2 * i + 1]
            for b in range(a + 1):
                for i in range(bins):
                    real[b, a, i] += x[b, i] * x[a, i] + y[b, i] * y[a, i]
                for i in range(bins if b < min(a, leading) else 0):
                    imaginary[b, a, i] += x[b, i] * y[a, i] - y[b, i] * x[a, i]
    power = np.empty((sensors - leading, bins))
    for i in range(bins):
        for a in range(leading):
            # A sensor that only repeats the others has nothing left to remove.
            if not real[a, a, i] > 1e-12 * real[0, 0, i]:
                continue
            for b in range(a + 1, sensors):
                share = complex(real[a, b, i], -imaginary[a, b, i]) / real[a, a, i]
                for c in range(b, sensors):
                    coherent = share * complex(real[a, c, i], imaginary[a, c, i])
                    real[b, c, i] -= coherent.real
                    imaginary[b, c, i] -= coherent.imag
        for a in range(leading, sensors):
            power[a - leading, i] = max(real[a, a, i], 0.0)
    return power


def in_wavenumber(frequency_hz: Floats, density: Floats, *, speed: float) -> tuple[Floats, Floats]:
    """By Taylor's hypothesis at `speed` (m/s), in cycles per metre, and corrected for the size of the probe.

    >>> in_wavenumber(np.array([96.0]), np.array([1.0]), speed=2.0)
    (array([48.]), array([4.]))
    """
    k = frequency_hz / speed
    return k, density * speed * (1 + (np.minimum(k, MOST_CPM) / PROBE_CPM) ** 2)
