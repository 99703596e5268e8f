"""Time zones as people write them, and the daylight saving of places."""

import re
from datetime import timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.clock import EPOCH

_HOURS_AHEAD = {
    0.0: "Z UT UTC GMT TU WET WEZ ZULU",
    1.0: "BST CET MEZ WEST WESZ",
    2.0: "CEST MESZ EET OEZ SAST",
    3.0: "EEST OESZ MSK",
    7.0: "WIB",
    8.0: "AWST HKT SGT PHT WITA",
    9.0: "JST KST",
    9.5: "ACST",
    10.0: "AEST",
    10.5: "ACDT",
    11.0: "AEDT",
    12.0: "NZST",
    13.0: "NZDT",
    -2.5: "NDT",
    -3.0: "ADT BRT CLST",
    -3.5: "NST",
    -4.0: "AST EDT CLT",
    -5.0: "EST CDT",
    -6.0: "MDT",
    -7.0: "MST PDT",
    -8.0: "PST AKDT",
    -9.0: "AKST",
    -10.0: "HST",
}
ABBREVIATIONS = {name: hours * 3600 for hours, names in _HOURS_AHEAD.items() for name in names.split()}
AMBIGUOUS = {"CST": "China and North America", "IST": "India, Ireland and Israel"}
"""Abbreviations that tidal coasts share, with the places that use each."""
_QUARTER_S = 900
"""Clocks change on a quarter of an hour."""


def offset_of(text: str) -> float | None:
    """Seconds ahead of UTC for `Z`, `PST`, `+02:00`, `-0800` or `UTC+5.5`; None for anything else."""
    text = re.sub(r"[\s()]", "", text).upper().replace("−", "-")
    match = re.fullmatch(r"(?:Z|UTC?|GMT)?([-+])(\d\d?)(?::?(\d\d)|([.,]\d+))?H?", text)
    if match is None:
        return ABBREVIATIONS.get(text)
    hours = int(match[2]) + int(match[3] or 0) / 60 + float((match[4] or "0").replace(",", "."))
    if hours > 14:
        return None
    return hours * 3600 if match[1] == "+" or hours == 0 else -hours * 3600


def zone_name(offset_s: float) -> str:
    """As in `UTC`, `UTC+02:00` and `UTC−03:30`."""
    if offset_s == 0:
        return "UTC"
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    return f"UTC{'+' if offset_s > 0 else '−'}{hours:02}:{minutes:02}"


@cache
def _places() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


def place_of(text: str) -> ZoneInfo | None:
    """The rules of a place such as `Europe/London`, in any letter case."""
    name = _places().get(text.strip().lower().replace(" ", "_")) if "/" in text else None
    return ZoneInfo(name) if name else None


def offsets_at(place: ZoneInfo, wall_s: Floats) -> Floats:
    """Seconds ahead of UTC for wall-clock times, given as seconds since 1970 in the order of recording.

    In the hour that autumn repeats, the times from the first step back are the second round.
    """
    quarters, at = np.unique(wall_s // _QUARTER_S, return_inverse=True)
    moments = [EPOCH + timedelta(seconds=quarter * _QUARTER_S) for quarter in quarters.tolist()]
    early, late = (
        np.array([(place.utcoffset(m.replace(fold=fold)) or timedelta()).total_seconds() for m in moments])[
            at
        ]
        for fold in (0, 1)
    )
    twice = np.flatnonzero(early > late)
    for rows in np.split(twice, np.flatnonzero(np.abs(np.diff(wall_s[twice])) > 86400) + 1):
        steps = np.diff(wall_s[rows])
        if np.sum(steps < 0) == 1:
            second_round = rows[np.argmax(steps < 0) + 1 :]
        else:
            # Hourly rows only repeat a stamp, and sorted ones have each pair side by side.
            _, first, counts = np.unique(wall_s[rows], return_index=True, return_counts=True)
            second_round = np.delete(rows, first) if np.all(counts <= 2) else rows[:0]
        early[second_round] = late[second_round]
    return early
