"""Actions for menus, toolbars and shortcuts."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from widgets import theme


def action(
    parent: QObject, text: str, run: Callable[[], object], *, icon: str = "", keys: str = "", tip: str = ""
) -> QAction:
    made = QAction(text, parent)
    made.triggered.connect(lambda: run())
    if icon:
        made.setIcon(theme.icon(icon))
    made.setShortcut(QKeySequence(keys))
    shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip((tip or made.iconText()) + (f" ({shortcut})" if keys else ""))
    return made
