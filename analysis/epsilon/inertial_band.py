"""Finding where a spectrum, less its noise floor, falls as f^(−5/3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask, for_kernel
from analysis.epsilon import _thresholds as limits
from analysis.spectral.noise import _HANN_CORRELATION
from analysis.spectral.spectra import Spectrum, log_binned

HANN_CORRELATION = _HANN_CORRELATION
PER_DECADE = 12
MIN_BINS = 4
"""A band spans at least this many bins, a little over an octave."""
MAX_SLOPE_DEPARTURE = limits.MAX_SLOPE_DEPARTURE
_NEAR, _FAR = 0.7, 1.5
"""In tolerances: the misfit from which a band counts for less, and that at which it no longer counts."""


@dataclass(frozen=True)
class Slope:
    value: float
    error: float

    @property
    def departs(self) -> bool:
        """Whether it is further from −5/3 than the limit, by more than chance."""
        return abs(self.value + 5 / 3) > limits.MAX_SLOPE_DEPARTURE + self.error


def find_band(
    spectrum: Spectrum,
    *,
    floor: float,
    form: Floats | None = None,
    within_hz: tuple[float, float] = (0.0, math.inf),
) -> tuple[float, float] | None:
    """The best band in Hz, or None when no part of the spectrum `within_hz` is inertial.

    A band qualifies when S less the noise `floor`, in (m/s)²/Hz, over the `form` of the inertial range (by default
    f^(−5/3)) has neither a slope nor a bump beyond tolerance and sampling error. That rules out peaks and the
    energy-containing range. The widest wins, with a lean towards high frequencies, where isotropy holds best.

    >>> f = np.arange(1, 512) / 64
    >>> peak = 5 * np.exp(-(((f - 0.1) / 0.03) ** 2))
    >>> low, high = find_band(Spectrum(f, 1e-3 * f ** (-5 / 3) + peak, np.full(511, 400.0)), floor=0.0)
    >>> print(f"{low:.1f} {high:.0f}")
    0.2 7
    """
    form = spectrum.frequency_hz ** (-5 / 3) if form is None else form
    low, high, score, misfit, _ = _bands(spectrum, floor, form, within_hz)
    if not (misfit < 1).any():
        return None
    best = np.where(misfit < 1, score, -np.inf).argmax()
    return float(low[best]), float(high[best])


def _weighed_band(
    spectrum: Spectrum, floor: float, form: Floats, within_hz: Sequence[float]
) -> tuple[tuple[float, float] | None, float]:
    """The mean of the bands that `find_band` chooses among, which has no jumps; and the scatter of their ln level."""
    low, high, score, misfit, level = _bands(spectrum, floor, form, within_hz)
    if not (misfit < 1).any():
        return None, 0.0
    score = (score - limits.MISFIT_COST * np.maximum(misfit - _NEAR, 0)) / limits.SCORE_SCALE
    weights = np.exp(score - score.max()) * (_FAR - np.maximum(misfit, 1))
    weights /= weights.sum()
    ends = math.exp(weights @ np.log(low)), math.exp(weights @ np.log(high))
    return ends, math.sqrt(weights @ (level - weights @ level) ** 2)


def _bands(spectrum: Spectrum, floor: float, form: Floats, within_hz: Sequence[float]) -> Floats:
    """Of every band that is flat or nearly so, as rows: its ends in Hz, score, misfit in tolerances, and ln level."""
    every = spectrum.frequency_hz
    inside = (every >= max(within_hz[0], 2.5 * every[0])) & (every <= min(within_hz[1], 0.8 * every[-1]))
    if inside.sum() < MIN_BINS:
        return np.empty((5, 0))
    part = spectrum.only(inside)
    binned = log_binned(part, per_decade=PER_DECADE)
    model = log_binned(replace(part, density=form[inside]), per_decade=PER_DECADE).density
    frequency, excess = binned.frequency_hz, binned.density - floor
    usable = (excess > limits.MIN_OVER_FLOOR * floor) & (excess > 2 * binned.density * binned.relative_error)
    excess = np.where(usable, excess, 1.0)
    error = np.hypot(binned.density * binned.relative_error, limits.FLOOR_ERROR * floor) / excess
    tolerances = limits.LEVEL_TOLERANCE, limits.SLOPE_TOLERANCE, limits.MAX_SLOPE_DEPARTURE
    misfits, levels = _misfits(np.log(frequency), np.log(excess / model), error, usable, *tolerances)
    first, last = np.nonzero(misfits < _FAR)
    low, high, half_bin = frequency[first], frequency[last], 10 ** (0.5 / PER_DECADE)
    ends = np.maximum(low / half_bin, within_hz[0]), np.minimum(high * half_bin, within_hz[1])
    score = np.log(high / low) + limits.LEAN * np.log(high)
    return np.array([*ends, score, misfits[first, last], levels[first, last]])


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _misfits(
    x: Floats, y: Floats, error: Floats, usable: Mask, of_level: float, of_slope: float, max_slope: float
) -> Floats:
    """By first and last bin: the band's misfit in its tolerances `of_level` and `of_slope`, and its level."""
    found, weight = np.full((2, x.size, x.size), np.inf), 1 / (error**2 + 0.03**2)
    for first in range(x.size):
        total = middle = level = 0.0
        for last in range(first, x.size):
            if not usable[last]:
                break
            total, middle, level = (
                total + weight[last],
                middle + weight[last] * x[last],
                level + weight[last] * y[last],
            )
            bump = spread = rise = 0.0
            for i in range(first, last + 1):
                t, off = x[i] - middle / total, y[i] - level / total
                bump = max(bump, abs(off) / (of_level + 2 * error[i]))
                spread, rise = spread + weight[i] * t * t, rise + weight[i] * t * off
            slope_error = 1 / np.sqrt(spread)
            if last + 1 - first >= MIN_BINS and slope_error < 0.4:
                slope = abs(rise / spread) / min(of_slope + slope_error, max_slope)
                found[0, first, last], found[1, first, last] = max(bump, slope), level / total
    return found


def band_slope(
    spectrum: Spectrum,
    band_hz: tuple[float, float],
    *,
    level: float,
    floor: float,
    form: Floats | None = None,
) -> Slope:
    """The logarithmic slope of S − `floor` in a band, by likelihood, starting from `level`·f^(−5/3).

    With the `form` in which the instrument records the inertial range, it is the slope before that.

    >>> f = np.arange(1.0, 50)
    >>> round(band_slope(Spectrum(f, f**-2, np.ones(49)), (1, 49), level=1.0, floor=0.0).value, 2)
    -2.0
    """
    forms = None if form is None else form[None]
    rows = spectrum.frequency_hz, spectrum.density[None], spectrum.averaged[None]
    return band_slopes(*rows, band_hz, levels=np.array([level]), floors=np.array([floor]), forms=forms)[0]


def band_slopes(
    frequency_hz: Floats,
    density: Floats,
    averaged: Floats,
    band_hz: tuple[float, float],
    *,
    levels: Floats,
    floors: Floats,
    forms: Floats | None,
) -> list[Slope]:
    """`band_slope` for each row of spectra at the same frequencies."""
    inside = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    x = np.log(frequency_hz[inside], dtype=np.float64)
    gain = np.ones((len(density), x.size)) if forms is None else forms[:, inside] * np.exp(5 / 3 * x)
    levels = np.broadcast_to(levels, len(density))
    rows = density[:, inside] / gain, averaged[:, inside] / HANN_CORRELATION, levels, floors[:, None] / gain
    return list(map(Slope, *_slopes(x, *map(for_kernel, rows)).tolist()))


@numba.njit(nogil=True, cache=True)
def _slopes(x: Floats, density: Floats, weight: Floats, levels: Floats, floors: Floats) -> Floats:
    found = np.full((2, levels.size), np.nan)
    for row in range(levels.size):
        if levels[row] > 0 and x.size >= 3:
            found[0, row], found[1, row] = _slope(x, density[row], weight[row], levels[row], floors[row])
    return found


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _slope(x: Floats, density: Floats, weight: Floats, level: float, floor: Floats) -> tuple[float, float]:
    """Fisher scoring for a line in ln f. The slope, and its standard error."""
    middle, slope, variance = x.mean(), -5 / 3, math.nan
    height = math.log(level) + slope * middle
    for _ in range(8):
        a = b = c = along = across = 0.0
        for i in range(x.size):
            t = x[i] - middle
            signal = math.exp(height + slope * t)
            share = signal / (signal + floor[i])
            w, miss = weight[i] * share, density[i] / (signal + floor[i]) - 1
            a, b, c = a + w * share, b + w * share * t, c + w * share * t * t
            along, across = along + w * miss, across + w * miss * t
        determinant = a * c - b * b
        if not determinant > 1e-15 * (a + c) ** 2:
            return slope, math.inf
        variance = a / determinant
        height += min(max((c * along - b * across) / determinant, -0.7), 0.7)
        slope += min(max((a * across - b * along) / determinant, -0.7), 0.7)
    return slope, math.sqrt(variance)


keep_released_names(__name__)
