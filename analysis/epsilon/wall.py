"""The law of the wall, U = (u*/κ)·ln(z/z₀) (McMillan et al. 2016, eqs. 8 and 12)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported

KARMAN = 0.4
FEWEST_CELLS = 4
TOLERANCE = 0.01
"""The layer ends where the fit is further than this share of the speed from the profile."""
MOST_MISFIT = 0.04
"""A profile that departs by more is not logarithmic at all."""
ROUGHNESS_M = (1e-6, 1.0)
"""From a smooth wall under a tidal race, 0.11ν/u*, to a field of boulders or of large sand waves."""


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

    @property
    def fault(self) -> str:
        """Why this is no layer formed by a seabed; empty if it may be one."""
        if math.isnan(self.friction_velocity):
            return "The speed does not rise with height from the lowest cells"
        if self.misfit > MOST_MISFIT:
            return f"The speeds stray from a logarithmic profile by {self.misfit:.0%}"
        if self.roughness_m < ROUGHNESS_M[0]:
            return "The speed rises more slowly with height than over the smoothest bed"
        if self.roughness_m > min(ROUGHNESS_M[1], self.bottom_m / 2):
            return "The speed rises faster with height than over the roughest bed"
        return ""


def fit_between(height_m: Floats, speed: Floats, bottom_m: float, top_m: float) -> WallFit:
    """Through the `speed` (m/s) of every cell between two heights (m). NaN if it does not rise with height.

    >>> z = np.arange(1.0, 9)
    >>> fit = fit_between(z, 0.25 * np.log(z / 0.01), 0, 10)
    >>> print(f"{fit.friction_velocity:.3f} {fit.roughness_m:.3f}")
    0.100 0.010
    """
    used = np.isfinite(speed) & (height_m >= max(bottom_m, 1e-3)) & (height_m <= top_m)
    if used.sum() < FEWEST_CELLS:
        raise Unsupported(f"The law of the wall needs at least {FEWEST_CELLS} good cells.")
    z, u = height_m[used], speed[used]
    slope, intercept = _line(np.log(z), u)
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

    >>> z = np.arange(1.0, 21)
    >>> fit_wall(z, 0.25 * np.log(np.minimum(z, 8) / 0.01)).top_m
    8.0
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


def local_shear(height_m: Floats, speed: Floats, at_m: Floats, *, reach_m: float) -> Floats:
    """dU/dz in 1/s at each of `at_m`, from a line in ln z through the cells within `reach_m`; NaN without three.

    >>> z = np.arange(1.0, 9)
    >>> local_shear(z, 0.25 * np.log(z), np.array([2.0, 5.0]), reach_m=1.0).round(3)
    array([0.125, 0.05 ])
    """
    shear, good = np.full(at_m.size, np.nan), np.isfinite(speed) & (height_m > 0)
    for i, middle in enumerate(at_m):
        near = good & (np.abs(height_m - middle) <= 1.001 * reach_m)
        if middle > 0 and near.sum() >= 3:
            shear[i] = _line(np.log(height_m[near]), speed[near])[0] / middle
    return shear


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """Its slope and intercept, by least squares."""
    mean_x, mean_y = x.sum() / x.size, y.sum() / y.size
    slope = float((x - mean_x) @ y / max((x - mean_x) @ (x - mean_x), 1e-300))
    return slope, float(mean_y - slope * mean_x)


def _scatter(z: Floats, u: Floats) -> float:
    """The sampling error of one cell, from how far each lies off the line between its neighbours."""
    x = np.log(z)
    between = u[:-2] + (u[2:] - u[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return float(1.48 * np.median(np.abs(u[1:-1] - between)) / math.sqrt(1.5))
