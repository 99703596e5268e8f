"""Titles, footers, workbooks, fields and options that were once misread, or dropped without a word."""

import re
import struct
import zipfile

import numpy as np
import pytest
import xlsxwriter

from tests import profiler_files as made
from tests.driving import read
from tests.table_files import HEADER, MOMENTS, ROWS, VELOCITY, asked, assert_clean, rows, saved
from tidalgui.cli import main
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.pipeline import new_project
from tidalgui.project.model import FRAME
from tidalgui.readers.pd0_navigation import _crosses_slowly
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text import workbook


@pytest.mark.parametrize(
    "title",
    [
        "LATITUDE  :  49  30.00000 S ! (deg min)\nLONGITUDE : 126  45.00000 W ! (deg min)",
        "Lat 49°30'00\"S Lon 126°45'00\"W",
        "Latitude: S 49 30.0\nLongitude: W 126 45.0",
        "Latitude (S): 49.5\nLongitude (W): 126.75",
        "Latitude 49 deg 30 min South\nLongitude 126 deg 45 min West",
        "Position: 49-30.0S 126-45.0W",
        "Position: 49:30:00 S, 126:45:00 W",
        "Position: 49 30 00 S   126 45 00 W",
        "lat=-49.5 lon=-126.75",
    ],
)
def test_a_position_is_read_however_it_is_written(tmp_path, title):
    assert read(saved(tmp_path / "a.txt", title, HEADER, *ROWS))[0].position == (-126.75, -49.5)


@pytest.mark.parametrize(
    "sentence",
    [
        "These data are provisional, and, though checked, may be revised, corrected, or withdrawn.",
        "Cite as: Smith, J., Jones, K., and Lee, M., 2021, Currents of the Sound, 12 pp.",
        '"Provisional data, subject to revision',
    ],
)
@pytest.mark.parametrize("at", [len(ROWS), 70])
def test_a_sentence_with_commas_is_no_row(tmp_path, sentence, at):
    assert_clean(saved(tmp_path / "a.csv", HEADER, *ROWS[:at], sentence, *ROWS[at:]))


@pytest.mark.parametrize(
    "names",
    [
        "V1/X/E (m/s),V2/Y/N (m/s),V3/Z/U (m/s)",
        "Velocity (Beam1|X|East),Velocity (Beam2|Y|North),Velocity (Beam3|Z|Up)",
    ],
)
def test_columns_of_any_axes_follow_the_title_and_are_asked_about_if_like_beams(tmp_path, names):
    def table(title, third):
        return saved(tmp_path / "a.csv", title, f"time,{names}", *rows(MOMENTS, *VELOCITY, third))

    small = (VELOCITY[0] / 50).round(3)
    assert read(table("", small))[0].components == ("X", "Y", "Z")
    assert read(table("Coordinate system: ENU", small))[0].components == ("E", "N", "U")
    assert asked(table("Coordinate system: BEAM", small)) == ("columns",)
    assert asked(table("", -VELOCITY[0] - VELOCITY[1])) == ("columns",)


def ods(path, row):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content><table:table>{row}</table:table></office:document-content>",
        )
    return path


@pytest.mark.parametrize(
    ("repeated", "text"),
    [(20_000, "long " * 2000), (1000, "long " * 2000), (1, '<text:s text:c="2000000000"/>'), (20_000, "1")],
    ids=["20 million long cells", "a million", "spaces", "short cells"],
)
def test_a_small_spreadsheet_that_would_fill_the_memory_is_refused(tmp_path, repeated, text):
    cell = f'<table:table-cell office:value-type="string" table:number-columns-repeated="1000"><text:p>{text}</text:p>'
    path = ods(
        tmp_path / "a.ods",
        f'<table:table-row table:number-rows-repeated="{repeated}">{cell}</table:table-cell></table:table-row>',
    )
    for attempt in (read, workbook.sheet_names):
        with pytest.raises(FileError, match="MB of memory"):
            attempt(path)


def test_a_long_text_that_many_cells_of_a_workbook_share_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 5000)
    with pytest.raises(FileError, match="MB of memory"):
        read(tmp_path / "a.xlsx")


def pd0(path, pings):
    path.write_bytes(b"".join(pings))
    return path


def test_cells_of_no_size_are_refused_or_left_out(tmp_path):
    with pytest.raises(FileError, match="size of their cells is 0"):
        read(pd0(tmp_path / "a.000", (made.pd0(n, cell_cm=0) for n in range(9))))
    record = read(pd0(tmp_path / "a.000", (made.pd0(n, cell_cm=100 if n > 2 else 0) for n in range(9))))[0]
    assert (record.n_samples, record.plans) == (6, ()) and "3 ensembles" in record.notes[0]


def test_old_firmware_gives_its_depth_in_decimetres(tmp_path):
    def with_short_leader(ping):
        """An unknown block now starts where the pressure would be."""
        body = bytearray(ping[:-2])
        leader = struct.unpack_from("<H", body, 8)[0]
        struct.pack_into("<H", body, leader + 16, 237)
        struct.pack_into("<H", body, 10, leader + 42)
        body[leader + 42 : leader + 44] = b"\x77\x70"
        return bytes(body) + struct.pack("<H", sum(body) % 65536)

    channels = read(pd0(tmp_path / "a.000", (with_short_leader(made.pd0(n)) for n in range(9))))[1]
    assert channels["pressure"] == pytest.approx(23.7)


@pytest.mark.parametrize("name", ["BenchFile01", "Sig_SkippedPings01", "Sig1000_IMU"])
def test_a_signatures_ambiguity_velocity_is_the_range_that_was_set(data, name):
    path = data / "profiler" / f"{name}.ad2cp"
    stated = float(re.search(rb"GETBURST,.*?VR=([\d.]+)", path.read_bytes())[1])
    assert read(path)[0].ambiguity_m_s == pytest.approx(stated, rel=0.1)


@pytest.mark.parametrize(
    ("boat", "depth_m", "crosses"),
    [(0.03j, 1, True), (-0.03, 1, False), (0.03j, 20, False), (0.003j, 0.1, False)],
    ids=["on a tagline", "over a moving bed", "swinging at a mooring", "biased"],
)
def test_a_slow_drift_is_a_crossing_only_if_it_is_across_the_flow_and_long(boat, depth_m, crosses):
    bed, water = (np.outer([x.real, x.imag], np.ones(300)) for x in (-boat, 0.5 - boat))
    assert _crosses_slowly(bed, water, np.full(300, depth_m), fs_hz=1.0) == crosses


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--set cleaning@7.despike=false", "no instrument 7"),
        ("--set detrend@1.method=none", "same for every instrument"),
        ("--set frame.motion_correction=true", "cannot apply"),
        ("--cell-size 2", "--cell-size cannot apply"),
        ("--columns u=1 --decimal ,", "--columns and --decimal cannot apply"),
        ("--element 3", "--element cannot apply"),
        ("--set model.hub_height_m=8", "only to a model"),
        ("--set profile.height_m=30", "the last cell is 7 m"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(tmp_path, capsys, options, words):
    path = pd0(tmp_path / "a.000", map(made.pd0, range(20)))
    assert main(["run", str(path), "--out", str(tmp_path / "out"), *options.split()]) == 1
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_text_file_has_no_sheet_to_choose(tmp_path, capsys):
    assert main(["info", str(saved(tmp_path / "a.csv", HEADER, *ROWS)), "--sheet", "March"]) == 1
    assert "--sheet cannot apply" in capsys.readouterr().err


def test_an_instruments_own_file_takes_a_zone_and_keeps_its_unit(tmp_path):
    record = read(pd0(tmp_path / "a.000", map(made.pd0, range(9))), zone="Asia/Tokyo", unit="cm/s")[0]
    assert record.utc_offset_s == 9 * 3600 and "in place of cm/s" in record.notes[-1]


def test_a_file_of_an_archive_that_is_not_read_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("week 1.csv", "\n".join((HEADER, *ROWS[:70])))
        archive.writestr("week 2.csv", "\n".join((HEADER, *ROWS[70:])))
        archive.writestr("week 3.bin", bytes(range(256)) * 9)
    assert "1 file held no table: week 3.bin" in assert_clean(tmp_path / "a.zip").notes[-1]


@pytest.mark.parametrize(
    ("content", "declination", "words"),
    [
        ('{"declination": 10, "inst2head_rotmat": "identity"}', 10, "were filled in from"),
        (
            '{"declination": 10, "inst2head_rotmat": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]}',
            10,
            "“inst2head_rotmat”",
        ),
        ('{"declination": 10,}', 0, "cannot be read"),
        ('{"declination": 10, "inst2head_vec": [1, 2]}', 0, "cannot be read"),
        ('{"declination": "east"}', 0, "was not used"),
    ],
)
def test_what_is_not_taken_from_a_sidecar_is_said(tmp_path, content, declination, words):
    (tmp_path / "a.userdata.json").write_text(content)
    project, _ = new_project([saved(tmp_path / "a.csv", HEADER, *ROWS)], ReadOptions(), Task())
    assert project.plan.settings.of(FRAME).declination == declination and words in project.notes[-1]
