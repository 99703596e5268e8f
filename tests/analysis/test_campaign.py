"""The estimators behind stations and traverses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis._campaign import scattered
from analysis._campaign.like_speeds import at_speed, common_speed
from analysis._campaign.wake import velocity_deficit
from analysis.contract import Unsupported
from analysis.intervals import Estimate


def area(nodes, corners):
    (ax, bx, cx), (ay, by, cy) = nodes[:, corners]
    return np.abs((bx - ax) * (cy - ay) - (cx - ax) * (by - ay)).sum() / 2


@given(
    st.lists(st.integers(1, 40), min_size=1, max_size=6), st.lists(st.integers(1, 40), min_size=1, max_size=6)
)
def test_an_uneven_grid_is_filled_exactly_and_a_plane_is_kept(across, up):
    y, z = (grid.ravel() for grid in np.meshgrid(np.cumsum([0.0, *across]), np.cumsum([0.0, *up])))
    nodes, corners, shades = scattered.surface(np.array([y, z]), 3 * y - z)
    assert area(nodes, corners) == pytest.approx(sum(across) * sum(up))
    np.testing.assert_allclose(shades, [3, -1] @ nodes[:, corners].mean(axis=1), atol=1e-9)


def test_nothing_is_drawn_in_the_notch_of_an_l_or_about_a_point_without_a_value():
    y, z = (grid.ravel() for grid in np.meshgrid(np.arange(7.0), np.arange(7.0)))
    kept = (y < 2) | (z < 2)
    nodes, corners, _ = scattered.surface(np.array([y, z])[:, kept], np.ones(kept.sum()))
    assert nodes[:, corners].mean(axis=1).min(axis=0).max() < 1.5
    nodes, corners, _ = scattered.surface(np.array([y, z]), np.where((y == 3) & (z == 3), np.nan, 1))
    assert np.abs(nodes[:, corners].mean(axis=1) - 3).sum(axis=0).min() >= 1


def test_profiles_with_their_own_heights_keep_them_and_are_joined():
    tops = {0: 200, 500: 240, 2000: 220}
    places = np.array([(x, z) for x, top in tops.items() for z in np.geomspace(1, top, 12)]).T
    snapped = scattered.levels(places)
    assert np.unique(snapped, axis=1).shape[1] == 36
    np.testing.assert_allclose(snapped, places, rtol=0.1)
    nodes, corners, shades = scattered.surface(places, places[1])
    assert area(nodes, corners) == pytest.approx(500 * 199 + 1500 * 219)
    np.testing.assert_allclose(shades, nodes[1, corners].mean(axis=0))


def test_nothing_is_drawn_through_the_model_or_towards_a_far_reference_or_between_the_arms_of_a_cross():
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(-4.0, 5), np.arange(-4.0, 5)))
    kept = np.maximum(abs(x), abs(y)) > 1
    places = np.column_stack((np.array([x, y])[:, kept], [-20, 0]))
    assert area(*scattered.surface(places, places[0])[:2]) == pytest.approx(8**2 - 4**2)
    with pytest.raises(Unsupported):
        scattered.surface(np.array([x, y])[:, x * y == 0], np.ones(17))


def test_a_carriage_that_stops_a_little_off_gives_its_grid():
    grid = np.array([own.ravel() for own in np.meshgrid([3.0], np.linspace(-1, 1, 7), np.linspace(0, 1, 5))])
    snapped = scattered.levels(grid + np.random.default_rng(0).uniform(-0.004, 0.004, grid.shape))
    assert [np.unique(row).size for row in snapped] == [1, 7, 5]


def test_springs_and_neaps_give_one_dissipation_at_one_speed():
    rng, tide = np.random.default_rng(0), np.abs(np.sin(np.arange(600) / 11.9))
    speed = common_speed([2.8 * tide, 1.5 * tide])
    found = [
        at_speed(peak * tide, 2e-5 * (peak * tide) ** 3 * rng.gamma(9, 1 / 9, 600), like_speed=speed, power=3)
        for peak in (2.8, 1.5)
    ]
    assert speed == 1.4 and all(own.low < 2e-5 * 1.4**3 < own.high < 1.3 * own.low for own in found)
    assert np.isnan(at_speed(tide, tide, like_speed=2, power=0).value)


def test_the_interval_of_a_deficit_holds_the_truth_nineteen_times_in_twenty():
    rng = np.random.default_rng(0)

    def measured(means, error):
        return [Estimate(x, x - 1.96 * error, x + 1.96 * error) for x in rng.normal(means, error)]

    found = [velocity_deficit(measured([0.3, 0.4], 0.01), measured([0.6, 0.8], 0.02)) for _ in range(1000)]
    assert np.mean([own.low < 0.5 < own.high for own in found]) == pytest.approx(0.95, abs=0.02)
