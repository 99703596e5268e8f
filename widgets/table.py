"""A table of text that reports edits and ticks, and shows what its owner sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QGuiApplication, QIcon, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from widgets.text import light, tooltip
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


class _Model(QAbstractTableModel):
    edited = Signal(str, int, str)
    ticked = Signal(str, bool)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.header: Sequence[str] = ()
        self.keys: list[str] = []
        self.rows: list[Sequence[Cell]] = []
        self._icons: dict[str, QIcon] = {}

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
        if role == Role.ToolTipRole:
            return tooltip(cell.tip)
        return cell.editable if role == Role.EditRole else cell.choices if role == Role.UserRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.isValid():
            cell = self.rows[index.row()][index.column()]
            flags |= Qt.ItemFlag.ItemIsEditable if cell.editable is not None else flags
            flags |= Qt.ItemFlag.ItemIsUserCheckable if cell.ticked is not None else flags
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
        self.horizontalHeader().setResizeContentsPrecision(12)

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

    def height_for_all(self) -> int:
        """With room for a scroll bar beneath the last row."""
        bars = self.horizontalHeader().sizeHint().height() + self.horizontalScrollBar().sizeHint().height()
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

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.matches(QKeySequence.StandardKey.Copy):
            return super().keyPressEvent(event)
        chosen = set(self._selected() or self._model.keys)
        rows = [
            [c.text for c in row]
            for key, row in zip(self._model.keys, self._model.rows, strict=True)
            if key in chosen
        ]
        # The apostrophe keeps a spreadsheet from running a name as a formula.
        lines = (
            "\t".join("'" * t.startswith(("=", "+", "-", "@")) + t.replace("−", "-") for t in row)
            for row in (self._model.header, *rows)
        )
        QGuiApplication.clipboard().setText("\n".join(lines))

    def _selected(self) -> list[str]:
        return [self._model.keys[index.row()] for index in self.selectionModel().selectedRows()]

    def _selection_changed(self) -> None:
        if not self._quiet:
            self.picked.emit(self._selected())
