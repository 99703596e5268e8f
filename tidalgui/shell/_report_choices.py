"""In the export dialog: the report's sections, and for each the user's paragraph and its figures."""

import json
from functools import cached_property

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from tidalgui import pipeline, studies
from tidalgui.export._report.draft import Draft, Section
from tidalgui.export._report.plans import sections_of
from tidalgui.export.selection import select
from tidalgui.project.heading import HEADING, _read_paragraphs
from tidalgui.project.model import Project
from widgets._tick_list import TickList
from widgets.text import label

_SUMMARY, _TIMELINE = "summary", "timeline"


class ReportChoices(QWidget):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, heading = project, project.plan.settings.of(HEADING)
        self._sections: dict[str, Section] = {}
        for view in project.views:
            fitting = (study for study in studies.RECORD_STUDIES if study.fits(view.recording.record))
            names = [study.name for study in (*pipeline.usual(view), *fitting)]
            self._sections |= {section.key: section for section in sections_of(view, names)}
        self._paragraphs = _read_paragraphs(heading.paragraphs) | {_SUMMARY: heading.notes}
        self._figures = {own.strip() for own in heading.figures.split(",")} - {""}
        """As in `report.figures`."""
        self._usual: dict[str, bool] = {}
        self._has_timeline = heading.shows(_TIMELINE)
        lines = [
            (key, f"Appendix: {own.title}" if own.is_appendix else own.title, heading.shows(key))
            for key, own in self._sections.items()
        ]
        self.sections, self.figures = TickList([(_SUMMARY, "Summary", True), *lines]), TickList()
        first = self.sections.item(0)
        first.setFlags(first.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
        self.paragraph = QPlainTextEdit(tabChangesFocus=True, placeholderText="It opens the section.")
        self._paragraph_title, self._figures_title = label(bold=True), label(bold=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(8, 0, 0, 0)
        grid.addWidget(label("Sections of the report", bold=True), 0, 0)
        grid.addWidget(self.sections, 1, 0, 3, 1)
        for row, widget in enumerate(
            (self._paragraph_title, self.paragraph, self._figures_title, self.figures)
        ):
            grid.addWidget(widget, row, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        self.sections.currentRowChanged.connect(self._show_section)
        self.sections.setCurrentRow(0)
        self.paragraph.textChanged.connect(self._typed)
        self.figures.itemChanged.connect(self._ticked)

    @property
    def chosen(self) -> dict[str, str]:
        """The settings of the report that it stands for."""
        ticks = self.sections.ticks | {_TIMELINE: self._has_timeline}
        paragraphs = {key: text for key, text in self._paragraphs.items() if text.strip() and key != _SUMMARY}
        return {
            "notes": self._paragraphs[_SUMMARY],
            "leave_out": ",".join(key for key, ticked in ticks.items() if not ticked),
            "paragraphs": json.dumps(paragraphs, ensure_ascii=False) if paragraphs else "",
            "figures": ",".join(sorted(self._figures)),
        }

    @cached_property
    def _draft(self) -> Draft:
        return Draft(select(self._project)._as_reported(), list(self._sections.values()))

    @property
    def _key(self) -> str:
        return self.sections.keys[self.sections.currentRow()]

    def _show_section(self) -> None:
        section = self._sections.get(self._key)
        self._paragraph_title.setText(f"Your paragraph in {section.title if section else 'the summary'}")
        self.paragraph.setPlainText(self._paragraphs.get(self._key, ""))
        offered = self._draft.offered(section) if section and (section.studies or section.charts) else {}
        self._usual = {key: usual for key, (_, usual) in offered.items()}
        lines = [
            (key, chart.figure.title, f"-{key}" not in self._figures if usual else key in self._figures)
            for key, (chart, usual) in offered.items()
        ]
        if self._key == "deployment":
            lines.append((_TIMELINE, "The whole record", self._has_timeline))
        self.figures.show_items(lines)
        is_due = section is not None and bool(section.studies) and not self._project.outcomes
        self._figures_title.setText(
            "Its figures"
            if lines
            else "Analyse first, to choose its figures"
            if is_due
            else "It has no figures"
        )

    def _typed(self) -> None:
        self._paragraphs[self._key] = self.paragraph.toPlainText()

    def _ticked(self) -> None:
        for key, ticked in self.figures.ticks.items():
            if key == _TIMELINE:
                self._has_timeline = ticked
                continue
            self._figures -= {key, f"-{key}"}
            if ticked != self._usual[key]:
                self._figures.add(key if ticked else f"-{key}")
