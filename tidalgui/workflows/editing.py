"""The edits that menus, the timeline, the table and the forms make. Each is one undo step."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from PySide6.QtCore import QObject, Signal

from tidalgui.errors import UserError
from tidalgui.formatting import counted
from tidalgui.preparation.axes import Axes
from tidalgui.preparation.cleaning import marks_text
from tidalgui.preparation.survey import Survey
from tidalgui.project import phases, segments
from tidalgui.project._stations import (
    settled,
    sharing,
    with_own_segments,
    with_segments_of,
)
from tidalgui.project.model import CLEANING, FRAME, TIDES, Group, Plan, Settings
from tidalgui.project.segments import Phase, Segment, Segments
from tidalgui.project.verdict import verdict_of
from tidalgui.studies.presets import Preset
from tidalgui.workflows.document import Document

P = ParamSpec("P")
_OF_ONE_POINT = ("marked", "name", "height_m", "offset_s", "drift_s")


def _refusable(edit: Callable[Concatenate["Editing", P], None]) -> Callable[Concatenate["Editing", P], None]:
    @wraps(edit)
    def tried(self: "Editing", /, *arguments: P.args, **keywords: P.kwargs) -> None:
        try:
            edit(self, *arguments, **keywords)
        except UserError as error:
            self.refused.emit(str(error))

    return tried


class Editing(QObject):
    refused = Signal(str)
    remarked = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document

    @property
    def _segments(self) -> Segments:
        return self._document.plan.segments

    def _survey(self) -> Survey:
        if self._document.deployment is None:
            raise UserError("That needs the instrument files, which are not open.")
        return self._document.deployment.survey

    def _commit(self, text: str, result: Segments) -> None:
        self._document.edit(text, replace(self._document.plan, segments=result))

    def create(self, start_s: float, end_s: float) -> None:
        phase: Phase = "unknown"
        if self._document.deployment is not None:
            phase = phases.phase_between(
                self._survey(), self._document.plan.settings.of(TIDES), start_s, end_s
            )
        result, new = segments.added(self._segments, phase, start_s, end_s)
        self._commit("new segment", result)
        self._document.select([new.id])

    def adopt(self, drawn: Segments) -> None:
        """Segments drawn during the import take the place of the found ones that they overlap."""
        tides, (first_s, last_s) = self._document.plan.settings.of(TIDES), self._document.project.extent
        spans = [(max(s.start_s, first_s), min(s.end_s, last_s)) for s in drawn if s.start_s < last_s]
        result = tuple(s for s in self._segments if not any(s.start_s < b and a < s.end_s for a, b in spans))
        for span in spans:
            result, _ = segments.added(result, phases.phase_between(self._survey(), tides, *span), *span)
        self._commit("segments drawn during the import", result)

    @_refusable
    def retime(self, segment: Segment, start_s: float, end_s: float) -> None:
        moved = segments.retimed(segment, start_s, end_s, self._document.project.extent)
        result = segments.updated(self._segments, moved)
        if self._document.deployment is not None:
            # An ebb dragged onto a flood must not keep its label, unless the user chose it against the flow.
            tides = self._document.plan.settings.of(TIDES)
            was, now = (
                phases.phase_between(self._survey(), tides, s.start_s, s.end_s) for s in (segment, moved)
            )
            result = segments.relabelled(result, {segment.id: now} if was == segment.phase else {})
        self._commit("change of times", result)
        self._document.select([segment.id])

    @_refusable
    def rename(self, segment: Segment, name: str) -> None:
        self._commit("rename", segments.renamed(self._segments, segment, name))

    def relabel(self, chosen: Segments, phase: Phase) -> None:
        """The other segments that this decides are labelled too."""
        labels = {segment.id: phase for segment in chosen}
        if self._document.deployment is not None:
            tides = self._document.plan.settings.of(TIDES)
            labels = phases.decided(self._segments, chosen, phase, self._survey(), tides)
        others = [s for s in self._segments if s not in chosen and labels.get(s.id, s.phase) != s.phase]
        self._commit("relabel", segments.relabelled(self._segments, labels))
        if others:
            self.remarked.emit(
                f"That also labelled {counted(len(others), 'other segment')}, by the flow's direction."
            )

    def tick(self, chosen: Segments, ticked: bool) -> None:
        self._commit("tick", segments.updated(self._segments, *(replace(s, ticked=ticked) for s in chosen)))

    @_refusable
    def split(self, at_s: float | None = None) -> None:
        """The selected segment, at a time or else in the middle."""
        for segment in self._document.selected[-1:]:
            middle = (segment.start_s + segment.end_s) / 2
            self._commit("split", segments.split(self._segments, segment, middle if at_s is None else at_s))

    @_refusable
    def merge(self) -> None:
        self._commit("merge", segments.merged(self._segments, self._document.selected))

    def delete(self) -> None:
        self._commit("delete", segments.removed(self._segments, self._document.selected))

    @_refusable
    def snap(self) -> None:
        if self._survey().slack_s.size == 0:
            raise UserError("The flow never reverses in this record, so it has no slack water.")
        moved = (
            phases.snapped(segment, self._survey(), self._document.project.extent)
            for segment in self._document.selected
        )
        self._commit("snap to slack water", segments.updated(self._segments, *moved))

    @_refusable
    def find(self) -> None:
        found = self._found_again(self._document.plan.settings.of(TIDES))
        if not found:
            raise UserError(
                verdict_of(self._document.project).cause
                or "No stretch of good data is fast enough. Lower “Trim speeds below”, or ease the cleaning."
            )
        self._commit("find ebb and flood", found)
        self.remarked.emit(f"Found {counted(len(found), 'segment')}.")

    @_refusable
    def change(self, group: Group[Any], changes: Mapping[str, object]) -> None:
        plan = self._document.plan
        settings = plan.settings.changed(group, changes)
        if group is FRAME and self._document.deployment is not None:
            _ = Axes(
                self._document.deployment.samples, settings.of(FRAME)
            ).working  # refuses axes out of reach
        result = self._after_tides(plan, settings.of(TIDES)) if group is TIDES else plan.segments
        if group.per_instrument:
            common = {name: value for name, value in changes.items() if name not in _OF_ONE_POINT}
            settings = self._at_every_point(settings, lambda own: own.changed(group, common))
        self._settle(f"{group.title.lower()} setting", replace(plan, segments=result, settings=settings))

    def apply(self, preset: Preset, name: str) -> None:
        plan = self._document.plan
        settings = self._at_every_point(preset.applied_to(plan.settings), preset.applied_to)
        found = self._after_tides(plan, settings.of(TIDES)) if self._document.deployment else plan.segments
        self._settle(f"preset {name}", replace(plan, segments=found, settings=settings))

    def _at_every_point(self, settings: Settings, change: Callable[[Settings], Settings]) -> Settings:
        """The points of a traverse are of one probe, and are all cleaned and turned alike."""
        project = self._document.project
        for key in project.recordings if project.is_traverse else ():
            settings = change(replace(settings, instrument=key))
        return replace(settings, instrument=project.instrument)

    def _settle(self, text: str, plan: Plan) -> None:
        project = self._document.project
        self._document.edit(text, settled(replace(project, plan=plan), project).plan)

    def _share_segments(self, other: str | None) -> None:
        """With another instrument; or with None, give this one a copy that is its own."""
        plan = self._document.plan
        changed = with_own_segments(plan, plan.segments) if other is None else with_segments_of(plan, other)
        self._document.edit("choice of segments", changed)

    def change_own(self, segment: Segment, group: Group[Any], changes: Mapping[str, str]) -> None:
        """Settings for one segment alone; an empty value returns one to the common setting."""
        own = (
            *(item for item in segment.own if item[0] != group.name or item[1] not in changes),
            *((group.name, name, value) for name, value in changes.items() if value),
        )
        self._commit(
            f"{group.title.lower()} of {segment.name}",
            segments.updated(self._segments, replace(segment, own=own)),
        )

    def mark_bad(self, start_s: float, end_s: float) -> None:
        own = self._document.project.placement.own
        self._set_marks([*self._document.plan.settings.of(CLEANING).marks, (own(start_s), own(end_s))])

    def unmark(self, mark: tuple[float, float]) -> None:
        self._set_marks([other for other in self._document.plan.settings.of(CLEANING).marks if other != mark])

    def _set_marks(self, marks: list[tuple[float, float]]) -> None:
        self.change(CLEANING, {"marked": marks_text(marks)})

    def _found_again(self, tides: phases.Tides) -> Segments:
        several = bool(sharing(self._document.project))
        return phases.found_again(self._segments, self._survey(), tides, keep_elsewhere=several)

    def _after_tides(self, plan: Plan, tides: phases.Tides) -> Segments:
        survey, before, result = self._survey(), plan.settings.of(TIDES), plan.segments
        if tides.cut_in != before.cut_in:
            as_found = [(s.name, s.start_s, s.end_s) for s in phases.find_segments(survey, before)]
            if as_found == [(s.name, s.start_s, s.end_s) for s in result]:
                return self._found_again(tides)
            self.remarked.emit(
                "Your own segments are kept. “Find ebb/flood” replaces them, trimmed at this speed."
            )
        if phases.flood_sign(survey, tides) != phases.flood_sign(survey, before):
            flowing = (s for s in result if s.phase != "slack")
            return segments.relabelled(
                result, {s.id: phases.phase_between(survey, tides, s.start_s, s.end_s) for s in flowing}
            )
        return result
