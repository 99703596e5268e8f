"""Synthetic Nortek Vector files, packed by hand from the manual's tables."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 2, 29, 23, 59, 50)


def sealed(body):
    return bytes(body) + struct.pack("<H", (0xB58C + int(np.frombuffer(bytes(body), "<u2").sum())) % 65536)


def packet(kind, size, *fields):
    body = bytearray(size - 2)
    struct.pack_into("<BBH", body, 0, 0xA5, kind, size // 2)
    for offset, layout, *content in fields:
        struct.pack_into(layout, body, offset, *content)
    return sealed(body)


def clock(seconds):
    return bytes.fromhex((START + timedelta(seconds=seconds)).strftime("%M%S%d%H%y%m"))


def setup(fs_hz=8, frame=1, fine=False, matrix=(4096, 0, 0, 0, 4096, 0, 0, 0, 4096)):
    return [
        packet(5, 48, (4, "8s", b"VEC 0001")),
        packet(4, 224, (4, "<H", 1), (30, "<9h", *matrix)),
        packet(
            0,
            512,
            (16, "<H", 512 // fs_hz),
            (32, "<H", frame),
            (58, "<H", 16 * fine),
            (256, "9s", b"synthetic"),
        ),
    ]


def system(seconds, fine=False):
    return packet(0x11, 28, (4, "6s", clock(seconds)), (23, "B", 2 * fine))


def sample(counter, counts):
    return sealed(
        struct.pack(
            "<BBBBBBHH3h6B", 0xA5, 0x10, 0, counter % 256, 1, 0, 4464, 0, *counts, *[120] * 3, *[95] * 3
        )
    )


def burst(at_s, seconds, fs_hz=8, fine=False):
    """Each sample's X velocity in counts is its time in steps, so that a wrong time can be seen."""
    packets = [packet(0x12, 42, (4, "6s", clock(at_s - 1)), (12, "3B", 50, 50, 50))]
    for i in range(seconds * fs_hz):
        if i % fs_hz == 0:
            packets.append(system(at_s + i // fs_hz, fine))
        packets.append(sample(i, (at_s * fs_hz + i, -200, 30)))
    return packets
