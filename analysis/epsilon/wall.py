"""The law of the wall, U = (u*/κ)·ln(z/z₀) (McMillan et al. 2016, eqs. 8 and 12)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported

KARMAN = 0.4
FEWEST_CELLS = 4
TOLERANCE = 0.01
"""The layer ends where the fit is further than this share of the speed from the profile."""


@dataclass(frozen=True)
class WallFit:
    friction_velocity: float
    roughness_m: float
    bottom_m: float
    top_m: float
    """The heights of the lowest and highest cell fitted."""
    misfit: float
    """The largest departure, as a share of the greatest speed."""

    def speed(self, height_m: Floats) -> Floats:
        return np.asarray(self.friction_velocity / KARMAN * (np.log(height_m) - math.log(self.roughness_m)))

    def production(self, height_m: Floats) -> Floats:
        return np.asarray(self.friction_velocity**3 / (KARMAN * height_m))


def fit_between(height_m: Floats, speed: Floats, bottom_m: float, top_m: float) -> WallFit:
    """Through every cell between two heights. All is NaN if the speed does not rise with height."""
    used = np.isfinite(speed) & (height_m >= max(bottom_m, 1e-3)) & (height_m <= top_m)
    if used.sum() < FEWEST_CELLS:
        raise Unsupported(f"The law of the wall needs at least {FEWEST_CELLS} good cells.")
    z, u = height_m[used], speed[used]
    slope, intercept = np.polyfit(np.log(z), u, 1)
    if slope <= 1e-3 * abs(u).max():
        return WallFit(math.nan, math.nan, float(z.min()), float(z.max()), math.inf)
    misfit = float(np.abs(u - intercept - slope * np.log(z)).max() / u.max())
    return WallFit(
        KARMAN * slope,
        math.exp(np.clip(-intercept / slope, -700, 50)),
        float(z.min()),
        float(z.max()),
        misfit,
    )


def fit_wall(
    height_m: Floats, speed: Floats, *, bottom_m: float = 0.0, top_m: float | None = None
) -> WallFit:
    """Up to `top_m`, or else through the thickest layer above `bottom_m` that the law fits.

    A fit bends to follow the water above the true layer, so each cell must also lie on the line through
    the cells beneath it. Both tests allow for the scatter of the profile.
    """
    if top_m is not None:
        return fit_between(height_m, speed, bottom_m, top_m)
    good = np.isfinite(speed) & (height_m >= max(bottom_m, 1e-3))
    order = np.argsort(height_m[good])
    z, u = height_m[good][order], speed[good][order]
    fits = [fit_between(z, u, 0, top) for top in z[FEWEST_CELLS - 1 :]] or [fit_between(z, u, 0, math.inf)]
    scatter, best = _scatter(z, u), fits[0]
    for count, fit in enumerate(fits[1:], FEWEST_CELLS + 1):
        below = max(2 * count // 3, FEWEST_CELLS)
        x, greatest = np.log(z[:below]), u[:count].max()
        leverage = 1 / below + (math.log(z[count - 1]) - x.mean()) ** 2 / (below * x.var())
        astray = abs(u[count - 1] - fits[below - FEWEST_CELLS].speed(z[count - 1 : count])[0])
        if fit.misfit * greatest <= math.hypot(TOLERANCE * greatest, 3 * scatter) and not astray > math.hypot(
            TOLERANCE * greatest, 2.5 * scatter * math.sqrt(1 + leverage)
        ):
            best = fit
    return best


def _scatter(z: Floats, u: Floats) -> float:
    """The sampling error of one cell, from how far each lies off the line between its neighbours."""
    x = np.log(z)
    between = u[:-2] + (u[2:] - u[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return float(1.48 * np.median(np.abs(u[1:-1] - between)) / math.sqrt(1.5))
