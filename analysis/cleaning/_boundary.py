"""Signs of the surface or the bed in a profile, beyond the rise of its echo."""

import numpy as np
from scipy.ndimage import median_filter

from analysis.cleaning.surface import ECHO_RISE
from analysis.contract import Floats, Mask

SHARP_RISE, SHARP_CELLS = 2 * ECHO_RISE, 3
"""An echo that gains so many counts (18 dB) within so many cells is a hard boundary's, and no scattering layer's."""
MIN_BREAK_M_S, MIN_BREAK_RATIO, MIN_DISORDER_RATIO = 0.25, 5.0, 3.0
"""The velocity breaks where one cell differs from the last by this speed, and by this multiple of the steps before
it, while the steps after it stay this multiple. A shear layer has one large step, and is smooth again beyond it."""
PROFILES = 11
"""A break must show in most of so many profiles, as an echo must."""


def is_sharp(amplitude: Floats, ranges_m: Floats, echo_m: Floats) -> Mask:
    """Return whether the echo at `echo_m` in each profile of `amplitude` (counts, by cell and sample) is abrupt.

    >>> echo = np.array([[120.0, 120], [100, 100], [150, 125], [90, 90]])
    >>> is_sharp(echo, np.array([2.0, 3, 4, 5]), np.full(2, 4.0)).tolist()
    [True, False]
    """
    cell, sample = np.minimum(np.searchsorted(ranges_m, echo_m), ranges_m.size - 1), np.arange(echo_m.size)
    before = np.min([amplitude[np.maximum(cell - n, 0), sample] for n in range(1, SHARP_CELLS + 1)], axis=0)
    return np.asarray(np.isfinite(echo_m) & (amplitude[cell, sample] - before >= SHARP_RISE))


def break_range(velocity: Floats, ranges_m: Floats) -> Floats:
    """Return the range from which each averaged profile is noise or zeros; inf where it is a flow throughout.

    Parameters
    ----------
    velocity : in m/s, by component, cell and sample.
    ranges_m : of the cells.

    >>> profile = np.array([1.0, 1.02, 1.04, 1.05, 2.0, 1.2, 1.9])
    >>> float(break_range(np.tile(profile[None, :, None], 20), np.arange(1.0, 8))[0])
    5.0
    """
    # Each step is from the last cell that has a value, since much of the noise may have been struck out.
    numbers = np.where(np.isfinite(velocity).all(axis=0), np.arange(ranges_m.size)[:, None], 0)
    last = np.maximum.accumulate(numbers, axis=0)[:-1]
    steps = np.linalg.norm(velocity[:, 1:] - np.take_along_axis(velocity, last[None], axis=1), axis=0)
    known = np.isfinite(steps)
    steps = np.where(known, steps, 0)
    sums, counts = np.cumsum(steps, axis=0), np.cumsum(known, axis=0)
    before = (sums - steps) / np.maximum(counts - known, 1)
    after = (sums[-1] - sums) / np.maximum(counts[-1] - counts, 1)
    jumps = (counts > 1) & (steps > np.maximum(MIN_BREAK_M_S, MIN_BREAK_RATIO * before))
    breaks = jumps & (after > MIN_DISORDER_RATIO * before)
    # Some software writes zeros for the cells that it has cut off.
    is_zero = np.logical_and.accumulate((velocity == 0).all(axis=0)[::-1])[::-1]
    breaks |= is_zero[1:] & ~is_zero[0]
    last_wet = np.take_along_axis(last, breaks.argmax(axis=0)[None], axis=0)[0]
    break_m = np.where(breaks.any(axis=0), ranges_m[last_wet + 1], np.inf)
    return np.asarray(median_filter(break_m, PROFILES, mode="mirror"))
