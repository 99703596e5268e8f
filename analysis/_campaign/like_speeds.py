"""Turbulence at one speed, so that places measured on different tides can be compared."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.contract import Floats, Mask
from analysis.intervals import MAX_GROUPS, Estimate, estimate, merged_groups, with_each_left_out

BAND = 0.2
"""Windows within this fraction of the speed are used. Over that range the laws of scaling hardly matter."""
MIN_WINDOWS = 5
"""The fewest that give an interval."""
MIN_KNOWN_FRACTION = 0.7
"""Of the windows in the band. A window has no number where its eddies are weakest, so the rest would read high."""
TOP_PERCENTILE = 85
"""The common speed is at most this high among a place's speeds, so that the band has windows on both sides."""


def in_band(speed: Floats, like_speed: float) -> Mask:
    return np.asarray(np.abs(speed - like_speed) <= BAND * like_speed)


def common_speed(speeds: Sequence[Floats]) -> float:
    """Return the fastest round speed in m/s that the most of these series of window means reach; NaN if none.

    >>> tide = np.sin(np.linspace(0.1, 3, 60))
    >>> common_speed([2.5 * tide, 1.65 * tide])
    1.6
    """
    speeds = [own[np.isfinite(own)] for own in speeds if np.isfinite(own).any()]
    tops = [float(np.percentile(own, TOP_PERCENTILE)) for own in speeds]
    candidates = [_rounded_down(top) for top in tops if top > 0]

    def reaching(speed: float) -> int:
        return sum(
            top >= speed and in_band(own, speed).sum() >= MIN_WINDOWS
            for own, top in zip(speeds, tops, strict=True)
        )

    return max(filter(reaching, candidates), key=lambda speed: (reaching(speed), speed), default=math.nan)


def _rounded_down(speed: float) -> float:
    step = 0.1 if speed >= 0.5 else 10.0 ** (math.floor(math.log10(speed)) - 1)
    return round(math.floor(speed / step + 1e-9) * step, 9)


def at_speed(
    speed: Floats, values: Floats, *, like_speed: float, power: int, squared: bool = False
) -> Estimate:
    """Return the mean of value·(U₀/U)^power over the windows whose speed U is within a fifth of U₀.

    Parameters
    ----------
    speed, values : of each window, in the order of time. A value is NaN where it is not known.
    like_speed : U₀, in m/s.
    power : 0 for an intensity, 1 for σ, 2 for TKE and 3 for ε.
    squared : whether to average the squares, as for σ and the intensity.

    Returns
    -------
    With a 95% interval, by a jackknife over consecutive groups of windows. NaN where too few are in the band.

    Examples
    --------
    >>> speed = np.linspace(0.5, 2, 60)
    >>> round(at_speed(speed, 1e-4 * speed**3, like_speed=1.5, power=3).value / 1e-4, 3)
    3.375
    """
    near = in_band(speed, like_speed)
    used = near & np.isfinite(values)
    if used.sum() < max(MIN_WINDOWS, MIN_KNOWN_FRACTION * near.sum()):
        return Estimate(math.nan)
    order = 2 if squared else 1
    scaled = (values[used] * (like_speed / speed[used]) ** power) ** order
    groups = int(np.clip(scaled.size // 3, MIN_WINDOWS, MAX_GROUPS))
    means = with_each_left_out(merged_groups(scaled, groups), merged_groups(np.ones(scaled.size), groups))
    return estimate(means ** (1 / order), positive=True)
