"""Where the surface or the bed lies in each profile, from whatever the file has: echo, pressure or bottom track."""

import numpy as np

from analysis.cleaning import _boundary, surface
from analysis.contract import Floats, Mask
from tidalgui.importing.samples import Samples
from tidalgui.preparation.axes import INVALID_SPEED, Axes
from tidalgui.preparation.cleaning import is_averaged

MIN_DEPTH_DBAR = 0.5
"""A gauge that reads less may be in air, or not fitted."""
MIN_ECHO_FRACTION = 0.7
"""Of the depth by the gauge. An echo from nearer is a scattering layer's, unless it is sharp."""
USUAL_BEAM_ANGLE_DEG = 20.0
"""The steepest of the usual beams, which has the thinnest side-lobe zone. It serves where a file gives no angle."""


def seen_boundary(samples: Samples, start: int, stop: int) -> tuple[Floats, Mask]:
    """The range at which the profiles themselves show a boundary (inf for none), and where that is beyond doubt."""
    record = samples.record
    ranges = np.array(record.geometry.ranges_m)
    seen = np.full(stop - start, np.inf)
    if ranges.size > 1 and (amplitude := samples.optional("amp", start, stop)) is not None:
        total = amplitude.sum(axis=0, dtype=np.uint16 if amplitude.dtype == np.uint8 else np.float32)
        mean = total / np.float32(len(amplitude))
        seen = surface.echo_range(mean, ranges)
        return seen, _boundary.is_sharp(mean, ranges, seen)
    if ranges.size > 1 and (is_averaged(record) or record.pings > 1):
        velocity = samples.entry.read("vel", start, stop)[:2]
        seen = _boundary.break_range(np.where(np.abs(velocity) < INVALID_SPEED, velocity, np.nan), ranges)
    return seen, np.isfinite(seen)


def boundary_m(axes: Axes, start: int, stop: int) -> Floats:
    """The range of the surface or the bed at each sample; inf where nothing shows it."""
    samples, geometry = axes.samples, axes.samples.record.geometry
    if geometry.horizontal:
        return np.full(stop - start, np.inf)
    boundary, is_sure = seen_boundary(samples, start, stop)
    pressure = samples.optional("pressure", start, stop)
    if axes.up and geometry.ranges_known and pressure is not None:
        depth = np.where(pressure > MIN_DEPTH_DBAR, axes.water.depth_m(pressure), np.nan)
        is_layer = ~is_sure & (boundary <= MIN_ECHO_FRACTION * depth)
        boundary = np.where(is_layer, depth, np.fmin(boundary, depth))
    if not axes.up and (bed := samples.optional("bottom_range", start, stop)) is not None:
        nearest = np.fmin.reduce(bed, axis=0)
        known = np.flatnonzero(np.isfinite(nearest))
        if known.size:
            bridged = np.interp(np.arange(nearest.size), known, nearest[known])
            boundary = np.where(np.isfinite(nearest) | np.isinf(boundary), bridged, boundary)
    return boundary


def clear_m(axes: Axes, start: int, stop: int) -> Floats:
    """The range up to which the cells of each profile are clear of the boundary and of its side-lobe echo."""
    geometry = axes.samples.record.geometry
    cell_m = geometry.ranges_m[1] - geometry.ranges_m[0] if len(geometry.ranges_m) > 1 else 0.0
    # An ADCP weights the water over a cell's length on each side of its middle. Of other cells, only the edge is known.
    return surface.clear_range(
        boundary_m(axes, start, stop),
        beam_angle_deg=geometry.beam_angle_deg or USUAL_BEAM_ANGLE_DEG,
        cell_m=cell_m if geometry.beam_angle_deg else cell_m / 2,
    )
