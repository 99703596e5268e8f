"""The logarithmic layer over the bed, from a profiler's mean profiles, with the intervals of what it gives."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.wall import WallFit, fit_between, fit_wall
from analysis.gaps import mean_of_known
from analysis.intervals import MIN_GROUPS, Estimate, group_count, jackknife

MAX_UNCERTAINTY = 2.0
"""The top of the interval of u* over u* itself."""
_NONE = Estimate(math.nan)


@dataclass(frozen=True)
class WallLayer:
    fit: WallFit
    fault: str = ""
    """Why the profile is no logarithmic layer, and so gives no estimates. Empty if it is one."""
    friction_velocity: Estimate = _NONE
    roughness_m: Estimate = _NONE
    drag_coefficient: Estimate = _NONE


def mean_profile(speed: Floats, depth_mean: Floats) -> Floats:
    """The mean `speed` of each cell, at the usual `depth_mean` of the windows.

    A cell that is in the water only near high tide would otherwise stand for other speeds than the rest.
    """
    return np.asarray(mean_of_known(speed / depth_mean, 1, least_share=0.5) * depth_mean.mean())


def wall_layer(
    height_m: Floats, speed: Floats, depth_mean: Floats, *, bottom_m: float = 0.0, top_m: float | None = None
) -> WallLayer:
    """Return the friction velocity u*, the roughness z₀ and the drag coefficient (u*/U)² of mean profiles.

    U(z) = (u*/κ)·ln(z/z₀), with κ = 0.4, is fitted to their mean (McMillan et al. 2016). The 95% intervals come from
    leaving out groups of windows in turn.

    Parameters
    ----------
    height_m
        Of the cells above the bed.
    speed
        In m/s, by cell and window, in order of time and with NaN where masked. Leave out slack water.
    depth_mean
        The speed of each window over all its cells, in m/s.
    bottom_m, top_m
        The heights to fit between. With no top, the fit reaches as high as the law holds.

    Examples
    --------
    >>> z = np.arange(1.0, 9)
    >>> speed = np.outer(0.25 * np.log(z / 0.01), [0.9, 1.0, 1.1])
    >>> round(wall_layer(z, speed, speed.mean(axis=0)).friction_velocity.value, 3)
    0.1
    """
    profile, usual, windows = mean_profile(speed, depth_mean), float(depth_mean.mean()), depth_mean.size
    fit = fit_wall(height_m, profile, bottom_m=bottom_m, top_m=top_m)
    if fit.fault:
        return WallLayer(fit, fit.fault)

    def values(own: WallFit) -> tuple[float, float, float]:
        return own.friction_velocity, own.roughness_m, (own.friction_velocity / usual) ** 2

    others = []
    for group in np.array_split(np.arange(windows), group_count(windows, 1, 12)):
        rest = np.nan_to_num(mean_of_known(np.delete(speed / depth_mean, group, 1), 1)) * usual
        others.append(
            values(fit_between(height_m, np.where(np.isnan(profile), np.nan, rest), fit.bottom_m, fit.top_m))
        )
    friction, roughness, drag = (
        jackknife(value, without_each, positive=True)
        for value, without_each in zip(values(fit), np.array(others).T, strict=True)
    )
    is_vague = friction.high > MAX_UNCERTAINTY * friction.value
    lacks_interval = windows >= MIN_GROUPS and not friction.high >= friction.value
    if is_vague or lacks_interval:
        return WallLayer(fit, "The profile changes too much from one window to the next")
    return WallLayer(fit, "", friction, roughness, drag)
