"""The cleaning view: the checks, the limits, and the stretch in view before and after, redone at every change."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from tidalgui._presentation.charts import Chart, alone
from tidalgui.export.quality_page import strip
from tidalgui.formatting import duration, moment, share
from tidalgui.jobs import Task
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.files import scrolling
from tidalgui.panels.quality_charts import KEPT as KEPT
from tidalgui.panels.quality_charts import SPIKE as SPIKE
from tidalgui.panels.quality_charts import histograms, stretch_charts
from tidalgui.panels.timeline import TimelinePanel
from tidalgui.parameters import declared
from tidalgui.preparation.cleaning import REASONS, Cleaning, Flag
from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.inspection import Inspection, components, inspect, limited_measures
from tidalgui.project.model import CLEANING
from tidalgui.project.verdict import Verdict, verdict_of
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.text import label, light_label


class CleaningPanel(QSplitter):
    def __init__(self, desk: Desk, timeline: TimelinePanel) -> None:
        super().__init__(childrenCollapsible=False)
        self._desk, self._document, self._timeline = desk, desk.document, timeline.timeline
        self._components: list[tuple[str, int, str]] = []
        self._verdict: Verdict | None = None
        self._histograms: tuple[object, dict[str, Chart]] = None, {}
        """With what they were made from. They do not change as the timeline moves."""
        self.component, self.summary, self.charts = Choice({}), label(wrap=True), ChartsView(desk)
        self.charts.study = "cleaning"
        self.component.setMinimumWidth(110)
        self.component.setToolTip("The component that is drawn. Every component is tested.")
        self._lights = scrolling()
        heading, left = QHBoxLayout(), QWidget()
        heading.addWidget(self.component)
        heading.addWidget(self.summary, 1)
        column = QVBoxLayout(left)
        column.setContentsMargins(4, 4, 0, 0)
        column.addLayout(heading)
        column.addWidget(self.charts, 1)
        self.addWidget(left)
        self.addWidget(self._lights)
        self.setSizes([760, 250])
        self.setStretchFactor(0, 1)
        self._soon = QTimer(self, singleShot=True, interval=40)
        self._soon.timeout.connect(self._inspect)
        self._document.samples_changed.connect(self._offer_components)
        self._document.changed.connect(self._show_checks)
        self.charts.setting_dragged.connect(self._set_limit)
        for signal in (self._document.plan_changed, self._timeline.span_changed, self.component.activated):
            signal.connect(lambda *_: self._soon.start())

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _set_limit(self, group: str, changes: Mapping[str, str]) -> None:
        """A line dragged beyond what its setting allows stops at the end."""
        known = declared(Cleaning)
        held = {name: min(max(float(at), known[name].low), known[name].high) for name, at in changes.items()}
        self._desk.editing.change(CLEANING, held)
        self._soon.start()

    def _show_checks(self) -> None:
        verdict = verdict_of(self._document.project) if self._document.is_open else None
        if verdict is None or verdict == self._verdict:
            return
        self._verdict, content = verdict, QWidget()
        grid = QGridLayout(content)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(1, 1)
        for row, check in enumerate(dict.fromkeys((*verdict.problems, *verdict.checks))):
            grid.addWidget(light_label(check.status), 2 * row, 0)
            grid.addWidget(label(check.topic, bold=True), 2 * row, 1)
            grid.addWidget(label(check.text, wrap=True), 2 * row + 1, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        self._lights.setWidget(content)

    def _offer_components(self) -> None:
        deployment = self._document.deployment
        offered = components(deployment) if deployment else []
        if offered != self._components:
            self._components = offered
            self.component.clear()
            self.component.addItems([name for _, _, name in offered])
        self._show_checks()
        self._soon.start()

    def _inspect(self) -> None:
        if not self.isVisible():
            return
        deployment = self._document.deployment
        if deployment is None or not self._components:
            self.summary.setText("This view needs the instrument files, which are not open.")
            return self.charts.show_charts(self._strip())
        cleaning = self._document.plan.settings.of(CLEANING)
        component = self._components[self.component.currentIndex()]
        work = partial(_inspected, deployment, cleaning, self._timeline.span, component, self._histograms)
        self._desk.activity.start("inspect", work, self._show, quick=True, shown=False)

    def _strip(self) -> dict[str, Chart]:
        project = self._document.project
        if not project.recording.health.strip:
            return {}
        return {"strip": alone(replace(strip(project), page="Whole record"))}

    def _show(self, result: tuple[Inspection, tuple[object, dict[str, Chart]]]) -> None:
        found, self._histograms = result
        whole = self._strip() | self._histograms[1]
        if found.time_s.size == 0:
            self.summary.setText("There are no samples in the timeline's view.")
            return self.charts.show_charts(whole)
        counts = np.bincount(found.flags, minlength=len(Flag))
        removed = ", ".join(
            f"{reason.lower()} {share(counts[flag] / found.flags.size)}"
            for flag, reason in REASONS.items()
            if counts[flag]
        )
        length = duration(float(np.ptp(found.time_s)))
        start = moment(self._document.project.start, found.time_s[0])
        self.summary.setText(
            f"“This stretch” is {length} from {start}, in the middle of the timeline. "
            f"Removed from it: {removed or 'nothing'}."
        )
        self.charts.show_charts(stretch_charts(found) | whole)


def _inspected(
    deployment: Deployment,
    cleaning: Cleaning,
    span_s: tuple[float, float],
    component: tuple[str, int, str],
    known: tuple[object, dict[str, Chart]],
    task: Task,
) -> tuple[Inspection, tuple[object, dict[str, Chart]]]:
    found = inspect(deployment, cleaning, span_s, component, task.checkpoint)
    key = (deployment.surveyed.path, cleaning)
    return found, known if known[0] == key else (key, histograms(limited_measures(deployment, cleaning)))
