"""Labels, tooltips and icons. Text that users wrote is never read as markup."""

import html

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPalette
from PySide6.QtWidgets import QLabel

LIGHTS = {
    "ok": ("mdi6.check-circle", "#00A06B"),
    "caution": ("mdi6.alert", "#D69E2E"),
    "refused": ("mdi6.close-octagon", "#D64545"),
    "outdated": ("mdi6.history", "#8A94A3"),
    "note": ("mdi6.information", "#3182CE"),
    "none": ("mdi6.circle-outline", "#B4BBC6"),
}


def label(
    text: str = "", *, wrap: bool = False, muted: bool = False, bold: bool = False, scale: float = 1
) -> QLabel:
    made = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setText(text)
    if muted:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold or scale != 1:
        font = made.font()
        font.setBold(bold)
        font.setPointSizeF(font.pointSizeF() * scale)
        made.setFont(font)
    return made


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so it is always given as such, which also wraps it."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def light(status: str) -> QIcon:
    """Each state differs in shape as well as in colour."""
    name, colour = LIGHTS[status]
    return QIcon(qtawesome.icon(name, color=colour))


def light_label(status: str, size: int = 16) -> QLabel:
    made = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
    made.setPixmap(light(status).pixmap(size, size))
    return made
