import numpy as np
import pytest

from analysis.synthetic import von_karman_series
from analysis.trend.detrend import emd_trend, highpass_trend, polynomial_trend
from analysis.turbulence import turbulence
from benchmarks.validation.signals import half_tide
from tests.signals import frozen


def measured(u, trend):
    found = turbulence((u - trend.values)[None], u, fs_hz=4.0)
    return found.sigma[0].value, found.integral_time.value


@pytest.mark.parametrize("seed", range(12))
def test_the_automatic_rule_recovers_sigma_and_integral_time_on_a_half_tide(seed):
    tide, eddies = half_tide(seed, sigma=0.12, integral_time_s=8.0)
    u = frozen(tide + eddies)
    sigma, time_s = measured(u, emd_trend(u, fs_hz=4.0))
    assert sigma == pytest.approx(0.12, rel=0.05)
    assert time_s == pytest.approx(8.0, rel=0.25)


def test_the_automatic_rule_takes_out_a_seiche_that_the_residue_alone_leaves():
    tide, eddies = half_tide(0)
    u = tide + eddies + 0.3 * np.sin(2 * np.pi * np.arange(tide.size) / 4 / 3600)
    assert measured(u, emd_trend(u, fs_hz=4.0, rule="residue"))[1] > 80
    assert measured(u, emd_trend(u, fs_hz=4.0))[1] == pytest.approx(8.0, rel=0.25)


@pytest.mark.parametrize(("rule", "removed"), [("residue", 0), ("residue_and_last", 1)])
def test_a_fixed_rule_is_the_residue_and_so_many_modes(rule, removed):
    u = sum(half_tide(1))[:20000]
    trend = emd_trend(u, fs_hz=4.0, rule=rule)
    parts = trend.modes.decomposition
    assert trend.modes.removed == removed
    np.testing.assert_allclose(trend.values, parts.residue + removed * parts.modes[-1])


def test_stretches_between_pauses_get_their_own_trend_and_gaps_stay_gaps():
    u = np.array(half_tide(2)[1][:30000])
    u[10000:15000], u[20000:20040] = np.nan, np.nan
    u[15000:] += 1.5
    trend = emd_trend(frozen(u), fs_hz=4.0)
    assert trend.stretches == 2
    assert np.array_equal(np.isnan(trend.values), np.isnan(u))
    assert np.nanstd(u - trend.values) == pytest.approx(0.12, rel=0.08)


def test_a_polynomial_of_order_15_is_fitted_exactly():
    u = np.polynomial.Chebyshev.basis(15)(np.linspace(-1, 1, 20000))
    np.testing.assert_allclose(polynomial_trend(frozen(u), fs_hz=4.0, order=15).values, u, atol=1e-9)


@pytest.mark.parametrize("order", range(1, 7))
def test_the_high_pass_halves_a_tone_at_its_cut_off_without_shifting_it(order):
    tone = np.sin(2 * np.pi * 0.01 * np.arange(40000) / 4)
    kept = tone - highpass_trend(frozen(tone), fs_hz=4.0, cutoff_hz=0.01, order=order).values
    np.testing.assert_allclose(kept[8000:-8000], tone[8000:-8000] / 2, atol=1e-3)


def test_a_weak_tide_seldom_loses_its_slow_eddies_to_the_trend():
    tide, lost = 0.3 * np.sin(np.linspace(0, np.pi, 11178)), 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        eddies = von_karman_series(tide.size, fs_hz=0.5, sigma=0.08, integral_time_s=70, rng=rng)
        lost += emd_trend(tide * (1 + eddies), fs_hz=0.5).modes.removed > 0
    assert lost <= 3
