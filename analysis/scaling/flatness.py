"""Flatness and probability densities (Cheng, Neary and Chamorro 2025, §4.4)."""

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.gaps import running_mean
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges, with_each_left_out

GAUSSIAN_FLATNESS = 3.0
MIN_SAMPLES = 50


def flatness(x: Floats, *, groups: int = MAX_GROUPS) -> Estimate:
    """μ₄/μ₂², skipping NaN."""
    known = np.isfinite(x)
    if known.sum() < MIN_SAMPLES or np.nanmax(x) == np.nanmin(x):
        raise Unsupported("There are too few distinct samples for a flatness.")
    square = np.where(known, x - np.nanmean(x, dtype=np.float64), 0.0) ** 2
    firsts = group_edges(known, groups)[:-1]
    sums = np.array([np.add.reduceat(values, firsts) for values in (square, square * square)])
    second, fourth = with_each_left_out(sums, np.add.reduceat(known, firsts, dtype=np.float64))
    with np.errstate(invalid="ignore", divide="ignore"):
        return estimate(fourth / second**2, positive=True)


def steadied(x: Floats, *, samples: int) -> Floats:
    """A fluctuation divided by its own running root mean square, which takes out the tide's envelope."""
    level = np.sqrt(np.maximum(running_mean(np.square(x, dtype=np.float64), samples), 0))
    return np.asarray(x / np.where(level > 0, level, np.nan))


def standardised_density(x: Floats, *, width: float = 0.25, reach: float = 12.0) -> tuple[Floats, Floats]:
    """Bin centres in standard deviations, and the probability density; NaN in an empty bin."""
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
