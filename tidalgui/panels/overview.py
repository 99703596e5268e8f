"""The Overview: the verdict on the data, ebb beside flood, what differs, and what to do next."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from tidalgui import studies
from tidalgui._presentation import summary
from tidalgui._presentation._recovery import Recovery
from tidalgui._presentation.charts import NEUTRAL, PHASE_COLOURS
from tidalgui._presentation.summary import Pooled, Remark, Row, Summary
from tidalgui.formatting import number
from tidalgui.panels.files import scrolling
from tidalgui.panels.study_numbers import LEFT_OUT, OUTDATED, numbers_of
from tidalgui.preparation.quality_checks import Light
from tidalgui.project._stations import label_of
from tidalgui.project.model import CLEANING, Project
from tidalgui.project.outcome import Remedy
from tidalgui.project.segments import Phase
from tidalgui.workflows.workspace import Desk
from widgets.banner import Banner
from widgets.remarks import Entry, Remarks
from widgets.table import Cell, Table
from widgets.text import label

ADVICE_WIDTH = 246
MOST_DIFFERENCES = 3
_DIFFER = {"clear": "yes", "clear at like speeds": "at like speeds", "follows the speed": "with the speed"}


class Overview(QWidget):
    led_to = Signal(str)
    """The name of a study, or of a group of settings."""
    analyse_wanted = Signal()
    export_wanted = Signal()

    def __init__(self, desk: Desk, apply: Callable[[Remedy], None]) -> None:
        super().__init__()
        self._desk, self._apply = desk, apply
        self._asked: tuple[Project, bool] | None = None
        self.shown: Summary | None = None
        self.verdict, self.advice = Banner(closable=False), Remarks()
        self.phases, self.record = Table(), Table()
        self.caption, self.start = label(wrap=True, muted=True), QPushButton("Analyse")
        self.start.setMaximumWidth(160)
        self.start.clicked.connect(self.analyse_wanted)
        for table in (self.phases, self.record):
            table.clicked.connect(partial(self._row_clicked, table))
            table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
            table.setSelectionMode(Table.SelectionMode.NoSelection)
            table.hide()
        self.advice.setMinimumWidth(ADVICE_WIDTH)
        self.basis, self.record_basis = label(wrap=True, muted=True), label(wrap=True, muted=True)
        self.fitness = Remarks()
        self._rows: dict[Table, Sequence[Row]] = {}
        self._numbers = scrolling(
            self.phases, self.basis, self.record, self.record_basis, self.caption, self.start
        )
        beneath = QHBoxLayout()
        beneath.addWidget(self._numbers, 2)
        beneath.addWidget(self.fitness, 1)
        beneath.addWidget(self.advice, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.verdict)
        column.addLayout(beneath, 1)

    def refresh(self) -> None:
        """While the workers run it waits for them, so as to take none of their time."""
        project, activity = self._desk.document.project, self._desk.activity
        running = activity.running("analyse")
        before, was_running = self._asked or (None, False)
        waits = running and was_running and before is not None and before.recording is project.recording
        if not waits and (project is not before or running != was_running):
            self._asked = project, running
            show = partial(self._show, running=running)
            activity.start("overview", lambda _: summary.summarise(project), show, quick=True, shown=False)

    def forget(self) -> None:
        """What it shows belongs to another project."""
        self._asked = self.shown = None
        for widget in (self.verdict, self.phases, self.record, self.advice, self.fitness, self.start):
            widget.hide()
        for words in (self.caption, self.basis, self.record_basis):
            words.clear()

    def _show(self, found: Summary, *, running: bool) -> None:
        self.shown = found
        buttons = {"See the checks": partial(self.led_to.emit, CLEANING.name)}
        project, words = self._desk.document.project, found.verdict.text
        if len(project.recordings) > 1:
            words = f"{label_of(project)}: {words}"
        self.verdict.announce(found.verdict.status, words, {**buttons})
        phases: dict[Phase, int] = {p: count for p, count in found.phases.items() if p in ("ebb", "flood")}
        phases = phases or found.phases
        order = list(summary.KEY_VALUES)
        rows = sorted((*found.rows, *found.outdated), key=lambda row: order.index(row.study))
        of_record = (*found.of_record, *found.outdated_of_record)
        header = [own for p in phases for own in (_title(p, phases[p]), _interval_title(rows))]
        if any(row.verdict for row in rows):
            header.append("Differ?")
        self._fill(self.phases, ["", *header], rows, phases)
        self._fill(
            self.record, ["Whole record", "Value", _interval_title(of_record)], of_record, {"unknown": 1}
        )
        values = [row.cells["unknown"].value for row in found.of_record]
        for basis, text in (
            (self.basis, summary._capitalised(found.basis if found.rows else "")),
            (self.record_basis, summary._bases(values[0].basis, values) if values else ""),
        ):
            basis.setText(text)
            basis.setVisible(bool(text))
        # A recovery's answers take the place of the numbers, which its studies' tabs have.
        has_answers = found.recovery is not None and not (found.due or running)
        self.fitness.show_entries(_answers(found.recovery) if found.recovery and has_answers else [])
        self._numbers.setVisible(bool(rows or of_record or found.due) and not has_answers)
        self.advice.setMaximumWidth(ADVICE_WIDTH if self._numbers.isVisibleTo(self) else 2 * ADVICE_WIDTH)
        self.caption.setText(_caption(found, running=running))
        self.start.setVisible(found.due and not running)
        self.advice.show_entries(self._advice(found, running=running))

    def _fill(self, table: Table, header: list[str], rows: Sequence[Row], phases: dict[Phase, int]) -> None:
        lines: dict[str, Sequence[Cell]] = {}
        for row in rows:
            tip = f"Click to open {studies.group_named(row.study).title}."
            cells = [cell for phase in phases for cell in _cells(row.cells.get(phase), phase, phases[phase])]
            verdict = Cell(_DIFFER.get(row.verdict, row.verdict), bold=row.verdict == "clear")
            line = [Cell(row.heading, tip), *cells, verdict][: len(header)]
            if self.shown and any(
                row is own for own in (*self.shown.outdated, *self.shown.outdated_of_record)
            ):
                line = [
                    replace(cell, tip="Out of date", colour=OUTDATED, bold=False, light="") for cell in line
                ]
            lines[f"{row.study}.{row.name}"] = line
        self._rows[table] = rows
        table.set_rows(header, lines)
        # A stretched column never shrinks below the width that it had, which would bring a scroll bar.
        table.horizontalHeader().setStretchLastSection(False)
        table.resizeColumnsToContents()
        table.horizontalHeader().setStretchLastSection(True)
        too_wide = sum(map(table.sizeHintForColumn, range(len(header)))) > self.width() - ADVICE_WIDTH - 40
        table.setFixedHeight(table.height_for_all(scroll_bar=too_wide))
        table.setVisible(bool(rows))

    def _row_clicked(self, table: Table, index: QModelIndex) -> None:
        if self.shown is not None:
            self.led_to.emit(self._rows[table][index.row()].study)

    def _advice(self, found: Summary, *, running: bool) -> list[Entry]:
        entries = []
        if found.recovery and not (found.due or running):
            changes = found.recovery.changes or ("Nothing in this record calls for a change to the set-up.",)
            entries += [Entry("Before it goes back in", "heading"), *(Entry(f"• {text}") for text in changes)]
        if found.findings and not running:
            entries.append(Entry("What was found", "heading"))
            entries += [
                Entry(remark.text, "caution" if remark.status == "caution" else "plain")
                for remark in found.findings
            ]
        if found.differences and not running and not found.recovery:
            entries.append(Entry("What differs", "heading"))
            *first, last = found.differences[:MOST_DIFFERENCES]
            entries += [*(Entry(remark.text) for remark in first), self._entry(last, "plain")]
        # Where nothing is usable, its cause is the one thing to read.
        said = (
            (*found.checks, *found.steps)
            if found.phases or found.of_record
            else (*found.steps, *found.checks)
        )
        steps = [self._entry(remark, remark.status) for remark in said]
        if not found.due and (found.rows or found.of_record or found.recovery):
            steps.append(Entry("", links={"Export the report": self.export_wanted.emit}))
        return [*entries, Entry("What to do next", "heading"), *steps] if steps else entries

    def _entry(self, remark: Remark, status: str) -> Entry:
        buttons = {remark.remedy.label: partial(self._apply, remark.remedy)} if remark.remedy else {}
        links = {}
        if remark.topic:
            links[f"Open {studies.group_named(remark.topic).title}"] = partial(self.led_to.emit, remark.topic)
        return Entry(remark.text, status, remark.about, buttons, links)


def _answers(recovery: Recovery) -> list[Entry]:
    def entries(lights: Sequence[Light]) -> list[Entry]:
        return [Entry(own.text, "note" if own.status == "none" else own.status, own.topic) for own in lights]

    return [
        Entry("What it is good for", "heading"),
        *entries(recovery.fitness),
        Entry("The instrument", "heading"),
        *entries(recovery.checks),
    ]


def _title(phase: Phase, count: int) -> str:
    if phase == "unknown":
        return "Value" if count == 1 else f"All {count}"
    return f"{phase.capitalize()} ({count})"


def _interval_title(rows: Sequence[Row]) -> str:
    return "95% interval" if any(cell.value.interval for row in rows for cell in row.cells.values()) else ""


def _cells(found: Pooled | None, phase: Phase, segments: int) -> tuple[Cell, Cell]:
    """The number and its interval. A copy takes both from the first."""
    if found is None:
        return Cell("–", numbers=(float("nan"),)), Cell(numbers=())
    value = Cell(
        number(found.value.value),
        "\n".join(found.cautions),
        light="caution" if found.cautions else "",
        colour="" if phase == "unknown" else PHASE_COLOURS[phase],
        numbers=numbers_of(found.value),
        bold=True,
    )
    interval = summary.short_interval(found.value)
    if found.count < segments:
        interval += f" ({found.count} of {segments})"
    return value, Cell(interval, LEFT_OUT if found.count < segments else "", colour=NEUTRAL, numbers=())


def _caption(found: Summary, *, running: bool) -> str:
    if running:
        return "Analysing…"
    if found.outdated or found.outdated_of_record:
        return "The numbers in grey are out of date."
    if not found.rows and not found.of_record:
        return "Analyse gives the main numbers here, with ebb beside flood." if found.due else ""
    if found.older:
        return found.older
    if found.due:
        return "Some results are missing or out of date, and are left out here."
    words = "Click a row to open its study."
    return (
        f"Of all the ticked segments of each phase. {words}"
        if found.rows and max(found.phases.values(), default=0) > 1
        else words
    )
