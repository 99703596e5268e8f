import numpy as np
import pytest
from scipy import integrate, signal

from analysis.contract import Unsupported
from analysis.correlation import autocorrelation, integral_time, integral_time_of, lagged_sums
from analysis.spectral.spectra import log_binned, peak_frequency, von_karman, welch
from analysis.turbulence import turbulence
from benchmarks.validation.signals import half_tide, inertial
from tests.signals import frozen


def test_moments_equal_a_known_covariance():
    covariance = np.array([[0.04, 0.003, -0.005], [0.003, 0.02, 0.001], [-0.005, 0.001, 0.008]])
    x = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 200_000).T
    found = turbulence(frozen(x.astype(np.float32)), frozen(x[0] + 1.6), fs_hz=8.0)
    assert [s.value for s in found.sigma] == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.01)
    assert [s.value for s in found.stresses.values()] == pytest.approx([0.003, -0.005, 0.001], abs=2e-4)
    assert found.tke.value == pytest.approx(0.034, rel=0.01)
    assert found.intensity.value == pytest.approx(0.125, rel=0.01)
    assert found.integral_length.value == pytest.approx(1.6 * found.integral_time.value, rel=0.01)


def test_the_integral_time_of_an_exponential_decay_is_exact():
    rho = np.exp(-np.arange(2000) / 8 / 5.0)
    assert integral_time(rho, fs_hz=8.0) == pytest.approx(0.95 * 5.0, rel=1e-3)
    assert np.isnan(integral_time(rho[:50], fs_hz=8.0))


def test_the_autocorrelation_across_gaps_equals_a_direct_sum():
    x = np.array(half_tide(0)[1][:3000])
    x[500:800], x[::17] = np.nan, np.nan
    d = x - np.nanmean(x)
    direct = np.array([np.nanmean(d[: d.size - k] * d[k:]) for k in range(60)])
    np.testing.assert_allclose(autocorrelation(frozen(x), max_lag=59), direct / direct[0], atol=1e-12)


@pytest.mark.parametrize(("size", "max_lag"), [(1536, 256), (140_001, 300), (140_001, 20_000)])
@pytest.mark.parametrize("first", [None, 1000])
def test_lagged_sums_of_a_long_series_equal_a_direct_sum(size, max_lag, first):
    x = np.random.default_rng(0).standard_normal(size)
    x[700:720] = np.nan
    sums, pairs = lagged_sums(frozen(x), max_lag, first=first)
    for lag in (0, 1, 255, max_lag - 1, max_lag):
        products = (x[: size - lag] * x[lag:])[:first]
        assert sums[lag] == pytest.approx(np.nansum(products), abs=1e-8)
        assert pairs[lag] == np.isfinite(products).sum()


@pytest.mark.parametrize("period", [400, 12_000, 100_000])
def test_the_integral_time_of_a_cosine_is_found_however_many_lags_it_needs(period):
    x = np.cos(2 * np.pi * np.arange(1_200_000) / period)
    assert integral_time_of(x, fs_hz=1.0, max_lag=x.size // 2) == pytest.approx(
        period / (2 * np.pi), rel=0.02
    )


@pytest.mark.parametrize(
    "x", [np.empty((1, 0)), np.ones((3, 5)), np.ones((3, 500)), np.full((3, 500), np.nan)]
)
def test_empty_short_stuck_and_missing_input_is_refused(x):
    with pytest.raises(Unsupported):
        turbulence(x, x[0], fs_hz=8.0)


def test_welch_equals_scipy():
    x = half_tide(0)[1]
    spectrum = welch(x, fs_hz=4.0)
    frequency, density = signal.welch(x, 4.0, nperseg=2 * spectrum.density.size + 2)
    np.testing.assert_allclose([spectrum.frequency_hz, spectrum.density], [frequency[1:-1], density[1:-1]])


def test_no_spectral_window_crosses_a_pause():
    x = np.random.default_rng(0).normal(0, 0.1, (40, 1100)) + 5 * np.arange(40)[:, None]
    x[:, -50:] = np.nan
    assert welch(frozen(x.ravel()), fs_hz=8.0).density.mean() == pytest.approx(0.01 / 4, rel=0.03)


def test_the_von_karman_form_holds_the_variance():
    total = integrate.quad(lambda f: von_karman(f, sigma=0.2, integral_time_s=7.0), 0, np.inf, limit=200)[0]
    assert total == pytest.approx(0.998 * 0.04, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_wave_peak_is_noticed_and_plain_turbulence_has_none(seed):
    assert peak_frequency(log_binned(welch(inertial(seed, 1e-5), fs_hz=16.0))) == pytest.approx(
        0.14, rel=0.15
    )
    assert peak_frequency(log_binned(welch(half_tide(seed)[1], fs_hz=4.0))) is None
