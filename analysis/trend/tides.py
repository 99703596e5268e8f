"""Slack water, half tides, and which way the flood runs. Works on block means at their true times."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.contract import Floats

SMOOTHING_S = 600.0
LONG_GAP_S = 2 * 3600.0
"""A pause longer than this may hide a turn of the tide, so no half tide spans it."""


@dataclass(frozen=True)
class Stretch:
    """Flow in one direction: `sign` is +1 along the streamwise axis and −1 against it."""

    start_s: float
    end_s: float
    sign: int


def smooth(time_s: Floats, x: Floats, window_s: float = SMOOTHING_S) -> Floats:
    """Centred running mean over a span of time, for unevenly spaced finite values."""
    total = np.concatenate(([0.0], np.cumsum(x)))
    low = np.searchsorted(time_s, time_s - window_s / 2)
    high = np.searchsorted(time_s, time_s + window_s / 2, side="right")
    return (total[high] - total[low]) / (high - low)


def slack_times(time_s: Floats, streamwise: Floats) -> Floats:
    """Times at which the smoothed flow reverses.

    Hysteresis: a reversal counts once the flow has passed a tenth of its peak (and 2 cm/s) the other
    way. Where it wavers about zero first, slack water is midway between the first and last crossing.
    """
    if time_s.size < 2:
        return np.empty(0)
    u = smooth(time_s, streamwise)
    firm = np.flatnonzero(np.abs(u) > max(0.02, 0.1 * float(np.percentile(np.abs(u), 98))))
    before = np.flatnonzero((u[1:] > 0) != (u[:-1] > 0))
    crossings = time_s[before] + np.diff(time_s)[before] * u[before] / (u[before] - u[before + 1])
    turns = np.flatnonzero((u[firm[1:]] > 0) != (u[firm[:-1]] > 0))
    first, last = np.searchsorted(before, firm[turns]), np.searchsorted(before, firm[turns + 1]) - 1
    return (crossings[first] + crossings[last]) / 2


def stretches(
    start_s: Floats, end_s: Floats, streamwise: Floats, *, cut_in: float = 0.0, break_s: float = 30.0
) -> list[Stretch]:
    """Cut blocks of good data into half tides, each trimmed to speeds of at least `cut_in` (m/s).

    A record that never reverses is cut wherever good data stops for more than `break_s`.
    """
    if start_s.size == 0:
        return []
    time_s = (start_s + end_s) / 2
    slack = slack_times(time_s, streamwise)
    u = smooth(time_s, streamwise)
    longest_pause = max(LONG_GAP_S if slack.size else break_s, break_s)
    pauses = np.flatnonzero(start_s[1:] - end_s[:-1] > longest_pause) + 1
    cuts = np.unique(np.concatenate(([0, time_s.size], pauses, np.searchsorted(time_s, slack))))
    found = []
    for low, high in pairwise(cuts):
        sign = 1 if streamwise[low:high].mean() >= 0 else -1
        kept = np.arange(low, high)
        if cut_in > 0:
            kept = kept[sign * u[low:high] >= cut_in]
        if kept.size:
            found.append(Stretch(float(start_s[kept[0]]), float(end_s[kept[-1]]), sign))
    return found


def flood_sign(time_s: Floats, streamwise: Floats, pressure_dbar: Floats) -> int:
    """+1 or −1 for the sign of the flood, or 0 when the pressure does not tell.

    The flood goes with rising water in a standing wave and with high water in a progressive one.
    The two correlations add up to at least 1 for anything in between.
    """
    known = np.isfinite(pressure_dbar)
    time_s, streamwise = time_s[known], streamwise[known]
    if slack_times(time_s, streamwise).size == 0:
        return 0
    window_s = min(3600.0, float(np.ptp(time_s)) / 8)
    level = smooth(time_s, pressure_dbar[known], window_s)
    if np.ptp(level) < 0.05:
        return 0
    early, late = (np.clip(time_s + d * window_s / 2, time_s[0], time_s[-1]) for d in (-1, 1))
    rise = (np.interp(late, time_s, level) - np.interp(early, time_s, level)) / (late - early)
    u = smooth(time_s, streamwise, window_s)
    score = sum(float(np.corrcoef(u, other)[0, 1]) for other in (level, rise) if other.std() > 0)
    return int(np.sign(score)) if abs(score) > 0.5 else 0


def unfolded(time_s: Floats, speed: Floats) -> Floats:
    """The speed past a body that swings with the tide, with its sign changed at each slack water."""
    from scipy.signal import find_peaks  # slow to import

    if time_s.size < 3:
        return speed
    slow = smooth(time_s, speed)
    peak, apart = float(np.percentile(slow, 98)), 3 * 3600 / float(np.median(np.diff(time_s)))
    slack = find_peaks(-slow, height=-0.3 * peak, prominence=0.2 * peak, distance=max(apart, 1))[0]
    return np.asarray(speed * (-1.0) ** np.searchsorted(slack, np.arange(speed.size)))
