"""The known answers again, from a file through `tidalgui run` with every default left on."""

import numpy as np
import pytest

from analysis.synthetic import fractional_gaussian_noise
from benchmarks.validation.signals import half_tide, inertial
from tests.driving import run, values
from tests.signals import steady_table
from tidalgui.readers import demo


@pytest.mark.parametrize("seed", range(3))
def test_sigma_and_integral_time_of_a_half_tide_at_an_angle_to_the_instrument(tmp_path, seed):
    u, v, w = sum(half_tide(seed)), 0.7 * half_tide(seed + 10)[1], 0.4 * half_tide(seed + 20)[1]
    path = steady_table(tmp_path / "a.csv", -0.6 * u - 0.8 * v, 0.8 * u - 0.6 * v, w, fs_hz=4)
    found = values(run(path, tmp_path, "--only", "statistics", "--segments", "whole"), "statistics")
    assert found["sigma_u"] == pytest.approx(0.12, rel=0.05)
    assert found["integral_time"] == pytest.approx(8, rel=0.25)
    assert found["mean_speed"] == pytest.approx(u.mean(), rel=0.01)
    assert found["tke"] == pytest.approx(0.12**2 * (1 + 0.49 + 0.16) / 2, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.85])
def test_hurst_exponent_and_gaussian_kurtosis(tmp_path, hurst, seed):
    u = 1.5 + 0.1 * fractional_gaussian_noise(1 << 17, hurst=hurst, rng=np.random.default_rng(seed))
    told = "--set=" + ("separation.signal=computed", "detrend.method=none")[seed % 2]
    results = run(
        steady_table(tmp_path / "a.csv", u, fs_hz=16), tmp_path, "--only=multifractal,kurtosis", told
    )
    assert values(results, "multifractal")["hurst"] == pytest.approx(hurst, abs=0.04)
    assert values(results, "kurtosis")["median_kurtosis"] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("epsilon", [1e-6, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("component", ["automatic", "u"])
def test_dissipation_from_either_component(tmp_path, epsilon, component):
    u, v, w = 1.4 + inertial(1, epsilon, constant=0.5, noise=0.01), inertial(2, epsilon), inertial(3, epsilon)
    path = steady_table(tmp_path / "a.csv", u, v, w, fs_hz=16)
    results = run(path, tmp_path, "--only", "dissipation", "--set", f"dissipation.component={component}")
    assert values(results, "dissipation")["epsilon"] == pytest.approx(epsilon, rel=0.15)


def test_the_demo_shows_the_differences_that_were_built_into_it(tmp_path):
    results = run("--demo", tmp_path)
    assert results["record"]["synthetic"]
    assert [segment["phase"] for segment in results["segments"]] == ["flood", "ebb"] * 4
    for first, phase in enumerate((demo.FLOOD, demo.EBB)):

        def mean(study, name, first=first):
            return np.mean([values(results, study, i)[name] for i in range(first, 6, 2)])

        assert mean("statistics", "mean_speed") == pytest.approx(2 / np.pi * phase.peak_speed, rel=0.03)
        assert mean("statistics", "sigma_u") == pytest.approx(
            phase.intensity * phase.peak_speed / 2**0.5, rel=0.05
        )
        assert mean("statistics", "integral_time") == pytest.approx(phase.integral_time_s, rel=0.25)
        assert (mean("kurtosis", "median_steady_kurtosis") > 2.1) == (phase.intermittency > 0)
