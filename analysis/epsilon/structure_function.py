"""Dissipation rate from the second-order structure function D(r) = N + C₂·ε^⅔·r^⅔ (Wiles et al. 2006)."""

import math

import numba
import numpy as np

from analysis.contract import Floats, Ints, for_kernel
from analysis.intervals import Estimate, jackknife, means_without_each

SPECTRAL_TO_STRUCTURE = 4.02
"""C₂ over the constant of the one-dimensional spectrum."""
MOST_GROUPS = 8


def squared_increments(x: Floats, lags: np.ndarray) -> Floats:
    """The mean square change of `x` over each lag in samples, skipping NaN.

    >>> squared_increments(np.array([0.0, 1.0, np.nan, 3.0]), np.array([1, 2]))
    array([1., 4.])
    """
    return np.asarray(squared_increments_between(x, np.array([[0, x.size]]), lags)[0])


def squared_increments_between(x: Floats, edges: Ints, lags: np.ndarray) -> Floats:
    """A row of `squared_increments` for each row of `edges`, a first and last sample (exclusive)."""
    return np.asarray(
        _squared_increments(for_kernel(x), np.array(edges, np.int64, order="C"), np.array(lags, np.int64))
    )


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _squared_increments(x: Floats, edges: Ints, lags: Ints) -> Floats:
    squares = np.full((len(edges), lags.size), np.nan)
    for row in range(len(edges)):
        own = x[edges[row, 0] : edges[row, 1]]
        for k in range(lags.size):
            later, total, count = own[lags[k] :], 0.0, 0
            for i in range(later.size):
                square = (later[i] - own[i]) ** 2
                total += square if square < np.inf else 0.0
                count += square < np.inf
            if count:
                squares[row, k] = total / count
    return squares


def two_thirds_fit(
    separation: Floats, squares: Floats, *, smooth_terms: int, blur: float = 0.0
) -> tuple[Floats, Floats]:
    """For each row of `squares` in m²/s², at each `separation` r: the coefficient of r^⅔, and the fitted row.

    The constant is twice the noise variance. Waves, and eddies much larger than r, vary smoothly and so add
    even powers of r, of which `smooth_terms` are fitted too. `blur` is the variance of r
    that the size of the cells gives.

    >>> r = np.arange(1.0, 7)
    >>> round(float(two_thirds_fit(r, 5 + 3 * r ** (2 / 3) + r**2, smooth_terms=1)[0]), 3)
    3.0
    """
    r = separation / separation[-1]
    eddies = r ** (2 / 3) * (1 - blur / (9 * separation**2))
    design = np.array([eddies, *(r ** (2 * power) for power in range(smooth_terms + 1))])
    coefficients = squares @ np.linalg.pinv(design)
    return coefficients[..., 0] / separation[-1] ** (2 / 3), coefficients @ design


def eddies_lead(separation: Floats, levels: Floats, fitted: Floats) -> bool:
    """Whether r^⅔ makes over half the rise of what `two_thirds_fit` gave. If waves make more, its level is unsafe."""
    known = np.isfinite(levels)
    if not known.any():
        return False
    return bool(2 * levels[known].mean() * np.ptp(separation ** (2 / 3)) > np.ptp(fitted[known].mean(axis=0)))


def epsilon_from_increments(levels: Floats) -> Estimate:
    """The mean over a segment, from each window's estimate of ε^⅔. NaN unless it stands clear of zero.

    Neighbouring windows are pooled first, because the 3/2 power would turn their noise into dissipation.

    >>> epsilon_from_increments(np.full(3, 4.0)).value
    8.0
    """
    levels = levels[np.isfinite(levels)]
    if levels.size == 0 or levels.mean() <= 0:
        return Estimate(math.nan)
    if levels.size > 2 and levels.mean() < 2 * np.diff(levels).std() / math.sqrt(2 * levels.size):
        return Estimate(math.nan)
    groups = np.array_split(levels, min(MOST_GROUPS, levels.size))
    counts = np.array([float(group.size) for group in groups])
    sums = np.array([max(group.mean(), 0.0) ** 1.5 for group in groups]) * counts
    return jackknife(float(sums.sum() / counts.sum()), means_without_each(sums, counts), positive=True)
