"""Figures as plain data, which the window and the report each draw in their own way."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from analysis.contract import Floats
from tidalgui.project.segments import Phase

Role = Literal[
    "data", "points", "flagged", "model", "faint", "family", "thin", "cloud", "drawn", "area", "band", "halo"
]


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str | None = ""
    """Empty for a pure number; None where the ticks are names or carry their own units."""
    log: bool = False
    clock: bool = False
    """For x: its numbers are seconds on the timeline, and are drawn as dates and times."""
    downward: bool = False
    """For y: it grows towards the bottom, as depth does."""

    @property
    def title(self) -> str:
        return self.label if self.unit is None else f"{self.label} ({self.unit or '–'})"


TIME = Axis("Time", None, clock=True)


@dataclass(frozen=True)
class Curve:
    """`role` decides the look. Data takes its segment's colour; the rest is drawn to stand back.

    An `area` is the filled outline of its points, coloured as one of a family. A `band` is one in the colour of
    the data, around its interval. A `halo` is a white dot, on which a mark shows against any shade of a map.
    """

    x: Floats
    y: Floats
    role: Role = "data"
    label: str = ""
    colour: int | None = None
    """For a family, its place in the palette; otherwise that of its order among the curves."""
    phase: Phase | None = None
    """In a figure of the whole record, whose colour it takes."""
    right: bool = False
    """Whether it is read on the figure's right-hand axis."""
    grade: float | None = None
    """From 0 to 1, its place in an ordered set such as speed bins, which then decides its colour."""


@dataclass(frozen=True)
class Image:
    """Colours over a rectangle, with rows upward along y. With `start_s`, x is minutes from then on the timeline."""

    values: Floats
    x: tuple[float, float]
    y: tuple[float, float]
    limits: tuple[float, float]
    label: str
    start_s: float | None = None
    palette: Literal["heat", "ordered", "signed", "direction"] = "heat"


@dataclass(frozen=True)
class Mesh:
    """A colour for each triangle. Figures of one mesh share its arrays, which are then stored once."""

    nodes: Floats
    """Two rows: x and y."""
    corners: Floats
    """Three rows of node numbers from 0."""
    values: Floats
    limits: tuple[float, float]
    label: str
    view: tuple[float, float, float, float]
    """West, east, south and north."""
    palette: Literal["heat", "ordered", "signed"] = "ordered"


@dataclass(frozen=True)
class Span:
    """A shaded range of one axis. With `parameters` it can be dragged, to set those two."""

    low: float
    high: float
    label: str
    parameters: tuple[str, str] | None = None
    along: Literal["x", "y"] = "x"
    sets: Literal["ends", "middle_and_width"] = "ends"
    group: str = ""
    """Whose parameters they are, if not the study's own."""

    def settings(self, low: float, high: float) -> dict[str, str]:
        """The parameters that put its ends there."""
        if self.parameters is None:
            return {}
        numbers = (low, high) if self.sets == "ends" else ((low + high) / 2, high - low)
        return {name: f"{own:.3g}" for name, own in zip(self.parameters, numbers, strict=True)}


@dataclass(frozen=True)
class Limit:
    """An upright line at `at`, with the side that it `removes` shaded. Dragging it sets `parameter`."""

    at: float
    label: str
    parameter: str = ""
    removes: Literal["below", "above", "nothing"] = "nothing"
    group: str = ""
    """Whose parameter it is, if not the study's own."""


@dataclass(frozen=True)
class Rose:
    """How often the flow goes each way. It takes the place of a figure's axes."""

    shares: Floats
    """Per cent of the time, by class of speed (rows) and by sector, clockwise from north where the first begins."""
    edges: Floats
    """Of the classes, one more than there are rows."""
    unit: str = "m/s"
    has_north: bool = True
    """Without it the directions are from the instrument's Y axis, and no compass points are shown."""


@dataclass(frozen=True)
class Behind:
    """The spectrum and fit behind each estimate of a figure, to be shown when it is clicked."""

    at: Floats
    """Two rows: where each estimate lies in the figure."""
    titles: tuple[str, ...]
    x: Axis
    y: Axis
    across: Floats
    """The x of every curve: one row for all the estimates, or a row for each."""
    curves: tuple[Curve, ...]
    """Their y has a row for each estimate."""
    bands: Floats

    def figure(self, row: int) -> "Figure":
        across = self.across if self.across.ndim == 1 else self.across[row]
        curves = tuple(replace(curve, x=across, y=curve.y[row]) for curve in self.curves)
        low, high = self.bands[row].tolist()
        spans = (Span(low, high, "band used"),) if math.isfinite(low + high) else ()
        return Figure(self.titles[row], self.x, self.y, curves, spans)


@dataclass(frozen=True)
class Figure:
    title: str
    x: Axis
    y: Axis
    curves: tuple[Curve, ...]
    spans: tuple[Span, ...] = ()
    overlay: bool = True
    """Whether several segments can share the axes and still be read."""
    y_ticks: tuple[tuple[float, str], ...] = ()
    """Names in place of numbers, for curves stacked one above another."""
    wide: bool = False
    right: Axis | None = None
    image: Image | None = None
    averaged: bool = False
    """Whether to add the mean over the ebbs and over the floods."""
    in_report: bool = True
    page: str = ""
    """In the window, figures that name the same page are shown side by side."""
    behind: Behind | None = None
    mesh: Mesh | None = None
    aspect: float | None = None
    """How much longer a unit of y is drawn than one of x, where shapes must be true."""
    names: tuple[tuple[float, float, str], ...] = ()
    """Text to write at places."""
    limits: tuple[Limit, ...] = ()
    rose: Rose | None = None
