"""Doppler noise: fitting S(f) = level·f^(−5/3) + floor."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.spectral._whittle import fit_level_and_floor
from analysis.spectral.spectra import Spectrum

_HANN_CORRELATION = 1.94
"""Neighbouring frequencies under a Hann window are correlated: 1 + 2·(4/9 + 1/36) times the variance of a sum."""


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
    used = band | tail
    weight, psd = averaged[:, used] / _HANN_CORRELATION, density[:, used]
    fits = fit_level_and_floor(
        forms[:, used],
        psd,
        np.where(band[used], weight, 0),
        floor=floor,
        floor_weight=np.where(tail[used], weight, 0),
    )
    return np.asarray(np.where(psd.any(axis=1), fits[[0, 1, 4]], np.array([[0.0], [floor or 0.0], [0.0]])))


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
