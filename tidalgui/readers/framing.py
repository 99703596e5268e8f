"""Walking a binary file of checksummed packets in bounded memory, and accounting for what is lost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.formatting import counted
from tidalgui.jobs import Task

Bytes = NDArray[np.uint8]
Scan = Callable[[Bytes, int], tuple[Ints, Ints, int]]
"""Finds the valid packets that start before a position: their offsets and sizes, and where it stopped."""

CHUNK_BYTES = 1 << 22
_TILE = 64


@dataclass(frozen=True)
class Framing:
    scan: Scan
    max_packet_bytes: int

    def packets_in(self, data: bytes) -> "Packets":
        buffer = np.frombuffer(data, np.uint8)
        offsets, sizes, _ = self.scan(buffer, buffer.size)
        return Packets(buffer, offsets, sizes, 0, 0)

    def walk(self, path: Path, size: int, task: Task) -> Iterator["Packets"]:
        """The packets in the first `size` bytes, so that two passes agree even on a growing file."""
        with path.open("rb") as file:
            position = last_end = 0
            while True:
                task.report(position / size)
                file.seek(position)
                wanted = min(CHUNK_BYTES + self.max_packet_bytes, size - position)
                data = np.frombuffer(file.read(wanted), np.uint8)
                last = data.size < wanted or position + wanted == size
                offsets, sizes, used = self.scan(data, data.size if last else CHUNK_BYTES)
                end = int(offsets[-1] + sizes[-1]) if offsets.size else last_end - position
                yield Packets(data, offsets, sizes, last_end - position, data.size - end if last else 0)
                if last:
                    return
                last_end, position = position + end, position + used


@dataclass(frozen=True)
class Packets:
    """The valid packets in one chunk of a file."""

    data: Bytes
    offsets: Ints
    sizes: Ints
    previous_end: int
    """Of the last packet before this chunk, counted from the chunk's start."""
    left_over: int
    """In the last chunk, the bytes after the last packet of the file."""

    @property
    def skipped(self) -> Ints:
        """Bytes that belonged to no packet, just before each one."""
        skipped = self.offsets - self.previous_end
        skipped[1:] = self.offsets[1:] - self.offsets[:-1] - self.sizes[:-1]
        return skipped

    def at(self, offsets: Ints, fields: np.dtype[Any]) -> NDArray[Any]:
        """The structures that start at some offsets."""
        if offsets.size == 0:
            return np.empty(0, fields)
        # As plain records that overlap, one starting at every byte, each is fetched by a single copy.
        every = np.ndarray(
            self.data.size - fields.itemsize + 1, f"V{fields.itemsize}", self.data, strides=(1,)
        )
        return every[offsets].view(fields)

    def arrays_at(self, offsets: Ints, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
        """Arrays of one shape, stacked along a last axis."""
        return np.ascontiguousarray(np.moveaxis(self.at(offsets, np.dtype([("x", kind, shape)]))["x"], 0, -1))

    def counts_at(self, offsets: Ints, within: Ints) -> Bytes:
        """The bytes that lie `within` so far of each offset, stacked along a last axis."""
        self._check(offsets, within, 1)
        return np.asarray(_counts(self.data, offsets, within.flatten())).reshape(*within.shape, offsets.size)

    def velocities_at(
        self, offsets: Ints, within: Ints, per_metre: Floats | float, *, blank: int = 1 << 16
    ) -> Floats:
        """The same for signed 16-bit counts, in m/s. `blank` becomes NaN."""
        self._check(offsets, within, 2)
        scales = np.full(offsets.size, per_metre, np.float32)
        velocity = _velocities(self.data, offsets, within.flatten(), scales, blank)
        return np.asarray(velocity).reshape(*within.shape, offsets.size)

    def _check(self, offsets: Ints, within: Ints, width: int) -> None:
        if offsets.size and within.size and offsets.max() + within.max() + width > self.data.size:
            raise IndexError("A profile lies outside its chunk.")


@numba.njit(nogil=True, cache=True)
def word(data: Bytes, at: int) -> Any:
    """A little-endian 16-bit number."""
    return np.int64(data[np.uintp(at)]) + 256 * np.int64(data[np.uintp(at + 1)])


# Both work through a few packets at a time, which then stay in the processor's nearest cache.
@numba.njit(nogil=True, cache=True)
def _counts(data: Bytes, offsets: Ints, within: Ints) -> Bytes:
    out = np.empty((within.size, offsets.size), np.uint8)
    for first in range(0, offsets.size, _TILE):
        tile = offsets[first : first + _TILE]
        for row in range(within.size):
            series, step = out[row, first:], within[row]
            for i in range(tile.size):
                series[i] = data[np.uintp(tile[i] + step)]
    return out


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _velocities(data: Bytes, offsets: Ints, within: Ints, per_metre: Floats, blank: int) -> Floats:
    out, counts = np.empty((within.size, offsets.size), np.float32), np.empty(_TILE, np.int16)
    for first in range(0, offsets.size, _TILE):
        tile, scales = offsets[first : first + _TILE], per_metre[first:]
        for row in range(within.size):
            series, step = out[row, first:], within[row]
            for i in range(tile.size):
                at = np.uintp(tile[i] + step)
                counts[i] = np.uint16(data[at]) | np.uint16(data[at + np.uintp(1)]) << 8
            for i in range(tile.size):
                series[i] = np.float32(np.nan) if counts[i] == blank else np.float32(counts[i]) / scales[i]
    return out


def layout(size: int, **fields: tuple[int, str]) -> np.dtype[Any]:
    """A structure from each field's offset and format."""
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": offsets, "formats": formats, "itemsize": size})


def text_of(raw: bytes) -> str:
    return "".join(c for c in raw.split(b"\0")[0].decode("latin-1") if c.isprintable()).strip()


class Losses:
    """The bytes of a file that made no packet."""

    def __init__(self) -> None:
        self._leading: int | None = None
        self._skipped = self._places = self._trailing = 0

    def add(self, packets: Packets) -> None:
        skipped, self._trailing = packets.skipped, packets.left_over
        if self._leading is None and skipped.size:
            self._leading, skipped = int(skipped[0]), skipped[1:]
        self._skipped += int(skipped.sum())
        self._places += int(np.count_nonzero(skipped))

    def notes(self) -> list[str]:
        notes = []
        if self._leading:
            notes.append(f"{counted(self._leading, 'byte')} before the first record ignored.")
        if self._skipped:
            notes.append(
                f"{counted(self._skipped, 'byte')} in {counted(self._places, 'place')} failed the checksum or "
                "belong to no record, and were skipped."
            )
        if self._trailing:
            notes.append(f"The file ends with {counted(self._trailing, 'byte')} that make no whole record.")
        return notes
