"""The water level: its range, its constituents, and when the springs and neaps fall."""

import math
from contextlib import suppress

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Unsupported
from analysis.siting import resource
from tidalgui.preparation.means import Means
from tidalgui.project.figure import TIME
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.resource.year import tide_of
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.thinning import outline

_MAX_FITTED = 1500
SHOWN = 6


def findings(data: SegmentData, means: Means) -> Findings:
    """Nothing, if the record has no level or less than a tide of it."""
    point, known = data.excerpt.deployment.point, np.isfinite(means.level_m)
    time_s, level_m = means.time_s[known], means.level_m[known]
    if time_s.size < 12 or np.ptp(time_s) < resource.TIDAL_DAY_S / 2 or np.ptp(level_m) < 0.01:
        return Findings()
    if not point.has("elevation"):
        level_m = point.axes.water.depth_m(level_m)
    level_m = level_m - level_m.mean()
    windows = resource.spring_and_neap(time_s, np.abs(level_m))
    greatest = resource.greatest_range(time_s, level_m)
    values = {"tidal_range": Value("Greatest tidal range", greatest, "m")}
    for name, (start_s, end_s) in windows.items():
        window_m = level_m[(time_s >= start_s) & (time_s <= end_s)]
        values[f"{name}_range"] = Value(f"Tidal range, {name}", float(np.ptp(window_m)), "m")
    tables = {}
    with suppress(Unsupported):
        tables["level_constituents"] = _constituents(data, time_s, level_m)
    return Findings(values, tables=tables, figures={"level": level_figure(time_s, level_m, windows)})


def level_figure(time_s: Floats, level_m: Floats, windows: dict[str, tuple[float, float]]) -> Figure:
    level = Axis("About its mean", "m")
    return over_time("Water level", level, time_s, level_m - level_m.mean(), windows, "Water level")


def over_time(
    title: str, y: Axis, time_s: Floats, values: Floats, windows: dict[str, tuple[float, float]], page: str
) -> Figure:
    """A series, broken at its gaps, with its spring and neap windows shaded and named."""
    steps = np.diff(time_s)
    breaks = np.flatnonzero(steps > max(5 * float(np.median(steps)), 7200.0)) + 1
    line = outline(np.insert(time_s, breaks, time_s[breaks]), np.insert(values, breaks, np.nan))
    spans = tuple(Span(start_s, end_s, name) for name, (start_s, end_s) in windows.items())
    names = tuple(((span.low + span.high) / 2, 0.85 * float(values.max()), span.label) for span in spans)
    return Figure(title, TIME, y, (Curve(*line, label="measured"),), spans, wide=True, names=names, page=page)


def _constituents(data: SegmentData, time_s: Floats, level_m: Floats) -> Table:
    """The level is fitted as a current along the first axis, so the major axis is its amplitude."""
    stride = min(math.ceil(time_s.size / _MAX_FITTED), max(int(3600 / np.median(np.diff(time_s))), 1))
    time_s, level_m = time_s[::stride], level_m[::stride]
    tide = tide_of(data, time_s, np.array([level_m, np.zeros(level_m.size)]), time_s[:2])
    constituents = tide.found
    phase = (
        np.where(
            np.cos(np.radians(constituents.inclination)) < 0, constituents.phase + 180, constituents.phase
        )
        % 360
    )
    columns = {
        "period": constituents.period_h,
        "amplitude": constituents.major,
        "amplitude_error": tide.constituent_errors()[0],
        "phase": phase,
    }
    return Table(
        {"name": constituents.names[:SHOWN], **{name: column[:SHOWN] for name, column in columns.items()}},
        {"period": "h", "amplitude": "m", "amplitude_error": "m", "phase": "°"},
        "Constituents of the water level",
        {"amplitude_error": "± at 95%"},
    )


keep_released_names(__name__)
