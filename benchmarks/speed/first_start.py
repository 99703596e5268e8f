"""Prints the seconds of two analyses of a file, in a window that has been idle for a minute."""

import sys
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from benchmarks.speed.process import empty_cache
from benchmarks.speed.window import during, new_window
from tidalgui.shell.warming import Warming

IDLE_MS = 60_000


def _open_and_analyse(path: Path) -> float:
    empty_cache()
    window = new_window()
    seconds = during(window, lambda: window.opening.open([path]))[0] + during(window, window.analyse)[0]
    window.leave()
    return seconds


def main(path: Path) -> None:
    window, loop = new_window(), QEventLoop()
    warming = Warming(lambda: False)
    QTimer.singleShot(IDLE_MS, loop.quit)
    loop.exec()
    warming.stop()
    window.leave()
    print(_open_and_analyse(path), _open_and_analyse(path))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
