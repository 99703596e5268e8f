"""The one rule for a file that is in the way of one that TidalGUI is about to write."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import h5py

from tidalgui import readers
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


class Occupied(FileError):
    """A file of the user's is in the way. It is replaced only with their leave."""


def check_replaceable(
    path: Path,
    is_own: Callable[[Path], bool] = lambda _: False,
    *,
    overwrite: bool = False,
    sources: Iterable[Source] = (),
    was_own: bool = False,
) -> None:
    """Raise a FileError unless `path` is free, is empty, or holds what TidalGUI wrote for the same purpose.

    `is_own` tells the last. `overwrite` is the user's leave to replace anything else but an instrument file.
    `was_own` says that TidalGUI wrote a file of this name, which has been changed since.
    """
    with explaining(path, writing=True):
        if not path.exists():
            return
        if not path.is_file():
            raise FileError(path, "That is a folder or a device, not a file.", "Choose another name.")
        if is_among(path, sources):
            raise FileError(path, "That is one of the instrument files.", "Choose another name.")
        if path.stat().st_size == 0 or is_own(path):
            return
        if _is_instrument_file(path, tables_too=not was_own):
            cause = "That is an instrument file, which TidalGUI never replaces."
            raise FileError(path, cause, "Choose another name.")
    if overwrite:
        return
    cause = "It is not a file of this kind that TidalGUI wrote, so it was left as it is."
    if was_own:
        cause = "It has been changed since TidalGUI wrote it, so it was left as it is."
    raise Occupied(path, cause, "Choose another place, or give --overwrite to replace it.")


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
