"""Further signals in lanes beneath a timeline, which they follow in time and steer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from widgets.axes import ClockAxis, ValueAxis, prepare
from widgets.colour_bar import ColourBar, Scale
from widgets.theme import readable
from widgets.time_plots import AXIS_WIDTH, MARGINS, MASKED, REMOVED, extent
from widgets.timeline import CLICK_PIXELS, Timeline

Series = NDArray[Any]
LEAST_HEIGHTS = {"lines": 58, "colours": 120}
LINE_COLOURS = ("#1F6FB2", "#D9822B", "#2E9E6B", "#9B59B6", "#8C564B")
_TITLE_PIXELS = 15


@dataclass(frozen=True)
class Cells:
    """The rows of a lane of colours."""

    low: float
    high: float
    inverted: bool
    level: float
    """Where a dashed line is drawn."""


class Lane:
    """Named lines, or with `cells` a picture in colours."""

    def __init__(self, title: str, names: Sequence[str] = (), cells: Cells | None = None) -> None:
        self.title, self.names, self.cells = title, names, cells
        self.plot = pg.PlotItem(
            axisItems={"left": ValueAxis("left"), "bottom": ClockAxis()}, enableMenu=False
        )
        self.bar, self.image = ColourBar(), pg.ImageItem(axisOrder="row-major")
        self.hidden: set[int] = set()
        """The lines that the user has put away."""
        self._drawn: tuple[Series, Series, Series, Series, Series | None] | None = None
        self._picture: tuple[float, float, Series] | None = None
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(0, _TITLE_PIXELS, 0, 2)
        self.plot.layout.addItem(self.bar, 2, 3)
        self.plot.getAxis("left").setWidth(AXIS_WIDTH)
        self._removed = [self._curve(QColor("#AEB5C0")) for _ in names]
        self._spreads = [self._spread(self.colour(line)) for line in range(len(names))]
        self.curves = [self._curve(self.colour(line)) for line in range(len(names))]
        self._dots = [
            pg.ScatterPlotItem(pen=None, brush=self.colour(line), size=3) for line in range(len(names))
        ]
        for dots in self._dots:
            self.plot.addItem(dots)
        if cells is not None:
            self.plot.addItem(self.image)
            self.plot.addLine(y=cells.level, pen=pg.mkPen("#1F2937", width=1, style=Qt.PenStyle.DashLine))
            self.plot.invertY(cells.inverted)
            self.plot.setYRange(cells.low, cells.high, padding=0)

    def colour(self, line: int) -> QColor:
        return readable(LINE_COLOURS[line % len(LINE_COLOURS)])

    def show_lines(
        self, time: Series, middle: Series, low: Series, high: Series, removed: Series | None
    ) -> None:
        """Each line is drawn through its `middle`, over a pale spread from `low` to `high`."""
        self._drawn = time, middle, low, high, removed
        twice = np.repeat(time, 2)
        shown = [line for line in range(len(self.names)) if line not in self.hidden]
        step = float(np.median(np.diff(time))) if time.size > 1 else 0.0
        for line in range(len(self.names)):
            for item in (self.curves[line], self._spreads[line], self._removed[line], self._dots[line]):
                item.setVisible(line in shown)
            self.curves[line].setData(time, middle[line], connect="finite")
            wide = high[line] > low[line]
            self._spreads[line].setOpts(x0=time[wide], width=step, y0=low[line, wide], y1=high[line, wide])
            if removed is not None:
                self._removed[line].setData(twice, np.ravel(removed[:, line], "F"), connect="finite")
            known = np.pad(np.isfinite(middle[line]), 1)
            lone = known[1:-1] & ~known[:-2] & ~known[2:]
            self._dots[line].setData(time[lone], middle[line, lone])
        spread = np.array([low[shown], high[shown]])
        self.plot.setYRange(*extent(spread, spread if removed is None else removed[:, shown]), padding=0)

    def show_colours(self, start: float, end: float, values: Series, scale: Scale) -> None:
        assert self.cells is not None
        self._picture = start, end, values
        if scale != self.bar.shown:
            self.bar.show_scale(scale)
            self.image.setColorMap(pg.ColorMap(None, list(scale.colours)))
        self.image.setVisible(bool(np.isfinite(values).any()))
        if self.image.isVisible():
            self.image.setImage(values, levels=scale.limits)
            self.image.setRect(start, self.cells.low, end - start, self.cells.high - self.cells.low)

    def toggle(self, line: int) -> None:
        self.hidden ^= {line}
        if self._drawn is not None:
            self.show_lines(*self._drawn)

    def line_at(self, line: int, time: float, reach: float) -> float:
        """What is drawn nearest to a time; NaN if that is out of `reach`."""
        if self._drawn is None or self._drawn[0].size == 0:
            return math.nan
        apart = np.abs(self._drawn[0] - time)
        return float(self._drawn[1][line, apart.argmin()]) if apart.min() <= reach else math.nan

    def colour_at(self, time: float, level: float) -> float:
        if self._picture is None or self.cells is None:
            return math.nan
        start, end, values = self._picture
        row = math.floor(len(values) * (level - self.cells.low) / (self.cells.high - self.cells.low))
        column = math.floor(values.shape[1] * (time - start) / (end - start))
        return (
            float(values[row, column])
            if 0 <= row < len(values) and 0 <= column < values.shape[1]
            else math.nan
        )

    def _curve(self, colour: QColor) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=1))
        self.plot.addItem(curve)
        return curve

    def _spread(self, colour: QColor) -> pg.BarGraphItem:
        pale = QColor(colour.red(), colour.green(), colour.blue(), 70)
        bars = pg.BarGraphItem(x0=[], width=1, y0=[], y1=[], pen=pg.mkPen(None), brush=pale)
        self.plot.addItem(bars)
        return bars


class Lanes(pg.GraphicsLayoutWidget):
    """Dragging pans and the wheel zooms, as on the timeline. A click on a line's name puts it away."""

    view_changed = Signal()
    """The span or the width, so the lanes need drawing again."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__()
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.ci.setContentsMargins(*MARGINS)
        self.ci.setSpacing(0)
        self.lanes: Sequence[Lane] = ()
        self.keys: list[tuple[QRectF, Lane, int]] = []
        """Where the name of each line was last painted."""
        self._timeline = timeline
        self._press: tuple[float, tuple[float, float]] | None = None
        self._pointer: QPointF | None = None
        timeline.span_changed.connect(self._follow)
        timeline.hovered.connect(lambda _: self.viewport().update())
        timeline.marks_changed.connect(self.viewport().update)

    def show_lanes(self, lanes: Sequence[Lane]) -> None:
        self.ci.clear()
        self.lanes = lanes
        for row, lane in enumerate(lanes):
            self.ci.addItem(lane.plot, row, 0)
            self.ci.layout.setRowStretchFactor(row, 2 if lane.cells else 1)
            lane.plot.showAxis("bottom", lane is lanes[-1])
            lane.plot.getAxis("bottom").origin = self._timeline.origin
            lane.bar.show_scale(lane.bar.shown, keep_room=self._timeline.has_picture)
        self.setMinimumHeight(26 + sum(LEAST_HEIGHTS["colours" if lane.cells else "lines"] for lane in lanes))
        self._take_palette()
        self._follow()

    def area(self, lane: Lane) -> QRectF:
        return QRectF(lane.plot.vb.sceneBoundingRect())

    def time_at(self, x: float) -> float:
        area, (start, end) = self.area(self.lanes[0]), self._timeline.span
        return start + (x - area.left()) / max(area.width(), 1) * (end - start)

    def pixel_at(self, time: float) -> float:
        area, (start, end) = self.area(self.lanes[0]), self._timeline.span
        return area.left() + (time - start) / (end - start) * area.width()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "lanes" in vars(self):
            self._take_palette()
        super().changeEvent(event)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if "lanes" in vars(self):
            self.view_changed.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press = (event.position().x(), self._timeline.span) if self.lanes else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self.lanes:
            return
        self._pointer = at = event.position()
        if self._press is not None:
            x, (start, end) = self._press
            shift = self.time_at(x) - self.time_at(at.x())
            self._timeline.show_span(start + shift, end + shift)
        inside = any(self.area(lane).contains(at) for lane in self.lanes)
        on_key = any(box.contains(at) for box, _, _ in self.keys)
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if on_key else Qt.CursorShape.OpenHandCursor
        )
        self._timeline.hover(self.time_at(at.x()) if inside else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if press is not None and abs(event.position().x() - press[0]) < CLICK_PIXELS:
            for box, lane, line in self.keys:
                if box.contains(event.position()):
                    lane.toggle(line)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._timeline.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.lanes:
            self._timeline.turn_wheel(event.angleDelta(), self.time_at(event.position().x()))

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._timeline.hover(None)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, self.palette().base())
        for lane in self.lanes:
            if lane.cells is not None:
                painter.fillRect(self.area(lane), QColor(MASKED))
            else:
                painter.fillRect(self.area(lane), self.palette().alternateBase())
                self._timeline.paint_removed(painter, self.area(lane), REMOVED, whole_height=True)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        self.keys, time = [], self._timeline.cursor_time
        painter.setFont(self.font())
        for lane in self.lanes:
            area = self.area(lane)
            self._paint_title(painter, lane, area, time)
            if time is not None and area.left() <= (x := self.pixel_at(time)) <= area.right():
                painter.setPen(QPen(self.palette().placeholderText().color(), 1))
                painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))

    def _paint_title(self, painter: QPainter, lane: Lane, area: QRectF, time: float | None) -> None:
        box = QRectF(area.left(), area.top() - _TITLE_PIXELS, 0, _TITLE_PIXELS)

        def write(text: str, colour: QColor) -> QRectF:
            box.setLeft(box.right())
            box.setWidth(painter.fontMetrics().horizontalAdvance(text) + 12)
            painter.setPen(colour)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)
            return QRectF(box)

        write(lane.title, self.palette().text().color())
        start, end = self._timeline.span
        for line, name in enumerate(lane.names):
            value = math.nan if time is None else lane.line_at(line, time, (end - start) / 100)
            colour = self.palette().placeholderText().color() if line in lane.hidden else lane.colour(line)
            sign = "" if not name else "○" if line in lane.hidden else "●"
            reading = f"{value:.{4 if abs(value) >= 100 else 3}g}" if math.isfinite(value) else ""
            key = write(": ".join(filter(None, (f"{sign} {name}".strip(), reading))), colour)
            if name:
                self.keys.append((key, lane, line))
        if lane.cells and time is not None and self._pointer is not None and area.contains(self._pointer):
            level = lane.plot.vb.mapSceneToView(self._pointer).y()
            value = lane.colour_at(time, level)
            words = f"{value:.3g}" if math.isfinite(value) else "masked, or not sampled"
            write(f"At {level:.1f} m: {words}", self.palette().placeholderText().color())

    def _take_palette(self) -> None:
        for lane in self.lanes:
            for side in ("left", "bottom"):
                prepare(lane.plot.getAxis(side), self.palette())

    def _follow(self) -> None:
        for lane in self.lanes:
            lane.plot.setXRange(*self._timeline.span, padding=0)
        self.view_changed.emit()
