"""What a study gives: plain data, from which the screen, the report and every export are made."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.scaling.sums import ScaleSums
from tidalgui.formatting import number
from tidalgui.parameters import Setting
from tidalgui.project.figure import Axis as Axis
from tidalgui.project.figure import Behind as Behind
from tidalgui.project.figure import Curve as Curve
from tidalgui.project.figure import Figure as Figure
from tidalgui.project.figure import Image as Image
from tidalgui.project.figure import Mesh as Mesh
from tidalgui.project.figure import Span as Span

Status = Literal["ok", "caution", "refused"]
INTERNAL_ERROR = "TidalGUI met an internal error"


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
    percent: bool = False
    """Whether it is a fraction that people read in per cent. It is stored and exported as the fraction."""
    basis: str = field(default="", kw_only=True)
    """What it is of, as a phrase, where the basis of its findings does not say all: a height, a time, a turbine."""

    def __float__(self) -> float:
        return float(self.value)

    @classmethod
    def aside(cls, label: str, value: float, unit: str = "") -> "Value":
        return cls(label, value, unit, compared=False)

    @classmethod
    def of(
        cls, label: str, estimate: Estimate, unit: str = "", *, headline: bool = False, percent: bool = False
    ) -> "Value":
        return cls(label, estimate.value, unit, estimate.low, estimate.high, headline, percent=percent)

    @property
    def shown(self) -> "Value":
        """As the window and the report print it."""
        if not self.percent:
            return self
        return replace(
            self, value=100 * self.value, low=100 * self.low, high=100 * self.high, unit="%", percent=False
        )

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
    headings: dict[str, str] = field(default_factory=dict)
    """What to print over a column, where its name would not do."""
    percent: tuple[str, ...] = ()
    """The columns of fractions that people read in per cent."""
    dimensions: tuple[str, ...] = ()
    """The columns that place a row on a grid. Such a table gets a sheet of its own, and arrays in NetCDF."""

    @property
    def shown(self) -> "Table":
        """As the window and the report print it."""
        scaled = {name: 100 * np.asarray(self.columns[name], float) for name in self.percent}
        units = self.units | dict.fromkeys(self.percent, "%")
        return replace(self, columns=self.columns | scaled, units=units, percent=())

    def heading(self, name: str) -> str:
        words = self.headings.get(name) or name.replace("_", " ").capitalize()
        return f"{words} ({self.units[name]})" if self.units.get(name) else words

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        table = self.shown
        rows = zip(*map(_texts, table.columns.values()), strict=True)
        return [table.heading(name) for name in table.columns], [list(row) for row in rows]


def _texts(column: Floats | tuple[str, ...]) -> list[str]:
    if isinstance(column, tuple):
        return list(column)
    counts = all(cell.is_integer() for cell in map(float, column))
    return [number(int(cell) if counts else float(cell)) for cell in column]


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

    values: Mapping[str, Value] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    """The texts of the `cautions`, made from those. A text that is given here becomes a caution on every value."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    refusal: str | None = None
    statements: tuple[str, ...] = ()
    """Conclusions in plain words, as opposed to cautions."""
    ticks: Ticks | None = None
    sliders: tuple[Slider, ...] = ()
    tools: tuple[Tool, ...] = ()
    cautions: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    """What was corrected or assumed. Unlike a caution, a note casts no doubt."""
    used_s: tuple[tuple[float, float], ...] = ()
    """The stretches of the timeline behind the values, where those are not the whole segment."""
    sums: Mapping[str, ScaleSums] = field(default_factory=dict)
    """What the segment adds to its phase's values, even where it is too short to give its own."""
    basis: str = ""
    """What a whole record's values are of, as a phrase: the height and the averaging time."""
    method: str = ""
    """What was done, where that is only part of what the study can do."""
    covered: float = 1.0
    """The fraction that this instrument recorded: of a segment that it shares, or of a tide that its record cuts."""
    _made_flags: InitVar[tuple[str, ...]] = field(default=(), kw_only=True)
    """`replace` hands these on with the `flags`, which shows that those were not given anew."""

    def __post_init__(self, _made_flags: tuple[str, ...]) -> None:
        given = {} if self.flags is _made_flags else {text: Caution(text) for text in self.flags}
        by_text = given | {caution.text: caution for caution in self.cautions}
        object.__setattr__(self, "cautions", tuple(by_text.values()))
        object.__setattr__(self, "flags", tuple(by_text))
        object.__setattr__(self, "_made_flags", self.flags)

    def cautions_on(self, value: str | None = None) -> tuple[Caution, ...]:
        """Those that touch the value of this name, or all of them."""
        return tuple(c for c in self.cautions if value is None or c.values is None or value in c.values)


def merged(parts: Sequence[Findings]) -> Findings:
    return Findings(
        values={name: value for part in parts for name, value in part.values.items()},
        tables={name: table for part in parts for name, table in part.tables.items()},
        figures={name: figure for part in parts for name, figure in part.figures.items()},
        statements=tuple(words for part in parts for words in part.statements),
        cautions=tuple(caution for part in parts for caution in part.cautions),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        method=" ".join(part.method for part in parts if part.method),
    )


@dataclass(frozen=True)
class Outcome:
    """Findings, with all that made them."""

    findings: Findings
    parameters: dict[str, Setting]
    inputs: str
    """A fingerprint of the samples, the segment's times and the settings."""
    version: str
    seed: int | None = None
    failed: bool = False
    """An error, not the data, caused the refusal; it is worth trying again."""
    idle: bool = False
    """The segment holds nothing for this study, so the outcome is shown only to one who asks for it."""
    code: str = field(default="", kw_only=True)
    """A digest of the code that made it."""
    internal: bool = field(default=False, kw_only=True)
    """The error was a fault of the program."""

    @property
    def status(self) -> Status:
        return "refused" if self.findings.refusal else "caution" if self.findings.flags else "ok"

    @property
    def is_error(self) -> bool:
        """Whether a fault of the program stopped it."""
        return self.internal

    @property
    def exported_status(self) -> str:
        """An internal error is no verdict on the data, so it must not pass for a refusal."""
        return "error" if self.is_error else self.status

    @property
    def flags(self) -> tuple[str, ...]:
        refusal = self.findings.refusal
        return (refusal, *self.findings.flags) if refusal else self.findings.flags
