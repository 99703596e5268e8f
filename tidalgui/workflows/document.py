"""The open project as the panels share it. Only the interface thread touches it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tidalgui import pipeline
from tidalgui.preparation.deployment import Deployment
from tidalgui.project._kept import Kept
from tidalgui.project.model import Plan, Project, Recording
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment, Segments
from tidalgui.studies import group_named
from tidalgui.studies.study import Study

_Side = tuple[Project, dict[str, Deployment]]
_MAX_EARLIER = 8
"""Outcomes of one study on one segment that are held for an undo."""


class _Edit(QUndoCommand):
    def __init__(self, text: str, apply: Callable[[Any], None], before: object, after: object) -> None:
        super().__init__(text)
        self._apply, self._before, self._after = apply, before, after

    def redo(self) -> None:
        self._apply(self._after)

    def undo(self) -> None:
        self._apply(self._before)


class _ChangeOfInstruments(QUndoCommand):
    """It holds the side that is not shown, with the samples of the instruments that only that has."""

    def __init__(self, text: str, exchange: Callable[[_Side], _Side], other: _Side) -> None:
        super().__init__(text)
        self._exchange, self._other = exchange, other

    def redo(self) -> None:
        self._other = self._exchange(self._other)

    def undo(self) -> None:
        self.redo()


class Document(QObject):
    """Undo restores segments, settings and instruments. A result comes back with the inputs that made it."""

    opened = Signal()
    samples_changed = Signal()
    plan_changed = Signal()
    outcomes_changed = Signal(str)
    """The id of the segment."""
    selection_changed = Signal()
    changed = Signal()
    """After any of the above but the selection, and after a save."""
    _point_attached = Signal()
    """In place of `samples_changed`, for each of the hundreds of points of a traverse that are not in view."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.deployments: dict[str, Deployment] = {}
        self.path: Path | None = None
        self._stamp: str | None = None
        """Of the file at `path`, as this project last knew it."""
        self._openings = 0
        self._project: Project | None = None
        self._saved: Project | None = None
        self._selected: Sequence[str] = ()
        self._states: dict[tuple[str, str], str] = {}
        self._earlier: dict[tuple[str, str, str], list[Outcome]] = {}
        """The outcomes that were replaced, by instrument, segment id and study."""

    @property
    def is_open(self) -> bool:
        return self._project is not None

    @property
    def project(self) -> Project:
        assert self._project is not None
        return self._project

    @property
    def plan(self) -> Plan:
        return self.project.plan

    @property
    def deployment(self) -> Deployment | None:
        """The current instrument's samples, placed on the timeline, if they are at hand."""
        found = self.deployments.get(self.project.instrument) if self.is_open else None
        if found is not None:
            self.deployments[self.project.instrument] = found = found.placed(self.project.placement)
        return found

    @property
    def modified(self) -> bool:
        now, saved = self._project, self._saved
        if now is None or saved is None:
            return now is not None
        if now.kept_results != saved.kept_results:
            return True
        return now.plan != saved.plan or now.outcomes is not saved.outcomes or now.sources != saved.sources

    @property
    def ready(self) -> bool:
        return self.is_ready(self.project)

    def is_ready(self, view: Project) -> bool:
        """Whether an instrument's samples are at hand, prepared as the settings say."""
        found = self.deployments.get(view.instrument)
        return found is not None and found.preparation == view.plan.settings.preparation

    @property
    def selected(self) -> Segments:
        by_id = {segment.id: segment for segment in self.plan.segments} if self.is_open else {}
        return tuple(by_id[key] for key in self._selected if key in by_id)

    def segment(self, key: str) -> Segment | None:
        return next((segment for segment in self.plan.segments if segment.id == key), None)

    def state(self, segment: Segment, study: Study[Any]) -> str:
        """The outcome's status, or `older` if only the version differs, `outdated` or `none`."""
        key = (segment.id, study.name)
        if (outcome := self.project.outcome(*key)) is None:
            return "none"
        if key not in self._states:
            if pipeline.is_current(self.project, segment, study):
                self._states[key] = outcome.status
            else:
                is_older = pipeline.is_current(self.project, segment, study, any_version=True)
                self._states[key] = "older" if is_older else "outdated"
        return self._states[key]

    def open(
        self,
        project: Project,
        deployments: dict[str, Deployment],
        path: Path | None,
        *,
        unsaved: bool = False,
        stamp: str | None = None,
    ) -> None:
        self._stamp, self._openings = stamp, self._openings + 1
        self._project, self._saved = project, None if unsaved else project
        self.deployments, self.path, self._selected, self._states = deployments, path, (), {}
        self._earlier = {}
        self.undo_stack.clear()
        for signal in (self.opened, self.samples_changed, self.plan_changed, self.changed):
            signal.emit()

    def attach(self, instrument: str, deployment: Deployment, recording: Recording) -> None:
        if instrument in self.project.recordings:
            self.deployments[instrument] = deployment
            if recording is not self.project.recordings[instrument]:
                current = self.project.instrument
                self._project = self.project.at(instrument).with_recording(recording).at(current)
                self._states = {}
            is_unseen = self.project.is_traverse and instrument != self.project.instrument
            (self._point_attached if is_unseen else self.samples_changed).emit()
            self.changed.emit()

    def switch(self, instrument: str) -> None:
        if instrument != self.project.instrument:
            self._become(self.project.at(instrument))

    def change_instruments(self, project: Project, added: dict[str, Deployment]) -> None:
        """Add or remove some, as one step that can be undone."""
        text = f"{'add' if added else 'remove'} an instrument"
        self.undo_stack.push(_ChangeOfInstruments(text, self._exchange, (project.without_strays(), added)))

    def edit(self, text: str, plan: Plan) -> None:
        """One step that can be undone."""
        if plan != self.plan:
            self.undo_stack.push(_Edit(text, self._apply, self.plan, plan))

    def keep(self, text: str, kept: tuple[Kept, ...]) -> None:
        """Set the kept results, as one step that can be undone."""

        def apply(results: tuple[Kept, ...]) -> None:
            self._become(replace(self.project, kept_results=results))

        self.undo_stack.push(_Edit(text, apply, self.project.kept_results, kept))

    def add_outcomes(self, instrument: str, segment_id: str, outcomes: Mapping[str, Outcome]) -> None:
        for study, before in self.project.at(instrument).outcomes_of(segment_id).items():
            if study in outcomes and before.inputs != outcomes[study].inputs:
                self._hold((instrument, segment_id, study), before)
        self._project = (
            self.project.at(instrument).with_outcomes(segment_id, outcomes).at(self.project.instrument)
        )
        for study in outcomes:
            self._states.pop((segment_id, study), None)
        self.outcomes_changed.emit(segment_id)
        self.changed.emit()

    def select(self, keys: Sequence[str]) -> None:
        if list(keys) != list(self._selected):
            self._selected = keys
            self.selection_changed.emit()

    def mark_saved(self, project: Project, path: Path, stamp: str | None = None) -> None:
        self._saved, self.path, self._stamp = project, path, stamp
        self.changed.emit()

    def _exchange(self, other: _Side) -> _Side:
        """Take another side's instruments and plan. Those that both have keep their present samples and results."""
        (project, deployments), now = other, self.project
        coming = tuple(f"{number}/" for number in project.recordings if number not in now.recordings)
        staying = tuple(f"{number}/" for number in project.recordings if number in now.recordings)
        outcomes = {key: own for key, own in now.outcomes.items() if key.startswith(staying)}
        outcomes |= {key: own for key, own in project.outcomes.items() if key.startswith(coming)}
        recordings = {number: now.recordings.get(number, own) for number, own in project.recordings.items()}
        leaving = {number: own for number, own in self.deployments.items() if number not in recordings}
        self.deployments = {k: v for k, v in (deployments | self.deployments).items() if k in recordings}
        is_same = outcomes.keys() == now.outcomes.keys()
        self._become(replace(project, recordings=recordings, outcomes=now.outcomes if is_same else outcomes))
        return now, leaving

    def _apply(self, plan: Plan) -> None:
        """Undo also returns to the instrument on which the edit was made."""
        self._become(self._with_earlier_results(replace(self.project, plan=plan)))

    def _hold(self, key: tuple[str, str, str], outcome: Outcome) -> None:
        others = (own for own in self._earlier.get(key, ()) if own.inputs != outcome.inputs)
        self._earlier[key] = [outcome, *others][:_MAX_EARLIER]

    def _with_earlier_results(self, project: Project) -> Project:
        """With each replaced outcome whose segment and settings have returned."""
        views, outcomes = (
            {view.instrument: view for view in project.views if self._earlier},
            dict[str, dict[str, Outcome]](),
        )
        for key, earlier in list(self._earlier.items()):
            instrument, segment_id, name = key
            view, study = views.get(instrument), group_named(name)
            pieces = (view.whole, *view.plan.segments) if view else ()
            piece = next((own for own in pieces if own.id == segment_id), None)
            if view is None or piece is None or not isinstance(study, Study):
                continue
            inputs, now = pipeline.inputs_of(view, piece, study), view.outcome(segment_id, name)
            found = next((own for own in earlier if own.inputs == inputs), None)
            if found is not None and now is not None and now.inputs != inputs:
                self._hold(key, now)
                place = f"{instrument}/{segment_id}"
                outcomes[place] = {**outcomes.get(place, project.outcomes[place]), name: found}
        return replace(project, outcomes=project.outcomes | outcomes) if outcomes else project

    def _become(self, project: Project) -> None:
        def layout(of: Project) -> object:
            return of.instrument, of.start, [(view.placement, view.station_name) for view in of.views]

        before, self._project, self._states = layout(self.project), project, {}
        if layout(project) != before:
            self.samples_changed.emit()
        self.plan_changed.emit()
        self.changed.emit()
