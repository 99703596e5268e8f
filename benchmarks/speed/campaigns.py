"""A traverse of hundreds of points, and a survey of many stations."""

import statistics
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.many_files import _LIMITED
from benchmarks.speed.process import Cost, Row, empty_cache, spent
from benchmarks.speed.window import during, new_window
from benchmarks.synthetic.campaigns import Station, write_wake
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.application import dispose


def _wake(points: int) -> Path:
    """Two minutes at 200 Hz at each point, in sections of 30."""
    folder = FOLDER / f"{points} points"
    if len(list(folder.glob("*.csv"))) != points:
        across = np.linspace(-1.25, 1.25, 6).tolist(), np.linspace(-0.6, 0.6, 5).tolist()
        write_wake(folder, list(range(2, 2 + points // 30)), *across)
    return folder


def _survey(count: int) -> Path:
    """Three days of bursts at 1 Hz at each station, deployed five at a time in three months."""
    folder = FOLDER / f"{count} stations"
    for number in range(count):
        station = Station(f"frame {number + 1}", 1.2 + 0.1 * number, 40 * (number // 5), 3, 20.0 * number)
        if not (folder / station.name).exists():
            station.write(folder / station.name, fs_hz=1, seed=number)
    return folder


def traverse() -> Iterator[Row]:
    def cost(points: int) -> Cost:
        folder = _wake(points)
        empty_cache()
        return spent(
            sys.executable, "-c", _LIMITED, "run", folder, "--job=flume", "--out", f"{folder} results"
        )

    cost(30)  # compiles the routines
    few, many = cost(30), cost(300)
    yield Row(
        "300 two-minute points at 200 Hz, from folder to report",
        f"{many.seconds:.0f} s, {many.peak_gib:.2f} GiB",
        f"30 of them {few.seconds:.0f} s, {few.peak_gib:.2f} GiB",
        f"{many.seconds / few.seconds:.1f}× as long",
    )


def campaign_window() -> Iterator[Row]:
    for what, job, folder, group in (
        ("300 points", "flume", _wake(300), TRAVERSE),
        ("15 stations", "turbulence", _survey(15), STATIONS),
    ):
        window = new_window()
        window.desk.choose_job(job)
        work = partial(during, window, unshown=True)
        # As if the preview of the tables had been confirmed.
        opening = work(partial(window.opening._import, [folder], ReadOptions(), adding=False))
        stalls_s = [opening[1], work(window.analyse)[1]]
        work(partial(window.results.tabs.show_study, group.title))
        names = ("tke", "mean_speed", "epsilon")
        drawing_s = [work(partial(window.desk.editing.change, group, {"value": name}))[0] for name in names]
        work(partial(window.results.tabs.show_study, window.results.tabs.first))
        opening_s = [work(partial(window.document.switch, str(number)))[0] for number in (2, 8, 14)]
        yield Row(
            f"The window with {what}",
            f"another value {statistics.median(drawing_s):.2f} s, another place {statistics.median(opening_s):.2f} s",
            "",
            f"longest stall {1000 * max(stalls_s):.0f} ms, while opening and analysing",
        )
        window.leave()
        dispose(window)
