"""One instrument made ready for work: imported, turned, cleaned and surveyed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.contract import Floats
from tidalgui.importing import cache
from tidalgui.importing.samples import Samples, import_source
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation import mending, profile, pyramid
from tidalgui.preparation.axes import Axes, Frame
from tidalgui.preparation.blocks import outline_of
from tidalgui.preparation.cleaning import CELL_SPIKES, REASONS, Cleaning, Flag
from tidalgui.preparation.flow import Flow, flow_between
from tidalgui.preparation.placement import Placement
from tidalgui.preparation.point import Point
from tidalgui.preparation.profile import Coverage, Height, Section
from tidalgui.preparation.pyramid import Trace
from tidalgui.preparation.survey import Survey, survey
from tidalgui.readers.record import Record


@dataclass(frozen=True)
class Preparation:
    """The settings that decide what the samples are."""

    cleaning: Cleaning = field(default_factory=Cleaning)
    frame: Frame = field(default_factory=Frame)
    height: Height = field(default_factory=Height)


@dataclass(frozen=True, eq=False)
class Deployment:
    """Read-only, so the window and the workers can share it. Its times are those of the timeline."""

    point: Point
    preparation: Preparation
    surveyed: cache.Entry
    own_survey: Survey
    placement: Placement = field(default_factory=Placement)

    @property
    def samples(self) -> Samples:
        return self.point.samples

    @property
    def record(self) -> Record:
        return self.samples.record

    @property
    def source(self) -> Source:
        return self.samples.source

    @cached_property
    def survey(self) -> Survey:
        unplaced, place = self.own_survey, self.placement.on_timeline
        return replace(
            unplaced,
            start_s=place(unplaced.start_s),
            end_s=place(unplaced.end_s),
            slack_s=place(unplaced.slack_s),
            crossings_s=place(unplaced.crossings_s),
        )

    def placed(self, placement: Placement) -> "Deployment":
        return self if placement == self.placement else replace(self, placement=placement)

    def _let_go(self) -> None:
        """For one of hundreds, which could not all keep their files open."""
        for entry in filter(None, (self.samples.entry, self.surveyed, self.point.profiled)):
            entry._let_go()

    def index(self, time_s: float) -> int:
        return self.samples.index(self.placement.own(time_s))

    def flags(self, start: int, stop: int) -> np.typing.NDArray[np.uint8]:
        return self.surveyed.read("flags", start, stop)

    def trace(self, start_s: float, end_s: float, pixels: int) -> Trace:
        """Streamwise velocity and pressure, in enough detail for so many pixels."""
        start, stop = max(self.index(start_s) - 1, 0), min(self.index(end_s) + 1, self.record.n_samples)
        if (size := pyramid.bin_for(stop - start, pixels)) > 1:
            trace = pyramid.read(self.surveyed, start, stop, size, fs_hz=self.record.fs_hz)
        else:
            good = self.flags(start, stop) == Flag.GOOD
            pressure = self.samples.optional("pressure", start, stop)
            series = pyramid.split(self._streamwise(start, stop), good, pressure)
            trace = pyramid.lifted(
                self.samples.time(start, stop),
                series,
                (1.5 if self.record.fs_hz > 0.01 else 3) / self.record.fs_hz,
            )
        return replace(trace, time_s=self.placement.on_timeline(trace.time_s))

    def section(self, start_s: float, end_s: float, pixels: int) -> Section | None:
        """For a profiler, the streamwise velocity at every height."""
        if self.point.profiled is None:
            return None
        span_s = self.placement.own(start_s), self.placement.own(end_s)
        unplaced = profile.section(
            self.point.axes,
            self.preparation.cleaning,
            self.point.profiled,
            self.own_survey.axis,
            *span_s,
            pixels,
        )
        away = (
            np.searchsorted(self.own_survey.away_s.ravel(), np.linspace(*span_s, pixels), side="right") % 2
            == 1
        )
        return Section(start_s, end_s, np.where(away, np.nan, unplaced.velocity))

    def reading(self, time_s: float, within_s: float) -> tuple[float, float, str] | None:
        """Streamwise velocity, pressure and any reason for removal at the nearest sample; None in a gap."""
        first = max(self.index(time_s) - 1, 0)
        distance = np.abs(self.samples.time(first, first + 2) - self.placement.own(time_s))
        if distance.min() > max(within_s, 1 / self.record.fs_hz):
            return None
        at = first + int(distance.argmin())
        pressure = self.samples.optional("pressure", at, at + 1)
        reason = REASONS.get(Flag(self.flags(at, at + 1)[0]), "")
        return (
            float(self._streamwise(at, at + 1)[0]),
            float("nan") if pressure is None else float(pressure[0]),
            reason,
        )

    def flow(self, start_s: float, end_s: float, frame: Frame | None = None) -> Flow:
        """The good samples between two times. Another `frame` gives the same samples turned its way."""
        point = self.point if frame is None else replace(self.point, axes=Axes(self.samples, frame))
        start, stop = self.index(start_s), self.index(end_s)
        unplaced = flow_between(
            point, start, self.flags(start, stop), self.preparation.cleaning, self.own_survey.health.fs_hz
        )
        return replace(
            unplaced,
            start_s=self.placement.on_timeline(unplaced.start_s),
            fs_hz=unplaced.fs_hz / self.placement.scale,
        )

    def _streamwise(self, start: int, stop: int) -> Floats:
        if "streamwise" in self.surveyed:
            return self.surveyed.read("streamwise", start, stop)
        return np.asarray(self.own_survey.axis @ self.point.velocity(start, stop))


def open_deployment(source: Source, preparation: Preparation, task: Task) -> Deployment:
    return prepared(import_source(source, task.part(0, 0.4)), preparation, task.part(0.4, 1))


def prepared(samples: Samples, preparation: Preparation, task: Task) -> Deployment:
    cleaning = preparation.cleaning
    outline = outline_of(samples, task.part(0, 0.15))
    repaired = mending.unwrapped(samples, outline, task.part(0.15, 0.25))
    wrapped = repaired.entry.kept("wrapped", mending.Wrapped) if outline.wrap else None
    samples = mending.screened(
        repaired if cleaning.unwrap else samples, cleaning, outline, task.part(0.25, 0.25)
    )
    samples = mending._gauged(samples, outline, task.part(0.25, 0.25), up=Axes(samples, preparation.frame).up)
    identity, axes = samples.source.identity, Axes(samples, preparation.frame)
    point, ranges = Point(axes), samples.record.geometry.ranges_m
    # Filling happens segment by segment, so its settings call for no new survey.
    unfilled = replace(cleaning, fill="interpolate", max_gap_s=0)
    if ranges:
        away_s = outline.away_s if cleaning.out_of_water else None
        profiled = cache.made(
            cache.entry("profile", identity, preparation.frame, _of_cells(unfilled, samples)),
            lambda writer: profile.profile(axes, cleaning, writer, task.part(0.25, 0.8), away_s),
        )
        near_m = preparation.height._nearest_m(samples.record, axes.up)
        point = Point(
            axes, profiled.kept("coverage", Coverage).cell(ranges, preparation.height, near_m), profiled
        )
    surveyed = cache.made(
        cache.entry("survey", identity, preparation.frame, point.cell, unfilled),
        lambda writer: survey(point, cleaning, writer, task.part(0.8 if ranges else 0.25, 1), wrapped),
    )
    return Deployment(point, preparation, surveyed, surveyed.kept("survey", Survey))


def _of_cells(cleaning: Cleaning, samples: Samples) -> Cleaning:
    """Without the settings that touch only the cell that is analysed, so that they leave the profile as it is."""
    usual, names = Cleaning(), ["marked", "suspect_speed", "suspect_vertical", "suspect_tilt"]
    if CELL_SPIKES not in samples.entry:
        names += ["despike", "spike_threshold", "spike_method", "max_speed"]
    return replace(cleaning, **{name: getattr(usual, name) for name in names})
