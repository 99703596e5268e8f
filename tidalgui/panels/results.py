"""The study in view: its charts, values and cautions, kept in step with the project."""

import html
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QPushButton, QSplitter, QStackedWidget, QTextBrowser, QVBoxLayout, QWidget

from tidalgui import pipeline
from tidalgui.charts import compose, lead, of_record, thinned
from tidalgui.export.selection import Pairs, columns_of, flags_of
from tidalgui.formatting import number
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.files import scrolling
from tidalgui.panels.study_side import StudySide
from tidalgui.panels.study_tabs import AnyStudy, StudyTabs
from tidalgui.project.model import WHOLE
from tidalgui.project.outcome import Figure, Findings, Outcome, Value
from tidalgui.project.segments import Segment
from tidalgui.studies.study import RecordStudy, Study
from tidalgui.workflows.workspace import Desk
from widgets.banner import Banner
from widgets.table import Cell, Table
from widgets.text import label

SETTINGS_WIDTH = 250
PLOTTED_EARLY = 2


class ResultsPanel(QWidget):
    def __init__(
        self, desk: Desk, analyse: Callable[[Sequence[Study[Any]]], None], cleaning: QWidget
    ) -> None:
        super().__init__()
        self.cleaning = cleaning
        self._desk, self._document, self._analyse = desk, desk.document, analyse
        self._drawn: tuple[object, ...] = ()
        self._plotted: object = None
        self._lead: tuple[Segment, Outcome] | None = None
        self._sliding: object = None
        """The outcome whose figures the sliders have changed, until another replaces it."""
        self.tabs, self.notice, self.charts = StudyTabs(), Banner(closable=False), ChartsView(desk)
        self.values, self.cautions, self.side = Table(), QTextBrowser(), StudySide(desk, self.charts, analyse)
        self.empty, self.start = label(wrap=True, muted=True, scale=1.15), QPushButton("Analyse")
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.setMargin(16)
        self._settings = scrolling(self.side)
        self._settings.setMinimumWidth(SETTINGS_WIDTH)
        self._lay_out()
        # Results arrive in bursts; they are drawn a few times a second at most.
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._refresh)
        self.tabs.changed.connect(self._refresh)
        self.side.redrawn.connect(self._follow_sliders)
        self.values.picked.connect(self._document.select)
        self._document.samples_changed.connect(self._offer_studies)
        for signal in (self._document.changed, self._document.selection_changed, desk.activity.busy_changed):
            signal.connect(self._schedule)

    @property
    def study(self) -> AnyStudy:
        """The one in view; the first while the cleaning is."""
        return self.tabs.study or self.tabs.first

    @property
    def in_view(self) -> list[Study[Any]]:
        return [self.study] if isinstance(self.study, Study) else []

    def show_results(self) -> None:
        if self.tabs.study is None:
            self.tabs.show_study(self.tabs.first)

    def _lay_out(self) -> None:
        self._blank, upper = QWidget(), QWidget()
        middle = QVBoxLayout(self._blank)
        middle.addStretch()
        middle.addWidget(self.empty)
        middle.addWidget(self.start, 0, Qt.AlignmentFlag.AlignHCenter)
        middle.addStretch()
        either = QVBoxLayout(upper)
        either.setContentsMargins(0, 0, 0, 0)
        either.addWidget(self.charts)
        either.addWidget(self._blank)
        self.across, self._left, self._right = (
            QSplitter(way, childrenCollapsible=False)
            for way in (Qt.Orientation.Horizontal, *[Qt.Orientation.Vertical] * 2)
        )
        for side, top, bottom, sizes in (
            (self._left, upper, self.values, [3000, 1000]),
            (self._right, self._settings, self.cautions, [2400, 1750]),
        ):
            side.addWidget(top)
            side.addWidget(bottom)
            side.setSizes(sizes)
            self.across.addWidget(side)
        self.across.setSizes([760, 250])
        self.across.setStretchFactor(0, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.cleaning)
        self._pages.addWidget(self.across)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self.notice)
        column.addWidget(self._pages, 1)

    def _offer_studies(self) -> None:
        self.tabs.offer(self._document.project.recording.record)
        self._refresh()

    def _schedule(self) -> None:
        if not self._redraw.isActive():
            self._redraw.start(400 if self._desk.activity.running("analyse") else 0)

    def _refresh(self) -> None:
        if not self.tabs.bar.count():
            return
        study, document = self.tabs.study, self._document
        self._pages.setCurrentIndex(study is not None)
        if study is None:
            return self.notice.hide()
        self.side.show_study(study)
        if isinstance(study, RecordStudy):
            return self._show_summary(study)
        pieces, selected, project = study.pieces(document.project), document.selected, document.project
        chosen = (
            pieces
            if study.scope == "record"
            else [s for s in document.plan.segments if s.ticked or s in selected]
        )
        shown = [(piece, outcome) for piece in chosen if (outcome := project.outcome(piece.id, study.name))]
        states = [document.state(piece, study) for piece, _ in shown]
        running = self._desk.activity.running("analyse")
        if (
            shown
            and not running
            and ("outdated" in states or any(document.state(p, study) == "none" for p in pieces))
        ):
            text = (
                "These results are out of date."
                if "outdated" in states
                else "Some ticked segments have no results yet."
            )
            self.notice.announce("caution", text, {"Analyse": lambda: self._analyse([study])})
        else:
            self.notice.hide()
        focus = selected[-1] if selected and study.scope == "segment" else None
        key = study, project.instrument, focus, _inputs(shown), states, running
        if key != self._drawn:
            self._drawn = key
            self._draw(shown, states, focus, running=running)
        self.values.select([segment.id for segment in selected])
        self.start.setVisible(not shown and not running and bool(pieces))
        if not shown:
            self.empty.setText(
                "Analysing…"
                if running
                else study.summary
                if pieces
                else "Tick a segment, or drag across the timeline to make one."
            )

    def _draw(self, shown: Pairs, states: list[str], focus: Segment | None, *, running: bool) -> None:
        # While the workers run, the table grows with each segment, and the plots with the first few only.
        some = [pair for i, pair in enumerate(shown) if not running or i < PLOTTED_EARLY or pair[0] == focus]
        overlaid, self._lead = thinned(some, focus), lead(some, focus) if some else None
        piece, findings = (self._lead[0], self._lead[1].findings) if self._lead else (None, Findings())
        current = self._lead is None or states[[own for own, _ in shown].index(self._lead[0])] != "outdated"
        if (key := (self._drawn[:3], _inputs(overlaid), current)) != self._plotted:
            self._plotted = key
            if current or findings is not self._sliding:
                self._show_charts(overlaid, findings, focus)
            self.side.show_findings(piece, findings, current=current)
        columns = columns_of(shown)
        rows = {
            segment.id: [
                Cell(segment.name, "\n".join(outcome.flags), light=state),
                *(_cell(outcome.findings.values.get(name), state) for name in columns),
            ]
            for (segment, outcome), state in zip(shown, states, strict=True)
        }
        self.values.setVisible(bool(columns))
        self.values.set_rows(("Segment", *(value.heading for value in columns.values())), {**rows})
        self.values.resizeColumnsToContents()
        self.values.setColumnWidth(0, min(self.values.columnWidth(0), 180))
        self.values.setMaximumHeight(self.values.height_for_all())
        own = [pair for pair in shown if pair[0] == focus] or shown
        flags = flags_of(own)
        self.empty.setText("\n\n".join(flag for _, flag in flags[:3]))
        self.cautions.setVisible(bool(shown))
        fewer = [("", f"The plots overlay {len(overlaid)} of the {len(shown)} segments.")] * (
            len(overlaid) < len(shown)
        )
        refused = bool(findings.refusal)
        remarks = [*flags_of(own, statements=True), *(flags or [("", "No cautions.")])]
        self._say([*(flags if refused else remarks), *fewer])

    def _show_charts(self, pairs: Pairs, findings: Findings, focus: Segment | None) -> None:
        charts = of_record(pairs[0][1]) if pairs and pairs[0][0].id == WHOLE else compose(pairs, focus)
        self.charts.setVisible(bool(charts))
        self._blank.setVisible(not charts)
        self.charts.show_charts(charts, [table for table in findings.tables.values() if table.title])

    def _follow_sliders(self, figures: dict[str, Figure]) -> None:
        if self._lead is not None:
            piece, outcome = self._lead
            self._sliding = outcome.findings
            findings = replace(outcome.findings, figures={**outcome.findings.figures, **figures})
            self._show_charts([(piece, replace(outcome, findings=findings))], findings, piece)
            self.charts.turn_to(next(iter(figures.values())).page)

    def _show_summary(self, study: RecordStudy[Any]) -> None:
        project = self._document.project
        self.notice.hide()
        if (key := (study, project.plan, project.instrument, id(project.outcomes))) == self._drawn:
            return
        self._drawn, self._plotted = key, None
        self.side.show_findings(None, Findings())
        self.values.hide()

        def show(outcome: Outcome) -> None:
            if self.tabs.study is study:
                self._show_charts([(project.whole, outcome)], outcome.findings, None)
                self.empty.setText(outcome.findings.refusal or "")
                self.start.setVisible(not project.outcomes and not self._desk.activity.running("analyse"))
                self.cautions.setVisible(outcome.status != "refused")
                self._say([("", words) for words in (*outcome.findings.statements, *outcome.flags)])

        self._desk.activity.start(
            "summary", lambda _: pipeline.summarise(project, study), show, quick=True, shown=False
        )

    def _say(self, remarks: list[tuple[str, str]]) -> None:
        alone = len({names for names, _ in remarks} - {""}) == 1 and self.values.model().rowCount() == 1
        lines = (
            f"<b>{html.escape(names)}:</b> " * bool(names and not alone) + html.escape(words)
            for names, words in remarks
        )
        self.cautions.setHtml("".join(f'<p style="margin:0 0 4px 0">{line}</p>' for line in lines))
        QTimer.singleShot(0, self, self._share_room)

    def _share_room(self) -> None:
        """The settings get the room that they need, and the remarks the rest."""
        needed, total = self.side.heightForWidth(self._settings.width() - 30) + 16, sum(self._right.sizes())
        share = min(needed, round((0.8 if self.side.ticks.isVisibleTo(self) else 0.62) * total))
        self._right.setSizes([share, total - share])


def _inputs(pairs: Pairs) -> list[object]:
    return [(piece, outcome.inputs, outcome.failed) for piece, outcome in pairs]


@lru_cache(maxsize=1 << 14)
def _cell(value: Value | None, state: str) -> Cell:
    if value is None:
        return Cell("–")
    text = number(value.value) + (f"  ({value.interval})" if value.interval else "")
    return Cell(
        text,
        "In brackets: the 95% interval." * bool(value.interval),
        colour="#8A94A3" * (state == "outdated"),
    )
