"""Moments through noise, and their pooling."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from analysis.scaling.intermittency import flatness_by_scale, increment_sums
from analysis.spectral.memory import long_memory_hurst, slow_spectrum
from analysis.synthetic import fractional_gaussian_noise
from tests.signals import frozen


@given(st.integers(0, 1000), st.floats(0, 0.1), st.floats(0, 2))
def test_the_sums_of_increments_equal_plain_ones(seed, lost, variance):
    rng = np.random.default_rng(seed)
    x = np.where(rng.random(400) < lost, np.nan, rng.standard_t(5, 400))
    sums = increment_sums(frozen(x), fs_hz=4, longest_s=0.5, noise_variance=variance)
    means = (x[1:] + x[:-1]) / 2
    for row, (d, v) in enumerate([(np.diff(x), 2 * variance), (means[2:] - means[:-2], variance)]):
        d, found = d[np.isfinite(d)], [own[row].sum() for own in (sums.counts, sums.second, sums.fourth)]
        assert found == pytest.approx([d.size, np.sum(d**2 - v), np.sum(d**4 - 6 * v * d**2 + 3 * v**2)])


def test_a_laplace_walk_keeps_its_flatness_of_six_through_noise_at_springs_and_neaps():
    rng, parts = np.random.default_rng(0), []
    for level in (1, 3, 1, 3):
        x = np.cumsum(rng.laplace(0, level, 200_000)) + rng.normal(0, 1, 200_000)
        parts.append(increment_sums(x, fs_hz=2, longest_s=0.5, noise_variance=1.0))
    (found,) = flatness_by_scale(parts, np.array([0.5]))
    assert found.value == pytest.approx(6, abs=0.2) and found.low < 6 < found.high


@pytest.mark.parametrize("hurst", [0.5, 0.8])
def test_long_memory_is_found_under_a_tide_and_noise(hurst):
    rng, size, parts = np.random.default_rng(1), 44_000, []
    for _ in range(4):
        eddies = signal.lfilter([1], [1, -0.9], fractional_gaussian_noise(size, hurst=hurst, rng=rng))
        u = 2 * np.sin(np.linspace(0.5, 2.6, size)) + 0.1 * eddies / eddies.std() + rng.normal(0, 0.04, size)
        parts.append(slow_spectrum(frozen(u), fs_hz=2, eddy_s=6, noise_floor=0.04**2))
    assert long_memory_hurst(parts).value == pytest.approx(hurst, abs=0.07)


def test_a_record_of_a_few_eddies_has_no_long_memory_exponent():
    u = signal.lfilter([1], [1, -0.99], np.random.default_rng(0).normal(size=4000))
    assert math.isnan(long_memory_hurst([slow_spectrum(u, fs_hz=8, eddy_s=12)]).value)
