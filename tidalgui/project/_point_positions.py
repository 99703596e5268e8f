"""Where the points of a traverse were: from the names of their files, or from a table."""

import csv
import math
import re
from collections.abc import Mapping, Sequence

from tidalgui.errors import UserError
from tidalgui.project._point_names import AXES, DIGITS, Place, Positions, number, place_of, read_names

_TABLE_EXAMPLE = "Each row is a file's name, then x, y and z."


def positions_of(names: Sequence[str], *, pattern: str = "", table: str = "") -> Positions:
    """Return the place of each name: from the `table`, or else by the `pattern`, or else as the name suggests.

    >>> positions_of(["wake 40-7"], pattern="wake {z}-{y}").places
    {'wake 40-7': (nan, 7.0, 40.0)}
    """
    given = matched(read_table(table), names)
    rest = [name for name in names if name not in given]
    if pattern:
        found = Positions({name: _by_pattern(name, compiled(pattern)) for name in rest})
    else:
        found = read_names(names) if rest else Positions({})
    return Positions({name: given.get(name) or found.places[name] for name in names}, found.unit, found.notes)


def compiled(pattern: str) -> re.Pattern[str]:
    """In a pattern, {x}, {y} and {z} stand for the numbers, and * for anything."""
    fields = re.findall(r"\{(.*?)\}", pattern.lower())
    if not fields or len(set(fields)) < len(fields) or not set(fields) <= set(AXES):
        raise UserError(
            f"“{pattern}” is no pattern for the names. Write {{x}}, {{y}} or {{z}} once for each number, and * for "
            "anything else, as in run*_{y}_{z}."
        )
    parts = re.split(r"(\{[xyz]\}|\*+)", pattern.lower())
    numbers = {f"{{{axis}}}": rf"(?P<{axis}>[-+−]?{DIGITS})" for axis in AXES}
    body = "".join(".*?" if "*" in part else numbers.get(part, re.escape(part)) for part in parts)
    return re.compile(rf"(?<![\d.]){body}(?!\d)")


def _by_pattern(name: str, pattern: re.Pattern[str]) -> Place:
    found = pattern.search(name.lower())
    return (
        place_of({axis: number(text) for axis, text in found.groupdict().items()}) if found else place_of({})
    )


def read_table(text: str) -> dict[str, Place]:
    """Return the places in rows of a name, x, y and z, as a spreadsheet copies or saves them.

    Headings, if there are any, say which column is which. Rows with no names are numbered "#1", "#2" and so on.

    >>> read_table("File\\tz (mm)\\ty (mm)\\nrun1.vno\\t12,5\\t-40")
    {'run1.vno': (nan, -40.0, 12.5)}
    """
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip(" \t,;")]
    if not lines:
        return {}
    mark = next((mark for mark in "\t;," if all(mark in line for line in lines)), " ")
    rows = [
        [cell.strip() for cell in row]
        for row in csv.reader(
            (line.strip() if mark == " " else line for line in lines), delimiter=mark, skipinitialspace=True
        )
    ]
    columns = {
        found[1]: at
        for at, cell in reversed(list(enumerate(rows[0])))
        if (found := re.fullmatch(r"([xyz])([ _/(\[][^\d]*)?", cell.lower()))
    }
    if columns:
        heading, *rows = rows
        others = [at for at in range(len(heading)) if at not in columns.values()]
        name_at = next(
            (at for at in others if re.search("file|name", heading[at].lower())), min(others, default=None)
        )
    else:
        name_at = None if len(rows[0]) == 3 and all(map(_is_number, rows[0])) else 0
        columns = {axis: at + (name_at == 0) for at, axis in enumerate(AXES)}
        if len(rows[0]) < 3 + (name_at == 0):
            raise UserError(
                f"The table of positions has too few columns. {_TABLE_EXAMPLE} Or head them x, y or z."
            )
    places = {}
    for count, row in enumerate(rows, 1):
        cells = {axis: row[at] for axis, at in columns.items() if at < len(row) and row[at]}
        name = f"#{count}" if name_at is None or name_at >= len(row) else row[name_at]
        places[name] = place_of({axis: coordinate(cell) for axis, cell in cells.items()})
    return places


def coordinate(text: str) -> float:
    """Return the number in a cell of a table; NaN for an empty one."""
    if text and not _is_number(text):
        raise UserError(f"The position “{text}” is not a number. {_TABLE_EXAMPLE}")
    return number(text) if text else math.nan


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text) is not None


def matched(rows: Mapping[str, Place], names: Sequence[str]) -> dict[str, Place]:
    """Return the rows by the names that they stand for, whatever their case, folder or extension."""
    if len(rows) == len(names) and all(key.startswith("#") for key in rows):
        return dict(zip(names, rows.values(), strict=True))
    known: dict[str, set[str]] = {}
    for name in names:
        for tail in _tails(name):
            known.setdefault(tail, set()).add(name)
    known |= {name.casefold(): {name} for name in names}
    found = {}
    for key, place in rows.items():
        fitting = (known.get(own) for tail in _tails(key) for own in (tail, tail.rpartition(".")[0]))
        if len(named := next(filter(None, fitting), set())) == 1:
            found[min(named)] = place
    return found


def _tails(path: str) -> list[str]:
    """The whole of it, and then with one folder fewer each time."""
    parts = re.split(r"[\\/]", path.casefold())
    return ["/".join(parts[first:]) for first in range(len(parts))]


def table_text(places: Mapping[str, Place]) -> str:
    """Return them as `read_table` takes them."""
    rows = (
        "\t".join(
            ['"' + name.replace('"', '""') + '"', *("" if math.isnan(at) else f"{at:.10g}" for at in place)]
        )
        for name, place in places.items()
    )
    return "\n".join(["name\tx\ty\tz", *rows]) if places else ""
