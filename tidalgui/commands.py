"""What `tidalgui info`, `convert`, `run` and `batch` do. None needs a display."""

import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tidalgui import pipeline, presets, studies
from tidalgui.batch import each_file
from tidalgui.errors import UserError, explaining
from tidalgui.export.folder import export_all
from tidalgui.export.options import Contents
from tidalgui.export.results import describe
from tidalgui.importing.file_groups import frame_hints, gather
from tidalgui.importing.samples import Samples, import_source
from tidalgui.importing.source import Source
from tidalgui.jobs import Runner, Task
from tidalgui.pipeline import Deployments
from tidalgui.preparation.axes import Axes
from tidalgui.project import storage
from tidalgui.project.model import CLOCK, FIRST, FRAME, TIDES, Group, Project, Recording, Settings
from tidalgui.project.phases import phase_between
from tidalgui.project.segments import Segments, added
from tidalgui.reading_arguments import read_options as read_options
from tidalgui.studies.study import Study


def _samples(parsed: Namespace) -> Samples:
    """Of a file, or of the first instrument in a folder."""
    options = read_options(parsed)
    if not parsed.file.is_dir():
        return import_source(Source.of([parsed.file], options), Task())
    (first, *others), notes = gather([parsed.file], options, Task())
    _warn([*notes, *(f"{other.title} is another record, and is left out." for other in others)])
    return import_source(first, Task())


def info(parsed: Namespace) -> None:
    is_project = storage.is_project(parsed.file)
    record = pipeline.load_project(parsed.file).recording.record if is_project else _samples(parsed).record
    facts = describe(record)
    if parsed.json:
        print(json.dumps(facts, indent=1))
        return
    for key, value in facts.items():
        if key == "range_m" and value:
            print(f"{key:12} {len(value)} cells from {value[0]:g} to {value[-1]:g}")
        elif key in ("warnings", "plans"):
            print("".join(f"{key[:-1]:12} {line}\n" for line in value), end="")
        elif value not in (None, []):
            print(f"{key:12} {', '.join(value) if isinstance(value, list) else value}")


def convert(parsed: Namespace) -> None:
    from tidalgui.export.netcdf import write_netcdf

    samples = _samples(parsed)
    settings = _with_changes(parsed.set, Settings().changed(FRAME, frame_hints(samples.source)))
    if parsed.axes is None and any(change.strip().startswith("frame.") for change in parsed.set):
        raise UserError(
            "Frame settings do not change the samples as recorded. Add --axes earth to apply them."
        )
    target = parsed.axes and parsed.axes.replace("instrument", "inst")
    write_netcdf(
        Axes(samples, settings.of(FRAME)), parsed.out, Task(), target=target, clock=settings.of(CLOCK)
    )
    _warn(list(samples.record.warnings))


def run(parsed: Namespace) -> None:
    named = _named_studies(parsed.only)
    project, deployments = _opened(parsed)
    records = [recording.record for recording in project.recordings.values()]
    own = [study for study in studies.STUDIES if study in named]

    def chosen(view: Project) -> list[Study[Any]]:
        """A summary of the segments' results, named alone, works on the standard set."""
        return own or (studies.standard(view.recording.record) if named else pipeline.usual(view))

    for study in (study for study in own if not any(map(study.fits, records))):
        raise UserError(f"The study “{study.name}” does not fit this kind of data.")
    project = replace(
        project, plan=replace(project.plan, segments=_segments(parsed.segments, project, deployments))
    )
    with explaining(parsed.out, writing=True):
        parsed.out.mkdir(parents=True, exist_ok=True)
    _warn([*project.notes, *(warning for r in project.recordings.values() for warning in r.warnings)])
    with Runner(parsed.workers) as runner:
        for done, piece in pipeline.analyse_all(project, deployments, chosen, runner, Task()):
            project = done
            if statuses := [
                f"{s.name} {o.status}" for s in chosen(done) if (o := done.outcome(piece.id, s.name))
            ]:
                print(
                    f"{done.recording.source.title}, " * (len(records) > 1)
                    + f"{piece.name}: {', '.join(statuses)}"
                )
    exported = [*named, *(study for view in project.views for study in chosen(view))] if named else None
    export_all(
        project, parsed.out, Task(), studies=exported, contents=_contents(parsed), deployments=deployments
    )
    if parsed.save:
        storage.save(project.at(FIRST), parsed.save)
    print(f"Results{' of synthetic data' * any(record.synthetic for record in records)} are in {parsed.out}")


def batch(parsed: Namespace) -> None:
    with Runner(parsed.workers) as runner:
        done = each_file(
            parsed.folder,
            parsed.out,
            _adjuster(parsed),
            _contents(parsed),
            read_options(parsed),
            runner,
            Task(),
        )
    print("".join(f"{name}: {words}\n" for name, words in done.lines), end="")
    if not done.written:
        raise UserError(f"No file in {parsed.folder} could be analysed.")


def _contents(parsed: Namespace) -> Contents:
    return Contents(report=not parsed.no_report, series=parsed.series or "", figures=parsed.figures or "")


def _adjuster(parsed: Namespace) -> Callable[[Settings], Settings]:
    preset = presets.load(parsed.preset) if parsed.preset else presets.Preset()
    _with_changes(parsed.set, Settings())  # a mistake is reported before the import, not after it
    return lambda settings: _with_changes(parsed.set, preset.applied_to(settings))


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Note: {warning}", file=sys.stderr)


def _named_studies(names: str | None) -> list[Group[Any]]:
    every: tuple[Group[Any], ...] = (*studies.STUDIES, *studies.RECORD_STUDIES)
    known = {study.name: study for study in every}
    wanted = [] if names is None else [name.strip() for name in names.split(",")]
    for name in (name for name in wanted if name not in known):
        raise UserError(f"There is no study “{name}”. Choose from: {', '.join(known)}.")
    return [study for name, study in known.items() if name in wanted]


def _with_changes(changes: list[str], settings: Settings) -> Settings:
    """A change to `cleaning@2.despike` is for the second instrument alone."""
    for change in changes:
        if not (parts := re.fullmatch(r"\s*(\w+)(?:@(\d+))?\.(\w+)\s*=(.*)", change, re.DOTALL)):
            raise UserError(
                f"--set {change}: write it as STUDY.PARAMETER=VALUE, such as detrend.method=none."
            )
        try:
            changed = settings.changed(studies.group_named(parts[1]), {parts[3]: parts[4]})
        except UserError as error:
            raise UserError(f"--set {change}: {error}") from None
        settings = changed if parts[2] in (None, settings.instrument) else settings
    return settings


def _opened(parsed: Namespace) -> tuple[Project, Deployments]:
    if bool(parsed.inputs) == parsed.demo:
        raise UserError("Give instrument files, a project or --demo.")
    adjust = _adjuster(parsed)
    if not any(storage.is_project(path) for path in parsed.inputs):
        return pipeline.new_project(parsed.inputs, read_options(parsed), Task(), adjust=adjust)
    if len(parsed.inputs) > 1:
        raise UserError("Give one project on its own, without other files.")
    saved = project = pipeline.load_project(parsed.inputs[0])
    deployments = {}
    for instrument in project.recordings:
        project = replace(
            project, plan=replace(project.plan, settings=adjust(project.at(instrument).plan.settings))
        )
        deployments[instrument] = pipeline.reopen(project, Task())
        project = project.with_recording(Recording.of(deployments[instrument]))
    if any(
        a.plan.settings.of(TIDES) != b.plan.settings.of(TIDES)
        for a, b in zip(saved.views, project.views, strict=True)
    ):
        project = replace(
            project, plan=replace(project.plan, segments=_segments("auto", project, deployments))
        )
    return project.at(FIRST), deployments


def _segments(text: str | None, project: Project, deployments: Deployments) -> Segments:
    first = project.at(FIRST)
    tides, survey = first.plan.settings.of(TIDES), deployments[FIRST].placed(first.placement).survey
    if text in (None, "auto"):
        blank = replace(project, plan=replace(project.plan, segments=()))
        found = (pipeline.with_found_segments(blank, deployments) if text else project).plan.segments
        if any(segment.ticked for segment in found):
            return found
        if found:
            raise UserError("No segment of this project is ticked. Tick some, or give --segments.")
        if tides.cut_in > 0 and survey.streamwise.size:
            raise UserError(f"The flow never stays above the cut-in speed of {tides.cut_in:g} m/s. Lower it.")
        _warn(["No stretch of good data was found, so the whole record is taken as one segment."])
    whole = text in (None, "auto", "whole")
    segments: Segments = ()
    for span in (
        [project.extent] if whole else [_span(part, project.extent[1]) for part in str(text).split(",")]
    ):
        segments, _ = added(segments, phase_between(survey, tides, *span), *span)
    return segments


def _span(text: str, end_s: float) -> tuple[float, float]:
    times = re.fullmatch(r"\s*(\d+\.?\d*)\s*-\s*(\d+\.?\d*)\s*", text)
    if not times or float(times[2]) <= float(times[1]):
        raise UserError(f"--segments {text}: write auto, whole, or seconds from the start such as 960-1740.")
    if float(times[1]) >= end_s:
        raise UserError(f"--segments {text}: the record ends at {end_s:.6g} s.")
    return float(times[1]), min(float(times[2]), end_s)
