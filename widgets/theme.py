"""Light and dark palettes."""

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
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
# Every icon holds these two objects, so changing them in place recolours all the icons.
_INK, _FADED = QColor("#14181F"), QColor("#A3AAB5")


def icon(name: str) -> QIcon:
    """One of the Material Design icons, in the colour of the text."""
    return QIcon(qtawesome.icon(f"mdi6.{name}", color=_INK, color_disabled=_FADED))


def readable(colour: str) -> QColor:
    """For text, a colour that was chosen for a white page."""
    return QColor(colour).lighter(140 if _INK.lightness() > 128 else 100)


def apply(name: str) -> None:
    scheme = QApplication.styleHints().colorScheme()
    dark = name == "dark" or (name != "light" and scheme == Qt.ColorScheme.Dark)
    palette = QPalette(QColor(_COLOURS[_Role.Window, _Role.Button][dark]))
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#6F7785" if dark else "#A3AAB5"))
    _INK.setRgba(palette.text().color().rgba())
    _FADED.setRgba(palette.color(QPalette.ColorGroup.Disabled, _Role.Text).rgba())
    QApplication.setPalette(palette)
    # Fusion outlines a tick box in a darker shade of the window, which a dark list would hide.
    lists = QPalette(palette)
    lists.setColor(_Role.Window, QColor("#7C8594") if dark else palette.window().color())
    for name, widget_palette in {"QTableView": lists, "QListView": lists, "QHeaderView": palette}.items():
        QApplication.setPalette(widget_palette, name)  # type: ignore[arg-type]
    # A widget with a style sheet keeps the palette that it was styled with.
    for widget in QApplication.allWidgets():
        if sheet := widget.styleSheet():
            widget.setStyleSheet(sheet)
