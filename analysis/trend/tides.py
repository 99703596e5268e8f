"""Slack water, half tides, and which way the flood runs. Works on block means at their true times."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.contract import Floats, Ints

__all__ = ["flood_sign", "slack_times"]

SMOOTHING_S = 600.0
LONG_GAP_S = 3 * 3600.0
"""A pause longer than this may hide a turn of the tide, so no half tide spans it."""
LEAST_SPEED = 0.02
"""In m/s. A slower flow has no direction to speak of."""
WEAK_TIDE_S = 2700.0
"""Eddies and seiches at slack water turn sooner, so a flow that keeps its way this long is a tide, however weak."""
LONGEST_SPOILT_S = 1800.0
"""Weed that stays longer than this ends a stretch, as a pause in the recording does."""
LONGEST_HALF_TIDE_S = 13 * 3600.0
"""That of a diurnal tide."""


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
    """Times at which the smoothed flow (m/s) reverses.

    Hysteresis: a reversal counts once the flow has passed 2 cm/s the other way, and has either reached a
    tenth of its peak or kept that way for 45 minutes. Where it wavers about zero first, slack water is
    midway between the first and last crossing.

    Parameters
    ----------
    time_s : the times of block means.
    streamwise : their velocity along the principal axis, in m/s.

    >>> time_s = np.arange(0, 40_000, 10.0)
    >>> slack_times(time_s, np.cos(2 * np.pi * time_s / 40_000)).round()
    array([10000., 30000.])
    """
    if time_s.size < 2:
        return np.empty(0)
    u = smooth(time_s, streamwise)
    before = np.flatnonzero((u[1:] > 0) != (u[:-1] > 0))
    crossings = time_s[before] + np.diff(time_s)[before] * u[before] / (u[before] - u[before + 1])
    firsts = np.concatenate(([0], before + 1))
    peaks = np.maximum.reduceat(np.abs(u), firsts)
    lasting = np.diff(np.concatenate((time_s[:1], crossings, time_s[-1:]))) >= WEAK_TIDE_S
    strong = peaks > 0.1 * np.percentile(np.abs(u), 98)
    firm = np.flatnonzero((peaks > LEAST_SPEED) & (strong | lasting))
    # Runs alternate in sign, so an odd step from one firm run to the next is a turn.
    turns = np.flatnonzero(np.diff(firm) % 2)
    return np.asarray((crossings[firm[turns]] + crossings[firm[turns + 1] - 1]) / 2)


def stretches(
    start_s: Floats,
    end_s: Floats,
    streamwise: Floats,
    *,
    cut_in: float = 0.0,
    break_s: float = 30.0,
    across: Floats | None = None,
    spoilt_s: Floats | None = None,
) -> list[Stretch]:
    """Cut blocks of good data into half tides, each trimmed to speeds of at least `cut_in` (m/s).

    The flow `across` the streamwise axis counts towards that speed, as it must in a rotary tide. A record
    that never reverses is cut wherever good data stops for more than `break_s`, unless it is one half tide
    sampled in bursts. `spoilt_s` has the start and end of each spell in which the instrument went on recording
    and the cleaning took the samples. The flow runs on through those.

    >>> start_s = np.arange(0, 40_000, 10.0)
    >>> stretches(start_s, start_s + 10, np.sin(2 * np.pi * (start_s + 5) / 40_000))
    [Stretch(start_s=0.0, end_s=20000.0, sign=1), Stretch(start_s=20000.0, end_s=40000.0, sign=-1)]
    """
    if start_s.size == 0:
        return []
    time_s = (start_s + end_s) / 2
    slack = slack_times(time_s, streamwise)
    u = smooth(time_s, streamwise)
    pauses = np.flatnonzero(start_s[1:] - end_s[:-1] > break_s) + 1
    if spoilt_s is not None:
        pauses = pauses[_unexplained_s(end_s[pauses - 1], start_s[pauses], spoilt_s) > break_s]
    if slack.size or _is_half_tide_in_bursts(start_s, streamwise, pauses):
        pauses = pauses[start_s[pauses] - end_s[pauses - 1] > LONG_GAP_S]
    cuts = np.unique(np.concatenate(([0, time_s.size], pauses, np.searchsorted(time_s, slack))))
    lulls = [low + _lulls(time_s[low:high], streamwise[low:high]) for low, high in pairwise(cuts)]
    v = np.zeros(u.size) if across is None else smooth(time_s, across)
    found = []
    for low, high in pairwise(np.unique(np.concatenate((cuts, *lulls)))):
        sign = 1 if streamwise[low:high].mean() >= 0 else -1
        kept = np.arange(low, high)
        if cut_in > 0:
            kept = kept[np.hypot(np.maximum(sign * u[low:high], 0), v[low:high]) >= cut_in]
        if kept.size:
            found.append(Stretch(float(start_s[kept[0]]), float(end_s[kept[-1]]), sign))
    return found


def _unexplained_s(from_s: Floats, to_s: Floats, spoilt_s: Floats) -> Floats:
    """How much of each pause lies outside the short spoilt spells."""
    spells = spoilt_s[spoilt_s[:, 1] - spoilt_s[:, 0] <= LONGEST_SPOILT_S]
    if spells.size == 0:
        return to_s - from_s
    lengths_s = spells[:, 1] - spells[:, 0]
    so_far_s = np.column_stack((np.cumsum(lengths_s) - lengths_s, np.cumsum(lengths_s))).ravel()
    before_s, after_s = (np.interp(at_s, spells.ravel(), so_far_s) for at_s in (from_s, to_s))
    return np.asarray(to_s - from_s - (after_s - before_s))


def _is_half_tide_in_bursts(start_s: Floats, streamwise: Floats, pauses: Ints) -> bool:
    """Whether bursts on a schedule show a flow that swells and fades once, over hours. Runs in a flume do not."""
    firsts = np.concatenate(([0], pauses))
    if firsts.size < 3 or not 2 * 3600 <= start_s[-1] - start_s[0] <= LONGEST_HALF_TIDE_S:
        return False
    steps = np.diff(start_s[firsts])
    scheduled = np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.6
    speed = np.abs(np.add.reduceat(streamwise, firsts) / np.diff(firsts, append=streamwise.size))
    hours = (start_s[firsts] - start_s[0]) / 3600
    misfit = speed - np.polynomial.Polynomial.fit(hours, speed, 2)(hours)
    return bool(scheduled and np.ptp(speed) > 0.2 * speed.max() and misfit.std() < 0.3 * speed.std())


def _lulls(time_s: Floats, streamwise: Floats) -> Ints:
    """Where a tide too weak to turn the flow slows it to under half of the peaks on both sides, for hours."""
    if time_s[-1] - time_s[0] <= LONGEST_HALF_TIDE_S:
        return np.empty(0, np.intp)
    from scipy.signal import find_peaks  # slow to import

    speed = np.abs(smooth(time_s, streamwise, 2 * 3600))
    apart = max(4 * 3600 * time_s.size / (time_s[-1] - time_s[0]), 1)
    at, found = find_peaks(-speed, prominence=max(0.1 * speed.max(), 2 * LEAST_SPEED), distance=apart)
    # A cut goes at the start of a burst, and never through it.
    bursts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > SMOOTHING_S)
    at = at[found["prominences"] > speed[at]]
    opening = bursts[np.searchsorted(bursts, at, side="right") - 1]
    return np.where(time_s[at] - time_s[opening] < 3600, opening, at)


def flood_sign(time_s: Floats, streamwise: Floats, pressure_dbar: Floats) -> int:
    """+1 or −1 for the sign of the flood, or 0 when the pressure does not tell.

    The flood goes with rising water in a standing wave and with high water in a progressive one.
    The two correlations add up to at least 1 for anything in between.

    Parameters
    ----------
    time_s, streamwise : as for `slack_times`.
    pressure_dbar : at the same times.

    >>> time_s = np.arange(0, 90_000, 60.0)
    >>> angle = 2 * np.pi * time_s / 44_714
    >>> flood_sign(time_s, -np.cos(angle), 20 + np.sin(angle))
    -1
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
