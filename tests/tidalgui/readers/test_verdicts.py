"""What a file says against its own velocities is followed, or is named as not followed."""

import numpy as np
import pytest

from tests.driving import read
from tests.table_files import COUNT, HEADER, MOMENTS, ROWS, TIME_S, VELOCITY, rows, saved
from tests.tidalgui.readers.test_layouts import DOWN, EAST, NORTH, SINCE, netcdf
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Preparation, open_deployment

IS_BAD = (np.arange(COUNT) // 10) % 5 == 2


def removed(path):
    flags = open_deployment(Source.of([path]), Preparation(), Task()).flags(0, COUNT)
    return np.isin(flags, (Flag.FLAGGED_IN_FILE, Flag.FEW_PINGS))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("QC flag", 1, 4),
        ("u_qc_agg", 2, 3),
        ("Speed quality", "Good", "probably bad"),
        ("flag", "", "BAD"),
        ("Percent good (%)", 100, 5),
    ],
)
def test_the_rows_that_a_table_marks_are_left_out(tmp_path, name, good, bad):
    path = saved(tmp_path / "a.csv", f"{HEADER},{name}", *rows(ROWS, np.where(IS_BAD, bad, good)))
    np.testing.assert_array_equal(removed(path), IS_BAD)


@pytest.mark.parametrize(
    ("name", "good", "bad", "is_named"),
    [("flag", 0, 1, True), ("qc", 1, 0, True), ("quality", 4, 1, True), ("temp_qc", 1, 4, False)],
)
def test_flags_of_no_known_scheme_or_of_another_sensor_remove_nothing(tmp_path, name, good, bad, is_named):
    record, channels = read(
        saved(tmp_path / "a", f"{HEADER},{name}", *rows(ROWS, np.where(IS_BAD, bad, good)))
    )
    assert "file_flag" not in channels and any(f"“{name}”" in note for note in record.notes) == is_named


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_profiles_flags_go_to_their_own_cell(tmp_path, layout):
    flags = np.where(IS_BAD, [[1], [4]], 1)
    if layout == "wide":
        names = ",".join(f"east {z}m (m/s),north {z}m (m/s),qc {z}m" for z in (4, 2))
        lines = [f"time,{names}", *rows(MOMENTS, *VELOCITY, flags[1], *VELOCITY, flags[0])]
    else:
        lines = [
            f"{HEADER},height (m),qc",
            *rows(ROWS, [4] * COUNT, flags[1]),
            *rows(ROWS, [2] * COUNT, flags[0]),
        ]
    np.testing.assert_array_equal(read(saved(tmp_path / "a", *lines))[1]["file_flag"], [flags])


@pytest.mark.parametrize(
    ("name", "axes", "good", "bad", "attributes"),
    [
        ("u_qc", "t", 1, 4, {}),
        ("velocity_qc", "z t", 1, 3, {}),
        ("u_SEADATANET_QC", "z t", ord("1"), ord("4"), {}),
        ("flag", "z t", 0, 1, {"flag_values": np.int8([0, 1]), "flag_meanings": "good bad"}),
        ("PGd_1203", "z t", 100, 5, {}),
    ],
)
def test_the_profiles_that_a_netcdf_file_marks_are_left_out(tmp_path, name, axes, good, bad, attributes):
    east, north = VELOCITY[:, None].repeat(5, axis=1)
    marks = np.resize(np.where(IS_BAD, bad, good).astype(np.int8), (5, COUNT) if " " in axes else COUNT)
    series = {
        "time": ("t", TIME_S, SINCE),
        "depth": ("z", np.arange(1.0, 6), DOWN),
        name: (axes, marks, attributes),
    }
    path = netcdf(tmp_path / "a.nc", u=("z t", east, EAST), v=("z t", north, NORTH), **series)
    np.testing.assert_array_equal(removed(path), IS_BAD)


def test_a_correlation_that_is_not_used_is_named(tmp_path):
    series = {"time": ("t", TIME_S, SINCE), "u": ("t", VELOCITY[0], EAST), "v": ("t", VELOCITY[1], NORTH)}
    record, _ = read(netcdf(tmp_path / "a.nc", CMAG1=("t", np.full(COUNT, 120.0), {}), **series))
    assert "The cleaning makes no use of “CMAG1”." in record.notes
