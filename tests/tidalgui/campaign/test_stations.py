"""Several stations in one project."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, QPointF

import tidalgui
from benchmarks.synthetic.campaigns import Station
from tests.driving import run
from tests.signals import write_table
from tidalgui.export.blocks import Heading
from tidalgui.export.report import report_of

HALF_TIDE_S = 22_357
MEAN = 1.9 * 2 / np.pi


def tide(path, start, stop, *, lag_s=0.0, dead=(0, 0), clock_s=0):
    """From `start` to `stop` half tides after the beginning of a flood. The mean of each is 1.21 m/s."""
    time_s = np.arange(round(start * HALF_TIDE_S), stop * HALF_TIDE_S, 30.0)
    time_s = time_s[(time_s <= dead[0] * HALF_TIDE_S) | (time_s >= dead[1] * HALF_TIDE_S)]
    angle = np.pi * (time_s - lag_s) / HALF_TIDE_S
    noise = np.random.default_rng(list(path.name.encode())).normal(0, 0.02, (3, time_s.size))
    columns = {
        "unix time": 1.7e9 + clock_s + time_s,
        "east (m/s)": 1.9 * np.sin(angle) + noise[0],
        "north (m/s)": noise[1],
    }
    return write_table(path, columns | {"up (m/s)": noise[2], "pressure (dbar)": 20 - np.cos(angle)})


@pytest.mark.parametrize(
    "second",
    [
        {"start": 0, "stop": 4 + 600 / HALF_TIDE_S},
        {"start": 1 - 600 / HALF_TIDE_S, "stop": 4 + 600 / HALF_TIDE_S},
        {"start": 0, "stop": 4.33},
        {"start": 0, "stop": 6, "dead": (2.05, 2.95)},
        {"start": 0, "stop": 4.33, "lag_s": 2400},
    ],
    ids=["ten minutes", "at both ends", "two hours", "a gap", "a later tide"],
)
def test_part_of_a_flood_does_not_count_as_a_whole_one(tmp_path, second):
    paths = tide(tmp_path / "north.csv", 0, 6), tide(tmp_path / "south.csv", **second)
    results = tidalgui.open(paths).run("statistics")
    for phase in ("ebb", "flood"):
        assert results.instrument(2).phases[phase]["statistics"]["mean_speed"].value == pytest.approx(
            MEAN, rel=0.02
        )
        np.testing.assert_allclose(results.stations[f"{phase}_mean_speed"], MEAN, rtol=0.02)


def test_a_phase_that_was_only_glimpsed_has_no_value(tmp_path):
    paths = tide(tmp_path / "north.csv", 0, 4), tide(tmp_path / "south.csv", 1, 2 + 600 / HALF_TIDE_S)
    results = tidalgui.open(paths).run("statistics")
    assert list(results.instrument(2).phases) == ["ebb"] and np.isnan(results.stations["flood_mean_speed"][1])


def test_an_instrument_keeps_its_own_segments_when_its_clock_is_put_right(tmp_path):
    site = tidalgui.open(tide(tmp_path / "north.csv", 0, 4), tide(tmp_path / "south.csv", 0, 4, clock_s=7200))
    site.set(**{"clock@2": {"offset_s": -7200}})
    np.testing.assert_allclose(site.run("statistics").stations["flood_mean_speed"], MEAN, rtol=0.02)
    site.set_segments("auto;2=600-1200")
    site.save(tmp_path / "p.tidal")
    first, second = (view.plan.segments for view in tidalgui.open(tmp_path / "p.tidal").project.views)
    assert len(first) == 4 and [(own.start_s, own.end_s) for own in second] == [(600, 1200)]


def test_the_resource_of_springs_in_july_is_set_beside_a_month_in_june(tmp_path):
    stations = Station("frame A", 1.8, 0, 30), Station("frame B", 1.5, 40, 2, heading_deg=150)
    for station in stations:
        station.write(tmp_path / "survey" / station.name[-1], fs_hz=1 / 600)
    places = "--set=site@1.position=50.1 N, 179.999 E", "--set=site@2.position=50.1 N, 179.998 W"
    run(tmp_path / "survey", tmp_path / "out", *places, "--only=statistics,common_year", report=True)
    found = pd.read_csv(tmp_path / "out" / "tables" / "stations.csv")
    assert found["station"].tolist() == ["A", "B"]
    assert found["measured_power_density"][1] > found["measured_power_density"][0]
    np.testing.assert_allclose(
        found["common_power_density"], [own.annual_power_density for own in stations], rtol=0.08
    )
    assert found["common_power_ratio_low"][1] < (1.5 / 1.8) ** 3 < found["common_power_ratio_high"][1] < 1
    np.testing.assert_allclose(found["ellipse_heading"], [60, 150], atol=1)
    assert [path.parent.name for path in tmp_path.rglob("report.pdf")] == ["out"]


def test_the_error_of_a_year_that_two_stations_share_does_not_hide_their_difference(tmp_path):
    stations = Station("long", 1.8, 0, 16), Station("short", 2.0, 3, 2)
    results = tidalgui.open([own.write(tmp_path, fs_hz=1 / 1200) for own in stations]).run("common_year")
    assert results.stations["common_power_density_high"][0] > results.stations["common_power_density"][1]
    assert "greatest at short" in results.campaign.notes[0] and "cannot tell" not in results.campaign.notes[0]


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["A/raw/adv", "B/raw/adv"], ["A", "B"]),
        (["A/June/adv", "B/July/adv"], ["A", "B"]),
        (["2024-06/A/one", "2024-07/A/two", "2024-07/B/two"], ["A", "A", "B"]),
        (["A/deployment 1/one", "A/deployment 2/two", "B/one"], ["A", "A", "B"]),
        (["moored/A/adv", "moored/B/adv", "shore/C/adv"], ["A", "B", "C"]),
        (["June/one", "July/two"], ["July", "June"]),
    ],
)
def test_stations_take_their_names_from_the_folders_that_are_places(tmp_path, files, names):
    for number, file in enumerate(files):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        tide(tmp_path / f"{file}.csv", 0, 1, clock_s=number * 30 * 86400)
    (tmp_path / "stations.csv").write_text("station,latitude,longitude\nA,50,-5\nB,50,-5.1\n")
    assert [view.station_name for view in tidalgui.open(tmp_path).project.views] == names


def test_a_short_record_takes_no_year_from_another_sea(tmp_path):
    paths = [
        own.write(tmp_path, fs_hz=1 / 1200)
        for own in (Station("long", 1.8, 0, 16), Station("short", 1.5, 3, 2))
    ]
    site = tidalgui.open(paths, **{"site@1": {"position": "50 N, 5 W"}, "site@2": {"position": "44 N, 66 W"}})
    assert site.run("common_year").stations["common_power_density"].notna().tolist() == [True, False]


@pytest.fixture(scope="module")
def months_apart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    stations = (
        Station("Inner", 1.8, 3, 1.05),
        Station("Outer", 1.8, 40, 1.05),
        Station("Rough", 1.8, 3, 1.05, intensity=0.15),
    )
    return stations, [station.write(folder, fs_hz=0.5, seed=seed) for seed, station in enumerate(stations)]


def test_turbulence_of_other_dates_is_compared_at_one_speed_and_a_repeat_is_one_station(months_apart):
    stations, paths = months_apart
    site = tidalgui.open(paths)
    results = site.run("detrend", "statistics", "comparison", comparison={"group_by": "instrument"})
    found, compared = results.stations, results.record["comparison"]
    truth = [station.intensity_at(found["like_speed"][0]) for station in stations]
    np.testing.assert_allclose(found["turbulence_intensity_like_speed"], truth, rtol=0.1)
    assert found["integral_length"].notna().all() and "statistics_integral_length" not in found
    assert found["turbulence_intensity"][0] > 1.15 * found["turbulence_intensity"][1]
    assert compared.status != "refused" and "clock" not in " ".join((*compared.flags, *compared.notes))
    site.set(**{"site@1": {"name": "Sound", "position": "58.7 N, 3.1 W"}, "site@2": {"name": "sound"}})
    merged = site.run("statistics").stations
    assert merged["station"].str.lower().tolist() == ["sound", "rough"]
    assert merged["ebb_segments"][0] == found["ebb_segments"][:2].sum() and merged["latitude"][0] == 58.7
    assert site.project.at("2").plan.settings.of(tidalgui.project.model.SITE).position == "58.7 N, 3.1 W"
    blocks = report_of(site.results._selections[0]).blocks
    titles = [block.text for block in blocks if isinstance(block, Heading) and block.level == 1]
    assert titles.count("Methods") == 1 and {"The stations", "Rough"} < set(titles)


def test_the_floods_of_stations_that_face_apart_lie_on_one_side_of_the_timeline(user, tmp_path):
    stations = Station("A", 1.8, 0, 1, heading_deg=100), Station("B", 1.5, 0, 1, heading_deg=170)
    user.open(*(own.write(tmp_path, fs_hz=1 / 120) for own in stations))
    panel, (first, second) = user.window.timeline, user.document.project.views
    own, as_recorded, overlaid = (
        series(view, *first.span, 200)[1]
        for series, view in ((panel._series, first), (panel._series, second), (panel._overlaid, second))
    )
    assert np.nanmean(own * as_recorded) < 0 < np.nanmean(own * overlaid)


def test_a_survey_by_mouse(user, months_apart):
    window, view = user.window, user.results.campaign
    user.click(window.job_buttons.buttons["recovery"])
    user.open(*months_apart[1])
    user.tab(window.files.tabs.tabBar(), "Deployment")
    for number, name in enumerate(("Inner", "Outer", "Rough"), 1):
        user.choose(window.files.instruments, f"{number}. {name}")
        user.type(f"58.7 N, 3.1{number} W", into=window.files.site.editors["position"])
    assert np.ptp(user.timeline.span) < 2 * 86400
    user.click(window.timeline.tools.widgetForAction(window.timeline.skips[1]))
    assert user.document.project.station_name == "Outer" and user.timeline.span[0] > 30 * 86400
    user.analyse()
    user.study("Stations")
    user.choose(view.forms["stations"].editors["symbol"], "rose")
    user.wait()
    plot = view.charts.plots[0]
    assert [name for *_, name in view.shown.drawings["map"].figure.names] == ["Inner", "Outer", "Rough"]
    user.click(
        plot.view.viewport(), QPoint(plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(-3.13, 58.7))))
    )
    user.wait()
    assert user.document.project.station_name == "Rough"

    user.study("Statistics")
    spectrum, chooser = user.results.charts.plots[1], user.view.others
    assert "Inner" in spectrum.legend.text() and "Outer" not in spectrum.legend.text()
    box = chooser.visualItemRect(chooser.item(1))
    user.click(chooser.viewport(), QPoint(box.left() + 9, box.center().y()))
    user.wait()
    assert "Outer" in spectrum.legend.text() and spectrum.box.height() > 140

    shared = user.document.project.at("1").plan.segments
    user.choose(window.segments.whose, "This instrument's own")
    user.click(window.segments.tools.widgetForAction(window.segment_actions.tick_none))
    assert not user.document.plan.ticked and user.document.project.at("1").plan.segments == shared
    user.press("undo")
    user.press("undo")
    assert window.segments.whose.currentText() == "Shared with Inner"
