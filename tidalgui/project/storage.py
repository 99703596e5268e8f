"""The `.tidal` file: HDF5 holding JSON and arrays, replaced whole at every save."""

import io
import os
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import h5py
import numpy as np

from tidalgui import __version__, codec
from tidalgui.errors import FileError, explaining
from tidalgui.importing.project_signature import SIGNATURE, SUFFIX, is_project
from tidalgui.importing.source import Source, SourceFile
from tidalgui.overwriting import begins_with, check_replaceable, is_among
from tidalgui.places import write_whole
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome

__all__ = ["FORMAT_VERSION", "SIGNATURE", "SUFFIX", "is_project", "load", "refuse_source", "save"]

T = TypeVar("T")

FORMAT_VERSION = 2
"""Each format has only added fields, so all are read alike. An older release then asks to be updated."""
_USER_BLOCK = 512


@dataclass(frozen=True)
class _Manifest:
    project: Project
    """Without its outcomes, which are stored one segment at a time under `outcome_keys`."""
    outcome_keys: tuple[str, ...]
    relative_paths: dict[str, str]
    """Of the source files, from the project's folder, so that the two can be moved together."""


is_saved_project = begins_with(SIGNATURE)


def save(project: Project, path: Path, *, overwrite: bool = False) -> None:
    sources = project.sources
    check_replaceable(path, is_saved_project, overwrite=overwrite, sources=sources)
    relative = {
        str(file.path): _relative(file.path, path.absolute().parent) for s in sources for file in s.files
    }
    live = (
        f"{view.instrument}/{s.id}" for view in project.views for s in (*project.plan.segments, view.whole)
    )
    keys = tuple(key for key in live if key in project.outcomes)
    # Built in memory: HDF5 does not survive a full disk, while a plain write reports it cleanly.
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=_USER_BLOCK, alignment_interval=8) as file:
        file.attrs["format_version"], file.attrs["written_by"] = FORMAT_VERSION, f"TidalGUI {__version__}"
        _put(file, "manifest", _Manifest(replace(project, outcomes={}), keys, relative))
        for index, key in enumerate(keys):
            _put(file, f"outcomes/{index}", project.outcomes[key])
    content = image.getbuffer()
    header = SIGNATURE + b"crc32 %08x\n" % zlib.crc32(content[_USER_BLOCK:])
    content[: len(header)] = header
    write_whole(path, content)


def load(path: Path) -> Project:
    with explaining(path):
        content = path.read_bytes()
    if not content.startswith(SIGNATURE):
        raise FileError(path, "This is not a TidalGUI project.", "Choose a .tidal file that TidalGUI saved.")
    damaged = FileError(
        path, "The project is damaged.", "Open a backup, or start again from the instrument files."
    )
    if not content.startswith(SIGNATURE + b"crc32 %08x\n" % zlib.crc32(memoryview(content)[_USER_BLOCK:])):
        raise damaged
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise FileError(path, "A newer TidalGUI saved this project.", "Install the newer version.")
            manifest = _get(file, content, "manifest", _Manifest)
            keys = enumerate(manifest.outcome_keys)
            outcomes = {
                key: _get(file, content, f"outcomes/{index}", dict[str, Outcome]) for index, key in keys
            }
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise damaged from error

    def found(stored: SourceFile) -> SourceFile:
        relative = next(
            (r for p, r in manifest.relative_paths.items() if Path(p) == stored.path), stored.path.name
        )
        places = (
            stored.path,
            path.absolute().parent / relative,
            path.absolute().parent / Path(relative).name,
        )
        return replace(stored, path=next((p for p in places if _has_size(p, stored.size)), stored.path))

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


def _has_size(path: Path, size: int) -> bool:
    with suppress(OSError):
        return path.is_file() and path.stat().st_size == size
    return False


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.name


def _put(file: h5py.File, name: str, value: object) -> None:
    text, numbers = codec.encode(value)
    file[f"{name}/json"], file[f"{name}/numbers"] = np.frombuffer(text.encode(), np.uint8), numbers


def _get(file: h5py.File, content: bytes, name: str, kind: type[T]) -> T:
    """The arrays are views of the file's `content`, so that opening copies nothing."""
    stored = (h5py.h5d.open(file.id, f"{name}/{part}".encode()) for part in ("json", "numbers"))
    text, numbers = (np.frombuffer(content, own.dtype, own.shape[0], own.get_offset() or 0) for own in stored)
    return codec.decode(kind, text.tobytes().decode(), numbers)
