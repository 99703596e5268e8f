import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from analysis.contract import Unsupported
from analysis.trend.emd import emd
from tests.signals import frozen


def plain_sift(x):
    def envelope(y):
        at = find_peaks(y)[0]
        ends = [
            max(y[end], y[near] + (y[near] - y[far]) * min((end - near) / (near - far), 1))
            for end, near, far in ((0, at[0], at[1]), (y.size - 1, at[-1], at[-2]))
        ]
        return CubicSpline([0, *at, y.size - 1], [ends[0], *y[at], ends[1]], bc_type="natural")(
            np.arange(y.size)
        )

    return x - (envelope(x) - envelope(-x)) / 2


@given(st.integers(0, 10**6), st.integers(40, 600))
def test_one_sift_equals_the_plain_spline_version(seed, size):
    x = frozen(np.random.default_rng(seed).standard_normal(size))
    np.testing.assert_allclose(emd(x, max_sifts=1).modes[0], plain_sift(x), atol=1e-10)


@given(st.integers(0, 10**6), st.integers(20, 200))
def test_so_does_a_sift_of_a_smooth_series_which_goes_span_by_span(seed, stretch):
    knots = np.random.default_rng(seed).standard_normal(40)
    x = frozen(CubicSpline(stretch * np.arange(40), knots)(np.arange(39 * stretch)))
    np.testing.assert_allclose(emd(x, max_sifts=1).modes[0], plain_sift(x), atol=1e-10)


@given(st.integers(0, 10**6), st.sampled_from([0.5, 2, 1000]))
def test_a_level_top_or_bottom_counts_once_at_its_middle(seed, steps):
    x = frozen(np.round(steps * np.random.default_rng(seed).standard_normal(500)))
    np.testing.assert_allclose(emd(x, max_sifts=1).modes[0], plain_sift(x), atol=1e-8)


@given(st.lists(st.integers(-3, 3), max_size=300), st.sampled_from([np.float32, np.float64]))
def test_modes_and_residue_add_up_to_any_input_even_with_plateaus(values, dtype):
    x = frozen(np.array(values, dtype))
    parts = emd(x)
    np.testing.assert_allclose(parts.residue + sum(parts.modes), x, atol=1e-9)


def test_the_two_tones_and_the_trend_of_paper_a_equation_3_are_separated():
    t = np.arange(0, 40, 0.01)
    parts = emd(frozen(2 * np.cos(2 * t) + 3 * np.cos(5 * t) + t**2 / 50 + 2))
    inner = slice(500, -500)
    assert np.abs(parts.modes[0][inner]).max() == pytest.approx(3, rel=0.05)
    assert np.abs(parts.modes[1][inner]).max() == pytest.approx(2, rel=0.05)
    assert np.abs(parts.residue - t**2 / 50 - 2)[inner].max() < 0.05 * np.ptp(t**2 / 50)


def test_gaps_are_refused():
    with pytest.raises(Unsupported):
        emd(np.array([1.0, np.nan, 2, 3, 1]))
