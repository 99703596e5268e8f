import subprocess
import sys
from pathlib import Path

from tests.signals import tidal_record, write_table
from tests.user import SHIFT
from tidalgui import studies

CRASH = """
import os, sys, pathlib
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.window import MainWindow
application = QApplication([])
window = MainWindow()
window.document.opened.connect(lambda: QTimer.singleShot(0, lambda: window.desk.editing.create(111.0, 5555.0)))
window.opening.open([pathlib.Path(sys.argv[1])], ReadOptions(unit="m/s"))
watch = QTimer(interval=20, timeout=lambda: window.autosave.copy.path.exists() and os._exit(9))
watch.start()
application.exec()
"""


def test_work_is_recovered_after_a_crash(new_user, tmp_path, home):
    path = write_table(tmp_path / "a.csv", tidal_record(0)[0])
    crashed = subprocess.run([sys.executable, "-c", CRASH, path], cwd=Path(__file__).parents[3], timeout=120)
    assert crashed.returncode == 9
    user = new_user()
    user.click(user.banner.buttons["Recover"])
    user.wait()
    assert (111.0, 5555.0) in [(s.start_s, s.end_s) for s in user.segments]
    assert user.document.modified and user.document.ready
    assert not new_user().banner.isVisible()
    user.will_choose(tmp_path / "kept.tidal")
    user.press("save")
    user.wait()
    assert not list(home.rglob("autosave-*.tidal"))


def test_without_its_source_a_project_shows_results_and_can_be_pointed_to_it(tidal, new_user, tmp_path):
    tidal.analyse()
    tidal.will_choose(tmp_path / "work.tidal")
    tidal.press("save")
    tidal.wait()
    moved = (tmp_path / "tides.csv").rename(tmp_path / "renamed.txt")
    user = new_user()
    user.open(tmp_path / "work.tidal")
    assert user.overview.phases.isVisible()
    user.study("Statistics")
    assert user.document.deployment is None and user.results.charts.plots[0].view.listDataItems()
    user.will_choose(write_table(tmp_path / "other.csv", tidal_record(1)[0]))
    user.click(user.banner.buttons["Locate the files"])
    user.wait()
    assert user.document.deployment is None and "not what this project" in user.banner.message.text()
    user.will_choose(moved)
    user.click(user.banner.buttons["Locate the files"])
    user.wait()
    assert user.document.ready and not user.results.notice.isVisible()


def test_the_results_of_an_older_version_are_shown_as_such_until_a_setting_changes(user):
    user.open(Path(__file__).parents[2] / "projects" / "synthetic, release 0.2.2.tidal")
    assert user.overview.phases.isVisible() and not user.document.modified
    assert "older version of TidalGUI (0.2.2)" in user.overview.caption.text()
    user.study("Statistics")
    assert "older version" in user.results.notice.message.text()
    user.window.desk.editing.change(studies.group_named("detrend"), {"method": "none"})
    user.wait()
    assert "out of date" in user.results.notice.message.text()


def test_a_bad_file_leaves_the_open_work_alone(tidal, tmp_path):
    tidal.drag_time(30_000, 35_000, SHIFT)
    before = tidal.segments
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 50)
    tidal.open(tmp_path / "photo.jpg")
    assert "photo.jpg" in tidal.banner.message.text() and tidal.segments == before


def test_closing_asks_and_stays_open_unless_the_work_is_saved(tidal, tmp_path):
    tidal.drag_time(30_000, 35_000, SHIFT)
    for answer, path, stays in (
        ("Cancel", "", True),
        ("Save", "no/such/a.tidal", True),
        ("Save", "a.tidal", False),
    ):
        tidal.will_answer(answer)
        tidal.will_choose(tmp_path / path)
        tidal.window.close()
        tidal.wait()
        assert tidal.window.isVisible() == stays
    assert (tmp_path / "a.tidal").exists()


def test_closing_during_an_analysis_is_safe(tidal):
    tidal.will_answer("Discard")
    tidal.press("analyse")
    tidal.window.close()
    tidal.qtbot.waitUntil(lambda: not tidal.window.isVisible(), timeout=60_000)
