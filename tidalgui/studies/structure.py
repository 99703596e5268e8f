"""The study of how velocity increments grow with the lag."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import runs
from analysis.intervals import SCALES_PER_GROUP, Estimate, group_count
from analysis.scaling.filters import increment_gains, widest_run
from analysis.scaling.intermittency import FitRange, fit_range, second_order_slope
from analysis.scaling.structure import ORDERS, StructureFunctions, less_gaussian, scaling, structure_functions
from analysis.scaling.sums import ScaleSums, _less_gaussian, _scale_grid, _second_only, _with_error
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
from tidalgui.studies import _through_noise as through
from tidalgui.studies import dissipation
from tidalgui.studies._followed_series import Choice, Followed, choice_parameter, followed
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import (
    LocalSeries,
    hidden_by,
    least_share,
    local_series,
    withheld,
)
from tidalgui.studies.segment_data import COMPONENTS, Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

LAG = Axis("Lag τ", "s", log=True)
PAPER_RANGE_S = (0.0625, 10.0)
CLEAR_OF_NOISE = 10
"""S₂ must be this many times what cannot be taken out of it exactly, such as what is left of the waves."""
_MOST_NOISE = 0.25
"""Of S₂. Up to here, an error of a tenth in the noise floor moves H by under 0.01."""
_LEAST_SPAN = 4
"""The longest lag fitted over the shortest."""
_LEAST_EVIDENCE = 120
"""With less, a record misses the rare increments that rule the high orders, and a cascade's c₁ comes out low."""
_USUAL_C1 = Estimate(0.015, 0.0, 0.03)
"""For H = s(2)/2 + 2c₁ where c₁ itself is not known."""
_FORM_ERROR = 0.01
"""Of H, from the bends of S₂ at the sampling and towards the largest eddies."""
_FEWEST_SAMPLES_APART = 3
"""At shorter lags S₂ lacks the eddies that pass within one sample, which raises H by over 0.02."""


@dataclass(frozen=True)
class Parameters:
    component: Choice = choice_parameter()
    fit_low_s: float | None = parameter(
        None,
        "Fit from",
        "The shortest lag fitted. Automatic keeps clear of noise and waves.",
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


@dataclass(frozen=True)
class _Increments:
    """The structure functions of one component, and where they can be fitted. Lags are in samples."""

    series: LocalSeries
    found: StructureFunctions
    sigma: float
    clear: Mask
    usual: tuple[float, float] | None
    """The range in which every order can be fitted; None if too few lags are clear."""
    second: ScaleSums


def _increments(data: SegmentData, component: Component, fit_high_s: float) -> _Increments:
    series = local_series(data, component)
    x = series.measured(data.filled)
    longest = min(x.size // 8, round(max(100.0, 1.5 * fit_high_s, 64 / data.fs_hz) * data.fs_hz))
    found = structure_functions(x, lags=_scale_grid(1, longest, 4), checkpoint=data.checkpoint)
    noise, waves = series.parts.shares(increment_gains(series.parts.cycles, found.lags))
    second = _second_only(found.lags / data.fs_hz, found.pairs, found.sums[1])
    second = _less_gaussian(second, series.noise_floor * data.fs_hz / found.values[1], waves)
    clear = (noise <= _MOST_NOISE) & (waves <= 1 / CLEAR_OF_NOISE)
    if not series.is_pure:
        found = less_gaussian(found, np.minimum(noise + waves, 0.5) * found.values[1])
    start = max(PAPER_RANGE_S[0] * data.fs_hz, _FEWEST_SAMPLES_APART)
    end = float(np.fmin(PAPER_RANGE_S[1], data.integral_time(component) / 2)) * data.fs_hz
    if series.is_pure:
        usual: tuple[float, float] | None = start, max(end, 6 * start)
    else:
        usual = widest_run(found.lags, clear & (found.lags >= start) & (found.lags <= end))
    if usual is not None and usual[1] < _LEAST_SPAN * usual[0]:
        usual = None
    sigma = math.sqrt(float(np.nanvar(x)) * max(1 - series.parts.foreign_share, 0.1))
    return _Increments(series, found, sigma, clear, usual, second)


def _pool(own: through.Sums, phases: Sequence[through.Sums], _: Parameters) -> Findings:
    """H and c₁ from the second and fourth orders, out of which noise can be taken exactly."""
    if not (parts := through.having(own, "second")):
        return Findings()

    def find(every: list[list[ScaleSums]]) -> FitRange | None:
        shortest_s = max(PAPER_RANGE_S[0] / 4, _FEWEST_SAMPLES_APART * parts[0].scales[0])
        return fit_range(every, shortest_s=shortest_s, eddies=0.5, cells=2)

    gusts, (fitted, is_shared) = through.c1_of(own, phases), through.shared_range(own, phases, "second", find)
    hurst, reason = Estimate(math.nan), f"Too few lags can be fitted. {through.hidden(parts)}"
    if fitted:
        c1, half = (
            gusts.values["c1"] if math.isfinite(gusts.values["c1"].value) else _USUAL_C1,
            second_order_slope(parts, fitted),
        )
        hurst = Estimate(*(each + 2 * c1.value for each in (half.value, half.low, half.high)))
        hurst = _with_error(hurst, math.hypot((c1.high - c1.low) / 1.96, _FORM_ERROR))
        is_given = through.is_telling(hurst, through.VAGUE_HURST)
        reason = "" if is_given else f"Too few eddies pass to give H. {through.TOO_SHORT}"
    low_s, high_s = fitted.scales_s[[0, -1]].tolist() if fitted and not reason else (math.nan, math.nan)
    value = Value.of(through.of("Hurst exponent of increments", parts), hurst, headline=True)
    values = {
        "hurst": withheld(value) if reason else replace(value, compared=is_shared),
        "fit_low": Value.aside("Fitted from", low_s, "s"),
        "fit_high": Value.aside("Fitted to", high_s, "s"),
    }
    return merged([Findings(values, cautions=(Caution(reason, ("hurst",)),) if reason else ()), gusts])


def run(data: SegmentData, parameters: Parameters) -> Findings:
    chosen = followed(data, parameters.component)
    increments = _increments(chosen.data, chosen.component, parameters.fit_high_s or 0.0)
    found = _every_order(chosen, parameters, increments)
    if parameters.fit_low_s or parameters.fit_high_s or data.is_computed or not increments.series.is_local:
        return found
    sums = {
        "second": through.labelled(increments.second, chosen, own_eddies=True),
        "increments": through.increments(chosen),
    }
    main, tables = _pool([sums], [[sums]], parameters), dict(found.tables)
    if found.refusal:
        law = main.values["hurst"].value * ORDERS - main.values["c1"].value * ORDERS**2
        tables["exponents"] = Table({"order": ORDERS, "exponent": law})
    notes = (*found.notes, *main.notes)
    return replace(main, tables=tables, figures=found.figures, notes=notes, used_s=found.used_s, sums=sums)


def _every_order(chosen: Followed, parameters: Parameters, increments: _Increments) -> Findings:
    """The paper's fit to all six orders, which needs lags that are nearly free of noise."""
    data = chosen.data
    series, found = increments.series, increments.found
    lag_s, values = found.lags / data.fs_hz, found.values
    usual = increments.usual or (found.lags[0], found.lags[-1])
    low_s = parameters.fit_low_s or float(usual[0] / data.fs_hz)
    high_s = parameters.fit_high_s or float(usual[1] / data.fs_hz)
    hidden = tuple(
        Span(lag_s[start], lag_s[min(stop, lag_s.size - 1)], "noise or waves")
        for start, stop in runs(~increments.clear)
    )
    span = Span(low_s, high_s, "fitted range", ("fit_low_s", "fit_high_s"))
    figures = _function_figures(lag_s, values, increments.sigma, (span, *hidden))
    normalised = _normalised(data, lag_s, values[1], increments.sigma) if chosen.name in COMPONENTS else {}
    for key, (label, y) in normalised.items():
        title = "S₂ by Taylor's frozen field" if key == "taylor" else "S₂ by random sweeping"
        figures[key] = Figure(
            title, LAG, Axis(label, log=True), (Curve(lag_s, y),), hidden, averaged=True, page="Normalised"
        )
    notes = list(series.notes)
    if not series.is_pure:
        notes.append("What noise and waves add to the increments is taken out.")
    if not normalised:
        notes.append("There is no dissipation rate for this series, so S₂ is not normalised.")
    columns = {
        "lag_s": lag_s,
        **{f"s{n:g}": row for n, row in zip(ORDERS, values, strict=True)},
        **{k: y for k, (_, y) in normalised.items()},
    }
    tables = {"functions": Table({**columns}, {"lag_s": "s"})}
    shown = Findings(tables=tables, figures=figures, notes=tuple(notes), used_s=series.used_s)
    if increments.usual is None and not (parameters.fit_low_s and parameters.fit_high_s):
        return replace(shown, refusal=f"Too few lags can be fitted. {hidden_by(series)}")
    groups = group_count(series.samples, 2 * SCALES_PER_GROUP * high_s * data.fs_hz)
    try:
        fit = scaling(
            found,
            smallest=low_s * data.fs_hz,
            largest=high_s * data.fs_hz,
            groups=groups,
            weighted=series.is_local,
        )
    except Unsupported as reason:
        return replace(shown, refusal=str(reason))
    against = (Curve(ORDERS, fit.exponents), Curve(ORDERS, ORDERS / 3, "model", "n/3"))
    figures["exponents"] = Figure(
        "Scaling exponents", Axis("Order n"), Axis("s(n)"), against, averaged=True, page="Exponents"
    )
    cautions = _range_cautions(chosen, parameters, increments.clear[(lag_s >= low_s) & (lag_s <= high_s)])
    c1 = Value.of("Intermittency c₁", fit.c1, headline=True)
    is_short = series.evidence(low_s * data.fs_hz, high_s * data.fs_hz) < _LEAST_EVIDENCE
    if series.is_local and (is_short or math.isnan(c1.low)):
        c1 = withheld(c1)
        cautions.append(
            Caution("There are too few large increments to give c₁. Choose a longer segment.", ("c1",))
        )
    return Findings(
        values={
            "hurst": Value.of("Hurst exponent of increments", fit.hurst, headline=True),
            "c1": c1,
            "fit_low": Value.aside("Fitted from", float(max(low_s, lag_s[0])), "s"),
            "fit_high": Value.aside("Fitted to", float(min(high_s, lag_s[-1])), "s"),
        },
        cautions=tuple(cautions),
        notes=tuple(notes),
        used_s=series.used_s,
        tables={
            **tables,
            "exponents": Table({"order": ORDERS, "exponent": fit.exponents}),
        },
        figures=figures,
    )


def _range_cautions(chosen: Followed, parameters: Parameters, clear: Mask) -> list[Caution]:
    """For a range that was set by hand. `clear` is of its lags."""
    cautions = []
    if not clear.all():
        end = "fit_high_s" if clear[0] else "fit_low_s"
        cautions.append(
            Caution(
                "The fitted range reaches into noise or waves, which bend the slopes. Move it clear of the shading.",
                ("hurst", "c1"),
                Remedy("Use the automatic range", STUDY.name, end, None),
            )
        )
    if (parameters.fit_high_s or 0) > 1.5 * chosen.data.integral_time(chosen.component):
        cautions.append(
            Caution(
                "The fitted range reaches past the integral time, where the structure functions level off. Shorten it.",
                ("hurst", "c1"),
                Remedy("Use the automatic range", STUDY.name, "fit_high_s", None),
            )
        )
    return cautions


def _function_figures(
    lag_s: Floats, values: Floats, sigma: float, spans: tuple[Span, ...]
) -> dict[str, Figure]:
    scaled, axis = values / sigma ** ORDERS[:, None], Axis("Sₙ/σⁿ", log=True)
    family = tuple(Curve(lag_s, row, "family", f"n = {n:g}") for n, row in zip(ORDERS, scaled, strict=True))
    # One curve with breaks, so that each segment has one entry in the legend.
    first_three = Curve(np.tile(np.append(lag_s, np.nan), 3), np.c_[scaled[:3], np.full(3, np.nan)].ravel())
    at = lag_s.size // 12
    names = tuple(
        (float(lag_s[at]), float(row[at]), f"n = {n:g}") for n, row in zip(ORDERS[:3], scaled, strict=False)
    )
    second = (Curve(lag_s, values[1]),)
    return {
        "orders": Figure("Structure functions", LAG, axis, family, spans, overlay=False, page="Scaling"),
        "second": Figure(
            "Second order", LAG, Axis("S₂", "m²/s²", log=True), second, spans, averaged=True, page="Scaling"
        ),
        "first_three": Figure("Orders 1 to 3", LAG, axis, (first_three,), names=names, page="Exponents"),
    }


def _normalised(
    data: SegmentData, lag_s: Floats, second: Floats, sigma: float
) -> dict[str, tuple[str, Floats]]:
    with suppress(Unsupported):
        epsilon = dissipation.run(data, data.settings.of(dissipation.STUDY)).values.get("epsilon")
        if epsilon is not None and epsilon.value > 0:
            local = data.local(least_share(data))
            known = np.isfinite(data.velocity("u"))
            speed, rate = abs(float(np.mean(data.velocity("u")[known & local.used]))), epsilon.value
            if data.used_s(least_share(data)):
                # ε is the mean over the whole segment, and goes as the cube of the speed.
                rate *= speed**3 / float(np.mean(np.abs(local.speed[known]) ** 3))
            speeds = {"taylor": ("U", speed), "sweeping": ("σ", sigma)}
            return {
                key: (f"S₂/(ε{sign}τ)^⅔", second / (rate * carrying * lag_s) ** (2 / 3))
                for key, (sign, carrying) in speeds.items()
            }
    return {}


STUDY = Study(
    "structure",
    "Structure",
    Parameters,
    run=run,
    pool=_pool,
    uses=(DETRENDING, SEPARATION, dissipation.STUDY),
    standard=False,
    family="Scaling and intermittency",
    summary="How increments grow with the lag. Kolmogorov turbulence has H = 1/3, and c₁ above 0 means intermittency.",
    method=(
        "Mean absolute increments to powers 1 to 6, from measured samples only; their slopes are fitted with "
        "s(n) = Hn − c₁n² (Cheng, Neary and Chamorro 2025, JGR Oceans 130). They describe the local flow, "
        "above half the peak speed, with the noise taken out and at lags clear of waves; H and c₁ come from "
        "orders 2 and 4, pooled over each phase's segments. S₂ is normalised with "
        "the dissipation study's ε, by the mean speed (Taylor) and by σ (random sweeping)."
    ),
)
