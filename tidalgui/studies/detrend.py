"""The study that shows what is taken as tide and what is left as turbulence."""

import math

import numpy as np

from analysis._statistics.thresholds import MAX_NONSTATIONARITY
from analysis.correlation import integral_time_of
from analysis.gaps import finite_mean, finite_std
from analysis.trend.detrend import Modes, Trend
from analysis.turbulence import nonstationarity
from tidalgui.formatting import duration
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Remedy, Table, Ticks, Value
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies.detrending import DETRENDING, Detrending
from tidalgui.studies.flow_cautions import _combined_beam_notes
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import evenly, outline

TIME = Axis("Time into the segment", "min")


def run(data: SegmentData, how: Detrending) -> Findings:
    u, trend, fluctuation = data.velocity("u"), data.trend("u"), data.fluctuation("u")
    minutes, few = np.arange(u.size) / data.fs_hz / 60, evenly(u.size)

    def with_trend(c: Component, page: str) -> Figure:
        curves = (
            Curve(*outline(minutes, data.velocity(c)), "faint", "measured"),
            Curve(minutes[few], data.trend(c).values[few], label="trend"),
        )
        return Figure(f"{c} and its trend", TIME, Axis(c, "m/s"), curves, page=page, in_report=c == "u")

    left = Figure(
        "What is left",
        TIME,
        Axis("u′", "m/s"),
        (Curve(*outline(minutes, fluctuation)),),
        overlay=False,
        page="Trend",
    )
    figures = {"trend": with_trend("u", "Trend"), "fluctuation": left}
    columns = {
        "time_s": data.flow.start_s + minutes[few] * 60,
        **{f"trend_{c}": data.trend(c).values[few] for c in data.components},
    }
    tables = {"trend": Table({**columns}, dict.fromkeys(columns, "m/s") | {"time_s": "s"})}
    values = {"modes_removed": Value.aside("Modes in the trend", trend.modes.removed if trend.modes else 0)}
    ticks = None
    if modes := trend.modes:
        figures["modes"], tables["modes"] = _stacked(modes, data.fs_hz), _listed(modes)
        labels = tuple(f"{i + 1}: {duration(period)}" for i, period in enumerate(modes.periods_s))
        ticks = Ticks(
            "Modes in the trend",
            "trend_modes",
            labels,
            tuple(i in modes.in_trend for i in range(len(labels))),
        )
    figures |= {f"trend_{c}": with_trend(c, "Across the flow") for c in data.components[1:]}
    values["sigma_raw"] = Value.aside("σ of u with the trend", finite_std(u), "m/s")
    excess = math.nan
    if data.fs_hz >= SLOWEST_TURBULENT_HZ:
        excess = nonstationarity(fluctuation)
        time_s = integral_time_of(fluctuation, fs_hz=data.fs_hz, max_lag=fluctuation.size // 4)
        values["sigma_detrended"] = Value.aside("σ of u without it", finite_std(fluctuation), "m/s")
        values["integral_time"] = Value.aside("Integral time, uncorrected", time_s, "s")
        values["integral_length"] = Value.aside("Integral length, uncorrected", time_s * finite_mean(u), "m")
        values["nonstationarity"] = Value("Variance in slow changes", excess, compared=False, percent=True)
    return Findings(
        values, (), tables, figures, ticks=ticks, cautions=_cautions(trend, how, excess), notes=_notes(data)
    )


def _cautions(trend: Trend, how: Detrending, excess: float) -> tuple[Caution, ...]:
    cautions = []
    if excess > MAX_NONSTATIONARITY:
        text = "What is left is not stationary by Foken and Wichura's 30% test, so some trend remains."
        if how.method != "emd":
            cautions.append(Caution(text, remedy=Remedy("Detrend by EMD", DETRENDING.name, "method", "emd")))
        elif how.rule != "automatic":
            cautions.append(
                Caution(text, remedy=Remedy("Use the automatic rule", DETRENDING.name, "rule", "automatic"))
            )
        else:
            cautions.append(Caution(f"{text} Tick more modes, or split the segment where the flow changes."))
    if trend.modes and how.chosen is not None:
        text = "The modes in the trend were chosen by hand. Check them after any change to the cleaning."
        cautions.append(Caution(text))
    return tuple(cautions)


def _notes(data: SegmentData) -> tuple[str, ...]:
    trends = {c: data.trend(c) for c in data.components}
    trend = trends["u"]
    if trend.form == "across bursts":
        return (f"One smooth trend runs across the {trend.stretches} bursts.",)
    notes = list(_combined_beam_notes(data.kind))
    said: dict[str, list[str]] = {}
    for c, own in trends.items():
        if own.modes and (text := _what_is_trend(own.modes, own.form)):
            said.setdefault(text, []).append(c)
    notes += [f"In {', '.join(components)}, {text}" for text, components in said.items()]
    if seiches_hz := next(
        (own.modes.seiches_hz for own in trends.values() if own.modes and own.modes.seiches_hz), ()
    ):
        period = duration(1 / seiches_hz[0])
        notes.append(
            f"The current swings with a steady period of {period}, as in a seiche. That is in the trend."
        )
    if trend.stretches > 1:
        notes.append(
            f"Pauses cut the segment into {trend.stretches} stretches, each with its own trend. The modes "
            "shown are those of the longest."
        )
    return tuple(notes)


def _what_is_trend(modes: Modes, form: str) -> str:
    if form:
        return f"the flow is steady about a {form}, so that is the trend, and no mode is in it."
    if math.isfinite(modes.scale_s):
        return f"changes slower than about {duration(modes.scale_s)} are in the trend."
    return ""


def _listed(modes: Modes) -> Table:
    parts = modes.decomposition.modes
    columns = {
        "mode": np.arange(1.0, len(parts) + 1),
        "period_s": np.array(modes.periods_s),
        "sigma": np.array([m.std() for m in parts]),
    }
    role = tuple("trend" if i in modes.in_trend else "turbulence" for i in range(len(parts)))
    return Table(
        {**columns, "part_of": role, "in_trend": np.array(modes.weights)}, {"period_s": "s", "sigma": "m/s"}
    )


def _stacked(modes: Modes, fs_hz: float) -> Figure:
    parts = (*modes.decomposition.modes, modes.decomposition.residue)
    names = [*(duration(period) for period in modes.periods_s), "residue"]
    curves, minutes = [], modes.positions / fs_hz / 60
    for i, part in enumerate(parts):
        x, y = outline(minutes, part, 350)
        low, high = y.min(), y.max()
        y = (y - (high + low) / 2) / (high - low or 1) * 0.9 - i
        in_trend = i in modes.in_trend or i == len(parts) - 1
        curves.append(Curve(x, y, "data", "trend") if in_trend else Curve(x, y, "faint", "turbulence"))
    ticks = tuple((float(-i), name) for i, name in enumerate(names))
    axis = Axis("Mean period", None)
    return Figure(
        "Modes, each to its own scale",
        TIME,
        axis,
        tuple(curves),
        overlay=False,
        y_ticks=ticks,
        wide=True,
        page="Modes",
    )


STUDY = Study(
    DETRENDING.name,
    "Detrend",
    Detrending,
    run=run,
    standard=("turbulence",),
    uses=(SEPARATION,),
    summary="Separates the tide from the turbulence. The other studies work on what is left.",
    method=(
        "Empirical mode decomposition with cubic-spline envelopes (Cheng, Neary and Chamorro 2024, Ocean "
        "Eng. 300, 117427). The automatic rule sets aside a polynomial of about one order an hour. Changes "
        "slower than ten minutes are trend too, as far as they hold more than eddies would, and each mode joins "
        "the trend in the proportion that best gives them. Bursts get one penalised spline. A steady oscillation "
        "of 10 to 60 minutes is fitted first, and counts as trend."
    ),
)
