"""Whether a record's pressure can be believed, and the pressure that the analyses then see."""

from dataclasses import dataclass

import numpy as np

from analysis.cleaning import _gauge
from analysis.cleaning._gauge import ATMOSPHERE_DBAR, Agreement
from analysis.cleaning.surface import METRES_PER_DBAR
from analysis.contract import Floats
from tidalgui.importing.samples import Samples
from tidalgui.jobs import Task
from tidalgui.preparation._boundary import MIN_DEPTH_DBAR, seen_boundary
from tidalgui.preparation.blocks import Blocks, first_look, spread, within

PIECES, PIECE, WHOLE = 48, 64, 1 << 14
"""A record of over `WHOLE` samples is judged by so many pieces of so many."""
MIN_READINGS = 10
IN_AIR_DBAR = (8.5, 11.5)
"""What a gauge of absolute pressure reads on deck, from a mountain lake to a high with some offset."""


@dataclass(frozen=True)
class Gauge:
    air_dbar: float = 0.0
    """What it reads in air, which is taken off."""
    stuck_dbar: float | None = None
    """A reading that means nothing, and is left out."""
    is_used: bool = True
    fault: str = ""
    """In words, if it has one."""

    @property
    def note(self) -> str:
        return (
            f"The pressure includes the air's, so {self.air_dbar:.1f} dbar is taken off."
            if self.air_dbar
            else ""
        )

    @property
    def changes_readings(self) -> bool:
        return self.is_used and (self.air_dbar != 0 or self.stuck_dbar is not None)

    def corrected(self, pressure_dbar: Floats) -> Floats:
        sound = np.where(pressure_dbar == self.stuck_dbar, np.nan, pressure_dbar)
        return np.asarray(sound - self.air_dbar, np.float32)


def gauge_of(samples: Samples, away_s: Floats, task: Task, *, up: bool | None) -> Gauge:
    """Judged while the instrument was in place. `up` is the way that it faced."""
    geometry = samples.record.geometry
    sees_surface = bool(up and geometry.ranges_m and geometry.ranges_known and not geometry.horizontal)
    time_s, pressure, seen_m, is_sharp = _readings(samples, away_s, with_surface=sees_surface)
    if time_s.size < MIN_READINGS:
        return Gauge()
    air_dbar, stuck = _read_on_deck(samples, task), _gauge.stuck_value(time_s, pressure)
    usual = float(np.median(pressure)) - air_dbar
    if stuck is not None and (stuck != 0 or pressure.any()):
        fault = f"The gauge is stuck at {stuck:.4g} dbar"
        if sees_surface and "amp" not in samples.entry:
            return Gauge(air_dbar, fault=f"{fault}, and is all that shows the surface")
        return Gauge(air_dbar, stuck, bool(np.ptp(pressure)), f"{fault}, and those readings are not used")
    if not sees_surface:
        return Gauge(air_dbar)
    if usual < MIN_DEPTH_DBAR or METRES_PER_DBAR * (pressure.max() - air_dbar) < geometry.ranges_m[0]:
        fault = (
            f"It reads {usual:.2f} dbar, which puts every cell in the air: a bench test, or a failed gauge"
        )
        return Gauge(air_dbar, fault=fault)
    agreement = _gauge.against_surface(pressure - air_dbar, seen_m, is_sharp > 0, np.array(geometry.ranges_m))
    if agreement is Agreement.INCLUDES_AIR and not air_dbar:
        return Gauge(ATMOSPHERE_DBAR)
    # Velocities that turn to noise may only have run out of range, so they cannot convict a gauge.
    if agreement is Agreement.UNCHALLENGED or "amp" not in samples.entry:
        return Gauge(air_dbar)
    echo = f"a clear echo comes from {np.median(seen_m[np.isfinite(seen_m)]):.3g} m"
    reads = f"The gauge {'reads' if np.ptp(pressure) else 'is stuck at'} {usual:.4g} dbar, but {echo}"
    if METRES_PER_DBAR * usual > geometry.ranges_m[-1]:
        return Gauge(air_dbar, fault=f"{reads}. The cells beyond that are masked")
    return Gauge(is_used=False, fault=f"{reads}. That is taken for the surface, and the pressure is not used")


def _readings(samples: Samples, away_s: Floats, *, with_surface: bool) -> Floats:
    """Rows of time, pressure, the range at which the surface is seen, and whether that is sharp."""
    pieces = []
    for start, stop in spread(samples.record.n_samples, PIECES, PIECE, whole=WHOLE):
        time_s, pressure = samples.time(start, stop), samples.entry.read("pressure", start, stop)
        seen = seen_boundary(samples, start, stop) if with_surface else np.zeros((2, time_s.size))
        pieces.append(np.array([time_s, pressure, *seen])[:, np.isfinite(pressure) & ~within(away_s, time_s)])
    return np.concatenate(pieces, axis=1)


def _read_on_deck(samples: Samples, task: Task) -> float:
    """The air's pressure, if the gauge showed it while out of the water; otherwise 0."""
    blocks = first_look(samples, task).kept("blocks", Blocks)
    in_air = blocks.pressure[(blocks.dry > 0) & np.isfinite(blocks.pressure)]
    usual = float(np.median(in_air)) if in_air.size else 0.0
    return usual if IN_AIR_DBAR[0] < usual < IN_AIR_DBAR[1] else 0.0
