"""The `.tidal` file: plain HDF5 that holds JSON and arrays. It is read whole, and replaced whole at every save."""

import io
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import h5py

from analysis._released import keep_released_names
from tidalgui import __version__
from tidalgui._storage import codec
from tidalgui._storage.places import write_whole
from tidalgui.errors import FileError, explaining
from tidalgui.importing.project_signature import SIGNATURE, SUFFIX, is_project
from tidalgui.importing.source import Source, SourceFile
from tidalgui.project import _older_formats
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome
from tidalgui.project.overwriting import begins_with, check_replaceable, is_among

__all__ = ["FORMAT_VERSION", "SIGNATURE", "SUFFIX", "is_project", "load", "refuse_source", "save"]

T = TypeVar("T")

FORMAT_VERSION = 4
"""A release that meets a later one asks to be updated."""
_USER_BLOCK = 512
"""The bytes that HDF5 leaves free at the start, for the signature and a checksum of all that follows them."""
_HEADER = re.compile(rb"crc32 ([0-9a-f]{8})\n(?:front (\d{1,12}) [0-9a-f]{8}\n)?")
"""Only format 3 has the second line, which says where its HDF5 ends."""


@dataclass(frozen=True)
class _Manifest:
    project: Project
    """Without its outcomes, which are stored apart, in the order of `outcome_keys`."""
    outcome_keys: tuple[str, ...]
    relative_paths: dict[str, str]
    """Of the source files, from the project's folder, so that the two can be moved together."""


is_saved_project = begins_with(SIGNATURE)


def save(project: Project, path: Path, *, overwrite: bool = False, stamp: str | None = None) -> str:
    """Write a project, and give the stamp of its file.

    `stamp` is the one that the file had when it was opened or last saved. A file with another needs `overwrite`.
    """
    sources = project.sources
    check_replaceable(path, is_saved_project, overwrite=overwrite, sources=sources, changed=_since(stamp))
    relative = {
        str(file.path): _relative(file.path, path.absolute().parent) for s in sources for file in s.files
    }
    live = (f"{view.instrument}/{s.id}" for view in project.views for s in (*view.plan.segments, view.whole))
    keys = tuple(key for key in live if key in project.outcomes)
    bare = replace(project, outcomes={})
    # Built in memory: HDF5 does not survive a full disk, while a plain write reports it cleanly.
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=_USER_BLOCK) as file:
        file.attrs["format_version"], file.attrs["written_by"] = FORMAT_VERSION, f"TidalGUI {__version__}"
        _put(file, "manifest", _Manifest(bare, keys, relative))
        for key in keys:
            _put(file, f"outcomes/{key}", project.outcomes[key])
    content = image.getbuffer()
    header = SIGNATURE + b"crc32 %08x\n" % zlib.crc32(content[_USER_BLOCK:])
    content[: len(header)] = header
    write_whole(path, content)
    return _stamp(bytes(content[:_USER_BLOCK]), len(content))


def load(path: Path) -> Project:
    """A project of any format so far, with each source file wherever it is found now."""
    hdf5, rest = _checked_content(path)
    try:
        with h5py.File(io.BytesIO(hdf5), "r") as file:
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise FileError(path, "A newer TidalGUI saved this project.", "Install the newer version.")
            if version >= 4:
                manifest = _get(file, "manifest", _Manifest)
                results = [_get(file, f"outcomes/{key}", dict[str, Outcome]) for key in manifest.outcome_keys]
            else:
                text, code = _older_formats.manifest(file)
                manifest = codec.decode(_Manifest, text, file["manifest/numbers"][()])
                results = list(_older_formats.outcomes(file, rest, code))
        outcomes = dict(zip(manifest.outcome_keys, results, strict=True))
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise _damaged(path) from error

    relative_paths = {Path(stored): relative for stored, relative in manifest.relative_paths.items()}

    def found(own: SourceFile) -> SourceFile:
        relative = relative_paths.get(own.path, own.path.name)
        places = (
            own.path,
            path.absolute().parent / relative,
            path.absolute().parent / Path(relative).name,
        )
        sizes = {place: _size(place) for place in places}
        same = [place for place, size in sizes.items() if size == own.size]
        grown = [place for place, size in sizes.items() if size > own.size]
        return replace(own, path=next(iter(same + grown), own.path))

    recordings = {
        instrument: replace(
            recording, source=replace(recording.source, files=tuple(map(found, recording.source.files)))
        )
        for instrument, recording in manifest.project.recordings.items()
    }
    return replace(manifest.project, recordings=recordings, outcomes=outcomes)


def refuse_source(path: Path, *sources: Source) -> None:
    """Source files are only ever read."""
    if is_among(path, sources):
        raise FileError(path, "That is one of the instrument files.", "Choose another name.")


def _stamp_of(path: Path) -> str:
    """It differs between two saves of anything but the very same project."""
    with explaining(path), path.open("rb") as file:
        return _stamp(file.read(_USER_BLOCK), file.seek(0, os.SEEK_END))


def _stamp(header: bytes, size: int) -> str:
    return f"{zlib.crc32(header):08x} {size}"


def _since(stamp: str | None) -> Callable[[Path], str]:
    """For `check_replaceable`."""
    words = "has been changed since this copy of it was opened"
    return lambda path: "" if stamp in (None, _stamp_of(path)) else words


def _damaged(path: Path) -> FileError:
    return FileError(
        path, "The project is damaged.", "Open a backup, or start again from the instrument files."
    )


def _checked_content(path: Path) -> tuple[bytes, bytes]:
    """The HDF5, and what follows it in format 3."""
    with explaining(path), path.open("rb") as file:
        if file.read(len(SIGNATURE)) != SIGNATURE:
            raise FileError(
                path, "This is not a TidalGUI project.", "Choose a .tidal file that TidalGUI saved."
            )
        file.seek(0)
        content = file.read()
    header = _HEADER.match(content, len(SIGNATURE))
    if header is None or int(header[1], 16) != zlib.crc32(memoryview(content)[_USER_BLOCK:]):
        raise _damaged(path)
    end = int(header[2] or len(content))
    return content[:end], content[end:]


def _size(path: Path) -> int:
    """−1 where there is no file."""
    with suppress(OSError):
        if path.is_file():
            return path.stat().st_size
    return -1


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.name


def _put(file: h5py.File, group: str, value: object) -> None:
    file[f"{group}/json"], file[f"{group}/numbers"] = codec.encode(value)


def _get(file: h5py.File, group: str, kind: type[T]) -> T:
    return codec.decode(kind, file[f"{group}/json"].asstr()[()], file[f"{group}/numbers"][()])


keep_released_names(__name__)
