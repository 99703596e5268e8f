"""Finds the text in a window that cannot be read whole."""

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLabel,
    QScrollArea,
    QTabBar,
    QTableView,
    QToolButton,
)

from widgets.plot import Plot


def _shown(window, kind):
    return [widget for widget in window.findChildren(kind) if widget.isVisible()]


def _is_cut_at_the_side(widget):
    """What has been scrolled out of sight up or down does not count."""
    seen = widget.visibleRegion().boundingRect()
    return not seen.isEmpty() and seen.width() < widget.width()


def _labels(window):
    for label in (label for label in _shown(window, QLabel) if label.text()):
        if label.wordWrap():
            fits = label.heightForWidth(label.width()) <= label.height()
        else:
            fits = label.sizeHint().width() <= label.width()
        if not fits or _is_cut_at_the_side(label):
            yield label.text()


def _controls(window):
    for button in (button for button in _shown(window, QAbstractButton) if button.text()):
        is_arrow = isinstance(button, QToolButton) and isinstance(button.parent(), QTabBar)
        needed = button.fontMetrics().size(0, button.text()).width() + 8
        is_icon = isinstance(button, QToolButton) and button.sizeHint().width() < needed
        if not (is_arrow or is_icon) and (needed > button.width() or _is_cut_at_the_side(button)):
            yield button.text()
    for box in _shown(window, QComboBox):
        if box.fontMetrics().horizontalAdvance(box.currentText()) > box.width() - 24:
            yield box.currentText()
    for area in _shown(window, QScrollArea):
        if area.widget() and area.widget().width() > area.viewport().width():
            yield f"the side of a panel with {[label.text() for label in _shown(area, QLabel)][:2]}"
    for table in _shown(window, QTableView):
        header = table.horizontalHeader()
        for column in range(header.count()):
            title = table.model().headerData(column, header.orientation())
            if title and max(
                table.sizeHintForColumn(column), header.sectionSizeHint(column)
            ) > header.sectionSize(column):
                yield f"the column {title}"


def _axes(window):
    for plot in _shown(window, Plot):
        room = QRectF(plot.view.viewport().rect()).adjusted(-6, -6, 6, 6)  # a title has a margin of its own
        for axis in map(plot.view.getAxis, ("left", "bottom", "right")):
            if axis.isVisible() and axis.labelText and not room.contains(axis.label.sceneBoundingRect()):
                yield axis.labelText


def clipped(window):
    return [*_labels(window), *_controls(window), *_axes(window)]


def is_in_view(widget):
    return widget.isVisible() and widget.visibleRegion().boundingRect() == widget.rect()
