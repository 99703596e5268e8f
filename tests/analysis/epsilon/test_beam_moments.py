import numpy as np
import pytest
from scipy import signal

from analysis.epsilon.beam_moments import moments


@pytest.mark.parametrize("seed", range(3))
def test_moments_equal_those_of_scipy(seed):
    rng = np.random.default_rng(seed)
    velocity = 1.5 + 0.1 * rng.standard_normal((2, 3, 640)) + np.linspace(0, 0.4, 640)
    found, plain = moments(velocity, fs_hz=4.0, length=128, lags=2, despike=False), signal.detrend(velocity)
    np.testing.assert_allclose(found.mean, velocity.mean(axis=-1), rtol=1e-5)
    np.testing.assert_allclose(found.variance, plain.var(axis=-1), rtol=1e-4)
    np.testing.assert_allclose(found.density, signal.welch(plain, 4.0, nperseg=128)[1][..., 1:-1], rtol=1e-3)
    np.testing.assert_allclose(
        found.differences[:, 0, 1], ((plain[:, 2] - plain[:, 0]) ** 2).mean(axis=-1), rtol=1e-4
    )


def test_outliers_and_gaps_are_left_out_and_a_mostly_masked_cell_gives_nothing():
    velocity = 0.1 * np.random.default_rng(0).standard_normal((1, 3, 6400))
    velocity[0, 0, ::200] = 3.0
    velocity[0, 1, 1000:1500] = velocity[0, 2, :3000] = np.nan
    found = moments(velocity, fs_hz=4.0, length=128)
    np.testing.assert_allclose(found.variance[0], [0.01, 0.01, np.nan], rtol=0.06)
    np.testing.assert_allclose(found.density[0].mean(axis=-1), [0.005, 0.005, np.nan], rtol=0.06)
