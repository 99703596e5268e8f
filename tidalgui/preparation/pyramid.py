"""The min/max pyramid that lets the timeline draw any span at the cost of its width in pixels."""

from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Floats, Mask
from tidalgui.importing.cache import Entry

BINS = tuple(16 * 4**level for level in range(7))
"""Samples in one bin at each level. A chunk that is written must be a whole number of the largest."""


@dataclass(frozen=True)
class Trace:
    """Lines ready to draw, with NaN wherever the pen lifts."""

    time_s: Floats
    good: Floats
    """Streamwise velocity that passed the cleaning."""
    removed: Floats
    pressure: Floats


def split(streamwise: Floats, good: Mask, pressure: Floats | None) -> Floats:
    """The three series of a Trace, as rows."""
    blank = np.full(good.size, np.nan, np.float32)
    series = (np.where(good, streamwise, blank), np.where(good, blank, streamwise))
    return np.array([*series, blank if pressure is None else pressure], np.float32)


def levels(time_s: Floats, series: Floats) -> dict[str, Floats]:
    """The channels of every level, for one chunk."""
    ranges, size = _extremes(series, series, BINS[0]), BINS[0]
    channels: dict[str, Floats] = {}
    # From afar, lone removed samples would join up into lines that hide the good data.
    ranges[:, 1, np.isfinite(ranges[0, 0])] = np.nan
    for samples in BINS:
        ranges, size = _extremes(ranges[0], ranges[1], samples // size), samples
        channels |= {f"time{samples}": time_s[::samples], f"range{samples}": ranges}
    return channels


@numba.njit(nogil=True, cache=True)
def _extremes(low: Floats, high: Floats, size: int) -> Floats:
    """The least of `low` and the greatest of `high` in each bin of each row. NaN is skipped."""
    out = np.full((2, len(low), -(-low.shape[1] // size)), np.nan, np.float32)
    for row in range(len(low)):
        for k in range(out.shape[2]):
            least, most = np.float32(np.inf), np.float32(-np.inf)
            for i in range(np.uintp(k * size), np.uintp(min((k + 1) * size, low.shape[1]))):
                least = low[row, i] if low[row, i] < least else least
                most = high[row, i] if high[row, i] > most else most
            if least <= most:
                out[0, row, k], out[1, row, k] = least, most
    return out


def bin_for(samples: int, pixels: int) -> int:
    """The bin that gives between one and four to a pixel; 1 when the samples themselves are few enough."""
    if samples <= 8 * pixels:
        return 1
    return next((size for size in BINS if samples <= 4 * pixels * size), BINS[-1])


def read(entry: Entry, start: int, stop: int, size: int, *, fs_hz: float) -> Trace:
    first, last = start // size, -(-stop // size)
    time_s = entry.read(f"time{size}", first, last)
    ranges = entry.read(f"range{size}", first, last)
    return lifted(np.repeat(time_s, 2), ranges.transpose(1, 2, 0).reshape(3, -1), 1.6 * size / fs_hz)


def lifted(time_s: Floats, series: Floats, pause_s: float) -> Trace:
    """A Trace with the pen lifted across every step longer than `pause_s`."""
    at = np.flatnonzero(np.diff(time_s) > pause_s) + 1
    return Trace(np.insert(time_s, at, time_s[at]), *np.insert(series, at, np.nan, axis=1))
