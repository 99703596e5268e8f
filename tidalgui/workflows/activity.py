"""Jobs as the window runs them: results come back on the interface thread, and cancelled ones never do."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from tidalgui._startup.compiling import NOTICE, Compiling
from tidalgui.errors import UserError
from tidalgui.jobs import Job, Runner, Task
from widgets.text import label

T = TypeVar("T")
log = logging.getLogger(__name__)
UNEXPECTED = "Something went wrong"


def explained(error: BaseException) -> str:
    """What to tell the user. An error that is our own fault goes to the log too."""
    if isinstance(error, UserError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return f"{UNEXPECTED} ({error!r}). Your work is still here. The log has the details, if you want to report it."


@dataclass(frozen=True)
class _Pending:
    job: Job[Any]
    on_done: Callable[[Any], object]
    on_error: Callable[[BaseException], object] | None
    is_save: bool
    shown: bool


class Activity(QWidget):
    """The progress bar and Cancel button, and the threads behind them."""

    failed = Signal(str)
    busy_changed = Signal()
    cancelled = Signal()
    _complained = Signal(str, bool)
    """As `failed`, with whether it was a fault of the program."""
    _finished = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        # Saves and quick looks each have a thread of their own, so that they never wait for an analysis.
        self._workers, self._saver, self._quick = Runner(), Runner(1), Runner(1)
        self._pending: dict[str, _Pending] = {}
        self._done = self._held = 0
        self._compiling = Compiling().listen()
        self.text, self.bar, self.cancel_button = label(), QProgressBar(maximum=1000), QPushButton("Cancel")
        self.text.setMaximumWidth(420)
        self.bar.setFixedWidth(220)
        self.cancel_button.clicked.connect(self.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.text, self.bar, self.cancel_button):
            row.addWidget(widget)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_progress)
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self.hide()

    @property
    def busy(self) -> bool:
        """Safe to read from any thread."""
        return any(pending.shown for pending in list(self._pending.values()))

    def running(self, prefix: str) -> bool:
        return any(key.startswith(prefix) for key in self._pending)

    def task(self, key: str) -> Task | None:
        return self._pending[key].job.task if key in self._pending else None

    def start(
        self,
        key: str,
        work: Callable[[Task], T],
        on_done: Callable[[T], object],
        *,
        on_error: Callable[[BaseException], object] | None = None,
        is_save: bool = False,
        quick: bool = False,
        shown: bool = True,
    ) -> None:
        """Run `work` in a worker. It replaces an unfinished job with the same key."""
        if (old := self._pending.pop(key, None)) is not None:
            old.job.cancel()
        job = (self._saver if is_save else self._quick if quick else self._workers).submit(work)
        self._pending[key] = _Pending(job, on_done, on_error, is_save, shown)
        job.future.add_done_callback(lambda future: self._finished.emit(key, future))
        self._changed()

    @contextmanager
    def together(self) -> Iterator[None]:
        """Jobs started within are announced once, at the end."""
        self._held += 1
        try:
            yield
        finally:
            self._held -= 1
            self._changed()

    def forget(self, key: str) -> None:
        """Let a job finish unheard."""
        self._pending.pop(key, None)

    def drop(self, prefix: str = "") -> None:
        """Cancel the jobs whose keys start so. A save is always finished."""
        for key in [key for key, p in self._pending.items() if key.startswith(prefix) and not p.is_save]:
            self._pending.pop(key).job.cancel()
        self._changed()

    def cancel(self) -> None:
        self.cancelled.emit()
        self.drop()

    def shut_down(self) -> None:
        self.drop()
        self._pending.clear()
        self._ticker.stop()
        self._saver.submit(lambda _: None).future.result()
        self._saver.close()
        self._quick.close()
        self._workers.close()
        self._compiling.stop()

    def _deliver(self, key: str, future: object) -> None:
        pending = self._pending.get(key)
        if pending is None or pending.job.future is not future:
            return
        del self._pending[key]
        self._done += pending.shown
        try:
            if (error := pending.job.future.exception()) is None:
                pending.on_done(pending.job.future.result())
            elif pending.on_error is not None:
                pending.on_error(error)
            else:
                self.failed.emit(words := explained(error))
                self._complained.emit(words, not isinstance(error, UserError))
        finally:
            self._changed()

    def _changed(self) -> None:
        if self._held:
            return
        self.setVisible(self.busy)
        if not self.busy:
            self._done = 0
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()
        self._show_progress()
        self.busy_changed.emit()

    def _show_progress(self) -> None:
        tasks = [pending.job.task for pending in self._pending.values() if pending.shown]
        if tasks:
            self.bar.setValue(
                round(1000 * (self._done + sum(t.fraction for t in tasks)) / (self._done + len(tasks)))
            )
            doing = next((task.activity for task in tasks if task.activity), "Starting")
            self.text.setText(NOTICE if self._compiling.now else doing)
