"""A plot with a title, a legend beneath it, and ranges that can be dragged."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPalette
from PySide6.QtWidgets import QGraphicsPathItem, QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from widgets import theme
from widgets.axes import ClockAxis, ValueAxis, prepare, titled
from widgets.colour_bar import ColourBar, Scale
from widgets.handles import HANDLE, limit_line, shaded_range
from widgets.sketch import SketchBox
from widgets.text import Heading

_STROKES = {
    "solid": (Qt.PenStyle.SolidLine, "━━"),
    "dashed": (Qt.PenStyle.DashLine, "╍╍"),
    "dotted": (Qt.PenStyle.DotLine, "┄┄"),
    "dashdot": (Qt.PenStyle.DashDotLine, "━·"),
}
View = tuple[float, float, float, float]
"""Left, right, bottom and top."""
Surface = Callable[[View, tuple[int, int]], NDArray[Any]]
"""From a view and its width and height in pixels to RGBA colours, in rows upward."""
_MARKERS = {"o": "●", "s": "■", "d": "◆", "x": "×"}


class _Area(QGraphicsPathItem):
    def paint(self, painter: QPainter, *given: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        super().paint(painter, *given)


class Plot(QWidget):
    range_dragged = Signal(object, float, float)
    """The key given to `add_range`, and the new ends."""
    limit_dragged = Signal(object, float)
    save_requested = Signal()
    copy_requested = Signal()
    data_requested = Signal()
    look_requested = Signal()
    clicked = Signal(float, float)
    """Where, in the units of the axes."""

    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.title = Heading()
        box, self._bottom, self.colour_bar = SketchBox(), ClockAxis(), ColourBar()
        axes = {"left": ValueAxis("left"), "bottom": self._bottom, "right": ValueAxis("right")}
        self.view = pg.PlotWidget(viewBox=box, axisItems=axes, enableMenu=False)
        self._item = self.view.getPlotItem()
        self._item.layout.addItem(self.colour_bar, 2, 3)
        self.box, self._y_title = box, ""
        self._take_palette()
        self._surface: tuple[pg.ImageItem, Surface] | None = None
        self._home: View | None = None
        self._ends: Sequence[float | None] = (None,) * 4
        self._repaint = QTimer(self, singleShot=True, interval=15)
        self._repaint.timeout.connect(self._paint_surface)
        box.sigRangeChanged.connect(lambda *_: self._surface and self._repaint.start())
        box.sigResized.connect(lambda _: self._resized())
        self._item.hideButtons()
        self._item.showGrid(True, True, 0.18)
        self._item.layout.setContentsMargins(2, 8, 16, 2)
        self.legend = QLabel(
            textFormat=Qt.TextFormat.RichText, wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter
        )
        self.ranges: list[pg.LinearRegionItem] = []
        self.limits: list[pg.InfiniteLine] = []
        self._keys: list[str] = []
        self._named: set[str] = set()
        self._log = (False, False)
        self._ring: pg.PlotDataItem | None = None
        self.view.scene().sigMouseClicked.connect(self._clicked)
        self.fit_button = _button("fit-to-screen-outline", "Show everything. Drag to pan, scroll to zoom.")
        self.copy_button = _button("content-copy", "Copy the plot")
        self.save_button = _button("download", "Save the plot as PNG, SVG or PDF")
        self.data_button = _button("table", "Copy the plotted data")
        self.look_button = _button("tune", "Size, font, limits, labels and curves")
        self._buttons = (
            self.fit_button,
            self.look_button,
            self.data_button,
            self.copy_button,
            self.save_button,
        )
        self.data_button.clicked.connect(self.data_requested)
        self.look_button.clicked.connect(self.look_requested)
        self.fit_button.clicked.connect(self.fit)
        self.fit_button.clicked.connect(lambda: setattr(box, "touched", True))
        self.copy_button.clicked.connect(self.copy_requested)
        self.save_button.clicked.connect(self.save_requested)
        heading = QHBoxLayout()
        heading.addWidget(self.title, 1)
        for button in self._buttons:
            heading.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 2, 2)
        column.setSpacing(0)
        column.addLayout(heading)
        column.addWidget(self.view, 1)
        column.addWidget(self.legend)

    def start(
        self,
        title: str,
        x_title: str,
        y_title: str,
        *,
        log: tuple[bool, bool],
        y_ticks: Sequence[tuple[float, str]] = (),
        aspect: float | None = None,
        downward: bool = False,
    ) -> None:
        """Empty the plot and set its axes. With an `aspect`, a unit of y is drawn that many times one of x."""
        self._item.clear()
        self._surface, self._y_title = None, y_title
        self.box.setAspectLocked(aspect is not None, 1 / (aspect or 1))
        self.ranges, self._keys, self._log = [], [], log
        self._ring, self.limits, self._home = None, [], None
        self._ends = (None,) * 4
        self._bottom.timed, self._bottom.picture = False, None
        self.colour_bar.show_scale(None)
        self.box.invertY(downward)
        for side in ("left", "bottom", "right"):
            self._item.showAxis(side, side != "right")
        self.view.viewport().unsetCursor()
        self.title.setText(title)
        self.legend.clear()
        self._named.clear()
        self._item.setRange(xRange=(0, 1), yRange=(0, 1))  # the old range may overflow as a power of ten
        self._item.setLogMode(*log)
        self._item.setLabel("bottom", html.escape(x_title))
        self._bottom.resizeEvent()
        self._resized()
        self._item.getAxis("left").setTicks([list(y_ticks)] if y_ticks else None)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * (0.75 if len(y_ticks) > 8 else 1))
        self._item.getAxis("left").setTickFont(font)
        self.fit()

    def show_clock(self, origin: float | None) -> None:
        """Label x as times: from `origin` (seconds since 1970), or without one as plain seconds."""
        self._bottom.timed, self._bottom.origin = True, origin

    def hide_axes(self, home: View) -> None:
        """For a drawing that carries its own scale."""
        for side in ("left", "bottom"):
            self._item.hideAxis(side)
        self._home = home
        self.fit()

    def add_area(self, x: NDArray[Any], y: NDArray[Any], *, colour: str, opacity: float, name: str) -> None:
        """Fill the outline through some points."""
        x, y = self._placed(x, y)
        known, shade = np.isfinite(x) & np.isfinite(y), QColor(colour)
        if known.sum() < 3:
            return
        shade.setAlphaF(opacity)
        item = _Area(pg.arrayToQPath(x[known], y[known]))
        item.setPen(pg.mkPen(None))
        item.setBrush(shade)
        self._item.addItem(item)
        self._add_key("■", colour, name)

    def add_line(
        self,
        x: NDArray[Any],
        y: NDArray[Any],
        *,
        colour: str,
        stroke: str = "solid",
        width: float = 1.0,
        opacity: float = 1.0,
        marker: str = "",
        name: str = "",
    ) -> None:
        shade = QColor(colour)
        shade.setAlphaF(opacity)
        x, y = self._placed(x, y)
        known = np.isfinite(x) & np.isfinite(y)
        if not known.any():
            return
        # These plain items cost a fraction of pyqtgraph's usual ones, which shows with many lines.
        if marker:
            item = pg.ScatterPlotItem(
                x[known], y[known], symbol=marker, size=6 * width, pen=None, brush=shade
            )
        else:
            pen = pg.mkPen(shade, width=width, style=_STROKES[stroke][0])
            item = pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=x.size <= 600)
        self._item.addItem(item)
        self._add_key(_MARKERS[marker] if marker else _STROKES[stroke][1], colour, name)

    def _placed(self, x: NDArray[Any], y: NDArray[Any]) -> list[NDArray[Any]]:
        """As drawn: their logarithms, on logarithmic axes."""
        pairs = zip((x, y), self._log, strict=True)
        return [np.log10(np.where(v > 0, v, np.nan)) if log else v for v, log in pairs]

    def add_range(
        self, low: float, high: float, name: str, *, key: object = None, along: str = "x", whole: bool = False
    ) -> None:
        """Shade a range of x or y. With a key its edges can be dragged, and with `whole` its body too."""
        ends = tuple(np.log10([low, high])) if self._log[along == "y"] else (low, high)
        region = shaded_range(ends, along=along, edges=key is not None, body=whole and key is not None)
        self._item.addItem(region, ignoreBounds=along == "x")
        if key is not None:
            # Queued, because whoever listens may redraw the plot, and with it the item being dragged.
            region.sigRegionChangeFinished.connect(self._dragged, Qt.ConnectionType.QueuedConnection)
            region.sigRegionChanged.connect(self._hold_view)
            region.key = key
            self.ranges.append(region)
            name += "" if "drag" in name else " (drag it)" if whole else " (drag its edges)"
        self._add_key("■", region.brush.color().name(), name)

    def add_limit(self, at: float, name: str, *, removes: str, key: object = None) -> None:
        """An upright line, with the side that it `removes` (`below` or `above`) shaded. A key lets it be dragged."""
        if self._log[0] and at <= 0:
            return
        line, shade = limit_line(np.log10(at) if self._log[0] else at, removes, movable=key is not None)
        self._item.addItem(line)
        self._item.addItem(shade, ignoreBounds=True)
        if key is not None:
            line.sigPositionChangeFinished.connect(self._limit_dragged, Qt.ConnectionType.QueuedConnection)
            line.sigDragged.connect(self._hold_view)
            line.key = key
            self.limits.append(line)
        self._add_key("┃", HANDLE, name if key is None else f"{name} (drag it)")

    def add_right_axis(self, title: str, ticks: Sequence[tuple[float, str]]) -> None:
        """Name some heights of the left-hand axis on the right."""
        axis = self._item.getAxis("right")
        self._item.setLabel("right", html.escape(title))
        axis.setGrid(False)
        axis.setTicks([[(float(np.log10(at)) if self._log[1] else at, text) for at, text in ticks]])

    def add_image(
        self,
        values: NDArray[Any],
        x: tuple[float, float],
        y: tuple[float, float],
        *,
        limits: tuple[float, float],
        colours: Sequence[str],
        name: str,
    ) -> None:
        """Rows upward, evenly spaced on the axis as it is drawn."""
        low, high = np.log10(y) if self._log[1] else y
        image = pg.ImageItem(
            values, axisOrder="row-major", levels=limits, colorMap=pg.ColorMap(None, list(colours))
        )
        image.setRect(x[0], low, x[1] - x[0], high - low)
        image.setZValue(-20)
        self._item.addItem(image)
        self._add_scale(limits, colours, name)

    def add_surface(
        self, paint: Surface, home: View, *, limits: tuple[float, float], colours: Sequence[str], name: str
    ) -> None:
        """Colours that `paint` works out afresh for whatever is in view, such as a mesh."""
        image = pg.ImageItem(axisOrder="row-major")
        image.setZValue(-20)
        self._item.addItem(image, ignoreBounds=True)
        self._surface, self._home = (image, paint), home
        self._add_scale(limits, colours, name)
        self.fit()
        self._paint_surface()

    def add_name(self, x: float, y: float, name: str, *, centred: bool = False) -> None:
        """Above a place, or else on it."""
        anchor = (0.5, 0.5 if centred else 1.2)
        text = pg.TextItem(name, self.palette().text().color(), anchor=anchor, fill=self.palette().base())
        text.textItem.document().setDocumentMargin(0)
        text.setOpacity(0.85)
        text.setPos(*(float(at[0]) for at in self._placed(np.array([x]), np.array([y]))))
        self._item.addItem(text, ignoreBounds=True)

    def set_ends(self, ends: Sequence[float | None]) -> None:
        """Fix some of the left, right, bottom and top of the home view, in the units of the axes."""
        logs = (self._log[0], self._log[0], self._log[1], self._log[1])
        self._ends = [
            end if end is None or not log else float(np.log10(end)) if end > 0 else None
            for end, log in zip(ends, logs, strict=True)
        ]
        if any(end is not None for end in self._ends):
            self.fit()

    @property
    def zoomed_ends(self) -> tuple[float, ...] | None:
        """Left, right, bottom and top in the units of the axes, if the user has panned or zoomed."""
        ranges = zip(self.box.viewRange(), self._log, strict=True)
        return (
            tuple(float(10**end if log else end) for ends, log in ranges for end in ends)
            if self.box.moved
            else None
        )

    @property
    def zoom(self) -> QRectF | None:
        """Where the user has panned or zoomed a surface to; None if they have not."""
        return self.box.viewRect() if self._surface and self.box.moved else None

    def restore(self, zoom: QRectF) -> None:
        self.box.setRange(zoom, padding=0)
        self.box.moved = True
        self._paint_surface()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "box"):
            self._take_palette()

    def _take_palette(self) -> None:
        self.view.setBackground(self.palette().base().color())
        for side in ("left", "bottom", "right"):
            prepare(self._item.getAxis(side), self.palette())

    def _resized(self) -> None:
        # The title is centred on the axis, and may reach into the margin above it and as far below.
        letter = self.fontMetrics().horizontalAdvance(self._y_title) / max(len(self._y_title), 1)
        title = titled(self._y_title, int((self.box.height() + 6) / max(letter, 1)))
        if title != (axis := self._item.getAxis("left")).labelText:
            axis.second_line = self.fontMetrics().height() if "<br>" in title else 0
            axis.setLabel(title)
            axis.resizeEvent()  # which alone centres the title
        if self._home and not self.box.moved:
            self.fit()

    def _paint_surface(self) -> None:
        if self._surface is not None:
            (west, east), (south, north) = self.box.viewRange()
            size = tuple(
                max(round(side * self.devicePixelRatioF()), 2)
                for side in (self.box.width(), self.box.height())
            )
            self._surface[0].setImage(
                self._surface[1]((west, east, south, north), (size[0], size[1])), autoLevels=False
            )
            self._surface[0].setRect(west, south, east - west, north - south)

    def _add_scale(self, limits: tuple[float, float], colours: Sequence[str], name: str) -> None:
        self.colour_bar.show_scale(Scale(limits, colours, name))

    def invite_clicks(self, hint: str) -> None:
        self.view.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self._say(f"<i>{html.escape(hint)}</i>")

    def pixels_from(self, x: float, y: float, points: NDArray[Any]) -> NDArray[Any]:
        """How far each of some points (two rows) is from a place, on the screen; inf if it is not drawn."""
        with np.errstate(all="ignore"):
            apart = [
                np.log10(row / at) if log else row - at
                for row, at, log in zip(points, (x, y), self._log, strict=True)
            ]
        across, up = self._item.vb.viewPixelSize()
        return np.asarray(
            np.nan_to_num(np.hypot(apart[0] / across, apart[1] / up), nan=np.inf, posinf=np.inf)
        )

    def ring(self, at: tuple[float, float] | None) -> None:
        """Mark one point, or none."""
        if self._ring is not None:
            self._item.removeItem(self._ring)
        pen = pg.mkPen("#D64545", width=2)
        self._ring = at and self._item.plot(
            [at[0]], [at[1]], symbol="o", symbolSize=14, symbolPen=pen, symbolBrush=None
        )

    def _clicked(self, event: Any) -> None:
        if self._item.vb.sceneBoundingRect().contains(event.scenePos()):
            at = self._item.vb.mapSceneToView(event.scenePos())
            self.clicked.emit(
                *(10**v if log else v for v, log in zip((at.x(), at.y()), self._log, strict=True))
            )

    def fit(self) -> None:
        self.box.moved = False
        if self._home is None:
            self._item.enableAutoRange()
        else:
            self.box.setRange(xRange=self._home[:2], yRange=self._home[2:], padding=0.02)
        for axis, name in enumerate(("xRange", "yRange")):
            if (ends := list(self._ends[2 * axis : 2 * axis + 2])) != [None, None]:
                self.box.updateAutoRange()
                fitted = zip(ends, self.box.viewRange()[axis], strict=True)
                self.box.setRange(
                    **{name: [fitted_end if end is None else end for end, fitted_end in fitted]}, padding=0
                )

    def copy(self) -> None:
        """Put it on the clipboard just as it is on the screen."""
        for button in self._buttons:
            button.hide()
        QGuiApplication.clipboard().setPixmap(self.grab())
        for button in self._buttons:
            button.show()

    def _hold_view(self, _: object) -> None:
        """A view that followed what is being dragged would move it away from the pointer."""
        view = self.box.viewRect()
        self.box.disableAutoRange()  # which first makes any change that was pending
        self.box.setRange(view, padding=0)

    def _dragged(self, region: pg.LinearRegionItem) -> None:
        log = self._log[region.orientation == "horizontal"]
        self.range_dragged.emit(region.key, *(10**end if log else end for end in region.getRegion()))

    def _limit_dragged(self, line: pg.InfiniteLine) -> None:
        self.limit_dragged.emit(line.key, 10 ** line.value() if self._log[0] else line.value())

    def _add_key(self, sign: str, colour: str, name: str) -> None:
        if name and name not in self._named:
            self._named.add(name)
            words = html.escape(name if len(name) < 46 else name[:44] + "…").replace(" ", "&nbsp;")
            self._say(f'<span style="color:{colour}">{sign}</span>&nbsp;{words}')

    def _say(self, markup: str) -> None:
        self._keys.append(markup)
        self.legend.setText("<small>" + "&nbsp;&nbsp; ".join(self._keys) + "</small>")


def _button(icon: str, tip: str) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setMaximumWidth(22)
    button.setIcon(theme.icon(icon))
    button.setToolTip(tip)
    button.setAccessibleName(tip)
    return button
