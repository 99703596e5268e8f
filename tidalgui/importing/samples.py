"""Importing a source into the cache, and reading its samples back by time."""

from bisect import bisect_left
from concurrent.futures import wait
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui import demo, readers
from tidalgui.errors import explaining
from tidalgui.importing import cache
from tidalgui.importing.coarse_copy import Glimpse
from tidalgui.importing.joining import join
from tidalgui.importing.source import Source, identified
from tidalgui.jobs import Runner, Task
from tidalgui.readers.record import Record, time_channel

INDEX_STEP = 4096


class Samples:
    """The samples as recorded. They are never changed."""

    def __init__(self, entry: cache.Entry) -> None:
        self.entry = entry
        self.record = entry.kept("record", Record)
        self.source = entry.kept("source", Source)
        self._known_s: dict[tuple[str, int], float] = {}

    def optional(self, name: str, start: int, stop: int) -> NDArray[Any] | None:
        return self.entry.read(name, start, stop) if name in self.entry else None

    def time(self, start: int, stop: int) -> Floats:
        return self.entry.read("time", start, stop)

    def index(self, time_s: float, clock: str = "time") -> int:
        """The number of the first sample at or after a time."""
        time_s -= 1e-4 / self.record.fs_hz
        starts = range(0, self.entry.shape(clock)[-1], INDEX_STEP)
        first = max(bisect_left(starts, time_s, key=partial(self._time_at, clock)) - 1, 0) * INDEX_STEP
        return first + int(np.searchsorted(self.entry.read(clock, first, first + INDEX_STEP), time_s))

    def _time_at(self, clock: str, sample: int) -> float:
        if (clock, sample) not in self._known_s:
            self._known_s[clock, sample] = float(self.entry.read(clock, sample, sample + 1)[0])
        return self._known_s[clock, sample]

    def around(self, name: str, time_s: Floats) -> tuple[Floats, Floats]:
        """The times and values of a side series over some rising times, and one beyond at each end."""
        clock = time_channel(name)
        start, stop = (
            (max(self.index(time_s[0], clock) - 1, 0), self.index(time_s[-1], clock) + 2)
            if time_s.size
            else (0, 0)
        )
        return self.entry.read(clock, start, stop), self.entry.read(name, start, stop)

    def beside(self, name: str, time_s: Floats) -> Floats:
        """A side series that was sampled at these very times; NaN where it was not."""
        times, values = self.around(name, time_s)
        if times.size == 0:
            return np.full((len(values), time_s.size), np.nan)
        reach = 0.5 / self.record.fs_hz
        at = np.minimum(np.searchsorted(times, time_s - reach), times.size - 1)
        return np.where(np.abs(times[at] - time_s) <= reach, values[:, at], np.nan)


def import_source(source: Source, task: Task) -> Samples:
    """The samples of a source: from the cache while its files are unchanged, else read afresh."""
    stamps = []
    for file in source.files:
        for part in file.parts:
            with explaining(part):
                stat = part.stat()
            stamps.append((part, file.plan, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    path = cache.entry("samples", stamps, source.options, code=__name__)
    if (entry := cache.Entry.reopened(path)) is not None:
        return Samples(entry)
    if len(source.files) > 1:
        count = len(source.files) + 1
        parts = [
            import_source(replace(source, files=(file,)), task.part(i / count, (i + 1) / count))
            for i, file in enumerate(source.files)
        ]
        if (grid := parts[0].record.model) and source.options.element is None:
            # Each file chose its own liveliest element, and the timeline must stay with one.
            options = replace(source.options, element=grid.element)
            parts = [
                import_source(Source((file,), options), task.part(0, 1 - 1 / count)) for file in source.files
            ]
        with cache.writing(path) as writer:
            task.report(1 - 1 / count, "Joining the files")
            named = [(part.source.files[0].path, part.record, part.entry) for part in parts]
            writer.keep("record", join(named, writer, task.part(1 - 1 / count, 1)))
            writer.keep("source", replace(source, files=tuple(part.source.files[0] for part in parts)))
        return Samples(cache.Entry.just_written(path))
    task.report(0, f"Reading {source.title}")
    with cache.writing(path) as writer:
        if source.files:
            file = source.files[0]
            options = replace(source.options, plan=file.plan or source.options.plan)
            task.offer(sink := Glimpse(writer))
            readers.require_file(file.path)
            with Runner(1) as beside:
                hashing = beside.submit(partial(identified, file))
                writer.keep("record", readers.read(file.path, options, sink, task.part(0, 0.95)))
                while not wait([hashing.future], timeout=0.1).done:
                    task.report(0.95 + 0.05 * hashing.task.fraction)
            source = replace(source, files=(hashing.future.result(),))
        else:
            writer.keep("record", demo.generate(writer, task))
        writer.keep("source", source)
    return Samples(cache.Entry.just_written(path))
