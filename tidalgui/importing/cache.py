"""The HDF5 files of the cache: channels written in chunks, read by slices, and always rebuildable."""

import math
import os
import shutil
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import h5py
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Checkpoint, never_cancel
from tidalgui import codec
from tidalgui.code_digest import code_digest
from tidalgui.errors import FileError, explaining
from tidalgui.importing import seal
from tidalgui.places import PARTIAL_SUFFIX, cache_folder, replacing, state_folder, write_whole

T = TypeVar("T")

USUAL_LIMIT_GB = 20
RESERVE_BYTES = 32 << 20
CHUNK = 1 << 15
_LEAST_WRITTEN_BYTES = 1 << 19
_CHECKED_ON_OPENING_BYTES = 64 << 20
_open_entries: "WeakValueDictionary[int, Entry]" = WeakValueDictionary()


class Damaged(FileError):
    """An entry that is in use. Opening it again rebuilds it."""


def entry(*key: object) -> Path:
    """Where the result of these inputs is kept. Other code does not reuse it."""
    return cache_folder() / f"{codec.fingerprint(code_digest(), *key)}.h5"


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


class _WriterBehind(Writer):
    """Gathers small pieces, and writes in a thread of its own while the caller makes the next."""

    def __init__(self, file: h5py.File, folder: Path, thread: ThreadPoolExecutor) -> None:
        super().__init__(file, folder)
        self._thread, self._writes = thread, deque[Future[None]]()
        self._pieces: dict[str, list[NDArray[Any]]] = {}
        self._bytes = Counter[str]()

    def append(self, **channels: NDArray[Any]) -> None:
        for name, values in channels.items():
            self._pieces.setdefault(name, []).append(values.copy())
            self._bytes[name] += values.nbytes
        self._send([name for name in channels if self._bytes[name] >= _LEAST_WRITTEN_BYTES])
        while len(self._writes) > 1:
            self._writes.popleft().result()

    def finish(self) -> None:
        self._send(list(self._pieces))
        while self._writes:
            self._writes.popleft().result()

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
                name: own[0] if len(own) == 1 else np.concatenate(own, axis=-1)
                for name, own in pieces.items()
            }
        )


def _chunks(first: NDArray[Any]) -> tuple[int, ...]:
    """A profiler's cells are stored apart, so that one height is read without the others.

    Longer chunks halve the time to write and read them, and would only pad a short record.
    """
    lead = first.shape[:-1]
    if len(lead) == 2:
        return lead[0], 1, CHUNK // (4 if first.shape[-1] > CHUNK // 16 else 16)
    return *lead, CHUNK // (16 if math.prod(lead) > 4 else 1)


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """An entry appears only once it is complete."""
    for unchecked in [entry for entry in _in_use() if entry._checked_at is None]:
        unchecked.check()  # the new one may be made from it
    trim(limit_gb() << 30)
    with replacing(path) as partial:
        with (
            h5py.File(partial, "w", locking=False, userblock_size=seal.USER_BLOCK) as file,
            ThreadPoolExecutor(1, thread_name_prefix="tidalgui") as thread,
        ):
            writer = _WriterBehind(file, path.parent, thread)
            yield writer
            writer.finish()
        seal.seal(partial)


class Entry:
    """A finished entry, safe to read from several threads. It closes when the last user lets go."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._checking = threading.Lock()
        self._checked_at: int | None = None
        _open_entries[id(self)] = self  # from here on, other threads may check it
        self._file = h5py.File(path, "r", locking=False, rdcc_nbytes=0)
        self._channels = {name: self._file[name] for name in self._file}

    @classmethod
    def just_written(cls, path: Path) -> "Entry":
        """Sealing it has read it through, so it needs no check until it changes."""
        found = cls(path)
        found._checked_at = path.stat().st_mtime_ns
        return found

    @classmethod
    def reopened(cls, path: Path) -> "Entry | None":
        """The entry, or None if it is absent or damaged and must be made again."""
        try:
            stat = path.stat()
            trusted = stat.st_size > _CHECKED_ON_OPENING_BYTES and seal.is_untouched(path)
            if not (trusted or seal.is_whole(path)):
                return None
            os.utime(path, ns=(time.time_ns(), stat.st_mtime_ns))
            found = cls(path)
            found._checked_at = None if trusted else stat.st_mtime_ns
            return found
        except (OSError, KeyError, RuntimeError):
            return None

    def check(self, checkpoint: Checkpoint = never_cancel) -> None:
        """Before a result rests on it. A large entry opens at once, and is read through only here."""
        with self._checking, suppress(FileNotFoundError):
            written_at = self.path.stat().st_mtime_ns
            if written_at != self._checked_at and not seal.is_whole(self.path, checkpoint):
                with suppress(OSError):
                    os.utime(self.path)  # so that it is not trusted again
                cause = "TidalGUI's working copy of the samples is damaged."
                self._checked_at = -1
                raise Damaged(self.path, cause, "Open the files or the project again, which rebuilds it.")
            self._checked_at = written_at

    def __contains__(self, name: str) -> bool:
        return name in self._channels

    @property
    def channels(self) -> list[str]:
        return [name for name in self._channels if "." not in name]

    def read(self, name: str, start: int = 0, stop: int | None = None, step: int = 1) -> NDArray[Any]:
        with explaining(self.path):
            return np.asarray(self._channels[name][..., start:stop:step])

    def read_cell(self, name: str, cell: int, start: int, stop: int) -> NDArray[Any]:
        with explaining(self.path):
            return np.asarray(self._channels[name][:, cell, start:stop])

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._channels[name].shape)

    def kept(self, name: str, kind: type[T]) -> T:
        return codec.decode(kind, self._channels[f"{name}.text"][()].decode(), self.read(f"{name}.numbers"))


def _in_use() -> list[Entry]:
    """From a copy made in one step, since other threads may be opening more."""
    found = (reference() for reference in _open_entries.valuerefs())
    return [entry for entry in found if entry is not None]


def made(path: Path, write: Callable[[Writer], None]) -> Entry:
    """The entry at `path`, written first if it is absent or damaged."""
    if (found := Entry.reopened(path)) is not None:
        return found
    with writing(path) as writer:
        write(writer)
    return Entry.just_written(path)


def limit_gb() -> int:
    with suppress(OSError, ValueError):
        return max(int((state_folder() / "cache-limit.txt").read_bytes()), 1)
    return USUAL_LIMIT_GB


def set_limit(gigabytes: int) -> None:
    write_whole(state_folder() / "cache-limit.txt", b"%d" % gigabytes)
    trim(gigabytes << 30)


def size_bytes() -> int:
    with suppress(OSError):
        return sum(path.stat().st_size for path in cache_folder().iterdir())
    return 0


def trim(limit_bytes: int) -> None:
    """Drop the entries longest unused until the rest fit, and what an interrupted import left.

    Those in use stay, even beyond the limit.
    """
    found = []
    for path in cache_folder().iterdir():
        with suppress(OSError):
            stat = path.stat()
            if path.suffix == ".h5":
                found.append((stat.st_atime, stat.st_size, path))
            elif path.suffix == PARTIAL_SUFFIX and time.time() - stat.st_mtime > 3600:
                path.unlink()
    total, in_use = 0, {entry.path for entry in _in_use()}
    for _, size, path in sorted(found, reverse=True):
        total += size
        if total > limit_bytes and path not in in_use:
            with suppress(OSError):
                path.unlink()
