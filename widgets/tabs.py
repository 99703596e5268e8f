"""A tab bar that gives each tab little more room than its text, so that many fit a small screen."""

from PySide6.QtWidgets import QTabBar

_LOOK = """
QTabBar::tab { padding: 4px 5px 3px 5px; border: none; border-bottom: 2px solid transparent; }
QTabBar::tab:hover { background: rgba(128, 140, 160, 40); }
QTabBar::tab:selected { background: rgba(47, 127, 193, 45); border-bottom-color: #2F7FC1; }
"""


class NarrowTabs(QTabBar):
    def __init__(self) -> None:
        super().__init__(expanding=False, drawBase=False)
        self.setStyleSheet(_LOOK)
