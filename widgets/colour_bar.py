"""A colour bar with ticks and a title, to stand beside a plot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QLinearGradient, QPainter

from widgets.axes import short_number

WIDTH = 78
_BAR = QRectF(6, 0, 10, 0)
_TICK_PIXELS = 26


@dataclass(frozen=True)
class Scale:
    limits: tuple[float, float]
    colours: Sequence[str]
    title: str
    """With the unit."""
    step: float | None = None
    """Between ticks, where round numbers would not do."""

    def ticks(self, most: int) -> list[float]:
        low, high = self.limits
        if not (math.isfinite(high - low) and high > low):
            return [low] if math.isfinite(low) else []
        decade = 10 ** math.floor(math.log10((high - low) / most))
        for step in (self.step,) if self.step else (decade, 2 * decade, 5 * decade, 10 * decade):
            numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            if len(numbers) <= most:
                break
        return [k * step for k in numbers]


class ColourBar(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Scale | None = None
        self.show_scale(None)

    def show_scale(self, scale: Scale | None, *, keep_room: bool = False) -> None:
        self.shown = scale
        self.setFixedWidth(WIDTH if scale or keep_room else 0)
        self.update()

    def ticks(self) -> list[float]:
        return self.shown.ticks(max(int(self.height() / _TICK_PIXELS), 5)) if self.shown else []

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.shown is None:
            return
        bar, (low, high) = _BAR.adjusted(0, 0, 0, self.height()), self.shown.limits
        gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
        for i, colour in enumerate(self.shown.colours):
            gradient.setColorAt(i / (len(self.shown.colours) - 1), QColor(colour))
        painter.fillRect(bar, gradient)
        view = self.getViewWidget()
        font = view.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        painter.setFont(font)
        painter.setPen(view.palette().text().color())
        metrics, right = QFontMetricsF(font), bar.right()
        for tick in self.ticks():
            y, text = bar.bottom() - bar.height() * (tick - low) / ((high - low) or 1), short_number(tick)
            painter.drawLine(QPointF(bar.right(), y), QPointF(bar.right() + 3, y))
            baseline = min(max(y + metrics.capHeight() / 2, metrics.capHeight() + 1), bar.bottom())
            painter.drawText(QPointF(bar.right() + 5, baseline), text)
            right = max(right, bar.right() + 6 + metrics.horizontalAdvance(text))
        right = min(right, self.width() - metrics.height())
        painter.translate(right, bar.bottom())
        painter.rotate(-90)
        flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextDontClip
        painter.drawText(QRectF(0, 0, bar.height(), self.width() - right), flags, self.shown.title)
