"""The tidal resource at one place: directions, springs and neaps, and a turbine's yield."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.trend.tides import smooth

TIDAL_DAY_S = 89_428.0
HOURS_A_YEAR = 8766.0
LEAST_CYCLE_S = 7 * 86400.0
"""A shorter record cannot hold both a spring and a neap tide."""


def heading(velocity: Floats) -> Floats:
    """Degrees clockwise from the second axis, north, towards which each column of east and north flows."""
    return np.asarray(np.degrees(np.arctan2(velocity[0], velocity[1])) % 360)


def mean_heading(velocity: Floats) -> float:
    """Weighted by the square of the speed, so that the swing through slack water counts little."""
    return float(heading(velocity[:2] @ np.hypot(*velocity[:2]))) if velocity.size else math.nan


def exceedance(speed: Floats, levels: Floats) -> Floats:
    """The share of the samples that are faster than each level."""
    return 1 - np.searchsorted(np.sort(speed), levels, side="right") / speed.size


def spring_and_neap(time_s: Floats, speed: Floats) -> dict[str, tuple[float, float]]:
    """The tidal days of greatest and least mean speed, of those that were sampled nearly throughout."""
    if time_s.size < 3 or np.ptp(time_s) < LEAST_CYCLE_S:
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


def rotor_power(
    speed: Floats, *, diameter_m: float, efficiency: float, cut_in: float, rated: float, density: float
) -> Floats:
    """Watts, from a rotor that always faces the flow and holds its power above the rated speed."""
    watts = efficiency * density / 8 * math.pi * diameter_m**2 * np.minimum(speed, rated) ** 3
    return np.where(speed >= cut_in, watts, 0.0)


def tabled_power(speed: Floats, curve: Floats, *, cut_in: float) -> Floats:
    """From rows of speed and power. There is none below the first speed; the last power holds above the last."""
    return np.where(speed >= cut_in, np.interp(speed, curve[0], curve[1], left=0), 0.0)
