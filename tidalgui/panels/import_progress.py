"""The timeline of a long import, which grows as the samples arrive, and on which segments can be drawn."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from analysis.contract import Floats
from tidalgui._presentation.charts import PHASE_COLOURS
from tidalgui.importing.coarse_copy import Glimpse
from tidalgui.project import segments
from tidalgui.project.segments import Segments
from tidalgui.studies.thinning import outline
from tidalgui.workflows.workspace import Desk
from widgets.bands import Band
from widgets.text import label
from widgets.timeline import Timeline

_SO_FAR = "The samples read so far, before cleaning. Scroll to zoom, and drag to pan."
_DRAW = "Shift and drag to make a segment; ebbs and floods are found elsewhere once all is read."


class Arriving(QWidget):
    changed = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._activity, self._seen = desk.activity, 0
        self._series: Floats = np.empty((3, 0))
        self.timeline = Timeline("As recorded\n(m/s)", "Pressure\n(dbar)")
        self._editing, self._editable, self._selected = desk.editing, False, ""
        self.segments: Segments = ()
        """Drawn here, and handed to the project when it opens."""
        self._words, self.delete = label(wrap=True, muted=True), QPushButton("Delete the segment")
        heading = QHBoxLayout()
        heading.addWidget(self._words, 1)
        heading.addWidget(self.delete)
        column = QVBoxLayout(self)
        column.addLayout(heading)
        column.addWidget(self.timeline, 1)
        self.expect([])
        self.timeline.drawn.connect(self._drawn)
        self.timeline.dragged.connect(self._dragged)
        self.timeline.picked.connect(lambda key, _: self._set(self.segments, key))
        self.delete.clicked.connect(self._delete)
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

    def expect(self, paths: list[Path]) -> None:
        """Files that are to be joined are each shown from their own start, so only a lone one can be drawn on."""
        self._editable = len(paths) == 1 and paths[0].is_file()
        self._words.setText(f"{_SO_FAR} {_DRAW}" if self._editable else _SO_FAR)
        self._set(())

    def hand_over(self) -> None:
        """To the project that has just opened."""
        drawn = self.segments
        self._set(())
        if drawn:
            # Later, so that every panel has taken the project in before it is edited.
            QTimer.singleShot(0, self, partial(self._editing.adopt, drawn))

    def _drawn(self, start_s: float, end_s: float) -> None:
        if self._editable:
            result, new = segments.added(self.segments, "unknown", start_s, end_s)
            self._set(result, new.id)

    def _dragged(self, key: str, start_s: float, end_s: float) -> None:
        moved = (replace(s, start_s=start_s, end_s=end_s) for s in self.segments if s.id == key)
        self._set(segments.updated(self.segments, *moved), key)

    def _delete(self) -> None:
        self._set(tuple(segment for segment in self.segments if segment.id != self._selected))

    def _set(self, drawn: Segments, selected: str = "") -> None:
        self.segments, self._selected = drawn, selected
        self.delete.setVisible(bool(drawn))
        self.delete.setEnabled(bool(selected))
        colour = PHASE_COLOURS["unknown"]
        self.timeline.set_bands(
            [Band(s.id, s.start_s, s.end_s, s.name, colour, selected=s.id == selected) for s in drawn]
        )

    def _follow(self) -> None:
        task = self._activity.task("open")
        glimpse = task.preview if task and isinstance(task.preview, Glimpse) else None
        pieces = glimpse.pieces[:] if glimpse else []
        if task is None:
            self._timer.stop()
            self._set(())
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
