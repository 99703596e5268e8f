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

from tidalgui import __version__
from tidalgui.errors import FileError, explaining
from tidalgui.places import write_whole
from tidalgui.project import codec
from tidalgui.project.model import Plan, Project, Recording
from tidalgui.project.outcome import Outcome
from tidalgui.project.source import Source

T = TypeVar("T")

FORMAT_VERSION = 1
SUFFIX = ".tidal"
SIGNATURE = b"TidalGUI project\n"
"""In HDF5's user block, so that a project is known by its first bytes even when the rest is damaged."""
_USER_BLOCK = 512


@dataclass(frozen=True)
class _Manifest:
    recording: Recording
    plan: Plan
    relative_paths: tuple[str, ...]
    """Of the source files, from the project's folder, so that the two can be moved together."""


def is_project(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(SIGNATURE)) == SIGNATURE or path.suffix.lower() == SUFFIX
    return False


def save(project: Project, path: Path) -> None:
    refuse_source(project.recording.source, path)
    relative = tuple(_relative(file.path, path.absolute().parent) for file in project.recording.source.files)
    # Built in memory: HDF5 does not survive a full disk, while a plain write reports it cleanly.
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=_USER_BLOCK) as file:
        file.attrs["format_version"], file.attrs["written_by"] = FORMAT_VERSION, f"TidalGUI {__version__}"
        _put(file, "manifest", _Manifest(project.recording, project.plan, relative))
        for index, segment in enumerate(project.plan.segments):
            _put(file, f"outcomes/{index}", project.outcomes.get(segment.id, {}))
    content = bytearray(image.getbuffer())
    header = SIGNATURE + b"crc32 %08x\n" % zlib.crc32(memoryview(content)[_USER_BLOCK:])
    content[: len(header)] = header
    write_whole(path, bytes(content))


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
            manifest = _get(file, "manifest", _Manifest)
            outcomes = {
                segment.id: _get(file, f"outcomes/{index}", dict[str, Outcome])
                for index, segment in enumerate(manifest.plan.segments)
            }
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise damaged from error
    source = manifest.recording.source
    files = []
    for stored, relative in zip(source.files, manifest.relative_paths, strict=True):
        places = (
            stored.path,
            path.absolute().parent / relative,
            path.absolute().parent / Path(relative).name,
        )
        files.append(
            replace(stored, path=next((p for p in places if _has_size(p, stored.size)), stored.path))
        )
    recording = replace(manifest.recording, source=replace(source, files=tuple(files)))
    return Project(recording, manifest.plan, outcomes)


def refuse_source(source: Source, path: Path) -> None:
    """Source files are only ever read."""
    if path.exists() and any(file.path.exists() and file.path.samefile(path) for file in source.files):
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


def _get(file: h5py.File, name: str, kind: type[T]) -> T:
    return codec.decode(kind, file[f"{name}/json"][()].tobytes().decode(), file[f"{name}/numbers"][()])
