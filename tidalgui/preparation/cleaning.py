"""The reason given to each sample that the cleaning removes."""

import enum
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.cleaning._boundary import break_range
from analysis.cleaning._gauge import MIN_STUCK_S
from analysis.cleaning._strays import among_failures, find_stranded, find_wild_spells
from analysis.cleaning.despike import find_spikes, find_stuck
from analysis.cleaning.excursions import find_excursions, steps_allowed
from analysis.contract import Checkpoint, Floats, Mask
from tidalgui.preparation.axes import Axes
from tidalgui.preparation.cleaning_settings import Cleaning as Cleaning
from tidalgui.preparation.cleaning_settings import is_averaged as is_averaged
from tidalgui.preparation.cleaning_settings import marks_text as marks_text
from tidalgui.preparation.point import Point
from tidalgui.readers.probe_blocks import CAST_SPEED
from tidalgui.readers.record import Record

STUCK_SAMPLES, _MIN_STUCK_AVERAGES = 64, 12
SLOWEST_DESPIKED_HZ = 0.02
"""In slower records the tide itself changes within the local median, and phase space would take it for spikes."""
CELL_SPIKES = "cell_spikes"
"""The channel that marks the spikes in every cell of an averaged profile."""


class Flag(enum.IntEnum):
    """Why a sample is not used. Each sample has the first reason that applies."""

    GOOD = 0
    MISSING = 1
    OUT_OF_WATER = 2
    TRANSIT = 3
    STUCK = 4
    LOW_CORRELATION = 5
    WEAK_ECHO = 6
    SPIKE = 7
    MARKED = 8
    BOUNDARY = 9
    WEED = 10
    FLAGGED_IN_FILE = 11
    TOO_FAST = 12
    FEW_PINGS = 13
    BEAMS_DISAGREE = 14


REASONS = {
    Flag.STUCK: "Stuck sensor",
    Flag.OUT_OF_WATER: "Out of water",
    Flag.TRANSIT: "Lowering and recovery",
    Flag.MARKED: "Marked bad",
    Flag.BOUNDARY: "Surface, side lobe",
    Flag.MISSING: "No value",
    Flag.FLAGGED_IN_FILE: "Flagged in the file",
    Flag.LOW_CORRELATION: "Low correlation",
    Flag.WEAK_ECHO: "Weak echo",
    Flag.FEW_PINGS: "Too few good pings",
    Flag.BEAMS_DISAGREE: "Beams disagree",
    Flag.WEED: "Weed on the probe",
    Flag.TOO_FAST: "Impossible speed",
    Flag.SPIKE: "Spikes",
}


def flags_of(
    point: Point,
    start: int,
    velocity: Floats,
    *,
    dry: Mask,
    transit: Mask,
    cleaning: Cleaning,
    checkpoint: Checkpoint,
    weed: Mask | None = None,
) -> NDArray[np.uint8]:
    """One Flag for each sample of a chunk that begins at sample `start`."""
    flags = np.zeros(velocity.shape[1], np.uint8)
    stop, record = start + flags.size, point.samples.record
    time_s = point.samples.time(start, stop)

    def mark(where: Mask | np.bool_, flag: Flag) -> None:
        if where.any():
            flags[where & (flags == 0)] = flag

    if "velocity" in record.traits:
        stuck = find_stuck(point.recorded("vel", start, stop), samples=_stuck_samples(record))
        # An impossible speed is named as that, however steady it is.
        stuck[stuck] = speed_of(velocity[:, stuck]) <= cleaning.most_speed(record)
        mark(stuck, Flag.STUCK)
    elif record.probes and record.probes.casts and cleaning.out_of_water:
        # Between casts the body waits, or is hauled back with its probes in its own wake.
        mark(~(velocity[0] > CAST_SPEED), Flag.TRANSIT)
    mark(dry, Flag.OUT_OF_WATER)
    mark(transit, Flag.TRANSIT)
    mark(point.beyond_boundary(start, stop), Flag.BOUNDARY)
    mark(~np.isfinite(velocity).all(axis=0), Flag.MISSING)
    for flag, failed in _failed_diagnostics(point, cleaning, start, stop):
        mark(failed, flag)
    if weed is not None:
        mark(weed, Flag.WEED)
    if "velocity" in record.traits:
        mark(_too_fast(velocity, flags == 0, record, cleaning), Flag.TOO_FAST)
        if cleaning.despike:
            checkpoint()
            tested = np.where(flags == 0, velocity, np.nan) if flags.any() else velocity
            mark(spikes_in(tested, time_s, record, cleaning), Flag.SPIKE)
    return with_marks(flags, time_s, cleaning)


def _stuck_samples(record: Record) -> int:
    """How many samples without a change mean a stuck sensor. Among averages, those of three hours are enough."""
    return int(np.clip(MIN_STUCK_S * record.fs_hz, _MIN_STUCK_AVERAGES, STUCK_SAMPLES))


def with_marks(flags: NDArray[np.uint8], time_s: Floats, cleaning: Cleaning) -> NDArray[np.uint8]:
    """Marks are laid over the other flags, so that one changes nothing outside itself."""
    for first_s, last_s in cleaning.marks:
        marked = (time_s >= first_s) & (time_s <= last_s)
        if marked.any():
            away = (flags == Flag.OUT_OF_WATER) | (flags == Flag.TRANSIT)
            flags = np.where(marked & ~away, np.uint8(Flag.MARKED), flags)
    return flags


def speed_of(velocity: Floats) -> Floats:
    """From the first two components, or the only one."""
    return np.asarray(np.sqrt(np.square(velocity[:2]).sum(axis=0)))


def _too_fast(velocity: Floats, usable: Mask, record: Record, cleaning: Cleaning) -> Mask:
    """Speeds that no tide has come from a failed sensor, and so do the few among them that a tide could have."""
    failed = usable & (speed_of(velocity) > cleaning.most_speed(record))
    return among_failures(failed) if cleaning.max_speed is None else failed


def spikes_in(velocity: Floats, time_s: Floats, record: Record, cleaning: Cleaning) -> Mask:
    """Where any component has a spike. Components come first and time last."""
    fs_hz, threshold = record.fs_hz, cleaning.spike_threshold
    if cleaning.spike_method == "excursion":
        spikes = find_excursions(velocity, time_s, fs_hz=fs_hz, threshold=threshold)
    elif fs_hz < SLOWEST_DESPIKED_HZ:
        return np.zeros(velocity.shape[1:], bool)
    else:
        rows = velocity.reshape(-1, time_s.size)
        by_row = [find_spikes(row, fs_hz=fs_hz, threshold=threshold, time_s=time_s) for row in rows]
        spikes = np.reshape(by_row, velocity.shape)
    if is_averaged(record) or record.pings > 1:
        # One stray hardly moves a mean of fast samples, but among averages it can outweigh all the rest.
        spikes |= find_stranded(np.where(spikes, np.nan, velocity), time_s, fs_hz=fs_hz)
    if is_averaged(record):
        cells = velocity[:2].reshape(len(velocity[:2]), -1, time_s.size).swapaxes(0, 1)
        spikes[0] |= np.reshape([find_wild_spells(cell) for cell in cells], velocity.shape[1:])
    return np.asarray(spikes.any(axis=0))


def spike_rule(record: Record, cleaning: Cleaning) -> str:
    """What counts as a spike; empty if nothing does."""
    if not cleaning.despike or "velocity" not in record.traits:
        return ""
    if cleaning.spike_method == "excursion":
        steps = steps_allowed(record.fs_hz, cleaning.spike_threshold)
        return f"a jump away and back of over {steps:.3g} σ of the steps nearby"
    if record.fs_hz < SLOWEST_DESPIKED_HZ:
        return ""
    return f"outside phase-space ellipses of {cleaning.spike_threshold:g} × √(2 ln n) σ"


def error_velocity(point: Point, start: int, stop: int) -> Floats | None:
    """How far a profiler's beams disagree, where it has one to spare."""
    error = (
        point.axes.error_velocity(start, stop, point.cell)
        if point.samples.record.kind == "profiler"
        else None
    )
    return None if error is None else np.abs(error)


def rejected_cells(axes: Axes, cleaning: Cleaning, start: int, stop: int) -> Mask:
    """The cells of a profiler that fail a test of their own diagnostics, by cell and sample."""
    samples = axes.samples
    count = min(stop, samples.record.n_samples) - start
    rejected = np.zeros((len(samples.record.geometry.ranges_m), max(count, 0)), bool)
    for _, failed in _failed_diagnostics(Point(axes), cleaning, start, stop):
        rejected |= failed
    if CELL_SPIKES in samples.entry:
        rejected |= samples.entry.read(CELL_SPIKES, start, stop)[0].astype(bool)
    return rejected


def weakest(point: Point, name: str, start: int, stop: int) -> Floats:
    """The lowest value of a diagnostic among the beams that the velocity rests on."""
    values = point.axes.by_beam(name, start, stop, point.cell)
    return np.asarray(np.fmin.reduce(values, axis=0))


def _may_start_in_the_air(point: Point) -> bool:
    """Data centres list an upward ADCP's cells by depth, so the surface spoils the first and not the last."""
    record = point.samples.record
    is_listed = record.kind == "profiler" and is_averaged(record) and not point.has("amp")
    return is_listed and not point.axes.up and len(record.geometry.ranges_m) > 1


def _failed_diagnostics(
    point: Point, cleaning: Cleaning, start: int, stop: int
) -> Iterator[tuple[Flag, Mask]]:
    """For every cell of a profiler, if the point names none."""
    record = point.samples.record
    if point.has("file_flag") and cleaning.file_flags:
        given = point.recorded("file_flag", start, stop)[0]
        yield Flag.FLAGGED_IN_FILE, (given == 3) | (given == 4)  # QARTOD's suspect and fail
    if cleaning.mask_boundary and _may_start_in_the_air(point):
        velocity = point.samples.entry.read("vel", start, stop)[:2, ::-1]
        ranges_m = np.array(record.geometry.ranges_m)
        in_air = ranges_m[:, None] <= -break_range(velocity, -ranges_m[::-1])
        yield Flag.BOUNDARY, in_air if point.cell is None else in_air[point.cell]
    if point.has("corr"):
        yield Flag.LOW_CORRELATION, weakest(point, "corr", start, stop) < cleaning.least_correlation(record)
    if point.has("snr") and cleaning.min_snr > 0:
        yield Flag.WEAK_ECHO, weakest(point, "snr", start, stop) < cleaning.min_snr
    if point.has("percent_good") and (record.pings > 1 or is_averaged(record)):
        yield Flag.FEW_PINGS, weakest(point, "percent_good", start, stop) < cleaning.min_percent_good
    # A stray ping hardly moves the mean of a cell that is not analysed, and testing them all is slow.
    if point.cell is not None or record.pings > 1 or is_averaged(record):
        error = error_velocity(point, start, stop)
        if error is not None:
            yield Flag.BEAMS_DISAGREE, error > cleaning.most_error(record)
