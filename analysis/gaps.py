"""Gaps: finding unbroken runs, filling the short ones, and placing windows clear of the rest."""

import math
from typing import Literal

import numba
import numpy as np

from analysis.contract import Floats, Ints, Mask, for_kernel

MAX_FILLED_SHARE = 0.1
"""A window with more filled samples than this is left out, because smooth fills fake calm spells."""
_BLOCK = 256
"""So many samples of a mask are passed over at once, if they are all alike."""


def runs(mask: Mask) -> Ints:
    """Start and stop (exclusive) of each run of True, shape (runs, 2)."""
    octets = np.ascontiguousarray(mask, bool).view(np.uint8)
    octets.flags.writeable = False
    return np.asarray(_changes(octets).reshape(-1, 2))


@numba.njit(nogil=True, cache=True)
def _changes(mask: Ints) -> Ints:
    """Where it differs from the sample before, taking it as 0 beyond both ends."""
    room, count, before = np.empty(64, np.int64), 0, 0
    for first in range(0, mask.size, _BLOCK):
        block, total = mask[first : first + _BLOCK], np.int32(0)
        for i in range(block.size):
            total = np.int32(total + block[i])
        if total == before * block.size:
            continue
        if count + _BLOCK >= room.size:
            room = np.concatenate((room, np.empty(room.size + _BLOCK, np.int64)))
        for i in range(block.size):
            room[count] = first + i
            count += block[i] != before
            before = block[i]
    room[count] = mask.size
    return room[: count + before]


def mask_of(spans: Ints, size: int) -> Mask:
    """The inverse of `runs`. Spans must be in order and not overlap."""
    lengths = np.diff(spans.ravel(), prepend=0, append=size)
    return np.repeat(np.arange(lengths.size) % 2 == 1, lengths)


def short_gaps(missing: Mask, *, max_gap: int) -> Mask:
    """The gaps of at most `max_gap` samples that have data on both sides."""
    gaps = runs(missing)
    inside = (gaps[:, 0] > 0) & (gaps[:, 1] < missing.size)
    return mask_of(gaps[inside & (gaps[:, 1] - gaps[:, 0] <= max_gap)], missing.size)


def joined_runs(mask: Mask, *, max_gap: int) -> Ints:
    """Runs of True, counting gaps of at most `max_gap` samples as part of the run."""
    ends = runs(mask).ravel()
    is_kept = np.ones(ends.size, bool)
    is_kept[1:-1] = np.repeat(ends[2::2] - ends[1:-1:2] > max_gap, 2)
    return ends[is_kept].reshape(-1, 2)


def fill(
    x: Floats, where: Mask, *, method: Literal["interpolate", "local_mean"], mean_samples: int = 65
) -> Floats:
    """A copy of `x` with the samples in `where` estimated from the finite samples around them."""
    out = np.array(x, dtype=np.float64)
    fill_in_place(out, where, method=method, mean_samples=mean_samples)
    return out


def fill_in_place(
    x: Floats, where: Mask, *, method: Literal["interpolate", "local_mean"], mean_samples: int = 65
) -> None:
    """As `fill`, for an array that is the caller's own."""
    wanted = np.flatnonzero(where)
    known = np.isfinite(x)
    known[wanted] = False
    if wanted.size == 0 or not known.any():
        return
    edges = runs(known).ravel()
    edges[1::2] -= 1
    x[wanted] = np.interp(wanted, edges, x[edges])
    if method == "local_mean":
        mean = running_mean(np.where(known, x, np.nan), mean_samples)[wanted]
        x[wanted] = np.where(np.isfinite(mean), mean, x[wanted])


@numba.njit(nogil=True, cache=True)
def bridge_in_place(row: Floats, level_ends: bool) -> int:
    """For kernels: straight lines across NaN. The ends are level, or else zero. Gives the count of known samples."""
    last, count = -1, 0
    for i in range(row.size):
        if not np.isfinite(row[i]):
            continue
        for between in range(last + 1, i):
            if last >= 0:
                row[between] = row[last] + (row[i] - row[last]) * (between - last) / (i - last)
            else:
                row[between] = row[i] if level_ends else 0
        last = i
        count += 1
    row[last + 1 :] = row[last] if level_ends and count else 0
    return count


def running_mean(x: Floats, samples: int) -> Floats:
    """Centred mean along the last axis, skipping NaN. The window shortens at the ends."""
    rows = for_kernel(x).reshape(math.prod(x.shape[:-1]), x.shape[-1])
    return np.asarray(_running_means(rows, int(samples) // 2).reshape(x.shape))


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _running_means(rows: Floats, reach: int) -> Floats:
    size = rows.shape[1]
    means, total, count = np.empty(rows.shape), np.zeros(size + 1), np.zeros(size + 1)
    for row in range(len(rows)):
        for i in range(size):
            known = np.isfinite(rows[row, i])
            total[i + 1] = total[i] + (rows[row, i] if known else 0.0)
            count[i + 1] = count[i] + known
        for i in range(size):
            low, high = max(i - reach, 0), min(i + reach + 1, size)
            means[row, i] = (total[high] - total[low]) / (count[high] - count[low])
    return means


class WindowPlacer:
    """Places windows on a series so that none crosses a gap or leans on filled samples.

    A window that does is left out, or if `sliding` is moved on until it is clear. That finds more of them in a
    dirty record, and the same ones wherever the series begins.
    """

    def __init__(self, x: Floats, filled: Mask | None = None, *, sliding: bool = False) -> None:
        self._sliding = sliding
        self.runs = runs(np.isfinite(x))
        self.samples = int(np.sum(self.runs[:, 1] - self.runs[:, 0]))
        self._filled = np.empty(0, np.intp) if filled is None else np.flatnonzero(filled)

    def starts(
        self, length: int, step: int, *, from_end: bool = False, whatever_filled: bool = False
    ) -> Ints:
        """First sample of each usable window, laid from the start (or the end) of every run."""
        most = int(length if whatever_filled else MAX_FILLED_SHARE * length)
        return np.asarray(
            _starts(self.runs, self._filled, int(length), int(step), most, bool(from_end), self._sliding)
        )

    def starts_within(self, first: int, last: int, length: int, step: int) -> Ints:
        """`starts`, as if the series had only the samples from `first` up to `last`."""
        spans, most = self.runs.clip(first, last), int(MAX_FILLED_SHARE * length)
        return np.asarray(_starts(spans, self._filled, int(length), int(step), most, False, self._sliding))


@numba.njit(cache=True)
def _starts(
    spans: Ints, filled: Ints, length: int, step: int, most_filled: int, from_end: bool, sliding: bool
) -> Ints:
    room = 0
    for span in spans:
        room += max((span[1] - span[0] - length) // step + 1, 0)
    starts, count, next_filled = np.empty(room, np.int64), 0, 0
    for span in spans:
        spare = span[1] - span[0] - length
        start = span[0] + (spare % step if from_end else 0)
        while start <= span[0] + spare:
            while next_filled < filled.size and filled[next_filled] < start:
                next_filled += 1
            one_too_many = next_filled + most_filled
            if one_too_many >= filled.size or filled[one_too_many] >= start + length:
                starts[count] = start
                count += 1
                start += step
            else:
                start = filled[next_filled] + 1 if sliding else start + step
    return starts[:count]


def grid_positions(time_s: Floats, fs_hz: float) -> Ints:
    """The place of each sample on a regular grid. Steps are counted, so jitter and drift open no gaps."""
    steps = np.diff(time_s) * fs_hz
    if steps.max(initial=0) < 1.5:
        return np.arange(time_s.size)
    return np.concatenate(([0], np.cumsum(np.maximum(np.rint(steps), 1).astype(np.int64))))


def on_grid(x: Floats, positions: Ints, *, copy: bool = True) -> Floats:
    """Samples spread along the last axis to their grid positions, with NaN between them.

    Without `copy`, samples that already fill the grid are returned as they are.
    """
    if positions.size == 0 or positions[-1] + 1 == positions.size:
        return np.array(x, dtype=np.float64) if copy else x
    out = np.full((*x.shape[:-1], positions[-1] + 1), np.nan)
    out[..., positions] = x
    return out


def block_means(x: Floats, size: int) -> Floats:
    """Means of consecutive blocks along the last axis, skipping NaN. The last block may be short."""
    starts = np.arange(0, x.shape[-1], size)
    if x.ndim == 1 and x.dtype == np.float64 and size > 1:
        return means_between(x, np.column_stack((starts, starts + size)))
    known = np.isfinite(x)
    if known.all():
        sums = x if size == 1 else np.add.reduceat(x, starts, axis=-1, dtype=np.float64)
        return np.asarray(sums / np.diff(starts, append=float(x.shape[-1])))
    with np.errstate(invalid="ignore"):
        means: Floats = np.add.reduceat(np.where(known, x, 0.0), starts, axis=-1, dtype=np.float64)
        return means / np.add.reduceat(known, starts, axis=-1, dtype=np.int64)


def mean_of_known(x: Floats, axis: int = 0, *, least_share: float = 0.0) -> Floats:
    """The mean of the finite values along an axis; NaN unless they are more than `least_share` of all."""
    known = np.isfinite(x)
    if x.size and least_share < 1 and known.all():
        return np.asarray(x.sum(axis=axis, dtype=np.float64) / x.shape[axis])
    count = known.sum(axis=axis)
    total = np.where(known, x, 0).sum(axis=axis, dtype=np.float64)
    return np.asarray(total / np.where(count > least_share * x.shape[axis], count, np.nan))


def finite_mean(x: Floats) -> float:
    """As `np.nanmean`, without its copy of a series that has no gap."""
    mean = float(x.mean())
    return float(np.nanmean(x)) if np.isnan(mean) else mean


def means_between(x: Floats, edges: Ints) -> Floats:
    """Of each stretch, skipping NaN. `edges` has a row for each, with its first and last sample (exclusive).

    >>> means_between(np.array([1.0, np.nan, 3.0, 8.0]), np.array([[0, 3], [1, 2], [2, 4]]))
    array([2. , nan, 5.5])
    """
    return np.asarray(_means_between(for_kernel(x), np.array(edges, np.int64, order="C")))


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"}, error_model="numpy")
def _means_between(x: Floats, edges: Ints) -> Floats:
    means = np.empty(len(edges))
    for stretch in range(len(edges)):
        part, total, count = x[edges[stretch, 0] : edges[stretch, 1]], 0.0, 0.0
        for i in range(part.size):
            known = abs(part[i]) < np.inf
            total += part[i] if known else 0.0
            count += 1.0 if known else 0.0
        means[stretch] = total / count
    return means


def finite_std(x: Floats) -> float:
    """As `np.nanstd`, likewise."""
    sigma = float(x.std())
    return float(np.nanstd(x)) if np.isnan(sigma) else sigma


def count_before(spans: Ints, places: Ints) -> Ints:
    """How many samples of `spans`, as `runs` gives them, lie before each of `places`."""
    if spans.size == 0:
        return np.zeros(places.shape, np.int64)
    totals = np.append(0, np.cumsum(np.diff(spans))).repeat(2)[1:-1]
    return np.asarray(np.rint(np.interp(places, spans.ravel(), totals)), np.int64)
