"""Spikes as excursions: the velocity jumps away and jumps back, further than the flow around it ever steps.

Intermittent turbulence has large steps too, but they come in bursts, and the velocity stays where they leave it.
"""

from dataclasses import dataclass

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask

__all__ = ["find_excursions"]

STEPS = 4.0
"""The limit, in standard deviations of the steps nearby. It takes under 1 in 10,000 from a lognormal cascade."""
INFESTED, INFESTED_LIMIT = 3, 0.65
"""Among so many spikes in a window, a smaller excursion is likely to be one too, so the limit takes this factor."""
AVERAGED_STEPS = 7.0
"""The same for means over minutes, in which a real eddy of a tidal race can be one sample long."""
AVERAGED_BELOW_HZ = 0.1
LONGEST_S, LONGEST_SAMPLES, LONGEST_AVERAGED = 5.0, (8, 160), 4
"""An excursion lasts at most so long, held between two numbers of samples; or so many averages."""
NEARBY = 8
"""Steps on each side that give the local scale."""
ROUGHEST = 3.0
"""The local scale counts up to this multiple of the window's, so that a cloud of bubbles cannot hide itself."""
CROWD = 2
"""Spikes nearby that make a cloud."""
WINDOW = 2048
_MIN_SAMPLES = 5
PASSES = 5
_MEAN_TO_SIGMA = 1.2533
_MEDIAN_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Excursions:
    """How far each sample stands from the sample before it and from the one after, in units of the limit.

    For a spike, these are the samples on either side of its whole excursion. Both are 0 where it was not tested.
    """

    before: Floats
    after: Floats
    spikes: Mask

    @property
    def size(self) -> Floats:
        """Beyond 1 for a spike."""
        return np.where(self.before * self.after > 0, np.minimum(np.abs(self.before), np.abs(self.after)), 0)


def find_excursions(x: Floats, time_s: Floats, *, fs_hz: float, threshold: float = 1.0) -> Mask:
    """Mark the samples that stand beyond both neighbours of their excursion by more than the limit.

    The limit is `threshold` × 4 robust standard deviations of the steps nearby. It grows as the cube root of
    the excursion's length, as turbulent increments do (Kolmogorov 1941).

    Parameters
    ----------
    x : velocity in m/s, with time along the last axis. Each row is tested by itself, and NaN is skipped.
    time_s : the time of each sample. No excursion reaches across a pause.
    fs_hz : the sampling rate.
    threshold : a factor on the limit.

    Returns
    -------
    True at each spike, in the shape of `x`.

    >>> x = np.sin(np.arange(100.0))
    >>> x[40:42] += 9
    >>> np.flatnonzero(find_excursions(x, np.arange(100) / 8, fs_hz=8.0)).tolist()
    [40, 41]
    """
    rows = np.ascontiguousarray(x, np.float32).reshape(int(np.prod(x.shape[:-1])), x.shape[-1])
    spikes, unwanted = np.zeros(rows.shape, bool), np.empty((2, 0), np.float32)
    for row, spikes_in_row in zip(rows, spikes, strict=True):
        _search(row, np.asarray(time_s, np.float64), *_rules(fs_hz, threshold), spikes_in_row, unwanted)
    return spikes.reshape(x.shape)


def excursions(x: Floats, time_s: Floats, *, fs_hz: float, threshold: float = 1.0) -> Excursions:
    """The spikes that `find_excursions` finds in one row, with what it measured at every sample."""
    spikes, heights = np.zeros(x.size, bool), np.zeros((2, x.size), np.float32)
    row = np.ascontiguousarray(x, np.float32)
    _search(row, np.asarray(time_s, np.float64), *_rules(fs_hz, threshold), spikes, heights)
    return Excursions(heights[0], heights[1], spikes)


def steps_allowed(fs_hz: float, threshold: float) -> float:
    return threshold * (AVERAGED_STEPS if fs_hz < AVERAGED_BELOW_HZ else STEPS)


def _rules(fs_hz: float, threshold: float) -> tuple[float, int, float]:
    """The limit in steps, the longest excursion, and the shortest pause."""
    longest = (
        LONGEST_AVERAGED if fs_hz < AVERAGED_BELOW_HZ else int(np.clip(LONGEST_S * fs_hz, *LONGEST_SAMPLES))
    )
    return steps_allowed(fs_hz, threshold), longest, max(5.0, 4.5 / fs_hz)


@numba.njit(nogil=True, cache=True)
def _search(
    x: Floats, time_s: Floats, limit: float, longest: int, pause_s: float, spikes: Mask, heights: Floats
) -> None:
    at, count = np.empty(x.size, np.int64), 0
    for i in range(x.size):
        at[count] = i
        count += np.isfinite(x[i])
    first = 0
    for k in range(1, count + 1):
        if k == count or time_s[at[k]] - time_s[at[k - 1]] > pause_s:
            windows = -(-(k - first) // WINDOW)
            for window in range(windows):
                start = first + (k - first) * window // windows
                stop = first + (k - first) * (window + 1) // windows
                before, after = max(start - longest - 2 * NEARBY, first), min(stop + longest + 2 * NEARBY, k)
                indices = at[before:after].copy()
                _search_window(x, indices, at[start], at[stop - 1], limit, longest, spikes, heights)
            first = k


@numba.njit(nogil=True, cache=True)
def _search_window(
    x: Floats, at: Ints, first: int, last: int, limit: float, longest: int, spikes: Mask, heights: Floats
) -> None:
    """Tests the samples from `first` to `last`. Those of `at` beyond them are only neighbours."""
    y, scratch = np.empty(at.size + 2, np.float32), np.empty(8 * NEARBY, np.float32)
    events, lowered = 0, longest == LONGEST_AVERAGED
    for _ in range(PASSES):
        count = 0
        for i in at:
            at[count], y[count + 1] = i, x[i]
            count += not spikes[i]
        if count < _MIN_SAMPLES:
            return
        if not lowered and events >= INFESTED:
            limit, lowered = INFESTED_LIMIT * limit, True
        # The end samples get a neighbour too.
        y[0], y[count + 1] = (
            _median(y[1 : _MIN_SAMPLES + 1], scratch),
            _median(y[count + 1 - _MIN_SAMPLES : count + 1], scratch),
        )
        at, padded = at[:count], y[: count + 2]
        usual, earlier, i = _usual_step(padded), events, 1
        if usual == 0:
            return
        least_jump = limit * usual if heights.size == 0 else -1.0
        while i <= count:
            if abs(padded[i] - padded[i - 1]) <= least_jump or not first <= at[i - 1] <= last:
                i += 1
                continue
            # Steps among spikes already found are those of the cloud, and say nothing of the flow.
            low, high = max(i - 1 - NEARBY, 0), min(i - 1 + NEARBY, count - 1)
            crowded = np.count_nonzero(spikes[at[low] : at[high] + 1]) >= CROWD
            roughest = usual if crowded else ROUGHEST * usual
            length, reach = _excursion(padded, i, (usual, roughest), limit, longest, scratch)
            stop = i + max(length, 1)
            for j in range(i, stop):
                spikes[at[j - 1]] = length > 0
                if heights.size:
                    heights[0, at[j - 1]] = (padded[j] - padded[i - 1]) / reach
                    heights[1, at[j - 1]] = (padded[j] - padded[stop]) / reach
            events += length > 0
            i += length + 1
        if events == earlier:
            return


@numba.njit(nogil=True, cache=True)
def _excursion(
    y: Floats, i: int, scales: tuple[float, float], limit: float, longest: int, scratch: Floats
) -> tuple[int, float]:
    """The length of the excursion that starts at `i`, and the limit that it passed; or 0, and that of one sample."""
    usual, roughest = scales
    for length in range(1, min(longest, y.size - 1 - i) + 1):
        stop, growth = i + length, length ** (1 / 3)
        if abs(y[stop - 1] - y[i - 1]) <= limit * usual:
            break
        low, high, height = min(y[i - 1], y[stop]), max(y[i - 1], y[stop]), np.inf
        for j in range(i, stop):
            height = min(height, max(y[j] - high, low - y[j]))
        if height <= limit * usual * growth:
            continue
        reach = limit * growth * min(_local_step(y, i, stop, usual, scratch), roughest)
        if height > reach and _returns(y, i, stop, scratch):
            return length, reach
    return 0, limit * min(_local_step(y, i, i + 1, usual, scratch), roughest)


@numba.njit(nogil=True, cache=True)
def _returns(y: Floats, start: int, stop: int, scratch: Floats) -> bool:
    """Good samples between two spikes stand apart from both too, but they are nearer the flow around."""
    before, after = y[max(start - 2 * NEARBY, 0) : start], y[stop : stop + 2 * NEARBY]
    around = scratch[4 * NEARBY : 4 * NEARBY + before.size + after.size]
    for j in range(around.size):
        around[j] = before[j] if j < before.size else after[j - before.size]
    level = _median(around, scratch)
    return bool(abs(y[start] - level) > min(abs(y[start - 1] - level), abs(y[stop] - level)))


@numba.njit(nogil=True, cache=True)
def _local_step(y: Floats, start: int, stop: int, usual: float, scratch: Floats) -> float:
    steps, count = scratch[2 * NEARBY :], 0
    for j in range(max(start - 1 - NEARBY, 0), min(stop + NEARBY, y.size - 1)):
        if j < start - 1 or j >= stop:
            steps[count] = abs(y[j + 1] - y[j])
            count += 1
    if count == 0:
        return usual
    # Steps to other spikes are held to a size that the flow could have made.
    most, total = 3 * max(_MEDIAN_TO_SIGMA * _median(steps[:count], scratch), usual), 0.0
    for step in steps[:count]:
        total += min(step, most) ** 2
    return float(max(np.sqrt(total / count), usual))


@numba.njit(nogil=True, cache=True)
def _median(x: Floats, scratch: Floats) -> float:
    for count in range(x.size):
        k = count
        while k > 0 and scratch[k - 1] > x[count]:
            scratch[k] = scratch[k - 1]
            k -= 1
        scratch[k] = x[count]
    return float(scratch[x.size // 2])


@numba.njit(nogil=True, cache=True, fastmath=True)
def _usual_step(y: Floats) -> float:
    """The standard deviation of the steps, outliers trimmed away. A step of one count is never unusual."""
    scale, least = np.float32(1e30), np.float32(1e30)
    for i in range(y.size - 1):
        step = abs(y[i + 1] - y[i])
        least = min(least, step if step > 0 else np.float32(1e30))
    for _ in range(12):
        total, count, most = np.float32(0), np.float32(0), np.float32(3.5) * scale
        for i in range(y.size - 1):
            step = abs(y[i + 1] - y[i])
            total += step if step <= most else np.float32(0)
            count += np.float32(step <= most)
        previous, scale = scale, np.float32(_MEAN_TO_SIGMA) * total / max(count, np.float32(1))
        if scale > 0.97 * previous:
            break
    return max(float(scale), 0.5 * float(least)) if least < 1e29 else 0.0


keep_released_names(__name__)
