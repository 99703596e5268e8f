"""The empty window: what to do first."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

import resources
from widgets.text import label, tooltip


class Welcome(QWidget):
    def __init__(
        self,
        choose: Callable[[], None],
        open_paths: Callable[[list[Path]], None],
        recent: list[Path],
        jobs: QWidget | None = None,
    ) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(QIcon(str(resources.path("icon.svg"))).pixmap(64, 64))
        self.open_button, self.demo_button = QPushButton("Open files"), QPushButton("Try the demo")
        self.open_button.clicked.connect(lambda: choose())
        self.demo_button.clicked.connect(lambda: open_paths([]))
        self.demo_button.setToolTip("Two days of synthetic data whose ebb and flood differ in known ways")
        buttons = QHBoxLayout()
        buttons.addStretch()
        for button in (self.open_button, self.demo_button):
            button.setMinimumSize(170, 42)
            buttons.addWidget(button)
        buttons.addStretch()
        column = QVBoxLayout(self)
        column.addStretch(2)

        def centred(widget: QWidget) -> None:
            column.addWidget(widget, 0, Qt.AlignmentFlag.AlignHCenter)

        centred(logo)
        centred(label("TidalGUI", bold=True, scale=2))
        if jobs is not None:
            centred(jobs)
        centred(
            label("Drop instrument files, a table, model output or a project here.", muted=True, scale=1.1)
        )
        column.addSpacing(14)
        column.addLayout(buttons)
        column.addSpacing(20)
        if recent:
            centred(label("Recent", muted=True))
        self.recent_buttons = [QPushButton(path.name.replace("&", "&&"), flat=True) for path in recent]
        for button, path in zip(self.recent_buttons, recent, strict=True):
            button.setToolTip(tooltip(str(path)))
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.clicked.connect(partial(lambda chosen, *_: open_paths([chosen]), path))
            centred(button)
        column.addStretch(3)
