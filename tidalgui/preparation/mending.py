"""The samples as the analyses see them: beams unwrapped, an averaged profile's spikes marked, the gauge checked."""

import copy
from dataclasses import dataclass

import numpy as np

from analysis.cleaning import wraps
from analysis.contract import Checkpoint, Floats, Mask, never_cancel
from tidalgui.importing import cache
from tidalgui.importing.samples import Samples
from tidalgui.jobs import Task
from tidalgui.preparation._gauge import Gauge, gauge_of
from tidalgui.preparation.axes import INVALID_SPEED, Axes, Frame
from tidalgui.preparation.blocks import CHUNK, Chunk, Outline, along_beams, from_beams, over_chunks, within
from tidalgui.preparation.cleaning import CELL_SPIKES, Cleaning, _too_fast, is_averaged, spikes_in, weakest
from tidalgui.preparation.point import Point

CHUNK_VALUES = 1 << 21


@dataclass(frozen=True)
class Wrapped:
    share: float
    """Of the coherent samples taken in place, those at which a beam had wrapped."""
    size: float
    """Along a beam; 0 where the beams are not known."""


class _Overlay(cache.Entry):
    """An entry whose own channels stand in front of another's."""

    def __init__(self, own: cache.Entry, behind: cache.Entry, hidden: tuple[str, ...]) -> None:
        super().__init__(own.path)
        self._behind, self._in_front = behind, set(self._channels)
        self._channels = {
            name: dataset for name, dataset in behind._channels.items() if name not in hidden
        } | self._channels

    def _let_go(self) -> None:
        super()._let_go()
        self._behind._let_go()

    def _holder(self, name: str) -> str | None:
        is_behind = name in self and name not in self._in_front
        return self._behind._holder(name) if is_behind else super()._holder(name)

    def check(self, checkpoint: Checkpoint = never_cancel) -> None:
        self._behind.check(checkpoint)
        super().check(checkpoint)


def unwrapped(samples: Samples, outline: Outline, task: Task) -> Samples:
    """With `vel` repaired, and `wrapped` kept in the entry. The same samples if they hold no wraps."""
    wrap = outline.wrap
    if wrap is None:
        return samples
    entry = cache.made(
        cache.entry("unwrapped", samples.entry.path.name),
        lambda writer: _unwrap(samples, wrap, outline, writer, task),
    )
    return _with(samples, entry)


def screened(samples: Samples, cleaning: Cleaning, outline: Outline, task: Task) -> Samples:
    """An averaged profile with the spikes of every cell marked. Among single pings, a spike hardly moves a mean."""
    record = samples.record
    if record.kind != "profiler" or not cleaning.despike or not (is_averaged(record) or record.pings > 1):
        return samples

    def of_chunk(chunk: Chunk) -> Mask:
        velocity = samples.entry.read("vel", chunk.start, chunk.stop)
        usable = (np.abs(velocity) < INVALID_SPEED) & ~within(outline.away_s, chunk.time_s)
        if "corr" in samples.entry:
            correlation = weakest(Point(Axes(samples, Frame())), "corr", chunk.start, chunk.stop)
            usable &= ~(correlation < cleaning.least_correlation(record))
        too_fast = _too_fast(velocity, usable[:2].all(axis=0), record, cleaning)
        tested = np.where(usable & ~too_fast, velocity, np.nan)
        return too_fast | spikes_in(tested, chunk.time_s, record, cleaning)

    def write(writer: cache.Writer) -> None:
        for spikes in over_chunks(samples, of_chunk, task, _chunk_size(samples)):
            writer.append(**{CELL_SPIKES: spikes[None].astype(np.uint8)})

    settings = cleaning.min_correlation, cleaning.spike_threshold, cleaning.spike_method, cleaning.max_speed
    return _with(samples, cache.made(cache.entry("screened", samples.entry.path.name, settings), write))


def _gauged(samples: Samples, outline: Outline, task: Task, *, up: bool | None) -> Samples:
    """With the pressure that can be believed, and the `gauge` kept in the entry."""
    if "pressure" not in samples.entry or "velocity" not in samples.record.traits:
        return samples

    def write(writer: cache.Writer) -> None:
        gauge = gauge_of(samples, outline.away_s, task, up=up)
        for start in range(0, samples.record.n_samples if gauge.changes_readings else 0, CHUNK):
            task.checkpoint()
            writer.append(pressure=gauge.corrected(samples.entry.read("pressure", start, start + CHUNK)))
        writer.keep("gauge", gauge)

    entry = cache.made(cache.entry("gauged", samples.entry.path.name, up), write)
    return _with(samples, entry, () if entry.kept("gauge", Gauge).is_used else ("pressure",))


def _with(samples: Samples, entry: cache.Entry, hidden: tuple[str, ...] = ()) -> Samples:
    mended = copy.copy(samples)
    mended.entry = _Overlay(entry, samples.entry, hidden)
    return mended


def _chunk_size(samples: Samples) -> int:
    return min(CHUNK, max(CHUNK_VALUES // int(np.prod(samples.entry.shape("vel")[:-1])), 1024))


def _unwrap(samples: Samples, wrap: wraps.Wrap, outline: Outline, writer: cache.Writer, task: Task) -> None:
    """One pass finds the mean flow along each beam, and a second shifts each sample to it."""
    size, least = _chunk_size(samples), Cleaning().least_correlation(samples.record)
    away_s = outline.away_s
    task.report(0, "Repairing phase wraps")

    def read(chunk: Chunk) -> tuple[Floats, Floats, Floats, Mask]:
        """As recorded; the matrix from beams; a row for each beam and cell; and which of those to trust."""
        velocity = samples.entry.read("vel", chunk.start, chunk.stop)
        matrix = from_beams(samples, chunk.time_s) if outline.has_beams else outline.inferred
        assert matrix is not None
        beams = along_beams(samples, velocity, matrix)
        trusted = np.isfinite(beams) & ~within(away_s, chunk.time_s)
        if "corr" in samples.entry:
            weak = samples.entry.read("corr", chunk.start, chunk.stop) < least
            trusted &= ~(weak if outline.has_beams and weak.shape == beams.shape else weak.any(axis=0))
        rows = -1, chunk.time_s.size
        return velocity, matrix, beams.reshape(rows), trusted.reshape(rows)

    def centres_of(chunk: Chunk) -> tuple[Floats, Floats]:
        _, _, beams, trusted = read(chunk)
        return chunk.time_s[chunk.firsts], wraps.block_centres(beams, trusted, chunk.firsts, wrap)

    times, centres = zip(*over_chunks(samples, centres_of, task.part(0, 0.5), size), strict=True)
    time_s, means = np.concatenate(times), np.concatenate(centres, axis=1)
    for row in means:
        row[:] = wraps.followed(row, time_s, wrap)

    def repaired(chunk: Chunk) -> tuple[Floats, int, int]:
        velocity, matrix, beams, trusted = read(chunk)
        first = int(np.searchsorted(time_s, chunk.time_s[0]))
        turns = wraps.turns_lost(
            beams, trusted, chunk.firsts, means[:, first : first + chunk.firsts.size], wrap
        )
        turns[:, within(away_s, chunk.time_s)] = 0
        turns, sound = turns.reshape(velocity.shape), trusted.reshape(velocity.shape).all(axis=0)
        shift = np.einsum("ij...,j...->i...", matrix, wrap.size * turns).astype(velocity.dtype)
        return velocity + shift, int(np.sum(turns.any(axis=0) & sound)), int(sound.sum())

    wrapped = looked = 0
    for velocity, own_wrapped, own_looked in over_chunks(samples, repaired, task.part(0.5, 1), size):
        writer.append(vel=velocity)
        wrapped, looked = wrapped + own_wrapped, looked + own_looked
    writer.keep("wrapped", Wrapped(wrapped / max(looked, 1), wrap.size if outline.has_beams else 0.0))
