"""What a timeline draws: a signal and a second one beneath it, an overview strip, and bands."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPen

from widgets.axes import ClockAxis, prepare
from widgets.bands import Band

Series = NDArray[Any]
Fetch = Callable[[float, float, int], tuple[Series, Series, Series, Series]]
"""From start, end and pixels to: time, the signal, its rejected part, and the second signal."""


class TimePlots(pg.GraphicsLayoutWidget):
    """Asks only for what is in view, so drawing costs the same for an hour or a month."""

    def __init__(self, signal_title: str, second_title: str) -> None:
        super().__init__()
        self.setBackground(self.palette().base().color())
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.ci.setContentsMargins(2, 4, 10, 4)
        self.ci.setSpacing(2)
        self.length, self.span = 1.0, (0.0, 1.0)
        self.bands: Sequence[Band] = ()
        self.cursor_time: float | None = None
        self._fetch: Fetch | None = None
        self._clock = ClockAxis()
        self._signal, self._second = self.addPlot(0, 0), self.addPlot(1, 0, axisItems={"bottom": self._clock})
        self._overview = self.addPlot(2, 0)
        for plot, title in ((self._signal, signal_title), (self._second, second_title), (self._overview, "")):
            prepare(plot.getAxis("left"), self.palette())
            plot.hideButtons()
            plot.disableAutoRange()
            plot.showAxis("bottom", plot is self._second)
            plot.getAxis("left").setWidth(64)
            plot.getAxis("left").setStyle(maxTickLevel=1, showValues=bool(title))
            plot.setLabel(
                "left", "<center><small>" + html.escape(title).replace("\n", "<br>") + "</small></center>"
            )
        prepare(self._clock, self.palette())
        self._overview.getAxis("left").setTicks([])
        self.ci.layout.setRowFixedHeight(2, 26)
        ink = self.palette().text().color()
        self._rejected = self._curve(self._signal, QColor("#AEB5C0"))
        self._lone = pg.ScatterPlotItem(pen=None, brush=QColor("#8A94A3"), size=4)
        self._signal.addItem(self._lone)
        self._good, self._below = self._curve(self._signal, ink), self._curve(self._second, ink)
        self._whole = self._curve(self._overview, QColor("#7A8494"))
        self._redraw = QTimer(self, singleShot=True, interval=0)
        self._redraw.timeout.connect(self._draw)
        self._signal.vb.sigResized.connect(lambda _: self._redraw.start())

    def set_series(
        self, fetch: Fetch, *, length: float, origin: float | None, keep_view: bool = False
    ) -> None:
        """Times run from 0 to `length`; `origin` is the clock at 0, in seconds since 1970."""
        self._fetch, self.length, self._clock.origin = fetch, length, origin
        self._clock.picture = None
        time, good, rejected, second = fetch(0, length, 600)
        self._whole.setData(time, good, connect="finite")
        self._overview.setRange(xRange=(0, length), yRange=_extent(good, rejected), padding=0)
        has_second = bool(np.isfinite(second).any())
        self._second.getAxis("left").setStyle(showValues=has_second)
        self._second.getAxis("left").showLabel(has_second)
        self.ci.layout.setRowFixedHeight(1, 72 if has_second else 24)
        self.show_span(*(self.span if keep_view else (0, length)))

    def show_span(self, start: float, end: float) -> None:
        width = min(max(end - start, min(0.5, self.length)), self.length)
        start = min(max(start, 0.0), self.length - width)
        self.span = (start, start + width)
        for plot in (self._signal, self._second):
            plot.setXRange(*self.span, padding=0)
        self._redraw.start()

    def set_bands(self, bands: Sequence[Band]) -> None:
        self.bands = bands
        self.viewport().update()

    def detail_area(self) -> QRectF:
        return QRectF(self._signal.vb.sceneBoundingRect().united(self._second.vb.sceneBoundingRect()))

    def overview_area(self) -> QRectF:
        return QRectF(self._overview.vb.sceneBoundingRect())

    def time_at(self, x: float) -> float:
        return self.span[0] + (x - self.detail_area().left()) * self.seconds_per_pixel()

    def pixel_at(self, time: float) -> float:
        return self.detail_area().left() + (time - self.span[0]) / self.seconds_per_pixel()

    def seconds_per_pixel(self) -> float:
        return (self.span[1] - self.span[0]) / max(self.detail_area().width(), 1.0)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, self.palette().base())
        detail, strip = self.detail_area(), self.overview_area()
        for band in sorted(self.bands, key=lambda band: band.selected):
            colour = QColor(band.colour)
            colour.setAlpha(18 if band.faded else 80 if band.selected else 42)
            painter.fillRect(self._on_strip(strip, band.start, band.end), colour)
            if band.end > self.span[0] and band.start < self.span[1]:
                self._draw_band(painter, detail, band, colour)
        painter.setPen(QPen(self.palette().highlight().color(), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(self._on_strip(strip, *self.span))
        if self.cursor_time is not None:
            x = self.pixel_at(self.cursor_time)
            painter.setPen(QPen(self.palette().placeholderText().color(), 1))
            painter.drawLine(QPointF(x, detail.top()), QPointF(x, detail.bottom()))

    def _on_strip(self, strip: QRectF, start: float, end: float) -> QRectF:
        scale = strip.width() / self.length
        return QRectF(
            strip.left() + start * scale, strip.top(), max((end - start) * scale, 1), strip.height()
        )

    def _draw_band(self, painter: QPainter, detail: QRectF, band: Band, fill: QColor) -> None:
        left, right = self.pixel_at(max(band.start, self.span[0])), self.pixel_at(min(band.end, self.span[1]))
        box = QRectF(left, detail.top(), right - left, detail.height())
        painter.fillRect(box, fill)
        style = Qt.PenStyle.DashLine if band.dashed else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(band.colour), 2.5 if band.selected else 1, style))
        for edge, x in ((band.start, left), (band.end, right)):
            if self.span[0] <= edge <= self.span[1] and (box.width() > 8 or band.selected):
                painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
        if box.width() > 30:
            name = painter.fontMetrics().elidedText(
                band.name, Qt.TextElideMode.ElideRight, int(box.width()) - 6
            )
            painter.setPen(
                self.palette().placeholderText().color() if band.faded else self.palette().text().color()
            )
            painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignTop, name)

    def _draw(self) -> None:
        if self._fetch is None:
            return
        time, good, rejected, second = self._fetch(*self.span, max(int(self.detail_area().width()) // 2, 50))
        for curve, values in ((self._good, good), (self._rejected, rejected), (self._below, second)):
            curve.setData(time, values, connect="finite")
        known = np.pad(np.isfinite(rejected), 1)
        lone = known[1:-1] & ~known[:-2] & ~known[2:]
        self._lone.setData(time[lone], rejected[lone])
        low, high = _extent(good, rejected)
        self._signal.setYRange(low, high + 0.2 * (high - low), padding=0)  # room for the names
        self._second.setYRange(*_extent(second, second), padding=0.1)
        self.viewport().update()

    @staticmethod
    def _curve(plot: pg.PlotItem, colour: QColor) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=1))
        plot.addItem(curve)
        return curve


def _extent(values: Series, otherwise: Series) -> tuple[float, float]:
    for series in (values, otherwise):
        if (known := series[np.isfinite(series)]).size:
            margin = 0.06 * float(np.ptp(known)) + 0.005
            return float(known.min()) - margin, float(known.max()) + margin
    return -1.0, 1.0
