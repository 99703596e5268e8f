"""The choices for an export: the report's heading, its sections and segments, the formats and the folder."""

from functools import partial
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
    QPushButton,
)

from tidalgui.export.options import HEADING, Contents, Heading
from tidalgui.parameters import declared
from tidalgui.shell._report_choices import ReportChoices
from tidalgui.workflows.workspace import Desk
from widgets._tick_list import State as State
from widgets._tick_list import TickList as TickList
from widgets.form import Choice
from widgets.text import label, tooltip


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
        self.lines["title"].setPlaceholderText(desk.job.report_title)
        self.folder = QLineEdit(desk.export_folder)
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
        self.formats = {
            "report": QCheckBox("PDF report"),
            "word": QCheckBox("Word report"),
            "workbook": QCheckBox("Excel workbook"),
            "netcdf": QCheckBox("NetCDF"),
        }
        for name, box in self.formats.items():
            box.setChecked(bool(desk.preferences.value(f"export/{name}", name != "word", bool)))
            box.setToolTip("results.json and the CSV tables are always written")
        self.formats["word"].setToolTip("The same report, as a document that you can edit")
        self.series = Choice({"": "none", "csv": "CSV", "nc": "NetCDF"})
        self.series.setToolTip("The cleaned and detrended velocities of each segment")
        self.figures = Choice({"": "none", "png": "PNG", "svg": "SVG", "pdf": "PDF"})
        self.figures.setToolTip("Each figure as a file of its own")
        for name, choice in (("series", self.series), ("figures", self.figures)):
            choice.setCurrentIndex(max(choice.findData(desk.preferences.value(f"export/{name}", "")), 0))
        form.addRow("Write", _beside(*self.formats.values()))
        form.addRow("Series", self.series)
        form.addRow("Figures", self.figures)
        form.addRow("Put it in", _beside(self.folder, self.folder_button))
        self._has_series = "velocity" in project.recording.record.traits
        form.setRowVisible(self.series, self._has_series)
        self.report = ReportChoices(project)
        self.sections, self.notes = self.report.sections, self.report.paragraph
        self.segments = TickList((s.id, s.name, s.ticked) for s in project.plan.segments)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export = self.buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(partial(self._remember, desk))
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.folder.textChanged.connect(
            lambda text: self.export.setEnabled(Path(text.strip()).expanduser().is_absolute())
        )
        grid = QGridLayout(self)
        grid.addLayout(form, 0, 0, 2, 1)
        grid.addWidget(self.report, 0, 1, 4, 1)
        grid.addWidget(label("Segments", bold=True), 2, 0)
        grid.addWidget(self.segments, 3, 0)
        grid.addWidget(self.buttons, 4, 0, 1, 2)
        grid.setRowStretch(3, 1)
        grid.setColumnStretch(1, 1)
        self.export.setDefault(True)
        self.resize(1060, 540)

    @property
    def heading(self) -> dict[str, str]:
        return {**{name: line.text().strip() for name, line in self.lines.items()}, **self.report.chosen}

    @property
    def contents(self) -> Contents:
        ticked = {name: box.isChecked() for name, box in self.formats.items()}
        series = self.series.currentData() if self._has_series else ""
        return Contents(series=series, figures=self.figures.currentData(), **ticked)

    def _remember(self, desk: Desk) -> None:
        for name, value in vars(self.contents).items():
            desk.preferences.setValue(f"export/{name}", value)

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
