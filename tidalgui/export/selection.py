"""Which outcomes an export holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tidalgui._presentation import summary
from tidalgui._presentation._looks import styled
from tidalgui._presentation._overlays import NOW, layers, overlaid
from tidalgui._presentation._siting import SITING, as_one
from tidalgui._presentation.charts import Chart, compose, instrument_colour, of_record, thinned, together
from tidalgui.pipeline import is_current, summarise
from tidalgui.project.heading import HEADING
from tidalgui.project.model import INSTRUMENT_GROUPS, Group, Project
from tidalgui.project.outcome import Outcome, Value
from tidalgui.project.segments import Phase, Segment
from tidalgui.studies import RECORD_STUDIES, by_speed, offered, resource, rotor
from tidalgui.studies.staleness import _older_note
from tidalgui.studies.study import Analysis, Study

Pairs = list[tuple[Segment, Outcome]]
OUT_OF_DATE = "Out of date: the segment, the settings or the files changed after this was computed."


@dataclass(frozen=True)
class Selection:
    """The ticked segments' outcomes, by study. One that is out of date or older says so in its first flag."""

    project: Project
    studies: dict[Study[Any], Pairs]

    of_record: dict[Analysis[Any], Outcome] = field(default_factory=dict)

    @property
    def note(self) -> str:
        """For the corner of every figure."""
        return "synthetic" if self.project.recording.record.synthetic else ""

    @property
    def groups(self) -> list[Group[Any]]:
        """All the settings behind the outcomes."""
        needed = (group for study in (*self.studies, *self.of_record) for group in (*study.uses, study))
        return list({group.name: group for group in (*INSTRUMENT_GROUPS, *needed)}.values())

    @cached_property
    def at_a_glance(self) -> summary.Summary:
        return summary.summarise(self.project)

    @property
    def is_out_of_date(self) -> bool:
        outcomes = (*(o for pairs in self.studies.values() for _, o in pairs), *self.of_record.values())
        return any(OUT_OF_DATE in outcome.flags for outcome in outcomes)

    @property
    def errors(self) -> list[str]:
        """The studies that a fault of the program stopped."""
        outcomes = [(study, o) for study, pairs in self.studies.items() for _, o in pairs]
        return [study.name for study, o in (*outcomes, *self.of_record.items()) if o.is_error]

    def charts(self) -> dict[Analysis[Any], dict[str, Chart]]:
        whole = {study: of_record(outcome) for study, outcome in self.of_record.items()}
        every = whole | {
            study: compose(self._pooled(study)) | compose(thinned(pairs))
            for study, pairs in self.studies.items()
        }
        for study in every:
            if kept := overlaid(self.project, study.name):
                every[study] = together(
                    [(NOW, instrument_colour(self.project.instrument), every[study]), *layers(kept)]
                )
        return {study: styled(self.project.plan.settings, study.name, own) for study, own in every.items()}

    @cached_property
    def _phases(self) -> dict[Study[Any], Pairs]:
        """What each study gives for the ticked segments of each phase together."""
        return {
            study: list(summary._of_phases(self.project, study, pairs))
            for study, pairs in self.studies.items()
        }

    def _pooled(self, study: Study[Any]) -> Pairs:
        """Those outcomes, if they come from sums and so tell more than the segments' own."""
        return self._phases[study] if any(o.findings.sums for _, o in self.studies[study]) else []

    def _as_reported(self) -> "Selection":
        """With Resource and Rotor as one, under Resource, and without a sorting by speed into one bin."""
        heading = self.project.plan.settings.of(HEADING)
        found = (
            self.of_record.get(resource.STUDY),
            self.of_record.get(rotor.STUDY) if heading.shows("rotor") else None,
        )
        others = {study: outcome for study, outcome in self.of_record.items() if study.name not in SITING}
        if (binned := others.get(by_speed.STUDY)) and _has_one_speed(self.project, binned):
            del others[by_speed.STUDY]
        one = as_one(*found)
        return replace(self, of_record=others if one is None else {**others, resource.STUDY: one})

    def _by_phase(self) -> dict[Phase, dict[str, tuple[Segment, Outcome]]]:
        """The same by phase, and then by the study's name."""
        found: dict[Phase, dict[str, tuple[Segment, Outcome]]] = {}
        for study, pairs in self._phases.items():
            for span, outcome in pairs:
                found.setdefault(span.phase, {})[study.name] = span, outcome
        return found

    def of_segment(self, segment: Segment) -> dict[str, Outcome]:
        return {
            study.name: o for study, pairs in self.studies.items() for s, o in pairs if s.id == segment.id
        }


def _has_one_speed(project: Project, by_speed: Outcome) -> bool:
    """A profiler's profiles are worth a section even then."""
    bins = (
        len(own.columns["speed"])
        for own in by_speed.findings.tables.values()
        if own.title and "speed" in own.columns
    )
    return project.recording.record.kind == "point" and max(bins, default=0) == 1


def columns_of(pairs: Pairs) -> dict[str, Value]:
    """Each value that any of the outcomes has, for its label and unit."""
    return {name: value for _, outcome in pairs for name, value in outcome.findings.values.items()}


def flags_of(pairs: Pairs, *, statements: bool = False) -> list[tuple[str, str]]:
    """Each flag, or else each statement, once, after the names of the segments that have it."""
    flagged: dict[str, list[str]] = {}
    for segment, outcome in pairs:
        for flag in outcome.findings.statements if statements else outcome.flags:
            flagged.setdefault(flag, []).append(segment.name)

    def listed(names: list[str]) -> str:
        if len(names) == len(pairs) > 1:
            return "All segments"
        return ", ".join(names) if len(names) <= 4 else f"{names[0]}, {names[1]} and {len(names) - 2} more"

    return [(listed(names), flag) for flag, names in sorted(flagged.items(), key=lambda item: -len(item[1]))]


def select(project: Project, studies: Sequence[Group[Any]] | None = None) -> Selection:
    """Without a list: every study that has results, and each study of the record that has something to say."""
    found: dict[Study[Any], Pairs] = {}
    older: list[Outcome] = []
    for study in (
        study for study in offered(project.recording.record) if studies is None or study in studies
    ):
        for segment in study.pieces(project):
            outcome = project.outcome(segment.id, study.name)
            if outcome is None or (outcome.idle and studies is None):
                continue
            if not is_current(project, segment, study):
                is_older = is_current(project, segment, study, any_version=True)
                older += [outcome] if is_older and study.scope == "segment" else []
                flags = (_older_note([outcome]) if is_older else OUT_OF_DATE,)
                outcome = replace(outcome, findings=replace(outcome.findings, flags=flags))
            found.setdefault(study, []).append((segment, outcome))
    whole = {
        study: _resting_on(older, summarise(project, study))
        for study in RECORD_STUDIES
        if (studies is None or study in studies)
        and study.fits(project.recording.record)
        and not project.is_traverse
    }
    of_record: dict[Analysis[Any], Outcome] = {
        s: found.pop(s)[0][1] for s in list(found) if s.scope == "record"
    }
    said: dict[Analysis[Any], Outcome] = {
        s: o for s, o in whole.items() if studies is not None or o.status != "refused" or o.is_error
    }
    return Selection(project, found, {**said, **of_record})


def _resting_on(older: list[Outcome], outcome: Outcome) -> Outcome:
    """A study of the segments' results says so if an older version made some of them."""
    if not older:
        return outcome
    flags = (_older_note(older),)
    return replace(outcome, findings=replace(outcome.findings, flags=flags))
