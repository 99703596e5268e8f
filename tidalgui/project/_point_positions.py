"""Where the points of a traverse were: from the names of their files, or from a table."""

import csv
import math
import re
from collections.abc import Mapping, Sequence

from tidalgui.errors import UserError
from tidalgui.project._point_names import (
    AXES,
    DIGITS,
    Place,
    Positions,
    has_positions,
    number,
    place_of,
    read_names,
)

_TABLE_EXAMPLE = "Each row is a file's name, then x, y and z."
_AXIS_HEADING = re.compile(r"(?:pos(?:ition)?[ _]?)?([xyz])(pos(?:ition)?|[ _/(\[-][^\d]*)?")
_HEADING_UNIT = re.compile(r"[ _/(\[](mm|cm|m|in|ft|D|H|R)(?![A-Za-z/])")
_NAME_HEADINGS = ("file|name", r"\b(run|point|test|id|no|nr|number)")
_BLANKS = ("", "-", "–", "n/a", "na", "nan", "#n/a")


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
    places = {name: given.get(name) or found.places[name] for name in names}
    return Positions(places, table_unit(table) or found.unit, found.notes)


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
    if not (rows := _rows(text)):
        return {}
    columns = _axis_columns(rows[0])
    if columns:
        heading, *rows = rows
        others = [at for at in range(len(heading)) if at not in columns.values()]
        named = (at for words in _NAME_HEADINGS for at in others if re.search(words, heading[at].lower()))
        name_at = next(named, min(others, default=None))
    else:
        name_at = None if len(rows[0]) == 3 and all(map(_is_number, rows[0])) else 0
        columns = {axis: at + (name_at == 0) for at, axis in enumerate(AXES)}
        if len(rows[0]) < 3 + (name_at == 0):
            raise UserError(
                f"The table of positions has too few columns. {_TABLE_EXAMPLE} Or head them x, y or z."
            )
    places = {}
    for count, row in enumerate(rows, 1):
        cells = {axis: row[at] for axis, at in columns.items() if at < len(row)}
        name = f"#{count}" if name_at is None or name_at >= len(row) else row[name_at]
        places[name] = place_of({axis: coordinate(cell) for axis, cell in cells.items()})
    return places


def _rows(text: str) -> list[list[str]]:
    """From the headings on, if there are any. A title may stand above them."""
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip(" \t,;")]
    mark = next((mark for mark in "\t;," if 2 * sum(mark in line for line in lines) > len(lines)), " ")
    rows = [
        [cell.strip() for cell in row]
        for row in csv.reader(
            (line.strip() if mark == " " else line for line in lines), delimiter=mark, skipinitialspace=True
        )
    ]
    return rows[next((at for at, row in enumerate(rows) if _axis_columns(row)), 0) :]


def _axis_columns(row: Sequence[str]) -> dict[str, int]:
    headings = reversed([(at, _AXIS_HEADING.fullmatch(cell.lower())) for at, cell in enumerate(row)])
    return {found[1]: at for at, found in headings if found}


def table_unit(text: str) -> str:
    """Return the unit that the headings of a table give to all its coordinates, or else nothing."""
    heading = next(iter(_rows(text)), [])
    found = (_HEADING_UNIT.search(heading[at]) for at in _axis_columns(heading).values())
    units = {own[1] if own else "" for own in found}
    return units.pop() if len(units) == 1 else ""


def lists_points(text: str, names: Sequence[str]) -> bool:
    """Whether it is a table with a column of names or runs, which places at least half of these points."""
    try:
        is_named = any(
            re.search("|".join(_NAME_HEADINGS), cell.lower()) for row in _rows(text)[:1] for cell in row
        )
        return is_named and 2 * len(matched(read_table(text), names)) >= len(names)
    except (UserError, csv.Error):
        return False


def coordinate(text: str) -> float:
    """Return the number in a cell of a table; NaN for an empty one."""
    if text.lower() in _BLANKS:
        return math.nan
    if not _is_number(text):
        raise UserError(f"The position “{text}” is not a number. {_TABLE_EXAMPLE}")
    return number(text)


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text) is not None


def matched(rows: Mapping[str, Place], names: Sequence[str]) -> dict[str, Place]:
    """Return the rows by the names that they stand for, whatever their case, folder or extension.

    A bare number stands for the name that ends in it, as 7 does for run07.
    """
    if len(rows) == len(names) and all(key.startswith("#") for key in rows):
        return dict(zip(names, rows.values(), strict=True))
    known: dict[str, set[str]] = {}
    for name in names:
        for tail in _tails(name):
            known.setdefault(tail, set()).add(name)
    for name in () if has_positions(names) else names:
        if run := re.search(r"(?<![\d.])0*(\d+)$", name):
            known.setdefault(run[1], set()).add(name)
    known |= {name.casefold(): {name} for name in names}
    found = {}
    for key, place in rows.items():
        forms = [own for tail in _tails(key) for own in (tail, re.sub(r"\.(?!\d\d?$)[^.]+$", "", tail))]
        fitting = map(known.get, [*forms, key.lstrip("0") if key.isdigit() else key])
        if len(named := next(filter(None, fitting), set())) == 1:
            found[min(named)] = place
    return found


def _tails(path: str) -> list[str]:
    """The whole of it, and then with one folder fewer each time."""
    parts = re.split(r"[\\/]", path.casefold())
    return ["/".join(parts[first:]) for first in range(len(parts))]


def table_text(places: Mapping[str, Place], unit: str = "") -> str:
    """Return them as `read_table` takes them."""
    rows = (
        "\t".join(
            ['"' + name.replace('"', '""') + '"', *("" if math.isnan(at) else f"{at:.10g}" for at in place)]
        )
        for name, place in places.items()
    )
    heading = "\t".join(["name", *(f"{axis} ({unit})" if unit else axis for axis in AXES)])
    return "\n".join([heading, *rows]) if places else ""
