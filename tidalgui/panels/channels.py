"""The Channels view: whatever the instrument recorded, in lanes that follow the timeline."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from analysis.contract import Floats
from tidalgui._presentation._stacks import channel_chart
from tidalgui._presentation.charts import DIRECTION_COLOURS, PALETTES, Chart, cell_edges
from tidalgui.jobs import Task
from tidalgui.panels._figure_actions import StackButton
from tidalgui.preparation.channel_views import ChannelView, Lines
from tidalgui.preparation.channels import Channel, channels
from tidalgui.preparation.deployment import Deployment
from tidalgui.workflows.workspace import Desk
from widgets.colour_bar import Scale
from widgets.lanes import Cells, Lane, Lanes
from widgets.text import label
from widgets.timeline import Timeline

BOXES_ACROSS = 7
_GROUPS = ("velocity", "signal", "sensors")


class ChannelsPanel(QWidget):
    def __init__(self, desk: Desk, timeline: Timeline) -> None:
        super().__init__()
        self._document, self._activity, self._timeline = desk.document, desk.activity, timeline
        self._deployment: Deployment | None = None
        self._channels: list[Channel] = []
        self._chosen: dict[str, bool] = {}
        """By title. It outlasts a change of the cleaning or of the instrument."""
        self._views: dict[Channel, ChannelView] = {}
        self._lanes: dict[Channel, Lane] = {}
        self._behind = False
        """Whether the view moved while it was being fetched."""
        self.boxes: dict[str, QCheckBox] = {}
        self.lanes, self.message, self._grid = Lanes(timeline), label(muted=True), QGridLayout()
        self.message.setMargin(8)
        self._grid.setContentsMargins(8, 2, 8, 2)
        self._grid.setVerticalSpacing(0)
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(self.lanes)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        self.save = StackButton(desk, "channels", lambda: timeline.span, self._in_view)
        top = QHBoxLayout()
        top.addLayout(self._grid, 1)
        top.addWidget(self.save, 0, Qt.AlignmentFlag.AlignTop)
        column.addLayout(top)
        column.addWidget(self.message)
        column.addWidget(area, 1)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._fetch)
        self.lanes.view_changed.connect(self._soon.start)
        self._document.opened.connect(self._chosen.clear)
        # Queued, because another project turns to another tab, and then nothing need be read.
        self._document.samples_changed.connect(self._follow_samples, Qt.ConnectionType.QueuedConnection)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_samples()
        self._arrange()

    def _follow_samples(self) -> None:
        """Out of view it only lets go of the old samples."""
        deployment = self._document.deployment
        if deployment is self._deployment and deployment is not None:
            return
        self._activity.drop("channel")
        self._deployment = deployment if self.isVisible() else None
        self._views, self._lanes = {}, {}
        self._channels = channels(self._deployment) if self._deployment else []
        self._make_boxes()
        self._arrange()

    def _in_view(self) -> Callable[[], list[Chart]]:
        project, span = self._document.project, self._timeline.span
        lanes = [
            (self._views[own], frozenset(lane.hidden))
            for own, lane in self._lanes.items()
            if own in self._views
        ]
        return lambda: [channel_chart(project, view, span, hidden) for view, hidden in lanes]

    def _make_boxes(self) -> None:
        for box in self.boxes.values():
            box.hide()
            box.deleteLater()
        self.boxes = {}
        in_order = sorted(self._channels, key=lambda own: (bool(own.lines), _GROUPS.index(own.group)))
        for place, channel in enumerate(in_order):
            self.boxes[channel.title] = box = QCheckBox(channel.title)
            box.setChecked(self._chosen.get(channel.title, channel.usual))
            box.clicked.connect(partial(self._ticked, channel.title, box))
            self._grid.addWidget(box, *divmod(place, BOXES_ACROSS))

    def _ticked(self, title: str, box: QCheckBox, *_: object) -> None:
        self._chosen[title] = box.isChecked()
        self._arrange()

    def _arrange(self) -> None:
        shown = [channel for channel in self._channels if self.boxes[channel.title].isChecked()]
        self._lanes = {channel: self._lanes.get(channel) or self._lane(channel) for channel in shown}
        self.lanes.show_lanes(list(self._lanes.values()))
        self.message.setText(
            "Tick what you want to see."
            if self._channels
            else "This needs the instrument files, which are not open."
        )
        self.message.setVisible(not shown)
        self.save.setEnabled(any(channel in self._views for channel in shown))
        for channel in shown:
            key = f"channel {channel.title}."
            if channel not in self._views and not self._activity.running(key) and self._deployment:
                self._activity.start(key, partial(ChannelView.of, self._deployment, channel), self._prepared)

    def _lane(self, channel: Channel) -> Lane:
        recording = self._document.project.recording
        title, level = f"{channel.title} ({channel.unit})", recording.health.range_m
        if channel.lines:
            at_cell = level is not None and channel.group != "sensors"
            return Lane(f"{title} at {level:.3g} m" if at_cell else title, channel.lines)
        edges = cell_edges(recording.record.geometry.ranges_m)
        cells = Cells(*edges, inverted=recording.health.up is False, level=level or 0.0)
        return Lane(f"{title}, by distance from the instrument (m)", cells=cells)

    def _prepared(self, view: ChannelView) -> None:
        self._views[view.channel] = view
        self.save.setEnabled(any(channel in self._views for channel in self._lanes))
        self._fetch()

    def _fetch(self) -> None:
        """One fetch is under way at a time, and the next takes the newest view."""
        self._behind = self._activity.running("channels")
        views = [self._views[channel] for channel in self._lanes if channel in self._views]
        if views and self.isVisible() and not self._behind:
            span, pixels = self._timeline.span, max(self.lanes.width() - 80, 100)
            work, show = partial(_fetched, views, span, pixels), partial(self._show, views, span)
            self._activity.start("channels", work, show, quick=True, shown=False)

    def _show(
        self, views: Sequence[ChannelView], span: tuple[float, float], found: list[Lines | Floats]
    ) -> None:
        for view, own in zip(views, found, strict=True):
            if (lane := self._lanes.get(view.channel)) is None:
                continue
            if isinstance(own, Lines):
                lane.show_lines(own.time_s, own.middle, own.low, own.high, own.removed)
            else:
                lane.show_colours(*span, own, _scale(view))
        if self._behind:
            self._fetch()


def _fetched(
    views: Sequence[ChannelView], span: tuple[float, float], pixels: int, task: Task
) -> list[Lines | Floats]:
    return [
        view.lines(*span, pixels // 2) if view.channel.lines else view.colours(*span, pixels)
        for view in views
    ]


def _scale(view: ChannelView) -> Scale:
    channel = view.channel
    if channel.angles:
        return Scale(view.limits, DIRECTION_COLOURS, channel.unit, step=90)
    return Scale(view.limits, PALETTES["signed" if channel.signed else "ordered"], channel.unit)
