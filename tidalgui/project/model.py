"""The project: one immutable value that holds everything a `.tidal` file does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from tidalgui.parameters import Setting, changed
from tidalgui.project.cleaning import Cleaning
from tidalgui.project.deployment import Deployment
from tidalgui.project.health import Health
from tidalgui.project.outcome import Outcome
from tidalgui.project.phases import Tides
from tidalgui.project.pyramid import Trace
from tidalgui.project.segments import Segments
from tidalgui.project.source import Source
from tidalgui.readers.record import Record

P = TypeVar("P")

OVERVIEW_PIXELS = 1000


@dataclass(frozen=True, eq=False)
class Group(Generic[P]):
    """A named set of parameters. `name` is the part before the dot in `--set`."""

    name: str
    title: str
    parameters: type[P]


CLEANING = Group("cleaning", "Cleaning", Cleaning)
TIDES = Group("tides", "Ebb and flood", Tides)


@dataclass(frozen=True)
class Settings:
    """The values of every group that has been set; the others have their defaults."""

    values: dict[str, dict[str, Setting]] = field(default_factory=dict)

    def of(self, group: Group[P]) -> P:
        return changed(group.parameters(), self.values.get(group.name, {}))

    def changed(self, group: Group[P], changes: Mapping[str, object]) -> "Settings":
        before = self.of(group)
        after = changed(before, changes)
        return self if after == before else Settings({**self.values, group.name: vars(after).copy()})


@dataclass(frozen=True)
class Plan:
    """All that the user edits, and so all that undo restores."""

    segments: Segments = ()
    settings: Settings = field(default_factory=Settings)

    @property
    def ticked(self) -> Segments:
        return tuple(segment for segment in self.segments if segment.ticked)


@dataclass(frozen=True, eq=False)
class Recording:
    """Enough of a deployment to show and report it when its files are out of reach."""

    source: Source
    record: Record
    health: Health
    overview: Trace
    cleaning: Cleaning
    """The settings behind `health` and `overview`."""

    @classmethod
    def of(cls, deployment: Deployment) -> "Recording":
        overview = deployment.trace(0, deployment.record.duration_s, OVERVIEW_PIXELS)
        return cls(
            deployment.source, deployment.record, deployment.survey.health, overview, deployment.cleaning
        )


@dataclass(frozen=True, eq=False)
class Project:
    recording: Recording
    plan: Plan = field(default_factory=Plan)
    outcomes: dict[str, dict[str, Outcome]] = field(default_factory=dict)
    """By segment id, then by study. One that is out of date stays until it is replaced."""

    def outcome(self, segment_id: str, study: str) -> Outcome | None:
        return self.outcomes.get(segment_id, {}).get(study)

    def with_outcomes(self, segment_id: str, new: Mapping[str, Outcome]) -> "Project":
        return replace(
            self, outcomes={**self.outcomes, segment_id: {**self.outcomes.get(segment_id, {}), **new}}
        )
