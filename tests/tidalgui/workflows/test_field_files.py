import h5py
import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QInputDialog, QLabel
from scipy.io import savemat

from tidalgui.project.model import CLEANING
from tidalgui.studies._heights import Heights


def tool(user, panel, action):
    return panel.tools.widgetForAction(action)


def test_a_click_on_the_colour_plot_chooses_the_height_and_undo_returns(user, data):
    user.open(data / "profiler" / "BenchFile01.ad2cp")
    user.study("Statistics")
    user.analyse()
    before = user.document.project.recording.health.range_m
    x = round(user.timeline.pixel_at(200))
    y = min(
        range(user.timeline.height()),
        key=lambda y: abs((user.timeline.level_at(QPoint(x, y).toPointF()) or 99) - 8.5),
    )
    user.click(user.timeline.viewport(), QPoint(x, y))
    user.wait()
    range_m = user.document.project.recording.health.range_m
    assert Heights.of_project(user.document.project).above_bed(range_m) == pytest.approx(8.5, abs=0.5)
    assert range_m != before
    assert "out of date" in user.results.notice.message.text()
    user.press("undo")
    user.wait()
    assert user.document.project.recording.health.range_m == before and not user.results.notice.isVisible()


def test_the_cleaning_view_shows_the_lights_a_dragged_mark_and_a_changed_setting(user, vector_file):
    user.open(vector_file)
    user.study("Cleaning")
    panel = user.window.cleaning
    topics = {"Clock", "Correlation", "Spikes", "Tilt", "Gaps", "Phase wraps"}
    assert topics <= {label.text() for label in panel.findChildren(QLabel) if label.isVisible()}
    user.timeline.show_span(1000, 1100)
    user.click(tool(user, user.window.timeline, user.window.timeline.mark))
    user.drag_time(1020, 1040)
    assert user.document.plan.settings.of(CLEANING).marks == [pytest.approx((1020, 1040), abs=0.3)]
    user.qtbot.waitUntil(lambda: "marked bad" in panel.summary.text())
    assert len(user.segments) == 1 and [
        plot.title.text() for plot in panel.charts.plots if plot.isVisible()
    ] == [
        "Raw and cleaned",
        "Phase space",
    ]
    user.type("99", user.window.files.cleaning.editors["min_correlation"])
    user.qtbot.waitUntil(
        lambda: "low correlation 7" in panel.summary.text() or "low correlation 80" in panel.summary.text()
    )


def test_two_instruments_share_the_timeline_and_come_back_from_a_save(new_user, data, vector_file, tmp_path):
    user = new_user()
    user.open(vector_file)
    user.will_choose(data / "profiler" / "AWAC_test01.wpr")
    user.click(tool(user, user.window.files, user.window.files.add))
    user.wait()
    assert user.document.project.recording.record.kind == "profiler"
    assert user.timeline.limits == pytest.approx((-2.97, 9994.03), abs=0.01)
    user.analyse()
    user.will_choose(tmp_path / "both.tidal")
    user.press("save")
    user.wait()
    user = new_user()
    user.open(tmp_path / "both.tidal")
    segment = min(user.segments, key=lambda s: s.duration_s)
    speeds = []
    for name in ("2. profiler", "1. vector"):
        user.choose(user.window.files.instruments, name)
        assert user.document.ready and not user.document.modified
        speeds.append(
            user.document.project.outcome(segment.id, "statistics").findings.values["mean_speed"].value
        )
    # The two were on one mooring.
    assert speeds[0] == pytest.approx(speeds[1], rel=0.1) and speeds[0] != speeds[1]
    user.choose(user.window.files.instruments, "2. profiler")
    user.will_answer("Yes")
    user.click(tool(user, user.window.files, user.window.files.remove))
    assert list(user.document.project.recordings) == ["1"]


def test_the_preview_can_be_corrected_and_remembers_the_choice(user, tmp_path):
    rows = "".join(f"{i / 4};{100 + i % 7},5;3,0\n" for i in range(400))
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text("Zeit;längs;quer\n" + rows, "cp1252")
    user.open(tmp_path / "a.txt", confirm=False)
    assert "No column is named" in user.preview.notice.message.text()
    assert "semicolon" in user.preview.editors["separator"].currentText()
    user.choose(user.preview.roles["u"], "längs")
    user.choose(user.preview.editors["unit"], "cm/s")
    user.confirm()
    user.open(tmp_path / "b.txt", confirm=False)
    assert user.preview.roles["u"].currentText() == "längs"
    user.confirm()
    assert user.document.project.recording.source.title == "b.txt"
    assert user.document.deployment.point.velocity(0, 1)[0, 0] == pytest.approx(1.005)


def test_variables_with_unusual_names_are_picked(user, tmp_path):
    savemat(tmp_path / "a.mat", {"strom": np.linspace(1, 2, 300), "uhr": np.arange(300.0)})
    user.open(tmp_path / "a.mat", confirm=False)
    user.choose(user.preview.roles["u"], "strom")
    user.choose(user.preview.roles["time"], "uhr")
    user.confirm()
    assert user.document.project.recording.record.n_samples == 300


def test_frame_settings_reach_the_exported_samples(user, vector_file, tmp_path, monkeypatch):
    user.open(vector_file)
    user.tab(user.window.files.tabs.tabBar(), "Deployment")
    user.type("90", user.window.files.frame.editors["declination"])
    user.choose(user.window.files.frame.editors["axes"], "earth")
    user.wait()
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("Earth", True))
    user.will_choose(tmp_path / "a.nc")
    user.window.commands["samples"].trigger()
    user.wait()
    with h5py.File(tmp_path / "a.nc") as file:
        np.testing.assert_allclose(
            file["vel"][:, :99], user.document.deployment.point.velocity(0, 99), atol=1e-6
        )
        assert np.degrees(np.arctan2(*file["vel"][:2, :99].mean(axis=1))) % 180 == pytest.approx(100.5, abs=1)
