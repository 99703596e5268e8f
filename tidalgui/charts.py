"""Figures of several segments combined and styled, the same way for the screen and for the report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats
from tidalgui.project.outcome import Curve, Figure, Outcome
from tidalgui.project.segments import Phase, Segment

Stroke = Literal["solid", "dashed", "dotted", "dashdot", "none"]

# From Okabe and Ito's palette, which stays distinct under every common kind of colour blindness.
PHASE_COLOURS: dict[Phase, str] = {
    "ebb": "#D55E00",
    "flood": "#0072B2",
    "slack": "#CC79A7",
    "unknown": "#009E73",
}
PHASE_STROKES: dict[Phase, Stroke] = {
    "ebb": "solid",
    "flood": "dashed",
    "slack": "dashdot",
    "unknown": "solid",
}
PHASE_MARKERS: dict[Phase, str] = {"ebb": "o", "flood": "s", "slack": "d", "unknown": "d"}
FAMILY_COLOURS = ("#7B4FA3", "#56B4E9", "#009E73", "#E69F00", "#CC79A7")
NEUTRAL, FAINT = "#6B7280", "#A3AAB5"
SECTION_COLOURS = ("#542788", "#998EC3", "#F7F7F7", "#5AB4AC", "#01665E")
"""For signed velocity. They are not those of ebb and flood, because a sign is not a phase."""
MOST_NAMED = 4


@dataclass(frozen=True)
class Line:
    x: Floats
    y: Floats
    colour: str
    stroke: Stroke = "solid"
    width: float = 1.0
    opacity: float = 1.0
    marker: str = ""
    label: str = ""
    """For the legend; only the first line of a kind has one."""


@dataclass(frozen=True)
class Chart:
    """`figure` gives the title, axes and spans; `lines` replace its curves."""

    figure: Figure
    lines: tuple[Line, ...]


def instrument_colour(instrument: str) -> str:
    """For its line on the timeline while another instrument is current."""
    return FAMILY_COLOURS[(int(instrument) - 1) % len(FAMILY_COLOURS)]


def cell_edges(ranges_m: tuple[float, ...]) -> tuple[float, float]:
    """The near edge of a profiler's first cell and the far edge of its last."""
    half = (ranges_m[-1] - ranges_m[0]) / max(len(ranges_m) - 1, 1) / 2 or 0.5
    return ranges_m[0] - half, ranges_m[-1] + half


def colour_limit(velocity: Floats) -> float:
    """The speed at which the colours of a section end."""
    speeds = np.abs(velocity[np.isfinite(velocity)])
    return float(f"{max(np.percentile(speeds, 98), 0.01):.2g}") if speeds.size else 1.0


def compose(shown: Sequence[tuple[Segment, Outcome]], focus: Segment | None = None) -> dict[str, Chart]:
    """Overlay like figures. Models, spans and figures that cannot be overlaid come from the focus alone."""
    charts = {}
    for key in dict.fromkeys(key for _, outcome in shown for key in outcome.findings.figures):
        having = [(s, o.findings.figures[key]) for s, o in shown if key in o.findings.figures]
        longest = max(having, key=lambda pair: pair[0].duration_s)
        lead, figure = next((pair for pair in having if focus and pair[0].id == focus.id), longest)
        if not figure.overlay:
            having = [(lead, figure)]
        counts = Counter(segment.phase for segment, _ in having)
        lines = []
        for segment, own in sorted(having, key=lambda pair: pair[0] is lead):
            alone = len(having) <= MOST_NAMED and counts[segment.phase] == 1
            name = segment.name if alone else f"{segment.phase} ({counts[segment.phase]})"
            for number, curve in enumerate(own.curves):
                if segment is lead or curve.role in ("data", "points", "flagged"):
                    line = _line(
                        curve, number, segment.phase, name if len(having) > 1 else curve.label or name
                    )
                    if len(having) > 1 and curve.role in ("model", "faint"):
                        line = replace(line, label=f"{line.label}, {lead.name}")
                    lines.append(line if segment is lead or alone else replace(line, opacity=0.55, width=1.0))
        title = figure.title if len(having) > 1 else f"{figure.title}: {lead.name}"
        charts[key] = Chart(replace(figure, title=title), _labelled_once(lines))
    return charts


def _line(curve: Curve, number: int, phase: Phase, name: str) -> Line:
    colour = PHASE_COLOURS[phase]
    looks = {
        "data": Line(curve.x, curve.y, colour, PHASE_STROKES[phase], 1.7, label=name),
        "points": Line(curve.x, curve.y, colour, "none", marker=PHASE_MARKERS[phase], label=name),
        "flagged": Line(curve.x, curve.y, NEUTRAL, "none", marker="x", label=curve.label),
        "model": Line(curve.x, curve.y, NEUTRAL, "dotted", 1.7, label=curve.label),
        "faint": Line(curve.x, curve.y, FAINT, label=curve.label),
        "family": Line(
            curve.x, curve.y, FAMILY_COLOURS[number % len(FAMILY_COLOURS)], width=1.4, label=curve.label
        ),
    }
    line = looks[curve.role]
    # A dense outline cannot show a dash pattern, and a wide pen makes it slow to draw.
    return replace(line, stroke="solid", width=1.0) if curve.role == "data" and curve.x.size > 600 else line


def _labelled_once(lines: list[Line]) -> tuple[Line, ...]:
    first = {line.label: line for line in reversed(lines)}
    return tuple(line if first[line.label] is line else replace(line, label="") for line in lines)
