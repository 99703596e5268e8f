"""Walking a binary file of checksummed packets in bounded memory, and accounting for what is lost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.contract import Ints
from tidalgui.formatting import counted, noted
from tidalgui.jobs import Task

Bytes = NDArray[np.uint8]
Scan = Callable[[Bytes, int], tuple[Ints, Ints, int]]
"""Finds the valid packets that start before a position: their offsets and sizes, and where it stopped."""

CHUNK_BYTES = 1 << 23


@dataclass(frozen=True)
class Framing:
    scan: Scan
    max_packet_bytes: int

    def packets_in(self, data: bytes) -> "Packets":
        buffer = np.frombuffer(data, np.uint8)
        offsets, sizes, _ = self.scan(buffer, buffer.size)
        return Packets(buffer, offsets, sizes, np.zeros_like(offsets), 0)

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
                ends = np.concatenate(([last_end - position], offsets + sizes))
                yield Packets(data, offsets, sizes, offsets - ends[:-1], int(data.size - ends[-1]) * last)
                if last:
                    return
                last_end, position = position + int(ends[-1]), position + used


@dataclass(frozen=True)
class Packets:
    """The valid packets in one chunk of a file."""

    data: Bytes
    offsets: Ints
    sizes: Ints
    skipped: Ints
    """Bytes that belonged to no packet, just before each one."""
    left_over: int
    """In the last chunk, the bytes after the last packet of the file."""

    def at(self, offsets: Ints, fields: np.dtype[Any]) -> NDArray[Any]:
        """The structures that start at some offsets."""
        if offsets.size == 0:
            return np.empty(0, fields)
        return sliding_window_view(self.data, fields.itemsize)[offsets].view(fields)[:, 0]

    def arrays_at(self, offsets: Ints, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
        """Arrays of one shape, stacked along a last axis."""
        return np.ascontiguousarray(np.moveaxis(self.at(offsets, np.dtype([("x", kind, shape)]))["x"], 0, -1))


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
        return noted(
            {
                f"{counted(self._leading or 0, 'byte')} before the first record ignored.": self._leading,
                f"{counted(self._skipped, 'byte')} in {counted(self._places, 'place')} failed the checksum or "
                "belong to no record, and were skipped.": self._skipped,
                f"The file ends with {counted(self._trailing, 'byte')} that make no whole record.": self._trailing,
            }
        )
