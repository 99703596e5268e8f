"""Flatness and probability densities (Cheng, Neary and Chamorro 2025, §4.4)."""

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.gaps import running_mean
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges, with_each_left_out

__all__ = ["flatness", "standardised_density", "steadied"]

GAUSSIAN_FLATNESS = 3.0
MIN_SAMPLES = 50


def flatness(x: Floats, *, groups: int = MAX_GROUPS) -> Estimate:
    """μ₄/μ₂² with its 95% interval (Cheng, Neary and Chamorro 2025, §4.4).

    Parameters
    ----------
    x : the series, in any unit. NaN is skipped.
    groups : how many independent parts it has.

    Examples
    --------
    >>> round(flatness(np.sin(np.arange(10_000))).value, 2)
    1.5
    """
    sums = _moment_sums(x, groups)
    second, fourth = with_each_left_out(sums[1:], sums[0])
    with np.errstate(invalid="ignore", divide="ignore"):
        return estimate(fourth / second**2, positive=True)


def _moment_sums(x: Floats, groups: int) -> Floats:
    """The count and the sums of x² and x⁴ about the mean, in each of so many consecutive groups."""
    known = np.isfinite(x)
    if known.sum() < MIN_SAMPLES or np.nanmax(x) == np.nanmin(x):
        raise Unsupported("There are too few distinct samples for a flatness.")
    square = np.where(known, x - np.nanmean(x, dtype=np.float64), 0.0) ** 2
    firsts = group_edges(known, groups)[:-1]
    return np.array(
        [np.add.reduceat(own, firsts, dtype=np.float64) for own in (known, square, square * square)]
    )


def steadied(x: Floats, *, samples: int) -> Floats:
    """A fluctuation divided by its own running root mean square, which takes out the tide's envelope.

    Parameters
    ----------
    x : the fluctuation, in any unit, with NaN in gaps.
    samples : how many known samples the mean is over. It reaches across gaps, since a short burst divided
        by its own level would lose its tails.

    Examples
    --------
    >>> steadied(np.array([2.0, -2, 2, np.nan, -2]), samples=3).tolist()
    [1.0, -1.0, 1.0, nan, -1.0]
    """
    known = np.isfinite(x)
    level = np.full(x.size, np.nan)
    level[known] = np.sqrt(np.maximum(running_mean(np.square(x[known], dtype=np.float64), samples), 0))
    return np.asarray(x / np.where(level > 0, level, np.nan))


def undiluted(measured: Estimate, gaussian_share: float) -> Estimate:
    """The flatness of a signal, from that of its sum with an independent Gaussian one such as noise.

    Fourth cumulants add, so the excess over 3 is diluted by the square of the signal's share of the variance.

    Examples
    --------
    >>> undiluted(Estimate(3.25, 3.0, 3.5), 0.5)
    Estimate(value=4.0, low=3.0, high=5.0)
    """
    gain = 1 / (1 - gaussian_share) ** 2
    ends = (measured.value, measured.low, measured.high)
    return Estimate(*(GAUSSIAN_FLATNESS + gain * (each - GAUSSIAN_FLATNESS) for each in ends))


def standardised_density(x: Floats, *, width: float = 0.25, reach: float = 12.0) -> tuple[Floats, Floats]:
    """The probability density of a series over its own σ (Cheng, Neary and Chamorro 2025, fig. 13a).

    Parameters
    ----------
    x : the series, in any unit. NaN is skipped.
    width, reach : of a bin, and how far the bins go either way, in standard deviations.

    Returns
    -------
    The bins' centres in standard deviations, and the density, which is NaN in an empty bin.

    Examples
    --------
    >>> centres, density = standardised_density(np.random.default_rng(0).normal(size=100_000))
    >>> round(float(density[centres == 0][0]), 1)
    0.4
    """
    known = x[np.isfinite(x)]
    sigma, steps = float(known.std()), np.diff(np.unique(known[:5000]))
    # Bins that do not hold a whole number of the instrument's counts would comb the density.
    count = float(np.median(steps)) / sigma if steps.size else width
    width = count * max(1, round(width / count))
    half = int(np.ceil(reach / width))
    counts = np.bincount(
        np.clip(np.rint((known - known.mean()) / sigma / width), -half - 1, half + 1).astype(np.intp)
        + half
        + 1,
        minlength=2 * half + 3,
    )[1:-1]
    seen = slice(int(np.argmax(counts > 0)), counts.size - int(np.argmax(counts[::-1] > 0)))
    return (np.arange(-half, half + 1) * width)[seen], np.where(
        counts > 0, counts / known.size / width, np.nan
    )[seen]
