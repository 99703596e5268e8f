import math

import numpy as np
import pytest
from scipy import integrate

from analysis.epsilon.beam_fit import folded, wave_hump
from analysis.epsilon.beam_variance import slow_variance, wave_variance
from analysis.epsilon.inertial_range import inertial_range
from analysis.epsilon.response import ALL_FOLDS, Response, beam_responses, cell_response
from analysis.epsilon.segment_mean import segment_mean
from analysis.epsilon.sweeping import Waves, sweeping
from analysis.spectral.spectra import Spectrum

F = np.arange(1, 64) / 64


def scattered(density, averaged, seed):
    return Spectrum(
        F, density * np.random.default_rng(seed).gamma(averaged, 1 / averaged, F.size), np.full(63, averaged)
    )


@pytest.mark.parametrize("radians", [0.5, 2.0, 6.0])
def test_a_cell_across_the_flow_leaves_what_the_spectral_tensor_says(radians):
    def energy(k2, k3, cell):
        square = 1 + k2**2 + k3**2
        return square ** (-11 / 6) * (1 - k3**2 / square) * np.sinc(k3 * cell / (2 * np.pi)) ** 4

    k = np.sinh(np.linspace(0, 12, 1200))
    left, whole = (
        integrate.trapezoid(integrate.trapezoid(energy(k[:, None], k, c), k), k) for c in (radians, 0)
    )
    assert cell_response(np.array([radians]), cosine=0.0)[0] == pytest.approx(left / whole, rel=0.01)


def test_every_fold_of_a_point_is_the_papers_sum_carried_on():
    form = Response(1.0, ALL_FOLDS).forms(F, np.ones(1))[0]
    rest = 1.5 * 4000 ** (-2 / 3)
    np.testing.assert_allclose(form[10:], folded(F, nyquist_hz=1.0, folds=3999)[10:] + rest, rtol=0.01)


def test_a_surge_without_a_current_sweeps_as_the_mean_of_a_cosine_to_the_two_thirds():
    surge = np.array([[0.3], [0.0], [0.0]]) * np.cos((np.arange(2000) + 0.5) * np.pi / 1000)
    along = 0.3 ** (2 / 3) * math.gamma(5 / 6) / math.gamma(4 / 3) / math.sqrt(math.pi)
    np.testing.assert_allclose(sweeping(surge, np.eye(3)), along * np.array([1, 4 / 3, 4 / 3]), rtol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_turbulence_has_no_hump_and_the_tail_of_waves_has_no_inertial_range(seed):
    assert wave_hump(scattered(3e-4 * (F**2 + 0.03**2) ** (-5 / 6) + 1e-3, 100.0, seed)) is None
    assert wave_hump(scattered(3e-5 * (F**2 + 0.03**2) ** (-4 / 3) + 1e-5, 500.0, seed)) is None
    sea = scattered(2e-5 * F**-5 * np.exp(-1.25 * (0.15 / F) ** 4) + 1e-3, 100.0, seed)
    waves = wave_hump(sea)
    assert waves.peak_hz == pytest.approx(0.15, rel=0.2)
    assert not inertial_range(
        sea, beam_responses(1.0, cell_m=0.5, cosine=0.2), speed=1.0, waves=waves
    ).band.any()


def test_waves_that_carry_the_eddies_push_the_band_above_three_times_their_peak():
    spectrum = scattered(1e-3 * F ** (-5 / 3), 2000.0, 0)
    lowest = [
        F[inertial_range(spectrum, [Response(1.0)], speed=1.0, waves=Waves((0.1, 0.2), 0.14, share)).band][0]
        for share in (0.1, 0.5)
    ]
    assert 0.2 < lowest[0] < 0.25 and 0.42 < lowest[1] < 0.47


def test_the_bridge_keeps_a_stress_that_falls_as_the_minus_seven_thirds():
    waves = np.where((F > 0.07) & (F < 0.3), 5.0, 0.0)
    for sign in (1, -1):
        beam = F ** (-5 / 3) + sign * 0.05 * F ** (-7 / 3)
        assert wave_variance(F, beam + waves, F ** (-5 / 3), (0.07, 0.3)) == pytest.approx(
            waves.sum() / 64, abs=0.01
        )


def test_what_windows_lose_with_their_lines_comes_back_from_their_means():
    x = np.random.default_rng(0).standard_normal((4000, 10))
    time = np.arange(10)
    lost = x.var() - (x - np.polyval(np.polyfit(time, x.T, 1), time[:, None]).T).var()
    tide = 5 * np.sin(np.arange(4000) / 100)
    assert slow_variance(x.mean(axis=1) + tide, np.ones(4000, bool)).mean() == pytest.approx(lost, rel=0.08)
    assert not slow_variance(x.mean(axis=1), np.zeros(4000, bool)).any()


def test_windows_beneath_the_noise_do_not_raise_the_mean_of_a_half_tide():
    rng, speed = np.random.default_rng(0), np.sin(np.pi * (np.arange(75) + 0.5) / 75)
    found = [segment_mean(speed**2 + rng.normal(0, 0.4, 75), np.full(75, 0.4), speed) for _ in range(200)]
    truth = 4 / (3 * np.pi)
    assert np.mean([own.value for own in found]) == pytest.approx(truth, rel=0.04)
    assert np.mean([own.low < truth < own.high for own in found]) >= 0.9
