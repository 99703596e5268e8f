"""The panel that says what is open and how healthy it is, beside the settings that clean and cut it."""

from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from tidalgui.panels.desk import Desk
from tidalgui.panels.settings import SettingsForm
from tidalgui.project import health
from tidalgui.project.model import CLEANING, TIDES, Recording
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


class FilesPanel(QTabWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__(documentMode=True)
        self._document = desk.document
        self.cleaning, self.tides = SettingsForm(desk, CLEANING), SettingsForm(desk, TIDES)
        self._facts, self._removed = scrolling(), label(wrap=True, muted=True)
        self.addTab(self._facts, "Files")
        self.addTab(scrolling(self.cleaning, self._removed), CLEANING.title)
        self.addTab(scrolling(self.tides), TIDES.title)
        self._document.samples_changed.connect(self._refresh)

    def _refresh(self) -> None:
        recording = self._document.project.recording
        self._facts.setWidget(_facts(recording))
        removed = ", ".join(f"{step.lower()} {share}" for step, share in recording.health.shares())
        self._removed.setText(f"Removed from the whole record: {removed}.")


def _facts(recording: Recording) -> QWidget:
    content = QWidget()
    grid = QGridLayout(content)
    grid.setContentsMargins(8, 6, 8, 6)
    grid.setVerticalSpacing(2)
    grid.setColumnStretch(2, 1)
    title = label(recording.source.title, bold=True)
    title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    title.setToolTip(
        tooltip("\n".join([*(str(f.path) for f in recording.source.files), recording.record.comment]))
    )
    grid.addWidget(title, 0, 0, 1, 3)

    def add_light(status: str, text: str) -> None:
        row = grid.rowCount()
        grid.addWidget(light_label(status), row, 0)
        grid.addWidget(label(text, wrap=True), row, 1, 1, 2)

    def add_facts(facts: list[tuple[str, str]]) -> None:
        for name, text in facts:
            row = grid.rowCount()
            grid.addWidget(label(name, muted=True), row, 1)
            grid.addWidget(label(text, wrap=True), row, 2)

    add_facts(health.facts(recording.record, recording.health))
    add_light(recording.health.light, recording.health.verdict)
    add_facts([(step, f"{share} removed") for step, share in recording.health.shares()])
    for warning in health.warnings(recording.record, recording.health):
        add_light("caution", warning)
    if recording.record.synthetic:
        add_light("note", recording.record.comment or "Synthetic data.")
    grid.setRowStretch(grid.rowCount(), 1)
    return content
