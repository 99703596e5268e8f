"""Tidal currents and water levels."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S

S2_PERIOD_S = 43200.0
K1_PERIOD_S = 86164.0
LEVEL_LAG = 1.0
"""Radians by which high water follows the peak of the flood: between a progressive and a standing wave."""


@dataclass(frozen=True)
class Tide:
    """A semidiurnal current, each half of it a half sine, unless the fields below make it something else."""

    peak: float = 1.8
    """m/s."""
    flood_deg: float = 90.0
    """Where the flood flows to, clockwise from north."""
    ebb_peak: float | None = None
    ebb_deg: float | None = None
    """By default the ebb mirrors the flood."""
    slack_s: float = 0.0
    """When the first flood starts."""
    diurnal: float = 0.0
    """K1 over M2, for a mixed tide. At first every second flood peaks at 1 − `diurnal` times `peak`."""
    spring_neap: float = 0.0
    """S2 over M2. Springs fall at `slack_s`, and neaps 7.4 days later."""
    rotary: float = 0.0
    """The ellipse's minor axis over its major axis. The current turns anticlockwise."""
    residual: float = 0.0
    """A steady current along the flood, in m/s."""
    steady: bool = False
    """A river: `peak` all the time."""
    amplitude_m: float = 1.5
    """Of the water level."""

    def along(self, time_s: Floats) -> Floats:
        """The current along the major axis in m/s, positive on the flood."""
        if self.steady:
            return np.full(time_s.shape, self.peak)
        shape = self._shape(time_s, 0.0)
        if self.ebb_peak is None:
            return self.peak * shape + self.residual
        return np.where(shape > 0, self.peak, self.ebb_peak) * shape + self.residual

    def current(self, time_s: Floats) -> Floats:
        """Rows east and north, in m/s."""
        along = self.along(time_s)
        flood = _towards(self.flood_deg)
        ebb = -flood if self.ebb_deg is None else _towards(self.ebb_deg)
        current = flood * np.maximum(along, 0) - ebb * np.minimum(along, 0)
        if self.rotary:
            current += (
                _towards(self.flood_deg - 90) * self.rotary * self.peak * self._shape(time_s, np.pi / 2)
            )
        return np.asarray(current)

    def level_m(self, time_s: Floats) -> Floats:
        if self.steady:
            return np.zeros(time_s.shape)
        return self.amplitude_m * self._shape(time_s, LEVEL_LAG)

    def _shape(self, time_s: Floats, lag: float) -> Floats:
        turns = 2 * np.pi * (time_s - self.slack_s)
        shape = np.sin(turns / M2_PERIOD_S - lag)
        if self.spring_neap:
            shape += self.spring_neap * np.sin(turns / S2_PERIOD_S - lag)
        if self.diurnal:
            shape += self.diurnal * np.sin(turns / K1_PERIOD_S + np.pi / 4 - lag)
        return shape


def _towards(bearing_deg: float) -> Floats:
    return np.array([[math.sin(math.radians(bearing_deg))], [math.cos(math.radians(bearing_deg))]])
