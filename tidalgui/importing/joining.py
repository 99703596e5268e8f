"""Several files from one instrument, in any order, made into one record."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.importing.cache import Entry
from tidalgui.jobs import Task
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.record import Record, Sink, time_channel

CHUNK_VALUES = 1 << 21


def alike(first: Record, other: Record) -> bool:
    """Whether one could continue the other. Without dates, their order cannot be known."""
    cells, others = first.geometry.ranges_m, other.geometry.ranges_m
    return (
        None not in (first.start, other.start)
        and all(
            getattr(first, name) == getattr(other, name)
            for name in ("format", "instrument", "coordinates", "components")
        )
        and (
            first.model.digest == other.model.digest
            if first.model and other.model
            else abs(other.fs_hz / first.fs_hz - 1) < 0.03
        )
        and len(cells) == len(others)
        and np.allclose(cells, others, atol=np.ptp(cells) / len(cells) / 2 if cells else 0)
    )


def join(parts: list[tuple[Path, Record, Entry]], sink: Sink, task: Task) -> Record:
    """Where files overlap, the samples of the earlier one are kept."""
    for path, record, _ in parts:
        if not alike(parts[0][1], record):
            raise FileError(
                path, f"It does not continue {parts[0][0].name}.", "Open them as separate instruments."
            )
    parts = sorted(parts, key=lambda part: part[1].start or datetime.min)
    _, first, model = parts[0]
    shared = [
        n
        for n in model.channels
        if all(n in e and e.shape(n)[:-1] == model.shape(n)[:-1] for _, _, e in parts)
    ]
    lacking = {name for _, _, entry in parts for name in entry.channels} - set(shared)
    notes = [f"Not every file has the same {', '.join(sorted(lacking))}, so that was left out."] * bool(
        lacking
    )
    clock_notes, total, last_s = [], 0, -np.inf
    chunk = max(1, CHUNK_VALUES // int(np.prod(model.shape("vel")[:-1])))
    for done, (path, record, entry) in enumerate(parts):
        offset_s = ((record.start or datetime.min) - (first.start or datetime.min)).total_seconds()
        overlap = 0
        for clock in {time_channel(name) for name in shared}:
            for start in range(0, count := entry.shape(clock)[0], chunk):
                task.report((done + start / count) / len(parts))
                channels = {
                    name: entry.read(name, start, start + chunk)
                    for name in shared
                    if time_channel(name) == clock
                }
                channels[clock] += offset_s
                new = channels[clock] > last_s + 0.4 / first.fs_hz
                sink.append(**{name: values[..., new] for name, values in channels.items()})
                overlap += int((~new).sum()) * (clock == "time")
        last_s = max(last_s, offset_s + float(entry.read("time", record.n_samples - 1)[0]))
        total += record.n_samples - overlap
        notes += [f"{path.name}: {note}" for note in record.notes]
        clock_notes += [f"{path.name}: {note}" for note in record.clock_notes]
        if overlap > bool(first.model):  # a restarted model repeats one step
            clock_notes.append(
                f"{path.name} overlaps an earlier file; {counted(overlap, 'sample')} of it left out."
            )
    if first.model and first.n_samples == 1:
        # A file of one step does not say how far apart the steps are.
        starts = np.unique([to_epoch(record.start) for _, record, _ in parts if record.start])
        first = replace(first, fs_hz=1 / float(np.median(np.diff(starts)))) if starts.size > 1 else first
    return replace(
        first,
        n_samples=total,
        duration_s=last_s + 1 / first.fs_hz,
        notes=first.notes if first.model else tuple(notes),
        clock_notes=tuple(clock_notes),
        synthetic=any(record.synthetic for _, record, _ in parts),
        geometry=replace(first.geometry, has_imu="imu" in shared),
    )
