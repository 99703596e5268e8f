"""The segment table: a view of the same segments as the timeline's bands."""

from datetime import datetime
from functools import cache
from typing import Any, cast

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtWidgets import QHeaderView, QMenu, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from tidalgui import studies
from tidalgui._presentation.charts import PHASE_COLOURS
from tidalgui._presentation.summary import _asked_for
from tidalgui.errors import UserError
from tidalgui.formatting import duration, moment, parse_moment
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.project._stations import extent_of, label_of, period_of, sharing
from tidalgui.project.model import Project
from tidalgui.project.segments import PHASES, Phase, Segment
from tidalgui.studies.study import Study
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.table import Cell, Table
from widgets.text import label

HEADER = ("Name", "Phase", "Start", "End", "")
NAME, PHASE, START, END, STATE = range(5)
_ROWS_MEASURED = 12
"""For the columns' widths. The rows are all alike."""
_WORST_FIRST = ("outdated", "older", "refused", "caution", "ok", "none")
_STATE_WORDS = {
    "outdated": "out of date",
    "older": "from an older version",
    "refused": "refused",
    "caution": "caution",
    "ok": "ok",
    "none": "not run",
}


@cache
def _light(by_study: tuple[tuple[str, str], ...]) -> Cell:
    """A segment is refused only if no study gave it a result."""
    states = {state for _, state in by_study}
    worst = min(states, key=_WORST_FIRST.index, default="none")
    return Cell(
        tip="\n".join(f"{title}: {_STATE_WORDS[state]}" for title, state in by_study),
        light="caution"
        if worst == "refused" and states & {"caution", "ok"}
        else worst.replace("older", "outdated"),
    )


def _brief_times(segment: Segment, first: str, last: str, *, dated: bool, one_day: bool) -> tuple[str, str]:
    """Enough to place it: the start has its date, unless the heading gives the one day of the whole record."""
    if not dated:
        return first, last
    if one_day:
        return first[11:], last[11:]
    return first[:16], last[11:16] if segment.duration_s < 86400 else last[:10]


def _cells(segment: Segment, start: datetime | None, *, one_day: bool) -> list[Cell]:
    times = moment(start, segment.start_s), moment(start, segment.end_s)
    briefly = _brief_times(segment, *times, dated=start is not None, one_day=one_day)
    hint = f"{duration(segment.duration_s)} long. Double-click to type a time."
    name, phase = segment.name, segment.phase
    return [
        Cell(name, f"{name}\nDouble-click to rename.", ticked=segment.ticked, editable=name),
        Cell(
            "?" if phase == "unknown" else phase,
            f"{phase.capitalize()}. Double-click to relabel.",
            colour=PHASE_COLOURS[phase],
            editable=phase,
            choices=PHASES,
        ),
        *(Cell(brief, f"{full}\n{hint}", editable=full) for brief, full in zip(briefly, times, strict=True)),
    ]


class SegmentsPanel(QWidget):
    def __init__(self, desk: Desk, actions: SegmentActions) -> None:
        super().__init__()
        self._desk, self._document, self._actions = desk, desk.document, actions
        self._rows: dict[str, list[Cell]] = {}
        self._offered: list[Study[Any]] = []
        self.table = Table()
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._menu)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.picked.connect(self._document.select)
        self.table.edited.connect(self._edited)
        self.table.ticked.connect(self._ticked)
        self.table.horizontalHeader().setMinimumSectionSize(22)
        self.table.horizontalHeader().setResizeContentsPrecision(_ROWS_MEASURED)
        self.heading = heading = label("Segments", bold=True)
        heading.setContentsMargins(6, 0, 0, 0)
        heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.tools = QToolBar(iconSize=QSize(16, 16))
        self.tools.addWidget(heading)
        self.whose = Choice({})
        self.whose.setToolTip("Whether this instrument has its own segments, or shares those of another")
        self.whose.setAccessibleName("Whose segments")
        self.whose.activated.connect(lambda _: desk.editing._share_segments(self.whose.currentData()))
        self.tools.addActions(
            [actions.tick_all, actions.tick_none, actions.split, actions.merge, actions.snap, actions.delete]
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tools)
        column.addWidget(self.whose)
        column.addWidget(self.table)
        self._document.plan_changed.connect(self._refresh)
        self._document.outcomes_changed.connect(self._follow_outcomes)
        self._document.selection_changed.connect(self._follow_selection)

    def _refresh(self) -> None:
        project = self._document.project
        first, last = (moment(project.start, time_s)[:10] for time_s in extent_of(period_of(project)))
        one_day = project.start is not None and first == last
        self.heading.setText(f"Segments, {first}" if one_day else "Segments")
        self._offer_sharing(project)
        self._offered = [s for s in studies.offered(project.recording.record) if s.scope == "segment"]
        self._rows = {
            segment.id: [*_cells(segment, project.start, one_day=one_day), self._state(segment)]
            for segment in project.plan.segments
        }
        self.table.set_rows(HEADER, {**self._rows})
        self.table.resizeColumnsToContents()
        self.table.setColumnWidth(STATE, 24)
        self.table.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self._follow_selection()

    def _offer_sharing(self, project: Project) -> None:
        others = [view for view in period_of(project) if view.instrument != project.instrument]
        self.whose.clear()
        self.whose.addItem("This instrument's own", None)
        for view in others:
            self.whose.addItem(f"Shared with {label_of(view)}", view.instrument)
        shared = [view.instrument for view in others if view.instrument in sharing(project)]
        self.whose.setCurrentIndex(self.whose.findData(shared[0]) if shared else 0)
        self.whose.setVisible(bool(others))

    def _follow_outcomes(self, key: str) -> None:
        if segment := self._document.segment(key):
            self._rows[key][STATE] = self._state(segment)
            self.table.set_rows(HEADER, {**self._rows})

    def _state(self, segment: Segment) -> Cell:
        outcomes = self._document.project.outcomes_of(segment.id)
        active = (s for s in self._offered if s.name not in outcomes or not outcomes[s.name].idle)
        states = ((study, self._document.state(segment, study)) for study in active)
        asked = _asked_for(self._document.project)
        return _light(
            tuple((study.title, state) for study, state in states if state != "refused" or study in asked)
        )

    def _follow_selection(self) -> None:
        self.table.select([segment.id for segment in self._document.selected])

    def _ticked(self, key: str, ticked: bool) -> None:
        if segment := self._document.segment(key):
            self._desk.editing.tick((segment,), ticked)

    def _edited(self, key: str, column: int, text: str) -> None:
        editing, segment = self._desk.editing, self._document.segment(key)
        if segment is None:
            return
        if column == NAME:
            editing.rename(segment, text)
        elif column == PHASE:
            editing.relabel((segment,), cast(Phase, text))
        else:
            times = [segment.start_s, segment.end_s]
            try:
                start = self._document.project.start
                times[column - START] = parse_moment(text, start, times[column - START])
            except UserError as error:
                editing.refused.emit(str(error))
            else:
                editing.retime(segment, *times)

    def _menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if (index := self.table.indexAt(at)).isValid():
            key = self._document.plan.segments[index.row()].id
            menu.addAction("Rename", lambda: self.table.start_editing(key, NAME))
        self._actions.fill(menu)
        menu.addAction("Copy the table", lambda: self.table.copy())
        menu.popup(self.table.viewport().mapToGlobal(at))
