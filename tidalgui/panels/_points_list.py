"""The list of a traverse's points, in place of the segments. It shows the positions as read, to be corrected."""

import math
from dataclasses import replace

from PySide6.QtCore import QSize
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QHeaderView, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from tidalgui.errors import UserError
from tidalgui.formatting import counted
from tidalgui.panels.settings import SettingsForm
from tidalgui.project._campaign_settings import TRAVERSE, point_places
from tidalgui.project._point_names import AXES, Place
from tidalgui.project._point_positions import coordinate, matched, read_table, table_text, table_unit
from tidalgui.workflows.workspace import Desk
from widgets.actions import action
from widgets.table import Cell, Table
from widgets.text import label


class PointsList(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._document = desk, desk.document
        self.table, self.heading = Table(), label("Points", bold=True)
        self.pattern = SettingsForm(desk, TRAVERSE, order=("pattern",))
        self.pattern.setContentsMargins(6, 0, 6, 2)
        self.heading.setContentsMargins(6, 0, 0, 0)
        self.heading.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        tip = "Copy rows of a file's name, x, y and z in a spreadsheet first"
        self.paste = action(self, "Paste positions", self._paste, tip=tip)
        self.reset = action(
            self, "From the names", lambda: self._set({}), tip="Forget typed and pasted positions"
        )
        self.tools = QToolBar(iconSize=QSize(16, 16))
        self.tools.addWidget(self.heading)
        self.tools.addActions([self.paste, self.reset])
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.picked.connect(lambda keys: self._document.switch(keys[0]) if keys else None)
        self.table.edited.connect(self._edited)
        self.table.ticked.connect(self._ticked)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.tools, self.pattern, self.table):
            column.addWidget(widget)
        self._document.plan_changed.connect(self._refresh)

    def _refresh(self) -> None:
        project = self._document.project
        if not project.is_traverse:
            return
        rows = {}
        for view, place in zip(project.views, point_places(project).places.values(), strict=True):
            texts = ["" if math.isnan(at) else f"{at:.10g}" for at in place]
            cells = (Cell(text or "–", "Double-click to correct it.", editable=text) for text in texts)
            rows[view.instrument] = [
                Cell(view.station_name, view.station_name, ticked=bool(view.plan.ticked)),
                *cells,
            ]
        self.heading.setText(counted(len(rows), "point"))
        self.reset.setEnabled(bool(project.plan.settings.of(TRAVERSE).positions))
        self.table.set_rows(("Name", *AXES), {**rows})
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column in range(1, 4):
            self.table.setColumnWidth(column, 48)
        self.table.select([project.instrument])

    @property
    def _given(self) -> dict[str, Place]:
        project = self._document.project
        return matched(
            read_table(project.plan.settings.of(TRAVERSE).positions), list(project._file_names.values())
        )

    def _set(self, places: dict[str, Place], unit: str = "") -> None:
        unit = unit or table_unit(self._document.plan.settings.of(TRAVERSE).positions)
        self._desk.editing.change(TRAVERSE, {"positions": table_text(places, unit)})

    def _edited(self, instrument: str, column: int, text: str) -> None:
        project = self._document.project
        name = project._file_names[instrument]
        place = list(point_places(project).places[name])
        try:
            place[column - 1] = coordinate(text.strip())
        except UserError as error:
            return self._desk.editing.refused.emit(str(error))
        self._set(self._given | {name: (place[0], place[1], place[2])})

    def _paste(self) -> None:
        names, text = list(self._document.project._file_names.values()), QGuiApplication.clipboard().text()
        try:
            pasted = matched(read_table(text), names)
        except UserError as error:
            return self._desk.editing.refused.emit(str(error))
        if not pasted:
            words = "No row of what was copied names a point. Copy rows of a file's name, x, y and z."
            return self._desk.editing.refused.emit(words)
        self._set(self._given | pasted, table_unit(text))
        self._desk.remark(f"Placed {len(pasted)} of the {len(names)} points.")

    def _ticked(self, instrument: str, ticked: bool) -> None:
        plan = self._document.project.at(instrument).plan
        self._document.edit(
            "tick", replace(plan, segments=tuple(replace(s, ticked=ticked) for s in plan.segments))
        )
