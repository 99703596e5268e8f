"""The studies: a tab for each, with its charts, settings, values and cautions."""

import html
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QHBoxLayout,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from tidalgui import pipeline, studies
from tidalgui.charts import compose, lead, of_record
from tidalgui.export.selection import columns_of, flags_of
from tidalgui.formatting import number
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.desk import Desk
from tidalgui.panels.files import scrolling
from tidalgui.panels.settings import SettingsForm
from tidalgui.panels.ticks import TicksView
from tidalgui.project.outcome import Findings, Outcome, Value
from tidalgui.project.segments import Segment
from tidalgui.studies.study import RecordStudy, Study
from widgets.banner import Banner
from widgets.table import Cell, Table
from widgets.text import label

SETTINGS_WIDTH = 240
MOST_OVERLAID = 24
AnyStudy = Study[Any] | RecordStudy[Any]


class ResultsPanel(QWidget):
    def __init__(
        self, desk: Desk, analyse: Callable[[Sequence[Study[Any]]], None], cleaning: QWidget
    ) -> None:
        super().__init__()
        self.cleaning = cleaning
        self._desk, self._document, self._analyse = desk, desk.document, analyse
        self._studies: list[AnyStudy] = []
        self._drawn: object = None
        self.tabs = QTabBar(expanding=False, documentMode=True)
        self.notice, self.charts, self.values, self.cautions = (
            Banner(closable=False),
            ChartsView(desk),
            Table(),
            QTextBrowser(),
        )
        self.empty = label(wrap=True, muted=True, scale=1.15)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.setMargin(24)
        every: tuple[AnyStudy, ...] = (*studies.STUDIES, *studies.RECORD_STUDIES)
        self.forms = {study.name: SettingsForm(desk, study) for study in every}
        self.ticks, self._summary = TicksView(), label(wrap=True, muted=True)
        self._focus: Segment | None = None
        self.ticks.chosen.connect(self._ticked)
        self._settings = scrolling(self._summary, *self.forms.values(), self.ticks)
        self._settings.setMinimumWidth(SETTINGS_WIDTH)
        self._lay_out()
        # Results arrive in bursts; they are drawn a few times a second at most.
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._refresh)
        self.tabs.currentChanged.connect(self._refresh)
        self.values.picked.connect(self._document.select)
        self.charts.range_dragged.connect(self._range_dragged)
        self._document.samples_changed.connect(self._offer_studies)
        for signal in (self._document.changed, self._document.selection_changed, desk.activity.busy_changed):
            signal.connect(self._schedule)

    @property
    def study(self) -> AnyStudy:
        """The one in view; the first while the cleaning is."""
        return self._studies[max(self.tabs.currentIndex() - 1, 0)]

    @property
    def in_view(self) -> list[Study[Any]]:
        return [self.study] if isinstance(self.study, Study) else []

    def show_results(self) -> None:
        self.tabs.setCurrentIndex(max(self.tabs.currentIndex(), 1))

    def _lay_out(self) -> None:
        upper = QWidget()
        row = QHBoxLayout(upper)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.charts)
        row.addWidget(self.empty)
        both = QSplitter(childrenCollapsible=False)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.cleaning)
        self._pages.addWidget(both)
        for top, bottom, sizes in (
            (upper, self.values, [3000, 1150]),
            (self._settings, self.cautions, [2400, 1750]),
        ):
            side = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
            side.addWidget(top)
            side.addWidget(bottom)
            side.setSizes(sizes)
            both.addWidget(side)
        self._side = side
        both.setSizes([760, 250])
        both.setStretchFactor(0, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self.notice)
        column.addWidget(self._pages, 1)

    def _offer_studies(self) -> None:
        fitting = studies.offered(self._document.project.recording.record)
        offered: list[AnyStudy] = [
            *(s for s in fitting if s.standard),
            *(s for s in studies.RECORD_STUDIES if s.fits(self._document.project.recording.record)),
            *(s for s in fitting if not s.standard),
        ]
        if offered != self._studies:
            current = self.tabs.tabText(self.tabs.currentIndex())
            self._studies, titles = offered, ["Cleaning", *(study.title for study in offered)]
            self.tabs.blockSignals(True)
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in titles:
                self.tabs.addTab(title)
            self.tabs.setCurrentIndex(titles.index(current) if current in titles else 1)
            self.tabs.blockSignals(False)
        self._refresh()

    def _schedule(self) -> None:
        if not self._redraw.isActive():
            self._redraw.start(400 if self._desk.activity.running("analyse") else 0)

    def _refresh(self) -> None:
        if not self._studies:
            return
        study, document = self.study, self._document
        self._pages.setCurrentIndex(min(self.tabs.currentIndex(), 1))
        if self.tabs.currentIndex() == 0:
            return self.notice.hide()
        self._summary.setText(study.summary)
        for name, form in self.forms.items():
            form.setVisible(name == study.name)
        if isinstance(study, RecordStudy):
            return self._show_record(study)
        chosen = [s for s in document.plan.segments if s.ticked or s in document.selected]
        shown = [(s, outcome) for s in chosen if (outcome := document.project.outcome(s.id, study.name))]
        states = [document.state(segment, study) for segment, _ in shown]
        running = self._desk.activity.running("analyse")
        due = {document.state(segment, study) for segment in document.project.covered}
        if shown and not running and ("outdated" in states or "none" in due):
            text = (
                "These results are out of date."
                if "outdated" in states
                else "Some ticked segments have no results yet."
            )
            self.notice.announce("caution", text, {"Analyse": lambda: self._analyse([study])})
        else:
            self.notice.hide()
        focus = document.selected[-1] if document.selected else None
        key = (
            study,
            document.project.instrument,
            focus,
            [(segment, outcome.inputs, outcome.failed) for segment, outcome in shown],
            states,
        )
        if key != self._drawn:
            self._drawn = key
            self._draw(shown, states, focus)
        self.values.select([segment.id for segment in document.selected])
        if not shown:
            advice = "Analysing…" if running else "Tick the segments you want, then press Analyse."
            self.empty.setText(advice)

    def _draw(self, shown: list[tuple[Segment, Outcome]], states: list[str], focus: Segment | None) -> None:
        stride = -(-len(shown) // MOST_OVERLAID) or 1
        # In pairs, so that thinning a long deployment keeps ebbs and floods alike.
        overlaid = [pair for i, pair in enumerate(shown) if i // 2 % stride == 0 or pair[0] == focus]
        charts = compose(overlaid, focus)
        self._focus, outcome = lead(shown, focus) if shown else (None, None)
        findings = outcome.findings if outcome else Findings()
        self.charts.show_charts(charts, [table for table in findings.tables.values() if table.title])
        if (
            self._focus is None
            or self._document.state(self._focus, self.in_view[0]) != "outdated"
            or not findings.ticks
        ):
            self.ticks.show_ticks(
                findings.ticks,
                self._focus.name if self._focus else "",
                by_hand=bool(self._focus and self._focus.own),
            )
        self.charts.setVisible(bool(charts))
        self.empty.setVisible(not charts)
        self.values.setVisible(bool(shown))
        self.cautions.setVisible(bool(shown))
        columns = columns_of(shown)
        rows = {
            segment.id: [
                Cell(segment.name, "\n".join(outcome.flags), light=state),
                *(_cell(outcome.findings.values.get(name), state) for name in columns),
            ]
            for (segment, outcome), state in zip(shown, states, strict=True)
        }
        self.values.set_rows(("Segment", *(value.heading for value in columns.values())), {**rows})
        self.values.resizeColumnsToContents()
        self.values.setColumnWidth(0, min(self.values.columnWidth(0), 180))
        own = [pair for pair in shown if pair[0] == focus] or shown
        flags = flags_of(own)
        self.empty.setText("\n\n".join(flag for _, flag in flags[:3]))
        thinned = [("", f"The plots overlay {len(overlaid)} of the {len(shown)} segments.")] * (stride > 1)
        self._say([*flags_of(own, statements=True), *(flags or [("", "No cautions.")]), *thinned])

    def _show_record(self, study: RecordStudy[Any]) -> None:
        project = self._document.project
        self.notice.hide()
        if (key := (study, project.plan, project.instrument, id(project.outcomes))) == self._drawn:
            return
        self._drawn, outcome = key, pipeline.summarise(project, study)
        self.charts.show_charts(
            of_record(outcome), [table for table in outcome.findings.tables.values() if table.title]
        )
        self.empty.setText(outcome.findings.refusal or "")
        for widget in (self.charts, self.cautions, self.empty):
            widget.setVisible((outcome.status == "refused") == (widget is self.empty))
        self.values.hide()
        self.ticks.hide()
        self._say([("", words) for words in (*outcome.findings.statements, *outcome.flags)])

    def _say(self, remarks: list[tuple[str, str]]) -> None:
        lines = (
            f"<b>{html.escape(names)}:</b> " * bool(names) + html.escape(words) for names, words in remarks
        )
        self.cautions.setHtml("".join(f'<p style="margin:0 0 4px 0">{line}</p>' for line in lines))
        # The settings get the room that they need, and the remarks the rest.
        needed, total = (
            (self._settings.widget() or self._settings).sizeHint().height(),
            sum(self._side.sizes()),
        )
        share = min(needed, round((0.85 if self.ticks.isVisibleTo(self) else 0.68) * total))
        self._side.setSizes([share, total - share])

    def _ticked(self, name: str, value: str) -> None:
        if self._focus is not None and (segment := self._document.segment(self._focus.id)):
            self._document.select([segment.id])
            self._desk.editing.change_own(segment, self.study, name, value)
            self._analyse([*self.in_view, studies.statistics.STUDY])

    def _range_dragged(self, names: tuple[str, str], low: float, high: float) -> None:
        self._desk.editing.change(
            self.study, {name: f"{end:.3g}" for name, end in zip(names, (low, high), strict=True)}
        )
        self._analyse(self.in_view)


def _cell(value: Value | None, state: str) -> Cell:
    if value is None:
        return Cell("–")
    text = number(value.value) + (f"  ({value.interval})" if value.interval else "")
    return Cell(
        text,
        "In brackets: the 95% interval." * bool(value.interval),
        colour="#8A94A3" * (state == "outdated"),
    )
