"""The field's statistics are in benchmarks/validation/rotor_inflow.py."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis._inflow.achieved import achieved
from analysis._inflow.field import field
from analysis._inflow.grid import grid_over
from analysis.contract import Unsupported
from analysis.siting.rotor import Disc
from benchmarks.openfast.full_field import channel, read_bts
from benchmarks.validation.rotor_inflow import coherence_decay
from tidalgui.studies._inflow.openfast import bts, bts_size

LENGTHS = st.floats(0.01, 50)


@given(st.integers(3, 51), LENGTHS, LENGTHS, LENGTHS)
def test_the_grid_covers_the_rotor_and_stays_in_the_water(side, under_m, diameter_m, over_m):
    disc, depth_m = Disc(under_m + diameter_m / 2, diameter_m), under_m + diameter_m + over_m
    grid = grid_over(disc, side, depth_m=depth_m)
    y, z = grid.points_m
    assert 0 < z.min() < under_m and under_m + diameter_m < z.max() < depth_m
    assert y.max() == pytest.approx(-y.min()) and y.max() > diameter_m / 2
    if side % 2:
        assert (y[grid.hub], z[grid.hub]) == pytest.approx((0, disc.hub_m), abs=1e-9)


@pytest.mark.parametrize(("hub_m", "words"), [(5, "reaches the bed"), (16, "breaks the surface")])
def test_a_rotor_that_leaves_the_water_is_refused(hub_m, words):
    with pytest.raises(Unsupported, match=words):
        grid_over(Disc(hub_m, 10), 5, depth_m=20)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(3, 6), st.integers(128, 700), st.floats(2.5, 40), st.sampled_from([0.5, 5, np.inf]))
def test_the_file_holds_the_field_whatever_its_size(side, steps, flatness, burst_m):
    target = channel(side, steps=steps, flatness=flatness, burst_m=burst_m)
    made = field(target, seed=steps)
    content = bts(made, "synthetic")
    read = read_bts(content)
    np.testing.assert_allclose(
        read.velocity.reshape(3, side**2, steps), made.velocity[:, : side**2], atol=2e-4
    )
    np.testing.assert_allclose(read.tower[:, 1:], made.velocity[:, side**2 :], atol=2e-4)
    np.testing.assert_allclose(
        read.velocity[0].std(axis=-1).T, [0.2 * np.exp((15 - read.z_m) / 40)] * side, 0.01
    )
    assert 0 <= bts_size(target.grid, steps) - len(content) <= 200


def test_the_twin_has_the_same_eddies_and_another_seed_does_not():
    target = channel(5)
    first, again, twin, other = (
        field(target, seed=seed, gaussian=gaussian).velocity[0, 12]
        for seed, gaussian in ((1, False), (1, False), (1, True), (2, False))
    )
    np.testing.assert_array_equal(first, again)
    assert twin.std() == pytest.approx(first.std(), rel=1e-3)
    assert np.corrcoef(first, twin)[0, 1] > 0.6 > np.corrcoef(first, other)[0, 1]


def test_small_bursts_strike_the_corners_apart_and_large_ones_together():
    def together(burst_m):
        corners = field(channel(5, flatness=7, burst_m=burst_m), seed=3).velocity[0, [0, 24]]
        return np.corrcoef(np.abs(np.diff(corners)))[0, 1]

    assert together(np.inf) > 0.15 > 0.07 > together(1.0)


def test_what_is_reported_is_measured_on_the_field_and_not_copied_from_its_target():
    made = field(channel(), seed=4)
    wrong = channel(flatness=9, sigma_u=0.1)
    found = achieved(
        replace(made, target=replace(wrong, coherence=replace(wrong.coherence, vertical_decay=7)))
    )
    u = made.velocity[0, :121].reshape(11, 11, -1)
    by_scipy = coherence_decay(u, 1.2, fs_hz=10, speed=2, offset_per_m=0.006)
    assert found.vertical.decay == pytest.approx(by_scipy, rel=0.15)
    assert found.hub_sigma[0] == pytest.approx(0.2, rel=0.01)
    assert found.corner_flatness == pytest.approx(5, rel=0.1)
