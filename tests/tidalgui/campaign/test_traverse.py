"""A folder of points, from the command line, from Python and by mouse."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import tidalgui
from benchmarks.synthetic.campaigns import wake_at, write_wake
from tests.driving import run
from tidalgui.export.blocks import Grid, Pictures
from tidalgui.export.report import report_of
from tidalgui.project._campaign_settings import point_places

FREE = "x=3_y=-2_z=0.5"


@pytest.fixture(scope="module")
def wake(tmp_path_factory):
    return write_wake(tmp_path_factory.mktemp("wake"), [3], [-2, -0.5, 0], [0, 0.5], seconds=60, fs_hz=25)


def test_a_wake_gives_a_row_for_each_point_with_its_known_values(wake, tmp_path):
    results = run(wake, tmp_path, "--job=flume", f"--set=traverse.reference={FREE}", "--word", report=True)
    points = pd.read_csv(tmp_path / "tables" / "points.csv")
    truth = pd.DataFrame([wake_at(*place) for place in points[["x", "y", "z"]].to_numpy()])
    assert sorted(points["name"]) == sorted(path.stem for path in wake.iterdir())
    for name in ("U", "V", "W", "velocity_deficit"):
        np.testing.assert_allclose(points[name], truth[name], atol=0.015)
    np.testing.assert_allclose(
        points["mean_speed"], np.linalg.norm(truth[["U", "V", "W"]], axis=1), atol=0.015
    )
    np.testing.assert_allclose(points["turbulence_intensity"], truth["turbulence_intensity"], rtol=0.2)
    assert set(points["grade"]) == {"good"} and set(points["data"]) == {"synthetic"}
    assert [segment["name"] for segment in results["segments"]] == points["name"].tolist()
    assert results["phases"] == {} and not list(tmp_path.glob("instrument *"))
    sheet = pd.read_excel(tmp_path / "results.xlsx", "Points", engine="calamine")
    assert sheet.iloc[:, 4].tolist() == pytest.approx(points["U"].tolist())


def test_the_real_points_keep_their_signs_and_the_spoilt_one_is_poor(data):
    site = tidalgui.open(data / "traverse", job="flume")
    points = site.run("statistics").points
    assert points[["x", "y", "z"]].to_numpy().tolist() == [[8, 46.5, 6], [-8, 16.5, 6], [-8, 31.5, 6]]
    assert (points["grade"] == "poor").tolist() == [True, False, False]
    np.testing.assert_allclose(
        np.linalg.norm(points[["U", "V", "W"]], axis=1), points["mean_speed"], rtol=0.03
    )


def test_a_table_in_the_folder_places_the_points_and_a_flow_that_runs_back_keeps_its_sign(wake, tmp_path):
    (folder := tmp_path / "runs").mkdir()
    for number, name in enumerate((FREE, "x=3_y=0_z=0"), 1):
        table = pd.read_csv(wake / f"{name}.csv", comment="#")
        table["u (m/s)"] *= 1 if number == 1 else -1
        table.to_csv(folder / f"run{number}.csv", index=False)
    (folder / "log.csv").write_text("file,z,y,x\nrun2.csv,30,20,10\nrun1.csv,3,2,1\n")
    (folder / "notes.txt").write_text("Pump at 30 Hz.")
    site = tidalgui.open(folder, job="flume", traverse={"reference": "run1"}, segments=[(10, 60)])
    results = site.run("statistics")
    back = results.points.iloc[1]
    assert (back["name"], back["x"], back["y"], back["z"]) == ("run2", 10, 20, 30)
    assert back["U"] == pytest.approx(-wake_at(3, 0, 0)["U"], abs=0.015)
    assert back["velocity_deficit"] == pytest.approx(2 - wake_at(3, 0, 0)["velocity_deficit"], abs=0.03)
    assert results["run2"]["statistics"]["mean_speed"].value == back["mean_speed"] > 0
    site.save(tmp_path / "p.tidal")
    shutil.rmtree(folder)
    pd.testing.assert_frame_equal(tidalgui.open(tmp_path / "p.tidal").results.points, results.points)


def test_a_log_of_runs_in_a_workbook_places_the_points_in_the_folders_below_it(wake, tmp_path):
    for file, name in (("mon/run01", FREE), ("mon/run02", "x=3_y=0_z=0"), ("tue/run10", "x=3_y=0_z=0.5")):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        shutil.copyfile(wake / f"{name}.csv", tmp_path / f"{file}.csv")
    rows = [
        ["Flume log", "", "", ""],
        ["Time", "Run", "Y [mm]", "Z [mm]"],
        ["9:00", 10, 0, 5],
        ["9:05", 2, 0, 5],
        ["", 1, "-", "-"],
    ]
    pd.DataFrame(rows).to_excel(tmp_path / "log.xlsx", header=False, index=False, engine="xlsxwriter")
    (tmp_path / "README.txt").write_text("Pump at 30 Hz.")
    site = tidalgui.open(tmp_path, job="flume", traverse={"reference": "run01"})
    results = site.run("mean_velocity")
    assert results.points["name"].tolist() == ["run01", "run02", "run10"]
    np.testing.assert_array_equal(results.points["z"], [np.nan, 5, 5])
    assert point_places(site.project).unit == "mm"
    (flag,) = results.campaign.flags
    assert flag.startswith("run02 and run10 lie at one place")


def test_a_file_and_its_text_export_are_one_point(data, tmp_path):
    for suffix in (".dat", ".hdr"):
        shutil.copyfile(data / "vectrino" / f"baw_ganz_gut{suffix}", tmp_path / f"z1{suffix}")
    shutil.copyfile(data / "traverse" / "8_46.5_6_T3.vno", tmp_path / "z1.vno")
    (source,) = tidalgui.open(tmp_path, job="flume").project.sources
    assert source.title == "z1.vno"


def test_another_job_says_that_the_files_look_like_a_traverse(wake, tmp_path):
    assert "--job flume" in json.dumps(run(wake, tmp_path, "--only=mean_velocity")["record"]["warnings"])


def test_a_traverse_by_mouse(user, wake, tmp_path):
    window, view = user.window, user.results.campaign
    user.click(window.job_buttons.buttons["flume"])
    user.open(*sorted(wake.iterdir()))
    table = window.points.table
    assert table.isVisible() and not window.segments.isVisible() and not window.timeline.question.isVisible()
    assert not window.commands["find"].isVisible()
    user.analyse()
    user.choose(view.choices["reference"], FREE)
    user.wait()
    assert view.shown.findings.statements[-1].startswith(f"The reference is {FREE}, where U₀ is 0.")
    box = table.visualRect(table.model().index(2, 0))
    user.click(table.viewport(), QPoint(box.left() + 9, box.center().y()))
    user.wait()
    assert view.shown.drawings["plane"].at.shape[1] == 5 and not view.shown.findings.cautions
    user.press("undo")
    user.wait()
    plane = view.shown.drawings["plane"].figure
    assert view.isVisible() and plane.title == "Velocity deficit"
    assert plane.mesh.nodes.min(axis=1).tolist() == pytest.approx([-2, 0])
    assert plane.mesh.nodes.max(axis=1).tolist() == pytest.approx([0, 0.5])
    user.choose(view.choices["value"], "TKE (m²/s²)")
    user.wait()
    user.choose(view.choices["view"], "profile along z")
    user.wait()
    assert view.shown.drawings["profile"].figure.x.label == "TKE / U₀²"
    user.choose(view.choices["view"], "automatic")
    user.wait()

    cell = table.visualRect(table.model().index(0, 2)).center()
    user.click(table.viewport(), cell)
    QTest.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    user.type("-2,5")
    QApplication.clipboard().setText(f"{FREE}.csv\t3\t-2.5\t0.5\n")
    user.click(window.points.tools.widgetForAction(window.points.paste))
    user.wait()
    assert view.shown.findings.tables["points"].columns["y"].tolist() == [-2.5, -2.5, -0.5, -0.5, 0, 0]

    plot = view.charts.plots[0]
    user.click(
        plot.view.viewport(), QPoint(plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(-0.5, 0.5))))
    )
    user.wait()
    assert (
        user.document.project.station_name == "x=3_y=-0.5_z=0.5" and user.results.study.name == "statistics"
    )
    assert user.view.isVisible() and len(user.view.headline.cards[0].readings) == 1

    user.tab(window.files.tabs.tabBar(), "Cleaning")
    user.click(window.files.cleaning.editors["despike"])
    user.analyse()
    user.export(tmp_path)
    project = user.document.project
    assert not any(own.recording.preparation.cleaning.despike for own in project.views)
    (folder,) = tmp_path.glob("* results")
    assert pd.read_csv(folder / "tables" / "points.csv")["tke"].notna().all()
    blocks = report_of(tidalgui.api.site.Site(project, {}).results._selections[0]).blocks
    assert any(isinstance(block, Pictures) and "TKE / U₀²" in block.captions for block in blocks)
    assert [len(block.rows) for block in blocks if isinstance(block, Grid)] == [6, 6]
