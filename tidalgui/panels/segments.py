"""The segment table: a view of the same segments as the timeline's bands."""

from datetime import datetime
from functools import cache
from typing import cast

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtWidgets import QHeaderView, QMenu, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from tidalgui import studies
from tidalgui.charts import PHASE_COLOURS
from tidalgui.errors import UserError
from tidalgui.formatting import duration, moment, parse_moment
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.project.segments import PHASES, Phase, Segment
from tidalgui.workflows.workspace import Desk
from widgets.table import Cell, Table
from widgets.text import label

HEADER = ("Name", "Phase", "Start", "End", "")
NAME, PHASE, START, END, STATE = range(5)
_WORST_FIRST = ("outdated", "refused", "caution", "ok", "none")
_STATE_WORDS = {
    "outdated": "out of date",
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
        light="caution" if worst == "refused" and states & {"caution", "ok"} else worst,
    )


def _cells(segment: Segment, start: datetime | None, without_dates: bool) -> list[Cell]:
    def time_cell(time_s: float) -> Cell:
        full = moment(start, time_s)
        brief = full if start is None else full[11:] if without_dates else full[5:16]
        tip = f"{full}\n{duration(segment.duration_s)} long. Double-click to type a time."
        return Cell(brief, tip, editable=full)

    name, phase = segment.name, segment.phase
    return [
        Cell(name, f"{name}\nDouble-click to rename.", ticked=segment.ticked, editable=name),
        Cell(phase, "Double-click to relabel.", colour=PHASE_COLOURS[phase], editable=phase, choices=PHASES),
        time_cell(segment.start_s),
        time_cell(segment.end_s),
    ]


class SegmentsPanel(QWidget):
    def __init__(self, desk: Desk, actions: SegmentActions) -> None:
        super().__init__()
        self._desk, self._document, self._actions = desk, desk.document, actions
        self._rows: dict[str, list[Cell]] = {}
        self.table = Table()
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._menu)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.picked.connect(self._document.select)
        self.table.edited.connect(self._edited)
        self.table.ticked.connect(self._ticked)
        self.table.horizontalHeader().setMinimumSectionSize(22)
        heading = label("Segments", bold=True)
        heading.setContentsMargins(6, 0, 0, 0)
        heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.tools = QToolBar(iconSize=QSize(18, 18))
        self.tools.addWidget(heading)
        self.tools.addActions(
            [actions.tick_all, actions.tick_none, actions.split, actions.merge, actions.snap, actions.delete]
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tools)
        column.addWidget(self.table)
        self._document.plan_changed.connect(self._refresh)
        self._document.outcomes_changed.connect(self._follow_outcomes)
        self._document.selection_changed.connect(self._follow_selection)

    def _refresh(self) -> None:
        project = self._document.project
        self._rows = {
            segment.id: [*_cells(segment, project.start, project.extent[1] < 43200), self._state(segment)]
            for segment in project.plan.segments
        }
        self.table.set_rows(HEADER, {**self._rows})
        self.table.resizeColumnsToContents()
        self.table.setColumnWidth(STATE, 24)
        self.table.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self._follow_selection()

    def _follow_outcomes(self, key: str) -> None:
        if segment := self._document.segment(key):
            self._rows[key][STATE] = self._state(segment)
            self.table.set_rows(HEADER, {**self._rows})

    def _state(self, segment: Segment) -> Cell:
        offered = (
            s for s in studies.offered(self._document.project.recording.record) if s.scope == "segment"
        )
        return _light(tuple((study.title, self._document.state(segment, study)) for study in offered))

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
        menu.popup(self.table.viewport().mapToGlobal(at))
