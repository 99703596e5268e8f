"""Short-time spectra of series with gaps, and the von Kármán form. Densities are one-sided, per Hz."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, for_kernel, never_cancel
from analysis.gaps import WindowPlacer

__all__ = ["Spectrum", "log_binned", "von_karman", "welch"]

BATCH_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Spectrum:
    """A density in (m/s)²/Hz, without the zero and Nyquist frequencies."""

    frequency_hz: Floats
    density: Floats
    averaged: Floats
    """About how many independent periodogram values each point is the mean of."""

    @property
    def relative_error(self) -> Floats:
        return np.asarray(1 / np.sqrt(self.averaged))

    def only(self, kept: Mask) -> "Spectrum":
        return Spectrum(self.frequency_hz[kept], self.density[kept], self.averaged[kept])


def taper(length: int, *, hamming: bool = False) -> Floats:
    """A periodic Hann or Hamming window."""
    return _raised_cosine(length, 0.54 if hamming else 0.5).copy()


@lru_cache(maxsize=16)
def _raised_cosine(length: int, level: float) -> Floats:
    return level - (1 - level) * np.cos(2 * np.pi * np.arange(length) / length)


def periodograms(
    x: Floats,
    starts: Ints,
    window: Floats,
    *,
    fs_hz: float,
    checkpoint: Checkpoint = never_cancel,
    single: bool = False,
) -> Iterator[Floats]:
    """Densities of the windows at `starts`, each about its own mean, in batches of (windows, bins)."""
    for batch in transforms(x, starts, window, fs_hz=fs_hz, checkpoint=checkpoint, single=single):
        yield _squared(batch)


def transforms(
    x: Floats,
    starts: Ints,
    window: Floats,
    *,
    fs_hz: float,
    checkpoint: Checkpoint = never_cancel,
    single: bool = False,
    linear: bool = False,
    size: int | None = None,
) -> Iterator[Floats]:
    """What `periodograms` squares, with the real and imaginary part of each bin side by side.

    Every spectrum of tapered windows comes from here. Each window is taken about its mean, or if `linear` about its
    straight line, and is padded with zeros to any `size`.
    `single` precision is twice as fast. Its rounding lies 140 dB beneath a window's power, and no sensor's noise does.
    """
    if starts.size and not 0 <= starts.min() <= starts.max() <= x.size - window.size:
        raise IndexError("A window lies outside the series.")
    x = np.ascontiguousarray(x) if single and x.dtype == np.float32 else for_kernel(x)
    kind = np.float32 if single else np.float64
    window = (window * np.sqrt(2 / (fs_hz * float(window @ window)))).astype(kind)
    batch = max(2, BATCH_SAMPLES // window.size)  # two transforms at once take little longer than one
    for first in range(0, starts.size, batch):
        checkpoint()
        tapered = _tapered(x, np.array(starts[first : first + batch], np.int64), window, linear)
        yield fft.rfft(tapered, size, overwrite_x=True).view(kind)


def _transforms_of_rows(rows: Floats, starts: Ints, window: Floats, **how: Any) -> np.ndarray:
    """The `transforms` of every row at once, as complex numbers by row, window and frequency."""
    every = (starts + rows.shape[1] * np.arange(len(rows))[:, None]).ravel()
    batches = list(transforms(rows.ravel(), every, window, **how))
    pairs = batches[0] if len(batches) == 1 else np.concatenate(batches)
    return pairs.view(np.result_type(pairs, np.complex64)).reshape(len(rows), starts.size, -1)


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _tapered(x: Floats, starts: Ints, window: Floats, linear: bool) -> Floats:
    out = np.empty((starts.size, window.size), window.dtype)
    ramp = np.linspace(-1, 1, window.size) if linear else np.empty(0)
    spread = (ramp**2).sum()
    for w in range(starts.size):
        part, total = x[starts[w] : starts[w] + window.size], 0.0
        for i in range(window.size):
            total += part[i]
        mean, own = total / window.size, out[w]
        if linear:
            moment = 0.0
            for i in range(window.size):
                moment += part[i] * ramp[i]
            slope = moment / spread
            for i in range(window.size):
                own[i] = (part[i] - mean - slope * ramp[i]) * window[i]
        else:
            for i in range(window.size):
                own[i] = (part[i] - mean) * window[i]
    return out


@numba.njit(nogil=True, cache=True)
def _squared(pairs: Floats) -> Floats:
    out = np.empty((len(pairs), pairs.shape[1] // 2))
    for w in range(len(out)):
        for i in range(out.shape[1]):
            out[w, i] = pairs[w, 2 * i] ** 2 + pairs[w, 2 * i + 1] ** 2
    return out


def welch_at(
    x: Floats, starts: Ints, length: int, *, fs_hz: float, checkpoint: Checkpoint = never_cancel
) -> Spectrum:
    """The mean over Hann windows of an even `length` at `starts`, taken to overlap by half."""
    return welch_at_each(x, [starts], length, fs_hz=fs_hz, checkpoint=checkpoint)[0]


def welch_at_each(
    x: Floats, groups: Sequence[Ints], length: int, *, fs_hz: float, checkpoint: Checkpoint = never_cancel
) -> list[Spectrum]:
    """`welch_at` for several groups of starts, in one pass."""
    counts = [starts.size for starts in groups]
    group_of = np.repeat(np.arange(len(groups)), counts)
    starts = np.concatenate([np.empty(0, np.int64), *groups])
    totals = _summed_psd(x, starts, group_of, len(groups), length, fs_hz=fs_hz, checkpoint=checkpoint)
    frequency = fft.rfftfreq(length, 1 / fs_hz)[1:-1]
    sizes = np.repeat(np.array(counts, float)[:, None], frequency.size, axis=1)
    return [Spectrum(frequency, *own) for own in zip(totals / sizes, 0.95 * sizes, strict=True)]


def _summed_psd(x: Floats, starts: Ints, group_of: Ints, groups: int, length: int, **how: Any) -> Floats:
    """The periodograms of Hann windows, added up by the group of each, without the zero and Nyquist frequencies."""
    totals, done = np.zeros((groups, length // 2 + 1)), 0
    for batch in transforms(x, starts, taper(length), **how):
        _add_power(batch, np.ascontiguousarray(group_of[done:]), totals)
        done += len(batch)
    return totals[:, 1:-1]


@numba.njit(nogil=True, cache=True)
def _add_power(pairs: Floats, group_of: Ints, totals: Floats) -> None:
    for w in range(len(pairs)):
        own, total = pairs[w], totals[group_of[w]]
        for i in range(total.size):
            total[i] += own[2 * i] ** 2 + own[2 * i + 1] ** 2


def welch(
    x: Floats, *, fs_hz: float, filled: Mask | None = None, checkpoint: Checkpoint = never_cancel
) -> Spectrum:
    """Return the one-sided PSD in m²/s²/Hz, over Hann windows that overlap by half and cross no gap (Welch 1967).

    The window is the longest that fits seven times and still uses most of the data.

    Parameters
    ----------
    x : a velocity in m/s.
    fs_hz : its sampling rate.
    filled : the samples that were not measured. Windows that lean on them are left out.

    >>> noise = np.random.default_rng(0).normal(0, 0.2, 80_000)
    >>> round(float(welch(noise, fs_hz=8.0).density.mean()), 3)  # 0.2² over 4 Hz
    0.01
    """
    placer = WindowPlacer(x, filled)
    for power in range(17, 3, -1):
        length = 1 << power
        starts = placer.starts(length, length // 2)
        if starts.size >= 7 and (starts.size * length / 2 >= 0.6 * placer.samples or length <= 64):
            return welch_at(x, starts, length, fs_hz=fs_hz, checkpoint=checkpoint)
    raise Unsupported(
        "There are too few unbroken samples for a spectrum. Choose a longer or cleaner segment."
    )


def with_lowest(spectrum: Spectrum, x: Floats, *, fs_hz: float) -> Spectrum:
    """Welch's lowest frequencies replaced by the periodogram of the whole series, which reaches further down.

    Where gaps would distort that, only the first frequency is dropped, which each window's mean has weakened.
    """
    if (known := np.isfinite(x)).mean() < 0.98:
        return Spectrum(spectrum.frequency_hz[1:], spectrum.density[1:], spectrum.averaged[1:])
    kept = min(8, spectrum.density.size // 4)
    count = int((spectrum.frequency_hz[kept] - spectrum.frequency_hz[0] / 2) * x.size / fs_hz)
    transform = fft.rfft(np.where(known, x - np.nanmean(x), 0))[1 : count + 1]
    return Spectrum(
        np.append(np.arange(1, count + 1) * fs_hz / x.size, spectrum.frequency_hz[kept:]),
        np.append(2 * np.abs(transform) ** 2 / (fs_hz * known.sum()), spectrum.density[kept:]),
        np.append(np.ones(count), spectrum.averaged[kept:]),
    )


def log_binned(spectrum: Spectrum, *, per_decade: int = 20) -> Spectrum:
    """Return a spectrum averaged into bins of equal width on a logarithmic axis.

    Parameters
    ----------
    spectrum : from `welch`.
    per_decade : the number of bins to a factor of ten in frequency.
    """
    bins = log_bins(spectrum.frequency_hz, per_decade)
    return Spectrum(
        bins.frequency_hz,
        bins.means(spectrum.density),
        np.add.reduceat(spectrum.averaged, bins.starts) / bins.overlap,
    )


@dataclass(frozen=True)
class LogBins:
    frequency_hz: Floats
    starts: Ints
    counts: Ints
    overlap: Floats
    """How many of a bin's frequencies count as one."""

    def means(self, rows: Floats) -> Floats:
        """Along the last axis."""
        return np.asarray(np.add.reduceat(rows, self.starts, axis=-1) / self.counts)


def log_bins(frequency_hz: Floats, per_decade: int) -> LogBins:
    """Of rising frequencies."""
    labels = np.floor(np.log10(frequency_hz) * per_decade + 1e-9)
    starts, counts = equal_runs(labels)
    # Under a Hann window neighbouring frequencies are correlated: 4/9 for the next, 1/36 for the second.
    overlap = 1 + (8 / 9 * (counts - 1) + np.maximum(counts - 2, 0) / 18) / counts
    return LogBins(np.exp(np.add.reduceat(np.log(frequency_hz), starts) / counts), starts, counts, overlap)


def equal_runs(labels: Floats) -> tuple[Ints, Ints]:
    """Where each run of one label starts, and its length."""
    changes = np.ones(labels.size + 1, bool)
    changes[1:-1] = labels[1:] != labels[:-1]
    edges = changes.nonzero()[0]
    return edges[:-1], edges[1:] - edges[:-1]


def von_karman(frequency_hz: Floats, *, sigma: float, integral_time_s: float) -> Floats:
    """Return the IEC streamwise PSD, 4σ²T/(1 + 71(fT)²)^(5/6) (Cheng, Neary and Chamorro 2024, eq. 7).

    Parameters
    ----------
    frequency_hz : f.
    sigma : of u, in m/s.
    integral_time_s : T, which is L/U.

    >>> von_karman(np.zeros(1), sigma=0.5, integral_time_s=3.0)  # 4σ²T, in (m/s)²/Hz
    array([3.])
    """
    return 4 * sigma**2 * integral_time_s / (1 + 71 * (frequency_hz * integral_time_s) ** 2) ** (5 / 6)


def kaimal(frequency_hz: Floats, *, sigma: float, integral_time_s: float) -> Floats:
    """The IEC Kaimal form, with L/U written as T."""
    return 4 * sigma**2 * integral_time_s / (1 + 6 * frequency_hz * integral_time_s) ** (5 / 3)


def peak_frequency(binned: Spectrum) -> float | None:
    """Where a log-binned spectrum stands well above its level at lower frequencies, if it does.

    Turbulence only falls with frequency, so a threefold rise is waves or the motion of the sensor.
    """
    firm = binned.averaged >= 12
    frequency, density, error = binned.frequency_hz[firm], binned.density[firm], binned.relative_error[firm]
    if density.size < 2 or not density.all():
        return None
    rise = density * (1 - error) / np.minimum.accumulate(density * (1 + 2 * error))
    return float(frequency[rise.argmax()]) if rise.max() > 3 else None
