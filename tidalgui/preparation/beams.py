"""A profiler's windows: its velocities along the beams, and its mean profiles."""

from dataclasses import dataclass, replace

import numpy as np

from analysis import gaps
from analysis.contract import Checkpoint, Floats, Ints, Unsupported
from analysis.epsilon.beams import beam_vectors
from analysis.trend.tides import smooth
from tidalgui.formatting import duration
from tidalgui.preparation import profile
from tidalgui.preparation.axes import INVALID_SPEED
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.health import COORDINATES
from tidalgui.readers.record import Record

SLACK_SPEED, SLACK_S = 0.2, 600.0
MOST_WINDOWS = 2000
NEXT_TIME = "At the next deployment, record every ping in beam coordinates, at 1 Hz or faster."


@dataclass(frozen=True)
class BeamWindow:
    """On regular grids, with NaN where masked."""

    slanted: Floats
    vertical: Floats | None
    upward: Floats
    """In instrument axes."""


def vectors_of(record: Record) -> Floats:
    """The slanted beams in instrument axes. Refuses a record in which they do not show the turbulence."""
    if record.fs_hz < 0.1 or (record.pings > 1 and record.fs_hz < 0.5):
        what = f"averages {record.pings} pings" if record.pings > 1 else "is alone"
        raise Unsupported(
            f"Each sample {what} in {duration(1 / record.fs_hz)}, which leaves no turbulence to measure. {NEXT_TIME}"
        )
    if record.coordinates != "beam":
        raise Unsupported(
            f"The record is in {COORDINATES[record.coordinates].lower()} coordinates, which mix beams that lie metres "
            f"apart and so lose the small eddies. {NEXT_TIME}"
        )
    matrix = np.array(record.geometry.beam_to_instrument or ())
    if len(matrix) < 3 or np.linalg.matrix_rank(matrix) < len(matrix):
        raise Unsupported("The record does not say how its beams lie. Open the instrument's own file.")
    return beam_vectors(matrix, second_vertical=record.geometry.convention == "nortek")


def vertical_rate(excerpt: Excerpt) -> float | None:
    """The vertical beam keeps its own time, which may be a multiple of the others'."""
    samples, fs_hz = excerpt.deployment.samples, excerpt.deployment.own_survey.health.fs_hz
    if "b5" not in samples.entry or (steps := np.diff(samples.entry.read("b5_time", 0, 512))).size == 0:
        return None
    ratio = 1 / max(float(np.median(steps)), 1e-3) / fs_hz
    return fs_hz * (round(ratio) if ratio > 0.75 else 1 / round(1 / ratio))


def beam_window(excerpt: Excerpt, start: int, stop: int, vertical_hz: float | None) -> BeamWindow:
    deployment = excerpt.deployment
    samples, axes, geometry = deployment.samples, deployment.point.axes, deployment.record.geometry
    least = deployment.preparation.cleaning.least_correlation(deployment.record)
    time_s, fs_hz = samples.time(start, stop), deployment.own_survey.health.fs_hz
    assert deployment.point.profiled is not None
    clear = np.where(
        excerpt.in_place(start, stop), deployment.point.profiled.read("clear", start, stop), -np.inf
    )

    def gridded(
        name: str, first: int, last: int, ranges: tuple[float, ...], times: Floats, rate: float
    ) -> Floats:
        velocity = samples.entry.read(name, first, last)
        reach = clear[np.minimum(np.searchsorted(time_s, times), clear.size - 1)]
        good = (np.abs(velocity) < INVALID_SPEED) & (np.array(ranges)[:, None] <= reach)
        if (correlation := samples.optional("corr" if name == "vel" else "b5_corr", first, last)) is not None:
            good &= ~(correlation < least)
        velocity[~good] = np.nan
        positions = gaps.grid_positions(times, rate)
        return velocity if positions[-1] + 1 == positions.size else gaps.on_grid(velocity, positions)

    vertical = None
    if vertical_hz is not None:
        first, last = (samples.index(t, "b5_time") for t in (time_s[0], time_s[-1] + 1 / fs_hz))
        if last > first:
            vertical = gridded(
                "b5",
                first,
                last,
                geometry.b5_ranges_m,
                samples.entry.read("b5_time", first, last),
                vertical_hz,
            )[None]
    rows = axes.to_earth(time_s[:: max(1, time_s.size // 32)])[2]
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    upward = rows.mean(axis=1) if rows.size else np.array([0.0, 0.0, 1.0])
    return BeamWindow(gridded("vel", start, stop, geometry.ranges_m, time_s, fs_hz), vertical, upward)


def slack_windows(excerpt: Excerpt) -> Ints:
    """Around the two slack waters nearest to the excerpt, if its own flow is much faster."""
    survey = excerpt.deployment.survey
    time_s = (survey.start_s + survey.end_s) / 2
    speed = np.abs(smooth(time_s, survey.streamwise))
    own = speed[(time_s >= excerpt.start_s) & (time_s <= excerpt.end_s)]
    spells = gaps.runs(speed < min(SLACK_SPEED, own.max(initial=0) / 3))
    calmest = np.array([time_s[low + speed[low:high].argmin()] for low, high in spells])
    nearest = calmest[np.argsort(np.abs(calmest - (excerpt.start_s + excerpt.end_s) / 2))[:2]]
    around = (replace(excerpt, start_s=t - SLACK_S / 2, end_s=t + SLACK_S / 2) for t in nearest)
    return np.concatenate(
        [
            np.empty((0, 2), np.int64),
            *(part.windows(SLACK_S, pause_s=5, most=MOST_WINDOWS) for part in around),
        ]
    )


def mean_profiles(excerpt: Excerpt, window_s: float, checkpoint: Checkpoint) -> tuple[Floats, Floats]:
    """The middle of each window, and its mean horizontal velocity by component, cell and window."""
    deployment = excerpt.deployment
    assert deployment.point.profiled is not None
    windows = excerpt.windows(window_s, pause_s=window_s, most=50 * MOST_WINDOWS)
    if windows.size == 0:
        raise Unsupported("The segment holds no samples taken in place.")
    times, means, done = [], [], 0
    while done < len(windows):
        checkpoint()
        own = windows[done : max(done + 1, np.searchsorted(windows[:, 1], windows[done, 0] + profile.CHUNK))]
        start, stop, done = int(own[0, 0]), int(own[-1, 1]), done + len(own)
        clear = np.where(
            excerpt.in_place(start, stop), deployment.point.profiled.read("clear", start, stop), -np.inf
        )
        velocity = profile.masked(deployment.point.axes, deployment.preparation.cleaning, clear, start, stop)
        known, firsts = np.isfinite(velocity), own[:, 0] - start
        counts = np.add.reduceat(known, firsts, axis=-1, dtype=np.int32)
        sums = np.add.reduceat(np.where(known, velocity, 0), firsts, axis=-1, dtype=np.float64)
        means.append(sums / np.where(2 * counts > np.diff(own)[:, 0], counts, np.nan))
        times.append(
            deployment.samples.time(start, stop)[np.subtract(own, [start, start + 1], dtype=np.intp)].mean(
                axis=1
            )
        )
    return deployment.placement.on_timeline(np.concatenate(times)), np.concatenate(means, axis=-1)
