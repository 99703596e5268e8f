import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

from analysis.scaling.residuals import residual_variances
from tests.signals import frozen


@given(st.integers(0, 10**6), st.integers(8, 300), st.integers(0, 5), st.sampled_from([0, 1e3, 1e7]))
def test_they_equal_those_of_a_plain_fit_even_on_a_steep_curve(seed, length, degree, steepness):
    rng = np.random.default_rng(seed)
    x = frozen(rng.standard_normal(1000).cumsum() + steepness * np.linspace(-1, 1, 1000) ** degree)
    starts, time = rng.integers(0, x.size - length, 5), np.arange(length)
    windows = [x[start : start + length] for start in starts]
    plain = [np.mean((window - Polynomial.fit(time, window, degree)(time)) ** 2) for window in windows]
    np.testing.assert_allclose(residual_variances(x, starts, length, degree), plain, rtol=1e-6)
