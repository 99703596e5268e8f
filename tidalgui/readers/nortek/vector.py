"""Nortek Vector binaries. One pass settles the times and the losses; a second decodes the samples."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted, noted
from tidalgui.jobs import Task
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.framing import Losses, Packets, layout
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.nortek.vector_clock import Run, Timing, timing
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink

IMU, IMU_WITH_MATRIX = 0x71, 0xCC
GRAVITY = 9.80665
_BURST = layout(42, clock=(4, "6u1"), noise=(12, "3u1"))
_SYSTEM = layout(28, clock=(4, "6u1"), attitude=(14, "3<i2"), status=(23, "u1"))
_COUNTER = layout(4, counter=(3, "u1"))
_VELOCITY = layout(24, high=(4, "u1"), low=(6, "<u2"), vel=(10, "3<i2"), amp=(16, "3u1"), corr=(19, "3u1"))
_IMU = layout(86, accel=(6, "3<f4"), rotation=(18, "3<f4"), matrix=(42, "(3,3)<f4"))
# The IMU lies with its x along the Vector's Z, and reports against north, east and down.
_IMU_TO_VECTOR = np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]], np.float32)
_NED_TO_ENU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]], np.float32)


class _Inventory:
    """What the first pass has learnt so far. A break is a burst header or a stretch of skipped bytes."""

    def __init__(self) -> None:
        self.setup, self.losses = nortek.Setup(), Losses()
        self.runs: list[Run] = []
        self.stamps: list[tuple[Ints, Ints, Floats]] = []
        """The sample that follows each, the breaks before it, and its time."""
        self.noise: Ints = np.full(3, 255)
        self.statuses: Counter[int] = Counter()
        self.imu_kinds: set[int] = set()
        self.samples = 0
        self._counter = self._breaks = self._open_skipped = 0
        self._open_burst: float | None = None

    def add(self, packets: Packets) -> None:
        self.setup.add(packets)
        self.losses.add(packets)
        kinds = nortek.kinds(packets)
        if kinds.size == 0:
            return
        is_sample, is_burst, is_stamp = (
            kinds == kind for kind in (nortek.VELOCITY, nortek.BURST, nortek.SYSTEM)
        )
        sample_at = np.flatnonzero(is_sample)
        following = np.cumsum(is_sample) - is_sample
        breaks = self._breaks + np.cumsum((packets.skipped > 0) | is_burst)
        counters = packets.at(packets.offsets[sample_at], _COUNTER)["counter"].astype(np.int64)
        lost = (np.diff(counters, prepend=self._counter) - 1) & 255
        bursts = nortek.decoded(packets, nortek.BURST, _BURST)
        self.noise = np.vstack((self.noise, bursts["noise"])).min(axis=0)
        burst_at = {} if self._open_burst is None else {0: self._open_burst}
        burst_at |= zip(following[is_burst].tolist(), nortek.clock_seconds(bursts["clock"]), strict=True)
        skipped = np.bincount(following, packets.skipped, counters.size + 1)
        skipped[0] += self._open_skipped
        firsts = {*np.flatnonzero(lost + skipped[:-1]).tolist(), *burst_at, *[0] * (self.samples == 0)}
        for first in sorted(firsts - {counters.size}):
            step = int(lost[first])
            turns = max(0, round((skipped[first] / _VELOCITY.itemsize - step) / 256)) if step else 0
            fresh = first in burst_at or self.samples + first == 0
            missing = 0 if fresh else step + 256 * turns
            self.runs.append(
                Run(self.samples + first, missing, burst_at.get(first), int(breaks[sample_at[first]]))
            )
        system = nortek.decoded(packets, nortek.SYSTEM, _SYSTEM)
        self.stamps.append(
            (self.samples + following[is_stamp], breaks[is_stamp], nortek.clock_seconds(system["clock"]))
        )
        self.statuses.update(dict(enumerate(np.bincount(system["status"] & 3).tolist())))
        self.imu_kinds |= set(np.unique(packets.data[packets.offsets[kinds == IMU] + 5]).tolist())
        self._open_skipped, self._open_burst = int(skipped[-1]), burst_at.get(counters.size)
        self._counter, self._breaks = int(counters[-1]) if counters.size else self._counter, int(breaks[-1])
        self.samples += counters.size


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xa5\x05\x18\x00VEC") or nortek.holds(head, nortek.VELOCITY)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size = path.stat().st_size
    found = _Inventory()
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        found.add(packets)
    if found.samples == 0:
        raise FileError(path, "This Vector file holds no whole sample.", "Copy it from the instrument again.")
    setup, user = found.setup, found.setup.user
    setup.check_single(path)
    at, breaks, stamps = (np.concatenate(parts) for parts in zip(*found.stamps, strict=True))
    fs_hz = _rate(path, at, stamps, options) if user is None else 512 / int(user["interval"])
    coordinates, components = nortek.FRAMES[1 if user is None else user["frame"]]
    status = found.statuses.most_common(1)[0][0] if found.statuses else None
    fine = status & 2 if status is not None else user is not None and user["mode"] & 16
    times = timing(found.runs, found.samples, at, breaks, stamps, fs_hz)
    done = 0
    for packets in nortek.FRAMING.walk(path, size, task.part(0.3, 1)):
        samples = nortek.decoded(packets, nortek.VELOCITY, _VELOCITY)
        channels = {
            "time": times.of(np.arange(done, done + samples.size)),
            "vel": np.divide(samples["vel"].T, 10000 if fine else 1000, dtype=np.float32, order="C"),
            "amp": np.ascontiguousarray(samples["amp"].T),
            "corr": np.ascontiguousarray(samples["corr"].T),
        }
        if setup.head is None or setup.head["sensors"] & 1:
            channels["pressure"] = nortek.pressure_dbar(samples)
        if found.noise.max() < 255:
            channels["snr"] = nortek.snr_db(channels["amp"], found.noise)
        sink.append(**channels, **_side_series(packets, times, done, found))
        done += samples.size
    lost = sum(run.lost_before for run in found.runs)
    notes = {
        f"About {counted(lost, 'sample')} missing, by the instrument's counter.": lost,
        f"The set-up record is missing or damaged. {fs_hz:g} Hz and XYZ coordinates are assumed; if it "
        "recorded along its beams, the results are wrong.": user is None,
        "The IMU recorded in a mode that is not read, so its motion cannot be corrected.": (
            found.imu_kinds and IMU_WITH_MATRIX not in found.imu_kinds
        ),
    }
    return Record(
        format="Nortek Vector",
        instrument=setup.instrument("Vector"),
        fs_hz=fs_hz,
        n_samples=done,
        duration_s=float(times.seconds[-1]) + 1 / fs_hz,
        start=from_epoch(times.start_epoch),
        coordinates=coordinates,
        components=components,
        notes=(*found.losses.notes(), *noted(notes)),
        clock_notes=times.warnings,
        comment=setup.comment,
        geometry=Geometry(
            "nortek",
            setup.matrix(3),
            None if status is None else not status & 1,
            has_imu=IMU_WITH_MATRIX in found.imu_kinds,
        ),
    )


def _side_series(packets: Packets, times: Timing, done: int, found: _Inventory) -> dict[str, NDArray[Any]]:
    """The compass is read before the sample that follows it, and the IMU after its own."""
    kinds, series = nortek.kinds(packets), {}
    before = done + np.cumsum(kinds == nortek.VELOCITY)
    if found.statuses:
        system = nortek.decoded(packets, nortek.SYSTEM, _SYSTEM)
        series["attitude"] = np.divide(system["attitude"].T, 10, dtype=np.float32)
        series["attitude_time"] = times.of(before[kinds == nortek.SYSTEM])
    if IMU_WITH_MATRIX in found.imu_kinds:
        own = (kinds == IMU) & (packets.sizes == _IMU.itemsize) & (packets.skipped == 0)
        own &= packets.data[packets.offsets + 5] == IMU_WITH_MATRIX
        imu = packets.at(packets.offsets[own], _IMU)
        series["imu"] = np.vstack(
            (GRAVITY * _IMU_TO_VECTOR @ imu["accel"].T, _IMU_TO_VECTOR @ imu["rotation"].T)
        )
        series["orientation"] = (
            (_NED_TO_ENU @ imu["matrix"].transpose(0, 2, 1) @ _IMU_TO_VECTOR.T).reshape(-1, 9).T
        )
        series["imu_time"] = series["orientation_time"] = times.of(before[own] - 1)
    return series


def _rate(path: Path, at: Ints, stamps: Floats, options: ReadOptions) -> float:
    per_second = np.diff(at)[np.diff(stamps) == 1]
    if per_second.size >= 3 and np.median(per_second) >= 1:
        return float(round(np.median(per_second)))
    if options.rate_hz is None:
        cause = "Its set-up record is missing, and it is too short to tell the sampling rate."
        raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    return options.rate_hz


READER = Reader("Nortek Vector", recognises, read)
