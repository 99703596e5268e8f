"""Wild samples that a test of spikes cannot see, because their neighbours are gone."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.cleaning.excursions import NEARBY, _rules
from analysis.contract import Floats, Mask

NEIGHBOURS = 11
"""A sample is judged with the five on each side."""
MIN_STRETCH = 2 * NEARBY
"""In fewer samples, the steps that give a spike its scale may all be wild themselves."""
MAX_EXCESS = 2.0
"""A stranded sample may lie this many times as far from the median as any sample that could be tested."""


def among_failures(failed: Mask) -> Mask:
    """Return the samples that failed, and those most of whose neighbours did: noise passes a limit by chance.

    >>> among_failures(np.array([0] * 8 + [1, 1, 1, 1, 0, 1, 1, 1], bool)).astype(int).tolist()
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1]
    """
    if not failed.any():
        return failed
    return np.asarray(failed | (uniform_filter1d(failed.astype(np.float32), NEIGHBOURS, mode="mirror") > 0.5))


def find_stranded(x: Floats, time_s: Floats, *, fs_hz: float) -> Mask:
    """Mark the samples of short stretches between pauses that lie far outside the range of the long stretches.

    Parameters
    ----------
    x : velocity in m/s, with time along the last axis. Each row is tested by itself, and NaN is skipped.
    time_s : the time of each sample.
    fs_hz : the sampling rate. A stretch ends where an excursion would, at a pause of some five samples.

    >>> x = np.concatenate((np.sin(np.arange(40.0)), [np.nan] * 9, [8.0], [np.nan] * 9, [0.5]))
    >>> np.flatnonzero(find_stranded(x, np.arange(60.0), fs_hz=1.0)).tolist()
    [49]
    """
    rows = x.reshape(-1, time_s.size)
    pause_s = _rules(fs_hz, 1.0)[2]
    wild = np.zeros(rows.shape, bool)
    for row, wild_in_row in zip(rows, wild, strict=True):
        known = np.isfinite(row)
        firsts = np.flatnonzero(np.diff(time_s[known]) > pause_s) + 1
        lengths = np.diff(firsts, prepend=0, append=np.count_nonzero(known))
        if not 0 < lengths[lengths < MIN_STRETCH].sum() < lengths.sum() / 2:
            continue
        is_stranded, values = np.repeat(lengths < MIN_STRETCH, lengths), row[known]
        distance = np.abs(values - np.median(values[~is_stranded]))
        wild_in_row[known] = is_stranded & (distance > MAX_EXCESS * distance[~is_stranded].max())
    return wild.reshape(x.shape)
