"""Spectral kurtosis and skewness (Cheng, Neary and Chamorro 2025, §3.1)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, never_cancel
from analysis.gaps import WindowPlacer, running_mean
from analysis.intervals import MAX_GROUPS, Estimate, estimate, merged_groups, with_each_left_out
from analysis.spectral.spectra import taper, transforms

GAUSSIAN_KURTOSIS = 2.0
GAUSSIAN_SKEWNESS = math.gamma(2.5)
MIN_WINDOWS = 30
MIN_LENGTH = 16
ENVELOPE_S = 300.0
_MOST_NOISE = 0.4
"""Of a frequency's power. Up to here, an error of a tenth in the noise floor moves K − 2 by under 15%."""
_FEWEST_CLEAR = 4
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
    wave_band_hz: tuple[float, float] | None = None,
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
    length = 4 * round(window_s * fs_hz / 4)
    if length < MIN_LENGTH:
        raise Unsupported(
            f"A window of {window_s:g} s holds under {MIN_LENGTH} samples at this rate. "
            f"Set it to at least {MIN_LENGTH / fs_hz:g} s."
        )
    starts = WindowPlacer(x, filled).starts(length, length // 4)
    if starts.size < MIN_WINDOWS:
        raise Unsupported(
            f"Only {starts.size} unbroken windows of {window_s:g} s fit, and {MIN_WINDOWS} are needed. "
            "Choose a longer segment or a shorter window."
        )
    # Groups of windows short enough that the tide hardly changes within one.
    per_group = max(MIN_WINDOWS, round(ENVELOPE_S * fs_hz / (length // 4)))
    sizes = [group.size for group in np.array_split(starts, max(1, starts.size // per_group))]
    # Each is cut up further, so that a short record has enough parts for an interval.
    pieces = max(1, min(-(-MAX_GROUPS // len(sizes)), sizes[-1] // 16))
    counts = np.diff(
        (np.arange(pieces + 1) * (np.array(sizes)[:, None] / pieces) + 1e-9).astype(np.int64)
    ).ravel()
    piece_of, done = np.repeat(np.arange(counts.size), counts), 0
    by_piece = np.zeros((3, counts.size, length // 2 - 3))
    for batch in _transforms(x, starts, length, fs_hz, checkpoint):
        _add_moments(batch, piece_of[done:], by_piece)
        done += len(batch)
    second, third, fourth = by_piece
    frequency_hz, density = fft.rfftfreq(length, 1 / fs_hz)[2:-2], second.sum(axis=0) / starts.size
    if not (density > 1e-100).all():
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    clear = noise_floor <= _MOST_NOISE * density
    if wave_band_hz is not None:
        # A frequency gathers power from about one step on either side of it.
        reach_hz = fs_hz / length
        clear &= (frequency_hz < wave_band_hz[0] - reach_hz) | (frequency_hz > wave_band_hz[1] + reach_hz)
    # Each frequency has its own envelope, since noise does not follow the tide.
    relative = second.reshape(len(sizes), pieces, -1).sum(axis=1) / np.outer(sizes, density)
    level = np.nan_to_num(running_mean(np.where(clear, relative, np.nan), _POOLED), nan=1.0)
    level = np.repeat(np.maximum(level, 1e-150), pieces, axis=0)
    parts = [
        second,
        third,
        fourth,
        second / level,
        fourth / level**2,
        np.broadcast_to(counts[:, None], second.shape),
    ]
    sums = merged_groups(np.array(parts).transpose(0, 2, 1), MAX_GROUPS)
    second, third, fourth, steady_second, steady_fourth = with_each_left_out(sums[:-1], sums[-1])
    with np.errstate(invalid="ignore", divide="ignore"):
        kurtosis, steady = fourth / second**2, steady_fourth / steady_second**2
    # Dividing by the mean of n independent powers takes a share 1/n off K: once by frequency, once by envelope.
    pooled = np.convolve(clear, np.ones(_POOLED))[_POOLED // 2 :][: clear.size]
    lost = _WINDOWS_ALIKE / starts.size + _POWERS_ALIKE * (len(sizes) - 1) / (starts.size * pooled.clip(1))
    steady *= 1 + lost[:, None]
    turbulent_share = np.where(clear, 1 - noise_floor / density, np.nan)[:, None]
    steady = GAUSSIAN_KURTOSIS + (steady - GAUSSIAN_KURTOSIS) / turbulent_share**2
    return SpectralMoments(
        frequency_hz=frequency_hz,
        kurtosis=kurtosis[:, 0],
        skewness=third[:, 0] / second[:, 0] ** 1.5,
        steady_kurtosis=steady[:, 0],
        windows=starts.size,
        median=_median(kurtosis),
        steady_median=_median(steady[clear]) if clear.sum() >= _FEWEST_CLEAR else Estimate(math.nan),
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
    columns: int = 600,
    rows: int = 36,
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
    edges = np.geomspace(1.5, length // 2 - 1.5, rows + 1)
    firsts, row_of = np.unique(
        np.ceil(edges[:-1] * (edges[1] / edges[0]) ** 0.5 - 0.5).astype(np.intp), return_inverse=True
    )
    bounds = np.append(firsts, length // 2).astype(np.int64)
    power = np.concatenate(
        [_by_band(batch, bounds) for batch in _transforms(x, starts, length, fs_hz, checkpoint)]
    )
    columns = min(columns, x.size // (length // 4))
    present, opening = np.unique((starts + length // 2) * columns // x.size, return_index=True)
    decibels = np.full((firsts.size, columns), np.nan)
    decibels[:, present] = 10 * np.log10(np.maximum.reduceat(power, opening) / power.mean(axis=0) + 1e-6).T
    return Spectrogram(edges[0] * fs_hz / length, edges[-1] * fs_hz / length, decibels[row_of])
