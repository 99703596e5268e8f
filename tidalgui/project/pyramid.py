"""The min/max pyramid that lets the timeline draw any span at the cost of its width in pixels."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from tidalgui.project.cache import Entry, Writer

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


def append(writer: Writer, time_s: Floats, series: Floats) -> None:
    # From afar, lone removed samples would join up into lines that hide the good data.
    among_good = np.repeat(np.isfinite(_reduced(np.fmin, series[:1], BINS[0])[0]), BINS[0])[: time_s.size]
    series = np.array([series[0], np.where(among_good, np.nan, series[1]), series[2]])
    low, high, size = series, series, 1
    for samples in BINS:
        factor, size = samples // size, samples
        time_s, low, high = time_s[::factor], _reduced(np.fmin, low, factor), _reduced(np.fmax, high, factor)
        writer.append(**{f"time{samples}": time_s, f"range{samples}": np.array([low, high])})


def _reduced(extreme: np.ufunc, x: Floats, factor: int) -> Floats:
    while factor > 1:
        if x.shape[1] % 2:
            x = np.concatenate((x, x[:, -1:]), axis=1)
        x, factor = extreme(x[:, ::2], x[:, 1::2]), factor // 2
    return x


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
