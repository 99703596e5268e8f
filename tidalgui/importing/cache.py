"""The HDF5 files of the cache: channels written in chunks, read by slices, and always rebuildable."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import h5py
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Checkpoint, never_cancel
from tidalgui._storage import codec
from tidalgui._storage.code_digest import code_digest
from tidalgui._storage.disk import patiently
from tidalgui._storage.places import PARTIAL_SUFFIX, cache_folder, replacing, state_folder, sync, write_whole
from tidalgui.errors import FileError, explaining
from tidalgui.importing import seal
from tidalgui.importing.packing import is_packed, unpacked
from tidalgui.importing.writers import CHUNK as CHUNK
from tidalgui.importing.writers import RESERVE_BYTES as RESERVE_BYTES
from tidalgui.importing.writers import Writer as Writer
from tidalgui.importing.writers import WriterBehind

T = TypeVar("T")

USUAL_LIMIT_GB = 20
_CHECKED_ON_OPENING_BYTES = 64 << 20
_open_entries: "WeakValueDictionary[int, Entry]" = WeakValueDictionary()
_unchecked: "WeakValueDictionary[int, Entry]" = WeakValueDictionary()
_MAX_OPEN_PARTS = 16
"""macOS lets a program open 256 files, and a deployment may have thousands."""
_MAX_REBUILDS = 20
_trim_due_s = 0.0


class Damaged(FileError):
    """An entry that is in use. Opening it again rebuilds it."""


def entry(*key: object, code: str = "tidalgui.preparation") -> Path:
    """Where the result of these inputs is kept, until the module or package `code` or what it imports changes."""
    return cache_folder() / f"{codec.fingerprint(code_digest(code), *key)}.h5"


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """An entry appears only once it is complete."""
    for unchecked in _alive(_unchecked):
        unchecked.check()  # the new one may be made from it
    _trim_now_and_then()
    with replacing(path, durable=False) as partial:
        with (
            h5py.File(partial, "w", locking=False, userblock_size=seal.USER_BLOCK) as file,
            ThreadPoolExecutor(1, thread_name_prefix="tidalgui") as thread,
        ):
            writer = WriterBehind(file, path.parent, thread)
            yield writer
            writer.finish()
        seal.seal(partial)
        # A small entry is checked whenever it is opened, so only a large one must outlast a power cut.
        if partial.stat().st_size > _CHECKED_ON_OPENING_BYTES:
            sync(partial)


class Entry:
    """A finished entry, safe to read from several threads. It closes when the last user lets go."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._checking = threading.Lock()
        self._checked_at: int | None = None
        self._channels: dict[str, Any] = patiently(_datasets, path)
        _open_entries[id(self)] = _unchecked[id(self)] = self  # from here on, other threads may check it

    def _let_go(self) -> None:
        """For one of many parts: from here on its file is open only while it is among the last that were read."""
        self._channels = {
            name: dataset
            if isinstance(dataset, _Closed)
            else _Closed(Path(dataset.file.filename), name, dataset.shape, dataset.dtype, dataset.nbytes)
            for name, dataset in self._channels.items()
        }

    def _mark_checked(self, written_at: int) -> None:
        self._checked_at = written_at
        _unchecked.pop(id(self), None)

    @classmethod
    def just_written(cls, path: Path) -> "Entry":
        """Sealing it has read it through, so it needs no check until it changes."""
        opened = cls(path)
        opened._mark_checked(path.stat().st_mtime_ns)
        return opened

    @classmethod
    def reopened(cls, path: Path) -> "Entry | None":
        """The entry, or None if it is absent or damaged and must be made again."""
        try:
            stat = path.stat()
            trusted = stat.st_size > _CHECKED_ON_OPENING_BYTES and seal.is_untouched(path)
            if not (trusted or seal.is_whole(path)):
                return None
            os.utime(path, ns=(time.time_ns(), stat.st_mtime_ns))
            opened = cls(path)
            if not trusted or any(
                other._checked_at == stat.st_mtime_ns and other.path == path
                for other in _alive(_open_entries)
            ):
                opened._mark_checked(stat.st_mtime_ns)
            return opened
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
                self._mark_checked(-1)
                raise Damaged(self.path, cause, "Open the files or the project again, which rebuilds it.")
            self._mark_checked(written_at)

    def __contains__(self, name: str) -> bool:
        return name in self._channels

    def _holder(self, name: str) -> str | None:
        """The name of the file that holds a channel, which stands for its content."""
        return self.path.name if name in self else None

    @property
    def channels(self) -> list[str]:
        return [name for name in self._channels if "." not in name]

    @property
    def unpacked_bytes(self) -> int:
        saved = sum(
            dataset.nbytes for name, dataset in self._channels.items() if is_packed(name, dataset.dtype)
        )
        return int(self.path.stat().st_size + saved)

    def read(self, name: str, start: int = 0, stop: int | None = None, step: int = 1) -> NDArray[Any]:
        return self._read(name, np.s_[..., start:stop:step])

    def read_cell(self, name: str, cell: int, start: int, stop: int) -> NDArray[Any]:
        return self._read(name, np.s_[:, cell, start:stop])

    def _read(self, name: str, part: Any) -> NDArray[Any]:
        with explaining(self.path):
            stored = np.asarray(self._channels[name][part])
        return unpacked(stored) if is_packed(name, stored.dtype) else stored

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._channels[name].shape)

    def kept(self, name: str, kind: type[T]) -> T:
        return codec.decode(kind, self._channels[f"{name}.text"][()].decode(), self.read(f"{name}.numbers"))


def _datasets(path: Path) -> dict[str, h5py.Dataset]:
    """The file closes when the last of them is dropped."""
    return dict(h5py.File(path, "r", locking=False, rdcc_nbytes=0).items())


_part_datasets = lru_cache(_MAX_OPEN_PARTS)(_datasets)


@dataclass(frozen=True)
class _Closed:
    """Stands for a dataset whose file is opened only to read it."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    nbytes: int

    def __getitem__(self, part: Any) -> Any:
        return _part_datasets(self.path)[self.name][part]


@contextmanager
def _reading_parts() -> Iterator[None]:
    """None of their files stays open afterwards."""
    try:
        yield
    finally:
        _part_datasets.cache_clear()


def _alive(entries: "WeakValueDictionary[int, Entry]") -> list[Entry]:
    """From a copy made in one step, since other threads may be opening more."""
    referents = (reference() for reference in entries.valuerefs())
    return [entry for entry in referents if entry is not None]


def made(path: Path, write: Callable[[Writer], None]) -> Entry:
    """The entry at `path`, written first if it is absent or damaged.

    Windows cannot replace a damaged one that any window has open, so its successor then lies beside it.
    """
    for rebuild in range(_MAX_REBUILDS):
        place = path.with_stem(f"{path.stem}-{rebuild}") if rebuild else path
        if (existing := Entry.reopened(place)) is not None:
            return existing
        with suppress(OSError):
            place.unlink(missing_ok=True)
            break
    try:
        with writing(place) as writer:
            write(writer)
    except FileError:
        if (existing := Entry.reopened(place)) is None:
            raise
        return existing  # another window made it first, and has it open
    with explaining(place):
        return Entry.just_written(place)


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


def _trim_now_and_then() -> None:
    """A cache of thousands of files is slow to list, so this is kept to a fiftieth of the time."""
    global _trim_due_s
    if (began_s := time.monotonic()) >= _trim_due_s:
        trim(limit_gb() << 30)
        _trim_due_s = began_s + 50 * (time.monotonic() - began_s)


def trim(limit_bytes: int) -> None:
    """Drop the entries longest unused until the rest fit, and what an interrupted import left.

    Those in use stay, even beyond the limit.
    """
    entries = []
    for path in cache_folder().iterdir():
        with suppress(OSError):
            stat = path.stat()
            if path.suffix == ".h5":
                entries.append((stat.st_atime, stat.st_size, path))
            elif path.suffix == PARTIAL_SUFFIX and time.time() - stat.st_mtime > 3600:
                path.unlink()
    total, in_use = 0, {entry.path for entry in _alive(_open_entries)}
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > limit_bytes and path not in in_use:
            with suppress(OSError):
                path.unlink()
