import json

import numpy as np
import pytest

from benchmarks.synthetic import beams, files
from tests.driving import run
from tidalgui.cli import main
from tidalgui.studies.by_speed.rates import beside


def windows(speed, epsilon, start_s=0.0):
    speed = np.atleast_1d(speed)
    time_s = start_s + 300.0 * np.arange(speed.size)
    return {"time_s": time_s, "speed": speed, "speed_bin": np.round(speed, 1), "epsilon": epsilon * speed**3}


@pytest.mark.parametrize(
    ("phase", "speed", "start_s"),
    [("unknown", 0.93, 0), ("unknown", 1.01, 0), ("ebb", 0.93, 0), ("unknown", 0.93, 1e6)],
)
def test_instruments_at_like_speeds_are_compared_whatever_their_bins_labels_and_times(phase, speed, start_s):
    found = beside({"unknown": windows([0.92, 0.94], 3e-6)}, {phase: windows(speed, 1e-6, start_s)}, "B", "2")
    assert found.values["ratio_2"].value == pytest.approx(3) and bool(found.notes) == bool(start_s)


def test_instruments_at_unlike_speeds_are_not_compared_and_the_speeds_are_named():
    found = beside({"ebb": windows([0.9, 1.0], 3e-6)}, {"ebb": windows(0.4, 1e-6)}, "B", "2")
    assert not found.values and "0.40 m/s" in found.statements[0] and "0.90 to 1.0 m/s" in found.statements[0]


def test_two_real_vectors_at_one_speed_are_compared(data, tmp_path):
    paths = [str(data / "vector" / name) for name in ("vector_data01.VEC", "vector_data_imu01.VEC")]
    assert main(["run", *paths, "--out", str(tmp_path), "--only", "dissipation,by_speed", "--no-report"]) == 0
    found = json.loads((tmp_path / "results.json").read_text())["record"]["studies"]["by_speed"]
    assert found["values"]["ratio_2"]["value"] > 0


def test_the_vertical_beam_is_set_against_the_slanted_ones(tmp_path):
    profiler, rng = beams.Profiler("nortek", cells=6, noise=0.02), np.random.default_rng(0)
    velocity = beams.isotropic(profiler, 1e-4, speed=1.5, pings=7200, rng=rng)
    velocity[4] *= 2 ** (1 / 3)
    (tmp_path / "a.ad2cp").write_bytes(files.ad2cp_opening(2.0) + profiler.file(velocity, rng))
    found = run(tmp_path / "a.ad2cp", tmp_path / "out", "--only", "dissipation,by_speed")["record"]["studies"]
    assert found["by_speed"]["values"]["vertical_ratio"]["value"] == pytest.approx(2, rel=0.15)
