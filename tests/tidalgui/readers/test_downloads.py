"""Files as data centres and vendors' software give them, each with its right result."""

from datetime import datetime

import numpy as np
import pytest

from tests.driving import read, run, values
from tidalgui.errors import FileError
from tidalgui.importing.file_groups import gather
from tidalgui.jobs import Task
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Preparation, open_deployment
from tidalgui.preparation.profile import Height
from tidalgui.readers.record import ReadOptions

PROFILE = [339, 544, 676, 777, 869, 942]
"""In W/m², from the bed up."""


@pytest.fixture
def downloads(inputs):
    return inputs / "downloads"


def opened(path, height_m=None, **options):
    sources, _ = gather([path], ReadOptions(**options), Task())
    return [open_deployment(source, Preparation(height=Height(height_m)), Task()) for source in sources]


def kept_speeds(deployment):
    count = deployment.record.n_samples
    return np.hypot(*deployment.point.velocity(0, count)[:2])[deployment.flags(0, count) == Flag.GOOD]


def power(deployment):
    return 1025 / 2 * np.mean(kept_speeds(deployment) ** 3)


@pytest.mark.parametrize(
    ("name", "by_height"),
    [
        ("cells_above_surface.csv", {2: 54, 4: 73, 6: 85}),
        ("absolute_pressure.000", {1.5: 50, 2.5: 61, 3.5: 71}),
        ("gauge_at_its_limit.000", {13.5: 834}),
        ("beams_named_east.mat", {5: 676}),
        ("profile_in_rows.nc", dict(zip(range(59, 48, -2), PROFILE, strict=True))),
        ("depth_by_time.nc", {3: 942, 13: 339}),
        ("buoy_three_levels.nc", {None: 777}),
        ("flag_words_on_velocity.nc", {1: 339, 5: 676, 11: 942}),
        ("aquadopp_magnetometer.aqd", {None: 3387}),
        ("winadcp_export.mat", {5: 676}),
        ("wild_among_impossible.nc", {None: 3.6}),
    ],
)
def test_the_power_at_each_height(downloads, name, by_height):
    for height_m, expected in by_height.items():
        (deployment,) = opened(downloads / name, height_m)
        assert power(deployment) == pytest.approx(expected, rel=0.015)
        assert height_m in (None, deployment.point.range_m)
        assert deployment.record.n_samples == (600 if name.startswith("wild") else 150)
        assert deployment.record.start == datetime(2021, 3, 1)


def resource(results):
    return {name: own["value"] for name, own in results["record"]["studies"]["resource"]["values"].items()}


def test_cells_above_the_surface_are_masked_in_netcdf_too(downloads):
    for height_m, expected in {2: 54, 4: 73, 6: 85}.items():
        (deployment,) = opened(downloads / "cells_above_surface.nc", height_m)
        assert power(deployment) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("name", "lowest_m"),
    [("cells_above_surface.csv", 10), ("cells_above_surface.nc", 10), ("absolute_pressure.000", 6.5)],
)
def test_nothing_is_kept_above_the_surface(downloads, tmp_path, name, lowest_m):
    (deployment,) = opened(downloads / name)
    assert deployment.point.profiled.read("clear").max() < lowest_m
    assert 45 < resource(run(downloads / name, tmp_path, "--only", "resource"))["mean_power_density"] < 90


def test_the_cell_below_the_side_lobes_keeps_its_power(downloads, tmp_path):
    results = run(
        downloads / "absolute_pressure.000", tmp_path, "--only", "resource", "--set", "profile.height_m=4.5"
    )
    assert resource(results)["mean_power_density"] == pytest.approx(78, rel=0.1)


def test_a_gauge_at_its_limit_is_named(downloads):
    health = opened(downloads / "gauge_at_its_limit.000")[0].survey.health
    assert health.light == "caution" and "stuck at 10 dbar" in health.gauge_fault


def test_no_wild_sample_survives_among_impossible_ones(downloads):
    (deployment,) = opened(downloads / "wild_among_impossible.nc")
    assert kept_speeds(deployment).max() < 0.295 and deployment.survey.health.light == "caution"


def test_two_stations_in_one_archive_stay_two(downloads):
    assert sorted(map(power, opened(downloads / "two_stations.zip"))) == pytest.approx([48, 3387], rel=0.015)


def test_beams_named_east_have_their_angle(downloads):
    record = read(downloads / "beams_named_east.mat")[0]
    assert (record.coordinates, record.geometry.beam_angle_deg) == ("beam", 20)


def test_a_profile_in_rows_has_no_tide_of_its_depths(downloads):
    assert "pressure" not in read(downloads / "profile_in_rows.nc")[1]


def test_the_cells_lie_where_the_options_say(downloads):
    assert not read(downloads / "depth_by_time.nc")[0].geometry.up
    record = read(downloads / "depth_by_time.nc", first_cell_m=1.5, cell_size_m=0.5)[0]
    assert record.geometry.ranges_m == (1.5, 2, 2.5, 3, 3.5, 4)


@pytest.mark.parametrize("columns", [None, "east=EWCT,north=NSCT", "time=TIME,east=EWCT[3],north=NSCT[3]"])
def test_a_buoy_with_one_current_is_a_point(downloads, columns):
    (deployment,) = opened(downloads / "buoy_three_levels.nc", columns=columns)
    assert deployment.record.kind == "point" and power(deployment) == pytest.approx(777, rel=0.01)


def test_columns_with_three_names_are_three_components(downloads):
    record, channels = read(downloads / "three_names_a_column.csv", unit="cm/s")
    assert record.components == ("X", "Y", "Z")
    assert channels["vel"][2].std() == pytest.approx(0.0103, abs=5e-5)


def test_a_position_in_minutes_keeps_its_side(downloads):
    assert read(downloads / "west_in_minutes.txt")[0].position == (-126.75, 49.5)


def test_sonteks_short_samples(downloads):
    record, channels = read(downloads / "short_samples.ADV")
    assert (record.n_samples, record.fs_hz) == (1500, 25)
    assert channels["vel"].mean(axis=1) == pytest.approx([0.3655, 0.1893, 0], abs=1e-3)


def test_a_slow_boat_makes_a_crossing(downloads, tmp_path):
    results = run(downloads / "slow_crossing.000", tmp_path)
    assert len(results["segments"]) == 1
    assert values(results, "vessel")["discharge"] == pytest.approx(1.2, abs=0.05)


def test_a_summary_in_a_folder_is_passed_over(downloads):
    sources, notes = gather([downloads / "folder_with_summary"], ReadOptions(), Task())
    assert [source.title for source in sources] == ["profiler.000"] and "summary.xml" in notes[0]


def test_wave_packets_alone_are_refused_as_such(downloads):
    with pytest.raises(FileError, match="wave packets, with no current profiles"):
        read(downloads / "wave_packets_only.000")
