"""Which columns of a table hold its times, judged by their cells and their names."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tidalgui.readers.names import CALENDAR, known_unit
from tidalgui.readers.text.facts import zones_in
from tidalgui.readers.text.headings import TIME_STEPS, Heading
from tidalgui.readers.text.layout import Layout
from tidalgui.readers.text.stamp_forms import is_clock_suffix, kind_of
from tidalgui.readers.text.words import CALENDAR_WORDS, MONTHS, folded, words_of

Roles = dict[str, list[Heading]]
TIME_ROLES = ("date", "time", *CALENDAR, "millisecond", "yearday", "suffix")
"""A `suffix` is a column of AM and PM, or of zones."""
_LIMITS = {
    "year": (0, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59.999),
    "second": (0, 60),
    "millisecond": (0, 999.999),
    "yearday": (0, 367),
}
_MONTH_DAY = r"(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_COMPACT = rf"(19|20)\d\d{_MONTH_DAY}(([01]\d|2[0-4])([0-5]\d([0-5]\d(\d{{3}}|\.\d+)?)?)?)?"
_SHORT_COMPACT = rf"\d\d{_MONTH_DAY}([01]\d|2[0-3])[0-5]\d([0-5]\d)?"


def written_kind(layout: Layout, index: int) -> str:
    """`stamp`, `date` or `clock` if most of a column's cells are written so; else empty."""
    cells = layout.sample(index)
    if _all_match(layout, index, _COMPACT) or lacks_century(layout, index):
        return "date" if len(cells[0]) == 8 else "stamp"
    kinds = Counter(map(kind_of, cells))
    if kinds[""] >= len(cells) / 2:
        return ""
    # A spreadsheet writes midnight as the date alone, and may put a time of day on a day of 1899.
    if kinds["stamp"] and not all(re.search("1899|1900", cell) for cell in cells):
        return "stamp"
    return "date" if kinds["date"] > kinds["clock"] + kinds["stamp"] else "clock"


def _all_match(layout: Layout, index: int, pattern: str) -> bool:
    """Seconds since 1970 may look like a date and time for a few rows, but not for many."""
    cells = [row[index] for row in layout.rows if row[index]]
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)


def lacks_century(layout: Layout, index: int) -> bool:
    """Whether a column has stamps such as 2403151430."""
    return _all_match(layout, index, _SHORT_COMPACT) and not _all_match(layout, index, _COMPACT)


def find_times(layout: Layout, columns: list[Heading]) -> Roles:
    """The columns of each of the `TIME_ROLES` that the table has."""
    free = [c for c in columns if (c.role in (None, *TIME_ROLES) or not layout.is_numeric(c.index))]
    free = [c for c in free if not layout.is_empty(c.index)]
    written: dict[str, list[Heading]] = {"stamp": [], "date": [], "clock": [], "": []}
    for column in free:
        is_named = column.role is not None or not column.title or column.index == 0
        kind = written_kind(layout, column.index) if is_named or not layout.is_numeric(column.index) else ""
        written[kind].append(column)
    # 14.30.00 has the form of a date.
    dotted = next((c for c in written["date"] if c.role == "time" and len(written["date"]) > 1), None)
    if dotted:
        written["date"].remove(dotted)
        written["clock"].append(dotted)
    rest = written[""]
    roles = _named_calendar(layout, rest)
    stamp, date, clock = (_likeliest(layout, written[kind]) for kind in ("stamp", "date", "clock"))
    counted = [c for c in rest if layout.is_numeric(c.index) and [c] not in roles.values()]
    times = [c for c in counted if c.role == "time" and not _is_temperature(c, layout)]
    if stamp and times and _is_finer(layout, times[0], stamp):
        return {"time": times[:1]}
    if stamp and _is_whole_stamp(layout, stamp, bool(clock or times or "hour" in roles), bool(date)):
        finer: Roles = {
            role: roles[role] for role in ("second", "millisecond") if role in roles and "minute" not in roles
        }
        return {"time": [stamp], **finer, **_suffixes(layout, columns, stamp)}
    date = date or stamp or next((c for c in counted if c.role == "date"), None)
    if not (date or clock or {"year", "month", "day"} <= roles.keys() or {"year", "yearday"} <= roles.keys()):
        roles = _calendar_by_values(layout, counted + [c for (c,) in roles.values()]) or roles
    if date:
        roles = {
            role: role_columns
            for role, role_columns in roles.items()
            if role not in ("year", "month", "day", "yearday")
        }
        roles["date"] = [date]
    if clock:
        roles = {role: role_columns for role, role_columns in roles.items() if role not in ("hour", "minute")}
        return {**roles, "time": [clock], **_suffixes(layout, columns, clock)}
    if {"hour", "minute"} <= roles.keys() or ("hour" in roles and roles.keys() & {"date", "year"}):
        return {
            **roles,
            **_suffixes(layout, columns, max((c[-1] for c in roles.values()), key=lambda c: c.index)),
        }
    dated = {
        role: role_columns
        for role, role_columns in roles.items()
        if role in ("date", "year", "month", "day", "yearday")
    }
    if not dated.keys() & {"date", "year"}:
        dated = {}
    if times:
        return {**dated, "time": [next((c for c in times[:-1] if layout.advances(c.index)), times[-1])]}
    return dated or _elapsed(layout, rest)


def _varies(layout: Layout, column: Heading) -> bool:
    return len({row[column.index] for row in layout.rows}) > 1


def _likeliest(layout: Layout, columns: list[Heading]) -> Heading | None:
    """One that changes from row to row, is named as a time, and states its zone."""
    return max(
        columns,
        key=lambda c: (
            _varies(layout, c),
            c.role in ("time", "date") or not c.title,
            bool(zones_in(c.title)),
        ),
        default=None,
    )


def _is_midnight(layout: Layout, stamp: Heading) -> bool:
    midnight = r"[ T]0?0:00(:00)?(\.0+)?$|12:00(:00)? AM$"
    return all(re.search(midnight, cell) for cell in layout.sample(stamp.index))


def _is_finer(layout: Layout, count: Heading, stamp: Heading) -> bool:
    """Whether a count of seconds tells apart rows that share a stamp, and comes first or is all there is."""
    stamps, counts = ({row[c.index] for row in layout.rows} for c in (stamp, count))
    is_finer = len(counts) > len(stamps) and layout.advances(count.index)
    return is_finer and not _is_midnight(layout, stamp) and (count.index < stamp.index or len(stamps) == 1)


def _is_whole_stamp(layout: Layout, stamp: Heading, has_clock: bool, has_date: bool) -> bool:
    """As opposed to a date with 00:00 after it, or the moment of deployment on every row."""
    return not has_clock or not (_is_midnight(layout, stamp) or (has_date and not _varies(layout, stamp)))


def _suffixes(layout: Layout, columns: list[Heading], clock: Heading) -> Roles:
    suffixes = [
        c
        for c in columns
        if layout.sample(c.index)
        and all(map(is_clock_suffix, layout.sample(c.index)))
        and (0 < c.index - clock.index <= 2 or re.search("(?i)zone|tz|offset|am.?pm", c.title))
    ]
    return {"suffix": suffixes} if suffixes else {}


def _is_temperature(column: Heading, layout: Layout) -> bool:
    """A column called T is as often a temperature as a time."""
    is_t = re.match(r"(?i)t\b", column.title)
    return bool(is_t) and column.unit not in TIME_STEPS and not layout.advances(column.index, falls=0.01)


def _fits(layout: Layout, column: Heading, role: str) -> bool:
    if role == "month" and all(folded(cell).lower() in MONTHS for cell in layout.sample(column.index)):
        return True
    values, (low, high) = layout.values(column.index), _LIMITS[role]
    return values.size > 0 and bool(np.mean((values >= low) & (values <= high)) > 0.95)


def _bare_name(column: Heading) -> str:
    name = re.sub(r"[(\[].*|(?<=.)[ _](utc|gmt|local)$", "", folded(column.title).lower())
    return re.sub("[^a-z]", "", name)


def _named_calendar(layout: Layout, columns: list[Heading]) -> Roles:
    roles: Roles = {}
    either = [column for column in columns if _bare_name(column) in ("mm", "m")]
    for column in columns:
        role = None if column in either else CALENDAR_WORDS.get(_bare_name(column))
        if role == "day" and not _fits(layout, column, role):
            role = "yearday"
        if role and role not in roles and _fits(layout, column, role):
            roles[role] = [column]
    # Of two columns called MM, the month is the one nearer the year.
    for role, beside in (("month", "year"), ("minute", "hour")):
        fitting = [c for c in either if _fits(layout, c, role) and [c] != roles.get("month")]
        if fitting and role not in roles and beside in roles and (role == "minute" or "day" in roles):
            at = roles[beside][0].index
            roles[role] = [min(fitting, key=lambda c: abs(c.index - at))]
    for coarser, role in pairwise(CALENDAR[3:]):
        if coarser in roles and role not in roles:
            following = [c for c in columns if c.index == roles[coarser][0].index + 1 and c.role is None]
            if following and _fits(layout, following[0], role) and _steady_step(layout, following[0].index):
                roles[role] = following
    return roles


def _calendar_by_values(layout: Layout, columns: list[Heading]) -> Roles:
    """Adjacent columns of whole numbers, with a year first or third, under any names or none."""
    at = {column.index: column for column in columns}
    for index in sorted(at):
        if not re.fullmatch(r"(19|20)\d\d(\.0*)?", layout.rows[0][index]):
            continue
        years = layout.values(index)
        if not (years.size and 1950 <= years.min() <= years.max() <= min(years.min() + 1, 2100)):
            continue
        for first, date in ((index, CALENDAR[:3]), (index - 2, ("date", "date", "date"))):
            roles: Roles = {}
            for i, role in enumerate((*date, *CALENDAR[3:]), first):
                if i not in at or not (i == index or _fits(layout, at[i], "day" if role == "date" else role)):
                    break
                if not _is_calendar_part(layout, i, role):
                    break
                roles.setdefault(role, []).append(at[i])
            if "hour" in roles:
                return roles
    return {}


def _is_calendar_part(layout: Layout, index: int, role: str) -> bool:
    if role == "second":
        return _steady_step(layout, index) is not None
    return bool(np.all(layout.values(index) % 1 == 0))


def _steady_step(layout: Layout, index: int) -> float | None:
    """Minutes and seconds go round by an even step, as no measurement does."""
    steps = np.diff(layout.values(index)) % 60
    step = float(np.median(steps)) if steps.size else np.nan
    is_steady = np.sum(np.abs(steps - step) <= 0.3 * step) > 0.8 * steps.size
    return step if is_steady else None


def _elapsed(layout: Layout, columns: list[Heading]) -> Roles:
    """In a table with no other times: a rising column whose unit, or whose name's last word, is a span of time."""
    for column in columns:
        last_word = "".join(words_of(column.title)[-1:])
        unit = (
            "days"
            if CALENDAR_WORDS.get(_bare_name(column)) == "yearday"
            else column.unit or known_unit(last_word)
        )
        if column.role in (None, *TIME_ROLES) and unit in TIME_STEPS and layout.advances(column.index):
            return {"time": [replace(column, unit=unit)]}
    return {}
