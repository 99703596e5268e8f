"""The flow through the curtain of water under a boat's track. Horizontal vectors are east + i·north.

After Simpson and Oltmann (1993) and Mueller et al. (2013).
"""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.vessel.track import Vectors

__all__ = ["Columns", "water_columns"]

USUAL_EXPONENT = 1 / 6
_EXPONENTS = np.linspace(0, 0.3, 19)
SLOPING_BANK = 0.3535
"""The flow between a boat and an evenly sloping bank, over the product of distance, depth and speed at the boat."""


@dataclass(frozen=True)
class Columns:
    """The transport under each ping in m²/s, by how it is known. Each is zero where it does not apply."""

    measured: Vectors
    top: Vectors
    bottom: Vectors
    dropouts: Vectors
    """Of cells between good ones, and of whole pings."""
    seen: Mask
    """The pings with at least one good cell."""

    @property
    def total(self) -> Vectors:
        return np.asarray(self.measured + self.top + self.bottom + self.dropouts)


def _layers(depths_m: Floats, cell_m: float, bed_m: Floats) -> tuple[Floats, Floats]:
    """The heights above the bed of the lower and upper face of each cell, by cell and ping."""
    middle = bed_m - depths_m[:, None]
    return np.clip(middle - cell_m / 2, 0, bed_m), np.clip(middle + cell_m / 2, 0, bed_m)


def _integral(height_m: Floats, exponent: float) -> Floats:
    return np.asarray(height_m ** (1 + exponent) / (1 + exponent))


def fitted_exponent(velocity: Vectors, depths_m: Floats, bed_m: Floats, *, cell_m: float) -> float:
    """The exponent, from 0 to 0.3, of the power law in height that best fits all the profiles together.

    The arguments are those of `water_columns`. With too few cells to tell, it is the usual 1/6.

    >>> depths, bed = np.arange(1.0, 9), np.full(20, 10.0)
    >>> round(fitted_exponent((bed - depths[:, None]) ** 0.2 + 0j, depths, bed, cell_m=1), 2)
    0.2
    """
    good = np.isfinite(velocity) & (depths_m[:, None] + cell_m / 2 <= bed_m)
    enough = good.sum(axis=0) >= 4
    if enough.sum() < 10:
        return USUAL_EXPONENT
    good, velocity = good[:, enough], np.nan_to_num(velocity[:, enough])
    heights = np.maximum(bed_m[enough] - depths_m[:, None], cell_m / 2)
    explained = []
    for exponent in _EXPONENTS:
        shape = np.where(good, heights**exponent, 0)
        explained.append(np.sum(np.abs((shape * velocity).sum(axis=0)) ** 2 / (shape**2).sum(axis=0)))
    return float(_EXPONENTS[np.argmax(explained)])


def water_columns(
    time_s: Floats, velocity: Vectors, depths_m: Floats, bed_m: Floats, *, cell_m: float, exponent: float
) -> Columns:
    """Return each ping's transport from the bed to the surface, in m²/s.

    A power law u ∝ zⁿ in height, carrying the same flow as the good cells, fills the rest of a ping. A ping with no
    good cell takes its depth-mean velocity from its neighbours.

    Parameters
    ----------
    time_s : of each ping.
    velocity : over the ground, as east + i·north in m/s, by cell and ping. It is NaN where it is not known.
    depths_m : of the cells' middles, from the surface.
    bed_m : the depth of the bed under each ping.
    cell_m : the size of a cell.
    exponent : n, which is usually 1/6.

    >>> flow = np.array([[1, 1], [1, np.nan]], complex)
    >>> water_columns(np.arange(2.0), flow, np.array([2.0, 3.0]), np.full(2, 5.0), cell_m=1, exponent=0).total
    array([5.+0.j, 5.+0.j])
    """
    low, high = _layers(depths_m, cell_m, bed_m)
    good = np.isfinite(velocity) & (low > 0)
    seen = np.asarray(good.any(axis=0))
    measured = np.where(good, velocity * (high - low), 0).sum(axis=0)
    covered = np.where(good, _integral(high, exponent) - _integral(low, exponent), 0).sum(axis=0)
    scale = measured / np.where(seen, covered, 1)
    below = _integral(np.where(good, low, bed_m).min(axis=0), exponent)
    above = _integral(np.where(good, high, 0).max(axis=0), exponent)
    whole = _integral(bed_m, exponent)
    dropouts = scale * (above - below - covered)
    if seen.any():
        mean = np.interp(time_s, time_s[seen], (scale * whole)[seen] / bed_m[seen])
        dropouts = np.where(seen, dropouts, mean * bed_m)
    return Columns(measured, scale * (whole - above), scale * below, dropouts, seen)


def through(transport: Vectors, steps_m: Vectors) -> float:
    """The discharge in m³/s, positive from the boat's left to its right, as it makes these steps over the ground.

    >>> through(np.array([2 + 0j, 2 + 0j]), np.array([3j, 1 + 4j]))
    14.0
    """
    return float(np.sum(transport.real * steps_m.imag - transport.imag * steps_m.real))
