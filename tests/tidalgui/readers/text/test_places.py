"""Profiles, stations, and tables that come in several parts."""

import gzip
import zipfile
from datetime import timedelta

import numpy as np
import pytest
import xlsxwriter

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
    START,
    TIME_S,
    VELOCITY,
    asked,
    assert_clean,
    rows,
    saved,
)
from tidalgui.errors import FileError
from tidalgui.importing.file_groups import MAX_INSTRUMENTS, gather
from tidalgui.jobs import Task
from tidalgui.readers import archive
from tidalgui.readers.record import ReadOptions

SHEAR = np.array([0.7, 0.9, 1.0])
PROFILE = VELOCITY[:, None] * SHEAR[:, None]


def assert_profile(path, ranges_m, up=True, **options):
    record, channels = read(path, **options)
    assert (record.geometry.ranges_m, record.geometry.up, record.start) == (
        pytest.approx(ranges_m),
        up,
        START,
    )
    np.testing.assert_allclose(channels["vel"], PROFILE, atol=2e-3)
    np.testing.assert_allclose(channels["time"], TIME_S)
    return record


@pytest.mark.parametrize(
    ("east", "north", "levels", "ranges_m", "up"),
    [
        ("u_{}m", "v_{}m", ["2.5", "5", "10"], (2.5, 5, 10), True),
        ("East#{}", "North#{}", [1, 2, 3], (1, 2, 3), True),
        ("Bin{}_VelE (m/s)", "Bin{}_VelN (m/s)", [8, 9, 10], (8, 9, 10), True),
        ("Ost Tiefe {} m [m/s]", "Nord Tiefe {} m [m/s]", [2, 4, 6], (2, 4, 6), False),
    ],
)
def test_wide_profiles(tmp_path, east, north, levels, ranges_m, up):
    names = [name.format(level) for level in levels[::-1] for name in (east, north)]
    columns = PROFILE[:, ::-1].transpose(1, 0, 2).reshape(6, -1)
    assert_profile(saved(tmp_path / "a", ",".join(["time", *names]), *rows(MOMENTS, *columns)), ranges_m, up)


def test_wide_speeds_and_directions_under_a_row_of_cells_with_their_geometry(tmp_path):
    header = [",Cell 1,,Cell 2,,Cell 3,", "time" + ",Speed (m/s),Dir (deg)" * 3]
    lines = rows(MOMENTS, *(column for share in SHEAR for column in (SPEED * share, DEGREES)))
    assert not assert_profile(saved(tmp_path / "a", *header, *lines), (1, 2, 3)).geometry.ranges_known
    assert assert_profile(
        tmp_path / "a", (1.5, 2, 2.5), first_cell_m=1.5, cell_size_m=0.5
    ).geometry.ranges_known
    assert_profile(
        saved(tmp_path / "b", "Bin size: 2 m", "First bin (m): 3.1", *header, *lines), (3.1, 5.1, 7.1)
    )


def test_numbered_columns_are_components_if_the_third_is_small_or_the_user_says(tmp_path):
    path = saved(tmp_path / "a", "time,Vel1,Vel2,Vel3", *rows(MOMENTS, EAST, NORTH, EAST / 50))
    assert read(path)[0].components == ("X", "Y", "Z")
    assert read(path, numbered="cells")[1]["vel"].shape == (1, 3, COUNT)
    assert read(path, columns="speed=2-3")[1]["vel"].shape == (1, 2, COUNT)
    path = saved(tmp_path / "b", "time,2,4,8", *rows(MOMENTS, *SPEED * SHEAR[:, None]))
    assert read(path)[0].geometry.ranges_m == (2, 4, 8)


def long_rows(levels, order=None):
    found = [
        f"{m},{levels(c, i)},{PROFILE[0, c, i]},{PROFILE[1, c, i]}"
        for i, m in enumerate(MOMENTS)
        for c in range(3)
    ]
    return found if order is None else order(found)


@pytest.mark.parametrize(
    "order", [None, lambda r: r[::-1], lambda r: r[0::3] + r[1::3] + r[2::3], lambda r: r[:200] + r[150:]]
)
@pytest.mark.parametrize(
    ("name", "sign", "up"), [("height (m)", 1, True), ("Profondeur", 1, False), ("z", -1, False)]
)
def test_long_profiles_in_any_order(tmp_path, name, sign, up, order):
    lines = long_rows(lambda cell, _: sign * (2 + 3 * cell), order)
    assert_profile(saved(tmp_path / "a", f"time,{name},east,north", *lines), (2, 5, 8), up)


def test_long_profiles_whose_depths_move_or_lack_cells_or_have_an_unknown_name(tmp_path):
    lines = long_rows(lambda cell, i: 2 + 3 * cell + (i - 74.5) / 100)
    assert_profile(saved(tmp_path / "a", "time,depth,east,north", *lines), (2, 5, 8), False)
    lines = long_rows(lambda cell, _: 10 + 10 * cell)
    assert_profile(saved(tmp_path / "f", "time,depth (ft),east,north", *lines), (3.048, 6.096, 9.144), False)
    lines = long_rows(lambda cell, _: f"{2 + 3 * cell} m")
    assert_profile(saved(tmp_path / "e", "time,depth,east,north", *lines), (2, 5, 8), False)
    lines = long_rows(lambda cell, i: f"{cell + 1},{2 + 3 * cell}")
    assert_profile(saved(tmp_path / "b", "time,bin,range (m),east,north", *lines), (2, 5, 8))
    velocity = read(saved(tmp_path / "c", "time,bin,range (m),east,north", *lines[:5], *lines[6:]))[1]["vel"]
    assert np.argwhere(np.isnan(velocity[0])).tolist() == [[2, 1]]
    path = saved(tmp_path / "d", "time,mélység,east,north", *long_rows(lambda cell, _: 2 + 3 * cell))
    assert "columns" in asked(path)
    assert_profile(path, (2, 5, 8), False, columns="time=1,depth=2,east=3,north=4")


def test_a_depth_that_only_follows_the_tide_is_pressure(tmp_path):
    record, channels = read(saved(tmp_path / "a", HEADER + ",depth (m)", *rows(ROWS, (20 + EAST).round())))
    assert (record.kind, channels["pressure"][0]) == ("point", round(20 + EAST[0]))


@pytest.mark.parametrize("name", ["station", "logger"])
def test_stations_in_one_table_are_records_of_their_own(tmp_path, name):
    path = saved(tmp_path / "a", f"time,{name},east,north", *long_rows(lambda cell, _: "CBA"[cell]))
    record = assert_clean(path, plan=3)
    assert (record.station, len(record.plans)) == ("A", 3)


@pytest.mark.parametrize(
    ("names", "label"),
    [
        *((name, "S{}") for name in ("station_id", "Site name", "StationCode", "platform_code")),
        ("latitude,longitude", "44.{:02},-66.3"),
    ],
)
@pytest.mark.parametrize("count", [2, 40])
def test_stations_that_were_measured_in_turn_stay_apart(tmp_path, names, label, count):
    lines = []
    for n in range(count):
        moments = [moment + timedelta(days=2 * n) for moment in MOMENTS]
        lines += rows([label.format(n)] * COUNT, moments, *VELOCITY / (1 + n % 2))
    path = saved(tmp_path / "a", f"{names},{HEADER}", *lines)
    assert len(assert_clean(path).plans) == count
    if count > MAX_INSTRUMENTS:
        with pytest.raises(FileError, match=r"40 stations.*--plan"):
            gather([path], ReadOptions(), Task())


@pytest.mark.parametrize("degrees", [1e-4 * (TIME_S // 9000), 1e-5 * TIME_S], ids=["swinging", "under way"])
def test_a_position_that_wanders_is_no_station(tmp_path, degrees):
    path = saved(tmp_path / "a", HEADER + ",lat,lon", *rows(ROWS, 44 + degrees, -66 + degrees))
    assert not assert_clean(path).plans


@pytest.mark.parametrize(
    ("title", "names", "cells"),
    [
        ("Latitude: 49,5 S; Longitude: 126,75 W", "", ""),
        ("", ",lat (deg S),lon (deg W)", ",49.5,126.75"),
        ("", ",latitude,longitude", ",-49.5,233.25"),
    ],
)
def test_a_position_keeps_its_sides(tmp_path, title, names, cells):
    path = saved(tmp_path / "a", title, HEADER + names, *(row + cells for row in ROWS))
    assert assert_clean(path).position == (-126.75, -49.5)


def test_pasted_tables_keep_their_own_units_column_order_and_stations(tmp_path):
    turned = rows(NORTH[70:] * 100, EAST[70:] * 100, MOMENTS[70:], ["ok"] * 80)
    assert_clean(saved(tmp_path / "a", HEADER, *ROWS[:80], "", "north (cm/s),east (cm/s),time,flag", *turned))
    assert_clean(tmp_path / "a", columns="time=1,east=2,north=3")
    later = rows(MOMENTS[70:], *VELOCITY[:, 70:] * 100)
    assert_clean(saved(tmp_path / "b", "# in m/s", "time,east,north", *ROWS[:70], "# in cm/s", *later))
    path = saved(tmp_path / "c", "Station: A", HEADER, *ROWS[:90], "Station: B", HEADER, *ROWS[90:])
    assert read(path)[0].plans == ("A, 90 samples", "B, 60 samples")
    counted = [
        *rows(TIME_S, *VELOCITY)[:70],
        "t,east (cm/s),north (cm/s)",
        *rows(TIME_S, *VELOCITY * 100)[70:],
    ]
    assert_clean(saved(tmp_path / "d", HEADER, *counted), None)


def test_a_short_first_table_pages_and_a_later_table_without_its_unit(tmp_path):
    in_knots = rows(MOMENTS, *VELOCITY * 3600 / 1852)
    assert_clean(saved(tmp_path / "a", HEADER, *ROWS[:2], HEADER.replace("m/s", "kn"), *in_knots[2:]))
    assert_clean(saved(tmp_path / "b", HEADER, *ROWS[:70], ",knots,knots", *in_knots[70:]))
    pages = [line for at in range(0, COUNT, 10) for line in (f"Page {at}", HEADER, *ROWS[at : at + 10])]
    assert_clean(saved(tmp_path / "c", *pages))
    path = saved(
        tmp_path / "d", HEADER.replace("m/s", "kn"), *in_knots[:70], "time,east,north", *in_knots[70:]
    )
    assert asked(path) == ("unit",)
    assert_clean(path, unit="knots")


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " "))
            for at, line in enumerate(lines):
                sheet.write_row(at, 0, line.split(","))
    return path


def test_sheets_are_joined_or_kept_apart_and_notes_and_summaries_are_not_in_the_way(tmp_path):
    later = ["time,east,north", *rows(MOMENTS, *VELOCITY * 100)[60:]]
    summary = ["speed,direction", "1.9,53", "1.7,233", "0.1,20"]
    path = workbook(
        tmp_path / "a", Notes=["Speeds are in cm/s"], Sums=summary, B=later, A=[HEADER, *ROWS[:70]]
    )
    assert any("“Sums” was passed over" in note for note in assert_clean(path).warnings)
    assert read(path, sheet="A")[0].n_samples == 70
    path = workbook(tmp_path / "b", One=[HEADER, *ROWS], Two=[HEADER, *rows(MOMENTS, *VELOCITY * 0.9)[:99]])
    assert assert_clean(path).plans == ("One, 150 samples", "Two, 99 samples")
    path = workbook(tmp_path / "c", Site_1=[HEADER, *ROWS[:70]], Site_2=[HEADER, *ROWS[90:]])
    assert len(read(path)[0].plans) == 2


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content if isinstance(content, bytes) else "\n".join(content))
    return path


def test_an_archive_holds_tables_or_one_instrument_file(tmp_path, data):
    members = {
        "x/b.csv": [HEADER, *ROWS[70:]],
        "x/a.csv": [HEADER, *ROWS[:70]],
        "readme": ["Recovered at noon."],
    }
    assert_clean(zipped(tmp_path / "a", **members, **{"__MACOSX/x/._a.csv": b"\0\5\26\7"}))
    assert read(tmp_path / "a", sheet="x/b.csv")[0].n_samples == 80
    original = data / "profiler" / "RDI_test01.000"
    (tmp_path / "b.gz").write_bytes(gzip.compress(original.read_bytes()))
    assert read(tmp_path / "b.gz")[0] == read(original)[0]
    with pytest.raises(FileError, match="2 instrument files"):
        read(zipped(tmp_path / "c", a=original.read_bytes(), b=original.read_bytes()))


def test_an_archive_that_is_too_large_damaged_or_wrong_inside_says_so(tmp_path, monkeypatch):
    with pytest.raises(FileError, match=r"a: In inner\.csv: .*no table"):
        read(zipped(tmp_path / "a", **{"inner.csv": ["Dear all"]}))
    (tmp_path / "cut").write_bytes(gzip.compress("\n".join(ROWS).encode())[:-100])
    with pytest.raises(FileError, match="damaged"):
        read(tmp_path / "cut")
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 1000)
    (tmp_path / "c").write_bytes(gzip.compress(bytes(2000)))
    for path in (zipped(tmp_path / "b", a=bytes(2000)), tmp_path / "c"):
        with pytest.raises(FileError, match="unpacks to over"):
            read(path)


def test_a_long_gz_is_refused_from_its_beginning(tmp_path):
    """Were it unpacked to the limit first, the damage after its first 48 MB would be met."""
    (tmp_path / "a").write_bytes(gzip.compress(bytes(1 << 24)) * 3 + b"\x1f\x8b\x08" + b"\xff" * (8 << 20))
    with pytest.raises(FileError, match="unpacks to over 2 GB"):
        read(tmp_path / "a")


def test_an_open_document_that_repeats_a_cell_a_billion_times_is_refused(tmp_path):
    cell = (
        '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    content = f"<table:table>{row}</table:table>"
    with pytest.raises(FileError, match="spans over"):
        read(
            zipped(
                tmp_path / "a",
                mimetype=["application/vnd.oasis.opendocument.spreadsheet"],
                **{"content.xml": [content]},
            )
        )
