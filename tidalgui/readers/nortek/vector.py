"""Nortek Vector binaries. One pass settles the times and the losses; a second decodes the samples."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.framing import Bytes, Losses, Packets, layout, word
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.nortek.vector_clock import Run, Timing, timing
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink
from tidalgui.readers.sensors import Facing, Sensors

IMU, IMU_WITH_MATRIX = 0x71, 0xCC
SAMPLE_BYTES = 24
GRAVITY = 9.80665
LAG_TIMER_HZ = 480_000
_BURST = layout(42, clock=(4, "6u1"), noise=(12, "3u1"))
_SYSTEM = layout(
    28,
    clock=(4, "6u1"),
    battery=(10, "<u2"),
    sound=(12, "<u2"),
    attitude=(14, "3<i2"),
    temperature=(20, "<i2"),
    status=(23, "u1"),
)
_PRESSURE = layout(SAMPLE_BYTES, high=(4, "u1"), low=(6, "<u2"))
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
        self.facing = Facing()
        self.system: list[NDArray[Any]] = []
        self.imu_kinds: set[int] = set()
        self.samples = 0
        self._counter, self._breaks, self._open_skipped = np.uint8(0), 0, 0
        self._open_burst: float | None = None

    def add(self, packets: Packets) -> None:
        self.setup.add(packets)
        self.losses.add(packets)
        kinds = nortek.kinds(packets)
        if kinds.size == 0:
            return
        sample_at, others = np.flatnonzero(kinds == nortek.VELOCITY), _others(packets, kinds)
        burst_at, stamp_at = (np.flatnonzero(kinds == kind) for kind in (nortek.BURST, nortek.SYSTEM))
        damaged_at = np.flatnonzero((skips := packets.skipped) > 0)
        break_at, count = np.union1d(damaged_at, burst_at), sample_at.size

        def breaks(at: Ints) -> Ints:
            return self._breaks + np.searchsorted(break_at, at, side="right")

        counters = packets.data[3:].take(packets.offsets[sample_at])
        lost = np.diff(counters, prepend=self._counter) - np.uint8(1)
        bursts = nortek.decoded(others, nortek.BURST, _BURST)
        self.noise = np.vstack((self.noise, bursts["noise"])).min(axis=0)
        opened = {} if self._open_burst is None else {0: self._open_burst}
        opened |= zip(
            np.searchsorted(sample_at, burst_at).tolist(), nortek.clock_seconds(bursts["clock"]), strict=True
        )
        skipped = Counter({0: self._open_skipped} if self._open_skipped else {})
        for following, size in zip(
            np.searchsorted(sample_at, damaged_at).tolist(), skips[damaged_at].tolist(), strict=True
        ):
            skipped[following] += size
        starts = {*np.flatnonzero(lost).tolist(), *skipped, *opened}
        if self.samples == 0:
            starts.add(0)
        firsts = sorted(starts - {count})
        for first, before in zip(firsts, breaks(sample_at[firsts]).tolist(), strict=True):
            step = int(lost[first])
            turns = max(0, round((skipped[first] / SAMPLE_BYTES - step) / 256)) if step else 0
            fresh = first in opened or self.samples + first == 0
            self.runs.append(
                Run(self.samples + first, 0 if fresh else step + 256 * turns, opened.get(first), before)
            )
        system = nortek.decoded(others, nortek.SYSTEM, _SYSTEM)
        self.stamps.append(
            (
                self.samples + np.searchsorted(sample_at, stamp_at),
                breaks(stamp_at),
                nortek.clock_seconds(system["clock"]),
            )
        )
        self.statuses.update(dict(enumerate(np.bincount(system["status"] & 3).tolist())))
        self.system.append(system)
        if count:
            nearest = sample_at[np.minimum(np.searchsorted(sample_at, stamp_at), count - 1)]
            depth = nortek.pressure_dbar(packets.at(packets.offsets[nearest], _PRESSURE))
            self.facing.add(system["status"] & 1, depth)
        self.imu_kinds |= set(
            np.unique(packets.data[others.offsets[nortek.kinds(others) == IMU] + 5]).tolist()
        )
        self._open_skipped, self._open_burst = skipped[count], opened.get(count)
        self._counter = counters[-1] if count else self._counter
        self._breaks += break_at.size
        self.samples += count


def _others(packets: Packets, kinds: Bytes) -> Packets:
    """Those that are not samples."""
    at = np.flatnonzero(kinds != nortek.VELOCITY)
    return replace(packets, offsets=packets.offsets[at], sizes=packets.sizes[at])


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xa5\x05\x18\x00VEC") or nortek.holds(head, nortek.VELOCITY)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size = path.stat().st_size
    inventory = _Inventory()
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        inventory.add(packets)
    if inventory.samples == 0:
        raise FileError(path, "This Vector file holds no whole sample.", "Copy it from the instrument again.")
    setup, user = inventory.setup, inventory.setup.user
    setup.check_single(path)
    at, breaks, stamps = (np.concatenate(parts) for parts in zip(*inventory.stamps, strict=True))
    fs_hz = _rate(path, at, stamps, options) if user is None else 512 / int(user["interval"])
    coordinates, components = nortek.FRAMES[1 if user is None else user["frame"]]
    status = inventory.statuses.most_common(1)[0][0] if inventory.statuses else None
    fine = status & 2 if status is not None else user is not None and user["mode"] & 16
    times = timing(inventory.runs, inventory.samples, at, breaks, stamps, fs_hz)
    done = 0
    for packets in nortek.FRAMING.walk(path, size, task.part(0.3, 1)):
        kinds = nortek.kinds(packets)
        offsets = packets.offsets[kinds == nortek.VELOCITY]
        velocity, pressure, (amp, corr) = _samples(packets.data, offsets, np.float32(10000 if fine else 1000))
        channels = {
            "time": times.of(np.arange(done, done + offsets.size)),
            "vel": velocity,
            "amp": amp,
            "corr": corr,
        }
        if setup.head is None or setup.head["sensors"] & 1:
            channels["pressure"] = pressure
        if inventory.noise.max() < 255:
            channels["snr"] = nortek.snr_db(amp, inventory.noise)
        sink.append(**channels, **_side_series(packets, kinds, times, done, inventory))
        done += offsets.size
    lost = sum(run.lost_before for run in inventory.runs)
    notes = inventory.losses.notes()
    if lost:
        notes.append(f"About {counted(lost, 'sample')} missing, by the instrument's counter.")
    if user is None:
        notes.append(
            f"The set-up record is missing or damaged. {fs_hz:g} Hz and XYZ coordinates are assumed; if it "
            "recorded along its beams, the results are wrong."
        )
    if inventory.imu_kinds and IMU_WITH_MATRIX not in inventory.imu_kinds:
        notes.append("The IMU recorded in a mode that is not read, so its motion cannot be corrected.")
    system, sensors = np.concatenate(inventory.system), Sensors()
    sound_m_s = system["sound"] / 10
    sensors.add(
        temperature=system["temperature"] / 100, battery=system["battery"] / 10, sound_speed=sound_m_s
    )
    ambiguity = None
    if user is not None and setup.head is not None:
        sensors.add(salinity=np.full(system.size, user["salinity"] / 10))
        ambiguity = nortek.ambiguity_m_s(
            int(user["lag"]) / LAG_TIMER_HZ, int(setup.head["frequency"]), nortek.usual_sound_speed(sound_m_s)
        )
    sensors.write(sink, times.of(at))
    down = inventory.facing.usual()
    return Record(
        format="Nortek Vector",
        instrument=setup.instrument("Vector"),
        fs_hz=fs_hz,
        n_samples=done,
        duration_s=float(times.seconds[-1]) + 1 / fs_hz,
        start=from_epoch(times.start_epoch),
        coordinates=coordinates,
        components=components,
        notes=tuple(notes),
        ambiguity_m_s=ambiguity,
        clock_notes=times.warnings,
        comment=setup.comment,
        geometry=Geometry(
            "nortek",
            setup.matrix(3),
            None if down is None else not down,
            has_imu=IMU_WITH_MATRIX in inventory.imu_kinds,
        ),
    )


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _samples(data: Bytes, offsets: Ints, counts_per_metre: Any) -> tuple[Any, Any, Bytes]:
    """Velocity in m/s, pressure in dbar, and amplitude with correlation."""
    velocity, pressure = np.empty((3, offsets.size), np.float32), np.empty(offsets.size, np.float32)
    echo = np.empty((2, 3, offsets.size), np.uint8)
    for i in range(offsets.size):
        packet = data[offsets[i] : offsets[i] + SAMPLE_BYTES]
        pressure[i] = np.float32(65536 * np.int64(packet[4]) + word(packet, 6)) / np.float32(1000)
        for beam in range(3):
            velocity[beam, i] = np.float32(np.int16(word(packet, 10 + 2 * beam))) / counts_per_metre
            echo[0, beam, i], echo[1, beam, i] = packet[16 + beam], packet[19 + beam]
    return velocity, pressure, echo


def _side_series(
    packets: Packets, kinds: Bytes, times: Timing, done: int, inventory: _Inventory
) -> dict[str, NDArray[Any]]:
    """The compass is read before the sample that follows it, and the IMU after its own."""
    at, series = np.flatnonzero(kinds != nortek.VELOCITY), {}
    before, others, kinds = done + at - np.arange(at.size), _others(packets, kinds), kinds[at]
    if inventory.statuses:
        system = nortek.decoded(others, nortek.SYSTEM, _SYSTEM)
        series["attitude"] = np.divide(system["attitude"].T, 10, dtype=np.float32)
        series["attitude_time"] = times.of(before[kinds == nortek.SYSTEM])
    if IMU_WITH_MATRIX in inventory.imu_kinds:
        is_imu = (kinds == IMU) & (others.sizes == _IMU.itemsize) & (packets.skipped[at] == 0)
        is_imu &= packets.data[others.offsets + 5] == IMU_WITH_MATRIX
        imu = packets.at(others.offsets[is_imu], _IMU)
        series["imu"] = np.vstack(
            (GRAVITY * _IMU_TO_VECTOR @ imu["accel"].T, _IMU_TO_VECTOR @ imu["rotation"].T)
        )
        series["orientation"] = (
            (_NED_TO_ENU @ imu["matrix"].transpose(0, 2, 1) @ _IMU_TO_VECTOR.T).reshape(-1, 9).T
        )
        series["imu_time"] = series["orientation_time"] = times.of(before[is_imu] - 1)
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
