"""Making recorded time stamps into a rate and strictly rising times."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.formatting import counted

EPOCH = datetime(1970, 1, 1)
MAX_SPAN_S = 50 * 366 * 86400.0


def from_epoch(seconds: float | None) -> datetime | None:
    return None if seconds is None else EPOCH + timedelta(seconds=seconds)


def to_epoch(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


@dataclass(frozen=True)
class Clock:
    """`time_s` counts from `origin`, which is in the stamps' own terms."""

    time_s: Floats
    origin: float
    fs_hz: float
    warnings: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return round(float(self.time_s[-1]) + 1 / self.fs_hz, 7)


def steady_clock(path: Path, stamps: Floats, *, rate_hz: float | None = None) -> Clock:
    """Times from finite stamps in seconds, which may be rounded, repeated, stray or set back."""
    time = stamps - stamps[0]
    warnings: list[str] = []
    steps = np.diff(time)
    if np.sum(steps < 0) > max(3, 0.01 * steps.size):
        advice = "Sort the rows from earliest to latest, and keep one instrument or height in a file."
        raise FileError(path, f"Its times go backwards {counted(int(np.sum(steps < 0)), 'time')}.", advice)
    if not np.any(steps > 0):
        if rate_hz is None:
            raise FileError(path, "Its times never advance.", "Give the sampling rate with --rate HZ.")
        return Clock(np.arange(time.size) / rate_hz, float(stamps[0]), rate_hz, ())
    if np.mean(steps == 0) > 0.1:
        time = _spread(time)
        warnings.append(
            "The time stamps are coarser than the sampling; samples were spaced evenly within each."
        )
    step = _usual_step(np.diff(time))
    time, strays = _without_strays(time, step)
    if strays:
        warnings.append(f"{counted(strays, 'stray time stamp')} replaced from the neighbouring samples.")
    steps = np.diff(time)
    if (back := steps <= 0).any():
        time = time + np.concatenate(([0.0], np.cumsum(np.where(back, step - steps, 0.0))))
        warnings.append(
            f"The clock repeats or goes back {counted(int(back.sum()), 'time')}; later samples were moved "
            f"{float(np.sum(step - steps[back])):,.3g} s on to keep them in order."
        )
    if not (time[-1] - time[0] < MAX_SPAN_S and step > 1e-6):
        raise FileError(
            path, "Its times are not those of a deployment.", "Check the time column and its unit."
        )
    time = _evened(time, step)
    fs_hz = _rounded_rate(1 / step)
    if rate_hz is not None and abs(rate_hz / fs_hz - 1) > 0.01:
        warnings.append(f"The file's own times give {fs_hz:g} Hz, which is used in place of {rate_hz:g} Hz.")
    return Clock(time - time[0], float(stamps[0] + time[0]), fs_hz, tuple(warnings))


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


def _rounded_rate(fs_hz: float) -> float:
    tidy = float(f"{fs_hz:.3g}") if fs_hz >= 1 else 1 / float(f"{1 / fs_hz:.3g}")
    return tidy if abs(tidy / fs_hz - 1) < 2e-4 else fs_hz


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
    """Mend single stamps that are out of order while their two neighbours agree."""
    before, own, after = time[:-2], time[1:-1], time[2:]
    stray = 1 + np.flatnonzero(
        (np.abs(after - before - 2 * step) < step / 2) & ((own <= before) | (own >= after))
    )
    time = time.copy()
    time[stray] = (time[stray - 1] + time[stray + 1]) / 2
    return time, stray.size
