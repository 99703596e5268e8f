"""The list of what was measured, what was given and what was assumed."""

import math
from dataclasses import dataclass, field

from tidalgui.formatting import quantity
from tidalgui.project.outcome import Table

MEASURED, IN_PART, GIVEN, ASSUMED = "measured", "measured in part", "given", "assumed"


@dataclass(frozen=True)
class Source:
    value: str
    origin: str
    how: str


@dataclass(frozen=True)
class Sources:
    rows: dict[str, Source] = field(default_factory=dict)
    """By property."""

    def add(self, name: str, value: float, unit: str, origin: str, how: str = "") -> None:
        self.rows[name] = Source(quantity(float(value), unit) if math.isfinite(value) else "", origin, how)

    def pick(
        self, name: str, unit: str, given: float | None, measured: float, assumed: float, how: str
    ) -> float:
        """The first that there is of the three, which is then listed. `how` is the basis of the assumption."""
        if given is not None:
            self.add(name, given, unit, GIVEN)
            return given
        if math.isfinite(measured):
            self.add(name, measured, unit, MEASURED)
            return measured
        self.add(name, assumed, unit, ASSUMED, how)
        return assumed

    def named(self, origin: str) -> list[str]:
        return [name for name, row in self.rows.items() if row.origin == origin]

    @property
    def table(self) -> Table:
        rows = self.rows.values()
        columns = {
            "property": tuple(self.rows),
            "value": tuple(row.value for row in rows),
            "source": tuple(row.origin for row in rows),
            "basis": tuple(row.how for row in rows),
        }
        return Table({**columns}, title="Measured and assumed")
