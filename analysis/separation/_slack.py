"""Whether the tide runs at all within a segment, and whether it reverses."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.gaps import block_means
from analysis.separation import _thresholds as limits
from analysis.separation.local import is_still, is_turn, peak_speed

SLOW_S = 300.0
"""Means over this time follow the tide, and hardly the eddies."""


@dataclass(frozen=True)
class Slack:
    throughout: bool
    """The tide is too weak, all through the segment, to carry eddies past the sensor."""
    of_water: bool
    """The same, but not for a computed signal."""
    between_tides: bool
    """It is the hour or less in which one tide gives way to the next."""


def slack_water(
    tide_speed: Floats, variance: float, *, fs_hz: float, record_peak: float = 0.0, computed: bool = False
) -> Slack:
    """Judge a segment by its tide, beside its eddies and beside the rest of the record.

    Parameters
    ----------
    tide_speed : at each sample, in m/s, with NaN in gaps.
    variance : of the turbulence in u, in m²/s².
    fs_hz : the sampling rate.
    record_peak : the peak speed of the whole record if that reverses, in m/s.
    computed : whether it is a test signal, which has no tide to turn.

    >>> slack_water(np.linspace(0, 0.3, 1800), 0.02**2, fs_hz=1.0).between_tides
    True
    """
    peak, sigma = peak_speed(tide_speed), math.sqrt(max(variance, 0))
    # Eddies in still water reverse too.
    is_tidal = record_peak > limits.MIN_TIDE_OVER_EDDIES * sigma
    is_weak = is_tidal and peak < limits.SLACK_OF_RECORD * record_peak
    turning = not computed and (is_weak or is_turn(tide_speed, sigma, fs_hz=fs_hz))
    throughout = turning or is_still(peak, sigma)
    return Slack(
        throughout,
        of_water=throughout and not computed,
        between_tides=turning and tide_speed.size < limits.LONGEST_TURN_S * fs_hz,
    )


def slow_means(streamwise: Floats, *, fs_hz: float) -> Floats:
    """Of u over five minutes each, in m/s; 0 in gaps."""
    return np.nan_to_num(block_means(streamwise, max(1, round(SLOW_S * fs_hz))))


def reverses(slow: Floats) -> bool:
    """Whether enough of these `slow_means` run against the rest to spoil the mean speed."""
    return bool(np.abs(slow).sum() > (1 + 2 * limits.MAX_REVERSED_FRACTION) * abs(slow.sum()))
