"""What each column of a table holds, judged by its name and unit."""

import re
from pathlib import Path

import numpy as np

from tidalgui.errors import Question
from tidalgui.readers.names import ROLES, Column, known_unit, plain, role_of
from tidalgui.readers.text.layout import Layout, as_number

_REPEATABLE = ("corr", "snr")


def describe(layout: Layout) -> list[Column]:
    """Every column, by the header line that names the most roles and the line of units under it."""
    best = [Column(i, "", None, None) for i in range(layout.width)]
    for at, names in enumerate(layout.headers):
        below = layout.headers[at + 1 : at + 2]
        units = below[0] if below and any(known_unit(cell) for cell in below[0]) else ("",) * layout.width
        columns = [_column(i, name, unit) for i, (name, unit) in enumerate(zip(names, units, strict=True))]
        if sum(c.role is not None for c in columns) >= sum(c.role is not None for c in best):
            best = columns
    return best


def assign(path: Path, layout: Layout, chosen: str | None) -> tuple[dict[str, list[Column]], list[str]]:
    """The columns of each role, and a note where they had to be assumed."""
    columns = describe(layout)
    roles: dict[str, list[Column]] = {}
    notes = []
    if chosen is None and not any(column.title for column in columns):
        chosen = _by_position(layout)
        if chosen is not None:
            notes.append(f"The columns have no names, and were taken as {chosen.replace(',', ', ')}.")
    if chosen is not None:
        for item in chosen.split(","):
            role, _, number = (part.strip() for part in item.partition("="))
            number = next((str(c.index + 1) for c in columns if number and c.title == number), number)
            if role not in ROLES or not number.isdecimal() or not 1 <= int(number) <= layout.width:
                raise _ask(path, f"“{item}” does not name a role and one of its {layout.width} columns.")
            roles.setdefault(role, []).append(columns[int(number) - 1])
    else:
        for column in columns:
            # A column called T or TS is as often a temperature as a time.
            unused = layout.is_empty(column.index) and column.role not in ("u", "v", "east", "north", "speed")
            if (
                column.role in ROLES
                and not unused
                and not (column.role == "time" and _is_temperature(column, layout))
            ):
                roles.setdefault(str(column.role), []).append(column)
        if not {"time", "date"} & roles.keys():
            stamped = [c for c in columns if re.search(r"\d:\d\d", layout.rows[0][c.index])]
            roles |= {"time": stamped} if stamped else {}
        if "second" in roles and "minute" not in roles:
            roles.setdefault("time", roles.pop("second"))
        if len(roles.get("time", ())) > 1:
            roles["time"] = [next((c for c in roles["time"] if _advances(layout, c.index)), roles["time"][0])]
    for role, found in roles.items():
        if len(found) > 1 and role not in _REPEATABLE:
            if role in ("pressure", "elevation", "tke"):
                del found[1:]
                continue
            raise _ask(path, f"Columns {found[0].index + 1} and {found[1].index + 1} could both be {role}.")
    if not ("u" in roles or "speed" in roles or {"east", "north"} <= roles.keys()):
        raise _ask(path, "No column is named as a velocity (such as u, v, w, east, north or speed).")
    return roles, notes


def _ask(path: Path, cause: str) -> Question:
    return Question(path, cause, "Name the columns, as in --columns time=1,u=2,v=3,w=4.", ("columns",))


def _is_temperature(column: Column, layout: Layout) -> bool:
    return plain(column.title).split("(")[0] == "t" and not _advances(layout, column.index, falls=0.01)


def _advances(layout: Layout, index: int, *, falls: float = 0.0) -> bool:
    if not layout.is_numeric(index):
        return any(":" in row[index] for row in layout.rows)
    values = np.array([as_number(row[index], layout.decimal) for row in layout.rows])
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.sum() > 0 and np.sum(steps < 0) <= falls * steps.size)


def _by_position(layout: Layout) -> str | None:
    timed = _advances(layout, 0)
    if timed and layout.width == 4:
        # Whole numbers may be a count of samples, and not seconds at all.
        return None if all(row[0].isdecimal() for row in layout.rows) else "time=1,u=2,v=3,w=4"
    return {1: "u=1", 3: "u=1,v=2,w=3"}.get(layout.width) if not timed else None


def _column(index: int, title: str, unit_below: str) -> Column:
    name, unit = title, unit_below
    if brackets := re.findall(r"[(\[]([^)\]]*)[)\]]", title):
        name, unit = re.sub(r"[(\[][^)\]]*[)\]]", "", title), brackets[-1]
    elif role_of(title) is None:
        for cut in re.finditer(r"[_,/ ]+", title):
            if role_of(title[: cut.start()]) and known_unit(title[cut.end() :]):
                name, unit = title[: cut.start()], title[cut.end() :]
                break
    role, known = role_of(name), known_unit(unit)
    if known == "ms" and role not in ("time", "date"):
        known = "m/s"
    if known == "m" and role in ("east", "north", "w"):
        role = None  # a position, not a velocity
    return Column(index, title, role, known or unit.strip(" -[]()") or None)
