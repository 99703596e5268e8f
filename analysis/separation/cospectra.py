"""Spectra and cospectra of several series, window by window, in bins of equal width on a logarithmic axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numba
import numpy as np
from scipy import fft

from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.gaps import runs
from analysis.spectral.spectra import Spectrum, log_bins, taper, transforms

WINDOWS_S = 256 * 0.7 ** np.arange(24)
"""The longest tells swell from the eddies just slower than it, and still follows the tide."""
ENOUGH_FOR_SWELL_S = 100.0
FEWEST_SAMPLES = 16
BINS_PER_DECADE = 20


@dataclass(frozen=True)
class Cospectra:
    """One-sided densities per Hz. The two lowest frequencies, which a window's mean disturbs, are left out."""

    frequency_hz: Floats
    edges_hz: Floats
    averaged: Floats
    """About how many independent values the mean over all windows has in each bin."""
    by_window: Floats
    """Shape (rows, rows, windows, bins)."""
    mean: np.ndarray
    """Complex, shape (rows, rows, bins): ⟨X*Y⟩ over all windows."""
    centres: Ints
    """The middle sample of each window."""
    length: int

    def spectrum(self, row: int) -> Spectrum:
        return Spectrum(self.frequency_hz, self.mean[row, row].real, self.averaged)

    def coherence(self, a: int, b: int) -> Floats:
        """Squared, from 0 to 1."""
        power = self.mean[a, a].real * self.mean[b, b].real
        return np.asarray(np.abs(self.mean[a, b]) ** 2 / np.maximum(power, np.finfo(float).tiny))

    def within(self, low_hz: float, high_hz: float) -> Mask:
        return (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)


def cospectra(rows: Floats | Sequence[Floats], *, fs_hz: float) -> Cospectra:
    """Of `rows` (series by samples, NaN in gaps), over half-overlapped Hann windows that cross no gap.

    >>> noise = np.random.default_rng(0).normal(0, 0.2, (1, 80_000))
    >>> round(float(cospectra(noise, fs_hz=8.0).spectrum(0).density[-5:].mean()), 3)  # 0.2² over 4 Hz
    0.01
    """
    known = np.logical_and.reduce([np.isfinite(row) for row in rows])
    length, starts = _windows(runs(known), fs_hz)
    frequency = fft.rfftfreq(length, 1 / fs_hz)[2:-1]
    bins = log_bins(frequency, BINS_PER_DECADE)
    firsts = bins.starts
    cross = np.empty((len(rows), len(rows), starts.size, firsts.size), np.complex128)
    bounds, done = 2 + np.append(firsts, frequency.size), 0
    for batch in zip(*(transforms(row, starts, taper(length), fs_hz=fs_hz) for row in rows), strict=True):
        own = slice(done, done + len(batch[0]))
        for a, b in combinations_with_replacement(range(len(rows)), 2):
            cross[a, b, own] = _binned_products(batch[a], batch[b], bounds)
        done = own.stop
    below, above = np.tril_indices(len(rows), -1)
    cross[below, above] = cross[above, below].conj()
    step_hz = fs_hz / length
    edges = np.append(frequency[firsts], frequency[-1] + step_hz) - step_hz / 2
    return Cospectra(
        bins.frequency_hz,
        edges,
        0.95 * starts.size * bins.counts / bins.overlap,
        cross.real.copy(),
        cross.mean(axis=2),
        starts + length // 2,
        length,
    )


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _binned_products(x: Floats, y: Floats, bounds: Ints) -> np.ndarray:
    """The mean of X*Y between `bounds` in each window, from what `transforms` gives."""
    out = np.empty((len(x), bounds.size - 1), np.complex128)
    for w in range(len(x)):
        for k in range(bounds.size - 1):
            a, b = x[w, 2 * bounds[k] : 2 * bounds[k + 1]], y[w, 2 * bounds[k] : 2 * bounds[k + 1]]
            real = imaginary = 0.0
            for i in range(a.size // 2):
                real += a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1]
                imaginary += a[2 * i] * b[2 * i + 1] - a[2 * i + 1] * b[2 * i]
            out[w, k] = complex(real, imaginary) / (a.size // 2)
    return out


def _windows(spans: Ints, fs_hz: float) -> tuple[int, Ints]:
    """The longest window that fits often enough, in unbroken `spans` that hold most of the samples."""
    lengths = np.diff(spans).ravel()
    for window_s in WINDOWS_S * max(1.0, 1 / fs_hz):
        length = 2 * fft.prev_fast_len(max(int(window_s * fs_hz / 2), 1), real=True)
        if length < FEWEST_SAMPLES:
            break
        starts = _spread(spans[lengths >= length], length)
        fewest = 7 if 0.7 * window_s > ENOUGH_FOR_SWELL_S else 3
        if starts.size >= fewest and lengths[lengths >= length].sum() >= 0.6 * lengths.sum():
            return length, starts
    raise Unsupported(
        "There are too few unbroken samples for a spectrum. Choose a longer or cleaner segment."
    )


def _spread(spans: Ints, length: int) -> Ints:
    """Starts that overlap by about half, and reach both ends of each span."""
    starts = [np.empty(0)]
    for start, stop in spans:
        steps = round((stop - start - length) / (length / 2))
        starts.append(np.linspace(start, stop - length, steps + 1))
    return np.concatenate(starts).astype(np.intp)


def noise_gain(filled: Mask | None, known: Mask, cycles: Floats) -> Floats:
    """What filling by straight lines does to the spectrum of white noise, at frequencies in cycles a sample.

    A sample beside a fill is spread over it as a ramp. That moves noise from high frequencies to low ones,
    where it would pass for turbulence.
    """
    if filled is None or not filled.any():
        return np.ones(cycles.size)
    fills = runs(filled)
    before, after = np.zeros((2, filled.size + 2), np.int32)
    after[fills[:, 0]] = before[fills[:, 1] + 1] = fills[:, 1] - fills[:, 0]
    beside = np.union1d(fills[:, 0], fills[:, 1] + 1)
    keys, counts = np.unique(
        before[beside].astype(np.int64) * filled.size + after[beside], return_counts=True
    )
    kinds = np.divmod(keys, filled.size)
    turn = np.exp(2j * np.pi * np.maximum(cycles, 1e-5))

    def ramp(samples: Ints) -> np.ndarray:
        """The transform of 1 − j/(samples + 1), for j from 1 to `samples`."""
        m = samples[:, None]
        return np.asarray(turn * (m - (m + 1) * turn + turn ** (m + 1)) / ((m + 1) * (1 - turn) ** 2))

    spread = counts @ np.abs(1 + ramp(kinds[0]).conj() + ramp(kinds[1])) ** 2
    samples = np.count_nonzero(known)
    return np.asarray((samples - np.count_nonzero(filled) - beside.size + spread) / samples)
