"""Positions as laboratories write them in names and tables."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tidalgui.errors import UserError
from tidalgui.importing.source import Source, SourceFile
from tidalgui.project._point_positions import positions_of, read_table, table_text
from tidalgui.project._station_names import point_names

NAN = float("nan")


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("x=3_y=-1_z=0.5", (3, -1, 0.5)),
        ("X100Y-20Z35", (100, -20, 35)),
        ("run07 x 2D y m0p5D", (2, -0.5, NAN)),
        ("wake_x2.5_y+1_z0,25_20240301", (2.5, 1, 0.25)),
        ("velocity_z120mm", (NAN, NAN, 120)),
        ("__8_16.5_6_T3", (-8, 16.5, 6)),
        ("2024-03-01_10_20_30", (10, 20, 30)),
        ("test 12", (NAN, NAN, NAN)),
    ],
)
def test_a_name_gives_its_place(name, place):
    np.testing.assert_array_equal(positions_of([name]).places[name], place)


@pytest.mark.parametrize(
    ("name", "other", "place", "unit"),
    [
        ("x=-3_y=-1_z=-0.5", "x=-3_y=-2_z=-0.5", (-3, -1, -0.5), ""),
        ("x-3_y--1_z-0.5", "x-3_y-1_z-0.5", (3, -1, 0.5), ""),
        ("x3_y0_5_z1_25", "x3_y1_0_z1_25", (3, 0.5, 1.25), ""),
        ("z_0_5", "z_1_5", (NAN, NAN, 0.5), ""),
        ("z0_2", "z0_1", (NAN, NAN, 0), ""),
        ("x100y200z5020230512143000", "x100y200z6020230512143500", (100, 200, 50), ""),
        ("100x_-20y_5z", "100x_30y_5z", (100, -20, 5), ""),
        ("posX100_posY20", "posX100_posY30", (100, 20, NAN), ""),
        ("wakex3y1z0", "wakex3y2z0", (3, 1, 0), ""),
        ("box1_y2", "box1_y3", (NAN, 2, NAN), ""),
        ("x_D=3_y_D=-0.5", "x_D=5_y_D=0", (3, -0.5, NAN), "D"),
        ("3D_y0_z0", "5D_y0_z0", (3, 0, 0), "D"),
        ("x=1e-3_y_neg_2", "x=2e-3_y_2", (0.001, -2, NAN), ""),
        ("x3_z50mm", "x3_z10cm", (3, NAN, 0.05), ""),
        ("ADV_05cm_above_bed", "ADV_10cm_above_bed", (NAN, NAN, 5), "cm"),
        ("depth_5cm", "depth_10cm", (NAN, NAN, -5), "cm"),
        ("H30cm_y10cm", "H30cm_y20cm", (NAN, 10, NAN), "cm"),
        ("(3,-1,0.5)", "(3,1,0.5)", (3, -1, 0.5), ""),
        ("wake_3D_-0.5D_0D", "wake_3D_0.5D_0D", (3, -0.5, 0), "D"),
        ("001_300_100_50", "002_300_200_50", (300, 100, 50), ""),
        ("300-100-50", "300-200-50", (300, 100, 50), ""),
        ("run 10-20", "run 10-30", (NAN, NAN, NAN), ""),
    ],
)
def test_a_name_is_read_beside_the_others(name, other, place, unit):
    found = positions_of([name, other])
    np.testing.assert_array_equal(found.places[name], place)
    assert found.unit == unit


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["x=3/y=0.csv", "x=5/y=1.csv"], ["x=3/y=0", "x=5/y=1"]),
        (["3D/a/y0.csv", "5D/a/y0.csv", "5D/a/y1.csv"], ["3D/a/y0", "5D/a/y0", "5D/a/y1"]),
        (["monday/y0.csv", "tuesday/y1.csv"], ["y0", "y1"]),
        (["y0.vno", "y0.dat", "y1.vno"], ["y0.vno", "y0.dat", "y1"]),
    ],
)
def test_a_folder_is_in_a_points_name_where_it_says_something(files, names):
    sources = {file: Source((SourceFile(Path("tank", file)),)) for file in files}
    assert list(point_names(sources).values()) == names


def test_a_table_names_a_point_with_or_without_its_folder():
    table = "C:\\tank\\a\\1.vno,1,0,0\nb/1,2,0,0\n2.vno,3,0,0\n1,9,9,9"
    assert [x for x, *_ in positions_of(["a/1", "b/1", "b/2"], table=table).places.values()] == [1, 2, 3]


def test_mixed_units_become_metres_and_a_table_overrides_the_names():
    found = positions_of(
        ["x1m_z50mm", "x2m_z5cm", "x3m_z1cm"], table="File;X;Y;Z\nC:\\runs\\X3M_Z1CM.vno;9;8;7,5"
    )
    assert found.unit == "m" and [place[2] for place in found.places.values()] == [0.05, 0.05, 7.5]


@given(
    st.dictionaries(
        st.text("ab ,;\"'=é.", min_size=1).map(lambda text: f"p{text}q"),
        st.tuples(*[st.integers(-999, 999).map(lambda n: n / 8)] * 3),
    )
)
def test_a_table_that_is_written_is_read_back(places):
    assert read_table(table_text(places)) == places


@pytest.mark.parametrize(
    ("table", "pattern", "words"),
    [("a\t1\ttwo\t3", "", "“two”"), ("a 1", "", "too few"), ("", "{q}", "no pattern")],
)
def test_a_mistake_is_named(table, pattern, words):
    with pytest.raises(UserError, match=words):
        positions_of(["a"], table=table, pattern=pattern)
