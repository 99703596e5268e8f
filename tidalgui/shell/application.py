"""Starting Qt, and what holds for the whole process while the window is open."""

import gc
import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication

from tidalgui.errors import UserError
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.window import MainWindow
from tidalgui.warming import Warming
from tidalgui.workflows.activity import explained


def has_display() -> bool:
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    )


def start_qt() -> QApplication:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("TidalGUI")
    application.setDesktopFileName("tidalgui")
    prepare(application)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    collect_garbage_here(application)
    return application


def launch(paths: list[Path], options: ReadOptions, *, demo: bool = False) -> int:
    if not has_display():
        raise UserError("There is no display for the window. Without one, use “tidalgui run”.")
    application, window = start_qt(), MainWindow()
    sys.excepthook = lambda _, error, __: window.desk.complain(explained(error))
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
