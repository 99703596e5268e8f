"""95% intervals that respect serial correlation, from consecutive groups of a record."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis.contract import Floats, Ints, Mask

__all__ = ["Estimate", "jackknife"]

_Z_95 = 1.96
MIN_GROUPS = 5
MAX_GROUPS = 24
SCALES_PER_GROUP = 15
"""Groups this many integral times long are nearly independent."""
WIDEST_FACTOR = 1e6
"""An interval that reaches further than this from a positive value says nothing, and is not given."""


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. NaN stands for a number that is not known."""

    value: float
    low: float = math.nan
    high: float = math.nan


def jackknife(value: float, without_each: Floats, *, positive: bool = False, steep: bool = False) -> Estimate:
    """The interval from the estimates made with each consecutive group left out in turn.

    The scatter is taken from differences between neighbouring groups, so that the slow rise and fall
    of the tide does not count as sampling error. After Künsch (1989), with the variance of von Neumann (1941).

    Parameters
    ----------
    value : the estimate from all the groups.
    without_each : the estimates without each, in order of time. Fewer than five give no interval.
    positive : whether to work in logarithms.
    steep : whether to take the differences twice, as a variance over a half tide needs.

    >>> groups = np.array([1.0, 1.2, 0.9, 1.1, 0.8, 1.0])
    >>> found = jackknife(groups.mean(), (groups.sum() - groups) / 5)
    >>> round(float(found.low), 2), round(float(found.high), 2)
    (0.79, 1.21)
    """
    groups = without_each.size
    if groups < MIN_GROUPS or not np.isfinite(without_each).all():
        return Estimate(value)
    if positive and (value <= 0 or without_each.min() <= 0):
        return Estimate(value)
    steps = np.diff(np.log(without_each) if positive else without_each)
    error = math.sqrt((groups - 1) * float(steps @ steps) / (2 * groups))
    freedom = 2 * (groups - 1) ** 2 / (3 * groups - 4)
    if steep and groups >= 2 * MIN_GROUPS:
        error = (groups - 1) * math.sqrt(float(np.mean(np.diff(steps) ** 2)) / (6 * groups))
        freedom = 18 * (groups - 2) ** 2 / (35 * groups - 88)
        if positive:
            # The groups with the largest values carry most of the scatter (Satterthwaite 1946).
            squares = (groups - (groups - 1) * without_each / value) ** 2
            freedom *= squares.mean() ** 2 / np.mean(squares**2)
    half = error * float(stdtrit(freedom, 0.975))
    if positive and half > math.log(WIDEST_FACTOR):
        return Estimate(value)
    if positive:
        return Estimate(value, value * math.exp(-half), value * math.exp(half))
    return Estimate(value, value - half, value + half)


def means_without_each(sums: Floats, counts: Floats) -> Floats:
    """From sums and counts by group (last axis), the overall mean with each group left out."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rest: Floats = (sums.sum(-1, keepdims=True) - sums) / (counts.sum(-1, keepdims=True) - counts)
    return rest


def group_count(samples: int, least_each: float, most: int = MAX_GROUPS) -> int:
    """How many groups of at least `least_each` samples a series makes."""
    return int(np.clip(samples / max(least_each, 1.0), 1, most)) if math.isfinite(least_each) else 1


def group_edges(known: Mask, groups: int) -> Ints:
    """Where to cut a series so that each group has as many known samples as the next."""
    at = np.flatnonzero(known)
    return np.append(at[np.linspace(0, at.size, groups, endpoint=False).astype(np.intp)], known.size)


def with_each_left_out(sums: Floats, counts: Floats) -> Floats:
    """The overall mean, then the mean without each group, along the last axis."""
    with np.errstate(invalid="ignore", divide="ignore"):
        whole = sums.sum(-1, keepdims=True) / counts.sum(-1, keepdims=True)
    return np.concatenate((whole, means_without_each(sums, counts)), axis=-1)


def estimate(values: Floats, *, positive: bool = False, steep: bool = False) -> Estimate:
    """From a quantity worked out on each of the means that `with_each_left_out` gives."""
    return jackknife(float(values[0]), values[1:], positive=positive, steep=steep)


def widened(positive: Estimate, relative_error: float) -> Estimate:
    """The interval of a positive quantity, with a further and independent standard error in it."""
    if not (relative_error and math.isfinite(positive.high)):
        return positive
    half = math.hypot(math.log(positive.high / positive.value), _Z_95 * relative_error)
    if half > math.log(WIDEST_FACTOR):
        return Estimate(positive.value)
    return Estimate(positive.value, positive.value * math.exp(-half), positive.value * math.exp(half))


def no_narrower(positive: Estimate, relative_error: float) -> Estimate:
    """The interval of a positive quantity, made at least as wide as a standard error known from theory."""
    factor = math.exp(_Z_95 * min(relative_error, 1.0))
    if not positive.high < factor * positive.value:
        return positive
    return Estimate(positive.value, positive.value / factor, positive.value * factor)


def spanning(estimate: Estimate, *others: Estimate) -> Estimate:
    """With an interval that holds the `others` too: their intervals, or their values if they have none.

    >>> spanning(Estimate(2.0, 1.5, 3.0), Estimate(1.0), Estimate(4.0, 3.5, 5.0))
    Estimate(value=2.0, low=1.0, high=5.0)
    """
    if math.isnan(estimate.low):
        return estimate
    ends = [
        end for own in (estimate, *others) for end in (own.value, own.low, own.high) if not math.isnan(end)
    ]
    return Estimate(estimate.value, min(ends), max(ends))


def ramp(x: float, ends: tuple[float, float]) -> float:
    """0 at the first end and beyond it, 1 at the second and beyond, and a straight line between.

    It takes the place of a threshold, at which a result would jump.

    >>> ramp(3.0, (2.0, 6.0)), ramp(1.0, (6.0, 2.0))
    (0.25, 1.0)
    """
    return float(np.clip((x - ends[0]) / (ends[1] - ends[0]), 0, 1))


def merged_groups(sums: Floats, groups: int) -> Floats:
    """Neighbouring groups along the last axis, added together into fewer."""
    return np.add.reduceat(
        sums,
        np.linspace(0, sums.shape[-1], min(groups, sums.shape[-1]), endpoint=False).astype(np.intp),
        axis=-1,
    )


def quick_median(x: Floats) -> Floats:
    """Along the last axis, of values that hold no NaN. On a short array `np.median` takes five times as long.

    >>> quick_median(np.array([[4.0, 1.0, 2.0, 9.0]]))
    array([3.])
    """
    ranked, size = np.sort(x), x.shape[-1]
    return np.asarray((ranked[..., size // 2] + ranked[..., (size - 1) // 2]) / 2)
