"""The compiled kernels of the structure functions and DMA against their plain definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.contract import Unsupported
from analysis.scaling import dma
from analysis.scaling.flatness import flatness, standardised_density
from analysis.scaling.structure import ORDERS, structure_functions
from analysis.turbulence import nonstationarity
from tests.signals import frozen


def gappy(seed, size=3000):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size).astype(np.float32)
    x[rng.integers(0, size, 5)] = x[900:950] = np.nan
    return frozen(x)


@given(st.integers(0, 10**6))
def test_structure_functions_equal_direct_means(seed):
    x, lags = gappy(seed).astype(float), np.array([1, 2, 7, 300])
    direct = [[np.nanmean(np.abs(x[lag:] - x[:-lag]) ** n) for lag in lags] for n in ORDERS]
    np.testing.assert_allclose(structure_functions(gappy(seed), lags=lags).values, direct, rtol=1e-10)


@given(st.integers(0, 10**6), st.booleans())
def test_dma_equals_a_direct_moving_average_that_never_crosses_a_gap(seed, centred):
    x, scales = gappy(seed).astype(float), np.arange(5, 45, 4)
    profile = np.cumsum(np.nan_to_num(x - np.nanmean(x))) + 0 * x
    windows = (np.lib.stride_tricks.sliding_window_view(profile, n) for n in scales)
    direct = [
        np.sqrt(np.nanmean((w[:, w.shape[1] // 2 if centred else -1] - w.mean(axis=1)) ** 2)) for w in windows
    ]
    np.testing.assert_allclose(
        dma.moving_averages(frozen(x), scales=scales, centred=centred).sigma, direct, rtol=1e-9
    )


@pytest.mark.parametrize("x", [np.empty(0), np.arange(9.0), np.ones(5000), np.full(5000, np.nan)])
def test_empty_short_stuck_and_missing_input_is_refused(x):
    for estimator in (
        lambda: structure_functions(x, lags=np.arange(1, 9)),
        lambda: dma.moving_averages(x, scales=np.arange(5, 45, 4)),
        lambda: flatness(x),
    ):
        with pytest.raises(Unsupported):
            estimator()


def test_the_density_of_coarsely_rounded_values_is_gaussian_and_not_combed():
    centres, density = standardised_density(np.round(np.random.default_rng(0).normal(0, 5.3, 10**6)))
    near = np.abs(centres) < 2.5
    np.testing.assert_allclose(
        density[near], np.exp(-(centres[near] ** 2) / 2) / np.sqrt(2 * np.pi), rtol=0.05
    )


def test_a_step_as_large_as_the_scatter_is_half_the_variance_and_not_stationary():
    x = np.random.default_rng(0).normal(size=60_000)
    assert nonstationarity(x) < 0.01
    assert nonstationarity(x + np.repeat([-1, 1], 30_000)) == pytest.approx(0.5, abs=0.01)
