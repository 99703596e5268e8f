import json
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLabel

from tests.driving import run
from tests.user import CONTROL, LEFT, PLAIN, SHIFT
from tidalgui import studies


def test_open_drag_undo_analyse_save_reopen_and_export(new_user, vector_file, tmp_path):
    user = new_user()
    user.will_choose(vector_file)
    user.click(user.window.welcome.open_button)
    user.wait()
    assert any("120,531 samples" in label.text() for label in user.window.files.findChildren(QLabel))
    (found,) = user.segments
    assert 480 < found.start_s < found.end_s < 1790
    user.drag_time(found.start_s, 960)
    assert user.segments[0].start_s == pytest.approx(960, abs=6)
    user.key(Qt.Key.Key_Z, CONTROL)
    assert user.segments == (found,)
    user.press("redo")
    user.analyse()
    user.study("Dissipation")
    assert user.view.headline.cards[0].readings[0].number.endswith("×10⁻⁶")
    user.will_choose(tmp_path / "work")
    user.key(Qt.Key.Key_S, CONTROL)
    user.wait()
    edited = user.segments
    assert user.window.close()

    user = new_user()
    user.click(user.window.welcome.recent_buttons[0])
    user.wait()
    assert user.segments == edited and user.document.ready and not user.document.modified
    assert user.overview.phases.isVisible() and not user.overview.start.isVisible()
    user.export(tmp_path)
    exported = json.loads((tmp_path / "work results" / "results.json").read_text())["segments"]
    assert exported[0]["studies"]["dissipation"]["values"]["epsilon"]["value"] == pytest.approx(
        2.05e-6, rel=0.2
    )
    assert (
        exported
        == run(vector_file, tmp_path, "--segments", f"{edited[0].start_s!r}-{edited[0].end_s!r}")["segments"]
    )
    assert len(PdfReader(tmp_path / "work results" / "report.pdf").pages) >= 5


def test_export_analyses_first_when_it_must(tidal, tmp_path):
    tidal.export(tmp_path)
    segments = json.loads((tmp_path / "tides results" / "results.json").read_text())["segments"]
    assert all(segment["studies"]["statistics"]["values"] for segment in segments)


def test_cancel_stops_the_workers_and_their_results_never_arrive(tidal, monkeypatch):
    working = set()

    def endless(data, parameters):
        working.add(threading.current_thread())
        try:
            while True:
                data.checkpoint()
                time.sleep(0.005)
        finally:
            working.discard(threading.current_thread())

    with monkeypatch.context() as patch:
        patch.setattr(studies, "STUDIES", (*studies.STUDIES[:1], replace(studies.STUDIES[1], run=endless)))
        tidal.press("analyse")
        tidal.qtbot.waitUntil(lambda: bool(working), timeout=60_000)
        assert threading.main_thread() not in working
        tidal.drag_time(30_000, 35_000, SHIFT)
        assert len(tidal.segments) == 6
        tidal.click(tidal.window.desk.activity.cancel_button)
        assert not tidal.window.desk.activity.isVisible()
        tidal.qtbot.waitUntil(lambda: not working)
    tidal.wait()
    assert tidal.document.project.outcomes == {}
    tidal.analyse()
    assert len(tidal.document.project.outcomes) == len(tidal.segments) + 1 == 7


def test_the_inertial_band_can_be_dragged_and_the_drag_undone(user, vector_file):
    user.open(vector_file)
    user.analyse()
    user.study("Dissipation")

    def low_end():
        return (
            user.document.project.outcome(user.segments[0].id, "dissipation")
            .findings.values["band_low"]
            .value
        )

    view = user.results.charts.plots[0].view

    def pixel(frequency):
        box = view.getViewBox()
        return view.mapFromScene(
            box.mapViewToScene(QPointF(np.log10(frequency), box.viewRect().center().y()))
        )

    automatic = low_end()
    user.drag(view.viewport(), pixel(automatic), pixel(1.5))
    user.wait()
    assert low_end() == pytest.approx(1.5, rel=0.1)
    assert float(user.results.side.forms["dissipation"].editors["band_low_hz"].text()) == low_end()
    user.press("undo")
    user.wait()
    assert low_end() == automatic and not user.results.notice.isVisible()


def test_a_dropped_table_gets_its_questions_asked(user, data):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(data / "text" / "proadv_first.csv")])
    centre = user.window.rect().center()
    for event in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            user.window, event(QPointF(centre), Qt.DropAction.CopyAction, mime, LEFT, PLAIN)
        )
    user.wait()
    user.type("100", user.preview.editors["rate_hz"])
    assert "Unit" in user.preview.notice.message.text()
    user.choose(user.preview.editors["unit"], "cm/s")
    user.confirm()
    assert user.document.project.recording.record.duration_s == 180
    assert user.document.deployment.point.velocity(0, 1)[0, 0] == pytest.approx(0.2186)


def test_a_cleaning_change_is_applied_before_the_analysis_and_can_be_undone(user, vector_file):
    def removed():
        return user.document.project.recording.health.removed["Spikes"]

    user.open(vector_file)
    before = removed()
    user.tab(user.window.files.tabs.tabBar(), "Cleaning")
    user.click(user.window.files.cleaning.editors["despike"])
    user.analyse()
    assert removed() == 0 < before
    assert user.document.state(user.segments[0], studies.STUDIES[0]) == "ok"
    user.press("undo")
    user.wait()
    assert removed() == before
    assert user.document.state(user.segments[0], studies.STUDIES[0]) == "outdated"
