"""A profile of the current as a turbine's rotor meets it. Cells run upward along the first axis."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats

__all__ = ["Disc", "rotor_speed"]

SLICES = 80


@dataclass(frozen=True)
class Disc:
    """In metres above the bed."""

    hub_m: float
    diameter_m: float

    @property
    def ends_m(self) -> tuple[float, float]:
        return self.hub_m - self.diameter_m / 2, self.hub_m + self.diameter_m / 2

    def share_below(self, height_m: Floats) -> Floats:
        """Of its area.

        >>> Disc(10, 8).share_below(np.array([0, 8, 10, 14])).round(4).tolist()
        [0.0, 0.1955, 0.5, 1.0]
        """
        x = np.clip((height_m - self.hub_m) / (self.diameter_m / 2), -1, 1)
        return np.asarray(0.5 + (np.arcsin(x) + x * np.sqrt(1 - x**2)) / np.pi)

    def slices(self) -> tuple[Floats, Floats]:
        """The middle of each level slice, and its share of the area."""
        edges = np.linspace(*self.ends_m, SLICES + 1)
        return (edges[1:] + edges[:-1]) / 2, np.diff(self.share_below(edges))


def bridged(height_m: Floats, values: Floats) -> Floats:
    """Cells by windows, with gaps bridged by straight lines, and the outermost good cells carried outward."""
    filled, known = values.astype(np.float64), np.isfinite(values)
    for window in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        good = known[:, window]
        filled[:, window] = np.interp(height_m, height_m[good], values[good, window])
    return filled


def at_heights(wanted_m: Floats, height_m: Floats, values: Floats) -> Floats:
    """Rows of `values`, which have no gaps, interpolated between cells."""
    weights = np.array([np.interp(wanted_m, height_m, row) for row in np.eye(height_m.size)])
    return np.asarray(weights.T @ values)


def unmeasured_share(disc: Disc, height_m: Floats, known: np.ndarray) -> Floats:
    """For each window, the share of the disc beyond the outer edges of its lowest and highest good cells."""
    half_m = float(np.median(np.diff(height_m))) / 2
    lowest, highest = height_m[known.argmax(axis=0)], height_m[::-1][known[::-1].argmax(axis=0)]
    inside = disc.share_below(highest + half_m) - disc.share_below(lowest - half_m)
    return np.where(known.any(axis=0), 1 - inside, 1.0)


def rotor_speed(disc: Disc, height_m: Floats, speed: Floats) -> Floats:
    """Return the power-weighted speed (Σ AₖUₖ³/Σ Aₖ)^⅓ over a rotor, in m/s, for each window (after IEC TS 62600-200).

    Parameters
    ----------
    disc : the rotor.
    height_m : of each cell above the bed.
    speed : in m/s, by cell and window.

    For U = z/10 the mean cube over this disc is 1 + 3R²/400:

    >>> z = np.arange(1.0, 20)
    >>> round(float(rotor_speed(Disc(10, 10), z, z[:, None] / 10)[0] ** 3), 3)
    1.188
    """
    middles_m, shares = disc.slices()
    return np.asarray(np.cbrt(shares @ np.abs(at_heights(middles_m, height_m, speed)) ** 3))


def cube_gain(along: Floats, across: Floats, speed: Floats) -> Floats:
    """What fluctuations of these variances, in m²/s², add to the mean cube of a `speed`, to second order.

    >>> round(float(cube_gain(np.array(0.01), np.array(0.0), np.array(1.0))), 3)
    0.03
    """
    return np.asarray(speed * (3 * along + 1.5 * across))


def shear_exponent(height_m: Floats, speed: Floats) -> float:
    """α of U ∝ z^α, by least squares in logarithms, with z in metres above the bed.

    >>> z = np.array([4.0, 8, 12])
    >>> round(shear_exponent(z, 2 * z ** (1 / 7)), 4)
    0.1429
    """
    good = (speed > 0) & (height_m > 0)
    return (
        float(np.polyfit(np.log(height_m[good]), np.log(speed[good]), 1)[0]) if good.sum() > 1 else math.nan
    )


def veer_rate(height_m: Floats, velocity: Floats) -> float:
    """Degrees a metre by which the flow turns clockwise with height. `velocity` is east and north by cell and window.

    Each window counts by the square of its speed, so ebbs and floods can be given together.

    >>> z = np.array([4.0, 8, 12])
    >>> heading = np.radians(355 + z)[:, None]
    >>> round(veer_rate(z, np.array([np.sin(heading), np.cos(heading)])), 3)
    1.0
    """
    flow = velocity[1] + 1j * velocity[0]
    turned = (flow * flow.mean(axis=0).conj()).sum(axis=1)
    return float(np.polyfit(height_m, np.degrees(np.unwrap(np.angle(turned))), 1)[0])


def best_axis(heading_deg: Floats, weights: Floats) -> float:
    """The line, in degrees from 0 to 180, that lies nearest to flows that go both ways along it.

    >>> round(best_axis(np.array([40.0, 230.0]), np.ones(2)))
    45
    """
    return float(np.degrees(np.angle(weights @ np.exp(2j * np.radians(heading_deg)))) / 2 % 180)
