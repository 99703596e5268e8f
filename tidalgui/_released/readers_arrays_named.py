"""The times of a file of arrays, read whole. The product reads them in pieces, by `arrays._timing`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import Question
from tidalgui.readers.arrays import bursts, conventions
from tidalgui.readers.arrays.named import column_of
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.clock import Clock, steady_clock
from tidalgui.readers.counted_time import counted_seconds, counts_in_utc
from tidalgui.readers.record import Averaging, ReadOptions, Sink
from tidalgui.readers.sensors import POSSIBLE, Sensors


@dataclass(frozen=True)
class Timing:
    """When a file's samples were taken."""

    clock: Clock
    epoch: float | None = None
    notes: tuple[str, ...] = ()
    in_utc: bool = False
    averaging: Averaging | None = None

    @classmethod
    def of(
        cls,
        path: Path,
        contents: Contents,
        time: Variable,
        options: ReadOptions,
        within_s: Floats | None = None,
    ) -> "Timing":
        """With `within_s`, each time opens a burst whose samples follow by those seconds."""
        stamps, unit, column = time.values(), options.time_unit, column_of(time, "time")
        epic = "time2" in contents.variables and "julian" in time.text("units").lower()
        if epic:
            # Days that start at midnight, and milliseconds within them.
            within = contents.variables["time2"]
            if len(within.shape) == 2:
                within = bursts.end_to_end(within, bursts.burst_axis(contents, contents.variables[time.name]))
            stamps, unit = (stamps - 2440588) * 86400 + within.values() / 1000, "unix"
        seconds, epoch, assumed = counted_seconds(stamps, column, unit)
        if contents.format == "MAT" and unit is None and epoch is None:
            # A day number whose steps are too long to give it away.
            dated = counted_seconds(stamps, replace(column, title="datenum"), None)
            if dated[1] is not None and stamps[0] > 1e5:
                seconds, epoch, assumed = dated[0], dated[1], [f"“{time.name}” was read as day numbers."]
        averaging = None
        if within_s is not None:
            if np.nanmin(np.diff(seconds), initial=np.inf) <= within_s[-1]:
                cause = f"At this rate each burst of {within_s.size:,} samples would run into the next."
                raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
            seconds = (seconds[:, None] + within_s).ravel()
        elif stamps.size > 1 and stamps[-1] > stamps[0]:
            averaging = conventions.averaging(
                contents, time, (seconds[-1] - seconds[0]) / (stamps[-1] - stamps[0])
            )
        in_utc = epic or (unit is None and counts_in_utc(column.unit))
        return cls(
            steady_clock(path, seconds, rate_hz=options.rate_hz), epoch, tuple(assumed), in_utc, averaging
        )

    def write(self, sink: Sink, readings: dict[str, Floats]) -> None:
        """The times, and the `readings` of `conventions.sensors`."""
        time_s, sensors = self.clock.time_s, Sensors()
        sink.append(time=time_s)
        sensors.add(**{name: values for name, values in readings.items() if name in POSSIBLE})
        sensors.write(sink, time_s)
        if {"heading", "pitch", "roll"} <= readings.keys():
            attitude = np.array([readings[name] for name in ("heading", "pitch", "roll")], np.float32)
            sink.append(attitude=attitude, attitude_time=time_s)

    def fields(self, path: Path) -> dict[str, Any]:
        """Those of the Record."""
        return {
            "fs_hz": self.clock.fs_hz,
            "n_samples": self.clock.time_s.size,
            "duration_s": self.clock.duration_s,
            "start": self.clock.start(path, self.epoch),
            "clock_notes": self.clock.warnings,
            "utc_offset_s": 0.0 if self.in_utc else None,
            "averaging": self.averaging,
        }
