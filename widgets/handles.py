"""The ranges and limits on a plot that can be dragged."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

HANDLE, _FIXED, _REMOVED = "#D4B000", "#A3AAB5", "#D64545"
_FAR = 1e6
"""Beyond any view of a limit, yet near enough for Qt to draw."""


def shaded_range(ends: Sequence[float], *, along: str, edges: bool, body: bool) -> pg.LinearRegionItem:
    """Where the `body` does not move, a drag inside it pans the plot and changes nothing."""
    colour = QColor(HANDLE if edges else _FIXED)
    region = pg.LinearRegionItem(
        ends,
        "vertical" if along == "x" else "horizontal",
        movable=edges,
        brush=_wash(colour),
        pen=pg.mkPen(colour, width=2) if edges else pg.mkPen(None),
        hoverPen=pg.mkPen(colour.darker(140), width=4),
    )
    region.movable = body
    region.setZValue(-10)
    if body:
        region.setCursor(Qt.CursorShape.SizeAllCursor)
    if edges:
        for edge in region.lines:
            edge.setCursor(Qt.CursorShape.SizeHorCursor if along == "x" else Qt.CursorShape.SizeVerCursor)
    return region


def limit_line(at: float, removes: str, *, movable: bool) -> tuple[pg.InfiniteLine, pg.LinearRegionItem]:
    """An upright line, and the shading that follows it on the side that it removes."""
    line = pg.InfiniteLine(
        at,
        movable=movable,
        pen=pg.mkPen(HANDLE, width=2),
        hoverPen=pg.mkPen(QColor(HANDLE).darker(140), width=4),
    )
    shade = pg.LinearRegionItem(movable=False, brush=_wash(QColor(_REMOVED)), pen=pg.mkPen(None))
    shade.setZValue(-10)
    shade.setVisible(removes in ("below", "above"))

    def follow() -> None:
        shade.setRegion((-_FAR, line.value()) if removes == "below" else (line.value(), _FAR))

    follow()
    line.sigPositionChanged.connect(follow)
    if movable:
        line.setCursor(Qt.CursorShape.SizeHorCursor)
    return line, shade


def _wash(colour: QColor) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), 42)
