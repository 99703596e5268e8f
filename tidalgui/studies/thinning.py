"""Long series cut down to what a figure can show."""

import numpy as np

from analysis.contract import Floats, Ints


def outline(x: Floats, y: Floats, bins: int = 700) -> tuple[Floats, Floats]:
    """The lowest and highest value in each bin, so that peaks survive. Gaps stay gaps."""
    if y.size <= 2 * bins:
        return np.array(x), np.array(y)
    starts = np.linspace(0, y.size, bins, endpoint=False).astype(np.intp)
    extremes = np.array([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.T.ravel()


def evenly(size: int, points: int = 500) -> Ints:
    """Indexes spread evenly over a smooth series."""
    return np.unique(np.linspace(0, size - 1, points).astype(np.intp))
