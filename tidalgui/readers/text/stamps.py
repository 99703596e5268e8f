"""The time columns of a table, gathered chunk by chunk and resolved once all its dates are known."""

from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError, Question
from tidalgui.readers.clock import to_epoch

if TYPE_CHECKING:
    import pandas as pd

_MONTHS = {
    name.lower(): i
    for i, name in enumerate(
        ["-", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    )
}
_STAMP = (
    r"^\s*(?P<date>\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}|"
    r"\d{4}[-/.]\d\d?[-/.]\d|[A-Za-z]{3,9}\.? \d\d?,? \d{4}|\d{8})?"
    r"[ T,_]*(?:(?P<h>\d{1,3}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d*)?)|(?P<f>[.,]\d+))?)?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?:Z|UTC|GMT)?\s*(?:(?P<zh>[-+]\d\d):?(?P<zm>\d\d)?)?\s*$"
)


class WrittenStamps:
    """Dates and times of day written as text."""

    def __init__(self, path: Path, date_order: str | None) -> None:
        self._path, self._order = path, date_order
        self._dates: dict[str, int] = {}
        self._codes: list[Ints] = []
        self._seconds: list[Floats] = []
        self._zone: float | None = None
        self._wraps_s = 86400.0

    def add(self, text: pd.Series) -> np.typing.NDArray[np.bool_]:
        """Keep the readable stamps, and say which those are."""
        import pandas as pd

        if self._add_iso(text):
            return np.ones(text.size, bool)
        parts = text.str.normalize("NFKC").str.extract(_STAMP)
        readable = (parts["date"].notna() | parts["h"].notna()).to_numpy()
        parts = parts[readable]

        def number(name: str) -> Floats:
            return np.nan_to_num(parts[name].str.replace(",", ".").astype(float).to_numpy())

        hour, half = number("h"), parts["half"].str.lower()
        hour = np.where(half.notna(), hour % 12 + 12 * (half == "pm").to_numpy(), hour)
        seconds = hour * 3600 + number("m") * 60 + number("s")
        # A spreadsheet shows times with fractions as minutes and seconds alone: 12:34.5.
        if parts["f"].notna().any():
            seconds, self._wraps_s = hour * 60 + number("m") + number("f"), 3600.0
        zone = number("zh") * 3600 + np.copysign(number("zm") * 60, number("zh"))
        if self._zone is None and zone.size:
            self._zone = float(zone[0])
        codes, dates = pd.factorize(parts["date"].fillna(""))
        self._keep(list(dates), codes, seconds - zone + (self._zone or 0.0))
        return readable

    def _add_iso(self, text: pd.Series) -> bool:
        """The usual form has a compiled parser, many times quicker than the general pattern."""
        import pandas as pd

        if text.empty or not re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:[\d:.]+Z?", text.iloc[0]):
            return False
        try:
            moments = pd.to_datetime(text, format="ISO8601").dt.tz_localize(None).to_numpy("datetime64[us]")
        except (ValueError, AttributeError):
            return False
        if np.isnat(moments).any():
            return False
        days, codes = np.unique(moments.astype("datetime64[D]"), return_inverse=True)
        self._keep([str(day) for day in days], codes, (moments - days[codes]) / np.timedelta64(1, "s"))
        return True

    def _keep(self, dates: list[str], codes: Ints, seconds: Floats) -> None:
        known = np.array([self._dates.setdefault(date, len(self._dates)) for date in dates], np.int32)
        self._codes.append(known[codes])
        self._seconds.append(seconds)

    def resolved(self) -> tuple[Floats, float | None]:
        """Seconds, and the time since 1970 from which they count, if the stamps have dates."""
        seconds, codes = np.concatenate(self._seconds), np.concatenate(self._codes)
        if list(self._dates) == [""]:
            turns = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -self._wraps_s / 2)
            return seconds + turns * self._wraps_s, None
        days = self._days()
        return days[codes] - days[0] + seconds, float(days[0])

    def _days(self) -> Floats:
        dates = list(self._dates)
        readings = {order: [_midnight(date, order) for date in dates] for order in ("dmy", "mdy")}
        whole = {order: days for order, days in readings.items() if None not in days}
        if not whole:
            bad = dates[readings[self._order or "dmy"].index(None)]
            cause = f"“{bad}” is not a date." if bad else "Some of its times have a date and some have none."
            raise FileError(self._path, cause, "Write dates as 2024-03-31.")
        if len(whole) == 2 and whole["dmy"] != whole["mdy"]:
            # Dates written with dots are day first wherever they are in use.
            order = self._order or ("dmy" if "." in dates[0] else None)
            if order is None:
                date = next(d for d, a, b in zip(dates, *whole.values(), strict=True) if a != b)
                cause = f"The date “{date}” could be day first or month first."
                raise Question(self._path, cause, "Say which with --date-order dmy or mdy.", ("date_order",))
            return np.array(whole[order], float)
        return np.array(next(iter(whole.values())), float)


def _midnight(date: str, order: str) -> float | None:
    parts = [date[:4], date[4:6], date[6:]] if date.isdecimal() else re.findall(r"\d+|[A-Za-z]+", date)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and not parts[1].isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
        moment = datetime(full_year, _MONTHS.get(month[:3].lower()) or int(month), int(day))
    except ValueError:
        return None
    return to_epoch(moment) if 1900 <= full_year < 2200 else None


def one_stamp(path: Path, text: str, date_order: str | None) -> float:
    """Seconds since 1970 for a single written date and time; NaN if it is none."""
    import pandas as pd

    stamps = WrittenStamps(path, date_order)
    if not stamps.add(pd.Series([text], dtype=str)).any():
        return float("nan")
    seconds, epoch = stamps.resolved()
    return float("nan") if epoch is None else epoch + float(seconds[0])
