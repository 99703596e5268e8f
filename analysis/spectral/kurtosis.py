"""Spectral kurtosis and skewness (Cheng, Neary and Chamorro 2025, §3.1)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, never_cancel
from analysis.gaps import WindowPlacer, running_mean
from analysis.intervals import MAX_GROUPS, Estimate, estimate, merged_groups, with_each_left_out
from analysis.scaling.sums import ScaleSums, _less_gaussian, _with_error, pooled, turbulent_fraction
from analysis.separation.band import _BandsHz, _clear_of
from analysis.spectral.spectra import taper, transforms

__all__ = [
    "SpectralMoments",
    "Spectrogram",
    "clear_frequencies",
    "pooled_kurtosis",
    "spectral_moments",
    "spectrogram",
]

GAUSSIAN_KURTOSIS = 2.0
GAUSSIAN_SKEWNESS = math.gamma(2.5)
MIN_WINDOWS = 30
MIN_LENGTH = 16
ENVELOPE_S = 300.0
_MOST_NOISE = 0.4
"""Of a frequency's power. Up to here, an error of a tenth in the noise floor moves K − 2 by under 15%."""
_FEWEST_CLEAR = 4
_LEAST_OVER_ONE = 0.1
"""Taking out noise can leave one frequency's K under 1 by chance. The median takes no notice of how far."""
_COLUMNS, _ROWS = 600, 36
_POOLED = 17
"""Frequencies that share one envelope, so that none is divided by its own chance excess."""
_WINDOWS_ALIKE, _POWERS_ALIKE = 2.11, 4.0
"""How many powers count as one: along time, and over time and frequency, for Hamming windows at 75% overlap."""
_KURTOSIS_SCATTER, _SKEWNESS_SCATTER = 2.45, 0.63
"""Standard deviations times √windows, from simulated Gaussian noise at 75% overlap."""
_MEDIAN_SCATTER = 1.15
"""How much more a median scatters than the mean of the middle half, for Gaussian values."""


@dataclass(frozen=True)
class SpectralMoments:
    """Normalised moments of |X| against frequency."""

    frequency_hz: Floats
    kurtosis: Floats
    skewness: Floats
    steady_kurtosis: Floats
    """With the slow growth and decay of the turbulence divided out; NaN where noise or waves rule."""
    windows: int
    median: Estimate
    """Of the kurtosis over all frequencies."""
    steady_median: Estimate
    sums: ScaleSums | None = None
    """Behind the steady kurtosis, for `pooled_kurtosis`."""

    @property
    def kurtosis_margin(self) -> float:
        """Half the width of the band that holds 95% of a Gaussian signal's values, at 75% overlap."""
        return 1.96 * _KURTOSIS_SCATTER / math.sqrt(self.windows)

    @property
    def skewness_margin(self) -> float:
        return 1.96 * _SKEWNESS_SCATTER / math.sqrt(self.windows)


def spectral_moments(
    x: Floats,
    *,
    fs_hz: float,
    window_s: float = 16.0,
    filled: Mask | None = None,
    noise_floor: float = 0.0,
    wave_band_hz: _BandsHz = None,
    checkpoint: Checkpoint = never_cancel,
) -> SpectralMoments:
    """K = ⟨|X|⁴⟩/⟨|X|²⟩² and S = ⟨|X|³⟩/⟨|X|²⟩^1.5 over Hamming windows that overlap by 75%.

    The two frequencies at each end are left out: there X is real or nearly so, and K tends to 3.

    Parameters
    ----------
    x : the fluctuation, in m/s, with NaN in gaps.
    fs_hz, window_s : the sampling rate, and the length of a window.
    filled : the samples that were filled in. Windows that lean on them are left out.
    noise_floor : in (m/s)²/Hz. Noise dilutes K − 2 by the square of the turbulence's share of the power,
        which the steady kurtosis undoes.
    wave_band_hz : frequencies that the steady kurtosis leaves out.

    Returns
    -------
    The moments by frequency (Cheng, Neary and Chamorro 2025, eq. 4). `steady_median` is NaN if too few
    frequencies are clear of noise and waves.

    Examples
    --------
    >>> found = spectral_moments(np.random.default_rng(0).normal(size=100_000), fs_hz=8)
    >>> round(found.median.value, 1)
    2.0
    """
    return ShortTime(x, fs_hz, filled).moments(
        window_s, checkpoint, noise_floor=noise_floor, wave_band_hz=wave_band_hz
    )


def clear_frequencies(phases: Sequence[Sequence[ScaleSums]]) -> Floats:
    """The frequencies in Hz at which every phase's kurtosis can be had: those with under 40% of noise.

    If there are fewer than four, the four clearest are taken, as long as noise does not rule them.

    Parameters
    ----------
    phases : for each phase, the `sums` of its segments' `spectral_moments`.
    """
    frequency_hz, fraction = turbulent_fraction(phases)
    if np.count_nonzero(fraction) < _FEWEST_CLEAR:
        return np.empty(0)
    return np.asarray(frequency_hz[fraction >= min(1 - _MOST_NOISE, np.sort(fraction)[-_FEWEST_CLEAR])])


def pooled_kurtosis(parts: Sequence[ScaleSums], frequency_hz: Floats) -> tuple[Estimate, list[Estimate]]:
    """The steady kurtosis K = 2 + (⟨|X|⁴⟩ − 2⟨|X|²⟩²)/(⟨|X|²⟩ − N)² of several segments together, N being the noise.

    Parameters
    ----------
    parts : the `sums` of each segment's `spectral_moments`, from windows of one length.
    frequency_hz : from `clear_frequencies`.

    Returns
    -------
    The median over the frequencies, and K at each, with their 95% intervals.

    Examples
    --------
    >>> halves = np.random.default_rng(0).normal(size=(2, 50_000))
    >>> parts = [spectral_moments(half, fs_hz=8).sums for half in halves]
    >>> round(pooled_kurtosis(parts, clear_frequencies([parts]))[0].value, 1)
    2.0
    """
    sums = pooled(parts)._at(frequency_hz)
    second, fourth = sums._means()
    with np.errstate(invalid="ignore", divide="ignore"):
        kurtosis = fourth / second**2
        # K is above 1, and a burst that the record happens to lack raises it by a factor.
        logs = np.log(np.maximum(kurtosis - 1, _LEAST_OVER_ONE))
    median = _median(logs)
    error = 2 * float(np.median(sums._foreign_error)) * (1 - math.exp(-median.value))
    found = [_with_error(median, error), *map(estimate, logs)]
    median, *each = (Estimate(*(1 + np.exp([own.value, own.low, own.high])).tolist()) for own in found)
    return median, each


class ShortTime:
    """A series, with what its transforms share whatever the length of their window."""

    def __init__(self, x: Floats, fs_hz: float, filled: Mask | None = None) -> None:
        self._x, self._fs_hz, self._placer = x, fs_hz, WindowPlacer(x, filled)

    def moments(
        self,
        window_s: float,
        checkpoint: Checkpoint,
        *,
        noise_floor: float = 0.0,
        wave_band_hz: _BandsHz = None,
    ) -> SpectralMoments:
        length, starts = self._windows(window_s)
        sums = _Sums(length, starts.size, self._fs_hz)
        for batch in _transforms(self._x, starts, length, self._fs_hz, checkpoint):
            sums.add(batch)
        return _moments(sums, self._fs_hz, noise_floor, wave_band_hz)

    def kurtosis(self, window_s: float, checkpoint: Checkpoint) -> tuple[Floats, Floats]:
        """The frequencies and K alone, for a curve to look at. Its windows overlap by only half, which is quicker."""
        length, starts = self._windows(window_s, overlapping=2)
        sums = np.zeros((3, 1, length // 2 - 3))
        for batch in _transforms(self._x, starts, length, self._fs_hz, checkpoint):
            _add_moments(batch, np.zeros(len(batch), np.int64), sums)
        _require_change(sums[0, 0] / starts.size)
        return fft.rfftfreq(length, 1 / self._fs_hz)[2:-2], starts.size * sums[2, 0] / sums[0, 0] ** 2

    def pictured(self, window_s: float, checkpoint: Checkpoint) -> tuple[SpectralMoments, "Spectrogram"]:
        """`moments` and the `spectrogram`, from one pass. The picture has the windows that lean on fills too."""
        length, counted = self._windows(window_s)
        starts = self._placer.starts(length, length // 4, whatever_filled=True)
        sums, bands, done = _Sums(length, counted.size, self._fs_hz), _Bands(length), 0
        is_counted = np.zeros(starts.size, bool)
        is_counted[starts.searchsorted(counted)] = True
        for batch in _transforms(self._x, starts, length, self._fs_hz, checkpoint):
            own, done = is_counted[done : done + len(batch)], done + len(batch)
            sums.add(batch if own.all() else batch[own])
            bands.add(batch)
        return _moments(sums, self._fs_hz, 0.0, None), bands.picture(starts, self._x.size, self._fs_hz)

    def _windows(self, window_s: float, overlapping: int = 4) -> tuple[int, Ints]:
        length = 4 * round(window_s * self._fs_hz / 4)
        if length < MIN_LENGTH:
            raise Unsupported(
                f"A window of {window_s:g} s holds under {MIN_LENGTH} samples at this rate. "
                f"Set it to at least {MIN_LENGTH / self._fs_hz:g} s."
            )
        starts = self._placer.starts(length, length // overlapping)
        if starts.size < MIN_WINDOWS:
            raise Unsupported(
                f"Only {starts.size} unbroken windows of {window_s:g} s fit, and {MIN_WINDOWS} are needed. "
                "Choose a longer segment or a shorter window."
            )
        return length, starts


class _Sums:
    """Of |X|², |X|³ and |X|⁴, by piece of the series and by frequency."""

    def __init__(self, length: int, windows: int, fs_hz: float) -> None:
        self.length, self.windows = length, windows
        # Groups of windows short enough that the tide hardly changes within one.
        groups = max(1, windows // max(MIN_WINDOWS, round(ENVELOPE_S * fs_hz / (length // 4))))
        self.sizes = windows // groups + (np.arange(groups) < windows % groups)
        # Each is cut up further, so that a short record has enough parts for an interval.
        self.pieces = max(1, min(-(-MAX_GROUPS // groups), self.sizes[-1] // 16))
        cuts = np.arange(self.pieces + 1) * (self.sizes[:, None] / self.pieces)
        self.counts = np.diff((cuts + 1e-9).astype(np.int64)).ravel()
        self.by_piece = np.zeros((3, self.counts.size, length // 2 - 3))
        self._piece_of = np.repeat(np.arange(self.counts.size), self.counts)

    def add(self, batch: Floats) -> None:
        """The next windows' transforms."""
        _add_moments(batch, self._piece_of, self.by_piece)
        self._piece_of = self._piece_of[len(batch) :]


def _require_change(density: Floats) -> None:
    if not (density > 1e-100).all():
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")


def _moments(found: _Sums, fs_hz: float, noise_floor: float, wave_band_hz: _BandsHz) -> SpectralMoments:
    length, windows, sizes, pieces = found.length, found.windows, found.sizes, found.pieces
    second, third, fourth = found.by_piece
    frequency_hz, density = fft.rfftfreq(length, 1 / fs_hz)[2:-2], second.sum(axis=0) / windows
    _require_change(density)
    clear = noise_floor <= _MOST_NOISE * density
    # A frequency gathers power from about one step on either side of it.
    calm = _clear_of(wave_band_hz, frequency_hz, fs_hz / length)
    clear &= calm
    # Each frequency has its own envelope, since noise does not follow the tide.
    relative = second.reshape(len(sizes), pieces, -1).sum(axis=1) / np.outer(sizes, density)
    level = np.nan_to_num(running_mean(np.where(calm, relative, np.nan), _POOLED), nan=1.0)
    level = np.repeat(np.maximum(level, 1e-150), pieces, axis=0)
    parts = [
        second,
        third,
        fourth,
        second / level,
        fourth / level**2,
        np.broadcast_to(found.counts[:, None], second.shape),
    ]
    sums = merged_groups(np.array(parts).transpose(0, 2, 1), MAX_GROUPS)
    second, third, fourth, steady_second, steady_fourth = with_each_left_out(sums[:-1], sums[-1])
    with np.errstate(invalid="ignore", divide="ignore"):
        kurtosis, steady = fourth / second**2, steady_fourth / steady_second**2
    # Dividing by the mean of n independent powers takes a share 1/n off K: once by frequency, once by envelope.
    sharing = np.convolve(calm, np.ones(_POOLED))[_POOLED // 2 :][: clear.size]
    lost = _WINDOWS_ALIKE / windows + _POWERS_ALIKE * (len(sizes) - 1) / (windows * sharing.clip(1))
    steady *= 1 + lost[:, None]
    turbulent_share = np.where(clear, 1 - noise_floor / density, np.nan)[:, None]
    steady = GAUSSIAN_KURTOSIS + (steady - GAUSSIAN_KURTOSIS) / turbulent_share**2
    none = np.zeros(calm.sum())
    unbiased = sums[4] * (1 + lost[:, None])
    measured = ScaleSums(frequency_hz[calm], sums[5][calm], sums[3][calm], unbiased[calm], none, none)
    return SpectralMoments(
        frequency_hz=frequency_hz,
        kurtosis=kurtosis[:, 0],
        skewness=third[:, 0] / second[:, 0] ** 1.5,
        steady_kurtosis=steady[:, 0],
        windows=windows,
        median=_median(kurtosis),
        steady_median=_median(steady[clear]) if clear.sum() >= _FEWEST_CLEAR else Estimate(math.nan),
        sums=_less_gaussian(measured, noise_floor / density[calm], none, gaussian=GAUSSIAN_KURTOSIS),
    )


def _transforms(
    x: Floats, starts: Ints, length: int, fs_hz: float, checkpoint: Checkpoint
) -> Iterator[Floats]:
    return transforms(x, starts, taper(length, hamming=True), fs_hz=fs_hz, checkpoint=checkpoint, single=True)


@numba.njit(nogil=True, cache=True)
def _add_moments(pairs: Floats, piece_of: Ints, sums: Floats) -> None:
    """Add |X|², |X|³ and |X|⁴ of each window to its piece, from the third frequency on."""
    for w in range(len(pairs)):
        own, piece = pairs[w, 4:], piece_of[w]
        second, third, fourth = sums[0, piece], sums[1, piece], sums[2, piece]
        for i in range(second.size):
            power = np.float64(own[2 * i]) ** 2 + np.float64(own[2 * i + 1]) ** 2
            second[i] += power
            third[i] += power * np.sqrt(power)
            fourth[i] += power * power


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _by_band(pairs: Floats, bounds: Ints) -> Floats:
    """Each window's power between the frequencies numbered `bounds`."""
    power = np.empty((len(pairs), bounds.size - 1))
    for w in range(len(pairs)):
        for band in range(bounds.size - 1):
            total = 0.0
            for i in range(np.uintp(2 * bounds[band]), np.uintp(2 * bounds[band + 1])):
                total += np.float64(pairs[w, i]) ** 2
            power[w, band] = total
    return power


def _median(kurtosis: Floats) -> Estimate:
    """A median jumps from one frequency to another, which a jackknife misjudges; the middle half does not."""
    ranked = np.sort(kurtosis, axis=0)
    middle = ranked[len(ranked) // 4 : len(ranked) - len(ranked) // 4].mean(axis=0)
    return estimate(np.median(kurtosis[:, 0]) + _MEDIAN_SCATTER * (middle - middle[0]))


@dataclass(frozen=True)
class Spectrogram:
    """Decibels above each frequency's mean. Rows are even in log frequency; NaN columns are gaps."""

    lowest_hz: float
    highest_hz: float
    decibels: Floats


def spectrogram(
    x: Floats,
    *,
    fs_hz: float,
    window_s: float = 16.0,
    columns: int = _COLUMNS,
    rows: int = _ROWS,
    checkpoint: Checkpoint = never_cancel,
) -> Spectrogram:
    """Each column shows the strongest of the windows in it, so that no burst is averaged away.

    Parameters
    ----------
    x, fs_hz, window_s : as for `spectral_moments`.
    columns, rows : the most of each, in time and in frequency.

    Returns
    -------
    The picture of Cheng, Neary and Chamorro (2025), fig. 13d.

    Examples
    --------
    >>> spectrogram(np.random.default_rng(0).normal(size=50_000), fs_hz=8).decibels.shape
    (36, 600)
    """
    length = max(4 * round(window_s * fs_hz / 4), MIN_LENGTH)
    starts = WindowPlacer(x).starts(length, length // 4)
    if starts.size == 0:
        raise Unsupported("No unbroken window fits in the segment.")
    bands = _Bands(length, rows)
    for batch in _transforms(x, starts, length, fs_hz, checkpoint):
        bands.add(batch)
    return bands.picture(starts, x.size, fs_hz, columns)


class _Bands:
    """Each window's power in the rows of a spectrogram."""

    def __init__(self, length: int, rows: int = _ROWS) -> None:
        self._length, self._edges = length, np.geomspace(1.5, length // 2 - 1.5, rows + 1)
        middles = self._edges[:-1] * (self._edges[1] / self._edges[0]) ** 0.5
        firsts, self._row_of = np.unique(np.ceil(middles - 0.5).astype(np.int64), return_inverse=True)
        self._bounds, self._power = np.append(firsts, length // 2), list[Floats]()

    def add(self, batch: Floats) -> None:
        self._power.append(_by_band(batch, self._bounds))

    def picture(self, starts: Ints, samples: int, fs_hz: float, columns: int = _COLUMNS) -> Spectrogram:
        power, length = np.concatenate(self._power), self._length
        columns = min(columns, samples // (length // 4))
        present, opening = np.unique((starts + length // 2) * columns // samples, return_index=True)
        decibels = np.full((power.shape[1], columns), np.nan)
        decibels[:, present] = (
            10 * np.log10(np.maximum.reduceat(power, opening) / power.mean(axis=0) + 1e-6).T
        )
        lowest_hz, highest_hz = self._edges[[0, -1]] * fs_hz / length
        return Spectrogram(lowest_hz, highest_hz, decibels[self._row_of])
