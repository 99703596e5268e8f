"""The time of each row of a table: written, counted, in calendar columns, or in a mixture of these."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.readers.counted_time import TIME_UNITS, counted_seconds, counts_in_utc, guessed_unit
from tidalgui.readers.names import known_unit
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text.dates import DAY_S, midnights
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.headings import TIME_STEPS, Heading
from tidalgui.readers.text.layout import Layout
from tidalgui.readers.text.rows import numbers
from tidalgui.readers.text.stamps import WrittenStamps, unwrapped
from tidalgui.readers.text.time_columns import TIME_ROLES, Roles, lacks_century, written_kind
from tidalgui.readers.text.words import CALENDAR_WORDS, MONTHS
from tidalgui.readers.zones import AMBIGUOUS, offset_of

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_COUNT = 1e19
"""Beyond even the nanoseconds since 1970."""
_CLOCK_UNITS = ("hhmm", "hhmmss", "hh.mm")
_DAY_UNITS = ("days", "h", *_CLOCK_UNITS, "min", "s")
"""What a number beside a date can be."""
_PARTS_S = {"hour": 3600.0, "minute": 60.0, "second": 1.0, "millisecond": 1e-3}
_UNITS_OF_NAMES = {
    "day": "days",
    "yearday": "days",
    "hour": "h",
    "minute": "min",
    "second": "s",
    "millisecond": "ms",
}


@dataclass
class Stamps:
    seconds: Floats
    """Of each row, since 1970 if `dated`; NaN where it has no readable time."""
    dated: bool
    offsets_s: Floats | None = None
    """How far each is ahead of UTC, where the stamps themselves say."""
    unit_is_assumed: bool = False
    """Plain numbers were taken for seconds, with nothing to say so."""
    notes: list[str] = field(default_factory=list)


class Times:
    """Gathers the time columns chunk by chunk."""

    def __init__(self, layout: Layout, roles: Roles, options: ReadOptions, doubts: Doubts) -> None:
        self._layout, self._options, self._doubts = layout, options, doubts
        self._roles = {role: roles[role] for role in TIME_ROLES if role in roles}
        self._written: dict[str, WrittenStamps] = {
            role: WrittenStamps(doubts.path, options.date_order)
            for role in ("date", "time")
            if role in roles and self._is_written(role)
        }
        self._counted: dict[int, list[Floats]] = {
            column.index: []
            for role, columns in self._roles.items()
            for column in columns
            if role not in (*self._written, "suffix")
        }
        if "suffix" in roles and "time" not in self._written:
            self._written["suffix"] = WrittenStamps(doubts.path, None)
        self.present = bool(self._roles.keys() - {"suffix"})
        self.text_indexes = [
            c.index for role in {*self._written, "suffix"} for c in self._roles.get(role, ())
        ]

    def _is_written(self, role: str) -> bool:
        columns, layout = self._roles[role], self._layout
        index, cells = columns[0].index, layout.sample(columns[0].index)
        if len(columns) > 1 or not layout.is_numeric(index):
            return not layout.is_numeric(index)
        if self._options.time_unit and role == "time" and "date" not in self._roles:
            return len(cells[0]) in (12, 14) and bool(written_kind(layout, index))
        # Dates such as 15032024 and 240315, but not a spreadsheet's 45366 or MATLAB's 739326.
        is_date = role == "date" and all(re.fullmatch(r"\d{7,8}|[0-3]\d{5}", cell) for cell in cells)
        return is_date or bool(written_kind(layout, index))

    def add(self, frame: pd.DataFrame) -> None:
        for role, stamps in self._written.items():
            stamps.add(self._text(frame, role))
        for index, pieces in self._counted.items():
            values = numbers(frame[index], self._layout.decimal, MONTHS)[0]
            pieces.append(np.where(np.abs(values) < _LARGEST_COUNT, values, np.nan))

    def _text(self, frame: pd.DataFrame, role: str) -> pd.Series:
        first, *others = self._roles[role]
        text, sample = frame[first.index], self._layout.sample(first.index)
        if role == "suffix":
            # Beside a column of hours, AM, PM and zones are read as those of twelve o'clock.
            text = "12:00 " + text.fillna("")
        elif lacks_century(self._layout, first.index):
            text = ("19" if sample[0] >= "70" else "20") + text
        elif role == "date" and all(re.fullmatch(r"\d{7,8}", cell) for cell in sample):
            text = text.str.zfill(8)
        elif role == "time" and "date" in self._roles and written_kind(self._layout, first.index) == "date":
            text = text.str.replace(r"[.-]", ":", n=2, regex=True)
        for column in [*others, *(self._roles.get("suffix", ()) if role == "time" else ())]:
            text = text + " " + frame[column.index].fillna("")
        return text

    def _values(self, role: str, at: int = 0) -> Floats:
        return np.concatenate(self._counted[self._roles[role][at].index])

    def resolved(self) -> Stamps:
        roles, written = self._roles, self._written
        clock = written.get("time")
        if clock is None and "date" in written and not roles.keys() & {"time", "hour"}:
            clock = written["date"]
        if clock is None and not self._has_date() and "hour" not in roles:
            return self._from_numbers(next(role for role in ("time", "date", *roles) if role in roles))
        if clock is None and "time" in roles and self._counts_on():
            return self._from_numbers("time")
        seconds = self._seconds_of_day(clock)
        dates = written.get("date") or (clock if clock and clock.has_dates and not self._has_date() else None)
        if dates is not None and dates.has_dates:
            days, notes = dates.days(seconds, self._doubts)
        elif self._has_date() and dates is None:
            days, notes = self._counted_days(seconds)
        else:
            return Stamps(clock.running_seconds() if clock else unwrapped(seconds), False)
        if dates is clock:
            seconds = np.where(np.isnan(seconds) & np.isfinite(days), 0.0, seconds)
        stamps = _filled_down(days, np.isfinite(seconds)) + seconds
        return Stamps(stamps, True, self._offsets(clock or written.get("suffix")), notes=notes)

    def _has_date(self) -> bool:
        roles = self._roles.keys()
        if "date" in roles:
            # Day numbers with their fractions are whole times.
            return "date" in self._written or len(self._roles["date"]) == 3 or bool(roles & {"time", "hour"})
        return {"year", "month", "day"} <= roles or {"year", "yearday"} <= roles

    def _from_numbers(self, role: str) -> Stamps:
        column, values, chosen = self._roles[role][0], self._values(role), self._options.time_unit
        name = CALENDAR_WORDS.get(re.sub("[^a-z]", "", column.title.lower()), "")
        column = replace(column, unit=column.unit or _UNITS_OF_NAMES.get(name))
        if chosen in _CLOCK_UNITS or (chosen is None and "hhmm" in column.title.lower()):
            unit = chosen or ("hhmmss" if "hhmmss" in column.title.lower() else "hhmm")
            return Stamps(unwrapped(_day_seconds(values, unit)), False)
        seconds, epoch, notes = counted_seconds(values, column, chosen)
        is_stated = chosen is not None or column.unit in TIME_STEPS or epoch is not None
        if epoch is None:
            return Stamps(seconds, False, unit_is_assumed=not is_stated, notes=notes)
        in_utc = counts_in_utc(column.unit) or (chosen or guessed_unit(values, column)) == "unix"
        has_since = " since " in (column.unit or "")
        offsets = np.zeros(values.size) if in_utc and (counts_in_utc(column.unit) or not has_since) else None
        return Stamps(_unrounded(seconds + epoch, values), True, offsets, notes=notes)

    def _counts_on(self) -> bool:
        """Whether a column of numbers beside the date is a time of its own, and no time of day."""
        values, column = self._values("time"), self._roles["time"][0]
        known = values[np.isfinite(values)]
        if self._options.time_unit in ("unix", "matlab", "excel", "julian") or not known.size:
            return True
        starts_at_zero = known[0] == 0 and np.all(np.diff(known) >= 0) and column.unit in ("s", "ms", "min")
        return bool(starts_at_zero) or not self._day_readings(values)

    def _seconds_of_day(self, clock: WrittenStamps | None) -> Floats:
        if clock is not None:
            seconds = clock.seconds
        elif "time" in self._roles:
            seconds = self._counted_day_seconds()
        else:
            seconds = np.zeros(next(np.concatenate(pieces).size for pieces in self._counted.values()))
        for role, size_s in _PARTS_S.items():
            # A column of seconds completes a stamp only if the stamp has none.
            coarser_s = {"second": 60, "millisecond": 1}.get(role, 3600)
            if role in self._roles and not np.any(seconds % coarser_s > 0):
                values = self._values(role)
                fits = (values >= 0) & (values * size_s <= (DAY_S if role == "hour" else coarser_s))
                seconds = seconds + np.where(fits, values * size_s, np.nan)
        if "suffix" in self._written:
            noon = self._written["suffix"].seconds
            if any(cell[0] in "AaPp" and len(cell.replace(".", "")) == 2 for cell in self._suffix_cells()):
                seconds = seconds % (DAY_S / 2) + noon
        return seconds

    def _suffix_cells(self) -> list[str]:
        return [cell for column in self._roles["suffix"] for cell in self._layout.sample(column.index)]

    def _day_readings(self, values: Floats) -> dict[str, Floats]:
        """The ways in which numbers could be times of day."""
        column = self._roles["time"][0]
        named = re.search("hhmm(ss)?", f"{column.title} {column.unit}".lower())
        stated = self._options.time_unit or (named[0] if named else known_unit(column.unit or ""))
        readings = {
            unit: _day_seconds(values, unit)
            for unit in ([stated] if stated in (*TIME_STEPS, *_CLOCK_UNITS) else _DAY_UNITS)
        }
        least = 0.99 * np.isfinite(values).sum()
        return {unit: seconds for unit, seconds in readings.items() if np.sum(seconds <= DAY_S) >= least}

    def _counted_day_seconds(self) -> Floats:
        """Of the ways to read them, the one with the steadiest steps, through midnight too."""
        readings, column = self._day_readings(self._values("time")), self._roles["time"][0]
        steadiness = {unit: _steady_steps(seconds) for unit, seconds in readings.items()}
        likely = [unit for unit in readings if steadiness[unit] == max(steadiness.values())]
        widths = {len(cell) for cell in self._layout.sample(column.index)}
        padded = {4: "hhmm", 6: "hhmmss"}.get(widths.pop()) if len(widths) == 1 else None
        unit = padded if padded in likely else likely[0]
        if len(likely) > 1 and unit != padded and unit != "days":
            named = " or ".join(TIME_UNITS[each] for each in likely)
            cause = f"The times of day in “{column.title}” could be {named}."
            unit = "s" if "s" in likely else unit
            advice = f"Say which with --time-unit {' or '.join(likely)}."
            self._doubts.ask("time_unit", cause, advice, f"They were read as {TIME_UNITS[unit]}.")
        return _unrounded(readings[unit], self._values("time")) if unit in ("days", "h") else readings[unit]

    def _counted_days(self, seconds: Floats) -> tuple[Floats, list[str]]:
        roles = self._roles
        if len(roles.get("date", ())) == 1:
            column = replace(roles["date"][0], role="date", unit="days")
            days, epoch, notes = counted_seconds(np.floor(self._values("date")), column, None)
            if epoch is None:
                cause = f"The numbers in “{column.title}” are no dates that TidalGUI knows."
                self._doubts.ask("columns", cause, "Write dates as 2024-03-31, or name other --columns.")
            return days, notes
        if "date" in roles:
            parts = [self._values("date", at) for at in range(3)]
        else:
            year = self._values("year")
            year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
            ones = np.ones(year.size)
            has_month = {"month", "day"} <= roles.keys()
            parts = [year, self._values("month"), self._values("day")] if has_month else [year, ones, ones]
        fields = np.floor(parts)
        known = np.all((fields > 0) & (fields < 10_000), axis=0)
        keys, codes = np.unique(np.array([1e8, 1e4, 1]) @ fields[:, known], return_inverse=True)
        dates = [tuple(str(int(key // size % 1e4)) for size in (1e8, 1e4, 1)) for key in keys]
        days = np.full(known.size, np.nan)
        if not dates:
            return days, []
        order, times = self._options.date_order, np.nan_to_num(seconds[known])
        starts, notes = midnights(list(dates), codes, times, self._doubts, chosen=order, usual=None)
        days[known] = starts[codes]
        if "date" not in roles and not {"month", "day"} <= roles.keys():
            yearday = self._values("yearday")
            whole = np.floor(yearday) if np.any(seconds > 0) else yearday
            days = _unrounded(days + (whole - 1) * DAY_S, whole)
        return days, notes

    def _offsets(self, stamps: WrittenStamps | None) -> Floats | None:
        names, codes = stamps.zones if stamps else ([], np.empty(0, np.int64))
        if not names:
            return None
        offsets = [offset_of(name) for name in names]
        for at, name in enumerate(names):
            if offsets[at] is None and name in AMBIGUOUS and "CDT" in names:
                offsets[at] = offset_of("-06:00")
            elif offsets[at] is None:
                if self._options.zone is None:
                    cause = f"Its zone, {name}, is used in {AMBIGUOUS.get(name, 'no place')}."
                    self._doubts.ask("zone", cause, "Give the zone, as in --zone UTC-6.")
                return None
        known = np.array([*offsets, np.nan], float)[codes]
        # Rows that state no zone, such as a bare date at midnight, have that of their neighbours.
        return np.nan_to_num(_filled_down(known, np.ones(known.size, bool)), nan=known[np.isfinite(known)][0])


def _day_seconds(values: Floats, unit: str) -> Floats:
    """NaN where a number is no time of day in that unit."""
    values = np.where(values >= 0, values, np.nan)
    if unit in TIME_STEPS:
        return values * {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "days": DAY_S}[unit]
    digits = np.round(values * {"hhmm": 100, "hh.mm": 10_000, "hhmmss": 1}[unit], 6)
    hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
    possible = (minute < 60) & (second < 60 if unit == "hhmmss" else second == 0)
    return np.where(possible, hour * 3600 + minute * 60 + second, np.nan)


def _steady_steps(seconds: Floats) -> int:
    steps = np.diff(seconds[np.isfinite(seconds)]) % DAY_S
    steps = np.minimum(steps, DAY_S - steps)
    steps = steps[steps > 0]
    return int(np.sum(np.abs(steps / np.median(steps) - 1) < 0.3)) if steps.size else 0


def _unrounded(seconds: Floats, values: Floats) -> Floats:
    """Days written to a few decimals miss the minute by a moment: 45366.00694 is 00:09:59.6."""
    some = np.flatnonzero(np.isfinite(values))[:2000]
    if some.size < 2 or np.ptp(values[some]) == 0:
        return seconds
    decimals = next((n for n in range(9) if np.allclose(values[some], values[some].round(n), 0, 1e-10)), 9)
    blur_s = 0.51 * 10.0**-decimals * np.ptp(seconds[some]) / np.ptp(values[some])
    for tidy_s in (600, 60, 10, 1):
        tidy = np.round(seconds / tidy_s) * tidy_s
        if blur_s < tidy_s / 2 and not np.any(np.abs(tidy - seconds) > blur_s + 1e-4):
            return tidy
    return seconds


def _filled_down(values: Floats, wanted: np.typing.NDArray[np.bool_]) -> Floats:
    """A date may be written on the first row of its day only."""
    lacking = np.isnan(values)
    if not np.any(lacking & wanted):
        return values
    last: Ints = np.maximum.accumulate(np.where(lacking, 0, np.arange(values.size)))
    return values[last]


def zone_titles(roles: dict[str, list[Heading]]) -> list[str]:
    return [f"{column.title} {column.unit or ''}" for role in TIME_ROLES for column in roles.get(role, ())]
