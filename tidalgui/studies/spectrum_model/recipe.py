"""The six steps by which Cheng et al. (2025, Sci. Rep.) get the model from a series' statistics."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

import resources
from analysis.contract import Floats, Ints, Unsupported
from analysis.correlation import integral_time
from analysis.scaling import mfdfa, roughness
from analysis.spectral.long_memory import Model
from analysis.spectral.spectrum_fit import HURST
from tidalgui.project.outcome import Axis, Curve, Figure, Span
from tidalgui.studies import multifractal
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.spectrum_model.settings import Parameters

RHO_LIMIT = 0.01


@dataclass(frozen=True)
class Moments:
    """Of the turbulence in u."""

    variance: float
    noise_variance: float
    rho: Floats
    integral_time_s: float


@dataclass(frozen=True)
class Recipe:
    """NaN for a step that the segment cannot support, and then there is no `model`."""

    by_variogram: float
    by_boxes: float
    hurst: float = math.nan
    width: float = math.nan
    model: Model | None = None
    figure: Figure | None = None


def moments_of(data: SegmentData) -> Moments:
    variance, noise = float(data.split.turbulence[0, 0]), float(data.split.noise[0, 0])
    if data.noise_from_hz("u") > data.fs_hz / 5:
        # A floor that the spectrum never comes down to is the aliased tail of the turbulence.
        variance, noise = variance + noise, 0.0
    rho = data.split.autocorrelation(0, data.filled.size // 4)
    rho = np.append(1.0, rho[1:] * data.split.turbulence[0, 0] / variance)
    if not math.isfinite(time_s := integral_time(rho, fs_hz=data.fs_hz, limit=RHO_LIMIT)):
        time_s = float(np.nansum(rho)) / data.fs_hz
    return Moments(variance, noise, rho, time_s)


def gamma_for(width: float) -> float:
    """From the simulated table. Anything wider than it holds gives 2, as in the paper."""
    table = json.loads(resources.path("widths.json").read_bytes())
    return float(np.interp(width, table["width"], table["gamma"]))


def _dimension_of(rho: Floats, lags: Ints) -> float:
    """As by the variogram, which is 2σ²(1 − ρ)."""
    lags = lags[lags < rho.size]
    lags = lags[rho[lags] < 1]
    return (
        2 - float(np.polyfit(np.log(lags), np.log(1 - rho[lags]), 1)[0]) / 2 if lags.size >= 3 else math.nan
    )


def follow(data: SegmentData, moments: Moments, parameters: Parameters) -> Recipe:
    x, eddy = np.where(data.filled, np.nan, data.fluctuation("u")), moments.integral_time_s * data.fs_hz
    clear = max(round(data.fs_hz / data.noise_from_hz("u")), 1) if moments.noise_variance else 1
    # Lags beyond a tenth of the eddies no longer show the roughness alone.
    first = min(clear, max(round(eddy / 30), 1))
    lags, wavy = mfdfa.log_scales(first, 6 * first, 8), bool(data.split.wavy[0] or data.split.lines)
    if wavy:
        # Waves smooth the graph at every short lag, but the autocorrelation is free of them.
        dimension, boxes = _dimension_of(moments.rho, lags), math.nan
    else:
        dimension = roughness.by_variogram(x, lags, noise_variance=moments.noise_variance)
        boxes = roughness.by_boxes(data.fluctuation("u"), mfdfa.log_scales(8 * clear, 64 * clear, 8))
    recipe = Recipe(dimension, boxes)
    with suppress(Unsupported):
        series = data.split.outside[0] if wavy else data.fluctuation("u")
        found = multifractal.fluctuations_of(series, multifractal.Parameters(), data, data.filled)
        scale_s = found.scales / data.fs_hz
        high_s = parameters.memory_high_s or min(scale_s[-1], 2 / max(data.trend_hz("u"), 1e-12))
        low_s = parameters.memory_low_s or min(10 * moments.integral_time_s, high_s / 4)
        curve = Curve(scale_s, found.values[np.searchsorted(found.orders, 1)], "points")
        span = Span(low_s, high_s, "fitted range", ("memory_low_s", "memory_high_s"))
        axes = Axis("Scale s", "s", log=True), Axis("F₁(s)", "m/s × samples", log=True)
        recipe = replace(
            recipe, figure=Figure("The recipe's H", *axes, (curve,), (span,), page="Correlation")
        )
        hurst = mfdfa.singularities(found, smallest=low_s * data.fs_hz, largest=high_s * data.fs_hz).hurst_at(
            1
        )
        width = mfdfa.singularities(found, smallest=4 * clear, largest=high_s * data.fs_hz).width
        recipe = replace(recipe, hurst=hurst, width=math.nan if wavy else width)
        if hurst > HURST[1]:
            return recipe
        gamma = parameters.gamma or (2.0 if wavy else gamma_for(width))
        model = Model.of(hurst=hurst, dimension=dimension, gamma=gamma, c_s=1, variance=moments.variance)
        recipe = replace(recipe, model=model.scaled_to(moments.integral_time_s))
    return recipe
