"""The generator against its own truths, by numpy and scipy alone."""

import numpy as np
import pytest
from scipy import signal

from benchmarks.synthetic.sea import CASCADE, Eddies, Faults, Sea, Swell, Tide, velocimeter
from benchmarks.synthetic.sea_faults import BEAM_TO_XYZ

RIVER = Tide(peak=1.5, steady=True, flood_deg=30)


@pytest.fixture(scope="module")
def river():
    return velocimeter(Sea(RIVER, Eddies(length_m=8)), seed=0, seconds=14400, noise=0)


def test_the_variances_the_stress_and_the_direction_are_those_stated(river):
    truth, (u, v, w) = river.truth(), river.water.turbulence[:, 0]
    assert (u.std(), v.std()) == pytest.approx((truth.sigma_u, truth.sigma_v), rel=0.04)
    assert w.std() == pytest.approx(truth.sigma_w, rel=0.06)
    assert truth.uw < 0 and np.mean(u * w) == pytest.approx(truth.uw, rel=0.1)
    assert river.velocity.mean(axis=1) == pytest.approx([0.75, 1.299, 0], abs=0.01)


def test_the_integral_scales_are_those_stated(river):
    u = river.water.turbulence[0, 0]
    rho = signal.correlate(u, u)[u.size - 1 :] / (u @ u)
    time_s = np.trapezoid(rho[: np.argmax(rho < 0.05)]) / 8
    assert (time_s, 1.5 * time_s) == pytest.approx(
        (river.truth().integral_time, river.truth().integral_length), rel=0.12
    )


@pytest.mark.parametrize("band_hz", [(0.8, 2), (2, 3.9)])
def test_the_inertial_range_is_isotropic_and_unaliased_at_the_stated_rate(river, band_hz):
    frequency, density = signal.welch(river.water.turbulence[:, 0], 8, nperseg=512)
    band = (frequency > band_hz[0]) & (frequency < band_hz[1])
    levels = np.mean(density[:, band] * frequency[band] ** (5 / 3), axis=1) / [0.5, 2 / 3, 2 / 3]
    assert levels**1.5 * 2 * np.pi / 1.5 == pytest.approx(river.truth().epsilon, rel=0.06)


@pytest.mark.parametrize(("eddies", "low", "high"), [(Eddies(), 1.95, 2.05), (CASCADE, 2.6, 3.15)])
def test_only_the_cascade_is_patchy_and_both_keep_their_variance(eddies, low, high):
    record = velocimeter(Sea(RIVER, eddies), seed=1, seconds=14400)
    u = record.water.turbulence[0, 0]
    power = signal.spectrogram(u, 8, "hamming", 128, 96)[2]
    assert low < np.median(np.mean(power**2, axis=1) / np.mean(power, axis=1) ** 2) < high
    assert u.std() == pytest.approx(0.12, rel=0.08)


def test_waves_have_their_height_and_move_the_water_as_their_pressure_says():
    sea = Sea(Tide(peak=0.0, steady=True), swell=Swell(2.0, 20.0, 270, spread_deg=0), depth_m=3)
    waves = velocimeter(sea, seed=0, seconds=20000, fs_hz=2, height_m=3).water.waves
    east, _, up = waves.velocity[:, 0]
    assert 4 * waves.surface_m.std() == pytest.approx(2.0, rel=0.05)
    assert np.polyfit(waves.head_m, east, 1)[0] == pytest.approx(np.sqrt(9.81 / 3), rel=0.02)
    assert np.polyfit(np.gradient(waves.surface_m, 0.5), up, 1)[0] == pytest.approx(1, abs=0.03)


def test_a_swell_is_scaled_to_the_orbital_velocity_asked_for():
    sea = Sea(Tide(peak=0.0, steady=True)).with_orbital(0.15)
    assert velocimeter(sea, seed=0, seconds=20000, fs_hz=2).truth().orbital_velocity == pytest.approx(
        0.15, rel=0.05
    )


def test_a_wrap_moves_the_stated_share_of_samples_by_one_size_along_a_beam():
    clean, wrapped = (
        velocimeter(Sea(RIVER), seed=0, seconds=600, faults=f) for f in (Faults(), Faults(wraps=0.2))
    )
    jumps = np.abs(np.linalg.solve(BEAM_TO_XYZ, wrapped.velocity - clean.velocity)).max(axis=0)
    assert wrapped.spoilt.mean() == pytest.approx(0.2, abs=0.001)
    assert jumps == pytest.approx(jumps.max() * wrapped.spoilt, abs=1e-9)
