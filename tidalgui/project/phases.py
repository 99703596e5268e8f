"""Finding the ebbs and floods of a surveyed record."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.tides import stretches
from tidalgui.parameters import parameter
from tidalgui.project.deployment import MIN_SEGMENT_SAMPLES
from tidalgui.project.segments import Phase, Segment, Segments, added, retimed
from tidalgui.project.survey import Survey

SHORTEST_S = 30.0
SHORTEST_HALF_TIDE_S = 600.0


@dataclass(frozen=True)
class Tides:
    cut_in: float = parameter(
        0.0,
        "Cut-in speed",
        "Trim each ebb and flood to speeds above this. Turbines start near 0.8 m/s.",
        unit="m/s",
        low=0,
        high=10,
    )
    flood: Literal["automatic", "positive", "negative"] = parameter(
        "automatic",
        "Flood direction",
        "The sign of the flood on the timeline. Automatic uses the heading if given, else the pressure.",
    )
    flood_heading: float | None = parameter(
        None,
        "Flood heading",
        "Where the flood flows to, clockwise from north, or from the Y axis in instrument coordinates.",
        unit="°",
        low=0,
        high=360,
        advanced=True,
        when=("flood", "automatic"),
        blank="not given",
    )


def flood_sign(survey: Survey, tides: Tides) -> int:
    """+1 or −1 for the sign of the flood's streamwise velocity, or 0 if nothing tells."""
    if tides.flood != "automatic":
        return 1 if tides.flood == "positive" else -1
    if tides.flood_heading is None or survey.axis.size < 2:
        return survey.flood_sign
    heading = math.radians(tides.flood_heading)
    along = survey.axis[0] * math.sin(heading) + survey.axis[1] * math.cos(heading)
    return int(np.sign(along)) if abs(along) > 0.25 else 0


def phase_between(survey: Survey, tides: Tides, start_s: float, end_s: float) -> Phase:
    """Ebb or flood if nearly all the flow between two times runs one way."""
    u = survey.streamwise[(survey.end_s > start_s) & (survey.start_s < end_s)]
    along = flood_sign(survey, tides) * float(u.sum())
    if along == 0 or abs(along) < 0.9 * np.abs(u).sum():
        return "unknown"
    return "flood" if along > 0 else "ebb"


def find_segments(survey: Survey, tides: Tides) -> Segments:
    """Half tides, or the runs of good data of a record that never reverses."""
    step_s = 1 / survey.health.fs_hz
    found = stretches(
        survey.start_s, survey.end_s, survey.streamwise, cut_in=tides.cut_in, break_s=max(30.0, 5 * step_s)
    )
    longest_s = max((stretch.end_s - stretch.start_s for stretch in found), default=0.0)
    least_s = max(SHORTEST_HALF_TIDE_S if survey.slack_s.size else SHORTEST_S, MIN_SEGMENT_SAMPLES * step_s)
    names: dict[int, Phase] = {1: "flood", -1: "ebb", 0: "unknown"}
    sign = flood_sign(survey, tides)
    segments: Segments = ()
    for stretch in found:
        if stretch.end_s - stretch.start_s >= min(least_s, longest_s / 2):
            segments, _ = added(segments, names[sign * stretch.sign], stretch.start_s, stretch.end_s)
    return segments


def found_again(old: Segments, survey: Survey, tides: Tides) -> Segments:
    """`find_segments`, with a segment that comes out unchanged keeping its identity and so its results."""
    ids = {(segment.start_s, segment.end_s): segment.id for segment in old}
    return tuple(replace(s, id=ids.get((s.start_s, s.end_s), s.id)) for s in find_segments(survey, tides))


def snapped(segment: Segment, survey: Survey, record_s: float) -> Segment:
    """The segment stretched or cut to the slack waters on either side of its middle."""
    middle = (segment.start_s + segment.end_s) / 2
    before, after = survey.slack_s[survey.slack_s <= middle], survey.slack_s[survey.slack_s > middle]
    start_s = before[-1] if before.size else segment.start_s
    return retimed(segment, start_s, after[0] if after.size else segment.end_s, record_s)
