"""What the user can tell a reader."""

from dataclasses import dataclass

METRES_PER_SECOND = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "knots": 1852 / 3600, "ft/s": 0.3048}


@dataclass(frozen=True)
class ReadOptions:
    """Answers for files that do not say, and corrections to what was guessed. None leaves it to the reader."""

    rate_hz: float | None = None
    unit: str | None = None
    date_order: str | None = None
    """`dmy` or `mdy`."""
    columns: str | None = None
    """Roles with column numbers from 1 or variable names, such as `time=1,u=3,v=4,w=5`."""
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    first_row: int | None = None
    """The line on which the data starts, from 1."""
    time_unit: str | None = None
    """What a numeric time counts: `s`, `ms`, `min`, `h`, `days`, `unix`, `matlab` or `excel`."""
    sheet: str | None = None
    plan: int | None = None
    """Which of a file's sampling plans to read, from 1."""
    element: int | None = None
    """Of a model's mesh, from 1: the one whose series the timeline shows."""
