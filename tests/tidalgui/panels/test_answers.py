"""The Overview, the headline numbers and the cautions, with a study whose findings are known."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QLocale, QPoint, QPointF
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QTabBar

from benchmarks.synthetic import files
from tests.signals import tidal_record, write_table
from tests.user import CONTROL
from tidalgui import studies
from tidalgui.project.figure import TIME, Axis, Curve, Figure, Image, Limit, Rose, Span
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.outcome import Caution, Findings, Remedy, Table, Value

X = np.linspace(0, 10, 11)


def known(data, parameters):
    start_s, height_m = data.excerpt.start_s, data.settings.of(SITE).height_m
    remedy = Remedy("Put it at 3 m", "site", "height_m", 3.0)
    axes = Axis("x", "m"), Axis("y", "m")
    disc = Span(-4, 6, "disc", ("height_m", "position"), "y", "middle_and_width", "site")
    band = Span(2, 8, "band", ("cut_in", "flood_heading"), group="tides")
    image = Image(np.ones((2, 2)), (start_s, start_s + 60), (0, 1), (0, 2), "ε (W/kg)")
    return Findings(
        {
            "mean_speed": Value("Mean speed", 1.5, "m/s", 1.25, 1.75, headline=True),
            "turbulence_intensity": Value("Intensity", 0.125, "", 0.1, 0.15, headline=True, percent=True),
            "stress": Value("=Stress", -2.5e-6, "m²/s²"),
        },
        tables={"windows": Table({"time_s": np.array([start_s]), "u": np.array([1234.5])}, title="Windows")},
        figures={
            "band": Figure("Band", *axes, (Curve(X, X),), (band,), page="Drag"),
            "disc": Figure("Disc", *axes, (Curve(X, X),), (disc,), page="Drag"),
            "limit": Figure(
                "Limit",
                *axes,
                (Curve(X, X),),
                limits=(Limit(5, "least", "height_m", "below", "site"),),
                page="More",
            ),
            "image": Figure("Colours", TIME, axes[1], (), image=image, page="More"),
            "rose": Figure("Rose", *axes, (), rose=Rose(np.full((2, 4), 12.5), X[:3]), page="Rose"),
        },
        cautions=()
        if height_m
        else (Caution(f"Unsure from {start_s:.0f} s.", ("turbulence_intensity",), remedy),),
        notes=("Noise was taken out.",),
        used_s=((start_s + 100, start_s + 200),),
    )


@pytest.fixture
def told(user, monkeypatch):
    study = replace(studies.statistics.STUDY, run=known, on_flow=(), uses=(SITE,))
    monkeypatch.setattr(studies, "STUDIES", (study, studies.flatness.STUDY, studies.dma.STUDY))
    return user


@pytest.fixture
def analysed(told, tmp_path):
    told.open(write_table(tmp_path / "tides.csv", tidal_record(0, fs_hz=0.1)[0]))
    told.analyse()
    return told


def vector(path, seconds=600):
    velocity = np.random.default_rng(len(path.name)).normal([[1], [0], [0]], 0.05, (3, 8 * seconds))
    correlation = np.full(velocity.shape, 95, np.uint8)
    path.write_bytes(files.vector(velocity, correlation, np.full(8 * seconds, 10.0), fs_hz=8))
    return path


def at(plot, x, y):
    return plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))


def pasted():
    return [line.split("\t") for line in QApplication.clipboard().text().split("\n")]


def test_analyse_ends_on_the_overview_whose_rows_lead_to_their_study(analysed, tmp_path):
    user, table = analysed, analysed.overview.phases
    assert table.isVisible() and user.overview.verdict.message.text().startswith("Good")
    table.copy()
    header, _, intensity = pasted()
    assert (
        header[1].startswith("Ebb")
        and header[2].endswith("lower 95% bound")
        and header[4].startswith("Flood")
    )
    assert (
        intensity[:2] == ["Intensity (%)", "12.5"]
        and 10 <= float(intensity[2]) < 12.5 < float(intensity[3]) <= 15
    )
    user.click(table.viewport(), table.visualRect(table.model().index(1, 0)).center())
    assert user.results.tabs.study.name == "statistics"


def test_a_caution_marks_only_its_value_and_its_button_is_one_undo_step(analysed):
    user = analysed
    user.study("Statistics")
    speed, intensity = user.view.headline.cards
    assert [(r.name, r.number, r.cautioned) for r in speed.readings] == [
        ("ebb", "1.50", False),
        ("flood", "1.50", False),
    ]
    assert all(reading.cautioned and reading.number == "12.5" for reading in intensity.readings)
    assert [(a, b) for a, b, _ in user.timeline.used] == [
        (s.start_s + 100, s.start_s + 200) for s in user.segments
    ]
    for segment in user.segments[1:4]:
        user.click_time((segment.start_s + segment.end_s) / 2, CONTROL)
    user.wait()
    cautions = [(entry.about, entry.text) for entry in user.view.remarks.entries if entry.status == "caution"]
    assert cautions == [(s.name, f"Unsure from {s.start_s:.0f} s.") for s in user.segments[1:4]]
    user.click(user.view.remarks.buttons["Put it at 3 m"])
    user.wait()
    assert user.document.plan.settings.of(SITE).height_m == 3 and user.document.undo_stack.count() == 1
    assert [entry.status for entry in user.view.remarks.entries] == ["heading", "quiet"]
    assert not any(reading.cautioned for card in user.view.headline.cards for reading in card.readings)
    user.study("Flatness")
    assert not user.view.remarks.isVisible() and not user.timeline.used
    user.study("Overview")
    assert not any(cell.cautions for row in user.overview.shown.rows for cell in row.cells.values())


def test_a_drag_inside_a_band_pans_while_edges_discs_and_limits_set_their_settings(analysed):
    user, charts = analysed, analysed.results.charts
    user.study("Statistics")
    left, right = charts.plots[:2]
    before = left.box.viewRange()[0][0]
    user.drag(left.view.viewport(), at(left, 5, 2), at(left, 4, 2))
    assert (
        left.box.viewRange()[0][0] == pytest.approx(before + 1, abs=0.1)
        and not user.document.undo_stack.count()
    )
    user.drag(left.view.viewport(), at(left, 2, 5), at(left, 3, 5))
    user.wait()
    assert user.document.plan.settings.of(TIDES).cut_in == pytest.approx(3, abs=0.1)
    user.press("undo")
    user.analyse()
    dragged = []
    charts.setting_dragged.disconnect()
    charts.setting_dragged.connect(
        lambda group, texts: dragged.append([float(own) for own in texts.values()])
    )
    user.drag(right.view.viewport(), at(right, 5, 0), at(right, 5, 4))
    user.tab(charts.pages, "More")
    user.settle()
    user.drag(left.view.viewport(), at(left, 5, 3), at(left, 8, 3))
    assert dragged == [pytest.approx([5, 10], abs=0.15), pytest.approx([8], abs=0.1)]
    assert right.colour_bar.shown.title == "ε (W/kg)" and right.colour_bar.ticks()[::4] == [0, 2]


def test_copies_hold_numbers_dates_and_the_figure_as_it_is_saved(told, tmp_path):
    user, charts = told, told.results.charts
    user.open(vector(tmp_path / "a.vec"))
    user.study("Statistics")
    user.analyse()
    user.tab(charts.pages, "All values")
    user.click(charts.copy_table)
    assert pasted()[1:] == [
        ["Mean speed (m/s)", "1.5", "1.25", "1.75"],
        ["Intensity (%)", "12.5", "10", "15"],
        ["'=Stress (m²/s²)", "-2.5e-06", "", ""],
    ]
    user.tab(charts.pages, "Windows")
    QLocale.setDefault(QLocale("de_DE"))
    try:
        user.click(charts.copy_table)
    finally:
        QLocale.setDefault(QLocale.system())
    assert pasted()[1] == [f"{user.document.project.start:%Y-%m-%d %H:%M:%S}", "1234,5"]
    user.tab(charts.pages, "Rose")
    user.click(charts.plots[0].copy_button)
    for name, start in (("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")):
        user.will_choose(tmp_path / name)
        user.click(charts.plots[0].save_button)
        user.wait()
        assert (tmp_path / name).read_bytes().startswith(start)
    copied = QApplication.clipboard().image()
    assert copied == QImage(tmp_path / "a.png") and copied.width() > 1000


def test_two_instruments_share_the_plots_and_the_numbers(told, tmp_path):
    user = told
    user.open(vector(tmp_path / "near.vec"))
    user.will_choose(vector(tmp_path / "far.vec"))
    user.click(user.window.files.tools.widgetForAction(user.window.files.add))
    user.wait()
    user.study("Statistics")
    user.analyse()
    legend = user.results.charts.plots[0].legend
    assert "near" in legend.text() and "far" in legend.text()
    assert sorted(reading.name.split(",")[0] for reading in user.view.headline.cards[0].readings) == [
        "far",
        "near",
    ]
    user.click(user.view.overlay)
    assert "near" not in legend.text() and len(user.view.headline.cards[0].readings) == 1


def test_opened_studies_keep_their_tabs_until_another_file_opens(told, tmp_path):
    user, bar = told, told.results.tabs.bar
    user.open(vector(tmp_path / "a.vec"))
    usual = bar.count()
    for title in ("Flatness", "DMA", "Statistics"):
        user.study(title)
    assert [bar.tabText(i) for i in range(usual, bar.count())] == ["Flatness", "DMA"]
    user.click(bar.tabButton(usual, QTabBar.ButtonPosition.RightSide), QPoint(7, 7))
    assert [bar.tabText(i) for i in range(usual, bar.count())] == ["DMA"]
    user.study("DMA")
    user.will_answer("Discard")
    user.open(vector(tmp_path / "b.vec"))
    assert bar.count() == usual and user.overview.isVisible()
