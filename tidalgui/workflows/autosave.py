"""A copy of unsaved work, kept up to date so that it can be recovered after a crash."""

import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from tidalgui._storage.disk import patiently
from tidalgui._storage.places import state_folder, write_whole
from tidalgui.jobs import Task
from tidalgui.project import storage
from tidalgui.project.model import Project
from tidalgui.workflows.activity import explained
from tidalgui.workflows.workspace import Desk

DELAY_MS = 3000


@dataclass(frozen=True)
class Copy:
    """An autosaved project. Its window holds the lock for as long as it lives."""

    path: Path

    @property
    def belongs_to(self) -> Path | None:
        """The project file whose unsaved changes these are, if there is one."""
        with suppress(OSError):
            if text := self.path.with_suffix(".origin").read_text("utf-8", "surrogateescape"):
                return Path(text)
        return None

    @property
    def _stamp(self) -> str:
        """Of that file, as the work in this copy knew it. Without one, no file passes for unchanged."""
        with suppress(OSError):
            return self.path.with_suffix(".stamp").read_text("ascii", "replace")
        return ""

    @property
    def _written_s(self) -> float:
        """0 once its window has removed it, which may be at any moment."""
        with suppress(OSError):
            return self.path.stat().st_mtime
        return 0.0

    def lock(self) -> QLockFile | None:
        lock = QLockFile(str(self.path.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # stale only once its process is gone
        return lock if lock.tryLock(0) else None

    def write(self, project: Project, origin: Path | None, task: Task, *, stamp: str = "") -> None:
        write_whole(self.path.with_suffix(".origin"), str(origin or "").encode("utf-8", "surrogateescape"))
        storage.save(project, self.path)
        write_whole(self.path.with_suffix(".stamp"), stamp.encode())

    def remove(self, task: Task | None = None) -> None:
        for path in (self.path, self.path.with_suffix(".origin"), self.path.with_suffix(".stamp")):
            with suppress(OSError):
                patiently(path.unlink)


def abandoned() -> list[Copy]:
    """What windows that are no longer running left unsaved, the latest first."""
    copies = map(Copy, state_folder().glob(f"autosave-*{storage.SUFFIX}"))
    return sorted(
        (c for c in copies if c.lock() is not None and c._written_s), key=lambda copy: -copy._written_s
    )


def _new_copy() -> Copy:
    return Copy(state_folder() / f"autosave-{uuid.uuid4().hex[:12]}{storage.SUFFIX}")


class Autosave(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window)
        self._desk = desk
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self._write)
        self._warned = False
        self.copy = _new_copy()
        self._lock = self.copy.lock()
        desk.document.changed.connect(self._changed)

    def adopt(self, recovered: Copy | None) -> None:
        """For each project that is opened, so that no copy ever holds parts of two.

        Recovered work carries on in its own copy, so that there is no moment at which it is on no disk.
        """
        old, lock = self.copy, self._lock
        # The old copy stays locked until it is gone, or it would be offered as abandoned.
        self._desk.activity.start(f"forget {old.path}", old.remove, lambda _: lock, is_save=True, shown=False)
        self._lock = recovered.lock() if recovered else None
        self.copy = recovered if recovered and self._lock else _new_copy()
        self._lock = self._lock or self.copy.lock()

    def stop(self) -> None:
        """For a window that closes as the user wished, once its saves are done."""
        self._timer.stop()
        self.copy.remove()
        self._lock = None

    def _changed(self) -> None:
        if not self._desk.document.modified:
            self._timer.stop()
            self._desk.activity.start("autosave", self.copy.remove, lambda _: None, is_save=True, shown=False)
        elif not self._timer.isActive():
            self._timer.start()

    def _write(self) -> None:
        document = self._desk.document
        work = partial(self.copy.write, document.project, document.path, stamp=document._stamp or "")
        began = time.monotonic()

        def written(_: None) -> None:
            """A large project is copied less often, so that this takes a tenth of the time at most."""
            self._timer.setInterval(max(DELAY_MS, min(round(10_000 * (time.monotonic() - began)), 60_000)))

        self._desk.activity.start("autosave", work, written, on_error=self._failed, is_save=True, shown=False)

    def _failed(self, error: BaseException) -> None:
        if not self._warned:
            self._warned = True
            self._desk.banner.announce(
                "caution", f"Autosave is not working, so save by hand. {explained(error)}"
            )
