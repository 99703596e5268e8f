"""The study of heavy tails in the velocity and its increments."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import MAX_GROUPS, SCALES_PER_GROUP, Estimate, group_count
from analysis.scaling.flatness import (
    GAUSSIAN_FLATNESS,
    _moment_sums,
    flatness,
    standardised_density,
    steadied,
)
from analysis.scaling.intermittency import flatness_by_scale
from analysis.scaling.sums import ScaleSums, _eddy_s, _less_gaussian, _scale_grid, turbulent_fraction
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value
from tidalgui.studies import _through_noise as through
from tidalgui.studies._followed_series import Choice, Followed, choice_parameter, followed
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import local_series
from tidalgui.studies.segment_data import COMPONENTS, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.structure import LAG
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

SIGNS = {"u": "", "du": "Δ", "d2u": "Δ²"}
_CLEAR = 0.6
"""The turbulent fraction that the lag should have. An error of a tenth in the noise then moves F − 3 by under 15%."""


@dataclass(frozen=True)
class Parameters:
    component: Choice = choice_parameter()
    envelope_s: float = parameter(
        1200.0,
        "Tide's envelope over",
        "Changes in σ slower than this count as the tide, not as intermittency.",
        unit="s",
        low=10,
        high=86400,
        advanced=True,
    )


def _titles(name: str) -> dict[str, str]:
    symbol = name if name in COMPONENTS else "b"
    return {key: f"{sign}{symbol}′" for key, sign in SIGNS.items()}


def _differenced(x: Floats, order: int, lag: int) -> Floats:
    for _ in range(order):
        x = x[lag:] - x[:-lag]
    return x


def _sums(chosen: Followed, envelope_s: float, order: int) -> ScaleSums:
    """Of the differences of one order, lag by lag, each divided by its own running σ."""
    data, series = chosen.data, local_series(chosen.data, chosen.component)
    x, sums = series.measured(data.filled), {}
    for lag in _scale_grid(
        1, min(series.samples / 8, through.longest_s(chosen) * data.fs_hz) if order else 1, 1
    ):
        data.checkpoint()
        with suppress(Unsupported):
            steady = steadied(_differenced(x, order, lag), samples=round(envelope_s * data.fs_hz))
            sums[lag] = _moment_sums(steady, MAX_GROUPS)
    if not sums:
        raise Unsupported("There are too few distinct samples for a flatness.")
    lags, none = np.array([*sums]), np.zeros(len(sums))
    # The mean of (2 sin)²ⁿ over a turn is the binomial coefficient (2n, n).
    turns = np.outer(lags, series.parts.cycles)
    gains = np.where(turns < 3.25, (2 * np.sin(np.pi * turns)) ** (2 * order), math.comb(2 * order, order))
    counts, second, fourth = np.moveaxis(np.array([*sums.values()]), 1, 0)
    measured = ScaleSums(lags / data.fs_hz, counts, second, fourth, none, none)
    return through.labelled(_less_gaussian(measured, *series.parts.shares(gains)), chosen)


def _lag_s(phases: Sequence[through.Sums]) -> float:
    """The shortest at which both increments are clear, or else the clearest within the eddies; NaN for none."""
    every = [parts for own in phases for name in ("du", "d2u") if (parts := through.having(own, name))]
    lags_s, fraction = turbulent_fraction(every)
    fraction[1:][lags_s[1:] > _eddy_s(every[0]) / 2] = 0
    fraction[lags_s < every[0][0].finest_s] = 0
    return float(lags_s[np.minimum(fraction, _CLEAR).argmax()]) if fraction.any() else math.nan


def _pool(own: through.Sums, phases: Sequence[through.Sums], _: Parameters) -> Findings:
    if not (steps := through.having(own, "du")):
        return Findings()
    shared_s = _lag_s(phases)
    lag_s = shared_s if shared_s > 0 else _lag_s([own])
    values, hidden, short = {}, [], []
    for order, (name, title) in enumerate(_titles(steps[0].series).items()):
        key, parts, found = f"steady_flatness_{name}", through.having(own, name), Estimate(math.nan)
        if lag_s > 0 if order else turbulent_fraction([parts])[1].any():
            found = flatness_by_scale(parts, np.array([lag_s if order else parts[0].scales[0]]))[0]
            if not through.is_telling(found, found.value / 2):
                found = Estimate(math.nan)
                short.append(key)
        else:
            hidden.append(key)
        value = Value.of(f"Flatness of {title}, local flow", found, headline=order < 2)
        values[key] = replace(value, compared=order == 0 or shared_s > 0)
    values["increment_lag"] = Value.aside("Lag of those increments", lag_s, "s")
    reasons = (
        Caution(f"Not every flatness of the local flow can be given. {through.hidden(steps)}", tuple(hidden)),
        Caution(
            f"Too few eddies pass to give every flatness of the local flow. {through.TOO_SHORT}", tuple(short)
        ),
    )
    lags_s, by_lag = _by_lag(steps)
    curves = (*through.banded(lags_s, by_lag), through.level(lags_s, GAUSSIAN_FLATNESS))
    figure = Figure(
        "Flatness of the local flow's increments", LAG, Axis("Flatness"), curves, page=through.PAGE
    )
    return Findings(
        values,
        cautions=tuple(reason for reason in reasons if reason.values),
        notes=() if steps[0].series in COMPONENTS else (f"b is the velocity along {steps[0].series}.",),
        figures={"pooled_by_lag": figure},
    )


def _by_lag(parts: Sequence[ScaleSums]) -> tuple[Floats, list[Estimate]]:
    """Lags in seconds, and the flatness of the increments over each; NaN where noise or waves rule."""
    lags_s, fraction = turbulent_fraction([parts])
    found = flatness_by_scale(parts, lags_s)
    return lags_s, [own if clear else Estimate(math.nan) for own, clear in zip(found, fraction, strict=True)]


def run(data: SegmentData, parameters: Parameters) -> Findings:
    chosen = followed(data, parameters.component)
    data, c, titles = chosen.data, chosen.component, _titles(chosen.name)
    sums = {name: _sums(chosen, parameters.envelope_s, order) for order, name in enumerate(SIGNS)}
    local, flow = _pool([sums], [[sums]], parameters), local_series(data, c)
    notes = [*flow.notes, *local.notes]
    if flow.used_s or not flow.is_pure:
        notes.append(
            "Values “as measured” include the tide, which raises them, and noise, which lowers them."
        )
    local = replace(local, notes=tuple(notes), used_s=flow.used_s, sums=sums)
    x, samples = np.where(data.filled, np.nan, data.fluctuation(c)), int(np.isfinite(data.velocity(c)).sum())
    groups = group_count(samples, SCALES_PER_GROUP * data.integral_time(c) * data.fs_hz)
    series = {name: np.diff(x, order) for order, name in enumerate(SIGNS)}
    values = dict(local.values) | {
        f"flatness_{name}": replace(
            Value.of(f"Flatness of {titles[name]}, as measured", flatness(s, groups=groups)), compared=False
        )
        for name, s in series.items()
    }
    densities, traces, columns = [], [], []
    for place, (name, s) in enumerate(series.items()):
        data.checkpoint()
        centres, density = standardised_density(s)
        densities.append(Curve(centres, density, "family", titles[name]))
        columns.append((np.full(centres.size, place), centres, density))
        traces.append(
            Curve(*outline(np.arange(s.size) / data.fs_hz / 60, s / np.nanmax(np.abs(s)) * 0.48 - place))
        )
    reach = np.linspace(-4.5, 4.5, 91)
    gaussian = Curve(reach, np.exp(-(reach**2) / 2) / np.sqrt(2 * np.pi), "model", "Gaussian")
    lag_s, by_lag = _by_lag([sums["du"]])
    flat = np.array([own.value for own in by_lag])
    level = Curve(lag_s[[0, -1]], np.full(2, GAUSSIAN_FLATNESS), "model", "Gaussian")
    differences, deviation, density = np.concatenate(columns, axis=1)
    ticks = tuple((float(-place), title) for place, title in enumerate(titles.values()))
    return replace(
        local,
        values=values,
        tables={
            "densities": Table(
                {"differences": differences, "standard_deviations": deviation, "density": density}
            ),
            "by_lag": Table({"lag_s": lag_s, "flatness": flat}, {"lag_s": "s"}),
        },
        figures={
            "densities": Figure(
                "Probability densities, as measured",
                Axis("Value / σ"),
                Axis("Density", log=True),
                (*densities, gaussian),
                overlay=False,
                page="Flatness",
            ),
            "by_lag": Figure(
                "Flatness of the local flow's increments",
                LAG,
                Axis("Flatness"),
                (Curve(lag_s, flat), level),
                averaged=True,
                page="Flatness",
            ),
            "series": Figure(
                "The fluctuation and its increments, each to its own scale",
                TIME,
                Axis("Series", None),
                tuple(traces),
                overlay=False,
                y_ticks=ticks,
                wide=True,
                page="Series",
            ),
        },
    )


STUDY = Study(
    "flatness",
    "Flatness",
    Parameters,
    run=run,
    pool=_pool,
    uses=(DETRENDING, SEPARATION),
    standard=False,
    family="Scaling and intermittency",
    summary="How heavy the tails of the velocity and its increments are. A Gaussian has a flatness of 3.",
    method=(
        "The fourth moment over the square of the second, for the fluctuation and its first and second "
        "differences, from measured samples only (Cheng, Neary and Chamorro 2025, JGR Oceans 130). That of "
        "the local flow is taken above half the peak speed, divided by its running σ, with the noise taken out, over "
        "the shortest lag that is clear of it, and pooled over each phase's segments."
    ),
)
