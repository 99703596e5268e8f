import io
import json
import re
import zipfile
from dataclasses import replace

import docx
import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

import tidalgui
from tests.driving import run, values
from tests.signals import tidal_record, write_table
from tidalgui import pipeline, studies
from tidalgui.cli import main
from tidalgui.export import datasets
from tidalgui.export.datasets import cf_unit
from tidalgui.export.folder import export_all
from tidalgui.export.options import HEADING, Contents
from tidalgui.export.selection import select
from tidalgui.jobs import Runner, Task
from tidalgui.project.model import Plan
from tidalgui.project.segments import Segment
from tidalgui.readers.record import ReadOptions

NAMES = ["=1+1", "#x", "<b>", "../a", "Прилив Ω", "http://a.b"]


def analysed(tmp_path, segments, chosen, **heading):
    project, deployments = pipeline.new_project(
        [write_table(tmp_path / "a.csv", tidal_record(0)[0])], ReadOptions(), Task()
    )
    settings = project.plan.settings.changed(studies.separation.SEPARATION, {"signal": "computed"})
    project = replace(project, plan=Plan(tuple(segments), settings.changed(HEADING, heading)))
    with Runner() as runner:
        *_, (project, _) = pipeline.analyse_all(project, deployments, lambda _: chosen, runner, Task())
    return project, deployments


def test_names_stay_the_same_text_everywhere_and_steer_no_path(tmp_path):
    segments = [Segment(name, "ebb", 2000.0 + 900 * i, 2900.0 + 900 * i) for i, name in enumerate(NAMES)]
    Image.new("RGB", (40, 20), "red").save(tmp_path / "logo.png")
    heading = {
        "title": "#x <b>",
        "author": "=1+1",
        "notes": "$x$ *y*\n@z",
        "logo": str(tmp_path / "logo.png"),
    }
    project, deployments = analysed(tmp_path, segments, [studies.statistics.STUDY], **heading)
    export_all(
        project,
        out := tmp_path / "in" / "out",
        Task(),
        contents=Contents(series="nc", figures="svg"),
        deployments=deployments,
    )
    assert [path.name for path in (tmp_path / "in").iterdir()] == ["out"] and len(
        list((out / "series").iterdir())
    ) == len(NAMES)
    assert [
        row[0]
        for row in CalamineWorkbook.from_path(out / "results.xlsx")
        .get_sheet_by_name("Statistics")
        .to_python()[1:]
    ] == NAMES
    with zipfile.ZipFile(out / "results.xlsx") as book:
        assert not any(
            mark in book.read(name)
            for name in book.namelist()
            if "sheet" in name
            for mark in (b"<f>", b"hyperlink")
        )
    with h5netcdf.File(out / "results.nc", decode_vlen_strings=True) as file:
        assert list(file["segment_name"][:]) == NAMES and file.attrs["creator_name"] == "=1+1"
    report = PdfReader(out / "report.pdf")
    text = "\n".join(page.extract_text() for page in report.pages)
    assert [name for name in (*NAMES, "#x <b>", "$x$ *y*", "@z") if name not in text] == [] and len(
        report.pages[0].images
    ) == 1


def test_every_format_holds_the_same_numbers(vector_file, tmp_path):
    found = values(run(vector_file, tmp_path, "--only", "statistics", "--series", "csv"), "statistics")
    header, row = (
        CalamineWorkbook.from_path(tmp_path / "results.xlsx").get_sheet_by_name("Statistics").to_python()
    )
    assert row[header.index("TKE (m²/s²)")] == pytest.approx(found["tke"])
    with h5netcdf.File(tmp_path / "results.nc") as file:
        tke = file["statistics_tke"]
        assert tke[0] == found["tke"] and tke.attrs["units"] == "m2 s-2"
        assert (
            file[tke.attrs["ancillary_variables"]][0, 0] < tke[0]
            and "since 2012-06-12" in file["time"].attrs["units"]
        )
    series = pd.read_csv(tmp_path / "series" / "segment 1.csv")
    assert (series["u (m/s)"].mean(), series["u_detrended (m/s)"].std()) == pytest.approx(
        (found["mean_speed"], found["sigma_u_measured"]), rel=1e-3
    )
    run(vector_file, tmp_path, "--only", "statistics", "--series", "nc")
    with h5netcdf.File(io.BytesIO((tmp_path / "series" / "segment 1.nc").read_bytes())) as file:
        np.testing.assert_allclose(file["w_detrended"][:], series["w_detrended (m/s)"], atol=1e-5)
    assert not (tmp_path / "series" / "segment 1.csv").exists()


@pytest.mark.parametrize("count", [0, 2, 3])
def test_the_results_have_their_dimensions_however_many_segments_there_are(tmp_path, count):
    site = tidalgui.open(write_table(tmp_path / "a.csv", tidal_record(0, hours=3, fs_hz=2)[0]))
    site.set_segments("0-900,900-1800,1800-2700")
    site.set(separation={"signal": "computed"})
    site.run("statistics", "resource")
    plan = replace(site.project.plan, segments=site.project.plan.segments[:count])
    content = datasets.results(select(replace(site.project, plan=plan)))
    with xr.open_dataset(io.BytesIO(content), engine="h5netcdf") as found:
        assert dict(found.sizes) == {"segment": count, "bound": 2}
        assert found["time_bounds"].dims == ("segment", "bound")
        assert found["resource_max_speed"].dims == ()
        if count:
            assert found["statistics_tke_interval"].dims == ("segment", "bound")
            assert set(found["statistics_tke"].coords) == {"time", "segment_name", "phase"}


def test_units_are_spelled_for_cf():
    assert [cf_unit(unit) for unit in ("", "m/s", "W/m²", "m²/s²/Hz", "1/s²", "°")] == [
        "1",
        "m s-1",
        "W m-2",
        "m2 s-2 Hz-1",
        "s-2",
        "degree",
    ]


def test_a_report_of_150_segments_summarises(tmp_path):
    segments = [Segment(f"s{i}", ("ebb", "flood")[i % 2], 500.0 * i, 500.0 * i + 480) for i in range(150)]
    project, _ = analysed(
        tmp_path,
        segments,
        [s for s in studies.STUDIES if s.name in ("detrend", "statistics", "multifractal", "kurtosis")],
    )
    export_all(project, tmp_path / "out", Task())
    assert len(PdfReader(tmp_path / "out" / "report.pdf").pages) < 25
    assert len(json.loads((tmp_path / "out" / "results.json").read_text())["segments"]) == 150


def test_a_logo_that_is_no_picture_is_named(vector_file, tmp_path, capsys):
    assert (
        main(
            [
                "run",
                str(vector_file),
                "--only=detrend",
                f"--set=report.logo={vector_file}",
                "--out",
                str(tmp_path),
            ]
        )
        == 1
    )
    assert "vector_data01.VEC: The logo is not" in capsys.readouterr().err


def test_the_first_page_and_the_word_document_say_the_same_in_per_cent_with_intervals(tmp_path):
    segments = [
        Segment(f"=s{i} <b>\x07", ("ebb", "flood")[i % 2], 3000.0 * i, 3000.0 * i + 2900) for i in range(6)
    ]
    project, _ = analysed(tmp_path, segments, [studies.statistics.STUDY], title="#x *y*")
    export_all(project, out := tmp_path / "out", Task(), contents=Contents(word=True))
    first, second = (page.extract_text() for page in PdfReader(out / "report.pdf").pages[:2])
    word = docx.Document(out / "report.docx")
    findings = [p.text for p in word.paragraphs if p.style.name == "List Bullet"]
    assert word.paragraphs[0].text == "#x *y*" and second.count("Data quality") == 1
    assert findings and all("".join(words.split()) in "".join(first.split()) for words in findings)
    rows = {row.cells[0].text: row.cells[1].text for row in word.tables[0].rows}
    exported = json.loads((out / "results.json").read_text())
    ebbs = [values(exported, "statistics", i)["mean_speed"] for i in (0, 2, 4)]
    mean, low, high = map(float, re.findall(r"[\d.]+", rows["Mean speed (m/s)"]))
    assert low < mean < high and mean == pytest.approx(np.mean(ebbs), abs=0.006)
    assert "Turbulence intensity (%)" in rows


def test_windows_and_series_carry_the_clock(vector_file, tmp_path):
    run(vector_file, tmp_path, "--only", "statistics", "--segments", "600-1740", "--series", "csv")
    zero = pd.Timestamp("2012-06-12 12:00:02.969")
    windows = pd.read_csv(
        tmp_path / "tables" / "segment 1" / "statistics.windows.csv", parse_dates=["time_stamp"]
    )
    series = pd.read_csv(tmp_path / "series" / "segment 1.csv", parse_dates=["time_stamp"])
    np.testing.assert_allclose((windows.time_stamp - zero).dt.total_seconds(), windows.time_s, atol=0.51)
    np.testing.assert_allclose((series.time_stamp - zero).dt.total_seconds(), series["time (s)"], atol=0.002)
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "results.xlsx")
        .get_sheet_by_name("Statistics, windows")
        .to_python()
    )
    assert set(windows.phase) == {rows[0][1]} and len(rows) == len(windows)
    assert abs(rows[0][header.index("Time stamp")] - windows.time_stamp[0]) < pd.Timedelta(seconds=1)
