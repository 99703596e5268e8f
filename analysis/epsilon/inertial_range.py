"""The inertial range of a well-averaged spectrum: where it lies, its noise, and how the instrument recorded it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Mask
from analysis.epsilon.inertial_band import HANN_CORRELATION, find_band
from analysis.epsilon.response import Response, roll_off
from analysis.epsilon.sweeping import CLEAR_PEAKS, Waves
from analysis.spectral._whittle import fit_level_and_floor
from analysis.spectral.noise import noise_tail
from analysis.spectral.spectra import Spectrum, equal_runs

LEAST_REACHED = 0.75
"""The band begins where the spectrum has reached this share of f^(−5/3). Lower down, its form is not universal."""
MOST_CELL_RADIANS = math.pi
"""The band ends at eddies two cells long, of which a cell leaves about half."""
OTHER_RESPONSE = 2.0
"""The deviance that a response must gain over the likeliest: Akaike's price of one parameter."""
OTHER_FLOOR = 8.0
"""The deviance that a fitted floor must gain over that of slack water: chance gives this once in 200."""
ROOM = 2.5
"""Even weak waves have a tail, so the band keeps well above their peak if this ratio of frequencies is left."""
FEWEST_FITTED = 6
_CORNERS, _FINE = 24, 20
"""How many corners are tried, and on how many bins in each decade."""
_CORNER_STEPS = np.linspace(0, 1, _CORNERS)


@dataclass(frozen=True)
class InertialRange:
    """The spectrum is `level`·`form` + `floor`, in (m/s)²/Hz. `band` is empty where no part of it is inertial."""

    response: Response
    form: Floats
    level: float
    floor: float
    floor_is_given: bool
    band: Mask
    fitted: Mask
    """The band, and the tail above it that tells the floor."""
    shared_error: float = 0.0
    """The relative error of the level that comes from fitting the floor and the roll-off, which all windows share."""
    form_error: float = 0.0
    """The part of that from the roll-off and the response, which is all that windows with floors of their own share."""
    deviances: tuple[float, ...] = ()
    """How badly each of the responses fits, if there is a band."""


@dataclass(frozen=True)
class _Fit:
    response: Response
    form: Floats
    level: float
    floor: float
    deviance: float


def inertial_range(
    spectrum: Spectrum,
    responses: Sequence[Response],
    *,
    speed: float,
    waves: Waves | None = None,
    floor: float | None = None,
    trust_floor: bool = False,
    band_hz: tuple[float | None, float | None] = (None, None),
    highest_hz: float = math.inf,
    price: float = OTHER_RESPONSE,
) -> InertialRange:
    """Fit the likeliest of `responses`, with a roll-off and a noise floor, and find the band that it explains.

    `speed` (m/s) is that at which the eddies pass. The band keeps clear of `waves`, unless its ends are given
    in `band_hz`. A `floor` in (m/s)²/Hz, such as that of slack water, is used unless the spectrum contradicts
    it; with `trust_floor` it is used regardless. Nothing above `highest_hz` is fitted unless
    `band_hz` asks for it, and a response other than the first must gain a deviance of `price`.
    The model is eq. 20 of McMillan et al. 2016.

    >>> f = np.arange(1, 256) / 64
    >>> made = Spectrum(f, 2e-4 * (f**2 + 0.1**2) ** (-5 / 6) + 1e-4, np.full(f.size, 500.0))
    >>> found = inertial_range(made, [Response(4.0)], speed=1.0)
    >>> print(f"{found.level:.1e} {found.floor:.1e} {found.response.corner_cpm:.1f}")
    2.0e-04 1.0e-04 0.1
    """
    frequency = spectrum.frequency_hz
    above = waves.above(frequency) if waves else np.ones(frequency.size, bool)
    beneath = waves.beneath(frequency) if waves else ~above
    # A window's mean weakens the first frequency. At the second, its leakage passes for part of the roll-off.
    beneath[0] = above[:2] = False
    above &= frequency <= highest_hz
    if waves is not None and ROOM * CLEAR_PEAKS * waves.peak_hz < min(highest_hz, frequency[-1]):
        above &= frequency > CLEAR_PEAKS * waves.peak_hz
    search = _Search(spectrum, responses, speed, floor, trust_floor, price)
    fit = search.first_fit(above, beneath)
    searched = None if all(band_hz) else search.band(fit, above)
    if searched is None and not all(band_hz) and waves is not None and not waves.carry:
        searched = search.band(fit, beneath)
    low, high = searched or (math.inf, 0.0)
    band = (frequency >= (band_hz[0] or low)) & (frequency <= (band_hz[1] or high))
    if band.sum() < 3:
        nothing = np.zeros_like(band)
        return InertialRange(
            fit.response, fit.form, fit.level, fit.floor, fit.floor == floor, nothing, nothing
        )
    fitted = band | (noise_tail(spectrum) & above & (frequency > frequency[band][0]))
    # The roll-off shows best just beneath the band.
    bending = fitted | beneath | (above & (frequency >= frequency[band][0] / 1.5) & (frequency <= high))
    if searched is None:
        bending = fitted
    corner_cpm, form_error, deviances = search.corner(bending)
    fit = search.among_responses(corner_cpm, fitted)
    reached = band & (roll_off(frequency, fit.response.corner_cpm * speed) >= LEAST_REACHED)
    if not band_hz[0] and reached.sum() >= FEWEST_FITTED:
        band = reached
    shared_error = math.hypot(form_error, _floor_error(spectrum, fit, fitted))
    given = fit.floor == floor
    return InertialRange(
        fit.response, fit.form, fit.level, fit.floor, given, band, fitted, shared_error, form_error, deviances
    )


class _Search:
    def __init__(
        self,
        spectrum: Spectrum,
        responses: Sequence[Response],
        speed: float,
        floor: float | None,
        trust: bool,
        price: float,
    ) -> None:
        self.spectrum, self.frequency, self.speed = spectrum, spectrum.frequency_hz, speed
        self.responses, self.floor, self.trust_floor = responses, floor, trust
        self.price = price
        self.forms = np.concatenate([own.forms(self.frequency, np.array([speed])) for own in responses])

    def first_fit(self, above: Mask, beneath: Mask) -> _Fit:
        """To all that is clear of waves, and then to what lies above the corner that this gives."""
        frequency, used = self.frequency, above | beneath
        if used.sum() < FEWEST_FITTED:
            used = noise_tail(self.spectrum)
        corner_cpm = self.corner(used)[0]
        universal = used & (frequency >= corner_cpm * self.speed)
        if not beneath.any() and FEWEST_FITTED <= universal.sum() < used.sum():
            used = universal
            corner_cpm = self.corner(used)[0]
        return self.among_responses(corner_cpm, used)

    def among_responses(self, corner_cpm: float, used: Mask) -> _Fit:
        responses = [replace(own, corner_cpm=corner_cpm) for own in self.responses]
        forms = self.forms * roll_off(self.frequency, corner_cpm * self.speed)
        free = self._likeliest(responses, forms, used, None)
        if self.floor is None:
            return free
        held = self._likeliest(responses, forms, used, self.floor)
        return held if self.trust_floor or held.deviance < free.deviance + OTHER_FLOOR else free

    def corner(self, used: Mask) -> tuple[float, float, tuple[float, ...]]:
        """The likeliest in cycles per metre; the level's relative error over all that are likely; and `deviances`.

        Every response is tried with every corner, and with its own floor, so that none passes for another.
        """
        labels = np.floor(np.log10(self.frequency[used]) * _FINE + 1e-9)
        starts, counts = equal_runs(labels)
        frequency, density, averaged = (
            np.add.reduceat(x[used], starts) for x in vars(self.spectrum).values()
        )
        binned = Spectrum(frequency / counts, density / counts, averaged)
        endless = np.add.reduceat(self.forms[:, used], starts, axis=1) / counts
        lowest, highest = binned.frequency_hz[0] / 6, self.frequency[-1] / 4
        corners_hz = np.concatenate(([0.0], lowest * (highest / lowest) ** _CORNER_STEPS))
        forms = endless[:, None] * roll_off(binned.frequency_hz, corners_hz[:, None])
        held, everywhere = self.floor if self.trust_floor else None, np.ones(starts.size, bool)
        level, _, deviance = fit_levels(binned, forms.reshape(-1, starts.size), everywhere, floor=held)
        by_response = tuple(deviance.reshape(-1, corners_hz.size).min(axis=1).tolist())
        deviance[corners_hz.size :] += self.price
        best = int(deviance.argmin())
        likelihood = np.exp((deviance[best] - deviance) / 2)
        error = math.sqrt((level / level[best] - 1) ** 2 @ likelihood / likelihood.sum())
        return float(corners_hz[best % corners_hz.size]) / self.speed, min(error, 1.0), by_response

    def band(self, fit: _Fit, allowed: Mask) -> tuple[float, float] | None:
        frequency, response = self.frequency, fit.response
        allowed = allowed & (roll_off(frequency, response.corner_cpm * self.speed) >= LEAST_REACHED)
        allowed &= 2 * np.pi * frequency * response.cell_m / self.speed <= MOST_CELL_RADIANS
        if not allowed.any():
            return None
        first, last = frequency[allowed][[0, -1]]
        return find_band(self.spectrum, floor=fit.floor, form=fit.form, within_hz=(first, last))

    def _likeliest(self, responses: list[Response], forms: Floats, used: Mask, floor: float | None) -> _Fit:
        level, noise, deviance = fit_levels(self.spectrum, forms, used, floor=floor)
        deviance[1:] += self.price
        best = int(deviance.argmin())
        return _Fit(responses[best], forms[best], float(level[best]), float(noise[best]), deviance[best])


def fit_levels(spectrum: Spectrum, forms: Floats, used: Mask, *, floor: float | None = None) -> Floats:
    """For each row of `forms`, the fit of level·form + floor by Whittle's likelihood at the `used` frequencies.

    Returns three rows: the levels, the floors (all `floor`, if that is given) and the deviances.

    >>> f = np.arange(1.0, 40)
    >>> fit_levels(Spectrum(f, 3 / f + 2, np.ones(39)), np.array([1 / f]), f > 0).round(3).ravel()
    array([3., 2., 0.])
    """
    if not used.size == spectrum.density.size == spectrum.averaged.size == forms.shape[1]:
        raise IndexError("The forms and the mask must have a value for each frequency.")
    weight = spectrum.averaged[used] / HANN_CORRELATION
    return fit_level_and_floor(forms[:, used], spectrum.density[used], weight, floor=floor)[:3]


def _floor_error(spectrum: Spectrum, fit: _Fit, used: Mask) -> float:
    """By Fisher's information: what the level's relative error gains when the floor is not known."""
    turbulence = fit.level * fit.form[used]
    weight = spectrum.averaged[used] / HANN_CORRELATION / (turbulence + fit.floor) ** 2
    of_level, of_both, of_floor = weight @ turbulence**2, weight @ turbulence, weight.sum()
    rest = max(of_level - of_both**2 / of_floor, 1.0)
    return math.sqrt(max(1 / rest - 1 / max(of_level, 1.0), 0.0))
