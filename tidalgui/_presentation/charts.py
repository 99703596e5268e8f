"""Figures of several segments combined and styled, the same way for the screen and for the report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from analysis.siting.mesh import raster
from tidalgui._presentation.roses import drawn_out
from tidalgui.project._figure_looks import Look
from tidalgui.project.outcome import Behind, Curve, Figure, Mesh, Outcome
from tidalgui.project.segments import Phase, Segment

T = TypeVar("T")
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
FAMILY_COLOURS = ("#7B4FA3", "#56B4E9", "#009E73", "#E69F00", "#CC79A7", "#8C564B")
NEUTRAL, FAINT, DRAWN = "#6B7280", "#A3AAB5", "#FF3B30"
SECTION_COLOURS = ("#542788", "#998EC3", "#F7F7F7", "#5AB4AC", "#01665E")
"""For signed velocity. They are not those of ebb and flood, because a sign is not a phase."""
DIRECTION_COLOURS = ("#E2D9E2", "#6A8FC0", "#3B1F4F", "#B5573F", "#E2D9E2")
"""They end where they begin, as directions do."""
PALETTES = {
    "heat": ("#FFFFFF", "#C6DBEF", "#FDAE61", "#B2182B", "#3B0A1E"),
    "ordered": ("#440154", "#3B528B", "#21918C", "#5EC962", "#FDE725"),
    "signed": SECTION_COLOURS,
    "direction": DIRECTION_COLOURS,
}
MEASURED_ROLES = ("data", "points", "thin", "cloud", "band")
"""Those that take the colour of their segment, or of their instrument where several are overlaid."""
MOST_NAMED, MOST_OVERLAID = 4, 12
_UNNAMED = {
    "band": "95% interval",
    "model": "fitted",
    "flagged": "flagged",
    "drawn": "drawn",
    "faint": "guide",
    "halo": "",
}
"""The legend's words for a curve without a label that no labelled one stands for. Any other is `measured`."""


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
    right: bool = False
    filled: bool = False
    measured: bool = False
    entry: str = ""
    """The entry of the legend that stands for it."""
    source: str = ""
    """Which curve it is, where its entry stands for those of several segments."""
    read: Floats | None = None
    """Its values on the right-hand axis, once `y` has been fitted to the left-hand one."""


@dataclass(frozen=True)
class Chart:
    """`figure` gives the title, axes and spans; `lines` replace its curves."""

    figure: Figure
    lines: tuple[Line, ...]
    right_ticks: tuple[tuple[float, str], ...] = ()
    """For a right-hand axis: heights on the left-hand one, to which its lines have been fitted."""
    behind: tuple[tuple[Phase, Behind], ...] = ()
    look: Look = field(default_factory=Look)
    """The user's size, font and limits."""
    name: str = ""
    """`STUDY.FIGURE`, by which the project holds that look."""


def instrument_colour(instrument: str) -> str:
    """For its line on the timeline while another instrument is current."""
    return FAMILY_COLOURS[(int(instrument) - 1) % len(FAMILY_COLOURS)]


def instrument_name(instrument: str, title: str) -> str:
    return f"{instrument}. {_shortened(title)}"


def _shortened(name: str, letters: int = 20) -> str:
    """For a legend. The ends of file names differ as often as their beginnings."""
    return name if len(name) <= letters else f"{name[: letters // 2 - 1]}…{name[-letters // 2 :]}"


def clock_name(utc_offset_s: float | None) -> str:
    """Whose times they are: a zone, where one was stated."""
    if utc_offset_s is None:
        return "instrument clock"
    hours, minutes = divmod(round(abs(utc_offset_s) / 60), 60)
    if not hours and not minutes:
        return "UTC"
    return f"UTC{'+' if utc_offset_s > 0 else '−'}{hours:02}:{minutes:02}"


def cell_edges(ranges_m: tuple[float, ...]) -> tuple[float, float]:
    """The near edge of a profiler's first cell and the far edge of its last."""
    half = (ranges_m[-1] - ranges_m[0]) / max(len(ranges_m) - 1, 1) / 2 or 0.5
    return ranges_m[0] - half, ranges_m[-1] + half


def colour_limit(velocity: Floats) -> float:
    """The speed at which the colours of a section end."""
    speeds = np.abs(velocity[np.isfinite(velocity)])
    return float(f"{max(np.percentile(speeds, 98), 0.01):.2g}") if speeds.size else 1.0


def lead(pairs: Sequence[tuple[Segment, T]], focus: Segment | None) -> tuple[Segment, T]:
    """The pair that stands for all where only one can be shown: the focus, or else the longest."""
    longest = max(pairs, key=lambda pair: pair[0].duration_s)
    return next((pair for pair in pairs if focus and pair[0].id == focus.id), longest)


def thinned(pairs: Sequence[tuple[Segment, T]], focus: Segment | None = None) -> list[tuple[Segment, T]]:
    """Few enough to overlay. They are taken in twos, so that a long deployment keeps ebbs and floods alike."""
    stride = -(-len(pairs) // MOST_OVERLAID) or 1
    return [pair for i, pair in enumerate(pairs) if i // 2 % stride == 0 or pair[0] == focus]


def compose(shown: Sequence[tuple[Segment, Outcome]], focus: Segment | None = None) -> dict[str, Chart]:
    """Overlay like figures. Models, spans and figures that cannot be overlaid come from the focus alone."""
    charts = {}
    for key in dict.fromkeys(key for _, outcome in shown for key in outcome.findings.figures):
        having = [(s, drawn_out(o.findings.figures[key])) for s, o in shown if key in o.findings.figures]
        first, figure = lead(having, focus)
        if not figure.overlay:
            having = [(first, figure)]
        counts = Counter(segment.phase for segment, _ in having)
        lines = []
        for segment, own in sorted(having, key=lambda pair: pair[0] is first):
            named = len(having) <= MOST_NAMED and counts[segment.phase] == 1
            name = segment.name if named else f"{segment.phase} ({counts[segment.phase]})"
            for number, curve in enumerate(own.curves):
                if segment is first or curve.role in (*MEASURED_ROLES, "flagged"):
                    line = _line(
                        curve, number, segment.phase, name if len(having) > 1 else curve.label or name
                    )
                    if len(having) > 1:
                        line = replace(line, source=", ".join(filter(None, (segment.name, curve.label))))
                    if len(having) > 1 and line.label and curve.role in ("model", "faint"):
                        line = replace(line, label=f"{line.label}, {first.name}")
                    lines.append(
                        line if segment is first or named else replace(line, opacity=0.55, width=1.0)
                    )
        if figure.averaged and max(counts.values()) > 1:
            lines = [
                replace(line, opacity=0.3, width=1.0) if line.colour != NEUTRAL else line for line in lines
            ]
            lines += [_mean_line(phase, [own for s, own in having if s.phase == phase]) for phase in counts]
        behind = tuple((segment.phase, own.behind) for segment, own in having if own.behind)
        title = figure.title if len(having) > 1 else f"{figure.title}: {first.name}"
        charts[key] = _with_right_axis(
            Chart(replace(figure, title=title), _labelled_once(lines, figure), behind=behind)
        )
    return charts


def together(instruments: Sequence[tuple[str, str, dict[str, Chart]]]) -> dict[str, Chart]:
    """The first instrument's charts, with what the others measured laid over those that can take it.

    Each is given as its name, its colour and its charts. Colour then tells the instrument, and stroke the phase.
    """
    charts = dict(instruments[0][2])
    for key, chart in charts.items():
        figure = chart.figure
        if not figure.overlay or figure.image or figure.mesh or figure.right or figure.y_ticks:
            continue
        alike = [
            (name, colour, own[key])
            for name, colour, own in instruments
            if key in own and (own[key].figure.x, own[key].figure.y) == (figure.x, figure.y)
        ]
        if len(alike) > 1:
            lines = [line for line in chart.lines if not line.measured]
            alike = [(name, colour, _means_alone(own)) for name, colour, own in alike]
            # A long legend would leave the plot no room, so it then names each instrument once.
            is_crowded = (
                sum(bool(line.measured and line.label) for *_, own in alike for line in own.lines)
                > MOST_NAMED
            )
            for name, colour, own in alike:
                measured = [line for line in own.lines if line.measured]
                lines += _as_instrument(
                    [replace(line, label="") for line in measured] if is_crowded else measured,
                    name,
                    colour,
                )
            charts[key] = replace(chart, lines=_labelled_once(lines, figure))
    return charts


def _means_alone(chart: Chart) -> Chart:
    """Where a chart has the mean of each phase, the faint lines of its segments would only hide another's."""
    means = tuple(line for line in chart.lines if line.measured and line.label.endswith(" mean"))
    return replace(chart, lines=means) if chart.figure.averaged and means else chart


def _as_instrument(lines: list[Line], name: str, colour: str) -> list[Line]:
    if not any(line.label for line in lines):
        # The first has the legend's sample, so it should be a bold line and not a pale band.
        boldest_first = sorted(lines, key=lambda line: -line.opacity)
        return [replace(line, colour=colour, label=name, source=name) for line in boldest_first]
    return [
        replace(
            line,
            colour=colour,
            label="" if line.filled else f"{name}: {line.entry}",
            source=f"{name}: {line.source or line.entry}",
        )
        for line in lines
    ]


def painted(mesh: Mesh, view: tuple[float, float, float, float], size: tuple[int, int]) -> NDArray[np.uint8]:
    """Red, green, blue and opacity for each pixel of a view, in rows from the south.

    A triangle without a value is grey, and what lies off the mesh is clear.
    """
    found = raster(mesh.nodes, mesh.corners.astype(np.int64), view, size)
    shades = np.rint(255 * np.clip((mesh.values - mesh.limits[0]) / (np.ptp(mesh.limits) or 1), 0, 1))
    colours = [
        *(_shade(PALETTES[mesh.palette], i / 255) + "ff" for i in range(256)),
        "#c9ced6ff",
        "#00000000",
    ]
    table = np.frombuffer(bytes.fromhex("".join(colours).replace("#", "")), np.uint8).reshape(-1, 4)
    return table[np.append(np.nan_to_num(shades, nan=256), 257).astype(np.intp)[found]]


def of_record(outcome: Outcome) -> dict[str, Chart]:
    return {key: alone(figure) for key, figure in outcome.findings.figures.items()}


def alone(figure: Figure, phase: Phase = "unknown") -> Chart:
    """One figure by itself. Curves that carry no phase of their own take that given."""
    figure = drawn_out(figure)
    lines = [_line(curve, i, curve.phase or phase, curve.label) for i, curve in enumerate(figure.curves)]
    return Chart(
        figure, _labelled_once(lines, figure), behind=((phase, figure.behind),) if figure.behind else ()
    )


def _mean_line(phase: Phase, figures: list[Figure]) -> Line:
    """Of the first curve of each, over the x that all of them cover; geometric on a logarithmic axis."""
    curves, log = [figure.curves[0] for figure in figures], figures[0].y.log
    x = curves[0].x[
        (curves[0].x >= max(c.x[0] for c in curves)) & (curves[0].x <= min(c.x[-1] for c in curves))
    ]
    across = np.log if figures[0].x.log else np.asarray
    rows = [
        np.interp(across(x), across(c.x), np.log(np.maximum(c.y, 1e-300)) if log else c.y) for c in curves
    ]
    y = np.exp(np.mean(rows, axis=0)) if log else np.mean(rows, axis=0)
    return Line(x, y, PHASE_COLOURS[phase], PHASE_STROKES[phase], 2.4, label=f"{phase} mean", measured=True)


def _with_right_axis(chart: Chart) -> Chart:
    """Stretch the right-hand lines over the range of the others, which are on a logarithmic axis."""
    if chart.figure.right is None:
        return chart
    left, right = (
        np.concatenate([line.y for line in chart.lines if line.right == side]) for side in (False, True)
    )
    bottom, top = np.log(np.nanmin(left[left > 0])), np.log(np.nanmax(left))
    step = float(f"{max(np.nanmax(right) - np.nanmin(right), 0.1) / 4:.1g}")
    ticks = np.arange(np.floor(np.nanmin(right) / step), np.ceil(np.nanmax(right) / step) + 0.5) * step

    def height(y: Floats) -> Floats:
        return np.asarray(np.exp(bottom + (y - ticks[0]) / (np.ptp(ticks) or 1) * (top - bottom)))

    lines = tuple(
        replace(line, y=height(line.y), read=line.y) if line.right else line for line in chart.lines
    )
    return Chart(
        chart.figure,
        lines,
        tuple((float(at), f"{tick:.3g}") for at, tick in zip(height(ticks), ticks, strict=True)),
    )


def _line(curve: Curve, number: int, phase: Phase, name: str) -> Line:
    colour = PHASE_COLOURS[phase]
    of_family = FAMILY_COLOURS[(number if curve.colour is None else curve.colour) % len(FAMILY_COLOURS)]
    looks = {
        "data": Line(curve.x, curve.y, colour, PHASE_STROKES[phase], 1.7, label=name),
        "points": Line(curve.x, curve.y, colour, "none", marker=PHASE_MARKERS[phase], label=name),
        "thin": Line(curve.x, curve.y, colour, label=curve.label, right=curve.right),
        "cloud": Line(curve.x, curve.y, colour, "none", 0.55, 0.3, "o", curve.label),
        "flagged": Line(curve.x, curve.y, NEUTRAL, "none", marker="x", label=curve.label),
        "halo": Line(curve.x, curve.y, "#ffffff", "none", 1.5, marker="o"),
        "model": Line(curve.x, curve.y, NEUTRAL, "dotted", 1.7, label=curve.label),
        "drawn": Line(
            curve.x,
            curve.y,
            DRAWN,
            "solid" if curve.x.size > 1 else "none",
            2.0 if curve.x.size > 1 else 1.4,
            marker="o" if curve.x.size == 1 else "",
            label=curve.label,
        ),
        "faint": Line(curve.x, curve.y, FAINT, label=curve.label),
        "family": Line(curve.x, curve.y, of_family, width=1.4, label=curve.label),
        "band": Line(curve.x, curve.y, colour, "none", opacity=0.2, filled=True),
        "area": Line(
            curve.x,
            curve.y,
            colour if curve.phase else of_family,
            opacity=0.45,
            label=curve.label,
            filled=True,
        ),
    }
    line = replace(looks[curve.role], measured=curve.role in MEASURED_ROLES and curve.grade is None)
    line = replace(line, entry=line.label or _UNNAMED.get(curve.role, "measured"))
    if curve.grade is not None:
        line = replace(
            line,
            colour=_shade(PALETTES["ordered"], 0.9 * curve.grade),  # its yellow end is faint on white
            stroke="none" if line.marker else "solid",
            marker=line.marker and "o",
            opacity=1.0 if line.filled else line.opacity,
            label=curve.label,
        )
    # A dense outline cannot show a dash pattern, and a wide pen makes it slow to draw.
    return replace(line, stroke="solid", width=1.0) if curve.role == "data" and curve.x.size > 600 else line


@lru_cache(maxsize=2048)
def _shade(palette: tuple[str, ...], at: float) -> str:
    """The colour from 0 to 1 along a palette."""
    steps = np.array([list(bytes.fromhex(colour[1:])) for colour in palette])
    return (
        "#"
        + bytes(round(np.interp(at * (len(steps) - 1), range(len(steps)), part)) for part in steps.T).hex()
    )


def _labelled_once(lines: list[Line], figure: Figure) -> tuple[Line, ...]:
    """Every line gets an entry in the legend, and the first line of each entry gets its label.

    One without a label joins a labelled line of its colour. Rows that the y axis names, and a rose's rings, need none.
    """
    named = {(line.colour, line.filled): line.label for line in reversed(lines) if line.label}
    needs_none = figure.y_ticks or figure.rose
    entries = [
        line.label or named.get((line.colour, line.filled), "" if needs_none else line.entry)
        for line in lines
    ]
    ranked = sorted(range(len(lines)), key=lambda at: not lines[at].label)
    first = {entries[at]: at for at in reversed(ranked)}
    return tuple(
        replace(line, entry=entry, label=entry if first[entry] == at else "")
        for at, (line, entry) in enumerate(zip(lines, entries, strict=True))
    )
