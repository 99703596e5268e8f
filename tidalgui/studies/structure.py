"""The study of how velocity increments grow with the lag."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import SCALES_PER_GROUP, group_count
from analysis.scaling.mfdfa import log_scales
from analysis.scaling.structure import ORDERS, scaling, structure_functions
from tidalgui.formatting import noted
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies import dissipation
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.study import Study

LAG = Axis("Lag τ", "s", log=True)
PAPER_RANGE_S = (0.0625, 10.0)
CLEAR_OF_NOISE = 10
"""S₂ must be this many times the noise's share of it for the slope to be the flow's own."""


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    fit_low_s: float | None = parameter(
        None,
        "Fit from",
        "The shortest lag fitted. Automatic starts clear of the Doppler noise.",
        unit="s",
        low=1e-4,
        high=1e6,
    )
    fit_high_s: float | None = parameter(
        None,
        "Fit to",
        "The longest lag fitted. Automatic stops at half the integral time, or at 10 s.",
        unit="s",
        low=1e-4,
        high=1e6,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    c = parameters.component
    data.require_turbulence(c)
    x, time_s = data.measured_fluctuation(c), float(np.fmin(data.integral_time(c), 1e6))
    longest = min(
        x.size // 8, round(max(100.0, 1.5 * (parameters.fit_high_s or 0), 64 / data.fs_hz) * data.fs_hz)
    )
    found = structure_functions(x, lags=log_scales(1, longest, 40), checkpoint=data.checkpoint)
    lag_s, values = found.lags / data.fs_hz, found.values
    noise = data.noise_floor(c) * data.fs_hz
    clear_s = float(next(iter(lag_s[values[1] >= CLEAR_OF_NOISE * noise]), lag_s[-1]))
    start_s = max(PAPER_RANGE_S[0], 2 / data.fs_hz)
    low_s = parameters.fit_low_s or (
        clear_s if start_s < clear_s <= max(time_s, 4 * start_s) / 2 else start_s
    )
    high_s = parameters.fit_high_s or max(min(PAPER_RANGE_S[1], time_s / 2), 6 * low_s)
    spans: tuple[Span, ...] = (Span(low_s, high_s, "fitted range", ("fit_low_s", "fit_high_s")),)
    if clear_s > lag_s[0]:
        spans += (Span(lag_s[0], clear_s, "noise flattens it"),)
    sigma = float(np.nanstd(x))
    curves = tuple(
        Curve(lag_s, row / sigma**n, "family", f"n = {n:g}") for n, row in zip(ORDERS, values, strict=True)
    )
    figures = {
        "orders": Figure(
            "Structure functions", LAG, Axis("Sₙ/σⁿ", log=True), curves, spans, overlay=False, page="Scaling"
        ),
        "second": Figure(
            "Second order",
            LAG,
            Axis("S₂", "m²/s²", log=True),
            (Curve(lag_s, values[1]),),
            spans,
            averaged=True,
            page="Scaling",
        ),
    }
    try:
        fit = scaling(
            found,
            smallest=low_s * data.fs_hz,
            largest=high_s * data.fs_hz,
            groups=group_count(x.size, 2 * SCALES_PER_GROUP * high_s * data.fs_hz),
        )
    except Unsupported as reason:
        return Findings(figures=figures, refusal=str(reason))
    against = (Curve(ORDERS, fit.exponents), Curve(ORDERS, ORDERS / 3, "model", "n/3"))
    figures["exponents"] = Figure(
        "Scaling exponents", Axis("Order n"), Axis("s(n)"), against, averaged=True, page="Exponents"
    )
    normalised = _normalised(data, lag_s, values[1], sigma)
    figures |= {
        key: Figure(
            f"S₂ by {key.capitalize()}" if key == "taylor" else "S₂ by random sweeping",
            LAG,
            Axis(label, log=True),
            (Curve(lag_s, y),),
            spans[1:],
            averaged=True,
            page="Normalised",
        )
        for key, (label, y) in normalised.items()
    }
    notes = {
        "The fitted range reaches into the Doppler noise, which flattens the slopes and lowers H.": low_s
        < clear_s,
        "The fitted range reaches past the integral time, where the structure functions level off.": high_s
        > 1.5 * time_s,
        "There is no dissipation rate for this segment, so S₂ cannot be normalised.": not normalised,
    }
    columns = {
        "lag_s": lag_s,
        **{f"s{n:g}": row for n, row in zip(ORDERS, values, strict=True)},
        **{k: y for k, (_, y) in normalised.items()},
    }
    return Findings(
        values={
            "hurst": Value.of("H from s(n)", fit.hurst, headline=True),
            "c1": Value.of("Intermittency c₁", fit.c1, headline=True),
            "fit_low": Value.aside("Fitted from", float(max(low_s, lag_s[0])), "s"),
            "fit_high": Value.aside("Fitted to", float(min(high_s, lag_s[-1])), "s"),
        },
        flags=tuple(noted(notes)),
        tables={
            "functions": Table({**columns}, {"lag_s": "s"}),
            "exponents": Table({"order": ORDERS, "exponent": fit.exponents}),
        },
        figures=figures,
    )


def _normalised(
    data: SegmentData, lag_s: Floats, second: Floats, sigma: float
) -> dict[str, tuple[str, Floats]]:
    with suppress(Unsupported):
        if epsilon := dissipation.run(data, data.settings.of(dissipation.STUDY)).values.get("epsilon"):
            speeds = {"taylor": ("U", abs(float(np.nanmean(data.velocity("u"))))), "sweeping": ("σ", sigma)}
            return {
                key: (f"S₂/(ε{sign}τ)^⅔", second / (epsilon.value * speed * lag_s) ** (2 / 3))
                for key, (sign, speed) in speeds.items()
            }
    return {}


STUDY = Study(
    "structure",
    "Structure",
    Parameters,
    run=run,
    uses=(DETRENDING, dissipation.STUDY),
    standard=False,
    family="Scaling and intermittency",
    summary="How increments grow with the lag. Kolmogorov turbulence has H = 1/3, and c₁ above 0 means intermittency.",
    method=(
        "Mean absolute increments to powers 1 to 6, from measured samples only; their slopes are fitted with "
        "s(n) = Hn − c₁n² (Cheng, Neary and Chamorro 2025, JGR Oceans 130). S₂ is normalised with the "
        "dissipation study's ε, by the mean speed (Taylor) and by σ (random sweeping)."
    ),
)
