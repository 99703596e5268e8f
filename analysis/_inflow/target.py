"""All that is asked of a field of inflow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis._inflow.grid import Grid
from analysis.contract import Floats
from analysis.spectral.long_memory import Model


@dataclass(frozen=True)
class Profiles:
    """The flow at rising heights above the bed, between which it is interpolated."""

    height_m: Floats
    speed: Floats
    """The mean, in m/s."""
    direction_deg: Floats
    """Of the mean flow, clockwise from the rotor's axis as seen from above."""
    sigma: Floats
    """Three rows, for u, v and w, in m/s."""
    stress: Floats
    """u′w′, in m²/s²."""

    def at(self, height_m: Floats) -> "Profiles":
        speed, direction_deg, stress, *sigma = (
            np.interp(height_m, self.height_m, row)
            for row in (self.speed, self.direction_deg, self.stress, *self.sigma)
        )
        return Profiles(height_m, speed, direction_deg, np.array(sigma), stress)


@dataclass(frozen=True)
class Coherence:
    """exp(−√((a_y·Δy)² + (a_z·Δz)²)·√((f/U)² + b²)), for all three components, with U the speed at the hub."""

    lateral_decay: float
    vertical_decay: float
    offset_per_m: float


@dataclass(frozen=True)
class Intermittency:
    flatness: tuple[float, ...]
    """Of the increments of u, v and w. It is 3 for a Gaussian flow."""
    lag_s: float
    """The time over which those increments are taken."""
    outer_s: float
    """The longest scale of the cascade."""
    burst_m: float
    """Over this distance the correlation of the cascade's logarithm falls by e. inf gives all points one."""


@dataclass(frozen=True)
class Target:
    grid: Grid
    steps: int
    fs_hz: float
    profiles: Profiles
    spectra: tuple[Model, ...]
    """Of u, v and w. They give the shape at every height, and `profiles` gives the variance."""
    coherence: Coherence
    intermittency: Intermittency

    @property
    def hub_speed(self) -> float:
        return float(np.interp(self.grid.hub_m, self.profiles.height_m, self.profiles.speed))

    @property
    def frequency_hz(self) -> Floats:
        """The harmonics of the field's period that lie under the Nyquist frequency."""
        return np.arange(1, (self.steps + 1) // 2) * self.fs_hz / self.steps

    @property
    def lag(self) -> int:
        """Of the increments whose flatness is asked for, in steps."""
        return int(np.clip(round(self.intermittency.lag_s * self.fs_hz), 1, self.steps // 4))

    @cached_property
    def variance_fractions(self) -> Floats:
        """How much of the variance of u, v and w each harmonic holds."""
        psd = np.array([model.density(self.frequency_hz) for model in self.spectra])
        return np.asarray(psd / psd.sum(axis=1, keepdims=True), np.float32)
