"""Dates and times written as text, gathered chunk by chunk and resolved once all the dates are known."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints, Mask
from tidalgui.readers.text.dates import DAY_S, Date, midnights
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.stamp_forms import LONGEST_STAMP, Form, Span, blanked, form_of

if TYPE_CHECKING:
    import pandas as pd

Letters = NDArray[np.uint8 | np.uint32]
"""A row of code points for each stamp."""
_ZERO = ord("0")
_MIXER = np.random.default_rng(0).integers(1, 1 << 63, LONGEST_STAMP + 1, np.uint64)
"""Weights that turn a row of letters into one number, the same only for the same letters."""


class WrittenStamps:
    """Dates and times of day written as text."""

    def __init__(self, path: Path, date_order: str | None) -> None:
        self._path, self._order = path, date_order
        self._dates: dict[Date, int] = {}
        self._zones: dict[str, int] = {}
        self._date_codes: list[Ints] = []
        self._zone_codes: list[Ints] = []
        self._seconds: list[Floats] = []
        self._usual_order: str | None = None
        self._wraps_s = DAY_S

    def add(self, text: pd.Series) -> Mask:
        """Keep the stamps, and say which are readable."""
        stamps = text.to_numpy(object)
        letters = _letters(stamps)
        dates, zones = np.full((2, stamps.size), -1, np.int32)
        seconds = np.full(stamps.size, np.nan)
        for rows in _alike(letters):
            example = str(stamps[rows][0])
            form = form_of(blanked(example)) if len(example) <= LONGEST_STAMP else None
            if form is None:
                continue
            alike = letters[rows]
            if form.clock:
                seconds[rows] = _time_of_day(alike, form)
            if form.date:
                dates[rows] = self._date_codes_of(alike, form.date)
                self._note_habit(example)
            if form.zone:
                codes, written = _distinct(alike, (form.zone,))
                zones[rows] = np.array([self._zones.setdefault(z, len(self._zones)) for (z,) in written])[
                    codes
                ]
            if form.clock:
                dates[rows] = np.where(np.isnan(seconds[rows]), -1, dates[rows])
            if form.lacks_hours:
                self._wraps_s = 3600.0
        self._date_codes.append(dates)
        self._zone_codes.append(zones)
        self._seconds.append(seconds)
        return (dates >= 0) | np.isfinite(seconds)

    def _date_codes_of(self, letters: Letters, spans: tuple[Span, ...]) -> Ints:
        codes, dates = _distinct(letters, spans)
        return np.array([self._dates.setdefault(date, len(self._dates)) for date in dates])[codes]

    def _note_habit(self, stamp: str) -> None:
        """Dots and the names of months go with the day first wherever they are in use."""
        if re.match(r"\s*([\d:]+ )?\d\d?(\. ?\d\d?\.|\W*[^\W\d]{3})", stamp):
            self._usual_order = "dmy"
        elif re.match(r"\s*(19|20)\d{6}", stamp):
            self._usual_order = "ymd"

    @property
    def seconds(self) -> Floats:
        """Each row's time of day; NaN where it has none."""
        return np.concatenate(self._seconds)

    @property
    def has_dates(self) -> bool:
        """A few dates among bare times are damage, unless the first row has one."""
        codes = np.concatenate(self._date_codes)
        return bool(self._dates) and (
            codes[0] >= 0 or np.sum(codes >= 0) >= np.isfinite(self.seconds).sum() / 2
        )

    @property
    def zones(self) -> tuple[list[str], Ints]:
        """The zones as written, and which of them each row has; -1 for none."""
        return list(self._zones), np.concatenate(self._zone_codes)

    def days(self, seconds: Floats, doubts: Doubts) -> tuple[Floats, list[str]]:
        """The start of each row's date in seconds since 1970, or NaN, given the times of day. With any note."""
        codes = np.concatenate(self._date_codes)
        dated = codes >= 0
        starts, notes = midnights(
            list(self._dates),
            codes[dated],
            np.nan_to_num(seconds[dated]),
            doubts,
            chosen=self._order,
            usual=self._usual_order,
        )
        return np.append(starts, np.nan)[codes], notes

    def running_seconds(self) -> Floats:
        """The times of day, going on past midnight."""
        return unwrapped(self.seconds, self._wraps_s)

    def resolved(self) -> tuple[Floats, float | None]:
        """Seconds for the readable stamps, and the time since 1970 from which they count, if they have dates."""
        if not self.has_dates:
            seconds = self.running_seconds()
            return seconds[np.isfinite(seconds)], None
        doubts = Doubts(self._path)
        days = self.days(self.seconds, doubts)[0]
        doubts.settle(unattended=True)
        dated = np.isfinite(days)
        epoch = float(days[dated][0])
        return (days - epoch + np.nan_to_num(self.seconds))[dated], epoch


def unwrapped(seconds: Floats, period_s: float = DAY_S) -> Floats:
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known], prepend=seconds[known[:1]])
    newest_first = np.sum(steps < 0) > np.sum(steps > 0)
    if newest_first:
        steps, period_s = -steps, -period_s
    turns = np.cumsum(steps < -abs(period_s) / 2)
    running = seconds.copy()
    running[known] += turns * period_s
    return running


def _letters(stamps: NDArray[np.object_]) -> Letters:
    # Stamps of one length in plain letters, as most are, can be joined at a fraction of the cost.
    with suppress(TypeError, ValueError):
        lines = np.frombuffer(("\n".join(stamps.tolist()) + "\n").encode("ascii"), np.uint8).reshape(
            stamps.size, -1
        )
        if lines.shape[1] <= LONGEST_STAMP and np.all(lines[:, -1] == ord("\n")):
            return lines
    texts = stamps.astype(f"U{LONGEST_STAMP + 1}")
    return texts.view(np.uint32).reshape(-1, LONGEST_STAMP + 1)[:, : np.char.str_len(texts).max(initial=1)]


def _alike(letters: Letters) -> Iterator[Ints | slice]:
    """The rows that differ only in their digits, group by group."""
    shapes = letters.copy()
    np.putmask(shapes, letters - _ZERO < 10, _ZERO)
    if len(shapes) and np.array_equal(shapes[1:].ravel(), shapes[:-1].ravel()):
        yield slice(None)
    elif len(shapes):
        keys = shapes @ _MIXER[: shapes.shape[1]]
        order = np.argsort(keys, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _distinct(letters: Letters, spans: tuple[Span, ...]) -> tuple[Ints, list[tuple[str, ...]]]:
    """The different texts within the spans, and which of them each row has."""
    within = np.concatenate([letters[:, start:stop].T for start, stop in spans])
    # Most rows have the date of the row before.
    changes = np.flatnonzero(np.append(True, (within[:, 1:] != within[:, :-1]).any(axis=0)))
    _, first, codes = np.unique(
        _MIXER[: len(within)] @ within[:, changes], return_index=True, return_inverse=True
    )
    first, codes = changes[first], np.repeat(codes, np.diff(changes, append=len(letters)))
    texts = ["".join(map(chr, letters[row])) for row in first]
    return codes, [tuple(text[start:stop] for start, stop in spans) for text in texts]


def _time_of_day(letters: Letters, form: Form) -> Floats:
    def digits(span: Span) -> Floats:
        value = np.zeros(len(letters))
        for column in letters[:, span[0] : span[1]].T:
            value *= 10
            value += column - _ZERO
        return value

    fields = [digits(span) for span in form.clock]
    if form.lacks_hours:
        fields.insert(0, np.zeros(len(letters)))
    fields += [np.zeros(len(letters)) for _ in range(4 - len(fields))]
    hour, minute, second, decimals = fields
    possible = (hour <= (24 if form.date else 999)) & (form.lacks_hours | (minute < 60)) & (second <= 60)
    if form.half:
        hour = hour % 12 + (12 if form.half == "p" else 0)
    fraction = decimals / 10.0 ** (form.clock[-1][1] - form.clock[-1][0])
    return np.where(possible, hour * 3600 + minute * 60 + second + fraction, np.nan)


def one_stamp(path: Path, text: str, date_order: str | None) -> float:
    """Seconds since 1970 for a single written date and time; NaN if it is none."""
    import pandas as pd

    stamps = WrittenStamps(path, date_order)
    if not stamps.add(pd.Series([text], dtype=str)).any():
        return float("nan")
    seconds, epoch = stamps.resolved()
    return float("nan") if epoch is None else epoch + float(seconds[0])
