"""The floor of white noise beneath the spectra of one instrument, told apart from aliased turbulence.

Eddies faster than the sampling fold down into a tail that is nearly white. How much folds depends on the
instrument, so each kind of sampling is fitted, and they are weighed by Bayes' rule. A floor counts against
a kind: one that happens to equal the folds of another is a coincidence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import softmax

from analysis.contract import Floats, Mask
from analysis.intervals import ramp
from analysis.separation import _thresholds as limits
from analysis.separation.model import KOLMOGOROV, TINY, Model
from analysis.spectral._sampling import SHARPNESSES, Sampling, eddy_shape
from analysis.spectral._whittle import fit_level_and_floor
from analysis.spectral.spectra import Spectrum

STEEP_SLOPES = (7 / 3, 3.0)
"""Of a sensor that averages over the small eddies. The public Vectrino records fall as steeply."""
CORNERS_PER_OCTAVE = 4
PRIOR = np.array([0.47, 0.46, 0.05, 0.02])
"""Assumed chances of a filter, of means, of single pings, and of a sensor that averages each component its own way."""


@dataclass(frozen=True)
class Floor:
    model: Model
    relative_error: float
    """The standard error of the model's floor over that floor; 0 if there is none."""
    spread: float
    """In (m/s)²/Hz: how far the floor may be out for the unknown sampling, or for having been taken as none."""
    taken: float
    """The fraction of the fitted floor that is in the model."""


def fit_floors(spectra: Sequence[Spectrum], bins: Mask, *, gain: Floats, fs_hz: float) -> list[Floor]:
    """Fit sampled turbulence plus white noise to each of the log-binned spectra of one instrument.

    Parameters
    ----------
    spectra : in (m/s)²/Hz, at the same frequencies.
    bins : those that are clear of waves.
    gain : the shape of noise that the filling of gaps has left not quite white.
    fs_hz : the sampling rate.
    """
    forms, kinds = _forms(spectra[0].frequency_hz.tobytes(), fs_hz)
    is_flat = forms[0] > limits.MAX_CORNER * spectra[0].frequency_hz[-1] * (1 + 1e-9)
    max_flat_level = 0.0

    def likeliest(spectrum: Spectrum, shapes: Floats) -> tuple[int, list[float]]:
        """The form; and its level, floor, deviance and floor's error, with the floor's scatter over the forms."""
        psd, weight = (spectrum.density / gain)[bins], bin_precision(spectrum)[bins]
        fits = fit_level_and_floor((shapes / gain)[:, bins], psd, weight)[:4]
        steep = np.where(forms[2] > KOLMOGOROV, limits.STEEP_DEVIANCE, 0.0)
        steep[is_flat & ((fits[0] > max_flat_level) | (steep > 0) | (spectrum is spectra[0]))] = np.inf
        # Pure noise fits every form alike, and rounding must not choose among them.
        best = int(np.argmax(fits[2] + steep <= np.min(fits[2] + steep) + 1e-9))
        chances = softmax(-(fits[2] + steep) / max(fits[2, best] / bins.sum(), 1) / 2)
        return best, [*fits[:, best].tolist(), math.sqrt(chances @ (fits[1] - fits[1, best]) ** 2)]

    # Turbulence as flat as noise is believed only in v or w, and up to the inertial range that u has.
    first, (level, *_) = likeliest(spectra[0], kinds[1])
    max_flat_level = limits.MAX_FLAT_LEVEL * level if forms[2, first] == KOLMOGOROV else 0.0
    tried = [[likeliest(spectrum, shapes) for shapes in kinds] for spectrum in spectra]
    _, floors, deviances, errors, _ = np.array([[fit for _, fit in fits] for fits in tried]).transpose(
        2, 0, 1
    )
    # Where no form fits, the errors are larger than was assumed.
    misfit = np.maximum(deviances.min(axis=1, keepdims=True) / bins.sum(), 1)
    errors = errors * np.sqrt(misfit)
    folded = np.array([fits[1][1][0] * (kinds[2] - kinds[1])[fits[1][0], -1] for fits in tried])
    chances, mixtures = _mixtures(floors, errors, deviances / misfit, folded)
    found = []
    for row, (spectrum, fractions) in enumerate(zip(spectra, mixtures, strict=True)):
        best, (level, floor, deviance, error, by_form) = likeliest(
            spectrum, np.tensordot(chances @ fractions, kinds, 1)
        )
        corner_hz, sharpness, slope = forms[:, best].tolist()
        sampling = Sampling(fs_hz, *(chances @ fractions)[1:].tolist())
        model = Model(level, corner_hz, floor, slope, deviance, sharpness, sampling)
        error *= math.sqrt(misfit[row, 0])
        possible = fractions @ floors[row]
        spread = math.sqrt(chances @ (possible - chances @ possible) ** 2)
        # A floor counts by degrees, as it stands clear of the turbulence and of its own errors.
        top_psd, least = (
            model.density(spectrum.frequency_hz[-1:])[0],
            math.hypot(limits.MIN_Z_SCORE * error, 2 * spread, 2 * by_form),
        )
        taken = ramp(floor / max(limits.MIN_FLOOR * top_psd, least, TINY), limits.FLOOR_MARGIN)
        # The chances rest on an assumed prior, so the spread that is reported trusts them less.
        spread = math.sqrt(np.average((possible - taken * floor) ** 2, weights=np.sqrt(chances)))
        found.append(
            Floor(replace(model, floor=taken * floor), error / floor if taken else 0.0, spread, taken)
        )
    return found


def bin_precision(spectrum: Spectrum) -> Floats:
    """One over the square of each bin's relative error, from chance and from the form."""
    decades = np.log10(spectrum.frequency_hz[-1] / spectrum.frequency_hz)
    return np.asarray(
        1 / (1 / spectrum.averaged + limits.FLOOR_FORM_ERROR**2 + (limits.FORM_ERROR_A_DECADE * decades) ** 2)
    )


def _mixtures(floors: Floats, errors: Floats, deviances: Floats, folded: Floats) -> tuple[Floats, Floats]:
    """The chances of the four instruments of PRIOR, and the kinds that each mixes, as (rows, instruments, kinds).

    The arguments are (rows, kinds), but for `folded`: what single pings add to means at the top of each spectrum.
    """
    widths = math.sqrt(2 * np.pi) * errors
    top = (floors[:, 1] + folded)[:, None]
    of_floor = limits.NO_NOISE * np.exp(-0.5 * (floors / errors) ** 2) + limits.NOISE_AN_E_FOLD * widths / (
        top + widths
    )
    evidence = np.log(of_floor) - deviances / 2
    # Partial averaging takes a nearly white part off the folds, so it can explain any floor that is under them.
    needed = floors[:, 1] / folded
    no_floor = (
        np.log(limits.NO_NOISE * widths[:, 1] / (folded + widths[:, 1])) - deviances[:, 1:].min(axis=1) / 2
    )
    partial = np.where(needed < 1, no_floor, evidence[:, 1:].mean(axis=1))
    instant = np.minimum(needed, 0.3 + 0.7 / np.maximum(needed, 1) ** 2)
    chances = softmax(np.log(PRIOR) + np.column_stack((evidence, partial)).sum(axis=0))
    return chances, np.array([[*np.eye(3), (0, 1 - own, own)] for own in instant])


@lru_cache(maxsize=16)
def _forms(frequencies: bytes, fs_hz: float) -> tuple[Floats, Floats]:
    """The corners, sharpnesses and slopes tried, and their spectra: filtered, averaged and as single pings."""
    frequency = np.frombuffer(frequencies)
    lowest, highest = frequency[0] / 4, limits.MAX_CORNER * frequency[-1]
    corners = np.geomspace(lowest, highest, 2 + int(CORNERS_PER_OCTAVE * math.log2(highest / lowest)))
    corners = np.append(corners, highest * 2 ** (np.arange(1, 2 * CORNERS_PER_OCTAVE) / CORNERS_PER_OCTAVE))
    bends = [(own, KOLMOGOROV) for own in SHARPNESSES[::-1]] + [(2.0, slope) for slope in STEEP_SLOPES]
    forms = np.array([(corner, *bend) for bend in bends for corner in corners]).T
    corner, sharpness, slope = forms[..., None]
    kinds = Sampling(fs_hz), Sampling(fs_hz, averaged=1), Sampling(fs_hz, instant=1)
    shapes = [kind.recorded(lambda f: eddy_shape(f, corner, sharpness, slope), frequency) for kind in kinds]
    return forms, np.array(shapes)
