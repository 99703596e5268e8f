from itertools import pairwise

import numpy as np
import pytest

from analysis.axes.rotation import flow_frame
from analysis.cleaning import immersion
from analysis.sea.tide import Tide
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


def blocks(tide, seconds, burst=None):
    """The starts, ends and mean flows of ten-second blocks, with eddies of 8%."""
    start = np.arange(0, seconds, 10.0)
    if burst:
        start = start[start % burst[1] < burst[0]]
    flow = tide.along(start + 5)
    return start, start + 10, flow * np.random.default_rng(0).normal(1, 0.08, start.size)


@pytest.mark.parametrize("every_s", [1800, 3600, 7200, 10800])
def test_bursts_are_pooled_into_their_half_tides(every_s):
    found = tides.stretches(*blocks(Tide(slack_s=-1000), 4 * M2_PERIOD_S - 2000, (130, every_s)))
    assert [s.sign for s in found] == [1, -1] * 4


def test_one_half_tide_in_bursts_is_pooled_but_a_river_and_a_flumes_runs_are_not():
    start, end, flow = blocks(Tide(slack_s=-600), 20_000, (130, 3600))
    assert len(tides.stretches(start, end, flow)) == 1
    assert len(tides.stretches(*blocks(Tide(steady=True), 20_000, (130, 3600)))) == 6
    assert len(tides.stretches(start, end, np.repeat([0.3, 0.9, 0.5, 0.3, 0.9, 0.5], 13))) == 6


def test_a_flood_of_a_twentieth_of_the_peak_is_a_half_tide_of_its_own():
    mixed = Tide(peak=1.0, diurnal=0.9)
    start, _, flow = blocks(mixed, 2 * 86400)
    true = mixed.along(start)
    turns = start[np.flatnonzero(np.diff(np.sign(true)))]
    weakest = min(np.abs(true[(start > a) & (start < b)]).max() for a, b in pairwise(turns))
    assert weakest < 0.07 * np.abs(true).max()
    assert tides.slack_times(start + 5, flow) == pytest.approx(turns, abs=300)


def test_two_ebbs_are_parted_by_a_flood_too_weak_to_turn_the_flow():
    found = tides.stretches(*blocks(Tide(peak=1.0, diurnal=0.9, residual=-0.5), 2 * 86400))
    assert max(s.end_s - s.start_s for s in found) < 13 * 3600
    assert [-1, -1] in [[a.sign, b.sign] for a, b in pairwise(found)]


def test_a_rotary_tide_that_never_slackens_loses_nothing_to_the_cut_in_speed():
    start = np.arange(0, M2_PERIOD_S - 10, 10.0)
    along, across = Tide(rotary=0.6).current(start + 5)
    found = tides.stretches(start, start + 10, along, cut_in=0.8, across=across)
    assert [s.end_s - s.start_s for s in found] == pytest.approx([M2_PERIOD_S / 2] * 2, abs=20)


def test_a_river_runs_on_through_weed_but_not_through_a_pause_or_an_hour_of_it():
    time = np.delete(TIME[:1500], np.r_[100:130, 200:230, 600:1000])
    spoilt = np.array([[1000.0, 1300], [2000, 2100], [6000, 10000]])
    found = tides.stretches(time - 5, time + 5, np.ones(time.size), spoilt_s=spoilt)
    assert [(s.start_s, s.end_s) for s in found] == [(0, 2000), (2300, 6000), (10000, 15000)]
