"""Nortek Signature `.ad2cp` files: burst, average and vertical-beam records in data format 3."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.axes.frames import nortek_four_beam
from analysis.contract import Floats, Ints
from tidalgui.jobs import Task
from tidalgui.readers.beam_losses import BeamLosses
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.ensembles import Ensembles, chosen_plan
from tidalgui.readers.framing import Bytes, Framing, Losses, Packets, layout, word
from tidalgui.readers.nortek.packets import checksum
from tidalgui.readers.record import Averaging, Geometry, Matrix, Reader, ReadOptions, Record, Sink, as_matrix
from tidalgui.readers.sensors import Facing

BURST, AVERAGE, BOTTOM_TRACK, VERTICAL, TEXT = 0x15, 0x16, 0x17, 0x18, 0xA0
MAX_PACKET_BYTES = 1 << 21
_HAS_VELOCITY, _HAS_AMPLITUDE, _HAS_CORRELATION, _HAS_AHRS = 1 << 5, 1 << 6, 1 << 7, 1 << 12
_HAS_PERCENT_GOOD = 1 << 13
_AHRS_BYTES = 64
_Z_UP, _Z_DOWN, _BY_AHRS = 4, 5, 7
_FRAMES = {
    0: ("earth", ("E", "N", "U1", "U2")),
    1: ("inst", ("X", "Y", "Z1", "Z2")),
    2: ("beam", tuple("1234")),
}
_LEADER = layout(
    76,
    version=(0, "u1"),
    data_at=(1, "u1"),
    contents=(2, "<u2"),
    serial=(4, "<u4"),
    clock=(8, "6u1"),
    fraction=(14, "<u2"),
    sound=(16, "<u2"),
    temperature=(18, "<i2"),
    pressure=(20, "<u4"),
    heading=(24, "<u2"),
    tilt=(26, "2<i2"),
    shape=(30, "<u2"),
    cell=(32, "<u2"),
    blanking=(34, "<u2"),
    battery=(38, "<u2"),
    ambiguity=(52, "<u2"),
    scaling=(58, "i1"),
    status=(68, "<u4"),
)


class _Plan(NamedTuple):
    kind: int
    shape: int
    cell_mm: int
    blanking_mm: int
    serial: int

    @property
    def beams(self) -> int:
        return self.shape >> 12

    @property
    def cells(self) -> int:
        return self.shape & 1023

    @property
    def ranges_m(self) -> tuple[float, ...]:
        return tuple((self.blanking_mm + self.cell_mm * (i + 1)) / 1000 for i in range(self.cells))


class _Pings:
    """The velocity records of a chunk whose length matches what they declare."""

    def __init__(self, packets: Packets) -> None:
        header, kinds = packets.data[packets.offsets + 1].astype(np.int64), packets.data[packets.offsets + 2]
        is_ping = np.isin(kinds, (BURST, AVERAGE, VERTICAL)) & (packets.sizes - header >= _LEADER.itemsize)
        at, length = (packets.offsets + header)[is_ping], (packets.sizes - header)[is_ping]
        leader = packets.at(at, _LEADER)
        values = (leader["shape"] >> 12).astype(np.int64) * (leader["shape"] & 1023)
        each = 2 + sum((leader["contents"] & bit) > 0 for bit in (_HAS_AMPLITUDE, _HAS_CORRELATION))
        whole = (leader["version"] == 3) & (leader["contents"] & _HAS_VELOCITY > 0) & (values > 0)
        whole &= (
            (leader["data_at"] + each * values <= length)
            & (leader["shape"] >> 12 <= 4)
            & (leader["shape"] >> 10 & 3 < 3)
        )
        self.packets = packets
        self.leader = leader.compress(whole)
        self.at = at[whole]
        self.length = length[whole]
        blanking = self.leader["blanking"].astype(np.int64) * np.where(self.leader["status"] & 2, 10, 1)
        self.keys = np.array(
            [
                kinds[is_ping][whole],
                self.leader["shape"],
                self.leader["cell"],
                blanking,
                self.leader["serial"],
            ]
        )

    def plans(self) -> dict[_Plan, int]:
        order = np.argsort(self.keys[0], kind="stable")
        changes = np.flatnonzero(np.diff(self.keys[:, order], prepend=-1).any(axis=0))
        counts: Counter[_Plan] = Counter()
        for first, count in zip(changes, np.diff(changes, append=order.size), strict=True):
            counts[_Plan(*self.keys[:, order[first]].tolist())] += int(count)
        return counts

    def of(self, plan: _Plan) -> NDArray[np.bool_]:
        return np.asarray((self.keys == np.array(plan)[:, None]).all(axis=0))

    def stamps(self, own: NDArray[np.bool_]) -> Floats:
        year, month, day, hour, minute, second = self.leader["clock"][own].astype(np.int64).T
        fraction = np.where(
            self.leader["fraction"][own] < 10000, self.leader["fraction"][own] / 10000, np.nan
        )
        return calendar_seconds(1900 + year, month + 1, day, hour, minute, second + fraction)

    def profiles(self, own: NDArray[np.bool_], plan: _Plan, contents: int) -> dict[str, NDArray[Any]]:
        leader, shape = self.leader.compress(own), (plan.beams, plan.cells)
        at = self.at[own] + leader["data_at"]
        scale = (10.0 ** -np.clip(leader["scaling"], -9, 0).astype(np.float64)).astype(np.float32)
        within = np.arange(math.prod(shape)).reshape(shape)
        channels: dict[str, NDArray[Any]] = {"vel": self.packets.velocities_at(at, 2 * within, scale)}
        at = at + 2 * math.prod(shape)
        for name, bit in (("amp", _HAS_AMPLITUDE), ("corr", _HAS_CORRELATION)):
            if contents & bit:
                channels[name] = self.packets.counts_at(at, within)
            at = at + np.where(leader["contents"] & bit, math.prod(shape), 0)
        if plan.kind == VERTICAL:
            return channels
        # After the profiles lie the altimeter's 8 bytes and the surface tracker's 20.
        at = at + 8 * (leader["contents"] >> 8 & 1) + 20 * (leader["contents"] >> 10 & 1)
        end, placed = self.at[own] + self.length[own], leader["contents"] & (1 << 9 | 1 << 11) == 0
        if contents & _HAS_AHRS:
            there = placed & (at + 36 <= end)
            channels["orientation"] = np.where(
                there, self.packets.arrays_at(np.where(there, at, 0), "<f4", (9,)), np.nan
            )
        if contents & _HAS_PERCENT_GOOD:
            at = at + np.where(leader["contents"] & _HAS_AHRS, _AHRS_BYTES, 0)
            there = placed & (at + plan.cells <= end)
            good = self.packets.counts_at(np.where(there, at, 0), within[:1])
            channels["percent_good"] = np.where(there, good, np.uint8(100))
        return channels


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, losses, text, tracked = path.stat().st_size, Losses(), "", False
    counts: Counter[_Plan] = Counter()
    contents: dict[_Plan, int] = {}
    for packets in FRAMING.walk(path, size, task.part(0, 0.3)):
        losses.add(packets)
        kinds, pings = packets.data[packets.offsets + 2], _Pings(packets)
        tracked |= bool((kinds == BOTTOM_TRACK).any())
        for at, length in zip(packets.offsets[kinds == TEXT], packets.sizes[kinds == TEXT], strict=True):
            text = (text + "\n" + packets.data[at + 11 : at + length].tobytes().decode("latin-1"))[:100_000]
        for plan, count in pings.plans().items():
            counts[plan] += count
            common = np.bitwise_and.reduce(pings.leader["contents"][pings.of(plan)])
            contents[plan] = contents.get(plan, 0xFFFF) & int(common)
    main = {p: (_described(p), n) for p, n in counts.items() if p.kind != VERTICAL}
    plan, plans, notes = chosen_plan(
        path, main or {p: (_described(p), n) for p, n in counts.items()}, options
    )
    fifth = next(
        (p for p, _ in counts.most_common() if p.kind == VERTICAL and p.beams == 1 and plan.kind == BURST),
        None,
    )
    ensembles, facing, ambiguity = Ensembles(sink), Facing(), None
    coordinates, components = _FRAMES[plan.shape >> 10 & 3]
    beams = BeamLosses(along_beams=True)
    for packets in FRAMING.walk(path, size, task.part(0.3, 1)):
        pings = _Pings(packets)
        in_plan = pings.of(plan)
        if fifth is not None:
            beside = pings.of(fifth)
            named = {
                "b5" if k == "vel" else f"b5_{k}": v[0]
                for k, v in pings.profiles(beside, fifth, contents[fifth]).items()
            }
            ensembles.add_beside("b5", *_nearest(pings, in_plan, beside, ensembles.count), **named)
        leader, channels = pings.leader.compress(in_plan), pings.profiles(in_plan, plan, contents[plan])
        attitude = np.divide(np.vstack((leader["heading"], leader["tilt"].T)), 100, dtype=np.float32)
        pressure = np.divide(leader["pressure"], 1000, dtype=np.float32)
        ensembles.add(pings.stamps(in_plan), **channels, attitude=attitude, pressure=pressure)
        ensembles.sensors.add(
            temperature=leader["temperature"] / 100,
            battery=leader["battery"] / 10,
            sound_speed=leader["sound"] / 10,
            salinity=np.full(leader.size, float(_setting(text, "GETPLAN", "SA") or "nan")),
        )
        if coordinates == "beam" and plan.beams == 4:
            beams.add(channels["vel"], channels.get("corr"))
        codes = leader["status"] >> 25 & 7
        downward = channels["orientation"][8] < 0 if "orientation" in channels else False
        facing.add(np.where(codes == _BY_AHRS, np.where(downward, _Z_DOWN, _Z_UP), codes), pressure)
        if leader.size and leader["ambiguity"][0]:
            # The record holds the whole span, from minus to plus the velocity range.
            ambiguity = int(leader["ambiguity"][0]) * 10.0 ** int(leader["scaling"][0]) / 2
    mode = "AVG" if plan.kind == AVERAGE else "BURST"
    angle = float(_setting(text, "BEAMCFGLIST", "THETA") or 25)
    up = {_Z_UP: True, _Z_DOWN: False}.get(facing.usual() or 0)
    timing = ensembles.finish(path, options.rate_hz or float(_setting(text, f"GET{mode}", "SR") or 1))
    notes += losses.notes() + beams.notes()
    if not text and coordinates == "beam":
        notes.append("The configuration text is missing, so the beams are taken to lean 25°.")
    if up is None:
        notes.append("The instrument lay on its side, so its attitude is not used.")
    if tracked:
        notes.append(
            "It tracked the bottom or ice. Velocities are relative to the instrument, which may have moved."
        )
    model = _setting(text, "ID", "STR") or "Signature"
    interval_s = float(_setting(text, "GETAVG", "AI") or 0)
    averaged = plan.kind == AVERAGE and timing["fs_hz"] * interval_s <= 1.01
    return Record(
        format="Nortek Signature",
        instrument=f"Nortek {model} {plan.serial}",
        coordinates=coordinates,
        components=components[: plan.beams]
        if plan.beams == 4
        else tuple(c[0] for c in components[: plan.beams]),
        notes=tuple(notes),
        geometry=Geometry(
            "nortek",
            _matrix(text, mode, plan.beams, angle),
            up,
            angle,
            plan.ranges_m,
            fifth.ranges_m if fifth else (),
            horizontal=up is None,
            bin_mapped=averaged and coordinates != "beam",
            declination_deg=float(_setting(text, "GETUSER", "DECL") or 0),
        ),
        ambiguity_m_s=ambiguity,
        dead_beams=beams.dead,
        averaging=Averaging(interval_s, "middle") if averaged and interval_s > 1 else None,
        pings=int(_setting(text, "GETAVG", "NPING") or 1) if averaged else 1,
        plans=plans,
        **timing,
    )


def _nearest(
    pings: _Pings, in_plan: NDArray[np.bool_], beside: NDArray[np.bool_], done: int
) -> tuple[Ints, Floats]:
    """For each vertical ping, whichever of the main pings on either side of it is closer in time."""
    stamps, main = pings.stamps(beside), np.concatenate(([np.nan], pings.stamps(in_plan), [np.nan]))
    before = np.cumsum(in_plan)[beside]
    distance = np.abs([main[before] - stamps, main[before + 1] - stamps])
    # Across the edge of a chunk the neighbour is unseen, and is the closer one if the other is a pause away.
    return done + before - 1 + np.nan_to_num(distance, nan=2.0).argmin(axis=0), stamps


def _described(plan: _Plan) -> str:
    name = {BURST: "burst", AVERAGE: "average", VERTICAL: "vertical beam"}[plan.kind]
    return f"{name}, {plan.cells} cells of {plan.cell_mm / 1000:g} m"


def _setting(text: str, command: str, name: str) -> str | None:
    value = r'"([\w .-]{1,40})"' if name == "STR" else r"(-?\d+(?:\.\d+)?)"
    match = re.search(rf"(?m)^{command},(?:.*?,)??{name}={value}", text)
    return match[1] if match else None


def _matrix(text: str, mode: str, beams: int, angle_deg: float) -> Matrix | None:
    numbers = [_setting(text, f"GETXF{mode}", f"M{i + 1}{j + 1}") for i in range(beams) for j in range(beams)]
    if all(numbers):
        return as_matrix(np.array(numbers, float).reshape(beams, beams))
    return as_matrix(nortek_four_beam(angle_deg)) if beams == 4 else None


@numba.njit(nogil=True, cache=True)
def _scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
    spans = np.empty((2, data.size // 10 + 1), np.int64)
    count = at = 0
    while at < min(stop, data.size - 11):
        if data[at] == 0xA5 and data[at + 1] in (10, 12):
            body = at + (10 if data[at + 1] == 10 else 12)
            if checksum(data[at : body - 2]) == word(data, body - 2):
                end = body + word(data, at + 4) + (65536 * word(data, at + 6) if data[at + 1] == 12 else 0)
                if end <= min(data.size, at + MAX_PACKET_BYTES) and checksum(data[body:end]) == word(
                    data, body - 4
                ):
                    spans[0, count], spans[1, count] = at, end - at
                    count += 1
                    at = end
                    continue
        at += 1
    return spans[0, :count], spans[1, :count], at


def recognises(path: Path, head: bytes) -> bool:
    return (b"\xa5\x0a" in head or b"\xa5\x0c" in head) and FRAMING.packets_in(head).offsets.size > 0


FRAMING = Framing(_scan, MAX_PACKET_BYTES)
READER = Reader("Nortek Signature", recognises, read)
