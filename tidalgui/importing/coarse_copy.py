"""A coarse copy of the samples as they are imported, for the window to show meanwhile."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui.readers.record import Sink

POINTS = 256
"""Kept of each piece."""


class Glimpse:
    """Passes everything on to another sink."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self.pieces: list[Floats] = []
        """Rows of time, the first velocity (of a profiler's middle cell) and pressure. Only ever appended to."""

    def append(self, **channels: NDArray[Any]) -> None:
        self._sink.append(**channels)
        if {"time", "vel"} <= channels.keys() and channels["time"].size:
            kept, velocity = slice(None, None, -(-channels["time"].size // POINTS)), channels["vel"][0]
            time_s, pressure = channels["time"][kept], channels.get("pressure")
            velocity = (velocity[len(velocity) // 2] if velocity.ndim == 2 else velocity)[kept]
            self.pieces.append(
                np.array([time_s, velocity, time_s * np.nan if pressure is None else pressure[kept]])
            )
