"""A column of remarks, each with a light and with buttons for what to do about it."""

import html
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QScrollArea, QSizePolicy, QWidget

from widgets.text import label, light_label

BUTTON_LETTERS = 28
"""On a line of a button, which cannot wrap by itself."""


@dataclass(frozen=True)
class Entry:
    """`status` names a light; or it is `heading`, `plain`, or `quiet` for what may be passed over."""

    text: str
    status: str = "plain"
    about: str = ""
    buttons: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    links: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    """They follow the text, and lead elsewhere without changing anything."""


class Remarks(QScrollArea):
    """It hides while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries: Sequence[Entry] = ()
        self.buttons: dict[str, QPushButton] = {}
        self.labels: list[QLabel] = []
        self.hide()

    def text(self) -> str:
        return "\n".join(f"{e.about}: {e.text}" if e.about else e.text for e in self.entries)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.entries, self.buttons, self.labels = entries, {}, []
        content = QWidget()
        grid = QGridLayout(content)
        grid.setContentsMargins(8, 4, 6, 4)
        grid.setSpacing(4)
        grid.setColumnStretch(1, 1)
        for entry in entries:
            self._add(grid, entry)
        grid.setRowStretch(grid.rowCount(), 1)
        # One of the old buttons may be in the middle of its click.
        if (old := self.takeWidget()) is not None:
            old.deleteLater()
        self.setWidget(content)
        self.setVisible(bool(entries))

    def _add(self, grid: QGridLayout, entry: Entry) -> None:
        row, words = grid.rowCount(), _words(entry)
        self.labels.append(words)
        if entry.status in ("heading", "plain", "quiet"):
            grid.addWidget(words, row, 0, 1, 2)
        else:
            grid.addWidget(light_label(entry.status), row, 0)
            grid.addWidget(words, row, 1)
        for name, action in entry.buttons.items():
            if name not in self.buttons:
                self.buttons[name] = QPushButton(textwrap.fill(name, BUTTON_LETTERS).replace("&", "&&"))
                self.buttons[name].clicked.connect(lambda _=False, action=action: action())
                grid.addWidget(self.buttons[name], grid.rowCount(), 1, Qt.AlignmentFlag.AlignLeft)


def _words(entry: Entry) -> QLabel:
    if entry.status == "heading":
        heading = label(entry.text, bold=True)
        heading.setContentsMargins(0, 4, 0, 0)
        return heading
    markup = html.escape(entry.text)
    if entry.about:
        markup = f"<b>{html.escape(entry.about)}:</b> {markup}"
    for number, name in enumerate(entry.links):
        markup += f' <a href="{number}">{html.escape(name).replace(" ", "&nbsp;")}</a>'
    created = QLabel(markup, textFormat=Qt.TextFormat.RichText, wordWrap=True)
    created.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    created.setWordWrap(True)  # again, for the new size policy to follow the width
    created.setAlignment(Qt.AlignmentFlag.AlignTop)
    created.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
    created.linkActivated.connect(lambda number: list(entry.links.values())[int(number)]())
    if entry.status == "quiet":
        created.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return created
