"""Tables that other programs write: workbooks, WinADV, NOAA and Nortek's text exports."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tests.driving import read
from tidalgui.errors import FileError

VELOCITY = np.round(np.random.default_rng(0).normal([[1.2], [-0.3], [0.0]], 0.1, (3, 80)), 3)
START = datetime(2024, 3, 4, 23, 59, 55)
TIMES = [START + timedelta(seconds=i / 8) for i in range(80)]


@given(
    st.integers(0, 4),
    st.integers(0, 2),
    st.sampled_from(["date", "text", "split", "serial"]),
    st.booleans(),
    st.booleans(),
)
def test_everyday_workbooks_equal_the_clean_table(tmp_path, top, left, times, as_text, notes_first):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
        if notes_first:
            book.add_worksheet("Notes").write_column(0, 0, ["Deployed at noon", 12])
        sheet = book.add_worksheet("Données")
        if top:
            sheet.write(0, 0, "Site 7, spring survey")
        sheet.write_row(top, left, ["Date"] * (times == "split") + ["Time", "u (m/s)", "v (m/s)", "w (m/s)"])
        for i, (at, row) in enumerate(zip(TIMES, VELOCITY.T, strict=True)):
            serial = (at - datetime(1899, 12, 30)) / timedelta(days=1)
            when = {"date": [at], "text": [str(at)], "split": [at.date(), at.time()], "serial": [serial]}[
                times
            ]
            sheet.write_row(top + 1 + i + (i > 40), left, [*when, *(str(v) if as_text else v for v in row)])
    record, channels = read(tmp_path / "a.xlsx")
    assert (record.format, record.start, record.fs_hz) == ("Workbook", START, 8)
    np.testing.assert_allclose(channels["vel"], VELOCITY, atol=1e-6)


def test_a_cell_in_the_far_corner_or_a_cut_workbook_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 2)
    with pytest.raises(FileError, match="spans over"):
        read(tmp_path / "a.xlsx")
    (tmp_path / "b.xlsx").write_bytes((tmp_path / "a.xlsx").read_bytes()[:3000])
    with pytest.raises(FileError, match="damaged"):
        read(tmp_path / "b.xlsx")


def test_a_winadv_export(tmp_path):
    title = ['"Processed by WinADV"', *['"synthetic, 25 Hz"'] * 5, '"WinADV Units = cm/s,cm,decibars,°C"', ""]
    names = '"Time, seconds";"Position";"Flag";"Vx_0";"Vy_0";"Vz_0";"COR0_0";"COR1_0";"COR2_0";"SNR0_0"'
    rows = [
        f"{i / 25:.2f};1; ;{u:.1f};{v:.1f};{w:.1f};91.;92.;93.;31."
        for i, (u, v, w) in enumerate(100 * VELOCITY.T)
    ]
    (tmp_path / "a.Vu").write_text("\r\n".join([*title, names, *rows]), "latin-1", newline="")
    record, channels = read(tmp_path / "a.Vu")
    assert (record.format, record.fs_hz, channels["corr"][:, 0].tolist()) == (
        "WinADV export",
        25,
        [91, 92, 93],
    )
    np.testing.assert_allclose(channels["vel"], VELOCITY, atol=1e-6)


def test_noaa_csv_and_json_give_each_bin_as_a_plan(tmp_path):
    rows = [(f"2024-03-04 10:{6 * i:02}", 50 * b + i, 90, b) for i in range(10) for b in (1, 2)]
    (tmp_path / "a").write_text(
        "Date Time, Speed, Direction, Bin\n" + "".join("{},{},{},{}\n".format(*r) for r in rows)
    )
    (tmp_path / "b").write_text(
        json.dumps({"data": [dict(zip("tsdb", map(str, r), strict=True)) for r in rows]})
    )
    for name in "ab":
        record, channels = read(tmp_path / name, plan=2)
        assert (record.format, len(record.plans), record.fs_hz) == (
            "NOAA currents",
            2,
            pytest.approx(1 / 360),
        )
        np.testing.assert_allclose(channels["vel"][0], 1 + np.arange(10) / 100, atol=1e-6)


def test_calendar_columns_and_grouped_thousands(tmp_path):
    rows = (f'2024,3,4,10,{i},"1,{200 + i}.5"' for i in range(30))
    (tmp_path / "a").write_text("\n".join(["Year,Month,Day,Hour,Minute,Speed (mm/s)", *rows]))
    record, channels = read(tmp_path / "a")
    assert (record.start, channels["vel"][0, 1]) == (datetime(2024, 3, 4, 10), pytest.approx(1.2015))


def header(folder, settings, **files):
    lines = [f"{name:38}{value}" for name, value in {"Number of measurements": 80, **settings}.items()]
    lines += ["", "Data file format", "-" * 20]
    for suffix, titles in files.items():
        lines += [f"[C:\\field\\a.{suffix}]", *(f"{i + 1:2}   {title}" for i, title in enumerate(titles)), ""]
    (folder / "a.hdr").write_text("\r\n".join(lines), newline="")


SENSORS = ["Month", "Day", "Year", "Hour", "Minute", "Second", "Status code", "Heading", "Pitch", "Roll"]


def sensor_rows(seconds):
    return "".join(
        (START + timedelta(seconds=s)).strftime("%m %d %Y %H %M %S 00110001 45.0 1.0 -2.0\n") for s in seconds
    )


def test_a_vector_export_gets_its_bursts_and_attitude_from_the_sen_file(tmp_path):
    titles = [
        "Burst counter",
        "Ensemble counter",
        *(f"Velocity (Beam{b})  (m/s)" for b in "123"),
        "Checksum (1=failed)",
    ]
    header(tmp_path, {"Sampling rate": "8 Hz", "Coordinate system": "XYZ"}, dat=titles, sen=SENSORS)
    rows = [
        f"{1 + i // 40} {1 + i % 40} {u} {v} {w} {int(i == 7)}\n" for i, (u, v, w) in enumerate(VELOCITY.T)
    ]
    (tmp_path / "a.dat").write_text("".join(rows)[:-9])
    (tmp_path / "a.sen").write_text(sensor_rows([*range(5), *range(600, 605)]))
    record, channels = read(tmp_path / "a.dat")
    kept = np.delete(np.arange(79), 7)
    np.testing.assert_allclose(channels["time"], kept // 40 * 600 + kept % 40 / 8)
    np.testing.assert_allclose(channels["vel"], VELOCITY[:, kept], atol=1e-6)
    assert (record.start, record.geometry.up, channels["attitude"][:, 0].tolist()) == (
        START,
        False,
        [45, 1, -2],
    )
    assert "2 lines" in record.notes[0]


def test_a_profiler_export_and_what_is_missing_from_one(tmp_path):
    cells = {
        "Number of cells": 2,
        "Cell size": "50 cm",
        "Blanking distance": "0.40 m",
        "Coordinate system": "ENU",
    }
    header(tmp_path, cells, sen=SENSORS)
    (tmp_path / "a.sen").write_text(sensor_rows(range(0, 800, 10)))
    for beam, row in zip("123", VELOCITY, strict=True):
        np.savetxt(tmp_path / f"a.v{beam}", np.column_stack((row, row + 1)), "%8.3f")
    record, channels = read(tmp_path / "a.hdr")
    assert (record.fs_hz, record.geometry.ranges_m) == (0.1, (0.9, 1.4))
    np.testing.assert_allclose(channels["vel"][:, 1], VELOCITY + 1, atol=1e-6)
    (tmp_path / "a.v2").unlink()
    with pytest.raises(FileError, match="missing"):
        read(tmp_path / "a.v1")
