"""A message that stays in view without stopping the work, with buttons for what to do about it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QSizePolicy

from widgets.text import LIGHTS, label, light


class Banner(QFrame):
    def __init__(self, *, closable: bool = True) -> None:
        super().__init__()
        self._closable = closable
        self._icon, self.message = QLabel(), label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons: dict[str, QPushButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(8, 3, 6, 3)
        self._row.addWidget(self._icon)
        self._row.addWidget(self.message, 1)
        self.hide()

    def announce(
        self, status: str, text: str, actions: dict[str, Callable[[], object]] | None = None
    ) -> None:
        tint = QColor(LIGHTS[status][1])
        self.setStyleSheet(f"Banner {{ background: rgba({tint.red()}, {tint.green()}, {tint.blue()}, 40) }}")
        self._icon.setPixmap(light(status).pixmap(18, 18))
        self.message.setText(text)
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {}
        for name, action in {**(actions or {}), **({"Dismiss": self.hide} if self._closable else {})}.items():
            self.buttons[name] = QPushButton(name)
            self.buttons[name].clicked.connect(lambda _=False, action=action: action())
            self._row.addWidget(self.buttons[name])
        self.show()
