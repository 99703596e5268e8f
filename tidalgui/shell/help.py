"""Offline help: pages on the window, and one for each study with its method and settings as declared."""

import re
from typing import Any

from PySide6.QtCore import QRegularExpression
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QGridLayout, QLineEdit, QListWidget, QTextBrowser, QTextEdit, QWidget

import resources
from tidalgui import studies
from tidalgui.export.options import HEADING
from tidalgui.parameters import declared
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.project._figure_looks import FIGURES
from tidalgui.project.model import CLEANING, CLOCK, FRAME, PROFILE, SITE, TIDES, Group

GUIDE = "start"
_TOPICS: dict[str, tuple[str, tuple[Group[Any], ...]]] = {
    GUIDE: ("Getting started", ()),
    "import": ("Importing files", ()),
    "overview": ("Overview", ()),
    "timeline": ("Timeline and segments", (TIDES,)),
    "channels": ("Channels", ()),
    CLEANING.name: (CLEANING.title, (CLEANING,)),
    FRAME.name: (SITE.title, (SITE, PROFILE, FRAME, CLOCK)),
    "results": ("Reading a study", ()),
    "stations": ("Several stations", (STATIONS,)),
    "points": ("Points of a traverse", (TRAVERSE,)),
    "export": ("Exporting", (HEADING, FIGURES)),
    "keys": ("Keyboard", ()),
    "glossary": ("Glossary", ()),
}
"""The pages that come before the studies, each with its title and the settings that it lists."""
_ABBREVIATIONS = {
    "adv": "velocimeter",
    "adcp": "profiler",
    "aep": "annual energy",
    "psd": "spectrum",
    "ti": "intensity",
}
"""What the pages say in words, and a user may search for by its letters."""
_INSTRUMENTS = {
    "point": "a velocimeter (ADV)",
    "profiler": "a profiler (ADCP)",
    "velocity": "a velocimeter (ADV), a profiler (ADCP)",
    "imu": "a velocimeter (ADV) with a motion sensor",
    "vessel": "a profiler (ADCP) on a boat",
    "shear": "shear probes",
    "model": "a regional model",
    "tides": "a velocimeter (ADV) or a profiler (ADCP) over at least 12 hours",
}
"""By the trait of a record that a study needs."""


def pages() -> dict[str, tuple[str, str]]:
    """Title and Markdown, by name. A study that resources/help.md lacks still gets all but how to read it."""
    parts = re.split(r"^<!-- (\w+) -->\n", resources.path("help.md").read_text("utf-8"), flags=re.MULTILINE)
    written = dict(zip(parts[1::2], parts[2::2], strict=True))
    written["glossary"] = resources.path("glossary.md").read_text("utf-8")
    found = {name: (title, written[name] + _settings(*groups)) for name, (title, groups) in _TOPICS.items()}
    for study in (*studies.STUDIES, *studies.RECORD_STUDIES):
        methods = (
            [study.method]
            if isinstance(study.method, str)
            else [f"*{kind.capitalize()}.* {text}" for kind, text in study.method.items()]
        )
        reading = f"### How to read it\n\n{written[study.name]}" if study.name in written else ""
        kinds = [_INSTRUMENTS[trait] for trait in study.needs if trait in _INSTRUMENTS]
        shared = (group for group in study.uses if group in studies.SHARED_GROUPS)
        text = "\n\n".join(
            (
                study.summary,
                f"For {' or '.join(kinds)}." if kinds else "",
                reading,
                "### Method",
                *(m.replace("u*", r"u\*") for m in methods),
                _settings(study, *shared),
            )
        )
        found[study.name] = study.title, text
    return found


def _settings(*groups: Group[Any]) -> str:
    lines = [f"- **{p.label}.** {p.help}" for group in groups for p in declared(group.parameters).values()]
    return "\n".join(("\n### Settings\n", *lines)) if lines else ""


def _patterns(typed: str) -> list[str]:
    """A regular expression for each word. An abbreviation is a whole word, and also finds what it stands for."""
    patterns = []
    for word in typed.lower().split():
        letters = word.removesuffix("s")
        is_short = letters in _ABBREVIATIONS
        patterns.append(
            rf"(?i)\b{letters}s?\b|{_ABBREVIATIONS[letters]}" if is_short else f"(?i){re.escape(word)}"
        )
    return patterns


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("TidalGUI help")
        self._pages, self.topics, self.text = pages(), QListWidget(), QTextBrowser(openLinks=False)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._narrow)
        QShortcut(QKeySequence("Ctrl+F"), self, self.search.setFocus)
        self.topics.addItems([title for title, _ in self._pages.values()])
        for widget in (self.topics, self.search):
            widget.setFixedWidth(self.topics.sizeHintForColumn(0) + 36)
        self.topics.currentRowChanged.connect(self._show_page)
        self.text.setSearchPaths([str(resources.path("help"))])
        self.text.document().setDocumentMargin(14)
        grid = QGridLayout(self)
        grid.addWidget(self.search, 0, 0)
        grid.addWidget(self.topics, 1, 0)
        grid.addWidget(self.text, 0, 1, 2, 1)
        self.resize(980, 620)

    def show_topic(self, name: str) -> None:
        self.search.clear()
        self.topics.setCurrentRow(list(self._pages).index(name))
        self.show()
        self.raise_()

    def _narrow(self, typed: str) -> None:
        """To the pages that hold every word. It turns to the one that is most about them."""
        words, scores = _patterns(typed), {}
        for row, (title, text) in enumerate(self._pages.values()):
            counts = [len(re.findall(word, f"{title} {text}")) for word in words]
            self.topics.setRowHidden(row, not all(counts))
            if words and all(counts):
                scores[row] = (sum(bool(re.search(word, title)) for word in words), sum(counts))
        if words and not scores:
            self.text.setPlainText(f"No page holds “{typed}”. Try fewer or shorter words.")
            return
        if scores:
            self.topics.setCurrentRow(max(scores, key=lambda row: scores[row]))
        self._show_page(max(self.topics.currentRow(), 0))

    def _show_page(self, row: int) -> None:
        title, text = list(self._pages.values())[row]
        self.text.setMarkdown(f"## {title}\n\n{text}")
        marks = [mark for word in _patterns(self.search.text()) for mark in self._marked(word)]
        self.text.setExtraSelections(marks)
        if marks:
            first = min((mark.cursor for mark in marks), key=lambda cursor: cursor.position())
            first.clearSelection()
            self.text.setTextCursor(first)

    def _marked(self, pattern: str) -> list[Any]:
        document, word, marks = self.text.document(), QRegularExpression(pattern), []
        cursor = document.find(word)
        while not cursor.isNull():
            mark: Any = QTextEdit.ExtraSelection()
            mark.cursor = cursor
            mark.format.setBackground(QColor(240, 210, 60, 130))
            marks.append(mark)
            cursor = document.find(word, cursor)
        return marks
