"""pyqtgraph axes that take the palette's colours, for clock times and for logarithmic scales."""

import html
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPalette

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DAY_S = 86400
_EPOCH = datetime(1970, 1, 1)
_CLOCK_RANGE_S = (-6e10, 2.5e11)
"""The times that `datetime` can hold."""
_STEPS_S = (
    *(m * 10.0**e for e in (-3, -2, -1, 0) for m in (1, 2, 5)),
    *(10, 15, 30),
    *(60 * m for m in (1, 2, 5, 10, 15, 30)),
    *(3600 * h for h in (1, 2, 3, 6, 12)),
    *(_DAY_S * d for d in (1, 2, 4, 7, 14)),
)
_MONTH_S = 30.5 * _DAY_S
Ticks = list[tuple[float | None, list[float]]]


def prepare(axis: pg.AxisItem, palette: QPalette) -> None:
    """Call this before the axis has a label, or pyqtgraph keeps a factor of 1000 in its numbers."""
    axis.enableAutoSIPrefix(False)
    line = QColor(palette.text().color())
    line.setAlpha(130)
    axis.setPen(line)
    axis.setTextPen(palette.text().color())


def titled(text: str, most: int) -> str:
    """An axis title as markup. Over `most` characters it takes two lines, and if need be smaller type."""
    spaces = [at for at, letter in enumerate(text) if letter == " "]
    if len(text) <= most or not spaces:
        return html.escape(text)
    unit = text.rfind(" (")
    at = unit if 0 < unit <= most else min(spaces, key=lambda at: abs(2 * at - len(text)))
    lines = f"{html.escape(text[:at])}<br>{html.escape(text[at + 1 :])}"
    return f"<center>{lines if max(at, len(text) - at - 1) <= most else f'<small>{lines}</small>'}</center>"


class ValueAxis(pg.AxisItem):
    """On a logarithmic scale it labels whole decades, and finer steps only when few decades show."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.setStyle(maxTickLevel=1, hideOverlappingLabels=False)

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> Any:
        """Long numbers side by side, such as longitudes, need fewer ticks."""
        if self.orientation != "bottom":
            return self._upright_spacing(abs(maxVal - minVal), size)
        digits = math.log10(max(abs(minVal), abs(maxVal), 1e-300) / max(abs(maxVal - minVal), 1e-300))
        crowded = digits > 1
        levels = super().tickSpacing(minVal, maxVal, size * (0.3 if crowded else 1))
        return levels[:1] if crowded else levels

    def _upright_spacing(self, extent: float, size: float) -> list[tuple[float, float]]:
        """Round steps, far enough apart to be read on a low plot."""
        if not 0 < extent < math.inf:
            return []
        least = extent * min(max(size / 7, 14), 30) / max(size, 28)
        decade = 10 ** math.floor(math.log10(least))
        return [(next(m * decade for m in (1, 2, 5, 10) if m * decade >= least), 0)]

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
            step = pg.AxisItem.tickSpacing(self, 10**low, 10**high, size)[0][0]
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


class ClockAxis(ValueAxis):
    """Shows seconds as clock times from `origin` (seconds since 1970), whatever the computer's zone."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.origin: float | None = None
        self.timed = True
        """False makes it an axis like any other."""
        self._texts: dict[float, str] = {}

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        if self.origin is None or not self.timed:
            return list(super().tickValues(minVal, maxVal, size))
        ticks = clock_ticks(minVal + self.origin, maxVal + self.origin, size)
        self._texts = {at - self.origin: text for at, text in ticks.items()}
        return [(None, list(self._texts))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if not self.timed:
            return list(super().tickStrings(values, scale, spacing))
        if self.origin is None:
            return [f"{value:,.9g} s" for value in values]
        return [self._texts.get(value, "") for value in values]


def clock_ticks(start: float, end: float, pixels: float) -> dict[float, str]:
    """Round times between two (seconds since 1970), with their labels. One well inside always has its date."""
    if not _CLOCK_RANGE_S[0] < start < end < _CLOCK_RANGE_S[1]:
        return {}
    least_s = (end - start) * (115 if end - start < 600 else 84) / max(pixels, 180)
    step_s = next((step for step in _STEPS_S if step >= least_s), None)
    if step_s is None:
        return _month_ticks(start, end, least_s)
    times = [k * step_s for k in range(math.ceil(start / step_s), math.floor(end / step_s) + 1)]
    whole = {at: (_EPOCH + timedelta(seconds=at + 5e-4)).isoformat(" ", "milliseconds") for at in times}
    stop = 16 if step_s >= 60 else 19 if step_s >= 1 else 20 - math.floor(math.log10(step_s))
    midnights = [at for at in times if at % _DAY_S == 0]
    ticks = {at: text[:10] if at in midnights else text[11:stop] for at, text in whole.items()}
    middle = (start + end) / 2
    if times and not any(abs(at - middle) < (end - start - least_s) / 2 for at in midnights):
        central = min(times, key=lambda at: abs(at - middle))
        ticks[central] = whole[central][:stop]
    return ticks


def _month_ticks(start: float, end: float, least_s: float) -> dict[float, str]:
    step = next((n for n in (1, 2, 3, 6) if n * _MONTH_S >= least_s), 12 * math.ceil(least_s / 12 / _MONTH_S))
    first, last = (_EPOCH + timedelta(seconds=at) for at in (start, end))
    months = range(12 * first.year, 12 * last.year + 12)
    days = (datetime(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
    return {(day - _EPOCH).total_seconds(): str(day.date()) for day in days if first <= day <= last}


def short_number(value: float) -> str:
    """For a tick, with a power of ten where it is far from 1."""
    text = _power(math.log10(abs(value))) if value else "0"
    return f"−{text}" if value < 0 else text


def _power(log_value: float) -> str:
    exponent = math.floor(log_value + 1e-9)
    if -3 <= exponent <= 3:
        return f"{10**log_value:.4g}"
    leading = f"{10 ** (log_value - exponent):.3g}"
    return ("" if leading == "1" else f"{leading}×") + "10" + str(exponent).translate(_SUPERSCRIPT)
