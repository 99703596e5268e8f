"""The times and the slow sensors of a file of arrays, read a piece at a time so that its length costs no memory."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import Question
from tidalgui.jobs import Task
from tidalgui.readers._piecewise_clock import PiecewiseClock, pieces
from tidalgui.readers.arrays import bursts, conventions
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.counted_time import counted_seconds, counts_in_utc
from tidalgui.readers.names import Column, known_unit
from tidalgui.readers.record import ReadOptions, Sink
from tidalgui.readers.sensors import POSSIBLE

_EPIC_1970 = 2440588
"""In the EPIC convention's Julian days, which start at midnight."""


class Stamps:
    """A variable of times, as seconds from `epoch`."""

    def __init__(self, contents: Contents, time: Variable, unit: str | None = None) -> None:
        self._time, self._unit, self._milliseconds = time, unit, None
        stated = time.text("units") or time.text("unit")
        self._column = Column(0, time.name, "time", known_unit(stated) or stated or None)
        self.in_utc = unit is None and counts_in_utc(stated)
        if "time2" in contents.variables and "julian" in stated.lower():
            within = contents.variables["time2"]
            if len(within.shape) == 2:
                within = bursts.end_to_end(within, bursts.burst_axis(contents, contents.variables[time.name]))
            self._milliseconds, self._unit, self.in_utc = within, "unix", True
        first = self._values(0, 5000)
        _, self.epoch, self.notes = self._counted(first)
        if contents.format == "MAT" and unit is None and self.epoch is None and first[0] > 1e5:
            # A day number whose steps are too long to give it away.
            dated = replace(self._column, title="datenum")
            if (epoch := counted_seconds(first, dated, None)[1]) is not None:
                self._column, self.epoch, self.notes = (
                    dated,
                    epoch,
                    [f"“{time.name}” was read as day numbers."],
                )
        self._first = first

    def _values(self, start: int, stop: int) -> Floats:
        values = self._time.values(0, start, stop)
        if self._milliseconds is None:
            return values
        return (values - _EPIC_1970) * 86400 + self._milliseconds.values(0, start, stop) / 1000

    def _counted(self, values: Floats) -> tuple[Floats, float | None, list[str]]:
        return counted_seconds(values, self._column, self._unit, self._time.text("calendar"))

    def seconds(self, start: int, stop: int) -> Floats:
        # The first values lead every piece, since they decide what the numbers count.
        return self._counted(np.concatenate((self._first, self._values(start, stop))))[0][self._first.size :]

    @property
    def seconds_each(self) -> float | None:
        """In one unit of the variable."""
        known = np.isfinite(self._first)
        span = np.ptp(self._first[known]) if known.any() else 0.0
        return float(np.ptp(self._counted(self._first)[0][known]) / span) if span else None


def write_times(
    path: Path,
    contents: Contents,
    time: Variable | None,
    options: ReadOptions,
    sink: Sink,
    task: Task,
    *,
    count: int,
    rate_hz: float | None = None,
    burst_samples: int | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Write the times, attitude and slow sensors. Return the fields of the Record that follow, and notes.

    With `burst_samples`, each time opens a burst of so many at `rate_hz`. With no `time`, that rate gives the times.
    """
    stamps, averaging = None if time is None else Stamps(contents, time, options.time_unit), None
    seconds: Callable[[int, int], Floats]
    if stamps is None or time is None:
        seconds = lambda start, stop: np.arange(start, stop) / (rate_hz or 1)  # noqa: E731
    elif burst_samples:
        seconds = _within_bursts(path, stamps.seconds(0, time.shape[0]), burst_samples, rate_hz or 1)
    else:
        seconds = stamps.seconds
        averaging = (
            conventions.averaging(contents, time, stamps.seconds_each) if stamps.seconds_each else None
        )
    clock = PiecewiseClock(path, rate_hz=rate_hz if stamps is None else options.rate_hz)
    readings = conventions._sensor_variables(contents, count)
    angles = [readings[name] for name in ("heading", "pitch", "roll") if name in readings]
    sensors = SlowSensors({name: variable for name, variable in readings.items() if name in POSSIBLE}, count)
    for start, stop in reported(count, task):
        time_s = clock.times(seconds(start, stop))
        sink.append(time=time_s, **sensors.channels(start, time_s))
        if len(angles) == 3:
            attitude = np.array([angle.values(0, start, stop) for angle in angles], np.float32)
            sink.append(attitude=attitude, attitude_time=time_s)
    fields = clock.fields(stamps.epoch if stamps else None)
    fields |= {"utc_offset_s": 0.0 if stamps and stamps.in_utc else None, "averaging": averaging}
    return fields, stamps.notes if stamps else []


def reported(count: int, task: Task) -> Iterator[tuple[int, int]]:
    for start, stop in pieces(count):
        task.report(start / count)
        yield start, stop


def _within_bursts(
    path: Path, opening_s: Floats, samples: int, rate_hz: float
) -> Callable[[int, int], Floats]:
    if np.nanmin(np.diff(opening_s), initial=np.inf) <= (samples - 1) / rate_hz:
        cause = f"At this rate each burst of {samples:,} samples would run into the next."
        raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))

    def seconds(start: int, stop: int) -> Floats:
        burst, within = np.divmod(np.arange(start, stop), samples)
        return np.asarray(opening_s[burst] + within / rate_hz)

    return seconds


class SlowSensors:
    """Those of some variables that hold a possible reading. Files keep variables for sensors that were not fitted."""

    def __init__(self, variables: Mapping[str, Variable], count: int) -> None:
        self._variables = dict(variables)
        for name in variables:
            known = (
                values[np.isfinite(values)] for values in (self._read(name, *span) for span in pieces(count))
            )
            if not any(values.any() or (name == "salinity" and values.size) for values in known):
                del self._variables[name]

    def _read(self, name: str, start: int, stop: int) -> Floats:
        values, (low, high) = conventions._readings(self._variables[name], start, stop), POSSIBLE[name]
        return np.where((values >= low) & (values <= high), values, np.nan).astype(np.float32)

    def channels(self, start: int, time_s: Floats) -> dict[str, Floats]:
        readings = {
            f"sensor_{name}": self._read(name, start, start + time_s.size) for name in self._variables
        }
        return readings | {"sensor_time": time_s} if readings else {}
