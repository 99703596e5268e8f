"""The open project as the panels share it. Only the interface thread touches it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tidalgui import pipeline
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import Plan, Project, Recording
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment, Segments
from tidalgui.studies.study import Study

_Side = tuple[Project, dict[str, Deployment]]


class _Edit(QUndoCommand):
    def __init__(self, text: str, apply: Callable[[Plan], None], before: Plan, after: Plan) -> None:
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
    """Undo restores segments, settings and instruments. Results are current again when their inputs return."""

    opened = Signal()
    samples_changed = Signal()
    plan_changed = Signal()
    outcomes_changed = Signal(str)
    """The id of the segment."""
    selection_changed = Signal()
    changed = Signal()
    """After any of the above but the selection, and after a save."""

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
            self.samples_changed.emit()
            self.changed.emit()

    def switch(self, instrument: str) -> None:
        self._become(self.project.at(instrument))

    def change_instruments(self, project: Project, added: dict[str, Deployment]) -> None:
        """Add or remove some, as one step that can be undone."""
        text = f"{'add' if added else 'remove'} an instrument"
        self.undo_stack.push(_ChangeOfInstruments(text, self._exchange, (project.without_strays(), added)))

    def edit(self, text: str, plan: Plan) -> None:
        """One step that can be undone."""
        if plan != self.plan:
            self.undo_stack.push(_Edit(text, self._apply, self.plan, plan))

    def add_outcomes(self, instrument: str, segment_id: str, outcomes: Mapping[str, Outcome]) -> None:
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
        self._become(replace(self.project, plan=plan))

    def _become(self, project: Project) -> None:
        def layout(of: Project) -> object:
            return of.instrument, of.start, [view.placement for view in of.views]

        before, self._project, self._states = layout(self.project), project, {}
        if layout(project) != before:
            self.samples_changed.emit()
        self.plan_changed.emit()
        self.changed.emit()
