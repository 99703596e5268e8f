"""A profiler's windows: its velocities along the beams, and its mean profiles."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numba
import numpy as np

from analysis import gaps
from analysis._released import keep_released_names
from analysis.beams._reduction import BeamWindow as BeamWindow
from analysis.beams._rocking import rocks
from analysis.contract import Checkpoint, Floats, Ints, Unsupported
from analysis.epsilon.beams import beam_vectors
from analysis.trend.tides import smooth
from tidalgui.formatting import duration
from tidalgui.preparation import profile
from tidalgui.preparation.axes import INVALID_SPEED
from tidalgui.preparation.excerpt import Excerpt, batches
from tidalgui.preparation.health import COORDINATES
from tidalgui.readers.record import Record

SLACK_SPEED, SLACK_S = 0.2, 600.0
_MAX_WINDOWS = 2000
READ_PINGS = 8192
BIN = profile.BINS[1]
_ATTITUDES = 32
"""How many in each window give its tilt."""
NEXT_TIME = "At the next deployment, record every ping in beam coordinates, at 1 Hz or faster."


def vectors_of(record: Record) -> Floats:
    """The slanted beams in instrument axes. Refuses a record in which they do not show the turbulence."""
    if record.fs_hz < 0.1 or (record.pings > 1 and record.fs_hz < 0.5):
        what = f"averages {record.pings} pings" if record.pings > 1 else "is alone"
        raise Unsupported(
            f"Each sample {what} in {duration(1 / record.fs_hz)}, which leaves no turbulence to measure. {NEXT_TIME}"
        )
    if "vessel" in record.traits:
        raise Unsupported(
            "The profiler is on a moving boat, whose motion the beams cannot tell from turbulence."
        )
    matrix = np.array(record.geometry.beam_to_instrument or ())
    if record.coordinates != "beam" and not _turns_back(record):
        raise _mixed(record)
    if len(matrix) < 3 or np.linalg.matrix_rank(matrix) < len(matrix):
        raise Unsupported("The record does not say how its beams lie. Open the instrument's own file.")
    return beam_vectors(matrix, second_vertical=record.geometry.convention == "nortek")


def _turns_back(record: Record) -> bool:
    """Whether the components still hold each beam's own velocity: one for each beam, and none interpolated.

    An RDI matches its beams by height by taking the nearest cell of each, which mixes nothing.
    """
    geometry = record.geometry
    has_every_component = len(geometry.beam_to_instrument or ()) == len(record.components)
    return has_every_component and (geometry.convention == "rdi" or not geometry.bin_mapped)


def _mixed(record: Record) -> Unsupported:
    return Unsupported(
        f"The record is in {COORDINATES[record.coordinates].lower()} coordinates, which mix beams that lie metres "
        f"apart, and it lacks what would turn it back into beams. Open the instrument's own file if this is not it. "
        f"{NEXT_TIME}"
    )


def _along_beams(excerpt: Excerpt, start: int, stop: int, cell: int | None = None) -> Floats:
    """By beam, cell (unless one is chosen) and sample, whatever the axes in which they were recorded.

    A beam that failed is NaN for as long as it did.
    """
    record, axes = excerpt.deployment.record, excerpt.deployment.point.axes
    along = velocity = axes.recorded("vel", start, stop, cell)
    if record.coordinates != "beam":
        if "beam" not in axes.available:
            raise _mixed(record)
        velocity[~(np.abs(velocity) < INVALID_SPEED)] = np.nan
        along = np.ascontiguousarray(axes.converted(velocity, start, stop, "beam"), np.float32)
        # Where the instrument solved from three beams, only a dead one says which was left out.
        for beam in record.dead_beams or range(1, len(along) + 1):
            along[beam - 1, np.isnan(velocity[-1])] = np.nan
    if record.dead_beams:
        along[axes._lost(velocity, start, stop, cell)] = np.nan
    return along


def _slanted_at_cell(excerpt: Excerpt, start: int, stop: int) -> Floats:
    """By beam and sample, at the analysed cell."""
    deployment = excerpt.deployment
    velocity = _along_beams(excerpt, start, stop, deployment.point.cell).astype(np.float64)
    sound = deployment.point.axes.sound_factor(start, stop)
    return velocity if sound is None else velocity * sound


def _vertical_at_cell(excerpt: Excerpt, time_s: Floats) -> Floats | None:
    """The vertical beam's ping nearest each time, at the analysed range. None unless it has one for most."""
    deployment = excerpt.deployment
    samples, record, rate_hz = deployment.samples, deployment.record, vertical_rate(excerpt)
    ranges_m, range_m = np.array(record.geometry.b5_ranges_m), deployment.point.range_m or 0.0
    if rate_hz is None or rate_hz < deployment.own_survey.health.fs_hz or ranges_m.size < 2:
        return None
    cell, step_s = int(np.abs(ranges_m - range_m).argmin()), 1 / record.fs_hz
    first, last = (samples.index(t, "b5_time") for t in (time_s[0], time_s[-1] + step_s))
    if last <= first or abs(ranges_m[cell] - range_m) > ranges_m[1] - ranges_m[0]:
        return None
    fifth_s, velocity = (
        samples.entry.read("b5_time", first, last),
        samples.entry.read("b5", first, last)[cell],
    )
    good = np.abs(velocity) < INVALID_SPEED
    if (correlation := samples.optional("b5_corr", first, last)) is not None:
        good &= correlation[cell] >= deployment.preparation.cleaning.least_correlation(record)
    at = np.minimum(np.searchsorted(fifth_s, time_s - 1e-4 * step_s), fifth_s.size - 1)
    good = good[at] & (np.abs(fifth_s[at] - time_s) < step_s)
    return np.where(good, velocity[at].astype(np.float64), np.nan) if good.mean() > 0.5 else None


def vertical_rate(excerpt: Excerpt) -> float | None:
    """The vertical beam keeps its own time, which may be a multiple of the others'."""
    samples, fs_hz = excerpt.deployment.samples, excerpt.deployment.own_survey.health.fs_hz
    if "b5" not in samples.entry or (steps := np.diff(samples.entry.read("b5_time", 0, 512))).size == 0:
        return None
    ratio = 1 / max(float(np.median(steps)), 1e-3) / fs_hz
    return fs_hz * (round(ratio) if ratio > 0.75 else 1 / round(1 / ratio))


def beam_window(excerpt: Excerpt, start: int, stop: int, vertical_hz: float | None) -> BeamWindow:
    return next(beam_windows(excerpt, np.array([[start, stop]]), vertical_hz))


def beam_windows(excerpt: Excerpt, windows: Ints, vertical_hz: float | None) -> Iterator[BeamWindow]:
    return chain.from_iterable(beam_window_batches(excerpt, windows, vertical_hz))


def beam_window_batches(
    excerpt: Excerpt, windows: Ints, vertical_hz: float | None
) -> Iterator[list[BeamWindow]]:
    """Each beam as it was recorded, so that nothing here comes from a three-beam solution or from bin mapping."""
    deployment = excerpt.deployment
    samples, geometry = deployment.samples, deployment.record.geometry
    fs_hz = deployment.own_survey.health.fs_hz
    for batch in batches(windows, READ_PINGS):
        start, stop = int(batch[0, 0]), int(batch[-1, 1])
        time_s, clear = samples.time(start, stop), _clear(excerpt, start, stop)
        slanted = _along_beams(excerpt, start, stop)
        _mask(excerpt, slanted, samples.optional("corr", start, stop), geometry.ranges_m, clear)
        if (sound := deployment.point.axes.sound_factor(start, stop)) is not None:
            slanted *= sound
        step = max(1, int(np.diff(batch).min()) // _ATTITUDES)
        attitudes = deployment.point.axes.to_earth(time_s[::step])
        if vertical_hz is not None:
            first, last = (samples.index(t, "b5_time") for t in (time_s[0], time_s[-1] + 1 / fs_hz))
            fifth_s = samples.entry.read("b5_time", first, last)
            reach = clear[np.minimum(np.searchsorted(time_s, fifth_s), clear.size - 1)]
            fifth = samples.entry.read("b5", first, last)[None]
            _mask(excerpt, fifth, samples.optional("b5_corr", first, last), geometry.b5_ranges_m, reach)
            if sound is not None:
                fifth *= np.interp(fifth_s, time_s, sound)
        batch_windows = []
        for low, high in (batch - start).tolist():
            vertical = None
            if vertical_hz is not None:
                ends_s = np.array([time_s[low], time_s[high - 1] + 1 / fs_hz])
                fifth_pings = slice(*np.searchsorted(fifth_s, ends_s - 1e-4 / fs_hz))
                if fifth_s[fifth_pings].size:
                    vertical = _gridded(fifth[..., fifth_pings], fifth_s[fifth_pings], vertical_hz)
            looks, to_earth = attitudes[..., -(-low // step) : -(-high // step)], None
            rows = looks[2][:, np.isfinite(looks[2]).all(axis=0)]
            up = rows.mean(axis=1) if rows.size else np.array([0.0, 0.0, 1.0])
            if rocks(looks):
                to_earth = _gridded(deployment.point.axes.to_earth(time_s[low:high]), time_s[low:high], fs_hz)
            pings = _gridded(slanted[..., low:high], time_s[low:high], fs_hz)
            batch_windows.append(BeamWindow(pings, vertical, up, to_earth))
        yield batch_windows


def _clear(excerpt: Excerpt, start: int, stop: int) -> Floats:
    """How far from the head the cells can be trusted, at each sample."""
    profiled = excerpt.deployment.point.profiled
    assert profiled is not None
    return np.where(excerpt.in_place(start, stop), profiled.read("clear", start, stop), -np.inf)


def _mask(
    excerpt: Excerpt, velocity: Floats, correlation: Floats | None, ranges_m: tuple[float, ...], clear: Floats
) -> None:
    """In place: NaN where a velocity, by beam, cell and sample, is out of range or poorly correlated."""
    deployment = excerpt.deployment
    _blank_beyond(velocity, np.array(ranges_m), np.asarray(clear, np.float64), INVALID_SPEED)
    if correlation is not None:
        least = deployment.preparation.cleaning.least_correlation(deployment.record)
        weak = correlation < (math.ceil(least) if correlation.dtype.kind == "u" else least)
        if weak.any():
            np.copyto(velocity, np.nan, where=weak)


@numba.njit(nogil=True, cache=True)
def _blank_beyond(velocity: Floats, ranges_m: Floats, clear: Floats, invalid_speed: float) -> None:
    """In place: NaN for the cells that are out of the `clear` range, and for speeds that mark a bad ping."""
    for beam in range(len(velocity)):
        for cell in range(ranges_m.size):
            row, range_m = velocity[beam, cell], ranges_m[cell]
            for i in range(row.size):
                row[i] = (
                    row[i] if (abs(row[i]) < invalid_speed) & (range_m <= clear[i]) else np.float32(np.nan)
                )


def _gridded(velocity: Floats, time_s: Floats, fs_hz: float) -> Floats:
    return gaps.on_grid(velocity, gaps.grid_positions(time_s, fs_hz), copy=False)


def slack_windows(excerpt: Excerpt) -> Ints:
    """Around the two slack waters nearest to the excerpt, if its own flow is much faster."""
    survey = excerpt.deployment.survey
    time_s = (survey.start_s + survey.end_s) / 2
    speed = np.abs(smooth(time_s, survey.streamwise))
    segment_speed = speed[(time_s >= excerpt.start_s) & (time_s <= excerpt.end_s)]
    spells = gaps.runs(speed < min(SLACK_SPEED, segment_speed.max(initial=0) / 3))
    calmest = np.array([time_s[low + speed[low:high].argmin()] for low, high in spells])
    nearest = calmest[np.argsort(np.abs(calmest - (excerpt.start_s + excerpt.end_s) / 2))[:2]]
    around = (replace(excerpt, start_s=t - SLACK_S / 2, end_s=t + SLACK_S / 2) for t in nearest)
    return np.concatenate(
        [
            np.empty((0, 2), np.int64),
            *(part.windows(SLACK_S, pause_s=5, most=_MAX_WINDOWS) for part in around),
        ]
    )


def mean_profiles(excerpt: Excerpt, window_s: float, checkpoint: Checkpoint) -> tuple[Floats, Floats]:
    """The middle of each window, and its mean horizontal velocity by component, cell and window."""
    deployment = excerpt.deployment
    windows = excerpt.windows(window_s, pause_s=window_s, most=50 * _MAX_WINDOWS)
    if windows.size == 0:
        raise Unsupported("The segment holds no samples taken in place.")
    times, means = [], []
    long_windows = np.median(np.diff(windows)) >= BIN**2
    if long_windows:
        windows = windows[np.diff(windows)[:, 0] >= 2 * BIN]
    for batch in batches(windows, BIN * profile.CHUNK if long_windows else profile.CHUNK):
        checkpoint()
        start, stop = int(batch[0, 0]), int(batch[-1, 1])
        if long_windows:
            velocity, edges = _binned(excerpt, batch)
        else:
            cleaning, clear = deployment.preparation.cleaning, _clear(excerpt, start, stop)
            velocity, edges = (
                profile.masked(deployment.point.axes, cleaning, clear, start, stop),
                batch - start,
            )
        means.append(
            [gaps.mean_of_known(velocity[..., low:high], -1, least_share=0.5) for low, high in edges]
        )
        times.append(
            deployment.samples.time(start, stop)[np.subtract(batch, [start, start + 1], dtype=np.intp)].mean(
                axis=1
            )
        )
    return deployment.placement.on_timeline(np.concatenate(times)), np.concatenate(means).transpose(1, 2, 0)


def _binned(excerpt: Excerpt, windows: Ints) -> tuple[Floats, Ints]:
    """The means over each `BIN` samples that were stored on import, and the whole ones within each window."""
    deployment = excerpt.deployment
    assert deployment.point.profiled is not None
    edges = np.array([-(-windows[:, 0] // BIN), windows[:, 1] // BIN]).T
    first, last = int(edges[0, 0]), int(edges[-1, 1])
    stored = deployment.point.profiled.read(f"mean{BIN}", first, last)
    stored[:, ~excerpt.in_place(first * BIN, last * BIN).reshape(-1, BIN).all(axis=1)] = np.nan
    return stored.reshape(-1, len(deployment.record.geometry.ranges_m), last - first), edges - first


keep_released_names(__name__)
