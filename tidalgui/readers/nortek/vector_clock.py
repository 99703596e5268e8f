"""True times for Vector samples, which carry only a counter; the clock is written once a second."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.formatting import counted, duration

STAMP_TOLERANCE = 0.03
"""How far the samples between two stamps may stray from the nominal rate."""


@dataclass(frozen=True)
class Run:
    """Samples with none lost between them."""

    first: int
    lost_before: int
    """Samples missing since the previous run, judged by the counter and the bytes skipped."""
    burst_stamp: float | None
    """The time in the burst header, if one opened this run."""
    breaks: int = 0
    """How many burst headers and damaged places come before its first sample."""


@dataclass(frozen=True)
class Timing:
    """A piecewise-linear map from sample number to seconds after `start_epoch`."""

    samples: Floats
    seconds: Floats
    start_epoch: float | None
    warnings: tuple[str, ...]

    def of(self, numbers: Ints) -> Floats:
        return np.interp(numbers.astype(np.float64), self.samples, self.seconds)


def timing(
    runs: list[Run], total: int, stamp_at: Ints, stamp_breaks: Ints, stamps: Floats, fs_hz: float
) -> Timing:
    """Each stamp gives the time of the sample that follows it, numbered `stamp_at`."""
    possible = np.isfinite(stamps)
    bad = int((~possible).sum())
    # Just before a run, a stamp belongs to whichever side no break divides it from, the earlier if both.
    breaks = np.array([run.breaks for run in runs])
    stamp_run = np.searchsorted([run.first for run in runs], stamp_at - 1, side="right") - 1
    stamp_run += (stamp_run < 0) | (breaks[stamp_run] != stamp_breaks)
    stamp_run = np.minimum(stamp_run, len(runs) - 1)
    possible &= breaks[stamp_run] == stamp_breaks
    stamp_at, stamp_run, stamps = stamp_at[possible], stamp_run[possible], stamps[possible]
    bounds = np.searchsorted(stamp_run, np.arange(len(runs) + 1))
    stops = [run.first for run in runs[1:]] + [total]
    pieces: list[tuple[Floats, Floats]] = []
    shift, clocked, setbacks = 0.0, False, 0
    jumps: list[float] = []
    for run, stop, (low, high) in zip(runs, stops, pairwise(bounds), strict=True):
        at, time, dropped = _trusted(stamp_at[low:high], stamps[low:high], run, fs_hz)
        bad += dropped
        counted_on = pieces[-1][1][-1] + (run.lost_before + 1) / fs_hz if pieces else 0.0
        if at.size == 0 and run.burst_stamp is not None and np.isfinite(run.burst_stamp):
            # Sampling starts about a second after the burst header is written.
            at, time = np.array([run.first]), np.array([run.burst_stamp + 1.0])
        if at.size == 0:
            pieces.append(_piece(np.array([run.first]), np.array([counted_on]), run.first, stop, fs_hz))
            continue
        cuts = np.flatnonzero(~_agree(np.diff(at), np.diff(time), fs_hz)) + 1
        jumps += np.abs(np.diff(time) - np.diff(at) / fs_hz)[cuts - 1].tolist()
        edges = [run.first, *at[cuts], stop]
        for own_at, own_time, (first, end) in zip(
            np.split(at, cuts), np.split(time, cuts), pairwise(edges), strict=True
        ):
            if end <= first:
                continue
            samples, seconds = _piece(own_at, own_time + shift, first, end, fs_hz)
            if pieces and not clocked:
                pieces = [(n, t + seconds[0] - counted_on) for n, t in pieces]
            elif pieces and (early := pieces[-1][1][-1] + 1 / fs_hz - seconds[0]) > 0.5 / fs_hz:
                if early > 0.5:
                    setbacks += 1
                    shift += early
                    seconds = seconds + early
                else:
                    seconds = np.maximum(seconds, seconds[0] + early + 0.9 * (samples - first) / fs_hz)
            clocked = True
            pieces.append((samples, seconds))
    samples, seconds = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    notes = []
    if not clocked:
        notes.append("The file holds no valid clock time; times are counted from the first sample.")
    if bad:
        notes.append(f"{counted(bad, 'impossible or stray clock stamp')} ignored.")
    if jumps:
        notes.append(
            f"The clock jumps {counted(len(jumps), 'time')} in the middle of sampling, "
            f"by {'up to ' if len(jumps) > 1 else ''}{duration(max(jumps))}."
        )
    if setbacks:
        notes.append(
            f"The clock goes back {counted(setbacks, 'time')}; later samples were moved {shift:,.1f} s on "
            "to keep them in order."
        )
    return Timing(samples, seconds - seconds[0], float(seconds[0]) if clocked else None, tuple(notes))


def _agree(samples: Ints, seconds: Floats, fs_hz: float) -> np.typing.NDArray[np.bool_]:
    # At a few hertz one sample more or less is a jump, not rounding.
    allowed = STAMP_TOLERANCE * samples + (1 if fs_hz >= 8 else 0)
    return np.asarray((np.abs(seconds * fs_hz - samples) <= allowed) & (seconds > 0))


def _trusted(at: Ints, time: Floats, run: Run, fs_hz: float) -> tuple[Ints, Floats, int]:
    """The stamps to time a run by, and how many were strays."""
    last_of_each = np.diff(at, append=at[-1:] + 1) > 0
    at, time = at[last_of_each], time[last_of_each]
    # The first stamp of a burst is written at some point within its second, before sampling starts.
    if run.burst_stamp is not None and at.size > 1 and at[1] - at[0] < fs_hz and time[1] - time[0] == 1:
        at, time = at[1:], time[1:]
    if at.size < 3:
        return at, time, 0
    fits = _agree(np.diff(at), np.diff(time), fs_hz)
    stray = ~np.append(fits, False) & ~np.insert(fits, 0, False)
    if stray.all():
        return at[:1], time[:1], at.size - 1
    return at[~stray], time[~stray], int(stray.sum())


def _piece(at: Ints, time: Floats, first: int, stop: int, fs_hz: float) -> tuple[Floats, Floats]:
    """Knots for samples `first` to `stop`, carried past the outer stamps at the nominal rate."""
    samples = np.unique(np.concatenate(([first, stop - 1], at[(at > first) & (at < stop - 1)]), dtype=float))
    return samples, np.interp(samples, at, time) + (samples - np.clip(samples, at[0], at[-1])) / fs_hz
