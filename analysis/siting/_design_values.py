"""What a design basis and an energy estimate take from a series of speeds."""

import math
from collections.abc import Callable

import numpy as np

from analysis.contract import Floats, Ints
from analysis.intervals import Estimate, jackknife
from analysis.siting.prediction import SPRING_NEAP_S, _thinned, interval
from analysis.siting.resource import TIDAL_DAY_S

Z_90 = 1.2816
"""A normal variable exceeds its mean less so many standard deviations nine times in ten."""
MAX_BIN_GROUPS = 12


def daily_speeds(time_s: Floats, speed: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the time, the greatest speed and the mean speed of each tidal day but the last, which is cut short."""
    firsts = np.flatnonzero(np.diff((time_s - time_s[0]) // TIDAL_DAY_S, prepend=-1))
    times, means = (np.add.reduceat(x, firsts)[:-1] / np.diff(firsts) for x in (time_s, speed))
    return times, np.maximum.reduceat(speed, firsts)[:-1], means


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


def predicted_peaks(time_s: Floats, year: Floats, others: Floats) -> list[Estimate]:
    """Return the `mean_spring_and_neap_peaks` of a predicted year, with intervals.

    `others` holds that year thinned, and then a row for each other year that is possible.
    """
    thinned_s = time_s[_thinned(time_s.size)]
    drawn = np.array([mean_spring_and_neap_peaks(thinned_s, speed) for speed in others]).T
    peaks = mean_spring_and_neap_peaks(time_s, year)
    return [interval(peak, draws[0], draws[1:]) for peak, draws in zip(peaks, drawn, strict=True)]


def speed_exceeded(percent: float, year: Floats, others: Floats | None) -> Estimate:
    """Return the speed exceeded for so much of the time, with an interval if there are `others` as above."""
    speed = float(np.percentile(year, 100 - percent))
    if others is None:
        return Estimate(speed)
    drawn = np.percentile(others, 100 - percent, axis=1)
    return interval(speed, drawn[0], drawn[1:])


def time_in_bins(edges: Floats, year: Floats, others: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the fraction of the year in each bin of speed, and the ends of its interval from `others` as above."""
    fraction = np.histogram(year, edges)[0] / year.size
    drawn = np.array([np.histogram(np.minimum(speed, edges[-1]), edges)[0] / speed.size for speed in others])
    half = 1.96 * np.sqrt(np.mean((drawn[1:] - drawn[0]) ** 2, axis=0))
    return fraction, np.maximum(fraction - half, 0), np.minimum(fraction + half, 1)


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
