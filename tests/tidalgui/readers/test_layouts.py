"""The many ways in which NetCDF and MAT files lay out, pack and date the same currents."""

import tracemalloc
from datetime import datetime

import h5netcdf
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file, savemat

from tests.driving import read
from tidalgui import readers
from tidalgui.errors import FileError, Question
from tidalgui.jobs import Task
from tidalgui.readers import _piecewise_clock
from tidalgui.readers.arrays import named, variables
from tidalgui.readers.record import ReadOptions

COUNT, DEPTHS = 40, np.array([2.0, 4, 6, 8, 10])
SECONDS = 600.0 * np.arange(COUNT)
FLOW = np.round(np.sin(SECONDS / 7000) * np.linspace(1, 0.8, 5)[:, None] * [[[0.6]], [[0.8]]], 3)
"""By component, cell and time."""
SINCE = {"units": "seconds since 2024-03-01"}
EAST, NORTH = (
    {"units": "m s-1", "standard_name": f"{way}ward_sea_water_velocity"} for way in ("east", "north")
)
DOWN = {"units": "m", "positive": "down"}


def netcdf(path, classic=True, **series):
    """Each variable is its dimensions, its values and its attributes."""
    sizes = {
        name: size
        for names, values, _ in series.values()
        for name, size in zip(names.split(), np.shape(values), strict=True)
    }
    with netcdf_file(path, "w") if classic else h5netcdf.File(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size) if classic else file.dimensions.update({name: size})
        for name, (names, values, attributes) in series.items():
            if classic:
                variable = file.createVariable(name, values.dtype, names.split())
                variable[:] = values
                variable._attributes.update(attributes)
            else:
                file.create_variable(name, names.split(), data=values).attrs.update(attributes)
    return path


def point(path, east=FLOW[0, 0], time=SECONDS, since=SINCE, **packing):
    north = np.resize(FLOW[1, 0], east.size)
    return netcdf(path, time=("t", time, since), u=("t", east, EAST | packing), v=("t", north, NORTH))


@pytest.mark.parametrize(
    ("stored", "packing", "expected"),
    [
        (np.int16([10, 20, 30]), {"scale_factor": 0.01, "add_offset": -1.5}, [-1.4, -1.3, -1.2]),
        (
            np.int8([10, -56, -1]),
            {"scale_factor": 0.01, "_Unsigned": "true", "_FillValue": np.int8(-1)},
            [0.1, 2, np.nan],
        ),
        (
            np.int8([10, -56, -3]),
            {"scale_factor": 0.01, "_Unsigned": "true", "valid_range": np.int8([0, -6])},
            [0.1, 2, np.nan],
        ),
        (
            np.int16([10, 501, -501]),
            {"scale_factor": 0.01, "valid_range": np.int16([-500, 500])},
            [0.1, np.nan, np.nan],
        ),
        (np.int16([10, 501, -501]), {"scale_factor": 0.01, "valid_max": np.float32(5)}, [0.1, np.nan, -5.01]),
        (np.float32([0.1, 3.3, -3.4]), {"valid_min": -3.3, "valid_max": 3.3}, [0.1, 3.3, np.nan]),
        (np.float32([0.1, 7, 8]), {"missing_value": np.float32([7, 8])}, [0.1, np.nan, np.nan]),
    ],
)
def test_packed_values_and_their_limits(tmp_path, stored, packing, expected):
    channels = read(point(tmp_path / "a.nc", stored, SECONDS[:3], **packing))[1]
    np.testing.assert_allclose(channels["vel"][0], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("units", "calendar", "first", "start"),
    [
        ("hours since 1-1-1 00:00:0.0", "", 17_067_072, datetime(1948, 1, 1)),  # as NCEP's reanalysis starts
        ("hours since 1-1-1", "proleptic_gregorian", 17_067_024, datetime(1948, 1, 1)),
        ("hours since 1990-01-01", "noleap", 30 * 365 * 24, datetime(2020, 1, 1)),
        ("hours since 2000-01-01 06:00", "360_day", 390 * 24, datetime(2001, 2, 1, 6)),
        ("hours since 0000-01-01", "", 719_528 * 24, datetime(1970, 1, 1)),
    ],
)
def test_times_follow_their_calendar(tmp_path, units, calendar, first, start):
    since = {"units": units} | ({"calendar": calendar} if calendar else {})
    record = read(point(tmp_path / "a.nc", time=first + SECONDS / 3600, since=since))[0]
    assert (record.start, 1 / record.fs_hz) == (start, pytest.approx(600))


@pytest.mark.parametrize("wild", [9.97e36, 4e9, -1.7e9, 5e7])
@pytest.mark.parametrize("at", [[-1], [0], [-3, -2, -1], [17]])
def test_a_wild_time_is_replaced_from_its_neighbours(tmp_path, wild, at):
    time = SECONDS.copy()
    time[at] = wild
    record, channels = read(point(tmp_path / "a.nc", time=time))
    np.testing.assert_allclose(channels["time"], SECONDS, atol=1e-3)
    assert record.start == datetime(2024, 3, 1) and "stray" in record.clock_notes[0]


@given(st.integers(12, 60), st.integers(5, 195), st.sampled_from([0, 7200, -3e6]))
def test_times_read_in_pieces_are_those_read_whole(tmp_path, monkeypatch, piece, at, jump_s):
    time = 600.0 * np.arange(200) + np.where(np.arange(200) >= at, jump_s, 0)
    path = point(tmp_path / "a.nc", np.resize(FLOW[0, 0], 200), time)
    whole = read(path)
    with monkeypatch.context() as patch:
        patch.setattr(_piecewise_clock, "PIECE", piece)
        record, channels = read(path)
    np.testing.assert_allclose(channels["time"], whole[1]["time"], atol=1e-3)
    assert (record.start, record.fs_hz) == (whole[0].start, whole[0].fs_hz)


def test_memory_does_not_grow_with_the_length_of_a_file(tmp_path, monkeypatch):
    class Nowhere:
        def append(self, **channels):
            pass

    monkeypatch.setattr(_piecewise_clock, "PIECE", 10_000)
    monkeypatch.setattr(named, "CHUNK_VALUES", 10_000)
    count = 600_000
    path = point(tmp_path / "a.nc", np.resize(FLOW[0, 0], count), np.arange(count) / 8)
    read(point(tmp_path / "b.nc"))
    tracemalloc.start()
    readers.read(path, ReadOptions(), Nowhere(), Task())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * count


def test_a_file_that_declares_far_more_than_it_stores_is_refused_before_any_is_written(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["padding"] = np.random.default_rng(0).random(190_000)
        for name in ("time", "east", "north"):
            file.create_dataset(name, (1_500_000_000,), "f4", chunks=(1 << 16,))
    with pytest.raises(FileError, match="declares 1,500,000,000 values"):
        readers.read(tmp_path / "a.h5", ReadOptions(), None, Task())


def test_running_out_of_memory_is_not_called_damage(tmp_path):
    with pytest.raises(FileError, match="not enough memory"), variables.opened(point(tmp_path / "a.nc")):
        raise MemoryError


@pytest.mark.parametrize("classic", [True, False])
@pytest.mark.parametrize("way", ["by time", "by depth", "with the tide", "ragged", "with holes"])
def test_a_row_for_each_time_and_depth_is_a_profile(tmp_path, classic, way):
    depth = DEPTHS[:, None] + (0.3 * np.sin(SECONDS / 900) if way == "with the tide" else 0 * SECONDS)
    columns = np.array(
        [SECONDS + 0 * depth, depth, *FLOW, np.where(FLOW[0] > 0.55, 4, 1), 12 + FLOW[0, :1] + 0 * depth]
    )
    columns = (columns if way == "by depth" else columns.swapaxes(1, 2)).reshape(6, -1)
    expected = FLOW.copy()
    if way == "with holes":
        columns, expected[:, 2, 1] = np.delete(columns, 7, axis=1), np.nan
    series = {
        name: ("row", values, attributes)
        for name, values, attributes in zip(
            ("time", "depth", "u", "v", "u_qc", "pressure"),
            columns,
            (SINCE, DOWN, EAST, NORTH, {}, {"units": "dbar"}),
            strict=True,
        )
    }
    if way == "ragged":
        series["time"] = ("profile", SECONDS, SINCE)
        series["size"] = ("profile", np.full(COUNT, 5, "i4"), {"sample_dimension": "row"})
    record, channels = read(netcdf(tmp_path / "a.nc", classic, **series))
    np.testing.assert_allclose(channels["vel"], expected, atol=1e-6)
    np.testing.assert_array_equal(channels["file_flag"][0] == 4, expected[0] > 0.55)
    assert channels["pressure"] == pytest.approx(12 + FLOW[0, 0])
    assert record.geometry.ranges_m == pytest.approx(DEPTHS, abs=0.1) and not record.geometry.up


def test_cells_that_the_tide_uncovers_are_gaps(tmp_path):
    depth = DEPTHS[:, None] - 2 + np.cos(SECONDS / 3000)
    series = {"u": (FLOW[0], EAST), "v": (FLOW[1], NORTH), "depth": (depth, DOWN)}
    path = netcdf(
        tmp_path / "a.nc", time=("t", SECONDS, SINCE), **{k: ("z t", *own) for k, own in series.items()}
    )
    velocity = read(path)[1]["vel"][0]
    assert np.isnan(velocity[0, depth[0] < 0.4]).all() and np.isfinite(velocity[0, depth[0] > 0.6]).all()


@pytest.mark.parametrize("classic", [True, False])
@pytest.mark.parametrize("layout", ["axis", "rows", "named rows"])
def test_each_station_of_a_file_is_a_record(tmp_path, classic, layout):
    places = {"lon": np.array([-3.0, -3.1]), "lat": np.array([58.0, 58.2])}
    if layout == "axis":
        series = {
            "time": ("t", SECONDS, SINCE),
            "u": ("s t", FLOW[0, :2], EAST),
            "v": ("s t", FLOW[1, :2], NORTH),
        }
        series |= {name: ("s", values, {}) for name, values in places.items()}
    else:
        series = {"time": ("r", np.tile(SECONDS, 2), SINCE), "u": ("r", FLOW[0, :2].ravel(), EAST)}
        series |= {"v": ("r", FLOW[1, :2].ravel(), NORTH)}
        series |= {name: ("r", values.repeat(COUNT), {}) for name, values in places.items()}
    if layout == "named rows":
        letters = np.array([list("kyle"), list("ness")], "S1").repeat(COUNT, axis=0)
        series["name"] = ("r letter", letters, {"cf_role": "timeseries_id"})
    path = netcdf(tmp_path / "a.nc", classic, **series)
    for number in (0, 1):
        record, channels = read(path, plan=number + 1)
        np.testing.assert_allclose(channels["vel"], FLOW[:, number], atol=1e-6)
        assert len(record.plans) == 2 and record.position == (places["lon"][number], places["lat"][number])


@pytest.mark.parametrize("classic", [True, False])
@pytest.mark.parametrize("cells", [0, slice(None)], ids=["points", "profiles"])
@pytest.mark.parametrize("layout", ["counted", "indexed", "named"])
def test_stations_measured_in_turn_are_told_apart_in_ragged_arrays(tmp_path, classic, cells, layout):
    flow, axes = np.concatenate((FLOW, FLOW[..., :30] / 2), axis=-1)[:, cells], "r" if cells == 0 else "z r"
    series = {"time": ("r", np.append(SECONDS, 1e5 + SECONDS[:30]), SINCE), "depth": ("z", DEPTHS, DOWN)}
    series |= {"u": (axes, flow[0], EAST), "v": (axes, flow[1], NORTH)}
    names, sizes = np.array([list("ness"), list("kyle")], "S1"), np.int32([COUNT, 30])
    if layout == "named":
        series["station_id"] = ("r letter", names.repeat(sizes, axis=0), {})
    else:
        series["name"] = ("s letter", names, {"cf_role": "timeseries_id"})
        series["rows"] = ("s", sizes, {"sample_dimension": "r"})
    if layout == "indexed":
        series["rows"] = ("r", np.int32([0, 1]).repeat(sizes), {"instance_dimension": "s"})
    path = netcdf(tmp_path / "a.nc", classic, **series)
    for plan, station, expected in ((1, "ness", flow[..., :COUNT]), (2, "kyle", flow[..., COUNT:])):
        record, channels = read(path, plan=plan)
        assert record.station == station
        np.testing.assert_allclose(channels["vel"], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "dbar", "attributes"),
    [
        ("xducer_depth", 11.0, {"units": "m"}),
        ("PRESPR01", 11.0, {"units": "dbar"}),
        ("var7", 11.0, {"units": "m", "long_name": "Depth of instrument"}),
        ("pressure", 11e4, {"units": "Pascal"}),
        ("pressure", 11e3, {"units": "decapascal"}),
        ("depth", 11e3, {"units": "mm"}),
        ("depth", -11.0, {"units": "m", "positive": "up"}),
        ("PRES_ABS", 21.13, {"units": "dbar"}),
        ("var7", 211.3, {"units": "kPa", "long_name": "Absolute pressure"}),
    ],
)
def test_a_gauge_is_found_under_its_other_names_and_without_the_air(tmp_path, name, dbar, attributes):
    series = {"time": ("t", SECONDS, SINCE), "u": ("t", FLOW[0, 0], EAST), "v": ("t", FLOW[1, 0], NORTH)}
    path = netcdf(tmp_path / "a.nc", **series, **{name: ("t", np.full(COUNT, dbar), attributes)})
    assert read(path)[1]["pressure"] == pytest.approx(11, abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "value", "is_fill"),
    [("m/s", -3.2768, True), ("mm/s", -999, True), ("cm/s", 99, False), ("m/s", 3.25, False)],
)
def test_a_usual_fill_value_in_both_components_is_a_gap_though_undeclared(tmp_path, unit, value, is_fill):
    east, north = np.where(np.arange(COUNT) < 10, value, FLOW[:, 0])
    series = {"u": ("t", east, EAST | {"units": unit}), "v": ("t", north, NORTH | {"units": unit})}
    velocity = read(netcdf(tmp_path / "a.nc", time=("t", SECONDS, SINCE), **series))[1]["vel"]
    assert np.isnan(velocity).sum() == (20 if is_fill else 0)


@pytest.mark.parametrize(("ending", "offset_s", "hour"), [("", None, 0), ("Z", 0, 0), ("-06:00", 0, 6)])
def test_times_may_be_written_as_text(tmp_path, ending, offset_s, hour):
    stamps = np.datetime64("2024-03-01T00:00:00") + SECONDS.astype("m8[s]")
    letters = np.array([list(f"{stamp}{ending}") for stamp in stamps], "S1")
    series = {"time": ("t letter", letters, {}), "u": ("t", FLOW[0, 0], EAST), "v": ("t", FLOW[1, 0], NORTH)}
    record, channels = read(netcdf(tmp_path / "a.nc", **series))
    assert (record.start, record.utc_offset_s) == (datetime(2024, 3, 1, hour), offset_s)
    np.testing.assert_allclose(channels["time"], SECONDS)


def test_beams_may_be_named_u_v_and_w(tmp_path):
    named_so = dict(zip(("u", "v", "w", "err"), BEAMS, strict=True))
    savemat(tmp_path / "a.mat", {"time": SECONDS, "range": DEPTHS, "coordinate_system": "BEAM", **named_so})
    assert read(tmp_path / "a.mat")[0].coordinates == "beam"


def test_a_longitude_may_count_westward(tmp_path):
    place = {
        "longitude": ("one", np.array([126.75]), {"units": "degrees_west"}),
        "lat": ("one", np.array([49.5]), {}),
    }
    path = netcdf(tmp_path / "a.nc", time=("t", SECONDS, SINCE), u=("t", FLOW[0, 0], {}), **place)
    assert read(path)[0].position == (-126.75, 49.5)


def rdradcp(path, four, coordinates):
    adcp = dict(zip(("east_vel", "north_vel", "vert_vel", "error_vel"), four, strict=True))
    config = {"ranges": DEPTHS, "beam_angle": 25.0} | ({"coord_sys": coordinates} if coordinates else {})
    savemat(path, {"adcp": {"mtime": 739312 + SECONDS / 86400, **adcp, "config": config}})
    return path


BEAMS = np.sin(np.radians(25)) * np.array([FLOW[0], -FLOW[0], -FLOW[1], FLOW[1]])
AXES = np.array([*FLOW, 0.01 * FLOW[0], 0 * FLOW[0]])


@pytest.mark.parametrize(
    ("four", "stated", "coordinates"),
    [(BEAMS, "beam", "beam"), (AXES, "instrument", "inst"), (AXES, "earth", "earth"), (AXES, "", "earth")],
)
def test_the_stated_coordinates_outrank_the_names(tmp_path, four, stated, coordinates):
    record, channels = read(rdradcp(tmp_path / "a.mat", four, stated))
    assert (record.coordinates, record.geometry.ranges_m) == (coordinates, tuple(DEPTHS))
    level = (
        np.tensordot(record.geometry.beam_to_instrument, channels["vel"], 1)
        if stated == "beam"
        else channels["vel"]
    )
    np.testing.assert_allclose(level[:2], FLOW, atol=1e-5)


@pytest.mark.parametrize(("four", "stated"), [(BEAMS, ""), (AXES, "beam")])
def test_values_that_belie_their_coordinates_are_asked_about(tmp_path, four, stated):
    with pytest.raises(Question, match="beams"):
        read(rdradcp(tmp_path / "a.mat", four, stated))


def test_a_velocity_that_is_not_read_is_named_and_an_echo_is_read(tmp_path):
    echo = 150 - 5 * DEPTHS[:, None] + 0 * SECONDS
    series = {"u": (FLOW[0], EAST), "v": (FLOW[1], NORTH), "ABSIC1": (echo, {}), "ABSIC2": (echo + 1, {})}
    path = netcdf(
        tmp_path / "a.nc",
        time=("t", SECONDS, SINCE),
        range=("z", DEPTHS, {}),
        u_rcm=("t", FLOW[0, 0], {"units": "cm/s"}),
        **{name: ("z t", *own) for name, own in series.items()},
    )
    record, channels = read(path)
    assert record.notes == ("Not read, though named as velocity: “u_rcm”.",)
    np.testing.assert_array_equal(channels["amp"], [echo, echo + 1])


def test_the_options_of_a_table_hold_for_arrays_too(tmp_path):
    record, channels = read(point(tmp_path / "a.nc"), fill=FLOW[0, 0, 5], zone="UTC+2")
    assert np.isnan(channels["vel"][0, 5]) and (record.utc_offset_s, record.idle_options) == (7200, ())
