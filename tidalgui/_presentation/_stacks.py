"""The timeline and the channels as charts that share their time axis, one above another."""

from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from tidalgui._presentation.charts import (
    FAMILY_COLOURS,
    NEUTRAL,
    PHASE_COLOURS,
    Chart,
    Line,
    cell_edges,
    colour_limit,
)
from tidalgui.preparation.channel_views import ChannelView
from tidalgui.preparation.deployment import Deployment
from tidalgui.project._figure_looks import Look
from tidalgui.project.figure import TIME, Axis, Figure, Image
from tidalgui.project.model import Project
from tidalgui.studies._heights import Heights

Span = tuple[float, float]
POINTS = 1500
"""Across a printed figure."""
_INK, _REMOVED = "#1F2937", "#C9CED6"


def _line(x: Floats, y: Floats, colour: str, name: str, width: float = 0.7) -> Line:
    return Line(x, y, colour, width=width, label=name, entry=name)


def _of_lines(y: Axis, lines: list[Line], look: Look | None = None) -> Chart:
    shown = tuple(line for line in lines if np.isfinite(line.y).any())
    return Chart(Figure(y.label, TIME, y, (), wide=True), shown, look=look or Look())


def _of_cells(project: Project, image: Image, span: Span) -> Chart:
    bed = Heights.of_project(project)
    at_m = bed.shown(np.full(2, project.recording.health.range_m or 0.0))
    level = replace(_line(np.array(span), at_m, _INK, "cell analysed", 1.1), stroke="dashed")
    low, high = sorted(bed.shown(np.array(image.y)).tolist())
    is_turned = bed.known and bed.sign < 0
    image = replace(image, values=image.values[::-1] if is_turned else image.values, y=(low, high))
    y = replace(bed.axis, label="Height" if bed.known else "Distance")
    return Chart(Figure(image.label, TIME, y, (), wide=True, image=image), (level,))


def timeline_charts(
    project: Project, deployment: Deployment | None = None, span: Span | None = None
) -> list[Chart]:
    """Return the velocity with its segments shaded, the pressure, and a profiler's cells.

    Without the `deployment` they are from the outline of the whole record that the project holds.
    """
    recording, span = project.recording, span or project.span
    trace = replace(recording.overview, time_s=project.placement.on_timeline(recording.overview.time_s))
    section, covered = recording.section, project.span
    if deployment is not None:
        trace, section, covered = deployment.trace(*span, POINTS), deployment.section(*span, POINTS), span
    known = trace.good[np.isfinite(trace.good) & (trace.time_s >= span[0]) & (trace.time_s <= span[1])]
    margin = 0.15 * float(np.ptp(known)) + 0.01 if known.size else 0.0
    low, high = (float(known.min()) - margin, float(known.max()) + margin) if known.size else (-1.0, 1.0)
    lines = [
        Line(
            np.repeat([own.start_s, own.end_s], 2),
            np.array([low, high, high, low]),
            PHASE_COLOURS[own.phase],
            opacity=0.18,
            filled=True,
            entry="segment" if own.phase == "unknown" else own.phase,
        )
        for own in project.covered
        if own.end_s > span[0] and own.start_s < span[1]
    ]
    firsts = {line.entry: line for line in reversed(lines)}
    lines = [replace(line, label=line.entry) if firsts[line.entry] is line else line for line in lines]
    lines += [
        _line(trace.time_s, trace.removed, _REMOVED, "removed"),
        _line(trace.time_s, trace.good, _INK, "kept"),
    ]
    velocity = Axis("Speed" if recording.record.probes else "Streamwise", "m/s")
    charts = [_of_lines(velocity, lines, Look(y_low=low, y_high=high))]
    if np.nan_to_num(trace.pressure).any():
        charts.append(
            _of_lines(
                Axis("Pressure", "dbar"), [_line(trace.time_s, trace.pressure, NEUTRAL, "pressure", 1.1)]
            )
        )
    if section is not None:
        peak, edges = colour_limit(section.velocity), cell_edges(recording.record.geometry.ranges_m)
        image = Image(section.velocity, covered, edges, (-peak, peak), "Streamwise (m/s)", palette="signed")
        charts.append(_of_cells(project, image, span))
    return charts


def channel_chart(
    project: Project, view: ChannelView, span: Span, hidden: frozenset[int] = frozenset()
) -> Chart:
    """Return one lane of the Channels view. Where a point stands for many samples, it is their mean."""
    channel = view.channel
    if not channel.lines:
        edges = cell_edges(project.recording.record.geometry.ranges_m)
        label = f"{channel.title} ({channel.unit})"
        image = Image(
            view.colours(*span, POINTS),
            span,
            edges,
            view.limits,
            label,
            palette="direction" if channel.angles else "signed" if channel.signed else "ordered",
        )
        return _of_cells(project, image, span)
    found = view.lines(*span, POINTS)
    lines = [
        _line(
            found.time_s,
            found.middle[row],
            FAMILY_COLOURS[row % len(FAMILY_COLOURS)],
            name or channel.title.lower(),
            1.1,
        )
        for row, name in enumerate(channel.lines)
        if row not in hidden
    ]
    return _of_lines(Axis(channel.title, channel.unit), lines)
