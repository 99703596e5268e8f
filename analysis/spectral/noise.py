"""Doppler noise: fitting S(f) = level·f^(−5/3) + floor."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Floats, Mask, for_kernel
from analysis.spectral.spectra import Spectrum


@dataclass(frozen=True)
class InertialFit:
    """`level` is the turbulent density at 1 Hz and `floor` the white noise, both in (m/s)²/Hz."""

    level: float
    floor: float
    level_error: float


def noise_tail(spectrum: Spectrum) -> Mask:
    """The frequencies that tell the floor: the upper three quarters, short of the very end."""
    top = spectrum.frequency_hz[-1]
    return (spectrum.frequency_hz >= top / 4) & (spectrum.frequency_hz <= 0.95 * top)


def fit_inertial(
    spectrum: Spectrum, band: Mask, *, floor: float | None = None, form: Floats | None = None
) -> InertialFit:
    """The level from `band` and the floor from the tail, solved together with likelihood weights.

    Each sum uses only its own frequencies, so a peak between band and tail disturbs neither.
    A given `floor` is held fixed. A `form`, one value for each frequency, takes the place of f^(−5/3).

    >>> f = np.linspace(0.1, 8, 400)
    >>> fit = fit_inertial(Spectrum(f, 3e-4 * f ** (-5 / 3) + 1e-4, np.ones(400)), f < 2)
    >>> round(fit.level, 6), round(fit.floor, 6)
    (0.0003, 0.0001)
    """
    shape = spectrum.frequency_hz ** (-5 / 3) if form is None else form
    rows = spectrum.density[None], spectrum.averaged[None], shape[None]
    return InertialFit(*fit_inertial_rows(*rows, band, noise_tail(spectrum), floor=floor)[:, 0].tolist())


def fit_inertial_rows(
    density: Floats, averaged: Floats, forms: Floats, band: Mask, tail: Mask, *, floor: float | None
) -> Floats:
    """The fields of `fit_inertial` as three rows, for many spectra at the same frequencies."""
    if (
        not density.shape == averaged.shape == forms.shape == (len(density), band.size)
        or tail.size != band.size
    ):
        raise IndexError("The forms and the masks must have a value for each frequency.")
    held = math.nan if floor is None else float(floor)
    rows = for_kernel(forms), for_kernel(density), for_kernel(averaged)
    return np.asarray(_solve_each(*rows, np.array(band), np.array(tail), held))


@numba.njit(nogil=True, cache=True)
def _solve_each(
    shapes: Floats, density: Floats, averaged: Floats, band: Mask, tail: Mask, floor: float
) -> Floats:
    found = np.empty((3, len(density)))
    for row in range(len(density)):
        fit = _solve(shapes[row], density[row], averaged[row], band, tail, floor)
        found[0, row], found[1, row], found[2, row] = fit
    return found


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _solve(
    shape: Floats, density: Floats, averaged: Floats, band: Mask, tail: Mask, floor: float
) -> tuple[float, float, float]:
    """The fields of `InertialFit`. A `floor` of NaN is fitted."""
    level = noise = count = tail_count = 0.0
    for i in range(shape.size):
        if band[i]:
            level += density[i] / shape[i]
            count += 1
        if tail[i]:
            noise += density[i]
            tail_count += 1
    if level == 0:
        return 0.0, 0.0 if math.isnan(floor) else floor, 0.0
    level, noise = level / count, noise / tail_count
    in_band, in_tail = np.empty(shape.size), np.empty(shape.size)
    of_band = of_tail = 0.0
    for _ in range(6):
        # Weighted sums of the shape, of the density and of one: over the band, and over the tail.
        band_shape = band_density = band_one = tail_shape = tail_density = tail_one = 0.0
        for i in range(shape.size):
            weight = 1 / (max(level, 0.0) * shape[i] + noise) ** 2
            b = shape[i] * weight if band[i] else 0.0
            t = weight if tail[i] else 0.0
            in_band[i], in_tail[i] = b, t
            band_shape += b * shape[i]
            band_density += b * density[i]
            band_one += b
            tail_shape += t * shape[i]
            tail_density += t * density[i]
            tail_one += t
        # The level is a weighted sum of the densities, so these weights give its error too.
        noise, of_band, of_tail = floor, 1 / band_shape, 0.0
        if math.isnan(floor):
            overlap = band_one / band_shape / tail_one
            separation = 1 - overlap * tail_shape
            separation = math.copysign(max(abs(separation), 1e-6), separation)
            joint = (of_band * band_density - overlap * tail_density) / separation
            noise = max((tail_density - joint * tail_shape) / tail_one, 0.0)
            if noise > 0:
                of_band, of_tail = of_band / separation, -overlap / separation
        level = (band_density - noise * band_one) / band_shape
    variance = 0.0
    for i in range(shape.size):
        model = max(level, 0.0) * shape[i] + noise
        variance += ((of_band * in_band[i] + of_tail * in_tail[i]) * model) ** 2 / averaged[i]
    # Neighbouring frequencies under a Hann window are correlated, which nearly doubles the variance.
    return level, noise, math.sqrt(1.94 * variance)


def fit_noise(spectrum: Spectrum) -> InertialFit:
    """The noise floor, from the tail of the spectrum and the octave below it."""
    return fit_inertial(spectrum, spectrum.frequency_hz >= spectrum.frequency_hz[-1] / 8)


def noise_corner(spectrum: Spectrum, floor: float) -> float:
    """The frequency above which the measured spectrum stays under twice the floor; inf if it ends above."""
    clear = np.flatnonzero(spectrum.density > 2 * floor * (1 + spectrum.relative_error))
    if clear.size == 0:
        return float(spectrum.frequency_hz[0])
    last = clear[-1] + 1
    return float(spectrum.frequency_hz[last]) if last < spectrum.frequency_hz.size else math.inf
