"""What a layered model's fields say of a tidal channel (Deb, Yang, Wang and Kilcher 2023, eqs. 5 to 9).

Layers run down the first axis, from the surface to the bed.
"""

import numpy as np

from analysis.contract import Floats

__all__ = ["power_density"]


def power_density(speed: Floats, density: float) -> Floats:
    """Return the kinetic power through a square metre, ½ρ|u|³, in W/m².

    Parameters
    ----------
    speed : in m/s.
    density : in kg/m³.

    >>> power_density(np.array([-2.0]), 1025).tolist()
    [4100.0]
    """
    return density / 2 * np.abs(speed) ** 3


def shear_squared(u: Floats, v: Floats, height_m: Floats) -> Floats:
    """(∂u/∂z)² + (∂v/∂z)², from the parabola through each layer and its two nearest.

    It is in 1/s², from m/s and metres.

    >>> z = np.array([3.0, 2, 1])
    >>> shear_squared(z**2, 0 * z, z).tolist()
    [36.0, 16.0, 4.0]
    """
    if len(u) < 3:
        return np.full(u.shape, np.nan)
    first = np.clip(np.arange(len(u)) - 1, 0, len(u) - 3)
    z0, z1, z2 = (height_m[first + i] for i in range(3))

    def slope(x: Floats) -> Floats:
        lower, upper = (x[first + 1] - x[first]) / (z1 - z0), (x[first + 2] - x[first + 1]) / (z2 - z1)
        return np.asarray(lower + (upper - lower) / (z2 - z0) * (2 * height_m - z0 - z1))

    return slope(u) ** 2 + slope(v) ** 2


def at_height(x: Floats, height_m: Floats, wanted_m: float | Floats) -> Floats:
    """Between layers along a straight line; beyond the first or last, that layer's own value."""
    if len(x) == 1:
        return np.asarray(x[0])
    above, each = np.clip((height_m >= wanted_m).sum(axis=0) - 1, 0, len(x) - 2), np.arange(x.shape[1])
    top, bottom = height_m[above, each], height_m[above + 1, each]
    share = np.clip((wanted_m - bottom) / (top - bottom), 0, 1)
    return np.asarray(share * x[above, each] + (1 - share) * x[above + 1, each])


def momentum_ratio(flux_1: Floats, speed_1: Floats, flux_2: Floats, speed_2: Floats) -> Floats:
    """Of two streams of one density, from their volume fluxes and mean speeds.

    >>> float(momentum_ratio(*np.array([2000.0, 1.5, 1000, 1])))
    3.0
    """
    below = np.abs(flux_2 * speed_2)
    return np.asarray(np.abs(flux_1 * speed_1) / np.where(below > 0, below, np.nan))
