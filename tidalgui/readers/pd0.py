"""Teledyne RDI PD0 (WorkHorse Commands and Output Data Format, 2007), with Sentinel V's fifth beam."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.axes import frames
from analysis.contract import Floats, Ints, Mask
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import pd0_navigation
from tidalgui.readers.beam_losses import BeamLosses
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.ensembles import Ensembles, chosen_plan
from tidalgui.readers.framing import Bytes, Framing, Losses, Packets, layout, word
from tidalgui.readers.record import Averaging, Geometry, Reader, ReadOptions, Record, Sink, as_matrix
from tidalgui.readers.sensors import Facing

_BLOCKS = {
    "fixed": 0x0000,
    "variable": 0x0080,
    "vel": 0x0100,
    "corr": 0x0200,
    "amp": 0x0300,
    "percent_good": 0x0400,
    "bottom": 0x0600,
    "vmdas": pd0_navigation.VMDAS,
    "winriver": pd0_navigation.WINRIVER,
    "gga": pd0_navigation.SENTENCES[0],
    "b5_leader": 0x0F01,
    "b5": 0x0A00,
    "b5_corr": 0x0B00,
    "b5_amp": 0x0C00,
}
_FIXED = layout(
    34,
    system=(4, "<u2"),
    beams=(8, "u1"),
    cells=(9, "u1"),
    pings=(10, "<u2"),
    cell=(12, "<u2"),
    between_pings=(22, "3u1"),
    frame=(25, "u1"),
    alignment=(26, "<i2"),
    bias=(28, "<i2"),
    first=(32, "<u2"),
)
_IDENTITY = layout(59, serial=(54, "<u4"), angle=(58, "u1"))
_VARIABLE = layout(
    28,
    clock=(4, "7u1"),
    sound=(14, "<u2"),
    depth=(16, "<u2"),
    heading=(18, "<u2"),
    tilt=(20, "2<i2"),
    salinity=(24, "<u2"),
    temperature=(26, "<i2"),
)
_BOTTOM = layout(32, range=(16, "4<u2"), vel=(24, "4<i2"))
_FIFTH = layout(10, cells=(2, "<u2"), cell=(6, "<u2"), first=(8, "<u2"))
_FRAMES = {
    0: ("beam", tuple("1234")),
    1: ("inst", ("X", "Y", "Z", "err")),
    2: ("ship", ("X", "Y", "Z", "err")),
    3: ("earth", ("E", "N", "U", "err")),
}
_BEAM, _INSTRUMENT, _SHIP, _EARTH = range(4)
_KILOHERTZ = (75, 150, 300, 600, 1200, 2400, 38)
_CONVEX = 1 << 3
_BIN_MAPPED, _TILTS_USED = 1 << 0, 1 << 2
BAD_VELOCITY = -32768
_MAX_CELLS = 255


class _Setup(NamedTuple):
    """What may change from one ensemble to the next within a plan. Lengths are in cm, angles in 0.01°."""

    system: int
    beams: int
    cells: int
    cell: int
    first: int
    pings: int
    frame: int
    bias: int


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
            & ((packets.data[at[0] + 12] | packets.data[at[0] + 13]) > 0)
            & (length[2] >= 2 + 8 * cells)
        )
        if not whole.all():
            at, length = at[:, whole], length[:, whole]
        self.at, self.length = (dict(zip(_BLOCKS, rows, strict=True)) for rows in (at, length))
        self.starts = packets.offsets[whole]
        self.fixed, self.without_velocity = packets.at(self.at["fixed"], _FIXED), int((~whole).sum())
        self.plans = self.fixed["cell"].astype(np.int64) * 4 + (self.fixed["frame"] >> 3 & 3)
        """Cell size and coordinates, as one number."""

    def first(self, name: str, fields: np.dtype[Any]) -> Any:
        blocks = self.packets.at(self.at[name][self.length[name] >= fields.itemsize][:1], fields)
        return blocks[0] if blocks.size else None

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
        at, sensed = self.at["variable"][own], self.length["variable"][own] >= 52
        depth_dm = self.packets.at(at, _VARIABLE)["depth"]
        decapascals = self.packets.arrays_at(np.where(sensed, at + 48, 0), "<i4", (1,))[0]
        return np.where(sensed, decapascals / 1000, depth_dm / 10).astype(np.float32)

    def bottom(self, own: Mask) -> dict[str, Floats]:
        at, length = self.at["bottom"][own], self.length["bottom"][own]
        there, long = length >= _BOTTOM.itemsize, length >= 81
        track = self.packets.at(np.where(there, at, 0), _BOTTOM)
        high = self.packets.arrays_at(np.where(long, at + 77, 0), "u1", (4,)).astype(np.int64)
        centimetres = track["range"].T + np.where(long, high << 16, 0)
        velocity = np.where(there & (track["vel"].T != BAD_VELOCITY), track["vel"].T / 1000, np.nan)
        ranges = np.where(there & (centimetres > 0), centimetres / 100, np.nan)
        return {"bottom_vel": velocity.astype(np.float32), "bottom_range": ranges.astype(np.float32)}


class _Inventory:
    """What the first pass learns."""

    def __init__(self) -> None:
        self.losses = Losses()
        self.setups: dict[int, Counter[_Setup]] = defaultdict(Counter)
        self.present: set[str] = set()
        self.identity: Any = None
        self.fifth: Any = None
        self.has_pressure = self.has_level = self.has_vertical = False
        self.unusable = self.wave_packets = 0

    def add(self, packets: Packets) -> None:
        self.losses.add(packets)
        gaps = (packets.offsets - packets.skipped)[packets.skipped > 1].clip(0)
        self.wave_packets += int(np.sum((packets.data[gaps] == 0x7F) & (packets.data[gaps + 1] == 0x79)))
        blocks = _Blocks(packets)
        rows = np.array([blocks.plans, *(blocks.fixed[name] for name in _Setup._fields)], np.int64)
        changes = np.flatnonzero(np.diff(rows, prepend=-1).any(axis=0))
        for at, count in zip(changes, np.diff(changes, append=rows.shape[1]), strict=True):
            self.setups[int(rows[0, at])][_Setup(*rows[1:, at].tolist())] += int(count)
        self.present |= {name for name, lengths in blocks.length.items() if lengths.any()}
        if self.identity is None:
            self.identity = blocks.first("fixed", _IDENTITY)
        if self.fifth is None:
            self.fifth = blocks.first("b5_leader", _FIFTH)
        self.has_pressure = self.has_pressure or bool(blocks.pressure_dbar(blocks.plans >= 0).any())
        if not self.has_vertical:
            x, _, z = packets.arrays_at(blocks.at["vel"] + 2, "<i2", (3,)) != BAD_VELOCITY
            self.has_level, self.has_vertical = self.has_level or bool(x.any()), bool(z.any())
        self.unusable += blocks.without_velocity

    def plans(self) -> dict[tuple[int, ...], tuple[str, int]]:
        """A river profiler fits its cells to the depth as it goes, and all its sizes are one plan."""
        groups = defaultdict(list)
        for plan in sorted(self.setups):
            groups[plan % 4 if "bottom" in self.present else plan].append(plan)
        return {
            tuple(alike): (
                f"cells of {alike[0] // 4 / 100:g} m",
                sum(self.setups[plan].total() for plan in alike),
            )
            for alike in groups.values()
        }

    def beam_angle_deg(self, system: int) -> int | None:
        # A leader too short to hold the angle has something else in its place.
        if self.identity is not None and 10 <= self.identity["angle"] <= 45:
            return int(self.identity["angle"])
        return {0: 15, 1: 20, 2: 30}.get(system >> 8 & 7)

    @property
    def b5_ranges_m(self) -> tuple[float, ...]:
        if self.fifth is None or "b5" not in self.present:
            return ()
        first, cell, cells = (int(self.fifth[name]) for name in ("first", "cell", "cells"))
        return tuple((first + cell * i) / 100 for i in range(min(cells, _MAX_CELLS)))


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, inventory = path.stat().st_size, _Inventory()
    for packets in FRAMING.walk(path, size, task.part(0, 0.3)):
        inventory.add(packets)
    if inventory.unusable and not inventory.setups:
        cause = "Its ensembles hold no velocities, or the number or the size of their cells is 0."
        raise FileError(path, cause, "Check the instrument's set-up (WN, WS and WD), or copy the file again.")
    plan, plans, notes = chosen_plan(path, inventory.plans(), options)
    setups = sum((inventory.setups[setup] for setup in plan), Counter[_Setup]())
    usual, frame = setups.most_common(1)[0][0], plan[0] % 4
    cells = max(setup.cells for setup in setups)
    ranges_cm = usual.first + usual.cell * np.arange(cells) if len(plan) == 1 else _common_grid(list(setups))
    has_gps = bool(inventory.present & {"vmdas", "winriver", "gga"})
    sideways = usual.beams == 3 or (frame != _BEAM and inventory.has_level and not inventory.has_vertical)
    needs_tilts = frame in (_SHIP, _EARTH) and not usual.frame & _TILTS_USED and not sideways
    angle = inventory.beam_angle_deg(usual.system)
    matrix = frames.rdi_four_beam(angle or 20, convex=bool(usual.system & _CONVEX))
    ensembles, facing, beams = Ensembles(sink), Facing(), BeamLosses(along_beams=frame == _BEAM)
    positions, tracks, ping_s = [np.empty((2, 0))], [np.empty((5, 0))], 0.0
    for packets in FRAMING.walk(path, size, task.part(0.3, 1)):
        blocks = _Blocks(packets)
        in_plan = np.isin(blocks.plans, plan)
        if not in_plan.any():
            continue
        fixed, variable = blocks.fixed[in_plan], packets.at(blocks.at["variable"][in_plan], _VARIABLE)
        stamps = _stamps(variable)
        if b5_cells := len(inventory.b5_ranges_m):
            vertical = {
                name: blocks.profile(name, in_plan, np.full(stamps.size, b5_cells), b5_cells, 1)[0]
                for name in sorted(inventory.present & {"b5", "b5_corr", "b5_amp"})
            }
            ensembles.add_beside("b5", ensembles.count + np.arange(stamps.size), stamps, **vertical)
        channels = {
            name: blocks.profile(name, in_plan, fixed["cells"].astype(np.int64), cells, 4)
            for name in sorted(inventory.present & {"vel", "corr", "amp", "percent_good"})
        }
        if len(plan) > 1:
            channels = {name: _regridded(values, fixed, ranges_cm) for name, values in channels.items()}
        beams.add(channels["vel"], channels.get("corr"))
        if "percent_good" in channels and frame != _BEAM:
            three, _, _, four = channels["percent_good"]
            channels["percent_good"] = np.minimum(three + four, 100)[None]
        pressure = blocks.pressure_dbar(in_plan)
        if inventory.has_pressure:
            channels["pressure"] = pressure
        if has_gps or "bottom" in inventory.present:
            channels["draft"] = np.divide(variable["depth"], 10, dtype=np.float32)
            if "winriver" in inventory.present:
                # WinRiver keeps the draft in a file of its own, and leaves the instrument's at zero.
                channels["draft"][variable["depth"] == 0] = np.nan
        if "bottom" in inventory.present:
            channels |= blocks.bottom(in_plan)
            level = [
                (matrix @ x if frame == _BEAM else x)[:2]
                for x in (channels["bottom_vel"], channels["vel"][:, 0])
            ]
            tracks.append(np.vstack((*level, np.fmin.reduce(channels["bottom_range"]))))
        # Ship axes are already turned by the alignment, so their heading is the ship's.
        alignment = np.zeros_like(fixed["alignment"]) if frame == _SHIP else fixed["alignment"]
        if has_gps:
            channels |= pd0_navigation.navigation(packets.data, blocks.starts[in_plan])
            channels["gps_heading"] += alignment / 100
            positions.append(channels["gps_position"])
        heading = variable["heading"].astype(np.int64) + alignment
        attitude = np.divide(np.vstack((heading % 36000, variable["tilt"].T)), 100, dtype=np.float32)
        if needs_tilts:
            _level(channels, fixed["alignment"] / 100 if frame == _SHIP else attitude[0], *attitude[1:])
        if sideways:
            channels = _of_three_beams(channels, along_beams=frame == _BEAM)
        ensembles.add(stamps, **channels, attitude=attitude)
        ensembles.sensors.add(
            temperature=variable["temperature"] / 100,
            sound_speed=variable["sound"],
            salinity=variable["salinity"],
        )
        # Without a pressure sensor, being in the water shows as having a velocity.
        wet = pressure if inventory.has_pressure else np.isfinite(channels["vel"][0, 0])
        facing.add(fixed["system"] >> 7 & 1, wet)
        ping_s = float(fixed["between_pings"][0] @ np.array([60, 1, 0.01]))
    timing = ensembles.finish(path, options.rate_hz)
    notes += inventory.losses.notes()
    if inventory.wave_packets:
        notes.append("What was skipped includes wave packets, which are not read.")
    if inventory.unusable:
        notes.append(
            f"{counted(inventory.unusable, 'ensemble')} without velocities, or with cells of no size, left out."
        )
    if angle is None:
        notes.append("The file does not give the beam angle, so 20° is assumed.")
    if len(plan) > 1:
        notes.append("Its cells change in size with the depth, and were put on one grid.")
    elif any(abs(setup.first - usual.first) > usual.cell / 2 for setup in setups):
        notes.append("The first cell moves by over half a cell; its usual distance is used throughout.")
    if needs_tilts:
        notes.append("The instrument did not use its pitch and roll, so they were applied on reading.")
    if "bottom" in inventory.present and facing.usual():
        notes.append("It tracked the surface or ice. Velocities are relative to the instrument.")
    coordinates, components = _FRAMES[frame]
    if sideways:
        components, matrix = components[:2], frames.rdi_horizontal(angle or 20)
    else:
        notes += beams.notes()
    fixes = np.concatenate(positions, axis=1)
    fixes = fixes[:, np.isfinite(fixes).all(axis=0)]
    bottom_vel, near_vel, (bed_m,) = np.split(np.concatenate(tracks, axis=1), (2, 4))
    average_s = min(usual.pings * ping_s, 1 / timing["fs_hz"])
    return Record(
        format="Teledyne RDI PD0",
        instrument=_name(usual.system, inventory.identity),
        coordinates=coordinates,
        components=components,
        notes=tuple(notes),
        geometry=Geometry(
            "rdi",
            as_matrix(matrix),
            False if sideways else bool(facing.usual()),
            float(angle or 20),
            tuple((ranges_cm / 100).tolist()),
            inventory.b5_ranges_m,
            horizontal=sideways,
            declination_deg=usual.bias / 100,
            bin_mapped=frame != _BEAM and bool(usual.frame & _BIN_MAPPED),
        ),
        full_correlation=255.0,
        pings=max(usual.pings, 1),
        plans=plans,
        position=tuple(fixes[:, fixes.shape[1] // 2].tolist()) if fixes.size else None,
        bottom_track="bottom" in inventory.present,
        gps=fixes.size > 0,
        under_way=pd0_navigation.under_way(bottom_vel, fixes)
        or pd0_navigation._crosses_slowly(bottom_vel, near_vel, bed_m, fs_hz=timing["fs_hz"]),
        averaging=Averaging(round(average_s, 2), "start") if usual.pings > 1 and average_s > 1 else None,
        three_beam_share=0.0 if sideways else beams.three_beam_share,
        dead_beams=() if sideways else beams.dead,
        **timing,
    )


def _name(system: int, identity: Any) -> str:
    words = ["Teledyne RDI"]
    if system & 7 < len(_KILOHERTZ):
        words.append(f"{_KILOHERTZ[system & 7]} kHz")
    if identity is not None and identity["serial"] not in (0, 0xFFFFFFFF):
        words.append(str(identity["serial"]))
    return " ".join(words)


def _stamps(variable: NDArray[Any]) -> Floats:
    year, month, day, hour, minute, second, hundredths = variable["clock"].astype(np.int64).T
    year += np.where(year < 80, 2000, 1900)
    return calendar_seconds(year, month, day, hour, minute, second + hundredths / 100)


def _common_grid(setups: list[_Setup]) -> Ints:
    """Ranges in cm that span every set-up, as finely as the finest of them where that makes few enough."""
    near = min(setup.first for setup in setups)
    far = max(setup.first + setup.cell * (setup.cells - 1) for setup in setups)
    return np.arange(near, far + 1, max(min(setup.cell for setup in setups), (far - near) // _MAX_CELLS + 1))


def _regridded(values: NDArray[Any], fixed: NDArray[Any], ranges_cm: Ints) -> NDArray[Any]:
    """Each range takes the cell that holds it. Beyond the cells there is no velocity, and the echo is the nearest's."""
    cell = np.floor((ranges_cm[:, None] - fixed["first"]) / np.maximum(fixed["cell"], 1) + 0.5).astype(
        np.int64
    )
    nearest = np.clip(cell, 0, fixed["cells"].astype(np.int64) - 1)
    taken = np.take_along_axis(values, nearest[None], axis=1)
    return np.where(cell == nearest, taken, np.float32(np.nan)) if values.dtype.kind == "f" else taken


def _level(channels: dict[str, Any], turned_deg: Floats, pitch_deg: Floats, roll_deg: Floats) -> None:
    """Apply the tilts to velocities that the instrument has only turned about its own axis, by `turned_deg`."""
    tilted = frames.rdi_to_earth(turned_deg, pitch_deg, roll_deg, up=False)
    matrix = frames.product(tilted, frames.about(2, turned_deg))
    for name in channels.keys() & {"vel", "bottom_vel"}:
        channels[name][:3] = frames.turned(matrix, channels[name][:3])


def _of_three_beams(channels: dict[str, Any], *, along_beams: bool) -> dict[str, Any]:
    """A horizontal profiler's beams lie in one plane. Two of them give X and Y, and there is no Z."""
    rows = {"vel": 2, "corr": 2 if along_beams else 3, "amp": 2 if along_beams else 3, "percent_good": 2}
    return {name: values[: rows.get(name)] for name, values in channels.items()}


@numba.njit(nogil=True, cache=True)
def _scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
    spans = np.empty((2, data.size // 64 + 1), np.int64)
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
                    spans[0, count], spans[1, count] = at, size + 2
                    count += 1
                    at += size + 2
                    continue
        at += 1
    return spans[0, :count], spans[1, :count], at


@numba.njit(nogil=True, cache=True)
def _locate(data: Bytes, offsets: Ints, sizes: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Offset and length of each wanted block in each ensemble; zero where it is absent."""
    at = np.zeros((wanted.size, offsets.size), np.int64)
    length = np.zeros_like(at)
    usual = np.zeros(256, np.int64)  # which of them each block was in the ensemble before
    for e in range(offsets.size):
        start, end = offsets[e], sizes[e] - 2
        blocks = np.int64(data[start + 5])
        for b in range(blocks):
            block_offset = word(data, start + 6 + 2 * b)
            following = word(data, start + 8 + 2 * b) if b + 1 < blocks else end
            following = following if block_offset < following <= end else end
            if block_offset + 2 <= end:
                mark = word(data, start + block_offset)
                w = usual[b]
                if wanted[w] != mark:
                    w = 0
                    while w < wanted.size - 1 and wanted[w] != mark:
                        w += 1
                    usual[b] = w
                if wanted[w] == mark and length[w, e] == 0:
                    at[w, e], length[w, e] = start + block_offset, following - block_offset
    return at, length


FRAMING = Framing(_scan, 1 << 16 | 2)
READER = Reader(
    "Teledyne RDI PD0",
    lambda path, head: b"\x7f\x7f" in head and FRAMING.packets_in(head).offsets.size > 0,
    read,
)


keep_released_names(__name__)
