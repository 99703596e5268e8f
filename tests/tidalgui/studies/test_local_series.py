import numpy as np
import pytest

import tidalgui
from analysis.synthetic import fractional_gaussian_noise
from benchmarks.synthetic import sea_runs
from benchmarks.synthetic.sea import Sea, Tide, velocimeter


@pytest.mark.parametrize("mean", [0, 1.5])
def test_the_flat_tail_of_a_binomial_cascade_is_not_taken_for_noise(mean):
    rng, x = np.random.default_rng(0), np.ones(1)
    for _ in range(15):
        left = rng.choice([0.8, 1.2], x.size)
        x = np.column_stack((x * left, x * (2 - left))).ravel()
    found = tidalgui.run("multifractal", mean + 0.1 * x, fs_hz=8)
    assert found["hurst"].value == pytest.approx(0.5 - np.log2(0.4**2 + 0.6**2) / 2, abs=0.04)
    assert found["width"].value == pytest.approx(0.449, abs=0.13)


@pytest.mark.parametrize(("signal", "status"), [("computed", "ok"), ("measured", "caution")])
def test_only_a_measured_flow_is_said_to_reverse(signal, status):
    x = np.random.default_rng(0).normal(0, 0.1, 30_000) + np.linspace(-0.3, 0.3, 30_000)
    assert tidalgui.run("detrend", x, fs_hz=8, separation={"signal": signal}).status == status


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_table_gets_the_numbers_of_the_instruments_own_file(seed):
    record = velocimeter(Sea(Tide(peak=0.6, steady=True)), seconds=3600, seed=seed, noise=0.08)
    of_file = sea_runs.run(record, "statistics", whole=True)[0].value("statistics", "sigma_u")
    of_table = tidalgui.run("statistics", record.velocity, fs_hz=8)
    assert of_table["sigma_u"].value == pytest.approx(of_file, rel=0.02)
    assert of_file == pytest.approx(0.048, rel=0.3)


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.9])
@pytest.mark.parametrize("mean", [0, 1.5])
def test_fractional_noise_with_no_detrending_is_taken_as_computed_and_says_so(hurst, mean):
    rng = np.random.default_rng(1)
    x = [mean + 0.1 * fractional_gaussian_noise(1 << 14, hurst=hurst, rng=rng) for _ in "uvw"]
    found = tidalgui.run("multifractal", x, fs_hz=8, detrend={"method": "none"})
    assert found["hurst"].value == pytest.approx(hurst, abs=0.06)
    assert "computed signal" in " ".join(found.notes)


def test_a_noisy_current_as_a_single_series_is_measured_unless_it_is_said_to_be_computed():
    u = velocimeter(Sea(Tide(peak=1.0, steady=True)), seconds=1800, seed=0, noise=0.08).velocity[0]
    assert tidalgui.run("statistics", u, fs_hz=8)["sigma_u"].value == pytest.approx(0.08, rel=0.2)
    told = tidalgui.run("statistics", u, fs_hz=8, separation={"signal": "computed"})
    assert told["sigma_u"].value == pytest.approx(u.std(), rel=0.05)
