"""Profilers, several instruments in one project, clocks, and the traffic lights."""

import json

import numpy as np
import pytest

from tests import profiler_files as made
from tests import vector_files
from tests.driving import run, values
from tidalgui import pipeline
from tidalgui.cli import main
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions

RANGES = 2.0 + np.arange(30)


def sheared(path, *, depth=20.0, by_echo=False, noise=0.0, count=1200):
    """An upward RDI under a current of 0.05 m/s for each metre, with one incoherent cell."""
    rng = np.random.default_rng(0)
    amplitude, correlation = (
        150 - RANGES + 90 * (by_echo & (np.abs(RANGES - 20) < 0.6)),
        np.where(RANGES == 5, 30, 120),
    )
    slow = np.convolve(rng.normal(0, 0.03, count), np.ones(9), "same")
    with path.open("wb") as file:
        for n in range(count):
            beams = np.sin(np.radians(20)) * np.outer([0, 0, -1, 1], 0.05 * RANGES + slow[n]) + rng.normal(
                0, noise, (4, 30)
            )
            file.write(
                made.pd0(
                    n,
                    np.rint(1000 * beams),
                    amplitude=amplitude,
                    correlation=correlation,
                    depth=depth,
                    attitude=(10, 0, 0),
                )
            )
    return path


def vector(path, counts=None, at_s=0, serial=b"VEC 0001"):
    packets = vector_files.setup() + vector_files.burst(at_s, 120)
    packets[0] = vector_files.packet(5, 48, (4, "8s", serial))
    if counts is not None:
        places = [i for i, packet in enumerate(packets) if len(packet) == 24]
        for n, i in enumerate(places):
            packets[i] = vector_files.sample(n, counts[:, n])
    path.write_bytes(b"".join(packets))
    return path


def turbulent(seed=0):
    return np.rint(np.random.default_rng(seed).normal([[900], [100], [0]], 30, (3, 960))).astype(int)


@pytest.mark.parametrize("clue", [{"depth": 20.0}, {"depth": 0.0, "by_echo": True}], ids=["pressure", "echo"])
def test_the_surface_its_side_lobe_and_low_correlation_are_masked(tmp_path, clue):
    project, _ = pipeline.new_project([sheared(tmp_path / "a", **clue)], ReadOptions(), Task())
    section = project.recording.section.velocity
    assert RANGES[np.isfinite(section).any(axis=1)].tolist() == [2, 3, 4, *range(6, 18)]
    np.testing.assert_allclose(np.nanmean(section[6:16], axis=1), 0.05 * RANGES[6:16], atol=0.03)


def test_a_chosen_height_is_analysed_and_one_beyond_the_surface_is_refused(tmp_path):
    path = sheared(tmp_path / "a")
    results = run(path, tmp_path, "--set", "profile.height_m=14.2", report=True)
    assert results["record"]["height_m"] == 14
    assert values(results, "statistics")["mean_speed"] == pytest.approx(0.7, abs=0.03)
    assert values(results, "statistics")["sigma_u_measured"] == pytest.approx(0.09, rel=0.15)
    beyond = run(path, tmp_path, "--set", "profile.height_m=25")["segments"][0]["studies"]["statistics"]
    assert beyond["status"] == "refused" and "surface" in beyond["flags"][0]


def test_studies_that_the_noise_or_the_rate_cannot_support_say_so(tmp_path, data):
    for path, reason in (
        (sheared(tmp_path / "a", noise=0.3), "Noise hides"),
        (data / "tides" / "adcp_GP_01aug2013.mat", "15 min apart"),
    ):
        results = run(path, tmp_path, "--only", "statistics,multifractal,kurtosis")
        studies = results["segments"][1 - (reason == "Noise hides")]["studies"]
        given = {
            name for name, found in studies["statistics"]["values"].items() if found["value"] is not None
        }
        assert "mean_speed" in given and not given & {
            "sigma_u",
            "turbulence_intensity",
            "tke",
            "integral_length",
        }
        for name, value in (("multifractal", "width"), ("kurtosis", "median_steady_kurtosis")):
            assert studies[name]["values"][value]["value"] is None and reason in studies[name]["flags"][0]


def test_a_folder_gives_one_deployment_for_each_instrument_on_one_timeline(tmp_path):
    (folder := tmp_path / "boat").mkdir()
    vector(folder / "b.vec", turbulent(0), 0)
    vector(folder / "a.vec", turbulent(1), 120)
    vector(folder / "c.vec", turbulent(2) + np.array([[400], [0], [0]]), 100, b"VEC 0002")
    (folder / "readme.txt").write_text("Recovered on Tuesday.")
    first = run(folder, tmp_path / "out", "--segments", "0-60,150-200", "--only", "statistics")
    second = json.loads((tmp_path / "out" / "instrument 2" / "results.json").read_text())
    assert (first["record"]["n_samples"], second["record"]["n_samples"]) == (1920, 960)
    assert any("readme.txt was passed over" in warning for warning in first["record"]["warnings"])
    assert [s["start_s"] for s in second["segments"]] == [150]
    assert values(second, "statistics")["mean_speed"] - values(first, "statistics", 1)[
        "mean_speed"
    ] == pytest.approx(0.4, abs=0.01)


def test_offset_and_drift_move_an_instrument_on_the_timeline(tmp_path):
    paths = [vector(tmp_path / "a", turbulent()), vector(tmp_path / "b", turbulent(), 3600, b"VEC 0002")]
    options = [
        "--set",
        "clock@2.offset_s=-3590",
        "--set",
        "clock@2.drift_s=1.2",
        "--save",
        str(tmp_path / "p.tidal"),
    ]
    assert main(["run", *map(str, paths), "--out", str(tmp_path), "--no-report", *options]) == 0
    second = pipeline.load_project(tmp_path / "p.tidal").at("2")
    assert second.span == pytest.approx((10, 128.8))
    flow = pipeline.reopen(second, Task()).placed(second.placement).flow(10, 129)
    assert (flow.start_s, flow.fs_hz, flow.velocity.shape[1]) == (10, pytest.approx(8 / 0.99), 960)


def test_a_marked_stretch_is_left_out_and_the_raw_samples_stay(tmp_path):
    counts = turbulent()
    counts[0, 320:480] += 500
    path = vector(tmp_path / "a", counts)
    before = path.read_bytes()
    results = run(
        path, tmp_path, "--segments", "whole", "--only", "statistics", "--set", "cleaning.marked=40-59.9"
    )
    assert results["record"]["removed_share"]["Marked bad"] == pytest.approx(1 / 6)
    assert values(results, "statistics")["mean_speed"] == pytest.approx(0.906, abs=0.005)
    assert path.read_bytes() == before


def test_the_all_zero_sontek_file_is_named_as_stuck(data, tmp_path):
    results = run(data / "sontek" / "oce_sleiwex_b373h.adr", tmp_path)
    assert any("stuck" in warning for warning in results["record"]["warnings"])
    for name in results["segments"][0]["studies"]:
        assert set(values(results, name).values()) == {None}


def test_motion_correction_takes_the_sway_out_of_the_real_moored_record(data, tmp_path):
    head = [f"--set=frame.head_{axis}={metres}" for axis, metres in zip("xyz", (0, 0, -0.21), strict=True)]
    found = values(
        run(data / "vector" / "vector_data_imu01.VEC", tmp_path, "--only", "motion", *head, report=True),
        "motion",
    )
    assert found["motion_share_after"] < found["motion_share_before"] / 4
    assert all(found[f"sigma_{c}_after"] < found[f"sigma_{c}_before"] for c in "uvw")
