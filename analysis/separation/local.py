"""The local flow: how fast the tide runs at each sample, and where it is slack."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import count_before, joined_runs, means_between, runs
from analysis.intervals import MAX_GROUPS
from analysis.separation import _thresholds as limits
from analysis.trend.slow import PAUSE_S

__all__ = ["LocalFlow", "local_flow"]

PIECE_S = 600.0
PEAK_PERCENTILE = 99


@dataclass(frozen=True)
class LocalFlow:
    speed: Floats
    """Of the tide at each sample, in m/s; NaN in gaps."""
    used: Mask
    """False in slack water and in gaps."""
    scale: Floats
    """The mean speed over the local one, which takes the tide's envelope off a fluctuation. NaN if not used."""

    @property
    def mean_speed(self) -> float:
        return float(self.speed[self.used].mean())

    def spans(self, max_gap: int) -> Ints:
        """Start and stop of the stretches used, counting gaps of up to `max_gap` samples as part of them."""
        return joined_runs(self.used, max_gap=max_gap)


def local_flow(speed: Floats, *, least_share: float) -> LocalFlow:
    """Return the samples that lie outside slack water, and the factor that takes the tide's envelope off them.

    Parameters
    ----------
    speed : of the tide at each sample, in m/s.
    least_share : the fraction of its peak under which the water is slack.

    >>> flow = local_flow(np.sin(np.linspace(0, np.pi, 6001)), least_share=0.5)
    >>> round(float(flow.used.mean()), 2)
    0.67
    """
    used = speed > least_share * peak_speed(speed)
    scale = np.divide(speed[used].mean(), speed, out=np.full(speed.size, np.nan), where=used)
    return LocalFlow(speed, used, scale)


def with_envelope_tested(local: LocalFlow, blocks: Ints, variances: Floats) -> LocalFlow:
    """With a scale of 1 unless the turbulence does grow with the speed, as `variances` over `blocks` show.

    Dividing by the speed would give an envelope to a signal that has none.
    """
    squares = means_between(local.speed**2, blocks)
    fast = squares > np.median(squares)
    if fast.any():
        halfway = np.sqrt(squares[fast].mean() / squares[~fast].mean())
        if variances[fast].mean() > halfway * variances[~fast].mean():
            return local
    return replace(local, scale=np.where(local.used, 1.0, np.nan))


def pieces(mask: Mask, fs_hz: float, *, least: int = 1, groups: int = MAX_GROUPS) -> Ints:
    """Start and stop of consecutive pieces of the stretches in `mask`, in each of which the tide is about steady.

    They are at most ten minutes long, unless that is under `least` samples, and share out evenly among `groups`.
    """
    samples = np.count_nonzero(mask)
    each = math.ceil(max(samples / (PIECE_S * fs_hz), MAX_GROUPS) / groups)
    length = max(samples / (each * groups), least, 1)
    found = [np.empty((0, 2), np.intp)]
    for start, stop in joined_runs(mask, max_gap=max(round(PAUSE_S * fs_hz), 1)):
        cuts = np.linspace(start, stop, max(round((stop - start) / length), 1) + 1).astype(np.intp)
        found.append(np.column_stack((cuts[:-1], cuts[1:])))
    edges = np.concatenate(found)
    before = count_before(runs(mask), edges)
    return np.asarray(edges[before[:, 1] > before[:, 0]])


def whole_flow(speed: Floats) -> LocalFlow:
    """Every known sample, as it is."""
    known = np.isfinite(speed)
    return LocalFlow(speed, known, np.where(known, 1.0, np.nan))


def is_still(speed: float, sigma: float) -> bool:
    """Whether eddies of this σ move about as fast as the current, so that it does not carry them past frozen."""
    return speed <= sigma or (speed < limits.WEAK_CURRENT_M_S and sigma > limits.MAX_WEAK_INTENSITY * speed)


def is_turn(speed: Floats, sigma: float, *, fs_hz: float) -> bool:
    """Whether these are only the minutes in which a tide dies away or sets in, well above eddies of this σ."""
    peak = peak_speed(speed)
    is_brief = speed.size < limits.LONGEST_TURN_S * fs_hz
    is_weak = limits.MIN_TIDE_OVER_EDDIES * sigma < peak < limits.MAX_TURN_M_S
    return bool(is_brief and is_weak and np.nanmean(speed) < limits.MAX_TURN_MEAN * peak)


def peak_speed(speed: Floats) -> float:
    """Short of the very highest, since a trend is least sure at its ends."""
    known = speed if np.isfinite(speed).all() else speed[np.isfinite(speed)]
    return float(np.percentile(known[:: max(known.size // 2000, 1)], PEAK_PERCENTILE))


keep_released_names(__name__)
