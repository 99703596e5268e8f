import numpy as np
import pytest
from MFDFA import MFDFA

from analysis.contract import Unsupported
from analysis.gaps import fill
from analysis.scaling import mfdfa
from analysis.synthetic import fractional_gaussian_noise
from tests.signals import frozen

ORDERS = np.linspace(-5, 5, 21)


def fitted(x, smallest=32, largest=4096, scales=None, **options):
    scales = mfdfa.log_scales(smallest, largest, 24) if scales is None else scales
    found = mfdfa.fluctuations(frozen(x), scales=scales, orders=ORDERS, **options)
    return mfdfa.singularities(found, smallest=smallest, largest=largest)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.9])
def test_fractional_gaussian_noise_gives_its_hurst_exponent(hurst, seed):
    fit = fitted(fractional_gaussian_noise(1 << 17, hurst=hurst, rng=np.random.default_rng(seed)))
    assert fit.hurst_at(2) == pytest.approx(hurst, abs=0.04)
    assert fit.width < 0.15


def test_a_binomial_cascade_gives_its_analytic_exponents():
    a = 0.7
    x = np.array([1.0])
    for _ in range(17):
        x = np.kron(x, [a, 1 - a])
    fit = fitted(x, 256, 16384, scales=2 ** np.arange(8, 15))
    q = ORDERS[ORDERS != 0]
    np.testing.assert_allclose(fit.hurst[ORDERS != 0], 1 / q - np.log2(a**q + (1 - a) ** q) / q, atol=0.05)
    # A share of the measure that goes as a^q has the singularity that is the mean of −log₂ over those shares.
    shares = np.array([a, 1 - a]) ** ORDERS[:, None]
    shares /= shares.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(fit.alpha, -shares @ np.log2([a, 1 - a]), atol=0.03)
    np.testing.assert_allclose(fit.dimension, -(shares * np.log2(shares)).sum(axis=1), atol=0.03)
    assert fit.concave
    assert fit.alpha_0 == pytest.approx(-np.log2(a * (1 - a)) / 2, abs=0.05)
    assert fit.dimension.max() == pytest.approx(1)
    assert fit.asymmetry == pytest.approx(1, abs=0.1)


def test_fluctuations_equal_those_of_the_mfdfa_package():
    x = fractional_gaussian_noise(10_000, hurst=0.7, rng=np.random.default_rng(1))
    scales, orders = mfdfa.log_scales(16, 1000, 12), ORDERS[ORDERS != 0]
    found = mfdfa.fluctuations(frozen(x), scales=scales, orders=orders)
    np.testing.assert_allclose(found.values, MFDFA(x, lag=scales, q=orders, order=3)[1].T, rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("marked", [True, False])
def test_filled_gaps_do_not_fake_multifractality(seed, marked):
    x = fractional_gaussian_noise(16384, hurst=0.7, rng=np.random.default_rng(seed))
    filled = np.zeros(x.size, bool)
    for start in (1024, 5000, 12288):
        filled[start : start + 32] = True
    x = fill(x, filled, method="interpolate")
    assert fitted(x, 16 if marked else 32, 1024, filled=filled if marked else None).width < 0.25


@pytest.mark.parametrize("x", [np.zeros(50_000), np.arange(20.0), np.full(5000, np.nan)])
def test_flat_short_and_missing_input_is_refused(x):
    with pytest.raises(Unsupported):
        fitted(x)
