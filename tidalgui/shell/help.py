"""Offline help: the page of the study in view, with its method and settings from their declaration."""

import re
from typing import Any

from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

import resources
from tidalgui import studies
from tidalgui.parameters import declared
from tidalgui.project.model import CLEANING, Group

GUIDE = "start"


def pages() -> dict[str, tuple[str, str]]:
    """Title and Markdown, by name. A study that resources/help.md lacks still gets all but how to read it."""
    parts = re.split(r"^<!-- (\w+) -->\n", resources.path("help.md").read_text("utf-8"), flags=re.MULTILINE)
    written = dict(zip(parts[1::2], parts[2::2], strict=True))
    found = {
        GUIDE: ("Getting started", written[GUIDE]),
        "keys": ("Keyboard", written["keys"]),
        CLEANING.name: (CLEANING.title, written[CLEANING.name] + _settings(CLEANING)),
    }
    for study in (*studies.STUDIES, *studies.RECORD_STUDIES):
        methods = (
            [study.method]
            if isinstance(study.method, str)
            else [f"*{kind.capitalize()}.* {text}" for kind, text in study.method.items()]
        )
        reading = f"### How to read it\n\n{written[study.name]}" if study.name in written else ""
        shared = (group for group in study.uses if group in studies.SHARED_GROUPS)
        text = "\n\n".join(
            (
                study.summary,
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


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("TidalGUI help")
        self._pages, self.topics, self.text = pages(), QListWidget(), QTextBrowser(openLinks=False)
        self.topics.addItems([title for title, _ in self._pages.values()])
        self.topics.setFixedWidth(self.topics.sizeHintForColumn(0) + 36)
        self.topics.currentRowChanged.connect(self._show_page)
        self.text.document().setDocumentMargin(14)
        row = QHBoxLayout(self)
        row.addWidget(self.topics)
        row.addWidget(self.text, 1)
        self.resize(860, 600)

    def show_topic(self, name: str) -> None:
        self.topics.setCurrentRow(list(self._pages).index(name if name in self._pages else GUIDE))
        self.show()
        self.raise_()

    def _show_page(self, row: int) -> None:
        title, text = list(self._pages.values())[row]
        self.text.setMarkdown(f"## {title}\n\n{text}")
