"""The tidal resource at one place: directions, springs and neaps, and a turbine's yield."""

import math

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.trend.tides import smooth

__all__ = ["exceedance", "mean_heading", "rotor_power"]

TIDAL_DAY_S = 89_428.0
HOURS_A_YEAR = 8766.0
_MIN_CYCLE_S = 7 * 86400.0
"""A shorter record cannot hold both a spring and a neap tide."""


def heading(velocity: Floats) -> Floats:
    """Degrees clockwise from the second axis, north, towards which each column of east and north flows."""
    return np.asarray(np.degrees(np.arctan2(velocity[0], velocity[1])) % 360)


def mean_heading(velocity: Floats) -> float:
    """Return the bearing of Σ |u|·u in degrees from north: the mean heading, weighted by the square of the speed.

    The swing through slack water thus counts little.

    Parameters
    ----------
    velocity : rows of east and north, of one direction of the tide.

    >>> round(mean_heading(np.array([[2.0, 0.0], [0.0, 0.1]])))
    90
    """
    return float(heading(velocity[:2] @ np.hypot(*velocity[:2]))) if velocity.size else math.nan


def exceedance(speed: Floats, levels: Floats) -> Floats:
    """Return the fraction P(U > level) of the samples that are faster than each level.

    Parameters
    ----------
    speed : in m/s.
    levels : in m/s.

    >>> exceedance(np.array([1.0, 2, 3, 4]), np.array([0, 3.0])).tolist()
    [1.0, 0.25]
    """
    return 1 - np.searchsorted(np.sort(speed), levels, side="right") / speed.size


def spring_and_neap(time_s: Floats, speed: Floats) -> dict[str, tuple[float, float]]:
    """The tidal days of greatest and least mean speed, of those that were sampled nearly throughout.

    Each is its start and end in seconds. A record of under a week has neither.

    >>> t = np.arange(0, 12 * 86400, 600.0)
    >>> tide = np.cos(2 * np.pi * t / 44714) + 0.3 * np.cos(2 * np.pi * t / 43200)
    >>> int(sum(spring_and_neap(t, np.abs(tide))["neap"]) / 2 / 86400)
    7
    """
    if time_s.size < 3 or np.ptp(time_s) < _MIN_CYCLE_S:
        return {}
    starts, ends = time_s - TIDAL_DAY_S / 2, time_s + TIDAL_DAY_S / 2
    steps = np.diff(time_s)
    sampled_s = np.append(0, np.cumsum(np.where(steps <= 2 * 3600, steps, 0)))
    whole = np.interp(ends, time_s, sampled_s) - np.interp(starts, time_s, sampled_s) > 0.98 * TIDAL_DAY_S
    if not whole.any():
        return {}
    daily = np.where(whole, smooth(time_s, speed, TIDAL_DAY_S), np.nan)
    places = {"spring": np.nanargmax(daily), "neap": np.nanargmin(daily)}
    return {name: (float(starts[i]), float(ends[i])) for name, i in places.items()}


def greatest_range(time_s: Floats, level_m: Floats) -> float:
    """The greatest rise or fall in metres within one tide, so that a slow drift does not count.

    >>> t = np.arange(0, 86400 * 20, 300.0)
    >>> round(greatest_range(t, 1.5 * np.sin(2 * np.pi * t / 44714) + 1e-7 * t), 1)
    3.0
    """
    ends = np.searchsorted(time_s, time_s + TIDAL_DAY_S / 2, side="right")
    bounds = np.column_stack((np.arange(time_s.size), ends)).ravel()
    padded = np.append(level_m, level_m[-1])
    return float((np.maximum.reduceat(padded, bounds) - np.minimum.reduceat(padded, bounds))[::2].max())


def rotor_power(
    speed: Floats, *, diameter_m: float, efficiency: float, cut_in: float, rated: float, density: float
) -> Floats:
    """Return ½ρCₚ(πD²/4)·U³ in watts, for a rotor that always faces the flow.

    Parameters
    ----------
    speed : U, in m/s.
    diameter_m : D.
    efficiency : Cₚ, the fraction of the power through the disc that is made.
    cut_in : in m/s. Below it there is no power.
    rated : in m/s. Above it the power is held.
    density : ρ, in kg/m³.

    >>> how = dict(diameter_m=10, efficiency=0.4, cut_in=1, rated=2, density=1000)
    >>> rotor_power(np.array([0.5, 1, 3]), **how).round().tolist()
    [0.0, 15708.0, 125664.0]
    """
    watts = efficiency * density / 8 * math.pi * diameter_m**2 * np.minimum(speed, rated) ** 3
    return np.where(speed >= cut_in, watts, 0.0)


def tabled_power(speed: Floats, curve: Floats, *, cut_in: float) -> Floats:
    """From rows of speed and power. There is none below the first speed; the last power holds above the last.

    >>> tabled_power(np.array([0.5, 1.5, 4]), np.array([[1, 2], [10, 80]]), cut_in=0).tolist()
    [0.0, 45.0, 80.0]
    """
    return np.where(speed >= cut_in, np.interp(speed, curve[0], curve[1], left=0), 0.0)


keep_released_names(__name__)
