"""The study of scaling by MF-DFA."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.scaling import filters, mfdfa
from tidalgui.formatting import number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import (
    Axis,
    Caution,
    Curve,
    Figure,
    Findings,
    Remedy,
    Span,
    Table,
    Value,
    merged,
)
from tidalgui.studies import _multifractal_pooled as pooled
from tidalgui.studies._followed_series import Choice, choice_parameter, followed
from tidalgui.studies._steps import remembered
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import LocalSeries, hidden_by, local_series
from tidalgui.studies.multifractal_shape import SHAPE, local_shape, plain_shape
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

SMALLEST_SCALE = pooled.SMALLEST_SCALE
STRAIGHT = 0.2
"""The most that H may differ between the halves of a range that counts as one line."""
ORDER = Axis("Order q")
_MOST_NOISE = 0.03
"""Of F₂². Noise fills the calm windows of the smallest scales: a twentieth takes a quarter off a cascade's width."""
_MOST_WAVES = 0.15
"""What is left of waves lies in the middle of the range, where this much does not move the slopes."""
_GOOD_SPAN = 12
"""To span this ratio of scales, the range may reach up to twice as far."""
_FEWEST_WINDOWS = 24
"""Of the longest scale fitted."""
_LEAST_SPAN = 6
"""The longest scale fitted over the shortest."""


@dataclass(frozen=True)
class Parameters:
    component: Choice = choice_parameter()
    fit_low_s: float | None = parameter(
        None,
        "Fit from",
        "The shortest scale fitted. With a range set by hand, every order is measured by MF-DFA.",
        unit="s",
        low=1e-4,
        high=1e7,
    )
    fit_high_s: float | None = parameter(
        None,
        "Fit to",
        "The longest scale fitted. Automatic stops short of the crossover near the largest eddies.",
        unit="s",
        low=1e-4,
        high=1e7,
    )
    detrender: Literal["polynomial", "emd"] = parameter(
        "polynomial",
        "Trend removed from each window",
        "A polynomial, or the residue of empirical mode decomposition (EMD), which is slower.",
    )
    max_order: int = parameter(
        5, "Largest order", "q runs from minus this to plus this.", low=2, high=10, advanced=True
    )
    degree: int = parameter(
        3, "Polynomial degree", "Of the trend removed from each window.", low=1, high=5, advanced=True
    )
    scales: int = parameter(
        36, "Number of scales", "Spread evenly on a log axis.", low=10, high=100, advanced=True
    )


def fluctuations_of(
    x: Floats, parameters: Parameters, data: SegmentData, filled: Mask | None = None
) -> mfdfa.Fluctuations:
    by_emd = parameters.detrender == "emd"
    # A smooth window must be longer to hold the extrema that sifting needs.
    smallest = 2 * SMALLEST_SCALE if by_emd else SMALLEST_SCALE
    return mfdfa.fluctuations(
        x,
        scales=mfdfa.log_scales(smallest, x.size // 8, parameters.scales),
        orders=np.linspace(-parameters.max_order, parameters.max_order, 4 * parameters.max_order + 1),
        degree=parameters.degree,
        by_emd=by_emd,
        filled=filled,
        checkpoint=data.checkpoint,
    )


@dataclass(frozen=True)
class _Scaling:
    """The fluctuation functions of one component, and where they can be fitted. Scales are in samples."""

    series: LocalSeries
    found: mfdfa.Fluctuations
    excess: Floats
    """The share of noise or of waves in F₂² at each scale, over the most that is allowed."""
    correction: Floats
    """What `found` was multiplied by, for each order and scale."""
    usual: tuple[float, float] | None
    """The range to fit by default; None if too few scales are clear."""


def measured(data: SegmentData, parameters: Parameters) -> mfdfa.Fluctuations:
    """Of the local flow, with no correction."""
    data, component = _series(data, parameters)
    data.require_turbulence(component)
    return _fluctuations(data, component, _unfitted(parameters))


@remembered
def _fluctuations(data: SegmentData, component: Component, parameters: Parameters) -> mfdfa.Fluctuations:
    return fluctuations_of(local_series(data, component).x, parameters, data, data.filled)


def _series(data: SegmentData, parameters: Parameters) -> tuple[SegmentData, Component]:
    series = followed(data, parameters.component)
    return series.data, series.component


def _unfitted(parameters: Parameters) -> Parameters:
    """The settings that count before a range is chosen."""
    return replace(parameters, fit_low_s=None, fit_high_s=None)


def fitted_range(data: SegmentData, parameters: Parameters) -> tuple[float, float, float]:
    """The scale at which noise and waves end, and the range to fit as set or by default, all in seconds."""
    scaling = _scaling(data, parameters)
    scale_s = scaling.found.scales / data.fs_hz
    if scaling.usual is None and not (parameters.fit_low_s and parameters.fit_high_s):
        raise Unsupported(f"Too few scales can be fitted. {hidden_by(scaling.series)}")
    low_s, high_s = (float(end / data.fs_hz) for end in scaling.usual or (0, 0))
    clear_s = float(min(scale_s[scaling.excess <= 1], default=math.inf))
    return clear_s, parameters.fit_low_s or low_s, parameters.fit_high_s or high_s


def corrected(found: mfdfa.Fluctuations, data: SegmentData, parameters: Parameters) -> mfdfa.Fluctuations:
    """Those of another series with the segment's spectrum, corrected as the segment's own are."""
    scaling = _scaling(data, parameters)
    at, known = np.log(found.scales), np.log(scaling.found.scales)
    correction = np.array([np.interp(at, known, row) for row in scaling.correction])
    return replace(found, values=found.values * correction)


def _scaling(data: SegmentData, parameters: Parameters) -> _Scaling:
    return _scaling_of(*_series(data, parameters), _unfitted(parameters))


@remembered
def _scaling_of(data: SegmentData, component: Component, parameters: Parameters) -> _Scaling:
    data.require_turbulence(component)
    found = _fluctuations(data, component, parameters)
    series = local_series(data, component)
    start, end = _plain_range(found.scales)
    unchanged = np.ones(found.values.shape)
    if series.is_pure and not abs(mfdfa.slope_change(found, smallest=start, largest=end)) > STRAIGHT:
        return _Scaling(series, found, np.zeros(found.scales.size), unchanged, (start, end))
    residuals = filters.residual_waves(series.parts.cycles, found.scales, degree=parameters.degree)
    noise, waves = series.parts.shares((residuals**2).sum(axis=(1, 2)))
    excess = _excess(noise, waves)
    usual = _usual_range(data, component, found.scales, excess)
    if not series.is_local:
        return _Scaling(series, found, excess, unchanged, usual)
    correction = unchanged * np.sqrt(1 - np.minimum(noise + waves, 0.5))
    if parameters.detrender == "polynomial":
        correction /= filters.gaussian_spread(residuals, series.parts.total, found.orders)
    return _Scaling(series, replace(found, values=found.values * correction), excess, correction, usual)


def _plain_range(scales: Ints) -> tuple[float, float]:
    first, last = float(scales[0]), float(scales[-1])
    start = 2 * first if last > 32 * first else first
    return start, last / 3 if last > 24 * start else last


def _excess(noise: Floats, waves: Floats) -> Floats:
    return np.maximum(noise / _MOST_NOISE, waves / _MOST_WAVES)


def _usual_range(
    data: SegmentData, component: Component, scales: Ints, excess: Floats
) -> tuple[float, float] | None:
    series, (start, end) = local_series(data, component), _plain_range(scales)
    eddies = float(np.fmin(pooled.EDDY_SCALES * data.integral_time(component) * data.fs_hz, end))
    if not series.is_local:
        return start, min(end, max(eddies, 8 * start))
    clear = (excess <= 1) & (scales <= series.samples / _FEWEST_WINDOWS)
    longest = np.clip(_GOOD_SPAN * min(scales[clear], default=0), eddies, 2 * eddies)
    usual = filters.widest_run(scales, clear & (scales <= longest))
    return None if usual is None or usual[1] < _LEAST_SPAN * usual[0] else usual


def run(data: SegmentData, parameters: Parameters) -> Findings:
    series = followed(data, parameters.component)
    local, sums = local_series(series.data, series.component), {}
    with suppress(Unsupported):
        sums["slow"] = pooled.slow_sums(
            data, "u" if parameters.component == "automatic" else series.component
        )
    is_by_hand = parameters.fit_low_s or parameters.fit_high_s or parameters.detrender == "emd"
    if is_by_hand or data.is_computed or not local.is_local:
        found, slow = _by_mfdfa(data, parameters), pooled.long_memory([sums])
        values = {**slow.values, **found.values}
        if not found.refusal:
            found = replace(
                found, values=values, statements=slow.statements, notes=(*found.notes, *slow.flags)
            )
        return replace(found, sums=sums)
    sums |= pooled.small_sums(series, parameters.degree)
    main = pooled.pool([sums], [[sums]], parameters.max_order)
    found = merged([replace(main, figures={}), _beside(data, parameters, main)])
    return replace(found, notes=(*local.notes, *found.notes), used_s=local.used_s, sums=sums)


def _beside(data: SegmentData, parameters: Parameters, main: Findings) -> Findings:
    """What MF-DFA measures at every order, where there are scales with almost no noise or waves."""
    try:
        found = _by_mfdfa(data, parameters)
    except Unsupported as reason:
        found = Findings(refusal=str(reason))
    nothing = Value("", math.nan)
    values = {
        "width_measured": replace(
            found.values.get("width", nothing), label="Width by MF-DFA", headline=False
        ),
        "asymmetry": replace(found.values.get("asymmetry", nothing), label="Asymmetry by MF-DFA"),
    }
    figures = dict(found.figures)
    if found.refusal and "fluctuation" in figures and math.isfinite(main.values["hurst"].value):
        span = replace(figures["fluctuation"].spans[0], label="fitted range")
        span = replace(span, low=main.values["fit_low"].value, high=main.values["fit_high"].value)
        figures["fluctuation"] = replace(figures["fluctuation"], spans=(span,))
    values = {name: replace(value, compared=False) for name, value in values.items()}
    return Findings(values, tables=found.tables, figures=figures)


def _by_mfdfa(whole: SegmentData, parameters: Parameters) -> Findings:
    scaling, data = _scaling(whole, parameters), _series(whole, parameters)[0]
    name = followed(whole, parameters.component).name
    of_series = "" if name == "u" else f", of {name}"
    series, found = scaling.series, scaling.found
    scale_s = found.scales / data.fs_hz
    low_s, high_s = float(scale_s[0]), float(scale_s[-1])
    try:
        _, low_s, high_s = fitted_range(whole, parameters)
        fitted = {"smallest": low_s * data.fs_hz, "largest": high_s * data.fs_hz}
        fit = mfdfa.singularities(found, **fitted)
    except Unsupported as reason:
        figures = {"fluctuation": _fluctuation_figure(found, None, low_s, high_s, data.fs_hz)}
        tables = {"fluctuation": _fluctuation_table(found, scale_s)}
        return Findings(tables=tables, figures=figures, refusal=str(reason))
    exponents = mfdfa.exponents(found, **fitted)
    evidence = series.evidence(**fitted)
    shape = (
        local_shape(fit, exponents, evidence, is_pure=series.is_pure)
        if series.is_local
        else plain_shape(fit, exponents)
    )
    scale = int(np.clip(fitted["smallest"], found.scales[0], found.scales[-1]))
    local = mfdfa.local_exponents(series.x, fit, scale=scale, degree=parameters.degree, filled=data.filled)
    density, edges = np.histogram(local, 40, density=True)
    centres = (edges[1:] + edges[:-1]) / 2
    return Findings(
        values={
            "hurst": Value.of(f"Small-scale H{of_series}", exponents["hurst"], headline=True),
            "hurst_1": Value.of("Small-scale H(1)", exponents["hurst_1"]),
            "alpha_0": Value.of("Peak of the spectrum α₀", exponents["alpha_0"]),
            **shape.values,
            "fit_low": Value.aside("Fitted from", float(max(low_s, scale_s[0])), "s"),
            "fit_high": Value.aside("Fitted to", float(min(high_s, scale_s[-1])), "s"),
        },
        cautions=(*shape.cautions, *_range_cautions(scaling, parameters, **fitted)),
        notes=(*series.notes, *shape.notes),
        used_s=series.used_s,
        tables={
            "exponents": pooled.exponents_table(fit),
            "local_hurst": Table({"hurst": centres, "density": density}),
            "fluctuation": _fluctuation_table(found, scale_s),
        },
        figures={
            "fluctuation": _fluctuation_figure(found, fit, low_s, high_s, data.fs_hz),
            **_exponent_figures(fit, Curve(centres, density)),
        },
    )


def _fluctuation_table(found: mfdfa.Fluctuations, scale_s: Floats) -> Table:
    by_order = {f"q={q:g}": row for q, row in zip(found.orders, found.values, strict=True)}
    return Table({"scale_s": scale_s, **by_order}, {"scale_s": "s"})


def _range_cautions(
    scaling: _Scaling, parameters: Parameters, smallest: float, largest: float
) -> list[Caution]:
    scales, cautions = scaling.found.scales, []
    if not (parameters.fit_low_s or parameters.fit_high_s) and scaling.series.is_local:
        return []

    def add(text: str, end: str) -> None:
        remedy = (
            Remedy("Use the automatic range", STUDY.name, end, None) if getattr(parameters, end) else None
        )
        cautions.append(Caution(text, ("hurst", "hurst_1", "alpha_0", *SHAPE), remedy))

    if scaling.excess[(scales >= smallest) & (scales <= largest)].max() > 2:
        add(
            "The fitted range reaches into noise or waves, which bend the slopes. Move it clear.", "fit_low_s"
        )
    if abs(mfdfa.slope_change(scaling.found, smallest=smallest, largest=largest)) > STRAIGHT:
        add(
            "The slope changes within the fitted range, so H is an average across a crossover. Drag the range "
            "onto one straight part.",
            "fit_high_s",
        )
    if min(largest, scales[-1]) < _LEAST_SPAN * max(smallest, scales[0]):
        add(f"The fitted range spans less than a factor of {_LEAST_SPAN} in scale. Widen it.", "fit_high_s")
    return cautions


def _fluctuation_figure(
    found: mfdfa.Fluctuations, fit: mfdfa.Singularities | None, low_s: float, high_s: float, fs_hz: float
) -> Figure:
    scale_s = found.scales / fs_hz
    shown = np.flatnonzero(np.isin(found.orders, (found.orders[0], -2, 0, 2, found.orders[-1])))
    curves = [Curve(scale_s, found.values[i], "family", f"q = {number(int(found.orders[i]))}") for i in shown]
    if fit is not None:
        ends = np.clip([low_s, high_s], scale_s[0], scale_s[-1])
        curves += [
            Curve(ends, np.exp(fit.intercept[i]) * (ends * fs_hz) ** fit.hurst[i], "model", "fit")
            for i in shown
        ]
    axes = Axis("Scale s", "s", log=True), Axis("Fq(s)", "m/s × samples", log=True)
    span = Span(low_s, high_s, "fitted range" if fit else "drag to fit by hand", ("fit_low_s", "fit_high_s"))
    return Figure("Fluctuation functions", *axes, tuple(curves), (span,), overlay=False, page="Scaling")


def _exponent_figures(fit: mfdfa.Singularities, local: Curve) -> dict[str, Figure]:
    def by_order(title: str, axis: str, y: Floats) -> Figure:
        curves = (Curve(fit.orders, y),)
        return Figure(f"{title} by order", ORDER, Axis(axis), curves, in_report=False, page="α(q) and D(q)")

    spectrum = Curve(fit.alpha, fit.dimension)
    hurst = Curve(fit.orders, fit.hurst)
    tau = Curve(fit.orders, fit.tau)
    return {
        "spectrum": Figure(
            "Singularity spectrum", Axis("Singularity α"), Axis("Dimension D(α)"), (spectrum,), page="Scaling"
        ),
        "hurst": Figure("Generalised Hurst exponent", ORDER, Axis("H(q)"), (hurst,), page="H(q) and τ(q)"),
        "local": Figure(
            "Local Hurst exponents",
            Axis("Local H"),
            Axis("Probability density"),
            (local,),
            page="Local exponents",
        ),
        "tau": Figure("Mass exponent", ORDER, Axis("τ(q)"), (tau,), page="H(q) and τ(q)"),
        "alpha": by_order("Singularity", "α(q)", fit.alpha),
        "dimension": by_order("Dimension", "D(q)", fit.dimension),
    }


STUDY = Study(
    "multifractal",
    "Multifractal",
    Parameters,
    run=run,
    pool=lambda own, phases, parameters: pooled.pool(own, phases, parameters.max_order),
    standard=("turbulence",),
    uses=(DETRENDING, SEPARATION),
    summary="Whether the flow has memory, and how calm and violent spells scale. A wide spectrum means intermittency.",
    method=(
        "After Cheng, Neary and Chamorro (2025, JGR Oceans 130), for the local flow: the fluctuation over the tide's "
        "speed, above half its peak. The small-scale H is that of multifractal detrended fluctuation analysis "
        "(MF-DFA) at q = 2, less noise and waves; it is near 4/3 in a Kolmogorov inertial range. The width is "
        "inferred from the flatness of increments, as for a lognormal cascade, and MF-DFA's own stands beside it "
        "where scales are free of noise. The long-memory H is fitted to the spectrum above the largest eddies, about "
        "a polynomial tide; it is 0.5 without memory. Each phase's values come from the sums of all its segments, "
        "over scales that ebb and flood share."
    ),
)
