"""Exporting the results or the samples, and applying the settings to a folder of files."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QInputDialog

from tidalgui.api.batch import Batch, each_file
from tidalgui.errors import FileError, explaining
from tidalgui.export.folder import REPORT, export_all, unused_folder
from tidalgui.export.netcdf import write_netcdf
from tidalgui.export.options import HEADING, Contents
from tidalgui.formatting import counted
from tidalgui.jobs import Runner, Task
from tidalgui.preparation.axes import Axes
from tidalgui.preparation.health import COORDINATES
from tidalgui.project.model import CLEANING, CLOCK
from tidalgui.project.overwriting import _change_to_converted, is_converted
from tidalgui.readers.record import ReadOptions
from tidalgui.studies._jobs import JOB
from tidalgui.studies.presets import Preset
from tidalgui.workflows.analysing import Analysing
from tidalgui.workflows.saving import ask_path
from tidalgui.workflows.workspace import Desk


class Exporting(QObject):
    choices_wanted = Signal()

    def __init__(self, desk: Desk, analysing: Analysing) -> None:
        super().__init__(desk.window)
        self._desk, self._document, self._analysing = desk, desk.document, analysing

    def ask(self) -> None:
        self.choices_wanted.emit()

    def export(self, folder: Path, contents: Contents) -> None:
        """Bring the results up to date, then write them."""
        self._export(lambda: folder, contents)

    def _export(self, choose_folder: Callable[[], Path], contents: Contents) -> None:
        document = self._document

        def write() -> None:
            try:
                folder = choose_folder()
            except FileError as error:
                return self._desk.complain(str(error))
            ready = {
                v.instrument: document.deployments[v.instrument]
                for v in document.project.views
                if document.is_ready(v)
            }
            work = partial(export_all, document.project, folder, contents=contents, deployments=ready)
            report = folder / REPORT if contents.report else None
            self._desk.activity.start(
                f"export {folder}",
                work,
                lambda _: self._desk.offer_folder(f"The results are in {folder}", folder, report),
            )

        if document.deployments or self._desk.activity.running("samples"):
            self._analysing.analyse()
        self._analysing.when_done(write)

    def samples(self) -> None:
        """Every sample of the current instrument as NetCDF, in axes that the user picks."""
        document, window = self._document, self._desk.window
        if document.deployment is None:
            return self._desk.complain("That needs the instrument files, which are not open.")
        settings = document.plan.settings
        axes = Axes(document.deployment.samples, settings.preparation.frame)
        targets = {
            "As recorded": None,
            **{COORDINATES[name]: name for name in (*axes.available, "principal")},
        }
        name, chosen = QInputDialog.getItem(
            window, "Export the samples", "Axes", list(targets), editable=False
        )
        if chosen and (
            path := ask_path(
                self._desk,
                "Export the samples",
                self._desk.stem + ".nc",
                {".nc": "NetCDF"},
                is_converted,
                _change_to_converted,
            )
        ):
            work = partial(
                write_netcdf,
                axes,
                path,
                target=targets[name],
                clock=settings.of(CLOCK),
                cleaning=settings.of(CLEANING),
                overwrite=True,
            )
            self._desk.activity.start(f"netcdf {path}", work, lambda _: self._desk.remark(f"Saved {path}"))

    def folder_of_files(self) -> None:
        desk, project = self._desk, self._document.project
        if not (
            source := QFileDialog.getExistingDirectory(
                desk.window, "The folder of files to analyse", desk.folder
            )
        ):
            return
        if not (
            parent := QFileDialog.getExistingDirectory(
                desk.window, "Where to put the results", desk.export_folder
            )
        ):
            return
        desk.export_folder, preset = parent, Preset.of(project.plan.settings)
        preset = Preset(preset.values | {JOB.name: {"name": desk.job.name}})
        out = unused_folder(Path(parent), f"{Path(source).name} results")
        # Column numbers and the like are those of the open file, which the others may not share.
        given = project.recording.source.options
        options = ReadOptions(given.rate_hz, given.unit, given.date_order)

        def work(task: Task) -> Batch:
            with Runner() as runner:
                return each_file(Path(source), out, preset.applied_to, Contents(), options, runner, task)

        def done(batch: Batch) -> None:
            words = f"The results of {counted(batch.written, 'file')} are in {out}."
            if batch.written < len(batch.lines):
                words += (
                    f" The other {len(batch.lines) - batch.written} could not be read; files.csv says why."
                )
            desk.offer_folder(words, out)

        desk.activity.start(f"batch {out}", work, done)

    def export_chosen(
        self, parent: Path, contents: Contents, heading: Mapping[str, object], ticks: dict[str, bool]
    ) -> None:
        """Keep the report's heading and which segments are ticked, and export to a new folder in `parent`."""
        plan = self._document.plan
        segments = tuple(replace(s, ticked=ticks.get(s.id, s.ticked)) for s in plan.segments)
        self._document.edit(
            "report choices",
            replace(plan, segments=segments, settings=plan.settings.changed(HEADING, heading)),
        )
        if segments and not any(view.plan.ticked for view in self._document.project.views):
            return self._desk.banner.announce("note", "Tick the segments that the report should hold.")
        self._desk.export_folder = str(parent)
        self._export(partial(_new_folder, parent, f"{self._desk.stem} results"), contents)


def _new_folder(parent: Path, name: str) -> Path:
    """Made as it is chosen, so that no other export takes the same name."""
    with explaining(parent, writing=True):
        (folder := unused_folder(parent, name)).mkdir(parents=True)
    return folder
