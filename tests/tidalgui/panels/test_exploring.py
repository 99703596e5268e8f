import numpy as np
import pytest
from PySide6.QtCore import QPointF

from benchmarks.synthetic import beams
from benchmarks.validation.signals import inertial
from tests.signals import steady_table
from tidalgui.formatting import number


def value(user, study, name):
    return user.document.project.outcome(user.segments[0].id, study).findings.values[name].value


def pixel(view, x, y=None):
    box = view.getViewBox()
    return view.mapFromScene(box.mapViewToScene(QPointF(x, box.viewRect().center().y() if y is None else y)))


def test_ticking_a_mode_updates_that_segments_statistics_at_once(tidal):
    tidal.analyse()
    tidal.study("Detrend")
    tidal.click_time((tidal.segments[0].start_s + tidal.segments[0].end_s) / 2)
    tidal.wait()
    before, other = (
        value(tidal, "statistics", "sigma_u_measured"),
        tidal.document.project.outcome(tidal.segments[1].id, "statistics"),
    )
    tidal.click(tidal.results.side.ticks.boxes[0])
    tidal.wait()
    # The fastest mode of white noise holds over half of its variance.
    assert value(tidal, "statistics", "sigma_u_measured") == pytest.approx(
        value(tidal, "detrend", "sigma_detrended"), rel=1e-3
    )
    assert value(tidal, "statistics", "sigma_u_measured") < 0.75 * before
    assert tidal.document.project.outcome(tidal.segments[1].id, "statistics") is other
    tidal.click(tidal.results.side.ticks.reset)
    tidal.wait()
    assert value(tidal, "statistics", "sigma_u_measured") == before


def test_a_click_on_a_burst_in_the_spectrogram_shows_it_on_the_timeline(user, tmp_path):
    t = np.arange(1800 * 16) / 16
    u = (
        1.4
        + inertial(0, 1e-5, seconds=1800, waves=0)
        + 0.05 * np.sin(4 * np.pi * t) * np.exp(-(((t - 1234) / 6) ** 2))
    )
    user.open(steady_table(tmp_path / "a.csv", u, fs_hz=16))
    user.analyse()
    user.study("Kurtosis")
    user.tab(user.results.charts.pages, "Spectrogram")
    image = (
        user.document.project.outcome(user.segments[0].id, "kurtosis").findings.figures["spectrogram"].image
    )
    row, column = np.unravel_index(np.nanargmax(image.values), image.values.shape)
    assert np.geomspace(*image.y, len(image.values))[row] == pytest.approx(2, rel=0.15)
    view = user.results.charts.plots[0].view
    user.qtbot.wait(50)
    user.click(view.viewport(), pixel(view, (column + 0.5) / image.values.shape[1] * image.x[1]))
    assert np.mean(user.timeline.span) == pytest.approx(1234, abs=10) and np.ptp(user.timeline.span) < 200


@pytest.mark.parametrize(
    ("title", "name"), [("Multifractal", "fit_high_s"), ("Structure", "fit_high_s"), ("DMA", "small_high_s")]
)
def test_each_fitted_range_can_be_dragged(user, vector_file, title, name):
    user.open(vector_file)
    user.study(title)
    user.analyse()
    if title != "DMA":
        user.tab(user.results.charts.pages, "Scaling")
    plot, study = user.results.charts.plots[0], user.results.study
    end = plot.ranges[0].getRegion()[1]
    user.drag(plot.view.viewport(), pixel(plot.view, end), pixel(plot.view, end - 0.2))
    user.wait()
    outcome = user.document.project.outcome(user.segments[0].id, study.name)
    assert outcome.parameters[name] == pytest.approx(10 ** (end - 0.2), rel=0.1)


def test_the_comparison_follows_the_ticks_and_the_grouping_without_another_analysis(tidal):
    tidal.analyse()
    tidal.study("Comparison")
    tidal.tab(tidal.results.charts.pages, "Ebb against flood")
    assert "1 ebb segment and 2 flood" in tidal.view.remarks.text() and tidal.results.charts.table.isVisible()
    assert "was recorded: ebb 1 and ebb 3." in tidal.view.remarks.text()
    tidal.choose(tidal.results.side.forms["comparison"].editors["group_by"], "speed")
    tidal.wait()
    assert "fast segment" in tidal.view.remarks.text()
    tidal.click(tidal.window.segments.tools.widgetForAction(tidal.window.segment_actions.tick_none))
    tidal.wait()
    assert "no current results" in tidal.view.empty.text()


def test_clicking_an_estimate_shows_the_spectrum_and_fit_behind_it(user, tmp_path):
    profiler, rng = beams.Profiler("rdi", cells=12), np.random.default_rng(0)
    velocity = beams.isotropic(profiler, 1e-4, speed=1.5, pings=3600, rng=rng)
    (tmp_path / "a.000").write_bytes(profiler.file(velocity, rng))
    user.open(tmp_path / "a.000")
    user.analyse()
    user.study("Dissipation")
    charts = user.results.charts
    user.tab(charts.pages, "All heights")
    table = (
        user.document.project.outcome(user.segments[0].id, "dissipation").findings.tables["heights"].columns
    )
    row, view = 14, charts.plots[1].view
    at = view.getPlotItem().vb.mapViewToScene(QPointF(table["time_s"][row] / 60, table["distance_m"][row]))
    user.click(view.viewport(), view.mapFromScene(at))
    assert [plot.isVisible() for plot in charts.plots] == [False, True, True]
    assert number(table["epsilon"][row]) in charts.plots[2].title.text()
    assert len(charts.plots[2].view.getPlotItem().listDataItems()) == 2
