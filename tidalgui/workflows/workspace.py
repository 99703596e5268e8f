"""What the window's workflows all work with: the document, the jobs, the messages and the preferences."""

import platform
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QSettings, QStandardPaths, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMessageBox

from tidalgui import __version__
from tidalgui._startup.installed import outside_the_bundle
from tidalgui._storage.places import log_path, state_folder, write_whole
from tidalgui.errors import FileError, UserError
from tidalgui.project.model import FIRST
from tidalgui.project.overwriting import Occupied, check_replaceable
from tidalgui.studies._jobs import JOB, JOBS, TURBULENCE, Job, job_of
from tidalgui.workflows.activity import Activity, explained
from tidalgui.workflows.document import Document
from tidalgui.workflows.editing import Editing
from widgets.banner import Banner

MOST_RECENT = 8


def _is_saved_log(path: Path) -> bool:
    with path.open("rb") as file:
        return re.match(rb"TidalGUI [\d.]+ on \S+\n", file.read(500)) is not None


def _show(path: Path) -> None:
    with outside_the_bundle():
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))


class Desk:
    def __init__(self, window: QMainWindow) -> None:
        self.window = window
        self.document = Document(window)
        self.editing = Editing(self.document)
        self.activity, self.banner = Activity(), Banner()
        self.preferences = QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)
        self.activity._complained.connect(lambda text, internal: self.complain(text, internal=internal))
        self.editing.refused.connect(lambda text: self.banner.announce("caution", text))
        self.editing.remarked.connect(self.remark)

    def complain(self, text: str, *, internal: bool = False) -> None:
        """With `internal`, it was a fault of the program, and the log is offered."""
        self.banner.announce("refused", text, {"Save the log…": self.save_log} if internal else {})

    def _complain_of(self, error: BaseException) -> None:
        self.complain(explained(error), internal=not isinstance(error, UserError))

    def may_replace(
        self,
        path: Path,
        is_own: Callable[[Path], bool],
        *,
        always_ask: bool = False,
        changed: Callable[[Path], str] = lambda _: "",
    ) -> bool:
        """The rule of `check_replaceable`, with a question in place of `--overwrite`."""
        sources = self.document.project.sources if self.document.is_open else ()
        try:
            check_replaceable(path, is_own, sources=sources, changed=changed)
        except Occupied as error:
            words = (
                f"“{path.name}” {error._why}. Replace it for good? To keep it, choose No and another name."
            )
        except FileError as error:
            self.complain(str(error))
            return False
        else:
            if not (always_ask and path.exists()):
                return True
            words = f"“{path.name}” exists. Replace it?"
        yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
        return QMessageBox.question(self.window, "TidalGUI", words, yes | no, no) == yes

    def save_log(self) -> None:
        usual = str(Path(self.export_folder) / "TidalGUI log.txt")
        chosen = QFileDialog.getSaveFileName(self.window, "Save the log", usual)[0]
        if chosen and self.may_replace(Path(chosen), _is_saved_log):
            about = f"TidalGUI {__version__} on {platform.platform()}\n".encode()
            write_whole(
                Path(chosen), about + (log_path().read_bytes() if log_path().exists() else b"No errors.\n")
            )
            self.remark(f"Saved {chosen}. It may name your files, but holds none of their data.")

    def offer_folder(self, text: str, folder: Path, report: Path | None = None) -> None:
        places = {"Open the report": report, "Show the folder": folder}
        self.banner.announce(
            "ok", text, {name: partial(_show, path) for name, path in places.items() if path}
        )

    def remark(self, text: str) -> None:
        self.window.statusBar().showMessage(text, 12_000)

    @property
    def job(self) -> Job:
        """That of the open project, or else the one last chosen. Files that are opened take it."""
        if self.document.is_open:
            return job_of(self.document.project)
        return JOBS.get(str(self.preferences.value("job")), TURBULENCE)

    def choose_job(self, name: str) -> None:
        self.preferences.setValue("job", name)
        if self.document.is_open:
            self.editing.change(JOB, {"name": name})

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
    def export_folder(self) -> str:
        """Where results go. Unlike `folder`, it does not follow the instrument files."""
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        return str(
            self.preferences.value(
                "export_folder", documents if Path(documents).is_dir() else str(Path.home())
            )
        )

    @export_folder.setter
    def export_folder(self, folder: str) -> None:
        self.preferences.setValue("export_folder", folder)

    @property
    def recent(self) -> list[Path]:
        return [Path(path) for path in cast(list[str], self.preferences.value("recent", [], list))]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys((path.absolute(), *self.recent))
        self.preferences.setValue("recent", [str(path) for path in paths][:MOST_RECENT])
        self.folder = str(path.absolute().parent)
