"""The text export of a Vectrino Profiler (`.ntk.dat`), in which each line is one named quantity of one sample.

Its cells are a few millimetres apart and share one set of receivers, so one of them is read as a point.
"""

import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import exported_text
from tidalgui.readers.clock import from_epoch, steady_clock
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink, as_matrix
from tidalgui.readers.sensors import Sensors

ROWS = 5000
BISTATIC_DEG = 15.0
"""Half the angle between the transmitter's beam and a receiver's."""
_LINE = re.compile(r"[\s\"]*Profiles_(\w+)[^:]*:(.*)")
_BEAMS = tuple(f"Velocity_Beam_{n}" for n in "1234")
_AXES = ("Velocity_X", "Velocity_Y", "Velocity_Z1", "Velocity_Z2")
_SINGLE = {"temperature": "Temperature", "sound_speed": "Speed_Of_Sound"}
Sample = dict[str, list[float]]


def _samples(path: Path, task: Task) -> Iterator[Sample]:
    """A sample ends where one of its names comes again."""
    size, done = max(path.stat().st_size, 1), 0
    sample: Sample = {}
    with exported_text.opened(path) as file:
        for line in iter(lambda: file.readline(1 << 16), ""):
            done += len(line)
            if (match := _LINE.match(line)) is None:
                continue
            name, text = match[1], match[2]
            if name in sample:
                task.report(min(done / size, 1))
                yield sample
                sample = {}
            try:
                cut_short = "[" in text and "]" not in text
                sample[name] = (
                    []
                    if cut_short
                    else [float(word) for word in text.strip(' \t"[]').replace(",", ".").split()]
                )
            except ValueError:
                sample[name] = []
    yield sample


def _stacked(samples: list[Sample], names: list[str], cell: int) -> Floats:
    rows = [
        [sample[name][cell] if len(sample.get(name, ())) > cell else math.nan for sample in samples]
        for name in names
    ]
    return np.array(rows, np.float32)


def _chosen_cell(path: Path, samples: list[Sample], cells: int, options: ReadOptions) -> int:
    if options.plan is not None:
        if not 1 <= options.plan <= cells:
            raise FileError(path, f"It has no cell {options.plan}.", f"Choose one from 1 to {cells}.")
        return options.plan - 1
    names = [f"Correlation_Beam_{n}" for n in "1234"]
    return int(
        np.argmax([np.nan_to_num(_stacked(samples, names, cell)).min(axis=0).mean() for cell in range(cells)])
    )


def _nominal_matrix() -> Floats:
    across, along = 0.5 / math.sin(math.radians(BISTATIC_DEG)), 0.5 / math.cos(math.radians(BISTATIC_DEG))
    return np.array(
        [[across, 0, -across, 0], [0, across, 0, -across], [along, 0, along, 0], [0, along, 0, along]]
    )


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    samples, sensors = _samples(path, task), Sensors()
    stamps, first, skipped = [], None, 0
    while chunk := list(islice(samples, ROWS)):
        along_beams = _BEAMS[0] in (first or chunk[0])
        names = list(_BEAMS if along_beams else _AXES)
        whole = [sample for sample in chunk if all(sample.get(name) for name in (*names, "TimeStamp"))]
        skipped += len(chunk) - len(whole)
        if not whole:
            continue
        if first is None:
            first = whole[0]
            cell = _chosen_cell(path, whole, len(first[names[0]]), options)
        sink.append(vel=_stacked(whole, names, cell))
        for channel, title in (("corr", "Correlation"), ("snr", "SNR")):
            if f"{title}_Beam_1" in first:
                sink.append(**{channel: _stacked(whole, [f"{title}_Beam_{n}" for n in "1234"], cell)})
        sensors.add(**{role: _stacked(whole, [name], 0)[0] for role, name in _SINGLE.items()})
        stamps += [sample["TimeStamp"][0] for sample in whole]
    if first is None:
        raise FileError(path, "It holds no whole profile of four velocities.", "Export it again.")
    clock = steady_clock(path, np.array(stamps), rate_hz=options.rate_hz)
    sink.append(time=clock.time_s)
    sensors.write(sink, clock.time_s)
    notes, ranges = [], first.get("Velocity_Range", [])
    if len(ranges) > max(cell, 1):
        notes.append(
            f"Cell {cell + 1} of {len(ranges)} is read, {1000 * ranges[cell]:g} mm from the probe. Unless --plan "
            "names another, it is the one with the best correlation."
        )
    if along_beams:
        notes.append(
            "It was recorded along the beams. The probe's nominal geometry is used, which may be a few per cent "
            "from its calibration."
        )
    if skipped:
        notes.append(f"{counted(skipped, 'sample')} damaged or cut short, and left out.")
    host_s = (first.get("HostTime_start") or [math.nan])[0]
    dated = 0 < host_s < 4e9
    return Record(
        format="Nortek Vectrino Profiler text export",
        instrument="Nortek Vectrino Profiler",
        fs_hz=clock.fs_hz,
        n_samples=len(stamps),
        duration_s=clock.duration_s,
        start=from_epoch(host_s) if dated else None,
        coordinates="beam" if along_beams else "inst",
        components=tuple("1234") if along_beams else ("X", "Y", "Z", "Z2"),
        notes=tuple(notes),
        clock_notes=clock.warnings,
        geometry=Geometry("", as_matrix(_nominal_matrix())),
        utc_offset_s=0.0 if dated else None,
    )


def _recognises(path: Path, head: bytes) -> bool:
    text = exported_text.decoded(head[: 1 << 17])
    return (
        "Profiles_Velocity_" in text
        and re.search(r"Profiles_Velocity_\w+ \(m/s\) \[\d+\] :", text) is not None
    )


READER = Reader("Nortek Vectrino Profiler text export", _recognises, read)
