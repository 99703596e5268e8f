"""Nortek text exports: `.dat` for point instruments and `.v1` to `.v3` for profilers, with `.hdr` and `.sen`."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import exported_text
from tidalgui.readers.clock import calendar_seconds, to_epoch
from tidalgui.readers.ensembles import Ensembles
from tidalgui.readers.nortek.packets import NOMINAL_SOUND_M_S, ambiguity_m_s
from tidalgui.readers.nortek.text_header import Header, beside, header_of
from tidalgui.readers.nortek.vector import LAG_TIMER_HZ
from tidalgui.readers.record import Averaging, Geometry, Reader, ReadOptions, Record, Sink
from tidalgui.readers.sensors import Facing, Sensors
from tidalgui.readers.text.layout import MAX_LINE
from tidalgui.readers.text.stamps import one_stamp

ROWS = 20_000
_FRAMES = {
    "ENU": ("earth", ("E", "N", "U")),
    "XYZ": ("inst", ("X", "Y", "Z", "Z2")),
    "BEAM": ("beam", tuple("1234")),
}
_CALENDAR = ("Year", "Month", "Day", "Hour", "Minute", "Second")
_SENSORS = {"temperature": "Temperature", "battery": "Battery", "sound_speed": "Soundspeed"}
_LAG_TIMERS_HZ = {"VEC": LAG_TIMER_HZ, "VNO": 1e6}
_MODELS = {"VEC": "Vector", "VNO": "Vectrino", "AQD": "Aquadopp", "WPR": "AWAC"}


class _Rows:
    """A chunk of a table, with its columns found by the start of their titles."""

    def __init__(self, values: Floats, titles: list[str]) -> None:
        self.values, self._titles = values, titles

    def all(self, title: str) -> Floats:
        return self.values[[t.startswith(title) and "N/A" not in t for t in self._titles]]

    def one(self, title: str) -> Floats | None:
        return next(iter(self.all(title)), None)

    def stamps(self) -> Floats | None:
        if any(self.one(title) is None for title in _CALENDAR):
            return None
        *whole, second = (np.nan_to_num(self.all(title)[0], nan=-1) for title in _CALENDAR)
        year, month, day, hour, minute = (part.astype(np.int64) for part in whole)
        return calendar_seconds(year, month, day, hour, minute, second)

    def attitude(self) -> Floats:
        return np.vstack([self.all(title)[:1] for title in ("Heading", "Pitch", "Roll")]).astype(np.float32)

    def readings(self) -> dict[str, Floats]:
        columns = {role: self.one(title) for role, title in _SENSORS.items()}
        return {role: values for role, values in columns.items() if values is not None}


def _chunks(path: Path, task: Task) -> Iterator[Floats]:
    """Columns by rows. A line that is not like the rest is all NaN, so that files stay in step."""
    size, width, done = max(path.stat().st_size, 1), 0, 0
    with exported_text.opened(path) as file:
        lines = (line for line in iter(lambda: file.readline(MAX_LINE), "") if line.strip())
        while chunk := [line.replace(",", ".") for line in islice(lines, ROWS)]:
            done += sum(map(len, chunk))
            task.report(min(done / size, 1))
            width = width or Counter(len(line.split()) for line in chunk[:100]).most_common(1)[0][0]
            try:
                values = np.loadtxt(chunk, ndmin=2, comments=None)
            except ValueError:
                values = np.empty((0, 0))
            yield (
                values
                if values.shape == (len(chunk), width)
                else np.array([_row(line, width) for line in chunk])
            ).T


def _row(line: str, width: int) -> Floats:
    try:
        return np.array(line.split(), float).reshape(width)
    except ValueError:
        return np.full(width, np.nan)


def _tables(header: Header, suffix: str, task: Task) -> Iterator[_Rows]:
    if (path := beside(header.path, suffix)) is None:
        raise FileError(
            header.path, f"The {suffix} file that belongs to it is missing.", "Put them in one folder."
        )
    titles = header.columns(suffix)
    for values in _chunks(path, task):
        optional = [title for title in titles if "(opt.)" in title]
        if len(titles) - len(values) in range(1, len(optional) + 1):
            # Of the file mark and the time, it is the time that has decimals.
            optional.sort(key=lambda title: title.startswith("Time") == bool(np.nansum(values[0] % 1)))
            titles = [title for title in titles if title not in optional[: len(titles) - len(values)]]
        if len(titles) != len(values):
            cause = f"It has {len(values)} columns, and {header.path.name} lists {len(titles)}."
            raise FileError(path, cause, "Export the data again, and keep the files of one export together.")
        titles = _with_true_counter(titles, values)
        yield _Rows(values, titles)


def _with_true_counter(titles: list[str], values: Floats) -> list[str]:
    """Some versions list the status and the counter in one order, and write them in the other."""
    status, counter = (
        next((i for i, title in enumerate(titles) if title.startswith(name)), None)
        for name in ("Status", "Ensemble counter")
    )
    if status is None or counter is None:
        return titles
    counting = np.sum(np.diff(values[[status, counter]]) == 1, axis=1)
    if counting[0] <= max(counting[1], values.shape[1] / 2):
        return titles
    swapped = titles.copy()
    swapped[status], swapped[counter] = titles[counter], titles[status]
    return swapped


def _whole(header: Header, suffix: str, task: Task) -> _Rows | None:
    if beside(header.path, suffix) is None or not (parts := list(_tables(header, suffix, task))):
        return None
    return _Rows(np.concatenate([part.values for part in parts], axis=1), header.columns(suffix))


class _Counted:
    """Times for samples that have only counters: each burst starts where the `.sen` file resumes."""

    def __init__(self, header: Header, sensors: Floats | None, options: ReadOptions) -> None:
        self.fs_hz = header.number("Sampling rate") or options.rate_hz or 0.0
        if not self.fs_hz:
            raise Question(
                header.path, "It gives no sampling rate.", "Give the rate with --rate HZ.", ("rate_hz",)
            )
        self._interval_s = header.number("Burst interval") or 0.0
        if sensors is not None and np.isfinite(sensors).any():
            sensors = sensors[np.isfinite(sensors)]
            self._starts = sensors[np.flatnonzero(np.diff(sensors, prepend=-np.inf) > 2.5)]
        else:
            first = header.setting("Time of first measurement")
            order = options.date_order or ("mdy" if re.search("[AP]M", first) else None)
            self._starts = np.array([one_stamp(header.path, first, order)])
        self._first_burst: float | None = None
        self._last = (np.nan, 0.0, -1.0)

    def stamps(self, rows: _Rows) -> Floats:
        count, burst = rows.one("Ensemble counter"), rows.one("Burst counter")
        last_burst, last_count, last_tick = self._last
        count = last_count + 1 + np.arange(rows.values.shape[1], dtype=float) if count is None else count
        burst = np.zeros(count.size) if burst is None else burst
        self._first_burst = burst[0] if self._first_burst is None else self._first_burst
        steps = np.diff(count, prepend=last_count)
        # The counter wraps at 256, 65,536 or 2²⁴, depending on the instrument.
        steps = np.where(steps > 0, steps, (steps - 1) % 256 + 1)
        fresh = np.diff(burst, prepend=last_burst) != 0
        ticks = last_tick + np.cumsum(steps)
        opened = np.maximum.accumulate(np.where(fresh, np.arange(count.size), -1))
        ticks = ticks - np.where(opened >= 0, ticks[opened], 0)
        self._last = (burst[-1], count[-1], ticks[-1])
        number = (burst - self._first_burst).astype(np.int64)
        known = np.clip(number, 0, self._starts.size - 1)
        return np.asarray(self._starts[known] + (number - known) * self._interval_s + ticks / self.fs_hz)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    header = Header.read(header_of(path) or path)
    frame = header.setting("Coordinate system").upper()
    if frame not in _FRAMES:
        raise FileError(header.path, "It does not give the coordinate system.", "Export the data again.")
    ensembles, sensors = Ensembles(sink), _whole(header, ".sen", task.part(0, 0.1))
    facing = Facing()
    if sensors is not None:
        _add_facing(facing, sensors)
    ranges = header.ranges_m() if beside(header.path, ".v1") else ()
    if ranges:
        beams, skipped = _read_profiles(header, sensors, len(ranges), ensembles, task.part(0.1, 1))
    else:
        beams, skipped = _read_points(header, sensors, options, ensembles, facing, task.part(0.1, 1))
    serial, expected = header.setting("Serial number"), int(header.number("Number of measurements") or 0)
    notes = []
    if skipped:
        notes.append(f"{counted(skipped, 'line')} damaged or failed the checksum, and were left out.")
    if ensembles.count < expected:
        notes.append(f"The header counts {expected:,} samples, and {ensembles.count:,} were read.")
    timing = ensembles.finish(path, header.number("Sampling rate") or options.rate_hz)
    if sensors is not None and (stamps := sensors.stamps()) is not None and timing["start"]:
        _write_sensors(sink, sensors, stamps - to_epoch(timing["start"]), header.number("Salinity"))
    lag_s = (header.number("System38") or 0) / _LAG_TIMERS_HZ.get(serial[:3], math.inf)
    average_s, down = header.number("Average interval") or 0.0, facing.usual()
    coordinates, components = _FRAMES[frame]
    return Record(
        format="Nortek text export",
        instrument=" ".join(filter(None, ("Nortek", _MODELS.get(serial[:3]), serial))),
        coordinates=coordinates,
        components=components[:beams],
        notes=tuple(notes),
        ambiguity_m_s=ambiguity_m_s(lag_s, header.number("Head frequency") or 0, NOMINAL_SOUND_M_S),
        averaging=Averaging(average_s, "start") if average_s > 1 else None,
        comment=header.setting("Comments"),
        geometry=Geometry(
            "nortek" if beams == 3 else "",
            header.matrix(beams),
            None if down is None else not down,
            25.0 if ranges else 0.0,
            ranges,
        ),
        **timing,
    )


def _add_facing(facing: Facing, rows: _Rows) -> None:
    """The status is written as binary digits, the last of which is the orientation."""
    status, pressure = rows.one("Status"), rows.one("Pressure")
    if status is not None:
        facing.add(status % 10 == 1, np.zeros(status.size) if pressure is None else pressure)


def _write_sensors(sink: Sink, rows: _Rows, time_s: Floats, salinity: float | None) -> None:
    known, sensors = np.isfinite(time_s), Sensors()
    sensors.add(**{role: values[known] for role, values in rows.readings().items()})
    if salinity is not None:
        sensors.add(salinity=np.full(known.sum(), salinity))
    sensors.write(sink, np.maximum.accumulate(time_s[known]))


def _read_points(
    header: Header, sensors: _Rows | None, options: ReadOptions, out: Ensembles, facing: Facing, task: Task
) -> tuple[int, int]:
    sensed = None if sensors is None else sensors.stamps()
    clock, beams, skipped, times = None, 0, 0, []
    for rows in _tables(header, ".dat", task):
        failed = rows.one("Checksum")
        keep = np.isfinite(rows.values).all(axis=0) & (failed != 1)
        skipped, rows.values = skipped + int((~keep).sum()), rows.values[:, keep]
        if not keep.any():
            continue
        channels: dict[str, Any] = {}
        for name, title in (
            ("vel", "Velocity"),
            ("amp", "Amplitude"),
            ("snr", "SNR"),
            ("corr", "Correlation"),
        ):
            channels |= {name: rows.all(title).astype(np.float32)} if rows.one(title) is not None else {}
        if "vel" not in channels:
            raise FileError(
                header.path, "It lists no velocity column.", "Export the data again, with velocities."
            )
        if (pressure := rows.one("Pressure")) is not None:
            channels["pressure"] = pressure.astype(np.float32)
        if (stamps := rows.stamps()) is None:
            clock = clock or _Counted(header, sensed, options)
            stamps = clock.stamps(rows)
        elif len(attitude := rows.attitude()) == 3:
            channels["attitude"] = attitude
            if sensors is None:
                out.sensors.add(**rows.readings())
                _add_facing(facing, rows)
        out.add(stamps, **channels)
        beams = len(channels["vel"])
        times.append(stamps)
    if (
        clock
        and times
        and sensors is not None
        and sensed is not None
        and len(attitude := sensors.attitude()) == 3
    ):
        known = np.isfinite(sensed)
        out.add_beside(
            "attitude",
            np.searchsorted(np.concatenate(times), sensed[known]),
            sensed[known],
            attitude=attitude[:, known],
        )
    return beams, skipped


def _read_profiles(
    header: Header, sensors: _Rows | None, cells: int, out: Ensembles, task: Task
) -> tuple[int, int]:
    if sensors is None or (stamps := sensors.stamps()) is None:
        raise FileError(
            header.path, "The .sen file, which holds the times, is missing.", "Put them in one folder."
        )
    groups = {
        name: [_chunks(path, task) for beam in "123" if (path := beside(header.path, f".{letter}{beam}"))]
        for name, letter in (("vel", "v"), ("amp", "a"), ("corr", "c"))
    }
    beams, done, skipped = len(groups["vel"]), 0, 0
    if beams < (header.number("Number of beams") or 3):
        raise FileError(
            header.path, "One of its .v1, .v2 and .v3 files is missing.", "Put them in one folder."
        )
    groups = {name: files for name, files in groups.items() if len(files) == beams}
    for parts in zip(*(file for files in groups.values() for file in files), strict=False):
        if min(len(part) for part in parts) < cells:
            raise FileError(
                header.path, f"It lists {cells} cells, and its profiles have fewer.", "Export them again."
            )
        count = min(stamps.size - done, *(part.shape[1] for part in parts))
        # A row may start with burst and ensemble counters.
        values = np.array([part[-cells:, :count] for part in parts], np.float32).reshape(
            len(groups), beams, cells, count
        )
        rows = slice(done, done + count)
        keep = np.isfinite(values[0]).all(axis=(0, 1))
        channels = {name: values[i][..., keep] for i, name in enumerate(groups)}
        channels["attitude"] = sensors.attitude()[:, rows][:, keep]
        if (pressure := sensors.one("Pressure")) is not None:
            channels["pressure"] = pressure[rows][keep].astype(np.float32)
        out.add(stamps[rows][keep], **channels)
        done, skipped = done + count, skipped + int((~keep).sum())
    return beams, skipped


READER = Reader("Nortek text export", lambda path, head: header_of(path) is not None, read)
