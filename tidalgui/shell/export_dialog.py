"""The choices for an export: the report's heading, its sections and segments, the formats and the folder."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QPushButton,
)

from tidalgui import pipeline, studies
from tidalgui.export.options import HEADING, OWN_SECTIONS, Contents, Heading
from tidalgui.parameters import declared
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.text import label, tooltip

State = Qt.CheckState


class TickList(QListWidget):
    def __init__(self, items: Iterable[tuple[str, str, bool]]) -> None:
        """Key, text and whether it is ticked."""
        super().__init__()
        self.setMinimumWidth(150)
        self._keys = []
        for key, text, ticked in items:
            self._keys.append(key)
            QListWidgetItem(text, self).setCheckState(State.Checked if ticked else State.Unchecked)

    @property
    def ticks(self) -> dict[str, bool]:
        return {key: self.item(row).checkState() == State.Checked for row, key in enumerate(self._keys)}


class ExportDialog(QDialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window)
        self.setWindowTitle("Export")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        project, form = desk.document.project, QFormLayout()
        heading, about = project.plan.settings.of(HEADING), declared(Heading)
        self.lines = {
            name: QLineEdit(getattr(heading, name), placeholderText=about[name].blank)
            for name in ("title", "site", "author", "logo")
        }
        self.notes = QPlainTextEdit(heading.notes, tabChangesFocus=True)
        self.folder = QLineEdit(desk.export_folder)
        self.notes.setToolTip(tooltip(about["notes"].help))
        self.folder.setToolTip("A new folder is made here for the results")
        self.logo_button = QPushButton("Choose…", autoDefault=False)
        self.folder_button = QPushButton("Choose…", autoDefault=False)
        self.logo_button.clicked.connect(self._choose_logo)
        self.folder_button.clicked.connect(self._choose_folder)
        for name, line in self.lines.items():
            line.setToolTip(tooltip(about[name].help))
            form.addRow(
                about[name].label, _beside(line, self.logo_button) if name == "logo" else _beside(line)
            )
        form.addRow("Notes", self.notes)
        self.formats = {
            "report": QCheckBox("PDF report"),
            "word": QCheckBox("Word report"),
            "workbook": QCheckBox("Excel workbook"),
            "netcdf": QCheckBox("NetCDF"),
        }
        for box in self.formats.values():
            box.setChecked(True)
            box.setToolTip("results.json and the CSV tables are always written")
        self.formats["word"].setChecked(False)
        self.formats["word"].setToolTip("The same report, as a document that you can edit")
        self.series = Choice({"": "none", "csv": "CSV", "nc": "NetCDF"})
        self.series.setToolTip("The cleaned and detrended velocities of each segment")
        self.figures = Choice({"": "none", "png": "PNG", "svg": "SVG", "pdf": "PDF"})
        self.figures.setToolTip("Each figure as a file of its own")
        form.addRow("Write", _beside(*self.formats.values()))
        form.addRow("Series", self.series)
        form.addRow("Figures", self.figures)
        form.addRow("Put it in", _beside(self.folder, self.folder_button))
        form.setRowVisible(self.series, "velocity" in project.recording.record.traits)
        summaries = [
            s for s in studies.RECORD_STUDIES if any(s.fits(r.record) for r in project.recordings.values())
        ]
        offered = {
            s.name: s.title
            for s in (*summaries, *(s for view in project.views for s in pipeline.usual(view)))
        }
        self.sections = TickList(
            (name, title, heading.shows(name)) for name, title in (offered | OWN_SECTIONS).items()
        )
        self.segments = TickList((s.id, s.name, s.ticked) for s in project.plan.segments)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export = self.buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.folder.textChanged.connect(
            lambda text: self.export.setEnabled(Path(text.strip()).expanduser().is_absolute())
        )
        grid = QGridLayout(self)
        grid.addLayout(form, 0, 0, 2, 1)
        for column, (title, ticks) in enumerate(
            (("Sections of the report", self.sections), ("Segments", self.segments)), 1
        ):
            grid.addWidget(label(title, bold=True), 0, column)
            grid.addWidget(ticks, 1, column)
        grid.addWidget(self.buttons, 2, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        self.export.setDefault(True)
        self.resize(900, 420)

    @property
    def heading(self) -> dict[str, str]:
        left_out = ",".join(name for name, ticked in self.sections.ticks.items() if not ticked)
        return {
            **{name: line.text().strip() for name, line in self.lines.items()},
            "notes": self.notes.toPlainText(),
            "leave_out": left_out,
        }

    @property
    def contents(self) -> Contents:
        ticked = {name: box.isChecked() for name, box in self.formats.items()}
        return Contents(series=self.series.currentData(), figures=self.figures.currentData(), **ticked)

    def _choose_logo(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Choose a logo", "", "Pictures (*.png *.jpg *.jpeg)")[0]:
            self.lines["logo"].setText(path)

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Where to put the results", self.folder.text()):
            self.folder.setText(folder)


def _beside(*widgets: QLineEdit | QPushButton | QCheckBox) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
