"""The fractal dimension of a series' graph."""

import math

import numpy as np

from analysis.contract import Floats, Ints
from analysis.gaps import mean_of_known


def by_variogram(x: Floats, lags: Ints, *, noise_variance: float = 0.0) -> float:
    """D = 2 − p/2, where the mean squared increment, less that of the noise, goes as lag^p. NaN is skipped.

    Parameters
    ----------
    x : the series, in m/s.
    lags : in samples.
    noise_variance : of white noise, in m²/s².

    Returns
    -------
    The fractal dimension (Cheng et al. 2025, Sci. Rep.); NaN with fewer than three lags above the noise.

    Examples
    --------
    >>> round(by_variogram(np.cumsum(np.random.default_rng(0).normal(size=50_000)), 2 ** np.arange(5)), 1)
    1.5
    """
    squares = np.array([mean_of_known((x[lag:] - x[:-lag]) ** 2) for lag in lags]) - 2 * noise_variance
    return 2 - _slope(lags, squares) / 2


def by_boxes(x: Floats, widths: Ints) -> float:
    """The boxes that cover a column are as many as the range within it is high. Columns with a NaN are skipped.

    Parameters
    ----------
    x : the series, in any unit.
    widths : of the columns, in samples.

    Returns
    -------
    The fractal dimension by box counting (Cheng et al. 2025, Sci. Rep.).

    Examples
    --------
    >>> round(by_boxes(np.arange(1000.0), 2 ** np.arange(1, 6)), 2)
    1.0
    """
    ranges = []
    for width in widths.tolist():
        columns = (x.size - 1) // width
        inside, ends = x[: columns * width].reshape(columns, width), x[width::width][:columns]
        ranges.append(
            mean_of_known(np.maximum(inside.max(axis=1), ends) - np.minimum(inside.min(axis=1), ends))
        )
    return 2 - _slope(widths, np.array(ranges))


def _slope(x: Ints, y: Floats) -> float:
    known = y > 0
    return float(np.polyfit(np.log(x[known]), np.log(y[known]), 1)[0]) if known.sum() >= 3 else math.nan
