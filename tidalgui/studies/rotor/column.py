"""A profiler's ten-minute profiles by height above the bed, and the flow through a disc among them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.axes.rotation import principal_axis
from analysis.contract import Floats, Mask, Unsupported
from analysis.siting import rotor
from analysis.siting._record import reverses
from analysis.siting.rotor import Disc
from tidalgui.formatting import duration, share
from tidalgui.preparation.means import Means, means_of, profiles_of
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.phases import flooding
from tidalgui.studies.segment_data import SegmentData

WINDOW_S = 600.0
SHORTEST_S = 120.0
GOOD_SHARE = 0.9
"""A cell that is good for less of the time would stand for the high tides alone."""
MOST_UNMEASURED = 0.03
"""Of the disc's area. The nearest cell stands for so much of it with an error of about 1% in power, at worst."""
RUNNING = 0.5
"""m/s. Slower flow has no steady direction or shape."""


@dataclass(frozen=True, eq=False)
class Column:
    means: Means
    """At the cell that the other studies analyse."""
    cells: np.ndarray
    """Their numbers in the record, from the lowest up."""
    height_m: Floats
    velocity: Floats
    """East and north by cell and window, with gaps bridged."""
    known: Mask
    phases: dict[str, Mask]
    """The windows of the flood and of the ebb, or of the one way that it flows."""
    sampled_s: float
    notes: tuple[str, ...]

    @cached_property
    def speed(self) -> Floats:
        return np.asarray(np.hypot(*self.velocity))

    @cached_property
    def good(self) -> Mask:
        """Which cells are measured nearly throughout."""
        return np.asarray(self.known.mean(axis=1) >= GOOD_SHARE)

    @property
    def reach_m(self) -> tuple[float, float]:
        """The outer edges of the good cells."""
        half_m, heights = float(np.median(np.diff(self.height_m))) / 2, self.height_m[self.good]
        return max(float(heights[0]) - half_m, 0.0), float(heights[-1]) + half_m

    def unmeasured(self, disc: Disc) -> float:
        """The share of the disc that lies beyond the cells, with each window counted by its power."""
        power = self.speed.mean(axis=0) ** 3 + 1e-30
        return float(np.average(rotor.unmeasured_share(disc, self.height_m, self.known), weights=power))

    def misfit(self, disc: Disc) -> str:
        """Why the cells cannot give the flow through this disc; empty if they can."""
        (bottom, top), (low, high) = disc.ends_m, self.reach_m
        outside = self.unmeasured(disc)
        if bottom >= 0 and outside <= MOST_UNMEASURED:
            return ""
        cause = "reaches below the bed" if bottom < 0 else f"has {share(outside)} of its area outside them"
        return (
            f"The rotor's disc leaves the measured cells. They cover {low:.3g} to {high:.3g} m above the bed, and the "
            f"disc, from {bottom:.3g} to {top:.3g} m, {cause}. Drag it within them, or change the hub height or "
            "the diameter."
        )

    def across(self, disc: Disc) -> np.ndarray:
        """The cells within the disc, or else the two nearest the hub."""
        distance = np.abs(self.height_m - disc.hub_m)
        inside = np.flatnonzero((distance <= disc.diameter_m / 2 + 1e-6) & self.good)
        return inside if inside.size > 1 else np.sort(np.argsort(np.where(self.good, distance, np.inf))[:2])

    def at_hub(self, disc: Disc) -> Floats:
        """East and north by window."""
        return rotor.at_heights(np.array([disc.hub_m]), self.height_m, self.velocity)[:, 0]


def column_of(data: SegmentData) -> Column:
    deployment = data.excerpt.deployment
    if deployment.record.under_way:
        raise Unsupported("The profiler was on a moving boat, so its record is not of one place. Use Vessel.")
    height_m, notes = data.settings.of(SITE).heights(deployment.record, deployment.point.axes.up)
    means = means_of(data.excerpt, WINDOW_S, data.checkpoint)
    profiles = profiles_of(data.excerpt, means, data.checkpoint)
    velocity = np.zeros((2, *profiles.shape[1:]))
    velocity[: len(profiles)] = profiles
    if deployment.point.axes.upside_down:
        velocity[1] *= -1
    known = np.isfinite(velocity).all(axis=0) & (height_m > 0)[:, None]
    cells, windows = np.argsort(height_m), known.any(axis=0)
    cells = cells[known[cells].any(axis=1)]
    known = known[cells][:, windows]
    if not windows.any() or np.count_nonzero(known.mean(axis=1) >= GOOD_SHARE) < 2:
        raise Unsupported(
            "Fewer than two cells above the bed are good through the record, so there is no profile."
        )
    velocity = np.array(
        [rotor.bridged(height_m[cells], np.where(known, x[cells][:, windows], np.nan)) for x in velocity]
    )
    arrays = {name: x[..., windows] for name, x in vars(means).items() if name != "has_north"}
    means = replace(means, **arrays)
    sampled_s = float(np.diff(means.edges, axis=0).sum()) / deployment.record.fs_hz
    if sampled_s < SHORTEST_S:
        raise Unsupported(
            f"The record holds {duration(sampled_s)} of data, and a mean profile takes minutes."
        )
    flood = flooding(deployment.survey, data.settings.of(TIDES), means.time_s)
    phases, assumed = _phases(velocity.mean(axis=1), flood)
    return Column(means, cells, height_m[cells], velocity, known, phases, sampled_s, (*notes, *assumed))


def running(speed: Floats) -> Mask:
    return np.asarray((speed >= min(RUNNING, speed.max() / 2)) & (speed > 0))


def _phases(velocity: Floats, flood: Floats) -> tuple[dict[str, Mask], tuple[str, ...]]:
    along = principal_axis(velocity) @ velocity
    told = float(flood @ along)
    with_flood = -along if told < 0 else along
    if not reverses(along):
        name = "flood" if with_flood.sum() > 0 else "ebb"
        return {name if told else "unknown": np.ones(along.size, bool)}, ()
    note = (
        "Nothing in the record tells ebb from flood, so the two may be the other way round. Give the flood "
        "direction under Ebb and flood."
    )
    return {"flood": with_flood > 0, "ebb": with_flood <= 0}, () if told else (note,)
