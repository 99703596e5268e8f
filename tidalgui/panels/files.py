"""The panel that says what is open and how healthy it is, beside the settings that clean and cut it."""

from collections.abc import Callable
from functools import partial

import qtawesome
from PySide6.QtCore import QSize
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from tidalgui._presentation.charts import instrument_colour
from tidalgui.panels._deployment import DeploymentForm
from tidalgui.panels.settings import SettingsForm
from tidalgui.preparation import health
from tidalgui.project._stations import label_of
from tidalgui.project.model import CLEANING, CLOCK, FIRST, FRAME, PROFILE, SITE, TIDES, Recording
from tidalgui.project.outcome import Remedy
from tidalgui.project.verdict import Verdict, verdict_of
from tidalgui.studies._jobs import FLUME
from tidalgui.workflows.opening import Opening
from tidalgui.workflows.workspace import Desk
from widgets.actions import action
from widgets.form import Choice
from widgets.text import label, light_label, tooltip


def scrolling(*widgets: QWidget) -> QScrollArea:
    """Widgets one above another, in a frameless area that scrolls when they do not fit."""
    content = QWidget()
    column = QVBoxLayout(content)
    column.setContentsMargins(8, 6, 8, 6)
    for widget in widgets:
        column.addWidget(widget)
    column.addStretch()
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


class FilesPanel(QWidget):
    def __init__(self, desk: Desk, opening: Opening) -> None:
        super().__init__()
        self._desk, self._document = desk, desk.document
        self._shown: object = None
        self.cleaning, self.tides = SettingsForm(desk, CLEANING), SettingsForm(desk, TIDES)
        self.cell, self.frame, self.clock = (SettingsForm(desk, group) for group in (PROFILE, FRAME, CLOCK))
        self.site = DeploymentForm(desk)
        self._facts, self._removed = scrolling(), label(wrap=True, muted=True)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self._facts, "Files")
        self.tabs.addTab(scrolling(self.cleaning, self._removed), CLEANING.title)
        of_axes = label("Cell, compass and clock", bold=True)
        self.tabs.addTab(scrolling(self.site, of_axes, self.cell, self.frame, self.clock), SITE.title)
        self.tabs.addTab(scrolling(self.tides), TIDES.title)
        self.instruments = Choice({})
        self.instruments.setToolTip("The instrument whose settings and results are shown")
        self.instruments.activated.connect(lambda _: self._document.switch(self.instruments.currentData()))
        self.instruments.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.add = action(self, "Add an instrument", partial(opening.choose, adding=True), icon="plus")
        self.remove = action(self, "Remove this instrument", opening.remove_instrument, icon="minus")
        self.tools = QToolBar(iconSize=QSize(18, 18))
        self.tools.addWidget(self.instruments)
        self.tools.addActions([self.add, self.remove])
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tools)
        column.addWidget(self.tabs)
        self._document.samples_changed.connect(self._refresh)
        self._document.changed.connect(self._show_facts)

    def show_cleaning(self) -> None:
        self.tabs.setCurrentIndex(1)

    def greet(self) -> None:
        """Newly opened files from the sea get the Deployment form."""
        record = self._document.project.recording.record
        is_new = self._document.path is None and "velocity" in record.traits and not record.synthetic
        self.tabs.setCurrentIndex(2 if is_new and self._desk.job is not FLUME else 0)

    def _refresh(self) -> None:
        project = self._document.project
        self.instruments.clear()
        for key, recording in project.recordings.items():
            icon = qtawesome.icon("mdi6.sine-wave", color=instrument_colour(key))
            is_alone = len(project.recordings) == 1
            self.instruments.addItem(
                icon, recording.source.title if is_alone else f"{key}. {label_of(project.at(key))}", key
            )
        self.instruments.setCurrentIndex(self.instruments.findData(project.instrument))
        self.tabs.setTabVisible(1, not project.recording.record.model)
        self.tabs.setTabVisible(3, not project.is_traverse)
        self.remove.setEnabled(project.instrument != FIRST)
        removed = "; ".join(f"{step.lower()}, {share}" for step, share in project.recording.health.shares())
        self._removed.setText(f"Removed: {removed}." if removed else "Nothing was removed from this record.")
        self._show_facts()

    def _show_facts(self) -> None:
        """The verdict on shear probes follows their results, and so can change without the samples."""
        if not self._document.is_open:
            return
        project = self._document.project
        shown = project.recording, verdict_of(project), project.notes
        if shown != self._shown:
            self._shown = shown
            self._facts.setWidget(_facts(*shown, self._apply))

    def _apply(self, remedy: Remedy) -> None:
        self._desk.editing.change(CLEANING, {remedy.parameter: remedy.value})


def _facts(
    recording: Recording, verdict: Verdict, notes: tuple[str, ...], apply: Callable[[Remedy], None]
) -> QWidget:
    content = QWidget()
    grid = QGridLayout(content)
    grid.setContentsMargins(8, 6, 8, 6)
    grid.setVerticalSpacing(2)
    grid.setColumnStretch(2, 1)
    content.setToolTip(
        tooltip(
            "\n".join([*(str(f.path) for f in recording.source.files[:20]), recording.record.comment]).strip()
        )
    )

    def add_light(status: str, text: str) -> None:
        row = grid.rowCount()
        grid.addWidget(light_label(status), row, 0)
        grid.addWidget(label(text, wrap=True), row, 1, 1, 2)

    def add_facts(facts: list[tuple[str, str]]) -> None:
        for name, text in facts:
            row = grid.rowCount()
            grid.addWidget(label(name, muted=True), row, 1)
            grid.addWidget(label(text, wrap=True), row, 2)

    def button(remedy: Remedy) -> QPushButton:
        made = QPushButton(remedy.label)
        made.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        made.clicked.connect(lambda: apply(remedy))
        return made

    add_light(verdict.status, verdict.text)
    if verdict.remedy and all(verdict.remedy != removal.remedy for removal in verdict.removals):
        grid.addWidget(button(verdict.remedy), grid.rowCount(), 1, 1, 2)
    for removal in verdict.removals:
        row = QHBoxLayout()
        row.addWidget(label(f"{removal.reason}: {removal.text}", wrap=True), 1)
        if removal.remedy:
            row.addWidget(button(removal.remedy))
        grid.addLayout(row, grid.rowCount(), 1, 1, 2)
    grid.setRowMinimumHeight(grid.rowCount(), 6)
    add_facts(health.facts(recording.record, recording.health))
    for warning in recording.warnings:
        add_light("caution", warning)
    for note in (*notes, *recording.health.notes):
        add_light("note", note)
    if recording.record.synthetic:
        add_light("note", recording.record.comment or "Synthetic data.")
    grid.setRowStretch(grid.rowCount(), 1)
    return content
