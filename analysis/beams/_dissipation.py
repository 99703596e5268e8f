"""ε at one height of a profiler, in each window and overall, by one approach and one method."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, cast

import numpy as np

from analysis.beams._layers import Beams, Layers
from analysis.beams._spectral_form import BENDS, BeamResponse, best_fits, fit_shape
from analysis.beams._waves import carrying
from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.epsilon import beam_fit, structure_function
from analysis.epsilon.beam_fit import Level, Shape
from analysis.epsilon.beams import Approach, beam_weights
from analysis.epsilon.dissipation import (
    STREAMWISE_CONSTANT,
    TRANSVERSE_CONSTANT,
    Verdict,
    pooled_rows,
    typical_speed,
)
from analysis.epsilon.inertial_range import fit_levels
from analysis.epsilon.response import Response, Weighting, beam_responses
from analysis.epsilon.segment_mean import segment_mean
from analysis.epsilon.sweeping import Waves
from analysis.intervals import Estimate
from analysis.spectral.spectra import Spectrum

SLOWEST = 0.05
"""m/s. Slower flow is not told from the noise of the mean, let alone trusted to carry eddies."""
SPEED_CLASSES, FEWEST_IN_CLASS = 4, 8
"""Doppler noise can grow with the speed, so the windows are sorted into classes that each have their own floor."""
MOSTLY = 0.7
FEWEST_FOR_SCATTER = 5
DECIDING_HEIGHTS = 8
"""So many layers, spread over the column, choose the form of the spectra for all."""
OTHER_FORM = 2.0
"""The deviance that each of them must gain from a form other than the usual: Akaike's price of one parameter."""


@dataclass(frozen=True)
class Options:
    """How ε is to be found. See `at_height`."""

    approach: Literal["four_beam", "two_beam", "tilt_corrected", "vertical_beam"] = "four_beam"
    method: beam_fit.Method = "least_squares"
    band_low_hz: float | None = None
    band_high_hz: float | None = None
    noise_floor: float | None = None
    """Of one beam, in (m/s)²/Hz."""
    cell_correction: bool = True


@dataclass(frozen=True)
class Height:
    """Spectra are those of one beam: the approach's sum over its total weight. Lists follow `windows`."""

    windows: Ints
    spectra: list[Spectrum]
    unit: Floats
    swept: np.ndarray
    levels: list[Level]
    rates: list[Estimate]
    spectrum: Spectrum
    shape: Shape
    level: Level
    epsilon: Estimate
    from_mean_spectrum: bool
    """Whether most single windows are beneath the noise, so that `epsilon` rests on several together."""
    nyquist_hz: float
    speed: float = math.nan
    """That at which the eddies of `spectrum` pass."""
    floors: Floats = field(default_factory=lambda: np.empty(0))
    forms: Floats = field(default_factory=lambda: np.empty(0))
    """By window: the spectrum of its turbulence, for a level of 1."""
    strength: Floats = field(default_factory=lambda: np.empty(0))
    """By window, ε^⅔ as well as it is known. Without a level of its own, a window takes the fit's, scaled by U²."""

    @property
    def band_hz(self) -> tuple[float, float]:
        inside = self.spectrum.frequency_hz[self.shape.band]
        return (float(inside[0]), float(inside[-1])) if inside.size else (math.nan, math.nan)

    @property
    def smoothed_away(self) -> Floats:
        """By window, the variance of the eddies that the cells are too large to see."""
        frequency, response, speed = self.spectrum.frequency_hz, self.shape.response, np.array([self.speed])
        lost = replace(response, weighting="point").forms(frequency, speed) - response.forms(frequency, speed)
        levels = np.nan_to_num([level.value for level in self.levels]).clip(0)
        return np.asarray(levels * lost.sum() * frequency[0])

    def model(self, level: Level) -> Floats:
        return np.asarray((level.value if level.significant else 0.0) * self.shape.form + self.shape.floor)


@dataclass(frozen=True)
class _Seen:
    """What an approach makes of one layer, for the windows in which it has data."""

    beams: Beams
    windows: Ints
    density: Floats
    averaged: Floats
    variance: Floats
    speed: Floats
    """That at which the eddies pass."""
    unit: Floats
    """The level that 1 W/kg would give."""
    cosine: float
    """The rms of that between beam and flow."""
    slack_floor: float

    def pooled(self, chosen: Mask | Ints) -> Spectrum:
        return pooled_rows(self.beams.frequency_hz, self.density[chosen], self.averaged[chosen])


def _weights(layers: Layers, approach: str) -> Floats:
    """By window, how much each beam counts, the vertical one last."""
    weights = np.zeros(layers.vectors.shape[:2])
    if approach == "vertical_beam":
        weights[:, -1] = 1
    elif approach == "two_beam" or approach == "tilt_corrected":
        weights[:, :-1] = beam_weights(cast(Approach, approach), layers.vectors[:, :-1])
    else:
        weights[:, :-1] = 1
        weights[:, list(layers.dead)] = 0
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _seen(layers: Layers, layer: int, approach: str) -> _Seen | None:
    beams, own = (
        (layers.vertical, slice(-1, None)) if approach == "vertical_beam" else (layers.slanted, slice(-1))
    )
    if beams is None:
        raise Unsupported("The record has no vertical beam. Choose another approach.")
    weights = _weights(layers, approach)[:, own]
    counted = weights > 0
    all_count = counted.all()

    def combined(x: Floats) -> Floats:
        if not all_count:  # a beam that does not count may be NaN
            x = np.where(counted if x.ndim == 2 else counted[..., None], x, 0.0)
        return np.asarray((weights * x).sum(axis=1) if x.ndim == 2 else (weights[:, None] @ x)[:, 0])

    density, speed = combined(beams.density[:, :, layer]), layers.speed[:, layer]
    along = combined(layers.vectors[:, own, 0] ** 2)
    unit = (TRANSVERSE_CONSTANT - (TRANSVERSE_CONSTANT - STREAMWISE_CONSTANT) * along) * speed ** (2 / 3)
    if layers.carrying is not None and layers.waves_at(layer) is not None:
        unit = STREAMWISE_CONSTANT * combined(layers.carrying.sweeping[:, own, layer])
        speed = layers.carrying.speed[:, layer]
    windows = np.flatnonzero((unit > 0) & (density > 0).all(axis=1))
    if windows.size == 0:
        return None
    # At first, beams count as independent and cells do not, since the eddies span them.
    averaged = combined(beams.averaged[:, :, layer]) / (weights**2).sum(axis=1)
    slack = (
        math.nan if beams.slack_floor is None else float(combined(beams.slack_floor[None, :, layer]).mean())
    )
    return _Seen(
        beams,
        windows,
        density[windows],
        averaged[windows],
        combined(beams.variance[:, :, layer])[windows],
        speed[windows].astype(np.float64),
        unit[windows] / (2 * math.pi) ** (2 / 3),
        math.sqrt(min(float(along[windows].mean()), 1.0)),
        slack,
    )


def layer_spectrum(layers: Layers, layer: int) -> Spectrum | None:
    """The mean over the slanted beams and the windows. None where the layer was masked throughout."""
    seen = _seen(layers, layer, "four_beam")
    return seen.pooled(np.arange(seen.windows.size)) if seen else None


def fitted(layers: Layers, *, waves: bool = True, known: Waves | None = None) -> Layers:
    """The layers with their `waves`, and with the form of spectrum that suits the whole column.

    Waves are a hump in the mean spectrum of single beams. Those that are `known`, as from the pressure, count
    as soon as they show at all.
    """
    if waves:
        found = [_hump(layers, layer, known) for layer in range(layers.distance_m.size)]
        layers = replace(layers, carrying=carrying(layers, found))
    response, error = _likeliest_response(layers)
    return replace(
        layers, weighting=response.weighting, folds=response.folds, bend=response.bend, bend_error=error
    )


def _hump(layers: Layers, layer: int, known: Waves | None) -> Waves | None:
    spectrum = layer_spectrum(layers, layer)
    if spectrum is None:
        return None
    speed = max(typical_speed(np.nan_to_num(layers.speed[:, layer])), SLOWEST)
    return beam_fit.wave_hump(spectrum, known, cell_s=layers.slanted.cell_m / speed)


def likeliest_weighting(layers: Layers) -> Weighting:
    """How a cell weights the water along it."""
    return _likeliest_response(layers)[0].weighting


def _likeliest_response(layers: Layers) -> tuple[BeamResponse, float]:
    """Files do not say how cells weight the water or pings are filtered, so heights across the column decide.

    With it comes the relative standard error of a level that is due to other cells, filters and bends
    fitting nearly as well.
    """
    slanted, measured = layers.slanted, np.flatnonzero(np.isfinite(layers.speed).any(axis=0))
    cosine = math.sqrt(float(np.mean(layers.vectors[:, :-1, 0] ** 2)))
    responses = beam_responses(slanted.fs_hz / 2, cell_m=slanted.cell_m, cosine=cosine)
    price = OTHER_FORM * np.add.outer(np.sign(np.arange(len(responses))), np.sign(np.arange(len(BENDS))))
    fits = []
    for layer in np.unique(measured[np.linspace(0, measured.size - 1, DECIDING_HEIGHTS).round().astype(int)]):
        seen = _seen(layers, layer, "four_beam")
        if seen is not None and (seen.speed > SLOWEST).any():
            speed = np.array([typical_speed(seen.speed)])
            endless = np.concatenate([own.forms(slanted.frequency_hz, speed) for own in responses])
            spectrum = seen.pooled(seen.speed > SLOWEST)
            fits.append(best_fits(spectrum, endless, layers.waves_at(layer), responses[0], float(speed[0])))
    if not fits:
        return BeamResponse(**vars(responses[0])), 0.0
    deviances, levels = np.mean(fits, axis=0)
    best, bend = np.unravel_index((deviances + price).argmin(), price.shape)
    departures = np.log(np.maximum(levels, 1e-30) / max(levels[best, bend], 1e-30)).clip(-1, 1)
    of_bend, of_cell = (
        np.average(departures[others] ** 2, weights=np.exp((deviances[others].min() - deviances[others]) / 2))
        for others in (np.s_[best, :], np.s_[:, bend])
    )
    error = math.sqrt(of_bend + of_cell)
    return BeamResponse(**vars(responses[best]), bend=BENDS[bend]), error


def at_height(layers: Layers, layer: int, parameters: Options = Options()) -> Height | None:
    """The dissipation rate in one layer of `fitted` layers, in W/kg. None where it was masked throughout.

    The beams' spectra are added as `parameters` say, and fitted with S(f) = C·(εU/2π)^⅔·f^(−5/3)·R(f) + N
    (McMillan et al. 2016). R holds the cell's averaging, the aliasing and the bend towards the largest eddies. The
    noise floor N is pooled over windows of like speed.
    """
    seen = _seen(layers, layer, parameters.approach)
    if seen is None:
        return None
    frequency, nyquist_hz = seen.beams.frequency_hz, seen.beams.fs_hz / 2
    moving = seen.speed > SLOWEST
    shape, fitted_level = _shape(seen, moving if moving.any() else ~moving, layers, layer, parameters)
    stirred = seen.variance - shape.floor * nyquist_hz
    if shape.waves_hz is not None:
        waves = (frequency >= shape.waves_hz[0]) & (frequency <= shape.waves_hz[1])
        stirred -= (seen.density[:, waves] - shape.floor).sum(axis=1) * frequency[0]
    # σ of u is about twice that along a steep beam.
    swept = moving & (seen.speed**2 > 4 * stirred)
    floors = _floors(seen, shape, parameters)
    response = replace(shape.response, folds=0) if parameters.method == "integral" else shape.response
    forms = response.forms(frequency, np.maximum(seen.speed, SLOWEST))
    weights, scatter = _weights_and_scatter(seen, shape.band, forms, floors, parameters.method)
    seen = replace(seen, averaged=seen.averaged / scatter)
    levels = beam_fit.levels_of(
        frequency, seen.density, seen.averaged[:, None], forms, floors[:, None], weights
    )
    value, error = np.array([(own.value, own.error) for own in levels]).T
    value[~swept] = np.nan
    for i in np.flatnonzero(~swept):
        levels[i] = replace(levels[i], verdict=Verdict.SLACK.value)
    spectrum = seen.pooled(swept if swept.any() else ~swept)
    overall = beam_fit.level_of(spectrum, form=shape.form, floor=shape.floor, weights=shape.weights)
    epsilon, shared = (
        Estimate(math.nan),
        math.hypot(shape.shared_error * math.sqrt(scatter), layers.bend_error),
    )
    if overall.significant:
        mean_flow = np.nan_to_num(layers.speed[seen.windows, layer])
        epsilon = segment_mean(value / seen.unit, error / seen.unit, mean_flow, shared_error=shared)
    speed_error = 0.0 if layers.speed_error is None else layers.speed_error[layer]
    other = np.hypot(shared, 2 / 3 * speed_error / np.maximum(seen.speed, SLOWEST))
    averaged = np.broadcast_to(seen.averaged[:, None], seen.density.shape)
    return Height(
        seen.windows,
        [Spectrum(frequency, *own) for own in zip(seen.density, averaged, strict=True)],
        seen.unit,
        swept,
        levels,
        list(map(Estimate, *beam_fit.rates_of(value, error, seen.unit, other_error=other).tolist())),
        spectrum,
        shape,
        overall,
        epsilon,
        from_mean_spectrum=bool(np.count_nonzero(value > 2 * error) < MOSTLY * swept.sum()),
        nyquist_hz=nyquist_hz,
        speed=max(typical_speed(seen.speed), SLOWEST),
        floors=floors,
        forms=forms,
        strength=np.where(np.isfinite(value), value / seen.unit, _by_speed(seen, fitted_level)),
    )


def _by_speed(seen: _Seen, level: float) -> Floats:
    """ε^⅔ in each window, if it goes as U² and the mean spectrum has this `level`."""
    squares = np.maximum(seen.speed, SLOWEST) ** 2
    return np.asarray(level * squares / np.mean(seen.unit * squares))


def _shape(seen: _Seen, used: Mask, layers: Layers, layer: int, parameters: Options) -> tuple[Shape, float]:
    floor = seen.slack_floor if parameters.noise_floor is None else parameters.noise_floor
    response = BeamResponse(seen.beams.fs_hz / 2, layers.folds, cosine=seen.cosine, bend=layers.bend)
    if parameters.cell_correction:
        response = replace(response, weighting=layers.weighting, cell_m=seen.beams.cell_m)
    return fit_shape(
        seen.pooled(used),
        response,
        speed=max(typical_speed(seen.speed[used]), SLOWEST),
        method=parameters.method,
        waves=layers.waves_at(layer),
        floor=floor if math.isfinite(floor) else None,
        trust_floor=parameters.noise_floor is not None,
        band_hz=(parameters.band_low_hz, parameters.band_high_hz),
    )


def _floors(seen: _Seen, shape: Shape, parameters: Options) -> Floats:
    """By window. Least squares fits them, since slack water is short and tells the floor less well."""
    floors, frequency = np.full(seen.windows.size, shape.floor), seen.beams.frequency_hz
    held = parameters.noise_floor is not None or (parameters.method == "integral" and shape.floor_is_given)
    if held or not shape.band.any():
        return floors
    classes = min(max(floors.size // FEWEST_IN_CLASS, 1), SPEED_CLASSES)
    members = np.array_split(np.argsort(seen.speed), classes)
    speeds = np.array([max(typical_speed(seen.speed[own]), SLOWEST) for own in members])
    for own, form in zip(members, shape.response.forms(frequency, speeds), strict=True):
        spectrum = Spectrum(frequency, seen.density[own].mean(axis=0), np.ones(frequency.size))
        floors[own] = fit_levels(spectrum, form[None], shape.fitted)[1, 0]
    return floors


def _weights_and_scatter(
    seen: _Seen, band: Mask, forms: Floats, floors: Floats, method: beam_fit.Method
) -> tuple[Floats, float]:
    """Each window's weights; and the variance of the spectra about their fits, over what `averaged` would give.

    How far the beams and cells are independent depends on the eddies and the noise, so the scatter is measured.
    """
    excess, model = seen.density - floors[:, None], forms + floors[:, None]
    for _ in range(3):
        weights = beam_fit.weights_of(forms, model, band, method)
        model = np.maximum((weights * excess).sum(axis=1, keepdims=True), 0) * forms + floors[:, None]
    if len(model) < FEWEST_FOR_SCATTER or not band.any() or not model.all():
        return weights, 1.0
    shares = (weights * model) ** 2
    shares /= shares.sum(axis=1, keepdims=True)
    seen_scatter = (shares * (seen.density / model - 1) ** 2).sum(axis=1) @ seen.averaged
    # Each fit takes up the scatter of one of its independent frequencies.
    free = np.maximum(1 - beam_fit.HANN_CORRELATION * (shares**2).sum(axis=1), 0.25).sum()
    return weights, max(float(seen_scatter / free), 0.05)


def by_structure(
    layers: Layers, layer: int, response: Response | None = None
) -> tuple[Estimate, Floats, Floats]:
    """ε from the slanted beams' structure function, with that function and its fit.

    The beams are averaged, because shear makes the upstream one read high and the downstream one low.
    """
    squares = np.delete(layers.slanted.differences[:, :, layer], layers.dead, axis=1).mean(
        axis=1, dtype=np.float64
    )
    lags = np.isfinite(squares).mean(axis=0) > 0.5
    squares = squares[:, lags][np.isfinite(squares[:, lags]).all(axis=1)]
    measured, fitted = np.full((2, lags.size), np.nan)
    if lags.sum() < 4 or len(squares) == 0:
        return Estimate(math.nan), measured, fitted
    separation_m = layers.separation_m[lags]
    levels, fits = structure_function.two_thirds_fit(
        separation_m, squares, smooth_terms=1, blur=response.blur_m2 if response else 0.0
    )
    measured[lags], fitted[lags] = squares.mean(axis=0), fits.mean(axis=0)
    if layers.waves_at(layer) is not None and not structure_function.eddies_lead(separation_m, levels, fits):
        return Estimate(math.nan), measured, fitted
    unit = structure_function.SPECTRAL_TO_STRUCTURE * STREAMWISE_CONSTANT
    return structure_function.epsilon_from_increments(levels / unit), measured, fitted
