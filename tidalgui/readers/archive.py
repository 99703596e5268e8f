"""Files packed as .zip or .gz, unpacked to a temporary folder within a limit on their size."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from tidalgui._storage.disk import temporary_folder
from tidalgui.errors import FileError, Question
from tidalgui.jobs import Task

MAX_UNPACKED_BYTES = 2 << 30
MAX_MEMBERS = 1000
_BLOCK = 1 << 22
_ENOUGH_TO_JUDGE = 1 << 25
"""Unpacked bytes after which their ratio to the packed ones foretells the whole size."""
_UNPACK = "Unpack it yourself, and open the files or their folder."


def is_archive(path: Path, head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b\x08"))


@contextmanager
def unpacked(path: Path, task: Task) -> Iterator[dict[str, Path]]:
    """Each file in the archive by its name there. An error in one of them is told of the archive."""
    with temporary_folder() as folder:
        try:
            with path.open("rb") as file:
                unpack = _from_zip if file.read(2) == b"PK" else _from_gzip
            files = unpack(path, folder, task)
        except (
            zipfile.BadZipFile,
            gzip.BadGzipFile,
            zlib.error,
            EOFError,
            RuntimeError,
            NotImplementedError,
            UnicodeError,
        ):
            raise FileError(path, "The archive is damaged, or has a password.", _UNPACK) from None
        if not files:
            raise FileError(path, "The archive holds no files.", "Choose the files of a deployment.")
        try:
            yield files
        except FileError as error:
            name = next((name for name, file in files.items() if file == error.path), None)
            if name is None:
                raise
            cause = f"In {name}: {error.cause}"
            if isinstance(error, Question):
                raise Question(path, cause, error.advice, error.fields) from None
            raise FileError(path, cause, error.advice) from None


def _too_large(path: Path) -> FileError:
    return FileError(path, f"It unpacks to over {MAX_UNPACKED_BYTES >> 30} GB.", _UNPACK)


def _from_zip(path: Path, folder: Path, task: Task) -> dict[str, Path]:
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.file_size
            and not any(part.startswith((".", "__MACOSX", "~$")) for part in _parts(member.filename))
        ]
        # No member is read beyond the size that it declares.
        total = sum(member.file_size for member in members)
        if total > MAX_UNPACKED_BYTES:
            raise _too_large(path)
        if len(members) > MAX_MEMBERS:
            raise FileError(path, f"It holds over {MAX_MEMBERS:,} files.", _UNPACK)
        files, done = {}, 0
        folders: dict[tuple[str, ...], Path] = {}
        for member in sorted(members, key=lambda member: member.filename):
            *inside, name = _parts(member.filename) or ("file",)
            # Only the last part of a name is used, so that nothing is written outside the folder.
            subfolder = folders.setdefault(tuple(inside), folder / str(len(folders)))
            subfolder.mkdir(exist_ok=True)
            files[member.filename] = subfolder / "".join(
                c if c.isalnum() or c in " ._-" else "_" for c in name[-80:]
            )
            with archive.open(member) as packed:
                for size in _copied(packed, files[member.filename]):
                    task.report((done + size) / total)
            done += member.file_size
    return files


def _parts(name: str) -> tuple[str, ...]:
    return PurePosixPath(name.replace("\\", "/").lstrip("/")).parts


def _from_gzip(path: Path, folder: Path, task: Task) -> dict[str, Path]:
    copy, total = folder / (path.stem.strip(".") or "file"), path.stat().st_size
    with path.open("rb") as raw, gzip.GzipFile(fileobj=raw) as packed:
        for size in _copied(packed, copy):
            # The size that a .gz declares wraps round at 4 GB, so it is foretold instead.
            foretold = size * total / raw.tell() if size >= _ENOUGH_TO_JUDGE else size
            if foretold > 1.5 * MAX_UNPACKED_BYTES or size > MAX_UNPACKED_BYTES:
                raise _too_large(path)
            task.report(raw.tell() / total)
    return {copy.name: copy}


def _copied(packed: IO[bytes] | gzip.GzipFile, copy: Path) -> Iterator[int]:
    """The bytes written so far, block by block."""
    with copy.open("wb") as file:
        while block := packed.read(_BLOCK):
            file.write(block)
            yield file.tell()
