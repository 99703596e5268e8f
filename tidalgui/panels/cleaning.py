"""The cleaning view: traffic lights, and the stretch in view before and after, redone at every change."""

from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from tidalgui.charts import FAINT, NEUTRAL, Chart, Line
from tidalgui.formatting import duration, moment, share
from tidalgui.jobs import Task
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.files import scrolling
from tidalgui.panels.timeline import TimelinePanel
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.inspection import Inspection, components, inspect
from tidalgui.preparation.quality_checks import lights
from tidalgui.project.model import CLEANING
from tidalgui.project.outcome import Axis, Figure
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.text import label, light_label

KEPT, SPIKE = "#2B6CB0", "#D64545"


class CleaningPanel(QSplitter):
    def __init__(self, desk: Desk, timeline: TimelinePanel) -> None:
        super().__init__(childrenCollapsible=False)
        self._desk, self._document, self._timeline = desk, desk.document, timeline.timeline
        self._components: list[tuple[str, int, str]] = []
        self.component, self.summary, self.charts = Choice({}), label(wrap=True), ChartsView(desk)
        self.component.setMinimumWidth(110)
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
        self._document.samples_changed.connect(self._describe)
        for signal in (self._document.plan_changed, self._timeline.span_changed, self.component.activated):
            signal.connect(lambda *_: self._soon.start())

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _describe(self) -> None:
        recording, deployment = self._document.project.recording, self._document.deployment
        content = QWidget()
        grid = QGridLayout(content)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(1, 1)
        for row, light in enumerate(lights(recording.record, recording.health)):
            grid.addWidget(light_label(light.status), 2 * row, 0)
            grid.addWidget(label(light.topic, bold=True), 2 * row, 1)
            grid.addWidget(label(light.text, wrap=True), 2 * row + 1, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        self._lights.setWidget(content)
        if (offered := components(deployment) if deployment else []) != self._components:
            self._components = offered
            self.component.clear()
            self.component.addItems([name for _, _, name in offered])
        self._soon.start()

    def _inspect(self) -> None:
        if not self.isVisible():
            return
        if (deployment := self._document.deployment) is None or not self._components:
            self.summary.setText("This view needs the instrument files, which are not open.")
            return self.charts.show_charts({})
        cleaning, component = (
            self._document.plan.settings.of(CLEANING),
            self._components[self.component.currentIndex()],
        )
        work = partial(_inspected, partial(inspect, deployment, cleaning, self._timeline.span, component))
        self._desk.activity.start("inspect", work, self._show, quick=True, shown=False)

    def _show(self, found: Inspection) -> None:
        if found.time_s.size == 0:
            self.summary.setText("There are no samples in the timeline's view.")
            return self.charts.show_charts({})
        counts = np.bincount(found.flags, minlength=len(Flag))
        removed = ", ".join(
            f"{reason.lower()} {share(counts[flag] / found.flags.size)}"
            for flag, reason in REASONS.items()
            if counts[flag]
        )
        when = f"{duration(float(np.ptp(found.time_s)))} from {moment(self._document.project.start, found.time_s[0])}"
        self.summary.setText(
            f"{when}, at the middle of the timeline's view. Removed here: {removed or 'nothing'}."
        )
        self.charts.show_charts(_charts(found))


def _inspected(work: "partial[Inspection]", task: Task) -> Inspection:
    return work(task.checkpoint)


def _charts(found: Inspection) -> dict[str, Chart]:
    seconds, good, spike = found.time_s - found.time_s[0], found.flags == Flag.GOOD, found.flags == Flag.SPIKE
    lines = (
        Line(seconds, found.raw, FAINT, label="raw"),
        Line(seconds, np.where(good, found.raw, np.nan), KEPT, label="cleaned"),
        Line(seconds[spike], found.raw[spike], SPIKE, "none", marker="x", label="spike"),
    )
    axes = Axis("Time into the stretch", "s"), Axis(f"Velocity, {found.component}", "m/s")
    charts = {"signal": Chart(Figure("Raw and cleaned", *axes, ()), lines)}
    if (space := found.phase_space) is not None:
        out, angle = spike[good | spike], np.linspace(0, 2 * np.pi, 120)
        points = (
            Line(space.u[~out], space.du[~out], KEPT, "none", 0.5, 0.35, "o", "kept"),
            Line(space.u[out], space.du[out], SPIKE, "none", marker="x", label="spike in any component"),
            Line(
                space.semi_axes[0] * np.cos(angle),
                space.semi_axes[1] * np.sin(angle),
                NEUTRAL,
                "dotted",
                1.7,
                label="threshold",
            ),
        )
        charts["phase"] = Chart(Figure("Phase space", Axis("u′", "m/s"), Axis("Δu′", "m/s"), ()), points)
    return charts
