"""Actions for menus, toolbars and shortcuts."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from widgets import theme


def action(
    parent: QObject, text: str, run: Callable[[], object], *, icon: str = "", keys: str = "", tip: str = ""
) -> QAction:
    created = QAction(text, parent)
    created.triggered.connect(lambda: run())
    if icon:
        created.setIcon(theme.icon(icon))
    created.setShortcut(QKeySequence(keys))
    shortcut = created.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    created.setToolTip((tip or created.iconText()) + (f" ({shortcut})" if keys else ""))
    return created
