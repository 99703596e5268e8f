"""Finding where a spectrum, less its noise floor, falls as f^(−5/3)."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Floats
from analysis.spectral.spectra import Spectrum, log_binned

PER_DECADE = 12
MIN_BINS = 4
"""A band spans at least this many bins, a little over an octave."""
LEVEL_TOLERANCE = 0.10
SLOPE_TOLERANCE = 0.12
MAX_SLOPE_DEPARTURE = 1 / 3
"""McMillan et al. 2016, eq. 25: a fifth of 5/3."""


@dataclass(frozen=True)
class Slope:
    value: float
    error: float

    @property
    def departs(self) -> bool:
        """Whether it is further from −5/3 than the limit, by more than chance."""
        return abs(self.value + 5 / 3) > MAX_SLOPE_DEPARTURE + self.error


def find_band(spectrum: Spectrum, *, floor: float) -> tuple[float, float] | None:
    """The best band in Hz, or None when no part of the spectrum is inertial.

    A band qualifies when (S − floor)·f^(5/3) has neither a slope nor a bump beyond tolerance and
    sampling error, which rules out wave and mooring peaks and the energy-containing range. The widest
    wins, with a lean towards high frequencies, where isotropy holds best.
    """
    binned = log_binned(spectrum, per_decade=PER_DECADE)
    frequency, excess = binned.frequency_hz, binned.density - floor
    usable = (
        (excess > 0.25 * floor)
        & (excess > 2 * binned.density * binned.relative_error)
        & (frequency >= 2.5 * spectrum.frequency_hz[0])
        & (frequency <= 0.8 * spectrum.frequency_hz[-1])
    )
    excess = np.where(usable, excess, 1.0)
    x, y = np.log(frequency), np.log(excess * frequency ** (5 / 3))
    # The floor itself is known to a few percent, which matters where little stands above it.
    error = np.hypot(binned.density * binned.relative_error, 0.02 * floor) / excess
    best, best_score = None, -math.inf
    for low in range(x.size):
        for high in range(low + MIN_BINS, x.size + 1):
            part = slice(low, high)
            if not usable[part].all():
                break
            score = x[high - 1] - x[low] + 0.25 * x[high - 1]
            if score > best_score and _is_flat(x[part], y[part], error[part]):
                best, best_score = (low, high - 1), score
    if best is None:
        return None
    half_bin = 10 ** (0.5 / PER_DECADE)
    return float(frequency[best[0]] / half_bin), float(frequency[best[1]] * half_bin)


def band_slope(spectrum: Spectrum, band_hz: tuple[float, float], *, level: float, floor: float) -> Slope:
    """The logarithmic slope of S − floor in a band, by likelihood, starting from −5/3."""
    inside = (spectrum.frequency_hz >= band_hz[0]) & (spectrum.frequency_hz <= band_hz[1])
    x = np.log(spectrum.frequency_hz[inside])
    if level <= 0 or x.size < 3:
        return Slope(math.nan, math.nan)
    return Slope(
        *_slope(x, spectrum.density[inside], spectrum.averaged[inside] / 1.94, float(level), float(floor))
    )


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _slope(x: Floats, density: Floats, weight: Floats, level: float, floor: float) -> tuple[float, float]:
    """Fisher scoring for a line in ln f. The slope, and its standard error."""
    middle, slope, variance = x.mean(), -5 / 3, math.nan
    height = math.log(level) + slope * middle
    for _ in range(8):
        a = b = c = along = across = 0.0
        for i in range(x.size):
            t = x[i] - middle
            signal = math.exp(height + slope * t)
            share = signal / (signal + floor)
            w, miss = weight[i] * share, density[i] / (signal + floor) - 1
            a, b, c = a + w * share, b + w * share * t, c + w * share * t * t
            along, across = along + w * miss, across + w * miss * t
        determinant = a * c - b * b
        if not determinant > 1e-15 * (a + c) ** 2:
            return slope, math.inf
        variance = a / determinant
        height += min(max((c * along - b * across) / determinant, -0.7), 0.7)
        slope += min(max((a * across - b * along) / determinant, -0.7), 0.7)
    return slope, math.sqrt(variance)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _is_flat(x: Floats, y: Floats, error: Floats) -> bool:
    total = middle = level = spread = rise = 0.0
    for i in range(x.size):
        weight = 1 / (error[i] ** 2 + 0.03**2)
        total, middle, level = total + weight, middle + weight * x[i], level + weight * y[i]
    for i in range(x.size):
        weight, t, off = 1 / (error[i] ** 2 + 0.03**2), x[i] - middle / total, y[i] - level / total
        if not abs(off) < LEVEL_TOLERANCE + 2 * error[i]:
            return False
        spread, rise = spread + weight * t * t, rise + weight * t * off
    slope_error = spread**-0.5
    return slope_error < 0.4 and abs(rise / spread) < min(SLOPE_TOLERANCE + slope_error, MAX_SLOPE_DEPARTURE)
