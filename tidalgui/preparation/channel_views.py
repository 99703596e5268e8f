"""A channel at any zoom: from afar through bins that are made once, and close up from its samples."""

from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from tidalgui.importing import cache
from tidalgui.jobs import Task, side_by_side
from tidalgui.preparation.channels import Channel
from tidalgui.preparation.deployment import Deployment

_MAX_BINS = 1 << 17
_MAX_CELL_VALUES = 1 << 22
_CHUNK_VALUES = 1 << 21


@dataclass(frozen=True)
class Lines:
    """A row for each line, with NaN wherever the pen lifts. Times are those of the timeline."""

    time_s: Floats
    middle: Floats
    low: Floats
    high: Floats
    """The least and the greatest of the samples behind each point."""
    removed: Floats | None
    """The `low` and the `high` of what the cleaning took out, where the channel sets that apart."""


@dataclass(frozen=True)
class ChannelView:
    deployment: Deployment
    channel: Channel
    size: int
    """The samples in each bin."""
    time_s: Floats
    """Of each bin's first sample, by the instrument's own clock."""
    bins: Floats
    """Least, middle and greatest, by row and bin. Colours have only the middle."""
    step_s: float
    """The usual time from one sample to the next."""

    @classmethod
    def of(cls, deployment: Deployment, channel: Channel, task: Task) -> "ChannelView":
        entry = deployment.samples.entry
        total, rows = entry.shape(channel.clock)[0], len(_read(deployment, channel, 0, 1))
        size = -(-total // (_MAX_BINS if channel.lines else _MAX_CELL_VALUES // rows))
        chunk = size * max(_CHUNK_VALUES // (rows * channel.block * size), 1)

        def binned(start: int) -> tuple[Floats, Floats]:
            task.checkpoint()
            stop = min(start + chunk, total)
            values = _read(deployment, channel, start, stop)
            bins = _reduced(channel, values[None], size * channel.block)
            return entry.read(channel.clock, start, stop)[::size], bins

        def write(writer: cache.Writer) -> None:
            starts = range(0, total, chunk)
            with closing(side_by_side(binned, starts)) as results:
                for done, (time_s, bins) in enumerate(results):
                    task.report(done / len(starts), f"Reading {channel.title.lower()}")
                    writer.append(time=time_s, bins=bins.reshape(-1, time_s.size))

        stored = cache.made(cache.entry("channel", deployment.surveyed.path.name, channel.title), write)
        time_s, steps = stored.read("time"), np.diff(entry.read(channel.clock, 0, 1000))
        step_s = float(np.median(steps)) if steps.size else 1 / deployment.record.fs_hz
        return cls(
            deployment, channel, size, time_s, stored.read("bins").reshape(-1, rows, time_s.size), step_s
        )

    @cached_property
    def limits(self) -> tuple[float, float]:
        """Where its colours end. They stay the same at every zoom."""
        if self.channel.angles:
            return 0.0, 360.0
        values = self._colours(self.bins[0, :, :: max(self.time_s.size // 2000, 1)])
        values = values[np.isfinite(values)]
        if values.size == 0:
            return 0.0, 1.0
        if self.channel.signed:
            reach = max(float(np.percentile(np.abs(values), 95)), 1e-3)
            return -reach, reach
        low, high = np.percentile(values, (1, 99)).tolist()
        low = 0.0 if self.channel.from_means else low
        return low, max(high, low + 1e-2)

    def lines(self, start_s: float, end_s: float, points: int) -> Lines:
        time_s, bins, width_s = self._between(start_s, end_s, points)
        pauses = np.flatnonzero(np.diff(time_s) > 3 * width_s) + 1
        time_s = self.deployment.placement.on_timeline(np.insert(time_s, pauses, time_s[pauses]))
        low, middle, high = np.insert(bins[[0, len(bins) // 2, -1]], pauses, np.nan, axis=2)
        count, removed = len(self.channel.lines), None
        if self.channel.screened:
            removed = np.array([low[count:], high[count:]])
            # From afar, lone removed samples would join up into lines that hide the good data.
            removed[:, np.isfinite(middle[:count])] = np.nan
        return Lines(time_s, middle[:count], low[:count], high[:count], removed)

    def colours(self, start_s: float, end_s: float, pixels: int) -> Floats:
        """Cells by pixels, with NaN where nothing was sampled or too little is usable."""
        time_s, bins, width_s = self._between(start_s, end_s, pixels)
        on_clock = self.deployment.placement.own
        edges = np.linspace(on_clock(start_s), on_clock(end_s), pixels + 1)
        at = np.searchsorted(time_s, edges[1:]) - 1
        sampled = (at >= 0) & (time_s[at] + 1.5 * width_s > edges[:-1])
        return np.where(sampled, self._colours(bins[0][:, at]), np.nan)

    def _colours(self, means: Floats) -> Floats:
        return self.channel.from_means(means) if self.channel.from_means else means

    def _between(self, start_s: float, end_s: float, points: int) -> tuple[Floats, Floats, float]:
        """About so many bins over a span of the timeline: their own times, their values, and their width."""
        deployment, channel = self.deployment, self.channel
        span_s = deployment.placement.own(start_s), deployment.placement.own(end_s)
        first, last = np.searchsorted(self.time_s, span_s).tolist()
        first, last = max(first - 1, 0), min(last + 1, self.time_s.size)
        if last - first >= points // 2:
            time_s = self.time_s[first:last]
            values = self.bins[:, :, first:last]
            step_s = self.size * self.step_s
        else:
            time_s = deployment.samples.entry.read(channel.clock, first * self.size, last * self.size)
            start, step_s = first * self.size, self.step_s / channel.block
            values = _read(deployment, channel, start, start + time_s.size)[None]
            time_s = (time_s[:, None] + step_s * np.arange(channel.block)).ravel()
        size = max(time_s.size // points, 1)
        return time_s[::size], _reduced(channel, values, size), size * step_s


def _read(deployment: Deployment, channel: Channel, start: int, stop: int) -> Floats:
    """Rows by samples. A screened channel has its kept rows, and then its removed ones."""
    values = channel.read(start, stop)
    values = np.ascontiguousarray(values.reshape(-1, values.shape[-1]), np.float32)
    if not channel.screened:
        return values
    kept, blank = deployment.flags(start, stop) == 0, np.float32(np.nan)
    return np.concatenate((np.where(kept, values, blank), np.where(kept, blank, values)))


def _reduced(channel: Channel, values: Floats, size: int) -> Floats:
    """`values` are bins already, or samples as one layer."""
    low, middle, high = (np.ascontiguousarray(values[layer]) for layer in (0, len(values) // 2, -1))
    bins = _bins(low, middle, high, size, 0.0 if channel.lines else 0.5)
    if not channel.lines:
        return bins[1:2]
    if channel.angles:
        bins[1] = middle[:, ::size]
    return bins


@numba.njit(nogil=True, cache=True)
def _bins(low: Floats, middle: Floats, high: Floats, size: int, least_share: float) -> Floats:
    """The least, the mean and the greatest in each bin of each row; NaN if under `least_share` of it is known."""
    out = np.full((3, len(low), -(-low.shape[1] // size)), np.nan, np.float32)
    for row in range(len(low)):
        for k in range(out.shape[2]):
            least, most, total, count = np.float32(np.inf), np.float32(-np.inf), 0.0, 0
            stop = min((k + 1) * size, low.shape[1])
            for i in range(np.uintp(k * size), np.uintp(stop)):
                least = low[row, i] if low[row, i] < least else least
                most = high[row, i] if high[row, i] > most else most
                if not np.isnan(middle[row, i]):
                    total += middle[row, i]
                    count += 1
            if count and count >= least_share * (stop - k * size):
                out[0, row, k], out[1, row, k], out[2, row, k] = least, total / count, most
    return out


keep_released_names(__name__)
