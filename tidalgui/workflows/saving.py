"""Saving the project, and making sure that nothing unsaved is left behind."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMessageBox

from tidalgui.jobs import Task
from tidalgui.project import storage
from tidalgui.project.model import Project
from tidalgui.workflows.workspace import Desk

Button = QMessageBox.StandardButton


def ask_path(
    desk: Desk,
    title: str,
    name: str,
    kinds: dict[str, str],
    is_own: Callable[[Path], bool] = lambda _: False,
    changed: Callable[[Path], str] = lambda _: "",
) -> Path | None:
    """Where to save, with one of the suffixes in `kinds`, which maps them to their descriptions.

    Whatever lies at the path that it gives may be replaced. `is_own` and `changed` are as for `check_replaceable`.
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
        return path if desk.may_replace(path, is_own, always_ask=True, changed=changed) else None
    return path if desk.may_replace(path, is_own, changed=changed) else None


def save(desk: Desk, *, ask: bool = False, then: Callable[[], object] = lambda: None) -> None:
    document = desk.document

    def changed(path: Path) -> str:
        """A save from this window that is under way changes the file too."""
        is_own_file = document.path is not None and path.resolve() == document.path.resolve()
        return (
            storage._since(document._stamp)(path)
            if is_own_file and not desk.activity.running(f"save {path}")
            else ""
        )

    if ask or document.path is None:
        name, kinds = desk.stem + storage.SUFFIX, {storage.SUFFIX: "TidalGUI project"}
        path = ask_path(desk, "Save the project", name, kinds, storage.is_saved_project, changed)
    else:
        path = (
            document.path
            if desk.may_replace(document.path, storage.is_saved_project, changed=changed)
            else None
        )
    if path is None:
        return
    project, opening = document.project, document._openings

    def saved(stamp: str) -> None:
        desk.remember(path)
        desk.remark(f"Saved {path}")
        if document._openings == opening:
            document.mark_saved(project, path, stamp)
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
        save(desk, then=_unless_edited(desk, then, lambda: after_leaving(desk, then)))
    elif answer == Button.Discard:
        then()


def _unless_edited(
    desk: Desk, then: Callable[..., object], again: Callable[[], object]
) -> Callable[..., object]:
    """For the end of a job during which the user may go on editing: `then` if they did not, and else `again`."""
    document = desk.document
    plan = document.plan if document.is_open else None
    return lambda *result: again() if document.modified and document.plan != plan else then(*result)


def _write(project: Project, path: Path, task: Task) -> str:
    task.activity = f"Saving {path.name}"
    return storage.save(project, path, overwrite=True)
