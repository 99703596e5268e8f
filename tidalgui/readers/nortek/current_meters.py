"""Nortek Aquadopp, Aquadopp Profiler (also high-resolution), AWAC and Continental binaries."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from tidalgui.errors import FileError
from tidalgui.formatting import noted
from tidalgui.jobs import Task
from tidalgui.readers.ensembles import Ensembles
from tidalgui.readers.framing import Losses, Packets, layout
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink

POINT, HIGH_RESOLUTION = 0x01, 0x2A
_MODELS = {
    POINT: ("Aquadopp", 30),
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
    attitude=(18, "3<i2"),
    high=(24, "u1"),
    status=(25, "u1"),
    low=(26, "<u2"),
    beams=(34, "u1"),
    cells=(35, "u1"),
)
BEAM_ANGLE_DEG = 25.0


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, setup, losses = path.stat().st_size, nortek.Setup(), Losses()
    seen: Counter[tuple[int, int]] = Counter()
    statuses: Counter[int] = Counter()
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        setup.add(packets)
        losses.add(packets)
        own = np.isin(nortek.kinds(packets), list(_MODELS)) & (packets.sizes >= _LEADER.itemsize)
        seen.update(zip(nortek.kinds(packets)[own].tolist(), packets.sizes[own].tolist(), strict=True))
        statuses.update((packets.data[packets.offsets[own] + 25] & 3).tolist())
    setup.check_single(path)
    user, head = setup.user, setup.head
    if user is None or not seen:
        cause = "Its set-up record is missing or damaged, so its coordinates and cells are not known."
        raise FileError(
            path, cause if seen else "It holds no whole sample.", "Copy it from the instrument again."
        )
    ((kind, length), count), status = seen.most_common(1)[0], statuses.most_common(1)[0][0]
    model, first = _MODELS[kind]
    detailed = kind == HIGH_RESOLUTION
    beams = 3 if kind == POINT else int(user["beams"])
    cells = 1 if kind == POINT else int(user["cells"])
    if not (1 <= beams <= 3 and cells and first + beams * cells * (4 if detailed else 3) <= length - 2):
        raise FileError(path, "Its records do not match its set-up.", "Copy it from the instrument again.")
    shape = (beams,) if kind == POINT else (beams, cells)
    ensembles = Ensembles(sink)
    for packets in nortek.FRAMING.walk(path, size, task.part(0.3, 1)):
        offsets = packets.offsets[(nortek.kinds(packets) == kind) & (packets.sizes == length)]
        leader = packets.at(offsets, _LEADER)
        channels = _profiles(
            packets, offsets + first, shape, 10000 if status & 2 else 1000, correlation=detailed
        )
        if head is None or head["sensors"] & 1:
            channels["pressure"] = nortek.pressure_dbar(leader)
        stamps = nortek.clock_seconds(leader["clock"]) + detailed * leader["milliseconds"] / 1000
        ensembles.add(stamps, **channels, attitude=np.divide(leader["attitude"].T, 10, dtype=np.float32))
    coordinates, components = nortek.FRAMES[user["frame"]]
    ranges = () if kind == POINT else _ranges(user, head, cells, detailed=detailed)
    notes = {
        f"{seen.total() - count:,} records of another size or kind left out.": seen.total() > count,
        "The head's record is damaged, so the cells' distances are only roughly right.": ranges
        and head is None,
    }
    return Record(
        format=f"Nortek {model}",
        instrument=setup.instrument(model),
        coordinates=coordinates,
        components=components[:beams],
        notes=(*losses.notes(), *noted(notes)),
        comment=setup.comment,
        geometry=Geometry(
            "nortek", setup.matrix(beams), not status & 1 if beams == 3 else None, BEAM_ANGLE_DEG, ranges
        ),
        **ensembles.finish(path, options.rate_hz or 1 / max(int(user["period"]), 1)),
    )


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
    cell_m = int(user["cell"]) / 256 * (13.5 if detailed else 47.8) / frequency_khz * vertical
    first_m = int(user["blanking"]) * (0.00644 if detailed else 0.0229) * vertical
    return tuple(np.round(first_m + np.arange(cells) * round(cell_m, 3 if detailed else 2), 3).tolist())


READER = Reader("Nortek Aquadopp and AWAC", lambda path, head: nortek.holds(head, *_MODELS), read)
