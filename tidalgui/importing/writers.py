"""Appending channels to a file of the cache."""

import math
import shutil
from collections import Counter, deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from tidalgui._storage import codec
from tidalgui.errors import FileError
from tidalgui.importing.packing import is_packed, packed, unpacked

RESERVE_BYTES = 32 << 20
CHUNK = 1 << 15
_MIN_WRITTEN_BYTES = 1 << 19
_MAX_CELLS = 48
"""In one chunk, which then fits HDF5's cache of chunks."""


class Writer:
    """Appends to channels along their last axis."""

    def __init__(self, file: h5py.File, folder: Path) -> None:
        self._file, self._folder = file, folder
        self._channels: dict[str, h5py.Dataset] = {}

    def append(self, **channels: NDArray[Any]) -> None:
        self._check_room(sum(values.nbytes for values in channels.values()))
        for name, values in channels.items():
            lead = values.shape[:-1]
            if name not in self._channels:
                self._channels[name] = self._file.create_dataset(
                    name, (*lead, 0), values.dtype, maxshape=(*lead, None), chunks=_chunks(values)
                )
            stored = self._channels[name]
            size = stored.shape[-1]
            stored.resize(size + values.shape[-1], axis=len(lead))
            stored[..., size:] = values

    def keep(self, name: str, value: object) -> None:
        """Store a dataclass whole."""
        text, numbers = codec.encode(value)
        self._check_room(numbers.nbytes)
        self._file[f"{name}.text"], self._file[f"{name}.numbers"] = text, numbers

    def _check_room(self, size: int) -> None:
        # HDF5 does not recover from a failed write, so it must never meet a full disk.
        if shutil.disk_usage(self._folder).free < size + RESERVE_BYTES:
            cause = "The disk that holds TidalGUI's imported samples is full."
            raise FileError(
                self._folder, cause, "Free some space or clear the cache, then open the file again."
            )


class WriterBehind(Writer):
    """Gathers small pieces, packs a profiler's velocities, and writes in a thread while the caller makes the next."""

    def __init__(self, file: h5py.File, folder: Path, thread: ThreadPoolExecutor) -> None:
        super().__init__(file, folder)
        self._thread, self._writes = thread, deque[Future[None]]()
        self._pieces: dict[str, list[NDArray[Any]]] = {}
        self._bytes = Counter[str]()
        self._is_packed: dict[str, bool] = {}

    def append(self, **channels: NDArray[Any]) -> None:
        for name, given in channels.items():
            values = given.astype(np.float32) if is_packed(name, given.dtype) else given
            counts = packed(values) if self._is_packed.get(name, name == "vel" and values.ndim == 3) else None
            if counts is None and self._is_packed.get(name):
                self._unpack(name)
            self._is_packed[name] = counts is not None
            self._pieces.setdefault(name, []).append(values.copy() if counts is None else counts)
            self._bytes[name] += values.nbytes
        self._send([name for name in channels if self._bytes[name] >= _MIN_WRITTEN_BYTES])
        self._wait(leaving=1)

    def finish(self) -> None:
        self._wait(leaving=0)
        # What is all here needs no chunks, whose padding would be most of a small file.
        for name in [name for name in self._pieces if name not in self._channels]:
            self._check_room(self._bytes.pop(name))
            self._file[name] = np.concatenate(self._pieces.pop(name), axis=-1)
        self._send(list(self._pieces))
        self._wait(leaving=0)

    def _unpack(self, name: str) -> None:
        """A piece has come that does not fit, so what went before it is written again as it was."""
        self._send(list(self._pieces))
        self._wait(leaving=0)
        counts = self._channels.pop(name)
        del self._file[name]
        for start in range(0, counts.shape[-1], CHUNK):
            super().append(**{name: unpacked(counts[..., start : start + CHUNK])})

    def _send(self, names: list[str]) -> None:
        if names:
            self._writes.append(
                self._thread.submit(self._write, {name: self._pieces.pop(name) for name in names})
            )
        for name in names:
            del self._bytes[name]

    def _write(self, pieces: dict[str, list[NDArray[Any]]]) -> None:
        super().append(
            **{
                name: parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
                for name, parts in pieces.items()
            }
        )

    def _wait(self, *, leaving: int) -> None:
        while len(self._writes) > leaving:
            self._writes.popleft().result()


def _chunks(first: NDArray[Any]) -> tuple[int, ...]:
    """Large chunks are quicker to write and read, and would only pad a short record.

    They are not compressed, so one height of a profiler is still read without the others.
    """
    lead = first.shape[:-1]
    if len(lead) == 2:
        cells = math.ceil(lead[1] / math.ceil(lead[1] / _MAX_CELLS))
        return lead[0], cells, CHUNK // (4 if first.shape[-1] > CHUNK // 16 else 16)
    return *lead, CHUNK // (16 if math.prod(lead) > 4 else 1)
