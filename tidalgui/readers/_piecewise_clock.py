"""Steadying a long record's time stamps a piece at a time."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.clock import Clock, from_epoch, steady_clock

PIECE = 1 << 19
"""Stamps that are steadied together, at about 100 bytes each."""
MAX_NOTES = 5


def pieces(count: int) -> list[tuple[int, int]]:
    """The start and stop of equal pieces, so that the last is not too short to show a rate."""
    return list(pairwise(np.linspace(0, count, -(-count // PIECE) + 1).astype(int).tolist()))


class PiecewiseClock:
    """Each piece is steadied with the last stamp of the one before, so that a fault between two is mended too."""

    def __init__(self, path: Path, *, rate_hz: float | None, exact: bool = False) -> None:
        self._path, self._rate_hz, self._exact = path, rate_hz, exact
        self._first: Clock | None = None
        self._rates_hz: list[float] = []
        self._notes: dict[str, None] = {}
        self._last_stamp: Floats = np.empty(0)
        self._last_s, self._count = 0.0, 0

    def times(self, stamps: Floats) -> Floats:
        """Seconds from the record's first sample, for the stamps that follow those already given."""
        joined = np.concatenate((self._last_stamp, stamps))
        clock = steady_clock(self._path, joined, rate_hz=self._rate_hz, exact=self._exact)
        time_s = self._last_s + clock.time_s[self._last_stamp.size :]
        self._first = self._first or Clock(time_s[:1].copy(), clock.origin, clock.fs_hz, ())
        self._rates_hz.append(clock.fs_hz)
        self._notes |= dict.fromkeys(clock.warnings)
        self._last_stamp, self._last_s = stamps[-1:].copy(), float(time_s[-1])
        self._count += stamps.size
        return time_s

    def fields(self, epoch: float | None) -> dict[str, Any]:
        """Those of the Record, for stamps that count from `epoch` seconds after 1970."""
        assert self._first is not None
        fs_hz = float(np.quantile(self._rates_hz, 0.5, method="lower"))
        start = self._first.start(self._path, epoch)
        if self._exact and epoch is not None:
            start = from_epoch(epoch + self._first.origin)  # to 10 µs, and not to the millisecond
        return {
            "fs_hz": fs_hz,
            "n_samples": self._count,
            "duration_s": round(self._last_s + 1 / fs_hz, 7),
            "start": start,
            "clock_notes": tuple(self._notes)[:MAX_NOTES],
        }
