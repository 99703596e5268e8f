"""A tab bar that gives each tab little more room than its text, so that many fit a small screen."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QTabBar

_PADDING = 6


class NarrowTabs(QTabBar):
    """It paints itself, because a style sheet would cut its neighbours off from a change of theme."""

    def __init__(self) -> None:
        super().__init__(expanding=False, drawBase=False)

    def tabSizeHint(self, index: int) -> QSize:
        text = self.fontMetrics().size(Qt.TextFlag.TextShowMnemonic, self.tabText(index))
        button = self.tabButton(index, QTabBar.ButtonPosition.RightSide)
        return text + QSize(2 * _PADDING + (button.width() + _PADDING if button else 0), 10)

    def minimumTabSizeHint(self, index: int) -> QSize:
        return self.tabSizeHint(index)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, accent = QPainter(self), self.palette().highlight().color()
        chosen = self.tabRect(self.currentIndex())
        painter.fillRect(chosen, QColor(accent.red(), accent.green(), accent.blue(), 50))
        painter.fillRect(QRect(chosen.left(), chosen.bottom() - 1, chosen.width(), 2), accent)
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextShowMnemonic
        for index in range(self.count()):
            painter.drawText(self.tabRect(index).adjusted(_PADDING, 0, 0, -1), flags, self.tabText(index))
