"""A crossing gathered into strips along the straight line between its ends."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.vessel.track import Vectors

MAX_STRIPS = 80
PINGS_IN_STRIP = 6


@dataclass(frozen=True)
class Strips:
    """Equal widths along the line. NaN where one has nothing."""

    edges_m: Floats
    members: Ints
    """The strip of each ping."""

    @classmethod
    def along(cls, places_m: Vectors) -> "Strips":
        chord = places_m[-1] - places_m[0]
        distance = ((places_m - places_m[0]) * abs(chord) / chord).real
        count = int(np.clip(places_m.size // PINGS_IN_STRIP, 1, MAX_STRIPS))
        members = np.clip((distance / abs(chord) * count).astype(np.int64), 0, count - 1)
        return cls(np.linspace(0, abs(chord), count + 1), members)

    @property
    def middles_m(self) -> Floats:
        return np.asarray((self.edges_m[1:] + self.edges_m[:-1]) / 2)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Along the last axis, of the values that are known."""
        known = np.isfinite(values)
        sums = np.zeros((self.edges_m.size - 1, *values.shape[:-1]), np.result_type(values, float))
        counts = np.zeros(sums.shape)
        np.add.at(sums, self.members, np.where(known, values, 0).T)
        np.add.at(counts, self.members, known.T)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).T

    def fraction_with(self, is_known: Mask) -> float:
        """Of the pings, those in a strip where any is known, so that scattered dropouts do not count."""
        return float(np.mean(self.mean(is_known.astype(float))[self.members] > 0))

    def depth_mean(self, transport: Vectors, bed_m: Floats) -> Vectors:
        """The velocity of each strip, from each ping's transport in m²/s and depth."""
        return np.asarray(self.mean(transport) * (1 / self.mean(bed_m)))

    def cell_mean(self, water: Vectors) -> Vectors:
        """The velocity of each strip, from the measured cells alone. `water` is by cell and ping."""
        cells = self.mean(water)
        count = np.isfinite(cells).sum(axis=0)
        return np.where(count > 0, np.nansum(cells, axis=0) / np.maximum(count, 1), np.nan)


def over_section(current: Vectors, bed_m: Floats) -> tuple[float, float]:
    """Return the mean speed of some strips and the bearing of their mean flow, each weighted by its depth if known."""
    weights = np.where(np.isfinite(current), np.nan_to_num(bed_m, nan=1.0), 0)
    if not weights.any():
        raise Unsupported("No cell above the bed has a good velocity here. Ease the cleaning.")
    known = np.nan_to_num(current)
    mean_flow = complex(np.average(known, weights=weights))
    return float(np.average(np.abs(known), weights=weights)), float(bearing_deg(mean_flow))


def bearing_deg(vectors: Vectors | complex) -> Floats:
    return np.asarray((90 - np.degrees(np.angle(vectors))) % 360)
