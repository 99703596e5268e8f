"""A boat's crossing as a section: its width, its area and the discharge through it."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.vessel.discharge import SLOPING_BANK, Columns, through
from analysis.vessel.track import Vectors

__all__ = ["Discharge", "crossing_discharge"]

_EDGE_PINGS = 10
"""Those at each end whose mean stands for the flow beside the bank."""


@dataclass(frozen=True)
class Discharge:
    """The parts of a discharge, in m³/s, with the section's size. The flow under the track counts as positive."""

    measured: float
    top: float
    bottom: float
    dropouts: float
    banks: float
    crossed_m: float
    """The straight line between the ends of the track."""
    width_m: float
    area_m2: float
    """These two include the banks."""

    @property
    def total(self) -> float:
        """The sum of the five parts."""
        return self.measured + self.top + self.bottom + self.dropouts + self.banks


def crossing_discharge(
    time_s: Floats,
    boat: Vectors,
    columns: Columns,
    bed_m: Floats,
    *,
    banks_m: tuple[float, float] = (0.0, 0.0),
) -> Discharge:
    """Return the discharge through a boat's track, Q = Σ (q × V)·Δt, with the flow beside each bank.

    q is the transport under a ping and V the boat's velocity (Simpson and Oltmann 1993). A bank is a triangle, which
    passes 0.3535 × distance × depth × speed (Mueller et al. 2013).

    Parameters
    ----------
    time_s : of each ping.
    boat : its velocity over the ground, as east + i·north in m/s.
    columns : the transport under each ping, from `water_columns`.
    bed_m : the depth of the bed under each.
    banks_m : the distances that were left uncrossed at the start and at the end.

    Examples
    --------
    A boat goes 100 m north across a channel 5 m deep, which flows east at 2 m/s:

    >>> from analysis.vessel.discharge import water_columns
    >>> t, bed = np.arange(100.0), np.full(100, 5.0)
    >>> columns = water_columns(t, np.full((3, 100), 2 + 0j), np.arange(1.0, 4), bed, cell_m=1, exponent=0)
    >>> flow = crossing_discharge(t, np.full(100, 1j), columns, bed, banks_m=(10, 0))
    >>> flow.measured, round(flow.total, 2), flow.area_m2
    (600.0, 1035.35, 525.0)
    """
    steps_m = boat * np.gradient(time_s)
    sign = math.copysign(1, through(columns.total, steps_m))
    crossed_m = float(abs(steps_m.sum()))
    along = steps_m.sum() / crossed_m
    banks = bank_area = 0.0
    for distance_m, pings in zip(banks_m, (slice(_EDGE_PINGS), slice(-_EDGE_PINGS, None)), strict=True):
        transport = columns.total[pings].mean(keepdims=True)
        banks += sign * SLOPING_BANK * through(transport, np.array([distance_m * along]))
        bank_area += distance_m * float(bed_m[pings].mean()) / 2
    return Discharge(
        measured=sign * through(columns.measured, steps_m),
        top=sign * through(columns.top, steps_m),
        bottom=sign * through(columns.bottom, steps_m),
        dropouts=sign * through(columns.dropouts, steps_m),
        banks=banks,
        crossed_m=crossed_m,
        width_m=crossed_m + banks_m[0] + banks_m[1],
        area_m2=float(np.sum(bed_m * (steps_m / along).real)) + bank_area,
    )
