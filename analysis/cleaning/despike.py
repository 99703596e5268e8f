"""Phase-space thresholding (Goring and Nikora 2002), iterated, with robust scales and gaps allowed."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numba
import numpy as np

from analysis.contract import Floats, Mask
from analysis.gaps import runs

__all__ = ["find_spikes"]

WINDOW = 8192
"""Samples that share one set of scales, at most."""
MIN_SAMPLES = 32
MAX_PASSES = 12


def find_spikes(x: Floats, *, fs_hz: float, threshold: float = 1.0, time_s: Floats | None = None) -> Mask:
    """Return True at each spike of one velocity component, by the phase-space method of Goring and Nikora (2002).

    A sample is suspect outside any of the three ellipses in (u, Δu, Δ²u), taken about a 10 s local
    median, with semi-axes of `threshold`·√(2 ln n) robust standard deviations. A spike drags its
    neighbours' differences out too, so each pass removes only the suspect that stands furthest from
    the median of the nine samples around it, and gross outliers that were reached by a jump. The
    suspect must also stand out from the roughness of its own surroundings, or every burst of real
    turbulence would be trimmed. On intermittent turbulence `find_excursions` removes far fewer real samples.

    Parameters
    ----------
    x : velocity in m/s, with NaN in its gaps.
    fs_hz : the sampling rate.
    threshold : a factor on the ellipses.
    time_s : the time of each sample, if there are pauses between them.

    >>> x = np.sin(np.arange(200.0))
    >>> x[50] += 9
    >>> np.flatnonzero(find_spikes(x, fs_hz=8.0)).tolist()
    [50]
    """
    known = np.flatnonzero(np.isfinite(x))
    spikes = np.zeros(x.size, bool)
    if known.size < MIN_SAMPLES:
        return spikes
    window = int(np.clip(600 * fs_hz, 512, WINDOW))
    columns = known, x[known].astype(np.float64), known / fs_hz if time_s is None else time_s[known]
    for part, values, times in zip(
        *(np.array_split(c, -(-known.size // window)) for c in columns), strict=True
    ):
        floor = _least_scale(values)
        if floor:
            about = _about_local_median(values, times, fs_hz)
            spikes[part[_threshold(about, threshold * math.sqrt(2 * math.log(part.size)), floor)]] = True
    return spikes


@dataclass(frozen=True)
class PhaseSpace:
    """Fluctuations and their central differences, with the semi-axes of the ellipse in that plane."""

    u: Floats
    du: Floats
    semi_axes: tuple[float, float]


def phase_space(x: Floats, time_s: Floats, *, fs_hz: float, threshold: float = 1.0) -> PhaseSpace:
    """The first of the three projections that `find_spikes` uses, for a few finite samples or more."""
    values = x.astype(np.float64)
    u, floor = _about_local_median(values, time_s, fs_hz), _least_scale(values)
    du, limit = np.gradient(u), threshold * math.sqrt(2 * math.log(u.size))
    return PhaseSpace(u, du, (limit * _scale(u, floor), limit * _scale(du, floor)))


@numba.njit(nogil=True, cache=True)
def _least_scale(x: Floats) -> float:
    """Coarsely rounded data has a robust scale near zero, yet a step of one count is no spike."""
    least = math.inf
    for i in range(x.size - 1):
        step = abs(x[i + 1] - x[i])
        if 0 < step < least:
            least = step
    return 0.5 * least if least < math.inf else 0.0


def _about_local_median(x: Floats, time_s: Floats, fs_hz: float) -> Floats:
    """The flow may be quite different after a pause, so no median reaches across one."""
    block, about = max(16, round(10 * fs_hz)), x.copy()
    pauses = np.flatnonzero(time_s[1:] - time_s[:-1] > block / fs_hz / 2) + 1
    for start, stop in pairwise([0, *pauses.tolist(), x.size]):
        stretch, count = about[start:stop], (stop - start) // block
        if count < 2:
            stretch -= np.median(stretch)
        else:
            # numpy sorts with vector instructions, and so sooner than it selects a median.
            _subtract_medians(stretch, np.sort(stretch[: count * block].reshape(count, block)))
    return about


def find_stuck(x: Floats, *, samples: int) -> Mask:
    """Mark runs of at least `samples` in which no component (row) changes.

    >>> find_stuck(np.array([[1.0, 2, 2, 2, 3]]), samples=3).tolist()
    [False, True, True, True, False]
    """
    stuck = np.zeros(x.shape[-1], bool)
    same = runs((x[:, 1:] == x[:, :-1]).all(axis=0))
    for start, stop in same[same[:, 1] - same[:, 0] + 1 >= samples]:
        stuck[start : stop + 1] = True
    return stuck


@numba.njit(nogil=True, cache=True)
def _subtract_medians(x: Floats, ranked: Floats) -> None:
    """The sorted blocks' medians, joined up, and mirrored at the ends so that an accelerating flow leaves no ramp."""
    count, block = ranked.shape
    knots = np.empty(count + 3)
    for k in range(count):
        knots[k + 1] = 0.5 * (ranked[k, (block - 1) // 2] + ranked[k, block // 2])
    knots[0] = 2 * knots[1] - knots[2]
    knots[-2], knots[-1] = 2 * knots[count] - knots[count - 1], 2 * knots[count] - knots[count - 2]
    for k in range(count + 2):
        at, slope = (k - 0.5) * block - 0.5, (knots[k + 1] - knots[k]) / block
        first = max(math.ceil(at), 0)
        span = x[first : math.ceil(at + block)]
        for i in range(span.size):
            span[i] -= knots[k] + slope * (first + i - at)


@numba.njit(nogil=True, cache=True, fastmath=True)
def _scale(x: Floats, floor: float) -> float:
    """Standard deviation of a Gaussian with the same mean magnitude, outliers trimmed away."""
    scale = 1e30
    for _ in range(12):
        total, count = 0.0, 0.0
        for i in range(x.size):
            size = abs(x[i])
            inside = size <= 4.0 * scale
            total += size if inside else 0.0
            count += 1.0 if inside else 0.0
        previous, scale = scale, max(1.2533 * total / max(count, 1.0), floor)
        if scale > 0.97 * previous:
            break
    return scale


@numba.njit(nogil=True, cache=True)
def _from_median(x: Floats, centre: int, scratch: Floats) -> float:
    count = 0
    for j in range(max(centre - 4, 0), min(centre + 5, x.size)):
        k = count
        while k > 0 and scratch[k - 1] > x[j]:
            scratch[k] = scratch[k - 1]
            k -= 1
        scratch[k] = x[j]
        count += 1
    return float(abs(x[centre] - scratch[count // 2]))


@numba.njit(nogil=True, cache=True)
def _local_roughness(rough: Floats, centre: int) -> float:
    """The scale of the 64 samples around one, trimmed so that other spikes do not count."""
    near = rough[max(centre - 32, 0) : centre + 33]
    level = 1e30
    for _ in range(4):
        total, count = 0.0, 0
        for value in near:
            if abs(value) <= 3.5 * level:
                total += abs(value)
                count += 1
        level = total / max(count, 1)
    return 1.2533 * level


@numba.njit(nogil=True, cache=True)
def _jumps(u: Floats, centre: int, level: float) -> bool:
    """Whether one step of the excursion beyond `level` is half a sample's height. A real gust builds up."""
    for way in (-1, 1):
        at = centre
        while 0 <= at + way < u.size and abs(u[at]) > level:
            if abs(u[at + way] - u[at]) > 0.5 * abs(u[centre]):
                return True
            at += way
    return False


@numba.njit(nogil=True, cache=True)
def _bridge(x: Floats, spikes: Mask) -> None:
    last = -1
    for i in range(x.size + 1):
        if i < x.size and spikes[i]:
            continue
        if i - last > 1:
            left = x[last] if last >= 0 else x[min(i, x.size - 1)]
            right = x[i] if i < x.size else left
            for j in range(last + 1, i):
                x[j] = left + (right - left) * (j - last) / (i - last)
        last = i


@numba.njit(nogil=True, cache=True)
def _differentiate(x: Floats, out: Floats) -> None:
    for i in range(x.size - 2):
        out[i + 1] = 0.5 * (x[i + 2] - x[i])
    out[0], out[-1] = 0.5 * (x[1] - x[0]), 0.5 * (x[-1] - x[-2])


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _threshold(u: Floats, limit: float, floor: float) -> Mask:
    n = u.size
    spikes, outside = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    du, d2u, rough = np.zeros(n), np.zeros(n), np.zeros(n)
    plus, minus, scratch = np.zeros(n), np.zeros(n), np.zeros(9)
    for _ in range(MAX_PASSES):
        _differentiate(u, du)
        _differentiate(du, d2u)
        for i in range(n - 2):
            rough[i + 1] = u[i + 1] - 0.5 * (u[i + 2] + u[i])
        rough[0], rough[-1] = -du[0], du[-1]
        per_u, per_du = 1 / _scale(u, floor), 1 / _scale(du, floor)
        per_d2u = 1 / _scale(d2u, floor)
        # u and Δ²u are correlated; once standardised, their ellipse lies along the diagonals.
        for i in range(n):
            plus[i] = u[i] * per_u + d2u[i] * per_d2u
            minus[i] = u[i] * per_u - d2u[i] * per_d2u
        per_plus, per_minus = 1 / _scale(plus, 0.1), 1 / _scale(minus, 0.1)
        least = 0.8 * limit * _scale(rough, floor)
        spike_count = 0
        for i in range(n):
            a, b, c = (u[i] * per_u) ** 2, (du[i] * per_du) ** 2, (d2u[i] * per_d2u) ** 2
            tilted = (plus[i] * per_plus) ** 2 + (minus[i] * per_minus) ** 2
            outside[i] = (a + b > limit**2) | (b + c > limit**2) | (tilted > limit**2)
        for i in range(n):
            if not outside[i] or spikes[i]:
                continue
            if abs(u[i]) * per_u <= 1.5 * limit or not _jumps(u, i, 0.5 * limit / per_u):
                deviation = _from_median(u, i, scratch)
                worst = deviation > least
                for j in range(max(i - 2, 0), min(i + 3, n)):
                    worst = worst and _from_median(u, j, scratch) <= deviation
                if not worst or deviation < limit * _local_roughness(rough, i):
                    continue
            spikes[i] = True
            spike_count += 1
        if spike_count == 0:
            break
        _bridge(u, spikes)
    return spikes
