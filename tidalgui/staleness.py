"""Which outcomes are current, by a fingerprint of all that made them, and which are due."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from tidalgui import __version__
from tidalgui.code_digest import code_digest
from tidalgui.codec import fingerprint
from tidalgui.project.model import CLEANING, SITE, TIDES, WHOLE, Project, Settings
from tidalgui.project.segments import Segment
from tidalgui.studies.study import Study


def needs_others(project: Project, study: Study[Any]) -> bool:
    return study.needs_others(project.recording.record, project.plan.settings.of(study))


def inputs_of(project: Project, segment: Segment, study: Study[Any]) -> str:
    """A fingerprint of everything that the outcome depends on. A segment's name does not count."""
    if (key := (study, segment.own)) not in project.digests:
        project.digests[key] = _digest(project, project.plan.settings.for_segment(segment), study)
    if (span := (segment.start_s, segment.end_s)) not in project.digests:
        marks = _marks_within(project, segment) or ""
        project.digests[span] = f"{float(segment.start_s)!r} {float(segment.end_s)!r}{marks}"
    return f"{project.digests[key]} {project.digests[span]}"


def _digest(project: Project, settings: Settings, study: Study[Any]) -> str:
    others = project.views if needs_others(project, study) else []
    preparation = settings.preparation
    unmarked = replace(preparation, cleaning=replace(preparation.cleaning, marked=""))
    samples = [(project.recording.source.identity, unmarked, project.placement, project.start)]
    samples += [
        (v.recording.source.identity, v.plan.settings.preparation, v.placement, v.start) for v in others
    ]
    places = [(view.plan.settings.of(TIDES), view.plan.settings.of(SITE)) for view in (project, *others)]
    own = [settings.of(group) for group in (*study.uses, study)]
    if study.scope == "record" and project.recording.record.model:
        own += [(s.phase, s.start_s, s.end_s) for s in project.covered]
    return fingerprint(__version__, code_digest(), samples, places, own)


def _marks_within(project: Project, segment: Segment) -> list[tuple[float, float]]:
    """A stretch that is marked bad changes no sample outside itself, and so outdates no other segment."""
    start_s, end_s = project.placement.own(segment.start_s), project.placement.own(segment.end_s)
    marks = project.plan.settings.of(CLEANING).marks
    return [(first_s, last_s) for first_s, last_s in marks if first_s <= end_s and last_s >= start_s]


def is_current(project: Project, segment: Segment, study: Study[Any]) -> bool:
    outcome = project.outcome(segment.id, study.name)
    return outcome is not None and outcome.inputs == inputs_of(project, segment, study)


def due(project: Project, segment: Segment, studies: Iterable[Study[Any]]) -> list[Study[Any]]:
    """Those of the studies that fit the instrument, and whose outcome is absent, out of date or an error."""
    failed = {name for name, outcome in project.outcomes_of(segment.id).items() if outcome.failed}
    fitting = (study for study in studies if study.fits(project.recording.record))
    return [study for study in fitting if study.name in failed or not is_current(project, segment, study)]


def work_due(project: Project, studies: Sequence[Study[Any]]) -> dict[Segment, list[Study[Any]]]:
    """For the current instrument: the whole record and each ticked segment, with what it still needs."""
    # The record takes longest, so it must not start when the other workers are about to fall idle.
    pieces = sorted(
        dict.fromkeys(p for study in studies for p in study.pieces(project)), key=lambda p: p.id != WHOLE
    )
    return {
        piece: due(project, piece, (s for s in studies if (s.scope == "record") == (piece.id == WHOLE)))
        for piece in pieces
    }
