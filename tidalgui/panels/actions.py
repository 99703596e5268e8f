"""Actions for menus, toolbars and shortcuts."""

from collections.abc import Callable

import qtawesome
from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence


def action(
    parent: QObject, text: str, run: Callable[[], object], *, icon: str = "", keys: str = "", tip: str = ""
) -> QAction:
    made = QAction(text, parent)
    made.triggered.connect(lambda: run())
    if icon:
        made.setIcon(qtawesome.icon(f"mdi6.{icon}"))
    made.setShortcut(QKeySequence(keys))
    shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip((tip or made.iconText()) + (f" ({shortcut})" if keys else ""))
    return made
