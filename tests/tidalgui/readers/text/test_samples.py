"""The small tables in the folder of inputs, each of which stands for a kind."""

from datetime import datetime

import numpy as np
import pytest

from tests.driving import read
from tests.table_files import asked
from tidalgui.importing.file_groups import gather
from tidalgui.importing.samples import import_source
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions

START = datetime(2024, 3, 15)


@pytest.fixture(scope="module")
def tables(inputs):
    return inputs / "tables"


def plainly(path):
    """The velocities of a clean table, by numpy alone."""
    return np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:].T


def power_density(velocity):
    return 0.5 * 1025 * np.nanmean(np.hypot(*velocity[:2]) ** 3)


@pytest.mark.parametrize(
    "name",
    [
        "clean_slow.csv",
        "mms_thousands.csv",
        "x_sheet_per_period.xlsx",
        "spd_to_name.csv",
        "spd_from_bracket.csv",
        "spd_knots_title.csv",
        "spd_kmh.csv",
        "yymmdd_slash.csv",
        "date_hhmm.csv",
        "compact_stamp.csv",
        "excel_serial.csv",
        "six_cols_short.csv",
        "concat_overlap.csv",
        "dup_all.csv",
        "newest_first.csv",
        "concat_other_unit.csv",
        "title_rows_latlon.csv",
        "many_text_cols.csv",
        "calc.ods",
        "currents.zip",
        "tz_abbrev.csv",
    ],
)
def test_these_equal_the_clean_table(tables, name):
    record, channels = read(tables / name)
    assert (record.start, record.coordinates, record.plans) == (START, "earth", ())
    np.testing.assert_allclose(channels["time"], 600 * np.arange(600), atol=1e-3)
    np.testing.assert_allclose(channels["vel"], plainly(tables / "clean_slow.csv"), atol=1e-3)
    assert power_density(channels["vel"]) == pytest.approx(1736, abs=1)


@pytest.mark.parametrize("name", ["clean_fast.csv", "space_datetime.txt", "r_write_table.txt"])
def test_these_equal_the_clean_fast_table(tables, name):
    record, channels = read(tables / name)
    assert record.fs_hz == 8
    np.testing.assert_allclose(channels["vel"], plainly(tables / "clean_fast.csv"), atol=1e-6)


@pytest.mark.parametrize(("name", "fill"), [("fill_m32.768.csv", "-32.768"), ("fill_m999_mms.csv", "-999")])
def test_fill_values_are_five_gaps_and_a_true_speed_of_that_size_stays(tables, name, fill):
    record, channels = read(tables / name)
    gaps = np.isnan(channels["vel"]).any(axis=0)
    assert np.flatnonzero(gaps).tolist() == [50, 51, 52, 200, 333] and fill in record.warnings[0]
    np.testing.assert_allclose(
        channels["vel"][:, ~gaps], plainly(tables / "clean_slow.csv")[:, ~gaps], atol=1e-6
    )


def test_noaa_speeds_that_could_be_knots_are_asked_about(tables):
    assert asked(tables / "noaa_knots.csv") == ("unit",)
    assert np.hypot(*read(tables / "noaa_knots.csv", unit="knots")[1]["vel"]).max() == pytest.approx(
        2.08, abs=0.005
    )


def test_profiles_in_wide_and_long_form(tables):
    record, channels = read(tables / "wide_bins_vel123.csv")
    assert (record.kind, record.geometry.ranges_known) == ("profiler", False)
    np.testing.assert_allclose(channels["vel"][0], plainly(tables / "wide_bins_vel123.csv"), atol=1e-6)
    record, channels = read(tables / "long_depth_30min.csv")
    assert (record.geometry.ranges_m, record.geometry.up, "pressure" in channels) == (
        (2, 6, 10),
        False,
        False,
    )
    assert power_density(channels["vel"][:, 0]) == pytest.approx(1737, abs=1)
    assert read(tables / "long_bin20.csv")[1]["vel"].shape == (2, 20, 60)


def test_zones_daylight_saving_and_gaps(tables):
    record = read(tables / "tz_plus2.csv")[0]
    assert (record.start, record.utc_offset_s) == (START.replace(hour=2), 7200)
    assert read(tables / "tz_abbrev.csv")[0].utc_offset_s == -8 * 3600
    assert "daylight saving" in read(tables / "dst_spring_local.csv")[0].warnings[0]
    assert np.diff(read(tables / "datum_uhrzeit_gap.csv")[1]["time"]).max() == 10 * 3600 + 600


def test_stamps_rounded_to_the_minute_are_two_bursts(tables):
    assert asked(tables / "round_minutes_bursts.csv") == ("rate_hz",)
    record, channels = read(tables / "round_minutes_bursts.csv", rate_hz=8)
    assert (record.fs_hz, record.start) == (8, START.replace(hour=12))
    np.testing.assert_allclose(channels["time"], np.arange(960) % 480 / 8 + np.arange(960) // 480 * 600)


@pytest.mark.parametrize("folder", ["split_zone_change", "split_fills_gap"])
def test_these_folders_join_into_the_clean_table(tables, folder):
    (source,), _ = gather([tables / folder], ReadOptions(), Task())
    samples = import_source(source, Task())
    assert (samples.record.start, samples.record.n_samples, samples.record.warnings) == (START, 600, ())
    np.testing.assert_allclose(samples.entry.read("time"), 600 * np.arange(600))
    np.testing.assert_allclose(samples.entry.read("vel"), plainly(tables / "clean_slow.csv"), atol=1e-6)


def test_two_stations_are_two_instruments(tables):
    sources, _ = gather([tables / "two_stations"], ReadOptions(), Task())
    assert [source.title for source in sources] == ["north.csv", "south.csv"]


def test_a_flowtracker_export_is_in_feet_per_second(inputs):
    record, channels = read(inputs / "instruments" / "flowtracker.dat")
    assert (record.start, record.fs_hz) == (datetime(2018, 5, 23, 15, 43), 1)
    assert channels["vel"][:, 0] == pytest.approx([0.13951, 0.05316, 0], abs=1e-5)


def test_noaa_json_gives_its_position_and_is_in_utc(data):
    record = read(data / "tides" / "s08010.json")[0]
    assert (record.position, record.utc_offset_s) == ((-122.4223, 37.9162), 0)
