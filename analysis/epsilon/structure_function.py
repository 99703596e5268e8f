"""Dissipation rate from the second-order structure function D(r) = N + C₂·ε^⅔·r^⅔ (Wiles et al. 2006)."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate, jackknife, means_without_each

SPECTRAL_TO_STRUCTURE = 4.02
"""C₂ over the constant of the one-dimensional spectrum."""
MOST_GROUPS = 8


def squared_increments(x: Floats, lags: np.ndarray) -> Floats:
    """The mean square change over each lag, skipping NaN."""
    steps = (x[lag:] - x[:-lag] for lag in lags)
    return np.array([np.nanmean(step**2) if np.isfinite(step).any() else np.nan for step in steps])


def two_thirds_fit(separation: Floats, squares: Floats, *, smooth_terms: int) -> tuple[Floats, Floats]:
    """For each row of `squares`: the coefficient of r^⅔, and the fitted row.

    The constant is twice the noise variance. Waves, and eddies much larger than r, vary smoothly and so add
    even powers of r, of which `smooth_terms` are fitted too.
    """
    r = separation / separation[-1]
    design = np.array([r ** (2 / 3), *(r ** (2 * power) for power in range(smooth_terms + 1))])
    coefficients = squares @ np.linalg.pinv(design)
    return coefficients[..., 0] / separation[-1] ** (2 / 3), coefficients @ design


def epsilon_from_increments(levels: Floats) -> Estimate:
    """The mean over a segment, from each window's estimate of ε^⅔. NaN unless it stands clear of zero.

    Neighbouring windows are pooled first, because the 3/2 power would turn their noise into dissipation.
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
