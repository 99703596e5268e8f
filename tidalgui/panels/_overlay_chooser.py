"""Choosing which other instruments are laid over the current one's plots and numbers."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

MAX_ROWS_SHOWN = 4


class OverlayChooser(QListWidget):
    """Until the user ticks any, it offers the first: more than two at once leave a plot no room."""

    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Instruments to overlay")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._names: Mapping[str, str] = {}
        self._wanted: set[str] | None = None
        self.itemChanged.connect(self._ticked)

    def forget(self) -> None:
        self._names, self._wanted = {}, None

    def offer(self, names: Mapping[str, str], *, first_unasked: bool) -> list[str]:
        """Take the name of each instrument by its number, and return the numbers that are ticked."""
        unasked = list(names)[:1] if first_unasked else []
        ticked = unasked if self._wanted is None else [key for key in names if key in self._wanted]
        if names != self._names:
            self._names = names
            self.clear()
            for key, name in names.items():
                item = QListWidgetItem(name)
                item.setCheckState(Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked)
                self.addItem(item)
            self.setFixedHeight(min(len(names), MAX_ROWS_SHOWN) * self.sizeHintForRow(0) + 4 if names else 0)
        return ticked

    def _ticked(self) -> None:
        states = (self.item(row).checkState() for row in range(self.count()))
        ticked = {
            key for key, state in zip(self._names, states, strict=True) if state == Qt.CheckState.Checked
        }
        self._wanted = ((self._wanted or set()) - set(self._names)) | ticked
        self.chosen.emit()
