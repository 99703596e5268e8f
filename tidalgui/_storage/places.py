"""Where the application keeps its own files, and how any file is replaced safely."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from tidalgui._storage.disk import patiently
from tidalgui.errors import explaining

PARTIAL_SUFFIX = ".part"


def cache_folder() -> Path:
    """Imported samples. Everything here can be rebuilt from the source files."""
    return _folder("cache", platformdirs.user_cache_path("TidalGUI", appauthor=False))


def state_folder() -> Path:
    """Autosaves, preferences and the log."""
    return _folder("state", platformdirs.user_data_path("TidalGUI", appauthor=False))


def log_path() -> Path:
    return state_folder() / "tidalgui.log"


def _folder(name: str, usual: Path) -> Path:
    home = os.environ.get("TIDALGUI_HOME")
    folder = Path(home) / name if home else usual
    with explaining(folder, writing=True):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Give a temporary path to write to, and move it onto `path` only once it is whole.

    A `durable` file is on the disk first, and so survives a power cut; that takes a moment for each.
    A symbolic link is written through, and the file keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        with explaining(path, writing=True):
            yield partial
            if durable:
                sync(partial)
            _put_in_place(partial, target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _put_in_place(new: Path, target: Path) -> None:
    if not target.is_file():
        patiently(new.replace, target)
        return
    mode = stat.S_IMODE(target.stat().st_mode)
    for path in (new, target):
        with suppress(OSError):  # some disks keep no permissions
            path.chmod(mode | stat.S_IWUSR)  # Windows replaces no read-only file
    try:
        patiently(new.replace, target)
    finally:
        with suppress(OSError):
            target.chmod(mode)


def sync(path: Path) -> None:
    """Wait until what has been written to a file is on the disk."""
    with patiently(path.open, "r+b") as written:
        os.fsync(written.fileno())


def write_whole(path: Path, content: bytes | memoryview, *, durable: bool = True) -> None:
    """Write a file so that a kill or a full disk leaves the old one as it was."""
    with replacing(path, durable=durable) as partial:
        partial.write_bytes(content)
