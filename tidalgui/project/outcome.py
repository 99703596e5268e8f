"""What a study gives: plain data, from which the screen, the report and every export are made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from analysis.contract import Floats
from analysis.intervals import Estimate
from tidalgui.formatting import number
from tidalgui.parameters import Setting
from tidalgui.project.segments import Phase

Status = Literal["ok", "caution", "refused"]


@dataclass(frozen=True)
class Value:
    """In SI units. NaN is a missing number; `low` and `high` bound a 95% interval."""

    label: str
    value: float
    unit: str = ""
    low: float = math.nan
    high: float = math.nan
    headline: bool = False
    """Whether it belongs in a summary."""
    compared: bool = True
    """False for what describes the analysis or the instrument, and not the flow."""

    @classmethod
    def aside(cls, label: str, value: float, unit: str = "") -> "Value":
        return cls(label, value, unit, compared=False)

    @classmethod
    def of(cls, label: str, estimate: Estimate, unit: str = "", *, headline: bool = False) -> "Value":
        return cls(label, estimate.value, unit, estimate.low, estimate.high, headline)

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def interval(self) -> str:
        return f"{number(self.low)} to {number(self.high)}" if math.isfinite(self.low) else ""


@dataclass(frozen=True)
class Table:
    """Columns of equal length, each of numbers or of text, with the units of those that have one."""

    columns: dict[str, Floats | tuple[str, ...]]
    units: dict[str, str] = field(default_factory=dict)
    title: str = ""
    """With a title it is shown in the window and the report, as well as exported."""

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        header = [
            name.replace("_", " ").capitalize().replace("Rmse", "RMSE")
            + f" ({self.units.get(name)})" * bool(self.units.get(name))
            for name in self.columns
        ]
        return header, [list(row) for row in zip(*map(_texts, self.columns.values()), strict=True)]


def _texts(column: Floats | tuple[str, ...]) -> list[str]:
    if isinstance(column, tuple):
        return list(column)
    counts = all(cell.is_integer() for cell in map(float, column))
    return [number(int(cell) if counts else float(cell)) for cell in column]


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str | None = ""
    """Empty for a pure number; None where the ticks are names or carry their own units."""
    log: bool = False

    @property
    def title(self) -> str:
        return self.label if self.unit is None else f"{self.label} ({self.unit or '–'})"


@dataclass(frozen=True)
class Curve:
    """`role` decides the look. Data takes its segment's colour; the rest is drawn to stand back."""

    x: Floats
    y: Floats
    role: Literal["data", "points", "flagged", "model", "faint", "family", "thin", "cloud", "drawn"] = "data"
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
    palette: Literal["heat", "ordered", "signed"] = "heat"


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
    """A shaded range of x. With `parameters` for its two ends, it can be dragged to set them."""

    low: float
    high: float
    label: str
    parameters: tuple[str, str] | None = None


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
        return Figure(
            self.titles[row],
            self.x,
            self.y,
            curves,
            (Span(low, high, "band used"),) * math.isfinite(low + high),
        )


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


@dataclass(frozen=True)
class Ticks:
    """Things to tick for this segment alone. Their numbers from 1, joined by commas, set `parameter`."""

    title: str
    parameter: str
    labels: tuple[str, ...]
    ticked: tuple[bool, ...]


@dataclass(frozen=True)
class Slider:
    """While it moves, the study's `live` figures follow it. Letting go sets `parameter`."""

    parameter: str
    label: str
    value: float
    low: float
    high: float
    log: bool = False
    names: tuple[str, ...] = ()
    """For whole numbers from `low`, what to call each."""


@dataclass(frozen=True)
class Tool:
    """Something to draw on a map. Its coordinates, joined by commas, set or add to a setting."""

    title: str
    shape: Literal["point", "line", "box"]
    group: str
    parameter: str
    adds: bool = False


@dataclass(frozen=True)
class Remedy:
    """A setting that answers a caution, which the window offers as a button."""

    label: str
    group: str
    parameter: str
    value: Setting


@dataclass(frozen=True)
class Caution:
    """What is wrong and what to do about it. It belongs to the `values` named, or with None to them all."""

    text: str
    values: tuple[str, ...] | None = None
    remedy: Remedy | None = None


@dataclass(frozen=True)
class Findings:
    """What a study's function returns. With a `refusal` it may still show figures, but no numbers."""

    values: dict[str, Value] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    refusal: str | None = None
    statements: tuple[str, ...] = ()
    """Conclusions in plain words, as opposed to cautions."""
    ticks: Ticks | None = None
    sliders: tuple[Slider, ...] = ()
    tools: tuple[Tool, ...] = ()
    cautions: tuple[Caution, ...] = ()
    """Their texts join `flags`. A flag with no caution behind it belongs to every value."""
    notes: tuple[str, ...] = ()
    """What was corrected or assumed. Unlike a caution, a note casts no doubt."""
    used_s: tuple[tuple[float, float], ...] = ()
    """The stretches of the timeline behind the values, where those are not the whole segment."""

    def __post_init__(self) -> None:
        texts = dict.fromkeys((*self.flags, *(caution.text for caution in self.cautions)))
        object.__setattr__(self, "flags", tuple(texts))

    def cautions_on(self, value: str | None = None) -> tuple[Caution, ...]:
        """Those that touch the value of this name, or all of them."""
        known = {caution.text: caution for caution in self.cautions}
        every = (known.get(text, Caution(text)) for text in self.flags)
        return tuple(c for c in every if value is None or c.values is None or value in c.values)


def merged(parts: Sequence[Findings]) -> Findings:
    return Findings(
        values={name: value for part in parts for name, value in part.values.items()},
        flags=tuple(flag for part in parts for flag in part.flags),
        tables={name: table for part in parts for name, table in part.tables.items()},
        figures={name: figure for part in parts for name, figure in part.figures.items()},
        statements=tuple(words for part in parts for words in part.statements),
        cautions=tuple(caution for part in parts for caution in part.cautions),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )


@dataclass(frozen=True)
class Outcome:
    """Findings, with all that made them."""

    findings: Findings
    parameters: dict[str, Setting]
    inputs: str
    """A fingerprint of the samples, the segment's times, the settings and the code."""
    version: str
    seed: int | None = None
    failed: bool = False
    """An error, not the data, caused the refusal; it is worth trying again."""

    @property
    def status(self) -> Status:
        return "refused" if self.findings.refusal else "caution" if self.findings.flags else "ok"

    @property
    def flags(self) -> tuple[str, ...]:
        refusal = self.findings.refusal
        return (refusal, *self.findings.flags) if refusal else self.findings.flags
