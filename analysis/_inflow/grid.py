"""The points at which inflow is made: a rectangle over the rotor, and a line from it down the tower."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting.rotor import Disc

MARGIN = 0.1
"""Beyond the blades' tips on each side, as a fraction of the diameter: room for yaw and for bending."""
MAX_TOWER_POINTS = 200
"""InflowWind takes the speed as falling evenly to zero between the last one and the bed."""


@dataclass(frozen=True)
class Grid:
    """`side` by `side` points centred on the hub, in metres. Looking downstream, y is to the left."""

    side: int
    hub_m: float
    width_m: float
    height_m: float

    @property
    def dy_m(self) -> float:
        return self.width_m / (self.side - 1)

    @property
    def dz_m(self) -> float:
        return self.height_m / (self.side - 1)

    @property
    def columns_m(self) -> Floats:
        return np.linspace(-self.width_m / 2, self.width_m / 2, self.side)

    @property
    def rows_m(self) -> Floats:
        """Above the bed, from the lowest up."""
        return self.hub_m + np.linspace(-self.height_m / 2, self.height_m / 2, self.side)

    @property
    def tower_m(self) -> Floats:
        """The heights of the points under the rectangle, downward, to no less than half a step above the bed."""
        count = min(max(math.floor(self.rows_m[0] / self.dz_m - 0.5), 0), MAX_TOWER_POINTS)
        return np.asarray(self.rows_m[0] - self.dz_m * np.arange(1, count + 1))

    @property
    def points_m(self) -> Floats:
        """y and z of every point: the rectangle row by row, and then the tower."""
        y, z = np.meshgrid(self.columns_m, self.rows_m)
        return np.array([np.append(y, np.zeros(self.tower_m.size)), np.append(z, self.tower_m)])

    @property
    def hub(self) -> int:
        """The number of the hub's point. An even grid has none there, and this is one of the four nearest."""
        return self.side // 2 * (self.side + 1)

    @property
    def corners(self) -> list[int]:
        return [0, self.side - 1, self.side * (self.side - 1), self.side**2 - 1]


def grid_over(disc: Disc, side: int, *, depth_m: float = math.inf) -> Grid:
    """The grid that covers a rotor with a margin, and stays in the water.

    Parameters
    ----------
    disc : the rotor.
    side : the points along each side.
    depth_m : of the water. Near the bed or the surface, the margin above and below is half the clearance.

    Examples
    --------
    >>> grid_over(Disc(hub_m=6, diameter_m=10), 3, depth_m=30).rows_m.tolist()
    [0.5, 6.0, 11.5]
    """
    bottom_m, top_m = disc.ends_m
    if bottom_m <= 0 or top_m >= depth_m:
        where = "reaches the bed" if bottom_m <= 0 else f"breaks the surface of water {depth_m:.3g} m deep"
        raise Unsupported(f"The rotor, from {bottom_m:.3g} to {top_m:.3g} m above the bed, {where}.")
    margin_m = MARGIN * disc.diameter_m
    upright_margin_m = min(margin_m, bottom_m / 2, (depth_m - top_m) / 2)
    return Grid(side, disc.hub_m, disc.diameter_m + 2 * margin_m, disc.diameter_m + 2 * upright_margin_m)
