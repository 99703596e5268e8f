"""Positions as laboratories write them in names and tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tidalgui.errors import UserError
from tidalgui.project._point_positions import positions_of, read_table, table_text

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
