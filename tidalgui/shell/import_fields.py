"""The fields of the import preview: one for each answer that a file may need."""

import math
from collections.abc import Mapping

from tidalgui.errors import UserError
from tidalgui.readers.counted_time import TIME_UNITS
from tidalgui.readers.preview import Preview
from tidalgui.readers.record import METRES_PER_SECOND
from tidalgui.readers.text.dates import ORDERS
from widgets.form import Field

_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "mac-roman")
_MARKS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", "|": "bar", ".": "point"}
_FOR_VARIABLES = ("rate_hz", "date_order", "time_unit", "unit", "direction")
ROLE_TITLES = {
    "u": "u (along)",
    "v": "v (across)",
    "w": "w (up)",
    "depth": "depth (profile)",
    "height": "height (profile)",
    "bin": "cell number",
    "yearday": "day of the year",
}


def field_groups(found: Preview) -> list[list[Field]]:
    """Those about the layout, the times and the velocities."""

    def choice(name: str, title: str, help: str, values: Mapping[str, str]) -> Field:
        guess = getattr(found.guessed, name)
        automatic = f"automatic ({_MARKS.get(guess, guess)})" if guess else "automatic"
        return Field(name, title, help, choices={"": automatic, **values})

    first_row = f"automatic ({found.guessed.first_row or '?'})"
    repeats = {"apart": "are another instrument", "shift": "follow a clock set back", "first": "are left out"}
    layout = [
        choice("sheet", "Sheet", "Automatic reads them all.", {name: name for name in found.sheets}),
        choice(
            "encoding", "Encoding", "Change this if letters look wrong.", {name: name for name in _ENCODINGS}
        ),
        choice("separator", "Separator", "What stands between the cells.", {m: _MARKS[m] for m in ",;\t |"}),
        choice("decimal", "Decimal mark", "As in 1.5 or 1,5.", {mark: _MARKS[mark] for mark in ".,"}),
        Field("first_row", "First row of data", "Counted from 1.", placeholder=first_row),
        Field("fill", "Missing value", "A number that stands for no value.", placeholder="automatic"),
    ]
    times = [
        Field(
            "rate_hz",
            "Sampling rate (Hz)",
            "Needed only if the times do not give it.",
            placeholder="from the times",
        ),
        choice("date_order", "Dates are", "How to read 01/02/03.", ORDERS),
        choice("time_unit", "Numeric times are", "What a time column of plain numbers counts.", TIME_UNITS),
        Field(
            "zone",
            "Time zone",
            "Of times that state none: UTC, UTC+2, PST or Europe/London.",
            placeholder="as stated",
        ),
        choice("repeats", "Repeated times", "Where times occur twice with different velocities.", repeats),
    ]
    velocities = [
        choice(
            "unit", "Unit of velocity", "Used where the file names none.", {u: u for u in METRES_PER_SECOND}
        ),
        choice(
            "direction",
            "Direction is",
            "Clockwise from north.",
            {"to": "where it flows to", "from": "where it comes from"},
        ),
        choice(
            "numbered",
            "Numbered columns",
            "What columns such as Vel1, Vel2 and Vel3 are.",
            {"components": "are u, v and w", "cells": "are cells of a profile"},
        ),
        Field(
            "first_cell_m",
            "First cell (m)",
            "From the instrument to the centre of cell 1.",
            placeholder="not known",
        ),
        Field(
            "cell_size_m",
            "Cell size (m)",
            "Of a profile whose cells are only numbered.",
            placeholder="not known",
        ),
    ]
    return [
        [field for field in group if _applies(field.name, found)] for group in (layout, times, velocities)
    ]


def _applies(name: str, found: Preview) -> bool:
    if not found.kind:
        return name in ("rate_hz", "date_order")
    if found.kind == "variables":
        return name in _FOR_VARIABLES
    if name in ("encoding", "separator"):
        return found.kind == "text"
    return name != "sheet" or bool(found.sheets)


def idle_fields(found: Preview) -> set[str]:
    """Those that could change nothing, as the table is being read."""
    roles, idle = dict(found.assigned), set()
    is_numbered = found.trial is not None and not found.trial.record.geometry.ranges_known
    if "direction" not in roles:
        idle.add("direction")
    if not is_numbered:
        idle |= {"first_cell_m", "cell_size_m"}
    if "+" not in roles.get("speed", ""):
        idle.add("numbered")
    return idle | {"repeats"}


def value_of(name: str, text: str) -> object:
    """What was typed or chosen in a field, as `ReadOptions` holds it."""
    text = text if name == "separator" else text.strip()
    if not text or name not in ("rate_hz", "first_row", "fill", "first_cell_m", "cell_size_m"):
        return text or None
    try:
        value = int(text) if name == "first_row" else float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if name in ("fill", "first_cell_m"):
        if not math.isfinite(value):
            raise UserError(f"“{text}” is not a number.")
    elif not 1e-6 <= value <= 1e6:
        raise UserError(f"“{text}” is not a number above zero.")
    return value
