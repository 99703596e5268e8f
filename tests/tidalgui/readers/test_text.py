from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.driving import read
from tidalgui.errors import FileError, Question
from tidalgui.readers.text import rows as text_rows

VELOCITY = np.round(np.random.default_rng(0).normal([[1.2], [-0.3], [0.0]], 0.1, (3, 200)), 3)
START = datetime(2024, 3, 4, 23, 59, 50)


def lines(header="time (s),u (m/s),v (m/s),w (m/s)", time=lambda i: f"{i / 8}", scale=1):
    rows = [
        ",".join([time(i)] * bool(time(i)) + [f"{v * scale:.3f}" for v in row])
        for i, row in enumerate(VELOCITY.T)
    ]
    return [header] * bool(header) + rows


def stamped(layout, start=START):
    return lines("Time,u,v,w", lambda i: (start + timedelta(seconds=i / 8)).strftime(layout))


@pytest.fixture
def read_lines(tmp_path):
    def reading(content, encoding="utf-8", newline="\n", **options):
        path = tmp_path / "table.bin"
        path.write_bytes((newline.join(content) + newline).encode(encoding))
        return read(path, **options)

    return reading


def assert_whole(result):
    record, channels = result
    assert record.fs_hz == 8
    np.testing.assert_allclose(channels["vel"], VELOCITY, atol=1e-6)
    np.testing.assert_allclose(channels["time"], np.arange(200) / 8, atol=0.01)


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("   ", "."), ("|", ".")]),
    st.sampled_from([[], ["Mätning vid Ö, 2024", ""], ["# site 7", "# 12.5"], ["2024-03-04"]]),
    st.booleans(),
    st.integers(300, 9000),
)
def test_everyday_variants_equal_the_clean_file(
    read_lines, monkeypatch, encoding, newline, marks, title, blanks, chunk
):
    monkeypatch.setattr(text_rows, "CHUNK_CHARACTERS", chunk)
    content = [line.replace(",", marks[0]).replace(".", marks[1]) for line in lines()]
    if blanks:
        content[1:1], content[50:50] = [""], ["", ""]
    assert_whole(read_lines(title + content, encoding, newline))


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("t,u [cm/s],v [cm/s],w [cm/s]", 100),
        ("Time_s,Vx_mm_s,Vy_mm_s,Vz_mm_s", 1000),
        ("TIME,U,V,W\ns,cm s-1,cm s-1,cm s-1", 100),
        ("", 1),
    ],
)
def test_names_and_units_are_recognised(read_lines, header, scale):
    assert_whole(read_lines(lines(header, scale=scale)))


@pytest.mark.parametrize(
    ("layout", "order"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", None),
        ("%Y-%m-%d %H:%M:%S", None),
        ("%d.%m.%Y %H:%M:%S.%f", None),
        ("%d-%b-%Y %H:%M:%S.%f", None),
        ("%m/%d/%Y %I:%M:%S.%f %p", "mdy"),
        ("%d/%m/%y %H:%M:%S.%f", "dmy"),
        ("%Y-%m-%dT%H:%M:%S.%f-08:00", None),
    ],
)
def test_written_times_give_the_instruments_clock(read_lines, layout, order):
    result = read_lines(stamped(layout), date_order=order)
    assert_whole(result)
    assert result[0].start == START


@pytest.mark.parametrize(("fs_hz", "digits"), [(32, 2), (64, 2), (16, 1), (25, 2), (1 / 600, 0)])
def test_rounded_stamps_give_the_true_rate_and_no_gaps(read_lines, fs_hz, digits):
    record, channels = read_lines(
        ["time (s),u (m/s)", *(f"{i / fs_hz:.{digits}f},1.{i}" for i in range(4000))]
    )
    assert record.fs_hz == pytest.approx(fs_hz, rel=1e-3)
    np.testing.assert_allclose(np.diff(channels["time"]), 1 / fs_hz, rtol=0.3)


def test_speed_and_direction_become_east_and_north(read_lines):
    record, channels = read_lines(
        ["time (s),Speed (knots),Direction (deg)", "0,1,90", "1,2,180", "2,1,-9999"]
    )
    assert record.coordinates == "earth"
    np.testing.assert_allclose(channels["vel"], [[0.51444, 0, np.nan], [0, -1.02889, np.nan]], atol=1e-5)


@pytest.mark.parametrize("cell", ["-9999", "NaN", "", "#N/A", "-999", "err", "1e30"])
def test_fill_values_are_gaps_and_are_reported(read_lines, cell):
    content = lines()
    content[11] = f"1.25,{cell},0.1,0.1"
    record, channels = read_lines(content)
    assert np.flatnonzero(np.isnan(channels["vel"][0])).tolist() == [10]
    assert "1 row" in record.warnings[0]


@pytest.mark.parametrize(
    ("content", "fields", "answer"),
    [
        (lines("u,v,w", lambda i: ""), ("rate_hz",), {"rate_hz": 8}),
        (lines("time,u,v,w", scale=100), ("unit",), {"unit": "cm/s"}),
        (lines("", lambda i: "", scale=1000), ("rate_hz", "unit"), {"rate_hz": 8, "unit": "mm/s"}),
        (stamped("04/03/2024 00:%M:%S.%f", START.replace(minute=0)), ("date_order",), {"date_order": "dmy"}),
        (lines("a,b,c,e"), ("columns",), {"columns": "time=1,u=2,v=3,w=4"}),
    ],
)
def test_what_the_file_leaves_open_is_asked_and_the_answer_used(read_lines, content, fields, answer):
    with pytest.raises(Question) as asked:
        read_lines(content)
    assert asked.value.fields == fields
    assert_whole(read_lines(content, **answer))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (["Dear all,", "the boat leaves at noon."], "no table"),
        (lines()[:1], "no table"),
        ([*lines()[:30], "3.625,1,2,0,3,0,1", *lines()[31:]], "Line 31 has 7 cells"),
        (["1," * 100_000], "line of over"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(read_lines, content, cause):
    with pytest.raises(FileError, match=cause):
        read_lines(content, columns="time=1,u=2,v=3,w=4")


@given(st.text('0123456789.,;-e: \t\n"#Nau/', max_size=80), st.integers(0, 5000), st.booleans())
def test_spliced_junk_is_read_or_refused_but_never_crashes(read_lines, junk, at, dated):
    text = "\n".join(stamped("%Y-%m-%d %H:%M:%S.%f") if dated else lines())
    try:
        record, _ = read_lines([text[:at] + junk + text[at:]])
    except FileError as error:
        assert error.advice
    else:
        assert record.n_samples <= 201 + junk.count("\n")


def test_the_real_sonic_record_and_the_real_bare_table(data):
    record, channels = read(data / "text" / "TOA5_6843.ts_Above_2012_06_07_1245.dat")
    assert (record.fs_hz, record.n_samples, record.start) == (
        20,
        18000,
        datetime(2012, 6, 7, 12, 45, 0, 50000),
    )
    assert channels["vel"][:, 0] == pytest.approx([2.00875, -1.59625, -0.4375])
    record, channels = read(data / "text" / "proadv_first.csv", rate_hz=100, unit="cm/s")
    assert channels["vel"][:, 0] == pytest.approx([0.2186, -0.1586, -0.049])
