"""The bytes of a `.tidal` file: a header with checksums, a front that is read at once, and a rest that can wait."""

import re
import threading
import zlib
from pathlib import Path

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError, explaining
from tidalgui.importing.project_signature import SIGNATURE

HEADER_BYTES = 512
_NUMBER = np.dtype("<f8")
_HEADER = re.compile(rb"crc32 ([0-9a-f]{8})\n(?:front (\d{1,12}) ([0-9a-f]{8})\n)?")
"""The first checksum is of all that follows the header. Before format 3, all of that was the front."""


def damaged(path: Path) -> FileError:
    return FileError(
        path, "The project is damaged.", "Open a backup, or start again from the instrument files."
    )


def packed(front: bytes, text: bytearray, numbers: Floats) -> memoryview:
    """`front` begins with `HEADER_BYTES` that are free for the header. A zero byte ends the `text`."""
    body = front[HEADER_BYTES:]
    rest = text.ljust(_numbers_at(len(text)), b"\0"), numbers.astype(_NUMBER, copy=False).data
    front_crc = zlib.crc32(body)
    whole_crc = zlib.crc32(rest[1], zlib.crc32(rest[0], front_crc))
    header = SIGNATURE + b"crc32 %08x\nfront %d %08x\n" % (whole_crc, len(front), front_crc)
    parts = header.ljust(HEADER_BYTES, b"\0"), body, *rest
    # Unlike a join, numpy lets the window run while it copies.
    return np.concatenate([np.frombuffer(part, np.uint8) for part in parts]).data


def _numbers_at(text_bytes: int) -> int:
    return (text_bytes // _NUMBER.itemsize + 1) * _NUMBER.itemsize


class Container:
    """Each part is checked before it is given out."""

    def __init__(self, path: Path) -> None:
        self._path, self._reading = path, threading.Lock()
        self._rest: tuple[bytes, Floats] | None = None
        with explaining(path), path.open("rb") as file:
            header, size = file.read(HEADER_BYTES), file.seek(0, 2)
            if not header.startswith(SIGNATURE):
                raise FileError(
                    path, "This is not a TidalGUI project.", "Choose a .tidal file that TidalGUI saved."
                )
            if (found := _HEADER.match(header, len(SIGNATURE))) is None:
                raise damaged(path)
            self._whole_crc, self._front_crc = int(found[1], 16), int(found[3] or found[1], 16)
            self._front_bytes = int(found[2] or size)
            file.seek(0)
            self.front = file.read(min(self._front_bytes, size))
        self.is_split = found[2] is not None
        if zlib.crc32(memoryview(self.front)[HEADER_BYTES:]) != self._front_crc:
            raise damaged(path)

    def rest(self) -> tuple[bytes, Floats]:
        """Bytes that begin with the text, and the numbers.

        The first thread that asks reads them. A file that has changed by then counts as damaged.
        """
        with self._reading:
            if self._rest is None:
                self._rest = self._read_rest() if self.is_split else (b"", np.empty(0))
            return self._rest

    def _read_rest(self) -> tuple[bytes, Floats]:
        with explaining(self._path), self._path.open("rb", buffering=0) as file:
            file.seek(self._front_bytes)
            rest = file.read()
        if zlib.crc32(rest, self._front_crc) != self._whole_crc:
            raise damaged(self._path)
        return rest, np.frombuffer(rest, _NUMBER, offset=_numbers_at(rest.index(0)))
