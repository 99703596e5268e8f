"""The inertial range of one component at a point. Neither its form nor its band is a single choice.

Every likely form is weighed by its likelihood, and every nearly flat band by its width. So a small change in the
samples moves ε a little, and where the choice is close the interval spans it.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from analysis.contract import Floats, Mask
from analysis.epsilon import _thresholds as limits
from analysis.epsilon.inertial_band import HANN_CORRELATION, _weighed_band
from analysis.epsilon.response import Response, point_responses, roll_off
from analysis.epsilon.sweeping import Waves
from analysis.separation.band import Band
from analysis.spectral._sampling import Sampling
from analysis.spectral._whittle import fit_level_and_floor
from analysis.spectral.spectra import Spectrum, log_bins

_CORNERS, _BINS_PER_DECADE, _MIN_BINS = 48, 20, 4
_SHARPNESSES = (1.0, 1.3, 5 / 3, 2.0, 3.0)
"""Of the bend. Kaimal's u has 1 and his w 5/3. Von Kármán's u has 2, and his v and w turn more sharply still."""


@dataclass(frozen=True)
class PointRange:
    """The spectrum is `level`·`form` + `floor`, in (m/s)²/Hz."""

    response: Response
    form: Floats
    level: float
    floor: float
    band_hz: Band | None
    """None where no part of the spectrum is inertial."""
    choice_error: float
    """The relative standard error of the level that comes from the choice of form and band."""
    level_error: float
    """Its whole standard error, in (m/s)²/Hz."""
    octaves: float
    """From where the spectrum has nearly reached f^(−5/3) to its top, whatever the noise."""


def point_range(
    spectrum: Spectrum,
    *,
    speed: float,
    sampling: Sampling,
    noise_from_hz: float = math.inf,
    waves: Waves | None = None,
    floor: float | None = None,
    band_hz: tuple[float | None, float | None] = (None, None),
) -> PointRange:
    """Fit S = level·Σₖ (|f + k·fs|ᵖ + f₀ᵖ)^(−5/3p)·G + floor, and find the band in which it holds.

    Parameters
    ----------
    spectrum : the mean over a segment's windows.
    speed : at which the eddies pass, in m/s.
    sampling : its fractions are the chances of each gain G, as the split found them over all components.
    noise_from_hz : where noise passes the turbulence. The form is trusted most just below.
    waves : the band keeps clear of them, unless its ends are given.
    floor : in (m/s)²/Hz. If given, it is held fixed.
    band_hz : either end, or both, set by hand.
    """
    frequency, top_hz = spectrum.frequency_hz, limits.UNFILTERED_FRACTION * sampling.fs_hz / 2
    above = waves.above(frequency) if waves else np.ones(frequency.size, bool)
    beneath = waves.beneath(frequency) if waves else ~above
    # A window's mean weakens the first frequency. At the second, its leakage passes for part of the bend.
    beneath[0] = above[:2] = False
    above &= frequency <= top_hz
    if waves is not None and limits.ROOM * limits.CLEAR_PEAKS * waves.peak_hz < top_hz:
        above &= frequency > limits.CLEAR_PEAKS * waves.peak_hz
    used = above | beneath
    if band_hz[0] and band_hz[1]:
        used = (frequency >= band_hz[0]) & ((frequency <= band_hz[1]) | above)
    if used.sum() < _MIN_BINS:
        used = frequency > frequency[-1] / 4
    found = _weighed_form(spectrum, used, speed, sampling, min(noise_from_hz, top_hz), floor)
    response = found.response
    reached = roll_off(frequency, response.corner_cpm * speed, response.sharpness) >= limits.MIN_REACHED
    octaves = math.log2(top_hz / frequency[reached][0]) if reached.any() else 0.0
    searched, band_error = None, 0.0
    for allowed in (above, beneath) if waves is not None and not waves.carry else (above,):
        if searched is None and not all(band_hz) and (allowed & reached).any():
            within_hz = frequency[allowed & reached][[0, -1]].tolist()
            searched, band_error = _weighed_band(spectrum, found.floor, found.form, within_hz)
    low, high = searched or (math.inf, 0.0)
    low, high = band_hz[0] or low, band_hz[1] or high
    return replace(
        found,
        band_hz=(low, high) if searched or all(band_hz) else None,
        choice_error=math.hypot(found.choice_error, band_error),
        octaves=octaves,
    )


def _weighed_form(
    spectrum: Spectrum, used: Mask, speed: float, sampling: Sampling, surest_hz: float, floor: float | None
) -> PointRange:
    """Of the likely forms, one whose level is near the mean of theirs, and scaled to that mean."""
    frequency = spectrum.frequency_hz
    bins = log_bins(frequency[used], _BINS_PER_DECADE)
    decades = np.log10(np.maximum(surest_hz / bins.frequency_hz, 1))
    chance_error = np.sqrt(HANN_CORRELATION / (bins.counts * spectrum.averaged[0]))
    weight = 1 / (chance_error**2 + (limits.FORM_ERROR + limits.FORM_ERROR_A_DECADE * decades**2) ** 2)
    nyquist_hz, responses = sampling.fs_hz / 2, point_responses(sampling.fs_hz / 2)
    corner_hz = np.tile(np.geomspace(frequency[0] / 8, nyquist_hz, _CORNERS), len(_SHARPNESSES))
    sharpness = np.repeat(_SHARPNESSES, _CORNERS)
    # The folds come from beyond the Nyquist frequency, where the spectrum is further round its bend.
    direct, folded = (
        roll_off(own, corner_hz[:, None], sharpness[:, None])
        for own in (bins.frequency_hz, 2 * nyquist_hz - bins.frequency_hz)
    )
    forms = []
    for response in responses:
        whole, alone = (
            bins.means(own.forms(frequency, np.array([speed]))[0, used])
            for own in (response, replace(response, folds=0))
        )
        forms.append(alone * direct + (whole - alone) * folded)
    fit = partial(fit_level_and_floor, np.concatenate(forms), bins.means(spectrum.density[used]), weight)
    # A fitted floor is never negative, so without noise it could only lower the level. No floor is as likely.
    fits = np.concatenate((fit(floor=floor or 0.0), fit(floor=floor)), axis=1)
    levels, floors, deviances, _, errors = fits
    # Where no form fits, the errors are larger than was assumed.
    misfit = max(float(deviances.min()) / weight.size, 1.0)
    prior = [1 - sampling.averaged - sampling.instant, sampling.averaged, sampling.instant]
    prior_by_form = np.repeat(np.maximum(prior, limits.MIN_SAMPLING_CHANCE), corner_hz.size)
    chances = softmax(np.log(np.tile(prior_by_form, 2)) - deviances / misfit / 2)
    # A level that the noise hides has no logarithm to speak of.
    logs = np.log(np.maximum(levels, errors / 2))
    off = logs - chances @ logs
    spread = math.sqrt(chances @ off**2)
    best = int(np.argmax(chances * np.exp(-0.5 * (off / (0.01 + spread / 10)) ** 2)))
    kind, bend = divmod(best % (levels.size // 2), corner_hz.size)
    gain, corner_cpm = math.exp(off[best]), corner_hz[bend] / speed
    response = replace(responses[kind], corner_cpm=corner_cpm, sharpness=float(sharpness[bend]), gain=gain)
    level = float(levels[best]) / gain
    error = math.hypot(errors[best] / gain * math.sqrt(misfit), spread * level)
    form = response.forms(frequency, np.array([speed]))[0]
    return PointRange(response, form, level, float(floors[best]), None, min(spread, 1.0), error, 0.0)
