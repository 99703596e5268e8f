"""The main window: it joins the workflows and lays the panels out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QVBoxLayout, QWidget

import resources
from tidalgui import studies
from tidalgui.errors import Question
from tidalgui.panels._jobs import JobButtons, JobList
from tidalgui.panels._points_list import PointsList
from tidalgui.panels.channels import ChannelsPanel
from tidalgui.panels.cleaning import CleaningPanel
from tidalgui.panels.files import FilesPanel
from tidalgui.panels.import_progress import Arriving
from tidalgui.panels.results import ResultsPanel
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.panels.segments import SegmentsPanel
from tidalgui.panels.study_tabs import CLEANING_TITLE
from tidalgui.panels.timeline import TimelinePanel
from tidalgui.panels.welcome import Welcome
from tidalgui.project.model import SITE
from tidalgui.readers.preview import Preview
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.export_dialog import ExportDialog
from tidalgui.shell.help import GUIDE, HelpWindow
from tidalgui.shell.import_preview import ImportPreview
from tidalgui.shell.menus import NEED_A_PROJECT, add_menus, commands_of
from tidalgui.workflows import saving
from tidalgui.workflows.analysing import Analysing
from tidalgui.workflows.autosave import Autosave
from tidalgui.workflows.exporting import Exporting
from tidalgui.workflows.opening import Opening
from tidalgui.workflows.preferences import Preferences
from tidalgui.workflows.workspace import Desk
from widgets import theme

_TIMELINE_SHARES = {"point": [2100, 4400], "profiler": [2700, 3800], "model": [1750, 4750]}
_MIN_TIMELINE_PIXELS = {"point": 150, "profiler": 185, "model": 150}
_MIN_PLOT_PIXELS = 260


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.desk = desk = Desk(self)
        theme.apply(str(desk.preferences.value("theme", "")))
        self.document = desk.document
        self.autosave = Autosave(desk)
        self.opening = Opening(desk, self.autosave)
        self.analysing = Analysing(desk, self.opening.load_samples)
        self.exporting, self.preferences = Exporting(desk, self.analysing), Preferences(desk)
        self.segment_actions = SegmentActions(desk)
        self.job = JobList(desk)
        self.job_buttons = JobButtons(self.job)
        self.welcome = Welcome(self.opening.choose, self.opening.open, desk.recent, self.job_buttons)
        self.arriving = Arriving(desk)
        self.files, self.segments = FilesPanel(desk, self.opening), SegmentsPanel(desk, self.segment_actions)
        self.points = PointsList(desk)
        self.timeline = TimelinePanel(desk, self.segment_actions)
        self.cleaning = CleaningPanel(desk, self.timeline)
        self.channels = ChannelsPanel(desk, self.timeline.timeline)
        self.results = ResultsPanel(desk, self.analysing.analyse, self.cleaning, self.channels)
        self.help: HelpWindow | None = None
        self._leaving = self._closed = False
        self._kind = ""
        self.commands: dict[str, QAction] = commands_of(self)
        self._lay_out()
        self.toolbar = add_menus(self)
        self.toolbar.insertWidget(self.commands["analyse"], self.job)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(resources.path("icon.svg"))))
        self.resize(1366, 700)
        if isinstance(geometry := desk.preferences.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self.document.changed.connect(self._follow_document)
        self.arriving.changed.connect(self._follow_document)
        self.document.samples_changed.connect(self._make_room)
        desk.activity.busy_changed.connect(lambda: self.commands["cancel"].setEnabled(desk.activity.busy))
        self.commands["cancel"].setEnabled(False)
        self.results.start.clicked.connect(self.commands["analyse"].trigger)
        self.results.charts.time_picked.connect(self.timeline.show_moment)
        self.results.view.used_changed.connect(self.timeline.show_used)
        self.results.tabs.changed.connect(self._follow_tabs)
        self.results.view.drawn.connect(lambda: QTimer.singleShot(0, self, self._give_plots_room))
        self.results.overview.analyse_wanted.connect(self.commands["analyse"].trigger)
        self.results.overview.export_wanted.connect(self.commands["export"].trigger)
        self.results.settings_wanted.connect(self._show_settings)
        self.document.opened.connect(self.files.greet)
        self.opening.import_started.connect(self.arriving.expect)
        self.document.opened.connect(self.arriving.hand_over)
        self.opening.preview_wanted.connect(self._preview_import)
        self.exporting.choices_wanted.connect(self._ask_export)
        self._follow_document()
        self.opening.offer_recovery()

    def analyse(self) -> None:
        self.results.show_results()
        self.analysing.analyse(also=self.results.in_view)

    def show_help(self) -> None:
        self.help = self.help or HelpWindow(self)
        tab = self.results.tabs.current if self.document.is_open else None
        self.help.show_topic(GUIDE if tab is None else tab.lower() if isinstance(tab, str) else tab.name)

    def arrange(self) -> None:
        for panel in (self._left, self.timeline):
            panel.setVisible(not self.commands["wide"].isChecked())

    def _follow_tabs(self) -> None:
        if self.results.tabs.current == CLEANING_TITLE:
            self.files.show_cleaning()

    def _give_plots_room(self) -> None:
        """The timeline gives way to plots that are too low to read, unless the user has set its height."""
        plots = [plot.view.height() for plot in self.results.charts.plots if plot.isVisible()]
        if (
            not plots
            or self.desk.preferences.contains(f"layout/{self._kind}")
            or not self.timeline.isVisible()
        ):
            return
        timeline, results = self._right.sizes()
        given = min(_MIN_PLOT_PIXELS - min(plots), timeline - _MIN_TIMELINE_PIXELS[self._kind])
        if given > 0:
            self._right.setSizes([timeline - given, results + given])

    def _show_settings(self, group: str) -> None:
        tabs = self.files.tabs
        titles = [tabs.tabText(index) for index in range(tabs.count())]
        title = studies.group_named(group).title
        tabs.setCurrentIndex(titles.index(title if title in titles else SITE.title))

    def _preview_import(
        self,
        path: Path,
        found: Preview,
        options: ReadOptions,
        question: Question | None,
        then: Callable[[ReadOptions], None],
    ) -> None:
        dialog = ImportPreview(self.desk, path, found, options, question)
        dialog.answered.connect(then)
        dialog.open()

    def _ask_export(self) -> None:
        dialog = ExportDialog(self.desk)

        def chosen() -> None:
            parent = Path(dialog.folder.text().strip()).expanduser()
            self.exporting.export_chosen(parent, dialog.contents, dialog.heading, dialog.segments.ticks)

        dialog.accepted.connect(chosen)
        dialog.open()

    def _lay_out(self) -> None:
        whole = QSplitter(childrenCollapsible=False)
        self._left, self._right = (
            QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False) for _ in range(2)
        )
        for side, upper, lower in (
            (self._left, self.files, self.segments),
            (self._right, self.timeline, self.results),
        ):
            side.addWidget(upper)
            side.addWidget(lower)
            whole.addWidget(side)
        self._left.addWidget(self.points)
        self._left.setSizes([3400, 3000, 3000])
        whole.setSizes([346, 1014])
        whole.setStretchFactor(1, 1)
        for name, splitter in {
            "whole": whole,
            "left": self._left,
            "results": self.results.view.across,
        }.items():
            self._restore(name, splitter)
            splitter.splitterMoved.connect(partial(self._remember, name, splitter))
        self._right.splitterMoved.connect(lambda *_: self._remember(self._kind, self._right))
        self._pages = QStackedWidget()
        for page in (self.welcome, self.arriving, whole):
            self._pages.addWidget(page)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.desk.banner)
        column.addWidget(self._pages, 1)
        self.setCentralWidget(centre)
        self.statusBar().addPermanentWidget(self.desk.activity)
        self.desk.activity.hide()

    def _remember(self, name: str, splitter: QSplitter, *_: object) -> None:
        self.desk.preferences.setValue(f"layout/{name}", splitter.saveState())

    def _restore(self, name: str, splitter: QSplitter) -> None:
        if isinstance(state := self.desk.preferences.value(f"layout/{name}"), QByteArray):
            splitter.restoreState(state)

    def _follow_document(self) -> None:
        document = self.document
        self._pages.setCurrentIndex(2 if document.is_open else int(self.arriving.has_samples))
        is_traverse = document.is_open and document.project.is_traverse
        self.points.setVisible(is_traverse)
        self.segments.setVisible(not is_traverse)
        for name in (*NEED_A_PROJECT.split(), "presets"):
            self.commands[name].setEnabled(document.is_open)
        self.commands["find"].setVisible(not is_traverse)
        self.commands["locate"].setEnabled(document.is_open and document.deployment is None)
        self.setWindowTitle(f"{self.desk.stem}[*] – TidalGUI" if document.is_open else "TidalGUI[*]")
        self.setWindowModified(document.modified)

    def _make_room(self) -> None:
        """The timeline's height is remembered for each kind of data."""
        kind = self.document.project.recording.record.kind.replace("shear", "point")
        if kind != self._kind:
            self._kind = kind
            self._right.setSizes(_TIMELINE_SHARES[kind])
            self._restore(kind, self._right)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]:
            event.acceptProposedAction()
            QTimer.singleShot(0, self, partial(self.opening.open, paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.document.modified and not self._leaving:
            event.ignore()
            saving.after_leaving(self.desk, lambda: QTimer.singleShot(0, self, self.leave))
        elif not self._closed:
            self._closed = True
            self.desk.preferences.setValue("geometry", self.saveGeometry())
            self.opening.stop()
            self.desk.activity.shut_down()
            self.autosave.stop()

    def leave(self) -> None:
        """Close without asking about unsaved changes."""
        self._leaving = True
        self.close()
