"""Finding where a spectrum, less its noise floor, falls as f^(−5/3)."""

import math
from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis.contract import Floats, Mask, for_kernel
from analysis.spectral.spectra import Spectrum, log_binned

HANN_CORRELATION = 1.94
"""Neighbouring frequencies under a Hann window are correlated, which nearly doubles the variance of a sum."""
PER_DECADE = 12
MIN_BINS = 4
"""A band spans at least this many bins, a little over an octave."""
LEVEL_TOLERANCE = 0.10
SLOPE_TOLERANCE = 0.12
MAX_SLOPE_DEPARTURE = 1 / 3
"""McMillan et al. 2016, eq. 25: a fifth of 5/3."""
LEAST_OVER_FLOOR = 0.25
FLOOR_ERROR = 0.02
"""The floor itself is known to about this, which matters where little stands above it."""
LEAN = 0.25
"""An octave of width is worth four of height."""


@dataclass(frozen=True)
class Slope:
    value: float
    error: float

    @property
    def departs(self) -> bool:
        """Whether it is further from −5/3 than the limit, by more than chance."""
        return abs(self.value + 5 / 3) > MAX_SLOPE_DEPARTURE + self.error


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
    every = spectrum.frequency_hz
    inside = (every >= max(within_hz[0], 2.5 * every[0])) & (every <= min(within_hz[1], 0.8 * every[-1]))
    if inside.sum() < MIN_BINS:
        return None
    form = every ** (-5 / 3) if form is None else form
    part = Spectrum(every[inside], spectrum.density[inside], spectrum.averaged[inside])
    binned = log_binned(part, per_decade=PER_DECADE)
    model = log_binned(replace(part, density=form[inside]), per_decade=PER_DECADE).density
    frequency, excess = binned.frequency_hz, binned.density - floor
    usable = (excess > LEAST_OVER_FLOOR * floor) & (excess > 2 * binned.density * binned.relative_error)
    excess = np.where(usable, excess, 1.0)
    error = np.hypot(binned.density * binned.relative_error, FLOOR_ERROR * floor) / excess
    low, high = _widest_flat(np.log(frequency), np.log(excess / model), error, usable)
    if low < 0:
        return None
    half_bin = 10 ** (0.5 / PER_DECADE)
    return (
        float(max(frequency[low] / half_bin, within_hz[0])),
        float(min(frequency[high] * half_bin, within_hz[1])),
    )


@numba.njit(nogil=True, cache=True)
def _widest_flat(x: Floats, y: Floats, error: Floats, usable: Mask) -> tuple[int, int]:
    """The first and last bin, or −1 for both."""
    first, last, best = -1, -1, -math.inf
    for low in range(x.size):
        for high in range(low, x.size):
            if not usable[high]:
                break
            score = x[high] - x[low] + LEAN * x[high]
            wide = high + 1 - low >= MIN_BINS
            if (
                wide
                and score > best
                and _is_flat(x[low : high + 1], y[low : high + 1], error[low : high + 1])
            ):
                first, last, best = low, high, score
    return first, last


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
