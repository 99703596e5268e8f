"""The one rule for a file that is in the way of one that TidalGUI is about to write."""

import os
import re
import uuid
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import h5py

from tidalgui import readers
from tidalgui._storage.disk import is_protected, patiently
from tidalgui._storage.places import PARTIAL_SUFFIX
from tidalgui.errors import FileError, Question, explaining
from tidalgui.importing.source import Source
from tidalgui.jobs import Cancelled, Task
from tidalgui.readers import arrays, text
from tidalgui.readers.record import ReadOptions

_RAW_SUFFIXES = (
    ".vec",
    ".vno",
    ".aqd",
    ".prf",
    ".wpr",
    ".ad2cp",
    ".000",
    ".pd0",
    ".enr",
    ".ens",
    ".adr",
    ".adv",
)
"""A file so named is kept even if it is too damaged to be recognised: another program may yet read it."""
_EDITED = "has been changed since TidalGUI wrote it"
_CHECKSUM = b"\nTidalGUI crc32 %08x\n"
"""It follows the end of a converted file's HDF5, where no reader looks."""


class Occupied(FileError):
    """A file of the user's is in the way. It is replaced only with their leave."""

    _why = "is in the way"
    """What follows the file's name in a question."""


def check_replaceable(
    path: Path,
    is_own: Callable[[Path], bool] = lambda _: False,
    *,
    overwrite: bool = False,
    sources: Iterable[Source] = (),
    was_own: bool = False,
    changed: Callable[[Path], str] = lambda _: "",
) -> None:
    """Raise a FileError unless `path` is free, is empty, or holds what TidalGUI wrote for the same purpose.

    `is_own` tells the last. `overwrite` is the user's leave to replace anything else but an instrument file.
    `was_own` says that TidalGUI wrote a file of this name, which has been changed since. `changed` says how one of
    its own differs from what it wrote or read, if it does. A write-protected file needs leave too.
    """
    with explaining(path, writing=True):
        if not path.exists():
            return
        if not path.is_file():
            raise FileError(path, "That is a folder or a device, not a file.", "Choose another name.")
        if is_among(path, sources):
            raise FileError(path, "That is one of the instrument files.", "Choose another name.")
        if path.stat().st_size == 0:
            why = ""
        elif is_own(path):
            why = changed(path)
        elif _is_instrument_file(path, tables_too=not was_own):
            cause = "That is an instrument file, which TidalGUI never replaces."
            raise FileError(path, cause, "Choose another name.")
        else:
            why = _EDITED if was_own else "is not a file of this kind that TidalGUI wrote"
        why = why or ("is write-protected" if is_protected(path) else "")
    if why and not overwrite:
        advice = "Choose another place, or give --overwrite to replace it."
        error = Occupied(path, f"It {why}, so it was left as it is.", advice)
        error._why = why
        raise error


def _check_place(path: Path) -> None:
    """Refuse, before any work is done, a path in a folder that is not there or that takes no new file."""
    folder = Path(os.path.realpath(path)).parent
    with explaining(path, writing=True):
        if not folder.is_dir():
            raise FileError(path, f"There is no folder {folder}.", "Make it, or choose another place.")
        with suppress(FileNotFoundError):
            path.stat()  # fails for a name that the disk does not allow
        (probe := folder / f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}").touch()
        patiently(probe.unlink)


def is_among(path: Path, sources: Iterable[Source]) -> bool:
    """Whether the file is one of theirs, by any name."""
    for file in (file for source in sources for file in source.files):
        with suppress(OSError, FileError):
            if any(part.samefile(path) for part in file.parts):
                return True
    return False


def begins_with(start: bytes) -> Callable[[Path], bool]:
    """A test for files that are known by their first bytes."""

    def test(path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(start)) == start

    return test


def is_converted(path: Path) -> bool:
    """Whether it holds samples as `tidalgui convert` writes them."""
    with suppress(OSError, KeyError), h5py.File(path, "r", locking=False) as file:
        history = file.attrs["history"]
        text = history.decode(errors="replace") if isinstance(history, bytes) else str(history)
        return re.fullmatch(r"Converted by TidalGUI \S+", text) is not None
    return False


def _add_checksum(path: Path) -> None:
    checksum = _checksum_of(path, path.stat().st_size)
    with patiently(path.open, "ab") as file:
        file.write(checksum)


def _change_to_converted(path: Path) -> str:
    """For `check_replaceable`."""
    size = max(path.stat().st_size - len(_CHECKSUM % 0), 0)
    with path.open("rb") as file:
        file.seek(size)
        return "" if file.read() == _checksum_of(path, size) else f"{_EDITED}, or is an older version's"


def _checksum_of(path: Path, size: int) -> bytes:
    crc = 0
    with patiently(path.open, "rb") as file:
        while block := file.read(min(size - file.tell(), 1 << 20)):
            crc = zlib.crc32(block, crc)
    return _CHECKSUM % crc


class _FirstSample:
    """A sink that stops the reading as soon as there is something to read."""

    came = False

    def append(self, **_: object) -> None:
        self.came = True
        raise Cancelled


def _is_instrument_file(path: Path, *, tables_too: bool) -> bool:
    if path.suffix.lower() in _RAW_SUFFIXES:
        return True
    try:
        reader = readers.reader_for(path)
    except FileError:
        return False
    if reader not in (text.READER, text.WORKBOOK_READER, arrays.READER):
        return True
    return tables_too and _holds_velocities(path)


def _holds_velocities(path: Path) -> bool:
    """Text, workbooks and NetCDF files may hold anything."""
    sink = _FirstSample()
    try:
        readers.read(path, ReadOptions(), sink, Task())
    except Question as question:
        return "columns" not in question.fields
    except (Cancelled, FileError):
        pass
    return sink.came
