import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from analysis.contract import Unsupported
from analysis.waves import dispersion
from analysis.waves.sea_state import NoWaves, sea_state, sensor_height
from analysis.waves.sea_state_spectra import stacked, wave_band, window_spectra

G, DEPTH, HEIGHT = 9.81, 22.0, 4.0


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(0.03, 1.0), st.floats(0.5, 500), st.floats(-3, 3))
def test_the_wavenumber_is_the_first_root_or_there_is_none(frequency, depth, current):
    k = np.geomspace(1e-4, 1e4, 20000)
    above = np.sqrt(G * k * np.tanh(k * depth)) + k * current > 2 * np.pi * frequency
    found = dispersion.wavenumber(frequency, depth_m=depth, current=current)
    assert found == pytest.approx(k[above.argmax()] if above.any() else np.nan, rel=2e-3, nan_ok=True)


def one_wave(current, *, period_s=9.0, from_deg=240.0, depth=DEPTH, fs_hz=10.0, seconds=1200):
    """The textbook's wave of 0.5 m amplitude, written out by hand. `current` runs the way that it travels."""
    omega = 2 * np.pi / period_s
    k = brentq(lambda k: np.sqrt(G * k * np.tanh(k * depth)) + k * current - omega, 1e-3, 0.4)
    sigma, phase = omega - k * current, omega * np.arange(round(seconds * fs_hz)) / fs_hz
    head = depth - HEIGHT + 0.5 * np.cosh(k * HEIGHT) / np.cosh(k * depth) * np.cos(phase)
    along = current + 0.5 * sigma * np.cosh(k * HEIGHT) / np.sinh(k * depth) * np.cos(phase)
    up = -0.5 * sigma * np.sinh(k * HEIGHT) / np.sinh(k * depth) * np.sin(phase)
    east, north = -np.sin(np.radians(from_deg)), -np.cos(np.radians(from_deg))
    head += np.random.default_rng(0).normal(0, 0.003, head.size)
    return head, np.array([east * along, north * along, up])


@pytest.mark.parametrize("current", [-1.5, 0.0, 1.5])
def test_one_wave_gives_its_height_period_direction_and_the_sensors_place(current):
    head, velocity = one_wave(current)
    spectra = window_spectra(head, velocity, fs_hz=10)
    found = sea_state(spectra, height_m=HEIGHT)
    assert found.height_m.value == pytest.approx(4 * 0.5 / np.sqrt(2), rel=0.01)
    periods = found.peak_period_s.value, found.mean_period_s.value, found.energy_period_s.value
    assert periods == pytest.approx((9, 9, 9), rel=0.02)
    assert found.direction_deg.value == pytest.approx(240, abs=0.1)
    assert found.orbital_velocity.value == pytest.approx(np.sqrt(velocity[:2].var(axis=1).sum()), rel=0.01)
    assert sensor_height(spectra) == pytest.approx(HEIGHT, rel=0.03)


def test_of_two_waves_the_periods_are_the_moments_and_the_peak_is_not_between_them():
    (long, fast), (short, slow) = one_wave(0.0, period_s=14), one_wave(0.0, period_s=7)
    head = long + 0.5 * (short - short.mean())
    found = sea_state(window_spectra(head, fast + 0.5 * slow, fs_hz=10), height_m=HEIGHT)
    assert found.peak_period_s.value == pytest.approx(14, rel=0.03)
    assert found.mean_period_s.value == pytest.approx((0.8 / 14**2 + 0.2 / 7**2) ** -0.5, rel=0.01)
    assert found.energy_period_s.value == pytest.approx(0.8 * 14 + 0.2 * 7, rel=0.01)


def test_spikes_gaps_and_a_rising_tide_leave_the_height_alone():
    head, velocity = one_wave(1.0)
    head += np.linspace(-0.15, 0.15, head.size)
    head[::701], head[3000:3008], velocity[:, 5000:5100] = 0, np.nan, np.nan
    found = sea_state(window_spectra(head, velocity, fs_hz=10), height_m=HEIGHT)
    assert found.height_m.value == pytest.approx(2**0.5, rel=0.01)


def test_a_calm_window_counts_in_the_height_but_has_no_period():
    head, velocity = one_wave(0.0)
    calm = np.random.default_rng(1).normal(head.mean(), 0.003, head.size)
    spectra = stacked(
        [window_spectra(head, velocity, fs_hz=10), window_spectra(calm, 0 * velocity, fs_hz=10)]
    )
    found = sea_state(spectra, height_m=HEIGHT)
    assert found.height_m.value == pytest.approx(1, rel=0.01)
    assert found.windows.height_m[1] < 0.02 and np.isnan(found.windows.peak_period_s[1])


@pytest.mark.parametrize("size", [1024, 8192, 65536])
def test_neither_noise_nor_a_wandering_pressure_is_taken_for_waves(size):
    rng = np.random.default_rng(size)
    for _ in range(10):
        for head in (rng.normal(10, 0.05, size), 10 + np.cumsum(rng.normal(0, 0.01, size))):
            assert not wave_band(window_spectra(head, np.zeros((3, size)), fs_hz=8)).any()


def test_a_sensor_too_deep_for_the_waves_gives_no_height():
    with pytest.raises(Unsupported, match="too deep"):
        sea_state(window_spectra(*one_wave(-1.0, depth=65), fs_hz=10), height_m=HEIGHT)


@pytest.mark.parametrize("factor", [0.1, 8])
def test_a_pressure_that_the_water_does_not_follow_is_not_waves(factor):
    head, velocity = one_wave(0.0)
    with pytest.raises(NoWaves, match="mooring"):
        sea_state(window_spectra(head, factor * velocity, fs_hz=10), height_m=HEIGHT)


def random_sea(density, *, below_m, seconds):
    """The spectra under a surface of this density, in deep still water, and the surface's own Hm0."""
    frequency = np.fft.rfftfreq(2 * seconds, 0.5)
    amplitude = np.sqrt(2 * density(np.maximum(frequency, 0.01)) / seconds)
    surface = seconds * amplitude * np.exp(2j * np.pi * np.random.default_rng(0).random(frequency.size))
    head = below_m + np.fft.irfft(surface * np.exp(-((2 * np.pi * frequency) ** 2) / G * below_m))
    head += np.random.default_rng(1).normal(0, 0.001, head.size)
    windows = (window_spectra(own, np.zeros((3, own.size)), fs_hz=2) for own in head.reshape(-1, 2048))
    return stacked(windows), 4 * np.fft.irfft(surface).std()


def test_the_heights_interval_is_that_of_a_bandwidth_times_a_duration():
    spectra, _ = random_sea(lambda f: np.where((f > 0.1) & (f < 0.2), 1.0, 0), below_m=1, seconds=20480)
    height = sea_state(spectra, height_m=300).height_m
    assert height.high / height.value - 1 == pytest.approx(1.96 / 2 / np.sqrt(0.1 * 20480), rel=0.2)


def test_the_tail_gives_back_the_waves_that_do_not_reach_the_sensor():
    spectra, height_m = random_sea(
        lambda f: 1e-4 * f**-5 * np.exp(-1.25e-4 * f**-4), below_m=25, seconds=20480
    )
    found = sea_state(spectra, height_m=300, least_response=0.1)
    cut_off_hz = np.sqrt(G * np.log(10) / 25) / (2 * np.pi)
    assert found.tail_share == pytest.approx(1 - np.exp(-1.25e-4 * cut_off_hz**-4), abs=0.04)
    assert found.height_m.value == pytest.approx(height_m, rel=0.03)
