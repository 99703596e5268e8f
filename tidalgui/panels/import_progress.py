"""The timeline of a long import, which grows as the samples arrive."""

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from analysis.contract import Floats
from tidalgui.importing.coarse_copy import Glimpse
from tidalgui.studies.thinning import outline
from tidalgui.workflows.workspace import Desk
from widgets.text import label
from widgets.timeline import Timeline


class Arriving(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._activity, self._seen = desk.activity, 0
        self._series: Floats = np.empty((3, 0))
        self.timeline = Timeline("As recorded\n(m/s)", "Pressure\n(dbar)")
        column = QVBoxLayout(self)
        column.addWidget(
            label(
                "The samples read so far, before cleaning. Scroll to zoom, and drag the strip to pan.",
                muted=True,
            )
        )
        column.addWidget(self.timeline, 1)
        self._timer = QTimer(self, interval=500)
        self._timer.timeout.connect(self._follow)
        desk.activity.busy_changed.connect(
            lambda: (
                self._timer.start() if desk.activity.running("open") and not self._timer.isActive() else None
            )
        )

    @property
    def has_samples(self) -> bool:
        return self._seen > 0

    def _follow(self) -> None:
        task = self._activity.task("open")
        glimpse = task.preview if task and isinstance(task.preview, Glimpse) else None
        pieces = glimpse.pieces[:] if glimpse else []
        if task is None:
            self._timer.stop()
        if len(pieces) == self._seen:
            return
        first, self._seen = not self._seen, len(pieces)
        if pieces:
            self._series = np.concatenate(pieces, axis=1)
            self.timeline.set_series(
                self._fetch, limits=(0.0, float(self._series[0, -1]) + 1), origin=None, keep_view=not first
            )
        self.changed.emit()

    def _fetch(self, start_s: float, end_s: float, pixels: int) -> tuple[Floats, Floats, Floats, Floats]:
        first, last = np.searchsorted(self._series[0], (start_s, end_s))
        time_s, velocity, pressure = self._series[:, max(first - 2, 0) : last + 2]
        (shown_s, velocity), pressure = (
            outline(time_s, velocity, 2 * pixels),
            outline(time_s, pressure, 2 * pixels)[1],
        )
        return shown_s, velocity, np.full(shown_s.size, np.nan), pressure
