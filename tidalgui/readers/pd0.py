"""Teledyne RDI PD0 (WorkHorse Commands and Output Data Format, 2007), with Sentinel V's fifth beam."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.axes.frames import rdi_four_beam
from analysis.contract import Floats, Ints, Mask
from tidalgui.formatting import counted, noted
from tidalgui.jobs import Task
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.ensembles import Ensembles, chosen_plan
from tidalgui.readers.framing import Bytes, Framing, Losses, Packets, layout, word
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink, as_matrix

_BLOCKS = {
    "fixed": 0x0000,
    "variable": 0x0080,
    "vel": 0x0100,
    "corr": 0x0200,
    "amp": 0x0300,
    "bottom": 0x0600,
    "b5_leader": 0x0F01,
    "b5": 0x0A00,
    "b5_corr": 0x0B00,
    "b5_amp": 0x0C00,
}
_FIXED = layout(
    34,
    system=(4, "<u2"),
    cells=(9, "u1"),
    pings=(10, "<u2"),
    cell=(12, "<u2"),
    frame=(25, "u1"),
    alignment=(26, "<i2"),
    first=(32, "<u2"),
)
_IDENTITY = layout(59, serial=(54, "<u4"), angle=(58, "u1"))
_VARIABLE = layout(
    28, number=(2, "<u2"), clock=(4, "7u1"), depth=(16, "<u2"), heading=(18, "<u2"), tilt=(20, "2<i2")
)
_FIFTH = layout(10, cells=(2, "<u2"), cell=(6, "<u2"), first=(8, "<u2"))
_FRAMES = {
    0: ("beam", tuple("1234")),
    1: ("inst", ("X", "Y", "Z", "err")),
    2: ("ship", ("X", "Y", "Z", "err")),
    3: ("earth", ("E", "N", "U", "err")),
}
BAD_VELOCITY = -32768


class _Blocks:
    """Where each block lies in those ensembles of a chunk that have both leaders and whole velocities."""

    def __init__(self, packets: Packets) -> None:
        self.packets = packets
        at, length = _locate(packets.data, packets.offsets, packets.sizes, np.array(list(_BLOCKS.values())))
        cells = packets.data[at[0] + 9].astype(np.int64)
        whole = (
            (length[0] >= _FIXED.itemsize)
            & (length[1] >= _VARIABLE.itemsize)
            & (cells > 0)
            & (length[2] >= 2 + 8 * cells)
        )
        self.at, self.length = (dict(zip(_BLOCKS, rows[:, whole], strict=True)) for rows in (at, length))
        self.fixed, self.without_velocity = packets.at(self.at["fixed"], _FIXED), int((~whole).sum())
        self.plans = self.fixed["cell"].astype(np.int64) * 4 + (self.fixed["frame"] >> 3 & 3)
        """Cell size and coordinates, as one number."""

    def first(self, name: str, fields: np.dtype[Any]) -> Any:
        found = self.packets.at(self.at[name][self.length[name] >= fields.itemsize][:1], fields)
        return found[0] if found.size else None

    def profile(self, name: str, own: Mask, cells: Ints, most: int, beams: int) -> NDArray[Any]:
        """Beams by cells by ensembles. An ensemble with fewer cells than the most is padded."""
        is_velocity = name in ("vel", "b5")
        at, there = self.at[name][own] + 2, self.length[name][own] >= 2 + cells * beams * (1 + is_velocity)

        def decoded(offsets: Ints, count: int) -> NDArray[Any]:
            within = np.arange(count * beams).reshape(count, beams).T
            if is_velocity:
                return self.packets.velocities_at(offsets, 2 * within, 1000, blank=BAD_VELOCITY)
            return self.packets.counts_at(offsets, within)

        if there.all() and (cells == most).all():
            return decoded(at, most)
        out = np.full((beams, most, at.size), np.float32(np.nan) if is_velocity else np.uint8(0))
        for count in np.unique(cells[there]).tolist():
            alike = there & (cells == count)
            out[:, :count, alike] = decoded(at[alike], count)
        return out

    def pressure_dbar(self, own: Mask) -> Floats:
        """From the sensor; older firmware, whose leader is shorter, gives only a depth."""
        depth_dm = self.packets.at(self.at["variable"][own], _VARIABLE)["depth"]
        sensed = self.length["variable"][own] >= 52
        decapascals = self.packets.arrays_at(np.where(sensed, self.at["variable"][own] + 48, 0), "<i4", (1,))[
            0
        ]
        return np.where(sensed, decapascals / 1000, depth_dm / 10).astype(np.float32)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, losses = path.stat().st_size, Losses()
    setups: dict[int, Counter[tuple[int, ...]]] = defaultdict(Counter)
    present: set[str] = set()
    identity = fifth = None
    sensed, unusable = False, 0
    for packets in FRAMING.walk(path, size, task.part(0, 0.3)):
        losses.add(packets)
        blocks = _Blocks(packets)
        fields = [
            blocks.plans,
            *(blocks.fixed[name] for name in ("system", "cells", "pings", "first", "alignment")),
        ]
        rows = np.array(fields, np.int64)
        changes = np.flatnonzero(np.diff(rows, prepend=-1).any(axis=0))
        for at, count in zip(changes, np.diff(changes, append=rows.shape[1]), strict=True):
            setups[int(rows[0, at])][tuple(rows[1:, at].tolist())] += int(count)
        present |= {name for name, lengths in blocks.length.items() if lengths.any()}
        identity = blocks.first("fixed", _IDENTITY) if identity is None else identity
        fifth = blocks.first("b5_leader", _FIFTH) if fifth is None else fifth
        sensed |= bool(blocks.pressure_dbar(blocks.plans >= 0).any())
        unusable += blocks.without_velocity
    described = {plan: (f"cells of {plan // 4 / 100:g} m", seen.total()) for plan, seen in setups.items()}
    plan, plans, notes = chosen_plan(path, described, options)
    system, _, pings, first_cm, alignment = setups[plan].most_common(1)[0][0]
    cells = max(setup[1] for setup in setups[plan])
    b5_cells = min(int(fifth["cells"]), 255) if fifth is not None and "b5" in present else 0
    ensembles = Ensembles(sink)
    for packets in FRAMING.walk(path, size, task.part(0.3, 1)):
        blocks = _Blocks(packets)
        own = blocks.plans == plan
        variable, counts = (
            packets.at(blocks.at["variable"][own], _VARIABLE),
            blocks.fixed["cells"][own].astype(np.int64),
        )
        year, month, day, hour, minute, second, hundredths = variable["clock"].astype(np.int64).T
        stamps = calendar_seconds(
            year + np.where(year < 80, 2000, 1900), month, day, hour, minute, second + hundredths / 100
        )
        if b5_cells:
            names = sorted(present & {"b5", "b5_corr", "b5_amp"})
            vertical = {
                name: blocks.profile(name, own, np.full(counts.size, b5_cells), b5_cells, 1)[0]
                for name in names
            }
            ensembles.add_beside("b5", ensembles.count + np.arange(counts.size), stamps, **vertical)
        channels = {
            name: blocks.profile(name, own, counts, cells, 4)
            for name in sorted(present & {"vel", "corr", "amp"})
        }
        if sensed:
            channels["pressure"] = blocks.pressure_dbar(own)
        attitude = np.vstack(
            ((variable["heading"].astype(np.int64) + alignment * (plan % 4 != 2)) % 36000, variable["tilt"].T)
        )
        ensembles.add(stamps, **channels, attitude=np.divide(attitude, 100, dtype=np.float32))
    angle = {0: 15, 1: 20, 2: 30}.get(system >> 8 & 3) if system >> 8 & 7 < 3 else None
    if identity is not None and 10 <= identity["angle"] <= 45:
        angle = int(identity["angle"])
    more = {
        f"{counted(unusable, 'ensemble')} without velocities left out.": unusable,
        "The file does not give the beam angle, so 20° is assumed.": angle is None,
        "The first cell moves by over half a cell; its usual distance is used throughout.": any(
            abs(setup[3] - first_cm) > plan // 4 / 2 for setup in setups[plan]
        ),
        "It tracked the bottom. Velocities are relative to the instrument, which may have moved.": "bottom"
        in present,
    }
    coordinates, components = _FRAMES[plan % 4]
    serial = "" if identity is None or identity["serial"] in (0, 0xFFFFFFFF) else identity["serial"]
    return Record(
        format="Teledyne RDI PD0",
        instrument=f"Teledyne RDI {75 << (system & 7)} kHz {serial}".strip(),
        coordinates=coordinates,
        components=components,
        notes=(*notes, *losses.notes(), *noted(more)),
        geometry=Geometry(
            "rdi",
            as_matrix(rdi_four_beam(angle or 20, convex=bool(system & 8))),
            bool(system & 128),
            float(angle or 20),
            tuple((first_cm + plan // 4 * i) / 100 for i in range(cells)),
            tuple((int(fifth["first"]) + int(fifth["cell"]) * i) / 100 for i in range(b5_cells))
            if fifth is not None
            else (),
        ),
        full_correlation=255.0,
        pings=max(pings, 1),
        plans=plans,
        **ensembles.finish(path, options.rate_hz),
    )


@numba.njit(nogil=True, cache=True)
def _scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
    found = np.empty((2, data.size // 64 + 1), np.int64)
    count = at = 0
    while at < min(stop, data.size - 64):
        if data[at] == 0x7F and data[at + 1] == 0x7F:
            size, first = word(data, at + 2), word(data, at + 6)
            # The table of offsets must lead to the fixed leader, which spares summing over junk.
            if (
                62 <= size <= data.size - at - 2
                and 0 <= first - 6 - 2 * data[at + 5] <= 32
                and first < size - 2
                and word(data, at + first) < 2
            ):
                total, summed = np.uint16(0), data[at : at + size]
                for i in range(summed.size):
                    total = np.uint16(total + summed[i])
                if total == word(data, at + size):
                    found[0, count], found[1, count] = at, size + 2
                    count += 1
                    at += size + 2
                    continue
        at += 1
    return found[0, :count], found[1, :count], at


@numba.njit(nogil=True, cache=True)
def _locate(data: Bytes, offsets: Ints, sizes: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Offset and length of each wanted block in each ensemble; zero where it is absent."""
    at, length = (
        np.zeros((wanted.size, offsets.size), np.int64),
        np.zeros((wanted.size, offsets.size), np.int64),
    )
    for e in range(offsets.size):
        start, end = offsets[e], sizes[e] - 2
        blocks = np.int64(data[start + 5])
        for b in range(blocks):
            own = word(data, start + 6 + 2 * b)
            following = word(data, start + 8 + 2 * b) if b + 1 < blocks else end
            following = following if own < following <= end else end
            if own + 2 <= end:
                mark = word(data, start + own)
                for w in range(wanted.size):
                    if mark == wanted[w] and length[w, e] == 0:
                        at[w, e], length[w, e] = start + own, following - own
    return at, length


FRAMING = Framing(_scan, 1 << 16 | 2)
READER = Reader(
    "Teledyne RDI PD0",
    lambda path, head: b"\x7f\x7f" in head and FRAMING.packets_in(head).offsets.size > 0,
    read,
)
