import numpy as np
import pytest

from analysis.contract import Unsupported
from analysis.spectral.kurtosis import spectral_moments
from tests.signals import frozen


def noise(seed, size=400_000):
    return np.random.default_rng(seed).standard_normal(size)


@pytest.mark.parametrize("seed", range(5))
def test_gaussian_noise_gives_kurtosis_2_and_skewness_1_329(seed):
    found = spectral_moments(frozen(noise(seed).astype(np.float32)), fs_hz=32.0)
    assert np.median(found.kurtosis) == pytest.approx(2, abs=0.05)
    assert np.median(found.skewness) == pytest.approx(1.329, abs=0.01)


def test_the_gaussian_bands_hold_95_percent():
    runs = [spectral_moments(noise(seed, 100_000), fs_hz=32.0) for seed in range(12)]
    assert np.mean([abs(r.kurtosis - 2) < r.kurtosis_margin for r in runs]) == pytest.approx(0.95, abs=0.02)
    assert np.mean([abs(r.skewness - 1.3293) < r.skewness_margin for r in runs]) == pytest.approx(
        0.95, abs=0.02
    )


def test_a_tidal_envelope_raises_kurtosis_to_3_and_is_divided_out():
    x = noise(0, 714_000) * np.sin(np.linspace(0, np.pi, 714_000))
    found = spectral_moments(x, fs_hz=32.0)
    assert np.median(found.kurtosis) == pytest.approx(3, abs=0.05)
    assert np.median(found.steady_kurtosis) == pytest.approx(2, abs=0.07)


def test_the_steady_kurtosis_of_short_records_of_gaussian_noise_is_2_on_average():
    found = [spectral_moments(noise(seed, 40_000), fs_hz=16.0).steady_kurtosis.mean() for seed in range(60)]
    assert np.mean(found) == pytest.approx(2, abs=0.006)


def test_noise_and_a_band_of_waves_leave_the_steady_kurtosis_as_it_was():
    x = noise(0) * np.repeat(np.resize([1, 1, 2.0], 400), 1000)
    waves = 5 * np.sin(2 * np.pi * 2 * np.arange(x.size) / 32)
    clean = spectral_moments(x, fs_hz=32.0).steady_median.value
    found = spectral_moments(x + noise(1) + waves, fs_hz=32.0, noise_floor=1 / 16, wave_band_hz=(1.9, 2.1))
    assert clean > 2.7 and found.steady_median.value == pytest.approx(clean, abs=0.05)
    assert np.isnan(found.steady_kurtosis[np.abs(found.frequency_hz - 2) < 0.15]).all()
    assert np.isnan(spectral_moments(x + 3 * noise(1), fs_hz=32.0, noise_floor=9 / 16).steady_median.value)


def test_a_burst_is_found_at_its_frequency_in_hertz():
    t = np.arange(100_000) / 20.0
    found = spectral_moments(
        noise(0, t.size) + 2 * np.cos(2 * np.pi * 3 * t) * np.exp(-(((t - 900) / 8) ** 2)), fs_hz=20.0
    )
    assert found.frequency_hz[found.kurtosis.argmax()] == pytest.approx(3, abs=0.07)


@pytest.mark.parametrize(("x", "fs_hz"), [(noise(0, 600), 32.0), (noise(0), 0.5), (np.zeros(50_000), 32.0)])
def test_short_slow_and_stuck_input_is_refused(x, fs_hz):
    with pytest.raises(Unsupported):
        spectral_moments(x, fs_hz=fs_hz)
