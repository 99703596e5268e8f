import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QLabel, QPushButton

from tidalgui.project.model import CLEANING


def test_a_limit_is_dragged_on_its_histogram_and_one_click_puts_the_samples_back(user, vector_file):
    user.open(vector_file)
    user.study("Cleaning")
    charts = user.window.cleaning.charts
    user.qtbot.waitUntil(lambda: charts.pages.count() > 2)
    charts.turn_to("Correlation")
    user.qtbot.wait(100)
    plot = charts.plots[0]
    assert plot.title.text().startswith("Correlation: 3.5%")
    start, end = (plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(x, 2))) for x in (70, 90))
    user.drag(plot.view.viewport(), start, end)
    user.wait()
    assert user.document.plan.settings.of(CLEANING).min_correlation == pytest.approx(90, abs=1.5)
    assert user.document.project.recording.health.kept < 0.9

    files = user.window.files
    user.tab(files.tabs.tabBar(), "Files")
    assert any(label.text().startswith("Poor: see") for label in files.findChildren(QLabel))
    user.click(next(b for b in files.findChildren(QPushButton) if b.text() == "Put back" and b.isVisible()))
    user.wait()
    assert user.document.project.recording.health.removed["Out of water"] == 0
