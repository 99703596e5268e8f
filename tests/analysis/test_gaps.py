import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import gaps
from analysis.gaps import WindowPlacer
from tests.signals import frozen


@given(
    st.lists(st.sampled_from([0, 0, 0, 0, 0, 0, 1, 2]), max_size=200),
    st.integers(1, 12),
    st.integers(1, 6),
    st.booleans(),
)
def test_windows_equal_a_plain_search(kinds, length, step, from_end):
    kinds = np.array(kinds)
    expected = []
    for start, stop in gaps.runs(kinds != 1):
        starts = range(stop - length, start - 1, -step) if from_end else range(start, stop - length + 1, step)
        expected += [s for s in sorted(starts) if np.sum(kinds[s : s + length] == 2) <= 0.1 * length]
    placer = gaps.WindowPlacer(np.where(kinds == 1, np.nan, 0.0), kinds == 2)
    assert placer.starts(length, step, from_end=from_end).tolist() == expected


@given(st.lists(st.booleans(), max_size=60))
def test_counts_before_each_place_equal_a_running_sum(marks):
    marks = np.array(marks, bool)
    found = gaps.count_before(gaps.runs(marks), np.arange(marks.size + 1))
    assert found.tolist() == [0, *np.cumsum(marks)]


def test_only_short_inner_gaps_are_filled():
    x = frozen([np.nan, 1, np.nan, 3, np.nan, np.nan, np.nan, 11, 2])
    short = gaps.short_gaps(np.isnan(x), max_gap=2)
    np.testing.assert_array_equal(gaps.fill(x, short, method="interpolate"), [np.nan, 1, 2, 3, *x[4:]])
    assert gaps.fill(x, short, method="local_mean", mean_samples=11)[2] == 5


def test_drift_opens_no_gap_but_a_lost_sample_does():
    time = np.delete(np.arange(1000) / 32.26, 500)
    assert np.setdiff1d(np.arange(1000), gaps.grid_positions(time, 32.0)).tolist() == [500]


@given(
    st.lists(st.sampled_from([1, 2, 3, 255, 256, 257, 700]), max_size=12), st.booleans(), st.integers(0, 300)
)
def test_runs_of_any_length_are_found_and_joined_across_short_gaps(lengths, first, max_gap):
    is_run = (np.arange(len(lengths)) % 2 == 0) == first
    stops = np.cumsum(lengths, dtype=int)
    expected = np.column_stack((stops - lengths, stops))[is_run].tolist()
    mask = np.repeat(is_run, lengths)
    assert gaps.runs(mask).tolist() == expected
    assert gaps.runs(np.repeat(mask, 2)[::2]).tolist() == expected
    joined = expected[:1]
    for start, stop in expected[1:]:
        if start - joined[-1][1] <= max_gap:
            start = joined.pop()[0]
        joined.append([start, stop])
    assert gaps.joined_runs(mask, max_gap=max_gap).tolist() == joined


def test_a_mask_that_changes_at_every_sample_has_a_run_for_each():
    assert gaps.runs(np.arange(5001) % 2 == 0).tolist() == [[i, i + 1] for i in range(0, 5001, 2)]


def test_a_bridge_is_straight_and_its_ends_are_level_or_zero():
    for level_ends, ends in ((True, (2, 8)), (False, (0, 0))):
        row = np.array([np.nan, 2, np.nan, np.inf, 8, np.nan])
        assert gaps.bridge_in_place(row, level_ends) == 2
        assert row.tolist() == [ends[0], 2, 4, 6, 8, ends[1]]
    nothing = np.full(3, np.nan)
    assert gaps.bridge_in_place(nothing, True) == 0 and not nothing.any()


@pytest.mark.parametrize("seed", range(3))
def test_sliding_windows_are_clear_more_numerous_and_the_same_wherever_the_series_begins(seed):
    filled, x = np.random.default_rng(seed).random(20_000) < 0.2, np.zeros(20_000)
    starts = WindowPlacer(x, filled, sliding=True).starts(40, 20)
    assert all(filled[start : start + 40].sum() <= 4 for start in starts) and np.diff(starts).min() >= 20
    assert starts.size > 1.5 * WindowPlacer(x, filled).starts(40, 20).size
    later = 407 + WindowPlacer(x[407:], filled[407:], sliding=True).starts(40, 20)
    assert later[later > 1000].tolist() == starts[starts > 1000].tolist()
