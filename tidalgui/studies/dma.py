"""The study of long memory by detrending moving averages."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate
from analysis.scaling import dma
from analysis.scaling.mfdfa import log_scales
from tidalgui.formatting import noted
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.study import Study

AXES = Axis("Window n", "s", log=True), Axis("σ DMA", "m/s × samples", log=True)
SMALLEST_FITTED = 11


def _end(label: str) -> Any:
    return parameter(
        None,
        label,
        "Automatic keeps clear of the noise and of the bend. Drag it on the plot.",
        unit="s",
        low=1e-4,
        high=1e7,
    )


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    average: Literal["centred", "backward"] = parameter(
        "centred", "Average", "The paper's is backward, which cannot give an exponent much above 1."
    )
    small_low_s: float | None = _end("Small from")
    small_high_s: float | None = _end("Small to")
    large_low_s: float | None = _end("Large from")
    large_high_s: float | None = _end("Large to")


def averages_of(x: Floats, parameters: Parameters, data: SegmentData) -> dma.MovingAverages:
    scales = log_scales(5, x.size // 10, 44)
    return dma.moving_averages(
        x, scales=scales, centred=parameters.average == "centred", checkpoint=data.checkpoint
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    data.require_turbulence(parameters.component)
    found = averages_of(data.fluctuation(parameters.component), parameters, data)
    scale_s, clear_s = found.scales / data.fs_hz, 2 / data.noise_from_hz(parameters.component)
    low_s = max(SMALLEST_FITTED / data.fs_hz, clear_s if 100 * clear_s < scale_s[-1] else 0)
    bend_s = dma.bend(found, smallest=low_s * data.fs_hz) / data.fs_hz
    top_s = float(scale_s[-1] / 3 if scale_s[-1] > 200 * low_s else scale_s[-1])
    small = parameters.small_low_s or low_s, parameters.small_high_s or max(bend_s / 4, 3 * low_s)
    large = parameters.large_low_s or min(2.5 * bend_s, top_s / 4), parameters.large_high_s or top_s
    spans = (
        Span(*small, "small scales", ("small_low_s", "small_high_s")),
        Span(*large, "large scales", ("large_low_s", "large_high_s")),
    )
    curves = [Curve(scale_s, found.sigma)]

    def figures() -> dict[str, Figure]:
        middle_s, slope = (
            np.sqrt(scale_s[1:] * scale_s[:-1]),
            np.diff(np.log(found.sigma)) / np.diff(np.log(scale_s)),
        )
        return {
            "dma": Figure("Detrending moving average", *AXES, tuple(curves), spans),
            "slope": Figure(
                "Local slope", AXES[0], Axis("H"), (Curve(middle_s, slope),), spans, averaged=True
            ),
        }

    try:
        fit = dma.regimes(
            found,
            small=(small[0] * data.fs_hz, small[1] * data.fs_hz),
            large=(large[0] * data.fs_hz, large[1] * data.fs_hz),
        )
    except Unsupported as reason:
        return Findings(figures=figures(), refusal=str(reason))
    for ends, slope, level in zip((small, large), (fit.small, fit.large), fit.intercepts, strict=True):
        x = np.clip(ends, scale_s[0], scale_s[-1])
        curves.append(Curve(x, np.exp(level) * (x * data.fs_hz) ** slope.value, "model", "fit"))
    crossover = Estimate(*(samples / data.fs_hz for samples in vars(fit.crossover).values()))
    notes = {
        "A backward average cannot give an exponent much above 1, so the small-scale value is a lower bound.": (
            parameters.average == "backward" and fit.small.value > 0.9
        ),
        "The small scales reach into the white noise, which pulls their exponent towards 0.5.": small[0]
        < clear_s
        and fit.small.value < fit.large.value - 0.1,
    }
    return Findings(
        values={
            "hurst_small": Value.of("H at small scales", fit.small, headline=True),
            "hurst_large": Value.of("H at large scales", fit.large, headline=True),
            "crossover": Value.of("Crossover", crossover, "s"),
        },
        flags=tuple(noted(notes)),
        statements=("The two ranges follow one power law, so there is no crossover.",)
        if np.isnan(crossover.value)
        else (),
        tables={"dma": Table({"scale_s": scale_s, "sigma": found.sigma}, {"scale_s": "s"})},
        figures=figures(),
    )


STUDY = Study(
    "dma",
    "DMA",
    Parameters,
    run=run,
    uses=(DETRENDING,),
    standard=False,
    family="Scaling and intermittency",
    summary="Memory at small and large scales. H is 4/3 for Kolmogorov turbulence and 0.5 for no memory.",
    method=(
        "The scatter of the integrated fluctuation about its moving average, against the window's length "
        "(Cheng, Neary and Chamorro 2025, JGR Oceans 130). The crossover is where the two fitted lines meet. "
        "Detrending takes out the very largest scales, which lowers the large-scale exponent."
    ),
)
