"""Studies, settings, reading options and segments, as a script or the command line names them."""

import argparse
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tidalgui import pipeline, studies
from tidalgui.errors import UserError
from tidalgui.formatting import listed
from tidalgui.importing._points import table_in
from tidalgui.importing.reading_arguments import read_options, reading_parser
from tidalgui.parameters import declared
from tidalgui.preparation.survey import Survey
from tidalgui.project._campaign_settings import TRAVERSE
from tidalgui.project._stations import periods, with_own_segments
from tidalgui.project.model import FIRST, PROFILE, TIDES, Group, Plan, Project, Settings
from tidalgui.project.phases import find_segments, phase_between
from tidalgui.project.segments import Segments, added
from tidalgui.readers.record import ReadOptions, Record
from tidalgui.studies import presets
from tidalgui.studies._jobs import JOB
from tidalgui.studies.regional.settings import MODEL

Spans = str | Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Change:
    """One setting. Without an `instrument` it is for them all."""

    group: Group[Any]
    parameter: str
    value: object
    instrument: str | None = None

    def applied_to(self, settings: Settings) -> Settings:
        is_table = self.group is TRAVERSE and self.parameter == "positions"
        changed = settings.changed(
            self.group, {self.parameter: table_in(str(self.value)) if is_table else self.value}
        )
        return changed if self.instrument in (None, settings.instrument) else settings


@dataclass(frozen=True)
class Changes:
    """A preset, and single settings that override it. A mistake is reported before any file is read."""

    single: tuple[Change, ...] = ()
    preset: presets.Preset | None = None

    def __post_init__(self) -> None:
        self.applied_to(Settings())

    @classmethod
    def of(cls, groups: Mapping[str, Any], preset: str | None = None) -> "Changes":
        """A group named `cleaning@2` is that of the second instrument alone."""
        single = []
        for key, values in groups.items():
            name, _, instrument = key.partition("@")
            group = studies.group_named(name)
            if not isinstance(values, Mapping):
                raise UserError(f"Give the settings of “{name}” as a dictionary of names and values.")
            single += [
                Change(group, parameter, value, instrument or None) for parameter, value in values.items()
            ]
        return cls(tuple(single), presets.load(preset) if preset else None)

    @classmethod
    def typed(cls, lines: Iterable[str], preset: str | None = None) -> "Changes":
        """From the text of each `--set`."""
        return cls(tuple(map(_typed, lines)), presets.load(preset) if preset else None)

    def _require_use(self, records: Mapping[str, Record]) -> None:
        """Refuse a setting that none of these instruments, by number, would obey."""
        for change in self.single:
            group, number = change.group, change.instrument
            name = f"{group.name}{f'@{number}' if number else ''}.{change.parameter}"
            if number is not None and number not in records:
                raise UserError(
                    f"{name}: there is no instrument {number}. Choose from {listed(list(records))}."
                )
            if number is not None and not group.per_instrument:
                raise UserError(f"{name}: the settings of “{group.name}” are the same for every instrument.")
            after = replace(change, instrument=None).applied_to(Settings()).of(group)
            about = declared(group.parameters)[change.parameter]
            traits = [record.traits for instrument, record in records.items() if number in (None, instrument)]
            # Turning off what would not have been done anyway is no mistake.
            is_harmless = getattr(after, about.name) in (False, getattr(group.parameters(), about.name))
            if (
                group.per_instrument
                and about.needs
                and not is_harmless
                and not any(about.needs in record_traits for record_traits in traits)
            ):
                raise UserError(f"{name} cannot apply to this kind of record. Leave it out.")
            if group is MODEL and not is_harmless and not any(record.model for record in records.values()):
                raise UserError(f"{name} can apply only to a model's output. Leave it out.")
            if group is PROFILE and after.height_m is not None:
                _require_cell(name, after.height_m, [r for n, r in records.items() if number in (None, n)])

    def for_job(self, job: str | None) -> "Changes":
        """None keeps a project's own."""
        return self if job is None else replace(self, single=(Change(JOB, "name", job), *self.single))

    def applied_to(self, settings: Settings) -> Settings:
        if self.preset:
            settings = self.preset.applied_to(settings)
        for change in self.single:
            settings = change.applied_to(settings)
        return settings


def _require_cell(name: str, height_m: float, records: list[Record]) -> None:
    """The nearest cell is analysed, which must not be more than a cell further on than the last."""
    cells = [record.geometry.ranges_m for record in records if len(record.geometry.ranges_m) > 1]
    if cells and all(abs(height_m) > 2 * ranges[-1] - ranges[-2] for ranges in cells):
        furthest_m = max(ranges[-1] for ranges in cells)
        raise UserError(
            f"{name}: the last cell is {furthest_m:g} m from the instrument. Give a distance within that."
        )


def _typed(line: str) -> Change:
    parts = re.fullmatch(r"\s*(\w+)(?:@(\d+))?\.(\w+)\s*=(.*)", line, re.DOTALL)
    if not parts:
        raise UserError(f"--set {line}: write it as STUDY.PARAMETER=VALUE, such as detrend.method=none.")
    try:
        change = Change(studies.group_named(parts[1]), parts[3], parts[4], parts[2])
        change.applied_to(Settings())
    except UserError as error:
        raise UserError(f"--set {line}: {error}") from None
    return change


def reading_options(given: Mapping[str, object]) -> ReadOptions:
    """Checked as the command line checks its own."""
    parser, words = reading_parser(), []
    parser.exit_on_error = False
    for name, value in given.items():
        flag = "--rate" if name == "rate_hz" else f"--{name.replace('_', '-')}"
        if value is not None:
            text = {"\t": "tab", " ": "space"}.get(str(value), str(value))
            words.append(f"{flag}={text}")
    try:
        return read_options(parser.parse_known_args(words)[0])
    except argparse.ArgumentError as error:
        raise UserError(f"The reading option {str(error).removeprefix('argument --')}.") from None


def named_studies(names: Iterable[str]) -> list[Group[Any]]:
    """In the order of the list of studies."""
    every: tuple[Group[Any], ...] = (*studies.STUDIES, *studies.RECORD_STUDIES)
    known, wanted = {study.name: study for study in every}, list(names)
    for name in wanted:
        if not isinstance(name, str) or name not in known:
            raise UserError(f"There is no study “{name}”. Choose from: {', '.join(known)}.")
    return [study for name, study in known.items() if name in wanted]


def _with_segments(
    spans: Spans, project: Project, deployments: pipeline.Deployments, instrument: str | None = None
) -> Project:
    """Those of one `instrument`, or of a point of a traverse, count from its own start. Text may be `auto;2=0-600`."""
    if isinstance(spans, str) and (";" in spans or "=" in spans):
        for number, _, instrument_spans in sorted(part.strip().rpartition("=") for part in spans.split(";")):
            project = _with_segments(instrument_spans, project, deployments, number.strip() or None)
        return project
    if instrument is not None:
        if instrument not in project.recordings:
            raise UserError(
                f"There is no instrument {instrument}. Choose from: {', '.join(project.recordings)}."
            )
        view = project.at(instrument)
        segments = _own_segments(spans, view, deployments[instrument].placed(view.placement).survey)
        return replace(project, plan=with_own_segments(view.plan, segments)).at(project.instrument)
    project = replace(project, plan=Plan((), project.plan.settings))
    if spans == "auto":
        return pipeline.with_found_segments(project, deployments)
    if not (project.is_traverse or (spans == "whole" and len(periods(project)) > 1)):
        return replace(
            project, plan=replace(project.plan, segments=segments_for(spans, project, deployments))
        )
    for key in project.recordings:
        project = _with_segments(spans, project, deployments, key)
    return project


def _own_segments(spans: Spans, view: Project, survey: Survey) -> Segments:
    tides, segments = view.plan.settings.of(TIDES), Segments()
    if spans == "auto" and not view.is_traverse:
        return find_segments(survey, tides)
    for span in _spans("whole" if spans == "auto" else spans, (0.0, view.recording.record.duration_s)):
        start_s, end_s = map(view.placement.on_timeline, span)
        segments, _ = added(
            segments,
            "unknown" if view.is_traverse else phase_between(survey, tides, start_s, end_s),
            start_s,
            end_s,
        )
    if view.is_traverse:
        names = (
            f"{view.station_name} ({count})" if count > 1 else view.station_name
            for count in itertools.count(1)
        )
        return tuple(replace(segment, name=name) for segment, name in zip(segments, names, strict=False))
    return segments


def segments_for(spans: Spans, project: Project, deployments: pipeline.Deployments) -> Segments:
    """`auto` may find none."""
    if isinstance(spans, str) and spans == "auto":
        blank = replace(project, plan=Plan((), project.plan.settings))
        return pipeline.with_found_segments(blank, deployments).plan.segments
    first = project.at(FIRST)
    tides, survey = first.plan.settings.of(TIDES), deployments[FIRST].placed(first.placement).survey
    segments: Segments = ()
    for span in _spans(spans, project.extent):
        segments, _ = added(segments, phase_between(survey, tides, *span), *span)
    return segments


def _spans(given: Spans, extent: tuple[float, float]) -> list[tuple[float, float]]:
    if isinstance(given, str):
        return [extent] if given == "whole" else [_typed_span(part, extent) for part in given.split(",")]
    try:
        pairs = [(float(start_s), float(end_s)) for start_s, end_s in given]
    except (TypeError, ValueError):
        raise UserError("Give segments as pairs of seconds from the start, such as [(960, 1740)].") from None
    return [_within(f"The segment {a:g}-{b:g}", a, b, extent) for a, b in pairs]


def _typed_span(text: str, extent: tuple[float, float]) -> tuple[float, float]:
    times = re.fullmatch(r"\s*(\d+\.?\d*)\s*-\s*(\d+\.?\d*)\s*", text)
    start_s, end_s = (float(times[1]), float(times[2])) if times else (0.0, 0.0)
    return _within(f"--segments {text}", start_s, end_s, extent)


def _within(what: str, start_s: float, end_s: float, extent: tuple[float, float]) -> tuple[float, float]:
    if not start_s < end_s or end_s <= extent[0]:
        raise UserError(f"{what}: write auto, whole, or seconds from the start such as 960-1740.")
    if start_s >= extent[1]:
        raise UserError(f"{what}: the record ends at {extent[1]:.6g} s.")
    return max(start_s, extent[0]), min(end_s, extent[1])
