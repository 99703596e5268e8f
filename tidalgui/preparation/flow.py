"""One segment's samples, as the studies get them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis import gaps
from analysis._released import keep_released_names
from analysis.axes.frames import TURN_OVER
from analysis.axes.rotation import FlowFrame, flow_frame
from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.trend.slow import turning
from tidalgui.formatting import duration
from tidalgui.preparation.cleaning import REASONS, Cleaning, Flag
from tidalgui.preparation.point import Point

MIN_SEGMENT_SAMPLES = 8
MAX_SEGMENT_SAMPLES = 1 << 24
_MIN_PRESSURE_FRACTION = 0.8
_MIN_STEADINESS = 0.3


@dataclass(frozen=True)
class Flow:
    """Cleaned velocity on a regular grid, turned to its own mean flow, with w upward if that is known."""

    start_s: float
    fs_hz: float
    velocity: Floats
    """Rows u, v, w (as many as were measured), with NaN in the gaps that stay open."""
    filled: Mask
    frame: FlowFrame
    pressure: Floats | None = None
    """In dbar, on the same grid."""
    doppler: bool = False
    """Whether it is known to come from a Doppler instrument, whose white noise is then no test signal."""
    turning: Floats | None = None
    """If the axes follow the current: the angle of u from the frame's, in radians towards its v."""


def flow_between(
    point: Point, start: int, flags: NDArray[np.uint8], cleaning: Cleaning, fs_hz: float
) -> Flow:
    """From the samples that `flags` describe. Raises Unsupported, with the reason, if they will not do."""
    good, samples = flags == np.uint8(Flag.GOOD), point.samples
    if np.count_nonzero(good) < MIN_SEGMENT_SAMPLES:
        raise Unsupported(_too_few(flags))
    lead, trail = int(good.argmax()), int(good[::-1].argmax())
    start, stop, good = start + lead, start + good.size - trail, good[lead : good.size - trail]
    span_s = float(samples.time(stop - 1, stop)[0] - samples.time(start, start + 1)[0])
    if span_s * fs_hz > MAX_SEGMENT_SAMPLES:
        limit = duration(MAX_SEGMENT_SAMPLES / fs_hz)
        raise Unsupported(f"At this rate a segment can be at most {limit} long. Split it into half tides.")
    time_s = samples.time(start, stop)
    positions = gaps.grid_positions(time_s, fs_hz)
    if abs(positions[-1] - span_s * fs_hz) > 2 + 0.01 * positions[-1]:
        raise Unsupported(f"The samples here are not evenly spaced at {fs_hz:.4g} Hz, as the analyses need.")
    measured = point.velocity(start, stop)
    good &= np.isfinite(measured).all(axis=0)
    if not good.any():
        raise Unsupported("The attitude is missing throughout the segment.")
    upright = TURN_OVER if point.axes.upside_down and len(measured) == 3 else np.eye(len(measured))
    velocity: Floats = measured.astype(np.float64)
    bad = np.flatnonzero(~good)
    velocity[:, bad] = 0
    frame = flow_frame(upright @ velocity.sum(axis=1) / (good.size - bad.size))
    velocity = frame.matrix @ upright @ velocity
    velocity[:, bad] = np.nan
    velocity = gaps.on_grid(velocity, positions, copy=False)
    filled = gaps.short_gaps(np.isnan(velocity[0]), max_gap=int(cleaning.max_gap_s * fs_hz + 0.75))
    for row in velocity:
        gaps.fill_in_place(row, filled, method=cleaning.fill, mean_samples=max(5, round(2 * fs_hz)))
    velocity.flags.writeable = False
    pressure = _pressure(samples.optional("pressure", start, stop), positions, np.isfinite(velocity[0]))
    doppler = point.cell is not None or point.has("corr") or point.has("amp")
    return Flow(float(time_s[0]), fs_hz, velocity, filled, frame, pressure, doppler)


def following(flow: Flow) -> Flow:
    """With axes that turn with the current, if it does turn."""
    angle = turning(flow.velocity, fs_hz=flow.fs_hz)
    if angle is None:
        return flow
    if np.nanmean(np.cos(angle)) < _MIN_STEADINESS:
        # The current goes right round, so its mean tells nothing of the plane that it flows in.
        level = flow_frame(np.eye(len(flow.velocity))[0])
        flow = replace(flow, velocity=flow.frame.matrix.T @ flow.velocity, frame=level)
        angle = turning(flow.velocity, fs_hz=flow.fs_hz)
        if angle is None:
            return flow
    u, v, *w = flow.velocity
    cos, sin = np.cos(angle), np.sin(angle)
    velocity = np.array([cos * u + sin * v, cos * v - sin * u, *w])
    velocity.flags.writeable = False
    return replace(flow, velocity=velocity, turning=angle)


def _pressure(recorded: Floats | None, positions: Ints, known: Mask) -> Floats | None:
    """Known wherever the velocity is, unless too much of it is missing."""
    if recorded is None or np.isfinite(recorded).mean() < _MIN_PRESSURE_FRACTION:
        return None
    pressure = gaps.on_grid(recorded, positions)
    gaps.fill_in_place(pressure, known & np.isnan(pressure), method="interpolate")
    pressure[~known] = np.nan
    pressure.flags.writeable = False
    return pressure


def _too_few(flags: NDArray[np.uint8]) -> str:
    tally = np.bincount(flags, minlength=len(Flag))
    text = (
        f"The segment holds {tally[Flag.GOOD]:,} good samples, and at least {MIN_SEGMENT_SAMPLES} are needed."
    )
    if tally[1:].any():
        text += f" Most of the rest were removed as: {REASONS[Flag(1 + int(tally[1:].argmax()))].lower()}."
    return text


keep_released_names(__name__)
