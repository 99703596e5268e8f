"""Labels, tooltips and icons. Text that users wrote is never read as markup."""

import html

import qtawesome
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy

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
    created = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    created.setText(text)
    if muted:
        created.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold or scale != 1:
        font = created.font()
        font.setBold(bold)
        font.setPointSizeF(font.pointSizeF() * scale)
        created.setFont(font)
    return created


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so it is always given as such, which also wraps it."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def light(status: str) -> QIcon:
    """Each state differs in shape as well as in colour."""
    name, colour = LIGHTS[status]
    drawn, icon = qtawesome.icon(name, color=colour), QIcon()
    # As pixmaps, a table full of them is painted without a call into Python for each.
    for size in (16, 24, 32, 48):
        icon.addPixmap(drawn.pixmap(QSize(size, size), 1.0))
    return icon


def light_label(status: str, size: int = 16) -> QLabel:
    created = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
    created.setPixmap(light(status).pixmap(size, size))
    return created


class Heading(QLabel):
    """Bold plain text on up to two lines. Beyond that it ends in …, with the whole of it as its tooltip."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setFont(label(bold=True).font())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setWordWrap(True)
        self.setMaximumHeight(2 * self.fontMetrics().lineSpacing() + 2)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tooltip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.heightForWidth(self.width()) <= self.maximumHeight():
            return super().paintEvent(event)
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, shown)
