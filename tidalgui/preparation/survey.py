"""The passes over a whole record that clean it, find its streamwise axis and build its pyramid."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.axes.rotation import principal_axis
from analysis.cleaning import immersion
from analysis.cleaning.wraps import large_jumps, wrap_size
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import runs
from analysis.trend import tides
from tidalgui.importing.cache import Writer
from tidalgui.importing.samples import Samples
from tidalgui.jobs import Task, side_by_side
from tidalgui.preparation import pyramid
from tidalgui.preparation.cleaning import REASONS, Cleaning, Flag, flags_of
from tidalgui.preparation.health import Health
from tidalgui.preparation.point import Point
from tidalgui.preparation.steadiness import steadiness

T = TypeVar("T")
CHUNK = 4 * pyramid.BINS[-1]
BLOCK_S = 10.0


@dataclass(frozen=True)
class Survey:
    """What the record looks like from afar. The arrays describe its blocks of good data."""

    health: Health
    axis: Floats
    bearing: Floats
    """The axis as east and north where the heading is known, else along X and Y."""
    flood_sign: int
    """Of the streamwise velocity, by the pressure; 0 if that does not tell."""
    start_s: Floats
    end_s: Floats
    streamwise: Floats
    slack_s: Floats
    away_s: Floats
    """Start and end of each spell out of the water or in transit, in the instrument's own time."""
    across: Floats = field(default_factory=lambda: np.empty(0))
    """The flow at right angles to the axis, to its left."""


@dataclass(frozen=True)
class _Chunk:
    start: int
    stop: int
    time_s: Floats
    firsts: Ints
    """The first sample of each block within the chunk."""

    @property
    def counts(self) -> Ints:
        return np.diff(self.firsts, append=self.time_s.size)

    def means(self, values: NDArray[Any], where: Mask) -> Floats:
        if where.all():
            return np.asarray(np.add.reduceat(values, self.firsts, axis=-1, dtype=np.float64) / self.counts)
        sums = np.add.reduceat(np.where(where, values, 0), self.firsts, axis=-1, dtype=np.float64)
        with np.errstate(invalid="ignore"):
            return np.asarray(sums / np.add.reduceat(where, self.firsts, axis=-1, dtype=np.int32))


def _over_chunks(samples: Samples, work: Callable[[_Chunk], T], task: Task) -> Iterator[T]:
    def of_chunk(start: int) -> T:
        task.checkpoint()
        time_s = samples.time(start, start + CHUNK)
        block = (time_s / BLOCK_S).astype(np.int64)
        firsts = np.flatnonzero(np.concatenate(([True], block[1:] != block[:-1])))
        return work(_Chunk(start, start + time_s.size, time_s, firsts))

    starts = range(0, samples.record.n_samples, CHUNK)
    with closing(side_by_side(of_chunk, starts)) as results:
        for done, result in enumerate(results):
            task.report(done / len(starts))
            yield result


@dataclass(frozen=True)
class _Cleaned:
    """What the survey keeps of a chunk."""

    tally: Ints
    good_bits: NDArray[np.uint8]
    good_share: Floats
    mean_velocity: Floats
    jumps: list[Floats]
    looked: int
    """Samples searched for phase wraps."""


def _cleaned(point: Point, chunk: _Chunk, velocity: Floats, flags: NDArray[np.uint8]) -> _Cleaned:
    good = flags == np.uint8(Flag.GOOD)
    coherent = good | (flags == np.uint8(Flag.SPIKE))
    looked = int(np.count_nonzero(coherent)) if "beam" in point.axes.available else 0
    beams = np.where(coherent, point.velocity(chunk.start, chunk.stop, "beam"), np.nan) if looked else ()
    return _Cleaned(
        np.array([np.count_nonzero(flags == np.uint8(flag)) for flag in Flag]),
        np.packbits(good),
        np.add.reduceat(good, chunk.firsts, dtype=np.int32) / chunk.counts,
        chunk.means(velocity, good),
        [large_jumps(beam) for beam in beams],
        looked,
    )


def survey(point: Point, cleaning: Cleaning, writer: Writer, task: Task) -> None:
    """Write the `flags` channel, the pyramid and the Survey."""
    samples, probes = point.samples, point.samples.record.probes
    task.report(0, "Checking the clock and the pressure")
    blocks, steps = _first_look(point, task.part(0, 0.15))
    start_s, end_s, pressure, correlation = blocks
    time_s = (start_s + end_s) / 2
    dry = transit = np.zeros(time_s.size, bool)
    if cleaning.out_of_water and not (probes and probes.casts) and not samples.record.model:
        dry = immersion.out_of_water(pressure_dbar=pressure, correlation=correlation)
        transit = immersion.in_transit(time_s, pressure, dry=dry)
    task.report(0.15, "Cleaning")
    fs_hz = samples.record.fs_hz

    def clean(chunk: _Chunk) -> tuple[NDArray[np.uint8], _Cleaned]:
        first = np.searchsorted(start_s, chunk.time_s[0])
        own, velocity = slice(first, first + chunk.firsts.size), point.velocity(chunk.start, chunk.stop)
        away = {"dry": np.repeat(dry[own], chunk.counts), "transit": np.repeat(transit[own], chunk.counts)}
        flags = flags_of(point, chunk.start, velocity, **away, cleaning=cleaning, checkpoint=task.checkpoint)
        return flags, _cleaned(point, chunk, velocity, flags)

    parts = []
    for flags, part in _over_chunks(samples, clean, task.part(0.15, 0.8)):
        writer.append(flags=flags)
        parts.append(part)
    usable = np.concatenate([part.good_share for part in parts]) >= 0.5
    mean_velocity = np.concatenate([part.mean_velocity for part in parts], axis=1)[:, usable]
    axis = principal_axis(mean_velocity)

    def draw(chunk: _Chunk) -> dict[str, NDArray[Any]]:
        along = axis.astype(np.float32) @ point.velocity(chunk.start, chunk.stop)
        good = np.unpackbits(parts[chunk.start // CHUNK].good_bits, count=along.size).view(bool)
        series = pyramid.split(along, good, samples.optional("pressure", chunk.start, chunk.stop))
        # Motion correction is too slow to work out again at every move of the pointer.
        return pyramid.levels(chunk.time_s, series) | (
            {"streamwise": along} if point.axes.corrects_motion else {}
        )

    task.report(0.8, "Drawing the timeline")
    for channels in _over_chunks(samples, draw, task.part(0.8, 1)):
        writer.append(**channels)
    tally, looked = np.sum([part.tally for part in parts], axis=0), sum(part.looked for part in parts)
    jumps = np.concatenate([np.empty(0), *(own for part in parts for own in part.jumps)])
    regular, regular_s, gaps, gap_s = steps
    measured_hz = regular / regular_s if regular > 1000 and fs_hz >= 0.1 else fs_hz
    steady, to_earth = steadiness(point.axes, start_s[usable])
    wrapped = wrap_size(jumps)
    health = Health(
        samples=samples.record.n_samples,
        removed={reason: int(tally[flag]) for flag, reason in REASONS.items()},
        gaps=int(gaps),
        gap_s=float(gap_s),
        fs_hz=float(measured_hz) if abs(measured_hz / fs_hz - 1) > 5e-4 else fs_hz,
        axes=point.axes.working,
        up=point.axes.up,
        range_m=point.range_m,
        has_correlation=point.has("corr"),
        steadiness=steady,
        wrap_share=None if not looked else 0.0 if wrapped is None else jumps.size / looked,
        wrap_size=wrapped or 0.0,
        of_velocity="velocity" in samples.record.traits,
    )
    streamwise, time_s = axis @ mean_velocity, time_s[usable]
    if probes and not probes.casts:
        streamwise = tides.unfolded(time_s, streamwise)
    sign = tides.flood_sign(time_s, streamwise, pressure[usable])
    spells = runs(dry | transit)
    away_s = np.array([start_s[spells[:, 0]], end_s[spells[:, 1] - 1]]).T
    slack_s = tides.slack_times(time_s, streamwise)
    bearing = to_earth @ axis if to_earth is not None and health.axes == "inst" else axis
    across = mean_velocity[1] * axis[0] - mean_velocity[0] * axis[1] if len(axis) > 1 else 0 * streamwise
    writer.keep(
        "survey",
        Survey(
            health,
            axis,
            bearing[:2],
            sign,
            start_s[usable],
            end_s[usable],
            streamwise,
            slack_s,
            away_s,
            across,
        ),
    )


def _first_look(point: Point, task: Task) -> tuple[Floats, Floats]:
    """Each block's start, end, pressure and correlation; and the count and length of steps and of gaps."""
    samples = point.samples
    step_s = 1 / samples.record.fs_hz

    def look(chunk: _Chunk) -> tuple[Floats, Floats]:
        steps = np.diff(chunk.time_s, prepend=samples.time(max(chunk.start - 1, 0), chunk.start))
        gaps = steps[steps > 1.5 * step_s]
        totals = (steps.size - gaps.size, steps.sum() - gaps.sum(), gaps.size, (gaps - step_s).sum())
        rows = [chunk.time_s[chunk.firsts], chunk.time_s[chunk.firsts + chunk.counts - 1] + step_s]
        for name in ("pressure", "corr"):
            # A profiler's far cells are incoherent in water too.
            usable = name != "corr" or point.cell is None
            if usable and (values := samples.optional(name, chunk.start, chunk.stop)) is not None:
                rows.append(np.atleast_2d(chunk.means(values, np.isfinite(values))).mean(axis=0))
            else:
                rows.append(np.full(chunk.firsts.size, np.nan))
        return np.array(rows), np.array(totals)

    blocks, totals = zip(*_over_chunks(samples, look, task), strict=True)
    return np.concatenate(blocks, axis=1), np.sum(totals, axis=0)
