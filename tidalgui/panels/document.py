"""The open project as the panels share it. Only the interface thread touches it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tidalgui import pipeline
from tidalgui.project.deployment import Deployment
from tidalgui.project.model import CLEANING, Plan, Project, Recording
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment, Segments
from tidalgui.studies.study import Study


class _Edit(QUndoCommand):
    def __init__(self, text: str, apply: Callable[[Plan], None], before: Plan, after: Plan) -> None:
        super().__init__(text)
        self._apply, self._before, self._after = apply, before, after

    def redo(self) -> None:
        self._apply(self._after)

    def undo(self) -> None:
        self._apply(self._before)


class Document(QObject):
    """Undo restores segments and settings. Results stay, and are current again when their inputs return."""

    opened = Signal()
    samples_changed = Signal()
    plan_changed = Signal()
    outcomes_changed = Signal()
    selection_changed = Signal()
    changed = Signal()
    """After any of the above but the selection, and after a save."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.deployment: Deployment | None = None
        self.path: Path | None = None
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
    def modified(self) -> bool:
        now, saved = self._project, self._saved
        if now is None or saved is None:
            return now is not None
        return (
            now.plan != saved.plan
            or now.outcomes is not saved.outcomes
            or now.recording.source != saved.recording.source
        )

    @property
    def ready(self) -> bool:
        """Whether the samples are at hand, cleaned as the settings say."""
        return self.deployment is not None and self.deployment.cleaning == self.plan.settings.of(CLEANING)

    @property
    def selected(self) -> Segments:
        by_id = {segment.id: segment for segment in self.plan.segments} if self.is_open else {}
        return tuple(by_id[key] for key in self._selected if key in by_id)

    def segment(self, key: str) -> Segment | None:
        return next((segment for segment in self.plan.segments if segment.id == key), None)

    def state(self, segment: Segment, study: Study[Any]) -> str:
        """The outcome's status, or `outdated`, or `none`."""
        key = (segment.id, study.name)
        if key not in self._states:
            outcome = self.project.outcome(*key)
            current = pipeline.is_current(self.project, segment, study)
            self._states[key] = "none" if outcome is None else outcome.status if current else "outdated"
        return self._states[key]

    def open(
        self, project: Project, deployment: Deployment | None, path: Path | None, *, unsaved: bool = False
    ) -> None:
        self._project, self._saved = project, None if unsaved else project
        self.deployment, self.path, self._selected, self._states = deployment, path, (), {}
        self.undo_stack.clear()
        for signal in (self.opened, self.samples_changed, self.plan_changed, self.changed):
            signal.emit()

    def attach(self, deployment: Deployment, recording: Recording) -> None:
        self.deployment, self._project = deployment, replace(self.project, recording=recording)
        self.samples_changed.emit()
        self.changed.emit()

    def edit(self, text: str, plan: Plan) -> None:
        """One step that can be undone."""
        if plan != self.plan:
            self.undo_stack.push(_Edit(text, self._apply, self.plan, plan))

    def add_outcomes(self, segment_id: str, outcomes: Mapping[str, Outcome]) -> None:
        self._project = self.project.with_outcomes(segment_id, outcomes)
        for study in outcomes:
            self._states.pop((segment_id, study), None)
        self.outcomes_changed.emit()
        self.changed.emit()

    def select(self, keys: Sequence[str]) -> None:
        if list(keys) != list(self._selected):
            self._selected = keys
            self.selection_changed.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        self._saved, self.path = project, path
        self.changed.emit()

    def _apply(self, plan: Plan) -> None:
        self._project, self._states = replace(self.project, plan=plan), {}
        self.plan_changed.emit()
        self.changed.emit()
