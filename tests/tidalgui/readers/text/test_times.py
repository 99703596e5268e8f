"""Dates, times, zones, and the order of rows."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.driving import read
from tests.table_files import (
    COUNT,
    EAST,
    HEADER,
    MOMENTS,
    NORTH,
    ROWS,
    START,
    TIME_S,
    VELOCITY,
    asked,
    assert_clean,
    rows,
    saved,
    written,
)

SERIAL = 45426.25 + TIME_S / 86400
"""The spreadsheet's day 45426 is 14 May 2024."""


def with_times(path, header, *columns, separator=","):
    names = separator.join([*header.split(","), "east(m/s)", "north(m/s)"])
    return saved(path, names, *rows(*columns, EAST, NORTH, separator=separator))


@pytest.mark.parametrize(
    "form",
    [
        "%d mai %Y %Hh%M",
        "%d. Mai %Y %H:%M Uhr",
        "%d de mayo de %Y %H:%M",
        "%d-mag-%y %H:%M",
        "%A, %B %d, %Y %I:%M %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%d%b%Y:%H:%M:%S",
        "%d.%m.%y %H.%M",
        "%m-%d-%y %I:%M:%S%p",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%d %H%M",
        "%Y%m%d_%H%M%S",
        "%y%m%d%H%M",
        "%y%m%d%H%M%S",
        "%Y-%m-%d %H:%M:%S:000",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%d %H:%M:%S +0000 UTC",
    ],
)
def test_stamps_in_one_column(tmp_path, form):
    assert_clean(with_times(tmp_path / "a", "time", written(form), separator=";"))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Päivä,Kello", (written("%d.%m.%Y"), written("%H:%M"))),
        ("Time,Date", (written("%H:%M"), written("%d/%m/%Y"))),
        ("Date,Time", (written("%Y-%m-%d 00:00:00"), written("1899-12-30 %H:%M:%S"))),
        ("Date,Time", (written("%Y%m%d"), [int(t) for t in written("%H%M")])),
        ("Date,Time", (written("%d%m%Y"), written("%H%M%S"))),
        ("Date,Time", (written("%y%m%d"), written("%H%M"))),
        ("Date,Time", (written("%d.%m.%Y"), written("%H.%M"))),
        ("Date,Time", (SERIAL // 1, (SERIAL % 1).round(5))),
        ("Date,Time", (written("%Y-%m-%d"), (SERIAL % 1 * 24).round(3))),
        ("Date,Time (s)", (written("%Y-%m-%d"), (SERIAL % 1 * 86400).round())),
        (
            "Date,Time",
            (
                [
                    t if m.hour + m.minute == 0 or m == START else ""
                    for m, t in zip(MOMENTS, written("%F"), strict=True)
                ],
                written("%H:%M"),
            ),
        ),
        ("Date,Hour,Minute", (written("%F"), written("%H"), written("%M"))),
        ("Date,Hour,Minute,AM/PM", (written("%F"), written("%I"), written("%M"), written("%p"))),
        ("#YY,MM,DD,hh,mm", [written(f"%{part}") for part in "ymdHM"]),
        ("ss,mm,hh,DD,MM,YYYY", [written(f"%{part}") for part in "SMHdmY"]),
        ("Year,Month,Day,Hour,分", [written(f"%{part}") for part in "YmdHM"]),
        ("hh,mm,DD,MM,YYYY", [written(f"%{part}") for part in "HMdmY"]),
        ("Año,Mes,Día,Hora,Minuto", [written(f"%{part}") for part in "YbdHM"]),
        ("Év,Hó,Nap,Óra,Perc", [written(f"%{part}") for part in "YmdHM"]),
        ("a,b,c,f,g", [written(f"%{part}") for part in "mdYHM"]),
        ("Year,Day,Time", (written("%Y"), written("%j"), written("%H%M"))),
        ("Year,Julian day", (written("%Y"), (SERIAL - 45291).round(5))),
        ("time", (SERIAL.round(4),)),
        ("time", (SERIAL + 693960,)),
        ("Date", (SERIAL,)),
        ("hours since 2024-05-14 00:00:00", (6 + TIME_S / 3600,)),
        ("Deployed,time", (["2024-05-01 12:00"] * COUNT, MOMENTS)),
    ],
    ids=lambda value: str(value)[:30],
)
def test_times_in_several_columns_or_as_numbers(tmp_path, header, columns):
    assert_clean(with_times(tmp_path / "a", header, *columns))


def test_names_that_are_fewer_than_the_cells_between_spaces(tmp_path):
    assert_clean(with_times(tmp_path / "a", "DateTime", written("%m/%d/%Y %I:%M %p"), separator="  "))
    numbered = [f'"{i + 1}" {moment}' for i, moment in enumerate(MOMENTS)]
    assert_clean(with_times(tmp_path / "b", "time", numbered, separator=" "))


@pytest.mark.parametrize("way", [1, -1])
def test_times_of_day_alone_run_on_past_midnight(tmp_path, way):
    assert_clean(saved(tmp_path / "a", HEADER, *rows(written("%H:%M"), EAST, NORTH)[::way]), None)


def test_days_and_months_that_a_spreadsheet_swapped(tmp_path):
    start = datetime(2024, 3, 9, 6)
    moments = [start + timedelta(hours=h) for h in range(COUNT)]
    stamps = [m.strftime("%Y-%d-%m %H:%M" if m.day <= 12 else "%d/%m/%Y %H:%M") for m in moments]
    record = read(with_times(tmp_path / "a", "time", stamps))[0]
    assert (record.start, record.duration_s) == (start, 3600 * COUNT)
    path = saved(tmp_path / "b", HEADER, *rows(stamps, EAST, NORTH)[:80])
    assert asked(path) == ("date_order",)
    assert read(path, date_order="dmy")[0].start == start
    assert read(path, date_order="ymd")[0].start == datetime(2024, 9, 3, 6)


@pytest.mark.parametrize(
    ("name", "size_s"),
    [("Time (minutes since start)", 60), ("Hours since 14/05/2024", 3600), ("t_min", 60), ("Days", 86400)],
)
def test_a_count_takes_the_unit_in_its_name(tmp_path, name, size_s):
    assert_clean(with_times(tmp_path / "a", name, TIME_S / size_s), None)


def test_a_count_from_a_moment_with_a_zone_comes_out_in_utc(tmp_path):
    path = with_times(tmp_path / "a", "time (seconds since 2024-05-14 00:00:00 -06:00)", TIME_S)
    assert assert_clean(path).utc_offset_s == 0


def test_dates_that_nothing_settles_are_asked_about(tmp_path):
    path = saved(tmp_path / "a", HEADER, *rows(written("%y/%m/%d %H:%M")[:50], EAST[:50], NORTH[:50]))
    assert asked(path) == ("date_order",)
    assert read(path, date_order="ymd")[0].start == START
    assert read(path, date_order="dmy")[0].start == datetime(2014, 5, 24, 6)


@pytest.mark.parametrize(("size_s", "unit"), [(60, "min"), (3600, "h"), (86400, "days")])
def test_plain_numbers_in_which_the_tide_is_not_of_seconds_are_asked_about(tmp_path, size_s, unit):
    path = with_times(tmp_path / "a", "time", TIME_S / size_s)
    assert asked(path) == ("time_unit",)
    assert_clean(path, None, time_unit=unit)
    assert_clean(with_times(tmp_path / "b", "time", TIME_S), None)


@pytest.mark.parametrize(
    ("title", "name", "form", "options", "hours"),
    [
        ("", "time", "%FT%T-03:30", {}, -3.5),
        ("", "time", "%F %T UTC+1", {}, 1),
        ("", "time", "%F %T AEST", {}, 10),
        ("", "time", "%F %T CST", {"zone": "UTC+8"}, 8),
        ("", "time_utc", "%F %T", {}, 0),
        ("", "Zeit (MESZ)", "%F %T", {}, 2),
        ("", '"Date Time, GMT-07:00"', "%F %T", {}, -7),
        ("Time zone: UTC+05:45", "time", "%F %T", {}, 5.75),
        ("All times are NZST", "time", "%F %T", {}, 12),
        ("Timezone,America/Halifax", "time", "%F %T", {}, -3),
        ("", "time", "%F %T", {"zone": "europe/london"}, 1),
        ("Exported 2024-06-01 09:30 UTC", "time", "%F %T", {}, None),
    ],
)
def test_a_stated_zone_is_kept_with_the_clock_as_it_is(tmp_path, title, name, form, options, hours):
    path = saved(tmp_path / "a", title, HEADER.replace("time", name), *rows(written(form), EAST, NORTH))
    assert assert_clean(path, **options).utc_offset_s == (None if hours is None else hours * 3600)


def test_a_zone_that_is_ambiguous_or_unknown_is_asked_about(tmp_path):
    assert asked(with_times(tmp_path / "a", "time", written("%F %T IST"))) == ("zone",)
    assert asked(with_times(tmp_path / "b", "time", MOMENTS), zone="Atlantis/Harbour") == ("zone",)


@pytest.mark.parametrize(
    ("place", "day"),
    [
        ("Europe/Paris", (3, 30)),
        ("Europe/London", (10, 26)),
        ("America/Vancouver", (11, 2)),
        ("Australia/Hobart", (4, 6)),
    ],
)
@pytest.mark.parametrize("told", ["nothing", "place", "offset", "letters"])
def test_a_change_of_the_clocks_leaves_no_gap_and_no_overlap(tmp_path, place, day, told):
    first = datetime(2024, *day, 12, tzinfo=ZoneInfo(place))
    local = [(first.astimezone(UTC) + timedelta(seconds=s)).astimezone(first.tzinfo) for s in TIME_S]
    form = {"offset": "%F %T%z", "letters": "%F %T %Z"}.get(told, "%F %T")
    path = with_times(tmp_path / "a", "time", written(form, local))
    record = assert_clean(path, first.replace(tzinfo=None), zone=place if told == "place" else None)
    assert record.utc_offset_s == (None if told == "nothing" else first.utcoffset().total_seconds())
    assert any("daylight saving" in note for note in record.warnings) == (told == "nothing")


def test_an_hour_lost_on_an_ordinary_night_or_in_a_fixed_zone_stays_a_gap(tmp_path):
    for start, zone in ((datetime(2024, 3, 24), None), (datetime(2024, 3, 31), "UTC")):
        moments = [start + timedelta(seconds=s + (3600 if s >= 3600 else 0)) for s in TIME_S]
        assert np.diff(read(with_times(tmp_path / "a", "time", moments), zone=zone)[1]["time"]).max() == 4200


def test_stray_stamps_are_mended_but_swapped_rows_are_sorted(tmp_path):
    moments = [*MOMENTS[:40], datetime(1970, 1, 1), *MOMENTS[41:80], datetime(2042, 5, 14), *MOMENTS[81:]]
    assert "2 stray" in assert_clean(with_times(tmp_path / "a", "time", moments)).warnings[0]
    assert_clean(saved(tmp_path / "b", HEADER, *ROWS[:40], ROWS[41], ROWS[40], *ROWS[42:]))
    assert (
        read(with_times(tmp_path / "c", "time", [datetime(2000, 1, 1), *MOMENTS[1:]]))[0].start == MOMENTS[1]
    )


@pytest.mark.parametrize("back", [timedelta(hours=2), START - datetime(2000, 1, 1)])
def test_a_clock_that_is_set_back_while_the_flow_runs_on_is_mended_by_shifting(tmp_path, back):
    record = assert_clean(
        with_times(tmp_path / "a", "time", [*MOMENTS[:90], *(m - back for m in MOMENTS[90:])])
    )
    assert "goes back" in record.warnings[0]


def test_the_same_times_with_other_velocities_are_asked_about(tmp_path):
    path = saved(tmp_path / "a", HEADER, *ROWS, *rows(MOMENTS[:100], NORTH[:100], EAST[:100]))
    assert asked(path) == ("repeats",)
    assert_clean(path, repeats="first")
    assert len(assert_clean(path, repeats="apart").plans) == 2
    np.testing.assert_allclose(read(path, repeats="apart", plan=2)[1]["vel"][0], NORTH[:100], atol=1e-6)
    assert read(path, repeats="shift")[0].n_samples == 250


def test_rows_written_again_to_fewer_digits_or_left_empty_are_read_once(tmp_path):
    assert_clean(saved(tmp_path / "a", HEADER, *ROWS, *rows(MOMENTS[100:], *VELOCITY[:, 100:].round(2))))
    assert_clean(saved(tmp_path / "b", HEADER, *(f"{m},," for m in MOMENTS[20:60]), *ROWS))


@pytest.mark.parametrize(
    "disorder", [lambda r: r[::-1], lambda r: r[:100] + r[60:], lambda r: sorted(r * 2, key=r.index)]
)
def test_stamps_coarser_than_the_sampling_or_counted_in_seconds_survive_disorder(tmp_path, disorder):
    seconds = np.arange(COUNT) / 5
    for times in (seconds, written("%F %T", [START + timedelta(seconds=s) for s in seconds])):
        record, channels = read(saved(tmp_path / "a", HEADER, *disorder(rows(times, EAST, NORTH))))
        assert record.fs_hz == 5
        np.testing.assert_allclose(channels["vel"], VELOCITY, atol=1e-6)


def test_bursts_that_span_several_minutes_give_their_own_rate(tmp_path):
    seconds = np.concatenate([first + np.arange(400) / 2 for first in (20, 620, 1220)])
    stamps = written("%F %H:%M", [START + timedelta(seconds=s) for s in seconds])
    record, channels = read(saved(tmp_path / "a", "time,u (m/s)", *rows(stamps, np.sin(seconds).round(4))))
    assert (record.fs_hz, record.start) == (2, START + timedelta(seconds=20))
    np.testing.assert_allclose(channels["time"], seconds - 20, atol=1e-6)


def test_a_column_of_milliseconds_completes_the_stamp(tmp_path):
    moments = [START + timedelta(seconds=0.5 + i / 8) for i in range(COUNT)]
    record = read(
        with_times(
            tmp_path / "a", "time,ms", written("%F %T", moments), [m.microsecond // 1000 for m in moments]
        )
    )[0]
    assert (record.start, record.fs_hz, record.warnings) == (moments[0], 8, ())
