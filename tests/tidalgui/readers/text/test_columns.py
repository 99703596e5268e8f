"""Names, units, titles and numbers."""

import numpy as np
import pytest

from tests.driving import read
from tests.table_files import (
    COUNT,
    DEGREES,
    EAST,
    HEADER,
    MOMENTS,
    NORTH,
    ROWS,
    SPEED,
    VELOCITY,
    asked,
    assert_clean,
    rows,
    saved,
    written,
)

KNOTS = 3600 / 1852


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("time,Velocity East [m/s],Velocity North [m/s]", 1),
        ("time,eastward_sea_water_velocity,northward_sea_water_velocity", 1),
        ("time,E (cm/s),N (cm/s)", 100),
        ("time,east (mph),north (mph)", 3600 / 1609.344),
        ("time,Ve_cms,Vn_cms", 100),
        ("time,East-West [mm s⁻¹],North-South [mm s⁻¹]", 1000),
        ("time,u (east) / m s-1,v (north) / m s-1", 1),
        ("time,EastVelKnots,NorthVelKnots", KNOTS),
        ("Zeit,Ost in cm/s,Nord in cm/s", 100),
        ("tid,Øst (cm/s),Nord (cm/s)", 100),
        ("time,SerEmmpersec east (mm/s),SerNmmpersec north (mm/s)", 1000),
        (",Velocity (cm/s),\ntime,East,North", 100),
        ("time,east,north\nUTC,[knots],[knots]", KNOTS),
        ("Units: centimetres per second\nWind in knots\ntime,east,north", 100),
        ("Vitesses en nœuds\ntime,est,nord", KNOTS),
        ("Wind and current speeds in knots\ntime,east,north", KNOTS),
        ("Einheit,Knoten\nZeit,Ost,Nord", KNOTS),
        (HEADER + "\n---,---,---", 1),
        ("Peak 4 knots. Values in cm/s\ntime,east,north", 100),
        ("name,lat,lon\n7,59.1,-2.8\n\n" + HEADER, 1),
        ("\n".join(f"setting {i},{i}" for i in range(350)) + "\n" + HEADER, 1),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_east_and_north_under_many_names_and_units(tmp_path, header, scale):
    assert_clean(saved(tmp_path / "a", header, *rows(MOMENTS, *(VELOCITY * scale).round(4))))


@pytest.mark.parametrize(
    ("header", "degrees"),
    [
        ("time,Speed (m/s),Direction (degrees from true north)", DEGREES),
        ("time,Rate (m/s),Current heading", DEGREES),
        ("time,U (m/s),Dir", DEGREES),
        ("time,Mag,Dir (°T)", DEGREES),
        ("time,sea_water_speed,sea_water_velocity_from_direction", DEGREES + 180),
        ("Directions are where the current is coming from\ntime,Speed (m/s),Direction", DEGREES + 180),
        ("Speed and direction from 14 May\ntime,Speed (m/s),Direction", DEGREES),
        ("Current speed and direction from mooring 7\ntime,Speed (m/s),Direction", DEGREES),
        ("time,Velocità,Direzione (da)", DEGREES + 180),
        ("time,speed,dir\n,m/s,deg from", DEGREES + 180),
        ("time,Speed (m/s),Direction (rad)", np.radians(DEGREES)),
        ("time,Speed (m/s),Direction", np.radians(DEGREES)),
        ("time,Speed (m/s),Direction (deg from east)", 90 - DEGREES),
        ("time,Speed (m/s),Direction", (DEGREES + 180) % 360 - 180),
    ],
    ids=lambda value: str(value)[:60],
)
def test_speed_and_direction_under_many_names(tmp_path, header, degrees):
    assert_clean(
        saved(tmp_path / "a", header, *rows(MOMENTS, SPEED, np.where(degrees > 360, degrees - 360, degrees)))
    )


def test_the_user_can_say_that_directions_are_from(tmp_path):
    assert_clean(
        saved(tmp_path / "a", "time,speed,dir", *rows(MOMENTS, SPEED, (DEGREES + 180) % 360)),
        direction="from",
    )


def test_wind_and_spreads_beside_the_current_are_not_taken_for_it(tmp_path):
    header = "time,Wind speed (m/s),WindDir,Speed std (m/s),Max speed (m/s),Heading,Speed (m/s),Direction"
    assert_clean(
        saved(tmp_path / "a", header, *rows(MOMENTS, *[SPEED + 3] * 4, DEGREES[::-1], SPEED, DEGREES))
    )


def test_a_signed_speed_with_its_own_direction_and_points_of_the_compass(tmp_path):
    assert_clean(saved(tmp_path / "a", "time,speed,dir", *rows(MOMENTS, SPEED * np.sign(EAST), DEGREES)))
    path = saved(tmp_path / "b", "time (s),speed (m/s),dir", "0,1,E", "1,2,SW", "2,1,N")
    np.testing.assert_allclose(read(path)[1]["vel"], [[1, -(2**0.5), 0], [0, -(2**0.5), 1]], atol=1e-6)


@pytest.mark.parametrize(
    ("header", "columns", "field"),
    [
        ("time,Speed (m/s),Kurs", (SPEED, DEGREES), "columns"),
        ("time,Speed (m/s),Heading (deg)", (SPEED, DEGREES), "columns"),
        ("time,West (m/s),North (m/s)", VELOCITY, "columns"),
        ("time,u (m/s),sideways (m/s)", VELOCITY, "columns"),
        ("time,Wind speed (m/s),Wind direction", (SPEED, DEGREES), "columns"),
        ("time,Speed A (m/s),Speed B (m/s)", (SPEED, SPEED), "columns"),
        ("time,east (m/s),north (m/s)", VELOCITY * 100, "unit"),
        ("time,east (furlongs),north (furlongs)", VELOCITY, "unit"),
        ("time,speed,direction", (SPEED * 3, DEGREES), "unit"),
        ("Station 12 knots\ntime,east,north", VELOCITY, "unit"),
        ("time,east (m/s x10),north (m/s x10)", VELOCITY, "unit"),
        ("time,Speed (m/s),Dir (honnan)", (SPEED, DEGREES), "direction"),
        ("In knots or m/s\ntime,east,north", VELOCITY, "unit"),
        ("time,Vel1 (m/s),Vel2 (m/s),Vel3 (m/s)", (SPEED, 1.1 * SPEED, 1.2 * SPEED), "numbered"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_two_readings_are_asked_about(tmp_path, header, columns, field):
    assert asked(saved(tmp_path / "a", header, *rows(MOMENTS, *columns))) == (field,)


def test_a_wrong_stated_unit_can_be_overruled_and_a_likely_one_cannot(tmp_path):
    assert_clean(saved(tmp_path / "a", HEADER, *rows(MOMENTS, *VELOCITY * 100)), unit="cm/s")
    assert "own unit" in assert_clean(saved(tmp_path / "b", HEADER, *ROWS), unit="cm/s").warnings[0]


def test_all_that_is_open_is_asked_at_once(tmp_path):
    stamps = written("03/04/2024 %H:%M CST")[:50]
    path = saved(tmp_path / "a", "time,Vel1,Vel2,Vel3", *rows(stamps, *[SPEED[:50] * 100] * 3))
    assert set(asked(path)) == {"date_order", "zone", "unit", "numbered"}


@pytest.mark.parametrize(
    ("separator", "mark"), [(";", "."), (";", ","), ("\t", " "), (";", "'"), (";", "\u202f")]
)
@pytest.mark.parametrize("calm", [0, 400])
def test_thousands_marks_however_late_they_start(tmp_path, separator, mark, calm):
    speeds = [*range(500, 500 + calm), *range(940, 1061, 5)]
    cells = [f"{speed:,}".replace(",", mark) for speed in speeds]
    path = saved(
        tmp_path / "a", f"time (s){separator}u (mm/s)", *rows(range(len(cells)), cells, separator=separator)
    )
    np.testing.assert_allclose(read(path)[1]["vel"][0], np.array(speeds) / 1000, atol=1e-6)


def test_a_mark_that_could_be_either_is_asked_about(tmp_path):
    path = saved(tmp_path / "a", "time (s);u (mm/s)", *(f"{i};1,{200 + i}" for i in range(40)))
    assert asked(path) == ("decimal",)
    assert read(path, decimal=".")[1]["vel"][0, 0] == pytest.approx(1.2)
    assert read(path, decimal=",")[1]["vel"][0, 0] == pytest.approx(0.0012)


@pytest.mark.parametrize(
    ("title", "scale", "fill", "options"),
    [
        ("", 1, "9.999", {}),
        ("", 1, "-9.99", {}),
        ("", 1, "-8.5", {}),
        ("", 100, "-327.68", {}),
        ("", 100, "999", {}),
        ("", 100, "-99", {}),
        ("", 1000, "8888", {}),
        ("Missing value: -1.5", 1, "-1.5", {}),
        ("", 1, "0", {"fill": 0}),
    ],
)
def test_fill_values_are_gaps(tmp_path, title, scale, fill, options):
    unit = {1: "m/s", 100: "cm/s", 1000: "mm/s"}[scale]
    lines = rows(MOMENTS, *(VELOCITY * scale).round(3))
    for at in (12, 13, 90):
        lines[at] = f"{MOMENTS[at]},{fill},{fill}"
    velocity = read(saved(tmp_path / "a", title, HEADER.replace("m/s", unit), *lines), **options)[1]["vel"]
    assert np.flatnonzero(np.isnan(velocity).all(axis=0)).tolist() == [12, 13, 90]
    assert np.isnan(velocity).sum() == 6


def test_of_two_probes_the_first_is_read_and_the_other_named(tmp_path):
    header = "time,Vx_0,Vy_0,Vz_0,Vz2_0,Vx_1,Vy_1"
    record, channels = read(saved(tmp_path / "a", header, *rows(ROWS, EAST / 9, EAST / 8, NORTH, EAST)))
    np.testing.assert_allclose(channels["vel"], [EAST, NORTH, EAST / 9], atol=1e-6)
    assert "“Vx_1”" in record.warnings[0]


def test_minus_one_among_speeds_is_a_gap(tmp_path):
    path = saved(tmp_path / "a", "time,speed (m/s),dir", *rows(MOMENTS, [-1, *SPEED[1:]], DEGREES))
    assert np.isnan(read(path)[1]["vel"][0]).tolist() == [True] + [False] * (COUNT - 1)


def test_a_column_of_units_counts_row_by_row(tmp_path):
    scales = np.where(np.arange(COUNT) < 70, 100, KNOTS)
    units = np.where(scales == 100, "cm/s", "knots")
    assert_clean(saved(tmp_path / "a", "time,east,north,unit", *rows(MOMENTS, *VELOCITY * scales, units)))


@pytest.mark.parametrize(
    ("unit", "one_atmosphere"), [("psi", 14.696), ("kPa", 101.325), ("bar", 1.01325), ("hPa", 1013.25)]
)
def test_pressure_is_turned_into_decibars(tmp_path, unit, one_atmosphere):
    path = saved(tmp_path / "a", f"{HEADER},pressure ({unit})", *(f"{row},{one_atmosphere}" for row in ROWS))
    assert read(path)[1]["pressure"][0] == pytest.approx(10.1325, rel=1e-4)


@pytest.mark.parametrize(
    "title",
    [
        "Position: 59.15, -2.8",
        "Latitude,59.15\nLongitude,-2.8",
        "At 59°09.0'N 2°48.0'W",
        "Lat 59.15 N, Lon 2.8 W",
    ],
)
def test_a_position_in_the_title(tmp_path, title):
    assert assert_clean(saved(tmp_path / "a", title, HEADER, *ROWS)).position == pytest.approx((-2.8, 59.15))


def test_a_rate_in_the_title_serves_a_table_without_times(tmp_path):
    record = read(saved(tmp_path / "a", "Sampling rate: 16 Hz", "u,v", *rows(EAST, NORTH)))[0]
    assert record.fs_hz == 16 and "16 Hz" in record.warnings[0]
