"""Whether two groups of segments differ, allowing for how many things are tested at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from analysis.contract import Floats
from analysis.intervals import Estimate

WITHIN_FREEDOM = 10.0
"""The degrees of freedom granted to one segment's own interval; its jackknife has up to 16."""


@dataclass(frozen=True)
class Difference:
    """The first mean less the second. `probability` is NaN where nothing tells the uncertainty."""

    first: float
    second: float
    difference: Estimate
    probability: float


def difference(first: Sequence[Estimate], second: Sequence[Estimate]) -> Difference:
    """Welch's test on the scatter from segment to segment, which is never taken as less than their own errors.

    A lone segment borrows the other group's scatter. With one on each side, only their own intervals tell.
    """
    means = [float(np.mean([each.value for each in group])) for group in (first, second)]
    value = means[0] - means[1]
    (first_variance, first_freedom), (second_variance, second_freedom) = (
        _spread(first, second),
        _spread(second, first),
    )
    parts = np.array([first_variance / len(first), second_variance / len(second)])
    if not parts.sum() > 0:
        return Difference(means[0], means[1], Estimate(value), math.nan)
    freedom = parts.sum() ** 2 / (parts[0] ** 2 / first_freedom + parts[1] ** 2 / second_freedom)
    if min(len(first), len(second)) == 1 < max(len(first), len(second)):
        freedom = min(first_freedom, second_freedom)  # both parts rest on the same scatter
    error = math.sqrt(parts.sum())
    half = error * float(stdtrit(freedom, 0.975))
    probability = 2 * float(stdtr(freedom, -abs(value) / error))
    return Difference(means[0], means[1], Estimate(value, value - half, value + half), probability)


def _spread(group: Sequence[Estimate], other: Sequence[Estimate]) -> tuple[float, float]:
    """The variance of one segment's value, and its degrees of freedom."""
    errors = np.array([(each.high - each.low) / 2 for each in group]) / float(stdtrit(WITHIN_FREEDOM, 0.975))
    within = float(np.mean(errors[np.isfinite(errors)] ** 2)) if np.isfinite(errors).any() else math.nan
    scattered = group if len(group) > 1 else other
    if len(scattered) == 1:
        return within, WITHIN_FREEDOM
    return float(np.fmax(np.var([each.value for each in scattered], ddof=1), within)), len(scattered) - 1.0


def holm(probabilities: Floats) -> Floats:
    """Raised so that the chance of any false claim among them stays at the level used. NaN is no test."""
    tested = np.flatnonzero(np.isfinite(probabilities))
    order = tested[np.argsort(probabilities[tested])]
    adjusted = np.full(probabilities.size, np.nan)
    adjusted[order] = np.minimum(
        np.maximum.accumulate(probabilities[order] * np.arange(order.size, 0, -1)), 1
    )
    return adjusted
