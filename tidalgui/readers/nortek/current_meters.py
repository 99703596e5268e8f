"""Nortek Aquadopp, Aquadopp Profiler (also high-resolution), AWAC and Continental binaries."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.ensembles import Ensembles
from tidalgui.readers.framing import Losses, Packets, layout
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.record import Averaging, Geometry, Reader, ReadOptions, Record, Sink
from tidalgui.readers.sensors import Facing

POINT, HIGH_RESOLUTION = 0x01, 0x2A
_POINTS = (POINT, 0x81)
"""The second also holds the raw readings of the magnetometer."""
_UNREAD = {0x80: "diagnostic", 0x30: "wave", 0x36: "wave", 0x42: "stage"}
_MODELS = {
    POINT: ("Aquadopp", 30),
    _POINTS[1]: ("Aquadopp", 40),
    0x20: ("AWAC", 118),
    0x21: ("Aquadopp Profiler", 30),
    0x24: ("Continental", 118),
    HIGH_RESOLUTION: ("Aquadopp HR", 54),
}
"""The name, and the offset of the velocities. For the HR the manual's 53 is a slip: its fields add up to 54."""
_LEADER = layout(
    36,
    clock=(4, "6u1"),
    milliseconds=(10, "<u2"),
    battery=(14, "<u2"),
    sound=(16, "<u2"),
    attitude=(18, "3<i2"),
    high=(24, "u1"),
    status=(25, "u1"),
    low=(26, "<u2"),
    temperature=(28, "<i2"),
    beams=(34, "u1"),
    cells=(35, "u1"),
)
BEAM_ANGLE_DEG = 25.0
_CONTINENTAL_CELL = {190: 0.2221, 470: 0.0945}
"""By frequency in kHz: metres along the beam for 256 timer counts. The other heads have 47.8 over their frequency."""
_WITHOUT_SETUP = (
    "Put the instrument's set-up records (its reply to GA) before it, or open the recorder's own file."
)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, setup, losses = path.stat().st_size, nortek.Setup(), Losses()
    seen: Counter[tuple[int, int]] = Counter()
    scalings: Counter[int] = Counter()
    facing, unread = Facing(), Counter[str]()
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        setup.add(packets)
        losses.add(packets)
        for kind, name in _UNREAD.items():
            unread[name] += int(np.count_nonzero(nortek.kinds(packets) == kind))
        is_sample = np.isin(nortek.kinds(packets), list(_MODELS)) & (packets.sizes >= _LEADER.itemsize)
        seen.update(
            zip(nortek.kinds(packets)[is_sample].tolist(), packets.sizes[is_sample].tolist(), strict=True)
        )
        leader = packets.at(packets.offsets[is_sample], _LEADER)
        scalings.update((leader["status"] & 2).tolist())
        facing.add(leader["status"] & 1, nortek.pressure_dbar(leader))
    setup.check_single(path)
    if not seen:
        raise FileError(path, "It holds no whole sample.", "Copy it from the instrument again.")
    user, head = setup.user, setup.head
    (kind, length), count = seen.most_common(1)[0]
    model, first = _MODELS[kind]
    detailed = kind == HIGH_RESOLUTION
    beams, cells = _beams_and_cells(path, kind, length, user)
    shape = (beams,) if kind in _POINTS else (beams, cells)
    per_metre = 10000 if scalings.most_common(1)[0][0] else 1000
    ensembles, sizes = Ensembles(sink), np.zeros(beams)
    for packets in nortek.FRAMING.walk(path, size, task.part(0.3, 1)):
        offsets = packets.offsets[(nortek.kinds(packets) == kind) & (packets.sizes == length)]
        leader = packets.at(offsets, _LEADER)
        channels = _profiles(packets, offsets + first, shape, per_metre, correlation=detailed)
        if user is None:
            sizes += np.abs(channels["vel"]).reshape(beams, -1).sum(axis=1) / (count * cells)
        if head is None or head["sensors"] & 1:
            channels["pressure"] = nortek.pressure_dbar(leader)
        stamps = nortek.clock_seconds(leader["clock"])
        if detailed:
            stamps += leader["milliseconds"] / 1000
        ensembles.add(stamps, **channels, attitude=np.divide(leader["attitude"].T, 10, dtype=np.float32))
        ensembles.sensors.add(
            temperature=leader["temperature"] / 100,
            battery=leader["battery"] / 10,
            sound_speed=leader["sound"] / 10,
        )
        if user is not None:
            ensembles.sensors.add(salinity=np.full(offsets.size, user["salinity"] / 10))
    notes = losses.notes() + [f"{counted(n, f'{name} record')} not read." for name, n in unread.items() if n]
    if seen.total() > count:
        notes.append(f"{seen.total() - count:,} records of another size or kind left out.")
    ranges: tuple[float, ...] = ()
    averaging = None
    if user is None:
        _refuse_beams(path, sizes)
        notes.append(
            "It has no set-up record, so the instrument's default of east, north and up is assumed. If it was "
            "set to XYZ, the speeds hold and the directions do not."
        )
        if kind not in _POINTS:
            ranges = tuple(np.arange(1.0, cells + 1).tolist())
            notes.append("It gives no heights, so cell numbers stand in for metres.")
    else:
        if kind not in _POINTS:
            ranges = _ranges(user, head, cells, detailed=detailed)
        if ranges and head is None:
            notes.append("The head's record is damaged, so the cells' distances are only roughly right.")
        if user["interval"] > 1 and not detailed:
            averaging = Averaging(float(user["interval"]), "start")
    coordinates, components = nortek.FRAMES[0 if user is None else user["frame"]]
    rate_hz = options.rate_hz or (None if user is None else 1 / max(int(user["period"]), 1))
    return Record(
        format=f"Nortek {model}",
        instrument=setup.instrument(model),
        coordinates=coordinates,
        components=components[:beams],
        notes=tuple(notes),
        comment=setup.comment,
        geometry=Geometry(
            "nortek",
            setup.matrix(beams),
            not facing.usual() if beams == 3 else None,
            0.0 if user is None else BEAM_ANGLE_DEG,
            ranges,
            horizontal=beams == 2,
            ranges_known=user is not None,
        ),
        averaging=averaging,
        **ensembles.finish(path, rate_hz),
    )


def _beams_and_cells(path: Path, kind: int, length: int, user: Any) -> tuple[int, int]:
    room, each = length - 2 - _MODELS[kind][1], 4 if kind == HIGH_RESOLUTION else 3
    if kind in _POINTS:
        beams, cells = 3, 1
    elif user is not None:
        beams, cells = int(user["beams"]), int(user["cells"])
    elif kind != HIGH_RESOLUTION and room % (3 * each) <= 1:
        beams, cells = 3, room // (3 * each)
    else:
        cause = "Its set-up record is missing or damaged, so its coordinates and cells are not known."
        raise FileError(path, cause, _WITHOUT_SETUP)
    if not (1 <= beams <= 3 and cells > 0 and beams * cells * each <= room):
        raise FileError(path, "Its records do not match its set-up.", "Copy it from the instrument again.")
    return beams, cells


def _refuse_beams(path: Path, sizes: Any) -> None:
    """A current is nearly level, so a third component as large as the others is a beam and not the vertical."""
    if sizes[2] > max(0.6 * sizes[:2].max(), 0.1):
        cause = (
            "It has no set-up record, and its velocities seem to lie along the beams, whose angles it lacks."
        )
        raise FileError(path, cause, _WITHOUT_SETUP)


def _profiles(
    packets: Packets, at: Any, shape: tuple[int, ...], per_metre: int, *, correlation: bool
) -> dict[str, Any]:
    values = math.prod(shape)
    channels = {
        "vel": np.divide(packets.arrays_at(at, "<i2", shape), per_metre, dtype=np.float32),
        "amp": packets.arrays_at(at + 2 * values, "u1", shape),
    }
    return channels | ({"corr": packets.arrays_at(at + 3 * values, "u1", shape)} if correlation else {})


def _ranges(user: Any, head: Any, cells: int, *, detailed: bool) -> tuple[float, ...]:
    """The set-up holds timer counts; these factors give the lengths that Nortek's software shows."""
    vertical = math.cos(math.radians(BEAM_ANGLE_DEG))
    frequency_khz = int(head["frequency"]) if head is not None and head["frequency"] else 1000
    unit_m = _CONTINENTAL_CELL.get(frequency_khz, (13.5 if detailed else 47.8) / frequency_khz)
    cell_m = int(user["cell"]) / 256 * unit_m * vertical
    first_m = int(user["blanking"]) * (0.00644 if detailed else 0.0229) * vertical
    return tuple(np.round(first_m + np.arange(cells) * round(cell_m, 3 if detailed else 2), 3).tolist())


READER = Reader("Nortek Aquadopp and AWAC", lambda path, head: nortek.holds(head, *_MODELS), read)
