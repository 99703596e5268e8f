"""Beside a study's charts: its settings, and all else by which the user steers it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QPushButton, QVBoxLayout, QWidget

from tidalgui import studies
from tidalgui._presentation._siting import SITING
from tidalgui.export.folder import unused_folder, write_files
from tidalgui.jobs import Task
from tidalgui.panels._load_cases import LoadCasesDialog
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.settings import SettingsForm
from tidalgui.panels.study_controls import Sliders, Tools
from tidalgui.panels.study_tabs import AnyStudy
from tidalgui.panels.tick_boxes import TicksView
from tidalgui.parameters import declared
from tidalgui.project.outcome import Figure, Findings, Tool
from tidalgui.project.segments import Segment
from tidalgui.readers._power_curve import power_curve_settings
from tidalgui.studies.study import Study
from tidalgui.workflows.workspace import Desk
from widgets.text import label

_OF_THE_CELL = "resource, beside the rotor"
"""The form for the one setting of Resource that Rotor does not share."""
_FIRST_OF_A_TURBINE = ("name", "hub_height_m", "diameter_m")
_ORDERS = {
    study.name: [
        name
        for name in dict.fromkeys((*_FIRST_OF_A_TURBINE, *declared(study.parameters)))
        if name in declared(study.parameters)
    ]
    for study in (studies.resource.STUDY, studies.rotor.STUDY)
}


class StudySide(QWidget):
    redrawn = Signal(object)
    """The figures that follow the sliders, by name."""

    def __init__(
        self, desk: Desk, charts: ChartsView, analyse: Callable[[Sequence[Study[Any]]], None]
    ) -> None:
        super().__init__()
        self._desk, self._document, self._analyse = desk, desk.document, analyse
        self._study: Study[Any] | None = None
        self._piece: Segment | None = None
        self._findings = Findings()
        self._waiting: dict[str, float] | None = None
        self.forms: dict[str, SettingsForm] = {}
        """Each is made when it is first shown."""
        self._summary = label(wrap=True, muted=True)
        self.ticks = TicksView()
        self.sliders = Sliders()
        self.tools = Tools()
        self.save_files = QPushButton("Save the files…")
        self.load_cases = QPushButton("Load cases…")
        self.load_cases.setToolTip("Write inflow over the whole rotor for rows of the design table")
        self.load_cases.clicked.connect(lambda: LoadCasesDialog(desk, self._findings).open())
        self.power_curve = QPushButton("Open a power curve…")
        self.power_curve.setToolTip("A table or a workbook with a column of speeds and one of power")
        self.power_curve.clicked.connect(self._open_power_curve)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        for widget in (
            self.sliders,
            self.tools,
            self.save_files,
            self.load_cases,
            self.power_curve,
            self.ticks,
            self._summary,
        ):
            self._column.addWidget(widget)
        self.ticks.chosen.connect(lambda name, value: self._set({name: value}, studies.statistics.STUDY))
        self.sliders.moved.connect(self._slid)
        self.sliders.settled.connect(self._set)
        self.tools.armed.connect(charts.sketch)
        self.tools.cleared.connect(self._clear)
        self.save_files.clicked.connect(self._save_files)
        charts.sketched.connect(self._sketched)
        charts.setting_dragged.connect(self._setting_dragged)

    def show_study(self, study: AnyStudy) -> None:
        self._study = study if isinstance(study, Study) else None
        self._summary.setText(study.summary)
        self.power_curve.setVisible(study.name in SITING)
        groups = {
            group.name: group for group in (study, *(g for g in study.uses if g in studies.SHARED_GROUPS))
        }
        for name in groups.keys() - self.forms.keys():
            folded = "Advanced" if name == study.name else groups[name].title
            self.forms[name] = SettingsForm(self._desk, groups[name], folded, _ORDERS.get(name, ()))
            self._column.insertWidget(
                self._column.indexOf(self.power_curve) + 1
                if name == study.name
                else self._column.indexOf(self.ticks),
                self.forms[name],
            )
        if study is studies.rotor.STUDY and _OF_THE_CELL not in self.forms:
            form = SettingsForm(
                self._desk, studies.resource.STUDY, "Means at the analysed cell", ["window_s"]
            )
            self._column.insertWidget(
                self._column.indexOf(self.ticks), self.forms.setdefault(_OF_THE_CELL, form)
            )
        for name, form in self.forms.items():
            form.setVisible(name in groups or (name == _OF_THE_CELL and study is studies.rotor.STUDY))

    def show_findings(self, piece: Segment | None, findings: Findings, *, current: bool = True) -> None:
        """Ticks and sliders keep what the user has just set until its result arrives."""
        own = bool(piece and self._study and any(group == self._study.name for group, _, _ in piece.own))
        if (
            current
            or piece is None
            or self._piece is None
            or piece.id != self._piece.id
            or (findings.sliders, findings.ticks) != (self._findings.sliders, self._findings.ticks)
        ):
            self.ticks.show_ticks(findings.ticks, piece.name if piece else "", by_hand=own)
            self.sliders.show_sliders(findings.sliders, by_hand=own)
        self._piece, self._findings = piece, findings
        self.tools.show_tools(findings.tools, drawn=any(map(self._drawn_with, findings.tools)))
        answered = bool(findings.values) and not findings.refusal
        self.save_files.setVisible(bool(self._study and self._study.files and answered))
        self.save_files.setEnabled(current)
        self.load_cases.setVisible(answered and "design" in findings.tables)
        self.load_cases.setEnabled(current)

    def _drawn_with(self, tool: Tool) -> str:
        return str(getattr(self._document.plan.settings.of(studies.group_named(tool.group)), tool.parameter))

    def _set(self, changes: dict[str, str], *also: Study[Any]) -> None:
        if self._study is None or self._piece is None:
            return
        if segment := self._document.segment(self._piece.id):
            self._document.select([segment.id])
            self._desk.editing.change_own(segment, self._study, changes)
        else:
            self._desk.editing.change(self._study, changes)
        self._analyse([self._study, *also])

    def _slid(self, values: dict[str, float] | None) -> None:
        """One redraw is under way at a time, and the next takes the newest values."""
        study, self._waiting = self._study, values
        if values is None or study is None or study.live is None or self._desk.activity.running("live"):
            return

        def arrived(figures: dict[str, Figure]) -> None:
            if study is self._study:
                self.redrawn.emit(figures)
                self._slid(self._waiting)

        work, self._waiting = partial(study.live, self._document.project, self._findings, values), None
        self._desk.activity.start("live", lambda _: work(), arrived, quick=True, shown=False)

    def _sketched(self, coordinates: tuple[float, ...]) -> None:
        if (tool := self.tools.chosen) and self._study:
            self.tools.arm(None)
            text = ", ".join(f"{value:.6f}" for value in coordinates)
            before = self._drawn_with(tool).rstrip("; ")
            self._desk.editing.change(
                studies.group_named(tool.group),
                {tool.parameter: f"{before}; {text}" if tool.adds and before else text},
            )
            self._analyse([self._study])

    def _clear(self, tools: list[Tool]) -> None:
        self._desk.editing.change(studies.group_named(tools[0].group), {tool.parameter: "" for tool in tools})
        self._analyse([self._study] if self._study else [])

    def _setting_dragged(self, group: str, changes: dict[str, str]) -> None:
        if self._study:
            self._desk.editing.change(studies.group_named(group) if group else self._study, changes)
            self._analyse([self._study])

    def _open_power_curve(self) -> None:
        kinds = "Tables (*.csv *.txt *.tsv *.dat *.xlsx *.xls *.ods);;All files (*)"
        if paths := QFileDialog.getOpenFileNames(self, "Open a power curve", self._desk.folder, kinds)[0]:
            self._desk.activity.start(
                "power curve",
                lambda _: power_curve_settings(Path(paths[0])),
                partial(self._setting_dragged, studies.resource.STUDY.name),
                quick=True,
            )

    def _save_files(self) -> None:
        study, piece, findings = self._study, self._piece, self._findings
        if (
            study
            and piece
            and (
                parent := QFileDialog.getExistingDirectory(
                    self, "Where to put the files", self._desk.export_folder
                )
            )
        ):
            self._desk.export_folder = parent
            folder = unused_folder(Path(parent), f"{study.title} of {piece.name}")

            def work(task: Task) -> None:
                task.report(0, f"Writing {folder.name}")
                for name, content in study.files(findings, task.checkpoint).items() if study.files else ():
                    write_files(folder, {name: content})

            self._desk.activity.start(
                f"files {folder}",
                work,
                lambda _: self._desk.offer_folder(f"The files are in {folder}", folder),
            )
