"""The stage of the tide, by which many tides are folded into one."""

import numpy as np

from analysis.contract import Floats

HALF_TIDE_S = 22_357.0
"""Of the lunar tide M2, for a record that shows only one slack water."""


def stage_deg(time_s: Floats, slack_s: Floats, flooding: Floats) -> Floats:
    """Return the stage of the tide at each time: 0° to 180° through the flood, and 180° to 360° through the ebb.

    `slack_s` are the times of slack water, in order, and `flooding` is positive where the flood runs. The stage grows
    evenly from one slack water to the next. Where only one is known, as at a record's ends or beside a gap, the half
    tide is taken to last as long as usual. NaN further from slack water than that.

    >>> stage_deg(np.array([50.0, 150, 350, 900]), np.array([100.0, 300]), np.array([-1, 1, -1, 1]))
    array([315.,  45., 225.,  nan])
    """
    usual_s = float(np.median(np.diff(slack_s))) if slack_s.size > 1 else HALF_TIDE_S
    ends_s, after = np.concatenate(([-np.inf], slack_s, [np.inf])), np.searchsorted(slack_s, time_s) + 1
    since_s, until_s = time_s - ends_s[after - 1], ends_s[after] - time_s
    is_whole = since_s + until_s < 2 * usual_s
    from_one = np.where(since_s < until_s, since_s / usual_s, 1 - until_s / usual_s)
    fraction = np.where(is_whole, since_s / np.where(is_whole, since_s + until_s, 1), from_one)
    return np.where(
        (fraction >= 0) & (fraction <= 1), 180 * fraction + np.where(flooding > 0, 0, 180), np.nan
    )
