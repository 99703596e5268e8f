"""The real window on a long record and on a short one."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.speed import inputs
from benchmarks.speed.at_scale import LONG_PROJECT, OUT
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import ROOT, Disagreement, Row, empty_cache, spent, tidalgui
from tidalgui.shell.application import dispose, has_display, start_qt
from tidalgui.shell.window import MainWindow


@cache
def _application() -> QApplication:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return start_qt()


def new_window() -> MainWindow:
    _application()
    window = MainWindow()
    window.resize(1366, 700)
    window.show()
    QApplication.processEvents()
    return window


def during(window: MainWindow, start: Callable[[], object], *, unshown: bool = False) -> tuple[float, float]:
    """How long some work takes until it is on the screen, and the longest that the event loop stood still.

    With `unshown` it also waits for the jobs that have no progress bar.
    """
    loop, ticks = QEventLoop(), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        activity = window.desk.activity
        if not (activity.busy or (unshown and activity.running(""))):
            loop.quit()

    timer = QTimer(loop, interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    start()
    timer.start()
    loop.exec()
    timer.stop()
    QApplication.processEvents()
    if not window.document.is_open:
        raise RuntimeError(window.desk.banner.message.text())
    return time.perf_counter() - ticks[0], float(np.diff([*ticks, time.perf_counter()]).max())


def _frame_s(window: MainWindow) -> float:
    """The mean time to redraw while zooming from the whole record to half a minute, panning at each step."""
    timeline, (first, last) = window.timeline.timeline, window.document.project.extent
    began, widths = time.perf_counter(), np.geomspace(last - first, 30, 40).repeat(5)
    for step, width in enumerate(widths):
        start = first + (last - first - width) / 2 + step % 5 * min(width, last - first - width) / 20
        timeline.show_span(start, start + width)
        QApplication.processEvents()
    return (time.perf_counter() - began) / widths.size


def browsing() -> Iterator[Row]:
    hour = FOLDER / "one hour.tidal"
    tidalgui("run", inputs.vector(1 / 24, 20), "--no-report", "--out", OUT, "--save", hour)
    source = LONG_PROJECT if LONG_PROJECT.exists() else inputs.vector(39, 20)
    tidalgui("run", source, "--no-report", "--out", OUT, "--save", LONG_PROJECT)
    measured: dict[Path, list[tuple[float, float]]] = {hour: [], LONG_PROJECT: []}
    for path in (hour, LONG_PROJECT) * 9:
        window = new_window()
        opening_s, _ = during(window, lambda: window.opening.open([path]), unshown=True)  # noqa: B023
        overview = window.results.overview.shown
        if overview is None or not overview.rows:
            raise Disagreement(f"The Overview of {path.name} was not filled in.")
        measured[path].append((opening_s, _frame_s(window)))
        window.leave()
        dispose(window)
    short, long = (
        [statistics.median(column) for column in zip(*rows, strict=True)] for rows in measured.values()
    )
    for work, at in (
        ("Pan and zoom on 39 days, a frame", 1),
        ("Reopen a 39-day project with its results, up to its Overview", 0),
    ):
        ratio = long[at] / short[at]
        times = f"{1000 * long[at]:.0f} ms", f"one hour {1000 * short[at]:.0f} ms"
        yield Row(work, *times, f"{ratio:.2f}× as long")


def stalls() -> Iterator[Row]:
    empty_cache()
    window, path = new_window(), inputs.vector(39, 20)
    for work, start in (("importing", lambda: window.opening.open([path])), ("analysing", window.analyse)):
        seconds, stall = during(window, start)
        yield Row(
            f"The window while {work} 39 days", f"{seconds:.0f} s", "", f"longest stall {1000 * stall:.0f} ms"
        )
    window.leave()


def first_start() -> Iterator[Row]:
    """With the routines that an installer ships, and with none, as after `pip install`."""
    with tempfile.TemporaryDirectory() as shipped, tempfile.TemporaryDirectory() as nothing:
        spent(sys.executable, ROOT / "packaging" / "precompile.py", shipped)
        for routines, words in (
            (next(Path(shipped).iterdir()), "a new installation"),
            (nothing, "nothing compiled"),
        ):
            spent(sys.executable, "-m", "benchmarks.speed.first_start", routines)
            first, second = map(float, (FOLDER / "last.log").read_text().split()[-2:])
            work = f"The demo, pressed at once, to its results, with {words}"
            yield Row(
                work, f"{first:.1f} s", f"the second time {second:.1f} s", f"{first / second:.2f}× as long"
            )
