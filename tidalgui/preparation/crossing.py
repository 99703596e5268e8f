"""All that a boat measured on one crossing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats, Unsupported
from analysis.vessel.track import Track, Vectors
from tidalgui.preparation import profile
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.excerpt import Excerpt

_MAX_VALUES = 1 << 23
_MIN_PINGS = 5
DEEPEST_DRAFT_M = 15.0


@dataclass(frozen=True)
class Crossing:
    """Vectors are east + i·north, with one for each ping."""

    time_s: Floats
    boat: Vectors
    fixes: NDArray[np.uint8]
    water: Vectors
    """Over the ground, by cell and ping; NaN where it is not known."""
    ranges_m: Floats
    bed_m: Floats
    """Below the head; NaN where it was not seen."""
    draft_m: float
    """Of the head, by the file; NaN if that is known to be kept elsewhere."""
    place: Floats | None
    """Longitude and latitude, by ping."""
    track: Track
    """Of the whole record."""


def crossing_of(excerpt: Excerpt) -> Crossing:
    deployment = excerpt.deployment
    axes, samples, record = deployment.point.axes, deployment.samples, deployment.record
    if axes.track is None:
        raise Unsupported(
            "The boat's own velocity is not known, so neither is the water's. Under Deployment, leave “Boat's velocity "
            "from” automatic; the file needs bottom track or GPS, and a heading."
        )
    if axes.working != "earth":
        raise Unsupported(
            "The boat's velocity is taken out in earth axes only. Under Deployment, leave the axes automatic."
        )
    start, stop = deployment.index(excerpt.start_s), deployment.index(excerpt.end_s)
    if stop - start < _MIN_PINGS or len(record.geometry.ranges_m) < 2:
        raise Unsupported("The segment holds too few pings or cells for a crossing.")
    if (stop - start) * len(record.geometry.ranges_m) > _MAX_VALUES:
        raise Unsupported("The segment is too long for one crossing. Find the segments again, or split it.")
    assert deployment.point.profiled is not None
    clear = np.where(
        deployment.flags(start, stop) != Flag.MARKED,
        deployment.point.profiled.read("clear", start, stop),
        -np.inf,
    )
    east, north = profile.masked(axes, deployment.preparation.cleaning, clear, start, stop)
    factor = axes.sound_factor(start, stop)
    stretch = 1.0 if factor is None else float(np.median(factor))
    return Crossing(
        samples.time(start, stop),
        axes.track.velocity[start:stop],
        axes.track.fixes[start:stop],
        east + 1j * north,
        stretch * np.array(record.geometry.ranges_m),
        stretch * _bed_m(deployment, start, stop),
        _draft_m(deployment, start, stop),
        samples.optional("gps_position", start, stop) if record.gps else None,
        axes.track,
    )


def _bed_m(deployment: Deployment, start: int, stop: int) -> Floats:
    """The mean of the beams' ranges by bottom track, or without that the range of the bed's echo."""
    beams = deployment.samples.optional("bottom_range", start, stop)
    if beams is None or not np.isfinite(beams).any():
        echo = profile.boundary_m(deployment.point.axes, start, stop)
        return np.where(np.isfinite(echo), echo, np.nan)
    known = np.isfinite(beams)
    count = known.sum(axis=0)
    return np.asarray(
        np.where(known, beams, 0).sum(axis=0, dtype=float) / np.where(count >= 2, count, np.nan)
    )


def _draft_m(deployment: Deployment, start: int, stop: int) -> float:
    drafts = deployment.samples.optional("draft", start, stop)
    for values in (drafts, deployment.samples.optional("pressure", start, stop)):
        if values is not None and 0 < (usual := float(np.median(np.nan_to_num(values)))) < DEEPEST_DRAFT_M:
            return round(usual, 2)
    return 0.0 if drafts is not None and np.isfinite(drafts).all() else math.nan


keep_released_names(__name__)
