"""What each column of a table holds, judged by its name and unit."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from tidalgui.errors import Question
from tidalgui.readers.text.layout import NUMBER, Layout

_VELOCITY = r"(?:vel|velocity|current|curr|cur|u|v)"
_PATTERNS = {
    "date": r"date|day|datum|fecha",
    "time": r"t|time|(date|utc|local|elapsed|epoch|unix|sample|m)time(stamp)?|timestamp|time(utc|gmt|local)"
    r"|datetime(utc|gmt|local)|elapsed|epoch|datenum|seconds|secs?|zeit|temps|tiempo|heure",
    "east": rf"{_VELOCITY}?(east|eastward){_VELOCITY}?|{_VELOCITY}e|eastwardseawatervelocity",
    "north": rf"{_VELOCITY}?(north|northward){_VELOCITY}?|{_VELOCITY}n|northwardseawatervelocity",
    "u": rf"u[i0]?|{_VELOCITY}x0?|x{_VELOCITY}|(vel|velocity)[u1]|u(vel|velocity)|streamwise{_VELOCITY}?",
    "v": rf"v[i0]?|{_VELOCITY}y0?|y{_VELOCITY}|(vel|velocity)[v2]|v(vel|velocity)|(spanwise|lateral){_VELOCITY}?",
    "w": rf"w[i0]?|{_VELOCITY}z[01]?|z{_VELOCITY}|(vel|velocity)[w3]|w(vel|velocity)"
    rf"|{_VELOCITY}?(up|upward|vertical){_VELOCITY}?|upwardseawatervelocity",
    "speed": r"(current|water|flow)?(speed|spd|velocity|vel|magnitude)",
    "direction": r"(current|water|flow)?(direction|dir)",
    "pressure": r"p|(water|sea|seawater)?(pressure|press|pres)|(water)?(depth|level)",
    "corr": r"(corr?|correlation)(beam|b)?[0-4xyzuvw]{0,2}",
    "snr": r"snr(beam|b)?[0-4xyzuvw]{0,2}",
}
ROLES = tuple(_PATTERNS)
_REPEATABLE = ("corr", "snr")
_UNITS = {
    "m/s": r"m/s(ec)?|ms-1|mps|(meters?|metres?)(/|per)s(ec|econd)?",
    "cm/s": r"cm/?s(ec)?|cms-1|cmps|centimet(er|re)s?(/|per)s(ec|econd)?",
    "mm/s": r"mm/?s(ec)?|mms-1|mmps|millimet(er|re)s?(/|per)s(ec|econd)?",
    "knots": r"kn|kts?|knots?",
    "ft/s": r"ft/?s(ec)?|fts-1|fps",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msec|milliseconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "days": r"d|days?",
    "dbar": r"dbars?|decibars?",
    "deg": r"deg|degrees?|°|degt|degtrue",
    **{unit: unit for unit in ("m", "ft", "kpa", "hpa", "mbar", "pa", "bar", "psi", "rad", "db", "%")},
}


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    role: str | None
    unit: str | None
    """Spelled as in the table of known units where it is one, else as the file has it."""


def describe(layout: Layout) -> list[Column]:
    """Every column, by the header line that names the most roles and the line of units under it."""
    best = [Column(i, "", None, None) for i in range(layout.width)]
    for at, names in enumerate(layout.headers):
        below = layout.headers[at + 1 : at + 2]
        units = below[0] if below and any(_known_unit(cell) for cell in below[0]) else ("",) * layout.width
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
            if role not in ROLES or not number.isdecimal() or not 1 <= int(number) <= layout.width:
                raise _ask(path, f"“{item}” does not name a role and one of its {layout.width} columns.")
            roles.setdefault(role, []).append(columns[int(number) - 1])
    else:
        for column in columns:
            # A column called T or TS is as often a temperature as a time.
            if column.role and not (column.role == "time" and _is_temperature(column, layout)):
                roles.setdefault(column.role, []).append(column)
        if not {"time", "date"} & roles.keys():
            stamped = [c for c in columns if re.search(r"\d:\d\d", layout.rows[0][c.index])]
            roles |= {"time": stamped} if stamped else {}
        if len(roles.get("time", ())) > 1:
            roles["time"] = [next((c for c in roles["time"] if _advances(layout, c.index)), roles["time"][0])]
    for role, found in roles.items():
        if len(found) > 1 and role not in _REPEATABLE:
            if role == "pressure":
                del found[1:]
                continue
            raise _ask(path, f"Columns {found[0].index + 1} and {found[1].index + 1} could both be {role}.")
    if not ("u" in roles or "speed" in roles or {"east", "north"} <= roles.keys()):
        raise _ask(path, "No column is named as a velocity (such as u, v, w, east, north or speed).")
    return roles, notes


def _ask(path: Path, cause: str) -> Question:
    return Question(path, cause, "Name the columns, as in --columns time=1,u=2,v=3,w=4.", ("columns",))


def _is_temperature(column: Column, layout: Layout) -> bool:
    return _plain(column.title).split("(")[0] == "t" and not _advances(layout, column.index, falls=0.01)


def _advances(layout: Layout, index: int, *, falls: float = 0.0) -> bool:
    cells = [row[index] for row in layout.rows]
    if not all(NUMBER.fullmatch(cell) for cell in cells):
        return any(":" in cell for cell in cells)
    values = [float(re.sub("[dD]", "e", cell).replace(",", ".").replace("−", "-")) for cell in cells]
    backwards = sum(b < a for a, b in zip(values, values[1:], strict=False))
    return values[-1] > values[0] and backwards <= falls * len(values)


def _by_position(layout: Layout) -> str | None:
    timed = _advances(layout, 0)
    if timed and layout.width == 4:
        # Whole numbers may be a count of samples, and not seconds at all.
        return None if all(row[0].isdecimal() for row in layout.rows) else "time=1,u=2,v=3,w=4"
    return {1: "u=1", 3: "u=1,v=2,w=3"}.get(layout.width) if not timed else None


def _plain(text: str) -> str:
    return re.sub(r"[\s^*·.{}]", "", unicodedata.normalize("NFKC", text).lower().replace("−", "-"))


def _known_unit(text: str) -> str | None:
    plain = re.sub(r"m_(per_)?s", "m/s", _plain(text).strip("()[]")).replace("_", "")
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, plain)), None)


def _role(name: str) -> str | None:
    plain = re.sub(r"[^a-z0-9]", "", _plain(name))
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, plain)), None)


def _column(index: int, title: str, unit_below: str) -> Column:
    name, unit = title, unit_below
    if brackets := re.findall(r"[(\[]([^)\]]*)[)\]]", title):
        name, unit = re.sub(r"[(\[][^)\]]*[)\]]", "", title), brackets[-1]
    elif _role(title) is None:
        for cut in re.finditer(r"[_,/ ]+", title):
            if _role(title[: cut.start()]) and _known_unit(title[cut.end() :]):
                name, unit = title[: cut.start()], title[cut.end() :]
                break
    role, known = _role(name), _known_unit(unit)
    if known == "ms" and role not in ("time", "date"):
        known = "m/s"
    if known == "m" and role in ("east", "north", "w"):
        role = None  # a position, not a velocity
    return Column(index, title, role, known or unit.strip() or None)
