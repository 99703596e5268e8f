"""The fit of a known shape plus white noise to a spectrum, by Whittle's likelihood."""

import math

import numba
import numpy as np

from analysis.contract import Floats, for_kernel

_TINY = 1e-30
_ROUNDS = 6


def fit_level_and_floor(shapes: Floats, psd: Floats, weight: Floats, *, floor: float | None = None) -> Floats:
    """Fit S = level·shape + floor, neither negative, for each of several shapes (Whittle 1953).

    The deviance is 2·Σ weight·(r − ln r − 1), where r is the measured spectrum over the fitted one.

    Parameters
    ----------
    shapes : a row for each shape, with a value at each frequency.
    psd : the measured spectrum, in (m/s)²/Hz.
    weight : one over the squared relative error at each frequency.
    floor : in (m/s)²/Hz. If given, it is held fixed.

    Returns
    -------
    Four rows, each with a value for each shape: level, floor, deviance, and the floor's standard error.

    >>> f = np.arange(1.0, 40)
    >>> fit_level_and_floor(np.array([1 / f]), 3 / f + 2, np.ones(39))[:3, 0].round(3)
    array([3., 2., 0.])
    """
    if not psd.shape == weight.shape == shapes.shape[1:]:
        raise IndexError("The shapes and the weights must have a value for each frequency.")
    rows = for_kernel(shapes), for_kernel(np.maximum(psd, _TINY)), for_kernel(weight)
    return np.asarray(_fitted(*rows, math.nan if floor is None else float(floor)))


@numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"reassoc"})
def _fitted(shapes: Floats, psd: Floats, weight: Floats, held: float) -> Floats:
    """Least squares, weighted at first by the spectrum and then by the last fit. A floor `held` at NaN is free."""
    found, fitted = np.zeros((4, len(shapes))), np.empty(psd.size)
    for row in range(len(shapes)):
        shape = shapes[row]
        for i in range(shape.size):
            fitted[i] = psd[i]
        for _ in range(_ROUNDS):
            shape_shape = shape_one = one_one = shape_psd = one_psd = 0.0
            for i in range(shape.size):
                w = weight[i] / fitted[i] ** 2
                shape_shape += w * shape[i] ** 2
                shape_one += w * shape[i]
                one_one += w
                shape_psd += w * shape[i] * psd[i]
                one_psd += w * psd[i]
            determinant = max(shape_shape * one_one - shape_one**2, 1e-12 * shape_shape * one_one)
            floor = held
            if math.isnan(held):
                floor = (shape_shape * one_psd - shape_one * shape_psd) / determinant
                floor = min(max(floor, 0.0), one_psd / one_one)
            level = max((shape_psd - floor * shape_one) / shape_shape, _TINY)
            for i in range(shape.size):
                fitted[i] = max(level * shape[i] + floor, _TINY)
        found[0, row], found[1, row], found[3, row] = level, floor, math.sqrt(shape_shape / determinant)
        for i in range(shape.size):
            ratio = psd[i] / fitted[i]
            found[2, row] += 2 * weight[i] * (ratio - math.log(ratio) - 1)
    return found
