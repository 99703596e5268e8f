"""A first look at a whole record, in blocks of ten seconds. No setting changes what it finds."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.axes import frames
from analysis.cleaning import immersion, wrap_directions, wraps
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import runs
from tidalgui.importing import cache
from tidalgui.importing.samples import Samples
from tidalgui.jobs import Task, side_by_side
from tidalgui.preparation import pyramid
from tidalgui.preparation.axes import INVALID_SPEED, Axes, Frame
from tidalgui.preparation.cleaning import Cleaning
from tidalgui.readers.record import Record

T = TypeVar("T")
CHUNK = 4 * pyramid.BINS[-1]
BLOCK_S = 10.0
DB_PER_COUNT, RINGING_DB = 0.45, 10.0
LOOKS, LOOK_PINGS, LOOK_CELLS = 16, 512, 8
"""How much of a profiler's record is searched for phase wraps."""


@dataclass(frozen=True)
class Chunk:
    start: int
    stop: int
    time_s: Floats
    firsts: Ints
    """The first sample of each block within the chunk."""

    @property
    def counts(self) -> Ints:
        return np.diff(self.firsts, append=self.time_s.size)

    def means(self, values: NDArray[Any], where: Mask | None = None) -> Floats:
        """Of the samples in `where`, or else of the finite ones."""
        if where is None and values.dtype.kind == "f":
            where = np.isfinite(values)
        if where is None or where.all():
            return np.asarray(np.add.reduceat(values, self.firsts, axis=-1, dtype=np.float64) / self.counts)
        sums = np.add.reduceat(np.where(where, values, 0), self.firsts, axis=-1, dtype=np.float64)
        with np.errstate(invalid="ignore"):
            return np.asarray(sums / np.add.reduceat(where, self.firsts, axis=-1, dtype=np.int32))


def over_chunks(samples: Samples, work: Callable[[Chunk], T], task: Task, size: int = CHUNK) -> Iterator[T]:
    def of_chunk(start: int) -> T:
        task.checkpoint()
        time_s = samples.time(start, start + size)
        if time_s[-1] - time_s[0] < BLOCK_S * time_s.size:
            edges = np.arange(time_s[0] // BLOCK_S + 1, time_s[-1] // BLOCK_S + 1) * BLOCK_S
            firsts = np.unique(np.append(0, np.searchsorted(time_s, edges)))
        else:
            firsts = np.flatnonzero(np.diff(time_s // BLOCK_S, prepend=-1))
        return work(Chunk(start, start + time_s.size, time_s, firsts))

    starts = range(0, samples.record.n_samples, size)
    with closing(side_by_side(of_chunk, starts)) as results:
        for done, result in enumerate(results):
            task.report(done / len(starts))
            yield result


def spread(count: int, pieces: int, length: int, *, whole: int) -> list[tuple[int, int]]:
    """Start and stop of some stretches spread evenly over the samples; one for all, if they are `whole` or fewer."""
    if count <= whole:
        return [(0, count)]
    return [(start, start + length) for start in np.linspace(0, count - length, pieces).astype(int).tolist()]


def within(spells_s: Floats, time_s: Floats) -> Mask:
    """Which times lie in any of some spells, given in order as start and end."""
    if spells_s.size == 0:
        return np.zeros(time_s.size, bool)
    return np.asarray(np.searchsorted(spells_s.ravel(), time_s, side="right") % 2 == 1)


@dataclass(frozen=True)
class Blocks:
    start_s: Floats
    end_s: Floats
    pressure: Floats
    correlation: Floats
    """In percent of what suits a velocimeter."""
    velocity: Floats
    """A velocimeter's, of its coherent samples, in axes at right angles. It has no rows for other kinds."""
    dry: Floats
    transit: Floats
    """These two are 1 or 0."""

    @property
    def time_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2


@dataclass(frozen=True)
class Outline:
    """What is small enough to be read at every opening."""

    away_s: Floats
    """Start and end of each spell out of the water or in transit."""
    wrap: wraps.Wrap | None
    has_beams: bool
    inferred: Floats | None
    """Without the beams: a matrix whose columns are their wraps, so that `wrap` has a size of 1."""
    fs_hz: float
    """By the clock."""
    gaps: int
    gap_s: float
    bursts: int
    """0 unless it sampled in bursts, whose pauses are then no gaps."""


def first_look(samples: Samples, task: Task) -> cache.Entry:
    """The entry that keeps the `outline` and the `blocks`. Only a mended velocity or pressure calls for another."""
    key = cache.entry("look", *map(samples.entry._holder, ("time", "vel", "pressure")))
    return cache.made(key, lambda writer: _look(samples, writer, task))


def outline_of(samples: Samples, task: Task) -> Outline:
    """From an entry of its own, so that reopening a long record does not read the blocks."""

    def write(writer: cache.Writer) -> None:
        writer.keep("outline", first_look(samples, task).kept("outline", Outline))

    return cache.made(cache.entry("outline", samples.entry.path.name), write).kept("outline", Outline)


def from_beams(samples: Samples, time_s: Floats) -> Floats | None:
    """The matrix, or one for each time, that turns single pings along the beams into the recorded velocity."""
    record, matrix = samples.record, samples.record.geometry.beam_to_instrument
    count = len(record.components)
    if "velocity" not in record.traits or record.pings > 1:
        return None
    if record.coordinates == "beam":
        return np.eye(count)
    if record.kind != "point" or matrix is None or not len(matrix) == count == np.linalg.matrix_rank(matrix):
        return None
    if record.coordinates == "inst":
        return np.array(matrix)
    axes = Axes(samples, Frame())
    if record.coordinates == "earth" and count == 3 and "inst" in axes.available:
        return frames.product(np.nan_to_num(axes.to_earth(time_s, as_recorded=True)), np.array(matrix))
    return None


def along_beams(samples: Samples, velocity: Floats, matrix: Floats) -> Floats:
    """The inverse of `from_beams`."""
    if samples.record.coordinates == "beam":
        return np.where(np.abs(velocity) < INVALID_SPEED, velocity, np.nan)
    if matrix.ndim == 2:
        return frames.turned(np.linalg.inv(matrix), velocity)
    to_beams = np.linalg.inv(np.array(samples.record.geometry.beam_to_instrument))
    # The attitude is a rotation, whose inverse is its transpose.
    to_instrument = frames.product(matrix, to_beams).transpose(1, 0, 2)
    return frames.turned(to_beams, frames.turned(to_instrument, velocity))


@dataclass(frozen=True)
class _Seen:
    rows: Floats
    """By block: start, end, pressure, correlation, signal, then the velocity."""
    pauses_s: Floats
    """Two rows: when each pause began, and when it ended."""
    jumps: Floats


def _look(samples: Samples, writer: cache.Writer, task: Task) -> None:
    record = samples.record
    task.report(0, "Checking the clock and the pressure")
    parts = list(over_chunks(samples, lambda chunk: _seen(samples, chunk), task))
    rows = np.concatenate([part.rows for part in parts], axis=1)
    start_s, end_s, pressure, correlation, signal = rows[:5]
    # Where samples jitter, a block may seem to end after the next begins.
    end_s[:-1] = np.minimum(end_s[:-1], start_s[1:])
    time_s = (start_s + end_s) / 2
    dry = transit = np.zeros(time_s.size, bool)
    if not (record.probes and record.probes.casts) and not record.model:
        dry = immersion.out_of_water(
            pressure_dbar=pressure, correlation=correlation, signal_db=signal, time_s=time_s
        )
        transit = immersion.in_transit(time_s, pressure, dry=dry)
    spells = runs(dry | transit)
    away_s = np.array([start_s[spells[:, 0]], end_s[spells[:, 1] - 1]]).T
    has_beams = from_beams(samples, samples.time(0, 1)) is not None
    jumps, inferred = np.concatenate([part.jumps for part in parts], axis=1), None
    if not has_beams:
        inferred = wrap_directions.wrap_matrix(jumps) if jumps.size else None
        wrap = None if inferred is None else wraps.Wrap(1.0, bounded=False)
    elif record.kind == "profiler":
        wrap = _profiler_wrap(samples)
    else:
        wrap = wraps.find_wrap(jumps, record.ambiguity_m_s)
    pauses_s = np.concatenate([part.pauses_s for part in parts], axis=1)
    planned = _between_bursts(pauses_s, record)
    lost_s = (pauses_s[1] - pauses_s[0])[~planned]
    writer.keep("blocks", Blocks(start_s, end_s, pressure, correlation, rows[5:], dry * 1.0, transit * 1.0))
    writer.keep(
        "outline",
        Outline(
            away_s=away_s,
            wrap=wrap,
            has_beams=has_beams,
            inferred=inferred,
            fs_hz=_rate_by_clock(samples, pauses_s),
            gaps=lost_s.size,
            gap_s=float(lost_s.sum()),
            bursts=int(planned.sum()) + 1 if planned.any() else 0,
        ),
    )


def _seen(samples: Samples, chunk: Chunk) -> _Seen:
    record, step_s = samples.record, 1 / samples.record.fs_hz
    times = np.concatenate((samples.time(max(chunk.start - 1, 0), chunk.start), chunk.time_s))
    before = np.flatnonzero(np.diff(times) > 1.5 * step_s)
    rows = np.full((5, chunk.firsts.size), np.nan)
    rows[0], rows[1] = chunk.time_s[chunk.firsts], chunk.time_s[chunk.firsts + chunk.counts - 1] + step_s
    pressure = samples.optional("pressure", chunk.start, chunk.stop)
    if pressure is not None:
        rows[2] = chunk.means(pressure)
    coherent, least = np.ones(chunk.time_s.size, bool), Cleaning().least_correlation(record)
    if "corr" in samples.entry:
        correlation = _nearest(samples, "corr", chunk)
        rows[3] = chunk.means(correlation).mean(axis=0) * Cleaning.USUAL_CORRELATION / least
        coherent &= ~(correlation < least).any(axis=0)
        if (rows[3] < immersion.SILENT_CORRELATION).any():
            rows[4] = _signal_db(samples, chunk)
    jumps: Floats = np.empty((3, 0))
    if record.kind == "point":
        velocity = samples.entry.read("vel", chunk.start, chunk.stop)
        coherent &= np.isfinite(velocity).all(axis=0)
        means, matrix = chunk.means(velocity, coherent), from_beams(samples, chunk.time_s)
        if record.coordinates == "beam" and record.geometry.beam_to_instrument:
            means = np.array(record.geometry.beam_to_instrument) @ means
        rows = np.concatenate((rows, means))
        if matrix is not None:
            beams = along_beams(samples, velocity, matrix)
            beams[:, ~coherent] = np.nan
            jumps = wraps.jumps_in(beams)
        elif len(velocity) == 3 and record.fs_hz >= 1:
            jumps = wrap_directions.vector_jumps(np.where(coherent, velocity, np.nan), chunk.start)
    return _Seen(rows, np.array([times[before] + step_s, times[before + 1]]), jumps)


def _nearest(samples: Samples, name: str, chunk: Chunk) -> NDArray[Any]:
    """By beam. A profiler's far cells are incoherent in water too, and its first two ring in air."""
    cells = len(samples.record.geometry.ranges_m)
    if cells == 0:
        return samples.entry.read(name, chunk.start, chunk.stop)
    return samples.entry.read_cell(name, min(2, cells - 1), chunk.start, chunk.stop)


def _signal_db(samples: Samples, chunk: Chunk) -> Floats:
    """In air a profiler hears the same noise at every range."""
    cells = len(samples.record.geometry.ranges_m)
    if "snr" in samples.entry:
        return np.asarray(chunk.means(_nearest(samples, "snr", chunk)).mean(axis=0))
    if "amp" not in samples.entry or cells <= 3:
        return np.full(chunk.firsts.size, np.nan)
    first, near, far = (
        DB_PER_COUNT * chunk.means(samples.entry.read_cell("amp", cell, chunk.start, chunk.stop)).mean(axis=0)
        for cell in (0, 2, cells - 1)
    )
    return np.asarray(np.maximum(first - RINGING_DB, near) - far)


def _profiler_wrap(samples: Samples) -> wraps.Wrap | None:
    record, jumps = samples.record, []
    cells = np.s_[:, :: max(len(record.geometry.ranges_m) // LOOK_CELLS, 1)]
    for start, stop in spread(record.n_samples, LOOKS, LOOK_PINGS, whole=LOOKS * LOOK_PINGS):
        beams = along_beams(samples, samples.entry.read("vel", start, stop)[cells], np.eye(1))
        if "corr" in samples.entry:
            beams[samples.entry.read("corr", start, stop)[cells] < Cleaning().least_correlation(record)] = (
                np.nan
            )
        beams[..., 0] = np.nan  # the cells are laid end to end
        jumps.append(wraps.jumps_in(beams.reshape(len(beams), -1)))
    wrap = wraps.find_wrap(np.concatenate(jumps, axis=1))
    return wrap if wrap and wrap.bounded else None


def _between_bursts(pauses_s: Floats, record: Record) -> Mask:
    """The pauses of one length that cut most of the record into stretches of one length."""
    lengths_s = pauses_s[1] - pauses_s[0]
    if lengths_s.size == 0:
        return np.zeros(0, bool)
    ranked = np.sort(lengths_s)
    usual_s = ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)]
    alike = np.abs(lengths_s - usual_s) <= 0.05 * usual_s + 1
    stretches_s = np.append(pauses_s[0, alike], record.duration_s) - np.append(0, pauses_s[1, alike])
    typical_s = float(np.median(stretches_s))
    even = np.abs(stretches_s - typical_s) <= 0.02 * typical_s + 1
    is_planned = even.sum() >= max(2, 0.6 * even.size) and min(typical_s, usual_s) * record.fs_hz >= 8
    return alike if is_planned else np.zeros(alike.size, bool)


def _rate_by_clock(samples: Samples, pauses_s: Floats) -> float:
    record = samples.record
    steps = record.n_samples - 1 - pauses_s.shape[1]
    if steps <= 1000 or record.fs_hz < 0.1:
        return record.fs_hz
    span_s = samples.time(record.n_samples - 1, record.n_samples)[0] - samples.time(0, 1)[0]
    measured_hz = float(steps / (span_s - np.sum(pauses_s[1] - pauses_s[0] + 1 / record.fs_hz)))
    return measured_hz if abs(measured_hz / record.fs_hz - 1) > 5e-4 else record.fs_hz
