"""The import preview: a file's first rows, what was guessed about them, and any question it raises."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QHBoxLayout, QVBoxLayout

from tidalgui.errors import Question
from tidalgui.readers.counted_time import TIME_UNITS
from tidalgui.readers.preview import Preview, preview
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions
from tidalgui.workflows.import_answers import remember, remembered
from tidalgui.workflows.workspace import Desk
from widgets.banner import Banner
from widgets.form import Choice, Field, Form
from widgets.table import Cell, Table
from widgets.text import label

__all__ = ["ROLES_ACROSS", "ImportPreview", "remembered"]

_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "mac-roman")
_MARKS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", "|": "bar", ".": "point"}
_LAYOUT = ("sheet", "encoding", "separator", "decimal", "first_row")
ROLES_ACROSS = 5


def _fields(found: Preview) -> tuple[list[Field], list[Field]]:
    """Those about the layout, and those about the quantities."""

    def choice(name: str, title: str, help: str, values: dict[str, str]) -> Field:
        guess = getattr(found.guessed, name)
        return Field(
            name,
            title,
            help,
            choices={"": f"automatic ({_MARKS.get(guess, guess)})" if guess else "automatic", **values},
        )

    layout = {
        "workbook": [
            choice("sheet", "Sheet", "Automatic takes the one with most rows.", {s: s for s in found.sheets})
        ],
        "text": [
            choice(
                "encoding",
                "Encoding",
                "Change this if letters look wrong.",
                {name: name for name in _ENCODINGS},
            ),
            choice(
                "separator", "Separator", "What stands between the cells.", {m: _MARKS[m] for m in ",;\t |"}
            ),
        ],
    }.get(found.kind, [])
    if layout:
        layout.append(
            choice("decimal", "Decimal mark", "As in 1.5 or 1,5.", {mark: _MARKS[mark] for mark in ".,"})
        )
        layout.append(
            Field(
                "first_row",
                "First row of data",
                "Counted from 1.",
                placeholder=f"automatic ({found.guessed.first_row or '?'})",
            )
        )
    quantities = [
        Field(
            "rate_hz",
            "Sampling rate (Hz)",
            "Needed only if the file has no times.",
            placeholder="from the times",
        ),
        choice(
            "unit",
            "Unit of velocity",
            "Used where the file names none.",
            {unit: unit for unit in METRES_PER_SECOND},
        ),
        choice("time_unit", "Numeric times are", "What a time column of plain numbers counts.", TIME_UNITS),
        choice(
            "date_order", "Dates are", "How to read 01/02/2024.", {"dmy": "day first", "mdy": "month first"}
        ),
    ]
    return layout, quantities if found.kind else [quantities[0], quantities[3]]


class ImportPreview(QDialog):
    answered = Signal(object)

    def __init__(
        self, desk: Desk, path: Path, found: Preview, options: ReadOptions, question: Question | None = None
    ) -> None:
        super().__init__(desk.window)
        self.setWindowTitle(f"Import {path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question = question or found.question
        self._desk, self._path, self._found, self._options = desk, path, found, options
        self._signature, self._needed = found.signature, question.fields if question else ()
        self.notice, self.table, self._role_grid = Banner(closable=False), Table(), QGridLayout()
        self.roles: dict[str, Choice] = {}
        self.forms = [Form(fields) for fields in _fields(found)]
        self.editors = self.forms[0].editors | self.forms[1].editors
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self._answer)
        self.buttons.rejected.connect(self.reject)
        forms, column = QHBoxLayout(), QVBoxLayout(self)
        forms.setSpacing(24)
        for form in self.forms:
            form.edited.connect(self._edited)
            forms.addWidget(form, int(bool(form.editors)))
        column.addWidget(self.notice)
        column.addWidget(self.table, 1)
        column.addLayout(self._role_grid)
        column.addSpacing(8)
        column.addLayout(forms)
        column.addWidget(self.buttons)
        self._show(found)
        if question is not None:
            self.notice.announce("caution", question.cause)
        elif options != ReadOptions():
            self.notice.announce(
                "note",
                "These are the choices last made for a table like this one. Check that they still hold.",
            )
        self.resize(820, 540 if found.kind else 0)

    def _show(self, found: Preview) -> None:
        self._found = found
        self.table.setVisible(bool(found.kind))
        self.table.set_rows(
            found.header, {str(i): [Cell(text) for text in row] for i, row in enumerate(found.rows)}
        )
        self.table.resizeColumnsToContents()
        while (item := self._role_grid.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.hide()
                widget.deleteLater()
        self.roles = {role: Choice({"": "none", **found.choices}) for role in found.roles}
        for i, (role, box) in enumerate(self.roles.items()):
            box.setCurrentIndex(max(box.findData(dict(found.assigned).get(role, "")), 0))
            box.activated.connect(self._roles_changed)
            self._role_grid.addWidget(label(role, muted=True), 2 * (i // ROLES_ACROSS), i % ROLES_ACROSS)
            self._role_grid.addWidget(box, 2 * (i // ROLES_ACROSS) + 1, i % ROLES_ACROSS)
        for form in self.forms:
            form.show_values({name: getattr(self._options, name) or "" for name in form.editors})
        if found.problem:
            self.notice.announce("caution", found.problem)

    def _roles_changed(self) -> None:
        unlisted = [(role, choice) for role, choice in self._found.assigned if role not in self.roles]
        chosen = [(role, box.currentData()) for role, box in self.roles.items() if box.currentData()]
        self._options = replace(
            self._options, columns=",".join(f"{r}={c}" for r, c in chosen + unlisted) or None
        )

    def _edited(self, name: str, text: str) -> None:
        value: Any = text or None
        if text and name in ("rate_hz", "first_row"):
            value = math.nan
            with suppress(ValueError):
                value = float(text.replace(",", ".")) if name == "rate_hz" else int(text)
            if not 1e-6 <= value <= 1e6:
                value = None
                self.notice.announce("caution", f"“{text}” is not a number above zero.")
        self._options = replace(self._options, **{name: value})
        if name in _LAYOUT:
            self.notice.hide()
            self._options, self._needed = replace(self._options, columns=None), ()
            self._desk.activity.start(
                "preview", partial(preview, self._path, self._options), self._show, shown=False
            )

    def _answer(self) -> None:
        self.buttons.setFocus()  # commits what is being typed
        if "columns" in self._needed:
            self._roles_changed()
        if still := [name for name in self._needed if getattr(self._options, name) is None]:
            titles = (
                self.editors[name].accessibleName() if name in self.editors else "A velocity"
                for name in still
            )
            return self.notice.announce("caution", f"Still needed: {', '.join(titles)}.")
        remember(self._desk, self._signature, self._options)
        self.accept()
        self.answered.emit(self._options)

    def done(self, result: int) -> None:
        self._desk.activity.drop("preview")
        super().done(result)
