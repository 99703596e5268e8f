"""Several files from one instrument, in any order, made into one record."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.project.cache import Entry
from tidalgui.readers.record import Record, Sink

CHUNK = 1 << 18


def join(parts: list[tuple[Path, Record, Entry]], sink: Sink, task: Task) -> Record:
    """Where files overlap, the samples of the earlier one are kept."""
    _check_alike(parts)
    parts = sorted(parts, key=lambda part: part[1].start or datetime.min)
    first = parts[0][1]
    shared = [name for name in parts[0][2].channels if all(name in entry for _, _, entry in parts)]
    warnings = []
    if lacking := {name for _, _, entry in parts for name in entry.channels} - set(shared):
        warnings.append(f"Not every file has {', '.join(sorted(lacking))}, so it was left out.")
    total, last_s = 0, -1e30
    for done, (path, record, entry) in enumerate(parts):
        offset_s = ((record.start or datetime.min) - (first.start or datetime.min)).total_seconds()
        overlap = 0
        for start in range(0, record.n_samples, CHUNK):
            task.report((done + start / record.n_samples) / len(parts))
            channels = {name: entry.read(name, start, start + CHUNK) for name in shared}
            channels["time"] += offset_s
            new = channels["time"] > last_s + 0.4 / first.fs_hz
            sink.append(**{name: values[..., new] for name, values in channels.items()})
            overlap += int((~new).sum())
            last_s = max(last_s, float(channels["time"][-1]))
        total += record.n_samples - overlap
        warnings += [f"{path.name}: {warning}" for warning in record.warnings]
        if overlap:
            warnings.append(
                f"{path.name} overlaps an earlier file; {counted(overlap, 'sample')} of it left out."
            )
    return replace(
        first,
        n_samples=total,
        duration_s=last_s + 1 / first.fs_hz,
        warnings=tuple(warnings),
        synthetic=any(record.synthetic for _, record, _ in parts),
    )


def _check_alike(parts: list[tuple[Path, Record, Entry]]) -> None:
    first_path, first, _ = parts[0]
    for path, record, _ in parts:
        if record.start is None:
            cause = "It has no dates, so its place among the other files is not known."
            raise FileError(path, cause, "Open it on its own.")
        differences = {
            "instrument": (record.format, record.instrument) != (first.format, first.instrument),
            "sampling rate": abs(record.fs_hz / first.fs_hz - 1) > 1e-3,
            "coordinates": (record.coordinates, record.components) != (first.coordinates, first.components),
        }
        for what in (what for what, differs in differences.items() if differs):
            cause = f"It differs from {first_path.name} in its {what}, so they are not one deployment."
            raise FileError(path, cause, "Open them one at a time.")
