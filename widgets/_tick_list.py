"""A list with a tick box on each line."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

State = Qt.CheckState


class TickList(QListWidget):
    def __init__(self, items: Iterable[tuple[str, str, bool]] = ()) -> None:
        """Key, text and whether it is ticked."""
        super().__init__()
        self.setMinimumWidth(150)
        self.keys: list[str] = []
        self.show_items(items)

    def show_items(self, items: Iterable[tuple[str, str, bool]]) -> None:
        self.blockSignals(True)
        self.clear()
        self.keys = []
        for key, text, ticked in items:
            self.keys.append(key)
            QListWidgetItem(text, self).setCheckState(State.Checked if ticked else State.Unchecked)
        self.blockSignals(False)

    @property
    def ticks(self) -> dict[str, bool]:
        return {key: self.item(row).checkState() == State.Checked for row, key in enumerate(self.keys)}
