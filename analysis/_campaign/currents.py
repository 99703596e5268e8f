"""A station's current in brief, and its resource by way of a station that was measured for longer."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate, estimate, merged_groups, widened, with_each_left_out
from analysis.siting.resource import TIDAL_DAY_S

MIN_CORRELATION = 0.8
"""Of a short record's speed with the reference's, at the best lag. Below it they do not share a tide."""
MAX_LAG_S = 2 * 3600.0
MAX_REFERENCE_KM = 50.0
"""A round guess. Any two tides correlate at some lag, but far apart their springs and neaps differ in proportion."""
TRANSFER_ERROR = 0.05
"""The standard error, as a fraction of the power, allowed for two places whose springs and neaps are not quite in
the same proportion. It is a round guess: 2% in the ratio of their speeds, between the tides seen and the year's."""


@dataclass(frozen=True)
class Ellipse:
    """In m/s, and degrees clockwise from north."""

    major: float
    minor: float
    heading_deg: float


def current_ellipse(velocity: Floats) -> Ellipse:
    """Return the ellipse of the one sinusoid that has the variances of these rows of east and north, in m/s.

    Its semi-axes are √2 times the principal standard deviations.

    >>> phase = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    >>> found = current_ellipse(np.array([2 * np.cos(phase), 0.5 * np.sin(phase)]))
    >>> round(found.major, 3), round(found.minor, 3), round(found.heading_deg)
    (2.0, 0.5, 90)
    """
    variances, axes = np.linalg.eigh(np.cov(velocity, bias=True))
    minor, major = np.sqrt(2 * np.maximum(variances, 0)).tolist()
    return Ellipse(major, minor, math.degrees(math.atan2(*axes[:, 1])) % 180)


def distance_km(one: Floats, other: Floats) -> float:
    """Return the great circle between two places, each a longitude and a latitude in degrees.

    >>> round(distance_km(np.array([179.5, 60.0]), np.array([-179.5, 60.0])))
    56
    """
    (east, north), (other_east, other_north) = np.radians(one), np.radians(other)
    cosine = math.sin(north) * math.sin(other_north) + math.cos(north) * math.cos(other_north) * math.cos(
        east - other_east
    )
    return 6371 * math.acos(min(max(cosine, -1), 1))


def power_ratio(time_s: Floats, speed: Floats, reference_s: Floats, reference: Floats) -> Estimate:
    """Return ⟨U³⟩ of a short record over that of a reference tide at the same times.

    Parameters
    ----------
    time_s, speed : the short record, in s and m/s. It must span a tidal day.
    reference_s, reference : the reference's speed, from two hours before it to two hours after.

    Returns
    -------
    The ratio at the lag that suits best, with a 95% interval from its scatter and `TRANSFER_ERROR`.

    Examples
    --------
    >>> t = np.arange(-7200, 2 * 86400, 600.0)
    >>> tide = lambda t: np.abs(np.sin(2 * np.pi * t / 44714))
    >>> round(power_ratio(t[12:-12], 0.5 * tide(t[12:-12] - 1800), t, tide(t)).value, 3)
    0.125
    """
    if np.ptp(time_s) < 0.95 * TIDAL_DAY_S:
        raise Unsupported("That takes a record of at least 25 hours.")
    lagged = np.array(
        [np.interp(time_s - lag, reference_s, reference) for lag in np.arange(-1, 1.01, 1 / 12) * MAX_LAG_S]
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.nan_to_num(np.corrcoef(speed, lagged)[0, 1:])
    if correlations.max() < MIN_CORRELATION:
        raise Unsupported("Its speed does not follow that station's tide.")
    # A group is a whole tide where the record has five, so that ebb against flood does not count as scatter.
    groups = int(np.clip(2 * np.ptp(time_s) // TIDAL_DAY_S, 5, 24))
    cubes = (merged_groups(own**3, groups) for own in (speed, lagged[correlations.argmax()]))
    return widened(estimate(with_each_left_out(*cubes), positive=True), TRANSFER_ERROR)
