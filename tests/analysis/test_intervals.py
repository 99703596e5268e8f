import math

import numpy as np
import pytest

from analysis.intervals import estimate, jackknife, with_each_left_out


@pytest.mark.parametrize("steep", [False, True])
def test_the_interval_of_a_mean_holds_the_truth_95_times_in_100(steep):
    groups = np.random.default_rng(0).normal(3, 0.5, (3000, 24))
    found = [estimate(with_each_left_out(own, np.ones(24)), steep=steep) for own in groups]
    assert np.mean([own.low < 3 < own.high for own in found]) == pytest.approx(0.95, abs=0.015)
    assert np.mean([own.high - own.value for own in found]) == pytest.approx(
        2.1 * 0.5 / math.sqrt(24), rel=0.06
    )


def test_the_curve_of_a_tide_is_no_sampling_error():
    tide = 3 * np.sin(np.linspace(0, np.pi, 24)) ** 2
    groups = tide + np.random.default_rng(0).normal(0, 0.1, (500, 24))
    found = [estimate(with_each_left_out(own, np.ones(24)), steep=True) for own in groups]
    assert np.mean([own.high - own.value for own in found]) == pytest.approx(
        2.2 * 0.1 / math.sqrt(24), rel=0.1
    )


def test_an_interval_too_wide_to_state_is_left_out():
    found = jackknife(1.0, np.array([1e-200, 1e200] * 4), positive=True)
    assert found.value == 1 and math.isnan(found.low) and math.isnan(found.high)
