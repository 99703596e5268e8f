"""What a timeline draws: a signal and a second one beneath it, an overview strip, and bands."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen

from widgets.axes import ClockAxis, ValueAxis, prepare
from widgets.bands import Band
from widgets.colour_bar import ColourBar, Scale

Series = NDArray[Any]
Fetch = Callable[[float, float, int], tuple[Series, Series, Series, Series]]
"""From start, end and pixels to: time, the signal, its rejected part, and the second signal."""
AXIS_WIDTH = 60
MARGINS = (2, 2, 10, 2)
MASKED, REMOVED = "#C9CED6", "#D64545"
_BAR_PIXELS = 4


@dataclass(frozen=True)
class Picture:
    """A colour plot in the second row, from `low` to `high`, with a line at `level`."""

    fetch: Callable[[float, float, int], tuple[float, float, Series]]
    """From start, end and pixels to the start, end and values (rows by columns) to draw."""
    title: str
    low: float
    high: float
    level: float
    inverted: bool
    colours: Sequence[str]
    limit: float
    """The values at the two ends of the colours are minus and plus this."""
    unit: str = ""


class TimePlots(pg.GraphicsLayoutWidget):
    """Asks only for what is in view, so drawing costs the same for an hour or a month."""

    span_changed = Signal()
    marks_changed = Signal()

    def __init__(self, signal_title: str, second_title: str) -> None:
        super().__init__()
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.ci.setContentsMargins(*MARGINS)
        self.ci.setSpacing(2)
        self.limits = self.span = (0.0, 1.0)
        self._picture: Picture | None = None
        self._others: Sequence[tuple[Fetch, pg.PlotCurveItem]] = ()
        self.bands: Sequence[Band] = ()
        self.cursor_time: float | None = None
        self.used: Sequence[tuple[float, float, str]] = ()
        """Stretches to underline, each with its colour."""
        self.removed: Series = np.empty(0)
        """The share that was removed, for each pixel of the view."""
        self._fetch_removed: Callable[[float, float, int], Series] | None = None
        self._fetch: Fetch | None = None
        self._has_second = False
        self.setMinimumHeight(112)
        self._clock = ClockAxis()
        self._signal = self.addPlot(0, 0, axisItems={"left": ValueAxis("left")})
        self._second = self.addPlot(1, 0, axisItems={"left": ValueAxis("left"), "bottom": self._clock})
        self._overview = self.addPlot(2, 0)
        for plot, title in ((self._signal, signal_title), (self._second, second_title), (self._overview, "")):
            plot.getAxis("left").enableAutoSIPrefix(False)
            plot.hideButtons()
            plot.disableAutoRange()
            plot.showAxis("bottom", plot is self._second)
            plot.getAxis("left").setWidth(AXIS_WIDTH)
            plot.getAxis("left").setStyle(
                maxTickLevel=1, showValues=bool(title), hideOverlappingLabels=plot is self._signal
            )
            _set_title(plot, title)
        self._overview.getAxis("left").setTicks([])
        self._bars = [ColourBar() for _ in range(3)]
        for plot, bar in zip((self._signal, self._second, self._overview), self._bars, strict=True):
            plot.layout.addItem(bar, 2, 3)
        self.ci.layout.setRowFixedHeight(2, 20)
        ink = self.palette().text().color()
        self._rejected = self._curve(self._signal, QColor("#AEB5C0"))
        self._lone = [
            pg.ScatterPlotItem(pen=None, brush=colour, size=3) for colour in (ink, QColor("#8A94A3"))
        ]
        for dots in self._lone:
            self._signal.addItem(dots)
        self._good, self._below = self._curve(self._signal, ink), self._curve(self._second, ink)
        self._whole = self._curve(self._overview, QColor("#7A8494"))
        self._second_title = second_title
        self._image, self._level = pg.ImageItem(axisOrder="row-major"), pg.InfiniteLine(angle=0)
        self._image.setZValue(-5)
        for item in (self._image, self._level):
            self._second.addItem(item)
        self._redraw = QTimer(self, singleShot=True, interval=0)
        self._redraw.timeout.connect(self._draw)
        self._signal.vb.sigResized.connect(lambda _: self._redraw.start())
        self._take_palette()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "_redraw" in vars(self):
            self._take_palette()
        super().changeEvent(event)

    def _take_palette(self) -> None:
        ink = self.palette().text().color()
        for axis in (
            self._clock,
            *(plot.getAxis("left") for plot in (self._signal, self._second, self._overview)),
        ):
            prepare(axis, self.palette())
        for curve in (self._good, self._below):
            curve.setPen(pg.mkPen(ink, width=1))
        self._rejected.setPen(pg.mkPen("#AEB5C0" if ink.lightness() < 128 else "#69717E", width=1))
        self._lone[0].setBrush(ink)
        self._level.setPen(pg.mkPen("#1F2937", width=1.5, style=Qt.PenStyle.DashLine))

    @property
    def origin(self) -> float | None:
        return self._clock.origin

    @property
    def has_picture(self) -> bool:
        return self._picture is not None

    def set_used(self, used: Sequence[tuple[float, float, str]]) -> None:
        self.used = used
        self.viewport().update()

    def set_removed(self, fetch: Callable[[float, float, int], Series] | None) -> None:
        """From start, end and pixels to the share of each pixel's samples that was removed."""
        self._fetch_removed = fetch
        self._redraw.start()

    def set_title(self, title: str) -> None:
        _set_title(self._signal, title)

    def set_series(
        self,
        fetch: Fetch,
        *,
        limits: tuple[float, float],
        origin: float | None,
        keep_view: bool = False,
        picture: Picture | None = None,
        others: Sequence[tuple[Fetch, str]] = (),
    ) -> None:
        """`origin` is the clock at time 0, in seconds since 1970. `others` are drawn behind, in their colours."""
        keep_view &= self.span != self.limits
        self._fetch, self.limits, self._clock.origin, self._picture = fetch, limits, origin, picture
        self._clock.picture = None
        for bar in self._bars:
            bar.show_scale(None, keep_room=picture is not None)
        if picture is not None:
            self._bars[1].show_scale(Scale((-picture.limit, picture.limit), picture.colours, picture.unit))
        for _, curve in self._others:
            self._signal.removeItem(curve)
        self._others = [(other, self._curve(self._signal, QColor(colour))) for other, colour in others]
        for _, curve in self._others:
            curve.setZValue(-1)
        time, good, rejected, second = fetch(*limits, 600)
        self._whole.setData(time, good, connect="finite")
        self._overview.setRange(xRange=limits, yRange=extent(good, rejected), padding=0)
        self._has_second = bool(np.isfinite(second).any())
        self._arrange_second()
        self.show_span(*(self.span if keep_view else limits))

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if vars(self).get("_fetch") is not None:
            self._arrange_second()

    def _arrange_second(self) -> None:
        """A timeline too low for two rows shows the first alone."""
        picture, rows, has_values = self._picture, self.ci.layout, self._has_second and self.height() > 140
        _set_title(self._second, picture.title if picture else self._second_title)
        self._second.getAxis("left").setStyle(showValues=has_values or picture is not None)
        self._second.getAxis("left").showLabel(has_values or picture is not None)
        self._second.invertY(picture is not None and picture.inverted)
        self._below.setVisible(not picture.inverted if picture else has_values)
        for item in (self._image, self._level):
            item.setVisible(picture is not None)
        rows.setRowFixedHeight(1, round(np.clip(self.height() / 2.9, 52, 150)) if has_values else 24)
        if picture is not None:
            rows.setRowMaximumHeight(1, 10_000)
            rows.setRowStretchFactor(0, 1)
            rows.setRowStretchFactor(1, 2)
            self._image.setColorMap(pg.ColorMap(None, list(picture.colours)))
            self._level.setValue(picture.level)
            self._second.setYRange(picture.low, picture.high, padding=0)
        # The rows' former heights may have kept the plots from shrinking with the widget.
        self.ci.setGeometry(self.sceneRect())

    def level_at(self, point: QPointF) -> float | None:
        """The height under a point of the colour plot; None elsewhere."""
        inside = self._picture is not None and self._second.vb.sceneBoundingRect().contains(point)
        return float(self._second.vb.mapSceneToView(point).y()) if inside else None

    def show_all(self) -> None:
        self.show_span(*self.limits)

    def show_span(self, start: float, end: float) -> None:
        first, last = self.limits
        width = max(end - start, 0.5)
        start = min(max(start, first), last - width)
        self.span = (start, start + width) if width < last - first else self.limits
        for plot in (self._signal, self._second):
            plot.setXRange(*self.span, padding=0)
        self._redraw.start()
        self.span_changed.emit()

    def set_bands(self, bands: Sequence[Band]) -> None:
        if bands != self.bands:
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
        if self._picture is not None:
            painter.fillRect(self._second.vb.sceneBoundingRect(), QColor(MASKED))
        # Edges would crowd narrow bands. The usual width decides for all, so that they look alike.
        usual = np.median([band.end - band.start for band in self.bands] or [0])
        edged = bool(usual > 10 * self.seconds_per_pixel())
        for band in sorted(self.bands, key=lambda band: band.selected):
            colour = _wash(band.colour, 18 if band.faded else 80 if band.selected else 42)
            painter.fillRect(self._on_strip(strip, band.start, band.end), colour)
            if band.end > self.span[0] and band.start < self.span[1]:
                self._draw_band(painter, detail, band, colour, edged=edged)
        painter.setPen(QPen(self.palette().highlight().color(), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(self._on_strip(strip, *self.span))
        if self.cursor_time is not None:
            x = self.pixel_at(self.cursor_time)
            painter.setPen(QPen(self.palette().placeholderText().color(), 1))
            painter.drawLine(QPointF(x, detail.top()), QPointF(x, detail.bottom()))

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        area, (first, last) = self._signal.vb.sceneBoundingRect(), self.span
        self.paint_removed(painter, area, REMOVED)
        scale, top = area.width() / (last - first), self.detail_area().top()
        for start, end, colour in self.used:
            if end > first and start < last:
                left, right = (area.left() + (t - first) * scale for t in (max(start, first), min(end, last)))
                painter.fillRect(QRectF(left, top, max(right - left, 1), _BAR_PIXELS), QColor(colour))

    def paint_removed(
        self, painter: QPainter, area: QRectF, colour: str, *, whole_height: bool = False
    ) -> None:
        """Along the foot of an area, ticks that grow with the share removed; or a wash over its whole height."""
        shares = self.removed
        if not shares.any():
            return
        pixels = np.zeros((1 if whole_height else 9, shares.size, 4), np.uint8)
        pixels[..., :3] = QColor(colour).getRgb()[:3]  # type: ignore[index]
        if whole_height:
            pixels[0, :, 3] = 45 * shares
        else:
            # Two pixels for one sample in a thousand or fewer, and pale; and the whole nine for all of them.
            heights = np.where(shares > 0, 9 + 7 / 3 * np.log10(np.maximum(shares, 1e-3)), 0)
            pixels[..., 3] = np.where(np.arange(9, 0, -1)[:, None] <= heights.round(), 20 * heights + 40, 0)
            area = QRectF(area.left(), area.bottom() - 9, area.width(), 9)
        painter.drawImage(area, QImage(pixels.data, shares.size, len(pixels), QImage.Format.Format_RGBA8888))

    def name_box(self, band: Band) -> QRectF:
        """Where its name is written. That of a selected band is the handle that moves it."""
        left, right = (self.pixel_at(t) for t in (max(band.start, self.span[0]), min(band.end, self.span[1])))
        metrics = self.fontMetrics()
        width = min(metrics.horizontalAdvance(band.name) + 8, right - left)
        return QRectF(left, self.detail_area().top() + _BAR_PIXELS, width, metrics.height())

    def _on_strip(self, strip: QRectF, start: float, end: float) -> QRectF:
        scale = strip.width() / (self.limits[1] - self.limits[0])
        return QRectF(
            strip.left() + (start - self.limits[0]) * scale,
            strip.top(),
            max((end - start) * scale, 1),
            strip.height(),
        )

    def _draw_band(self, painter: QPainter, detail: QRectF, band: Band, fill: QColor, *, edged: bool) -> None:
        first, last = self.span
        scale = detail.width() / (last - first)
        left, right = (
            detail.left() + (t - first) * scale for t in (max(band.start, first), min(band.end, last))
        )
        box = QRectF(
            left, detail.top(), right - left, self._signal.vb.height() if self._picture else detail.height()
        )
        painter.fillRect(box, QBrush(QColor(band.colour), Qt.BrushStyle.BDiagPattern) if band.fixed else fill)
        if not (edged or band.selected or box.width() > 30):
            return
        style = Qt.PenStyle.DashLine if band.dashed else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(band.colour), 2.5 if band.selected else 1, style))
        for edge, x in ((band.start, left), (band.end, right)):
            if first <= edge <= last:
                painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
        if band.name and (box.width() > 30 or band.selected):
            handle, ink = self.name_box(band), self.palette().text().color()
            if band.selected:
                painter.fillRect(handle, QColor(band.colour))
            painter.setPen(
                QColor("white")
                if band.selected
                else self.palette().placeholderText().color()
                if band.faded
                else ink
            )
            name = painter.fontMetrics().elidedText(
                band.name, Qt.TextElideMode.ElideMiddle, int(handle.width()) - 5
            )
            painter.drawText(handle.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignTop, name)

    def _draw(self) -> None:
        if self._fetch is None:
            return
        time, good, rejected, second = self._fetch(*self.span, max(int(self.detail_area().width()) // 2, 50))
        for curve, values in ((self._good, good), (self._rejected, rejected), (self._below, second)):
            curve.setData(time, values, connect="finite")
        # A sample with no neighbour makes no line, so it gets a dot.
        for dots, values in zip(self._lone, (good, rejected), strict=True):
            known = np.pad(np.isfinite(values), 1)
            lone = known[1:-1] & ~known[:-2] & ~known[2:]
            dots.setData(time[lone], values[lone])
        low, high = extent(good, rejected)
        # With room for the names above, and for the ticks of what was removed below.
        self._signal.setYRange(low - 0.08 * (high - low), high + 0.3 * (high - low), padding=0)
        pixels = max(int(self.detail_area().width()), 50)
        self.removed = self._fetch_removed(*self.span, pixels) if self._fetch_removed else np.empty(0)
        self.marks_changed.emit()
        for fetch, curve in self._others:
            curve.setData(*fetch(*self.span, pixels // 2)[:2], connect="finite")
        if (picture := self._picture) is None:
            self._second.setYRange(*extent(second, second), padding=0.1)
        else:
            start, end, values = picture.fetch(*self.span, pixels)
            self._image.setImage(values, levels=(-picture.limit, picture.limit))
            self._image.setRect(start, picture.low, end - start, picture.high - picture.low)
        self.viewport().update()

    @staticmethod
    def _curve(plot: pg.PlotItem, colour: QColor) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=1))
        plot.addItem(curve)
        return curve


@cache
def _wash(colour: str, alpha: int) -> QColor:
    washed = QColor(colour)
    washed.setAlpha(alpha)
    return washed


def _set_title(plot: pg.PlotItem, title: str) -> None:
    plot.setLabel("left", "<center><small>" + html.escape(title).replace("\n", "<br>") + "</small></center>")


def extent(values: Series, otherwise: Series) -> tuple[float, float]:
    """The range that shows them, with a margin; that of the others if they have no number."""
    for series in (values, otherwise):
        if (known := series[np.isfinite(series)]).size:
            size = float(np.ptp(known)) or abs(float(known[0]))
            margin = 0.06 * size + 0.005
            return float(known.min()) - margin, float(known.max()) + margin
    return -1.0, 1.0
