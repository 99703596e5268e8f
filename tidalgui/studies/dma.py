"""The study of long memory by detrending moving averages."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from analysis.intervals import Estimate
from analysis.scaling import dma
from analysis.scaling.filters import moving_average_gains, widest_run
from analysis.scaling.mfdfa import log_scales
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Remedy, Span, Table, Value
from tidalgui.studies._followed_series import Choice, choice_parameter, followed
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import hidden_by, local_series, withheld
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

AXES = Axis("Window n", "s", log=True), Axis("σ DMA", "m/s × samples", log=True)
SMALLEST_FITTED = 11
_MOST_NOISE = 0.25
_MOST_WAVES = 0.1
"""Shares of σ² that can be taken out. What is left of the waves is less well known than the noise."""
_BELOW_BEND, _ABOVE_BEND = 4, 2.5
"""How far the two ranges keep from the bend, as ratios."""
_LEAST_SPAN = 2.5
"""The longest window of a range over its shortest."""
_SATURATED = 0.9


def _end(label: str) -> Any:
    return parameter(
        None,
        label,
        "Automatic keeps clear of noise, waves and the bend. Drag it on the plot.",
        unit="s",
        low=1e-4,
        high=1e7,
    )


@dataclass(frozen=True)
class Parameters:
    component: Choice = choice_parameter()
    average: Literal["centred", "backward"] = parameter(
        "centred", "Average", "The paper's is backward, which cannot give an exponent much above 1."
    )
    small_low_s: float | None = _end("Small scales from")
    small_high_s: float | None = _end("Small scales to")
    large_low_s: float | None = _end("Large scales from")
    large_high_s: float | None = _end("Large scales to")


def averages_of(x: Floats, parameters: Parameters, data: SegmentData) -> dma.MovingAverages:
    scales = log_scales(5, x.size // 10, 44)
    return dma.moving_averages(
        x, scales=scales, centred=parameters.average == "centred", checkpoint=data.checkpoint
    )


def _usual_ranges(
    found: dma.MovingAverages, clear: Mask, eddy: float, is_pure: bool
) -> list[tuple[float, float] | None]:
    """The small and the large scales to fit, in samples; None where too few are clear."""
    scales, last = found.scales, float(found.scales[-1])
    low = max(SMALLEST_FITTED, float(min(scales[clear], default=last)))
    bend = dma.bend(found, smallest=low)
    top = last / 3 if last > 200 * low else last
    if is_pure:
        return [(low, max(bend / _BELOW_BEND, 3 * low)), (min(_ABOVE_BEND * bend, top / 4), top)]
    # Where noise or waves hide the true bend, a false one is found among the larger scales.
    small = (scales >= low) & (scales <= np.fmin(bend / _BELOW_BEND, 3 * eddy))
    large = (scales >= np.fmax(min(_ABOVE_BEND * bend, top / 4), 10 * eddy)) & (scales <= top)
    found_runs = (widest_run(scales, clear & own) for own in (small, large))
    return [ends if ends and ends[1] >= _LEAST_SPAN * ends[0] else None for ends in found_runs]


def run(data: SegmentData, parameters: Parameters) -> Findings:
    chosen = followed(data, parameters.component)
    data, of_series = chosen.data, "" if chosen.name == "u" else f", of {chosen.name}"
    data.require_turbulence(chosen.component)
    series = local_series(data, chosen.component)
    found = averages_of(series.x, parameters, data)
    scale_s = found.scales / data.fs_hz
    noise, waves = series.parts.shares(moving_average_gains(series.parts.cycles, found.scales))
    clear = (noise <= _MOST_NOISE) & (waves <= _MOST_WAVES)
    if parameters.average == "centred":
        found = replace(found, sums=found.sums * (1 - np.minimum(noise + waves, 0.5))[:, None])
    eddy = data.integral_time(chosen.component) * data.fs_hz
    usual = _usual_ranges(found, clear, eddy, series.is_pure)
    by_hand = (
        (parameters.small_low_s, parameters.small_high_s),
        (parameters.large_low_s, parameters.large_high_s),
    )
    stand_ins = found.scales[[0, 3]], found.scales[[-4, -1]]
    ranges, missing = [], []
    for name, ends, (low_s, high_s), stand_in in zip(
        ("small", "large"), usual, by_hand, stand_ins, strict=True
    ):
        if ends is None and not (low_s and high_s):
            missing.append(name)
        low, high = ends or stand_in.tolist()
        ranges.append((low_s or low / data.fs_hz, high_s or high / data.fs_hz))
    small, large = ranges
    spans = (
        Span(*small, "small scales", ("small_low_s", "small_high_s")),
        Span(*large, "large scales", ("large_low_s", "large_high_s")),
    )
    curves = [Curve(scale_s, found.sigma)]

    def figures() -> dict[str, Figure]:
        middle_s = np.sqrt(scale_s[1:] * scale_s[:-1])
        slope = np.diff(np.log(found.sigma)) / np.diff(np.log(scale_s))
        return {
            "dma": Figure("Detrending moving average", *AXES, tuple(curves), spans),
            "slope": Figure(
                "Local slope", AXES[0], Axis("H"), (Curve(middle_s, slope),), spans, averaged=True
            ),
        }

    if len(missing) == 2:
        return Findings(figures=figures(), refusal=f"Too few scales can be fitted. {hidden_by(series)}")
    try:
        fit = dma.regimes(
            found,
            small=(small[0] * data.fs_hz, small[1] * data.fs_hz),
            large=(large[0] * data.fs_hz, large[1] * data.fs_hz),
        )
    except Unsupported as reason:
        return Findings(figures=figures(), refusal=str(reason))
    crossover = Estimate(*(samples / data.fs_hz for samples in vars(fit.crossover).values()))
    values = {
        "hurst_small": Value.of(f"Hurst exponent, small scales{of_series}", fit.small, headline=True),
        "hurst_large": Value.of(f"Hurst exponent, large scales{of_series}", fit.large, headline=True),
        "crossover": Value.of("Crossover between them", crossover, "s"),
    }
    cautions, statements = [], []
    for name, ends, level in zip(("small", "large"), ranges, fit.intercepts, strict=True):
        touched = (f"hurst_{name}", "crossover")
        if name in missing:
            values |= {key: withheld(values[key]) for key in touched}
            advice = hidden_by(series) if name == "small" else "Choose a longer, unbroken segment."
            cautions.append(Caution(f"Too few of the {name} scales can be fitted. {advice}", touched))
            continue
        x = np.clip(ends, scale_s[0], scale_s[-1])
        curves.append(Curve(x, np.exp(level) * (x * data.fs_hz) ** values[touched[0]].value, "model", "fit"))
        if not clear[(scale_s >= ends[0]) & (scale_s <= ends[1])].all():
            cautions.append(
                Caution(
                    f"The {name} scales reach into noise or waves, which bend their slope. Move them clear.",
                    touched,
                    Remedy("Use the automatic range", STUDY.name, f"{name}_low_s", None),
                )
            )
    if parameters.average == "backward" and values["hurst_small"].value > _SATURATED:
        cautions.append(
            Caution(
                "A backward average cannot give an exponent much above 1, so the small-scale value is a lower "
                "bound. Use the centred average.",
                ("hurst_small", "crossover"),
                Remedy("Use the centred average", STUDY.name, "average", "centred"),
            )
        )
    if math.isnan(crossover.value) and not missing:
        statements.append("The two ranges follow one power law, so there is no crossover.")
    return Findings(
        values=values,
        cautions=tuple(cautions),
        statements=tuple(statements),
        notes=series.notes,
        used_s=series.used_s,
        tables={"dma": Table({"scale_s": scale_s, "sigma": found.sigma}, {"scale_s": "s"})},
        figures=figures(),
    )


STUDY = Study(
    "dma",
    "DMA",
    Parameters,
    run=run,
    uses=(DETRENDING, SEPARATION),
    standard=False,
    family="Scaling and intermittency",
    summary="Memory at small and large scales. H is 4/3 for Kolmogorov turbulence and 0.5 for no memory.",
    method=(
        "The scatter of the integrated fluctuation about its moving average, against the window's length "
        "(Cheng, Neary and Chamorro 2025, JGR Oceans 130). The crossover is where the two fitted lines meet. "
        "It describes the local flow, above half the peak speed, at scales clear of noise and waves. "
        "Detrending takes out the very largest scales, which lowers the large-scale exponent."
    ),
)
