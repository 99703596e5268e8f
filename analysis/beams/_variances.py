"""The variance of the turbulence along each beam: without noise or waves, and with the smallest and largest eddies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import special

from analysis.beams._dissipation import Height
from analysis.beams._layers import Beams, Layers
from analysis.contract import Floats
from analysis.epsilon.beam_variance import slow_variance, wave_variance
from analysis.epsilon.dissipation import STREAMWISE_CONSTANT, TRANSVERSE_CONSTANT
from analysis.epsilon.response import Response
from analysis.epsilon.structure_function import SPECTRAL_TO_STRUCTURE
from analysis.gaps import mean_of_known

LONGEST_STEADY_S = 660.0
"""Between longer windows, the curve of the tide would pass for slow eddies."""
MAX_IN_NEXT_TERMS = 0.26
"""Of a window's variance: that of an integral time of a third of the window. Longer ones cannot be told from it."""
NOISE_SPREAD, EDDY_SPREAD = 0.1, 0.15
"""How far one slanted beam's noise, and the variance of its smallest eddies, are taken to differ from the others'."""
_ANISOTROPY_GROWTH = 2 ** (4 / 3)
"""From a lag of one ping to two. What a shear adds to a structure function goes as r^(4/3) (Lumley 1967)."""
_QUANTILES = special.ndtri((np.arange(12) + 0.5) / 12).astype(np.float32)


@dataclass(frozen=True)
class BeamVariances:
    """In m²/s², by window, beam and layer, with the vertical beam last. NaN where a beam gave nothing."""

    turbulence: Floats
    small_eddies: Floats
    """The part of that which is inferred from ε."""
    large_eddies: Floats
    """The part that the window's straight line had taken."""
    next_terms: Floats
    """The same, but only in windows without neighbours, where it is a first guess. See `beyond_next_terms`."""
    noise: Floats
    waves: Floats
    bridged: Floats
    """The part of the turbulence that lies under the waves."""
    chance: Floats
    """The standard error of a variance over one window, from its spectrum."""
    noise_error: Floats
    """The part of that which is due to the noise."""


def beam_variances(layers: Layers, heights: Mapping[int, Height], *, noise: bool = True) -> BeamVariances:
    """From `fitted` layers and their dissipation rates, with each beam's values moved to the layers' own heights.

    Noise is not shared between pings, so a beam's autocovariance C(τ) is free of it at any lag but zero. The
    inertial range gives the rest: the variance at a point is C(τ) + ½⟨D(r)⟩, with D Kolmogorov's structure function
    and r the distances between the water in the cell and that in it a time τ later. That is found for one ping and
    for two, and carried on to none. No noise floor enters, which matters because the geometry multiplies its error
    by six or more. Without `noise`, the noise is left in.
    """
    strength = np.full(layers.speed.shape, np.nan)
    for layer, height in heights.items():
        strength[height.windows, layer] = height.strength
    sets = [_of_beams(layers, layers.slanted, layers.vectors[:, :-1], heights, strength)]
    if layers.vertical is not None:
        sets.append(_of_beams(layers, layers.vertical, layers.vectors[:, -1:], heights, strength))
    joined = (
        np.concatenate([getattr(own, part.name) for own in sets], axis=1) for part in fields(BeamVariances)
    )
    found = BeamVariances(*(_at_own_heights(x, layers) for x in joined))
    found.turbulence[:, list(layers.dead)] = np.nan
    return found if noise else replace(found, turbulence=found.turbulence + found.noise)


def _of_beams(
    layers: Layers, beams: Beams, vectors: Floats, heights: Mapping[int, Height], strength: Floats
) -> BeamVariances:
    measured = beams.variance.astype(np.float64)
    waves, bridged, waves_lagged = _waves(layers, beams, heights, strength)
    covariance = measured[..., None] - beams.increments / 2 - waves_lagged
    weighting = next((height.shape.response.weighting for height in heights.values()), layers.weighting)
    blur_m2 = Response(1.0, weighting=weighting, cell_m=beams.cell_m).blur_m2
    travel_m = layers.passing_speed[:, None, :, None] * np.arange(3) / beams.fs_hz
    inertial = strength[:, None, :, None] * _half_structure(travel_m, vectors[..., 0, None, None], blur_m2)
    once, twice = np.moveaxis(covariance + inertial[..., 1:], -1, 0)
    within = once + (once - twice) / (_ANISOTROPY_GROWTH - 1)
    noise = measured - waves + inertial[..., 0] - within
    unequal = _not_noise(mean_of_known(noise), mean_of_known(inertial[..., 1]), inertial[..., 1])
    within, noise = within + unequal, np.maximum(noise - unequal, 0)
    large, next_terms = _large_eddies(layers, beams)
    duration_s, cells = layers.duration_s[:, None, None], np.asarray(layers.members).sum(axis=1).max()
    # Carrying two lags on to none makes the error 1.8 times that of one. Neighbouring cells share some noise.
    noise_error = 1.8 * noise / np.sqrt(duration_s * beams.fs_hz * (1 + cells) / 2)
    of_spectrum = (
        np.einsum("wblf,wblf->wbl", beams.density, beams.density) * beams.frequency_hz[0] / duration_s
    )
    chance = np.sqrt(of_spectrum + 2 * mean_of_known(large) ** 2)
    return BeamVariances(
        within + large, inertial[..., 1], large, next_terms, noise, waves, bridged, chance, noise_error
    )


def _not_noise(noise: Floats, small_eddies: Floats, by_window: Floats) -> Floats:
    """The part of the differences between like beams' noise, pooled over the windows, that is really turbulence.

    They come of unequal transducers, or of stress in the smallest eddies. Each takes its share by how far it can vary.
    """
    departure, of_eddies = (
        np.nan_to_num(noise - mean_of_known(noise)),
        EDDY_SPREAD * np.abs(small_eddies) + 1e-30,
    )
    part = departure * of_eddies**2 / (of_eddies**2 + (NOISE_SPREAD * noise) ** 2)
    return np.asarray(np.clip(part / of_eddies, -2, 2) * EDDY_SPREAD * by_window)


def _half_structure(travel_m: Floats, cosine: Floats, blur_m2: float) -> Floats:
    """½⟨D⟩ for ε = 1 W/kg, where D = C₂·r^⅔·(4 − cos²θ)/3 for a beam at θ to r.

    r is `travel_m` along the flow, which is at this `cosine` to the beam, plus a step along the beam whose variance
    is `blur_m2`.
    """
    travel, cos = travel_m.astype(np.float32), cosine.astype(np.float32)
    across, total = travel**2 * np.maximum(1 - cos**2, 0), np.zeros((), np.float32)
    for step in _QUANTILES * np.float32(math.sqrt(blur_m2)):
        square = across + (travel * cos + step) ** 2 + np.float32(1e-20)
        total = total + np.cbrt(square) * (1 + across / square / 3)
    return np.asarray(SPECTRAL_TO_STRUCTURE * STREAMWISE_CONSTANT / 2 * total / _QUANTILES.size)


def _waves(
    layers: Layers, beams: Beams, heights: Mapping[int, Height], strength: Floats
) -> tuple[Floats, Floats, Floats]:
    """The waves' variance, the turbulence under them, and their autocovariance at one ping and at two."""
    frequency = beams.frequency_hz
    waves, bridged = np.zeros((2, *beams.variance.shape))
    lagged, tail = np.zeros((*waves.shape, 2)), frequency > 0.75 * frequency[-1]
    for layer, height in heights.items():
        if (band_hz := height.shape.waves_hz) is None:
            continue
        speed = np.maximum(np.nan_to_num(layers.passing_speed[:, layer]), 0.05)
        form = replace(height.shape.response, nyquist_hz=beams.fs_hz / 2).forms(frequency, speed)[:, None]
        level = TRANSVERSE_CONSTANT * strength[:, layer] * (speed / (2 * math.pi)) ** (2 / 3)
        density = beams.density[:, :, layer]
        rest = density - level[:, None, None] * form
        floor = mean_of_known(rest[..., tail].mean(axis=-1))[:, None]
        inside = (frequency >= band_hz[0]) & (frequency <= band_hz[1])
        waves[:, :, layer] = wave_variance(frequency, density - floor, form, band_hz)
        bridged[:, :, layer] = (density - floor)[..., inside].sum(axis=-1) * frequency[0] - waves[:, :, layer]
        shape = np.nan_to_num(mean_of_known(rest) - floor)[:, inside].clip(0) + 1e-30
        turned = np.cos(2 * np.pi * np.outer(frequency[inside], [1, 2]) / beams.fs_hz)
        lagged[:, :, layer] = waves[:, :, layer, None] * (shape @ turned / shape.sum(axis=1, keepdims=True))
    return waves, bridged, lagged


def _large_eddies(layers: Layers, beams: Beams) -> tuple[Floats, Floats]:
    """What each window's mean and slope took: from its neighbours' means, or else from its own next two terms.

    The second array has the latter alone.
    """
    assert beams.mean is not None
    steady = layers.follows & (layers.duration_s <= LONGEST_STEADY_S)
    lost = slow_variance(beams.mean.astype(np.float64), steady)
    next_terms = np.zeros(lost.shape)
    for window in np.flatnonzero(((lost == 0) & np.isfinite(beams.mean)).any(axis=(1, 2))):
        series = np.nan_to_num(
            beams.series[window, ..., : round(layers.duration_s[window] * beams.series_hz)]
        )
        time = np.linspace(-1, 1, series.shape[-1])
        terms = np.linalg.qr(np.vander(time, 4, increasing=True))[0][:, 2:]
        next_terms[window] = np.where(lost[window] == 0, ((series @ terms) ** 2).sum(axis=-1) / time.size, 0)
    return lost + next_terms, next_terms


def beyond_next_terms(next_terms: Floats, within: Floats) -> Floats:
    """What the means and slopes of lone windows took, beyond the guess that their next two terms make.

    Both arrays are the six covariances by window and layer: of those terms, and of all that the straight line leaves.
    The guess is right only for eddies much shorter than a window. Where the terms hold a fraction r of a component's
    variance, Kaimal's spectrum has 1/(1 − r/0.39) times as much in the mean and slope, and Mann's follows it.
    """
    lone = next_terms[..., :1] != 0
    fraction = next_terms[..., :3].sum(axis=0) / np.maximum((lone * within[..., :3]).sum(axis=0), 1e-30)
    root = (1 - fraction.clip(0, MAX_IN_NEXT_TERMS) / 0.39) ** -0.5
    return np.asarray(next_terms * (root[:, [0, 1, 2, 0, 0, 1]] * root[:, [0, 1, 2, 1, 2, 2]] - 1))


def _at_own_heights(x: Floats, layers: Layers) -> Floats:
    """Leaning beams reach different heights. Their statistics can be interpolated, unlike their pings."""
    distance = layers.distance_m
    if distance.size < 2:
        return x
    place = np.interp(
        distance / layers.rise[:, : x.shape[1], None].clip(0.1), distance, np.arange(distance.size)
    )
    below = np.minimum(place.astype(np.intp), distance.size - 2)
    lower, upper = (np.take_along_axis(x, at, axis=2) for at in (below, below + 1))
    between = lower + (place - below) * (upper - lower)
    return np.asarray(np.where(np.isfinite(between), between, x))
