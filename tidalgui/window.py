"""The main window: it lays the panels out and gives the workflows their menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import qtawesome
from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QMessageBox,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

import resources
from tidalgui import __version__
from tidalgui.panels import saving
from tidalgui.panels.actions import action
from tidalgui.panels.analysing import Analysing
from tidalgui.panels.autosave import Autosave
from tidalgui.panels.cleaning import CleaningPanel
from tidalgui.panels.desk import Desk
from tidalgui.panels.files import FilesPanel
from tidalgui.panels.opening import Opening
from tidalgui.panels.results import ResultsPanel
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.panels.segments import SegmentsPanel
from tidalgui.panels.timeline import TimelinePanel
from tidalgui.panels.welcome import Welcome


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.desk = desk = Desk(self)
        self.document = desk.document
        self.autosave = Autosave(desk)
        self.opening = Opening(desk, self.autosave)
        self.analysing = Analysing(desk, self.opening.load_samples)
        self.segment_actions = SegmentActions(desk)
        self.welcome = Welcome(self.opening.choose, self.opening.open, desk.recent)
        self.files, self.segments = FilesPanel(desk, self.opening), SegmentsPanel(desk, self.segment_actions)
        self.timeline = TimelinePanel(desk, self.segment_actions)
        self.cleaning = CleaningPanel(desk, self.timeline)
        self.results = ResultsPanel(desk, self.analysing.analyse, self.cleaning)
        self._leaving = self._closed = self._has_profiler = False
        self.commands = self._commands()
        self._lay_out()
        self._add_menus()
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(resources.path("icon.svg"))))
        self.resize(1366, 730)
        if isinstance(geometry := desk.preferences.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self.document.changed.connect(self._follow_document)
        self.document.samples_changed.connect(self._make_room)
        self.results.charts.time_picked.connect(self.timeline.show_moment)
        self.results.tabs.tabBarClicked.connect(lambda index: None if index else self.files.show_cleaning())
        self._follow_document()
        self.opening.offer_recovery()

    def _commands(self) -> dict[str, QAction]:
        desk, stack = self.desk, self.document.undo_stack
        undo, redo = stack.createUndoAction(self), stack.createRedoAction(self)
        for step, name, keys in ((undo, "Undo", ["Ctrl+Z"]), (redo, "Redo", ["Ctrl+Y", "Ctrl+Shift+Z"])):
            step.setIcon(qtawesome.icon(f"mdi6.{name.lower()}"))
            step.setIconText(name)
            step.setShortcuts([QKeySequence(key) for key in keys])
        return {
            "open": action(self, "&Open…", self.opening.choose, icon="folder-open-outline", keys="Ctrl+O"),
            "folder": action(self, "Open a &folder…", self.opening.choose_folder),
            "add": action(self, "Add an &instrument…", partial(self.opening.choose, adding=True)),
            "samples": action(self, "Export the samples as &NetCDF…", self.analysing.export_samples),
            "demo": action(self, "Try the &demo", lambda: self.opening.open([])),
            "save": action(
                self,
                "&Save",
                self._typed_then(lambda: saving.save(desk)),
                icon="content-save-outline",
                keys="Ctrl+S",
            ),
            "save_as": action(
                self, "Save &as…", self._typed_then(lambda: saving.save(desk, ask=True)), keys="Ctrl+Shift+S"
            ),
            "locate": action(self, "&Locate the instrument files…", self.opening.locate),
            "export": action(
                self,
                "&Export report…",
                self._typed_then(self.analysing.export),
                icon="file-export-outline",
                keys="Ctrl+E",
            ),
            "quit": action(self, "&Quit", self.close, keys="Ctrl+Q"),
            "undo": undo,
            "redo": redo,
            "find": action(
                self,
                "&Find ebb/flood",
                self._typed_then(desk.editing.find),
                icon="sine-wave",
                tip="Replace the segments with those found in the record",
            ),
            "analyse": action(
                self,
                "&Analyse",
                self._typed_then(self._analyse),
                icon="play",
                keys="F5",
                tip="Analyse the ticked segments",
            ),
            "about": action(self, "&About TidalGUI", self._about),
        }

    def _typed_then(self, run: Callable[[], object]) -> Callable[[], None]:
        """Toolbar buttons take no focus, so a number still being typed would otherwise be left out."""

        def committed() -> None:
            if (typing_in := self.focusWidget()) is not None:
                typing_in.clearFocus()
            QTimer.singleShot(0, self, run)

        return committed

    def _lay_out(self) -> None:
        whole = QSplitter(childrenCollapsible=False)
        for upper, lower, sizes in (
            (self.files, self.segments, [3400, 3000]),
            (self.timeline, self.results, [2300, 4200]),
        ):
            side = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
            side.addWidget(upper)
            side.addWidget(lower)
            side.setSizes(sizes)
            whole.addWidget(side)
        self._timeline_split = side
        whole.setSizes([370, 990])
        whole.setStretchFactor(1, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(whole)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.desk.banner)
        column.addWidget(self._pages, 1)
        self.setCentralWidget(centre)
        self.statusBar().addPermanentWidget(self.desk.activity)
        self.desk.activity.hide()

    def _add_menus(self) -> None:
        def add(to: QMenu | QWidget, names: str) -> None:
            for name in names.split():
                to.addAction(self.commands.get(name) or _separator(to))

        file, edit = self.menuBar().addMenu("&File"), self.menuBar().addMenu("&Edit")
        add(file, "open folder")
        self._recent = file.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        add(file, "demo | add locate | save save_as export samples | quit")
        add(edit, "undo redo | find analyse |")
        self.segment_actions.fill(edit)
        add(self.menuBar().addMenu("&Help"), "about")
        self.toolbar = self.addToolBar("Main")
        self.toolbar.setMovable(False)
        self.toolbar.toggleViewAction().setVisible(False)
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        add(self.toolbar, "open save | undo redo | find | analyse | export")

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self.desk.recent:
            self._recent.addAction(str(path).replace("&", "&&"), partial(self.opening.open, [path]))

    def _follow_document(self) -> None:
        document = self.document
        self._pages.setCurrentIndex(int(document.is_open))
        for name in ("save", "save_as", "export", "samples", "add", "find", "analyse"):
            self.commands[name].setEnabled(document.is_open)
        self.commands["locate"].setEnabled(document.is_open and document.deployment is None)
        self.setWindowTitle(f"{self.desk.stem}[*] – TidalGUI" if document.is_open else "TidalGUI[*]")
        self.setWindowModified(document.modified)

    def _make_room(self) -> None:
        profiler = any(recording.section for recording in self.document.project.recordings.values())
        if profiler != self._has_profiler:
            self._has_profiler = profiler
            self._timeline_split.setSizes([2900, 3600] if profiler else [2300, 4200])

    def _analyse(self) -> None:
        self.results.show_results()
        self.analysing.analyse(list(dict.fromkeys((*self.analysing.usual(), *self.results.in_view))))

    def _about(self) -> None:
        text = f"TidalGUI {__version__}\nTurbulence analysis of tidal current measurements.\nBSD 3-Clause licence."
        QMessageBox.about(self, "About TidalGUI", text)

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
            self.desk.activity.shut_down()
            self.autosave.stop()

    def leave(self) -> None:
        """Close without asking about unsaved changes."""
        self._leaving = True
        self.close()


def _separator(parent: QWidget) -> QAction:
    line = QAction(parent)
    line.setSeparator(True)
    return line
