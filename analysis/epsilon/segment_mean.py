"""The mean dissipation rate of a segment, from its windows, with its interval."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints
from analysis.epsilon import _thresholds as limits
from analysis.intervals import MAX_GROUPS, MIN_GROUPS, Estimate

_LEAST_FREEDOM = 2 * (MIN_GROUPS - 1) ** 2 / (3 * MIN_GROUPS - 4)
"""That of the differences between the fewest equal groups for which an interval is given."""


def segment_mean(levels: Floats, errors: Floats, speeds: Floats, *, shared_error: float = 0.0) -> Estimate:
    """The time mean of ε in W/kg, from each window's ε^⅔, its standard error, and its speed in m/s.

    A window beneath the noise counts with the level that it has, even a negative one: without it the mean would
    read high. One that is too slow to have a level (NaN) counts as the others do, scaled by the cube of its speed.
    `shared_error` is the relative error that all the levels have in common. NaN if they add up to nothing.

    >>> found = segment_mean(np.array([np.nan, 1.0, 4.0]), np.zeros(3), np.array([0.0, 1.0, 2.0]))
    >>> found.value
    3.0
    """
    known = np.isfinite(levels)
    if not levels[known].sum() > 0:
        return Estimate(math.nan)
    level, error, cube = levels[known], errors[known], speeds[known] ** 3
    relative = math.sqrt(float(np.mean(error**2))) / float(level.mean())
    pooled = max(math.ceil((relative / limits.MAX_RELATIVE_ERROR) ** 2), 1)
    starts, counts = _even_groups(level.size, max(level.size // pooled, 1))

    def shared_out(x: Floats) -> Floats:
        return np.repeat(np.add.reduceat(x, starts) / counts, counts)

    # Within a pool, ε is taken to follow the cube of the speed.
    shape = np.cbrt(cube + 1e-30) ** 2
    smooth = np.maximum(shared_out(level), 0.0) * shape / shared_out(shape)
    rates = smooth**1.5
    own = rates + 1.5 * np.sqrt(smooth) * (level - smooth)
    if not own.mean() > 0:
        return Estimate(math.nan)
    found = with_interval(
        own, 1.5 * np.sqrt(smooth) * error, cube, math.hypot(1.5 * shared_error, limits.METHOD_ERROR)
    )
    slack = min(float(np.nansum(speeds[~known] ** 3) / max(cube.sum(), 1e-30)), (~known).sum() / known.sum())
    scale = float(rates.sum() * (1 + slack) / levels.size / found.value)
    return Estimate(found.value * scale, found.low * scale, found.high * scale)


@lru_cache(maxsize=64)
def _even_groups(size: int, groups: int) -> tuple[Ints, Ints]:
    """Where each starts, and its length."""
    starts = np.linspace(0, size, groups, endpoint=False).astype(np.intp)
    return starts, np.diff(starts, append=size)


def with_interval(
    rates: Floats, errors: Floats, expected: Floats | None = None, shared_error: float = 0.0
) -> Estimate:
    """The mean of `rates`, in order of time, with a 95% interval from their scatter or, if larger, their `errors`.

    The scatter is taken between neighbouring groups, and about a multiple of `expected` where that lessens it,
    so that the rise and fall of the tide does not count as error. `shared_error` is relative.

    >>> found = with_interval(np.array([1.0, 3.0, 2.0, 2.0, 3.0, 1.0]), np.zeros(6))
    >>> found.low < found.value == 2 < found.high
    True
    """
    mean, size = float(rates.mean()), rates.size
    starts, counts = _even_groups(size, min(size, MAX_GROUPS))
    courses = [np.full(size, mean)]
    if expected is not None and expected.sum() > 0:
        courses.append(expected * mean / expected.mean())
    variance, freedom = math.inf, 1.0
    for course in courses:
        steps = np.diff(np.add.reduceat(rates - course, starts) / np.sqrt(counts))
        scatter = float(steps @ steps) / (2 * max(steps.size, 1) * size)
        if scatter < variance:
            # Where a few strong groups hold the scatter, it is known only as well as they tell it.
            shares = (np.add.reduceat(course, starts) / mean) ** 2
            telling = float(shares.sum() ** 2 / (shares @ shares))
            variance = scatter
            freedom = max(2 * (telling - 1) ** 2 / max(3 * telling - 4, 2), _LEAST_FREEDOM)
    spectral = float(errors @ errors) / size**2
    # With so few groups Student's factor would say nothing, and the studies caution instead.
    factor = float(stdtrit(freedom, 0.975)) if starts.size >= MIN_GROUPS else 1.96
    half = max(factor * math.sqrt(variance), 1.96 * math.sqrt(spectral)) / mean
    reach = math.exp(min(math.hypot(half, 1.96 * shared_error), 50))
    return Estimate(mean, mean / reach, mean * reach)


keep_released_names(__name__)
