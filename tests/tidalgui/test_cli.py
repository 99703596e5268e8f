import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
from pypdf import PdfReader

from tests.driving import read, run, values
from tests.signals import steady_table, tidal_record, write_table
from tidalgui.cli import main


def test_the_main_job_on_the_real_vector_file_needs_no_display_and_no_qt(vector_file, tmp_path):
    script = "import sys; sys.modules['PySide6'] = None; from tidalgui.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "run", vector_file, "--out", tmp_path]
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    subprocess.run(command, check=True, env=bare, cwd=Path(__file__).parents[2])
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["record"]["n_samples"] == 120_531
    # By its pressure, the instrument reached the bottom at 480 s and left it at 1,790 s.
    (segment,) = results["segments"]
    assert 480 < segment["start_s"] < 600 and 1700 < segment["end_s"] < 1790
    assert segment["studies"]["statistics"]["values"]["wave_share_v"]["value"] > 0.5  # the mooring sways
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    for part in (
        "Summary",
        "Data quality",
        "Tests of the data",
        "Multifractal",
        "Dissipation",
        "Files and settings",
        "120,531",
    ):
        assert part in text


def test_dissipation_on_the_steady_part_of_the_real_vector_file(vector_file, tmp_path):
    """A plain fit of w, with its noise removed, gives 2.05e-6 W/kg from 0.3 to 3 Hz."""
    options = "--segments", "960-1740", "--only", "dissipation"
    found = run(vector_file, tmp_path, *options)["segments"][0]["studies"]["dissipation"]["values"]["epsilon"]
    assert found["low"] < 2.05e-6 < found["high"]
    band = "--set=dissipation.band_low_hz=0.3", "--set=dissipation.band_high_hz=3"
    results = run(vector_file, tmp_path, *options, *band)
    assert values(results, "dissipation")["epsilon"] == pytest.approx(2.05e-6, rel=0.15)
    with (tmp_path / "tables" / "segment 1" / "dissipation.windows.csv").open() as file:
        assert all(
            960 < float(row["time_s"]) < 1740 and float(row["epsilon"]) > 0 for row in csv.DictReader(file)
        )


def test_a_segment_on_deck_is_refused_while_the_others_go_on(vector_file, tmp_path):
    wet, dry = run(vector_file, tmp_path, "--segments", "960-1740,3000-3600")["segments"]
    assert all(
        wet["studies"][name]["status"] != "refused" for name in ("detrend", "statistics", "dissipation")
    )
    for study in dry["studies"].values():
        assert (study["status"], {value["value"] for value in study["values"].values()}) == (
            "refused",
            {None},
        )
        assert "out of water" in study["flags"][0]


def test_an_instrument_that_outruns_its_nominal_rate_is_reported(data, tmp_path):
    results = run(data / "vector" / "vector_data_imu01.VEC", tmp_path, "--only", "detrend")
    assert any("32.259 samples a second" in warning for warning in results["record"]["warnings"])


def test_bursts_too_short_for_any_spectrum_still_give_a_report(data, tmp_path):
    results = run(data / "vector" / "vector_burst_mode01.VEC", tmp_path, report=True)
    assert results["segments"][0]["studies"]["dissipation"]["status"] == "refused"
    assert PdfReader(tmp_path / "report.pdf").pages


def test_info_gives_the_public_keys(vector_file, capsys):
    assert main(["info", str(vector_file), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert {"format", "instrument", "coordinates", "warnings"} < facts.keys()
    assert (facts["fs"], facts["n_samples"], facts["start"][:19]) == (32, 120_531, "2012-06-12T12:00:02")


def test_convert_writes_the_samples_as_recorded(vector_file, tmp_path):
    assert main(["convert", str(vector_file), str(tmp_path / "out.nc")]) == 0
    with h5netcdf.File(tmp_path / "out.nc") as file:
        assert file["vel"].dimensions == ("dir", "time")
        np.testing.assert_array_equal(file["vel"][:], read(vector_file)[1]["vel"])
        assert file["time"][0] == pytest.approx(1339502402.96875, abs=1e-4)


def test_results_do_not_depend_on_the_workers_and_a_saved_project_gives_them_again(tmp_path):
    path, project = write_table(tmp_path / "a.csv", tidal_record(0)[0]), tmp_path / "a.tidal"
    options = ("--set", "detrend.method=polynomial", "--set", "tides.cut_in=0.8")
    one = run(path, tmp_path / "1", "--workers", "1", "--save", str(project), *options)
    assert one == run(path, tmp_path / "2", "--workers", "2", *options) == run(project, tmp_path / "3")
    assert one["segments"][0]["studies"]["detrend"]["parameters"]["method"] == "polynomial"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["nowhere.vec"], "no such file"),
        (["--only", "tea"], "no study “tea”"),
        (["--set", "detrend.method=magic"], "one of emd, polynomial"),
        (["--set", "kurtosis.window_s=nan"], "must be a number"),
        (["--set", "kurtosis.colour=red"], "no setting “colour”"),
        (["--set", "oops"], "STUDY.PARAMETER=VALUE"),
        (["--set", "tides.cut_in=5"], "never stays above"),
        (["--segments", "50-10"], "seconds from the start"),
        (["--segments", "5000-6000"], "ends at 500 s"),
    ],
)
def test_unusable_input_gets_one_clear_line(tmp_path, capsys, options, words):
    path = steady_table(tmp_path / "a.csv", np.random.default_rng(0).normal(1, 0.1, 2000), fs_hz=4)
    assert main(["run", str(path), *options, "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
