"""From files to outcomes. The window and the command line both go through here."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, cast

from analysis.contract import Unsupported
from tidalgui import __version__
from tidalgui.errors import FileError, Question, UserError
from tidalgui.importing._points import point_files
from tidalgui.importing.cache import Damaged
from tidalgui.importing.file_groups import SIDECAR, _sidecar_of, files_in, gather
from tidalgui.importing.samples import Samples
from tidalgui.importing.source import Source
from tidalgui.jobs import Cancelled, Runner, Task
from tidalgui.parameters import Setting, declared
from tidalgui.preparation.deployment import Deployment, open_deployment
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.project import storage
from tidalgui.project._campaign_settings import TRAVERSE
from tidalgui.project._point_names import has_positions, is_placed, read_names
from tidalgui.project._point_positions import lists_points
from tidalgui.project._station_names import stem_of
from tidalgui.project._stations import (
    coverage,
    part_of_tide,
    with_half_tides,
    with_sites_shared,
    with_whole_record,
)
from tidalgui.project.model import (
    FIRST,
    FRAME,
    TIDES,
    WHOLE,
    Plan,
    Project,
    Recording,
    Settings,
)
from tidalgui.project.outcome import INTERNAL_ERROR, Caution, Findings, Outcome
from tidalgui.project.segments import Segment
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import _groups, _of_campaign, group_named, offered, standard
from tidalgui.studies._jobs import FLUME, JOB, job_of
from tidalgui.studies._older_results import recognised
from tidalgui.studies._output_names import with_names_kept
from tidalgui.studies._phases import FRAGMENT, MIN_COVERED, every_reason
from tidalgui.studies.recent_steps import steps_for
from tidalgui.studies.segment_data import SegmentData, _flow_cautions, _flow_notes
from tidalgui.studies.staleness import _code_of
from tidalgui.studies.staleness import due as due
from tidalgui.studies.staleness import inputs_of as inputs_of
from tidalgui.studies.staleness import is_current as is_current
from tidalgui.studies.staleness import needs_others as needs_others
from tidalgui.studies.staleness import work_due as work_due
from tidalgui.studies.study import Gathered, RecordStudy, Results, Study

log = logging.getLogger(__name__)
Deployments = dict[str, Deployment]
_LIKE_A_TRAVERSE = (
    "The names of these files give positions. To take each as one point of a traverse, choose the job "
    "“Map a flume”, or give --job flume."
)
_MIXED_ZONES = (
    "Only some of the instruments state a time zone, so the others are lined up by their clocks as they read. "
    "If those were set to another zone, give a clock offset."
)


def new_project(
    paths: list[Path],
    options: ReadOptions,
    task: Task,
    *,
    adjust: Callable[[Settings], Settings] = lambda same: same,
) -> tuple[Project, Deployments]:
    """Import and clean files or folders, and find their ebbs and floods. No paths at all give the demo.

    `adjust` may change the settings of each instrument before it is cleaned.
    """
    held: list[Samples] = []
    is_traverse = adjust(Settings()).of(JOB).name == FLUME.name and _are_points(paths)
    if is_traverse:
        sources, notes, positions = point_files(paths, options, task.part(0, 0.4), lists_points)
    else:
        sources, notes = gather(paths, options, task.part(0, 0.4), held=held)
    project, deployments = Project({}, is_traverse=is_traverse), {}
    if is_traverse:
        project = replace(project, plan=Plan((), Settings().changed(TRAVERSE, {"positions": positions})))
    elif has_positions([stem_of(file.path) for source in sources for file in source.files]):
        notes.append(_LIKE_A_TRAVERSE)
    for done, source in enumerate(sources):
        settings, told = _with_sidecar(replace(project.plan.settings, instrument=str(done + 1)), source)
        notes += told
        settings = adjust(settings)
        own = task.part(0.4 + 0.6 * done / len(sources), 0.4 + 0.6 * (done + 1) / len(sources))
        deployments[settings.instrument] = deployment = open_deployment(source, settings.preparation, own)
        project = replace(project, plan=Plan((), settings), notes=tuple(notes)).with_recording(
            Recording.of(deployment)
        )
        if is_traverse:
            deployment._let_go()
    project = with_sites_shared(_noting_zones(project))
    return with_found_segments(project, deployments).at(FIRST), deployments


def _are_points(paths: list[Path]) -> bool:
    """One file alone is an ordinary record, unless its name gives a position."""
    names = [stem_of(path) for path in files_in(paths)]
    return len(names) > 1 or any(map(is_placed, read_names(names).places.values()))


def _with_sidecar(settings: Settings, source: Source) -> tuple[Settings, list[str]]:
    """The settings as a `.userdata.json` beside the file gives them, with notes on what was taken and what was not."""
    hints, notes = _sidecar_of(source)
    if not hints:
        return settings, notes
    try:
        filled = settings.changed(FRAME, hints)
    except UserError as error:
        return settings, [f"The {SIDECAR} of {source.title} was not used. {error}"]
    return filled, [f"The axes and compass of {source.title} were filled in from its {SIDECAR}.", *notes]


def _noting_zones(project: Project) -> Project:
    dated = [recording.record for recording in project.recordings.values() if recording.record.start]
    is_mixed = len({record.utc_offset_s is None for record in dated}) > 1
    if not is_mixed or _MIXED_ZONES in project.notes or project.is_traverse:
        return project
    return replace(project, notes=(*project.notes, _MIXED_ZONES))


def with_found_segments(project: Project, deployments: Deployments) -> Project:
    """Give each of these instruments its half tides, which it shares with any that saw the same ones.

    A point of a traverse gets one segment, under its name.
    """
    current, earlier = project.instrument, [key for key in project.recordings if key not in deployments]
    for key in (key for key in project.recordings if key in deployments):
        view = project.at(key)
        if project.is_traverse:
            project = with_whole_record(view)
        else:
            project = with_half_tides(view, deployments[key].placed(view.placement).survey, earlier)
        earlier.append(key)
    return project.at(current)


def with_instruments(
    project: Project, other: Project, deployments: Deployments
) -> tuple[Project, Deployments]:
    """Add the instruments of another project, with their own settings. The first of them becomes current."""
    project = project.without_strays()
    known = {recording.source.identity for recording in project.recordings.values()}
    fresh = [old for old, recording in other.recordings.items() if recording.source.identity not in known]
    if not fresh:
        raise UserError("That instrument is already in the project.")
    numbers = {old: str(max(map(int, project.recordings)) + 1 + i) for i, old in enumerate(fresh)}
    moved = other.plan.settings.of_instruments(numbers)
    settings = Settings(project.plan.settings.values | moved, numbers[fresh[0]])
    recordings = project.recordings | {new: other.recordings[old] for old, new in numbers.items()}
    added = {new: deployments[old] for old, new in numbers.items()}
    before, project = (
        project,
        replace(
            project,
            recordings=recordings,
            plan=replace(project.plan, settings=settings),
            notes=project.notes + other.notes,
        ),
    )
    return with_found_segments(with_sites_shared(_noting_zones(project), before), added), added


def load_project(path: Path) -> Project:
    """A saved project, with its settings checked."""
    return with_settings_checked(storage.load(path), path)


def with_settings_checked(project: Project, path: Path) -> Project:
    """A project as it was read from `path`, ready for this version."""
    unknown = set(project.without_strays().plan.settings.values)
    try:
        for view, group in product(project.views, _groups()):
            view.plan.settings.of(group)
            unknown.discard(view.plan.settings._key(group))
        for key in unknown:
            group_named(key)
    except UserError as error:
        raise FileError(
            path, f"It holds a setting that this version lacks. {error}", "Install a newer TidalGUI."
        ) from error
    return recognised(project)


def reopen(project: Project, task: Task, source: Source | None = None) -> Deployment:
    """The current instrument's samples, from its own files or from the same files in another place.

    Files that have only grown since are read as they are now, so the deployment's source may differ from the project's.
    """
    known = project.recording.source
    source = source or known
    try:
        deployment = open_deployment(source, project.plan.settings.preparation, task)
    except Question:
        # An earlier release guessed where this one would ask, and the project rests on that guess.
        source = replace(source, options=replace(source.options, unattended=True))
        deployment = open_deployment(source, project.plan.settings.preparation, task)
    if deployment.source.identity != known.identity and not deployment.source._extends(known, task):
        hashes = {file.sha256 for file in known.files}
        path = next((f.path for f in deployment.source.files if f.sha256 not in hashes), source.files[0].path)
        cause = "Its content is not what this project was made from."
        raise FileError(path, cause, "Locate the original, or open this file as a new project.")
    if project.is_traverse:
        deployment._let_go()
    return deployment


def check_cache(deployment: Deployment, task: Task) -> None:
    """Raises `cache.Damaged`, having found all the damage, so that one reopening mends it."""
    errors = []
    for entry in filter(None, (deployment.samples.entry, deployment.surveyed, deployment.point.profiled)):
        try:
            entry.check(task.checkpoint)
        except Damaged as error:
            errors.append(error)
    if errors:
        raise errors[0]


def analyse_all(
    project: Project,
    deployments: Deployments,
    choose: Callable[[Project], list[Study[Any]]],
    runner: Runner,
    task: Task,
) -> Iterator[tuple[Project, Segment]]:
    """Bring every instrument up to date, giving each piece as it is done with the project at its instrument."""
    work = partial(analyse, deployments=deployments)
    jobs = [
        (
            view.instrument,
            piece,
            runner.submit(partial(work, view, deployments[view.instrument], piece, studies)),
        )
        for view in project.views
        for piece, studies in work_due(view, choose(view)).items()
    ]
    for done, (instrument, piece, job) in enumerate(jobs):
        while not wait([job.future], timeout=0.1).done:
            task.report(done / len(jobs))
        project = project.at(instrument).with_outcomes(piece.id, job.future.result())
        yield project, piece


def usual(project: Project) -> list[Study[Any]]:
    """The standard set for the current instrument, and every other study that has been run before."""
    record = project.recording.record
    of_job = [*standard(record, job_of(project)), *_of_campaign(project)]
    return [s for s in offered(record) if s in of_job or project.has_results(s.name)]


def _current_findings(project: Project) -> Results:
    """Each instrument's are asked for by every other."""
    if (key := f"findings {project.instrument}") in project._of_results:
        return cast(Results, project._of_results[key])
    project._of_results[key] = results = [
        (
            segment,
            {
                s: o.findings
                for s in offered(project.recording.record)
                if (o := project.outcome(segment.id, s.name))
                and is_current(project, segment, s, any_version=True)
            },
        )
        for segment in project.covered
    ]
    return results


def _in_force(project: Project, parameters: object) -> dict[str, Setting]:
    """Without the settings that are for other kinds of instrument."""
    traits = {"", *project.recording.record.traits}
    return {
        name: getattr(parameters, name) for name, p in declared(type(parameters)).items() if p.needs in traits
    }


def summarise(project: Project, study: RecordStudy[Any]) -> Outcome:
    """A study of the whole record, from its segments' current outcomes."""
    parameters = project.plan.settings.of(study)
    others = {
        view.instrument: _current_findings(view)
        for view in project.views
        if view.instrument != project.instrument
    }
    gathered = Gathered(project, _current_findings(project), others)
    blank = Outcome(Findings(), _in_force(project, parameters), inputs="", version=__version__)
    outcome = _attempted(blank, study.name, partial(study.run, gathered, parameters))
    return with_names_kept(outcome, study.name, project.recording.record.kind)


def _without_interval(findings: Findings) -> tuple[Caution, ...]:
    bare = tuple(
        name
        for name, v in findings.values.items()
        if v.headline and math.isfinite(v.value) and math.isnan(v.low)
    )
    if not bare or len(findings.values) == 1:
        return ()
    return (
        Caution("The segment is too short to give intervals. Lengthen it, or take these as rough.", bare),
    )


def segment_data(
    project: Project,
    deployment: Deployment,
    segment: Segment,
    task: Task,
    deployments: Deployments | None = None,
) -> SegmentData:
    """`deployments` are those of all the instruments, for a study that reads the others."""
    settings = project.plan.settings.for_segment(segment)
    if deployment.preparation != settings.preparation:
        raise ValueError("The samples were prepared with other settings than the project's.")
    for own in (deployment, *(deployments or {}).values()):
        check_cache(own, task)
    others = {
        key: other.placed(project.at(key).placement)
        for key, other in (deployments or {}).items()
        if key != project.instrument
    }
    excerpt = Excerpt(deployment.placed(project.placement), segment.start_s, segment.end_s, others)
    flow_in = partial(excerpt.deployment.flow, segment.start_s, segment.end_s)
    return SegmentData(
        flow_in,
        settings,
        task.checkpoint,
        kind=deployment.record.kind,
        excerpt=excerpt,
        project=project,
        kept=steps_for(excerpt.deployment, segment),
    )


def analyse(
    project: Project,
    deployment: Deployment,
    segment: Segment,
    studies: Sequence[Study[Any]],
    task: Task,
    *,
    deployments: Deployments | None = None,
) -> dict[str, Outcome]:
    """Run studies on one segment. Whatever goes wrong in one, but a cancel, leaves the others their results."""
    reads_others = any(needs_others(project, study) for study in studies)
    data = segment_data(project, deployment, segment, task, deployments if reads_others else None)
    covered, outcomes = _covered(project, data.excerpt.deployment, segment), {}
    # However short, a record's first or last half tide stands for its phase if there is no other.
    of_tide = max(part_of_tide(data.excerpt.deployment, segment, data.settings.of(TIDES)), FRAGMENT)
    for done, study in enumerate(studies):
        task.report(done / len(studies), f"{segment.name}: {study.title}")
        parameters = _in_force(project, data.settings.of(study))
        blank = Outcome(
            Findings(),
            parameters,
            inputs=inputs_of(project, segment, study),
            version=__version__,
            seed=cast(int | None, parameters.get("seed")),
            code=_code_of(study),
        )
        outcome = _attempted(blank, study.name, partial(findings_of, study, data, _part_covered(covered)))
        outcome = replace(outcome, findings=replace(outcome.findings, covered=min(covered, of_tide)))
        outcome = with_names_kept(outcome, study.name, deployment.record.kind)
        outcomes[study.name] = replace(outcome, idle=not outcome.failed and not _is_wanted(study, data))
    return outcomes


def _covered(project: Project, deployment: Deployment, segment: Segment) -> float:
    """Instruments may share a segment, and need not all have recorded the whole of it."""
    if len(project.recordings) == 1 or project.is_traverse or segment.id == WHOLE:
        return 1.0
    return coverage(deployment.survey, segment)


def _part_covered(covered: float) -> tuple[Caution, ...]:
    if not 0 < covered < MIN_COVERED:
        return ()
    words = (
        f"This instrument recorded {covered:.0%} of the segment, and its values describe that part alone. "
        "They are left out of the means wherever it recorded a whole one."
    )
    return (Caution(words),)


def findings_of(study: Study[Any], data: SegmentData, cautions: tuple[Caution, ...] = ()) -> Findings:
    """What a study finds, with the cautions of the series that it works on."""
    on_flow = data.kind in study.on_flow
    if on_flow:
        cautions += _flow_cautions(data)
    findings = study.run(data, data.settings.of(study))
    if (
        findings.sums
        and findings.cautions
        and not any(math.isfinite(v.value) for v in findings.values.values())
    ):
        # Its sums still count towards its phase.
        findings = replace(findings, refusal=every_reason(findings), cautions=())
    cautions = tuple(
        c for c in cautions if c.values is None or not findings.values.keys().isdisjoint(c.values)
    )
    rough = _without_interval(findings) if study.scope == "segment" and "vessel" not in study.needs else ()
    return replace(
        findings,
        cautions=(*cautions, *findings.cautions, *rough),
        notes=tuple(dict.fromkeys((*findings.notes, *(_flow_notes(data) if on_flow else ())))),
    )


def _is_wanted(study: Study[Any], data: SegmentData) -> bool:
    try:
        return study.wanted(data)
    except Unsupported:
        return False


def _attempted(blank: Outcome, name: str, find: Callable[[], Findings]) -> Outcome:
    """Data that cannot support a study is a refusal. Anything else that stops it is a failure."""
    try:
        return replace(blank, findings=find())
    except Cancelled:
        raise
    except Unsupported as reason:
        return replace(blank, findings=Findings(refusal=str(reason)))
    except UserError as error:
        cause = str(error)
    except MemoryError:
        cause = "The computer ran out of memory. Split the segment."
    except Exception as error:
        log.exception("Internal error in %s", name)
        cause = f"{INTERNAL_ERROR} ({type(error).__name__}: {error}). The data is not the cause; please report it."
        blank = replace(blank, internal=True)
    return replace(blank, findings=Findings(refusal=cause), failed=True)
