from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.beams import UU, UW, VV, VW, WW, Anisotropy, BeamWindow, Head, profiler_turbulence
from analysis.beams._covariance import solution
from analysis.beams._means import Pool
from analysis.beams._stage import stage_deg
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.virtual_profiler import HEAD_M, AnyHead, Channel, beams_of
from tests.signals import frozen

FIVE = AnyHead("", heading=90, pitch=5, fs_hz=2.0, cells=5, cell_m=1.0, first_m=12.0, noise=0.04)
FOUR = replace(FIVE, angle_deg=20, vertical=False)
COVARIANCE = np.array([[5.0, 0.0, -1.0], [0.0, 2.2, 0.4], [-1.0, 0.4, 1.3]])


@cache
def field(seed):
    return Modes(seed, 6.0)


def measured(channel, head, seconds=4050, lost=0.0, **how):
    pings = beams_of(channel, head, seconds)[0]
    rng = np.random.default_rng(channel.field.seed)
    pings = pings + rng.normal(0, head.noise, pings.shape)
    pings = frozen(np.where(rng.random(pings.shape) < lost, np.nan, pings))
    geometry = Head(
        head.level[:4], head.fs_hz, head.ranges_m, head.fs_hz if head.vertical else None, head.ranges_m
    )
    window = BeamWindow(pings[:4], pings[4:] if head.vertical else None, head.to_earth[2])
    return profiler_turbulence(geometry, window, **how)


@given(heading=st.floats(0, 360), pitch=st.floats(-10, 10), angle=st.sampled_from([20.0, 25.0]))
def test_what_the_beams_cannot_tell_is_all_that_the_solution_gets_wrong(heading, pitch, angle):
    beams = replace(FIVE, heading=heading, pitch=pitch, angle_deg=angle).outward
    weights, unsure = solution(beams, np.ones(5, bool), Anisotropy())
    found = weights @ np.einsum("bi,ij,bj->b", beams, COVARIANCE, beams)
    truth = COVARIANCE[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    assert (np.abs(found - truth) <= 2 * np.linalg.norm(unsure, axis=1) * truth[UU] + 1e-4).all()
    assert found[[UW, VW]] == pytest.approx(truth[[UW, VW]], abs=0.01 * abs(pitch) + 1e-4)


def test_five_spreading_beams_give_manns_turbulence_without_false_waves():
    ratios = []
    for channel in (Channel(field(seed)) for seed in range(3)):
        found, truth = measured(channel, FIVE), channel.truth(HEAD_M + 14)
        own = found.profile()
        values = (*own.sigma, own.intensity, own.tke, own.stress_uw, own.epsilon)
        names = ("sigma_u", "sigma_v", "sigma_w", "turbulence_intensity", "tke", "stress_uw", "epsilon")
        ratios.append([x.mean() / truth[name] for x, name in zip(values, names, strict=True)])
        assert found.layers.carrying is None
    assert (np.abs(np.mean(ratios, axis=0) - 1) < [0.1, 0.12, 0.1, 0.1, 0.15, 0.15, 0.15]).all()


def test_the_assumed_anisotropy_moves_and_widens_four_beams_but_not_five():
    channel, other = Channel(field(0)), Anisotropy(0.71, 0.4)
    moved, widths = {}, {}
    for head in (FIVE, FOUR):
        usual, changed = (measured(channel, head, 1500, **how) for how in ({}, {"anisotropy": other}))
        moved[head] = changed.sigma(2, UU).value / usual.sigma(2, UU).value
        widths[head] = usual.assumed(2)[[UU, VV, WW]].max()
    assert moved[FIVE] == pytest.approx(1, abs=0.01) and moved[FOUR] > 1.1
    assert widths[FIVE] < 0.02 and widths[FOUR] > 0.1


def test_the_integral_length_does_not_depend_on_how_the_beams_lie_to_the_flow():
    lengths = [
        np.mean([measured(Channel(field(seed)), head).profile().length_m for seed in range(3)])
        for head in (FIVE, FOUR, replace(FOUR, heading=45), replace(FIVE, heading=45))
    ]
    assert lengths == pytest.approx([np.mean([field(seed).length_m for seed in range(3)])] * 4, rel=0.35)


def test_a_head_that_looks_down_takes_w_upward():
    head = replace(FOUR, pitch=0)
    up = measured(Channel(field(0)), head, 1500).profile()
    # Turned over about the flow's axis, it sees the same field with v and w reversed.
    pings = beams_of(Channel(field(0)), head, 1500)[0] + np.random.default_rng(0).normal(
        0, head.noise, (4, 5, 3000)
    )
    geometry = Head(head.level, head.fs_hz, head.ranges_m, looks_up=False)
    down = profiler_turbulence(geometry, BeamWindow(pings, None, np.array([0, 0, -1.0]))).profile()
    assert down.stress_uw == pytest.approx(-up.stress_uw, rel=0.01) and (up.stress_uw < 0).all()
    assert down.intensity == pytest.approx(up.intensity, rel=0.01)


def test_lost_pings_leave_the_turbulence_as_it_was():
    whole, holed = (measured(Channel(field(0)), FIVE, lost=lost).profile() for lost in (0, 0.15))
    assert holed.tke == pytest.approx(whole.tke, rel=0.05)
    assert holed.epsilon.mean() == pytest.approx(whole.epsilon.mean(), rel=0.12)


def test_swell_is_found_and_taken_out():
    calm, rough = (measured(Channel(field(1), swell=swell), FIVE).profile() for swell in (0, 0.15))
    left_in = measured(Channel(field(1), swell=0.15), FIVE, waves=False).profile()
    assert rough.tke == pytest.approx(calm.tke, rel=0.06) and (left_in.tke > 1.2 * calm.tke).all()


@pytest.mark.parametrize("swell", [0, 0.3])
def test_turbulence_far_beneath_the_noise_gets_no_number(swell):
    for seed in range(3):
        found = measured(Channel(field(seed), speed=0.3, intensity=0.03, swell=swell), FIVE, 1800).profile()
        assert np.isnan(found.sigma).all() and np.isnan(found.length_m).all()
        assert found.speed == pytest.approx(0.3, abs=0.02)


def test_windows_that_noise_hides_one_by_one_give_an_intensity_together():
    channel = Channel(field(2), speed=1.6, intensity=0.09)
    found = measured(channel, replace(FOUR, fs_hz=1.0, noise=0.13), 4 * 3600)
    count = len(found.flowing)
    apart = found.profiles(Pool.of_groups(np.arange(count), count, found.pool().time_s))
    together = found.profile()
    assert np.isfinite(apart.intensity).mean() < 0.3
    assert together.intensity.mean() == pytest.approx(0.09, rel=0.15)
    assert (together.intensity_interval[0] < 0.09).all() and (together.intensity_interval[1] > 0.09).all()


def test_the_stage_keeps_to_unequal_half_tides_and_skips_a_gap():
    slack_s, time_s = np.array([0.0, 100, 400, 500, 2000]), np.array([50.0, 250, 550, 1200, 1950])
    found = stage_deg(time_s, slack_s, np.array([1, -1, -1, 1, 1]))
    assert found == pytest.approx([90, 270, 225, np.nan, 135], nan_ok=True)
