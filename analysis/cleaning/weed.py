"""Weed on a velocimeter's probe, which shelters the sampling volume and muddles its echo. Works on block means."""

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask
from analysis.gaps import joined_runs

STRETCH = 180
"""Blocks that share one normal: half an hour of 10 s blocks."""
CORRELATION_DROP = 4.0
"""In percentage points. Sound blocks of one stretch differ by about one."""
SLOWED, SLOWED_ALONE = 0.7, 0.5
"""The flow's share of that on either side: with a drop in correlation, and where nothing else tells."""
SCATTERS, SCATTERS_ALONE = 2.5, 6.0
"""The loss of speed that is needed too, in standard deviations of the blocks on either side."""
SLOWEST = 0.1
"""In m/s. In slacker water nothing can be told, and little is at stake."""
LONGEST_AT_END_S, SLOWEST_AT_END = 600.0, 0.4
"""At an end of the record, a longer spell or a slower flow could be the tide slackening."""
BESIDE = 18
_MIN_ALONE = 4


def find_weed(time_s: Floats, velocity: Floats, correlation: Floats) -> Mask:
    """Mark the spells in which the flow is far slower than on either side, with one block more at each end.

    A spell is a run of blocks whose correlation is below the record's own normal. Without that sign,
    the flow must be down by half, and by much more than its eddies ever take it.

    Parameters
    ----------
    time_s : of each block, about 10 s apart within a burst.
    velocity : m/s, by component and block; NaN for a block that is not to be used.
    correlation : in percent; all NaN if it was not recorded.

    >>> speed, correlation = np.full(100, 1.5), np.full(100, 95.0)
    >>> speed[40:50], correlation[40:50] = 0.5, 80
    >>> np.flatnonzero(find_weed(np.arange(100) * 10.0, speed[None], correlation))[[0, -1]].tolist()
    [39, 50]
    """
    weed, known = np.zeros(time_s.size, bool), np.isfinite(velocity).all(axis=0)
    if known.sum() < BESIDE:
        return weed
    times, flow, known_correlation = time_s[known], velocity[:, known], correlation[known]
    speed, is_weed = np.linalg.norm(flow, axis=0), np.zeros(times.size, bool)
    muddled = known_correlation < _normal(known_correlation, 0.8) - CORRELATION_DROP
    normal = _normal(speed, 0.6)
    slow = (speed < SLOWED_ALONE * normal) & (normal > 3 * SLOWEST) & ~muddled
    clear = np.flatnonzero(~_with_neighbours(muddled | slow))
    for start, stop in joined_runs(muddled, max_gap=1):
        is_weed[start:stop] = _is_sheltered(times, flow, clear, start, stop, SLOWED, SCATTERS)
    if not np.isfinite(known_correlation).any():
        for start, stop in joined_runs(slow, max_gap=1):
            abrupt = (
                min(speed[max(start - 2, 0)], speed[min(stop + 1, speed.size - 1)])
                > 1.6 * speed[start:stop].max()
            )
            if stop - start >= _MIN_ALONE and abrupt:
                is_weed[start:stop] = _is_sheltered(
                    times, flow, clear, start, stop, SLOWED_ALONE, SCATTERS_ALONE
                )
    weed[known] = is_weed
    return _with_neighbours(weed)


def _with_neighbours(blocks: Mask) -> Mask:
    padded = np.pad(blocks, 1)
    return np.asarray(padded[:-2] | blocks | padded[2:])


def _normal(x: Floats, quantile: float) -> Floats:
    """A quantile of each stretch, or of a stretch beside it if that is higher: weed may outlast one."""
    count = max(x.size // STRETCH, 1)
    size = x.size // count
    quantiles = np.sort(x[: count * size].reshape(count, size))[:, int(quantile * size)]
    padded = np.pad(quantiles, 1, mode="edge")
    highest = np.fmax(quantiles, np.fmin(padded[:-2], padded[2:]))
    return np.asarray(np.interp(np.arange(x.size), (np.arange(count) + 0.5) * size, highest))


def _is_sheltered(
    time_s: Floats, velocity: Floats, clear: np.ndarray, start: int, stop: int, slowed: float, scatters: float
) -> bool:
    """Against a straight line through the clear blocks on either side, which follows the tide through slack."""
    at = int(np.searchsorted(clear, start))
    beside = clear[max(at - BESIDE, 0) : at + BESIDE]
    if beside.size < BESIDE // 3:
        return False
    since_s = time_s[beside] - time_s[start:stop].mean()
    line = np.polynomial.polynomial.polyfit(since_s, velocity[:, beside].T, 1)
    expected = float(np.linalg.norm(line[0]))
    if expected < SLOWEST:
        return False
    along = line[0] / expected
    if at in (0, clear.size):
        # From one side alone, the line may run far astray.
        expected = min(expected, float(along @ velocity[:, beside].mean(axis=1)))
        if np.ptp(time_s[start:stop]) > LONGEST_AT_END_S or expected < SLOWEST_AT_END:
            return False
    scatter = np.std(along @ (velocity[:, beside] - np.polynomial.polynomial.polyval(since_s, line)))
    spell_speed = float(np.linalg.norm(np.median(velocity[:, start:stop], axis=1)))
    return spell_speed < slowed * expected and expected - spell_speed > scatters * float(scatter)


keep_released_names(__name__)
