"""Finding where a spectrum, less its noise floor, falls as f^(−5/3)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.spectra import Spectrum, log_binned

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
    design = np.stack((np.ones(x.size), x - x.mean()))
    fit = np.array([math.log(level) - 5 / 3 * x.mean(), -5 / 3])
    for _ in range(8):
        signal = np.exp(fit @ design)
        gradient = design * signal / (signal + floor)
        weighted = gradient * spectrum.averaged[inside] / 1.94
        covariance = np.linalg.pinv(weighted @ gradient.T)
        fit += np.clip(covariance @ weighted @ (spectrum.density[inside] / (signal + floor) - 1), -0.7, 0.7)
    return Slope(float(fit[1]), math.sqrt(abs(covariance[1, 1])))


def _is_flat(x: Floats, y: Floats, error: Floats) -> bool:
    weight = 1 / (error**2 + 0.03**2)
    x, y = x - np.average(x, weights=weight), y - np.average(y, weights=weight)
    spread = float(weight @ x**2)
    slope, slope_error = float(weight @ (x * y)) / spread, spread**-0.5
    return bool(
        slope_error < 0.4
        and abs(slope) < min(SLOPE_TOLERANCE + slope_error, MAX_SLOPE_DEPARTURE)
        and np.all(np.abs(y) < LEVEL_TOLERANCE + 2 * error)
    )
