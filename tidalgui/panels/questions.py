"""The dialog that asks what a file leaves open, beside its first lines."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QVBoxLayout, QWidget

from tidalgui.errors import Question, UserError
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions
from tidalgui.readers.text.columns import describe
from tidalgui.readers.text.layout import sniff
from widgets.form import Choice, Field, Form
from widgets.table import Cell, Table
from widgets.text import label

_CHOOSE = {"": "choose…"}
_FIELDS = {
    "rate_hz": Field("rate_hz", "Sampling rate (Hz)", "How many samples were taken each second."),
    "unit": Field("unit", "Unit of velocity", choices=_CHOOSE | {unit: unit for unit in METRES_PER_SECOND}),
    "date_order": Field(
        "date_order", "Dates are", choices=_CHOOSE | {"dmy": "day first", "mdy": "month first"}
    ),
}
_ROLES = ("time", "date", "u", "v", "w", "east", "north", "speed", "direction", "pressure")
PREVIEW_ROWS = 8


class QuestionDialog(QDialog):
    answered = Signal(object)

    def __init__(self, parent: QWidget, question: Question, options: ReadOptions) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"About {question.path.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._options = options
        self._typed: dict[str, str] = {name: "" for name in question.fields if name in _FIELDS}
        self.form = Form([_FIELDS[name] for name in self._typed])
        self.form.edited.connect(self._typed.__setitem__)
        self.roles: dict[str, Choice] = {}
        self.problem = label(wrap=True, bold=True)
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self._answer)
        self.buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(label(question.cause, wrap=True))
        with suppress(UserError, OSError):
            self._add_preview(column, question)
        for widget in (self.form, self.problem, self.buttons):
            column.addWidget(widget)
        self.resize(680, self.sizeHint().height())

    def _add_preview(self, column: QVBoxLayout, question: Question) -> None:
        layout = sniff(question.path)
        titles = [
            f"{c.index + 1}: {c.title}" if c.title else f"Column {c.index + 1}" for c in describe(layout)
        ]
        table = Table()
        table.set_rows(
            titles, {str(i): [Cell(text) for text in row] for i, row in enumerate(layout.rows[:PREVIEW_ROWS])}
        )
        table.resizeColumnsToContents()
        column.addWidget(table, 1)
        if "columns" in question.fields:
            grid = QGridLayout()
            for i, role in enumerate(_ROLES):
                self.roles[role] = Choice(
                    {"": "none"} | {str(n + 1): title for n, title in enumerate(titles)}
                )
                grid.addWidget(label(role), 2 * (i // 5), i % 5)
                grid.addWidget(self.roles[role], 2 * (i // 5) + 1, i % 5)
            column.addLayout(grid)

    def _answer(self) -> None:
        self.buttons.setFocus()  # commits what is being typed
        answers: dict[str, Any] = dict(self._typed)
        if self.roles:
            chosen = (f"{role}={box.currentData()}" for role, box in self.roles.items() if box.currentData())
            answers["columns"] = ",".join(chosen)
        if "rate_hz" in answers:
            rate = math.nan
            with suppress(ValueError):
                rate = float(answers["rate_hz"].replace(",", "."))
            answers["rate_hz"] = rate if 1e-6 <= rate <= 1e6 else None
        if open_ones := [
            _FIELDS[name].title if name in _FIELDS else "Columns" for name, a in answers.items() if not a
        ]:
            self.problem.setText(f"Still needed: {', '.join(open_ones)}.")
            return
        self.answered.emit(replace(self._options, **answers))
        self.accept()
