"""Saving the project, and making sure that nothing unsaved is left behind."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox

from tidalgui.jobs import Task
from tidalgui.project import storage
from tidalgui.project.model import FIRST, Project
from tidalgui.workflows.workspace import Desk

Button = QMessageBox.StandardButton


def ask_path(
    desk: Desk,
    title: str,
    name: str,
    kinds: dict[str, str],
    is_own: Callable[[Path], bool] = lambda _: False,
) -> Path | None:
    """Where to save, with one of the suffixes in `kinds`, which maps them to their descriptions.

    Whatever lies at the path that it gives may be replaced. `is_own` is as for `check_replaceable`.
    """
    filters = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    chosen, used = QFileDialog.getSaveFileName(
        desk.window, title, str(Path(desk.folder) / name), ";;".join(filters)
    )
    if not chosen:
        return None
    path = Path(chosen)
    desk.folder = str(path.parent)
    if path.suffix.lower() not in kinds:
        # The dialog asked about the name as typed, so even a file of TidalGUI's needs a question.
        path = path.with_name(path.name + filters.get(used, next(iter(kinds))))
        return path if desk.may_replace(path, is_own, always_ask=True) else None
    return path if desk.may_replace(path, is_own) else None


def save(desk: Desk, *, ask: bool = False, then: Callable[[], object] = lambda: None) -> None:
    document = desk.document
    if ask or document.path is None:
        kinds = {storage.SUFFIX: "TidalGUI project"}
        path = ask_path(desk, "Save the project", desk.stem + storage.SUFFIX, kinds, storage.is_saved_project)
    else:
        path = document.path if desk.may_replace(document.path, storage.is_saved_project) else None
    if path is None:
        return
    project = document.project

    def saved(_: None) -> None:
        desk.remember(path)
        desk.remark(f"Saved {path}")
        if document.project.recordings[FIRST].source.identity == project.recordings[FIRST].source.identity:
            document.mark_saved(project, path)
        then()

    desk.activity.start(f"save {path}", partial(_write, project, path), saved, is_save=True)


def after_leaving(desk: Desk, then: Callable[[], object]) -> None:
    """Go on once the open project is saved, or the user has let its changes go."""
    answer = Button.Discard
    if desk.document.modified:
        choices = Button.Save | Button.Discard | Button.Cancel
        answer = QMessageBox.question(
            desk.window, "TidalGUI", "Save the changes to this project?", choices, Button.Save
        )
    if answer == Button.Save:
        save(desk, then=then)
    elif answer == Button.Discard:
        then()


def _write(project: Project, path: Path, task: Task) -> None:
    task.activity = f"Saving {path.name}"
    storage.save(project, path, overwrite=True)
