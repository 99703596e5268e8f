"""Magnetic declination from the International Geomagnetic Reference Field, with no network."""

import math
from datetime import date, datetime
from functools import cache

__all__ = ["declination_deg"]

MODELLED = (date(1900, 1, 1), date(2029, 12, 31))
"""Other dates take the nearer end. The field turns by about 0.1° a year."""


@cache
def declination_deg(longitude_deg: float, latitude_deg: float, day: date) -> float:
    """Return the bearing of magnetic north at sea level, east positive, by the IGRF (Alken et al. 2021).

    Parameters
    ----------
    longitude_deg, latitude_deg : east and north positive.
    day : the date. One outside the model's years takes the nearest that is within them.

    >>> round(declination_deg(-66.34, 44.26, date(2012, 8, 1)))
    -17
    """
    import ppigrf  # slow to import

    day = min(max(day, MODELLED[0]), MODELLED[1])
    latitude_deg = min(max(latitude_deg, -89.9), 89.9)
    east, north, _ = ppigrf.igrf(longitude_deg, latitude_deg, 0.0, datetime(day.year, day.month, day.day))
    return math.degrees(math.atan2(east.item(), north.item()))
