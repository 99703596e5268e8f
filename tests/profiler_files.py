"""Synthetic profiler files, packed by hand from the formats' tables.

In each, the first velocity of the first cell is the sample's number in mm/s, so a misplaced one shows.
"""

import struct
from datetime import timedelta

import numpy as np

from tests import vector_files as nortek
from tests.vector_files import START


def numbered(number, beams, cells):
    counts = 10 * np.arange(beams)[:, None] + 100 * np.arange(cells)
    counts[0, 0] = number
    return counts


def pd0(
    number,
    counts=None,
    *,
    amplitude=100,
    correlation=120,
    attitude=(0, 0, 0),
    up=True,
    depth=30.0,
    cell_cm=100,
    fifth=False,
):
    counts = numbered(number, 4, 6) if counts is None else counts
    cells, at = counts.shape[1], START + timedelta(seconds=number / 2)
    fixed, variable = bytearray(59), bytearray(65)
    struct.pack_into("<H2xBBHH", fixed, 4, 0x414B | 128 * up, 4, cells, 1, cell_cm)
    struct.pack_into("<H", fixed, 32, 200)
    clock = (at.year % 100, at.month, at.day, at.hour, at.minute, at.second, at.microsecond // 10000)
    struct.pack_into("<HH7B", variable, 0, 0x80, number % 65536, *clock)
    struct.pack_into("<Hhh", variable, 18, *(round(100 * angle) for angle in attitude))
    struct.pack_into("<i", variable, 48, round(1000 * depth))
    blocks = [fixed, variable, b"\x77\x70unknown!", b"\x00\x01" + counts.T.astype("<i2").tobytes()]
    for mark, values in ((b"\x00\x02", correlation), (b"\x00\x03", amplitude)):
        blocks.append(mark + np.broadcast_to(values, counts.shape).T.astype("u1").tobytes())
    if fifth:
        blocks += [struct.pack("<5H", 0x0F01, 2, 1, 50, 150), struct.pack("<H2h", 0x0A00, number, -7)]
    offsets = 6 + 2 * len(blocks) + np.cumsum([0, *map(len, blocks)])
    body = struct.pack(
        f"<BBHBB{len(blocks)}H", 0x7F, 0x7F, offsets[-1], 0, len(blocks), *offsets[:-1]
    ) + b"".join(blocks)
    return body + struct.pack("<H", sum(body) % 65536)


def ad2cp_packet(kind, body):
    return (
        nortek.sealed(struct.pack("<BBBBH", 0xA5, 10, kind, 0x10, len(body)) + nortek.sealed(body)[-2:])
        + body
    )


def ad2cp(number, counts=None, *, kind=0x15, attitude=(0, 0, 0), up=True):
    counts = numbered(number, 4, 6) if counts is None else counts
    at, leader = START + timedelta(seconds=number / 2), bytearray(76)
    struct.pack_into(
        "<BBHI6BH",
        leader,
        0,
        3,
        76,
        0xEF,
        7,
        at.year - 1900,
        at.month - 1,
        at.day,
        at.hour,
        at.minute,
        at.second,
        at.microsecond // 100,
    )
    shape = len(counts) << 12 | 2 << 10 | counts.shape[1]
    struct.pack_into(
        "<IHhhHHH", leader, 20, 30000, *(round(100 * angle) for angle in attitude), shape, 1000, 50
    )
    struct.pack_into("<b9xI", leader, 58, -3, (4 if up else 5) << 25 | 2)
    return ad2cp_packet(kind, bytes(leader) + counts.astype("<i2").tobytes() + bytes([90] * 2 * counts.size))


def aquadopp_setup(cells=6):
    user = ((6, "<H", 68), (16, "<HH", 1, 3), (32, "<4H", 0, cells, 5890, 1))
    return [
        nortek.packet(5, 48, (4, "8s", b"AQD 0001")),
        nortek.packet(4, 224, (4, "<HH", 1, 1000)),
        nortek.packet(0, 512, *user),
    ]


def aquadopp(number, kind=0x21, cells=6):
    first = {0x01: 30, 0x21: 30, 0x20: 118}[kind]
    size = first + 9 * cells + cells % 2 + 2
    return nortek.packet(
        kind,
        size,
        (4, "6s", nortek.clock(number)),
        (first, f"<{3 * cells}h", *numbered(number, 3, cells).ravel()),
    )


def vectrino_setup():
    return [
        nortek.packet(5, 48, (4, "8s", b"VNO 0001")),
        nortek.packet(0, 512, (16, "<HH", 500, 4), (32, "<H", 1)),
    ]


def vectrino(number):
    return nortek.sealed(struct.pack("<4B4h8B", 0xA5, 0x51, 3, number % 256, number, 10, 20, 30, *[90] * 8))


def sontek_adv(count):
    header = bytearray(b"ADF 8.2".ljust(586, b"\0"))
    struct.pack_into("<HBB", header, 8, 2024, 29, 2)
    struct.pack_into("<f", header, 46, 25)
    return [
        bytes(header),
        *(struct.pack("<H3f6Bh6x", n % 65536, n / 1000, 0.01, 0.02, *[90] * 6, 1500) for n in range(count)),
    ]


def sontek_burst(first, count):
    at, header = START + timedelta(seconds=first / 2), bytearray(b"\xa5\x11\x3c\x00B001H".ljust(60, b"\0"))
    struct.pack_into(
        "<H6BBxHHBB",
        header,
        18,
        at.year,
        at.day,
        at.month,
        at.minute,
        at.hour,
        0,
        at.second,
        3,
        200,
        count,
        1,
        7,
    )
    body = bytes(header) + b"".join(
        struct.pack("<3h6B10x", 10 * n, 100, 200, *[90] * 6) for n in range(first, first + count)
    )
    return body + struct.pack("<H", (0xA596 + sum(body)) % 65536)
