"""Writers of instrument files, from the formats' tables and quick enough for whole deployments.

Each takes the number of its first sample, so that a long file can be written piece by piece.
"""

import struct
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.axes.frames import nortek_four_beam
from analysis.contract import Floats

START = datetime(2026, 6, 1)
Bytes = NDArray[np.uint8]
Attitude = tuple[Floats | float, Floats | float, Floats | float]
"""Heading, pitch and roll in degrees, for every ping alike or for each."""


def _put(rows: Bytes, at: int, kind: str, values: Any) -> None:
    """One value, or several, into every row."""
    values = np.asarray(values)
    values = np.broadcast_to(
        values.reshape(len(rows), -1) if values.ndim else values,
        (len(rows), values.size // len(rows) if values.ndim else 1),
    )
    packed = np.ascontiguousarray(np.rint(values) if values.dtype.kind == "f" else values, kind).view(
        np.uint8
    )
    rows[:, at : at + packed.shape[1]] = packed


def _calendar(seconds: Floats) -> tuple[NDArray[np.int64], ...]:
    """Year, month, day, hour, minute, second and microsecond."""
    moment = np.datetime64(START, "us") + np.rint(seconds * 1e6).astype("timedelta64[us]")
    month, day = moment.astype("datetime64[M]"), moment.astype("datetime64[D]")
    months, micro = month.astype(np.int64), (moment - day).astype(np.int64)
    whole = micro // 10**6
    return (
        1970 + months // 12,
        months % 12 + 1,
        (day - month).astype(np.int64) + 1,
        whole // 3600,
        whole // 60 % 60,
        whole % 60,
        micro % 10**6,
    )


def _nortek_sum(rows: Bytes) -> NDArray[np.int64]:
    return np.asarray((0xB58C + np.ascontiguousarray(rows).view("<u2").sum(axis=1, dtype=np.int64)) % 65536)


def _vector_packets(kind: int, size: int, count: int = 1) -> Bytes:
    rows = np.zeros((count, size), np.uint8)
    rows[:, :4] = 0xA5, kind, size // 2 % 256, size // 512
    return rows


def vector(velocity: Floats, correlation: Bytes, pressure: Floats, *, fs_hz: int, first: int = 0) -> bytes:
    """Whole seconds of a Vector in XYZ, from (3, samples) in m/s and in percent, and pressure in dbar."""
    seconds = pressure.size // fs_hz
    year, month, day, hour, minute, second, _ = _calendar(first / fs_hz + np.arange(seconds, dtype=float))
    clock = np.array([minute, second, day, hour, year % 100, month]).T
    hardware, head, user, burst = map(_vector_packets, (5, 4, 0, 0x12), (48, 224, 512, 42))
    system, samples = _vector_packets(0x11, 28, seconds), _vector_packets(0x10, 24, pressure.size)
    hardware[0, 4:12], user[0, 256:265] = list(b"VEC 0001"), list(b"synthetic")
    _put(head, 4, "<u2", [[3, 6000]])
    _put(head, 30, "<i2", [[11000, -5500, -5500, 0, 9500, -9500, 1400, 1400, 1400]])
    # A Vector's rate divides 512. Any other is left for the reader to find from the clock.
    for at, value in ((16, 0 if 512 % fs_hz else 512 // fs_hz), (18, 3), (20, 2), (32, 1), (34, 1)):
        _put(user, at, "<u2", value)
    _put(system, 4, "u1", clock // 10 * 16 + clock % 10)
    _put(system, 10, "<i2", np.tile([120, 15000, 900, 10, -20, 1000], (seconds, 1)))
    burst[0, 4:10], burst[0, 12:15] = system[0, 4:10], 50
    millibar = np.rint(1000 * pressure).astype(np.int64)
    samples[:, 2], samples[:, 3], samples[:, 4] = 0, (first + np.arange(pressure.size)) % 256, millibar >> 16
    _put(samples, 6, "<u2", millibar & 0xFFFF)
    _put(samples, 10, "<i2", 1000 * velocity.T)
    samples[:, 16:19], samples[:, 19:22] = 120, correlation.T
    for rows in (hardware, head, user, burst, system, samples):
        _put(rows, rows.shape[1] - 2, "<u2", _nortek_sum(rows[:, :-2]))
    opening = b"".join(rows.tobytes() for rows in (hardware, head, user, burst)) if first == 0 else b""
    return opening + np.concatenate((system, samples.reshape(seconds, -1)), axis=1).tobytes()


def _hundredths(attitude: Attitude, count: int) -> Floats:
    return np.array(
        [np.broadcast_to(np.rint(100 * np.asarray(angle)) % 65536, count) for angle in attitude]
    ).T


def pd0(
    beams: Floats,
    *,
    fs_hz: float,
    cell_m: float,
    first_m: float,
    attitude: Attitude,
    pressure: Floats | float = 60.0,
    first: int = 0,
    in_earth_axes: bool = False,
) -> bytes:
    """An upward Workhorse with 20° beams, from (4, cells, pings) in m/s: along them, or east, north, up and error."""
    _, cells, count = beams.shape
    offsets = 16 + np.cumsum([0, 59, 65, 2 + 8 * cells, 2 + 4 * cells, 2 + 4 * cells])
    template = bytearray(int(offsets[-1]) + 2)
    struct.pack_into("<BBHBB5H", template, 0, 0x7F, 0x7F, offsets[-1], 0, 5, *offsets[:-1])
    for at, mark in zip(offsets, (0, 0x80, 0x100, 0x200, 0x300), strict=False):
        struct.pack_into("<H", template, at, mark)
    struct.pack_into("<H2xBBHH", template, offsets[0] + 4, 0x41CB, 4, cells, 1, round(100 * cell_m))
    struct.pack_into("<H", template, offsets[0] + 32, round(100 * first_m))
    template[offsets[0] + 25] = 0b11100 if in_earth_axes else 0
    rows, number = np.tile(np.frombuffer(template, np.uint8), (count, 1)), first + np.arange(count)
    year, *clock, micro = _calendar(number / fs_hz)
    _put(rows, offsets[1] + 2, "<u2", number % 65536)
    _put(rows, offsets[1] + 4, "u1", np.array([year % 100, *clock, micro // 10000]).T)
    _put(rows, offsets[1] + 18, "<u2", _hundredths(attitude, count))
    _put(rows, offsets[1] + 48, "<i4", np.broadcast_to(1000 * pressure, count))
    _put(rows, offsets[2] + 2, "<i2", 1000 * beams.T)
    rows[:, offsets[3] + 2 : offsets[4]], rows[:, offsets[4] + 2 : offsets[5]] = 125, 100
    _put(rows, offsets[5], "<u2", rows.sum(axis=1, dtype=np.int64) % 65536)
    return rows.tobytes()


def ad2cp(
    beams: Floats,
    *,
    fs_hz: float,
    cell_m: float,
    first_m: float,
    attitude: Attitude,
    pressure: Floats | float = 60.0,
    first: int = 0,
) -> bytes:
    """An upward Signature with 25° beams, from (4 or 5, cells, pings) in m/s."""
    _, cells, count = beams.shape
    year, month, *clock, micro = _calendar((first + np.arange(count)) / fs_hz)
    packets = []
    for kind, own in ((0x15, beams[:4]), (0x18, beams[4:]))[: len(beams) - 3]:
        size = 76 + 4 * len(own) * cells
        template = bytearray(10 + size)
        struct.pack_into("<BBBBH4xBBHI", template, 0, 0xA5, 10, kind, 0x10, size, 3, 76, 0xEF, 7)
        struct.pack_into(
            "<HHH",
            template,
            40,
            len(own) << 12 | 2 << 10 | cells,
            round(1000 * cell_m),
            round(100 * (first_m - cell_m)),
        )
        struct.pack_into("<b9xI", template, 68, -3, 4 << 25 | 2)
        rows = np.tile(np.frombuffer(template, np.uint8), (count, 1))
        _put(rows, 18, "u1", np.array([year - 1900, month - 1, *clock]).T)
        _put(rows, 24, "<u2", micro // 100)
        _put(rows, 30, "<u4", np.broadcast_to(1000 * pressure, count))
        _put(rows, 34, "<u2", _hundredths(attitude, count))
        _put(rows, 82, "<u4", 1 + first + np.arange(count))
        _put(rows, 86, "<i2", 1000 * own.transpose(2, 0, 1))
        rows[:, 86 + 2 * len(own) * cells :] = 90
        _put(rows, 6, "<u2", _nortek_sum(rows[:, 10:]))
        _put(rows, 8, "<u2", _nortek_sum(rows[:, :8]))
        packets.append(rows)
    return np.concatenate(packets, axis=1).tobytes()


def ad2cp_opening(fs_hz: float) -> bytes:
    """The configuration text with which a Signature starts its file."""
    matrix = ",".join(f"M{i // 4 + 1}{i % 4 + 1}={m:.4f}" for i, m in enumerate(nortek_four_beam(25).ravel()))
    lines = (
        'GETCLOCKSTR,TIME="2026-06-01 00:00:00"',
        'ID,STR="Signature1000",SN=7',
        'GETPLAN,FREQ=1000,FN="synthetic"',
        f'GETBURST,SR={fs_hz:g},NB=5,CY="BEAM",BW="BROAD"',
        f"GETXFBURST,ROWS=4,COLS=4,{matrix}",
        *(f"BEAMCFGLIST,BEAM={i + 1},THETA=25.00,PHI={-90 * i}" for i in range(4)),
    )
    text = b"\x10" + "\r\n".join(lines).encode()
    text += b"\0" if len(text) % 2 else b" \0"
    rows = np.frombuffer(struct.pack("<BBBBH4x", 0xA5, 10, 0xA0, 0x10, len(text)) + text, np.uint8)[
        None
    ].copy()
    _put(rows, 6, "<u2", _nortek_sum(rows[:, 10:]))
    _put(rows, 8, "<u2", _nortek_sum(rows[:, :8]))
    return rows.tobytes()


def rockland(
    shear: Floats,
    vibration: Floats,
    *,
    fs_hz: int,
    speed: Floats | float,
    pressure: Floats | float = 20.0,
    sensor: bool = True,
    vehicle: str = "nemo",
    first: int = 0,
    full_scale: float | None = None,
) -> bytes:
    """Whole seconds of two probes (1/s) and two vibration sensors (counts). `full_scale` is of shear × speed²."""
    size = shear.shape[1]
    seconds, signal = size // fs_hz, shear * np.square(speed)
    step = (full_scale or 1.05 * float(np.abs(signal).max())) / 32767
    probes = "".join(
        f"[channel]\nid = {8 + i}\nname = sh{i + 1}\ntype = shear\nadc_fs = 4.096\nadc_bits = 16\ndiff_gain = 0.9\n"
        f"sens = {4.096 / 65536 / (8**0.5 * 0.9 * step):.9g} ; not that of a real probe\n[channel]\nid = "
        f"{1 + i}\nname = A{'xy'[i]}\ntype = piezo\n"
        for i in range(2)
    )
    text = (
        f"[matrix]\nrow01 = 10 1 2 8 9\nrow02 = {144 if sensor else 0} 1 2 8 9\n[instrument_info]\nvehicle = "
        f"{vehicle}\nmodel = synthetic\n{probes}"
        "[channel]\nid = 10\nname = P\ntype = poly\ncoef0 = 0\ncoef1 = 0.01\n[channel]\nid = 144\nname = "
        "U_EM\ntype = aem1g_d\na = -10\nb = 0.01\n"
    ).encode()
    slow = np.where(np.arange(size) % 2, (100 * speed + 10) / 0.01, 100 * pressure)
    counts = (
        np.rint([slow, *vibration, *np.clip(signal / step, -32767, 32767)])
        .astype(np.int64)
        .T.reshape(seconds, -1)
    )
    headers = np.zeros((seconds + 1, 64), np.int64)
    number = first // fs_hz + np.arange(seconds + 1)
    headers[:, 1] = number % 65536
    headers[:, 3:9] = np.array(_calendar(number.astype(float))[:6]).T
    headers[:, [10, 11, 17, 18, 20, 28, 29, 30, 63]] = (
        0x0601,
        len(text),
        128,
        128 + 10 * fs_hz,
        5 * fs_hz,
        4,
        1,
        2,
        2,
    )
    records = np.concatenate((headers[1:], counts), axis=1).astype(">u2").tobytes()
    return headers[0].astype(">u2").tobytes() + text + records if first == 0 else records
