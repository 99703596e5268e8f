"""`tidalgui selftest`: open the window, and take the demo through each job to its report."""

import importlib
import json
import os
import sys
import time
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from numba.core import event
from PySide6.QtCore import QEventLoop, QTimer

from analysis import seawater
from analysis.axes.declination import declination_deg
from tidalgui import studies
from tidalgui._storage import codec
from tidalgui._storage.disk import temporary_folder
from tidalgui.errors import UserError
from tidalgui.export.folder import DATASET, REPORT, RESULTS, WORD, WORKBOOK
from tidalgui.export.options import Contents
from tidalgui.shell.application import dispose, has_display, start_qt
from tidalgui.shell.window import MainWindow
from tidalgui.studies._jobs import JOBS, RECOVERY, TURBULENCE
from tidalgui.workflows.activity import explained

PATIENCE_S = 900


def selftest(out: Path | None) -> int:
    """It has a home of its own, so the user's cache, preferences and unsaved work are left alone."""
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with temporary_folder() as home:
        os.environ["TIDALGUI_HOME"] = str(home)
        application, window = start_qt(), MainWindow()
        try:
            with event.install_recorder("numba:compile") as compiling:
                _work(window, out or home / "results")
        finally:
            window.leave()
            dispose(window)
    compiled = {own.data["dispatcher"].py_func for _, own in compiling.buffer}
    count = sum(not routine.__module__.startswith("numba") for routine in compiled)
    where = f" The reports are in {out}" if out else ""
    print(
        f"Self-test passed, on the {application.platformName()} display. Routines compiled: {count}.{where}"
    )
    return 0


def _work(window: MainWindow, out: Path) -> None:
    faults: list[str] = []
    sys.excepthook = lambda _, error, __: faults.append(explained(error))
    window.desk.activity.failed.connect(faults.append)

    def finish(step: str) -> None:
        loop, deadline = QEventLoop(), time.monotonic() + PATIENCE_S
        timer = QTimer(loop, interval=100)
        timer.timeout.connect(
            lambda: None if window.desk.activity.running("") and time.monotonic() < deadline else loop.quit()
        )
        timer.start()
        loop.exec()
        if faults or window.desk.activity.running("") or not window.document.is_open:
            raise UserError(
                f"The self-test failed while {step}. {' '.join(faults) or window.desk.banner.message.text()}"
            )

    window.show()
    window.opening.open([])
    finish("opening the demo")
    segments = window.document.plan.segments
    window.desk.editing.tick(tuple(s for s in segments if s.name not in ("flood 1", "ebb 3")), False)
    # Between them, and with the swell of the third ebb, these use every library that the studies carry.
    extra = (studies.spectrum_model.STUDY, studies.detrend_methods.STUDY, studies.water_column.STUDY)
    # A report also holds what the jobs before have found, so the longest comes last.
    for job in sorted(JOBS.values(), key=lambda job: job is TURBULENCE):
        is_usual = job is TURBULENCE
        window.desk.choose_job(job.name)
        window.analysing.analyse(also=extra if is_usual else ())
        finish(f"analysing for the job “{job.title}”")
        window.results.tabs.show_study(studies.statistics.STUDY)
        folder = out if is_usual else out / job.name
        window.exporting.export(folder, Contents(word=job is RECOVERY))
        finish(f"writing the report of the job “{job.title}”")
        faults += _faults_of_results(folder)
        if not any(plot.isVisible() for plot in window.results.charts.plots):
            faults.append("The window shows no plot.")
        finish(f"checking the results of the job “{job.title}”")
    if (out / RECOVERY.name / WORD).stat().st_size < 1000:
        faults.append(f"{WORD} is empty.")
    window.show_help()
    faults += _faults_of_libraries()
    finish("checking the libraries")


def _faults_of_results(folder: Path) -> list[str]:
    results = json.loads((folder / RESULTS).read_bytes())
    unanswered = [
        f"{name}: {own['flags'][0]}"
        for piece in (results["record"], *results["segments"])
        for name, own in piece["studies"].items()
        if own["status"] in ("refused", "error")
    ]
    files = (folder / name for name in (REPORT, WORKBOOK, DATASET))
    return unanswered + [f"{path.name} is empty." for path in files if path.stat().st_size < 1000]


def _faults_of_libraries() -> list[str]:
    """Those that the demo does not use, each with its own data or compiled part."""
    import pynmeagps

    fix = pynmeagps.NMEAReader.parse(
        b"$GPGLL,5000.0,N,00100.0,W,120000,A,A*00\r\n", validate=pynmeagps.VALNONE
    )
    answers = {
        "the density of sea water": 1026 < seawater.density(10, 35, 0) < 1028,
        "the declination in the Bay of Fundy": -18 < declination_deg(-66.3, 44.3, date(2015, 1, 1)) < -16,
        "summer time": datetime(2024, 7, 1, tzinfo=ZoneInfo("Europe/Paris")).utcoffset()
        == timedelta(hours=2),
        "a GPS position": fix.lat == 50,
        "an old module path": importlib.import_module("tidalgui.project.codec") is codec,
    }
    return [f"It gets {what} wrong." for what, right in answers.items() if not right]
