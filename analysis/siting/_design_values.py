"""What a design basis and an energy estimate take from a series of speeds."""

import math
from collections.abc import Callable

import numpy as np

from analysis.contract import Floats, Ints
from analysis.intervals import Estimate, jackknife
from analysis.siting.prediction import SPRING_NEAP_S
from analysis.siting.resource import TIDAL_DAY_S

Z_90 = 1.2816
"""A normal variable exceeds its mean less so many standard deviations nine times in ten."""
MAX_BIN_GROUPS = 12


def mean_spring_and_neap_peaks(time_s: Floats, speed: Floats) -> tuple[float, float]:
    """Return the means, over whole cycles of springs and neaps, of the greatest and the least daily peak, in m/s.

    For a tide of M2 and S2 alone they are M2 + S2 and M2 − S2. Unlike those sums they hold for a current whose peaks
    friction has flattened. `time_s` are evenly spaced seconds that span at least one cycle.

    >>> t = np.arange(0, 90 * 86400, 600.0)
    >>> tide = 2 * np.cos(2 * np.pi * t / 44714.16) + 0.5 * np.cos(2 * np.pi * t / 43200)
    >>> np.round(mean_spring_and_neap_peaks(t, np.abs(tide)), 1).tolist()
    [2.5, 1.5]
    """
    firsts = np.flatnonzero(np.diff((time_s - time_s[0]) // TIDAL_DAY_S, prepend=-1))
    peaks = np.maximum.reduceat(speed, firsts)[:-1]
    cycles = np.flatnonzero(np.diff((time_s[firsts[:-1]] - time_s[0]) // SPRING_NEAP_S, prepend=-1))
    springs, neaps = (extreme.reduceat(peaks, cycles)[:-1] for extreme in (np.maximum, np.minimum))
    return float(springs.mean()), float(neaps.mean())


def p90(p50: float, relative_errors: Floats) -> float:
    """Return the energy that is exceeded nine times in ten, for independent lognormal errors given as fractions.

    >>> round(p90(1000.0, np.array([0.06, 0.08])))
    880
    """
    return p50 * math.exp(-Z_90 * float(np.linalg.norm(relative_errors)))


def round_bin_width(fastest: float) -> float:
    """Return a round width in m/s that sorts speeds up to `fastest` into a handful of bins."""
    return next((width for width in (0.05, 0.1, 0.25) if fastest < 6 * width), 0.5)


def of_bin(statistic: Callable[[Ints], float], windows: Ints, *, positive: bool = False) -> Estimate:
    """Return a statistic of one bin's windows, in order of time, with its 95% interval of sampling.

    Neighbouring windows are alike, so consecutive groups of them are left out in turn.
    """
    groups = np.array_split(np.arange(windows.size), min(windows.size, MAX_BIN_GROUPS))
    without_each = [statistic(np.delete(windows, group)) for group in groups if len(groups) > 1]
    return jackknife(statistic(windows), np.array(without_each), positive=positive)
