"""From files to outcomes. The window and the command line both go through here."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.contract import Unsupported
from tidalgui import __version__
from tidalgui.errors import FileError, UserError
from tidalgui.jobs import Cancelled, Task
from tidalgui.project import storage
from tidalgui.project.codec import fingerprint
from tidalgui.project.deployment import Deployment, open_deployment
from tidalgui.project.model import CLEANING, TIDES, Plan, Project, Recording, Settings
from tidalgui.project.outcome import Findings, Outcome
from tidalgui.project.phases import find_segments
from tidalgui.project.segments import Segment
from tidalgui.project.source import Source
from tidalgui.studies import group_named
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

log = logging.getLogger(__name__)


def new_project(source: Source, settings: Settings, task: Task) -> tuple[Project, Deployment]:
    """Import and clean a source, and find its ebbs and floods."""
    deployment = open_deployment(source, settings.of(CLEANING), task)
    segments = find_segments(deployment.survey, settings.of(TIDES))
    return Project(Recording.of(deployment), Plan(segments, settings)), deployment


def load_project(path: Path) -> Project:
    """A saved project, with its settings checked."""
    project = storage.load(path)
    try:
        for name in project.plan.settings.values:
            project.plan.settings.of(group_named(name))
    except UserError as error:
        raise FileError(
            path, f"It holds a setting that this version lacks. {error}", "Install a newer TidalGUI."
        ) from error
    return project


def reopen(project: Project, task: Task, source: Source | None = None) -> Deployment:
    """The samples of a project, from its own files or from the same files in another place."""
    known = project.recording.source
    source = source or known
    deployment = open_deployment(source, project.plan.settings.of(CLEANING), task)
    if deployment.source.identity != known.identity:
        hashes = {file.sha256 for file in known.files}
        path = next((f.path for f in deployment.source.files if f.sha256 not in hashes), source.files[0].path)
        cause = "Its content is not what this project was made from."
        raise FileError(path, cause, "Locate the original, or open this file as a new project.")
    return deployment


def inputs_of(project: Project, segment: Segment, study: Study[Any]) -> str:
    """A fingerprint of everything that the outcome depends on. A segment's name and phase do not count."""
    settings = [project.plan.settings.of(group) for group in (CLEANING, *study.uses, study)]
    return fingerprint(
        __version__, project.recording.source.identity, segment.start_s, segment.end_s, settings
    )


def is_current(project: Project, segment: Segment, study: Study[Any]) -> bool:
    outcome = project.outcome(segment.id, study.name)
    return outcome is not None and outcome.inputs == inputs_of(project, segment, study)


def due(project: Project, segment: Segment, studies: Iterable[Study[Any]]) -> list[Study[Any]]:
    """Those of the studies whose outcome is absent, out of date or an error."""
    failed = {name for name, outcome in project.outcomes.get(segment.id, {}).items() if outcome.failed}
    return [study for study in studies if study.name in failed or not is_current(project, segment, study)]


def analyse(
    project: Project, deployment: Deployment, segment: Segment, studies: Sequence[Study[Any]], task: Task
) -> dict[str, Outcome]:
    """Run studies on one segment. Whatever goes wrong in one, but a cancel, becomes its refusal."""
    settings = project.plan.settings
    if deployment.cleaning != settings.of(CLEANING):
        raise ValueError("The samples were cleaned with other settings than the project's.")
    data = None
    outcomes = {}
    for done, study in enumerate(studies):
        task.report(done / len(studies), f"{segment.name}: {study.title}")
        parameters, failed = settings.of(study), False
        try:
            data = data or SegmentData(
                deployment.flow(segment.start_s, segment.end_s), settings, task.checkpoint
            )
            findings = study.run(data, parameters)
            findings = replace(findings, flags=(*data.cautions, *findings.flags))
        except Cancelled:
            raise
        except Unsupported as reason:
            findings = Findings(refusal=str(reason))
        except MemoryError:
            findings, failed = Findings(refusal="The computer ran out of memory. Split the segment."), True
        except Exception as error:
            log.exception("%s failed on a segment", study.name)
            findings, failed = (
                Findings(refusal=f"The analysis failed ({type(error).__name__}: {error})."),
                True,
            )
        outcomes[study.name] = Outcome(
            findings,
            parameters=vars(parameters).copy(),
            inputs=inputs_of(project, segment, study),
            version=__version__,
            seed=getattr(parameters, "seed", None),
            failed=failed,
        )
    return outcomes
