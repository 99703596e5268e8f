"""The local flow: how fast the tide runs at each sample, and where it is slack."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints, Mask
from analysis.gaps import joined_runs

PEAK_PERCENTILE = 99
WEAK_M_S = 0.1
MOST_WEAK_INTENSITY = 0.25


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
    """Leave out the samples at which the tide's `speed` (m/s) is under `least_share` of its peak.

    >>> flow = local_flow(np.sin(np.linspace(0, np.pi, 6001)), least_share=0.5)
    >>> round(float(flow.used.mean()), 2)
    0.67
    """
    used = speed > least_share * peak_speed(speed)
    scale = np.full(speed.size, np.nan)
    scale[used] = speed[used].mean() / speed[used]
    return LocalFlow(speed, used, scale)


def whole_flow(speed: Floats) -> LocalFlow:
    """Every known sample, as it is."""
    known = np.isfinite(speed)
    return LocalFlow(speed, known, np.where(known, 1.0, np.nan))


def is_still(speed: float, sigma: float) -> bool:
    """Whether eddies of this σ move about as fast as the current, so that it does not carry them past frozen."""
    return speed <= sigma or (speed < WEAK_M_S and sigma > MOST_WEAK_INTENSITY * speed)


def peak_speed(speed: Floats) -> float:
    """Short of the very highest, since a trend is least sure at its ends."""
    known = speed[np.isfinite(speed)]
    return float(np.percentile(known[:: max(known.size // 2000, 1)], PEAK_PERCENTILE))
