"""The `.tidal` file: HDF5 holding JSON, and then the bulk of the results. It is replaced whole at every save."""

import io
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray

from tidalgui import __version__, codec
from tidalgui._released.project_container import HEADER_BYTES, Container, damaged, packed
from tidalgui.code_digest import code_digest
from tidalgui.errors import FileError
from tidalgui.importing.project_signature import SIGNATURE, SUFFIX, is_project
from tidalgui.importing.source import Source, SourceFile
from tidalgui.overwriting import begins_with, check_replaceable, is_among
from tidalgui.places import write_whole
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome

__all__ = ["FORMAT_VERSION", "SIGNATURE", "SUFFIX", "is_project", "load", "refuse_source", "save"]

T = TypeVar("T")

FORMAT_VERSION = 3
"""A release that meets a later one asks to be updated."""


@dataclass(frozen=True)
class _Manifest:
    project: Project
    """Without its outcomes, which are stored apart, in the order of `outcome_keys`."""
    outcome_keys: tuple[str, ...]
    relative_paths: dict[str, str]
    """Of the source files, from the project's folder, so that the two can be moved together."""
    kept: dict[str, str] = field(default_factory=dict)
    kept_by: str = ""
    """The digest of the code that worked out `kept`. No other code uses it."""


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
    bare = replace(project, outcomes={})
    manifest, overviews = codec.encode(_Manifest(bare, keys, relative, project.kept.copy(), code_digest()))
    outcomes, deferred, numbers = codec.encode_in_parts([project.outcomes[key] for key in keys])
    # Built in memory: HDF5 does not survive a full disk, while a plain write reports it cleanly.
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=HEADER_BYTES, alignment_interval=8) as file:
        file.attrs["format_version"], file.attrs["written_by"] = FORMAT_VERSION, f"TidalGUI {__version__}"
        file["manifest/json"], file["manifest/numbers"] = (
            np.frombuffer(manifest.encode(), np.uint8),
            overviews,
        )
        file["outcomes/json"] = np.frombuffer(outcomes.encode(), np.uint8)
    write_whole(path, packed(image.getvalue(), deferred, numbers))


def load(path: Path) -> Project:
    """All of it, with each result's values in a plain dict."""
    project, finish = begin_loading(path)
    finish()
    outcomes = {
        key: {
            name: replace(o, findings=replace(o.findings, values=dict(o.findings.values)))
            for name, o in own.items()
        }
        for key, own in project.outcomes.items()
    }
    return replace(project, outcomes=outcomes)


def begin_loading(path: Path) -> tuple[Project, Callable[[], object]]:
    """The project, and what reads and checks its values, tables and figures, which are nearly all of a large one.

    The first of them that is used waits for that, or does it.
    """
    stored = Container(path)
    try:
        with h5py.File(io.BytesIO(stored.front), "r") as file:
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise FileError(path, "A newer TidalGUI saved this project.", "Install the newer version.")
            if stored.is_split != (version >= 3):
                raise damaged(path)
            manifest = _get(file, stored, "manifest", _Manifest)
            outcomes = _outcomes(file, stored, manifest.outcome_keys)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise damaged(path) from error

    def found(own: SourceFile) -> SourceFile:
        relative = next((r for p, r in manifest.relative_paths.items() if Path(p) == own.path), own.path.name)
        places = (
            own.path,
            path.absolute().parent / relative,
            path.absolute().parent / Path(relative).name,
        )
        return replace(own, path=next((p for p in places if _has_size(p, own.size)), own.path))

    recordings = {
        instrument: replace(
            recording, source=replace(recording.source, files=tuple(map(found, recording.source.files)))
        )
        for instrument, recording in manifest.project.recordings.items()
    }
    project = replace(manifest.project, recordings=recordings, outcomes=outcomes)
    if manifest.kept_by == code_digest():
        project.kept.update(manifest.kept)
    return project, stored.rest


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


def _outcomes(file: h5py.File, stored: Container, keys: tuple[str, ...]) -> dict[str, dict[str, Outcome]]:
    """Before format 3, each segment's had a group of their own, with their arrays."""
    if not stored.is_split:
        return {key: _get(file, stored, f"outcomes/{at}", dict[str, Outcome]) for at, key in enumerate(keys)}
    found = codec.decode_in_parts(
        tuple[dict[str, Outcome], ...], _text(file, stored, "outcomes"), stored.rest
    )
    return dict(zip(keys, found, strict=True))


def _get(file: h5py.File, stored: Container, name: str, kind: type[T]) -> T:
    return codec.decode(kind, _text(file, stored, name), _viewed(file, stored, f"{name}/numbers"))


def _text(file: h5py.File, stored: Container, name: str) -> str:
    return str(_viewed(file, stored, f"{name}/json").data, "utf-8")


def _viewed(file: h5py.File, stored: Container, name: str) -> NDArray[Any]:
    """A view of the bytes that were read, so that opening copies nothing."""
    dataset = h5py.h5d.open(file.id, name.encode())
    return np.frombuffer(stored.front, dataset.dtype, dataset.shape[0], dataset.get_offset() or 0)
