import numpy as np
import pytest

from analysis.synthetic import von_karman_series
from analysis.trend.detrend import emd_trend
from analysis.trend.slow import turning

TIME_S = np.arange(0, 22_000, 0.5)


def eddies(seed):
    return von_karman_series(
        TIME_S.size, fs_hz=2, sigma=0.1, integral_time_s=10, rng=np.random.default_rng(seed)
    )


@pytest.mark.parametrize(("burst_s", "every_s"), [(128, 600), (600, 3600), (1020, 7200)])
def test_one_trend_across_bursts_leaves_their_eddies(burst_s, every_s):
    tide = np.where(
        TIME_S % every_s < burst_s, 2 * np.sin(TIME_S / 7116) + 0.2 * np.sin(TIME_S / 3558), np.nan
    )
    trend = emd_trend(tide + eddies(0), fs_hz=2)
    assert trend.form == "across bursts"
    assert np.sqrt(np.nanmean((trend.values - tide) ** 2)) < 0.03


def test_steady_half_hours_keep_their_largest_eddies():
    for part in eddies(1)[:43_200].reshape(12, -1):
        line = np.polyval(np.polyfit(TIME_S[:3600], part, 1), TIME_S[:3600])
        np.testing.assert_allclose(emd_trend(1.5 + part, fs_hz=2).values, 1.5 + line, atol=1e-9)


def test_a_half_hour_that_surges_gets_more_than_a_line():
    surge = 1.5 + 0.4 * np.sin(TIME_S[:3600] / 150)
    x = surge + eddies(0)[:3600]
    assert np.std(emd_trend(x, fs_hz=2).values - surge) < 0.07


def test_waves_do_not_hide_a_seiche():
    tide = 2 * np.sin(TIME_S / 7116) + 0.12 * np.sin(TIME_S / 400)
    x = tide + eddies(0) + 0.5 * np.sin(TIME_S / 1.45)
    assert np.std(emd_trend(x, fs_hz=2).values - tide) < 0.045


def test_axes_turn_with_an_ellipse_but_not_with_a_line():
    angle, noise = TIME_S / 7116, np.array([eddies(0), eddies(1)])
    ellipse = np.array([2 * np.sin(angle), -1.2 * np.cos(angle)])
    assert turning(ellipse + noise, fs_hz=2) == pytest.approx(np.arctan2(*ellipse[::-1]), abs=0.05)
    assert turning(ellipse * [[1], [0]] + noise, fs_hz=2) is None
    assert turning(np.array([[0.8], [0.6]]) * np.sin(2 * angle) + noise, fs_hz=2) is None
