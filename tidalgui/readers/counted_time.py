"""Times given as numbers: what they count, and from when."""

import re
from datetime import datetime

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.names import Column, known_unit
from tidalgui.readers.zones import offset_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "days": 86400.0}
_FINE = {"microseconds": 1e-6, "nanoseconds": 1e-9}
_DAY_ONE = {"matlab": 719529, "excel": 25569, "julian": 2440587.5}
"""The number that each system gives to 1 January 1970."""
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
}
_SINCE = r"(?i)(\w+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[ T]+(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?(.*)"


def counts_in_utc(unit: str | None) -> bool:
    """Whether a unit such as "hours since 2024-03-15 00:00 -06:00" states a zone, so that its times come out in UTC."""
    since = re.fullmatch(_SINCE, unit or "")
    return since is not None and offset_of(since[8]) is not None


def counted_seconds(
    values: Floats, column: Column, chosen: str | None
) -> tuple[Floats, float | None, list[str]]:
    """Seconds, the time since 1970 from which they count (None without a date), and any assumption."""
    if chosen is None and (since := re.fullmatch(_SINCE, column.unit or "")):
        scale = _FINE.get(since[1].lower()) or _SECONDS.get(known_unit(since[1]) or "")
        year, month, day, hour, minute, second = (float(part or 0) for part in since.groups()[1:7])
        if scale and 1 <= month <= 12 and 1 <= day <= 31:
            # Counts from the year 0 are MATLAB's, which `datetime` cannot hold; year 400 has the same calendar.
            epoch = to_epoch(datetime(int(year) or 400, int(month), 1)) - (0 if year else 146097 * 86400)
            epoch += (day - 1) * 86400 + hour * 3600 + minute * 60 + second
            return values * scale, epoch - (offset_of(since[8]) or 0.0), []
    stated = column.unit if column.unit in _SECONDS else None
    unit = chosen or _guessed(values, column, stated)
    notes = (
        []
        if chosen or unit in (stated, "unix") or not column.title
        else [f"“{column.title}” was read as {TIME_UNITS[unit]}."]
    )
    if unit in _DAY_ONE:
        return (values - _DAY_ONE[unit]) * 86400, 0.0, notes
    if unit == "unix":
        return values * (1e-3 if np.nanmedian(values) > 3e11 else 1), 0.0, notes
    return values * _SECONDS[unit], None, notes


def _guessed(values: Floats, column: Column, stated: str | None) -> str:
    known = values[np.isfinite(values)]
    first, step = (float(known[0]), float(np.median(np.diff(known)))) if known.size > 1 else (0.0, 1.0)
    in_days = (
        stated == "days" or column.role == "date" or re.search("(?i)num|mtime|matlab|mday", column.title)
    )
    if stated in (None, "days"):
        # Day numbers are told from as many seconds by steps too small, or too uneven in decimal, for a rate.
        fine = step < 1e-3 or (
            step < 0.1
            and abs(1 / step - round(1 / step)) < 0.01
            and round(1 / step) in (24, 48, 72, 96, 144, 240, 288, 480, 720)
        )
        for name, low, high in (
            ("matlab", 693962, 803535),
            ("excel", 29221, 73051),
            ("julian", 2415020, 2488070),
        ):
            if low < first < high and (in_days or fine):
                return name
    if (stated in (None, "s") and 3e8 < first < 4e9) or (stated in (None, "ms") and 3e11 < first < 4e12):
        return "unix"
    return stated or "s"
