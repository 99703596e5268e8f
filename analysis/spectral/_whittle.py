"""The fit of a known shape plus white noise to a spectrum, by Whittle's likelihood. Every noise floor comes from it."""

import math

import numba
import numpy as np

from analysis.contract import Floats, for_kernel

_TINY = 1e-30
_ROUNDS = 6


def fit_level_and_floor(
    shapes: Floats,
    psd: Floats,
    weight: Floats,
    *,
    floor: float | None = None,
    floor_weight: Floats | None = None,
) -> Floats:
    """Fit S = level·shape + floor, for each of several shapes (Whittle 1953). The floor is never negative.

    The deviance is 2·Σ weight·(r − ln r − 1), where r is the measured spectrum over the fitted one.

    Parameters
    ----------
    shapes : a row for each shape, with a value at each frequency.
    psd : the measured spectrum, in (m/s)²/Hz: one for all the shapes, or a row for each.
    weight : one over the squared relative error of `psd`.
    floor : in (m/s)²/Hz. If given, it is held fixed.
    floor_weight : the same as `weight`, for a floor that is to come from other frequencies than the level. Each is 0
        where it is not to be used. The level may then be negative, so that a mean of many weak ones is not biased.

    Returns
    -------
    Five rows, each with a value for each shape: level, floor, deviance, and the standard errors of floor and level.

    >>> f = np.arange(1.0, 40)
    >>> fit_level_and_floor(np.array([1 / f]), 3 / f + 2, np.ones(39))[:3, 0].round(3)
    array([3., 2., 0.])
    """
    other = weight if floor_weight is None else floor_weight
    if not (psd.shape == weight.shape == other.shape and psd.shape in (shapes.shape, shapes.shape[1:])):
        raise IndexError("The shapes and the weights must have a value for each frequency.")
    shapes, psd, weight, other = (
        for_kernel(np.atleast_2d(own)) for own in (shapes, np.maximum(psd, _TINY), weight, other)
    )
    return np.asarray(
        _fitted(
            shapes, psd, weight, other, math.nan if floor is None else float(floor), floor_weight is not None
        )
    )


@numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"reassoc"})
def _fitted(
    shapes: Floats, psds: Floats, weights: Floats, floor_weights: Floats, held: float, signed: bool
) -> Floats:
    """Least squares, weighted at first by the spectrum and then by the last fit. A floor `held` at NaN is free."""
    found, fitted = np.zeros((5, len(shapes))), np.empty(shapes.shape[1])
    for row in range(len(shapes)):
        own = min(row, len(psds) - 1)
        shape, psd, weight, floor_weight = shapes[row], psds[own], weights[own], floor_weights[own]
        for i in range(shape.size):
            fitted[i] = psd[i]
        for _ in range(_ROUNDS):
            # The level solves a·level + b·floor = p, and the floor c·level + d·floor = q.
            a = b = c = d = p = q = 0.0
            for i in range(shape.size):
                precision = 1 / fitted[i] ** 2
                of_level, of_floor = weight[i] * precision * shape[i], floor_weight[i] * precision
                a, b, p = a + of_level * shape[i], b + of_level, p + of_level * psd[i]
                c, d, q = c + of_floor * shape[i], d + of_floor, q + of_floor * psd[i]
            determinant = a * d - b * c
            determinant = math.copysign(max(abs(determinant), 1e-12 * a * d), determinant)
            floor = held
            if math.isnan(held):
                floor = max((a * q - c * p) / determinant, 0.0)
                floor = floor if signed else min(floor, q / d)
            level = (p - floor * b) / a
            level = level if signed else max(level, _TINY)
            for i in range(shape.size):
                fitted[i] = max(max(level, 0.0) * shape[i] + floor, _TINY)
        shared = 0.0
        for i in range(shape.size):
            ratio = psd[i] / fitted[i]
            found[2, row] += 2 * weight[i] * (ratio - math.log(ratio) - 1)
            shared += min(weight[i], floor_weight[i]) * shape[i] / fitted[i] ** 2
        # The variances of p and q are a and d, and `shared` is their covariance.
        found[0, row], found[1, row], found[4, row] = level, floor, 1 / math.sqrt(a)
        found[3, row] = math.sqrt(
            max(a * a * d + c * c * a - 2 * a * c * shared, a * abs(determinant) * 1e-3)
        ) / abs(determinant)
        if math.isnan(held) and floor > 0:
            found[4, row] = math.sqrt(max(d * d * a + b * b * d - 2 * d * b * shared, 0.0)) / abs(determinant)
    return found
