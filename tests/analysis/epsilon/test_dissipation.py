import numpy as np
import pytest

from analysis.contract import Unsupported
from analysis.epsilon import dissipation as d
from benchmarks.validation.signals import inertial


def windows_of(w, speed=1.4):
    return d.stationary_windows(w, np.broadcast_to(speed, (1, w.size)), fs_hz=16.0)


def estimate(w, speed=1.4, constant=0.67):
    windows = windows_of(w, speed)
    return d.dissipation(windows, constant=constant, band_hz=d.search_band(d.mean_spectrum(windows)))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("epsilon", [1e-6, 1e-5, 1e-4, 1e-3])
def test_epsilon_is_recovered_under_noise_and_a_wave_peak(epsilon, seed):
    found = estimate(inertial(seed, epsilon))
    assert found.epsilon.value == pytest.approx(epsilon, rel=0.15)
    assert found.band_hz[0] > 0.17


def test_the_noise_floor_is_recovered():
    assert estimate(inertial(0, 1e-5)).floor == pytest.approx(0.015**2 / 8, rel=0.03)


def test_each_window_has_its_own_speed_and_epsilon():
    w = np.concatenate([inertial(0, 1e-5, speed=0.7), inertial(1, 4e-4, speed=2.1)])
    epsilon = [e.epsilon for e in estimate(w, np.repeat([0.7, 2.1], w.size // 2)).windows]
    assert np.mean(epsilon[:11]) == pytest.approx(1e-5, rel=0.15)
    assert np.mean(epsilon[-11:]) == pytest.approx(4e-4, rel=0.15)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("waves", [0.0, 0.1])
def test_noise_and_waves_alone_have_no_inertial_band(seed, waves):
    assert d.search_band(d.mean_spectrum(windows_of(inertial(seed, 0.0, waves=waves)))) is None


def test_a_band_set_on_the_wave_peak_is_flagged():
    found = d.dissipation(windows_of(inertial(0, 1e-5)), constant=0.67, band_hz=(0.12, 0.5))
    assert found.slope.departs


def test_still_water_is_refused():
    w = inertial(0, 1e-5)
    with pytest.raises(Unsupported, match="too weak"):
        d.mean_spectrum(d.stationary_windows(w, w[None], fs_hz=16.0))
