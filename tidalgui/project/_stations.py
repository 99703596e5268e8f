"""Several instruments in one project: which share their segments, their position, and a stretch of time."""

import itertools
import math
from dataclasses import replace

import numpy as np

from analysis.contract import Unsupported
from analysis.siting.resource import TIDAL_DAY_S
from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.survey import Survey
from tidalgui.project.model import _COMMON, FIRST, SITE, TIDES, Plan, Project
from tidalgui.project.phases import Tides, find_segments
from tidalgui.project.segments import Segment, Segments

HALF_TIDE_S = TIDAL_DAY_S / 4
MAX_SLACK_SHIFT = 0.02
"""Of a half tide, which is seven minutes. Segments that far out lower its mean speed by 0.2%."""
UNSEEN_SLACK_S = 1800.0
"""A record cannot place a slack water that lies this near to its start or its end."""
MAX_SLACK_SPEED = 1 / 3
"""Of the greatest in a segment. An end that is slower lies at slack water."""
MAX_UNUSED = 0.1
"""Of a record that never reverses, the part that may lie outside the segments that it shares."""
MIN_GAP = 0.05
"""Of a segment. A shorter gap is part of an instrument's ordinary sampling."""
MIN_SKIPPED = 0.5
"""The timeline skips a spell without data that is longer than this fraction of all the time with data."""
MAX_REPEAT_OFFSET_M = 1.0
"""In height, between two deployments whose values are averaged."""
OF_THE_STATION = ("position", "depth_m")
"""The settings of the Deployment form that the instruments of a station share."""


def moored(project: Project) -> list[Project]:
    """Return the instruments that measured the current at one place: no model, boat or shear probe."""
    traits = ((view, view.recording.record.traits) for view in project.views)
    return [view for view, own in traits if "velocity" in own and "vessel" not in own]


def is_survey(project: Project) -> bool:
    return not project.is_traverse and len(moored(project)) > 1


def height_of(view: Project) -> float:
    """Return how far above the bed an instrument's values are from, in m; NaN if that is not known."""
    recording, site = view.recording, view.plan.settings.of(SITE)
    if (range_m := recording.health.range_m) is None:
        return math.nan if site.height_m is None else site.height_m
    try:
        heights_m = site.heights(recording.record, recording.health.up)[0]
    except Unsupported:
        return math.nan
    return float(np.interp(range_m, recording.record.geometry.ranges_m, heights_m))


def deployments(views: list[Project]) -> list[tuple[str, list[Project], bool]]:
    """Return each instrument with those that repeated it, under a name, and whether it stands for its station.

    A repeat is of the same kind, at the same station and height, and at another time. The longest
    stands for the station.
    """
    at_station: dict[str, list[list[Project]]] = {view.station_name.casefold(): [] for view in views}
    for view in sorted(views, key=lambda view: -view.recording.record.duration_s):
        groups = at_station[view.station_name.casefold()]
        group = next((group for group in groups if all(_repeats(view, other) for other in group)), None)
        if group is None:
            groups.append(group := [])
        group.append(view)
    return [
        (
            label_of(group[0]) if place else group[0].station_name,
            sorted(group, key=lambda view: view.span),
            not place,
        )
        for groups in at_station.values()
        for place, group in enumerate(groups)
    ]


def _repeats(view: Project, other: Project) -> bool:
    is_apart = view.span[0] >= other.span[1] or other.span[0] >= view.span[1]
    is_higher = abs(height_of(view) - height_of(other)) > MAX_REPEAT_OFFSET_M
    return is_apart and view.recording.record.kind == other.recording.record.kind and not is_higher


def stations(project: Project) -> dict[str, list[str]]:
    """Return the numbers of the instruments at each station, by its name. A name's case does not count."""
    found: dict[str, list[Project]] = {}
    for view in project.views:
        found.setdefault(view.station_name.casefold(), []).append(view)
    return {views[0].station_name: [view.instrument for view in views] for views in found.values()}


def label_of(view: Project) -> str:
    """Return the station's name, and the instrument's file too where the station has several."""
    name = view.station_name
    is_alone = (
        view.is_traverse or sum(other.station_name.casefold() == name.casefold() for other in view.views) == 1
    )
    return name if is_alone else f"{name}: {view.recording.source.title}"


def with_sites_shared(project: Project, before: Project | None = None) -> Project:
    """Give the instruments of each station one position and one depth.

    What was changed since `before` prevails, and then what the instruments that were already there have.
    """
    if project.is_traverse:
        return project
    settings = project.plan.settings
    earlier = {view.instrument: view for view in before.views} if before else {}
    for members, name in itertools.product(stations(project).values(), OF_THE_STATION):
        now = {key: getattr(project.at(key).plan.settings.of(SITE), name) for key in members}
        known = [key for key in members if key in earlier]
        edited = [key for key in known if now[key] != getattr(earlier[key].plan.settings.of(SITE), name)]
        staying = [key for key in known if earlier[key].station_name == project.at(key).station_name]
        given = [key for key in (*staying, *members) if now[key]]
        for leader, key in itertools.product([*edited, *given][:1], members):
            settings = replace(settings, instrument=key).changed(SITE, {name: now[leader]})
    settings = replace(settings, instrument=project.instrument)
    return (
        project
        if settings == project.plan.settings
        else replace(project, plan=replace(project.plan, settings=settings))
    )


def settled(project: Project, before: Project) -> Project:
    """Return a project whose settings have changed, with all that must follow from that.

    A station's instruments share its position, and segments go with the clock of the instrument that gave them.
    """
    project, seen = with_sites_shared(project, before), {project.plan.sets.get(FIRST, _COMMON)}
    for key in project.recordings:
        old, new = before.at(key).placement, project.at(key).placement
        if (shown := project.plan.sets.get(key, _COMMON)) not in seen and old != new:
            plan = project.at(key).plan
            moved = tuple(
                replace(
                    s, start_s=new.on_timeline(old.own(s.start_s)), end_s=new.on_timeline(old.own(s.end_s))
                )
                for s in plan.segments
            )
            project = replace(project, plan=replace(plan, segments=moved)).at(project.instrument)
        seen.add(shown)
    return project


def sharing(view: Project) -> list[str]:
    """Return the other instruments that have the same segments as this one."""
    plan = view.plan
    return [
        key for key in view.recordings if key != view.instrument and plan.sets.get(key, _COMMON) == plan.shown
    ]


def with_own_segments(plan: Plan, segments: Segments) -> Plan:
    """Give the current instrument a set of segments that no other has."""
    taken = {*plan.sets.values(), *plan.shelved}
    key = next(key for key in map(str, itertools.count(1)) if key not in taken)
    return replace(replace(plan, sets={**plan.sets, plan.settings.instrument: key}), segments=segments)


def with_whole_record(view: Project) -> Project:
    """Give an instrument one segment of its own, under its station's name."""
    whole = Segment(view.station_name, "unknown", *view.span)
    return replace(view, plan=with_own_segments(view.plan, (whole,)))


def with_segments_of(plan: Plan, other: str) -> Plan:
    """Let the current instrument share the segments of another."""
    return replace(plan, sets={**plan.sets, plan.settings.instrument: plan.sets.get(other, _COMMON)})


def with_half_tides(view: Project, survey: Survey, earlier: list[str]) -> Project:
    """Give an instrument the segments of one of the `earlier` ones that saw the same tides, or else its own."""
    tides = view.plan.settings.of(TIDES)
    if not earlier:
        return replace(
            view, plan=replace(view.plan, segments=find_segments(survey, tides, beside=view.plan.segments))
        )
    own = find_segments(survey, tides)
    for other in {view.plan.sets.get(key, _COMMON): key for key in earlier}.values():
        plan = with_segments_of(view.plan, other)
        joint = find_segments(survey, tides, beside=plan.segments)
        if _suit(plan.segments, joint, own, survey) or not own:
            return replace(view, plan=replace(plan, segments=joint))
    return replace(view, plan=with_own_segments(view.plan, own))


def _suit(shared: Segments, joint: Segments, own: Segments, survey: Survey) -> bool:
    """Whether each of an instrument's `own` half tides is one of the `joint` ones, which include the `shared`."""
    if not (own and _overlaps(own, shared).any()):
        return False
    if reverses := survey.slack_s.size > 0:
        first_s, last_s = own[0].start_s + UNSEEN_SLACK_S, own[-1].end_s - UNSEEN_SLACK_S
        inner = (replace(s, start_s=max(s.start_s, first_s), end_s=min(s.end_s, last_s)) for s in own)
        own = tuple(s for s in inner if s.duration_s > 0) or own
    lengths_s = np.array([segment.duration_s for segment in own])
    overlaps_s = _overlaps(own, joint)
    agree = np.array([[mine.phase in ("unknown", theirs.phase) for theirs in joint] for mine in own])
    matched_s = np.where(agree, overlaps_s, 0).max(axis=1)
    if not reverses:
        return bool(matched_s.sum() >= (1 - MAX_UNUSED) * lengths_s.sum())
    # A record of bursts or of averages knows its slack waters only to the nearest of those.
    allowed_s = max(
        MAX_SLACK_SHIFT * HALF_TIDE_S,
        1.5 * max(_usual_pause_s(survey), float(np.median(np.diff(survey.start_s)))),
    )
    counted_twice_s = overlaps_s.sum(axis=1) - matched_s
    spanned_twice_s = overlaps_s.sum(axis=0) - overlaps_s.max(axis=0)
    return bool(np.concatenate((lengths_s - matched_s, counted_twice_s, spanned_twice_s)).max() <= allowed_s)


def _overlaps(rows: Segments, columns: Segments) -> np.ndarray:
    (starts, ends), (other_starts, other_ends) = (
        np.array([(s.start_s, s.end_s) for s in own]).reshape(-1, 2).T for own in (rows, columns)
    )
    return np.asarray(
        np.maximum(np.minimum.outer(ends, other_ends) - np.maximum.outer(starts, other_starts), 0)
    )


def _usual_pause_s(survey: Survey) -> float:
    """Between bursts; 0 for a record that has none."""
    pauses_s = survey.start_s[1:] - survey.end_s[:-1]
    bursts = min(survey.health.bursts, pauses_s.size)
    return float(np.median(np.sort(pauses_s)[-bursts:])) if bursts else 0.0


def coverage(survey: Survey, segment: Segment) -> float:
    """Return the fraction of a segment over which an instrument has good data. Pauses between bursts count."""
    inside = (survey.end_s > segment.start_s) & (survey.start_s < segment.end_s)
    if not inside.any():
        return 0.0
    usual_s = _usual_pause_s(survey)
    gaps_s = np.append(survey.start_s[inside], segment.end_s) - np.append(
        segment.start_s, survey.end_s[inside]
    )
    return (
        1
        - float(gaps_s[gaps_s > max(1.5 * usual_s, MIN_GAP * segment.duration_s)].sum()) / segment.duration_s
    )


def part_of_tide(deployment: Deployment, segment: Segment, tides: Tides) -> float:
    """Return how much of a half tide a segment is, if it runs from slack water to an end of the record; otherwise 1."""
    survey, near_s = deployment.survey, MIN_GAP * HALF_TIDE_S
    ends_s = deployment.placement.on_timeline(np.append(survey.away_s, (0, deployment.record.duration_s)))
    speed = np.abs(survey.streamwise[(survey.end_s > segment.start_s) & (survey.start_s < segment.end_s)])
    if survey.slack_s.size and speed.size:
        slack = max(MAX_SLACK_SPEED * speed.max(), (1 + MAX_SLACK_SPEED) * tides.cut_in)
        for edge_s, other_speed in ((segment.start_s, speed[-1]), (segment.end_s, speed[0])):
            if np.abs(ends_s - edge_s).min() < near_s and other_speed < slack:
                return min(segment.duration_s / HALF_TIDE_S, 1.0)
    return 1.0


def periods(project: Project) -> list[list[Project]]:
    """Return the instruments in groups, in the order of time, split at the long spells without data."""
    views = sorted(project.views, key=lambda view: view.span)
    ends_s = np.maximum.accumulate([view.span[1] for view in views])
    gaps_s = np.maximum(np.array([view.span[0] for view in views[1:]]) - ends_s[:-1], 0)
    recorded_s = ends_s[-1] - views[0].span[0] - gaps_s.sum()
    cuts = np.flatnonzero(gaps_s > MIN_SKIPPED * recorded_s / max(np.count_nonzero(gaps_s), 1)) + 1
    return [views[first:stop] for first, stop in itertools.pairwise([0, *cuts.tolist(), len(views)])]


def period_of(view: Project) -> list[Project]:
    """Return the instruments that share the timeline with this one. A point of a traverse has it to itself."""
    if view.is_traverse:
        return [view]
    return next(views for views in periods(view) if any(own.instrument == view.instrument for own in views))


def extent_of(views: list[Project]) -> tuple[float, float]:
    return min(view.span[0] for view in views), max(view.span[1] for view in views)
