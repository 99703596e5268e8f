"""The passes over a whole record that clean it, find its streamwise axis and build its pyramid."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.axes.rotation import principal_axis
from analysis.cleaning import wake
from analysis.cleaning.weed import find_weed
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import runs
from analysis.trend import tides
from tidalgui.formatting import share
from tidalgui.importing.cache import Writer
from tidalgui.jobs import Task
from tidalgui.preparation import pyramid, qartod
from tidalgui.preparation._gauge import Gauge
from tidalgui.preparation.blocks import BLOCK_S as BLOCK_S
from tidalgui.preparation.blocks import CHUNK as CHUNK
from tidalgui.preparation.blocks import Blocks, Chunk, Outline, first_look, over_chunks
from tidalgui.preparation.blocks import T as T
from tidalgui.preparation.cleaning import (
    REASONS,
    Cleaning,
    Flag,
    flags_of,
    is_averaged,
    spike_rule,
    with_marks,
)
from tidalgui.preparation.health import Health, Tested
from tidalgui.preparation.mending import Wrapped
from tidalgui.preparation.point import Point
from tidalgui.preparation.quality_checks import lights, worst
from tidalgui.preparation.steadiness import steadiness

STRIP_BINS = 240
REMOVAL_BIN = 256
"""One of `pyramid.BINS`, whose times it shares."""
_MIN_BENCH_M_S = 0.2
"""A slower mean flow may point anywhere, as at slack water."""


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
    crossings_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Start and end of each crossing of a boat under way."""
    spoilt_s: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """Start and end of each spell that was recorded in place, and lost to weed or to a poor echo."""


@dataclass(frozen=True)
class _Cleaned:
    """What the survey keeps of a chunk. The means take no account of the user's marks."""

    tally: Ints
    """Samples by bin of the strip, and by Flag."""
    removed: dict[Flag, Ints]
    """For each reason that occurs, the samples in each `REMOVAL_BIN`."""
    good_bits: NDArray[np.uint8]
    usable: Mask
    sound: Mask
    """The blocks that would be usable without the marks."""
    spoilt: Mask
    mean_velocity: Floats
    roughness: Floats


def survey(
    point: Point, cleaning: Cleaning, writer: Writer, task: Task, wrapped: Wrapped | None = None
) -> None:
    """Write the `flags`, their counts, the pyramid and the Survey. `wrapped` tells of the samples as recorded."""
    record = point.samples.record
    looked = first_look(point.samples, task.part(0, 0.1))
    blocks, outline = looked.kept("blocks", Blocks), looked.kept("outline", Outline)
    parts = _clean(point, cleaning, blocks, writer, task.part(0.1, 0.8))
    usable, sound = (np.concatenate([getattr(part, name) for part in parts]) for name in ("usable", "sound"))
    means = np.concatenate([part.mean_velocity for part in parts], axis=1)
    mean_velocity, time_s = means[:, usable], blocks.time_s[usable]
    axis = principal_axis(mean_velocity)
    _draw(point, axis, parts, writer, task.part(0.8, 1))

    away_s = outline.away_s if cleaning.out_of_water else outline.away_s[:0]
    steady, to_earth = steadiness(point.axes, blocks.start_s[usable])
    tally = np.sum([part.tally for part in parts], axis=0)
    roughness = np.concatenate([part.roughness for part in parts])
    health = Health(
        samples=record.n_samples,
        removed={reason: int(tally[:, flag].sum()) for flag, reason in REASONS.items()},
        gaps=outline.gaps,
        gap_s=outline.gap_s,
        fs_hz=outline.fs_hz,
        axes=point.axes.working,
        up=point.axes.up,
        range_m=point.range_m,
        has_correlation=point.has("corr"),
        steadiness=steady,
        wrap_share=wrapped.share if wrapped else 0.0 if outline.has_beams else None,
        wrap_size=wrapped.size if wrapped else 0.0,
        of_velocity="velocity" in record.traits,
        unwrapped=wrapped is not None and cleaning.unwrap,
        bursts=outline.bursts,
        wake=_wake(blocks.time_s[sound], means[:, sound], roughness[sound], axis),
        tests=tuple(Tested.of(m) for m in qartod.sampled_measures(point, cleaning, away_s)),
        spike_rule=spike_rule(record, cleaning),
        notes=_notes(point, cleaning),
        under_way="vessel" in record.traits,
        strip=_strip(tally),
        suspect_tilt=cleaning.suspect_tilt,
        gauge_fault=_gauge(point).fault,
        battery_v=_battery_v(point),
        is_flow_vertical=record.kind == "profiler" and _is_vertical(mean_velocity),
    )
    health = replace(health, worst_check=worst(lights(record, health)))
    streamwise = axis @ mean_velocity
    across = mean_velocity[1] * axis[0] - mean_velocity[0] * axis[1] if len(axis) > 1 else 0 * streamwise
    if record.probes and not record.probes.casts:
        streamwise = tides.unfolded(time_s, streamwise)
    bearing = to_earth @ axis if to_earth is not None and health.axes == "inst" else axis
    spoilt = runs(np.concatenate([part.spoilt for part in parts]))
    surveyed = Survey(
        health=health,
        axis=axis,
        bearing=bearing[:2],
        flood_sign=tides.flood_sign(time_s, streamwise, blocks.pressure[usable]),
        start_s=blocks.start_s[usable],
        end_s=blocks.end_s[usable],
        streamwise=streamwise,
        slack_s=tides.slack_times(time_s, streamwise),
        away_s=away_s,
        across=across,
        crossings_s=point.axes.crossings_s(),
        spoilt_s=np.column_stack((blocks.start_s[spoilt[:, 0]], blocks.end_s[spoilt[:, 1] - 1])),
    )
    writer.keep("survey", surveyed)


def _clean(point: Point, cleaning: Cleaning, blocks: Blocks, writer: Writer, task: Task) -> list[_Cleaned]:
    record, unmarked = point.samples.record, replace(cleaning, marked="")
    task.report(0, "Cleaning")
    dry, transit = ((spells > 0) & cleaning.out_of_water for spells in (blocks.dry, blocks.transit))
    weed = np.zeros(dry.size, bool)
    if cleaning.weed and record.kind == "point" and not is_averaged(record):
        weed = find_weed(blocks.time_s, np.where(dry | transit, np.nan, blocks.velocity), blocks.correlation)

    def clean(chunk: Chunk) -> tuple[NDArray[np.uint8], _Cleaned]:
        first = np.searchsorted(blocks.start_s, chunk.time_s[0])
        chunk_blocks, velocity = (
            slice(first, first + chunk.firsts.size),
            point.velocity(chunk.start, chunk.stop),
        )
        unmarked_flags = flags_of(
            point,
            chunk.start,
            velocity,
            dry=np.repeat(dry[chunk_blocks], chunk.counts),
            transit=np.repeat(transit[chunk_blocks], chunk.counts),
            weed=np.repeat(weed[chunk_blocks], chunk.counts),
            cleaning=unmarked,
            checkpoint=task.checkpoint,
        )
        flags = with_marks(unmarked_flags, chunk.time_s, cleaning)
        sound, good = unmarked_flags == np.uint8(Flag.GOOD), flags == np.uint8(Flag.GOOD)
        roughness = np.full(chunk.firsts.size, np.nan)
        if record.kind == "point" and record.fs_hz >= wake.SLOWEST_HZ:
            roughness = wake.roughness(velocity, sound, chunk.firsts, fs_hz=record.fs_hz)
        is_sound = 2 * np.add.reduceat(sound, chunk.firsts, dtype=np.int32) >= chunk.counts
        muddled = (unmarked_flags == np.uint8(Flag.WEED)) | (unmarked_flags == np.uint8(Flag.LOW_CORRELATION))
        bad = np.flatnonzero(~good)
        return flags, _Cleaned(
            _tally(bad, flags[bad], chunk.time_s / record.duration_s),
            _removed(bad, flags[bad]),
            np.packbits(good),
            2 * np.add.reduceat(good, chunk.firsts, dtype=np.int32) >= chunk.counts,
            is_sound,
            ~is_sound & np.logical_or.reduceat(muddled, chunk.firsts),
            chunk.means(velocity, sound),
            roughness,
        )

    parts = []
    for flags, part in over_chunks(point.samples, clean, task):
        writer.append(flags=flags)
        parts.append(part)
    for flag in sorted({flag for part in parts for flag in part.removed}):
        none = np.zeros(CHUNK // REMOVAL_BIN, np.uint16)
        counts = np.concatenate([part.removed.get(flag, none) for part in parts])
        writer.append(**{removal_channel(flag): counts[: -(-record.n_samples // REMOVAL_BIN)]})
    return parts


def removal_channel(flag: Flag) -> str:
    """It counts the samples of each `REMOVAL_BIN` that were removed for this reason, and is absent if none were."""
    return f"removed{flag.value}"


def _removed(at: Ints, codes: NDArray[np.uint8]) -> dict[Flag, Ints]:
    """From the places of a chunk's bad samples, and their flags."""
    bins = at // REMOVAL_BIN
    return {
        Flag(code): np.bincount(bins[codes == code], minlength=CHUNK // REMOVAL_BIN).astype(np.uint16)
        for code in np.flatnonzero(np.bincount(codes)).tolist()
    }


def _gauge(point: Point) -> Gauge:
    return point.samples.entry.kept("gauge", Gauge) if point.has("gauge.text") else Gauge()


def _battery_v(point: Point) -> tuple[float, ...]:
    """The medians of the first and the last fiftieth of the readings."""
    if not point.has("sensor_battery"):
        return ()
    volts = point.samples.entry.read("sensor_battery").ravel()
    volts = volts[volts > 0]
    some = volts.size // 50 + 1
    return (float(np.median(volts[:some])), float(np.median(volts[-some:]))) if volts.size else ()


def _is_vertical(mean_velocity: Floats) -> bool:
    if len(mean_velocity) < 3 or mean_velocity.size == 0:
        return False
    level, vertical = np.median(np.hypot(*mean_velocity[:2])), abs(np.median(mean_velocity[2]))
    return bool(vertical > max(level, _MIN_BENCH_M_S / np.sqrt(2)))


def _notes(point: Point, cleaning: Cleaning) -> tuple[str, ...]:
    record, notes = point.samples.record, list(point.axes.notes)
    notes += filter(None, (record.stamp_note, _gauge(point).note))
    if point.has("file_flag"):
        given = point.samples.entry.read("file_flag", step=record.n_samples // CHUNK + 1)
        bad = np.isin(given, (qartod.SUSPECT, qartod.FAIL)).mean()
        if bad:
            done = "They are left out" if cleaning.file_flags else "They are used all the same, as set"
            notes.append(
                f"The file's own flags mark {share(bad)} of all its values as suspect or bad. {done}."
            )
    return tuple(notes)


def _tally(at: Ints, codes: NDArray[np.uint8], through: Floats) -> Ints:
    """As for `_removed`. `through` is how far through the record each sample lies, from 0 to 1."""
    edges = np.append(np.searchsorted(through, np.arange(STRIP_BINS) / STRIP_BINS), through.size)
    edges[0] = 0
    bins = np.searchsorted(edges, at, "right") - 1
    tally = np.bincount(bins * len(Flag) + codes, minlength=STRIP_BINS * len(Flag)).reshape(STRIP_BINS, -1)
    tally[:, Flag.GOOD] = np.diff(edges) - tally.sum(axis=1)
    return tally


def _strip(tally: Ints) -> dict[str, tuple[float, ...]]:
    shares = np.round(tally / np.maximum(tally.sum(axis=1, keepdims=True), 1), 5)
    names = {Flag.GOOD: Health.KEPT, **REASONS}
    return {name: tuple(shares[:, flag].tolist()) for flag, name in names.items() if tally[:, flag].any()}


def _wake(time_s: Floats, mean_velocity: Floats, roughness: Floats, axis: Floats) -> wake.Wake | None:
    """Along an axis of its own, which the user's marks do not move. Its sign is that of the survey's."""
    unmarked_axis = principal_axis(mean_velocity)
    return wake.find_wake(
        time_s, (unmarked_axis if unmarked_axis @ axis >= 0 else -unmarked_axis) @ mean_velocity, roughness
    )


def _draw(point: Point, axis: Floats, parts: list[_Cleaned], writer: Writer, task: Task) -> None:
    def draw(chunk: Chunk) -> dict[str, NDArray[Any]]:
        along = np.einsum("i,ij->j", axis.astype(np.float32), point.velocity(chunk.start, chunk.stop))
        good = np.unpackbits(parts[chunk.start // CHUNK].good_bits, count=along.size).view(bool)
        series = pyramid.split(along, good, point.samples.optional("pressure", chunk.start, chunk.stop))
        channels = pyramid.levels(chunk.time_s, series)
        # Motion correction is too slow to work out again at every move of the pointer.
        return channels | {"streamwise": along} if point.axes.corrects_motion else channels

    task.report(0, "Drawing the timeline")
    for channels in over_chunks(point.samples, draw, task):
        writer.append(**channels)
