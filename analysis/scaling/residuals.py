"""What a least-squares polynomial leaves in each of many windows: the inner loop of MF-DFA."""

import numba
import numpy as np

from analysis.contract import Floats, Ints

MAX_DEGREE = 5
_SAFE_SHARE = 1e-4
"""A residual under this share of a window's variance would lose too many digits as a difference."""


def residual_variances(x: Floats, starts: Ints, length: int, degree: int) -> Floats:
    """The mean square of each window about its own polynomial."""
    if not 0 <= degree <= MAX_DEGREE:
        raise ValueError(f"The degree must lie between 0 and {MAX_DEGREE}.")
    if length <= degree:
        raise ValueError("A window must hold more samples than the degree.")
    return np.asarray(_variances(x, starts, int(length), int(degree)))


@numba.njit(nogil=True, cache=True)
def _basis(length: int, degree: int) -> Floats:
    """Its rows are the polynomials that are orthonormal over the window, in powers of a time from −1 to 1.

    They are Gram's, by their three-term recurrence.
    """
    basis, before = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1)), 0.0
    basis[0, 0] = length**-0.5
    for k in range(1, degree + 1):
        step = k / (length - 1) * np.sqrt((float(length) ** 2 - k * k) / (4 * k * k - 1))
        for j in range(k + 1):
            raised = basis[k - 1, j - 1] if j else 0.0
            basis[k, j] = (raised - (before * basis[k - 2, j] if k > 1 else 0.0)) / step
        before = step
    return basis


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _variances(x: Floats, starts: Ints, length: int, degree: int) -> Floats:
    time, basis = np.linspace(-1, 1, length), _basis(length, degree)
    out, fitted = np.empty(starts.size), np.empty(MAX_DEGREE + 1)
    for w in range(starts.size):
        window = x[starts[w] : starts[w] + time.size]
        # The chord is part of any fit, and without it the sums stay small.
        level = 0.5 * (window[-1] + window[0])
        slope = 0.5 * (window[-1] - window[0]) if degree > 0 else 0.0
        total = m0 = m1 = m2 = m3 = m4 = m5 = 0.0
        for i in range(time.size):
            t = time[i]
            y = (window[i] - level) - slope * t
            y2, y4 = y * (t * t), y * (t * t) * (t * t)
            total += y * y
            m0, m1, m2, m3, m4, m5 = m0 + y, m1 + y * t, m2 + y2, m3 + y2 * t, m4 + y4, m5 + y4 * t
        moments, rest = (m0, m1, m2, m3, m4, m5), total
        for k in range(degree + 1):
            along = 0.0
            for j in range(MAX_DEGREE + 1):
                along += basis[k, j] * moments[j]
            fitted[k] = along
            rest -= along * along
        if rest < _SAFE_SHARE * total:
            rest = _left_over(window, time, level, slope, basis, fitted[: degree + 1])
        out[w] = rest / time.size
    return out


@numba.njit(nogil=True, cache=True)
def _left_over(
    window: Floats, time: Floats, level: float, slope: float, basis: Floats, fitted: Floats
) -> float:
    powers, total = np.zeros(fitted.size), 0.0
    for k in range(fitted.size):
        for j in range(k + 1):
            powers[j] += fitted[k] * basis[k, j]
    for i in range(time.size):
        fit = 0.0
        for j in range(fitted.size - 1, -1, -1):
            fit = fit * time[i] + powers[j]
        total += (window[i] - level - slope * time[i] - fit) ** 2
    return total
