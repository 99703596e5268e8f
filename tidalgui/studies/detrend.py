"""The study that shows what is taken as tide and what is left as turbulence."""

import numpy as np

from analysis.detrend import Modes
from tidalgui.formatting import duration
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.segment_data import DETRENDING, Detrending, SegmentData
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import evenly, outline

TIME = Axis("Time into the segment", "min")


def run(data: SegmentData, how: Detrending) -> Findings:
    u, trend, fluctuation = data.velocity("u"), data.trend("u"), data.fluctuation("u")
    minutes = np.arange(u.size) / data.fs_hz / 60
    few = evenly(u.size)
    signal = (
        Curve(*outline(minutes, u), "faint", "measured"),
        Curve(minutes[few], trend.values[few], label="trend"),
    )
    figures = {
        "trend": Figure("Signal and trend", TIME, Axis("u", "m/s"), signal, page="Trend"),
        "fluctuation": Figure(
            "What is left",
            TIME,
            Axis("u′", "m/s"),
            (Curve(*outline(minutes, fluctuation)),),
            overlay=False,
            page="Trend",
        ),
    }
    time_s = data.flow.start_s + minutes[few] * 60
    tables = {"trend": Table({"time_s": time_s, "trend": trend.values[few]}, {"time_s": "s", "trend": "m/s"})}
    values = {"modes_removed": Value("Modes in the trend", trend.modes.removed if trend.modes else 0)}
    if modes := trend.modes:
        parts = modes.decomposition.modes
        values["modes"] = Value("Modes found", len(parts))
        figures["modes"] = _stacked(modes, data.fs_hz)
        columns = {
            "mode": np.arange(1.0, len(parts) + 1),
            "period_s": np.array(modes.periods_s),
            "sigma": np.array([mode.std() for mode in parts]),
        }
        role = tuple("trend" if i >= len(parts) - modes.removed else "turbulence" for i in range(len(parts)))
        tables["modes"] = Table({**columns, "part_of": role}, {"period_s": "s", "sigma": "m/s"})
    values["sigma_raw"] = Value("σ of u before", float(np.nanstd(u)), "m/s")
    values["sigma_detrended"] = Value("σ of u after", float(np.nanstd(fluctuation)), "m/s")
    flags = []
    if trend.stretches > 1:
        flags.append(
            f"Pauses cut the segment into {trend.stretches} stretches, each with its own trend. Eddies "
            "longer than a stretch are lost, and the modes shown are those of the longest."
        )
    return Findings(values, tuple(flags), tables, figures)


def _stacked(modes: Modes, fs_hz: float) -> Figure:
    parts = (*modes.decomposition.modes, modes.decomposition.residue)
    names = [*(duration(period) for period in modes.periods_s), "residue"]
    curves = []
    for i, part in enumerate(parts):
        scaled = (part - (part.max() + part.min()) / 2) / (np.ptp(part) or 1) * 0.9 - i
        x, y = outline(modes.positions / fs_hz / 60, scaled, 350)
        in_trend = i >= len(parts) - 1 - modes.removed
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
    summary="Separates the tide from the turbulence. The other studies work on what is left.",
    method=(
        "Empirical mode decomposition with cubic-spline envelopes (Cheng, Neary and Chamorro 2024, Ocean "
        "Eng. 300, 117427). The automatic rule adds the slowest modes to the residue until the integral "
        "time is under 1.3 times that found within blocks of about ten minutes."
    ),
)
