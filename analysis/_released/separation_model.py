"""Released in `analysis.separation.model`: signs that a spectrum is that of a test signal."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import zeta

from analysis.contract import Floats, Mask
from analysis.separation.model import TINY, bin_weights
from analysis.spectral.spectra import Spectrum

RAGGED = 0.7
"""A second difference of ln S. Chance gives a median of 0.3 at most in the bins that are looked at."""


def _deviance(ratio: Floats, weight: Floats) -> Floats:
    return np.asarray(2 * (ratio - np.log(ratio) - 1) @ weight)


def scale_free(spectrum: Spectrum, bins: Mask, *, fs_hz: float, least_error: float) -> float:
    """The deviance of the best power law or fractional Gaussian noise.

    Neither has a floor, though a slope gentler than that of turbulence can be mistaken for one.
    """
    cycles = spectrum.frequency_hz[bins] / fs_hz

    def of_noise(hurst: Floats) -> Floats:
        return np.asarray(np.sin(np.pi * cycles) ** 2 * _folded(cycles, hurst))

    def of_law(hurst: Floats) -> Floats:
        return np.asarray(cycles ** (1 - 2 * hurst))

    return min(
        _least_deviance(spectrum, bins, least_error, form, highest)
        for form, highest in ((of_noise, 0.95), (of_law, 1.15))
    )


def random_walk(spectrum: Spectrum, bins: Mask, *, fs_hz: float, least_error: float) -> float:
    """The deviance of the best fractional Brownian motion, whose aliased tail can be mistaken for a floor."""
    return _least_deviance(
        spectrum, bins, least_error, partial(_folded, spectrum.frequency_hz[bins] / fs_hz), 0.95
    )


def _folded(cycles: Floats, hurst: Floats) -> Floats:
    """f^(−2H−1), with all that sampling folds onto it."""
    return np.asarray(zeta(2 * hurst + 1, cycles) + zeta(2 * hurst + 1, 1 - cycles))


def _least_deviance(
    spectrum: Spectrum, bins: Mask, least_error: float, form: Callable[[Floats], Floats], highest: float
) -> float:
    """Over the Hurst exponents up to `highest`, for a `form` that gives a row of densities for each."""
    density, weight = np.maximum(spectrum.density[bins], TINY), bin_weights(spectrum, least_error)[bins]
    hurst = np.arange(0.05, highest + 0.01, 0.05)
    for _ in range(2):
        ratio = density / form(hurst[:, None])
        deviance = _deviance(ratio / (ratio @ weight / weight.sum())[:, None], weight)
        hurst = hurst[deviance.argmin()] + np.linspace(-0.025, 0.025, 21)
    return float(deviance.min())


def is_ragged(spectrum: Spectrum) -> bool:
    """Whether it leaps from bin to bin all along, as that of a binomial cascade does and that of no sea."""
    firm = spectrum.averaged > 30
    if firm.sum() < 12:
        return False
    bends = np.abs(np.diff(np.log(np.maximum(spectrum.density[firm], TINY)), 2))
    return bool(np.median(bends) > RAGGED)
