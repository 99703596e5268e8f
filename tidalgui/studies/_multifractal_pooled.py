"""The multifractal study's main values, from the sums of one segment or of a whole phase."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv

from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate
from analysis.scaling import filters, intermittency, mfdfa
from analysis.scaling.sums import ScaleSums, _less_gaussian, _scale_grid, _second_only, _with_error
from analysis.spectral import memory
from tidalgui.formatting import duration, number
from tidalgui.preparation._boundary import USUAL_BEAM_ANGLE_DEG
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value, merged
from tidalgui.studies import _through_noise as through
from tidalgui.studies._followed_series import Followed
from tidalgui.studies._through_noise import Sums
from tidalgui.studies.local_series import _without_lines, least_share, local_series
from tidalgui.studies.segment_data import Component, SegmentData

SMALLEST_SCALE = 16
EDDY_SCALES = 6
"""Integral times. A cubic over s seconds passes frequencies above 2/s, so the crossover lies beyond this."""
CELL_SCALES = 8
"""Crossings of a profiler's cell. By the same rule, shorter windows see eddies that the cell has smoothed."""
BEAM_SPANS = 6
"""An eddy's length over the distance between opposite beams. In shorter ones w leaks into u, and passes for memory.
Chosen on the virtual profiler, where 4 reads H 0.1 above a point's, and 6 within 0.05."""
LEAST_MEMORY = 0.65
"""An interval of H that ends below this rules out any memory that would matter; the paper's flows have about 0.8."""
INFERRED = ("width", "alpha_0", "hurst_1")
_REACH = "Longest period behind the long-memory H"
_NOTHING = Estimate(math.nan)


def slow_sums(data: SegmentData, component: Component = "u") -> ScaleSums:
    """Of the velocity with its tide in it, since the trend may have taken the slow scales."""
    row = data.components.index(component)
    eddy_s = math.nan if data.is_computed else float(np.fmax(data.integral_time(component), 1 / data.fs_hz))
    sums = memory.slow_spectrum(
        _without_lines(data, component, data.velocity(component)),
        fs_hz=data.fs_hz,
        eddy_s=eddy_s,
        scale=data.local(least_share(data)).scale,
        noise_floor=data.found.floors[row],
        wave_band_hz=data.split.bands_hz(row),
        highest_hz=_spanning_beams_hz(data),
    )
    return replace(sums, series=component)


def _spanning_beams_hz(data: SegmentData) -> float:
    """Return the frequency of the smallest eddies that all of a profiler's beams see alike."""
    if data.kind != "profiler" or data._excerpt is None:
        return math.inf
    deployment = data.excerpt.deployment
    angle = math.radians(deployment.record.geometry.beam_angle_deg or USUAL_BEAM_ANGLE_DEG)
    apart_m = 2 * abs(deployment.point.range_m or 0) * math.tan(angle)
    return float(np.nanmean(data.tide_speed)) / (BEAM_SPANS * apart_m) if apart_m else math.inf


def small_sums(series: Followed, degree: int) -> dict[str, ScaleSums]:
    sums = {"increments": through.increments(series)}
    with suppress(Unsupported):
        sums["fluctuation"] = _fluctuation_sums(series, degree)
    return sums


def _fluctuation_sums(series: Followed, degree: int) -> ScaleSums:
    """F₂² of MF-DFA, which noise and waves add to, as they do to any variance."""
    data, local = series.data, local_series(series.data, series.component)
    scales = _scale_grid(
        SMALLEST_SCALE, min(2 * through.longest_s(series) * data.fs_hz, local.samples / 4), 3
    )
    found = mfdfa.fluctuations(
        local.x,
        scales=scales,
        orders=np.array([2.0]),
        degree=degree,
        filled=data.filled,
        checkpoint=data.checkpoint,
    )
    squares, by_group = found.values[0] ** 2, found.sums[0] / found.sums[0].sum(axis=1, keepdims=True)
    second = by_group * (squares * found.counts.sum(axis=1))[:, None]
    gains = (filters.residual_waves(local.parts.cycles, found.scales, degree=degree) ** 2).sum(axis=(1, 2))
    sums = _second_only(found.scales / data.fs_hz, found.counts, second)
    sums = _less_gaussian(sums, gains @ local.parts.noise / squares, local.parts.shares(gains)[1])
    return through.labelled(sums, series, own_eddies=True)


def pool(own: Sums, phases: Sequence[Sums], max_order: int) -> Findings:
    if not through.having(own, "increments"):
        return long_memory(own)
    small, gusts = _small_scales(own, phases), through.c1_of(own, phases)
    return merged([long_memory(own), small, _lognormal(small.values["hurst"], gusts, own, max_order)])


def long_memory(own: Sums) -> Findings:
    parts = through.having(own, "slow")
    hurst = memory.long_memory_hurst(parts) if parts else _NOTHING
    reason = ""
    if hurst.high > memory._HURST[-2]:
        reason = (
            "The slow changes of the flow outweigh its eddies, so it has no H. Choose a steadier stretch."
        )
    if not through.is_telling(hurst, through.VAGUE_HURST):
        reason = (
            "The record reaches too little beyond the largest eddies to tell its memory. That takes unbroken "
            "stretches of a few hundred integral times."
        )
    value = Value.of(through.of("Long-memory H", parts), _NOTHING if reason else hurst, headline=True)
    if reason:
        values = {"long_memory_hurst": value, "memory_reach": Value.aside(_REACH, math.nan, "s")}
        return Findings(values, cautions=(Caution(reason, ("long_memory_hurst",)),))
    figure = _slow_figure(parts)
    reach_s = 1 / float(figure.curves[0].x[0])
    return Findings(
        {"long_memory_hurst": value, "memory_reach": Value.aside(_REACH, reach_s, "s")},
        statements=(f"The flow {memory_words(value)}, {over_periods(reach_s)}.",),
        figures={"pooled_memory": figure},
    )


def over_periods(reach_s: float) -> str:
    """A short record cannot tell memory from eddies that are larger than it reaches."""
    return f"over periods up to {duration(float(f'{reach_s:.1g}'))}"


def memory_words(hurst: Value) -> str:
    """What follows “The flow”."""
    if hurst.low > 1:
        return "keeps drifting at the slowest scales, beyond what long memory allows"
    if hurst.high < LEAST_MEMORY:
        return "has little or no long memory" if hurst.low > 0.5 else "has no long memory"
    return "has long memory" if hurst.low > 0.5 else "may or may not have long memory"


def _slow_figure(parts: Sequence[ScaleSums]) -> Figure:
    frequency_hz, psd, counts = memory._by_octave(parts)
    found = [
        Estimate(s, s * n / gammaincinv(n, 0.975), s * n / gammaincinv(n, 0.025))
        for s, n in zip(psd, counts, strict=True)
    ]
    axes = Axis("Frequency", "Hz", log=True), Axis("PSD", "m²/s²/Hz", log=True)
    title = through.of("Slow spectrum, level if there is no memory", parts)
    return Figure(title, *axes, through.banded(frequency_hz, found), page=through.PAGE)


def _small_scales(own: Sums, phases: Sequence[Sums]) -> Findings:
    def find(every: list[list[ScaleSums]]) -> intermittency.FitRange | None:
        return intermittency.fit_range(every, shortest_s=0, eddies=EDDY_SCALES, cells=CELL_SCALES)

    parts, named = through.having(own, "fluctuation"), through.having(own, "increments")
    fitted, is_shared = through.shared_range(own, phases, "fluctuation", find)
    hurst = intermittency.second_order_slope(parts, fitted) if fitted else _NOTHING
    reason = "" if fitted else f"Too few of the small scales can be fitted. {through.hidden(parts)}"
    if fitted and not through.is_telling(hurst, through.VAGUE_HURST):
        reason = f"Too few eddies pass to give the Hurst exponent of the small scales. {through.TOO_SHORT}"
    low_s, high_s = fitted.scales_s[[0, -1]].tolist() if fitted and not reason else (math.nan, math.nan)
    value = Value.of(through.of("Small-scale H", named), _NOTHING if reason else hurst, headline=True)
    values = {
        "hurst": replace(value, compared=is_shared),
        "fit_low": Value.aside("Fitted from", low_s, "s"),
        "fit_high": Value.aside("Fitted to", high_s, "s"),
    }
    return Findings(values, cautions=(Caution(reason, ("hurst", "hurst_1", "alpha_0")),) if reason else ())


def _lognormal(hurst: Value, gusts: Findings, own: Sums, max_order: int) -> Findings:
    """Noise rules the calm windows, and so MF-DFA's negative orders. The rest of H(q) is H(2) − c₁(q − 2)."""
    c1, parts = gusts.values["c1"], through.having(own, "increments")
    half, cautions = (c1.high - c1.low) / 2, [Caution(caution.text, INFERRED) for caution in gusts.cautions]
    # No true width is below 0, so that is the nearest value to an estimate that is.
    nearest = max(c1.value, 0.0) if math.isfinite(c1.value) else math.nan
    if c1.value < -2 * half:
        nearest = math.nan
        text = (
            "The flatness grows with the scale, as no cascade's does, so there is no width. Look on the timeline "
            "for calm or violent spells, and leave them out."
        )
        cautions.append(Caution(text, INFERRED))
    held = Estimate(nearest, float(np.maximum(nearest - c1.value + c1.low, 0)), nearest - c1.value + c1.high)

    def at_order(label: str, order: int) -> Value:
        shift = (2 - order) * nearest
        found = Estimate(hurst.value + shift, hurst.low + shift, hurst.high + shift)
        value = Value.of(through.of(label, parts), _with_error(found, (2 - order) * half / 1.96))
        return replace(value, compared=hurst.compared and c1.compared)

    width = Estimate(*(4 * max_order * each for each in (held.value, held.low, held.high)))
    label = through.of("Multifractal width Δα, inferred", parts)
    values = {
        "width": replace(Value.of(label, width, headline=True), compared=c1.compared),
        "hurst_1": at_order("Small-scale H(1), inferred", 1),
        "alpha_0": at_order("Peak of the spectrum α₀, inferred", 0),
    }
    if math.isnan(nearest):
        return Findings(values, cautions=tuple(cautions), figures=gusts.figures)
    note = (
        f"The width is inferred, as {4 * max_order}c₁ of a lognormal cascade with c₁ = {number(c1.value, 2)}, "
        "since noise and waves can be taken out of the flatness and not out of MF-DFA's negative orders."
    )
    orders = np.linspace(-max_order, max_order, 4 * max_order + 1)
    alpha_0, figures, tables = values["alpha_0"].value, dict(gusts.figures), {}
    if math.isfinite(alpha_0):
        figures = {"pooled_spectrum": _spectrum_figure(orders, alpha_0, held), **figures}
        tables["exponents"] = exponents_table(mfdfa._lognormal(orders, alpha_0, nearest))
    return Findings(values, tables=tables, figures=figures, notes=(note, *gusts.notes))


def exponents_table(fit: mfdfa.Singularities) -> Table:
    columns = {
        "q": fit.orders,
        "hurst": fit.hurst,
        "tau": fit.tau,
        "alpha": fit.alpha,
        "dimension": fit.dimension,
    }
    return Table({**columns})


def _spectrum_figure(orders: Floats, alpha_0: float, c1: Estimate) -> Figure:
    """The band lies between the narrowest and the widest parabola, down to where the estimate's own ends."""
    middle = mfdfa._lognormal(orders, alpha_0, c1.value)
    depth = np.sign(orders) * np.sqrt(1 - middle.dimension)
    narrow, wide = (alpha_0 - 2 * math.sqrt(each) * depth for each in (c1.low, c1.high))
    band = Curve(np.append(narrow, wide[::-1]), np.append(middle.dimension, middle.dimension[::-1]), "band")
    axes = Axis("Singularity α"), Axis("Dimension D(α)")
    return Figure(
        "Singularity spectrum, inferred",
        *axes,
        (Curve(middle.alpha, middle.dimension), band),
        page=through.PAGE,
    )
