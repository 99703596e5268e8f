import numpy as np
import pytest
from scipy.io import loadmat

from analysis.contract import Unsupported
from analysis.correlation import autocorrelation, integral_time
from analysis.gaps import fill
from analysis.separation.band import find_band
from analysis.separation.local import local_flow, pieces, with_envelope_tested
from analysis.separation.parts import split
from analysis.separation.series import band_passed, without_waves
from analysis.spectral.spectra import von_karman
from analysis.synthetic import binomial_cascade, fractional_gaussian_noise, gaussian_series
from tests.signals import frozen

FS_HZ, SIZE = 4.0, 28_800


def eddies(rng, sigma=0.1, time_s=8.0):
    return gaussian_series(
        lambda f: von_karman(f, sigma=sigma, integral_time_s=time_s), SIZE, fs_hz=FS_HZ, rng=rng
    )


def swell(rng, rms, peak_hz=0.11):
    x = gaussian_series(
        lambda f: np.exp(-0.5 * ((f - peak_hz) / (0.15 * peak_hz)) ** 2), SIZE, fs_hz=FS_HZ, rng=rng
    )
    return rms * x / x.std()


@pytest.mark.parametrize(("rms", "peak_hz"), [(0.05, 0.11), (0.4, 0.07), (0.2, 0.4)])
def test_each_part_has_the_variance_that_was_put_in(rms, peak_hz):
    rng = np.random.default_rng(0)
    u, w, wave = eddies(rng), eddies(rng, 0.05, 3), swell(rng, rms, peak_hz)
    w -= 0.2 * u
    rows = np.array([u + wave + rng.normal(0, 0.06, SIZE), w + 0.3 * wave + rng.normal(0, 0.02, SIZE)])
    parts = split(frozen(rows), fs_hz=FS_HZ)
    assert parts.peak_hz == pytest.approx(peak_hz, rel=0.15)
    assert np.diag(parts.turbulence) == pytest.approx([u.var(), w.var()], rel=0.08)
    assert parts.turbulence[0, 1] == pytest.approx(np.mean(u * w), rel=0.15)
    assert np.diag(parts.noise) == pytest.approx([0.06**2, 0.02**2], rel=0.1)
    assert parts.wave_share(0) == pytest.approx(rms**2 / rows[0].var(), abs=0.03)
    times = (
        integral_time(rho, fs_hz=FS_HZ)
        for rho in (parts.autocorrelation(0, 999), autocorrelation(u, max_lag=999))
    )
    assert next(times) == pytest.approx(next(times), rel=0.1)
    below, above = parts.clear_bands_hz(0, most_noise=20)
    assert below[1] < 0.8 * peak_hz and above[0] > 1.2 * peak_hz


def test_noise_passes_the_turbulence_where_the_two_spectra_cross():
    rng = np.random.default_rng(0)
    rows = np.array([eddies(rng) + rng.normal(0, 0.05, SIZE) for _ in range(6)])
    at_hz = np.array([split(row[None], fs_hz=FS_HZ).noise_from_hz(0) for row in rows])
    assert von_karman(at_hz, sigma=0.1, integral_time_s=8).mean() == pytest.approx(0.05**2 / 2, rel=0.05)


def test_noise_shared_by_two_components_is_no_stress():
    rng = np.random.default_rng(0)
    u, w, noise = eddies(rng), eddies(rng, 0.05, 3), rng.normal(0, 0.1, SIZE)
    parts = split(np.array([u + noise, w + 0.5 * noise]), fs_hz=FS_HZ)
    assert parts.turbulence[0, 1] == pytest.approx(np.mean(u * w), abs=2e-4)


@pytest.mark.parametrize("time_s", [0.5, 3, 20])
@pytest.mark.parametrize("size", [1000, SIZE])
def test_plain_turbulence_is_left_as_it_is(time_s, size):
    rows = np.array([eddies(np.random.default_rng(seed), time_s=time_s)[:size] for seed in range(3)])
    parts = split(rows, fs_hz=FS_HZ)
    assert parts.band_hz is None
    assert parts.turbulence == pytest.approx(np.cov(rows, bias=True))


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.7, 0.85, None])
def test_test_signals_are_left_as_they_are(hurst):
    rng = np.random.default_rng(0)
    x = fractional_gaussian_noise(1 << 15, hurst=hurst, rng=rng) if hurst else binomial_cascade(15, share=0.7)
    assert split(x[None], fs_hz=16.0, doppler=False).turbulence[0, 0] == pytest.approx(x.var())


@pytest.mark.parametrize("hurst", [0.2, 1 / 3, 0.6])
def test_the_aliased_tail_of_a_random_walk_is_no_noise(hurst):
    x = np.cumsum(fractional_gaussian_noise(1 << 16, hurst=hurst, rng=np.random.default_rng(0)))
    assert split(x[None] - x.mean(), fs_hz=16.0, doppler=False).floors[0] == 0


def test_an_instruments_white_noise_holds_no_turbulence():
    parts = split(np.random.default_rng(0).normal(0, 0.1, (1, SIZE)), fs_hz=FS_HZ)
    assert not parts.is_resolved(0) and parts.floors[0] == pytest.approx(0.1**2 / (FS_HZ / 2), rel=0.02)


def test_filled_noise_does_not_pass_for_turbulence():
    rng = np.random.default_rng(0)
    u, filled = eddies(rng), rng.random(SIZE) < 0.15
    x = fill(u + rng.normal(0, 0.15, SIZE), filled, method="local_mean")
    assert split(x[None], fs_hz=FS_HZ, filled=filled).turbulence[0, 0] == pytest.approx(u.var(), rel=0.05)


def test_large_waves_do_not_leak_from_the_ends_of_bursts():
    rng = np.random.default_rng(0)
    u = np.where(np.arange(SIZE) % 1000 < 512, eddies(rng), np.nan)
    assert split((u + swell(rng, 0.5))[None], fs_hz=FS_HZ).turbulence[0, 0] == pytest.approx(
        np.nanvar(u), rel=0.1
    )


def test_a_wave_is_followed_to_the_ends_of_its_bursts():
    wave = np.where(np.arange(SIZE) % 1000 < 512, swell(np.random.default_rng(0), 0.5), np.nan)
    assert np.nanvar(wave - band_passed(wave, (0.05, 0.25), fs_hz=FS_HZ)) < 1e-3 * np.nanvar(wave)


def test_each_stretch_has_its_own_waves_and_noise():
    rng, late = np.random.default_rng(0), np.arange(SIZE) >= SIZE // 2
    x = eddies(rng) + np.where(late, swell(rng, 0.2), 0) + rng.normal(0, np.where(late, 0.04, 0.08))
    shares = split(x[None], fs_hz=FS_HZ).between(np.array([[0, SIZE // 2], [SIZE // 2, SIZE]]))
    assert shares.noise[0, 0] == pytest.approx([0.08**2, 0.04**2], rel=0.15)
    assert shares.waves[0, 0] == pytest.approx([0, 0.04], abs=0.004)


def test_pressure_shows_weak_waves_and_takes_them_out_of_a_series():
    rng = np.random.default_rng(0)
    u, wave = eddies(rng), swell(rng, 0.018)
    pressure = 20 + np.linspace(0, 1, SIZE) + 3 * np.roll(wave, 4)
    assert find_band((u + wave)[None], fs_hz=FS_HZ) is None
    band = find_band((u + wave)[None], fs_hz=FS_HZ, pressure=pressure)
    assert band[0] < 0.11 < band[1]
    assert np.std(without_waves(u + 20 * wave, pressure, (0.05, 0.2), fs_hz=FS_HZ) - u) < 0.02


def test_a_band_over_the_whole_spectrum_is_refused():
    with pytest.raises(Unsupported, match="Narrow the band"):
        split(eddies(np.random.default_rng(0))[None], fs_hz=FS_HZ, band_hz=(0.005, 2))


def test_the_published_sum_of_waves_and_turbulence_is_taken_apart(data):
    made = loadmat(data / "waves" / "SynthData.mat")
    parts = split(made["u_tot"], fs_hz=10.0, doppler=False)
    assert parts.turbulence[0, 0] == pytest.approx(made["u_turb"].var(), rel=0.1)


@pytest.mark.parametrize("power", [0, 1])
def test_only_turbulence_that_grows_with_the_tide_is_divided_by_it(power):
    speed = 2 * np.sin(np.linspace(0, np.pi, 20_000))
    local = local_flow(speed, least_share=0.3)
    blocks = pieces(local.used, 1.0)
    variances = np.array([np.mean(speed[a:b] ** (2 * power)) for a, b in blocks])
    even = (speed**power * with_envelope_tested(local, blocks, variances).scale)[local.used]
    assert even == pytest.approx(even[0]) and speed[local.used].min() == pytest.approx(0.6, abs=0.01)
