"""What a record of mean currents shows without a prediction: its two directions, its intensity and its bias."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.speed_laws import bin_centres
from analysis.siting.channel import power_density
from analysis.siting.resource import TIDAL_DAY_S, heading, mean_heading

MIN_RETURN_FRACTION = 0.05
"""A flow reverses if this fraction of the water that passes goes the other way."""
SECTORS = 36
MIN_SPEED_FOR_INTENSITY = 0.1
"""In m/s. Towards slack water σ/U has no bound."""
MAX_SAMPLING_BIAS = 0.05
"""Of the mean cube of the speed."""


@dataclass(frozen=True)
class EbbAndFlood:
    """Headings are those that the water flows towards, in degrees clockwise from north."""

    flood_heading: float
    ebb_heading: float
    power_ratio: float
    """The flood's mean power density over the ebb's."""

    @property
    def off_opposite_deg(self) -> float:
        return abs((self.flood_heading - self.ebb_heading) % 360 - 180)


def reverses(along: Floats) -> bool:
    """Return whether a velocity along the principal axis runs both ways."""
    return bool(
        min(along[along > 0].sum(), -along[along < 0].sum()) > MIN_RETURN_FRACTION * np.abs(along).sum()
    )


def ebb_and_flood(velocity: Floats, with_flood: Floats, *, density: float) -> EbbAndFlood:
    """Compare the two directions of rows of east and north. `with_flood` is positive in the flood.

    >>> flow = np.array([[2.0, -1.0], [0.0, -1.0]])
    >>> both = ebb_and_flood(flow, flow[0], density=1025)
    >>> both.flood_heading, both.ebb_heading, both.off_opposite_deg, round(both.power_ratio, 2)
    (90.0, 225.0, 45.0, 2.83)
    """
    flood, ebb = velocity[:, with_flood > 0], velocity[:, with_flood < 0]
    flood_power, ebb_power = (float(power_density(np.hypot(*side), density).mean()) for side in (flood, ebb))
    return EbbAndFlood(mean_heading(flood), mean_heading(ebb), flood_power / ebb_power)


def joint_distribution(velocity: Floats) -> tuple[Floats, Floats]:
    """Return round edges of speed, and the per cent of the time in each of those bins and each of the `SECTORS`."""
    speed = np.hypot(*velocity)
    step = next(step for step in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 2.0) if speed.max() < 30 * step)
    edges = np.arange(int(speed.max() / step) + 2) * step
    counts = np.histogram2d(speed, heading(velocity), (edges, np.linspace(0, 360, SECTORS + 1)))[0]
    return edges, counts * 100 / speed.size


def leans_to_one_part_of_the_tide(time_s: Floats, speed: Floats) -> bool:
    """Return whether the mean cube of the speed changes when each hour of the tide is given equal weight."""
    steps = np.diff(time_s)
    if steps.mean() <= 1.1 * np.median(steps) or np.ptp(time_s) < TIDAL_DAY_S / 2:
        return False
    hours = (time_s / (TIDAL_DAY_S / 24) % 12).astype(np.intp)
    counts = np.bincount(hours, minlength=12)
    if not counts.all():
        return True
    balanced = np.mean(np.bincount(hours, speed**3) / counts)
    return not math.isclose(balanced, np.mean(speed**3), rel_tol=MAX_SAMPLING_BIAS)


@dataclass(frozen=True)
class IntensityBySpeed:
    """σ/U as measured, with any waves and noise."""

    of_windows: Floats
    bin_speeds: Floats
    medians: Floats
    at_reference: float
    """NaN with fewer than three windows in a bin about the reference speed."""


def intensity_by_speed(
    speed: Floats, sigma: Floats, *, bin_width: float, reference: float
) -> IntensityBySpeed:
    """Return the median σ/U in bins of speed, from each window's mean speed and σ. All are in m/s."""
    intensity = sigma / np.where(speed > MIN_SPEED_FOR_INTENSITY, speed, np.nan)
    known, bins = np.isfinite(intensity), bin_centres(speed, bin_width)
    near, centres = known & (np.abs(speed - reference) <= bin_width / 2), np.unique(bins[known])
    medians = np.array([np.median(intensity[known & (bins == centre)]) for centre in centres])
    at_reference = float(np.median(intensity[near])) if near.sum() >= 3 else math.nan
    return IntensityBySpeed(intensity, centres, medians, at_reference)
