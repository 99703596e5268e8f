"""A figure's look, its data and kept results, by mouse."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialogButtonBox, QInputDialog

from tidalgui import pipeline
from tidalgui.export.selection import select
from tidalgui.panels._figure_dialog import FigureDialog
from tidalgui.project import storage


@pytest.fixture
def analysed(user, vector_file):
    user.click(user.window.job_buttons.buttons["recovery"])
    user.open(vector_file)
    user.analyse()
    user.study("Statistics")
    return user


def spectrum_of(user):
    return user.document.project.outcome(user.segments[0].id, "statistics").findings.figures["spectrum_u"]


def page_of_the_spectrum(user):
    return spectrum_of(user).page


def copied():
    return pd.read_csv(io.StringIO(QGuiApplication.clipboard().text()), sep="\t")


def test_a_figures_look_is_kept_and_used_by_the_exports_and_its_data_is_copied(analysed, tmp_path):
    user, charts = analysed, analysed.results.charts
    user.tab(charts.pages, page_of_the_spectrum(user))
    plot = charts.plots[1]
    user.click(plot.data_button)
    user.wait()
    spectrum = spectrum_of(user)
    np.testing.assert_allclose(copied().iloc[: spectrum.curves[0].y.size, 1], spectrum.curves[0].y, rtol=1e-6)
    user.click(plot.look_button)
    dialog = user.dialog(FigureDialog)
    user.choose(dialog.sizes, "Elsevier, one column (90 mm)")
    for name, text in {"title": "Pier $x$", "x_low": "0.1", "x_high": "0.01"}.items():
        user.type(text, dialog.form.editors[name])
    assert "less than" in dialog.problem.text()
    user.type("2", dialog.form.editors["x_high"])
    box, hidden = dialog.curves.visualItemRect(dialog.curves.item(1)), dialog.curves.keys[1]
    user.click(dialog.curves.viewport(), QPoint(10, box.center().y()))
    user.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))
    user.wait()
    assert (
        10 ** np.array(plot.box.viewRange()[0]) == pytest.approx([0.1, 2])
        and hidden not in plot.legend.text()
    )
    storage.save(user.document.project, path := tmp_path / "a.tidal")
    (stored,) = (
        own["spectrum_u"]
        for own in select(pipeline.load_project(path)).charts().values()
        if "spectrum_u" in own
    )
    assert stored.figure.title == "Pier $x$" and hidden not in [line.entry for line in stored.lines]
    user.will_choose(tmp_path / "a.png")
    user.click(plot.save_button)
    user.wait()
    assert Image.open(tmp_path / "a.png").size == pytest.approx((90 / 25.4 * 300, 70 / 25.4 * 300), abs=1)
    middle = plot.view.viewport().rect().center()
    user.drag(plot.view.viewport(), middle, middle + QPoint(60, 0))
    user.will_choose(tmp_path / "b.png")
    user.click(plot.save_button)
    user.wait()
    assert (tmp_path / "a.png").read_bytes() != (tmp_path / "b.png").read_bytes()


def test_the_timeline_and_the_channels_are_saved_as_they_are_zoomed(analysed, tmp_path):
    user = analysed
    user.timeline.show_span(1000, 1010)
    user.study("Channels")
    for panel in (user.window.timeline, user.window.channels):
        user.pick(panel.save.menu(), "Copy the plotted data")
        user.wait()
        times = pd.to_datetime(copied().filter(like="Time").iloc[:, -1].dropna())
        assert (times.max() - times.min()).total_seconds() < 20
        user.will_choose(path := tmp_path / f"{id(panel)}.svg")
        user.pick(panel.save.menu(), "Save the picture…")
        user.wait()
        assert "12:16:4" in path.read_text("utf-8")


def test_overlaid_tides_show_the_mean_of_each_phase_by_name(tidal, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Before", True))
    tidal.choose(tidal.window.job, "Check a recovery")
    tidal.analyse()
    tidal.study("Statistics")
    tidal.click(tidal.view.kept.keep)
    tidal.wait()
    tidal.tab(tidal.results.charts.pages, page_of_the_spectrum(tidal))
    legend = tidal.results.charts.plots[1].legend.text().replace("&nbsp;", " ").replace("\xa0", " ")
    assert all(f"{name}: {phase} mean" in legend for name in ("Now", "Before") for phase in ("ebb", "flood"))


def test_a_kept_result_stands_beside_the_next_and_undo_brings_the_first_back(analysed, tmp_path, monkeypatch):
    user, view = analysed, analysed.view

    def intensities():
        return {own.name: own.number for own in view.headline.cards[1].readings}

    (first,) = intensities().values()
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Corrected", True))
    user.click(view.kept.keep)
    form = view.side.forms["separation"]
    user.click(form.more) if form.more.isVisible() else None
    user.wait()
    before = form.mapTo(user.window, QPoint(0, 0))
    user.window.desk.editing.change(pipeline.group_named("detrend"), {"method": "none"})
    user.wait()
    assert view.notice.isVisible() and form.mapTo(user.window, QPoint(0, 0)) == before
    user.study("Overview")
    user.analyse()
    user.study("Statistics")
    assert intensities()["Corrected"] == first != intensities()["Now"]
    user.tab(user.results.charts.pages, page_of_the_spectrum(user))
    assert "Corrected" in user.results.charts.plots[1].legend.text()
    storage.save(user.document.project, path := tmp_path / "a.tidal")
    assert [own.name for own in pipeline.load_project(path).kept_results] == ["Corrected"]
    user.press("undo")
    user.wait()
    assert intensities() == {"Now": first, "Corrected": first} and not view.notice.isVisible()
    user.click(view.kept.removers[0])
    user.wait()
    assert list(intensities().values()) == [first]
