"""Which of a date's numbers is the day, the month and the year."""

from datetime import datetime

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.words import MONTHS, folded

Date = tuple[str, ...]
"""Three fields as they are written, or one of six or eight digits."""
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAY_S = 86400.0
_OVERNIGHT_S = 6 * 3600.0
"""Rows this close across midnight are of one deployment, and so their dates are of adjacent days."""
_MAX_BAD_FRACTION = 0.005


def midnight(date: Date, order: str) -> float:
    """Seconds since 1970, or NaN. The order counts only where the date itself leaves it open."""
    if len(date) == 1:
        digits = date[0]
        first = len(digits) - 4 if order == "ymd" else 2
        date = digits[:first], digits[first : first + 2], digits[first + 2 :]
    elif len(date[0]) == 4 and date[0].isdecimal():
        order = "ymd"
    elif not date[0].isdecimal():
        order = "mdy"
    elif not date[1].isdecimal() and order == "mdy":
        order = "dmy"
    year, month, day = (date[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    try:
        full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
        moment = datetime(full_year, int(MONTHS.get(folded(month).lower()) or month), int(day))
    except ValueError:
        return np.nan
    return to_epoch(moment) if 1900 <= full_year < 2200 else np.nan


def midnights(
    dates: list[Date], codes: Ints, seconds: Floats, doubts: Doubts, *, chosen: str | None, usual: str | None
) -> tuple[Floats, list[str]]:
    """The start of each date, and any note. `codes` and `seconds` are each row's date and time of day.

    Of the orders that give real dates, the `chosen` one is taken; else the one in which the record runs
    on through midnight; else the one that is `usual` for this way of writing.
    """
    rows = np.bincount(codes, minlength=len(dates))
    readings = {order: np.array([midnight(date, order) for date in dates]) for order in ORDERS}
    lost = {order: int(rows[np.isnan(days)].sum()) for order, days in readings.items()}
    best = min(lost, key=lambda order: lost[order])
    if lost[best] > min(max(3, _MAX_BAD_FRACTION * codes.size), codes.size - 1):
        bad = dates[int(np.argmax(np.isnan(readings[best]) * rows))]
        raise FileError(doubts.path, f"“{'/'.join(bad)}” is not a date.", "Write dates as 2024-03-31.")
    possible = {order: days for order, days in readings.items() if lost[order] == lost[best]}
    first, last = np.full(len(dates), np.inf), np.full(len(dates), -np.inf)
    np.minimum.at(first, codes, seconds)
    np.maximum.at(last, codes, seconds)
    if all(np.array_equal(days, readings[best], equal_nan=True) for days in possible.values()):
        return _unswapped(dates, readings[best], (first, last), doubts, chosen)
    if chosen in possible:
        return possible[chosen], []
    nights = {order: _nights(days, first, last) for order, days in possible.items()}
    likely = [order for order in possible if nights[order] == max(nights.values())]
    likely = [order for order in likely if not _hops_years(possible[order])] or likely
    if usual in likely:
        is_open = usual == "dmy" and "ymd" in likely and len(likely) > 1
        return possible[usual], ["Dates were read day first, with the year last."] if is_open else []
    differs = np.ptp([np.nan_to_num(possible[order]) for order in likely], axis=0) > 0
    if not differs.any():
        return possible[likely[0]], [
            f"Dates were read {ORDERS[likely[0]]}, as only then do the days follow on."
        ]
    cause = f"The date “{'/'.join(dates[int(differs.argmax())])}” could be {' or '.join(ORDERS[o] for o in likely)}."
    stand_in = f"It was read {ORDERS[likely[0]]}." if "ymd" in likely and len(likely) == 2 else None
    doubts.ask("date_order", cause, f"Say which with --date-order {' or '.join(likely)}.", stand_in)
    return possible[likely[0]], []


def _unswapped(
    dates: list[Date], days: Floats, times: tuple[Floats, Floats], doubts: Doubts, chosen: str | None
) -> tuple[Floats, list[str]]:
    """A spreadsheet that expects the other order makes 3 April of 4 March, and leaves 13 March as text."""
    converted = np.array([len(date) == 3 and len(date[0]) == 4 for date in dates])
    turned = np.array([midnight((date[0], *date[:0:-1]), "ymd") for date in dates])
    swapped = np.where(converted, turned, days)
    if chosen == "ymd" or np.isnan(swapped).any() or _nights(swapped, *times) <= _nights(days, *times) + 1:
        return days, []
    if converted.all() and chosen is None:
        cause = "Its dates jump a month at each midnight, as when a spreadsheet has swapped day and month."
        advice = "Give --date-order dmy to swap them back, or ymd to keep them."
        doubts.ask("date_order", cause, advice, "They were kept.")
        return days, []
    return swapped, [
        "Day and month had been swapped in some dates, as spreadsheets do, and were swapped back."
    ]


def _nights(days: Floats, first: Floats, last: Floats) -> int:
    """How often the rows run on from one date into the next."""
    order = np.argsort(days)
    pauses = (days + first)[order][1:] - (days + last)[order][:-1]
    return int(np.sum(np.abs(pauses) <= _OVERNIGHT_S))


def _hops_years(days: Floats) -> bool:
    steps = np.diff(np.unique(days[np.isfinite(days)]))
    return steps.size > 0 and float(np.median(steps)) >= 365 * DAY_S
