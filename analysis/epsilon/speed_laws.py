"""How dissipation rates vary with the speed, and how they are distributed (McMillan et al. 2016, §5c and §6c)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis.contract import Floats
from analysis.intervals import MIN_GROUPS, Estimate, group_count, jackknife, means_without_each

FEWEST_FOR_TEST = 20


def bin_centres(speed: Floats, width: float) -> Floats:
    """Of the bins that the speeds fall in, both in m/s.

    >>> bin_centres(np.array([0.93, 1.0]), 0.2)
    array([0.9, 1.1])
    """
    return np.asarray(np.round((np.floor(speed / width + 1e-9) + 0.5) * width, 6))


def mean_in_order(values: Floats) -> Estimate:
    """Of positive values in order of time, whose neighbours may be alike. Its interval is a jackknife's.

    >>> mean_in_order(np.array([1.0, 2.0, 6.0])).value
    3.0
    """
    groups = np.array_split(values, group_count(values.size, 1, 10))
    sums, counts = np.array([(group.sum(), group.size) for group in groups]).T
    return jackknife(float(values.mean()), means_without_each(sums, counts), positive=True)


def cubic_law(speed: Floats, epsilon: Floats) -> tuple[Estimate, Estimate]:
    """From the means of speed bins: a of ε = a|U|³ by least squares, and the exponent when that is left free.

    `speed` is in m/s and `epsilon` in W/kg, so a is in 1/m.

    >>> speed = np.array([1.0, 1.5, 2.0])
    >>> [round(own.value, 6) for own in cubic_law(speed, 1e-5 * speed**3)]
    [1e-05, 3.0]
    """
    if speed.size < 2:
        return Estimate(math.nan), Estimate(math.nan)
    cube = speed**3
    a = float(cube @ epsilon / (cube @ cube))
    if speed.size < 3:
        return Estimate(a), Estimate(math.nan)
    # The scatter grows with ε, so each bin speaks for its own error.
    share = cube**2 / (cube @ cube)
    error = float(np.linalg.norm(share * (epsilon / cube - a) / (1 - share)))
    reach = math.exp(min(float(stdtrit(speed.size - 1, 0.975)) * error / a, 50))
    x, y = np.log(speed) - np.log(speed).mean(), np.log(epsilon) - np.log(epsilon).mean()
    power = float(x @ y / (x @ x))
    half = float(stdtrit(x.size - 2, 0.975)) * math.sqrt(
        np.sum((y - power * x) ** 2) / (x.size - 2) / (x @ x)
    )
    return Estimate(a, a / reach, a * reach), Estimate(power, power - half, power + half)


def proportion(x: Floats, y: Floats) -> Estimate:
    """c of y = c·x for positive values, as the ratio of their sums: least squares, where the variance grows with x.

    >>> proportion(np.array([1.0, 3.0]), np.array([2.5, 5.5])).value
    2.0
    """
    if x.size < MIN_GROUPS:
        return Estimate(float(y.sum() / x.sum()))
    return jackknife(float(y.sum() / x.sum()), (y.sum() - y) / (x.sum() - x), positive=True)


@dataclass(frozen=True)
class Lognormal:
    mean: float
    sigma: float
    """Both of log₁₀ ε."""
    probability: float
    """Of a fit this poor if ε is lognormal; NaN with too few independent values."""
    tested: int


def lognormal(epsilon: Floats) -> Lognormal:
    """Shapiro and Wilk's test on log ε, in order of time, thinned until neighbours are nearly independent.

    >>> round(lognormal(10 ** np.random.default_rng(0).normal(-5, 0.5, 2000)).sigma, 1)
    0.5
    """
    from scipy.stats import shapiro  # slow to import

    x = np.log10(epsilon)
    mean, sigma = float(x.mean()), float(x.std())
    lags = range(1, x.size // 2)
    step = next(
        (lag for lag in lags if np.mean((x[lag:] - mean) * (x[:-lag] - mean)) < 0.2 * sigma**2), x.size
    )
    apart = x[:: max(step, -(-x.size // 5000))]
    enough = apart.size >= FEWEST_FOR_TEST and sigma > 0
    return Lognormal(mean, sigma, float(shapiro(apart).pvalue) if enough else math.nan, apart.size)
