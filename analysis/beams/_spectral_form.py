"""The form of a beam's spectrum: an inertial range that bends over at the largest eddies, as a cell records it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Ints, Mask
from analysis.epsilon.beam_fit import MOST_ALIASED, Level, Method, Shape, level_of, weights_of
from analysis.epsilon.inertial_band import HANN_CORRELATION, find_band
from analysis.epsilon.inertial_range import fit_levels
from analysis.epsilon.response import Response
from analysis.epsilon.sweeping import Waves
from analysis.spectral.spectra import Spectrum, log_bins

MIN_REACHED = 0.5
"""The band begins at the corner, where the spectrum is half of f^(−5/3)."""
MAX_CELL_RADIANS = math.pi
"""It ends at eddies two cells long, of which a cell leaves about half."""
MAX_CORNER_PER_CELL = 0.5
"""In cycles: the corner lies no higher than the end of the band."""
FORM_ERROR = 0.02
"""How closely any bin of a real spectrum is taken to follow the form, however long the record."""
EXTRAPOLATION_ERROR = 0.3
"""The standard error of what the bend adds to the level. Set on Mann's turbulence with L from 1.5 to 10 m."""
OTHER_FLOOR = 8.0
"""The deviance that a fitted floor must gain over that of slack water: chance gives this once in 200."""
_CORNERS, _PER_DECADE, _MIN_FITTED = 28, 12, 6


@dataclass(frozen=True)
class Bend:
    """How a spectrum falls short of f^(−5/3) towards the largest eddies."""

    knee: float
    """That of w reaches 1/(1 + (f₀/f)^knee) of it, or with a knee of 2 is von Kármán's."""
    horizontal_ratio: float = 6.0
    """The size of the largest eddies of u and v over that of w's. Kaimal et al. 1972 have 12 for u and 3.5 for v."""

    def reached(self, frequency_hz: Floats, corner_hz: Floats | float, cosine: float) -> Floats:
        """The fraction that a beam at this rms `cosine` to the flow reaches, where `corner_hz` is that of w.

        >>> Bend(4 / 3).reached(np.array([0.1, 0.8]), 0.1, cosine=0.0).round(2)
        array([0.5 , 0.94])
        """
        of_w, of_horizontal = (
            (1 + (corner_hz / ratio / frequency_hz) ** self.knee) ** -min(5 / 3 / self.knee, 1)
            for ratio in (1, self.horizontal_ratio)
        )
        return np.asarray(of_w + min(2 * cosine**2, 1.0) * (of_horizontal - of_w))


BENDS = (Bend(4 / 3), Bend(5 / 3), Bend(2.0), Bend(2.0, horizontal_ratio=1.0))
"""In a shear, whose effect goes as the square of shear times eddy lifetime (Mann 1994); in Kaimal's surface layer; of
von Kármán's form for each component; and of isotropic turbulence."""


@dataclass(frozen=True)
class BeamResponse(Response):
    """A steep beam sees mostly w, which a shear keeps beneath the inertial range far into it."""

    bend: Bend = BENDS[0]

    def forms(self, frequency_hz: Floats, speeds: Floats) -> Floats:
        endless = Response.forms(replace(self, corner_cpm=0.0), frequency_hz, speeds)
        return np.asarray(
            endless * self.bend.reached(frequency_hz, self.corner_cpm * speeds[:, None], self.cosine)
        )


@dataclass(frozen=True)
class _Trials:
    """A fit for each form that was given, and each corner."""

    corners_hz: Floats
    level: Floats
    floor: Floats
    deviance: Floats


def _trials(
    spectrum: Spectrum,
    endless: Floats,
    bends: Sequence[Bend],
    used: Mask,
    like: Response,
    speed: float,
    floor: float | None = None,
) -> _Trials:
    """Its arrays are by row of `endless`, bend and corner."""
    frequency, bins = spectrum.frequency_hz, log_bins(spectrum.frequency_hz[used], _PER_DECADE)
    averaged = 1 / (
        1 / (bins.counts * bins.means(spectrum.averaged[used])) + FORM_ERROR**2 / HANN_CORRELATION
    )
    binned = Spectrum(bins.frequency_hz, bins.means(spectrum.density[used]), averaged)
    # A cell cannot show that the largest eddies are smaller than itself. A fit that said so would invent their energy.
    highest_hz = min(frequency[-1] / 2, MAX_CORNER_PER_CELL * speed / max(like.cell_m, 1e-9))
    corners_hz = np.append(0.0, np.geomspace(min(frequency[0], highest_hz) / 8, highest_hz, _CORNERS))
    reached = np.array([bend.reached(bins.frequency_hz, corners_hz[:, None], like.cosine) for bend in bends])
    forms = bins.means(endless[:, used])[:, None, None] * reached
    found = fit_levels(binned, forms.reshape(-1, averaged.size), averaged > 0, floor=floor)
    return _Trials(corners_hz, *found.reshape(3, *forms.shape[:3]))


def _clear(frequency_hz: Floats, waves: Waves | None) -> tuple[Mask, Mask]:
    """The frequencies above any waves, and beneath them."""
    above = waves.above(frequency_hz) if waves else np.ones(frequency_hz.size, bool)
    beneath = waves.beneath(frequency_hz) if waves else ~above
    # A window's mean weakens the first frequency.
    above[0] = beneath[0] = False
    return above, beneath


def _fitted(frequency_hz: Floats, waves: Waves | None) -> Mask:
    used = np.logical_or(*_clear(frequency_hz, waves))
    return np.asarray(used if used.sum() >= _MIN_FITTED else frequency_hz >= frequency_hz[-1] / 2)


def best_fits(
    spectrum: Spectrum, endless: Floats, waves: Waves | None, like: Response, speed: float
) -> tuple[Floats, Floats]:
    """The deviance and the level of each row of `endless` with each of `BENDS`, at its best corner and floor."""
    found = _trials(spectrum, endless, BENDS, _fitted(spectrum.frequency_hz, waves), like, speed)
    best = _best_corner(found.deviance)[..., None]
    return found.deviance.min(axis=2), np.take_along_axis(found.level, best, axis=2)[..., 0]


def _best_corner(deviance: Floats) -> Ints:
    """The level soars with the corner, so the lowest that fits within one standard error is taken."""
    return np.asarray(np.argmax(deviance <= deviance.min(axis=-1, keepdims=True) + 1, axis=-1))


def fit_shape(
    spectrum: Spectrum,
    response: BeamResponse,
    *,
    speed: float,
    method: Method,
    waves: Waves | None = None,
    floor: float | None = None,
    trust_floor: bool = False,
    band_hz: tuple[float | None, float | None] = (None, None),
) -> tuple[Shape, float]:
    """Fit level·form + floor to a well-averaged spectrum by Whittle's likelihood, and find its inertial band.

    `speed` (m/s) is that at which the eddies pass. The fit keeps clear of `waves`, and so does the band unless its
    ends are given in `band_hz`. A `floor` in (m/s)²/Hz is used unless the spectrum contradicts it, or with
    `trust_floor` regardless. The fitted level is returned too, since it holds even where there is no band.
    """
    frequency, used = spectrum.frequency_hz, _fitted(spectrum.frequency_hz, waves)
    endless = response.forms(frequency, np.array([speed]))
    trials, is_given = _trials(spectrum, endless, [response.bend], used, response, speed), False
    if floor is not None:
        held = _trials(spectrum, endless, [response.bend], used, response, speed, floor)
        if trust_floor or held.deviance.min() < trials.deviance.min() + OTHER_FLOOR:
            trials, is_given = held, True
    levels, floors, deviance = trials.level[0, 0], trials.floor[0, 0], trials.deviance[0, 0]
    best = int(_best_corner(deviance))
    level, noise = float(levels[best]), float(floors[best])
    response = replace(response, corner_cpm=float(trials.corners_hz[best]) / speed)
    bend = response.bend.reached(frequency, trials.corners_hz[best], response.cosine)
    form = endless[0] * bend
    inertial = (bend >= MIN_REACHED) & (2 * np.pi * frequency * response.cell_m / speed <= MAX_CELL_RADIANS)
    band = _band(spectrum, form, noise, inertial, waves, band_hz)
    if method == "integral":
        unfolded = replace(response, folds=0).forms(frequency, np.array([speed]))[0]
        clear = band & (form < (1 + MOST_ALIASED) * unfolded)
        form, band = unfolded, clear if not band_hz[1] and clear.sum() >= 3 else band
    weights = weights_of(form, level * form + noise, band, method)
    likelihood = np.exp((deviance.min() - deviance) / 2)
    of_corner = math.sqrt((levels / level - 1) ** 2 @ likelihood / likelihood.sum())
    error = math.hypot(min(of_corner, 1.0), EXTRAPOLATION_ERROR * float((weights * form) @ (1 - bend)))
    tail = used & (frequency >= frequency[band].min(initial=np.inf))
    waves_hz = waves.band_hz if waves else None
    return Shape(
        form, noise, response.folds, is_given, band, weights, waves_hz, response, error, band | tail
    ), level


def _band(
    spectrum: Spectrum,
    form: Floats,
    floor: float,
    inertial: Mask,
    waves: Waves | None,
    given_hz: tuple[float | None, float | None],
) -> Mask:
    """The widest part that follows `form`: above any waves, or else beneath those that do not carry the eddies."""
    frequency, (above, beneath) = spectrum.frequency_hz, _clear(spectrum.frequency_hz, waves)
    low, high = math.inf, 0.0
    for allowed in (above & inertial, beneath & inertial)[: 1 if waves is None or waves.carry else 2]:
        within = frequency[allowed]
        if within.size and (
            found := find_band(spectrum, floor=floor, form=form, within_hz=(within[0], within[-1]))
        ):
            low, high = found
            break
    band = (frequency >= (given_hz[0] or low)) & (frequency <= (given_hz[1] or high))
    return np.asarray(band if band.sum() >= 3 else np.zeros_like(band))


def level_of_bin(spectrum: Spectrum, form: Floats, floor: Floats, band: Mask) -> Level:
    """The level of a spectrum that is a mean over many segments, in wide bins of frequency."""
    first = max(float(np.mean(((spectrum.density - floor) / form)[band])), 0.0) if band.any() else 0.0
    weights = band * spectrum.averaged * form / (first * form + floor + 1e-30) ** 2
    # The counts of such bins already allow for the correlation within them.
    widened = replace(spectrum, averaged=HANN_CORRELATION * spectrum.averaged)
    return level_of(widened, form=form, floor=floor, weights=weights / (weights @ form or 1))
