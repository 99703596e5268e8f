"""Takes the pictures of the guide and the help, all of synthetic data: `python -m docs.take_pictures`.

The page of the report needs `pdftoppm`.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageQt
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QDialog, QWidget

from benchmarks.synthetic import beams
from tidalgui import studies
from tidalgui.export.folder import REPORT
from tidalgui.export.options import Contents
from tidalgui.panels._figure_dialog import FigureDialog
from tidalgui.panels.study_tabs import CHANNELS_TITLE, OVERVIEW_TITLE
from tidalgui.shell.application import dispose, start_qt
from tidalgui.shell.export_dialog import ExportDialog
from tidalgui.shell.import_preview import ImportPreview
from tidalgui.shell.window import MainWindow

GUIDE = Path(__file__).with_name("images")
HELP = Path(__file__).parents[1] / "resources" / "help"
HELP_WIDTH = 740


def _save(picture: Image.Image, path: Path) -> None:
    if path.parent == HELP:
        picture.thumbnail((HELP_WIDTH, 460), Image.Resampling.LANCZOS)
    picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _wait(window: MainWindow) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(600, loop.quit)
        loop.exec()
        if not window.desk.activity.running(""):
            return


def _take(window: MainWindow, widget: QWidget, path: Path) -> None:
    _wait(window)
    window.statusBar().clearMessage()
    _save(ImageQt.fromqpixmap(widget.grab()), path)


def _take_dialog(window: MainWindow, kind: type[QDialog], path: Path) -> None:
    _wait(window)
    dialog = window.findChildren(kind)[-1]
    _take(window, dialog, path)
    dialog.reject()


def _of_the_demo(window: MainWindow, folder: Path) -> None:
    _take(window, window, GUIDE / "welcome.png")
    window.opening.open([])
    _wait(window)
    window.analyse()
    _wait(window)
    window.results.tabs.show_study(OVERVIEW_TITLE)
    _take(window, window, GUIDE / "opened.png")
    _take(window, window.results, HELP / "overview.png")
    window.results.tabs.show_study(studies.statistics.STUDY)
    _take(window, window, GUIDE / "window.png")
    _take(window, window.results, HELP / "study.png")
    window.results.charts.plots[1].look_button.click()
    _take_dialog(window, FigureDialog, GUIDE / "figure.png")
    window.document.select([window.document.plan.segments[1].id])
    _take(window, window.timeline, HELP / "timeline.png")
    window.desk.export_folder = "Documents"
    window.exporting.ask()
    window.findChildren(ExportDialog)[-1].sections.setCurrentRow(4)
    _take_dialog(window, ExportDialog, HELP / "export.png")
    window.exporting.export(folder / "results", Contents())
    _wait(window)
    command = ["pdftoppm", "-png", "-r", "80", "-singlefile", folder / "results" / REPORT, folder / "page"]
    subprocess.run(command, check=True)
    _save(Image.open(folder / "page.png"), GUIDE / "report.png")


def _of_a_profiler(window: MainWindow, folder: Path) -> None:
    profiler, rng = beams.Profiler("rdi", heading=30, fs_hz=1.0, cells=24), np.random.default_rng(0)
    path = folder / "synthetic profiler.000"
    velocity, pressure = beams.tidal(profiler, seconds=25 * 3600, rng=rng)
    path.write_bytes(profiler.file(velocity, rng, pressure))
    window.opening.open([path])
    _wait(window)
    window.results.tabs.show_study(CHANNELS_TITLE)
    _wait(window)
    for title in ("Correlation", "Direction"):
        window.channels.boxes[title].click()
    _take(window, window, GUIDE / "profiler.png")
    _take(window, window.results, HELP / "channels.png")
    window.files.tabs.setCurrentIndex(2)
    _take(window, window.files, HELP / "frame.png")
    for job, tab in (("recovery", OVERVIEW_TITLE), ("site", studies.resource.STUDY)):
        window.desk.choose_job(job)
        _wait(window)
        window.analyse()
        _wait(window)
        window.results.tabs.show_study(tab)
        _take(window, window, GUIDE / f"{job}.png")
    window.desk.choose_job("turbulence")


def _of_a_table(window: MainWindow, folder: Path) -> None:
    velocity = np.random.default_rng(0).normal([120, 5, 0], [11, 8, 5], (2000, 3))
    np.savetxt(path := folder / "synthetic.csv", velocity, "%.1f", ",", header="u,v,w", comments="")
    window.opening.open([path])
    _take_dialog(window, ImportPreview, HELP / "import.png")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    HELP.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TIDALGUI_HOME"] = folder
        _application = start_qt()
        for take in (_of_a_table, _of_a_profiler, _of_the_demo):
            window = MainWindow()
            window.resize(1366, 700)
            window.show()
            take(window, Path(folder))
            window.leave()
            dispose(window)


if __name__ == "__main__":
    main()
