import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from benchmarks.synthetic.channel import Channel
from tests.tidalgui.studies.test_siting import CHANNEL, DAY, measured_table
from tests.user import LEFT, PLAIN
from tidalgui.parameters import numbers_in
from tidalgui.project.model import SITE
from tidalgui.studies import MODEL


def on_map(user, x, y):
    plot = user.results.charts.plots[0]
    return plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(*numbers_in(CHANNEL.place((x, y))))))


def tool(user, title):
    user.click(next(button for own, button in user.results.side.tools.buttons.items() if own.title == title))
    return user.results.charts.plots[0].view.viewport()


def grab(handle):
    at = QPoint(round(8 + (handle.width() - 16) * handle.value() / handle.maximum()), handle.height() // 2)
    QTest.mousePress(handle, LEFT, PLAIN, at)
    return at


def test_a_slider_redraws_the_model_before_it_is_let_go_and_is_then_kept(user, vector_file, tmp_path):
    user.open(vector_file)
    user.study("Spectrum model")
    user.analyse()
    side, plot = user.results.side, user.results.charts.plots[0]
    handle, curves = side.sliders.handles["hand_dimension"], []
    at = grab(handle)
    for step in (15, 30):
        QTest.mouseMove(handle, at - QPoint(step, 0))
        user.wait()
        curves.append(plot.view.getPlotItem().listDataItems()[-1].yData)
    assert "by&nbsp;hand" in plot.legend.text() and not np.allclose(*curves) and not user.segments[0].own
    QTest.mouseRelease(handle, LEFT, PLAIN, at - QPoint(30, 0))
    user.wait()
    by_hand = float(next(value for _, name, value in user.segments[0].own if name == "hand_dimension"))
    user.choose(side.forms["spectrum_model"].editors["model"], "by hand")
    user.analyse()
    assert user.document.project.outcome(user.segments[0].id, "spectrum_model").findings.values[
        "fractal_dimension"
    ].value == pytest.approx(by_hand)
    user.click(side.sliders.reset)
    user.wait()
    assert not user.segments[0].own
    user.study("Inflow")
    user.analyse()
    user.will_choose(tmp_path)
    user.click(side.save_files)
    user.wait()
    assert len(list((tmp_path / "Inflow of segment 1").iterdir())) == 3


def test_stepping_through_a_model_and_drawing_on_its_map(user, new_user, tmp_path):
    user.open(Channel().write(tmp_path / "run.nc", DAY))
    user.click(user.results.start)
    user.wait()
    handle, plot = user.results.side.sliders.handles["step"], user.results.charts.plots[0]
    before, at = plot.title.text(), grab(handle)
    QTest.mouseMove(handle, at + QPoint(40, 0))
    user.wait()
    assert plot.title.text() != before
    QTest.mouseRelease(handle, LEFT, PLAIN, at + QPoint(40, 0))
    user.wait()
    user.study("Transects")
    for x in (600, 2400):
        user.drag(tool(user, "Transect"), on_map(user, x, -150), on_map(user, x, 1150))
        user.wait()
    values = user.document.project.outcome("record", "transects").findings.values
    assert values["area_T2"].value == pytest.approx(30_000, rel=0.01) and values[
        "momentum_ratio"
    ].value == pytest.approx(1, abs=0.01)
    user.study("Ranking")
    user.analyse()
    user.click(tool(user, "Point"), on_map(user, 1500, 500))
    user.wait()
    assert set(
        user.document.project.outcome("record", "ranking").findings.tables["sites"].columns["site"]
    ) == {"T1", "T2", "P1"}
    user.key(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert user.document.plan.settings.of(MODEL).points == ""
    user.analyse()
    user.will_choose(tmp_path / "run.tidal")
    user.press("save")
    user.wait()
    (tmp_path / "run.nc").unlink()
    other = new_user()
    other.open(tmp_path / "run.tidal")
    assert other.results.charts.plots[0].isVisible() and not other.results.notice.isVisible()


def test_placing_an_instrument_on_the_map_scores_the_model(user, tmp_path):
    user.open(measured_table(tmp_path / "adv.csv", DAY), CHANNEL.write(tmp_path / "run.nc", DAY))
    user.study("Model check")
    user.analyse()
    user.click(tool(user, "Place the instrument"), on_map(user, 1500, 500))
    user.wait()
    assert user.document.plan.settings.of(SITE).place == pytest.approx(
        numbers_in(CHANNEL.place((1500, 500))), abs=2e-4
    )
    assert user.document.project.outcome("record", "validation").findings.values["skill_u"].value > 0.98
