"""A form built from descriptions of its fields. It reports edits, and shows what its owner sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QToolButton, QWidget

from widgets.text import label, tooltip


@dataclass(frozen=True)
class Field:
    """A tick box if `switch`, a list if it has `choices` (value to text), else typed text."""

    name: str
    title: str
    help: str = ""
    switch: bool = False
    choices: Mapping[Any, str] | None = None
    placeholder: str = ""
    advanced: bool = False


class Choice(QComboBox):
    """Scrolling past it does not change it."""

    def __init__(self, choices: Mapping[Any, str]) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        for value, text in choices.items():
            self.addItem(text, value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Form(QWidget):
    edited = Signal(str, object)

    def __init__(self, fields: Sequence[Field], folded: str = "Advanced") -> None:
        super().__init__()
        self.editors: dict[str, QWidget] = {}
        self._beneath: dict[str, QWidget] = {}
        self._fields, self._hidden = fields, frozenset[str]()
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(4)
        self._rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.more = QToolButton(autoRaise=True)
        self.more.setCheckable(True)
        self.more.setText(folded)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.toggled.connect(self._arrange)
        for field in (field for field in fields if not field.advanced):
            self._add(field)
        self._rows.addRow(self.more)
        for field in (field for field in fields if field.advanced):
            self._add(field)
        self._arrange()

    def show_values(self, values: Mapping[str, object], *, hidden: frozenset[str] = frozenset()) -> None:
        for name, value in values.items():
            editor = self.editors[name]
            if isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, QComboBox):
                editor.setCurrentIndex(editor.findData(value))
            elif isinstance(editor, QLineEdit) and not (editor.hasFocus() and editor.isModified()):
                editor.setText(
                    "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
                )
        self._hidden = hidden
        self._arrange()

    def add_beneath(self, name: str, widget: QWidget) -> None:
        """Across the form, under one field, and shown only with it."""
        self._rows.insertRow(
            cast(tuple[int, object], self._rows.getWidgetPosition(self.editors[name]))[0] + 1, widget
        )
        self._beneath[name] = widget

    def _add(self, field: Field) -> None:
        editor: QWidget
        if field.switch:
            editor = box = QCheckBox(field.title)
            box.clicked.connect(lambda: self.edited.emit(field.name, box.isChecked()))
            self._rows.addRow(editor)
        else:
            if field.choices is not None:
                editor = choice = Choice(field.choices)
                choice.activated.connect(lambda _: self.edited.emit(field.name, choice.currentData()))
            else:
                editor = line = QLineEdit(placeholderText=field.placeholder)
                line.setMinimumWidth(76)
                line.editingFinished.connect(partial(self._typed, field.name, line))
            title = label(field.title)
            title.setToolTip(tooltip(field.help))
            self._rows.addRow(title, editor)
        editor.setToolTip(tooltip(field.help))
        editor.setAccessibleName(field.title)
        self.editors[field.name] = editor

    def _typed(self, name: str, line: QLineEdit) -> None:
        if line.isModified():
            line.setModified(False)
            self.edited.emit(name, line.text())

    def _arrange(self) -> None:
        unfolded = self.more.isChecked()
        self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        shown = [field for field in self._fields if field.name not in self._hidden]
        self._rows.setRowVisible(self.more, any(field.advanced for field in shown))
        for field in self._fields:
            for widget in filter(None, (self.editors[field.name], self._beneath.get(field.name))):
                self._rows.setRowVisible(widget, field in shown and (unfolded or not field.advanced))
