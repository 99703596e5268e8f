"""How dissipation rates vary with the speed, and how they are distributed (McMillan et al. 2016, §5c and §6c)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis.contract import Floats
from analysis.intervals import Estimate, group_count, jackknife, means_without_each

FEWEST_FOR_TEST = 20


def bin_centres(speed: Floats, width: float) -> Floats:
    return np.asarray(np.round((np.floor(speed / width + 1e-9) + 0.5) * width, 6))


def mean_in_order(values: Floats) -> Estimate:
    """Of positive values in order of time, whose neighbours may be alike."""
    groups = np.array_split(values, group_count(values.size, 1, 10))
    sums, counts = np.array([(group.sum(), group.size) for group in groups]).T
    return jackknife(float(values.mean()), means_without_each(sums, counts), positive=True)


def cubic_law(speed: Floats, epsilon: Floats) -> tuple[Estimate, Estimate]:
    """From the means of speed bins: a of ε = a|U|³ by least squares, and the exponent when that is left free."""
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


@dataclass(frozen=True)
class Lognormal:
    mean: float
    sigma: float
    """Both of log₁₀ ε."""
    probability: float
    """Of a fit this poor if ε is lognormal; NaN with too few independent values."""
    tested: int


def lognormal(epsilon: Floats) -> Lognormal:
    """Shapiro and Wilk's test on log ε, in order of time, thinned until neighbours are nearly independent."""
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
