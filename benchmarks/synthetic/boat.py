"""A synthetic boat that crosses a channel of known discharge, written as a Teledyne RDI file.

The channel runs east, with its banks at y = 0 and y = WIDTH_M. Nothing here uses the product's rotations.
"""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.integrate import quad

from analysis.contract import Floats

WIDTH_M, DRAFT_M, CELL_M, FIRST_M, CELLS = 300.0, 0.4, 0.5, 0.9, 30
LEAN = np.radians(20)
START = datetime(2024, 5, 1, 10)
PLACE = (-149.06, 64.56)
DECLINATION_DEG = 15.0
"""Near that of the place and the date; the compass reads low by it."""
BAD = -32768


def depth_m(y: Floats) -> Floats:
    return np.asarray(3 + 10 * np.sin(np.pi * np.clip(y / WIDTH_M, 0, 1) ** 1.3))


def mean_speed(y: Floats) -> Floats:
    """Over the depth."""
    return np.asarray(1.9 * (depth_m(y) / 13) ** (2 / 3))


DISCHARGE = quad(lambda y: float(depth_m(y) * mean_speed(y)), 0, WIDTH_M)[0]
AREA_M2 = quad(lambda y: float(depth_m(y)), 0, WIDTH_M)[0]


@dataclass(frozen=True)
class Survey:
    crossings: int = 1
    exponent: float = 1 / 7
    dropouts: float = 0.1
    """The share of bottom tracks, and again of whole profiles and of cells, that are lost."""
    gps: bool = False
    bottom_track: bool = True
    moving_bed: float = 0.0
    compass_error_deg: float = 0.0
    along_beams: bool = False
    noise_m_s: float = 0.1


def recording(survey: Survey, seed: int) -> bytes:
    rng, each = np.random.default_rng(seed), 300
    t = np.arange(each * survey.crossings) + 0.5
    phase = t / each % 2
    forward = np.minimum(phase, 2 - phase)

    y = WIDTH_M * (forward - 0.06 * np.sin(2 * np.pi * forward) - 0.008 * np.sin(14 * np.pi * forward))
    x = 12 * np.sin(t / 23) + 4 * np.sin(t / 7)
    boat = np.gradient(x) + 1j * np.gradient(y)
    bed, mean = depth_m(y), mean_speed(y)
    heights = np.maximum(bed - DRAFT_M - FIRST_M - CELL_M * np.arange(CELLS)[:, None], 0)
    water = mean * (1 + survey.exponent) * (heights / bed) ** survey.exponent
    # Side lobes that reach the bed pull a cell towards no motion.
    water = np.where(heights < (bed - DRAFT_M) * (1 - np.cos(LEAN)), 0, water)
    noise = survey.noise_m_s * (rng.standard_normal(water.shape) + 1j * rng.standard_normal(water.shape))
    heading = 90 - np.degrees(np.angle(boat - mean)) + 3 * rng.standard_normal(t.size)
    relative = _counts(water - boat + noise, heading, survey.along_beams)
    bottom = _counts(
        survey.moving_bed * mean - boat + 0.01 * rng.standard_normal(t.size), heading, survey.along_beams
    )
    relative[:, rng.random(water.shape) < survey.dropouts] = BAD
    relative[..., _spells(rng, t.size, survey.dropouts)] = BAD
    lost = _spells(rng, t.size, survey.dropouts)
    bottom[:, lost] = BAD
    compass = heading - DECLINATION_DEG - survey.compass_error_deg
    fixes = x + 1j * y + 0.03 * (rng.standard_normal(t.size) + 1j * rng.standard_normal(t.size))
    ensembles = []
    for i in range(t.size):
        blocks = [*_leaders(i, compass[i], survey.along_beams), b"\x00\x01" + relative[..., i].T.tobytes()]
        blocks.append(b"\x00\x03" + _echo(bed[i] - DRAFT_M))
        if survey.bottom_track:
            blocks.append(_bottom(bottom[:, i], 0 if lost[i] else bed[i] - DRAFT_M))
        if survey.gps:
            blocks.append(_gga(i, fixes[i]))
        ensembles.append(_ensemble(blocks))
    return b"".join(ensembles)


def _spells(rng: np.random.Generator, count: int, share: float) -> np.ndarray:
    """Runs of up to eight."""
    lost = np.zeros(count, bool)
    while lost.mean() < share:
        start = rng.integers(count)
        lost[start : start + rng.integers(1, 9)] = True
    return lost


def _counts(flow: np.ndarray, heading_deg: Floats, along_beams: bool) -> np.ndarray:
    """In mm/s: to starboard, forward, up and error; or towards each of four beams, of which the third is forward."""
    own = flow * np.exp(1j * np.radians(heading_deg))
    rows = [own.real, own.imag, 0 * own.real, 0 * own.real]
    if along_beams:
        rows = [np.sin(LEAN) * part for part in (own.real, -own.real, -own.imag, own.imag)]
    return np.rint(1000 * np.array(rows)).astype("<i2")


def _leaders(number: int, compass_deg: float, along_beams: bool) -> tuple[bytes, bytes]:
    fixed, variable, at = bytearray(59), bytearray(65), START + timedelta(seconds=number)
    struct.pack_into("<H2xBBHH", fixed, 4, 0x414C, 4, CELLS, 1, round(100 * CELL_M))
    fixed[25] = 0 if along_beams else 0b10111
    struct.pack_into("<H", fixed, 32, round(100 * FIRST_M))
    struct.pack_into(
        "<HH7B", variable, 0, 0x80, number, at.year % 100, at.month, at.day, at.hour, at.minute, at.second, 0
    )
    struct.pack_into("<3H", variable, 14, 1450, round(10 * DRAFT_M), round(100 * compass_deg) % 36000)
    return bytes(fixed), bytes(variable)


def _echo(bed_m: float) -> bytes:
    ranges = FIRST_M + CELL_M * np.arange(CELLS)
    return bytes(
        np.repeat(150 - 3 * ranges + 80 * np.exp(-(((ranges - bed_m) / CELL_M) ** 2)), 4).astype("u1")
    )


def _bottom(counts: np.ndarray, range_m: float) -> bytes:
    block = bytearray(b"\x00\x06".ljust(85, b"\0"))
    struct.pack_into("<4H4h", block, 16, *np.full(4, round(100 * range_m)), *counts)
    return bytes(block)


def _gga(number: int, place_m: complex) -> bytes:
    latitude = PLACE[1] + place_m.imag / 111_195
    west = -PLACE[0] - place_m.real / 111_195 / np.cos(np.radians(PLACE[1]))
    text = (
        f"$GPGGA,{START + timedelta(seconds=number):%H%M%S}.00,{int(latitude):02d}{latitude % 1 * 60:09.6f},N,"
        f"{int(west):03d}{west % 1 * 60:09.6f},W,4,11,0.8,118.0,M,,,0.0,0000\r\n"
    )
    return struct.pack("<HH", 0x2101, len(text)) + text.encode()


def _ensemble(blocks: list[bytes]) -> bytes:
    offsets = 6 + 2 * len(blocks) + np.cumsum([0, *map(len, blocks)])
    body = struct.pack(
        f"<BBHBB{len(blocks)}H", 0x7F, 0x7F, offsets[-1], 0, len(blocks), *offsets[:-1]
    ) + b"".join(blocks)
    return body + struct.pack("<H", sum(body) % 65536)
