"""Prints the seconds from the demo to its results, twice, in a window that has just opened: first_start ROUTINES."""

import sys
from pathlib import Path

from tidalgui._startup.installed import use_routines_in


def _demo_s() -> float:
    # numba reads its settings as it is imported.
    from benchmarks.speed.process import empty_cache
    from benchmarks.speed.window import during, new_window

    empty_cache()
    window = new_window()
    seconds = during(window, lambda: window.opening.open([]))[0] + during(window, window.analyse)[0]
    window.leave()
    return seconds


if __name__ == "__main__":
    use_routines_in(Path(sys.argv[1]))
    print(_demo_s(), _demo_s())
