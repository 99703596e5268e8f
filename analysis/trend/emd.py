"""Empirical mode decomposition by sifting with cubic-spline envelopes (Huang et al. 1998)."""

from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, for_kernel, never_cancel

__all__ = ["Decomposition", "emd"]

MAX_MODES = 32
_SIFTED_AT_ONCE = 1 << 20
_BLOCK = 48
_LONG_SPAN = 8
"""With fewer samples than this between extrema, looping over each span costs more than it saves."""


@dataclass(frozen=True)
class Decomposition:
    """Modes from fastest to slowest. With the residue they add up to the input."""

    modes: tuple[Floats, ...]
    residue: Floats


def emd(
    x: Floats, *, max_sifts: int = 10, tolerance: float = 1e-3, checkpoint: Checkpoint = never_cancel
) -> Decomposition:
    """Decompose a series that has no gaps.

    A mode is done after `max_sifts`, or when its mean envelope is everywhere under `tolerance` times
    its amplitude. Decomposition stops when fewer than two maxima or two minima are left.
    The modes, fastest first, and the residue add up to `x` (Huang and others 1998).

    Parameters
    ----------
    x : the series, in any unit.
    max_sifts, tolerance : when a mode is done.

    >>> t = np.arange(0, 40, 0.01)
    >>> round(float(emd(3 * np.cos(5 * t) + t).modes[0][500:-500].max()), 1)
    3.0
    """
    residue = np.array(x, dtype=np.float64)
    if not np.isfinite(residue).all():
        raise Unsupported("EMD needs a series without gaps.")
    knots = np.empty((2, residue.size // 2 + 3), np.int64)
    cubics = np.empty((*knots.shape, 4))
    rounding = 1e-12 * float(np.abs(residue).max(initial=0.0))
    modes: list[Floats] = []
    while len(modes) < MAX_MODES and residue.size > 4 and np.ptp(residue) > rounding:
        checkpoint()
        mode = residue.copy()
        sifts = 0
        # Few calls, since each waits for the GIL on its return; but short ones, so that a cancel is prompt.
        while sifts < max_sifts:
            asked = min(max(_SIFTED_AT_ONCE // mode.size, 1), max_sifts - sifts)
            done, is_mode = _sift_often(mode, knots, cubics, asked, float(tolerance))
            sifts += done
            if is_mode:
                break
            checkpoint()
        if sifts == 0:
            break
        modes.append(mode)
        residue -= mode
    return Decomposition(tuple(modes), residue)


def mean_period(mode: Floats) -> float:
    """Twice the mean distance between zero crossings, in samples."""
    return float(2 * mode.size / max(_crossings(for_kernel(mode)), 1))


@numba.njit(cache=True)
def _crossings(x: Floats) -> int:
    count, later = 0, x[1:]
    for i in range(later.size):
        count += (later[i] > 0) != (x[i] > 0)
    return count


@numba.njit(nogil=True, cache=True)
def _sift_often(x: Floats, knots: Ints, cubics: Floats, most: int, tolerance: float) -> tuple[int, bool]:
    """How many sifts were made, and whether no more are needed or possible."""
    for sifts in range(most):
        change = _sift(x, knots, cubics)
        if change < tolerance or change < 0:
            return sifts + (change >= 0), True
    return most, False


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _sift(x: Floats, knots: Ints, cubics: Floats) -> float:
    """Subtract the mean envelope in place; return its size relative to x, or −1 if x has none."""
    upper, lower = knots[0], knots[1]
    maxima, minima = _find_extrema(x, upper, lower)
    if maxima < 3 or minima < 3:
        return -1.0
    _fit_half_envelope(x, upper, maxima, 1.0, cubics[0])
    _fit_half_envelope(x, lower, minima, -1.0, cubics[1])
    end = cubics[0, maxima, 0] + cubics[1, minima, 0]
    x[-1] -= end
    if x.size > _LONG_SPAN * (maxima + minima):
        shift, amplitude = _subtract_by_span(x, upper, lower, cubics[0], cubics[1])
    else:
        shift, amplitude = _subtract_by_sample(x, upper, lower, cubics[0], cubics[1])
    shift, amplitude = max(shift, abs(end)), max(amplitude, abs(x[-1]))
    return shift / amplitude if amplitude > 0 else 0.0


@numba.njit(nogil=True, cache=True)
def _find_extrema(x: Floats, upper: Ints, lower: Ints) -> tuple[int, int]:
    """Write their places from index 1, a level run's at its middle; return the next free indices."""
    maxima = minima = 1
    direction = level_from = 0
    for first in range(0, x.size - 1, _BLOCK):
        block = x[first : first + _BLOCK + 1]
        rises, levels = np.int64(0), 0
        for i in range(block.size - 1):
            rises |= np.int64(block[i + 1] > block[i]) << i
            levels += block[i + 1] == block[i]
        if direction and level_from == first and not levels:
            # One bit for each step, so that only the turns are visited.
            turns = (rises ^ (rises << 1 | (direction > 0))) & ((1 << block.size - 1) - 1)
            while turns:
                at = first + (np.float64(turns & -turns).view(np.int64) >> 52) - 1023
                upper[np.uintp(maxima)] = lower[np.uintp(minima)] = at
                maxima, minima = maxima + (direction > 0), minima + (direction < 0)
                direction, turns = -direction, turns & (turns - 1)
            level_from = first + block.size - 1
            continue
        for i in range(1, block.size):
            if block[i] == block[i - 1]:
                continue
            now = 1 if block[i] > block[i - 1] else -1
            upper[np.uintp(maxima)] = lower[np.uintp(minima)] = (level_from + first + i - 1) >> 1
            maxima += direction - now == 2
            minima += direction - now == -2
            direction, level_from = now, first + i
    return maxima, minima


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _end_value(x: Floats, end: int, near: int, far: int, side: float) -> float:
    """Carry on the line through the two nearest extrema, no further than they lie apart."""
    value = x[near] + (x[near] - x[far]) * min((end - near) / (near - far), 1.0)
    return float(side * max(side * value, side * x[end]))


@numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _fit_half_envelope(x: Floats, at: Ints, last: int, side: float, cubic: Floats) -> None:
    """Half the natural spline through the extrema at[1:last] and the two ends, as a cubic about each knot."""
    at[0], at[last] = 0, x.size - 1
    cubic[last, 0] = end = 0.5 * _end_value(x, at[last], at[last - 1], at[last - 2], side)
    y = 0.5 * _end_value(x, at[0], at[1], at[2], side)
    left = slope = ratio = bend = 0.0
    # The tridiagonal system is eliminated forwards, and its terms wait in the cubics for the way back.
    for k in range(last):
        right = float(at[k + 1] - at[k])
        following = 0.5 * x[np.uintp(at[k + 1])] if k + 1 < last else end
        rise = (following - y) / right
        if k:
            pivot = 1.0 / (2.0 * (left + right) - left * ratio)
            ratio, bend = right * pivot, (3.0 * (rise - slope) - left * bend) * pivot
        cubic[k, 0], cubic[k, 1], cubic[k, 2], cubic[k, 3] = y, rise, bend, ratio
        y, left, slope = following, right, rise
    beyond = 0.0
    for k in range(last - 1, -1, -1):
        width, bend = float(at[k + 1] - at[k]), cubic[k, 2] - cubic[k, 3] * beyond
        cubic[k, 1] -= width * (2.0 * bend + beyond) / 3.0
        cubic[k, 2], cubic[k, 3] = bend, (beyond - bend) / (3.0 * width)
        beyond = bend


@numba.njit(nogil=True, cache=True, fastmath=True, inline="always")
def _about(cubic: Floats, k: int, t: float) -> tuple[float, float, float, float]:
    """The coefficients of cubic `k` about a point `t` samples on from its knot."""
    row = np.uintp(k)
    a, b, c, d = cubic[row, 0], cubic[row, 1], cubic[row, 2], cubic[row, 3]
    return a + t * (b + t * (c + t * d)), b + t * (2.0 * c + 3.0 * t * d), c + 3.0 * t * d, d


@numba.njit(nogil=True, cache=True, fastmath=True)
def _subtract_by_sample(
    x: Floats, upper: Ints, lower: Ints, top: Floats, bottom: Floats
) -> tuple[float, float]:
    """Take both half envelopes from all but the last sample; return the largest taken and the largest left."""
    shift = amplitude = 0.0
    k = m = 0
    for i in range(x.size - 1):
        k += i >= upper[np.uintp(k + 1)]
        m += i >= lower[np.uintp(m + 1)]
        mean = _about(top, k, float(i - upper[np.uintp(k)]))[0]
        mean += _about(bottom, m, float(i - lower[np.uintp(m)]))[0]
        x[i] -= mean
        shift, amplitude = max(shift, abs(mean)), max(amplitude, abs(x[i]))
    return shift, amplitude


@numba.njit(nogil=True, cache=True, fastmath=True)
def _subtract_by_span(
    x: Floats, upper: Ints, lower: Ints, top: Floats, bottom: Floats
) -> tuple[float, float]:
    """The same, using that the mean envelope is one cubic between neighbouring extrema."""
    # Positive floats are ordered as their bits are, and a maximum of integers is done several at a time.
    shift = amplitude = np.int32(0)
    k = m = start = 0
    while start < x.size - 1:
        stop = min(upper[k + 1], lower[m + 1])
        high, low = _about(top, k, float(start - upper[k])), _about(bottom, m, float(start - lower[m]))
        a, b, c, d = high[0] + low[0], high[1] + low[1], high[2] + low[2], high[3] + low[3]
        span = x[start:stop]
        for j in range(span.size):
            t = float(np.int32(j))
            mean = a + t * (b + t * (c + t * d))
            span[j] = rest = span[j] - mean
            shift = max(shift, np.float32(abs(mean)).view(np.int32))
            amplitude = max(amplitude, np.float32(abs(rest)).view(np.int32))
        k += stop == upper[k + 1]
        m += stop == lower[m + 1]
        start = stop
    return float(np.int32(shift).view(np.float32)), float(np.int32(amplitude).view(np.float32))
