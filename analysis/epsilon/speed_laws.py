"""How dissipation rates vary with the speed, and how they are distributed (McMillan et al. 2016, §5c and §6c)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr, ndtri, stdtrit

from analysis.contract import Floats
from analysis.intervals import MIN_GROUPS, Estimate, group_count, jackknife, means_without_each

FEWEST_FOR_TEST = 20
_OUTER_WEIGHTS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)
_MEAN, _LOG_SIGMA = (-1.5861, -0.31082, -0.083751, 0.0038915), (-0.4803, -0.082676, 0.0030302)
"""Royston's (1992) polynomials: in 1/√n for the two outermost weights, and in ln n for ln(1 − W)."""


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
    x = np.log10(epsilon)
    mean, sigma = float(x.mean()), float(x.std())
    lags = range(1, x.size // 2)
    step = next(
        (lag for lag in lags if np.mean((x[lag:] - mean) * (x[:-lag] - mean)) < 0.2 * sigma**2), x.size
    )
    apart = x[:: max(step, -(-x.size // 5000))]
    enough = apart.size >= FEWEST_FOR_TEST and sigma > 0
    return Lognormal(mean, sigma, _shapiro_wilk(apart) if enough else math.nan, apart.size)


def _shapiro_wilk(x: Floats) -> float:
    """The probability, for 12 to 5,000 values. scipy has it too, but takes half a second to load it."""
    if not np.ptp(x) > 0:
        return 1.0
    expected = ndtri((np.arange(x.size) + 0.625) / (x.size + 0.25))
    outer = -expected[:2] / np.linalg.norm(expected) + polyval(x.size**-0.5, np.transpose(_OUTER_WEIGHTS))
    inner = expected[2:-2] * math.sqrt(1 - 2 * outer @ outer) / np.linalg.norm(expected[2:-2])
    ranked = np.sort(x) - x.mean()
    w = (np.concatenate((-outer, inner, outer[::-1])) @ ranked) ** 2 / (ranked @ ranked)
    log_n = math.log(x.size)
    return float(
        ndtr((polyval(log_n, _MEAN) - math.log(max(1 - w, 1e-16))) / math.exp(polyval(log_n, _LOG_SIGMA)))
    )
