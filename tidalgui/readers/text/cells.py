"""Single cells of a table: splitting a line into them, and the numbers that they hold."""

import csv
import math
import re
from collections.abc import Sequence

MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf", "+inf")
_SIZE = r"((\d{1,3}([., '’]\d{3})+|\d+)[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?"
NUMBER = re.compile(rf"[-+−–]?{_SIZE}|\(\d+[.,]\d+\)|\d+[.,]\d+-")
"""The last two are negative numbers as accountants write them."""
TWO_WAYS = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
"""Such as 1,234, whose mark may be a decimal one or may group thousands."""
_HALF_WAY = math.sqrt(1000)
"""Between the two readings, on a scale of ratios."""


def cells_of(line: str, separator: str) -> tuple[str, ...]:
    text = " ".join(line.split()) if separator == " " else line
    try:
        return tuple(
            c.strip() for c in next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        )
    except csv.Error:
        return ()


def as_number(cell: str, decimal: str) -> float:
    """A cell's value with any grouping of thousands undone, or NaN. A lone mark is taken for a decimal one."""
    if not NUMBER.fullmatch(cell):
        return math.nan
    if cell[-1] in ")-":
        cell = "-" + cell.strip("()-")
    if "." in cell and "," in cell:
        cell = cell.replace(min(".,", key=cell.rfind), "")
    for mark in ".,":
        if mark != decimal and cell.count(mark) > 1:
            cell = cell.replace(mark, "")
    try:
        return float(re.sub("[−–]", "-", re.sub("[dD]", "e", re.sub("[ '’]", "", cell))).replace(",", "."))
    except ValueError:
        return math.nan


def groups_thousands(cells: Sequence[str], mark: str) -> bool | None:
    """Whether a mark groups thousands among the numbers of one column; None if they do not tell.

    1,234 beside 0,5 is a little over one. Beside 987 it is over a thousand.
    """
    open_sizes, other_sizes = [], []
    for cell in cells:
        if mark in cell and TWO_WAYS.fullmatch(cell):
            open_sizes.append(abs(as_number(cell, mark)))
        elif NUMBER.fullmatch(cell):
            if mark in cell:
                return cell.count(mark) > 1 or cell.rfind(mark) < max(cell.rfind("."), cell.rfind(","))
            other_sizes.append(abs(as_number(cell, mark)))
    # Whole numbers made of nines are fill values in either reading.
    telling = [size for size in other_sizes if 0 < size < 1000 and size not in (99, 999)]
    if not open_sizes or not telling:
        return None
    return max(telling) > _HALF_WAY * min(open_sizes)


def decimal_mark(columns: Sequence[Sequence[str]]) -> tuple[str, bool]:
    """The decimal mark of some columns of numbers (empty if they have none), and whether they prove it."""
    votes, seen = {".": 0, ",": 0}, ""
    for cells in columns:
        for mark, other in (".,", ",."):
            marked = sum(mark in cell for cell in cells)
            groups = groups_thousands(cells, mark) if marked else None
            if groups is not None:
                votes[other if groups else mark] += marked
            elif marked:
                seen = mark
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark]), True
    return seen, not seen
