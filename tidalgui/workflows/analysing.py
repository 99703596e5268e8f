"""Analysing the ticked segments, one job each."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject

from tidalgui import pipeline
from tidalgui._presentation.summary import without_segments
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment
from tidalgui.studies import resource, rotor
from tidalgui.studies.study import Study
from tidalgui.workflows.activity import UNEXPECTED
from tidalgui.workflows.workspace import Desk


class Analysing(QObject):
    def __init__(self, desk: Desk, load_samples: Callable[[], None]) -> None:
        super().__init__(desk.window)
        self._desk, self._document, self._load_samples = desk, desk.document, load_samples
        self._wanted: dict[str, list[Study[Any]]] = {}
        """The studies that each running job is for."""
        self._after_loading: dict[str, Sequence[Study[Any]]] = {}
        """The studies to run on each instrument once its samples are prepared."""
        self._then: Callable[[], None] | None = None
        desk.activity.cancelled.connect(self._forget)
        desk.activity.busy_changed.connect(self._go_on)
        self._document.opened.connect(self._forget)
        self._document.samples_changed.connect(self._resume)
        self._document._point_attached.connect(self._resume)

    def analyse(self, only: Sequence[Study[Any]] = (), *, also: Sequence[Study[Any]] = ()) -> None:
        """Run what is absent or out of date: of some studies only, or of the usual ones and any others."""
        views = self._document.project.views
        if rotor.STUDY in (*only, *also):
            # They are shown as one.
            only, also = only and [*only, resource.STUDY], [*also, resource.STUDY]
        chosen = {
            view.instrument: list(dict.fromkeys(only or (*pipeline.usual(view), *also))) for view in views
        }
        if not any(study.pieces(view) for view in views for study in chosen[view.instrument]):
            return self._desk.banner.announce("note", without_segments(self._document.project).text)
        self._after_loading |= chosen
        self._resume()
        if self._after_loading:
            self._load_samples()
        elif not self._desk.activity.running("analyse"):
            self._desk.remark("The results are up to date.")

    def when_done(self, then: Callable[[], None]) -> None:
        """Unless the work is cancelled first."""
        self._then = then
        self._go_on()

    def _can_start(self, view: Project, chosen: Sequence[Study[Any]]) -> bool:
        read = view.views if any(pipeline.needs_others(view, study) for study in chosen) else [view]
        return all(map(self._document.is_ready, read))

    def _start(self, view: Project, chosen: Sequence[Study[Any]]) -> None:
        deployments, activity = dict(self._document.deployments), self._desk.activity
        with activity.together():
            for piece, due in pipeline.work_due(view, chosen).items():
                key = f"analyse {view.instrument}/{piece.id}"
                underway = (
                    pipeline.due(view, piece, self._wanted.get(key, [])) if activity.running(key) else []
                )
                if studies := list(dict.fromkeys((*underway, *due))):
                    self._wanted[key] = studies
                    work = partial(
                        pipeline.analyse,
                        view,
                        deployments[view.instrument],
                        piece,
                        studies,
                        deployments=deployments,
                    )
                    activity.start(key, work, partial(self._arrived, view, piece, studies))

    def _arrived(
        self, view: Project, piece: Segment, due: list[Study[Any]], outcomes: dict[str, Outcome]
    ) -> None:
        instrument = view.instrument
        recording = self._document.project.recordings.get(instrument)
        if recording is None or recording.source.identity != view.recording.source.identity:
            return  # the instrument was removed during the job
        # After an undo during the job, what is already there may be current while this is not.
        project = self._document.project.at(instrument)
        now = next((own for own in (project.whole, *project.plan.segments) if own.id == piece.id), piece)
        fresh = [s for s in due if outcomes[s.name].inputs == pipeline.inputs_of(project, now, s)]
        kept = [s for s in due if s in fresh or not pipeline.is_current(project, now, s)]
        for study in due:
            if outcomes[study.name].is_error:
                self._desk.complain(
                    f"{UNEXPECTED} in {study.title}, on {piece.name}. {outcomes[study.name].flags[0]}",
                    internal=True,
                )
        self._document.add_outcomes(
            instrument, piece.id, {study.name: outcomes[study.name] for study in kept}
        )

    def _resume(self) -> None:
        with self._desk.activity.together():
            for view in self._document.project.views:
                if view.instrument in self._after_loading and self._can_start(
                    view, self._after_loading[view.instrument]
                ):
                    self._start(view, self._after_loading.pop(view.instrument))

    def _forget(self) -> None:
        self._after_loading, self._then = {}, None

    def _go_on(self) -> None:
        activity = self._desk.activity
        if self._then is not None and not activity.running("analyse") and not activity.running("samples"):
            then, self._then = self._then, None
            then()
