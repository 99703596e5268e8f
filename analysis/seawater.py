"""Density, depth and sound speed of seawater, by TEOS-10 (IOC, SCOR and IAPSO 2010)."""

import numpy as np

from analysis.contract import Floats

__all__ = ["density", "depth", "sound_speed"]

USUAL_LATITUDE_DEG = 45.0
"""Gravity differs from its value here by at most 0.3%."""


def density(temperature_c: Floats | float, salinity: Floats | float, pressure_dbar: Floats | float) -> Floats:
    """Return the density of seawater in kg/m³, by TEOS-10.

    Parameters
    ----------
    temperature_c : in place.
    salinity : practical salinity.
    pressure_dbar : of the water alone, without the air's.

    >>> round(float(density(10.0, 35.0, 0.0)), 1)
    1027.0
    """
    import gsw  # slow to import

    return np.asarray(gsw.rho_t_exact(gsw.SR_from_SP(salinity), temperature_c, pressure_dbar))


def sound_speed(
    temperature_c: Floats | float, salinity: Floats | float, pressure_dbar: Floats | float
) -> Floats:
    """Return the speed of sound in seawater in m/s, by TEOS-10.

    Parameters
    ----------
    temperature_c : in place.
    salinity : practical salinity.
    pressure_dbar : of the water alone, without the air's.

    >>> round(float(sound_speed(10.0, 35.0, 0.0)))
    1490
    """
    import gsw

    return np.asarray(gsw.sound_speed_t_exact(gsw.SR_from_SP(salinity), temperature_c, pressure_dbar))


def depth(
    pressure_dbar: Floats | float, *, density_kg_m3: float, latitude_deg: float = USUAL_LATITUDE_DEG
) -> Floats:
    """Return the height p/ρg, in metres, of the column of water that gives a pressure.

    Parameters
    ----------
    pressure_dbar : of the water alone, without the air's.
    density_kg_m3 : the column's mean.
    latitude_deg : it sets g.

    >>> round(float(depth(10.0, density_kg_m3=1000.0)), 2)
    10.2
    """
    import gsw

    return np.asarray(1e4 * np.asarray(pressure_dbar) / (density_kg_m3 * float(gsw.grav(latitude_deg, 0))))
