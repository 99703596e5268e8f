"""Making recorded time stamps into a rate and strictly rising times."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted, duration

Numbers = Ints | Floats
EPOCH = datetime(1970, 1, 1)
MAX_SPAN_S = 50 * 366 * 86400.0
_MAX_STAMP_S = 1e12
"""30,000 years. Beyond it lie only fill values."""
_MAX_WILD_AT_AN_END, _MIN_WILD_S = 8, 0.9 * 365 * 86400
"""So many first or last stamps may be wrong by a year or more, as a logger starts or dies."""


def from_epoch(seconds: float | None) -> datetime | None:
    return None if seconds is None else EPOCH + timedelta(seconds=round(seconds, 5))


def to_epoch(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


@dataclass(frozen=True)
class Clock:
    """`time_s` counts from `origin`, which is in the stamps' own terms."""

    time_s: Floats
    origin: float
    fs_hz: float
    warnings: tuple[str, ...]

    def start(self, path: Path, epoch: float | None) -> datetime | None:
        """The first sample's clock time, for stamps that count from `epoch` seconds after 1970."""
        if epoch is not None and not -3e9 < epoch + self.origin < 8e9:
            raise Question(
                path,
                "Its times give no likely date.",
                "Say what they count with --time-unit.",
                ("time_unit",),
            )
        return from_epoch(None if epoch is None else round(epoch + self.origin, 3))

    @property
    def duration_s(self) -> float:
        return round(float(self.time_s[-1]) + 1 / self.fs_hz, 7)


def calendar_seconds(
    year: Numbers, month: Numbers, day: Numbers, hour: Numbers, minute: Numbers, second: Numbers
) -> Floats:
    """Seconds since 1970, or NaN where the fields make no date."""
    year, month, day, hour, minute = (part.astype(np.int64) for part in (year, month, day, hour, minute))
    if year.size > 1 and all((part == part[0]).all() for part in (year, month, day)):
        year, month, day = year[:1], month[:1], day[:1]  # dates are slow to work out
    months = ((np.clip(year, 0, 9999) - 1970) * 12 + np.clip(month, 1, 12) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.clip(day, 0, 32) - 1)
    possible = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12)
    possible = possible & (
        (year >= 1970)
        & (year < 2100)
        & (hour < 24)
        & (minute < 60)
        & (second < 61)
        & (np.minimum(np.minimum(hour, minute), second) >= 0)
    )
    return np.where(possible, days.astype(np.int64) * 86400.0 + hour * 3600 + minute * 60 + second, np.nan)


def steady_clock(path: Path, stamps: Floats, *, rate_hz: float | None = None, exact: bool = False) -> Clock:
    """Times from stamps in seconds, which may be rounded, repeated, stray, set back or impossible (NaN).

    `exact` stamps are an instrument's own: they are in recording order, and their jitter is real.
    """
    known = _believable(stamps)
    origin = float(stamps[known[0]]) if known.size else 0.0
    time = np.round(stamps[known] - origin, 6 if abs(origin) < 1e8 else 5)
    steps = np.diff(time)
    if np.sum(steps < 0) > max(3, (0.3 if exact else 0.01) * steps.size):
        advice = "Sort the rows from earliest to latest, and keep one instrument or height in a file."
        raise FileError(path, f"Its times go backwards {counted(int(np.sum(steps < 0)), 'time')}.", advice)
    if not np.any(steps > 0):
        if rate_hz is None and stamps.size > 1:
            cause = "Its times never advance, so the sampling rate is not known."
            raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
        note = "The clock gives no rate; times are counted from the first sample."
        return Clock(np.arange(stamps.size) / (rate_hz or 1.0), origin, rate_hz or 1.0, (note,))
    coarse = np.mean(steps == 0) > 0.1
    if coarse:
        time = _spread(time)
    step = _usual_step(np.diff(time) / np.diff(known))
    if known.size < stamps.size:
        index = np.arange(stamps.size)
        time = np.interp(index, known, time) + (index - np.clip(index, known[0], known[-1])) * step
    time, strays = _without_strays(time, step)
    steps = np.diff(time)
    back = steps <= 0
    # A stamp that only repeats is nudged on, which leaves all later times as they were recorded.
    set_back = np.where(steps < -2 * step, step - steps, 0.0)
    if back.any():
        least = np.arange(time.size) * min(step / 4, float(steps[~back].min()))
        time = np.maximum.accumulate(time + np.concatenate(([0.0], np.cumsum(set_back))) - least) + least
    if not (time[-1] - time[0] < MAX_SPAN_S and step > 1e-5):
        raise FileError(
            path, "Its times are not those of a deployment.", "Check the time column and its unit."
        )
    fs_hz = _rounded_rate(1 / step, 2e-3 if exact and time.size < 500 else 2e-4)
    time = time if exact else _evened(time, step)
    strays += stamps.size - known.size
    repeats, setbacks = int(np.sum(back & (set_back == 0))), int(np.sum(set_back > 0))
    notes = []
    if coarse:
        notes.append("The time stamps are coarser than the sampling; samples were spaced evenly within each.")
    if strays:
        notes.append(
            f"{counted(strays, 'impossible or stray time stamp')} replaced from the neighbouring samples."
        )
    if repeats:
        notes.append(f"The clock repeats itself {counted(repeats, 'time')}; those samples may be duplicates.")
    if setbacks:
        notes.append(
            f"The clock goes back {counted(setbacks, 'time')}; later samples were moved "
            f"{duration(float(set_back.sum()))} on to keep them in order."
        )
    if not exact and rate_hz is not None and abs(rate_hz / fs_hz - 1) > 0.01:
        notes.append(f"The file's own times give {fs_hz:g} Hz, which is used in place of {rate_hz:g} Hz.")
    return Clock(time - time[0], origin + float(time[0]), fs_hz, tuple(notes))


def _believable(stamps: Floats) -> Ints:
    """The places of the stamps that are numbers, but for a few at either end that lie years from all the rest."""
    known = np.flatnonzero(np.abs(stamps) < _MAX_STAMP_S)
    few = min(_MAX_WILD_AT_AN_END, known.size // 5)
    if few == 0:
        return known
    low, high = sorted(stamps[known[[few, -few - 1]]])
    reach_s, ends = max(_MIN_WILD_S, 10 * (high - low)), np.r_[:few, known.size - few : known.size]
    wild = ends[(stamps[known[ends]] < low - reach_s) | (stamps[known[ends]] > high + reach_s)]
    return np.delete(known, wild) if wild.size else known


def _usual_step(steps: Floats) -> float:
    """The mean step, pauses and lost samples aside. Rounded stamps alternate about it."""
    forward = steps[steps > 0]
    middle = float(np.quantile(forward, 0.5, method="lower"))
    doubled = np.mean(np.abs(forward / middle - 2) < 0.01)
    # Stamps rounded to a little under the step go 1, 2, 1, 2 ticks in a pattern; lost samples do not.
    if doubled > 0.05 and forward.size > 40:
        ticks = forward[forward < 2.5 * middle]
        if np.ptp(np.cumsum(ticks - ticks.mean())) < 1.5 * middle:
            return float(ticks.mean())
    return float(forward[(forward < 1.6 * middle) & (forward > 0.3 * middle)].mean())


def _evened(time: Floats, step: float) -> Floats:
    """Take the rounding out of the stamps, where every one lies within half a step of a steady rate."""
    steady = time[0] + np.arange(time.size) * step
    return steady if np.ptp(time - steady) < 0.95 * step else time


def _rounded_rate(fs_hz: float, tolerance: float) -> float:
    tidy = float(f"{fs_hz:.3g}") if fs_hz >= 1 else 1 / float(f"{1 / fs_hz:.3g}")
    return tidy if abs(tidy / fs_hz - 1) < tolerance else fs_hz


def _spread(time: Floats) -> Floats:
    """Share each repeated stamp's interval among its samples."""
    first = np.flatnonzero(np.diff(time, prepend=-np.inf) != 0)
    counts = np.diff(first, append=time.size)
    ticks = np.diff(time[first])
    tick = float(np.median(ticks[ticks > 0]))
    whole = counts[1:-1] if counts.size > 2 else counts[[counts.argmax()]]
    usual = float(whole[np.abs(whole - np.median(whole)) <= 1].mean())
    opens = np.concatenate(([True], ticks > 1.5 * tick))
    closes = np.concatenate((ticks > 1.5 * tick, [True]))
    step = tick / np.where((opens | closes) & (counts < usual), usual, counts)
    # Sampling that began part-way through a stamp's interval fills the end of it.
    begin = time[first] + np.where(opens & ~closes, tick - counts * step, 0.0)
    spread = np.repeat(begin, counts) + (np.arange(time.size) - np.repeat(first, counts)) * np.repeat(
        step, counts
    )
    steady = np.linspace(spread[0], spread[-1], time.size)
    return steady if np.abs(spread - steady).max() < tick and np.ptp(whole) <= 1 else spread


def _without_strays(time: Floats, step: float) -> tuple[Floats, int]:
    """Mend short runs of stamps that leave the sequence, where it then carries on as if they had not."""
    time, mended = time.copy(), 0
    for back in np.flatnonzero(np.diff(time) <= 0)[:10_000]:
        # The strays either start at this step back, or end at it.
        for before, after in (
            pair for n in range(1, 33) for pair in ((back, back + n + 1), (back - n, back + 1))
        ):
            if (
                before >= 0
                and after < time.size
                and abs(time[after] - time[before] - (after - before) * step) < step / 2
            ):
                time[before : after + 1] = np.linspace(time[before], time[after], after - before + 1)
                mended += after - before - 1
                break
    # At either end a stray has one neighbour only.
    if time.size > 3 and time[-1] < time[-2]:
        time[-1], mended = time[-2] + step, mended + 1
    if time.size > 3 and time[0] > time[1]:
        time[0], mended = time[1] - step, mended + 1
    return time, int(mended)
