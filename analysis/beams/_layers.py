"""What is kept of a profiler's pings: each beam's own statistics, by window of time and layer of cells."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np

from analysis.beams._spectral_form import BENDS, Bend
from analysis.contract import Floats, Ints, Mask
from analysis.epsilon.response import ALL_FOLDS, Weighting
from analysis.epsilon.sweeping import Waves


@dataclass(frozen=True)
class Beams:
    """The slanted beams, or the vertical one. Arrays are by window, beam and layer, then frequency or lag."""

    fs_hz: float
    frequency_hz: Floats
    density: Floats
    averaged: Floats
    variance: Floats
    differences: Floats
    slack_floor: Floats | None
    """By beam and layer."""
    mean: Floats | None = None
    cell_m: float = 0.0
    """Along the beam."""
    increments: Floats = field(default_factory=lambda: np.empty(0))
    """Mean square change over one ping and over two."""
    series: Floats = field(default_factory=lambda: np.empty(0))
    """Means over about a second, about each window's straight line. NaN in gaps, and beyond a short window."""
    series_hz: float = 1.0


@dataclass(frozen=True)
class Carrying:
    """How waves and current together carry the eddies. Arrays are by window, then beam, then layer."""

    waves: tuple[Waves | None, ...]
    """By layer."""
    sweeping: Floats
    """As `analysis.epsilon.sweeping` has it, the vertical beam last."""
    speed: Floats


@dataclass(frozen=True)
class Layers:
    distance_m: Floats
    chosen: int
    """The layer around the cell that the user picked."""
    cell_m: float
    separation_m: Floats
    start_s: Floats
    end_s: Floats
    speed: Floats
    """By window and layer."""
    mean_speed: Floats
    """Over the water column, by window."""
    vectors: Floats
    """By window: each beam in the axes of the flow, the vertical one last."""
    slanted: Beams
    vertical: Beams | None
    dead: tuple[int, ...] = ()
    """The slanted beams, from 0, that give next to nothing."""
    samples: Ints | None = None
    """The first and last (exclusive) of each window."""
    members: Floats | None = None
    """By layer and slanted cell: 1 where the cell belongs to the layer."""
    carrying: Carrying | None = None
    """None without waves."""
    speed_error: Floats | None = None
    """By layer: the standard error of a window's speed, from how far the beams' means disagree."""
    weighting: Weighting = "triangle"
    folds: int = ALL_FOLDS
    bend: Bend = BENDS[0]
    """With `weighting`, the form of the spectra that fits the whole column best."""
    bend_error: float = 0.0
    """The relative standard error of a spectrum's level that comes of that choice."""
    velocity: Floats = field(default_factory=lambda: np.empty(0))
    """The means by window, component and layer, in the axes of `vectors`."""
    rise: Floats = field(default_factory=lambda: np.empty(0))
    """By window and beam: how far a cell lies above or below the head, over its distance. Tilt moves it from 1."""
    looks_up: bool = True

    @property
    def time_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2

    @property
    def tilt_deg(self) -> float:
        """Of the instrument from the normal to the flow."""
        return math.degrees(math.acos(min(float(np.median(np.abs(self.vectors[:, -1, 2]))), 1)))

    @property
    def duration_s(self) -> Floats:
        return self.end_s - self.start_s

    @property
    def live(self) -> Ints:
        """The numbers of the slanted beams that are not dead."""
        return np.delete(np.arange(self.vectors.shape[1] - 1), self.dead)

    @property
    def follows(self) -> Mask:
        """Which windows begin where the one before ends."""
        return np.append(False, np.abs(self.start_s[1:] - self.end_s[:-1]) < 5)

    @property
    def passing_speed(self) -> Floats:
        """By window and layer: the speed at which the eddies pass, which waves may raise."""
        return self.speed if self.carrying is None else np.fmax(self.carrying.speed, self.speed)

    def waves_at(self, layer: int) -> Waves | None:
        return self.carrying.waves[layer] if self.carrying else None


def layered(members: Floats, x: Floats, least_share: float = 0.5) -> Floats:
    """The mean over each layer's cells, which are the last axis but one; NaN unless enough of them are known."""
    rows = np.ascontiguousarray(x, np.float32).reshape(math.prod(x.shape[:-2]), *x.shape[-2:])
    means = _layered(np.ascontiguousarray(members, np.float32), rows, float(least_share))
    return np.asarray(means.reshape(*x.shape[:-2], *means.shape[1:]))


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _layered(members: Floats, x: Floats, least_share: float) -> Floats:
    means, count = np.zeros((len(x), len(members), x.shape[2]), np.float32), np.empty(x.shape[2], np.float32)
    zero = np.float32(0)
    for layer in range(len(members)):
        cells, least = np.nonzero(members[layer])[0], np.float32(least_share * members[layer].sum())
        for row in range(len(x)):
            total = means[row, layer]
            count[:] = 0
            for cell in cells:
                own, weight = x[row, cell], members[layer, cell]
                for i in range(own.size):
                    known = np.isfinite(own[i])
                    total[i] += weight * own[i] if known else zero
                    count[i] += weight if known else zero
            for i in range(total.size):
                total[i] = total[i] / count[i] if count[i] > least else np.float32(np.nan)
    return means
