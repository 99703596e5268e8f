"""pyqtgraph axes that take the palette's colours, for clock times and for logarithmic scales."""

import html
import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
Ticks = list[tuple[float | None, list[float]]]


def prepare(axis: pg.AxisItem, palette: QPalette) -> None:
    """Call this before the axis has a label, or pyqtgraph keeps a factor of 1000 in its numbers."""
    axis.enableAutoSIPrefix(False)
    line = QColor(palette.text().color())
    line.setAlpha(130)
    axis.setPen(line)
    axis.setTextPen(palette.text().color())


def titled(text: str, most: int) -> str:
    """An axis title as markup, with its unit on a second line if it is over `most` characters."""
    name, bracket, unit = text.rpartition(" (")
    if len(text) <= most or not bracket:
        return html.escape(text)
    return f"<center>{html.escape(name)}<br>({html.escape(unit)}</center>"


class ClockAxis(pg.DateAxisItem):
    """Shows seconds as clock times from `origin` (seconds since 1970), whatever the computer's zone."""

    def __init__(self) -> None:
        super().__init__("bottom", utcOffset=0)
        self.origin: float | None = None

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        if self.origin is None:
            return list(pg.AxisItem.tickValues(self, minVal, maxVal, size))
        levels = super().tickValues(minVal + self.origin, maxVal + self.origin, size)
        return [(step, [value - self.origin for value in values]) for step, values in levels]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.origin is None:
            return [f"{value:.9g} s" for value in values]
        return list(super().tickStrings([round(v + self.origin, 4) for v in values], scale, spacing))


class ValueAxis(pg.AxisItem):
    """On a logarithmic scale it labels whole decades, and finer steps only when few decades show."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.setStyle(maxTickLevel=1, hideOverlappingLabels=False)

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> Any:
        """Long numbers side by side, such as longitudes, need fewer ticks."""
        digits = math.log10(max(abs(minVal), abs(maxVal), 1e-300) / max(abs(maxVal - minVal), 1e-300))
        crowded = self.orientation == "bottom" and digits > 1
        levels = super().tickSpacing(minVal, maxVal, size * (0.3 if crowded else 1))
        return levels[:1] if crowded else levels

    second_line = 0
    """The room that a title of two lines needs beyond that of one, in pixels."""

    def _updateWidth(self) -> None:
        super()._updateWidth()
        if self.second_line and self.isVisible():
            width = self.maximumWidth() + 0.4 * self.second_line
            self.setMaximumWidth(width)
            self.setMinimumWidth(width)

    def updateAutoSIPrefix(self) -> None:
        """Numbers are shown as they are, in the unit that the title names."""
        self._updateLabel()

    def logTickValues(self, minVal: float, maxVal: float, size: float, stdTicks: Any) -> Ticks:
        low, high = max(minVal, -300.0), min(maxVal, 300.0)
        if high - low < 0.6:
            step = self.tickSpacing(10**low, 10**high, size)[0][0]
            values = [k * step for k in range(math.ceil(10**low / step), math.floor(10**high / step) + 1)]
            return [(None, [math.log10(value) for value in values if value > 0])]
        stride = max(1, math.ceil((high - low) * (38 if self.orientation == "bottom" else 22) / max(size, 1)))
        decades = [d for d in range(math.floor(low), math.ceil(high) + 1) if d % stride == 0]
        ticks = [
            d + math.log10(m)
            for d in decades
            for m in ((1, 2, 5) if high - low < 1.8 else (1, 3) if high - low < 2.6 else (1,))
        ]
        return [(None, [tick for tick in ticks if low <= tick <= high])]

    def logTickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [_power(value) for value in values]


def _power(log_value: float) -> str:
    exponent = math.floor(log_value + 1e-9)
    if -3 <= exponent <= 3:
        return f"{10**log_value:.4g}"
    leading = f"{10 ** (log_value - exponent):.3g}"
    return ("" if leading == "1" else f"{leading}×") + "10" + str(exponent).translate(_SUPERSCRIPT)
