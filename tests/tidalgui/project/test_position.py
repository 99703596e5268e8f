import pytest
from hypothesis import given
from hypothesis import strategies as st

from tidalgui.errors import UserError
from tidalgui.project._position import in_words, likelier, read_back, read_position
from tidalgui.project.site import Site

GRAND_PASSAGE = pytest.approx((-66.3354, 44.2605), abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "44.2605 N, 66.3354 W",
        "44.2605°N 66.3354°W",
        "66.3354w,44.2605n",
        "N44.2605 W66.3354",
        "N 44° 15.630', W 066° 20.124'",
        "44°15'37.8\"N 66°20'07.4\"W",
        "44° 15′ 37.8″ north; 66° 20′ 7.4″ west",
        "44 15.63 N 066 20.124 W",
        "44:15:37.8N 66:20:07.4W",
        "44,2605 N; 66,3354 W",
        "44 deg 15.63 min N, 66 deg 20.124 min W",
        "4415.630,N,06620.124,W",
        "lat 44.2605, lon −66.3354",
        "Longitude: -66.3354 Latitude: 44.2605",
        "Lat 44.2605 N Long 66.3354 W",
        "44.2605 N, -66.3354 W",
        "-66.3354, 44.2605",
        "(-66.3354 44.2605)",
        "-66,3354; 44,2605",
    ],
)
def test_a_position_is_read_as_people_write_it(text):
    assert read_position(text) == GRAND_PASSAGE


@pytest.mark.parametrize(
    "text",
    [
        "44.26",
        "44 N, 66 N",
        "95 N, 3 W",
        "44 75 N 3 W",
        "44.5 30 N 3 W",
        "44 N, -66 E",
        "Fundy",
        "44 N 66 O",
        "1 2 3",
    ],
)
def test_what_is_not_one_place_is_refused(text):
    with pytest.raises(UserError, match=text):
        read_position(text)


@given(st.floats(-179.99, 179.99), st.floats(-90, 90))
def test_what_is_read_back_reads_as_the_same_place(longitude, latitude):
    assert read_position(in_words((longitude, latitude))) == pytest.approx((longitude, latitude), abs=1e-6)


def test_bare_numbers_keep_their_order_and_say_so():
    site = Site(position="44.2605, -66.3354")
    assert site.place.tolist() == [44.2605, -66.3354]
    assert "66.3354° south, 44.2605° east, in the Antarctic" in site.order_note
    assert site.order_note.endswith("write 44.2605° N, 66.3354° W.")
    assert not Site(position="-122.7, 48.15").order_note and not Site(position="44 N, 66 W").order_note
    assert read_back(read_position("512000,4900100")) == "x 512,000 m, y 4,900,100 m, on a model's mesh"


def test_a_person_means_the_latitude_first_unless_that_is_no_tidal_site():
    assert likelier(44.2605, -66.3354) == likelier(-66.3354, 44.2605) == GRAND_PASSAGE
    assert likelier(-122.7, 48.15) == (-122.7, 48.15) and likelier(58.7, -3.1) == (-3.1, 58.7)
