import numpy as np
import pytest

from analysis.cleaning import wrap_directions, wraps

SIZE = 1.2


def beam(seed, mean=0.55, count=20000):
    rng = np.random.default_rng(seed)
    eddies = np.convolve(rng.normal(0, 0.01, count), np.ones(25), "same")
    return mean * np.sin(np.linspace(0.1, 2 * np.pi, count)) + eddies + rng.normal(0, 0.004, count)


def repaired(recorded, stated=None):
    wrap = wraps.find_wrap(wraps.jumps_in(recorded[None]), stated)
    firsts, trusted = np.arange(0, recorded.size, 80), np.ones((1, recorded.size), bool)
    means = wraps.followed(wraps.block_centres(recorded[None], trusted, firsts, wrap)[0], firsts / 8, wrap)
    return recorded + wrap.size * wraps.turns_lost(recorded[None], trusted, firsts, means[None], wrap)[0]


@pytest.mark.parametrize("mean", [0.55, 0.7, 1.1], ids=["at the peak", "a third of the time", "mostly"])
def test_a_beam_that_runs_beyond_its_range_comes_back(mean):
    true = beam(0, mean)
    assert repaired((true + SIZE / 2) % SIZE - SIZE / 2) == pytest.approx(true, abs=0.006)


def test_swell_that_sweeps_the_whole_range_is_followed():
    true = beam(1, 0.1) + 0.65 * np.sin(np.arange(20000) / 12)
    assert repaired((true + SIZE / 2) % SIZE - SIZE / 2) == pytest.approx(true, abs=0.012)


def test_a_range_that_reaches_further_than_half_a_wrap_takes_the_stated_size():
    true = beam(2, 0.9)
    recorded = true - SIZE * np.sign(true) * (np.abs(true) > 0.75 * SIZE)
    assert repaired(recorded, stated=SIZE / 2) == pytest.approx(true, abs=1e-6)


def test_wraps_at_random_samples_are_repaired():
    true = beam(3, 0.3)
    recorded = true - SIZE * (np.random.default_rng(0).random(true.size) < 0.2)
    assert repaired(recorded) == pytest.approx(true, abs=0.003)


@pytest.mark.parametrize("sizes", [(0.1, 0.5), (0.5, 3), (0.8, 1.0)])
def test_spikes_and_heavy_tails_are_no_wraps(sizes):
    rng, x = np.random.default_rng(0), beam(4, 0.3)
    x[::50] += rng.uniform(*sizes, 400) * rng.choice([-1, 1], 400)
    assert wraps.find_wrap(wraps.jumps_in(x[None])) is None
    tails = 0.03 * rng.standard_t(2, 200_000)
    assert wraps.find_wrap(wraps.jumps_in(tails[None])) is None
    assert wraps.wrap_size(wraps.large_jumps(tails)) is None


def test_spikes_of_one_size_in_every_beam_are_no_wraps():
    beams = np.array([beam(seed, 0.3) for seed in range(3)])
    beams[:, ::50] += 1.0
    assert wraps.find_wrap(wraps.jumps_in(beams)) is None
    assert wraps.wrap_size(wraps.large_jumps(beams[0])) == pytest.approx(1.0, abs=0.01)


@pytest.mark.parametrize("push", [(0.25, 0, 0), (0.6, 0.15, -0.15)], ids=["one beam", "mostly one beam"])
def test_spikes_of_one_size_that_favour_one_beam_are_no_wraps(push):
    beams = np.array([beam(seed, 0.3) for seed in range(3)])
    beams[:, ::50] += np.outer(push, np.random.default_rng(0).choice([-1, 1], 400))
    assert wraps.find_wrap(wraps.jumps_in(beams)) is None


def test_a_table_gets_the_whole_wrap_though_each_jump_falls_short_of_it():
    to_xyz = np.array([[2.7, -1.35, -1.35], [0, 2.3, -2.3], [0.34, 0.34, 0.34]])
    beams = np.array([beam(seed, mean, 100_000) for seed, mean in enumerate((0.62, -0.2, -0.3))])
    recorded = to_xyz @ ((beams + SIZE / 2) % SIZE - SIZE / 2)
    found = wrap_directions.wrap_matrix(wrap_directions.vector_jumps(recorded))[:, 0]
    assert np.abs(found) == pytest.approx(SIZE * to_xyz[:, 0], abs=0.008)


@pytest.mark.parametrize(("share", "are_wraps"), [(0.07, True), (0.002, False)])
def test_single_samples_of_a_table_are_wraps_only_where_they_crowd(share, are_wraps):
    velocity = np.array([beam(seed, 0.3) for seed in range(3)])
    velocity -= np.outer([3.0, 0, 0.4], np.random.default_rng(0).random(20000) < share)
    assert (wrap_directions.wrap_matrix(wrap_directions.vector_jumps(velocity)) is not None) == are_wraps
