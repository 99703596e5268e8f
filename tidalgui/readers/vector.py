"""Nortek Vector binaries. One pass settles the times and the losses; a second decodes the samples."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import nortek_packets as nortek
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.nortek_packets import Packets, layout
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink
from tidalgui.readers.vector_clock import Run, timing

DECIBELS_PER_COUNT = 0.43
_FRAMES = {0: ("earth", ("E", "N", "U")), 1: ("inst", ("X", "Y", "Z")), 2: ("beam", ("1", "2", "3"))}
_SETUP = {
    nortek.HARDWARE: layout(48, serial=(4, "S8")),
    nortek.HEAD: layout(224, sensors=(4, "<u2"), matrix=(30, "(3,3)<i2")),
    nortek.USER: layout(
        512, interval=(16, "<u2"), frame=(32, "<u2"), mode=(58, "<u2"), comment=(256, "S180")
    ),
}
_BURST = layout(42, clock=(4, "6u1"), noise=(12, "3u1"))
_SYSTEM = layout(28, clock=(4, "6u1"), status=(23, "u1"))
_COUNTER = layout(4, counter=(3, "u1"))
_VELOCITY = layout(24, high=(4, "u1"), low=(6, "<u2"), vel=(10, "3<i2"), amp=(16, "3u1"), corr=(19, "3u1"))


@dataclass
class _Inventory:
    """What the first pass has learnt so far."""

    setup: dict[int, Any] = field(default_factory=dict)
    setups: set[tuple[int, ...]] = field(default_factory=set)
    runs: list[Run] = field(default_factory=list)
    stamps: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    noise: Ints = field(default_factory=lambda: np.full(3, 255))
    fine_scale: bool | None = None
    samples: int = 0
    counter: int = 0
    leading: int | None = None
    skipped: int = 0
    damaged_places: int = 0
    trailing: int = 0
    # Events since the last sample, which decide how the next one is timed.
    open_skipped: int = 0
    open_burst: float | None = None

    def add(self, packets: Packets) -> None:
        self._add_setup(packets)
        self.trailing = packets.left_over
        if packets.kinds.size == 0:
            return
        skipped = packets.skipped.copy()
        if self.leading is None:
            self.leading, skipped[0] = int(skipped[0]), 0
        self.skipped += int(skipped.sum())
        self.damaged_places += int(np.count_nonzero(skipped))
        self._add_runs(packets, skipped)

    def _add_setup(self, packets: Packets) -> None:
        for kind, fields in _SETUP.items():
            for found in packets.decoded(kind, fields):
                self.setup.setdefault(kind, found)
                if kind == nortek.USER:
                    self.setups.add((int(found["interval"]), int(found["frame"]), int(found["mode"]) & 16))

    def _add_runs(self, packets: Packets, skipped: Ints) -> None:
        """Start a run at each burst header, damaged place and skip of the counter."""
        is_sample, is_burst = packets.kinds == nortek.VELOCITY, packets.kinds == nortek.BURST
        following = self.samples + np.cumsum(is_sample) - is_sample
        counters = packets.decoded(nortek.VELOCITY, _COUNTER)["counter"].astype(np.int64)
        lost = (np.diff(counters, prepend=self.counter) - 1) % 256
        bursts = packets.decoded(nortek.BURST, _BURST)
        self.noise = np.vstack((self.noise, bursts["noise"])).min(axis=0)
        burst_at = {self.samples: self.open_burst} if self.open_burst is not None else {}
        burst_at |= zip(following[is_burst].tolist(), nortek.clock_seconds(bursts["clock"]), strict=True)
        skipped_at = np.bincount(following - self.samples, skipped, counters.size + 1)
        skipped_at[0] += self.open_skipped
        starts = set((self.samples + np.flatnonzero(lost + skipped_at[:-1])).tolist()) | set(burst_at) | {0}
        end = self.samples + counters.size
        for first in sorted(s for s in starts if self.samples <= s < end):
            step, junk = int(lost[first - self.samples]), skipped_at[first - self.samples]
            turns = max(0, round((junk / _VELOCITY.itemsize - step) / 256)) if step else 0
            fresh = first in burst_at or first == 0
            self.runs.append(Run(first, 0 if fresh else step + 256 * turns, burst_at.get(first)))
        # A stamp times the run that follows it only if nothing broke in between; else the run before.
        is_stamp = packets.kinds == nortek.SYSTEM
        breaks = np.cumsum((skipped > 0) | is_burst)
        next_sample = np.append(np.flatnonzero(is_sample), breaks.size - 1)[
            following[is_stamp] - self.samples
        ]
        cut_off = breaks[next_sample] != breaks[is_stamp]
        system = packets.decoded(nortek.SYSTEM, _SYSTEM)
        self.stamps.append((following[is_stamp], cut_off, nortek.clock_seconds(system["clock"])))
        if system.size and self.fine_scale is None:
            self.fine_scale = bool(system["status"][0] & 2)
        self.open_skipped, self.open_burst = int(skipped_at[-1]), burst_at.get(end)
        self.samples, self.counter = end, int(counters[-1]) if counters.size else self.counter

    def losses(self) -> list[str]:
        lost = sum(run.lost_before for run in self.runs)
        notes = {
            f"{counted(self.leading or 0, 'byte')} before the first record ignored.": self.leading,
            f"{counted(self.skipped, 'byte')} in {counted(self.damaged_places, 'place')} failed the "
            "checksum or belong to no record, and were skipped.": self.skipped,
            f"About {counted(lost, 'sample')} missing, by the instrument's counter.": lost,
            f"The file ends with {counted(self.trailing, 'byte')} that make no whole record.": self.trailing,
        }
        return [note for note, applies in notes.items() if applies]


def recognises(head: bytes) -> bool:
    if b"\xa5\x05\x18\x00VEC" in head:
        return True
    return head.count(b"\xa5\x10") > 8 and np.sum(nortek.packets_in(head).kinds == nortek.VELOCITY) > 8


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size = path.stat().st_size
    found = _Inventory()
    for packets in nortek.walk(path, size, task.part(0, 0.3)):
        found.add(packets)
    if found.samples == 0:
        raise FileError(path, "This Vector file holds no whole sample.", "Copy it from the instrument again.")
    if len(found.setups) > 1:
        cause = "It joins recordings made with different rates, ranges or coordinates."
        raise FileError(path, cause, "Open the original files one at a time.")
    warnings = found.losses()
    at, cut_off, stamps = (np.concatenate(parts) for parts in zip(*found.stamps, strict=True))
    user, head = found.setup.get(nortek.USER), found.setup.get(nortek.HEAD)
    if user is not None and user["interval"] > 0 and user["frame"] in _FRAMES:
        fs_hz, (coordinates, components) = 512 / int(user["interval"]), _FRAMES[user["frame"]]
    else:
        user, fs_hz, (coordinates, components) = None, _rate(path, at, stamps, options), _FRAMES[1]
        warnings.append(
            f"The set-up record is missing or damaged. {fs_hz:g} Hz and XYZ coordinates are assumed; "
            "if it recorded along its beams, the results are wrong."
        )
    if coordinates == "beam" and head is None:
        cause = "It is in beam coordinates, and the record of the head's geometry is damaged."
        raise FileError(path, cause, "Copy it from the instrument again.")
    fine = found.fine_scale if found.fine_scale is not None else user is not None and user["mode"] & 16
    in_run = np.searchsorted([run.first for run in found.runs], at - cut_off, side="right") - 1
    order = np.argsort(in_run, kind="stable")
    times = timing(found.runs, found.samples, at[order], in_run[order], stamps[order], fs_hz)
    done = 0
    for packets in nortek.walk(path, size, task.part(0.3, 1)):
        samples = packets.decoded(nortek.VELOCITY, _VELOCITY)
        channels = {
            "time": times.of(done, samples.size),
            "vel": np.divide(samples["vel"].T, 10000 if fine else 1000, dtype=np.float32, order="C"),
            "amp": samples["amp"].T,
            "corr": samples["corr"].T,
        }
        if head is None or head["sensors"] & 1:
            millimetres = samples["high"].astype(np.int32) * 65536 + samples["low"]
            channels["pressure"] = np.divide(millimetres, 1000, dtype=np.float32)
        if found.noise.max() < 255:
            above = samples["amp"].T - found.noise[:, None].astype(np.float32)
            channels["snr"] = np.rint(above * np.float32(DECIBELS_PER_COUNT)).astype(np.int8)
        sink.append(**channels)
        done += samples.size
    hardware = found.setup.get(nortek.HARDWARE)
    return Record(
        format="Nortek Vector",
        instrument=f"Nortek Vector {'' if hardware is None else _text(hardware['serial'])}".strip(),
        fs_hz=fs_hz,
        n_samples=done,
        duration_s=float(times.seconds[-1]) + 1 / fs_hz,
        start=from_epoch(times.start_epoch),
        coordinates=coordinates,
        components=components,
        warnings=(*warnings, *times.warnings),
        comment="" if user is None else _text(user["comment"]),
        beam_to_instrument=None if head is None else tuple(map(tuple, (head["matrix"] / 4096).tolist())),
    )


def _rate(path: Path, at: Ints, stamps: Floats, options: ReadOptions) -> float:
    per_second = np.diff(at)[np.diff(stamps) == 1]
    if per_second.size >= 3 and np.median(per_second) >= 1:
        return float(round(np.median(per_second)))
    if options.rate_hz is None:
        cause = "Its set-up record is missing, and it is too short to tell the sampling rate."
        raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    return options.rate_hz


def _text(raw: bytes) -> str:
    return "".join(c for c in raw.split(b"\0")[0].decode("latin-1") if c.isprintable()).strip()


READER = Reader("Nortek Vector", recognises, read)
