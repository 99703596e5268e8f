"""Each correction, and each part of an interval, against a size that is known from theory or by construction."""

import math

import numpy as np
import pytest
from scipy import signal

from analysis.epsilon import dissipation as inertial
from analysis.epsilon.segment_mean import segment_mean, with_interval
from analysis.intervals import Estimate, no_narrower, spanning, widened
from analysis.separation.local import is_still
from analysis.separation.parts import split, whole_series
from analysis.siting.gusts import gusts
from analysis.siting.rotor import cube_gain
from analysis.spectral.noise import fit_inertial
from analysis.spectral.spectra import Spectrum, welch_at
from analysis.turbulence import lost_share, turbulence
from benchmarks.synthetic import outside


def markov(seed, size, time, rows=1):
    """Of unit variance, with ρ = exp(−lag/time)."""
    keep = math.exp(-1 / time)
    white = np.random.default_rng(seed).standard_normal((rows, size + 10 * time))
    return signal.lfilter([math.sqrt(1 - keep**2)], [1, -keep], white)[:, -size:]


def test_noise_does_not_raise_the_gusts():
    record = outside.measure(outside.isotropic(8.0), seed=0, fs_hz=2.0, seconds=14400, noise=0.0)
    clean = record.velocity[:1] - record.speed
    noisy = clean + np.random.default_rng(0).normal(0, 0.15, clean.shape)
    edges = np.arange(0, clean.size, 1200)[:, None] + [0, 1200]
    truth, left_in, corrected = (
        gusts(parts, edges, 1.0).mean()
        for parts in (whole_series(clean, fs_hz=2.0), whole_series(noisy, fs_hz=2.0), split(noisy, fs_hz=2.0))
    )
    assert left_in > 1.3 * truth
    assert corrected == pytest.approx(truth, rel=0.12)


@pytest.mark.parametrize(("along", "across"), [(0.2, 0.0), (0.0, 0.2), (0.1, 0.25)])
def test_the_gain_in_the_mean_cube_is_that_of_sampled_fluctuations(along, across):
    half = np.random.default_rng(0).normal(0, [[along], [across]], (2, 100_000))
    u, v = np.hstack((half, -half))
    gain = cube_gain(np.array(along**2), np.array(across**2), np.array(2.0))
    assert gain == pytest.approx(np.mean(np.hypot(2 + u, v) ** 3) - 8, rel=0.02)


def test_eddies_too_fast_for_the_sampling_are_in_the_intervals():
    record = outside.measure(outside.surface_layer(1.0), seed=0, sampling="filtered", noise=0.0)
    rows = record.velocity - record.velocity.mean(axis=1, keepdims=True)
    found = turbulence(rows, record.velocity[0], fs_hz=8.0, parts=split(rows, fs_hz=8.0))
    truth = record.truth["sigma_w"]
    assert found.sigma[2].value < 0.92 * truth and found.sigma[2].high == pytest.approx(truth, rel=0.04)
    # ρ is relative to the variance that was recorded, so the missing part raises it at every lag.
    plain = turbulence(rows, record.velocity[0], fs_hz=8.0)
    assert found.integral_time.low < 0.97 * plain.integral_time.low


def test_groups_that_happen_to_agree_do_not_make_an_interval_surer_than_theory():
    time, size = 10, 24 * 1000
    x = np.tile(markov(0, 1000, time), 24)
    found = turbulence(x, 5 + x[0], fs_hz=1.0)
    # A variance scatters by √(2T/D), and an integral over M ≈ 3T lags by √(4M/D).
    assert math.log(found.sigma[0].high / found.sigma[0].value) == pytest.approx(
        1.96 * math.sqrt(2 * time / size) / 2, rel=0.3
    )
    scale, reach = found.integral_time, 1.96 * math.sqrt(4 * 3 * time / size)
    assert math.log(scale.high / scale.value) == pytest.approx(reach, rel=0.3)
    assert math.log(scale.value / scale.low) == pytest.approx(reach, rel=0.3)
    assert scale.high / scale.value > scale.value / scale.low


def test_what_a_trend_takes_from_short_records_is_put_back_or_is_in_the_intervals():
    time, size, order = 10, 1200, 5
    basis = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, size), order))[0]
    rows = markov(0, size, time, 150)
    rows = rows - rows @ basis @ basis.T
    plain, corrected = (
        [turbulence(x[None], 5 + x, fs_hz=1.0, trend_parameters=count) for x in rows]
        for count in (0, order + 1)
    )
    assert np.mean([own.integral_time.value for own in plain]) < 0.85 * 0.95 * time
    assert np.mean([own.integral_time.value for own in corrected]) == pytest.approx(0.95 * time, rel=0.06)
    raised = [
        new.sigma[0].high ** 2 - old.sigma[0].high ** 2 for old, new in zip(plain, corrected, strict=True)
    ]
    assert np.mean(raised) == pytest.approx(1 - rows.var(), rel=0.2)
    for old, new in zip(plain, corrected, strict=True):
        assert (
            new.integral_time.high / old.integral_time.high
            > new.integral_time.value / old.integral_time.value
        )


def test_the_variance_that_goes_with_the_means_of_bursts_is_known_and_restored():
    bursts = markov(0, 200, 10, 400)
    left = (bursts - bursts.mean(axis=1, keepdims=True)).reshape(1, -1)
    rho = whole_series(left, fs_hz=1.0).autocorrelation(0, 500)
    lost = lost_share(rho, freedom=400, samples=left.size)
    assert lost == pytest.approx(bursts.var() / left.var() - 1, rel=0.2)
    found = turbulence(left, 5 + left[0], fs_hz=1.0, restored=np.array([lost]))
    assert found.sigma[0].value == pytest.approx(bursts.std(), rel=0.015)
    assert found.integral_time.value == pytest.approx(9.5, rel=0.15)
    assert found.mean_speed.high - 5 == pytest.approx(1.96 * bursts.mean(axis=1).std() / 20, rel=0.2)


def test_the_error_of_an_inertial_level_is_its_scatter_under_hann_windows():
    rng, fits = np.random.default_rng(0), []
    gain = np.append(0, np.fft.rfftfreq(4096)[1:] ** (-5 / 6))
    for _ in range(400):
        x = np.fft.irfft(np.fft.rfft(rng.standard_normal(4096)) * gain)
        spectrum = welch_at(x, np.arange(0, 4096 - 255, 128), 256, fs_hz=1.0)
        fits.append(fit_inertial(spectrum, spectrum.frequency_hz > 0.05, floor=0.0))
    assert np.mean([fit.level_error for fit in fits]) == pytest.approx(
        np.std([fit.level for fit in fits]), rel=0.1
    )


def test_independent_errors_add_in_squares_and_a_least_error_only_widens():
    estimate = Estimate(2.0, 2 * math.exp(-0.3), 2 * math.exp(0.3))
    wider = widened(estimate, 0.4 / 1.96)
    assert (wider.low, wider.high) == pytest.approx((2 * math.exp(-0.5), 2 * math.exp(0.5)))
    assert no_narrower(estimate, 0.1) == estimate
    assert no_narrower(estimate, 0.25).high == pytest.approx(2 * math.exp(0.49))
    assert spanning(estimate, Estimate(5.0, 4.0, 6.0)) == Estimate(2.0, estimate.low, 6.0)


def test_an_error_that_all_windows_share_does_not_average_away():
    found = segment_mean(np.ones(400), np.zeros(400), np.ones(400), shared_error=0.1)
    assert math.log(found.high / found.value) == pytest.approx(1.96 * 1.5 * 0.1, rel=0.01)
    exact = segment_mean(np.ones(400), np.zeros(400), np.ones(400))
    assert exact.high / exact.value == pytest.approx(1.02, abs=0.002)


def test_windows_that_happen_to_agree_keep_the_error_of_their_spectra():
    found = with_interval(np.ones(16), np.full(16, 0.2))
    assert math.log(found.high) == pytest.approx(1.96 * 0.2 / 4)


def test_the_scatter_of_noisy_windows_does_not_become_dissipation():
    levels = 1 + np.random.default_rng(0).normal(0, 0.8, 4000)
    assert np.mean(np.maximum(levels, 0) ** 1.5) > 1.2
    assert segment_mean(levels, np.full(4000, 0.8), np.ones(4000)).value == pytest.approx(1, rel=0.05)


def test_windows_too_slow_for_a_level_count_by_the_cube_of_their_speed():
    speeds = np.tile([0.8, 1.0], 20)
    levels = np.where(speeds < 1, np.nan, 1.0)
    assert segment_mean(levels, np.zeros(40), speeds).value == pytest.approx(np.mean(speeds**3))


def test_the_rise_and_fall_of_the_tide_is_no_error_of_epsilon():
    speeds = np.sin(np.linspace(0.3, np.pi - 0.3, 12))
    found = segment_mean(speeds**2, np.zeros(12), speeds)
    assert found.value == pytest.approx(np.mean(speeds**3)) and found.high < 1.03 * found.value


def test_a_spectrum_that_a_few_windows_dominate_is_worth_only_those():
    frequency = np.arange(1.0, 40)
    spectra = [Spectrum(frequency, np.full(39, level), np.full(39, 10.0)) for level in (1e3, 1, 1, 1)]
    assert inertial.pooled(spectra).averaged == pytest.approx(10, rel=0.02)


def test_the_error_of_the_bridge_is_in_the_interval_of_sigma():
    record = outside.measure(outside.surface_layer(10.0), seed=0, seconds=4 * 3600, fs_hz=2.0)
    record = outside.with_swell(record, 0.3, seed=0, height_m=10.0)
    rows = record.velocity - record.velocity.mean(axis=1, keepdims=True)
    parts = split(rows, fs_hz=2.0, pressure=record.pressure)
    sigma = turbulence(rows, record.velocity[0], fs_hz=2.0, parts=parts).sigma[2]
    bridged = parts.whole.bridged[2, 2] / sigma.value**2
    assert bridged > 0.2 and 2 * math.log(sigma.value / sigma.low) > 1.96 * 0.1 * bridged


def test_a_correction_of_first_order_is_not_carried_far():
    x = markov(0, 600, 10)
    plain, corrected = (turbulence(x, 5 + x[0], fs_hz=1.0, trend_parameters=count) for count in (0, 100))
    assert corrected.integral_time.value == pytest.approx(1.5 * plain.integral_time.value)
    assert lost_share(np.exp(-np.arange(500) / 10), freedom=100, samples=2000) == pytest.approx(0.3)


def test_a_weak_current_must_be_steadier_than_a_fast_one_to_carry_its_eddies():
    assert is_still(0.08, 0.03) and not is_still(0.08, 0.01) and not is_still(0.8, 0.3)


def test_a_passing_whistle_is_no_line_of_a_turbine():
    record = outside.measure(outside.surface_layer(10.0), seed=0, fs_hz=4.0)
    time_s = record.time_s - 1800
    whistle = np.where(abs(time_s) < 130, 0.1 * np.sin(2 * np.pi * (time_s + time_s**2 / 2500)), 0)
    assert split(record.velocity + whistle, fs_hz=4.0).lines is None
