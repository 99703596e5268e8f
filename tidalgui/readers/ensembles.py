"""Formats in which every sample has its own time stamp: choosing a plan, and settling the times."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.readers.clock import from_epoch, steady_clock
from tidalgui.readers.record import ReadOptions, Sink
from tidalgui.readers.sensors import Sensors

K = TypeVar("K", bound=Hashable)
_MAX_PLANS = 8


def chosen_plan(
    path: Path, plans: Mapping[K, tuple[str, int]], options: ReadOptions
) -> tuple[K, tuple[str, ...], list[str]]:
    """From each plan's description and sample count: the one to read, those on offer, and a note."""
    if not plans:
        raise FileError(
            path, "It holds no whole record of velocity.", "Check the instrument's set-up, or copy it again."
        )
    ranked = sorted(plans, key=lambda key: -plans[key][1])
    offered = [key for key in ranked[:_MAX_PLANS] if plans[key][1] > 1] or ranked[:1]
    number = options.plan or 1
    if not 1 <= number <= len(offered):
        raise FileError(path, f"It has no sampling plan {number}.", f"Choose one from 1 to {len(offered)}.")
    names = tuple(f"{plans[key][0]}, {counted(plans[key][1], 'sample')}" for key in offered)
    notes = []
    if len(names) > 1:
        notes.append(f"This is plan {number} of {len(names)} in the file: {names[number - 1]}.")
    if rest := sum(plans[key][1] for key in ranked[len(offered) :]):
        notes.append(f"{counted(rest, 'sample')} with yet other settings left out.")
    return offered[number - 1], names if len(names) > 1 else (), notes


class Ensembles:
    """Passes channels on at once and keeps the stamps, whose faults show only when all are known."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._stamps: list[Floats] = []
        self._side: dict[str, list[tuple[Ints, Floats | None]]] = defaultdict(list)
        self.count = 0
        self.sensors = Sensors()
        """To be given one reading for each sample, or none."""

    def add(self, stamps: Floats, **channels: NDArray[Any]) -> None:
        """Samples with their seconds since 1970 (NaN if impossible). Side series here share those times."""
        for name in channels.keys() & {"attitude", "orientation", "imu"}:
            self._side[name].append((self.count + np.arange(stamps.size), None))
        self._sink.append(**channels)
        self._stamps.append(stamps)
        self.count += stamps.size

    def add_beside(self, series: str, nearest: Ints, stamps: Floats, **channels: NDArray[Any]) -> None:
        """A side series with its own stamps, each close in time to the main sample numbered `nearest`."""
        self._sink.append(**channels)
        self._side[series].append((nearest, stamps))

    def finish(self, path: Path, rate_hz: float | None = None) -> dict[str, Any]:
        """Write the times, and give the fields of the Record that follow from them."""
        if self.count == 0:
            raise FileError(
                path, "It holds no whole record of velocity.", "Copy it from the instrument again."
            )
        stamps = np.concatenate(self._stamps)
        clock = steady_clock(path, stamps, rate_hz=rate_hz, exact=True)
        self._sink.append(time=clock.time_s)
        self.sensors.write(self._sink, clock.time_s)
        for series, parts in self._side.items():
            times = []
            for nearest, readings in parts:
                at = np.clip(nearest, 0, self.count - 1)
                lead = (
                    0.0
                    if readings is None
                    else np.clip(np.nan_to_num(readings - stamps[at]), -2 / clock.fs_hz, 2 / clock.fs_hz)
                )
                times.append(clock.time_s[at] + lead)
            self._sink.append(**{f"{series}_time": np.maximum.accumulate(np.concatenate(times))})
        return {
            "fs_hz": clock.fs_hz,
            "n_samples": self.count,
            "duration_s": clock.duration_s,
            "start": from_epoch(clock.origin) if np.isfinite(stamps).any() else None,
            "clock_notes": clock.warnings,
        }


keep_released_names(__name__)
