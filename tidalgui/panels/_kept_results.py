"""Beside a study's charts: the button that keeps its result, and the results that were kept."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QInputDialog,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from tidalgui._presentation._overlays import NOW, kept_of
from tidalgui.project._kept import Kept
from tidalgui.workflows.workspace import Desk
from widgets import theme
from widgets.text import tooltip

_MAX_LETTERS = 24


class KeptResults(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._document = desk, desk.document
        self._present: Callable[[], Kept] | None = None
        self._listed: list[Kept] = []
        self.keep = QPushButton("Keep this result…")
        self.keep.setToolTip(
            tooltip("Then change the height, the component or a setting, and see both side by side.")
        )
        self.keep.clicked.connect(self._keep)
        self.boxes: list[QCheckBox] = []
        self.removers: list[QToolButton] = []
        self._grid, column = QGridLayout(), QVBoxLayout(self)
        self._grid.setVerticalSpacing(0)
        self._grid.setColumnStretch(0, 1)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.keep)
        column.addLayout(self._grid)

    def show_study(self, study: str, present: Callable[[], Kept] | None) -> None:
        """`present` gives the result in view under a suggested name; None while there is no current one."""
        self._present, listed = present, kept_of(self._document.project, study)
        self.keep.setEnabled(present is not None)
        if listed == self._listed:
            return
        for widget in (*self.boxes, *self.removers):
            widget.hide()
            widget.deleteLater()
        self._listed, self.boxes, self.removers = listed, [], []
        for row, kept in enumerate(listed):
            name = kept.name if len(kept.name) <= _MAX_LETTERS else f"{kept.name[: _MAX_LETTERS - 1]}…"
            box, remove = QCheckBox(name.replace("&", "&&")), QToolButton(autoRaise=True)
            box.setChecked(kept.is_overlaid)
            box.setToolTip(tooltip(f"Overlay “{kept.name}”. {kept.basis.capitalize()}"))
            box.clicked.connect(
                partial(self._replace, kept, [replace(kept, is_overlaid=not kept.is_overlaid)])
            )
            remove.setIcon(theme.icon("close"))
            remove.setToolTip("Forget this kept result")
            remove.clicked.connect(partial(self._replace, kept, []))
            self._grid.addWidget(box, row, 0)
            self._grid.addWidget(remove, row, 1)
            self.boxes.append(box)
            self.removers.append(remove)

    def _keep(self) -> None:
        if self._present is None:
            return
        kept = self._present()
        name, is_given = QInputDialog.getText(
            self, "Keep this result", "A name for the legend", text=kept.name
        )
        if is_given and (name := " ".join(name.split())):
            taken = {NOW, *(own.name for own in self._listed)}
            free = next(
                own
                for own in (name, *(f"{name} ({n})" for n in range(2, len(taken) + 3)))
                if own not in taken
            )
            self._document.keep(
                "keep a result", (*self._document.project.kept_results, replace(kept, name=free))
            )

    def _replace(self, kept: Kept, by: list[Kept], *_: object) -> None:
        every = (new for own in self._document.project.kept_results for new in (by if own is kept else [own]))
        self._document.keep("overlay" if by else "forget a result", tuple(every))
