"""Profilers and shear probes, from file to result."""

import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pypdf
import pytest

from benchmarks.synthetic import beams, files, shear
from benchmarks.validation.case import analysed
from tests.driving import run, values
from tidalgui.cli import main


def windows(folder, segment="segment 1"):
    return pd.read_csv(folder / "tables" / segment / "dissipation.windows.csv")


def test_haro_strait_agrees_with_the_published_rates_without_reading_them(data, tmp_path):
    """The benchmark is Lueck 2024, for the ATOMIX group (CC BY 4.0)."""
    copy = shutil.copyfile(data / "shear" / "VMP250_HaroStrait_L3L4.nc", tmp_path / "haro.nc")
    with h5py.File(copy, "r+") as file:
        published = file["L4_dissipation/EPSI_FINAL"][:]
        del file["L4_dissipation"]
    run(copy, tmp_path / "out")
    ratio = windows(tmp_path / "out").epsilon / published
    assert ratio.median() == pytest.approx(1, abs=0.1) and (np.abs(np.log(ratio)) < np.log(1.4)).mean() >= 0.9


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("profiler/BenchFile01.ad2cp", "refused", "bench test"),
        ("profiler/03160000.000", "refused", "below the noise"),
        ("shear/MR_SL685_climb.p", "caution", "upper limit"),
        ("shear/VMP142_bench.p", "refused", "bench test"),
    ],
)
def test_real_files_reach_a_report_that_says_what_they_cannot_give(data, tmp_path, name, status, words):
    outcome = run(data / name, tmp_path, report=True)["segments"][0]["studies"]["dissipation"]
    assert outcome["status"] == status and words in " ".join(outcome["flags"])
    assert words in " ".join(
        " ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "report.pdf").pages
    )


def test_averaged_pings_are_refused_with_what_to_set_next_time(data, tmp_path):
    results = run(data / "profiler" / "usgs_9991wh000.000", tmp_path, "--only", "dissipation")
    outcome = results["segments"][0]["studies"]["dissipation"]
    assert (
        {value["value"] for value in outcome["values"].values()} == {None}
        and "300 pings" in outcome["flags"][0]
        and "next deployment" in outcome["flags"][0]
    )


def test_a_tide_gives_the_cubic_law_the_balance_the_slack_floor_and_the_waves(tmp_path):
    profiler, rng = beams.Profiler("rdi", heading=20, cells=24), np.random.default_rng(0)
    velocity, pressure = beams.tidal(profiler, seconds=44700, rng=rng, waves=0.1)
    (tmp_path / "a.000").write_bytes(profiler.file(velocity, rng, pressure))
    results = run(
        tmp_path / "a.000",
        tmp_path / "out",
        "--only",
        "dissipation,boundary_layer,by_speed",
        "--set",
        "site.height_m=0.5",
        "--set",
        "dissipation.cell_correction=false",  # these cells are points
    )
    flood, ebb = (segment["studies"] for segment in results["segments"])
    assert "slack water" in flood["dissipation"]["statements"][0]
    assert values(results, "dissipation")["noise_sigma"] == pytest.approx(profiler.noise, rel=0.05)
    for own, share in ((flood, 1), (ebb, 0.5)):
        assert own["boundary_layer"]["values"]["balance"]["value"] == pytest.approx(share, rel=0.25)
    z = values(results, "dissipation")["distance"] + 0.5
    cubic, found = 0.4**2 / z / np.log(z / 0.005) ** 3, results["record"]["studies"]["by_speed"]["values"]
    assert found["cubic_flood"]["value"] == pytest.approx(cubic, rel=0.15)
    assert found["cubic_ebb"]["value"] == pytest.approx(cubic / 2, rel=0.15)
    assert found["exponent_flood"]["value"] == pytest.approx(3, abs=0.3)
    top = pd.read_csv(tmp_path / "out" / "tables" / "flood 1" / "dissipation.profile.csv").iloc[[0, -1]]
    assert (
        top.waves_low.isna().tolist() == [True, False]
        and top.waves_low.iloc[1] < 0.15 < top.waves_high.iloc[1] < top.band_low.iloc[1] * 1.2
    )
    binned = pd.read_csv(tmp_path / "out" / "tables" / "by_speed.profiles.csv").query(
        "phase == 'flood' and speed_bin == 1.4"
    )
    scaled = binned.epsilon * (binned.distance_m + 0.5)
    assert len(binned) > 5 and scaled.max() / scaled.min() < 1.3


def test_noise_alone_gives_no_epsilon():
    profiler = beams.Profiler("nortek")
    steady = np.broadcast_to(1.5 * profiler.outward[:, 0, None, None], (5, profiler.cells, 7200))
    found = analysed(profiler.file(steady, np.random.default_rng(0)), "dissipation")
    assert "below the noise" in found.refusal and np.isnan(found.values["epsilon"].value)


def test_chi_squared_intervals_of_single_windows_hold_the_truth():
    profiler, rng = beams.Profiler("rdi", cells=12), np.random.default_rng(1)
    content = profiler.file(beams.isotropic(profiler, 1e-4, speed=1.5, pings=14400, rng=rng, scale_m=40), rng)
    table = analysed(content, "dissipation").tables["heights"].columns
    assert (
        np.mean((table["low"] < 1e-4) & (table["high"] > 1e-4)) >= 0.88
        and np.median(table["high"] / table["low"]) < 2
    )


@pytest.fixture(scope="module")
def moored():
    return shear.probes(1e-6, speed=1.2, fs_hz=512, seconds=600, rng=np.random.default_rng(3))


def test_bootstrap_intervals_of_shear_hold_the_truth(moored):
    table = (
        analysed(files.rockland(*moored, fs_hz=512, speed=1.2), "dissipation", dissipation__window_s=10)
        .tables["windows"]
        .columns
    )
    assert (
        np.mean((table["low"] < 1e-6) & (table["high"] > 1e-6)) >= 0.85
        and np.median(table["high"] / table["low"]) < 1.5
    )


def test_vibration_left_in_is_not_passed_as_turbulence(moored):
    found = analysed(
        files.rockland(*moored, fs_hz=512, speed=1.2), "dissipation", dissipation__remove_vibration=False
    )
    assert "unlike Nasmyth" in found.refusal


def test_a_probe_that_reads_high_is_flagged_and_a_dead_one_is_left_out(moored):
    signal, vibration = moored
    for gain, flag in ((1.35, 4), (0, 64)):
        found = analysed(
            files.rockland(signal * [[1], [gain]], vibration, fs_hz=512, speed=1.2), "dissipation"
        )
        assert all(int(flags) & flag for flags in found.tables["windows"].columns["flags_2"])
        assert found.values["epsilon"].value == pytest.approx(1e-6, rel=0.1) and "sh2 fails" in " ".join(
            found.flags
        )


def test_speed_comes_from_a_constant_or_another_instrument_and_is_asked_for_otherwise(moored, tmp_path):
    content = files.rockland(*moored, fs_hz=512, speed=1.2, sensor=False)
    assert "Nothing gives the speed" in analysed(content, "dissipation").refusal
    constant = analysed(content, "dissipation", dissipation__speed_from="constant", dissipation__speed=1.2)
    assert constant.values["epsilon"].value == pytest.approx(1e-6, rel=0.1)
    profiler, rng = beams.Profiler("rdi", cells=6, noise=0.005), np.random.default_rng(0)
    (tmp_path / "a.p").write_bytes(content)
    (tmp_path / "b.000").write_bytes(
        profiler.file(beams.isotropic(profiler, 2e-6, speed=1.2, pings=1200, rng=rng), rng)
    )
    arguments = [
        "--only",
        "dissipation,by_speed",
        "--no-report",
        "--set",
        "site@1.height_m=9",
        "--set",
        "by_speed.rate_bins=0.4",
        "--set",
        "dissipation.window_s=100",
    ]
    assert (
        main(
            [
                "run",
                str(tmp_path / "a.p"),
                str(tmp_path / "b.000"),
                "--out",
                str(tmp_path / "out"),
                *arguments,
            ]
        )
        == 0
    )
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert values(results, "dissipation")["epsilon"] == pytest.approx(1e-6, rel=0.15)
    beside = results["record"]["studies"]["by_speed"]
    assert (
        beside["values"]["ratio_2"]["value"] == pytest.approx(0.5, rel=0.25)
        and "9 m above the bed" in beside["flags"][0]
    )


def test_each_downcast_is_a_segment_and_the_haul_back_is_left_out(tmp_path):
    signal, vibration = shear.probes(1e-7, speed=0.7, fs_hz=512, seconds=360, rng=np.random.default_rng(0))
    depth = 3 + 0.7 * 1.005 * (90 - np.abs(np.arange(signal.shape[1]) / 512 % 180 - 90))
    (tmp_path / "a.p").write_bytes(
        files.rockland(signal, vibration, fs_hz=512, speed=0.7, pressure=depth, sensor=False, vehicle="vmp")
    )
    results = run(tmp_path / "a.p", tmp_path / "out")
    np.testing.assert_allclose(
        [(s["start_s"], s["end_s"]) for s in results["segments"]], [(0, 90), (180, 270)], atol=10
    )
    assert values(results, "dissipation", 1)["epsilon"] == pytest.approx(1e-7, rel=0.15)
