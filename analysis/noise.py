"""Doppler noise: fitting S(f) = level·f^(−5/3) + floor."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Mask
from analysis.spectra import Spectrum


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


def fit_inertial(spectrum: Spectrum, band: Mask, *, floor: float | None = None) -> InertialFit:
    """The level from `band` and the floor from the tail, solved together with likelihood weights.

    Each sum uses only its own frequencies, so a peak between band and tail disturbs neither.
    A given `floor` is held fixed.
    """
    shape, density = spectrum.frequency_hz ** (-5 / 3), spectrum.density
    tail = noise_tail(spectrum)
    if not density[band].any():
        return InertialFit(0.0, floor or 0.0, 0.0)
    model = shape * np.mean(density[band] / shape[band]) + density[tail].mean()
    for _ in range(6):
        in_band, in_tail = band * shape / model**2, tail / model**2
        noise = floor
        # `weights` gives the level as a weighted sum of the densities, and hence its error too.
        weights = in_band / (in_band @ shape)
        if noise is None:
            in_tail /= in_tail.sum()
            separation = 1 - weights.sum() * (in_tail @ shape)
            joint = (weights - weights.sum() * in_tail) / math.copysign(
                max(abs(separation), 1e-6), separation
            )
            noise = max(float(in_tail @ (density - (joint @ density) * shape)), 0.0)
            level = float(weights @ (density - noise))
            weights = joint if noise > 0 else weights
        else:
            level = float(weights @ (density - noise))
        model = max(level, 0.0) * shape + noise
    # Neighbouring frequencies under a Hann window are correlated, which nearly doubles the variance.
    error = math.sqrt(1.94 * float(np.sum((weights * model) ** 2 / spectrum.averaged)))
    return InertialFit(level, noise or 0.0, error)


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
