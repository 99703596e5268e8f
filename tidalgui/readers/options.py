"""What the user can tell a reader."""

from dataclasses import dataclass

METRES_PER_SECOND = {
    "m/s": 1.0,
    "cm/s": 0.01,
    "mm/s": 0.001,
    "knots": 1852 / 3600,
    "ft/s": 0.3048,
    "km/h": 1 / 3.6,
    "mph": 0.44704,
}


@dataclass(frozen=True)
class ReadOptions:
    """Answers for files that do not say, and corrections to what was guessed. None leaves it to the reader."""

    rate_hz: float | None = None
    unit: str | None = None
    date_order: str | None = None
    """`dmy`, `mdy` or `ymd`."""
    columns: str | None = None
    """Roles with column numbers from 1 or variable names, such as `time=1,u=3,v=4,w=5`."""
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    first_row: int | None = None
    """The line on which the data starts, from 1."""
    time_unit: str | None = None
    """What a numeric time counts: `s`, `ms`, `min`, `h`, `days`, `unix`, `matlab`, `excel` or `julian`;
    beside a date, also `hhmm`, `hh.mm` or `hhmmss`."""
    sheet: str | None = None
    """The one sheet of a workbook, or file of an archive, to read."""
    plan: int | None = None
    """Which of a file's sampling plans to read, from 1."""
    element: int | None = None
    """Of a model's mesh, from 1: the one whose series the timeline shows."""
    zone: str | None = None
    """Of times that state none: `UTC`, `+02:00`, `PST`, or a place with its daylight saving, as `Europe/London`."""
    direction: str | None = None
    """Whether a direction is where the water flows `to`, or where it comes `from`."""
    fill: float | None = None
    """A number that stands for a missing value."""
    numbered: str | None = None
    """Whether columns such as Vel1, Vel2 and Vel3 are `components` or a profile's `cells`."""
    repeats: str | None = None
    """Where times occur twice with other values: keep the `first`, `shift` the later rows, or read them `apart`."""
    first_cell_m: float | None = None
    cell_size_m: float | None = None
    """Where a profile's cells lie, in a table that only numbers them."""
    unattended: bool | None = None
    """For a stored project: a question that its answers leave open takes the usual reading, with a note."""
