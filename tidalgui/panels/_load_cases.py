"""The dialog that chooses rows of the design table for load cases, and says how large the set will be."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QGridLayout

from analysis.contract import Unsupported
from tidalgui.formatting import counted, number
from tidalgui.panels.settings import SettingsForm
from tidalgui.parameters import numbers_in
from tidalgui.project.outcome import Findings
from tidalgui.studies._inflow import load_cases
from tidalgui.workflows._load_cases import size_in_words, start
from tidalgui.workflows.workspace import Desk
from widgets.table import Cell, Table
from widgets.text import label

_COLUMNS = {
    "mean_speed": "Speed (m/s)",
    "intensity_percent": "Intensity (%)",
    "length_m": "Length (m)",
    "shear_exponent": "Shear",
    "veer_deg": "Veer (°)",
}


class LoadCasesDialog(QDialog):
    """Its choices are the settings of the Load cases study, and so are kept with the project."""

    def __init__(self, desk: Desk, design: Findings) -> None:
        super().__init__(desk.window)
        self.setWindowTitle("Load cases")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._desk, self._design = desk, design
        self._none_ticked = False
        """The setting cannot say so: blank is every row."""
        self.table, self.form, self.extent = (
            Table(),
            SettingsForm(desk, load_cases.STUDY),
            label(wrap=True, bold=True),
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.write = buttons.addButton("Write…", QDialogButtonBox.ButtonRole.ActionRole)
        self.write.setAutoDefault(False)
        words = (
            "Each ticked row of the design table becomes synthetic inflow over the whole rotor, for OpenFAST."
        )
        grid = QGridLayout(self)
        grid.addWidget(label(words, wrap=True), 0, 0, 1, 2)
        grid.addWidget(self.table, 1, 0)
        grid.addWidget(self.form, 1, 1, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(self.extent, 2, 0, 1, 2)
        grid.addWidget(buttons, 3, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(1, 1)
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        buttons.rejected.connect(self.reject)
        self.write.clicked.connect(self._write)
        self.table.ticked.connect(self._tick)
        self.form.edited.connect(self._typed)
        desk.document.plan_changed.connect(self._refresh)
        self._refresh()
        self.table.resizeColumnsToContents()
        self.resize(900, 420)

    @property
    def _parameters(self) -> load_cases.Parameters:
        return self._desk.document.plan.settings.of(load_cases.STUDY)

    @property
    def _ticked(self) -> set[int]:
        if self._none_ticked:
            return set()
        typed = {int(row) for row in numbers_in(self._parameters.rows)}
        return typed or set(load_cases.usable_rows(self._design, self._parameters))

    def _tick(self, key: str, ticked: bool) -> None:
        rows = self._ticked | {int(key)} if ticked else self._ticked - {int(key)}
        self._none_ticked = not rows
        self._desk.editing.change(load_cases.STUDY, {"rows": ", ".join(map(str, sorted(rows)))})
        self._refresh()

    def _typed(self, name: str) -> None:
        self._none_ticked &= name != "rows"
        self._refresh()

    def _refresh(self) -> None:
        phases, ticked = self._design.tables["design"].columns["phase"], self._ticked
        rows: dict[str, Sequence[Cell]] = {
            str(row): [
                Cell(f"{row}. {phases[row - 1]}", ticked=row in ticked),
                *(Cell(number(values.get(name, float("nan")))) for name in _COLUMNS),
            ]
            for row, values in load_cases.design_rows(self._design, self._parameters).items()
        }
        self.table.set_rows(["Row", *_COLUMNS.values()], rows)
        try:
            fields, size = load_cases.extent(self._design, self._parameters)
            words = f"{counted(fields, 'field')}, about {size_in_words(size)} in all."
        except Unsupported as reason:
            fields, words = 0, str(reason)
        self.extent.setText("Tick the rows to write." if self._none_ticked else words)
        self.write.setEnabled(fields > 0 and not self._none_ticked)

    def _write(self) -> None:
        if parent := QFileDialog.getExistingDirectory(
            self, "Where to put the load cases", self._desk.export_folder
        ):
            start(self._desk, self._design, Path(parent))
            self.accept()
