"""A source made ready for work: imported, cleaned and surveyed."""

from dataclasses import dataclass, replace

import numpy as np

from analysis import gaps
from analysis.contract import Floats, Mask, Unsupported
from analysis.rotation import FlowFrame, flow_frame
from tidalgui.formatting import duration
from tidalgui.jobs import Task
from tidalgui.project import cache, pyramid
from tidalgui.project.cleaning import REASONS, Cleaning, Flag
from tidalgui.project.pyramid import Trace
from tidalgui.project.samples import Samples, import_source
from tidalgui.project.source import Source
from tidalgui.project.survey import Survey, survey

MIN_SEGMENT_SAMPLES = 64
MAX_SEGMENT_SAMPLES = 1 << 24


@dataclass(frozen=True)
class Flow:
    """One segment's cleaned velocity on a regular grid, turned to its own mean flow."""

    start_s: float
    fs_hz: float
    velocity: Floats
    """Rows u, v, w (as many as were measured), with NaN in the gaps that stay open."""
    filled: Mask
    frame: FlowFrame


class Deployment:
    """Read-only, so the window and the workers can share it."""

    def __init__(self, samples: Samples, cleaning: Cleaning, surveyed: cache.Entry) -> None:
        self.samples, self.cleaning, self._surveyed = samples, cleaning, surveyed
        self.record, self.source = samples.record, samples.source
        self.survey = surveyed.kept("survey", Survey)

    def trace(self, start_s: float, end_s: float, pixels: int) -> Trace:
        """Streamwise velocity and pressure, in enough detail for so many pixels."""
        start = max(self.samples.index(start_s) - 1, 0)
        stop = min(self.samples.index(end_s) + 1, self.record.n_samples)
        if (size := pyramid.bin_for(stop - start, pixels)) > 1:
            return pyramid.read(self._surveyed, start, stop, size, fs_hz=self.record.fs_hz)
        series = pyramid.split(
            self.survey.axis @ self.samples.velocity(start, stop),
            self._surveyed.read("flags", start, stop) == Flag.GOOD,
            self.samples.optional("pressure", start, stop),
        )
        return pyramid.lifted(self.samples.time(start, stop), series, 1.5 / self.record.fs_hz)

    def reading(self, time_s: float, within_s: float) -> tuple[float, float, str] | None:
        """Streamwise velocity, pressure and any reason for removal at the nearest sample; None in a gap."""
        first = max(self.samples.index(time_s) - 1, 0)
        distance = np.abs(self.samples.time(first, first + 2) - time_s)
        if distance.min() > max(within_s, 1 / self.record.fs_hz):
            return None
        at = first + int(distance.argmin())
        pressure = self.samples.optional("pressure", at, at + 1)
        return (
            float(self.survey.axis @ self.samples.velocity(at, at + 1)[:, 0]),
            float("nan") if pressure is None else float(pressure[0]),
            REASONS.get(Flag(self._surveyed.read("flags", at, at + 1)[0]), ""),
        )

    def flow(self, start_s: float, end_s: float) -> Flow:
        """The good samples between two times. Raises Unsupported, with the reason, if they will not do."""
        fs_hz = self.survey.health.fs_hz
        start, stop = self.samples.index(start_s), self.samples.index(end_s)
        flags = self._surveyed.read("flags", start, stop)
        good = flags == Flag.GOOD
        if good.sum() < MIN_SEGMENT_SAMPLES:
            raise Unsupported(_too_few(flags))
        lead, trail = int(good.argmax()), int(good[::-1].argmax())
        start, stop, good = start + lead, stop - trail, good[lead : good.size - trail]
        span_s = float(self.samples.time(stop - 1, stop)[0] - self.samples.time(start, start + 1)[0])
        if span_s * fs_hz > MAX_SEGMENT_SAMPLES:
            limit = duration(MAX_SEGMENT_SAMPLES / fs_hz)
            raise Unsupported(
                f"At this rate a segment can be at most {limit} long. Split it into half tides."
            )
        time_s = self.samples.time(start, stop)
        positions = gaps.grid_positions(time_s, fs_hz)
        if abs(positions[-1] - span_s * fs_hz) > 2 + 0.01 * positions[-1]:
            raise Unsupported(
                f"The samples here are not evenly spaced at {fs_hz:g} Hz, as the analyses need."
            )
        measured = self.samples.velocity(start, stop)
        frame = flow_frame(np.mean(measured, axis=1, where=good, dtype=np.float64))
        velocity = gaps.on_grid(frame.matrix @ np.where(good, measured, np.nan), positions)
        filled = gaps.short_gaps(np.isnan(velocity[0]), max_gap=int(self.cleaning.max_gap_s * fs_hz + 0.5))
        for row in velocity:
            row[:] = gaps.fill(row, filled, method=self.cleaning.fill, mean_samples=max(5, round(2 * fs_hz)))
        velocity.flags.writeable = False
        return Flow(float(time_s[0]), fs_hz, velocity, filled, frame)


def open_deployment(source: Source, cleaning: Cleaning, task: Task) -> Deployment:
    samples = import_source(source, task.part(0, 0.4))
    # Filling happens segment by segment, so its settings do not call for a new survey.
    path = cache.entry("survey", samples.source.identity, replace(cleaning, fill="interpolate", max_gap_s=0))
    if (entry := cache.Entry.reopened(path)) is None:
        with cache.writing(path) as writer:
            survey(samples, cleaning, writer, task.part(0.4, 1))
        entry = cache.Entry(path)
    return Deployment(samples, cleaning, entry)


def _too_few(flags: np.typing.NDArray[np.uint8]) -> str:
    tally = np.bincount(flags, minlength=len(Flag))
    text = (
        f"The segment holds {tally[Flag.GOOD]:,} good samples, and at least {MIN_SEGMENT_SAMPLES} are needed."
    )
    if tally[1:].any():
        reason = Flag(1 + int(tally[1:].argmax()))
        text += f" Most of the rest were removed as: {REASONS[reason].lower()}."
    return text
