"""Times given as numbers: what they count, and from when."""

import math
import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.names import Column, known_unit
from tidalgui.readers.zones import offset_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "days": 86400.0}
_FINE = {"microseconds": 1e-6, "nanoseconds": 1e-9}
_DAY_ONE = {"matlab": 719529, "excel": 25569, "julian": 2440587.5}
"""The number that each system gives to 1 January 1970."""
_DAY_RANGES = {"matlab": (693962, 803535), "excel": (29221, 73051), "julian": (2415020, 2488070)}
"""Their numbers for the years in which currents have been recorded, or will be."""
_USUAL_RATES_HZ = (4, 5, 6, 8, 10, 16, 20, 25, 30, 32, 40, 50, 64, 100, 128, 200, 256, 512)
TIME_UNITS = {
    "s": "seconds",
    "ms": "milliseconds",
    "min": "minutes",
    "h": "hours",
    "days": "days",
    "unix": "seconds since 1970",
    "matlab": "MATLAB day numbers",
    "excel": "spreadsheet day numbers",
    "julian": "Julian days",
    "hhmm": "hours and minutes, as 1430",
    "hh.mm": "hours and minutes, as 14.30",
    "hhmmss": "hours to seconds, as 143005",
}
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian")
_CALENDARS = (*_REAL_CALENDARS, "noleap", "365_day", "all_leap", "366_day", "360_day")
_SINCE = r"(?i)(\w+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[ T]+(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?(.*)"


def counts_in_utc(unit: str | None) -> bool:
    """Whether a unit such as "hours since 2024-03-15 00:00 -06:00" states a zone, so that its times come out in UTC."""
    since = re.fullmatch(_SINCE, unit or "")
    return since is not None and offset_of(since[8]) is not None


def counted_seconds(
    values: Floats, column: Column, chosen: str | None, calendar: str = ""
) -> tuple[Floats, float | None, list[str]]:
    """Seconds, the time since 1970 from which they count (None without a date), and any assumption."""
    since = re.fullmatch(_SINCE, column.unit or "")
    if chosen is None and since:
        scale = _FINE.get(since[1].lower()) or _SECONDS.get(known_unit(since[1]) or "")
        if scale:
            with suppress(ValueError):  # no such date
                epoch, notes = _epoch(since, values * scale, calendar.lower())
                return values * scale, epoch - (offset_of(since[8]) or 0.0), notes
    stated = column.unit if column.unit in _SECONDS else None
    unit = chosen or guessed_unit(values, column)
    notes = (
        []
        if chosen or unit in (stated, "unix") or not column.title
        else [f"“{column.title}” was read as {TIME_UNITS[unit]}."]
    )
    if unit in _DAY_ONE:
        return (values - _DAY_ONE[unit]) * 86400, 0.0, notes
    if unit == "unix":
        return values / _per_second(values), 0.0, notes
    return values * _SECONDS.get(unit, 1.0), None, notes


def _epoch(since: re.Match[str], seconds: Floats, calendar: str) -> tuple[float, list[str]]:
    """The seconds from 1970 to the date in a unit of time, by one of CF's calendars; with any note."""
    import cftime

    year, month, day, hour, minute = (int(part or 0) for part in since.groups()[1:6])
    notes = (
        [f"Its calendar “{calendar}” is not known, and was taken for the usual one."]
        if calendar not in ("", *_CALENDARS)
        else []
    )
    if notes or not calendar:
        # Counts from the year 0 are MATLAB's, whose calendar was always the Gregorian.
        calendar = "standard" if year else "proleptic_gregorian"
    origin = cftime.datetime(year, month, day, calendar=calendar, has_year_zero=year == 0 or None)
    within_s = hour * 3600 + minute * 60 + float(since[7] or 0)
    if calendar in _REAL_CALENDARS:
        return (origin.toordinal() - math.ceil(_DAY_ONE["julian"])) * 86400.0 + within_s, notes
    # A model's calendar has dates of its own. The record starts on the real day of the same name.
    known = seconds[np.abs(seconds) < 1e12][:5]
    days = math.floor((np.median(known) + within_s) / 86400) if known.size else 0
    first = origin + timedelta(days=days)
    named_s = to_epoch(datetime(first.year, first.month, 1)) + (first.day - 1) * 86400
    return named_s - days * 86400 + within_s, [
        f"Its calendar is “{calendar}”. Dates are counted on from its first day by the real one."
    ]


def _per_second(since_1970: Floats) -> float:
    """Such counts may be of milli-, micro- or nanoseconds."""
    known = since_1970[np.isfinite(since_1970)]
    usual = float(np.median(known)) if known.size else 0.0
    return next((scale for scale in (1e9, 1e6, 1e3) if usual > 3e8 * scale), 1.0)


def guessed_unit(values: Floats, column: Column) -> str:
    """Which of the `TIME_UNITS` some numbers count, by their unit, their name, their size and their steps."""
    stated = column.unit if column.unit in _SECONDS else None
    known = values[np.isfinite(values)]
    first = float(np.median(known[:5])) if known.size else 0.0
    in_days = (
        stated == "days"
        or column.role == "date"
        or re.search("(?i)num|mtime|matlab|mday|date|excel|serial|julian", column.title)
    )
    if stated in (None, "days"):
        for name, (low, high) in _DAY_RANGES.items():
            if low < first < high and (in_days or _steps_are_days(known)):
                return name
    if (stated in (None, "s") and 3e8 < first < 4e9) or (stated in (None, "ms") and 3e11 < first < 4e12):
        return "unix"
    if stated is None and (3e14 < first < 4e15 or 3e17 < first < 4e18):
        return "unix"
    return stated or "s"


def _steps_are_days(values: Floats) -> bool:
    """Day numbers are told from as many seconds by steps that are too small for a rate, or are whole minutes."""
    steps = np.diff(np.unique(values[:5000]))
    if not steps.size:
        return False
    middle = np.quantile(steps, 0.5, method="lower")
    step = float(steps[steps < 1.6 * middle].mean())
    is_rate = any(abs(step * rate_hz - 1) < 0.02 for rate_hz in _USUAL_RATES_HZ)
    minutes = step * 1440
    return step < 1e-3 or (step < 0.5 and not is_rate and abs(minutes / round(minutes) - 1) < 0.01)
