"""The project: one immutable value that holds everything a `.tidal` file does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from tidalgui.importing.file_groups import MAX_INSTRUMENTS
from tidalgui.importing.source import Source
from tidalgui.parameters import Setting, changed, declared
from tidalgui.preparation.axes import Frame
from tidalgui.preparation.cleaning import Cleaning
from tidalgui.preparation.deployment import Deployment, Preparation
from tidalgui.preparation.frame import sited
from tidalgui.preparation.health import Health, warnings
from tidalgui.preparation.placement import ClockError, Placement
from tidalgui.preparation.profile import Height, Section
from tidalgui.preparation.pyramid import Trace
from tidalgui.project._hub import HubHeight
from tidalgui.project._kept import Kept
from tidalgui.project._station_names import point_names, station_names
from tidalgui.project.outcome import Outcome
from tidalgui.project.phases import Tides
from tidalgui.project.segments import Segment, Segments
from tidalgui.project.site import Site
from tidalgui.readers.record import Record

P = TypeVar("P")

OVERVIEW_PIXELS = 1000
FIRST = "1"
"""The instrument whose first sample is the timeline's zero."""
WHOLE = "record"
_COMMON = ""
"""The set of segments of every instrument that has no other."""


@dataclass(frozen=True, eq=False)
class Group(Generic[P]):
    """A named set of parameters. `name` is the part before the dot in `--set`."""

    name: str
    title: str
    parameters: type[P]
    per_instrument: bool = False
    shares_with: "Group[Any] | None" = field(default=None, kw_only=True)
    """The settings that both declare are stored once, with that one."""

    @property
    def shared_names(self) -> set[str]:
        if self.shares_with is None:
            return set()
        return declared(self.parameters).keys() & declared(self.shares_with.parameters).keys()


CLEANING = Group("cleaning", "Cleaning", Cleaning, per_instrument=True)
FRAME = Group("frame", "Axes and compass", Frame, per_instrument=True)
CLOCK = Group("clock", "Clock", ClockError, per_instrument=True)
PROFILE = Group("profile", "Height", Height, per_instrument=True)
TIDES = Group("tides", "Ebb and flood", Tides, per_instrument=True)
SITE = Group("site", "Deployment", Site, per_instrument=True)
INSTRUMENT_GROUPS: tuple[Group[Any], ...] = (CLEANING, FRAME, CLOCK, PROFILE, TIDES, SITE)


@dataclass(frozen=True)
class Settings:
    """The values of every group that has been set, as one instrument sees them; the rest are defaults."""

    values: dict[str, dict[str, Setting]] = field(default_factory=dict)
    instrument: str = field(default=FIRST, compare=False)

    def of(self, group: Group[P]) -> P:
        if (key := self._key(group)) not in self._built:
            own = self.values.get(key, {})
            if group.shares_with is not None:
                own = own | {name: getattr(self.of(group.shares_with), name) for name in group.shared_names}
            self._built[key] = changed(group.parameters(), own)
        return cast(P, self._built[key])

    @cached_property
    def _built(self) -> dict[str, object]:
        return {}

    def changed(self, group: Group[P], changes: Mapping[str, object]) -> "Settings":
        shared = {name: value for name, value in changes.items() if name in group.shared_names}
        if shared and group.shares_with is not None:
            rest = {name: value for name, value in changes.items() if name not in shared}
            return self.changed(group.shares_with, shared).changed(group, rest)
        before = self.of(group)
        after = changed(before, changes)
        return (
            self
            if after == before
            else replace(self, values={**self.values, self._key(group): vars(after).copy()})
        )

    def for_segment(self, segment: Segment) -> "Settings":
        if not segment.own:
            return self
        values = dict(self.values)
        for group, name, value in segment.own:
            values[group] = {**values.get(group, {}), name: value}
        return replace(self, values=values)

    @property
    def preparation(self) -> Preparation:
        height, site = self.of(PROFILE), self.of(SITE)
        # The studies lie above this module, so the Rotor's setting is read by its key.
        hub_m = self.values.get("rotor", {}).get("hub_height_m")
        if height.height_m is None and isinstance(hub_m, int | float):
            height = HubHeight(None, hub_m, site.height_m)
        return Preparation(self.of(CLEANING), sited(self.of(FRAME), site.place), height)

    def of_instruments(self, numbers: Mapping[str, str]) -> dict[str, dict[str, Setting]]:
        """The stored values of these instruments' own groups, each under the number that it maps to."""
        return {
            replace(self, instrument=new)._key(group): self.values[key]
            for old, new in numbers.items()
            for group in INSTRUMENT_GROUPS
            if (key := replace(self, instrument=old)._key(group)) in self.values
        }

    def _key(self, group: Group[P]) -> str:
        return f"{group.name}@{self.instrument}" if group.per_instrument else group.name


@dataclass(frozen=True, eq=False)
class Plan:
    """All that the user edits, and so all that undo restores.

    `segments` are those of the instrument that the settings make current, and follow it when it changes.
    """

    segments: Segments = ()
    settings: Settings = field(default_factory=Settings)
    sets: dict[str, str] = field(default_factory=dict)
    """Which set of segments each instrument has, if not `_COMMON`. Several may have the same one."""
    shown: str = _COMMON
    """The set that `segments` is."""
    shelved: dict[str, Segments] = field(default_factory=dict)
    """The other sets."""

    def __post_init__(self) -> None:
        if (wanted := self.sets.get(self.settings.instrument, _COMMON)) != self.shown:
            every = self._every_set
            vars(self).update(segments=every.pop(wanted, ()), shown=wanted, shelved=every)

    def __eq__(self, other: object) -> bool:
        """Whichever instrument is current."""
        if not isinstance(other, Plan):
            return NotImplemented
        return (self.settings, self.sets, self._every_set) == (other.settings, other.sets, other._every_set)

    __hash__ = None  # type: ignore[assignment]

    @property
    def _every_set(self) -> dict[str, Segments]:
        return self.shelved | {self.shown: self.segments} if self.segments else dict(self.shelved)

    @property
    def ticked(self) -> Segments:
        return tuple(segment for segment in self.segments if segment.ticked)


@dataclass(frozen=True, eq=False)
class Recording:
    """Enough of a deployment to show and report it when its files are out of reach. Times are its own."""

    source: Source
    record: Record
    health: Health
    overview: Trace
    preparation: Preparation
    """The settings behind `health`, `overview` and `section`."""
    section: Section | None = None

    @classmethod
    def of(cls, deployment: Deployment) -> "Recording":
        own = deployment.placed(Placement())
        whole = 0, own.record.duration_s, OVERVIEW_PIXELS
        # The site's position and the hub, which a frame and a height may carry, are stored with the settings.
        frame = Frame(**{name: getattr(own.preparation.frame, name) for name in declared(Frame)})
        return cls(
            own.source,
            own.record,
            own.survey.health,
            own.trace(*whole),
            replace(own.preparation, frame=frame, height=Height(own.preparation.height.height_m)),
            own.section(*whole),
        )

    @property
    def warnings(self) -> list[str]:
        return warnings(self.record, self.health)


@dataclass(frozen=True, eq=False)
class Project:
    """Its settings say which instrument is current; `recording`, `placement` and `outcome` are that one's."""

    recordings: dict[str, Recording]
    plan: Plan = field(default_factory=Plan)
    outcomes: dict[str, dict[str, Outcome]] = field(default_factory=dict)
    """By instrument and segment id, then by study. One that is out of date stays until it is replaced."""
    notes: tuple[str, ...] = ()
    """About the files that were chosen, as opposed to any one record."""
    kept_results: tuple[Kept, ...] = field(default=(), kw_only=True)
    is_traverse: bool = field(default=False, kw_only=True)
    """Whether each recording is one point of a traverse, with one segment under its name."""

    @property
    def instrument(self) -> str:
        return self.plan.settings.instrument

    @property
    def recording(self) -> Recording:
        return self.recordings[self.instrument]

    @property
    def sources(self) -> list[Source]:
        return [recording.source for recording in self.recordings.values()]

    def at(self, instrument: str) -> "Project":
        """The same project with another instrument current."""
        if instrument == self.instrument:
            return self
        if instrument not in self._views:
            settings = replace(self.plan.settings, instrument=instrument)
            vars(settings).update(_built=self.plan.settings._built)
            view = replace(self, plan=replace(self.plan, settings=settings))
            vars(view).update(_views=self._views, _of_all=self._of_all, _of_results=self._of_results)
            self._views[instrument] = view
        return self._views[instrument]

    @cached_property
    def _views(self) -> dict[str, "Project"]:
        """They share this, so that what each works out is not worked out again for every other."""
        return {self.instrument: self}

    @cached_property
    def _of_all(self) -> dict[str, Any]:
        """What follows from the recordings and the plan alone, by name. The views share it, and it outlasts results."""
        return {}

    @cached_property
    def _of_results(self) -> dict[str, Any]:
        """The same for what follows from the results too."""
        return {}

    @property
    def views(self) -> list["Project"]:
        return [self.at(instrument) for instrument in self.recordings]

    @cached_property
    def start(self) -> datetime | None:
        """The clock at the timeline's zero."""
        start = self.recordings[FIRST].record.start
        return start and start + timedelta(seconds=self.at(FIRST).plan.settings.of(CLOCK).offset_s)

    @cached_property
    def utc_offset_s(self) -> float | None:
        """How far the timeline's clock is ahead of UTC, where the file or the user states its zone."""
        return self.at(FIRST).plan.settings.of(SITE).utc_offset_s(self.recordings[FIRST].record)

    @cached_property
    def station_name(self) -> str:
        """Of the current instrument: from its Deployment form, or else from its file or folder."""
        return self.plan.settings.of(SITE).name.strip() or self._file_names[self.instrument]

    @property
    def _file_names(self) -> dict[str, str]:
        if "names" not in self._of_all:
            self._of_all["names"] = (
                point_names({key: own.source for key, own in self.recordings.items()})
                if self.is_traverse
                else station_names({key: (own.source, own.record) for key, own in self.recordings.items()})
            )
        return cast(dict[str, str], self._of_all["names"])

    @cached_property
    def placement(self) -> Placement:
        clock, record, zero = self.plan.settings.of(CLOCK), self.recording.record, self.start
        # Without dates, a record starts with the first one, and only its offset moves it.
        shift_s = clock.offset_s + ((record.start - zero).total_seconds() if record.start and zero else 0.0)
        own_offset_s = self.plan.settings.of(SITE).utc_offset_s(record)
        if own_offset_s is not None and self.utc_offset_s is not None:
            shift_s += self.utc_offset_s - own_offset_s
        return Placement(
            0.0 if self.instrument == FIRST else shift_s, max(1 - clock.drift_s / record.duration_s, 0.01)
        )

    @property
    def span(self) -> tuple[float, float]:
        """Of the current instrument, on the timeline."""
        return self.placement.shift_s, self.placement.on_timeline(self.recording.record.duration_s)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Of all the instruments."""
        starts, ends = zip(*(view.span for view in self.views), strict=True)
        return min(starts), max(ends)

    @property
    def covered(self) -> Segments:
        """The ticked segments during which the current instrument was recording."""
        start_s, end_s = self.span
        return tuple(
            segment for segment in self.plan.ticked if segment.end_s > start_s and segment.start_s < end_s
        )

    @property
    def whole(self) -> Segment:
        """Stands for the current instrument's record in the studies of all of it."""
        return Segment("Whole record", "unknown", *self.span, id=WHOLE)

    @cached_property
    def digests(self) -> dict[object, str]:
        """Fingerprints of its settings, as `pipeline.inputs_of` works them out. Most segments share them."""
        return cast(dict[object, str], self._of_all.setdefault(f"digests {self.instrument}", {}))

    @cached_property
    def _pooled(self) -> dict[object, list[tuple[Segment, Outcome]]]:
        """The outcomes of the phases, as the summary, the window and the exports each ask for them."""
        return {}

    @cached_property
    def kept(self) -> dict[str, str]:
        """For scripts: what they work out from this very project, by name. Any change to it drops that."""
        return {}

    def outcomes_of(self, segment_id: str) -> dict[str, Outcome]:
        return self.outcomes.get(f"{self.instrument}/{segment_id}", {})

    def outcome(self, segment_id: str, study: str) -> Outcome | None:
        return self.outcomes_of(segment_id).get(study)

    def has_results(self, study: str) -> bool:
        if "studies" not in self._of_results:
            every = (pair for outcomes in self.outcomes.values() for pair in outcomes.items())
            self._of_results["studies"] = {name for name, outcome in every if not outcome.idle}
        return study in self._of_results["studies"]

    def with_outcomes(self, segment_id: str, new: Mapping[str, Outcome]) -> "Project":
        own = {**self.outcomes_of(segment_id), **new}
        project = replace(self, outcomes={**self.outcomes, f"{self.instrument}/{segment_id}": own})
        vars(project).update(_of_all=self._of_all)
        return project

    def without_strays(self) -> "Project":
        """Without the results and settings of removed instruments, whose numbers others may then take."""
        settings = self.plan.settings
        prefixes = tuple(f"{instrument}/" for instrument in self.recordings)
        numbers = map(str, range(1, max(map(int, self.recordings)) + MAX_INSTRUMENTS))
        strays = settings.of_instruments({n: n for n in numbers if n not in self.recordings})
        values = {key: own for key, own in settings.values.items() if key not in strays}
        sets = {key: own for key, own in self.plan.sets.items() if key in self.recordings}
        used = {_COMMON, *sets.values()}
        shelved = {key: own for key, own in self.plan.shelved.items() if key in used}
        return replace(
            self,
            plan=replace(self.plan, settings=replace(settings, values=values), sets=sets, shelved=shelved),
            outcomes={key: own for key, own in self.outcomes.items() if key.startswith(prefixes)},
        )

    def with_recording(self, recording: Recording) -> "Project":
        return replace(self, recordings={**self.recordings, self.instrument: recording})
