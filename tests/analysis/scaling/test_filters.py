import numpy as np
import pytest
from scipy import special

from analysis.scaling import dma, filters, mfdfa
from analysis.scaling.flatness import flatness, undiluted
from analysis.scaling.structure import less_gaussian, scaling, structure_functions
from analysis.spectral.spectra import welch
from analysis.synthetic import gaussian_series, von_karman_series

FS_HZ, SIZE = 8.0, 1 << 18
SCALES = np.array([21, 61, 201, 601])


@pytest.fixture(scope="module")
def sea():
    """Turbulence, noise and waves apart, and what `mixture` makes of their sum."""
    rng = np.random.default_rng(0)
    eddies = von_karman_series(SIZE, fs_hz=FS_HZ, sigma=0.1, integral_time_s=12, rng=rng)
    noise = rng.normal(0, 0.02, SIZE)
    waves = gaussian_series(lambda f: 0.03 * np.exp(-(((f - 0.15) / 0.04) ** 2)), SIZE, fs_hz=FS_HZ, rng=rng)
    spectrum = welch(eddies + noise + waves, fs_hz=FS_HZ)
    return (
        eddies,
        noise,
        waves,
        filters.mixture(spectrum, fs_hz=FS_HZ, noise_floor=1e-4, band_hz=(0.06, 0.26)),
    )


def by_increments(x):
    return structure_functions(x, lags=SCALES // 20).values[1]


def by_averages(x):
    return dma.moving_averages(x, scales=np.r_[SCALES, 701:709:2]).sigma[:4] ** 2


def by_windows(x):
    return mfdfa.fluctuations(x, scales=SCALES, orders=np.array([2.0])).values[0] ** 2


@pytest.mark.parametrize(
    ("measure", "gains"),
    [
        (by_increments, lambda cycles: filters.increment_gains(cycles, SCALES // 20)),
        (by_averages, lambda cycles: filters.moving_average_gains(cycles, SCALES)),
        (by_windows, lambda cycles: (filters.residual_waves(cycles, SCALES, degree=3) ** 2).sum(axis=(1, 2))),
    ],
)
def test_the_shares_are_those_of_the_noise_and_the_waves_measured_alone(sea, measure, gains):
    eddies, noise, waves, parts = sea
    total = measure(eddies + noise + waves)
    np.testing.assert_allclose(gains(parts.cycles) @ parts.total, total, rtol=0.1)
    np.testing.assert_allclose(
        parts.shares(gains(parts.cycles)), [measure(noise), measure(waves)] / total, atol=0.04
    )


def test_the_gaussian_spread_of_equal_modes_is_that_of_chi_squared():
    q = np.array([-5, -2, 2, 5.0])
    truth = (special.gamma(5 + q / 2) / special.gamma(5)) ** (1 / q) / np.sqrt(5)
    found = filters.gaussian_spread(np.eye(10).reshape(1, 10, 2, 5), np.ones(5), q)
    np.testing.assert_allclose(found[:, 0], truth, rtol=1e-3)


def test_the_gaussian_spread_is_that_of_a_gaussian_series_whose_spectrum_bends(sea):
    eddies, noise, waves, parts = sea
    q = np.array([-4, 0, 2, 4.0])
    found = mfdfa.fluctuations(eddies + noise + waves, scales=SCALES, orders=q).values
    spread = filters.gaussian_spread(filters.residual_waves(parts.cycles, SCALES, degree=3), parts.total, q)
    assert np.ptp(spread[0]) > 0.1
    np.testing.assert_allclose(found / found[2], spread, rtol=0.04)


def test_taking_out_noise_restores_every_order_and_the_flatness_of_a_heavy_tailed_signal():
    rng, lags = np.random.default_rng(0), np.array([1])
    clean = rng.laplace(0, 1, 1 << 20)
    noisy = clean + rng.normal(0, 0.8, clean.size)
    restored = less_gaussian(structure_functions(noisy, lags=lags), np.array([2 * 0.64]))
    np.testing.assert_allclose(restored.values, structure_functions(clean, lags=lags).values, rtol=0.02)
    assert undiluted(flatness(noisy), 0.64 / 2.64).value == pytest.approx(6, abs=0.15)


@pytest.mark.parametrize("weighted", [False, True])
def test_an_exact_lognormal_law_gives_its_h_and_c1(weighted):
    found = structure_functions(np.arange(1000.0), lags=2 ** np.arange(5))
    n = np.arange(1, 7)[:, None]
    law = type(found)(
        found.lags, (found.lags ** (0.4 * n - 0.02 * n**2))[..., None] * found.pairs, found.pairs
    )
    fit = scaling(law, smallest=1, largest=16, weighted=weighted)
    assert (fit.hurst.value, fit.c1.value) == pytest.approx((0.4, 0.02))
