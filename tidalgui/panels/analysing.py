"""Analysing the ticked segments, one job each, and exporting the results."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QInputDialog

from tidalgui import pipeline, studies
from tidalgui.export.folder import REPORT, export_all
from tidalgui.export.netcdf import write_netcdf
from tidalgui.export.tables import folder_names
from tidalgui.jobs import Task
from tidalgui.panels.desk import Desk
from tidalgui.panels.saving import ask_path
from tidalgui.project.axes import Axes
from tidalgui.project.health import COORDINATES
from tidalgui.project.model import CLOCK, FRAME, Project
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment
from tidalgui.studies.study import Study


class Analysing(QObject):
    def __init__(self, desk: Desk, load_samples: Callable[[], None]) -> None:
        super().__init__(desk.window)
        self._desk, self._document, self._load_samples = desk, desk.document, load_samples
        self._wanted: dict[str, list[Study[Any]]] = {}
        """The studies that each running job is for."""
        self._after_loading: dict[str, Sequence[Study[Any]]] = {}
        """The studies to run on each instrument once its samples are prepared."""
        self._export_to: Path | None = None
        desk.activity.cancelled.connect(self._forget)
        desk.activity.busy_changed.connect(self._export_when_done)
        self._document.opened.connect(self._forget)
        self._document.samples_changed.connect(self._resume)

    def analyse(self, chosen: Sequence[Study[Any]] = ()) -> None:
        """Run what is absent or out of date: of the chosen studies, or of the standard set."""
        document = self._document
        chosen = chosen or self.usual()
        if not document.plan.ticked:
            self._desk.banner.announce(
                "note", "Tick a segment first, or drag across the timeline to make one."
            )
            return
        for view in document.project.views:
            if self._can_start(view, chosen):
                self._start(view, chosen)
            else:
                self._after_loading[view.instrument] = chosen
        if self._after_loading:
            self._load_samples()
        elif not self._desk.activity.running("analyse"):
            self._desk.remark("The results are up to date.")

    def usual(self) -> list[Study[Any]]:
        """The standard set, and every other study that has been run before."""
        return [
            study
            for study in studies.STUDIES
            if study.standard or self._document.project.has_results(study.name)
        ]

    def _can_start(self, view: Project, chosen: Sequence[Study[Any]]) -> bool:
        read = view.views if any(pipeline.needs_others(view, study) for study in chosen) else [view]
        return all(map(self._document.is_ready, read))

    def _start(self, view: Project, chosen: Sequence[Study[Any]]) -> None:
        for segment in view.covered:
            key = f"analyse {view.instrument}/{segment.id}"
            underway = self._wanted.get(key, []) if self._desk.activity.running(key) else []
            if due := pipeline.due(view, segment, dict.fromkeys((*underway, *chosen))):
                self._wanted[key] = due
                work = partial(
                    pipeline.analyse,
                    view,
                    self._document.deployments[view.instrument],
                    segment,
                    due,
                    deployments=dict(self._document.deployments),
                )
                self._desk.activity.start(key, work, partial(self._arrived, view.instrument, segment, due))

    def export_samples(self) -> None:
        """Every sample of the current instrument as NetCDF, in axes that the user picks."""
        document, window = self._document, self._desk.window
        if document.deployment is None:
            return self._desk.complain("That needs the instrument files, which are not open.")
        settings = document.plan.settings
        axes = Axes(document.deployment.samples, settings.of(FRAME))
        targets = {
            "As recorded": None,
            **{COORDINATES[name]: name for name in (*axes.available, "principal")},
        }
        name, chosen = QInputDialog.getItem(
            window, "Export the samples", "Axes", list(targets), editable=False
        )
        if chosen and (
            path := ask_path(self._desk, "Export the samples", self._desk.stem + ".nc", {".nc": "NetCDF"})
        ):
            work = partial(write_netcdf, axes, path, target=targets[name], clock=settings.of(CLOCK))
            self._desk.activity.start(f"netcdf {path}", work, lambda _: self._desk.remark(f"Saved {path}"))

    def export(self) -> None:
        """Ask where, bring the results up to date, and write them into a new folder there."""
        if not self._document.plan.ticked:
            self._desk.banner.announce("note", "Tick the segments that the report should hold.")
            return
        parent = QFileDialog.getExistingDirectory(
            self._desk.window, "Where to put the results", self._desk.folder
        )
        if not parent:
            return
        self._desk.folder = parent
        stem = folder_names([self._desk.stem + " results"])[0]
        folder, number = Path(parent) / stem, 1
        while folder.exists():
            number += 1
            folder = folder.with_name(f"{stem} {number}")
        if self._document.deployments or self._desk.activity.running("samples"):
            self.analyse()
        self._export_to = folder
        self._export_when_done()

    def _arrived(
        self, instrument: str, segment: Segment, due: list[Study[Any]], outcomes: dict[str, Outcome]
    ) -> None:
        # After an undo during the job, what is already there may be current while this is not.
        if instrument not in self._document.project.recordings:
            return
        project, now = self._document.project.at(instrument), self._document.segment(segment.id) or segment
        fresh = [s for s in due if outcomes[s.name].inputs == pipeline.inputs_of(project, now, s)]
        kept = [s for s in due if s in fresh or not pipeline.is_current(project, now, s)]
        self._document.add_outcomes(
            instrument, segment.id, {study.name: outcomes[study.name] for study in kept}
        )

    def _resume(self) -> None:
        for view in self._document.project.views:
            if view.instrument in self._after_loading and self._can_start(
                view, self._after_loading[view.instrument]
            ):
                folder, self._export_to = self._export_to, None  # held back until all of these have started
                self._start(view, self._after_loading.pop(view.instrument))
                self._export_to = folder

    def _forget(self) -> None:
        self._after_loading, self._export_to = {}, None

    def _export_when_done(self) -> None:
        activity = self._desk.activity
        if (
            self._export_to is not None
            and not activity.running("analyse")
            and not activity.running("samples")
        ):
            folder, self._export_to = self._export_to, None
            activity.start(
                f"export {folder}", partial(_export, self._document.project, folder), self._exported
            )

    def _exported(self, folder: Path) -> None:
        self._desk.banner.announce(
            "ok",
            f"The report, results.json and the tables are in {folder}",
            {
                "Open the report": lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folder / REPORT)),
                "Show the folder": lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folder)),
            },
        )


def _export(project: Project, folder: Path, task: Task) -> Path:
    export_all(project, folder, task)
    return folder
