"""The packet framing of Nortek's classic instruments (System Integrator Manual, 2008)."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.jobs import Task

Bytes = NDArray[np.uint8]

USER, HEAD, HARDWARE = 0x00, 0x04, 0x05
VELOCITY, SYSTEM, BURST = 0x10, 0x11, 0x12
CHUNK_BYTES = 1 << 23
MAX_PACKET_BYTES = 8192

# A known packet must have its documented size, which with the checksum rules out chance matches.
_SIZES = np.zeros(256, np.int64)
_SIZES[[USER, HEAD, HARDWARE, VELOCITY, SYSTEM, BURST]] = 512, 224, 48, 24, 28, 42


@dataclass(frozen=True)
class Packets:
    """The checksum-valid packets in one chunk of a file."""

    data: Bytes
    offsets: Ints
    kinds: Bytes
    skipped: Ints
    """Bytes that belonged to no packet, just before each one."""
    left_over: int
    """In the last chunk, the bytes after the last packet of the file."""

    def decoded(self, kind: int, layout: np.dtype[Any]) -> NDArray[Any]:
        offsets = self.offsets[self.kinds == kind]
        if offsets.size == 0:
            return np.empty(0, layout)
        return sliding_window_view(self.data, layout.itemsize)[offsets].view(layout)[:, 0]


def layout(size: int, **fields: tuple[int, str]) -> np.dtype[Any]:
    """A record type from each field's offset and format."""
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": offsets, "formats": formats, "itemsize": size})


def packets_in(data: bytes) -> Packets:
    buffer = np.frombuffer(data, np.uint8)
    offsets, skipped, _, pending = _scan(buffer, _SIZES, 0, True)
    return Packets(buffer, offsets, buffer[offsets + 1], skipped, pending)


def walk(path: Path, size: int, task: Task) -> Iterator[Packets]:
    """The packets in the first `size` bytes of a file, in bounded memory."""
    with path.open("rb") as file:
        position = pending = 0
        while True:
            task.report(position / size)
            file.seek(position)
            wanted = min(CHUNK_BYTES, size - position)
            data = np.frombuffer(file.read(wanted), np.uint8)
            last = data.size < wanted or position + wanted == size
            offsets, skipped, used, pending = _scan(data, _SIZES, pending, last)
            yield Packets(data, offsets, data[offsets + 1], skipped, pending if last else 0)
            if last:
                return
            position += used


def clock_seconds(clock: Bytes) -> Floats:
    """Seconds since 1970 from rows of BCD minute, second, day, hour, year, month. NaN if impossible."""
    tens, ones = (clock >> 4).astype(np.int64), (clock & 15).astype(np.int64)
    minute, second, day, hour, year, month = (10 * tens + ones).T
    months = ((year + np.where(year < 90, 30, -70)) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    possible = (tens < 10).all(axis=1) & (ones < 10).all(axis=1) & (days.astype("datetime64[M]") == months)
    possible &= (minute < 60) & (second < 60) & (hour < 24) & (month >= 1) & (month <= 12)
    return np.where(possible, days.astype(np.int64) * 86400.0 + hour * 3600 + minute * 60 + second, np.nan)


@numba.njit(nogil=True, cache=True)
def _scan(data: Bytes, sizes: Ints, pending: int, last: bool) -> tuple[Ints, Ints, int, int]:
    offsets = np.empty(data.size // 8 + 1, np.int64)
    skipped = np.empty(offsets.size, np.int64)
    count = at = 0
    stop = data.size - 7 if last else data.size - MAX_PACKET_BYTES
    while at < stop:
        if data[at] == 0xA5:
            kind = data[at + 1]
            size = 24 if kind == VELOCITY else 2 * (np.int64(data[at + 2]) + 256 * np.int64(data[at + 3]))
            if 8 <= size <= min(MAX_PACKET_BYTES, data.size - at) and sizes[kind] in (0, size):
                packet = data[at : at + size]
                total = 0xB58C
                for i in range(size // 2 - 1):
                    total += np.int64(packet[2 * i]) + 256 * np.int64(packet[2 * i + 1])
                if total & 0xFFFF == np.int64(packet[size - 2]) + 256 * np.int64(packet[size - 1]):
                    offsets[count], skipped[count] = at, pending
                    count += 1
                    at += size
                    pending = 0
                    continue
        at += 1
        pending += 1
    return offsets[:count], skipped[:count], at, pending + (data.size - at if last else 0)
