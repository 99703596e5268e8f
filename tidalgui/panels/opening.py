"""Opening instrument files, projects and recovered work, and keeping the samples in step with the cleaning."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from tidalgui import pipeline
from tidalgui.errors import Question
from tidalgui.jobs import Task
from tidalgui.panels.activity import explained
from tidalgui.panels.autosave import Autosave, Copy, abandoned
from tidalgui.panels.desk import Desk
from tidalgui.panels.questions import QuestionDialog
from tidalgui.panels.saving import after_leaving
from tidalgui.project import storage
from tidalgui.project.deployment import Deployment
from tidalgui.project.model import CLEANING, Project, Recording, Settings
from tidalgui.project.source import Source
from tidalgui.readers.record import ReadOptions


class Opening(QObject):
    """The open project stays as it is until its successor has been read."""

    def __init__(self, desk: Desk, autosave: Autosave) -> None:
        super().__init__(desk.window)
        self._desk, self._document, self._autosave = desk, desk.document, autosave
        self._cleaning: object = None
        """The settings of the last request for samples."""
        self._document.plan_changed.connect(self._follow_cleaning)

    def choose(self) -> None:
        kinds = "All files (*);;TidalGUI projects (*.tidal);;Nortek Vector (*.vec *.VEC);;Tables (*.csv *.txt *.dat)"
        paths, _ = QFileDialog.getOpenFileNames(
            self._desk.window, "Open files or a project", self._desk.folder, kinds
        )
        if paths:
            self.open([Path(path) for path in paths])

    def open(self, paths: list[Path], options: ReadOptions | None = None) -> None:
        """Instrument files, or one project. No paths at all open the demo."""
        if not any(storage.is_project(path) for path in paths):
            self._import(Source.of(paths, options))
        elif len(paths) > 1:
            self._desk.complain("Open one project on its own, without other files.")
        else:
            self._load(paths[0])

    def offer_recovery(self) -> None:
        for copy in abandoned()[:1]:
            when = datetime.fromtimestamp(copy.path.stat().st_mtime).strftime("%d %b at %H:%M")
            what = copy.belongs_to.name if copy.belongs_to else "a new project"
            self._desk.banner.announce(
                "caution",
                f"TidalGUI did not close properly. Your work on {what} was saved automatically on {when}.",
                {"Recover": partial(self._load, copy.path, copy), "Discard": partial(self._discard, copy)},
            )

    def load_samples(self, source: Source | None = None) -> None:
        project = self._document.project
        cleaning = project.plan.settings.of(CLEANING)
        if source is None and cleaning == self._cleaning and self._desk.activity.running("samples"):
            return
        self._cleaning = cleaning
        work = partial(_samples, project, source)
        self._desk.activity.start("samples", work, self._attach, on_error=self._samples_failed)

    def locate(self) -> None:
        source = self._document.project.recording.source
        paths, _ = QFileDialog.getOpenFileNames(
            self._desk.window, f"Locate {source.title}", self._desk.folder
        )
        if paths:
            self._desk.banner.hide()
            chosen = [Path(path) for path in paths]
            # The other files of a deployment are usually beside the one that was found.
            beside = [f.path if f.path.is_file() else chosen[0].with_name(f.path.name) for f in source.files]
            self.load_samples(Source.of(chosen if len(chosen) == len(beside) else beside, source.options))

    def _import(self, source: Source) -> None:
        def failed(error: BaseException) -> None:
            if not isinstance(error, Question):
                return self._desk.complain(explained(error))
            dialog = QuestionDialog(self._desk.window, error, source.options)
            dialog.answered.connect(lambda options: self._import(replace(source, options=options)))
            dialog.open()

        def imported(made: tuple[Project, Deployment]) -> None:
            if len(source.files) == 1:
                self._desk.remember(source.files[0].path)
            after_leaving(self._desk, partial(self._show, *made, None))

        self._desk.activity.start(
            "open", partial(pipeline.new_project, source, Settings()), imported, on_error=failed
        )

    def _load(self, path: Path, copy: Copy | None = None) -> None:
        def show(project: Project) -> None:
            if copy is None:
                self._desk.remember(path)
            else:
                self._autosave.adopt(copy)
            self._show(project, None, copy.belongs_to if copy else path.absolute(), unsaved=copy is not None)
            self.load_samples()

        # Asked first, because the answer may be to save over the very file that is about to be read.
        after_leaving(self._desk, lambda: self._desk.activity.start("open", partial(_project, path), show))

    def _show(
        self, project: Project, deployment: Deployment | None, path: Path | None, *, unsaved: bool = False
    ) -> None:
        self._cleaning = project.plan.settings.of(CLEANING)
        self._document.open(project, deployment, path, unsaved=unsaved)
        for jobs in ("analyse", "samples"):
            self._desk.activity.drop(jobs)
        self._desk.banner.hide()
        self.offer_recovery()

    def _discard(self, copy: Copy) -> None:
        copy.remove()
        self._desk.banner.hide()
        self.offer_recovery()

    def _follow_cleaning(self) -> None:
        cleaning = self._document.plan.settings.of(CLEANING)
        if cleaning != self._cleaning and (
            self._document.deployment or self._desk.activity.running("samples")
        ):
            self.load_samples()

    def _attach(self, made: tuple[Deployment, Recording]) -> None:
        self._document.attach(*made)

    def _samples_failed(self, error: BaseException) -> None:
        text = f"The results are here, but the samples are not. {explained(error)}"
        self._desk.banner.announce("caution", text, {"Locate the files": self.locate})


def _project(path: Path, task: Task) -> Project:
    task.report(0, f"Opening {path.name}")
    return pipeline.load_project(path)


def _samples(project: Project, source: Source | None, task: Task) -> tuple[Deployment, Recording]:
    deployment = pipeline.reopen(project, task, source)
    return deployment, Recording.of(deployment)
