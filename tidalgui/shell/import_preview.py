"""The import preview: a file's first rows, what will be made of them, and every question that they raise."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QVBoxLayout,
    QWidget,
)

from tidalgui.errors import Question, UserError
from tidalgui.readers.preview import Preview, preview
from tidalgui.readers.record import ReadOptions
from tidalgui.shell.import_fields import ROLE_TITLES, field_groups, idle_fields, value_of
from tidalgui.shell.import_trial import TrialView
from tidalgui.workflows.activity import explained
from tidalgui.workflows.import_answers import forget, remember, remembered
from tidalgui.workflows.workspace import Desk
from widgets.banner import Banner
from widgets.form import Choice, Form
from widgets.table import Cell, Table
from widgets.text import label

__all__ = ["ROLES_ACROSS", "ImportPreview", "remembered"]

ROLES_ACROSS = 7
_MOVES_COLUMNS = ("sheet", "encoding", "separator", "first_row", "numbered")
_MOST_COLUMNS_SHOWN = 60
_MARKED = "background: rgba(214, 158, 46, 90); font-weight: bold; border-radius: 3px; padding: 0 4px"


class ImportPreview(QDialog):
    answered = Signal(object)

    def __init__(
        self, desk: Desk, path: Path, found: Preview, options: ReadOptions, question: Question | None = None
    ) -> None:
        """`question` is one that came up in reading the whole file, which its first rows may not raise."""
        super().__init__(desk.window)
        self.setWindowTitle(f"Import {path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._desk, self._path, self._found, self._options = desk, path, found, options
        self._signature, self._question, self._opened_with = found.signature, question, options
        self.notice, self.table, self.trial = Banner(closable=False), Table(), TrialView()
        self._role_grid, self._role_labels = QGridLayout(), list[QLabel]()
        self.roles: dict[str, Choice] = {}
        self.forms = [Form(fields) for fields in field_groups(found)]
        self.editors = {name: editor for form in self.forms for name, editor in form.editors.items()}
        self.keep = QCheckBox("Remember these answers for files with the same columns")
        self.keep.setChecked(True)
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self._answer)
        self.buttons.rejected.connect(self.reject)
        self._lay_out()
        self._show(found)
        if self.notice.isHidden() and options != ReadOptions():
            words = "These are the choices last made for a table like this one. Check that they still hold."
            self.notice.announce("note", words)
        self.resize(1080, 660) if found.kind else self.resize(560, 0)

    def _lay_out(self) -> None:
        views, forms, foot, column = QHBoxLayout(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        views.addWidget(self.table, 1)
        views.addWidget(self.trial, 1)
        forms.setSpacing(24)
        for form in self.forms:
            form.edited.connect(self._edited)
            forms.addWidget(form, 1 if form.editors else 0, Qt.AlignmentFlag.AlignTop)
        foot.addWidget(self.keep, 1)
        foot.addWidget(self.buttons)
        self._role_grid.setVerticalSpacing(2)
        column.addWidget(self.notice)
        column.addLayout(views, 1)
        column.addLayout(self._role_grid)
        column.addSpacing(8)
        column.addLayout(forms)
        column.addLayout(foot)
        self.table.setVisible(bool(self._found.kind))
        self.trial.setVisible(self._found.kind in ("text", "workbook"))
        self.keep.setVisible(bool(self._signature))

    @property
    def _questions(self) -> list[Question]:
        """That of the first rows, and that of the whole file while it has fields which they do not raise."""
        first, whole = self._found.question, self._question
        if whole is None or set(self._unanswered(whole)) <= set(first.fields if first else ()):
            return [first] if first else []
        return [first, whole] if first else [whole]

    def _unanswered(self, question: Question) -> list[str]:
        return [
            name
            for name in question.fields
            if getattr(self._options, name) == getattr(self._opened_with, name)
        ]

    @property
    def marked(self) -> set[str]:
        """The fields that wait for an answer."""
        first = self._found.question.fields if self._found.question else ()
        return {*first, *(self._unanswered(self._question) if self._question else ())}

    def _show(self, found: Preview) -> None:
        self._found = found
        rows: dict[str, Sequence[Cell]] = {
            str(i): [Cell(text) for text in row[:_MOST_COLUMNS_SHOWN]] for i, row in enumerate(found.rows)
        }
        self.table.set_rows(found.header[:_MOST_COLUMNS_SHOWN], rows)
        self.table.resizeColumnsToContents()
        self._show_roles()
        given = {name for name, value in vars(self._options).items() if value is not None}
        hidden = frozenset(idle_fields(found) - self.marked - given)
        for form in self.forms:
            values = {name: getattr(self._options, name) for name in form.editors}
            form.show_values(
                {name: "" if value is None else value for name, value in values.items()}, hidden=hidden
            )
            for name, editor in form.editors.items():
                _title_of(form, editor).setStyleSheet(_MARKED if name in self.marked else "")
        self.trial.show_trial(found.trial, is_settled=not self.marked)
        causes = [question.cause for question in self._questions] or [found.problem]
        if any(causes):
            self.notice.announce("caution", " ".join(causes))
        else:
            self.notice.hide()

    def _show_roles(self) -> None:
        found, choices = self._found, {"": "none", **self._found.choices}
        box = next(iter(self.roles.values()), None)
        shown = {box.itemData(i): box.itemText(i) for i in range(box.count())} if box else {}
        if tuple(self.roles) != found.roles or shown != choices:
            for widget in (*self._role_labels, *self.roles.values()):
                widget.hide()
                widget.deleteLater()
            self.roles = {role: Choice(choices) for role in found.roles}
            self._role_labels = [label(ROLE_TITLES.get(role, role), muted=True) for role in found.roles]
            for i, (title, box) in enumerate(zip(self._role_labels, self.roles.values(), strict=True)):
                box.activated.connect(self._roles_changed)
                box.setAccessibleName(title.text())
                self._role_grid.addWidget(title, 2 * (i // ROLES_ACROSS), i % ROLES_ACROSS)
                self._role_grid.addWidget(box, 2 * (i // ROLES_ACROSS) + 1, i % ROLES_ACROSS)
        for title, (role, box) in zip(self._role_labels, self.roles.items(), strict=True):
            box.setCurrentIndex(max(box.findData(dict(found.assigned).get(role, "")), 0))
            box.setToolTip(box.currentText() if "<" not in box.currentText() else "")
            title.setStyleSheet(_MARKED if "columns" in self.marked else "")

    def _chosen_columns(self) -> str | None:
        unlisted = [(role, choice) for role, choice in self._found.assigned if role not in self.roles]
        chosen = [(role, box.currentData()) for role, box in self.roles.items() if box.currentData()]
        return ",".join(f"{role}={choice}" for role, choice in chosen + unlisted) or None

    def _roles_changed(self) -> None:
        self._options = replace(self._options, columns=self._chosen_columns())
        if self._found.kind != "variables":
            self._try_again()

    def _edited(self, name: str, text: str) -> None:
        try:
            change: dict[str, Any] = {name: value_of(name, text)}
        except UserError as error:
            self._options = replace(self._options, **{name: None})
            return self.notice.announce("caution", str(error))
        if name in _MOVES_COLUMNS:
            change["columns"], self._question = None, None
        self._options = replace(self._options, **change)
        if self._found.kind in ("text", "workbook"):
            self._try_again()

    def _try_again(self) -> None:
        self._desk.activity.start(
            "preview",
            partial(preview, self._path, self._options),
            self._show,
            on_error=lambda error: self.notice.announce("caution", explained(error)),
            shown=False,
        )

    def _answer(self) -> None:
        self.buttons.setFocus()  # commits what is being typed
        if "columns" in self.marked:
            self._options = replace(self._options, columns=self._chosen_columns())
        still = [name for name in sorted(self.marked) if getattr(self._options, name) is None]
        if still:
            titles = (
                self.editors[name].accessibleName() if name in self.editors else "A velocity"
                for name in still
            )
            causes = " ".join(question.cause for question in self._questions)
            return self.notice.announce("caution", f"{causes} Still needed: {', '.join(titles)}.")
        if self.keep.isChecked() and self._signature:
            remember(self._desk, self._signature, self._options)
        else:
            forget(self._desk, self._signature)
        self.accept()
        self.answered.emit(self._options)

    def done(self, result: int) -> None:
        self._desk.activity.drop("preview")
        super().done(result)


def _title_of(form: Form, editor: QWidget) -> QWidget:
    rows = form.layout()
    assert isinstance(rows, QFormLayout)
    return rows.labelForField(editor)
