"""The Stations or Points tab: the map or the section, the table, and the choice of what is drawn."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from tidalgui._presentation._campaign import Campaign, campaign_of
from tidalgui._presentation._campaign.rows import Listing
from tidalgui._presentation.charts import alone
from tidalgui._presentation.summary import Pooled
from tidalgui.panels.charts import NEAR_PIXELS, ChartsView
from tidalgui.panels.settings import SettingsForm
from tidalgui.panels.study_numbers import Sheet, numbers_of
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.project.model import Group, Project
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.remarks import Entry, Remarks
from widgets.table import Cell
from widgets.text import label

SIDE_WIDTH = 270
_DRAWN_AS = {
    "automatic": "automatic",
    "profile_x": "profile along x",
    "profile_y": "profile along y",
    "profile_z": "profile along z",
    "section_yz": "section, y and z",
    "section_xz": "section, x and z",
    "plan": "plan, x and y",
}


class CampaignView(QWidget):
    opened = Signal()
    """A click on a station or a point has made its instrument current."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._document = desk, desk.document
        self._asked: Project | None = None
        self.shown: Campaign | None = None
        self.charts, self.remarks = ChartsView(desk), Remarks()
        self.start, self._empty = QPushButton("Analyse"), label("Analysing…", muted=True)
        self.choices = {name: Choice({}) for name in ("value", "view", "at", "reference")}
        self.forms = {
            STATIONS.name: SettingsForm(desk, STATIONS, order=("phase", "symbol", "like_speed", "in_full")),
            TRAVERSE.name: SettingsForm(desk, TRAVERSE, order=("normalise", "unit")),
        }
        chosen = QWidget()
        self._rows = QFormLayout(chosen)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(4)
        for (name, choice), title in zip(
            self.choices.items(), ("Value", "Draw as", "At", "Reference"), strict=True
        ):
            choice.setAccessibleName(title)
            choice.setMaxVisibleItems(25)
            choice.activated.connect(partial(self._chosen, name))
            self._rows.addRow(title, choice)
        side = QWidget()
        side.setFixedWidth(SIDE_WIDTH)
        column = QVBoxLayout(side)
        column.setContentsMargins(6, 6, 6, 0)
        for widget in (chosen, *self.forms.values(), self._empty, self.start):
            column.addWidget(widget)
        column.addWidget(self.remarks, 1)
        column.addStretch()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.charts, 1)
        row.addWidget(side)
        for index, plot in enumerate(self.charts.plots):
            plot.clicked.connect(partial(self._plot_clicked, index))
        self.charts.table.doubleClicked.connect(self._row_clicked)
        self.charts.pages.currentChanged.connect(self._invite)

    def refresh(self) -> None:
        """While the workers run it waits for them, so as to take none of their time."""
        project, activity = self._document.project, self._desk.activity
        is_busy = activity.running("analyse") or activity.running("samples")
        self._empty.setVisible(activity.running("analyse"))
        if (before := self._asked) is not None and (is_busy or _is_same(before, project)):
            return
        self._asked = project
        show = partial(self._show, project)
        activity.start("campaign", lambda _: campaign_of(project, before), show, quick=True, shown=False)

    def forget(self) -> None:
        self._asked = self.shown = None
        self._desk.activity.drop("campaign")

    @property
    def _group(self) -> Group[Any]:
        return TRAVERSE if self._document.project.is_traverse else STATIONS

    def _chosen(self, name: str, _: int) -> None:
        self._desk.editing.change(self._group, {name: self.choices[name].currentData()})

    def _show(self, project: Project, found: Campaign | None) -> None:
        if found is None:
            return
        self.shown, findings, how = found, found.findings, project.plan.settings.of(TRAVERSE)
        for name, form in self.forms.items():
            form.setVisible(name == self._group.name)
        levels = {
            at: "automatic" if at is None else f"{found.cut_axis} = {at:.4g}" for at in (None, *found.levels)
        }
        references = {"": "none", **{row.name: row.name for row in found.rows}}
        self._offer("value", found.choices, found.value)
        self._offer("view", _DRAWN_AS if project.is_traverse else {}, how.view)
        self._offer("at", levels if found.cut_axis else {}, how.at)
        self._offer("reference", references if project.is_traverse else {}, how.reference)
        charts = {key: alone(drawing.figure) for key, drawing in found.drawings.items()}
        self.charts.show_charts(charts, sheets={own.title: partial(_sheet, own) for own in found.listings})
        self._invite()
        self.start.setVisible(not found.choices and not self._desk.activity.running("analyse"))
        self.remarks.show_entries(
            [
                *map(Entry, findings.statements),
                *(Entry(caution.text, "caution") for caution in findings.cautions),
                *(Entry(note, "quiet") for note in findings.notes),
            ]
        )

    def _offer(self, name: str, choices: Mapping[Any, str], current: object) -> None:
        choice = self.choices[name]
        choice.clear()
        for value, text in choices.items():
            choice.addItem(text, value)
            choice.setItemData(choice.count() - 1, text, Qt.ItemDataRole.ToolTipRole)
        choice.setCurrentIndex(list(choices).index(current) if current in choices else 0)
        self._rows.setRowVisible(choice, bool(choices))

    def _invite(self) -> None:
        if self.charts._shown:
            what = "point" if self._document.project.is_traverse else "station"
            self.charts.plots[0].invite_clicks(f"Click a {what} to open its studies.")

    def _plot_clicked(self, index: int, x: float, y: float) -> None:
        if self.shown is None or index >= len(self.charts._shown):
            return
        figure = self.charts._shown[index].figure
        drawing = next(
            own
            for own in self.shown.drawings.values()
            if own.figure.x == figure.x and own.figure.y == figure.y
        )
        apart = self.charts.plots[index].pixels_from(x, y, drawing.at)
        if apart.min() <= 1.5 * NEAR_PIXELS:
            self._open(drawing.instruments[int(apart.argmin())])

    def _row_clicked(self, index: QModelIndex) -> None:
        for listing in self.shown.listings if self.shown else ():
            if listing.title == self.charts.page_list.currentText():
                self._open(listing.rows[index.row()].instrument)

    def _open(self, instrument: str) -> None:
        if instrument in self._document.project.recordings:
            self._document.switch(instrument)
            self.opened.emit()


def _is_same(one: Project, other: Project) -> bool:
    """Whichever instrument is current."""
    return one.outcomes is other.outcomes and one.recordings is other.recordings and one.plan == other.plan


def _sheet(listing: Listing) -> Sheet:
    def cell(entry: str | Pooled) -> Cell:
        if isinstance(entry, str):
            return Cell(entry, "Double-click to open its studies.")
        light = "caution" if entry.cautions else ""
        return Cell(entry.text, "\n".join(entry.cautions), light=light, numbers=numbers_of(entry.value))

    return listing.header, [[cell(entry) for entry in line] for line in listing.lines()]
