"""The packets and set-up records of Nortek's classic instruments (System Integrator Manual, 2008)."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.framing import Bytes, Framing, Packets, layout, text_of, word
from tidalgui.readers.record import Matrix, as_matrix
from tidalgui.readers.sensors import POSSIBLE

USER, HEAD, HARDWARE = 0x00, 0x04, 0x05
VELOCITY, SYSTEM, BURST, VECTRINO = 0x10, 0x11, 0x12, 0x51
MAX_PACKET_BYTES = 8192
DECIBELS_PER_COUNT = 0.43
NOMINAL_SOUND_M_S = 1500.0
FRAMES = {0: ("earth", ("E", "N", "U")), 1: ("inst", ("X", "Y", "Z")), 2: ("beam", ("1", "2", "3"))}

# A known packet must have its documented size, which with the checksum rules out chance matches.
_SIZES = np.zeros(256, np.int64)
_SIZES[[USER, HEAD, HARDWARE, VELOCITY, SYSTEM, BURST, 0x01, 0x50]] = 512, 224, 48, 24, 28, 42, 42, 42
_SETUP = {
    HARDWARE: layout(48, serial=(4, "S8")),
    HEAD: layout(224, sensors=(4, "<u2"), frequency=(6, "<u2"), matrix=(30, "16<i2")),
    USER: layout(
        512,
        blanking=(6, "<u2"),
        interval=(16, "<u2"),
        beams=(18, "<u2"),
        frame=(32, "<u2"),
        cells=(34, "<u2"),
        cell=(36, "<u2"),
        period=(38, "<u2"),
        clock=(48, "6u1"),
        mode=(58, "<u2"),
        salinity=(74, "<u2"),
        comment=(256, "S180"),
        lag=(448, "<u2"),
    ),
}


def kinds(packets: Packets) -> Bytes:
    return packets.data[1:].take(packets.offsets)


def decoded(packets: Packets, kind: int, fields: np.dtype[Any]) -> NDArray[Any]:
    return packets.at(packets.offsets[(kinds(packets) == kind) & (packets.sizes >= fields.itemsize)], fields)


def holds(head: bytes, *wanted: int) -> bool:
    """Whether the first bytes of a file hold packets of these kinds, beyond what chance would give."""
    if not any(bytes((0xA5, kind)) in head for kind in wanted):
        return False
    kinds_held = kinds(FRAMING.packets_in(head[: 1 << 18]))
    return bool(
        np.isin(kinds_held, wanted).sum() >= (1 if np.isin(kinds_held, (USER, HEAD, HARDWARE)).any() else 4)
    )


class Setup:
    """The three records at the start of a file. Any of them is None if it was damaged."""

    def __init__(self) -> None:
        self._first: dict[int, Any] = {}
        self._variants: set[tuple[int, ...]] = set()

    def add(self, packets: Packets) -> None:
        # Nearly every packet is a sample, and those are short.
        long = packets.sizes >= _SETUP[HARDWARE].itemsize
        packets = replace(packets, offsets=packets.offsets[long], sizes=packets.sizes[long])
        for kind, fields in _SETUP.items():
            for packet in decoded(packets, kind, fields):
                self._first.setdefault(kind, packet)
                if kind == USER:
                    same = (packet[name] for name in ("interval", "frame", "cells", "cell"))
                    self._variants.add((*map(int, same), int(packet["mode"]) & 16))

    def check_single(self, path: Path) -> None:
        if len(self._variants) > 1:
            cause = "It joins recordings made with different rates, ranges or coordinates."
            raise FileError(path, cause, "Open the original files one at a time.")

    @property
    def user(self) -> Any:
        packet = self._first.get(USER)
        return packet if packet is not None and packet["frame"] in FRAMES and packet["interval"] > 0 else None

    @property
    def head(self) -> Any:
        return self._first.get(HEAD)

    @property
    def comment(self) -> str:
        return "" if self.user is None else text_of(self.user["comment"])

    def instrument(self, model: str) -> str:
        serial = text_of(self._first[HARDWARE]["serial"]) if HARDWARE in self._first else ""
        return f"Nortek {model} {serial}".strip()

    def matrix(self, beams: int) -> Matrix | None:
        return (
            None
            if self.head is None
            else as_matrix(self.head["matrix"][: beams**2].reshape(beams, beams) / 4096)
        )


def clock_seconds(clock: Bytes) -> Floats:
    """Seconds since 1970 from rows of BCD minute, second, day, hour, year, month. NaN if impossible."""
    tens, ones = (clock >> 4).astype(np.int64), (clock & 15).astype(np.int64)
    minute, second, day, hour, year, month = (10 * tens + ones).T
    seconds = calendar_seconds(year + np.where(year < 90, 2000, 1900), month, day, hour, minute, second)
    return np.where((tens < 10).all(axis=1) & (ones < 10).all(axis=1), seconds, np.nan)


def pressure_dbar(samples: NDArray[Any]) -> Floats:
    return np.asarray(
        np.divide(samples["high"].astype(np.int32) * 65536 + samples["low"], 1000, dtype=np.float32)
    )


def ambiguity_m_s(lag_s: float, frequency_khz: float, sound_m_s: float) -> float | None:
    """The beam velocity that turns the phase by half a cycle between two pulses `lag_s` apart."""
    return sound_m_s / (4000 * frequency_khz * lag_s) if lag_s > 0 and frequency_khz > 0 else None


def usual_sound_speed(readings: Floats) -> float:
    low, high = POSSIBLE["sound_speed"]
    possible = readings[(readings >= low) & (readings <= high)]
    return float(np.median(possible)) if possible.size else NOMINAL_SOUND_M_S


def snr_db(amplitude: Bytes, noise: Ints) -> NDArray[np.int8]:
    above = np.subtract(amplitude, noise[:, None], dtype=np.float32)
    above *= np.float32(DECIBELS_PER_COUNT)
    return np.rint(above, out=above).astype(np.int8)


@numba.njit(nogil=True, cache=True)
def checksum(data: Bytes) -> Any:
    """Nortek's sum of 16-bit words. An odd last byte counts as the high one."""
    total = 0xB58C
    for i in range(data.size // 2):
        total += word(data, 2 * i)
    return (total + (256 * np.int64(data[-1]) if data.size % 2 else 0)) & 0xFFFF


@numba.njit(nogil=True, cache=True, inline="always")
def _is_sample(data: Bytes, at: Any) -> bool:
    """The test of `_scan` for the commonest packet, with a fixed length that the compiler can unroll."""
    if data[at] != 0xA5 or data[at + np.uintp(1)] != VELOCITY:
        return False
    total = np.int64(0xB58C)
    for i in range(0, 24, 2):
        value = np.int64(data[at + np.uintp(i)]) | np.int64(data[at + np.uintp(i + 1)]) << 8
        total += value if i < 22 else -value
    return total & 0xFFFF == 0


@numba.njit(nogil=True, cache=True)
def _scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
    spans = np.empty((2, data.size // 8 + 1), np.int64)
    count = at = 0
    while at < min(stop, data.size - 7):
        if at + 24 <= data.size and _is_sample(data, np.uintp(at)):
            spans[0, count], spans[1, count] = at, 24
            count += 1
            at += 24
            continue
        if data[at] == 0xA5:
            kind, size = data[at + 1], 2 * word(data, at + 2)
            if kind == VELOCITY:
                size = 24
            elif kind == VECTRINO:
                size = 6 + 4 * ((np.int64(data[at + 2]) & 3) + 1) * ((np.int64(data[at + 2]) >> 2 & 7) + 1)
            fits = 8 <= size <= min(MAX_PACKET_BYTES, data.size - at) and _SIZES[kind] in (0, size)
            if fits and checksum(data[at : at + size - 2]) == word(data, at + size - 2):
                spans[0, count], spans[1, count] = at, size
                count += 1
                at += size
                continue
        at += 1
    return spans[0, :count], spans[1, :count], at


FRAMING = Framing(_scan, MAX_PACKET_BYTES)
