"""SonTek ADP and PC-ADP profilers: a set-up header, then profiles that each end in a checksum."""

from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Ints
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.ensembles import Ensembles
from tidalgui.readers.framing import Bytes, Framing, Losses, Packets, layout, text_of
from tidalgui.readers.record import Averaging, Geometry, Reader, ReadOptions, Record, Sink, as_matrix
from tidalgui.readers.sontek import UNPROVEN

_FILE_START, _PROFILE_START = b"\x10\x02\x60\x00", b"\xa5\x10\x50\x00"
_SETUP_BYTES = 416
_SENSOR = layout(96, angle=(28, "<u2"), matrix=(36, "9<i2"))
_PROFILE = layout(
    80,
    serial=(4, "S10"),
    year=(18, "<u2"),
    clock=(20, "6u1"),
    beams=(26, "u1"),
    facing=(27, "u1"),
    frame=(29, "u1"),
    cells=(30, "<u2"),
    cell=(32, "<u2"),
    blanking=(34, "<u2"),
    interval=(36, "<u2"),
    pings=(38, "<u2"),
    attitude=(40, "3<i2"),
    temperature=(46, "<i2"),
)
_FRAMES = {0: ("beam", tuple("123")), 1: ("inst", ("X", "Y", "Z")), 2: ("earth", ("E", "N", "U"))}
_CTD, _GPS, _BOTTOM, _COHERENT = 16, 40, 18, 36
_EXTRAS = (
    *(sum(extras) for n in range(4) for extras in combinations((_CTD, _GPS, _BOTTOM), n)),
    _COHERENT,
    _COHERENT + _CTD,
)
"""The bytes that may lie between a profile's header and its velocities."""
_NO_VELOCITY = 9999
"""Of a PC-ADP."""
_MAX_CELLS = 128


def _scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
    """A profile does not give its length, so each possible one is tried against the checksum."""
    raw, spans = data.tobytes(), []
    at = raw.find(_PROFILE_START)
    end = 0
    while 0 <= at < min(stop, len(raw) - _PROFILE.itemsize):
        beams, cells = raw[at + 26], int.from_bytes(raw[at + 30 : at + 32], "little")
        following = at + 1
        for extra in _EXTRAS if 2 <= beams <= 3 and 1 <= cells <= _MAX_CELLS else ():
            last = at + _PROFILE.itemsize + extra + 4 * beams * cells
            total = (0xA596 + int(data[at:last].sum())) & 0xFFFF
            if raw[last : last + 2] == total.to_bytes(2, "little"):
                following = end = last + 2
                spans.append((at, end - at))
                break
        at = raw.find(_PROFILE_START, following)
    offsets, sizes = np.array(spans, np.int64).reshape(-1, 2).T
    return offsets, sizes, max(stop, end)


def _plans(packets: Packets) -> list[tuple[int, ...]]:
    header = packets.at(packets.offsets, _PROFILE)
    fields = (header[name].tolist() for name in ("beams", "cells", "cell", "blanking", "frame", "facing"))
    return list(zip(packets.sizes.tolist(), *fields, strict=True))


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, losses = path.stat().st_size, Losses()
    seen: Counter[tuple[int, ...]] = Counter()
    with path.open("rb") as file:
        start = file.read(_SENSOR.itemsize)
    sensor = np.frombuffer(start, _SENSOR)[0] if start.startswith(_FILE_START) and len(start) == 96 else None
    for packets in FRAMING.walk(path, size, task.part(0, 0.3)):
        losses.add(packets)
        seen.update(_plans(packets))
    if not seen:
        cause = "This SonTek ADP file holds no whole profile of two or three beams."
        raise FileError(path, cause, "Copy it again, or export it as text with ViewADP.")
    plan, count = seen.most_common(1)[0]
    length, beams, cells, cell_cm, blanking_cm, frame, facing = plan
    first = length - 2 - 4 * beams * cells
    coherent = first - _PROFILE.itemsize in (_COHERENT, _COHERENT + _CTD)
    if frame not in _FRAMES or (frame == 0 and (sensor is None or beams != 3)):
        cause = "It was recorded along the beams, and lacks the header that says how they lie."
        raise FileError(path, cause, "Open the recorder's whole file, or export it as text with ViewADP.")
    ensembles = Ensembles(sink)
    for packets in FRAMING.walk(path, size, task.part(0.3, 1)):
        offsets = packets.offsets[np.array([packet_plan == plan for packet_plan in _plans(packets)], bool)]
        header = packets.at(offsets, _PROFILE)
        if header.size == 0:
            continue
        usual = header[0]
        counts = packets.arrays_at(offsets + first, "<i2", (beams, cells))
        velocity = np.where(counts == _NO_VELOCITY, np.nan, counts / 10_000) if coherent else counts / 1000
        day, month, minute, hour, hundredths, second = header["clock"].astype(np.int64).T
        ensembles.add(
            calendar_seconds(header["year"], month, day, hour, minute, second + hundredths / 100),
            vel=velocity.astype(np.float32),
            amp=packets.arrays_at(offsets + first + 3 * beams * cells, "u1", (beams, cells)),
            attitude=np.divide(header["attitude"].T, 10, dtype=np.float32),
        )
        ensembles.sensors.add(temperature=header["temperature"] / 100)
    notes = [note for note in losses.notes() if not note.startswith(f"{_SETUP_BYTES} bytes before")]
    if seen.total() > count:
        notes.append(f"{counted(seen.total() - count, 'profile')} with other settings left out.")
    coordinates, components = _FRAMES[frame]
    model = "PC-ADP" if coherent else "ADP"
    # A PC-ADP counts its averaging in tenths of a second.
    interval_s = int(usual["interval"]) / (10 if coherent else 1)
    return Record(
        format="SonTek ADP",
        instrument=f"SonTek {model} {text_of(usual['serial'])}".strip(),
        coordinates=coordinates,
        components=components[:beams],
        notes=(*notes, UNPROVEN),
        geometry=Geometry(
            beam_to_instrument=None
            if sensor is None or beams != 3
            else as_matrix(sensor["matrix"].reshape(3, 3) / 1024),
            up={0: False, 1: True}.get(facing),
            beam_angle_deg=0.0 if sensor is None else int(sensor["angle"]) / 10,
            ranges_m=tuple((blanking_cm + cell_cm * (i + 1)) / 100 for i in range(cells)),
            horizontal=facing == 2,
        ),
        pings=max(int(usual["pings"]), 1),
        averaging=Averaging(interval_s, "start") if interval_s > 1 else None,
        **ensembles.finish(path, options.rate_hz),
    )


def _recognises(path: Path, head: bytes) -> bool:
    if head.startswith(_FILE_START):
        return True
    return _PROFILE_START in head and FRAMING.packets_in(head[: 1 << 16]).offsets.size > 0


FRAMING = Framing(_scan, _PROFILE.itemsize + max(_EXTRAS) + 12 * _MAX_CELLS + 2)
READER = Reader("SonTek ADP", _recognises, read)


keep_released_names(__name__)
