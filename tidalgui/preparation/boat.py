"""The velocity of the boat or buoy that carries a profiler, from what its file recorded."""

from collections.abc import Callable

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.vessel import track
from analysis.vessel.track import Fix, Reference, Track, Vectors
from tidalgui.errors import UserError
from tidalgui.importing.samples import Samples
from tidalgui.readers.beam_losses import NEAR_CELLS

_MIN_TRACKED_FRACTION = 0.05
"""A platform that knew its own velocity for less than this share of the time is taken to be still."""


def track_of(samples: Samples, level: Callable[[Floats], Vectors], reference: Reference) -> Track | None:
    """`level` turns a series from the record's coordinates to east + i·north."""
    record, entry, count = samples.record, samples.entry, samples.record.n_samples
    bottom, gps = np.full((2, count), np.nan, complex)
    if record.bottom_track:
        bottom = -level(entry.read("bottom_vel"))
    if record.gps and record.position is not None:
        east, north = entry.read("gps_vel")
        longitude, latitude = entry.read("gps_position")
        places = track.metres_from(longitude, latitude, record.position)
        between = track.velocity_between(places, entry.read("gps_second"))
        gps = np.where(np.isfinite(east), east + 1j * north, between)
    cells = range(min(NEAR_CELLS, len(record.geometry.ranges_m)))
    near = np.array([level(entry.read_cell("vel", cell, 0, count)) for cell in cells])
    known = np.isfinite(near).sum(axis=0)
    relative = np.where(known > 0, np.nansum(near, axis=0) / np.maximum(known, 1), np.nan)
    boat = track.boat_track(samples.time(0, count), bottom, gps, relative, reference=reference)
    if boat is None and reference != "automatic":
        source = "GPS" if reference == "gps" else "bottom track"
        raise UserError(f"This record has no {source}. Leave the boat's velocity automatic.")
    if boat is None or record.under_way:
        return boat
    if np.mean(boat.fixes <= Fix.GPS) < _MIN_TRACKED_FRACTION:
        return None
    boat.velocity[boat.fixes == Fix.GUESSED] = 0
    return boat


keep_released_names(__name__)
