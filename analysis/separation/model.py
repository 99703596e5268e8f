"""The spectrum of turbulence on a floor of white noise, fitted by Whittle's likelihood."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask
from analysis.spectral.spectra import Spectrum

KOLMOGOROV = 5 / 3
CORNERS_PER_OCTAVE = 3
TINY = 1e-30


@dataclass(frozen=True)
class Model:
    """level·(f² + corner²)^(−slope/2) + floor, one-sided in (m/s)²/Hz: von Kármán's form at the usual slope."""

    level: float
    corner_hz: float
    floor: float
    slope: float = KOLMOGOROV
    deviance: float = math.nan
    """Twice the log-likelihood by which it falls short of the measured spectrum."""

    def shape(self, frequency_hz: Floats) -> Floats:
        return np.asarray((np.square(frequency_hz) + self.corner_hz**2) ** (-self.slope / 2))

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
    shape = (frequency**2 + corner[:, None] ** 2) ** (-slope[:, None] / 2) / white
    level, floors, deviance = _fitted(shape, density, weight, math.nan if floor is None else float(floor))
    # Pure noise fits every corner alike, and rounding must not choose among them.
    best = int(np.argmax(deviance <= deviance.min() + 1e-9))
    return Model(*(float(column[best]) for column in (level, corner, floors, slope, deviance)))


def bin_weights(spectrum: Spectrum, least_error: float) -> Floats:
    """One over the square of each bin's relative error."""
    return np.asarray(1 / (1 / spectrum.averaged + least_error**2))


@numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"reassoc"})
def _fitted(shapes: Floats, density: Floats, weight: Floats, held: float) -> Floats:
    """For each row: a level and a floor, neither negative, and the deviance. A floor `held` at NaN is fitted.

    It is least squares, weighted at first by the spectrum and then four times by the last fit.
    """
    found, fitted = np.zeros((3, len(shapes))), np.empty(density.size)
    for row in range(len(shapes)):
        shape = shapes[row]
        for i in range(shape.size):
            fitted[i] = density[i]
        for _ in range(5):
            ss = s1 = ones = sd = d1 = 0.0
            for i in range(shape.size):
                w = weight[i] / fitted[i] ** 2
                ss += w * shape[i] ** 2
                s1 += w * shape[i]
                ones += w
                sd += w * shape[i] * density[i]
                d1 += w * density[i]
            floor = held
            if math.isnan(held):
                determinant = max(ss * ones - s1**2, 1e-12 * ss * ones)
                floor = min(max((ss * d1 - s1 * sd) / determinant, 0.0), d1 / ones)
            level = max((sd - floor * s1) / ss, 0.0)
            for i in range(shape.size):
                fitted[i] = max(level * shape[i] + floor, TINY)
        found[0, row], found[1, row] = level, floor
        for i in range(shape.size):
            ratio = density[i] / fitted[i]
            found[2, row] += 2 * weight[i] * (ratio - math.log(ratio) - 1)
    return found


keep_released_names(__name__)
