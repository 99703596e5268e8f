"""A view box on which a point, a line or a box can be drawn with the mouse."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal


class SketchBox(pg.ViewBox):
    sketched = Signal(object)
    """The x and y of the point, or of both ends."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self._shape = ""
        self.moved = self.touched = False
        """Whether it is away from its home view, and whether the user has changed the view since this was cleared."""
        self._outline = pg.PlotCurveItem(pen=pg.mkPen("#FF3B30", width=2, style=Qt.PenStyle.DashLine))
        self.addItem(self._outline, ignoreBounds=True)
        self.sigRangeChangedManually.connect(self._moved)

    def expect(self, shape: str) -> None:
        """`point`, `line` or `box`; empty returns the mouse to panning."""
        self._shape = shape
        self.setCursor(Qt.CursorShape.CrossCursor) if shape else self.unsetCursor()

    def mouseClickEvent(self, event: Any) -> None:
        if self._shape == "point" and event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.sketched.emit(self.mapToView(event.pos()).toTuple())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if (
            self._shape not in ("line", "box")
            or axis is not None
            or event.button() != Qt.MouseButton.LeftButton
        ):
            return super().mouseDragEvent(event, axis)
        event.accept()
        (x0, y0), (x1, y1) = (self.mapToView(at).toTuple() for at in (event.buttonDownPos(), event.pos()))
        self._outline.setData(
            *(([x0, x1], [y0, y1]) if self._shape == "line" else ([x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0]))
        )
        if event.isFinish():
            self._outline.setData([], [])
            self.sketched.emit((x0, y0, x1, y1))

    def _moved(self, _: object) -> None:
        self.moved = self.touched = True
