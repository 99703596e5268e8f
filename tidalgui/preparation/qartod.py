"""The tests of currents that a record's channels allow, after QARTOD (IOOS), with limits that suit a tidal race."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui.preparation.blocks import spread, within
from tidalgui.preparation.cleaning import Cleaning, Flag, error_velocity, is_averaged, speed_of, weakest
from tidalgui.preparation.point import Point

PASS, NOT_TESTED, SUSPECT, FAIL, MISSING = 1, 2, 3, 4, 9
CORRELATION_MARGIN, SNR_MARGIN_DB = 10.0, 5.0
"""How far above its limit a value is still suspect."""
ECHO_RISE_COUNTS = 30.0
PIECES, PIECE, WHOLE = 12, 1024, 1 << 16
_ANY = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Measure:
    """What one test looks at. It passes within the `suspect` span, and fails outside the `fail` span."""

    name: str
    title: str
    unit: str
    values: Floats
    """By sample; or by cell and sample, for a whole profile."""
    suspect: tuple[float, float] = _ANY
    fail: tuple[float, float] = _ANY
    parameter: str = ""
    """The cleaning setting that holds the limit: that of failure if it `removes`, and otherwise the suspect one."""
    removes: Flag | None = None

    @property
    def flags(self) -> NDArray[np.uint8]:
        flags = np.full(self.values.shape, PASS, np.uint8)
        for flag, (low, high) in ((SUSPECT, self.suspect), (FAIL, self.fail)):
            flags[(self.values < low) | (self.values > high)] = flag
        flags[np.isnan(self.values)] = MISSING
        return flags

    def outside(self, span: tuple[float, float]) -> str:
        """In words, such as "below 70%"; empty for a span without ends."""
        unit = self.unit if self.unit in ("%", "°") else f" {self.unit}"
        ends = zip(("below", "above"), span, strict=True)
        return " or ".join(f"{side} {round(end, 3):g}{unit}" for side, end in ends if math.isfinite(end))


def measures(point: Point, cleaning: Cleaning, start: int, stop: int) -> list[Measure]:
    """For every cell of a profiler, if the point names none."""
    if "velocity" not in point.samples.record.traits:
        return []
    return [
        *_of_echo(point, cleaning, start, stop),
        *_of_velocity(point, cleaning, start, stop),
        *_of_sensors(point, cleaning, point.samples.time(start, stop)),
    ]


def sampled_measures(point: Point, cleaning: Cleaning, away_s: Floats) -> list[Measure]:
    """Of the samples taken in place: all of a short record's, or stretches spread evenly through a long one's."""
    samples, parts = point.samples, []
    first, last = 0, samples.record.n_samples
    if away_s.size and away_s[0, 0] <= 0:
        first = samples.index(away_s[0, 1])
    if away_s.size and samples.index(away_s[-1, 1]) >= last:
        last = samples.index(away_s[-1, 0])
    if first >= last:
        first, last, away_s = 0, samples.record.n_samples, away_s[:0]
    for start, stop in spread(last - first, PIECES, PIECE, whole=WHOLE):
        in_place = ~within(away_s, samples.time(first + start, first + stop))
        of_piece = measures(point, cleaning, first + start, first + stop)
        parts.append([replace(measure, values=measure.values[in_place]) for measure in of_piece])
    return [
        replace(same[0], values=np.concatenate([measure.values for measure in same]))
        for same in zip(*parts, strict=True)
    ]


def _at_least(name: str, title: str, unit: str, values: Floats, least: float, doubtful: float) -> Measure:
    if least <= 0:
        return Measure(name, title, unit, values)
    return Measure(name, title, unit, values, (doubtful, math.inf), (least, math.inf))


def _of_echo(point: Point, cleaning: Cleaning, start: int, stop: int) -> Iterator[Measure]:
    record = point.samples.record
    if point.has("corr"):
        percent = np.float32(100 / record.full_correlation)
        least = float(np.float32(cleaning.least_correlation(record)) * percent)
        values = weakest(point, "corr", start, stop).astype(np.float32) * percent
        measure = _at_least("correlation", "Correlation", "%", values, least, least + CORRELATION_MARGIN)
        yield replace(measure, parameter="min_correlation", removes=Flag.LOW_CORRELATION)
    if point.has("snr"):
        values, least = weakest(point, "snr", start, stop), cleaning.min_snr
        measure = _at_least("signal", "Signal to noise", "dB", values, least, least + SNR_MARGIN_DB)
        yield replace(measure, parameter="min_snr", removes=Flag.WEAK_ECHO)
    if point.has("percent_good") and (record.pings > 1 or is_averaged(record)):
        values = weakest(point, "percent_good", start, stop).astype(np.float32)
        least = cleaning.min_percent_good
        measure = _at_least("percent_good", "Good pings", "%", values, least, min(2 * least, 100))
        yield replace(measure, parameter="min_percent_good", removes=Flag.FEW_PINGS)
    if point.has("amp") and len(record.geometry.ranges_m) > 1:
        if point.cell is None:
            echo = point.recorded("amp", start, stop).astype(np.float32)
            rise = np.diff(echo, axis=1, prepend=echo[:, :1])
        else:
            nearer = replace(point, cell=max(point.cell - 1, 0)).recorded("amp", start, stop)
            rise = point.recorded("amp", start, stop).astype(np.float32) - nearer
        title = "Rise of echo from the cell before"
        yield Measure("echo_rise", title, "counts", rise.max(axis=0), (-math.inf, ECHO_RISE_COUNTS))


def _of_velocity(point: Point, cleaning: Cleaning, start: int, stop: int) -> Iterator[Measure]:
    record, axes = point.samples.record, point.axes
    error = error_velocity(point, start, stop)
    if error is not None:
        most = cleaning.most_error(record)
        spans = (-math.inf, most / 2), (-math.inf, most)
        yield Measure(
            "error_velocity",
            "Error velocity",
            "m/s",
            error,
            *spans,
            "max_error_velocity",
            Flag.BEAMS_DISAGREE,
        )
    if axes.available == ("beam",):
        return
    velocity = point.velocity(start, stop)
    spans = (-math.inf, cleaning.suspect_speed), (-math.inf, cleaning.most_speed(record))
    yield Measure("speed", "Speed", "m/s", speed_of(velocity), *spans, "max_speed", Flag.TOO_FAST)
    if len(velocity) > 1:
        larger = np.abs(velocity[:2]).max(axis=0)
        yield Measure("horizontal", "Either horizontal velocity", "m/s", larger, *spans)
    if len(velocity) > 1 and "earth" in axes.available:
        yield Measure("direction", "Direction", "°", _direction_deg(point, start, stop), (0, 360), (0, 360))
    if len(velocity) == 3:
        upward = velocity[2] if "earth" not in axes.available else point.velocity(start, stop, "earth")[2]
        span = -math.inf, cleaning.suspect_vertical
        yield Measure("vertical", "Vertical speed", "m/s", np.abs(upward), span, parameter="suspect_vertical")


def _direction_deg(point: Point, start: int, stop: int) -> Floats:
    """Of the current. Where it rests on a compass reading that is no angle, it is that reading, and so fails."""
    east, north = point.velocity(start, stop, "earth")[:2]
    direction = np.degrees(np.arctan2(east, north)) % 360
    if point.has("attitude") and point.axes.frame.heading is None:
        time_s = point.samples.time(start, stop)
        times, (heading, _, _) = point.samples.around("attitude", time_s)
        if times.size:
            heading = heading[np.maximum(np.searchsorted(times, time_s, "right") - 1, 0)]
            direction = np.where(np.abs(heading) > 360, heading, direction)
    return np.asarray(direction)


def _of_sensors(point: Point, cleaning: Cleaning, time_s: Floats) -> Iterator[Measure]:
    if (point.has("attitude") or point.has("orientation")) and {"inst", "earth"} <= set(point.axes.available):
        tilt = np.degrees(np.arccos(np.minimum(np.abs(point.axes.to_earth(time_s)[2, 2]), 1)))
        spans = (-math.inf, cleaning.suspect_tilt), (-math.inf, 2 * cleaning.suspect_tilt)
        yield Measure("tilt", "Tilt", "°", tilt, *spans, "suspect_tilt")
    if point.has("sensor_sound_speed"):
        times, speeds = point.samples.around("sensor_sound_speed", time_s)
        values = np.interp(time_s, times, speeds) if times.size else np.full(time_s.size, np.nan)
        span = cleaning.min_sound_speed, cleaning.max_sound_speed
        yield Measure("sound_speed", "Speed of sound", "m/s", values, span)
