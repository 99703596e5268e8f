"""Starting Qt, and what holds for the whole process while the window is open."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from tidalgui._startup.installed import has_display as has_display
from tidalgui.errors import UserError
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.warming import Warming
from tidalgui.shell.window import MainWindow


class _Application(QApplication):
    """macOS names the documents that were double-clicked in events, one for each, and not as arguments."""

    documents_given = Signal(object)

    def __init__(self) -> None:
        super().__init__(sys.argv[:1])
        self._documents: list[Path] = []
        self._all_given = QTimer(self, singleShot=True, interval=100)
        self._all_given.timeout.connect(self._pass_on)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self._documents.append(Path(event.file()))
            self._all_given.start()
            return True
        return super().event(event)

    def _pass_on(self) -> None:
        documents, self._documents = self._documents, []
        self.documents_given.emit(documents)


def start_qt() -> _Application:
    application = _Application()
    application.setApplicationName("TidalGUI")
    application.setDesktopFileName("tidalgui")
    prepare(application)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_garbage_here(application)
    return application


def launch(paths: list[Path], options: ReadOptions, *, demo: bool = False, job: str | None = None) -> int:
    if not has_display():
        raise UserError("There is no display for the window. Without one, use “tidalgui run”.")
    application, window = start_qt(), MainWindow()
    sys.excepthook = lambda _, error, __: window.desk._complain_of(error)
    application.documents_given.connect(window.opening.open)
    if job is not None:
        window.desk.choose_job(job)
        window.job.follow()
    window.show()
    if paths or demo:
        window.opening.open(paths, options)
    warming = Warming(lambda: window.desk.activity.busy)
    status = application.exec()
    warming.stop()
    dispose(window)
    return status


def dispose(window: MainWindow) -> None:
    """Python's own exit frees objects in no set order, and Qt may crash if widgets outlive the application."""
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


def prepare(application: QApplication) -> None:
    application.setStyle("Fusion")


def collect_garbage_here(application: QApplication) -> None:
    """Python collects in whichever thread happens to allocate, and a widget freed by a worker crashes Qt."""
    gc.freeze()
    gc.disable()

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 2000:
            gc.collect(2 if old > 10 else 1 if middle > 10 else 0)

    timer = QTimer(application, interval=500)
    timer.timeout.connect(collect)
    timer.start()
