"""The passes over a whole record that clean it, find its streamwise axis and build its pyramid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import immersion, tides
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import runs
from analysis.rotation import principal_axis
from analysis.wraps import large_jumps, wrap_size
from tidalgui.jobs import Task
from tidalgui.project import pyramid
from tidalgui.project.cache import Writer
from tidalgui.project.cleaning import REASONS, Cleaning, Flag, flags_of
from tidalgui.project.health import Health
from tidalgui.project.point import Point
from tidalgui.project.samples import Samples
from tidalgui.project.steadiness import steadiness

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
        sums = np.add.reduceat(np.where(where, values, 0), self.firsts, axis=-1, dtype=np.float64)
        with np.errstate(invalid="ignore"):
            return np.asarray(sums / np.add.reduceat(where, self.firsts, axis=-1, dtype=np.int32))


def _chunks(samples: Samples, task: Task) -> Iterator[_Chunk]:
    total = samples.record.n_samples
    for start in range(0, total, CHUNK):
        task.report(start / total)
        time_s = samples.time(start, start + CHUNK)
        firsts = np.flatnonzero(np.diff((time_s / BLOCK_S).astype(np.int64), prepend=-1))
        yield _Chunk(start, start + time_s.size, time_s, firsts)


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
    means, good_shares, good_bits, tally, done = [], [], [], np.zeros(len(Flag), np.int64), 0
    jumps: list[Floats] = [np.empty(0)]
    looked = 0
    for chunk in _chunks(samples, task.part(0.15, 0.8)):
        own = slice(done, done := done + chunk.firsts.size)
        velocity = point.velocity(chunk.start, chunk.stop)
        away = {"dry": np.repeat(dry[own], chunk.counts), "transit": np.repeat(transit[own], chunk.counts)}
        flags = flags_of(point, chunk.start, velocity, **away, cleaning=cleaning, checkpoint=task.checkpoint)
        writer.append(flags=flags)
        good = flags == Flag.GOOD
        coherent = good | (flags == Flag.SPIKE)
        if "beam" in point.axes.available and coherent.any():
            jumps += [
                large_jumps(np.where(coherent, beam, np.nan))
                for beam in point.velocity(chunk.start, chunk.stop, "beam")
            ]
            looked += int(coherent.sum())
        tally += np.bincount(flags, minlength=len(Flag))
        means.append(chunk.means(velocity, good))
        good_shares.append(np.add.reduceat(good, chunk.firsts, dtype=np.int32) / chunk.counts)
        good_bits.append(np.packbits(good))
    usable = np.concatenate(good_shares) >= 0.5
    mean_velocity = np.concatenate(means, axis=1)[:, usable]
    axis = principal_axis(mean_velocity)
    task.report(0.8, "Drawing the timeline")
    for chunk, bits in zip(_chunks(samples, task.part(0.8, 1)), good_bits, strict=True):
        along = axis.astype(np.float32) @ point.velocity(chunk.start, chunk.stop)
        good = np.unpackbits(bits, count=along.size).view(bool)
        if point.axes.corrects_motion:
            writer.append(streamwise=along)  # too slow to work out again at every move of the pointer
        series = pyramid.split(along, good, samples.optional("pressure", chunk.start, chunk.stop))
        pyramid.append(writer, chunk.time_s, series)
    regular, regular_s, gaps, gap_s = steps
    measured_hz = regular / regular_s if regular > 1000 and fs_hz >= 0.1 else fs_hz
    steady, to_earth = steadiness(point.axes, start_s[usable])
    wrapped = wrap_size(np.concatenate(jumps))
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
        wrap_share=None if not looked else 0.0 if wrapped is None else sum(map(len, jumps)) / looked,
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
    writer.keep(
        "survey",
        Survey(health, axis, bearing[:2], sign, start_s[usable], end_s[usable], streamwise, slack_s, away_s),
    )


def _first_look(point: Point, task: Task) -> tuple[Floats, Floats]:
    """Each block's start, end, pressure and correlation; and the count and length of steps and of gaps."""
    samples = point.samples
    step_s = 1 / samples.record.fs_hz
    blocks, totals = [], np.zeros(4)
    previous_s: Floats = np.empty(0)
    for chunk in _chunks(samples, task):
        steps = np.diff(np.concatenate((previous_s, chunk.time_s)))
        gaps = steps[steps > 1.5 * step_s]
        totals += (steps.size - gaps.size, steps.sum() - gaps.sum(), gaps.size, (gaps - step_s).sum())
        previous_s = chunk.time_s[-1:]
        rows = [chunk.time_s[chunk.firsts], chunk.time_s[chunk.firsts + chunk.counts - 1] + step_s]
        for name in ("pressure", "corr"):
            # A profiler's far cells are incoherent in water too.
            values = (
                samples.optional(name, chunk.start, chunk.stop)
                if name != "corr" or point.cell is None
                else None
            )
            if values is None:
                rows.append(np.full(chunk.firsts.size, np.nan))
            else:
                rows.append(np.atleast_2d(chunk.means(values, np.isfinite(values))).mean(axis=0))
        blocks.append(np.array(rows))
    return np.concatenate(blocks, axis=1), totals
