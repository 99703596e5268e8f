"""Wild samples that a test of spikes cannot see, because their neighbours are gone or are wild too."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.cleaning.excursions import NEARBY, _rules
from analysis.contract import Floats, Mask
from analysis.gaps import runs

NEIGHBOURS = 11
"""A sample is judged with the five on each side."""
MIN_STRETCH = 2 * NEARBY
"""In fewer samples, the steps that give a spike its scale may all be wild themselves."""
MAX_EXCESS = 2.0
"""A stranded sample may lie this many times as far from the median as any sample that could be tested."""
MIN_LEAP_AMPLITUDES, MIN_LEAP_M_S = 3.0, 1.0
"""A leap between two averages that no flow makes. A tide's whole range is two amplitudes, and takes six hours."""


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


def find_wild_spells(velocity: Floats) -> Mask:
    """Mark spells of averages that lie a leap from the median flow, and are reached and left in one leap each.

    The flow's amplitude is the upper quartile of its distance from the median, 0.92 of a sine's. A surge or a
    spring tide may lie as far out, but gets there by degrees.

    Parameters
    ----------
    velocity : horizontal, in m/s, by component and sample. NaN is skipped.

    >>> tide = np.sin(np.arange(100.0) / 8)[None]
    >>> tide[:, 40:48] = 6.0
    >>> np.flatnonzero(find_wild_spells(tide)).tolist()
    [40, 41, 42, 43, 44, 45, 46, 47]
    """
    wild, known = np.zeros(velocity.shape[1], bool), np.flatnonzero(np.isfinite(velocity).all(axis=0))
    if known.size < MIN_STRETCH:
        return wild
    flow = velocity[:, known]
    distance = np.linalg.norm(flow - np.median(flow, axis=1, keepdims=True), axis=0)
    leap = max(MIN_LEAP_AMPLITUDES * float(np.quantile(distance, 0.75)), MIN_LEAP_M_S)
    # The ends of the record count as leaps.
    is_leap = np.pad(np.linalg.norm(np.diff(flow, axis=1), axis=0) > leap, 1, constant_values=True)
    for start, stop in runs(distance > leap):
        wild[known[start:stop]] = is_leap[start] and is_leap[stop]
    return wild
