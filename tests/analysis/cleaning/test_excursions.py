import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.cleaning.excursions import excursions, find_excursions
from benchmarks.synthetic.sea import CASCADE, Faults, Sea, velocimeter
from tests.signals import frozen


def spikes_of(record):
    return find_excursions(frozen(record.velocity), record.time_s, fs_hz=record.fs_hz).any(axis=0)


@pytest.mark.parametrize(
    ("sea", "sampling"),
    [
        (Sea(flood=CASCADE), {"seconds": 12000}),
        (Sea(flood=CASCADE), {"fs_hz": 2, "noise": 0.002}),
        (Sea(flood=CASCADE).with_orbital(0.4), {"seconds": 12000}),
        (Sea(flood=CASCADE), {"seconds": 43200, "bursts": (128, 3600)}),
    ],
    ids=["cascade", "slow", "waves", "bursts"],
)
def test_intermittent_turbulence_is_kept(sea, sampling):
    assert spikes_of(velocimeter(sea, seed=2, **sampling)).mean() < 3e-4


@pytest.mark.parametrize("share", [0.01, 0.1])
def test_bubbles_at_full_correlation_are_removed(share):
    record = velocimeter(Sea(flood=CASCADE), seed=3, seconds=12000, faults=Faults(bubbles=share))
    found = spikes_of(record)
    sound = velocimeter(Sea(flood=CASCADE), seed=3, seconds=12000).velocity
    steps = np.diff(np.where(found, np.nan, record.velocity))
    assert np.nanmean(steps**2, axis=1) == pytest.approx(np.mean(np.diff(sound) ** 2, axis=1), rel=0.04)
    assert found[record.spoilt].mean() > 0.98  # the smallest are no larger than the turbulence
    assert found[~record.spoilt].mean() < 0.005


@pytest.mark.parametrize("length", [1, 8, 35])
@pytest.mark.parametrize("at", [1, 2040, 3000])
def test_an_excursion_is_removed_whole_wherever_it_lies_and_a_step_is_kept(length, at):
    x = np.random.default_rng(0).normal(0, 0.02, 4096)
    at = at + 20 if length > 1 else at
    x[at : at + length] += 2
    x[1000:] += 1
    assert np.flatnonzero(find_excursions(x, np.arange(4096) / 8, fs_hz=8.0)).tolist() == [
        *range(at, at + length)
    ]


def test_a_gust_that_builds_up_is_kept_however_strong():
    x = np.random.default_rng(0).normal(0, 0.02, 4000)
    x[500:524] += 1.2 * np.hanning(24)
    assert not find_excursions(x, np.arange(4000) / 4, fs_hz=4.0).any()


@pytest.mark.parametrize("step_s", [60, 600, 3600])
def test_a_tidal_race_keeps_its_peaks_and_its_eddies(step_s):
    rng, time_s = np.random.default_rng(1), np.arange(0, 15 * 86400, step_s)
    tide = 3.5 * np.sin(time_s / 7116) + 1.2 * np.sin(time_s / 6875) + 0.5 * np.sin(time_s / 3558)
    x = tide * (1 + 0.08 * rng.standard_t(6, time_s.size))
    kept = ~find_excursions(x, time_s, fs_hz=1 / step_s)
    assert np.mean(np.abs(x[kept]) ** 3) == pytest.approx(np.mean(np.abs(x) ** 3), rel=0.002)


def test_a_different_flow_after_a_pause_is_no_spike():
    x = np.random.default_rng(0).normal(0, 0.02, 300)
    x[100:110] += 2
    time_s = np.arange(300) / 8 + 600 * (np.arange(300) >= 100) + 600 * (np.arange(300) >= 110)
    assert not find_excursions(x, time_s, fs_hz=8.0).any()


def test_coarsely_rounded_data_is_not_taken_for_spikes():
    x = np.round(np.random.default_rng(0).normal(0, 0.2, 20000)) / 1000
    assert not find_excursions(x, np.arange(x.size) / 8, fs_hz=8.0).any()


def test_what_is_shown_of_each_sample_agrees_with_what_is_removed():
    record = velocimeter(Sea(flood=CASCADE), seed=4, seconds=3000, faults=Faults(bubbles=0.02))
    shown = excursions(record.velocity[0], record.time_s, fs_hz=8.0)
    assert (shown.spikes == find_excursions(record.velocity[0], record.time_s, fs_hz=8.0)).all()
    assert shown.size[shown.spikes].min() > 1
    assert np.mean(shown.size[~shown.spikes] > 1) < 1e-4


@given(st.lists(st.floats(-10, 10, width=32) | st.just(np.nan), max_size=200), st.sampled_from([0.001, 8.0]))
def test_any_input_gives_a_mask_of_known_samples(values, fs_hz):
    x = frozen(np.array(values, np.float32))
    found = find_excursions(x, np.arange(x.size) / fs_hz, fs_hz=fs_hz)
    assert found.shape == x.shape and not found[np.isnan(x)].any()
