"""95% intervals that respect serial correlation, from consecutive groups of a record."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis.contract import Floats

MIN_GROUPS = 5


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. NaN stands for a number that is not known."""

    value: float
    low: float = math.nan
    high: float = math.nan


def jackknife(value: float, without_each: Floats, *, positive: bool = False) -> Estimate:
    """The interval from the estimates made with each consecutive group left out in turn.

    The scatter is taken from differences between neighbouring groups, so that the slow rise and fall
    of the tide does not count as sampling error. A `positive` quantity is treated in logarithms.
    """
    groups = without_each.size
    if groups < MIN_GROUPS or not np.isfinite(without_each).all():
        return Estimate(value)
    if positive and (value <= 0 or without_each.min() <= 0):
        return Estimate(value)
    steps = np.diff(np.log(without_each) if positive else without_each)
    error = math.sqrt((groups - 1) * float(steps @ steps) / (2 * groups))
    half = error * float(stdtrit(2 * (groups - 1) ** 2 / (3 * groups - 4), 0.975))
    if positive:
        return Estimate(value, value * math.exp(-half), value * math.exp(half))
    return Estimate(value, value - half, value + half)


def means_without_each(sums: Floats, counts: Floats) -> Floats:
    """From sums and counts by group (last axis), the overall mean with each group left out."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rest: Floats = (sums.sum(-1, keepdims=True) - sums) / (counts.sum(-1, keepdims=True) - counts)
    return rest
