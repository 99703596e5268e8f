"""Importing a source into the cache, and reading its samples back by time."""

import time
from bisect import bisect_left
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui import readers
from tidalgui.errors import FileError, explaining
from tidalgui.importing import cache
from tidalgui.importing.coarse_copy import Glimpse
from tidalgui.importing.joining import join
from tidalgui.importing.source import Source, SourceFile, identified
from tidalgui.jobs import Runner, Task
from tidalgui.readers import demo
from tidalgui.readers.record import ReadOptions, Record, time_channel

INDEX_STEP = 4096
_MAX_READINGS, _PAUSE_S = 3, 0.5
"""Of a file that changes meanwhile, as one does whose copying has not ended."""
_HASHED_BESIDE_BYTES = 1 << 20
"""A smaller file is hashed in less time than a thread takes to start and end."""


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


class _StillWritten(FileError):
    """What was read and what was hashed may be of different moments."""


def import_source(source: Source, task: Task) -> Samples:
    """The samples of a source: from the cache while its files are unchanged, else read afresh."""
    for _ in range(_MAX_READINGS - 1):
        with suppress(_StillWritten):
            return _imported(source, task)
        time.sleep(_PAUSE_S)
    return _imported(source, task)


def _imported(source: Source, task: Task) -> Samples:
    stamps = _stamps(source)

    def write(writer: cache.Writer) -> None:
        if len(source.files) > 1:
            return _join(source, writer, task)
        try:
            _read(source, writer, task)
        except FileError:
            if _stamps(source) == stamps:
                raise
        if _stamps(source) != stamps:
            cause = "It keeps changing while it is read."
            raise _StillWritten(
                source.files[0].path, cause, "Wait until it is written or copied, or open a copy."
            )

    return Samples(cache.made(cache.entry("samples", stamps, source.options, code=__name__), write))


def _stamps(source: Source) -> list[tuple[object, ...]]:
    stamps: list[tuple[object, ...]] = []
    for file in source.files:
        for part in file.parts:
            with explaining(part):
                stat = part.stat()
            stamps.append((part, file.plan, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    return stamps


def _import_part(file: SourceFile, options: ReadOptions, task: Task) -> Samples:
    """One of what may be thousands of files, so it holds none open."""
    samples = import_source(Source((file,), options), task)
    samples.entry._let_go()
    return samples


def _join(source: Source, writer: cache.Writer, task: Task) -> None:
    def parts_with(options: ReadOptions) -> list[Samples]:
        share = 0.8 / len(source.files)
        return [
            _import_part(file, options, task.part(i * share, (i + 1) * share))
            for i, file in enumerate(source.files)
        ]

    parts = parts_with(source.options)
    if (grid := parts[0].record.model) and source.options.element is None:
        # Each file chose its own liveliest element, and the timeline must stay with one.
        parts = parts_with(replace(source.options, element=grid.element))
    task.report(0.8, "Joining the files")
    with cache._reading_parts():
        for part in parts:
            part.entry.check(task.checkpoint)
        named = [(part.source.files[0].path, part.record, part.entry) for part in parts]
        writer.keep("record", join(named, writer, task.part(0.8, 1)))
    writer.keep("source", replace(source, files=tuple(part.source.files[0] for part in parts)))


def _read(source: Source, writer: cache.Writer, task: Task) -> None:
    task.report(0, f"Reading {source.title}")
    if not source.files:
        writer.keep("record", demo.generate(writer, task))
        writer.keep("source", source)
        return
    (file,) = source.files
    options = replace(source.options, plan=file.plan or source.options.plan)
    task.offer(sink := Glimpse(writer))
    readers.require_file(file.path)
    if file.path.stat().st_size < _HASHED_BESIDE_BYTES:
        writer.keep("record", readers.read(file.path, options, sink, task.part(0, 0.95)))
        file = identified(file, task.part(0.95, 1))
    else:
        with Runner(1) as beside:
            hashing = beside.submit(partial(identified, file))
            writer.keep("record", readers.read(file.path, options, sink, task.part(0, 0.95)))
            while not wait([hashing.future], timeout=0.1).done:
                task.report(0.95 + 0.05 * hashing.task.fraction)
        file = hashing.future.result()
    writer.keep("source", replace(source, files=(file,)))
