"""What a segment tells of the flow that a rotor would meet. NaN stands for what it does not tell."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting.rotor import Disc
from tidalgui.preparation.profile import boundary_m
from tidalgui.project.model import SITE
from tidalgui.studies._inflow.eddies import Eddies, eddies_of
from tidalgui.studies._inflow.settings import Parameters
from tidalgui.studies.rotor.column import column_of, running
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION

MIN_PRESSURE_DBAR = 0.5
"""Less than this is a gauge's offset, or no gauge."""
DEPTH_READINGS, SAMPLES_IN_READING = 24, 512
"""The least depth is that of so many short stretches, spread over the segment."""


@dataclass(frozen=True)
class MeanFlow:
    """At rising heights above the bed: a profiler's good cells, one point, or none."""

    height_m: Floats = field(default_factory=lambda: np.empty(0))
    speed: Floats = field(default_factory=lambda: np.empty(0))
    direction_deg: Floats = field(default_factory=lambda: np.empty(0))
    """Clockwise from that of the whole column."""
    reach_m: tuple[float, float] = (math.nan, math.nan)
    """The outer edges of the cells."""
    missing: str = ""
    """Why there is none."""


@dataclass(frozen=True)
class Site:
    disc: Disc
    flow: MeanFlow
    eddies: Eddies
    depth_m: float
    """The least during the segment."""
    notes: tuple[str, ...]


def site_of(data: SegmentData, parameters: Parameters, alike: Sequence[SegmentData] = ()) -> Site:
    """Other half tides that are `alike` add to what is known of the memory and the intermittency."""
    notes: tuple[str, ...] = ()
    point_m, depth_m = data.settings.of(SITE).height_m, _least_depth(data)
    if data.kind == "profiler":
        flow, notes = _profile(data)
        middle_m = round(sum(flow.reach_m) / 2, 2) if flow.height_m.size else parameters.height_m
        disc = Disc(parameters.hub_height_m or middle_m, parameters.diameter_m)
    else:
        disc = Disc(parameters.hub_height_m or _usual_hub(parameters, depth_m), parameters.diameter_m)
        flow = _point(data, point_m or disc.hub_m)
        if not point_m:
            notes = (
                "The instrument is taken to be at the hub's height. If not, give “Above the bed” under Deployment.",
            )
    eddies = eddies_of([data, *alike], disc, point_m or disc.hub_m, parameters.flatness_lag_s)
    return Site(disc, flow, eddies, depth_m, notes)


def _usual_hub(parameters: Parameters, measured_depth_m: float) -> float:
    """The height of Inflow's point if the rotor has room there; or else one diameter, or mid-depth if less."""
    depth_m, radius_m = parameters.depth_m or measured_depth_m, parameters.diameter_m / 2
    if parameters.height_m > radius_m and not parameters.height_m + radius_m >= depth_m:
        return parameters.height_m
    return round(depth_m / 2, 2) if depth_m < 4 * radius_m else parameters.diameter_m


def _point(data: SegmentData, height_m: float) -> MeanFlow:
    if data.is_slack:
        return MeanFlow(missing="The current is too weak here to make inflow from.")
    speed = abs(float(np.nanmean(data.velocity("u"))))
    if data.settings.of(SEPARATION).local_flow:
        speed = math.sqrt(np.nanmean(data.tide_speed**2))
    return MeanFlow(np.array([height_m]), np.array([speed]), np.zeros(1), (height_m, height_m))


def _profile(data: SegmentData) -> tuple[MeanFlow, tuple[str, ...]]:
    try:
        column = column_of(data)
    except Unsupported as reason:
        return MeanFlow(missing=str(reason)), ()
    if data.is_slack:
        return MeanFlow(missing="The current is too weak here to make inflow from."), ()
    east, north = column.velocity[:, column.good]
    flow, speed = north + 1j * east, column.speed[column.good]
    flowing = running(speed.mean(axis=0))
    # The shape is that of the running tide. The level is the root mean square over the segment, as at a point.
    shape = speed[:, flowing].mean(axis=1) / speed[:, flowing].mean()
    turned = (flow * flow.mean(axis=0).conj())[:, flowing].sum(axis=1)
    level = math.sqrt(np.mean(speed.mean(axis=0) ** 2))
    direction_deg = np.degrees(np.unwrap(np.angle(turned)))
    notes = data.settings.of(SITE).heights(
        data.excerpt.deployment.record, data.excerpt.deployment.point.axes.up
    )[1]
    return MeanFlow(column.height_m[column.good], level * shape, direction_deg, column.reach_m), tuple(notes)


def _least_depth(data: SegmentData) -> float:
    """From the pressure, or an upward profiler's echo of the surface; NaN with neither.

    Where a point instrument's own height is not given, the water is at least this deep.
    """
    deployment, site = data.excerpt.deployment, data.settings.of(SITE)
    point, head_m = deployment.point, site.height_m or 0.0
    if data.kind == "profiler":
        with suppress(Unsupported):
            cells_m = site.heights(deployment.record, point.axes.up)[0]
            head_m = site.height_m or float(cells_m[0]) - deployment.record.geometry.ranges_m[0]
    start, stop = deployment.index(data.excerpt.start_s), deployment.index(data.excerpt.end_s)
    above_m = []
    # Slow sampling has its tide within one such stretch, so there each reading is a single sample.
    length = max(min(round(60 * deployment.record.fs_hz), SAMPLES_IN_READING, stop - start), 1)
    for first in np.linspace(start, stop - length, DEPTH_READINGS).astype(int).tolist():
        surface_m = np.full(length, np.inf)
        if data.kind == "profiler" and point.axes.up:
            surface_m = boundary_m(point.axes, first, first + length)
        if point.has("pressure"):
            pressure = point.recorded("pressure", first, first + length)
            by_pressure = point.axes.water.depth_m(np.where(pressure > MIN_PRESSURE_DBAR, pressure, np.nan))
            surface_m = np.fmin(surface_m, by_pressure)
        surface_m = surface_m[data.excerpt.in_place(first, first + length)]
        if surface_m.size:
            above_m.append(float(np.median(surface_m)))
    least_m = min(above_m, default=math.inf)
    if math.isinf(least_m) and data.kind == "profiler" and point.axes.up is False and site.height_m:
        return site.height_m  # it looks down from the surface, or from under it
    return head_m + least_m if math.isfinite(least_m) else math.nan
