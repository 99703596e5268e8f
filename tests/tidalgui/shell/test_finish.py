import os
import re
import subprocess
import sys
import threading

import pandas as pd
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMenu

from tests.signals import tidal_record, write_table
from tidalgui import pipeline, readers, studies
from tidalgui.importing import cache
from tidalgui.parameters import declared
from tidalgui.project.model import CLEANING, INSTRUMENT_GROUPS
from tidalgui.shell import help
from tidalgui.shell.export_dialog import ExportDialog
from tidalgui.workflows.preferences import CacheDialog


def menu(user, title):
    return next(found for found in user.window.findChildren(QMenu) if found.title().replace("&", "") == title)


def test_four_clicks_lead_from_the_first_launch_to_an_open_pdf(user, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    user.window.desk.export_folder = str(tmp_path)  # in place of the home folder
    user.click(user.window.welcome.demo_button)
    user.wait()
    user.press("export")
    user.click(user.dialog(ExportDialog).export)
    user.wait()
    user.click(user.banner.buttons["Open the report"])
    assert "clearly greater on the ebb" in " ".join(PdfReader(opened[0]).pages[0].extract_text().split())


def test_the_export_dialog_sets_the_heading_sections_and_segments(tidal, tmp_path):
    tidal.press("export")
    dialog = tidal.dialog(ExportDialog)
    dialog.lines["title"].setText("<b>Pier</b> #2")
    dialog.folder.setText(str(tmp_path))
    for ticks, text in ((dialog.sections, "Spectral kurtosis"), (dialog.segments, tidal.segments[0].name)):
        box = ticks.visualItemRect(ticks.findItems(text, Qt.MatchFlag.MatchExactly)[0])
        tidal.click(ticks.viewport(), box.adjusted(0, 0, 22 - box.width(), 0).center())
    tidal.click(dialog.export)
    tidal.wait()
    report = PdfReader(tmp_path / "tides results" / "report.pdf")
    headings = " ".join(item.title for item in report.outline if not isinstance(item, list))
    assert (
        report.metadata.title == "<b>Pier</b> #2" and "kurtosis" not in headings and "statistics" in headings
    )
    assert tidal.segments[0].name not in set(
        pd.read_csv(tmp_path / "tides results" / "tables" / "summary.csv")["segment"]
    )


def test_every_setting_has_help_and_every_study_a_page():
    every = (*studies.STUDIES, *studies.RECORD_STUDIES)
    assert all(
        p.help
        for group in (*every, *INSTRUMENT_GROUPS, *studies.SHARED_GROUPS)
        for p in declared(group.parameters).values()
    )
    assert [study.name for study in every if "How to read it" not in help.pages()[study.name][1]] == []


def test_f1_opens_the_page_of_the_study_in_view(tidal):
    tidal.study("Kurtosis")
    tidal.key(Qt.Key.Key_F1)
    assert (
        tidal.window.help.isVisible() and "K is 2 for Gaussian flow" in tidal.window.help.text.toPlainText()
    )


def test_a_preset_carries_settings_but_not_marks_to_another_window(tidal, new_user, tmp_path, monkeypatch):
    tidal.window.desk.editing.change(CLEANING, {"despike": False, "marked": "10-20"})
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("../quiet", True))
    tidal.pick(menu(tidal, "Settings"), "Save as a preset…")
    tidal.wait()
    other = new_user()
    other.open(tmp_path / "tides.csv")
    other.pick(menu(other, "Apply a preset"), "../quiet")
    other.wait()
    cleaning = other.document.plan.settings.of(CLEANING)
    assert not cleaning.despike and not cleaning.marks


def test_the_settings_are_applied_to_a_folder_and_a_bad_file_stops_no_other(tidal, tmp_path, monkeypatch):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "a.bin").write_bytes(b"\0\1" * 500)
    write_table(tmp_path / "files" / "b.csv", tidal_record(1)[0])
    tidal.window.desk.editing.change(studies.detrend.STUDY, {"method": "none"})
    answers = iter((tmp_path / "files", tmp_path))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(next(answers)))
    tidal.pick(menu(tidal, "Settings"), "Apply these settings to a folder of files…")
    tidal.wait()
    out = tmp_path / "files results"
    assert (
        "1 file" in tidal.banner.message.text()
        and "no format" in pd.read_csv(out / "files.csv")["outcome"][0]
    )
    assert set(pd.read_csv(out / "summary.csv")["file"]) == {"b.csv"}
    assert '"method": "none"' in (out / "b_csv" / "results.json").read_text()


def test_the_layout_and_the_theme_are_remembered(tidal, new_user, tmp_path):
    handle = tidal.window.timeline.parent().handle(1)
    before = tidal.window.timeline.height()
    tidal.drag(handle, handle.rect().center(), handle.rect().translated(0, -15).center())
    tidal.pick(menu(tidal, "Theme"), "Dark")
    tabs = tidal.results.tabs
    for widget in (tabs.bar, tabs.more, tidal.overview.verdict.message, tidal.results.charts.plots[0]):
        assert widget.palette().windowText().color().lightness() > 200
    other = new_user()
    other.open(tmp_path / "tides.csv")
    assert before > tidal.window.timeline.height() == pytest.approx(other.window.timeline.height(), abs=3)
    assert other.window.palette().base().color().lightness() < 60


def test_clearing_the_cache_spares_what_is_open(tidal):
    stale = cache.entry("stale")
    stale.write_bytes(bytes(100))
    tidal.pick(menu(tidal, "Settings"), "Cache…")
    dialog = tidal.dialog(CacheDialog)
    dialog.limit.setValue(3)
    tidal.wait()
    tidal.click(dialog.clear)
    tidal.wait()
    assert cache.limit_gb() == 3 and not stale.exists() and tidal.document.deployment.surveyed.path.exists()


def test_an_unexpected_error_keeps_the_work_and_offers_the_log(tidal, tmp_path, monkeypatch):
    segments = tidal.segments
    monkeypatch.setattr(pipeline, "new_project", lambda *_: 1 / 0)
    tidal.open(tmp_path / "tides.csv")
    tidal.will_choose(tmp_path / "log.txt")
    tidal.click(tidal.banner.buttons["Save the log…"])
    assert tidal.segments == segments and (tmp_path / "log.txt").read_text().startswith("TidalGUI")


def test_the_samples_show_and_take_segments_while_they_are_still_being_read(user, vector_file, monkeypatch):
    go_on, read = threading.Event(), readers.read
    monkeypatch.setattr(readers, "read", lambda *given: (read(*given), go_on.wait(60))[0])
    user.window.opening.open([vector_file])
    user.qtbot.waitUntil(user.window.arriving.isVisible, timeout=60_000)
    assert user.window.arriving.timeline.limits[1] > 3000 and not user.document.is_open
    early = user.window.arriving.timeline
    user.qtbot.wait(30)
    start, end, later = (QPoint(round(early.pixel_at(time_s)), 60) for time_s in (1000, 1400, 1600))
    user.drag(early.viewport(), start, end)
    user.drag(early.viewport(), end, later)
    go_on.set()
    user.wait()
    assert user.timeline.isVisible()
    assert [(s.start_s, s.end_s) for s in user.segments] == [pytest.approx((1000, 1600), abs=5)]
    user.press("undo")
    assert user.segments[0].start_s < 600


def test_closing_during_a_job_leaves_no_thread(tidal):
    tidal.press("analyse")
    tidal.qtbot.waitUntil(lambda: tidal.window.desk.activity.running("analyse"))
    tidal.will_answer("Discard")
    tidal.window.close()
    tidal.qtbot.waitUntil(lambda: not tidal.window.isVisible())
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tidalgui")]


def test_the_selftest_passes_and_leaves_the_users_home_alone(tmp_path, home):
    done = subprocess.run(
        [sys.executable, "-m", "tidalgui", "selftest", "--out", tmp_path],
        capture_output=True,
        text=True,
        env=os.environ,
        check=False,
    )
    assert done.returncode == 0 and "passed" in done.stdout, done.stderr
    assert (tmp_path / "report.pdf").exists() and not (home / "cache").exists()


@pytest.mark.parametrize(
    ("typed", "page", "meaning"),
    [
        ("ADV", "Dissipation", "velocimeter"),
        ("ADCPs", "Rotor", "profiler"),
        ("aep", "Resource", "annual energy"),
    ],
)
def test_the_helps_search_knows_the_fields_abbreviations(qtbot, typed, page, meaning):
    qtbot.addWidget(window := help.HelpWindow(None))
    QTest.keyClicks(window.search, typed)
    shown = [
        item.text() for item in map(window.topics.item, range(window.topics.count())) if not item.isHidden()
    ]
    assert {page, "Glossary"} <= set(shown) and "Keyboard" not in shown
    marked = {mark.cursor.selectedText().lower() for mark in window.text.extraSelections()}
    assert meaning in marked and marked <= {meaning, typed.lower(), typed.lower().removesuffix("s")}


def test_the_help_can_be_searched_and_has_its_pictures(user):
    user.key(Qt.Key.Key_F1)
    window = user.window.help
    QTest.keyClicks(window.search, "compass HEADING")
    titles = [
        item.text() for item in map(window.topics.item, range(window.topics.count())) if not item.isHidden()
    ]
    assert (
        "Deployment" in titles
        and "Keyboard" not in titles
        and window.topics.currentItem().text() == "Deployment"
    )
    assert {mark.cursor.selectedText().lower() for mark in window.text.extraSelections()} == {
        "compass",
        "heading",
    }
    QTest.keyClicks(window.search, " zebra")
    assert "No page" in window.text.toPlainText()
    pictures = {name for _, text in help.pages().values() for name in re.findall(r"\]\((\w+\.png)\)", text)}
    assert len(pictures) > 4 and all(
        window.text.loadResource(QTextDocument.ResourceType.ImageResource.value, QUrl(name))
        for name in pictures
    )
