import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.cleaning.despike import find_spikes, find_stuck
from benchmarks.validation.signals import half_tide
from tests.signals import frozen


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("every", [500, 25])
def test_planted_spikes_are_found_among_gaps_and_their_neighbours_are_kept(seed, every):
    rng = np.random.default_rng(seed)
    x = sum(half_tide(seed))
    planted = rng.random(x.size) < 1 / every
    x[planted] += rng.choice([-1, 1], planted.sum()) * rng.uniform(0.5, 3, planted.sum())
    x[rng.random(x.size) < 0.02] = np.nan
    x[3000:9000] = np.nan
    known = np.isfinite(x)
    found = find_spikes(frozen(x), fs_hz=4.0)
    assert found[planted & known].mean() > 0.99
    assert found[~planted].mean() < 0.001
    assert not found[~known].any()


def test_a_spike_several_samples_long_is_removed_whole():
    x = sum(half_tide(0))
    x[5000:5008] += 2
    assert find_spikes(x, fs_hz=4.0)[4998:5010].tolist() == [False] * 2 + [True] * 8 + [False] * 2


def test_a_gust_that_builds_up_is_kept_however_strong():
    x = sum(half_tide(0))
    x[5000:5024] += 1.2 * np.hanning(24)
    assert not find_spikes(x, fs_hz=4.0)[4990:5034].any()


def test_coarsely_rounded_data_is_not_taken_for_spikes():
    assert not find_spikes(np.round(np.random.default_rng(0).normal(0, 0.2, 20000)) / 1000, fs_hz=8.0).any()


@given(st.lists(st.floats(-10, 10, width=32) | st.just(np.nan), max_size=200))
def test_any_input_gives_a_mask_of_known_samples(values):
    x = frozen(np.array(values, np.float32))
    found = find_spikes(x, fs_hz=8.0)
    assert found.shape == x.shape and not found[np.isnan(x)].any()


def test_only_a_long_run_with_every_component_unchanged_is_stuck():
    x = np.random.default_rng(0).normal(size=(3, 500))
    x[:, 100:200], x[:, 300:310], x[2] = 0, 0, 0
    assert np.flatnonzero(find_stuck(x, samples=64)).tolist() == list(range(100, 200))
