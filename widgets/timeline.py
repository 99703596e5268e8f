"""The timeline's gestures. It only reports them: a band changes when its owner sets the bands again."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent

from widgets.bands import Band, Drag, Grip, band_at
from widgets.time_plots import TimePlots

EDGE_PIXELS = 6
SNAP_PIXELS = 8
CLICK_PIXELS = 4
NARROW_PIXELS = 40
"""Among bands narrower than this nearly every place is an edge, so only a selected one's can be dragged."""


class Timeline(TimePlots):
    """A drag pans, unless it begins on a band's edge or on the name of a selected band."""

    drawn = Signal(float, float)
    dragged = Signal(str, float, float)
    picked = Signal(str, bool)
    """A band's key (empty for none), and whether to add it to the selection."""
    opened = Signal(str)
    level_picked = Signal(float)
    menu_requested = Signal(float, QPoint)
    hovered = Signal(object)
    """The time under the pointer, or None."""

    def __init__(self, signal_title: str, second_title: str) -> None:
        super().__init__(signal_title, second_title)
        self.magnets: Sequence[float] = ()
        self.drawing = False
        """Whether a drag draws a new band even on top of another, as it does with Shift."""
        self._press: tuple[float, Qt.MouseButton, tuple[float, float]] | None = None
        self._drag: Drag | None = None
        self._on_overview = self._moved = False
        self._settled: Sequence[Band] = ()
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def set_bands(self, bands: Sequence[Band]) -> None:
        self._settled = bands
        super().set_bands(bands)

    def zoom(self, factor: float, about: float | None = None) -> None:
        start, end = self.span
        about = (start + end) / 2 if about is None else about
        self.show_span(about - (about - start) / factor, about + (end - about) / factor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        x = event.position().x()
        self._press, self._moved, self._drag = (x, event.button(), self.span), False, None
        self._on_overview = event.position().y() >= self.overview_area().top()
        if self._on_overview:
            self._centre_on_overview(x)
        elif (
            event.button() == Qt.MouseButton.LeftButton
            and event.position().y() <= self.detail_area().bottom()
        ):
            if self._draws(event):
                self._drag = Drag(self.time_at(x))
            elif hit := self._grip(event.position()):
                self._drag = Drag(self.time_at(x), *hit)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        inside = self.detail_area().contains(event.position())
        self.hover(self.time_at(x) if inside else None)
        if self._press is None:
            self._show_grip(event, inside)
            return
        start_x, _, (start, end) = self._press
        self._moved |= abs(x - start_x) >= CLICK_PIXELS
        if self._on_overview:
            self._centre_on_overview(x)
        elif self._moved and self._drag is None:
            shift = (start_x - x) * self.seconds_per_pixel()
            self.show_span(start + shift, end + shift)
        elif self._moved and self._drag is not None:
            band = replace(self._band(self._drag, x), selected=True)
            super().set_bands([*(other for other in self._settled if other.key != band.key), band])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            return
        x, drag = event.position().x(), self._drag
        moved = self._moved or abs(x - self._press[0]) >= CLICK_PIXELS
        self._end_gesture()
        if moved and drag is not None:
            band = self._band(drag, x)
            if band.end - band.start >= self.seconds_per_pixel() or (drag.band and drag.grip == "body"):
                if drag.band is None:
                    self.drawn.emit(band.start, band.end)
                else:
                    self.dragged.emit(band.key, band.start, band.end)
        elif (
            not moved
            and event.button() == Qt.MouseButton.LeftButton
            and (level := self.level_at(event.position())) is not None
        ):
            self.level_picked.emit(level)
        elif not moved and not self._on_overview:
            hit = band_at(self._settled, self.time_at(x), 0.0) or self._hit(x)
            right = event.button() == Qt.MouseButton.RightButton
            if not (right and hit and hit[0].selected):
                adding = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
                self.picked.emit(hit[0].key if hit else "", adding)
            if right:
                self.menu_requested.emit(self.time_at(x), event.globalPosition().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        hit = self._hit(event.position().x()) if self.detail_area().contains(event.position()) else None
        if hit:
            self.opened.emit(hit[0].key)
        else:
            self.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.turn_wheel(event.angleDelta(), self.time_at(event.position().x()))

    def turn_wheel(self, delta: QPoint, time: float) -> None:
        if abs(delta.x()) > abs(delta.y()):
            self._pan(-delta.x() / 1200)
        else:
            self.zoom(1.3 ** (delta.y() / 120), time)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key == Qt.Key.Key_Escape and self._press is not None:
            self._end_gesture()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._pan(0.2 if key == Qt.Key.Key_Right else -0.2)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(0.5 if key == Qt.Key.Key_Minus else 2)
        elif key == Qt.Key.Key_Home:
            self.show_all()
        else:
            event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self.hover(None)

    def hover(self, time: float | None) -> None:
        self.cursor_time = time
        self.hovered.emit(time)
        self.viewport().update()

    def _pan(self, share: float) -> None:
        shift = share * (self.span[1] - self.span[0])
        self.show_span(self.span[0] + shift, self.span[1] + shift)

    def _draws(self, event: QMouseEvent) -> bool:
        """Between bands it also does so while the whole record is in view, when there is nowhere to pan to."""
        if self.drawing or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return True
        return self.span == self.limits and self._hit(event.position().x()) is None

    def _grip(self, at: QPointF) -> tuple[Band, Grip] | None:
        if (hit := self._hit(at.x())) is None:
            return None
        band, grip = hit
        if grip == "body":
            held = (band for band in self._settled if band.selected and self.name_box(band).contains(at))
            return next(((band, grip) for band in held), None)
        is_wide = band.end - band.start >= NARROW_PIXELS * self.seconds_per_pixel()
        return hit if band.selected or is_wide else None

    def _hit(self, x: float) -> tuple[Band, Grip] | None:
        return band_at(self._settled, self.time_at(x), EDGE_PIXELS * self.seconds_per_pixel())

    def _band(self, drag: Drag, x: float) -> Band:
        reach = SNAP_PIXELS * self.seconds_per_pixel()
        return drag.at(self.time_at(x), limits=self.limits, magnets=self.magnets, reach=reach)

    def _end_gesture(self) -> None:
        self._press = self._drag = None
        super().set_bands(self._settled)

    def _centre_on_overview(self, x: float) -> None:
        strip, half = self.overview_area(), (self.span[1] - self.span[0]) / 2
        centre = self.limits[0] + (x - strip.left()) / strip.width() * (self.limits[1] - self.limits[0])
        self.show_span(centre - half, centre + half)

    def _show_grip(self, event: QMouseEvent, inside: bool) -> None:
        shapes = Qt.CursorShape
        if inside and self._draws(event):
            shape = shapes.CrossCursor
        elif inside and (hit := self._grip(event.position())):
            shape = shapes.SizeAllCursor if hit[1] == "body" else shapes.SizeHorCursor
        else:
            shape = shapes.OpenHandCursor
        self.viewport().setCursor(shape)
