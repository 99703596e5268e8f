"""Empirical mode decomposition by sifting with cubic-spline envelopes (Huang et al. 1998)."""

from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel

MAX_MODES = 32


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
    """
    residue = np.array(x, dtype=np.float64)
    if not np.isfinite(residue).all():
        raise Unsupported("EMD needs a series without gaps.")
    envelope = np.empty(residue.size)
    knots = np.empty((2, residue.size // 2 + 3), np.int64)
    work = np.empty((3, knots.shape[1]))
    rounding = 1e-12 * float(np.abs(residue).max(initial=0.0))
    modes: list[Floats] = []
    while len(modes) < MAX_MODES and residue.size > 4 and np.ptp(residue) > rounding:
        mode = residue.copy()
        sifts = 0
        while sifts < max_sifts:
            checkpoint()
            change = _sift(mode, envelope, knots, work)
            if change < 0:
                break
            sifts += 1
            if change < tolerance:
                break
        if sifts == 0:
            break
        modes.append(mode)
        residue -= mode
    return Decomposition(tuple(modes), residue)


def mean_period(mode: Floats) -> float:
    """Twice the mean distance between zero crossings, in samples."""
    return 2 * mode.size / max(int(np.count_nonzero((mode[1:] > 0) != (mode[:-1] > 0))), 1)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _sift(x: Floats, envelope: Floats, knots: Ints, work: Floats) -> float:
    """Subtract the mean envelope in place; return its size relative to x, or −1 if x has none."""
    maxima = minima = 1
    direction = level_from = 0
    for i in range(1, x.size):
        if x[i] == x[i - 1]:
            continue
        now = 1 if x[i] > x[i - 1] else -1
        # Written always and kept only at a turn, which spares the processor a branch it cannot predict.
        knots[0, maxima] = knots[1, minima] = (level_from + i - 1) // 2
        maxima += direction - now == 2
        minima += direction - now == -2
        direction, level_from = now, i
    if maxima < 3 or minima < 3:
        return -1.0
    for i in range(x.size):
        envelope[i] = 0.0
    _add_half_envelope(x, knots[0], maxima, 1.0, envelope, work)
    _add_half_envelope(x, knots[1], minima, -1.0, envelope, work)
    shift = amplitude = 0.0
    for i in range(x.size):
        x[i] -= envelope[i]
        shift, amplitude = max(shift, abs(envelope[i])), max(amplitude, abs(x[i]))
    return shift / amplitude if amplitude > 0 else 0.0


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _end_value(x: Floats, end: int, near: int, far: int, side: float) -> float:
    """Carry on the line through the two nearest extrema, no further than they lie apart."""
    value = x[near] + (x[near] - x[far]) * min((end - near) / (near - far), 1.0)
    return float(side * max(side * value, side * x[end]))


@numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _add_half_envelope(x: Floats, at: Ints, last: int, side: float, out: Floats, work: Floats) -> None:
    """Add half the natural spline through the extrema at[1:last] and the two ends."""
    y, curvature, ratio = work[0], work[1], work[2]
    at[0], at[last] = 0, x.size - 1
    for k in range(1, last):
        y[k] = 0.5 * x[at[k]]
    y[0] = 0.5 * _end_value(x, at[0], at[1], at[2], side)
    y[last] = 0.5 * _end_value(x, at[last], at[last - 1], at[last - 2], side)
    curvature[0] = ratio[0] = curvature[last] = 0.0
    for k in range(1, last):
        left, right = at[k] - at[k - 1], at[k + 1] - at[k]
        bend = 6.0 * ((y[k + 1] - y[k]) / right - (y[k] - y[k - 1]) / left)
        pivot = 1.0 / (2.0 * (left + right) - left * ratio[k - 1])
        ratio[k] = right * pivot
        curvature[k] = (bend - left * curvature[k - 1]) * pivot
    for k in range(last - 1, 0, -1):
        curvature[k] -= ratio[k] * curvature[k + 1]
    for k in range(last):
        start, width = at[k], at[k + 1] - at[k]
        a, c = y[k], 0.5 * curvature[k]
        b = (y[k + 1] - a) / width - width * (2.0 * curvature[k] + curvature[k + 1]) / 6.0
        d = (curvature[k + 1] - curvature[k]) / (6.0 * width)
        span = out[start : start + width]
        for j in range(width):
            span[j] += a + j * (b + j * (c + j * d))
    out[x.size - 1] += y[last]
