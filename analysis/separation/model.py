"""The spectrum of turbulence on a floor of white noise, fitted by Whittle's likelihood."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask
from analysis.spectral._sampling import FILTERED, Sampling, eddy_shape
from analysis.spectral._whittle import fit_level_and_floor
from analysis.spectral.spectra import Spectrum

KOLMOGOROV = 5 / 3
CORNERS_PER_OCTAVE = 3
TINY = 1e-30


@dataclass(frozen=True)
class Model:
    """S = level·(fᵖ + cornerᵖ)^(−slope/p) + floor, one-sided in (m/s)²/Hz, as the `sampling` records it."""

    level: float
    corner_hz: float
    floor: float
    slope: float = KOLMOGOROV
    deviance: float = math.nan
    """Twice the log-likelihood by which it falls short of the measured spectrum."""
    sharpness: float = 2.0
    """p, which is 2 in von Kármán's form and 1 in Kaimal's."""
    sampling: Sampling = FILTERED

    def shape(self, frequency_hz: Floats) -> Floats:
        return self.sampling.recorded(self._unsampled, frequency_hz)

    def _unsampled(self, frequency_hz: Floats) -> Floats:
        return eddy_shape(frequency_hz, self.corner_hz, self.sharpness, self.slope)

    @property
    def unrecorded_variance(self) -> float:
        """Of the eddies that the sampling filters or averages away, in m²/s²."""
        return self.level * self.sampling.lost_variance(self._unsampled)

    def density(self, frequency_hz: Floats) -> Floats:
        """Of the turbulence alone."""
        return self.level * self.shape(frequency_hz)


def fit_model(
    spectrum: Spectrum,
    bins: Mask,
    *,
    least_error: float,
    slopes: tuple[float, ...] = (KOLMOGOROV,),
    gain: Floats | None = None,
    floor: float | None = None,
    sampling: Sampling = FILTERED,
) -> Model:
    """The most likely model for the chosen `bins` of a binned spectrum (Whittle 1953).

    No bin counts as surer than the relative `least_error`, since no real spectrum follows the form exactly.
    `gain` is the shape of noise that is not quite white. A given `floor` is held fixed.

    >>> f = np.geomspace(0.01, 4, 50)
    >>> exact = Spectrum(f, 1e-4 * (f**2 + 0.02**2) ** (-5 / 6) + 3e-4, np.full(50, 100.0))
    >>> round(fit_model(exact, f > 0, least_error=0.01).floor, 5)
    0.0003
    """
    white = np.ones(bins.sum()) if gain is None else gain[bins]
    frequency, density = spectrum.frequency_hz[bins], np.maximum(spectrum.density[bins], TINY) / white
    weight = bin_weights(spectrum, least_error)[bins]
    # With its corner near the top of the spectrum, turbulence would be as flat as the noise.
    lowest, highest = spectrum.frequency_hz[0] / 4, spectrum.frequency_hz[-1] / 4
    steps = 1 + int(CORNERS_PER_OCTAVE * math.log2(highest / lowest))
    corners = lowest * (highest / lowest) ** (np.arange(steps + 1) / steps)
    corner, slope = np.tile(corners, len(slopes)), np.repeat(slopes, corners.size)
    shape = sampling.recorded(lambda f: eddy_shape(f, corner[:, None], 2.0, slope[:, None]), frequency)
    fits = fit_level_and_floor(shape / white, density, weight, floor=floor)
    # Pure noise fits every corner alike, and rounding must not choose among them.
    best = int(np.argmax(fits[2] <= fits[2].min() + 1e-9))
    level, floor, deviance = fits[:3, best].tolist()
    return Model(level, float(corner[best]), floor, float(slope[best]), deviance, sampling=sampling)


def bin_weights(spectrum: Spectrum, least_error: float) -> Floats:
    """One over the square of each bin's relative error."""
    return np.asarray(1 / (1 / spectrum.averaged + least_error**2))


keep_released_names(__name__)
