"""Spectra of pressure and velocity, window by window, and whether they show waves."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import lru_cache

import numba
import numpy as np
from scipy import fft

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.gaps import block_means, bridge_in_place
from analysis.spectral.spectra import _transforms_of_rows

__all__ = ["WindowSpectra", "window_spectra"]

PIECE_S = 256.0
"""Of each Fourier transform. Shorter ones smear the steep fall of the pressure's spectrum."""
SHORTEST_S = 60.0
LOWEST_HZ = 0.04
HIGHEST_HZ = 1.5
ENOUGH_HZ = 4.0
"""Faster samples are averaged down to between this rate and twice it."""
_MIN_KNOWN_FRACTION = 0.8
"""The share of a window's pressures that must be there."""
SPIKE_SIGMAS = 8.0
SMOOTHING_HZ = 0.015
_MIN_PROMINENCE = 4.0
"""How many times a wave peak exceeds both the noise and the trough on its slow side. Turbulence has no trough."""
_MIN_HEAD_M = 0.002
"""The rms pressure of the least waves worth a report."""
_ONE_SIGMA = np.array([0.16, 0.5, 0.84])


@dataclass(frozen=True)
class WindowSpectra:
    """One-sided and per Hz, with the windows along the first axis. Pressure is in metres of water."""

    frequency_hz: Floats
    pressure: Floats
    level: Floats
    """Of the two level velocities together."""
    in_phase: Floats
    """The cospectra of pressure with the two level velocities, as (windows, 2, frequencies)."""
    quadrature: Floats
    """Of pressure with the vertical velocity."""
    current: Floats
    """The two mean level velocities in m/s, as (windows, 2)."""
    head_m: Floats
    """The mean pressure."""
    seconds: Floats
    worth_s: Floats
    """The length of an untapered record that would give a variance as closely."""
    pieces: Floats
    noise: Floats
    """The pressure's white floor."""

    @property
    def step_hz(self) -> float:
        return 1 / PIECE_S

    def mean(self, values: Floats) -> Floats:
        """Over time, along the first axis."""
        return np.asarray(np.average(values, axis=0, weights=self.seconds))

    def integral(self, density: Floats) -> float:
        """The variance under the windows' mean spectrum."""
        return float(self.mean(density).sum()) * self.step_hz


def window_spectra(head_m: Floats, velocity: Floats, *, fs_hz: float) -> WindowSpectra:
    """Return the spectra and cospectra of pressure and velocity in one window, by Welch's method (1967).

    Gaps and spikes are bridged. Raises Unsupported if the window is too short or too broken.

    Parameters
    ----------
    head_m : the pressure in metres of water.
    velocity : two horizontal rows and an upward one, in m/s.
    fs_hz : the sampling rate.

    >>> wave = 0.1 * np.sin(2 * np.pi * np.arange(4096) / 40)
    >>> spectra = window_spectra(10 + wave, np.outer([1.0, 0, 0], wave), fs_hz=4)
    >>> round(float(spectra.frequency_hz[spectra.pressure[0].argmax()]), 2)
    0.1
    """
    if len(velocity) != 3:
        raise ValueError("The velocity must have three rows.")
    seconds = head_m.size / fs_hz
    if seconds < SHORTEST_S:
        raise Unsupported(f"Waves need at least {SHORTEST_S:g} s of unbroken samples.")
    rows: Floats = np.vstack((head_m, velocity), dtype=np.float64)
    merged = max(int(fs_hz / ENOUGH_HZ), 1)
    known = _mended(rows, _usual(head_m))
    if known[0] < _MIN_KNOWN_FRACTION or known[1:].sum() < 0.5 * len(velocity):
        raise Unsupported("Too many of the pressures or velocities are missing or bad.")
    plan = _plan(head_m.size // merged, fs_hz, merged)
    rows = block_means(rows[:, : rows.shape[1] // merged * merged], merged)
    found = _transforms_of_rows(
        rows, plan.starts, plan.taper, fs_hz=fs_hz / merged, linear=True, size=plan.size
    )
    means, (products, noise) = rows.mean(axis=1), _products(found, plan.gains, plan.noise_from)
    return WindowSpectra(
        frequency_hz=plan.frequency_hz,
        pressure=products[None, 0],
        level=products[None, 1],
        in_phase=products[None, 2:4],
        quadrature=products[None, 4],
        current=means[None, 1:3],
        head_m=means[:1],
        seconds=np.array([seconds]),
        worth_s=np.array([plan.worth_s]),
        pieces=np.array([float(plan.starts.size)]),
        noise=np.array([noise]),
    )


@dataclass(frozen=True)
class _Plan:
    """What all windows of one length and rate share."""

    size: int
    starts: Ints
    taper: Floats
    frequency_hz: Floats
    gains: Floats
    """They make up the power that merging samples takes from each frequency."""
    noise_from: int
    worth_s: float


@lru_cache(maxsize=16)
def _plan(count: int, fs_hz: float, merged: int) -> _Plan:
    rate_hz = fs_hz / merged
    size = round(PIECE_S * rate_hz)
    length = min(size, count)
    starts = np.linspace(0, count - length, int(np.ceil(2 * count / length - 1.05))).astype(np.intp)
    taper, every = np.hanning(length + 2)[1:-1], fft.rfftfreq(size, 1 / rate_hz)
    frequency = every[every < min(HIGHEST_HZ, 0.45 * rate_hz)]
    frequency.flags.writeable = False
    weights = np.bincount((starts[:, None] + np.arange(length)).ravel(), np.tile(taper**2, starts.size))
    return _Plan(
        size,
        starts,
        taper,
        frequency,
        (np.sinc(frequency / fs_hz) / np.sinc(frequency / rate_hz)) ** 2,
        int(np.count_nonzero(every <= 0.35 * rate_hz)),
        float(weights.sum() ** 2 / (weights @ weights) / rate_hz),
    )


@numba.njit(nogil=True, cache=True)
def _mended(rows: Floats, usual_m: Floats) -> Floats:
    """In place: bridge the gaps, and the spikes of the first row. Gives the known share of each.

    `usual_m` holds the first row's median and the values one σ to each side.
    """
    head_m, reach = rows[0], SPIKE_SIGMAS * max((usual_m[2] - usual_m[0]) / 2, 0.005)
    for i in range(head_m.size):
        if abs(head_m[i] - usual_m[1]) > reach:
            head_m[i] = np.nan
    known = np.empty(len(rows))
    for row in range(len(rows)):
        known[row] = bridge_in_place(rows[row], True) / rows.shape[1]
    return known


@numba.njit(nogil=True, cache=True)
def _products(transforms: np.ndarray, gains: Floats, noise_from: int) -> tuple[Floats, float]:
    """Rows of `pressure`, `level`, the two of `in_phase` and `quadrature`; and the `noise`."""
    count = transforms.shape[1]
    products, noise = np.zeros((5, gains.size)), 0.0
    for w in range(count):
        p, x, y, z = transforms[0, w], transforms[1, w], transforms[2, w], transforms[3, w]
        for i in range(gains.size):
            weight, across = gains[i] / count, p[i].conjugate()
            products[0, i] += weight * (across * p[i]).real
            products[1, i] += weight * (x[i].real ** 2 + x[i].imag ** 2 + y[i].real ** 2 + y[i].imag ** 2)
            products[2, i] += weight * (across * x[i]).real
            products[3, i] += weight * (across * y[i]).real
            products[4, i] += weight * (across * z[i]).imag
        for i in range(noise_from, p.size):
            noise += p[i].real ** 2 + p[i].imag ** 2
    return products, noise / (count * (transforms.shape[2] - noise_from))


def stacked(windows: Iterable[WindowSpectra]) -> WindowSpectra:
    """Windows of one rate, together."""
    windows = list(windows)
    names = [field.name for field in fields(WindowSpectra)][1:]
    rest = {name: np.concatenate([getattr(window, name) for window in windows]) for name in names}
    return WindowSpectra(windows[0].frequency_hz, **rest)


def smoothed(density: Floats, width_hz: float = SMOOTHING_HZ) -> Floats:
    """A running mean along the last axis."""
    reach = round(width_hz * PIECE_S / 2)
    padded = np.pad(density, [(0, 0)] * (density.ndim - 1) + [(reach, reach)], mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=-1).mean(axis=-1))


def wave_band(spectra: WindowSpectra) -> Mask:
    """The frequencies at which the pressure shows waves. There are none in a calm."""
    frequency, nothing = spectra.frequency_hz, np.zeros(spectra.frequency_hz.size, bool)
    # A lone piece scatters so much that it needs wider smoothing to keep chance peaks under the limit.
    width_hz = max(SMOOTHING_HZ, 6 / float(spectra.worth_s.sum()))
    density, noise = smoothed(spectra.mean(spectra.pressure), width_hz), float(spectra.mean(spectra.noise))
    first = int(np.searchsorted(frequency, LOWEST_HZ / 2))
    if first >= frequency.size:
        return nothing
    trough = np.minimum.accumulate(density[first:])
    peaks = (density[first:] > _MIN_PROMINENCE * np.maximum(trough, noise)) & (frequency[first:] > LOWEST_HZ)
    if not peaks.any():
        return nothing
    rise = first + int(peaks.argmax())
    low = first + int(density[first:rise].argmin())
    high = np.flatnonzero(density > 2 * noise)[-1]
    band = (frequency >= max(frequency[low], LOWEST_HZ)) & (frequency <= frequency[high])
    return band if (density[band] - noise).sum() * spectra.step_hz > _MIN_HEAD_M**2 else nothing


def _usual(head_m: Floats) -> Floats:
    """The 16th, 50th and 84th percentiles of about a thousand samples. `np.nanquantile` takes ten times as long."""
    sample = head_m[:: head_m.size // 1000 + 1]
    ranked = np.sort(sample[np.isfinite(sample)])
    if ranked.size == 0:
        return np.full(3, np.nan)
    return np.asarray(np.interp(_ONE_SIGMA * (ranked.size - 1), np.arange(ranked.size), ranked))


keep_released_names(__name__)
