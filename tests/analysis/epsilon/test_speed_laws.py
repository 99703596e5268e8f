import numpy as np
import pytest
from scipy import signal

from analysis.axes.frames import about, rdi_four_beam
from analysis.epsilon.beams import beam_vectors, beam_weights
from analysis.epsilon.speed_laws import cubic_law, lognormal
from analysis.synthetic import M2_PERIOD_S
from analysis.trend.tides import unfolded


def test_the_tilt_correction_is_the_papers_for_beams_along_the_flow():
    tilted = beam_vectors(rdi_four_beam(20), second_vertical=False) @ about(1, np.degrees(0.1))[..., 0]
    weights = beam_weights("tilt_corrected", tilted)
    assert abs(weights[0] - 1) == pytest.approx(np.tan(0.2) / np.tan(np.radians(40)))
    assert weights @ (tilted[:, 0] * tilted[:, 2]) == pytest.approx(0, abs=1e-12)


def test_the_cubic_law_finds_its_coefficient_and_tells_another_power():
    speed = np.arange(1.1, 2.2, 0.2)
    assert cubic_law(speed, 7.8e-6 * speed**3)[0].value == pytest.approx(7.8e-6)
    assert cubic_law(speed, 1e-5 * speed**0.5)[1].high == pytest.approx(0.5)


def test_the_lognormal_test_keeps_its_level_on_correlated_windows_and_rejects_another_shape():
    rng = np.random.default_rng(0)
    correlated = (signal.lfilter([1], [1, -0.85], rng.standard_normal(1100)) for _ in range(200))
    assert np.mean([lognormal(10 ** (x / 6 - 5)).probability < 0.05 for x in correlated]) < 0.09
    assert lognormal(rng.exponential(1e-5, 500)).probability < 1e-4


def test_the_speed_past_a_swinging_buoy_regains_its_sign():
    time_s = np.arange(3000, 90000, 10.0)
    flow = 2 * np.sin(2 * np.pi * time_s / M2_PERIOD_S)
    sensed = np.abs(flow + np.random.default_rng(0).normal(0, 0.1, flow.size))
    assert np.corrcoef(unfolded(time_s, sensed), flow)[0, 1] > 0.99
