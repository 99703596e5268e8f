"""What `tidalgui info`, `convert` and `run` do. None needs a display."""

import json
import re
import sys
from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

from tidalgui import pipeline, studies
from tidalgui.errors import UserError, explaining
from tidalgui.export.folder import export
from tidalgui.export.results import describe
from tidalgui.export.selection import select
from tidalgui.jobs import Runner, Task
from tidalgui.project import health, storage
from tidalgui.project.deployment import Deployment
from tidalgui.project.model import TIDES, Plan, Project, Recording, Settings
from tidalgui.project.phases import found_again, phase_between
from tidalgui.project.samples import import_source
from tidalgui.project.segments import Segments, added
from tidalgui.project.source import Source
from tidalgui.readers.record import ReadOptions
from tidalgui.studies.study import Study


def read_options(parsed: Namespace) -> ReadOptions:
    return ReadOptions(parsed.rate, parsed.unit, parsed.date_order, parsed.columns)


def info(parsed: Namespace) -> None:
    if storage.is_project(parsed.file):
        record = pipeline.load_project(parsed.file).recording.record
    else:
        record = import_source(Source.of([parsed.file], read_options(parsed)), Task()).record
    facts = describe(record)
    if parsed.json:
        print(json.dumps(facts, indent=1))
        return
    for key, value in facts.items():
        if key != "warnings":
            print(f"{key:12} {', '.join(value) if isinstance(value, list) else value}")
    for warning in record.warnings:
        print(f"{'warning':12} {warning}")


def convert(parsed: Namespace) -> None:
    from tidalgui.export.netcdf import write_netcdf

    samples = import_source(Source.of([parsed.file], read_options(parsed)), Task())
    write_netcdf(samples, parsed.out, Task())
    _warn(list(samples.record.warnings))


def run(parsed: Namespace) -> None:
    named = _named_studies(parsed.only)
    project, deployment = _opened(parsed)
    record = project.recording.record
    chosen = named or studies.standard(record)
    for study in (study for study in chosen if study not in studies.offered(record)):
        raise UserError(f"The study “{study.name}” does not fit this kind of data.")
    project = replace(
        project, plan=replace(project.plan, segments=_segments(parsed.segments, project, deployment))
    )
    with explaining(parsed.out, writing=True):
        parsed.out.mkdir(parents=True, exist_ok=True)
    _warn(health.warnings(record, project.recording.health))
    with Runner(parsed.workers) as runner:
        jobs = {
            segment: runner.submit(
                partial(
                    pipeline.analyse, project, deployment, segment, pipeline.due(project, segment, chosen)
                )
            )
            for segment in project.plan.ticked
        }
        for segment, job in jobs.items():
            project = project.with_outcomes(segment.id, job.future.result())
            statuses = (f"{s.name} {project.outcomes[segment.id][s.name].status}" for s in chosen)
            print(f"{segment.name}: {', '.join(statuses)}")
    export(select(project, chosen), parsed.out, Task(), report=not parsed.no_report)
    if parsed.save:
        storage.save(project, parsed.save)
    print(f"Results{' of synthetic data' * record.synthetic} are in {parsed.out}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Note: {warning}", file=sys.stderr)


def _named_studies(names: str | None) -> list[Study[Any]]:
    known = {study.name: study for study in studies.STUDIES}
    wanted = [] if names is None else [name.strip() for name in names.split(",")]
    for name in (name for name in wanted if name not in known):
        raise UserError(f"There is no study “{name}”. Choose from: {', '.join(known)}.")
    return [study for name, study in known.items() if name in wanted]


def _with_changes(settings: Settings, changes: list[str]) -> Settings:
    for change in changes:
        if not (parts := re.fullmatch(r"\s*(\w+)\.(\w+)\s*=(.*)", change)):
            raise UserError(
                f"--set {change}: write it as STUDY.PARAMETER=VALUE, such as detrend.method=none."
            )
        try:
            settings = settings.changed(studies.group_named(parts[1]), {parts[2]: parts[3]})
        except UserError as error:
            raise UserError(f"--set {change}: {error}") from None
    return settings


def _opened(parsed: Namespace) -> tuple[Project, Deployment]:
    if bool(parsed.inputs) == parsed.demo:
        raise UserError("Give instrument files, a project or --demo.")
    if not any(storage.is_project(path) for path in parsed.inputs):
        source = Source.of(parsed.inputs, read_options(parsed))
        return pipeline.new_project(source, _with_changes(Settings(), parsed.set), Task())
    if len(parsed.inputs) > 1:
        raise UserError("Give one project on its own, without other files.")
    project = pipeline.load_project(parsed.inputs[0])
    before, settings = project.plan.settings, _with_changes(project.plan.settings, parsed.set)
    project = replace(project, plan=Plan(project.plan.segments, settings))
    deployment = pipeline.reopen(project, Task())
    if settings.of(TIDES) != before.of(TIDES):
        project = replace(project, plan=Plan(_segments("auto", project, deployment), settings))
    return replace(project, recording=Recording.of(deployment)), deployment


def _segments(text: str | None, project: Project, deployment: Deployment) -> Segments:
    tides, end_s = project.plan.settings.of(TIDES), deployment.record.duration_s
    if text in (None, "auto"):
        found = (
            found_again(project.plan.segments, deployment.survey, tides) if text else project.plan.segments
        )
        if any(segment.ticked for segment in found):
            return found
        if found:
            raise UserError("No segment of this project is ticked. Tick some, or give --segments.")
        if tides.cut_in > 0 and deployment.survey.streamwise.size:
            raise UserError(f"The flow never stays above the cut-in speed of {tides.cut_in:g} m/s. Lower it.")
        _warn(["No stretch of good data was found, so the whole record is taken as one segment."])
    spans = (
        [(0.0, end_s)] if text in (None, "auto", "whole") else [_span(t, end_s) for t in str(text).split(",")]
    )
    segments: Segments = ()
    for span in spans:
        segments, _ = added(segments, phase_between(deployment.survey, tides, *span), *span)
    return segments


def _span(text: str, end_s: float) -> tuple[float, float]:
    times = re.fullmatch(r"\s*(\d+\.?\d*)\s*-\s*(\d+\.?\d*)\s*", text)
    if not times or float(times[2]) <= float(times[1]):
        raise UserError(f"--segments {text}: write auto, whole, or seconds from the start such as 960-1740.")
    if float(times[1]) >= end_s:
        raise UserError(f"--segments {text}: the record ends at {end_s:.6g} s.")
    return float(times[1]), min(float(times[2]), end_s)
