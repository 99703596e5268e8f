"""The timeline of the open project, with its tools and its read-out."""

import html
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QLabel, QMenu, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from analysis.contract import Floats
from tidalgui._presentation import summary
from tidalgui._presentation._stacks import timeline_charts
from tidalgui._presentation.charts import (
    PHASE_COLOURS,
    PHASE_STROKES,
    SECTION_COLOURS,
    Chart,
    _shortened,
    cell_edges,
    clock_name,
    colour_limit,
    instrument_colour,
)
from tidalgui.formatting import moment
from tidalgui.panels._figure_actions import StackButton
from tidalgui.panels.segment_actions import SegmentActions
from tidalgui.preparation.removal_tally import RemovalTally, Tally
from tidalgui.project._stations import extent_of, label_of, period_of, periods
from tidalgui.project.model import CLEANING, PROFILE, TIDES, Project
from tidalgui.project.phases import flood_sign
from tidalgui.project.segments import Phase
from tidalgui.project.verdict import verdict_of
from tidalgui.readers.clock import to_epoch
from tidalgui.studies._heights import UNKNOWN, Heights
from tidalgui.workflows.workspace import Desk
from widgets.actions import action
from widgets.bands import Band
from widgets.banner import Banner
from widgets.text import label
from widgets.time_plots import REMOVED, Picture
from widgets.timeline import Timeline

HINT = "Drag to pan, scroll to zoom"
PROFILE_HINT = "Click a height to analyse it"


class TimelinePanel(QWidget):
    def __init__(self, desk: Desk, actions: SegmentActions) -> None:
        super().__init__()
        self._document, self._editing, self._actions = desk.document, desk.editing, actions
        self._activity = desk.activity
        self._tally: Tally | None = None
        """Of the view, by pixel."""
        self._used_by = ""
        self._bed = UNKNOWN
        self._period: list[Project] = []
        """The instruments on the timeline. It leaves out those that are months away, and the time between."""
        self.timeline = timeline = Timeline("Streamwise\n(m/s)", "Pressure\n(dbar)")
        self.readout, self.question = label(muted=True), Banner(closable=False)
        self.readout.setContentsMargins(6, 0, 0, 0)
        self.readout.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.readout.setMinimumWidth(1)
        self.draw = action(
            self, "New segment", self._set_tools, icon="selection-drag", tip="Then drag across the timeline"
        )
        self.magnet = action(
            self, "Snap", self._set_tools, icon="magnet", tip="Pull dragged edges to slack water"
        )
        self.tools = QToolBar(
            iconSize=QSize(18, 18), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        )
        self.skips = {
            step: action(self, text, partial(self._skip, step), icon=icon, tip="Skip the time without data")
            for step, text, icon in ((-1, "Earlier", "skip-previous"), (1, "Later", "skip-next"))
        }
        self.tools.addActions(list(self.skips.values()))
        self.tools.addWidget(self.readout)
        self._key = QLabel(textFormat=Qt.TextFormat.RichText)
        self._key.setToolTip(
            "Point at the red ticks along the foot of the timeline to see what was removed, and why."
        )
        self.key = self.tools.addWidget(self._key)
        self.mark = action(
            self,
            "Mark bad",
            self._set_tools,
            icon="marker-cancel",
            tip="Then drag across the bad stretch. Right-click a mark to remove it.",
        )
        tools = QActionGroup(self, exclusionPolicy=QActionGroup.ExclusionPolicy.ExclusiveOptional)
        tools.addAction(self.draw)
        tools.addAction(self.mark)
        for toggle in (self.draw, self.mark, self.magnet):
            toggle.setCheckable(True)
            self.tools.addAction(toggle)
        self.magnet.setChecked(True)
        self.tools.addAction(action(self, "Show all", timeline.show_all, icon="fit-to-screen-outline"))
        self.save = StackButton(desk, "timeline", lambda: timeline.span, self._in_view)
        self.tools.addWidget(self.save)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tools)
        column.addWidget(self.question)
        column.addWidget(timeline, 1)
        timeline.drawn.connect(self._drawn)
        timeline.dragged.connect(self._dragged)
        timeline.picked.connect(self._picked)
        timeline.level_picked.connect(self._pick_height)
        timeline.opened.connect(self._zoom_to)
        timeline.hovered.connect(self._read_out)
        timeline.menu_requested.connect(self._menu)
        self._document.opened.connect(partial(self._show_series, keep_view=False))
        self._document.samples_changed.connect(partial(self._show_series, keep_view=True))
        document = self._document
        for signal in (document.samples_changed, document.plan_changed, document.selection_changed):
            signal.connect(self._show_bands)
        document.plan_changed.connect(self._follow_bed)
        document.plan_changed.connect(partial(self._read_out, None))  # it names the time zone

    def _follow_bed(self) -> None:
        bed = Heights.of_project(self._document.project)
        if self.timeline.has_picture and not np.array_equal(bed.offset_m, self._bed.offset_m, equal_nan=True):
            self._show_series(keep_view=True)

    def _in_view(self) -> Callable[[], list[Chart]]:
        return partial(timeline_charts, self._document.project, self._document.deployment, self.timeline.span)

    def _show_series(self, *, keep_view: bool) -> None:
        project, before = self._document.project, self._period
        self._period = period_of(project)
        keep_view = keep_view and any(view.instrument == project.instrument for view in before)
        for step, button in self.skips.items():
            button.setVisible(self._beyond(step) is not None)
        others = [
            (partial(self._overlaid, view), instrument_colour(view.instrument))
            for view in self._period
            if view.instrument != project.instrument
        ]
        self.timeline.set_title("Speed\n(m/s)" if project.recording.record.probes else "Streamwise\n(m/s)")
        self.timeline.set_series(
            partial(self._series, project),
            limits=extent_of(self._period),
            origin=to_epoch(project.start) if project.start else None,
            keep_view=keep_view,
            picture=self._picture(project),
            others=others,
        )
        self._count_removed()
        self._show_key()
        self._set_tools()
        self._read_out(None)

    def _beyond(self, step: int) -> str | None:
        """Return the first instrument of the period before or after this one."""
        project = self._document.project
        firsts = [] if project.is_traverse else [views[0].instrument for views in periods(project)]
        place = firsts.index(self._period[0].instrument) + step if firsts else -1
        return firsts[place] if 0 <= place < len(firsts) else None

    def _skip(self, step: int) -> None:
        if instrument := self._beyond(step):
            self._document.switch(instrument)

    def _count_removed(self) -> None:
        self._tally = None
        self.timeline.set_removed(None)
        self._activity.drop("removed")
        if (deployment := self._document.deployment) is not None:
            self._activity.start(
                "removed",
                lambda task: RemovalTally.of(deployment, task.checkpoint),
                lambda counts: self.timeline.set_removed(partial(self._removed, counts)),
                quick=True,
                shown=False,
            )

    def _removed(self, counts: RemovalTally, start_s: float, end_s: float, pixels: int) -> Floats:
        self._tally = counts.between(start_s, end_s, pixels)
        return self._tally.shares

    def show_used(self, study: str, stretches: list[tuple[float, float, Phase]]) -> None:
        self._used_by = study if stretches else ""
        self.timeline.set_used(
            [(start_s, end_s, PHASE_COLOURS[phase]) for start_s, end_s, phase in stretches]
        )
        self._show_key()

    def _show_key(self) -> None:
        if not self._document.is_open:
            return
        project = self._document.project
        keys = [
            ("━", instrument_colour(view.instrument), _shortened(label_of(view)))
            for view in self._period
            if view.instrument != project.instrument
        ][:2]
        if self._used_by:
            keys.append(("▀", self.timeline.used[0][2], f"used by {self._used_by}"))
        if any(project.recording.health.removed.values()):
            keys.append(("▄", REMOVED, "removed"))
        marked = (
            f'<span style="color:{colour}">{sign}</span> {html.escape(name)}' for sign, colour, name in keys
        )
        self._key.setText(f"<small>{' &nbsp;'.join(marked)}&nbsp;</small>")

    def _series(
        self, view: Project, start_s: float, end_s: float, pixels: int
    ) -> tuple[Floats, Floats, Floats, Floats]:
        if deployment := self._document.deployments.get(view.instrument):
            trace = deployment.placed(view.placement).trace(start_s, end_s, pixels)
            return trace.time_s, trace.good, trace.removed, trace.pressure
        trace = view.recording.overview
        return view.placement.on_timeline(trace.time_s), trace.good, trace.removed, trace.pressure

    def _overlaid(
        self, view: Project, start_s: float, end_s: float, pixels: int
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Another instrument's series, with its flood on the side of the current one's."""
        time_s, good, removed, pressure = self._series(view, start_s, end_s, pixels)
        signs = {
            flood_sign(deployment.survey, own.plan.settings.of(TIDES))
            for own in (view, self._document.project)
            if (deployment := self._document.deployments.get(own.instrument))
        }
        return (time_s, -good, -removed, pressure) if signs == {1, -1} else (time_s, good, removed, pressure)

    def _picture(self, project: Project) -> Picture | None:
        recording, deployment = project.recording, self._document.deployment
        if (whole := recording.section) is None:
            return None

        def fetch(start_s: float, end_s: float, pixels: int) -> tuple[float, float, Floats]:
            section = deployment.section(start_s, end_s, pixels) if deployment else None
            return (start_s, end_s, section.velocity) if section else (*project.span, whole.velocity)

        self._bed = bed = Heights.of_project(project)
        limit, edges = colour_limit(whole.velocity), cell_edges(recording.record.geometry.ranges_m)
        low, high, level = bed.shown(np.array([*edges, recording.health.range_m or 0.0])).tolist()
        return Picture(
            fetch,
            "Height\n(m)" if bed.known else "Distance\n(m)",
            low,
            high,
            level,
            bed.axis.downward,
            SECTION_COLOURS,
            limit,
            "m/s",
        )

    def _show_bands(self) -> None:
        plan, selected, deployment = self._document.plan, self._document.selected, self._document.deployment
        place = self._document.project.placement.on_timeline
        self.timeline.set_bands(
            [
                Band(
                    s.id,
                    s.start_s,
                    s.end_s,
                    s.name,
                    PHASE_COLOURS[s.phase],
                    PHASE_STROKES[s.phase] != "solid",
                    not s.ticked,
                    s in selected,
                )
                for s in plan.segments
            ]
            + [
                Band(
                    f"mark {mark}",
                    place(mark[0]),
                    place(mark[1]),
                    colour="#D64545",
                    fixed=True,
                )
                for mark in plan.settings.of(CLEANING).marks
            ]
        )
        survey = deployment.survey if deployment else None
        open_question = (
            survey is not None and survey.slack_s.size and not flood_sign(survey, plan.settings.of(TIDES))
        )
        if (
            open_question
            and not self._document.project.is_traverse
            and any(segment.phase == "unknown" for segment in plan.segments)
        ):
            answers = {
                f"Flood is {s}": partial(self._editing.change, TIDES, {"flood": s})
                for s in ("positive", "negative")
            }
            self.question.announce("note", "Nothing in the record tells ebb from flood.", {**answers})
        elif not plan.segments and not verdict_of(self._document.project).cause:
            self.question.announce("note", summary.without_segments(self._document.project).text)
        else:
            self.question.hide()

    def _set_tools(self) -> None:
        deployment = self._document.deployment
        self.timeline.drawing = self.draw.isChecked() or self.mark.isChecked()
        self.timeline.magnets = (
            deployment.survey.slack_s.tolist() if deployment and self.magnet.isChecked() else ()
        )

    def _drawn(self, start_s: float, end_s: float) -> None:
        (self._editing.mark_bad if self.mark.isChecked() else self._editing.create)(start_s, end_s)
        for tool in (self.draw, self.mark):
            tool.setChecked(False)
        self._set_tools()

    def _pick_height(self, height_m: float) -> None:
        ranges, at_m = self._document.project.recording.record.geometry.ranges_m, self._bed.distance(height_m)
        self._editing.change(PROFILE, {"height_m": min(ranges, key=lambda range_m: abs(range_m - at_m))})

    def _dragged(self, key: str, start_s: float, end_s: float) -> None:
        if segment := self._document.segment(key):
            self._editing.retime(segment, start_s, end_s)

    def _picked(self, key: str, adding: bool) -> None:
        keys = [segment.id for segment in self._document.selected] if adding else []
        self._document.select([k for k in keys if k != key] if key in keys or not key else [*keys, key])

    def show_moment(self, time_s: float) -> None:
        self.timeline.cursor_time = time_s
        self.timeline.show_span(time_s - 90, time_s + 90)
        self._read_out(time_s)

    def _zoom_to(self, key: str) -> None:
        if segment := self._document.segment(key):
            margin = 0.08 * segment.duration_s
            self.timeline.show_span(segment.start_s - margin, segment.end_s + margin)

    def _read_out(self, time_s: float | None) -> None:
        """It takes the key's room too, while the pointer is on the timeline."""
        if not self._document.is_open:
            return
        project, deployment = self._document.project, self._document.deployment
        clock = clock_name(project.utc_offset_s)
        self.key.setVisible(time_s is None)
        if time_s is None:
            hint = PROFILE_HINT if self.timeline.has_picture else HINT
            self.readout.setText(f"{clock[0].upper()}{clock[1:]} · {hint}" if project.start else hint)
            return
        parts = [moment(project.start, time_s)]
        reading = deployment.reading(time_s, self.timeline.seconds_per_pixel()) if deployment else None
        if reading is not None:
            speed, pressure, reason = reading
            if math.isfinite(speed):
                parts.append(f"{speed:.3f} m/s")
            if math.isfinite(pressure):
                parts.append(f"{pressure:.2f} dbar")
            if why := self._why_removed(time_s) or reason.lower():
                parts.append(f"removed: {why}")
        elif deployment is not None:
            parts.append("no data")
        self.readout.setText(" · ".join(parts))

    def _why_removed(self, time_s: float) -> str:
        """Of the samples in the pixel at a time and in its two neighbours, the commonest reasons first."""
        if self._tally is None:
            return ""
        start_s, end_s = self.timeline.span
        pixel = int(self._tally.samples.size * (time_s - start_s) / (end_s - start_s))
        near = slice(max(pixel - 1, 0), pixel + 2)
        counts = {reason.lower(): int(own[near].sum()) for reason, own in self._tally.removed.items()}
        reasons = sorted((reason for reason in counts if counts[reason]), key=lambda reason: -counts[reason])
        total, samples = sum(counts.values()), int(self._tally.samples[near].sum())
        words = ", ".join(reasons[:2])
        return f"{words} ({total:,} of {samples:,})" if 0 < total < samples else words

    def _menu(self, time_s: float, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for mark in self._document.plan.settings.of(CLEANING).marks:
            if mark[0] <= self._document.project.placement.own(time_s) <= mark[1]:
                menu.addAction("Remove this mark", partial(self._editing.unmark, mark))
        if len(self._document.selected) == 1:
            menu.addAction("Split here", lambda: self._editing.split(time_s))
        self._actions.fill(menu)
        menu.popup(at)
