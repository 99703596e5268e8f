"""Replacing one set of files in a folder by another, so that no kill leaves some of each.

The new set is written whole beside the folder. A folder that holds nothing else is then exchanged with it in one
step. Otherwise all the old files are moved out before any new one is moved in, by a list that can be undone.
"""

import ctypes
import json
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tidalgui._storage.disk import patiently
from tidalgui._storage.places import write_whole
from tidalgui.errors import FileError, explaining

_PREFIX = ".tidalgui-export-"
_Moves = list[tuple[Path, Path]]


class Stage:
    """Where the new set waits. `index` is the file that lists the others: it leaves first and arrives last."""

    def __init__(self, folder: Path, place: Path, index: str) -> None:
        self._folder, self._place, self._index = folder, place, index
        self._names: list[str] = []

    def add(self, name: str, content: bytes) -> None:
        path = self._place / "new" / name
        with explaining(self._folder / name, writing=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.write(content)
                if "/" not in name:  # there are too many tables to wait for each to reach the disk
                    file.flush()
                    os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(self._folder / name, path)
        self._names.append(name)

    def commit(self, outgoing: set[Path]) -> None:
        """Put the new set in the folder, in place of these files."""
        folder, new, old = self._folder, self._place / "new", self._place / "old"
        if not all((new / name).exists() for name in self._names):
            raise FileError(
                folder, "Another export to this folder has begun.", "Wait for it, and export again."
            )
        for name in (name for name in self._names if (folder / name).is_symlink()):
            with explaining(folder / name, writing=True):
                write_whole(folder / name, (new / name).read_bytes())
                _remove(new / name)
            outgoing = outgoing - {folder / name}
        leaving = _largest_pieces(folder, outgoing, {parent for path in outgoing for parent in path.parents})
        if leaving == [folder] and _can_leave(folder) and _exchanged(new, folder):
            return
        if leaving == [folder]:
            leaving = list(folder.iterdir())
        leaving.sort(key=lambda path: path.name != self._index)
        arriving = sorted(_arriving(new, folder, leaving), key=lambda move: move[1].name == self._index)
        moves = [*((path, old / str(number)) for number, path in enumerate(leaving)), *arriving]
        with explaining(folder, writing=True):
            old.mkdir()
        journal = self._place / "moves.json"
        write_whole(journal, json.dumps([[str(source), str(target)] for source, target in moves]).encode())
        for source, target in moves:
            with explaining(target if source.is_relative_to(new) else source, writing=True):
                patiently(source.rename, target)
        with explaining(folder, writing=True):
            patiently(journal.unlink)


@contextmanager
def staged(folder: Path, index: str) -> Iterator[Stage]:
    """Unless the stage is committed, the folder stays as it was. `folder` is a resolved path."""
    with explaining(folder, writing=True):
        folder.mkdir(parents=True, exist_ok=True)
    with _alone(folder):
        with explaining(folder, writing=True):
            place = _new_place(folder)
        try:
            yield Stage(folder, place, index)
        finally:
            _clear(place, folder)


@contextmanager
def _alone(folder: Path, waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Wait until no other window, command or thread exports to the folder. The system frees a killed one's lock."""
    from filelock import FileLock, Timeout  # slow to import

    path = folder.parent / f".tidalgui-lock-{folder.name[:50]}"
    with explaining(folder, writing=True):
        try:
            path.open("ab").close()
        except OSError:
            path = path if path.exists() else folder / path.name
        lock = FileLock(path, is_singleton=True)
        while True:
            with suppress(Timeout):
                lock.acquire(timeout=0.1)
                break
            waiting()
    try:
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):
                path.unlink()
        lock.release()


def recover(folder: Path) -> None:
    """Undo what a killed export had begun, and remove what it left."""
    if not folder.is_dir():
        return
    with _alone(folder):
        for parent in (folder.parent, folder):
            with suppress(OSError):
                for path in list(parent.iterdir()):
                    if path.name.rpartition("~")[0] == _PREFIX + folder.name[:50]:
                        _clear(path, folder)


def _new_place(folder: Path) -> Path:
    """Beside the folder if that is on the same disk and may be written to, or else within it."""
    name = f"{_PREFIX}{folder.name[:50]}~{uuid.uuid4().hex[:8]}"
    probe = folder / name
    probe.mkdir()
    try:
        return probe.rename(folder.parent / name)
    except OSError:
        return probe


def _clear(place: Path, folder: Path) -> None:
    journal = place / "moves.json"
    if journal.exists():
        with explaining(folder, writing=True):
            for source, target in reversed(_moves_in(journal, place, folder)):
                if os.path.lexists(target) and not os.path.lexists(source):
                    patiently(target.rename, source)
            patiently(journal.unlink)
    shutil.rmtree(place, ignore_errors=True)
    with suppress(OSError):
        if place.exists():
            for path in [path for path in place.rglob("*") if path.is_file() and not path.is_symlink()]:
                _remove(path)
            patiently(shutil.rmtree, place)


def _remove(path: Path) -> None:
    """Even if it is write-protected, which Windows minds."""
    path.chmod(stat.S_IRUSR | stat.S_IWUSR)
    patiently(path.unlink)


def _moves_in(journal: Path, place: Path, folder: Path) -> _Moves:
    """Only those between the folder and the stage, whatever the file says."""
    moves = [
        (Path(os.path.normpath(a)), Path(os.path.normpath(b))) for a, b in json.loads(journal.read_bytes())
    ]
    return [move for move in moves if all(p.is_relative_to(place) or p.is_relative_to(folder) for p in move)]


def _largest_pieces(folder: Path, files: set[Path], parents: set[Path]) -> list[Path]:
    """The files, with each folder that holds nothing else standing for all that it holds."""
    pieces: list[Path] = []
    children = list(folder.iterdir())
    for child in children:
        if child in files:
            pieces.append(child)
        elif child in parents:
            pieces += _largest_pieces(child, files, parents)
    return [folder] if pieces == children and not folder.is_symlink() else pieces


def _arriving(new: Path, folder: Path, leaving: list[Path]) -> _Moves:
    moves = []
    for child in new.iterdir():
        target = folder / child.name
        stays = target.is_dir() and not any(path.exists() and path.samefile(target) for path in leaving)
        moves += _arriving(child, target, leaving) if stays else [(child, target)]
    return moves


def _can_leave(folder: Path) -> bool:
    return not Path.cwd().is_relative_to(folder)


def _exchanged(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system and the disk can. Windows cannot."""
    with suppress(OSError, AttributeError):
        if one.stat().st_uid != other.stat().st_uid or one.stat().st_gid != other.stat().st_gid:
            return False
        shutil.copymode(other, one)
        paths = os.fsencode(one), os.fsencode(other)
        here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
        if sys.platform == "linux":
            return bool(ctypes.CDLL(None).renameat2(here, paths[0], here, paths[1], swap) == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(*paths, swap) == 0)
    return False
