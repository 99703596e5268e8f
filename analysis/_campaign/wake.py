"""The flow at a point of a traverse, against that at a reference point."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.intervals import Estimate


def ratio(value: Estimate, reference: Estimate, power: int = 1) -> Estimate:
    """Return value / reference^power, with the errors of both, which were measured at different times.

    >>> found = ratio(Estimate(0.6, 0.57, 0.63), Estimate(1.0, 1.0, 1.0))
    >>> round(found.value, 3), round(found.high, 3)
    (0.6, 0.63)
    """
    if not abs(reference.value) > 0:
        return Estimate(math.nan)
    scale = reference.value**power
    quotient = value.value / scale
    half = math.hypot(_half(value) / scale, power * quotient * _half(reference) / reference.value)
    return Estimate(quotient, quotient - half, quotient + half)


def velocity_deficit(mean: Sequence[Estimate], reference: Sequence[Estimate]) -> Estimate:
    """Return 1 − U/U₀, where U is the part of the `mean` velocity along the `reference` one.

    Both are given by component, in the same axes. A flow that runs backwards has a deficit above 1.

    >>> exact = lambda *parts: [Estimate(part, part, part) for part in parts]
    >>> round(velocity_deficit(exact(0.2, 0.3), exact(-1.0, 0.0)).value, 3)
    1.2
    """
    free = np.array([part.value for part in reference])
    if not (speed := float(np.linalg.norm(free))) > 0:
        return Estimate(math.nan)

    def along(parts: Sequence[Estimate]) -> Estimate:
        value = float(free @ [part.value for part in parts]) / speed
        half = float(np.linalg.norm(free * np.array([_half(part) for part in parts]))) / speed
        return Estimate(value, value - half, value + half)

    kept = ratio(along(mean), along(reference))
    return Estimate(1 - kept.value, 1 - kept.high, 1 - kept.low)


def _half(estimate: Estimate) -> float:
    return (estimate.high - estimate.low) / 2
