import numpy as np
import pytest

import tidalgui


@pytest.mark.parametrize("mean", [0, 1.5])
def test_the_flat_tail_of_a_binomial_cascade_is_not_taken_for_noise(mean):
    rng, x = np.random.default_rng(0), np.ones(1)
    for _ in range(15):
        left = rng.choice([0.8, 1.2], x.size)
        x = np.column_stack((x * left, x * (2 - left))).ravel()
    found = tidalgui.run("multifractal", mean + 0.1 * x, fs_hz=8)
    assert found["hurst"].value == pytest.approx(0.5 - np.log2(0.4**2 + 0.6**2) / 2, abs=0.04)
    assert found["width"].value == pytest.approx(0.449, abs=0.13)


@pytest.mark.parametrize(("tide", "status"), [(0, "ok"), (0.3, "caution")])
def test_noise_about_zero_is_no_reversing_flow(tide, status):
    x = np.random.default_rng(0).normal(0, 0.1, 30_000) + np.linspace(-tide, tide, 30_000)
    assert tidalgui.run("detrend", x, fs_hz=8).status == status
