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
PRIOR_FREEDOM = 2.0
"""How many segments' worth of evidence the `usual` scatter from tide to tide counts for."""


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
    With few segments `pooled_difference` finds far more (Welch 1947).

    >>> difference([Estimate(3.0), Estimate(5.0)], [Estimate(1.0), Estimate(2.0)]).difference.value
    2.5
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
    within = _own_variance(group)
    scattered = group if len(group) > 1 else other
    if len(scattered) == 1:
        return within, WITHIN_FREEDOM
    return float(np.fmax(np.var([each.value for each in scattered], ddof=1), within)), len(scattered) - 1.0


def pooled_difference(
    first: Sequence[Estimate], second: Sequence[Estimate], *, usual: float = 0.0, fitted: int = 0
) -> Difference:
    """The difference of two groups' means, from each segment's own 95% interval and the scatter between them.

    The scatter counts only as far as it exceeds the segments' own errors, as in a random-effects model
    (DerSimonian and Laird 1986), and only that part has few degrees of freedom (Satterthwaite 1946). `usual`
    is a standard deviation from segment to segment, in the values' unit, that stands in while there are too
    few to show their own. `fitted` is how many further terms were fitted to the values beforehand.

    >>> ebb, flood = [Estimate(1.5, 1.4, 1.6), Estimate(1.6, 1.5, 1.7)], [Estimate(1.0, 0.9, 1.1)] * 2
    >>> pooled_difference(ebb, flood).probability < 0.001 < difference(ebb, flood).probability
    True
    """
    means = [float(np.mean([each.value for each in group])) for group in (first, second)]
    return Difference(means[0], means[1], *_tested(means[0] - means[1], (first, second), usual, fitted))


def paired_difference(
    first: Sequence[Estimate], second: Sequence[Estimate], *, usual: float = 0.0
) -> Difference:
    """`pooled_difference` for two instruments, whose values are of the same segments in the same order.

    >>> found = paired_difference([Estimate(1.1), Estimate(2.1), Estimate(3.2)], [*map(Estimate, (1.0, 2.0, 3.0))])
    >>> round(found.difference.value, 2), round(found.probability, 3)
    (0.13, 0.057)
    """
    steps = []
    for one, other in zip(first, second, strict=True):
        step, reach = one.value - other.value, math.hypot(one.high - one.low, other.high - other.low) / 2
        steps.append(Estimate(step, step - reach, step + reach))
    means = [float(np.mean([each.value for each in group])) for group in (first, second)]
    return Difference(means[0], means[1], *_tested(means[0] - means[1], (steps,), usual, 0))


def _tested(
    value: float, groups: Sequence[Sequence[Estimate]], usual: float, fitted: int
) -> tuple[Estimate, float]:
    """The interval of a sum or difference of the groups' means, and the probability of it if it is truly 0."""
    sizes = np.array([len(group) for group in groups])
    own = np.array([_own_variance(group) for group in groups])
    freedom = float(sizes.sum() - sizes.size - fitted)
    has_own = bool(np.isfinite(own).all())
    if freedom < 1 and not has_own:
        return Estimate(value), math.nan
    own = own + usual**2 * PRIOR_FREEDOM / (PRIOR_FREEDOM + freedom) if has_own else np.zeros(own.size)
    squares = sum(len(group) * float(np.var([each.value for each in group])) for group in groups)
    excess = (
        _excess(squares / freedom, float(np.average(own, weights=sizes - 1)), freedom)
        if freedom >= 1
        else 0.0
    )
    known, scattered = float((own / sizes).sum()), excess * float((1 / sizes).sum())
    if not known + scattered > 0:
        return Estimate(value), math.nan
    doubt = known**2 / (WITHIN_FREEDOM * sizes.sum()) + scattered**2 / max(freedom, 1)
    freedom, error = (known + scattered) ** 2 / doubt, math.sqrt(known + scattered)
    half = error * float(stdtrit(freedom, 0.975))
    return Estimate(value, value - half, value + half), 2 * float(stdtr(freedom, -abs(value) / error))


def _excess(scatter: float, own: float, freedom: float) -> float:
    """The variance beyond the segments' own, discounted as far as it is within the scatter's standard error."""
    excess = scatter - own
    return excess**2 / (excess + own * math.sqrt(2 / freedom)) if excess > 0 else 0.0


def _own_variance(group: Sequence[Estimate]) -> float:
    """The mean over the segments that have an interval; NaN if none has."""
    errors = np.array([(each.high - each.low) / 2 for each in group]) / float(stdtrit(WITHIN_FREEDOM, 0.975))
    return float(np.mean(errors[np.isfinite(errors)] ** 2)) if np.isfinite(errors).any() else math.nan


def holm(probabilities: Floats) -> Floats:
    """Raised so that the chance of any false claim among them stays at the level used (Holm 1979).

    NaN is no test.

    >>> holm(np.array([0.01, 0.04]))
    array([0.02, 0.04])
    """
    tested = np.flatnonzero(np.isfinite(probabilities))
    order = tested[np.argsort(probabilities[tested])]
    adjusted = np.full(probabilities.size, np.nan)
    adjusted[order] = np.minimum(
        np.maximum.accumulate(probabilities[order] * np.arange(order.size, 0, -1)), 1
    )
    return adjusted
