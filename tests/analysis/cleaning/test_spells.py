import numpy as np
import pytest

from analysis.cleaning import immersion
from analysis.cleaning.wake import find_wake, roughness
from analysis.cleaning.weed import find_weed

TIME = np.arange(5, 89424, 10.0)
TIDE = np.sin(TIME / 7116)


def away(time_s, pressure):
    unknown = np.full(time_s.size, np.nan)
    dry = immersion.out_of_water(
        pressure_dbar=pressure, correlation=unknown, signal_db=unknown, time_s=time_s
    )
    return dry | immersion.in_transit(time_s, pressure, dry=dry)


def noise(size, count=TIME.size):
    return np.random.default_rng(0).normal(0, size, count)


@pytest.mark.parametrize(
    "pressure",
    [
        155 + noise(4.3),
        20 + noise(1.0),
        150 + 40 * TIDE**4 + 3 * TIDE**2 * np.sin(TIME / 25),
        60 + 20 * ((TIME > 30000) & (TIME < 80000)),
        10.2 + 2 * (1 + TIDE) + noise(0.1),
        1.9 + 1.2 * TIDE + noise(0.05),
    ],
    ids=[
        "noisy",
        "noisy and shallow",
        "knocked down",
        "dragged deeper",
        "as deep as the air weighs",
        "shoal",
    ],
)
@pytest.mark.parametrize("every", [1, 60, 360])
def test_an_instrument_that_stays_under_water_loses_nothing(pressure, every):
    assert not away(TIME[::every], pressure[::every]).any()


@pytest.mark.parametrize("zero", [-0.4, 0.0, 1.1, 10.1])
@pytest.mark.parametrize("depth", [3.0, 30.0])
def test_deck_time_is_found_however_the_barometer_drifts(zero, depth):
    time_s = np.arange(0, 100 * 86400, 600.0)
    wet = (time_s > 9 * 86400) & (time_s < 80 * 86400) & (np.abs(time_s - 40 * 86400) > 86400)
    pressure = zero + 0.25 * np.sin(time_s / 2e5) + wet * (depth + 0.8 * np.sin(time_s / 7116))
    found = away(time_s, pressure)
    assert found[~wet].all() and found[wet].sum() <= 4


def test_only_a_lack_of_echo_tells_air_from_clear_water():
    def dry(correlation, signal_db):
        series = {"correlation": np.full(9, correlation), "signal_db": np.full(9, signal_db)}
        return immersion.out_of_water(pressure_dbar=np.full(9, np.nan), **series).any()

    assert dry(25.0, 1.0)
    assert not dry(25.0, 15.0) and not dry(50.0, 1.0) and not dry(25.0, np.nan)


def weedy(slowed, correlation):
    velocity = np.array([1.5 * TIDE * (1 + noise(0.06)), noise(0.03)])
    spell, echo = (TIME > 9000) & (TIME < 9200), np.full(TIME.size, 96.0)
    velocity[:, spell] *= slowed
    echo[spell] = correlation
    return velocity, echo, spell


@pytest.mark.parametrize("recorded", [True, False], ids=["with correlation", "without"])
def test_a_sheltered_spell_is_removed_with_its_edges(recorded):
    velocity, echo, spell = weedy(0.3, 80)
    found = find_weed(TIME, velocity, echo if recorded else np.full(TIME.size, np.nan))
    assert found[spell].all() and found.sum() == spell.sum() + 2


def test_low_correlation_alone_is_no_weed_even_at_slack_water():
    velocity, echo, _ = weedy(1.0, 80)
    echo[np.abs(TIDE) < 0.15] = 78
    assert not find_weed(TIME, velocity, echo).any()


@pytest.mark.parametrize(
    ("small", "large", "is_wake"), [(1, 1, False), (2.25, 2.25, False), (4, 1.3, True), (8, 8, True)]
)
def test_a_wake_is_told_from_a_tide_that_is_merely_more_intense(small, large, is_wake):
    flow = np.where(TIDE > 0, 2.0, 1.5) * TIDE
    eddies = flow * noise(0.05) * np.where(TIDE > 0, np.sqrt(large), 1)
    wake = find_wake(TIME, flow + eddies, 1e-3 * flow**2 * np.where(TIDE > 0, small, 1) + 1e-4)
    assert (wake is not None) == is_wake
    if wake:
        assert (wake.sign, wake.small) == (1, pytest.approx(small, rel=0.1))


def test_the_roughness_of_white_noise_is_six_times_its_variance_less_the_averaging():
    x = noise(0.1, (2, 64000))
    found = roughness(x, np.ones(64000, bool), np.arange(0, 64000, 320), fs_hz=32.0)
    assert found.mean() == pytest.approx(2 * 6 * 0.01 / 4, rel=0.04)
