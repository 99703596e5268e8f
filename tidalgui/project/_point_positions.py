"""Where the points of a traverse were: from the names of their files, or from a table."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tidalgui.errors import UserError

AXES = "xyz"
Place = tuple[float, float, float]
"""x, y and z as they were written. NaN stands for one that was not."""
NOWHERE: Place = (math.nan, math.nan, math.nan)

_DIGITS = r"\d+(?:[.,p]\d+)?"
_UNIT = r"(?:mm|cm|m|d|h)(?![a-w])"
_LABELLED = re.compile(
    rf"(?<![a-z])([xyz])(?:/?d)?[ =_:]*(-{{1,2}}|\+|m(?:inus)?|n(?:eg)?|p(?:os)?)?({_DIGITS}|\.\d+)({_UNIT})?"
)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_DATE = re.compile(r"(?<![\d.])((19|20)\d\d[-_ ]\d\d[-_ ]\d\d|\d\d[-_ ]\d\d[-_ ](19|20)\d\d|\d{6,})(?![\d.])")
_TABLE_EXAMPLE = "Each row is a file's name, then x, y and z."


@dataclass(frozen=True)
class Positions:
    places: dict[str, Place]
    """By the name of the file, without its extension."""
    unit: str = ""
    notes: tuple[str, ...] = ()
    """What was guessed."""


def positions_of(names: Sequence[str], *, pattern: str = "", table: str = "") -> Positions:
    """Return the place of each name: from the `table`, or else by the `pattern`, or else as the name suggests.

    >>> positions_of(["x=3_y=-1_z=0.5", "run2_X30Ym10Z0p5"]).places
    {'x=3_y=-1_z=0.5': (3.0, -1.0, 0.5), 'run2_X30Ym10Z0p5': (30.0, -10.0, 0.5)}
    >>> positions_of(["wake 40-7"], pattern="wake {z}-{y}").places
    {'wake 40-7': (nan, 7.0, 40.0)}
    """
    given = matched(read_table(table), names)
    rest = [name for name in names if name not in given]
    if pattern:
        found = Positions({name: _by_pattern(name, compiled(pattern)) for name in rest})
    elif any(_labels(name) for name in names):
        found = _by_labels(names)
    else:
        found = _by_order(rest)
    return Positions({name: given.get(name) or found.places[name] for name in names}, found.unit, found.notes)


def is_placed(place: Place) -> bool:
    return not all(map(math.isnan, place))


def has_positions(names: Sequence[str]) -> bool:
    """Whether several names each label a coordinate, and differ in it."""
    labels = [tuple(_labels(name).items()) for name in names]
    return all(labels) and len(set(labels)) > 1


def _number(text: str) -> float:
    return float(re.sub("[,p]", ".", text.replace("−", "-")))


def _labels(name: str) -> dict[str, tuple[str, float, str]]:
    """By axis: what stands before the number, the number, and its unit."""
    # In X30Y10 each label follows a digit, and in 30mmY10 a unit.
    spaced = re.sub(r"(?<=\d)(mm|cm|m|d)(?=[xyz])", r"\1 ", name.lower().replace("−", "-"))
    return {axis: (sign, _number(digits), unit) for axis, sign, digits, unit in _LABELLED.findall(spaced)}


def _by_labels(names: Sequence[str]) -> Positions:
    labels = {name: _labels(name) for name in names}
    every = [label for own in labels.values() for label in own.values()]
    hyphens_join = all(sign.startswith("-") for sign, _, _ in every) and len(every) > len(names)
    minus = ("--",) if hyphens_join else ("-", "--", "m", "minus", "n", "neg")
    units = {unit for _, _, unit in every}
    in_metres = len(units) > 1 and units <= _METRES.keys()

    def signed(sign: str, size: float, unit: str) -> float:
        return (-size if sign in minus else size) * (_METRES[unit] if in_metres else 1) + 0.0

    places = {
        name: _place({axis: signed(*label) for axis, label in own.items()}) for name, own in labels.items()
    }
    unit = "m" if in_metres else units.pop().replace("d", "D").replace("h", "H") if len(units) == 1 else ""
    note = "Every x, y and z in the names is followed by a hyphen, so that is not read as a minus sign."
    return Positions(places, unit, (note,) if hyphens_join else ())


def _by_order(names: Sequence[str]) -> Positions:
    """Three bare numbers are taken as x, y and z. One or two may as well be the count of a run."""
    places = {}
    for name in names:
        # Some laboratories write a minus sign as two underscores.
        words = re.split(r"[_ ;]+", re.sub(r"(^|(?<=_))__(?=\d)", "-", _DATE.sub("", name.lower())))
        numbers = [_number(word) for word in words if re.fullmatch(rf"[-+−]?{_DIGITS}", word)]
        places[name] = (numbers[0], numbers[1], numbers[2]) if len(numbers) == 3 else NOWHERE
    placed = [name for name in names if is_placed(places[name])]
    notes = ["The names do not say which number is which, so they are read as x, y and z in that order."]
    if any(re.search(r"(^|_)__\d", name) for name in placed):
        notes.append("Two underscores before a number are read as a minus sign.")
    return Positions(places, notes=tuple(notes) if placed else ())


def compiled(pattern: str) -> re.Pattern[str]:
    """In a pattern, {x}, {y} and {z} stand for the numbers, and * for anything."""
    fields = re.findall(r"\{(.*?)\}", pattern.lower())
    if not fields or len(set(fields)) < len(fields) or not set(fields) <= set(AXES):
        raise UserError(
            f"“{pattern}” is no pattern for the names. Write {{x}}, {{y}} or {{z}} once for each number, and * for "
            "anything else, as in run*_{y}_{z}."
        )
    parts = re.split(r"(\{[xyz]\}|\*+)", pattern.lower())
    numbers = {f"{{{axis}}}": rf"(?P<{axis}>[-+−]?{_DIGITS})" for axis in AXES}
    body = "".join(".*?" if "*" in part else numbers.get(part, re.escape(part)) for part in parts)
    return re.compile(rf"(?<![\d.]){body}(?!\d)")


def _by_pattern(name: str, pattern: re.Pattern[str]) -> Place:
    found = pattern.search(name.lower())
    return _place({axis: _number(text) for axis, text in found.groupdict().items()}) if found else NOWHERE


def _place(given: Mapping[str, float]) -> Place:
    x, y, z = (given.get(axis, math.nan) for axis in AXES)
    return x, y, z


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
    for number, row in enumerate(rows, 1):
        cells = {axis: row[at] for axis, at in columns.items() if at < len(row) and row[at]}
        name = f"#{number}" if name_at is None or name_at >= len(row) else row[name_at]
        places[name] = _place({axis: coordinate(cell) for axis, cell in cells.items()})
    return places


def coordinate(text: str) -> float:
    """Return the number in a cell of a table; NaN for an empty one."""
    if text and not _is_number(text):
        raise UserError(f"The position “{text}” is not a number. {_TABLE_EXAMPLE}")
    return _number(text) if text else math.nan


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", text) is not None


def matched(rows: Mapping[str, Place], names: Sequence[str]) -> dict[str, Place]:
    """Return the rows by the names that they stand for, whatever their case, folder or extension."""
    if len(rows) == len(names) and all(key.startswith("#") for key in rows):
        return dict(zip(names, rows.values(), strict=True))
    known, found = {name.casefold(): name for name in names}, {}
    for key, place in rows.items():
        file = re.split(r"[\\/]", key.casefold())[-1]
        if name := known.get(key.casefold()) or known.get(file) or known.get(file.rpartition(".")[0]):
            found[name] = place
    return found


def table_text(places: Mapping[str, Place]) -> str:
    """Return them as `read_table` takes them."""
    rows = (
        "\t".join(
            ['"' + name.replace('"', '""') + '"', *("" if math.isnan(at) else f"{at:.10g}" for at in place)]
        )
        for name, place in places.items()
    )
    return "\n".join(["name\tx\ty\tz", *rows]) if places else ""
