"""What a study gives: plain data, from which the screen, the report and every export are made."""

import math
from dataclasses import dataclass, field
from typing import Literal

from analysis.contract import Floats
from analysis.intervals import Estimate
from tidalgui.formatting import number
from tidalgui.parameters import Setting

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
    role: Literal["data", "points", "flagged", "model", "faint", "family"] = "data"
    label: str = ""


@dataclass(frozen=True)
class Span:
    """A shaded range of x. With `parameters` for its two ends, it can be dragged to set them."""

    low: float
    high: float
    label: str
    parameters: tuple[str, str] | None = None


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
    page: str = ""
    """In the window, figures that name the same page are shown side by side."""


@dataclass(frozen=True)
class Findings:
    """What a study's function returns. With a `refusal` it may still show figures, but no numbers."""

    values: dict[str, Value] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    refusal: str | None = None


@dataclass(frozen=True)
class Outcome:
    """Findings, with all that made them."""

    findings: Findings
    parameters: dict[str, Setting]
    inputs: str
    """A fingerprint of the samples, the segment's times, the settings and the version."""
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
