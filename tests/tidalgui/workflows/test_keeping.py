import subprocess
import sys
from pathlib import Path

from tests.signals import tidal_record, write_table
from tests.user import SHIFT
from tidalgui.workflows import opening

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


def saved_as_a_large_project(tidal, path, monkeypatch):
    monkeypatch.setattr(opening, "READ_AT_ONCE_BYTES", 0)
    tidal.analyse()
    tidal.will_choose(path)
    tidal.press("save")
    tidal.wait()
    return path


def test_a_large_project_shows_its_results_before_and_after_it_is_read_whole(
    tidal, new_user, tmp_path, monkeypatch, qtbot
):
    path, user = saved_as_a_large_project(tidal, tmp_path / "work.tidal", monkeypatch), new_user()
    user.open(path)
    assert repr(user.overview.shown) == repr(tidal.overview.shown) and not user.document.modified
    qtbot.wait(700)
    user.wait()
    path.unlink()
    user.study("Statistics")
    assert user.results.charts.plots[0].view.listDataItems() and not user.banner.isVisible()


def test_a_large_project_with_damaged_results_keeps_its_segments_and_not_its_name(
    tidal, new_user, tmp_path, monkeypatch, qtbot
):
    path, user = saved_as_a_large_project(tidal, tmp_path / "work.tidal", monkeypatch), new_user()
    path.write_bytes(path.read_bytes()[:-1])
    user.open(path)
    qtbot.waitUntil(user.banner.isVisible)
    user.wait()
    assert "work.tidal" in user.banner.message.text() and "damaged" in user.banner.message.text()
    assert user.segments == tidal.segments and user.document.path is None and not user.overview.shown.rows
    user.analyse()
    assert user.overview.shown.rows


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
