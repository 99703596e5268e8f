"""Parts of one record, such as files or sheets: whether they belong together, and joining them."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Mask
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers._file_names import FileName
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.record import Record, Sink, time_channel

CHUNK_VALUES = 1 << 21
PLAIN_FORMATS = ("Delimited text", "Workbook")
NO_INSTRUMENT = "Not stated"
_SAME_TIME = 0.6
"""Samples under this many steps apart are of one moment."""
_SAME_FRACTION = 0.005
"""Velocities that differ by under this share of their range are one measurement, rounded two ways."""
_SAME_PLACE_DEG = 0.002
"""About 200 m, which a mooring laid again may be off."""
_MAX_LOST_SAMPLES = 3
"""Between two files whose names have nothing in common."""
_MAX_SERVICE_PAUSE_S = 3600.0
"""Between numbered files. Within this an instrument can be read out and started again, but hardly moved."""
_MAX_BURST_PAUSE_S = 86400.0
"""Between the files of a logger that writes one for each burst, or of an instrument that names its serial number."""


class Stored(Protocol):
    """Channels that can be read by slices along time."""

    @property
    def channels(self) -> list[str]: ...

    def read(self, name: str, start: int = 0, stop: int | None = None) -> NDArray[Any]: ...

    def shape(self, name: str) -> tuple[int, ...]: ...


class Held:
    """Channels in memory."""

    def __init__(self, channels: dict[str, NDArray[Any]]) -> None:
        self._channels = channels

    @property
    def channels(self) -> list[str]:
        return list(self._channels)

    def read(self, name: str, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        return self._channels[name][..., start:stop]

    def shape(self, name: str) -> tuple[int, ...]:
        return self._channels[name].shape


Part = tuple[Path, Record, Stored]


def alike(first: Record, other: Record) -> bool:
    """Whether one could continue the other. Without dates, their order cannot be known."""
    cells, others = first.geometry.ranges_m, other.geometry.ranges_m
    return (
        None not in (first.start, other.start)
        and (first.format == other.format or {first.format, other.format} <= set(PLAIN_FORMATS))
        and all(
            getattr(first, name) == getattr(other, name)
            for name in ("instrument", "coordinates", "components")
        )
        and (
            first.model.digest == other.model.digest
            if first.model and other.model
            else abs(other.fs_hz / first.fs_hz - 1) < 0.03
        )
        and len(cells) == len(others)
        and np.allclose(cells, others, atol=np.ptp(cells) / len(cells) / 2 if cells else 0)
    )


def group_for(part: Part, groups: list[list[Part]]) -> list[Part] | None:
    """The group that a part is shown to continue or fill in. Of several, the one whose last name is most like its own.

    Parts are best offered in the order of their starts, since a long pause keeps two apart.
    """
    fitting = [group for group in groups if alike(group[0][1], part[1]) and _is_same_station(part, group)]
    if len(fitting) < 2:
        return fitting[0] if fitting else None
    return max(fitting, key=lambda group: _likeness(part[0], group[-1][0]))


def _likeness(path: Path, other: Path) -> float:
    return SequenceMatcher(None, str(path)[-100:], str(other)[-100:]).ratio()


def _is_same_station(part: Part, group: list[Part]) -> bool:
    """There must be something for it, and nothing against. A boat's and a model's files are of many places anyway."""
    if part[1].model or part[1].under_way or group[-1][1].under_way:
        return True
    if any(_is_elsewhere(part, other) for other in group):
        return False
    return any(_continues(part, other) for other in reversed(group))


def _has_serial_number(record: Record) -> bool:
    return record.format.startswith(
        ("Nortek", "Teledyne RDI PD0", "SonTek", "Rockland", "Campbell", "DOLfYN")
    )


def _is_elsewhere(part: Part, other: Part) -> bool:
    one, two = part[1], other[1]
    if one.station and two.station and one.station.casefold() != two.station.casefold():
        return True
    if one.position and two.position and math.dist(one.position, two.position) > _SAME_PLACE_DEG:
        return True
    return not _has_serial_number(one) and _disagree(part, other)


def _continues(part: Part, other: Part) -> bool:
    """By what they say of their place, by their times, or by names that differ only in a date or a count."""
    one, two = part[1], other[1]
    if (
        (one.station and two.station)
        or (one.position and two.position)
        or one.instrument.startswith("NOAA station ")
    ):
        return True
    lag_s = _lag_s(one, two)
    pause_s = lag_s - one.duration_s if lag_s > 0 else -lag_s - two.duration_s
    if abs(pause_s) < 1.5 / one.fs_hz:
        return True
    names = [FileName.of(path, record.start) for path, record, _ in (part, other)]
    if names[0].place != names[1].place or names[0].above != names[1].above:
        return False
    if names[0].undated == names[1].undated or (
        names[0].place and names[0].unnumbered == names[1].unnumbered
    ):
        return True
    if _has_serial_number(one):
        return pause_s <= _MAX_BURST_PAUSE_S
    if names[0].unnumbered != names[1].unnumbered:
        return pause_s <= _MAX_LOST_SAMPLES / one.fs_hz
    are_bursts = max(one.duration_s, two.duration_s) < _MAX_BURST_PAUSE_S
    return pause_s <= (_MAX_BURST_PAUSE_S if are_bursts else _MAX_SERVICE_PAUSE_S)


def _lag_s(first: Record, other: Record) -> float:
    """From the start of one to that of the other: by their zones if both have one, else by their clocks."""
    assert first.start and other.start
    lag_s = (other.start - first.start).total_seconds()
    if first.utc_offset_s is not None and other.utc_offset_s is not None:
        lag_s += first.utc_offset_s - other.utc_offset_s
    return lag_s


def differ(one: Floats, other: Floats, whole: Floats) -> bool:
    """Whether two sets of velocities for the same times are different measurements. `whole` gives the scale."""
    differences = np.abs(one - other)
    differences = differences[np.isfinite(differences)]
    if not differences.size:
        return False
    ranges = np.fmax.reduce(whole, axis=-1) - np.fmin.reduce(whole, axis=-1)
    return bool(differences.mean() > _SAME_FRACTION * np.fmax.reduce(ranges, axis=None))


def _disagree(part: Part, other: Part) -> bool:
    """Whether they have different velocities for more than a moment or two."""
    lag_s = _lag_s(part[1], other[1])
    if not -other[1].duration_s < lag_s < part[1].duration_s:
        return False
    (time_s, velocity), (other_s, other_velocity) = _from(part, lag_s), _from(other, -lag_s)
    if not (time_s.size and other_s.size):
        return False
    at, near = _nearest(time_s, other_s + lag_s, _SAME_TIME / part[1].fs_hz)
    return near.sum() > 2 and differ(velocity[..., at[near]], other_velocity[..., near], velocity)


def _from(part: Part, time_s: float) -> tuple[Floats, Floats]:
    """A chunk of times and velocities."""
    _, record, stored = part
    start = bisect.bisect_left(
        range(record.n_samples), time_s, key=lambda i: stored.read("time", i, i + 1)[0]
    )
    stop = start + _chunk(stored)
    return stored.read("time", start, stop), stored.read("vel", start, stop)


def _chunk(stored: Stored) -> int:
    return max(1, CHUNK_VALUES // int(np.prod(stored.shape("vel")[:-1])))


def _nearest(times: Floats, wanted: Floats, reach_s: float) -> tuple[NDArray[np.intp], Mask]:
    """For each wanted time, one of `times`, and whether that is within reach."""
    at = np.minimum(np.searchsorted(times, wanted - reach_s), times.size - 1)
    return at, np.abs(times[at] - wanted) <= reach_s


def join(parts: Sequence[Part], sink: Sink, task: Task) -> Record:
    """Each part fills what the earlier ones lack. Where they overlap, the samples of the earlier one are kept."""
    for path, record, _ in parts:
        if not alike(parts[0][1], record):
            raise FileError(
                path, f"It does not continue {parts[0][0].name}.", "Open them as separate instruments."
            )
    zoned = next((record for _, record, _ in parts if record.utc_offset_s is not None), parts[0][1])
    parts = sorted(parts, key=lambda part: _lag_s(zoned, part[1]))
    _, first, model = parts[0]
    lags_s = [_lag_s(zoned, record) - _lag_s(zoned, first) for _, record, _ in parts]
    shared = [
        name
        for name in model.channels
        if all(
            name in each.channels and each.shape(name)[:-1] == model.shape(name)[:-1] for _, _, each in parts
        )
    ]
    for clock in {time_channel(name) for name in shared} - {"time"}:
        _Merge(parts, lags_s, shared, clock).send(sink, task.part(0, 0))
    merge = _Merge(parts, lags_s, shared, "time")
    merge.send(sink, task)
    notes = _notes(parts, [record.notes for _, record, _ in parts])
    lacking = {name for _, _, stored in parts for name in stored.channels} - set(shared)
    if lacking:
        notes.insert(0, f"Not every file has the same {', '.join(sorted(lacking))}, so that was left out.")
    clock_notes = _notes(parts, [record.clock_notes for _, record, _ in parts])
    for (path, _, _), overlap in zip(parts, merge.left_out, strict=True):
        if overlap > (1 if first.model else 0):  # a restarted model repeats one step
            clock_notes.append(
                f"{path.name} overlaps an earlier file; {counted(overlap, 'sample')} of it left out."
            )
    if first.model and first.n_samples == 1:
        # A file of one step does not say how far apart the steps are.
        starts = np.unique([to_epoch(record.start) for _, record, _ in parts if record.start])
        first = replace(first, fs_hz=1 / float(np.median(np.diff(starts)))) if starts.size > 1 else first
    return replace(
        first,
        n_samples=merge.count,
        duration_s=merge.last_s + 1 / first.fs_hz,
        notes=first.notes if first.model else tuple(notes),
        clock_notes=tuple(clock_notes),
        synthetic=any(record.synthetic for _, record, _ in parts),
        geometry=replace(first.geometry, has_imu="imu" in shared, up=_facing(parts)),
        dead_beams=tuple(sorted({beam for _, record, _ in parts for beam in record.dead_beams})),
        three_beam_share=max(record.three_beam_share for _, record, _ in parts),
        under_way=any(record.under_way for _, record, _ in parts),
        utc_offset_s=zoned.utc_offset_s if first.utc_offset_s is None else first.utc_offset_s,
        position=next((record.position for _, record, _ in parts if record.position), None),
        station=next((record.station for _, record, _ in parts if record.station), ""),
    )


def _facing(parts: list[Part]) -> bool | None:
    """That of the deepest part, since another may be all on deck."""
    if len({record.geometry.up for _, record, _ in parts}) == 1:
        return parts[0][1].geometry.up
    return max(parts, key=_usual_pressure)[1].geometry.up


def _usual_pressure(part: Part) -> float:
    _, record, stored = part
    if "pressure" not in stored.channels:
        return 0.0
    middle = record.n_samples // 2
    return float(np.median(np.nan_to_num(stored.read("pressure", max(middle - 5000, 0), middle + 5000))))


def _notes(parts: list[Part], notes: list[tuple[str, ...]]) -> list[str]:
    """Those that all the parts have, once; the others under their part's name."""
    common = [note for note in notes[0] if all(note in part_notes for part_notes in notes)]
    named = zip(parts, notes, strict=True)
    return common + [
        f"{part[0].name}: {note}" for part, part_notes in named for note in part_notes if note not in common
    ]


class _Merge:
    """The channels of one clock, from all the parts, in the order of time and a chunk at a time."""

    def __init__(self, parts: list[Part], lags_s: list[float], shared: list[str], clock: str) -> None:
        self._stores, self._lags_s, self._clock = [part[2] for part in parts], lags_s, clock
        self._names = [name for name in shared if time_channel(name) == clock]
        self._reach_s = _SAME_TIME / parts[0][1].fs_hz
        self._sizes = [stored.shape(clock)[0] for stored in self._stores]
        self._done = [0] * len(parts)
        self._next_s = np.array([self._time_at(i) for i in range(len(parts))])
        self.left_out = [0] * len(parts)
        self.count, self.last_s = 0, -np.inf

    def _time_at(self, i: int, ahead: int = 0) -> float:
        at = min(self._done[i] + ahead, self._sizes[i] - 1)
        if self._done[i] >= self._sizes[i]:
            return np.inf
        return float(self._stores[i].read(self._clock, at, at + 1)[0]) + self._lags_s[i]

    def send(self, sink: Sink, task: Task) -> None:
        chunk = _chunk(self._stores[0])
        while np.isfinite(self._next_s).any():
            task.report(sum(self._done) / sum(self._sizes))
            end_s = self._time_at(int(self._next_s.argmin()), chunk - 1)
            within = np.flatnonzero(self._next_s <= end_s).tolist()
            end_s = min(self._time_at(i, chunk - 1) for i in within) + self._reach_s
            merged: dict[str, NDArray[Any]] = {}
            for i in np.flatnonzero(self._next_s <= end_s).tolist():
                merged = self._with(merged, i, self._taken(i, end_s, 2 * chunk))
            if merged[self._clock].size:
                sink.append(**merged)
                self.count += merged[self._clock].size
                self.last_s = float(merged[self._clock][-1])

    def _taken(self, i: int, end_s: float, most: int) -> dict[str, NDArray[Any]]:
        """A part's next samples, up to a time."""
        stored, start = self._stores[i], self._done[i]
        times = stored.read(self._clock, start, start + most) + self._lags_s[i]
        count = max(int(np.searchsorted(times, end_s, "right")), 1)
        channels = {name: stored.read(name, start, start + count) for name in self._names}
        self._done[i] += count
        self._next_s[i] = self._time_at(i)
        late = int(np.searchsorted(times[:count], self.last_s, "right"))
        self.left_out[i] += late
        return {
            name: values[..., late:] for name, values in (channels | {self._clock: times[:count]}).items()
        }

    def _with(
        self, merged: dict[str, NDArray[Any]], i: int, more: dict[str, NDArray[Any]]
    ) -> dict[str, NDArray[Any]]:
        if not merged or not merged[self._clock].size:
            return more
        at, twice = _nearest(merged[self._clock], more[self._clock], self._reach_s)
        if "vel" in merged:
            fills = twice & _is_empty(merged["vel"])[at] & ~_is_empty(more["vel"])
            for name in set(self._names) - {self._clock}:
                merged[name] = merged[name].copy()
                merged[name][..., at[fills]] = more[name][..., fills]
            self.left_out[i] -= int(fills.sum())
        self.left_out[i] += int(twice.sum())
        order = np.argsort(np.concatenate((merged[self._clock], more[self._clock][~twice])), kind="stable")
        return {
            name: np.concatenate((merged[name], more[name][..., ~twice]), axis=-1)[..., order]
            for name in merged
        }


def _is_empty(velocity: Floats) -> Mask:
    return np.asarray(np.isnan(velocity).all(axis=tuple(range(velocity.ndim - 1))))
