"""A table of text that reports edits and ticks, and shows what its owner sets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QLocale,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QMenu, QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from widgets.text import label, light, tooltip
from widgets.theme import readable

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole


@dataclass(frozen=True)
class Cell:
    text: str = ""
    tip: str = ""
    light: str = ""
    colour: str = ""
    ticked: bool | None = None
    editable: str | None = None
    """The text to edit, if it can be."""
    choices: tuple[str, ...] = ()
    numbers: tuple[float, ...] | None = None
    """What a copy holds in place of the text: a number, or one with its two bounds, or nothing at all."""
    bold: bool = False


class _Model(QAbstractTableModel):
    edited = Signal(str, int, str)
    ticked = Signal(str, bool)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.header: Sequence[str] = ()
        self.keys: list[str] = []
        self.rows: list[Sequence[Cell]] = []
        self._icons: dict[str, QIcon] = {}
        self._bold = label(bold=True).font()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return (
            self.header[section]
            if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = self.rows[index.row()][index.column()]
        if role == Role.DisplayRole:
            return cell.text
        if role == Role.DecorationRole and cell.light:
            return self._icons.get(cell.light) or self._icons.setdefault(cell.light, light(cell.light))
        if role == Role.CheckStateRole and cell.ticked is not None:
            return Qt.CheckState.Checked if cell.ticked else Qt.CheckState.Unchecked
        if role == Role.ForegroundRole and cell.colour:
            return readable(cell.colour)
        if role == Role.FontRole and cell.bold:
            return self._bold
        if role == Role.ToolTipRole:
            return tooltip(cell.tip)
        return cell.editable if role == Role.EditRole else cell.choices if role == Role.UserRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.isValid():
            cell = self.rows[index.row()][index.column()]
            if cell.editable is not None:
                flags |= Qt.ItemFlag.ItemIsEditable
            if cell.ticked is not None:
                flags |= Qt.ItemFlag.ItemIsUserCheckable
        return flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        key, cell = self.keys[index.row()], self.rows[index.row()][index.column()]
        if role == Role.CheckStateRole:
            self.ticked.emit(key, not cell.ticked)
        elif value != cell.editable:
            self.edited.emit(key, index.column(), value)
        return True


class _Editors(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        if not (choices := index.data(Role.UserRole)):
            editor = super().createEditor(parent, option, index)
            editor.setMinimumWidth(editor.fontMetrics().horizontalAdvance(index.data(Role.EditRole)) + 12)
            return editor
        box = QComboBox(parent)
        box.addItems(list(choices))
        box.setMinimumWidth(box.sizeHint().width())
        box.activated.connect(lambda _: self.commitData.emit(box))
        box.activated.connect(lambda _: self.closeEditor.emit(box))
        return box

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QComboBox):
            model.setData(index, editor.currentText())
        else:
            super().setModelData(editor, model, index)


class Table(QTableView):
    """Rows are known by key, so they keep their identity when they are reordered."""

    edited = Signal(str, int, str)
    ticked = Signal(str, bool)
    picked = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self._quiet = False
        self.setModel(self._model)
        self.setItemDelegate(_Editors(self))
        # Queued, so that the editor is closed before its owner replaces the rows under it.
        self._model.edited.connect(self.edited, Qt.ConnectionType.QueuedConnection)
        self._model.ticked.connect(self.ticked)
        self.selectionModel().selectionChanged.connect(self._selection_changed)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setResizeContentsPrecision(40)

    def set_rows(self, header: Sequence[str], rows: dict[str, Sequence[Cell]]) -> None:
        model = self._model
        if list(rows) == model.keys and header == model.header:
            model.rows = list(rows.values())
            self.viewport().update()  # dataChanged would overwrite what is being typed
            return
        self._quiet = True
        model.beginResetModel()
        model.header, model.keys, model.rows = header, list(rows), list(rows.values())
        model.endResetModel()
        self._quiet = False

    def height_for_all(self, *, scroll_bar: bool = True) -> int:
        """With room for a scroll bar beneath the last row, unless none is needed."""
        bars = self.horizontalHeader().sizeHint().height()
        if scroll_bar:
            bars += self.horizontalScrollBar().sizeHint().height()
        return self.verticalHeader().length() + bars + 2 * self.frameWidth()

    def select(self, keys: Sequence[str]) -> None:
        if set(keys) == set(self._selected()):
            return
        rows = [self._model.index(self._model.keys.index(key), 0) for key in keys if key in self._model.keys]
        selection, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in rows:
            selection.select(index, index)
        self._quiet = True
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        if rows:
            self.selectionModel().setCurrentIndex(rows[-1], flags.NoUpdate)
        self._quiet = False

    def start_editing(self, key: str, column: int) -> None:
        self.setFocus()
        self.edit(self._model.index(self._model.keys.index(key), column))

    def copy(self, keys: Sequence[str] = ()) -> None:
        """These rows or else all, for a spreadsheet: numbers as numbers, and bounds in columns of their own."""
        chosen, model = set(keys or self._model.keys), self._model
        rows = [row for key, row in zip(model.keys, model.rows, strict=True) if key in chosen]
        columns = [
            copied
            for place, heading in enumerate(model.header)
            for copied in _copied(heading, [row[place] for row in rows])
        ]
        QGuiApplication.clipboard().setText("\n".join("\t".join(line) for line in zip(*columns, strict=True)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(self._selected())
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy the table", lambda: self.copy())
        if self._selected():
            menu.addAction("Copy the selected rows", lambda: self.copy(self._selected()))
        menu.popup(event.globalPos())

    def _selected(self) -> list[str]:
        return [self._model.keys[index.row()] for index in self.selectionModel().selectedRows()]

    def _selection_changed(self) -> None:
        if not self._quiet:
            self.picked.emit(self._selected())


def _copied(heading: str, cells: list[Cell]) -> list[list[str]]:
    """The columns of a copy that one column on screen gives, each under its heading."""
    width = max((1 if cell.numbers is None else len(cell.numbers) for cell in cells), default=1)
    headings = (heading, f"{heading}, lower 95% bound", f"{heading}, upper 95% bound")[:width]
    return [
        [_as_text(heading), *(_part(cell, place) for cell in cells)] for place, heading in enumerate(headings)
    ]


def _part(cell: Cell, place: int) -> str:
    if cell.numbers is None:
        return _as_text(cell.text) if place == 0 else ""
    if place >= len(cell.numbers) or not math.isfinite(cell.numbers[place]):
        return ""
    # A spreadsheet reads pasted numbers with the decimal mark of the computer's region.
    return f"{cell.numbers[place]:.9g}".replace(".", QLocale().decimalPoint())


def _as_text(text: str) -> str:
    """The apostrophe keeps a spreadsheet from running a name as a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@", '"')) else text
