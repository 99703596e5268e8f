"""A profiler's whole water column: which cells can be trusted, and their picture at any zoom."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.importing.cache import Entry, Writer
from tidalgui.jobs import Task, side_by_side
from tidalgui.parameters import parameter
from tidalgui.preparation._boundary import boundary_m as boundary_m
from tidalgui.preparation._boundary import clear_m
from tidalgui.preparation.axes import Axes
from tidalgui.preparation.blocks import within
from tidalgui.preparation.cleaning import Cleaning, rejected_cells
from tidalgui.readers.record import Record

BINS = (4, 16, 64, 256, 1024, 4096)
CHUNK = 2 * BINS[-1]


@dataclass(frozen=True)
class Height:
    height_m: float | None = parameter(
        None,
        "Distance from the instrument",
        "The nearest cell is analysed. Click the colour plot to choose it. Automatic is the hub's height once that is "
        "given under Rotor, and otherwise the middle of the good cells.",
        unit="m",
        low=-12000,
        high=12000,
        needs="profiler",
    )

    def _nearest_m(self, record: Record, up: bool | None) -> float | None:
        """The distance that an automatic height keeps near to, or None for the middle."""
        return None


@dataclass(frozen=True)
class Section:
    """Streamwise velocity by cell (rows) and time, with NaN where it is masked or was not sampled."""

    start_s: float
    end_s: float
    velocity: Floats


@dataclass(frozen=True)
class Coverage:
    good_share: Floats
    """Of the samples in each cell."""

    def cell(self, ranges_m: tuple[float, ...], height: Height, near_m: float | None = None) -> int:
        if height.height_m is not None:
            return int(np.abs(np.array(ranges_m) - height.height_m).argmin())
        if not self.good_share.any():
            return 0
        good = np.flatnonzero(self.good_share >= self.good_share.max() / 2)
        if near_m is not None:
            return int(good[np.abs(np.array(ranges_m)[good] - near_m).argmin()])
        return int(good[(good.size - 1) // 2])


def masked(axes: Axes, cleaning: Cleaning, clear: Floats, start: int, stop: int) -> Floats:
    """The horizontal velocity of every cell, for means, without the boundary and the cells that fail a test."""
    usable = np.array(axes.samples.record.geometry.ranges_m)[:, None] <= clear
    usable &= ~rejected_cells(axes, cleaning, start, stop)
    return axes.mean_velocity(start, stop, usable)


def profile(axes: Axes, cleaning: Cleaning, writer: Writer, task: Task, away_s: Floats | None = None) -> None:
    """Write the `clear` range, the means over each size of bin, and the Coverage outside the spans `away_s`."""
    total = axes.samples.record.n_samples
    good = np.zeros(len(axes.samples.record.geometry.ranges_m), np.int64)

    def of_chunk(start: int) -> tuple[Ints, dict[str, Floats]]:
        stop = min(start + CHUNK, total)
        clear = clear_m(axes, start, stop) if cleaning.mask_boundary else np.full(stop - start, np.inf)
        means, time_s = masked(axes, cleaning, clear, start, stop), axes.samples.time(start, stop)
        counted = np.isfinite(means[0])
        if away_s is not None:
            counted &= ~within(away_s, time_s)
        channels: dict[str, Floats] = {"clear": clear.astype(np.float32)}
        rows = np.ascontiguousarray(means.reshape(-1, stop - start), np.float32)
        for size in BINS:
            rows = _means_of_four(rows)
            channels |= {f"mean{size}": rows, f"time{size}": time_s[::size]}
        return np.count_nonzero(counted, axis=1), channels

    task.report(0, "Masking the surface")
    starts = range(0, total, CHUNK)
    with closing(side_by_side(of_chunk, starts)) as chunks:
        for start, (counted, channels) in zip(starts, chunks, strict=True):
            task.report(start / total)
            good += counted
            writer.append(**channels)
    writer.keep("coverage", Coverage(good / total))


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _means_of_four(rows: Floats) -> Floats:
    """A bin that is mostly masked is masked. The last may be short."""
    whole, left = divmod(rows.shape[1], 4)
    out = np.empty((len(rows), whole + (left > 0)), np.float32)
    for row in range(len(rows)):
        series, means = rows[row], out[row]
        for block in range(whole):
            means[block] = _mean_of_most(series, 4 * block, 4)
        if left:
            means[whole] = _mean_of_most(series, 4 * whole, left)
    return out


@numba.njit(nogil=True, cache=True, error_model="numpy", inline="always")
def _mean_of_most(x: Floats, first: int, size: int) -> Any:
    total = count = zero = np.float32(0)
    for i in range(size):
        value = x[np.uintp(first + i)]
        total += zero if np.isnan(value) else value
        count += zero if np.isnan(value) else np.float32(1)
    return total / count if count + count >= np.float32(size) else np.float32(np.nan)


def section(
    axes: Axes, cleaning: Cleaning, entry: Entry, direction: Floats, start_s: float, end_s: float, pixels: int
) -> Section:
    """One column for each pixel: the sample or the bin at that time."""
    samples = axes.samples
    start, stop = max(samples.index(start_s) - 1, 0), min(samples.index(end_s) + 1, samples.record.n_samples)
    size = next((size for size in (1, *BINS) if stop - start <= 2 * pixels * size), BINS[-1])
    if size == 1:
        time_s = samples.time(start, stop)
        values = masked(axes, cleaning, entry.read("clear", start, stop), start, stop)
    else:
        time_s, values = (
            entry.read(f"{name}{size}", start // size, -(-stop // size)) for name in ("time", "mean")
        )
        values = values.reshape(-1, len(samples.record.geometry.ranges_m), time_s.size)
    edges = np.linspace(start_s, end_s, pixels + 1)
    at = np.searchsorted(time_s, edges[1:]) - 1
    sampled = (at >= 0) & (time_s[at] + 1.5 * size / samples.record.fs_hz > edges[:-1])
    along = np.tensordot(direction[: len(values)], values[:, :, at], 1)
    return Section(start_s, end_s, np.where(sampled, along, np.nan))
