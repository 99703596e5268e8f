"""What the window's workflows all work with: the document, the jobs, the messages and the preferences."""

from pathlib import Path
from typing import cast

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMainWindow

from tidalgui.panels.activity import Activity
from tidalgui.panels.document import Document
from tidalgui.panels.editing import Editing
from tidalgui.places import state_folder
from tidalgui.project.model import FIRST
from widgets.banner import Banner

MOST_RECENT = 8


class Desk:
    def __init__(self, window: QMainWindow) -> None:
        self.window = window
        self.document = Document(window)
        self.editing = Editing(self.document)
        self.activity, self.banner = Activity(), Banner()
        self.preferences = QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)
        self.activity.failed.connect(self.complain)
        self.editing.refused.connect(lambda text: self.banner.announce("caution", text))
        self.editing.remarked.connect(self.remark)

    def complain(self, text: str) -> None:
        self.banner.announce("refused", text)

    def remark(self, text: str) -> None:
        self.window.statusBar().showMessage(text, 12_000)

    @property
    def stem(self) -> str:
        """A name for what is made from the open project."""
        files = self.document.project.recordings[FIRST].source.files
        return (self.document.path or (files[0].path if files else Path("Synthetic demo"))).stem

    @property
    def folder(self) -> str:
        """Where file dialogs start."""
        return str(self.preferences.value("folder", str(Path.home())))

    @folder.setter
    def folder(self, folder: str) -> None:
        self.preferences.setValue("folder", folder)

    @property
    def recent(self) -> list[Path]:
        return [Path(path) for path in cast(list[str], self.preferences.value("recent", [], list))]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys((path.absolute(), *self.recent))
        self.preferences.setValue("recent", [str(path) for path in paths][:MOST_RECENT])
        self.folder = str(path.absolute().parent)
