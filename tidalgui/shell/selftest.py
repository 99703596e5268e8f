"""`tidalgui selftest`: open the window, analyse the demo and write a report, as a check of an installation."""

import importlib
import json
import os
import sys
import time
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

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
            _work(window, out or home / "results")
        finally:
            window.leave()
            dispose(window)
    where = f" The report is in {out}" if out else ""
    print(f"Self-test passed, on the {application.platformName()} display.{where}")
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
    window.analysing.analyse(
        also=[studies.spectrum_model.STUDY, studies.detrend_methods.STUDY, studies.water_column.STUDY]
    )
    finish("analysing")
    window.results.tabs.show_study(studies.statistics.STUDY)
    window.exporting.export(out, Contents(word=True))
    finish("writing the report")
    window.show_help()
    results = json.loads((out / RESULTS).read_bytes())
    for piece in (results["record"], *results["segments"]):
        faults += [
            f"{name}: {own['flags'][0]}"
            for name, own in piece["studies"].items()
            if own["status"] in ("refused", "error")
        ]
    faults += [
        f"{name} is empty."
        for name in (REPORT, WORD, WORKBOOK, DATASET)
        if (out / name).stat().st_size < 1000
    ]
    if not any(plot.isVisible() for plot in window.results.charts.plots):
        faults.append("The window shows no plot.")
    faults += _faults_of_libraries()
    finish("checking the results")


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
