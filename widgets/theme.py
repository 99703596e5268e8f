"""Light and dark palettes."""

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEMES = ("as the system", "light", "dark")
_Role = QPalette.ColorRole
_COLOURS = {
    (_Role.Window, _Role.Button): ("#F1F2F4", "#2B2F36"),
    (_Role.Base, _Role.ToolTipBase): ("#FFFFFF", "#1C1F24"),
    (_Role.AlternateBase,): ("#F6F7F9", "#24282E"),
    (_Role.Text, _Role.WindowText, _Role.ButtonText, _Role.ToolTipText): ("#14181F", "#E6E9EE"),
    (_Role.PlaceholderText,): ("#5C6575", "#9AA3B1"),
    (_Role.Highlight, _Role.Accent, _Role.Link): ("#2F7FC1", "#3D8FD6"),
    (_Role.HighlightedText,): ("#FFFFFF", "#FFFFFF"),
}


def apply(name: str) -> None:
    scheme = QApplication.styleHints().colorScheme()
    dark = name == "dark" or (name != "light" and scheme == Qt.ColorScheme.Dark)
    palette = QPalette(QColor(_COLOURS[_Role.Window, _Role.Button][dark]))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#6F7785" if dark else "#A3AAB5"))
    QApplication.setPalette(palette)
    qtawesome.reset_cache()
