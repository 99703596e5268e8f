"""The study of heavy tails in the velocity and its increments."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import SCALES_PER_GROUP, Estimate, group_count
from analysis.scaling.filters import increment_gains
from analysis.scaling.flatness import GAUSSIAN_FLATNESS, flatness, standardised_density, steadied, undiluted
from analysis.scaling.mfdfa import log_scales
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import LocalSeries, hidden_by, local_series
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.structure import LAG
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

SIGNS = {"u": "", "du": "Δ", "d2u": "Δ²"}
_MOST_NOISE = 0.4
"""Of the variance. Up to here, an error of a tenth in the noise floor moves the excess over 3 by under 15%."""
_MOST_WAVES = 0.15
"""Less, since waves come in groups and spells, and are only roughly Gaussian."""


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    envelope_s: float = parameter(
        1200.0,
        "Tide's envelope over",
        "Changes in σ slower than this count as the tide, not as intermittency.",
        unit="s",
        low=10,
        high=86400,
        advanced=True,
    )


def _titles(component: Component) -> dict[str, str]:
    return {name: f"{sign}{component}′" for name, sign in SIGNS.items()}


def _differenced(x: Floats, order: int, lag: int) -> Floats:
    for _ in range(order):
        x = x[lag:] - x[:-lag]
    return x


def _clear_share(series: LocalSeries, order: int, lag: int) -> float:
    """That of noise and waves in the differences of an order; NaN if it is too large to allow for."""
    gains = (2 * np.sin(np.pi * lag * series.parts.cycles)) ** (2 * order)
    noise, waves = (float(share[0]) for share in series.parts.shares(gains[None]))
    return noise + waves if noise <= _MOST_NOISE and waves <= _MOST_WAVES else math.nan


def _of_local_flow(data: SegmentData, parameters: Parameters) -> Findings:
    """The flatness with the tide out. Increments are over the shortest lag that is clear of the noise."""
    series, titles = local_series(data, parameters.component), _titles(parameters.component)
    x, envelope = series.measured(data.filled), round(parameters.envelope_s * data.fs_hz)
    eddy = float(np.fmin(data.integral_time(parameters.component) * data.fs_hz, x.size))
    groups = group_count(series.samples, SCALES_PER_GROUP * eddy)
    lags = np.unique(np.rint(np.geomspace(1, max(eddy / 4, 1), 20))).astype(int).tolist()
    clear = (
        lag for lag in lags if math.isfinite(_clear_share(series, 1, lag) + _clear_share(series, 2, lag))
    )
    lag = next(clear, 1)
    values, hidden, short = {}, [], []
    for order, name in enumerate(SIGNS):
        data.checkpoint()
        key, share = f"steady_flatness_{name}", _clear_share(series, order, lag)
        found = Estimate(math.nan)
        if math.isnan(share):
            hidden.append(key)
        else:
            steady = steadied(_differenced(x, order, lag), samples=envelope)
            own_groups = groups if order == 0 else group_count(series.samples, SCALES_PER_GROUP * eddy / 4)
            found = undiluted(flatness(steady, groups=own_groups), share)
            if series.is_local and math.isnan(found.low):
                found = Estimate(math.nan)
                short.append(key)
        values[key] = Value.of(f"Flatness of {titles[name]}, tide out", found, headline=order < 2)
    values["increment_lag"] = Value.aside("Lag of those increments", lag / data.fs_hz, "s")
    cautions, notes = [], list(series.notes)
    if hidden:
        text = f"Not every flatness of the local flow can be given. {hidden_by(series)}"
        cautions.append(Caution(text, tuple(hidden)))
    if short:
        text = "Too few eddies pass in this time to give every flatness of the local flow. Choose a longer segment."
        cautions.append(Caution(text, tuple(short)))
    if series.used_s or not series.is_pure:
        notes.append(
            "Values “as measured” include the tide, which raises them, and noise, which lowers them."
        )
    return Findings(values, cautions=tuple(cautions), notes=tuple(notes), used_s=series.used_s)


def run(data: SegmentData, parameters: Parameters) -> Findings:
    c = parameters.component
    local = _of_local_flow(data, parameters)
    x, groups, titles = data.measured_fluctuation(c), data.independent_groups(c), _titles(c)
    series = {name: np.diff(x, order) for order, name in enumerate(SIGNS)}
    values = dict(local.values) | {
        f"flatness_{name}": Value.of(f"Flatness of {titles[name]}, as measured", flatness(s, groups=groups))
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
    lag_s, flat = _by_lag(data, local_series(data, c))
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


def _by_lag(data: SegmentData, series: LocalSeries) -> tuple[Floats, Floats]:
    """Lags in seconds, and the flatness of the increments over each; NaN where noise or waves rule."""
    x = series.measured(data.filled)
    lags = log_scales(1, min(x.size // 8, round(max(100 * data.fs_hz, 32))), 20)
    noise, waves = series.parts.shares(increment_gains(series.parts.cycles, lags))
    flat = np.full(lags.size, np.nan)
    for i in np.flatnonzero((noise <= _MOST_NOISE) & (waves <= _MOST_WAVES)):
        data.checkpoint()
        with suppress(Unsupported):
            flat[i] = undiluted(flatness(_differenced(x, 1, lags[i]), groups=1), noise[i] + waves[i]).value
    return lags / data.fs_hz, flat


STUDY = Study(
    "flatness",
    "Flatness",
    Parameters,
    run=run,
    uses=(DETRENDING, SEPARATION),
    standard=False,
    family="Scaling and intermittency",
    summary="How heavy the tails of the velocity and its increments are. A Gaussian has a flatness of 3.",
    method=(
        "The fourth moment over the square of the second, for the fluctuation and its first and second "
        "differences, from measured samples only (Cheng, Neary and Chamorro 2025, JGR Oceans 130). With the "
        "tide out, each is of the local flow: above half the peak speed, divided by its running σ, with the noise "
        "allowed for, and over the shortest lag that is clear of it."
    ),
)
