import numpy as np
import pytest

from analysis.correlation import integral_time_of
from analysis.trend.detrend import emd_trend
from benchmarks.validation.case import segment_of, studied
from benchmarks.validation.signals import half_tide
from tests.signals import frozen
from tidalgui.studies import detrend


def swing(size, period_s):
    return np.sin(1 + 2 * np.pi * np.arange(size) / 4 / period_s)


@pytest.mark.parametrize("swells", [False, True])
@pytest.mark.parametrize(("period_s", "hours"), [(700, 1), (1500, 2), (700, 7), (1500, 7), (3000, 7)])
def test_a_seiche_leaves_the_eddies_as_they_were(period_s, hours, swells):
    tide, eddies = (x[: hours * 14_400] for x in half_tide(0))
    envelope = 1 + 0.5 * swells * np.linspace(-1, 1, tide.size)
    u = frozen(tide + eddies + 0.3 * envelope * swing(tide.size, period_s))
    trend = emd_trend(u, fs_hz=4.0)
    assert 1 / trend.modes.seiches_hz[0] == pytest.approx(period_s, rel=0.03)
    assert np.std(u - trend.values) == pytest.approx(eddies.std(), rel=0.05)
    found, truth = (integral_time_of(x, fs_hz=4.0, max_lag=3000) for x in (u - trend.values, eddies))
    assert found == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("seed", range(8))
def test_eddies_a_wandering_current_and_a_quick_oscillation_are_no_seiche(seed):
    tide, eddies = half_tide(seed)
    wander = np.cumsum(np.random.default_rng(seed).normal(0, 0.002, tide.size))
    for more in (0, wander, 0.1 * swing(tide.size, 200)):
        assert emd_trend(tide + eddies + more, fs_hz=4.0).modes.seiches_hz == ()


def test_the_study_names_the_period_and_the_papers_rules_leave_the_seiche_in():
    u = sum(half_tide(1))
    u = (u + 0.3 * swing(u.size, 1200))[None]
    (note,) = studied(detrend.STUDY, segment_of(u, 4)).notes
    assert "period of 20" in note
    assert segment_of(u, 4, detrend__rule="residue").fluctuation("u").std() > 0.2
