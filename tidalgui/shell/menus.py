"""The window's commands, and the menus and toolbar that offer them."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtCore import Qt, QTimer, qVersion
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QToolBar, QWidget

from tidalgui import __version__
from tidalgui.panels.results import ResultsPanel
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.workflows import saving
from tidalgui.workflows.document import Document
from tidalgui.workflows.exporting import Exporting
from tidalgui.workflows.opening import Opening
from tidalgui.workflows.preferences import Preferences
from tidalgui.workflows.workspace import Desk
from widgets import theme
from widgets.actions import action

NEED_A_PROJECT = "save save_as export samples add find analyse save_preset batch wide"
ABOUT = (
    f"TidalGUI {__version__}\nTurbulence analysis of tidal current measurements.\nBSD 3-Clause licence.\n\n"
    f"It uses Qt {qVersion()} and PySide6, © The Qt Company Ltd. and other contributors, under the GNU Lesser General "
    "Public License (LGPL), version 3. You may replace them with your own builds.\n\n"
    "An installed TidalGUI holds that licence, and those of its other libraries and fonts, in its folder “licences”."
)


class _Commanded(Protocol):
    """What the commands need of the window."""

    desk: Desk
    document: Document
    opening: Opening
    exporting: Exporting
    preferences: Preferences
    results: ResultsPanel
    segment_actions: SegmentActions
    commands: dict[str, QAction]

    def analyse(self) -> None: ...
    def arrange(self) -> None: ...
    def show_help(self) -> None: ...


def commands_of(window: _Commanded) -> dict[str, QAction]:
    desk, opening, stack = window.desk, window.opening, window.document.undo_stack
    frame = desk.window
    new = partial(action, frame)
    undo, redo = stack.createUndoAction(frame), stack.createRedoAction(frame)
    for step, name, keys in ((undo, "Undo", ["Ctrl+Z"]), (redo, "Redo", ["Ctrl+Y", "Ctrl+Shift+Z"])):
        step.setIcon(theme.icon(name.lower()))
        step.setIconText(name)
        step.setShortcuts([QKeySequence(key) for key in keys])

    def typed_then(run: Callable[[], object]) -> Callable[[], None]:
        """Toolbar buttons take no focus, so a number still being typed would otherwise be left out."""

        def committed() -> None:
            if (typing_in := frame.focusWidget()) is not None:
                typing_in.clearFocus()
            QTimer.singleShot(0, frame, run)

        return committed

    commands = {
        "open": new("&Open…", opening.choose, icon="folder-open-outline", keys="Ctrl+O"),
        "folder": new("Open a &folder…", opening.choose_folder),
        "add": new("Add an &instrument or model…", partial(opening.choose, adding=True)),
        "demo": new("Try the &demo", lambda: opening.open([])),
        "locate": new("&Locate the instrument files…", opening.locate),
        "save": new(
            "&Save", typed_then(partial(saving.save, desk)), icon="content-save-outline", keys="Ctrl+S"
        ),
        "save_as": new("Save &as…", typed_then(partial(saving.save, desk, ask=True)), keys="Ctrl+Shift+S"),
        "export": new(
            "&Export report…", typed_then(window.exporting.ask), icon="file-export-outline", keys="Ctrl+E"
        ),
        "samples": new("Export the samples as &NetCDF…", window.exporting.samples),
        "quit": new("&Quit", frame.close, keys="Ctrl+Q"),
        "undo": undo,
        "redo": redo,
        "find": new(
            "&Find ebb/flood",
            typed_then(desk.editing.find),
            icon="sine-wave",
            keys="Ctrl+F",
            tip="Replace the segments with those found in the record",
        ),
        "analyse": new(
            "&Analyse", typed_then(window.analyse), icon="play", keys="F5", tip="Analyse the ticked segments"
        ),
        "cancel": new("&Cancel the work", desk.activity.cancel, keys="Shift+F5"),
        "next": new("&Next study", partial(window.results.tabs.step, 1), keys="Ctrl+Tab"),
        "previous": new("&Previous study", partial(window.results.tabs.step, -1), keys="Ctrl+Shift+Tab"),
        "wide": new(
            "&Results only",
            window.arrange,
            icon="arrow-expand",
            keys="F11",
            tip="Give the results the whole window",
        ),
        "save_preset": new("&Save as a preset…", typed_then(window.preferences.save_preset)),
        "batch": new(
            "Apply these settings to a &folder of files…", typed_then(window.exporting.folder_of_files)
        ),
        "cache": new("&Cache…", window.preferences.show_cache),
        "help": new(
            "&Help",
            window.show_help,
            icon="help-circle-outline",
            keys="F1",
            tip="How to read what is in view",
        ),
        "log": new("Save the &log…", desk.save_log),
        "about": new("&About TidalGUI", lambda: QMessageBox.about(frame, "About TidalGUI", ABOUT)),
    }
    commands["wide"].setCheckable(True)
    return commands


def add_menus(window: _Commanded) -> QToolBar:
    def add(to: QWidget, names: str) -> None:
        for name in names.split():
            to.addAction(window.commands.get(name) or _separator(to))

    def listing(parent: QMenu, title: str, fill: Callable[[QMenu], None]) -> QMenu:
        menu = parent.addMenu(title)
        menu.aboutToShow.connect(lambda: fill(menu))
        return menu

    def list_recent(menu: QMenu) -> None:
        menu.clear()
        for path in window.desk.recent:
            menu.addAction(str(path).replace("&", "&&"), partial(window.opening.open, [path]))

    file, edit, view, settings, about = map(
        window.desk.window.menuBar().addMenu, ("&File", "&Edit", "&View", "&Settings", "&Help")
    )
    add(file, "open folder")
    listing(file, "Open &recent", list_recent)
    add(file, "demo | add locate | save save_as export samples | quit")
    add(edit, "undo redo | find analyse cancel |")
    window.segment_actions.fill(edit)
    add(view, "wide next previous |")
    window.preferences.list_themes(view.addMenu("&Theme"))
    add(settings, "save_preset")
    window.commands["presets"] = listing(
        settings, "&Apply a preset", window.preferences.list_presets
    ).menuAction()
    listing(settings, "&Remove a preset", partial(window.preferences.list_presets, removing=True))
    add(settings, "| batch | cache")
    add(about, "help log about")
    toolbar = window.desk.window.addToolBar("Main")
    toolbar.setMovable(False)
    toolbar.toggleViewAction().setVisible(False)
    toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    add(toolbar, "open save | undo redo | find | analyse | export | wide help")
    return toolbar


def _separator(parent: QWidget) -> QAction:
    line = QAction(parent)
    line.setSeparator(True)
    return line
