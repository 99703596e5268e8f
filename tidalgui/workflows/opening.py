"""Opening files, projects and recovered work, and keeping the samples in step with their settings."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox

from analysis._released import keep_released_names
from tidalgui import pipeline
from tidalgui._storage.codec import fingerprint
from tidalgui.errors import FileError, Question, UserError
from tidalgui.importing.file_groups import files_in
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.pipeline import Deployments
from tidalgui.preparation.deployment import Deployment, Preparation
from tidalgui.project import storage
from tidalgui.project.model import FIRST, Project, Recording
from tidalgui.readers.preview import Preview, preview
from tidalgui.readers.record import ReadOptions
from tidalgui.studies._jobs import FLUME, JOB
from tidalgui.workflows.autosave import Autosave, Copy, abandoned
from tidalgui.workflows.import_answers import remembered
from tidalgui.workflows.saving import _unless_edited, after_leaving
from tidalgui.workflows.workspace import Desk


class Opening(QObject):
    """The open project stays as it is until its successor has been read."""

    preview_wanted = Signal(object, object, object, object, object)
    """The file, its preview, the options so far, any question, and what to call with the answers."""
    import_started = Signal(object)
    """The paths."""

    def __init__(self, desk: Desk, autosave: Autosave) -> None:
        super().__init__(desk.window)
        self._desk, self._document, self._autosave = desk, desk.document, autosave
        self._requested: dict[str, Preparation] = {}
        """The settings of the last request for each instrument's samples."""
        self._job = desk.job
        self._document.plan_changed.connect(self._follow_settings)
        self._document.plan_changed.connect(self._follow_job)

    def stop(self) -> None:
        """For a window that closes."""
        self._desk.activity.drop("open")

    def choose(self, *, adding: bool = False) -> None:
        title = "Add an instrument" if adding else "Open files or a project"
        paths, _ = QFileDialog.getOpenFileNames(
            self._desk.window, title, self._desk.folder, "All files (*);;TidalGUI projects (*.tidal)"
        )
        if paths:
            self.open([Path(path) for path in paths], adding=adding)

    def choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._desk.window, "Open a folder", self._desk.folder):
            self.open([Path(folder)])

    def open(self, paths: list[Path], options: ReadOptions | None = None, *, adding: bool = False) -> None:
        """Instrument files, folders, or one project. No paths at all open the demo."""
        if any(storage.is_project(path) for path in paths):
            if len(paths) > 1 or adding:
                return self._desk.complain("Open one project on its own, without other files.")
            self._load(paths[0])
        elif not paths or options not in (None, ReadOptions()):
            self._import(paths, options or ReadOptions(), adding)
        else:
            self._desk.activity.start(
                "open", partial(_first_table, paths), partial(self._previewed, paths, adding)
            )

    def remove_instrument(self) -> None:
        project = self._document.project
        words = "Remove this instrument and its results from the project? Its files are not touched."
        if (
            project.instrument != FIRST
            and QMessageBox.question(self._desk.window, "TidalGUI", words) == QMessageBox.StandardButton.Yes
        ):
            rest = {
                key: recording for key, recording in project.recordings.items() if key != project.instrument
            }
            self._document.change_instruments(replace(project.at(FIRST), recordings=rest), {})

    def offer_recovery(self) -> None:
        for copy in abandoned()[:1]:
            when = datetime.fromtimestamp(copy._written_s).strftime("%d %b at %H:%M")
            what = copy.belongs_to.name if copy.belongs_to else "a new project"
            self._desk.banner.announce(
                "caution",
                f"TidalGUI did not close properly. Your work on {what} was saved automatically on {when}.",
                {"Recover": partial(self._load, copy.path, copy), "Discard": partial(self._discard, copy)},
            )

    def load_samples(self) -> None:
        """For every instrument that lacks them, or has them with other settings."""
        with self._desk.activity.together():
            for view in self._document.project.views:
                asked = self._requested.get(view.instrument) == view.plan.settings.preparation
                if not self._document.is_ready(view) and not (
                    asked and self._desk.activity.running(_key(view))
                ):
                    self._request(view)

    def locate(self, instrument: str | None = None) -> None:
        view = self._document.project.at(instrument or self._document.project.instrument)
        source = view.recording.source
        paths, _ = QFileDialog.getOpenFileNames(
            self._desk.window, f"Locate {source.title}", self._desk.folder
        )
        if paths:
            self._desk.banner.hide()
            self._request(view, source.moved_to([Path(path) for path in paths]))
            # The other points of a traverse lie beside the one that was found.
            for other in view.views if view.is_traverse else ():
                beside = Path(paths[0]).with_name(other.recording.source.files[0].path.name)
                if other is not view and not self._document.is_ready(other) and beside.is_file():
                    self._request(other, other.recording.source.moved_to([beside]))

    def _follow_job(self) -> None:
        """Files that were opened for another job may have been joined, so a flume needs them read again."""
        project, was, self._job = self._document.project, self._job, self._desk.job
        paths = list(dict.fromkeys(file.path for source in project.sources for file in source.files))
        if self._job is FLUME and was is not FLUME and not project.is_traverse and len(paths) > 1:
            again = partial(self._import, paths, project.recording.source.options, adding=False)
            words = "For a traverse, each of these files must be opened as one point."
            self._desk.banner.announce("note", words, {"Open them as points": again})

    def _previewed(self, paths: list[Path], adding: bool, table: tuple[Path, Preview] | None) -> None:
        if table is None:
            return self._import(paths, ReadOptions(), adding)
        options = remembered(self._desk, table[1]) or ReadOptions()
        self._ask(paths, adding, table[0], options, None)

    def _ask(
        self, paths: list[Path], adding: bool, path: Path, options: ReadOptions, question: Question | None
    ) -> None:
        def show(found: Preview) -> None:
            self.preview_wanted.emit(
                path, found, options, question, partial(self._import, paths, adding=adding)
            )

        self._desk.activity.start("open", partial(preview, path, options), show)

    def _import(self, paths: list[Path], options: ReadOptions, adding: bool) -> None:
        def failed(error: BaseException) -> None:
            if isinstance(error, Question):
                self._ask(paths, adding, error.path, options, error)
            else:
                self._desk._complain_of(error)

        def imported(made: tuple[Project, Deployments]) -> None:
            if len(paths) == 1:
                self._desk.remember(paths[0])
            if not adding:
                return after_leaving(self._desk, partial(self._show, *made, None))
            try:
                self._document.change_instruments(*pipeline.with_instruments(self._document.project, *made))
            except UserError as error:
                self._desk.complain(str(error))

        self.import_started.emit(paths)
        is_point = adding and self._document.project.is_traverse
        job = {"name": FLUME.name if is_point else self._desk.job.name}
        work = partial(pipeline.new_project, paths, options, adjust=lambda given: given.changed(JOB, job))
        self._desk.activity.start("open", work, imported, on_error=failed)

    def _load(self, path: Path, copy: Copy | None = None) -> None:
        def show(loaded: tuple[Project, str]) -> None:
            project, stamp = loaded
            if copy is None:
                self._desk.remember(path)
                self._show(project, {}, path.absolute(), stamp)
            else:
                self._show(project, {}, copy.belongs_to, copy._stamp, copy)

        def read() -> None:
            then = _unless_edited(self._desk, show, partial(self._load, path, copy))
            self._desk.activity.start("open", partial(_project, path), then)

        # Asked first, because the answer may be to save over the very file that is about to be read.
        after_leaving(self._desk, read)

    def _show(
        self,
        project: Project,
        deployments: Deployments,
        path: Path | None,
        stamp: str | None = None,
        recovered: Copy | None = None,
    ) -> None:
        self._autosave.adopt(recovered)
        self._requested = {view.instrument: view.plan.settings.preparation for view in project.views}
        for jobs in ("analyse", "samples"):
            self._desk.activity.drop(jobs)
        with self._desk.activity.together():
            for view in (view for view in project.views if view.instrument not in deployments):
                self._request(view)  # first, so that they are read while the window is filled
        self._document.open(project, deployments, path, unsaved=recovered is not None, stamp=stamp)
        self._desk.banner.hide()
        self.offer_recovery()

    def _discard(self, copy: Copy) -> None:
        if copy.lock() is not None:  # or another window has recovered it since
            copy.remove()
        self._desk.banner.hide()
        self.offer_recovery()

    def _follow_settings(self) -> None:
        view = self._document.project
        known = self._requested.get(view.instrument) or view.recording.preparation
        if known != view.plan.settings.preparation and (
            self._document.deployment or self._desk.activity.running(_key(view))
        ):
            self._request(view)

    def _request(self, view: Project, source: Source | None = None) -> None:
        def failed(error: BaseException) -> None:
            if not isinstance(error, FileError):
                return self._desk._complain_of(error)
            text = f"The results are here, but the samples are not. {error}"
            self._desk.banner.announce(
                "caution", text, {"Locate the files": partial(self.locate, view.instrument)}
            )

        def arrived(made: tuple[Deployment, Recording]) -> None:
            self._document.attach(view.instrument, *made)
            if made[0].source.identity != view.recording.source.identity:
                self._desk.banner.announce("note", made[0].source._grown_note)

        self._requested[view.instrument] = view.plan.settings.preparation
        self._desk.activity.start(_key(view), partial(_samples, view, source), arrived, on_error=failed)


def _key(view: Project) -> str:
    return f"samples {view.instrument}."


def _first_table(paths: list[Path], task: Task) -> tuple[Path, Preview] | None:
    """The first file, if it is a table that does not describe itself."""
    path, named = next(iter(files_in(paths).items()))
    try:
        found = preview(path, ReadOptions(), task)
    except FileError:
        if named:
            raise
        return None
    return None if found.self_describing or not (named or found.assigned) else (path, found)


def _project(path: Path, task: Task) -> tuple[Project, str]:
    """With its file's stamp, which is read first, so that a change in between counts as one."""
    task.report(0, f"Opening {path.name}")
    stamp = storage._stamp_of(path)
    return pipeline.load_project(path), stamp


def _samples(project: Project, source: Source | None, task: Task) -> tuple[Deployment, Recording]:
    """The project's own recording if the samples give the same again, so that nothing is worked out anew."""
    deployment = pipeline.reopen(project, task, source)
    recording = Recording.of(deployment)
    if fingerprint(recording) == fingerprint(project.recording):
        return deployment, project.recording
    return deployment, recording


keep_released_names(__name__)
