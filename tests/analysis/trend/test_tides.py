import numpy as np
import pytest

from analysis.axes.rotation import flow_frame
from analysis.cleaning import immersion
from analysis.synthetic import M2_PERIOD_S
from analysis.trend import tides

TIME = np.arange(5, 2 * M2_PERIOD_S, 10.0)
FLOW = 2 * np.sin(2 * np.pi * (TIME - 5000) / M2_PERIOD_S)


@pytest.mark.parametrize("seed", range(4))
def test_each_slack_water_is_found_once_however_the_flow_wavers(seed):
    wavering = FLOW + 0.12 * np.sin(TIME / 200) + np.random.default_rng(seed).normal(0, 0.2, TIME.size)
    assert tides.slack_times(TIME, wavering) == pytest.approx(5000 + np.arange(4) * M2_PERIOD_S / 2, abs=400)


def test_a_cut_in_speed_trims_a_half_tide_to_the_analytic_times():
    stretch = tides.stretches(TIME - 5, TIME + 5, FLOW, cut_in=1.0)[1]
    assert (stretch.start_s, stretch.end_s) == pytest.approx(
        5000 + M2_PERIOD_S * np.array([1, 5]) / 12, abs=20
    )


def test_a_river_is_cut_at_its_gaps():
    time = np.delete(TIME[:600], slice(200, 230))
    found = tides.stretches(time - 5, time + 5, np.ones(time.size))
    assert [(s.start_s, s.end_s) for s in found] == [(0, 2000), (2300, 6000)]


def test_pressure_without_a_tide_in_it_does_not_tell_the_flood():
    assert tides.flood_sign(TIME, FLOW, np.full(TIME.size, 10.0)) == 0
    assert tides.flood_sign(TIME, FLOW, 10 + 0.5 * FLOW**2) == 0


@pytest.mark.parametrize("mean", [[1.0, -2.0, 0.3], [0.0, 0.0, -1.0], [-1.0, 0.5], [-2.0]])
def test_the_flow_frame_is_orthonormal_and_puts_the_mean_along_u(mean):
    matrix = flow_frame(np.array(mean)).matrix
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(len(mean)), atol=1e-12)
    np.testing.assert_allclose(matrix @ mean, np.linalg.norm(mean) * np.eye(len(mean))[0], atol=1e-12)


def test_a_large_tide_with_waves_and_long_pauses_is_no_transit():
    pressure = 12 + 3.5 * FLOW + 0.3 * np.random.default_rng(0).normal(size=TIME.size)
    for kept in (TIME > 0, TIME % 3600 < 600):
        assert not immersion.in_transit(TIME[kept], pressure[kept], dry=np.zeros(kept.sum(), bool)).any()


def test_a_flume_at_zero_pressure_is_not_out_of_water_while_its_echoes_are_coherent():
    correlation = np.array([95.0, 95, 30])
    assert immersion.out_of_water(pressure_dbar=np.zeros(3), correlation=correlation).tolist() == [
        False,
        False,
        True,
    ]
