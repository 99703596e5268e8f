"""The wake of a frame or a pile, which lies over the sensor on one tide and not on the other."""

from dataclasses import dataclass

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask
from analysis.trend.tides import smooth

SLOWEST_HZ = 2.0
ROUGH_HZ = 8.0
"""Faster samples are averaged down to this rate, which thins their noise."""
SLOWEST_FLOW, SPEED_BIN = 0.25, 1.2
"""In m/s, and the ratio of one bin of speed to the next."""
_MIN_BLOCKS = 12
ROUGHER_ALONE = 5.0
"""One tide with twice the σ of the other, which is about the most that a bed does, has four times the energy."""
ROUGHER, FINER = 2.5, 2.2
"""Less will do if the small eddies gain so many times more than the large ones, as behind something small."""


@dataclass(frozen=True)
class Wake:
    sign: int
    """Of the streamwise flow in which the sensor lies in the wake."""
    small: float
    """The energy of the small eddies there, over that on the other tide at the same speeds."""
    large: float
    """The same for the eddies that last longer than a block."""

    @property
    def text(self) -> str:
        return (
            f"On one tide the small eddies have {self.small:.0f} times the energy that they have on the other at "
            "the same speed, as in the wake of the frame or a pile. That tide's turbulence and speed may not be "
            "the site's. Check how the instrument was mounted."
        )


def roughness(velocity: Floats, good: Mask, firsts: Ints, *, fs_hz: float) -> Floats:
    """The mean square second difference in each block, summed over the components. Waves hardly add to it."""
    return np.asarray(_roughness(velocity, good, firsts, max(round(fs_hz / ROUGH_HZ), 1)))


def find_wake(time_s: Floats, streamwise: Floats, rough: Floats) -> Wake | None:
    """Compare the two directions of flow at like speeds. None unless one has the small eddies of a wake.

    Parameters
    ----------
    time_s, streamwise : the time of each block, and its mean flow in m/s.
    rough : its `roughness`, in m²/s².

    >>> time_s = np.arange(0, 44712, 10.0)
    >>> flow = 2 * np.sin(time_s / 7116) * np.random.default_rng(0).normal(1, 0.05, time_s.size)
    >>> find_wake(time_s, flow, np.where(flow < 0, 9, 1) * flow**2).sign
    -1
    """
    known = np.isfinite(rough)
    if known.sum() < 2 * _MIN_BLOCKS:
        return None
    tide = smooth(time_s[known], streamwise[known])
    slow, rough = (streamwise[known] - tide) ** 2, rough[known]
    # The calmest blocks, at slack water, hold little but the noise.
    noise = float(np.quantile(rough, 0.01)) if np.abs(tide).min() < SLOWEST_FLOW / 2 else 0.0
    bins = np.floor(np.log(np.maximum(np.abs(tide), 1e-9) / SLOWEST_FLOW) / np.log(SPEED_BIN))
    ratios, weights = [], []
    for speed_bin in range(int(bins.max()) + 1):
        sides = [np.flatnonzero((bins == speed_bin) & (sign * tide > 0)) for sign in (1, -1)]
        if min(side.size for side in sides) >= _MIN_BLOCKS:
            small = [max(float(np.median(rough[side])) - noise, noise / 2, 1e-12) for side in sides]
            large = [max(float(np.mean(slow[side])), 1e-12) for side in sides]
            ratios.append(np.log([small[0] / small[1], large[0] / large[1]]))
            weights.append(min(side.size for side in sides))
    if sum(weights) < 3 * _MIN_BLOCKS:
        return None
    logs = np.average(ratios, axis=0, weights=weights)
    sign = 1 if logs[0] > 0 else -1
    wake = Wake(sign, *np.exp(sign * logs).tolist())
    is_fine = wake.small > ROUGHER and wake.small > FINER * wake.large
    return wake if wake.small > ROUGHER_ALONE or is_fine else None


@numba.njit(nogil=True, cache=True)
def _roughness(velocity: Floats, good: Mask, firsts: Ints, span: int) -> Floats:
    rough = np.full(firsts.size, np.nan)
    for k in range(firsts.size):
        stop, total, count = firsts[k + 1] if k + 1 < firsts.size else good.size, 0.0, 0
        for start in range(firsts[k], stop - 3 * span + 1, 3 * span):
            whole = True
            for i in range(start, start + 3 * span):
                whole &= good[i]
            if whole:
                count += 1
                for row in range(len(velocity)):
                    bend = 0.0
                    for i in range(start, start + span):
                        bend += velocity[row, i] - 2 * velocity[row, i + span] + velocity[row, i + 2 * span]
                    total += (bend / span) ** 2
        if count >= 3:
            rough[k] = total / count
    return rough


keep_released_names(__name__)
