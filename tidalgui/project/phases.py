"""Finding the ebbs and floods of a surveyed record."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats
from analysis.trend.tides import smooth, stretches
from tidalgui.parameters import parameter
from tidalgui.preparation.survey import Survey
from tidalgui.project.segments import Phase, Segment, Segments, added, in_order, retimed

SHORTEST_S = 30.0
SHORTEST_SAMPLES = 64
SHORTEST_HALF_TIDE_S = 600.0
_PHASES: dict[int, Phase] = {1: "flood", -1: "ebb", 0: "unknown"}


@dataclass(frozen=True)
class Tides:
    cut_in: float = parameter(
        0.0,
        "Trim speeds below",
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
        "Where the flood flows to, clockwise from north, or from the Y axis if the record has no compass.",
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
    if tides.flood_heading is None or survey.bearing.size < 2:
        return survey.flood_sign
    heading = math.radians(tides.flood_heading)
    along = survey.bearing[0] * math.sin(heading) + survey.bearing[1] * math.cos(heading)
    return int(np.sign(along)) if abs(along) > 0.25 else 0


def flooding(survey: Survey, tides: Tides, time_s: Floats) -> Floats:
    """+1 at times in the flood and −1 in the ebb; 0 if nothing tells."""
    if survey.start_s.size == 0:
        return np.zeros(time_s.size)
    return np.asarray(
        flood_sign(survey, tides)
        * np.sign(np.interp(time_s, survey.start_s, smooth(survey.start_s, survey.streamwise)))
    )


def phase_between(survey: Survey, tides: Tides, start_s: float, end_s: float) -> Phase:
    """Ebb or flood if nearly all the flow between two times runs one way."""
    return _PHASES[flood_sign(survey, tides) * _direction(survey, start_s, end_s)]


def _direction(survey: Survey, start_s: float, end_s: float) -> int:
    """+1 or −1 if nearly all the flow between two times has that sign, else 0."""
    u = survey.streamwise[(survey.end_s > start_s) & (survey.start_s < end_s)]
    return int(np.sign(u.sum())) if abs(u.sum()) >= 0.9 * np.abs(u).sum() else 0


def decided(
    segments: Segments, chosen: Segments, phase: Phase, survey: Survey, tides: Tides
) -> dict[str, Phase]:
    """The phases, by id, that follow from giving `phase` to the `chosen` segments.

    In a record that reverses, calling one direction the ebb labels every unlabelled segment that runs one
    way. Where only the user's labels tell the flood, those that contradict the new one change too.
    """
    phases = {segment.id: phase for segment in chosen}
    directions = {_direction(survey, s.start_s, s.end_s) for s in chosen}
    if phase not in ("ebb", "flood") or survey.slack_s.size == 0 or directions not in ({1}, {-1}):
        return phases
    sign = directions.pop() if phase == "flood" else -directions.pop()
    open_to_change = ("unknown",) if flood_sign(survey, tides) else ("unknown", "ebb", "flood")
    for segment in segments:
        direction = _direction(survey, segment.start_s, segment.end_s)
        if direction and segment.phase in open_to_change:
            phases[segment.id] = _PHASES[sign * direction]
    return phases


def find_segments(survey: Survey, tides: Tides, *, beside: Segments = ()) -> Segments:
    """Half tides, a boat's crossings, or the runs of good data of a record that never reverses.

    Segments `beside` are kept, and nothing is added where they cover most of it already.
    """
    if survey.crossings_s.size:
        return _with_crossings(beside, survey.crossings_s)
    step_s = 1 / survey.health.fs_hz
    found = stretches(
        survey.start_s,
        survey.end_s,
        survey.streamwise,
        cut_in=tides.cut_in,
        break_s=max(30.0, 5 * step_s),
        across=survey.across if survey.across.size else None,
        spoilt_s=survey.spoilt_s,
    )
    longest_s = max((stretch.end_s - stretch.start_s for stretch in found), default=0.0)
    least_s = SHORTEST_HALF_TIDE_S if survey.slack_s.size else max(SHORTEST_S, SHORTEST_SAMPLES * step_s)
    sign = flood_sign(survey, tides)
    segments = beside
    for stretch in found:
        length_s = stretch.end_s - stretch.start_s
        if length_s >= min(least_s, longest_s / 2) and _is_free(beside, stretch.start_s, stretch.end_s):
            segments, _ = added(segments, _PHASES[sign * stretch.sign], stretch.start_s, stretch.end_s)
    return segments


def _is_free(beside: Segments, start_s: float, end_s: float) -> bool:
    covered_s = sum(max(min(s.end_s, end_s) - max(s.start_s, start_s), 0) for s in beside)
    return covered_s < (end_s - start_s) / 2


def _with_crossings(beside: Segments, crossings_s: Floats) -> Segments:
    taken = {segment.name for segment in beside}
    names = (f"crossing {n}" for n in itertools.count(1) if f"crossing {n}" not in taken)
    free = [(start_s, end_s) for start_s, end_s in crossings_s.tolist() if _is_free(beside, start_s, end_s)]
    return in_order((*beside, *(Segment(next(names), "unknown", *span) for span in free)))


def found_again(old: Segments, survey: Survey, tides: Tides, *, keep_elsewhere: bool = False) -> Segments:
    """`find_segments`, with a segment that comes out unchanged keeping its identity and so its results.

    `keep_elsewhere` spares the segments outside this record, which belong to other instruments.
    """
    ids = {(segment.start_s, segment.end_s): segment.id for segment in old}
    first_s, last_s = (survey.start_s[0], survey.end_s[-1]) if survey.start_s.size else (-math.inf, math.inf)
    elsewhere = tuple(s for s in old if (s.end_s <= first_s or s.start_s >= last_s) and keep_elsewhere)
    found = find_segments(survey, tides, beside=elsewhere)
    return tuple(replace(s, id=ids.get((s.start_s, s.end_s), s.id)) for s in found)


def snapped(segment: Segment, survey: Survey, extent: tuple[float, float]) -> Segment:
    """The segment stretched or cut to the slack waters on either side of its middle."""
    middle = (segment.start_s + segment.end_s) / 2
    before, after = survey.slack_s[survey.slack_s <= middle], survey.slack_s[survey.slack_s > middle]
    start_s = before[-1] if before.size else segment.start_s
    return retimed(segment, start_s, after[0] if after.size else segment.end_s, extent)
