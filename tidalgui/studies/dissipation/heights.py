"""ε at one height of a profiler, in each window and overall, by one approach and one method."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.epsilon import beam_fit, structure_function
from analysis.epsilon.beam_fit import Level, Shape
from analysis.epsilon.beams import beam_weights, spectral_constant
from analysis.epsilon.dissipation import STREAMWISE_CONSTANT, Verdict, mean_over_windows, pooled
from analysis.intervals import Estimate
from analysis.spectral.spectra import Spectrum
from tidalgui.studies.dissipation.layers import Layers
from tidalgui.studies.dissipation.settings import Parameters

SLOWEST = 0.05
"""m/s. Slower flow is not told from the noise of the mean, let alone trusted to carry eddies."""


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
    nyquist_hz: float

    @property
    def band_hz(self) -> tuple[float, float]:
        inside = self.spectrum.frequency_hz[self.shape.band]
        return (float(inside[0]), float(inside[-1])) if inside.size else (math.nan, math.nan)

    def model(self, level: Level) -> Floats:
        return np.asarray((level.value if level.significant else 0.0) * self.shape.form + self.shape.floor)


def at_height(layers: Layers, layer: int, parameters: Parameters) -> Height | None:
    """None where the layer was masked throughout."""
    if parameters.approach == "vertical_beam":
        if layers.vertical is None:
            raise Unsupported("The record has no vertical beam. Choose another approach.")
        beams, vectors = layers.vertical, layers.vectors[:, -1:]
        weights = np.ones((len(vectors), 1))
    else:
        beams, vectors = layers.slanted, layers.vectors[:, :-1]
        approach = "four_beam" if parameters.approach == "automatic" else parameters.approach
        weights = np.array([beam_weights(approach, own) for own in vectors])
    weights /= weights.sum(axis=1, keepdims=True)

    def combined(x: Floats) -> Floats:
        w = weights.reshape(*weights.shape, *[1] * (x.ndim - 2))
        return np.asarray(np.where(w > 0, w * x, 0).sum(axis=1))

    density, speed = combined(beams.density[:, :, layer]), layers.speed[:, layer]
    # Beams count as independent. Cells do not, since the eddies span them.
    averaged = combined(beams.averaged[:, :, layer]) / (weights**2).sum(axis=1)
    windows = np.flatnonzero(np.isfinite(speed) & (density > 0).all(axis=1))
    if windows.size == 0:
        return None
    frequency, speed = beams.frequency_hz, speed[windows]
    spectra = [Spectrum(frequency, density[i], np.full(frequency.size, averaged[i])) for i in windows]
    unit = np.array(
        [
            beam_fit.unit_level(spectral_constant(weights[i], vectors[i]), u)
            for i, u in zip(windows, speed, strict=True)
        ]
    )
    moving = speed > SLOWEST
    spectrum = pooled([own for own, fast in zip(spectra, moving, strict=True) if fast] or spectra)
    floor = parameters.noise_floor
    if floor is None and beams.slack_floor is not None:
        floor = float(combined(beams.slack_floor[None, :, layer]).mean())
    shape = beam_fit.shape_of(
        spectrum,
        nyquist_hz=beams.fs_hz / 2,
        method=parameters.method,
        floor=floor if floor is not None and math.isfinite(floor) else None,
        trust_floor=parameters.noise_floor is not None,
        band_hz=(parameters.band_low_hz, parameters.band_high_hz),
    )
    # σ of u is about twice that along a steep beam.
    swept = moving & (
        speed**2 > 4 * (combined(beams.variance[:, :, layer])[windows] - shape.floor * beams.fs_hz / 2)
    )

    def level_of(own: Spectrum) -> Level:
        return beam_fit.level_of(own, form=shape.form, floor=shape.floor, weights=shape.weights)

    levels = [level_of(own) for own in spectra]
    rates = [
        level.epsilon(u) if fast else Estimate(math.nan)
        for level, u, fast in zip(levels, unit, swept, strict=True)
    ]
    levels = [
        level if fast else replace(level, verdict=Verdict.SLACK.value)
        for level, fast in zip(levels, swept, strict=True)
    ]
    spectrum = pooled([own for own, fast in zip(spectra, swept, strict=True) if fast] or spectra)
    overall = level_of(spectrum)
    found = np.array(
        [
            (r.value, 1.5 * r.value * own.error / own.value)
            for r, own in zip(rates, levels, strict=True)
            if math.isfinite(r.value)
        ]
    )
    # Windows that clear the noise by luck would make a mean of the few read high.
    few = len(found) < 0.7 * swept.sum() or not len(found)
    epsilon = (
        Estimate(math.nan)
        if not swept.any()
        else overall.epsilon(float(unit[swept].mean()))
        if few
        else mean_over_windows(*found.T)
    )
    return Height(
        windows, spectra, unit, swept, levels, rates, spectrum, shape, overall, epsilon, few, beams.fs_hz / 2
    )


def by_structure(layers: Layers, layer: int) -> tuple[Estimate, Floats, Floats]:
    """ε from the slanted beams' structure function, with that function and its fit.

    The beams are averaged, because shear makes the upstream one read high and the downstream one low.
    """
    squares = layers.slanted.differences[:, :, layer].mean(axis=1, dtype=np.float64)
    lags = np.isfinite(squares).mean(axis=0) > 0.5
    squares = squares[:, lags][np.isfinite(squares[:, lags]).all(axis=1)]
    measured, fitted = np.full((2, lags.size), np.nan)
    if lags.sum() < 3 or len(squares) == 0:
        return Estimate(math.nan), measured, fitted
    levels, fits = structure_function.two_thirds_fit(
        layers.separation_m[lags], squares, smooth_terms=int(lags.sum() >= 5)
    )
    measured[lags], fitted[lags] = squares.mean(axis=0), fits.mean(axis=0)
    return (
        structure_function.epsilon_from_increments(
            levels / (structure_function.SPECTRAL_TO_STRUCTURE * STREAMWISE_CONSTANT)
        ),
        measured,
        fitted,
    )
