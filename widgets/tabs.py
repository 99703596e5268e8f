"""A tab bar that gives each tab little more room than its text, so that many fit a small screen."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QTabBar

_SPARED_PIXELS = 11


class NarrowTabs(QTabBar):
    def __init__(self) -> None:
        super().__init__(expanding=False, drawBase=False)

    def tabSizeHint(self, index: int) -> QSize:
        spared = 0 if self.tabButton(index, QTabBar.ButtonPosition.RightSide) else _SPARED_PIXELS
        return super().tabSizeHint(index) - QSize(spared, 0)

    def minimumTabSizeHint(self, index: int) -> QSize:
        return self.tabSizeHint(index)
