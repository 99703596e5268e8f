import subprocess
import sys
from pathlib import Path

import pytest

import tidalgui
from tests.signals import tidal_record, write_table
from tests.user import SHIFT
from tidalgui import studies
from tidalgui._storage.places import state_folder
from tidalgui.jobs import Task
from tidalgui.project import storage
from tidalgui.project.outcome import Findings, Outcome
from tidalgui.readers.record import ReadOptions
from tidalgui.workflows.autosave import Copy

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


def saved(user, path):
    user.will_choose(path)
    user.press("save")
    user.wait()
    return path


def spans_in(path):
    return [(segment.start_s, segment.end_s) for segment in storage.load(path).plan.segments]


def test_save_asks_before_it_replaces_what_another_window_saved(tidal, new_user, tmp_path):
    path, other = saved(tidal, tmp_path / "work.tidal"), new_user()
    other.open(path)
    other.will_answer("No")  # and it is not asked
    for end_s in (444.0, 555.0):
        other.window.desk.editing.create(111.0, end_s)
        saved(other, path)
    tidal.window.desk.editing.create(222.0, 666.0)
    saved(tidal, path)
    assert (111.0, 555.0) in spans_in(path) and tidal.document.modified
    tidal.will_answer("Yes")
    saved(tidal, path)
    assert (222.0, 666.0) in spans_in(path) and not tidal.document.modified


@pytest.mark.parametrize("saved_since", [False, True])
def test_recovered_work_replaces_its_project_unasked_only_if_that_is_unchanged(
    new_user, tmp_path, home, saved_since
):
    site = tidalgui.open(write_table(tmp_path / "a.csv", tidal_record(0, hours=2)[0]), segments=[(0, 100)])
    site.save(path := tmp_path / "work.tidal")
    site.set_segments([(0, 200)])
    Copy(state_folder() / "autosave-a.tidal").write(site.project, path, Task(), stamp=storage._stamp_of(path))
    if saved_since:
        site.set_segments([(0, 300)])
        site.save(path)
    user = new_user()
    user.click(user.banner.buttons["Recover"])
    user.wait()
    user.will_answer("No")
    assert spans_in(saved(user, path)) == [(0, 300 if saved_since else 200)]


def test_opening_over_unsaved_work_leaves_no_copy_of_it_and_offers_none(tidal, tmp_path, home, monkeypatch):
    tidal.window.desk.editing.create(111.0, 555.0)
    tidal.window.autosave._write()
    tidal.wait()
    old, glob = tidal.window.autosave.copy.path, Path.glob
    assert old.exists()
    # One that is removed between the listing and the look at its date.
    monkeypatch.setattr(
        Path, "glob", lambda folder, name: [*glob(folder, name), folder / "autosave-gone.tidal"]
    )
    tidal.will_answer("Discard")
    tidal.open(write_table(tmp_path / "b.csv", tidal_record(1, hours=2)[0]))
    assert not old.exists() and tidal.window.autosave.copy.path != old and not tidal.banner.isVisible()


def test_an_edit_made_while_another_project_is_read_is_asked_about(tidal, tmp_path):
    tidal.will_answer("Cancel")
    tidal.window.opening.open([saved(tidal, tmp_path / "work.tidal")])
    tidal.window.desk.editing.create(111.0, 555.0)
    tidal.wait()
    assert (111.0, 555.0) in [(s.start_s, s.end_s) for s in tidal.segments]


def test_adding_and_removing_an_instrument_can_be_undone_with_all_before_it(tidal, tmp_path):
    document, before = tidal.document, tidal.segments
    tidal.window.desk.editing.create(111.0, 555.0)
    second = write_table(tmp_path / "b.csv", tidal_record(1, hours=2)[0])
    tidal.window.opening.open([second], ReadOptions(unit="m/s"), adding=True)
    tidal.wait()
    outcome = Outcome(Findings(), {}, "", "")
    document.add_outcomes("2", before[0].id, {"detrend": outcome})
    tidal.will_answer("Yes")
    tidal.window.opening.remove_instrument()
    assert list(document.project.recordings) == ["1"] and not document.project.outcomes
    document.undo_stack.undo()
    assert document.project.instrument == "2" and document.ready
    for _ in range(2):
        document.undo_stack.undo()
    tidal.wait()
    assert tidal.segments == before and list(document.deployments) == list(document.project.recordings) == [
        "1"
    ]
    for _ in range(2):
        document.undo_stack.redo()
    tidal.wait()
    assert document.ready and document.project.outcome(before[0].id, "detrend") is outcome


def test_the_window_reads_a_grown_file_again_and_says_so(tidal, new_user, tmp_path):
    whole = (source := tmp_path / "tides.csv").read_bytes()
    source.write_bytes(whole[: len(whole) // 2])
    tidalgui.open(source, segments=[(111, 555)]).save(tmp_path / "work.tidal")
    source.write_bytes(whole)
    user = new_user()
    user.open(tmp_path / "work.tidal")
    assert user.document.project.span == tidal.document.project.span and len(user.segments) == 1
    assert "has grown" in user.banner.message.text() and user.document.ready and user.document.modified
