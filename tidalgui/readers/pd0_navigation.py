"""The GPS fixes that WinRiver and VmDas add to the ensembles of a PD0 file."""

import datetime
import math
import struct
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints
from tidalgui.readers.framing import Bytes

VMDAS, WINRIVER = 0x2000, 0x2022
SENTENCES = (0x2101, 0x2102, 0x2103)
"""WinRiver's blocks that hold one GGA, VTG or heading sentence as text."""
KNOT = 1852 / 3600
_MIN_TRAVEL_DEG = 5e-4
"""About 50 m, well beyond the wander of a GPS at rest."""
_MIN_SPEED_M_S = 0.05
_MIN_CROSSING_M_S, _MIN_CROSSING_DEPTHS = 0.01, 2.0
"""A slow crossing is faster than a bottom track's bias, and longer than a mooring could swing in that depth."""
_PACKED = {
    100 + 4 * later + i: (kind, 21 if later else 24)
    for later in (0, 1)
    for i, kind in enumerate(("GGA", "VTG", "DBT", "HDT"))
}
"""By WinRiver's number for a sentence that it has packed: its kind, and where its fields start."""
_MIN_FIELDS = {"GGA": 6, "VTG": 5, "HDT": 1}
"""A sentence cut shorter lacks what is wanted of it."""
_POSITION_VALID, _SPEED_VALID, _TRACK_VALID, _HEADING_VALID = 1 << 1, 1 << 2, 1 << 4, 1 << 8


@dataclass
class _Heard:
    """Everything that the GPS said during one ensemble."""

    fixes: list[tuple[float, float, float]] = field(default_factory=list)
    """Longitude, latitude, and the second of the day."""
    velocities: list[tuple[float, float]] = field(default_factory=list)
    heading: float = math.nan

    def add_course(self, degrees: float, speed_m_s: float) -> None:
        if 0 <= degrees <= 360 and 0 <= speed_m_s < 30:
            angle = math.radians(degrees)
            self.velocities.append((speed_m_s * math.sin(angle), speed_m_s * math.cos(angle)))

    def add_heading(self, degrees: float) -> None:
        if 0 <= degrees <= 360:
            self.heading = degrees

    def add_fix(self, longitude: float, latitude: float, second: float) -> None:
        if abs(longitude) <= 180 and abs(latitude) <= 90 and (longitude or latitude):
            self.fixes.append((longitude, latitude, second))


def navigation(data: Bytes, starts: Ints) -> dict[str, Floats]:
    """The `gps_` channels of the ensembles that begin at `starts`; NaN where nothing was heard."""
    rows = np.full((6, starts.size), np.nan)
    for column, start in enumerate(starts.tolist()):
        size = int(data[start + 2]) + 256 * int(data[start + 3])
        heard = _listen(data[start : start + size].tobytes())
        if heard.fixes:
            rows[:3, column] = heard.fixes[-1]
        if heard.velocities:
            rows[3:5, column] = [sum(part) / len(part) for part in zip(*heard.velocities, strict=True)]
        rows[5, column] = heard.heading
    return {"gps_position": rows[:2], "gps_second": rows[2], "gps_vel": rows[3:5], "gps_heading": rows[5]}


def under_way(bottom_vel: Floats, gps_position: Floats) -> bool:
    """Whether the instrument travelled. Swinging at a mooring cancels in the mean of a few dozen pings."""
    if gps_position.size and np.ptp(gps_position, axis=1).max() > _MIN_TRAVEL_DEG:
        return True
    level = bottom_vel[:2, np.isfinite(bottom_vel[:2]).all(axis=0)]
    if level.size == 0:
        return False
    means = [part.mean(axis=1) for part in np.array_split(level, max(level.shape[1] // 40, 1), axis=1)]
    return bool(np.quantile(np.hypot(*np.transpose(means)), 0.75) > _MIN_SPEED_M_S)


def _crosses_slowly(bottom_vel: Floats, near_vel: Floats, bed_m: Floats, *, fs_hz: float) -> bool:
    """Whether it crept across the flow, as on a tagline. A moving bed mimics a drift along the flow, and only that.

    The velocities are two level components past the instrument, of the bed and of the nearest cell.
    """
    boat, water = (
        -(bottom_vel[0] + 1j * bottom_vel[1]),
        (near_vel - bottom_vel)[0] + 1j * (near_vel - bottom_vel)[1],
    )
    known = np.isfinite(water) & np.isfinite(bed_m)
    if not known.any():
        return False
    across = (boat[known] * np.exp(-0.5j * np.angle(np.sum(water[known] ** 2)))).imag
    speeds = [abs(part.mean()) for part in np.array_split(across, max(across.size // 40, 1))]
    reach_m = np.ptp(np.cumsum(across)) / fs_hz / known.mean()
    return bool(
        np.median(speeds) > _MIN_CROSSING_M_S and reach_m > _MIN_CROSSING_DEPTHS * np.median(bed_m[known])
    )


def _listen(ensemble: bytes) -> _Heard:
    offsets = struct.unpack_from(f"<{ensemble[5]}H", ensemble, 6)
    heard, sentences = _Heard(), []
    for start, end in zip(offsets, (*offsets[1:], len(ensemble)), strict=True):
        block = ensemble[start:end]
        mark = int.from_bytes(block[:2], "little")
        # A block that is cut short or garbled says nothing.
        with suppress(struct.error, ValueError):
            if mark == VMDAS:
                _add_vmdas(heard, block)
            elif mark == WINRIVER and block[20:21] != b",":
                _add_packed(heard, block)
            elif mark == WINRIVER or mark in SENTENCES:
                sentences.append(block[block.index(b"$") :].splitlines()[0])
    # The sentences repeat what the packed blocks hold, and are slow to parse.
    known = {b"GGA": bool(heard.fixes), b"VTG": bool(heard.velocities), b"HDT": not math.isnan(heard.heading)}
    for sentence in sentences:
        if not known.get(sentence[3:6], True):
            _add_sentence(heard, sentence)
    return heard


def _add_vmdas(heard: _Heard, block: bytes) -> None:
    ticks, latitude, longitude, speed, track = struct.unpack_from("<IiihH", block, 22)
    (flags,) = struct.unpack_from("<H", block, 46)
    if flags & _POSITION_VALID:
        heard.add_fix(longitude * 180 / 2**31, latitude * 180 / 2**31, ticks / 10_000)
    if flags & _SPEED_VALID and flags & _TRACK_VALID:
        heard.add_course(track * 360 / 2**16, speed / 1000)
    if flags & _HEADING_VALID:
        heard.heading = struct.unpack_from("<H", block, 66)[0] * 360 / 2**16


def _add_packed(heard: _Heard, block: bytes) -> None:
    kind, at = _PACKED.get(struct.unpack_from("<H", block, 2)[0], ("", 0))
    if kind == "GGA":
        clock, latitude, north, longitude, east, quality = struct.unpack_from("<10sdcdcB", block, at)
        if quality:
            second = 3600 * int(clock[:2]) + 60 * int(clock[2:4]) + float(clock[4:].strip(b"\0"))
            heard.add_fix(
                -longitude if east == b"W" else longitude, -latitude if north == b"S" else latitude, second
            )
    elif kind == "VTG":
        course, knots, mode = struct.unpack_from("<f6xf6xc", block, at)
        if mode != b"N":
            heard.add_course(course, knots * KNOT)
    elif kind == "HDT":
        heard.add_heading(struct.unpack_from("<d", block, at)[0])


def _add_sentence(heard: _Heard, sentence: bytes) -> None:
    import pynmeagps  # slow to import

    # WinRiver drops the checksum, without which the parser finds no end to the sentence.
    text = sentence.partition(b"*")[0] + b"*00\r\n"
    try:
        message = pynmeagps.NMEAReader.parse(text, validate=pynmeagps.VALNONE)
    except (pynmeagps.NMEAParseError, pynmeagps.NMEAMessageError, pynmeagps.NMEATypeError, ValueError):
        return
    if message is None or len(message.payload) < _MIN_FIELDS.get(message.msgID, math.inf):
        return
    # An empty field is parsed as text, which float() refuses.
    with suppress(ValueError):
        if message.msgID == "GGA" and message.quality and isinstance(at := message.time, datetime.time):
            second = 3600 * at.hour + 60 * at.minute + at.second + at.microsecond / 1e6
            heard.add_fix(float(message.lon), float(message.lat), second)
        elif message.msgID == "VTG" and message.payload[8:9] != ["N"]:
            heard.add_course(float(message.cogt), float(message.sogn) * KNOT)
        elif message.msgID == "HDT":
            heard.add_heading(float(message.headingT))


keep_released_names(__name__)
