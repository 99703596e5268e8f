"""A tidal current from the positions of the moon and the sun, with no constituents or nodal factors in it."""

import math
from itertools import accumulate

import numpy as np

from analysis.contract import Floats

STEP_S = 1200.0
_M2_RAD_S = 1.405e-4
_J2000_S = 946_728_000.0


def channel_current(start_s: float, seconds: float, *, friction: float, sun: float = 0.46) -> Floats:
    """Return the signed speed in m/s every `STEP_S` from `start_s`, in seconds since 1970, of about 2 at a mean tide.

    It solves du/dt = head − k|u|u in a short channel. `friction` is the size of that drag beside the inertia.
    """
    spin_up, drag = 144, friction * _M2_RAD_S / 2
    epoch_s = start_s + STEP_S * (np.arange(-spin_up, seconds // STEP_S) - 0.5)
    pushes = STEP_S * 2 * _M2_RAD_S * math.hypot(1, friction) * _head(epoch_s, sun)

    def step(u: float, push: float) -> float:
        """Backward in the drag, which is stable however strong that is."""
        free = u + push
        return 2 * free / (1 + math.sqrt(1 + 4 * drag * STEP_S * abs(free)))

    return np.fromiter(accumulate(pushes.tolist(), step), float)[spin_up:]


def _head(epoch_s: Floats, sun: float, age_h: float = 24.0) -> Floats:
    """The semidiurnal tide-raising potential, of size 1 for M2. `sun` is the sun's share beside the moon's."""
    days = (epoch_s - _J2000_S) / 86400
    earlier = days - age_h / 24

    def angle(at_j2000: float, per_day: float) -> Floats:
        return np.radians(at_j2000 + per_day * earlier)

    mean, anomaly, from_sun, from_node = (
        angle(218.316, 13.176396),
        angle(134.963, 13.064993),
        angle(297.850, 12.190749),
        angle(93.272, 13.229350),
    )
    evection, suns_anomaly = 2 * from_sun - anomaly, angle(357.529, 0.9856003)
    ahead = np.radians(6.289 * np.sin(anomaly) + 1.274 * np.sin(evection) + 0.658 * np.sin(2 * from_sun))
    nearness = 1 + 0.0545 * np.cos(anomaly) + 0.010 * np.cos(evection) + 0.0082 * np.cos(2 * from_sun)
    moon = _envelope(mean + ahead, np.radians(5.128) * np.sin(from_node + ahead)) * nearness**3
    suns_longitude = angle(280.459, 0.98564736) + np.radians(1.915) * np.sin(suns_anomaly)
    solar = sun * _envelope(suns_longitude, 0 * days) * (1 + 0.0167 * np.cos(suns_anomaly)) ** 3
    return np.asarray(((moon + solar) * np.exp(2j * np.radians(280.46 + 360.98564737 * days))).real / 0.91)


def _envelope(longitude: Floats, latitude: Floats) -> np.ndarray:
    """cos²δ·exp(−2iα) of a body's declination δ and right ascension α."""
    tilt = np.radians(23.439)
    x = np.cos(latitude) * np.cos(longitude)
    y = np.cos(latitude) * np.sin(longitude) * np.cos(tilt) - np.sin(latitude) * np.sin(tilt)
    return np.asarray((x - 1j * y) ** 2)
