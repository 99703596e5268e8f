"""Which outcomes are current, by a fingerprint of all that made them, and which are due."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

from tidalgui import __version__
from tidalgui._storage.code_digest import code_digest
from tidalgui._storage.codec import fingerprint
from tidalgui.preparation.deployment import Preparation
from tidalgui.preparation.profile import Height
from tidalgui.project._hub import HubHeight
from tidalgui.project.model import CLEANING, FIRST, SITE, TIDES, WHOLE, Project, Settings
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment
from tidalgui.studies.study import Study


def needs_others(project: Project, study: Study[Any]) -> bool:
    return study.needs_others(project.recording.record, project.plan.settings.of(study))


def inputs_of(project: Project, segment: Segment, study: Study[Any]) -> str:
    """A fingerprint of the samples and settings that the outcome depends on. A segment's name does not count."""
    if (key := (study, segment.own)) not in project.digests:
        project.digests[key] = _digest(project, project.plan.settings.for_segment(segment), study)
    return f"{project.digests[key]} {_times_and_marks(project, segment)}"


def _times_and_marks(project: Project, segment: Segment) -> str:
    if (span := (segment.start_s, segment.end_s)) not in project.digests:
        marks = _marks_within(project, segment) or ""
        project.digests[span] = f"{float(segment.start_s)!r} {float(segment.end_s)!r}{marks}"
    return project.digests[span]


def _digest(project: Project, settings: Settings, study: Study[Any]) -> str:
    others = project.views if needs_others(project, study) else []
    preparation = _preparation(project, settings)
    unmarked = replace(preparation, cleaning=replace(preparation.cleaning, marked=""))
    samples = [(project.recording.source.identity, _chosen(unmarked), project.placement, project.start)]
    samples += [
        (v.recording.source.identity, _chosen(_preparation(v, v.plan.settings)), v.placement, v.start)
        for v in others
    ]
    places = [
        (_chosen(view.plan.settings.of(TIDES)), _chosen(replace(view.plan.settings.of(SITE), name="")))
        for view in (project, *others)
    ]
    # A station's name moves no number, and the first instrument's zone is that of every timeline.
    used = {
        g.name: replace(settings.of(SITE), name="") if g is SITE else settings.of(g)
        for g in (*study.uses, study)
    }
    own = {name: chosen for name, values in used.items() if (chosen := _chosen(values))}
    if project.utc_offset_s != project.recordings[FIRST].record.utc_offset_s:
        own["timeline"] = [("utc_offset_s", project.utc_offset_s)]
    is_model = study.scope == "record" and project.recording.record.model
    phases = [(s.phase, s.start_s, s.end_s) for s in project.covered if is_model]
    return fingerprint(samples, places, sorted(own.items()), phases)


def _preparation(project: Project, settings: Settings) -> Preparation:
    """A hub counts only by the cell that it picks, so it outdates nothing of an instrument that has no cells."""
    preparation, recording = settings.preparation, project.recording
    near_m = preparation.height._nearest_m(recording.record, recording.health.up)
    height = Height(preparation.height.height_m) if near_m is None else HubHeight(hub_m=near_m)
    return replace(preparation, height=height)


def _chosen(settings: Any) -> list[tuple[str, object]]:
    """Those that differ from their defaults, so that a version that adds a setting gives the same fingerprint."""
    given = {f.name: v for f in fields(settings) if (v := getattr(settings, f.name)) != f.default}
    chosen = {name: _chosen(value) if is_dataclass(value) else value for name, value in given.items()}
    return sorted((name, value) for name, value in chosen.items() if value != [])


def _code_of(study: Study[Any]) -> str:
    """A digest of the code that reads and prepares the samples, and of the study's, but of no other study's."""
    modules = (str(getattr(part, "__module__", "")) for part in (study.parameters, study.run))
    own = code_digest(*(".".join(name.split(".")[:3]) for name in modules))  # its module, or its whole folder
    return own[:12] + code_digest("tidalgui.pipeline", without="tidalgui.studies")[:12]


def _is_older(outcome: Outcome, study: Study[Any]) -> bool:
    """Whether other code made it than would run now."""
    return outcome.code not in ("", _code_of(study))


def _marks_within(project: Project, segment: Segment) -> list[tuple[float, float]]:
    """A stretch that is marked bad changes no sample outside itself, and so outdates no other segment."""
    start_s, end_s = project.placement.own(segment.start_s), project.placement.own(segment.end_s)
    marks = project.plan.settings.of(CLEANING).marks
    return [(first_s, last_s) for first_s, last_s in marks if first_s <= end_s and last_s >= start_s]


def is_current(project: Project, segment: Segment, study: Study[Any], *, any_version: bool = False) -> bool:
    """Whether its outcome is of these samples and settings; and, unless `any_version`, of this code."""
    outcome = project.outcome(segment.id, study.name)
    if outcome is None or outcome.inputs != inputs_of(project, segment, study):
        return False
    return any_version or not _is_older(outcome, study)


def _older_note(outcomes: Iterable[Outcome]) -> str:
    """What the window and the report say of results whose settings stand, but which other code made."""
    versions = sorted({outcome.version for outcome in outcomes})
    is_newer = any(_numbers(version) > _numbers(__version__) for version in versions)
    return (
        f"Computed by {'another' if is_newer else 'an older'} version of TidalGUI ({', '.join(versions)}), "
        "with the same segments and settings. Analyse again to get this version's numbers."
    )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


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
