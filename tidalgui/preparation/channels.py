"""Everything in a record that can be looked at over time, and how each is read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui.preparation import profile
from tidalgui.preparation.deployment import Deployment
from tidalgui.readers.probe_blocks import unpacked
from tidalgui.readers.record import time_channel

Read = Callable[[int, int], NDArray[Any]]
"""From the numbers of a first sample and of one past the last, to rows by samples."""
_COMPONENTS = {
    "inst": ("X, Y, Z", ("X", "Y", "Z")),
    "earth": ("East, north, up", ("east", "north", "up")),
    "ship": ("Ship axes", ("starboard", "forward", "up")),
    "principal": ("Along, across, up", ("along", "across", "up")),
    "beam": ("Beam velocities", ()),
}
_ECHOES = {"corr": ("Correlation", "%"), "amp": ("Amplitude", "counts"), "snr": ("Signal to noise", "dB")}
_SENSORS = {
    "pressure": ("Pressure", "dbar"),
    "elevation": ("Elevation", "m"),
    "fall_rate": ("Fall rate", "m/s"),
    "temperature": ("Temperature", "°C"),
    "sensor_temperature": ("Temperature", "°C"),
    "sensor_battery": ("Battery", "V"),
    "sensor_sound_speed": ("Sound speed", "m/s"),
}


@dataclass(frozen=True, eq=False)
class Channel:
    """A few lines, or a profiler's colours by cell."""

    title: str
    unit: str
    read: Read
    lines: tuple[str, ...] = ("",)
    """The name of each row. Empty for colours, whose rows are cells."""
    clock: str = "time"
    block: int = 1
    """The values that `read` gives for each sample."""
    screened: bool = False
    """Whether what the cleaning removed is set apart."""
    angles: bool = False
    """Whether its numbers go round a circle, and so have no plain mean."""
    signed: bool = False
    from_means: Callable[[Floats], Floats] | None = None
    """For colours that are worked out from the rows only once those are averaged."""
    group: Literal["velocity", "signal", "sensors"] = "sensors"
    usual: bool = False
    """Whether it is shown before the user has chosen."""


def channels(deployment: Deployment) -> list[Channel]:
    kind = deployment.record.kind
    if kind == "shear":
        flow = list(_of_probes(deployment))
    else:
        flow = (
            [*_of_cells(deployment), *_of_point(deployment)]
            if kind == "profiler"
            else [*_of_point(deployment)]
        )
    return list({channel.title: channel for channel in (*flow, *_of_sensors(deployment))}.values())


def _of_point(deployment: Deployment) -> Iterator[Channel]:
    """For a profiler, at the cell that is analysed."""
    point, record = deployment.point, deployment.record
    alone = point.cell is None
    for axes in point.axes.available:
        title, names = _COMPONENTS[axes]
        count = len(point.velocity(0, 1, axes))
        yield Channel(
            title if count > 2 else "Velocity",
            "m/s",
            partial(point.velocity, axes=axes),
            names[:count] or _beams(count),
            screened=True,
            group="velocity",
            usual=alone and axes == point.axes.working,
        )
    echoes = [name for name in _ECHOES if point.has(name)]
    for name in echoes:
        title, unit = _ECHOES[name]
        read = _scaled(partial(point.recorded, name), 100 / record.full_correlation if name == "corr" else 1)
        lines = _beams(len(read(0, 1)))
        usual = alone and name in echoes[:2]
        yield Channel(title if alone else f"{title} by beam", unit, read, lines, group="signal", usual=usual)


def _of_cells(deployment: Deployment) -> Iterator[Channel]:
    axes, record, entry = deployment.point.axes, deployment.record, deployment.samples.entry
    colours = partial(Channel, lines=(), group="velocity")

    def horizontal(start: int, stop: int) -> Floats:
        assert deployment.point.profiled is not None
        clear = deployment.point.profiled.read("clear", start, stop)
        masked = profile.masked(axes, deployment.preparation.cleaning, clear, start, stop)
        away = np.searchsorted(deployment.own_survey.away_s.ravel(), entry.read("time", start, stop), "right")
        return np.where(away % 2 == 1, np.nan, masked)

    def upward(start: int, stop: int) -> Floats:
        third = axes.velocity(start, stop, axes.working)[2]
        return np.where(np.isnan(horizontal(start, stop)[0]), np.nan, -third if axes.upside_down else third)

    def error(start: int, stop: int) -> Floats:
        assert deployment.point.profiled is not None
        clear = np.array(record.geometry.ranges_m)[:, None] <= deployment.point.profiled.read(
            "clear", start, stop
        )
        return np.where(clear, np.asarray(axes.error_velocity(start, stop)), np.nan)

    def beam_mean(name: str, start: int, stop: int) -> Floats:
        return np.asarray(entry.read(name, start, stop).mean(axis=0, dtype=np.float32))

    count = len(axes.velocity(0, 1, axes.working))
    if count >= 2:
        yield colours("Speed", "m/s", horizontal, from_means=_speed, usual=True)
        unit = f"° {axes.north.name}" if axes.working == "earth" else "° from Y"
        yield colours("Direction", unit, horizontal, from_means=_direction, angles=True)
    else:
        yield colours("Velocity by cell", "m/s", horizontal, signed=True, usual=True)
    if count >= 3:
        yield colours("Upward velocity", "m/s", upward, signed=True)
    if axes.error_velocity(0, 1) is not None:
        yield colours("Error velocity", "m/s", error, signed=True)
    echoes = {name: words for name, words in _ECHOES.items() if name in entry}
    if "percent_good" in entry:
        echoes["percent_good"] = ("Good pings", "%")
    for place, (name, (title, unit)) in enumerate(echoes.items()):
        read = _scaled(partial(beam_mean, name), 100 / record.full_correlation if name == "corr" else 1)
        yield colours(title, unit, read, group="signal", usual=place == 0)


def _of_probes(deployment: Deployment) -> Iterator[Channel]:
    entry, probes = deployment.samples.entry, deployment.record.probes
    assert probes is not None

    def fast(name: str, start: int, stop: int) -> Floats:
        return unpacked(entry.read(name, start, stop), probes.block)

    if probes.block and "shear" in entry:
        unit = "1/s" if "stated_speed" in entry else "1/s, for a speed of 1 m/s"
        read = partial(fast, "shear")
        yield Channel("Shear", unit, read, probes.names, block=probes.block, group="velocity", usual=True)
    if probes.block and "vibration" in entry and entry.shape("vibration")[0]:
        names = tuple(f"sensor {i + 1}" for i in range(entry.shape("vibration")[0] // probes.block))
        read = partial(fast, "vibration")
        yield Channel("Vibration", "as recorded", read, names, block=probes.block, group="signal", usual=True)
    yield Channel("Speed", "m/s", partial(entry.read, "vel"), screened=True, group="velocity", usual=True)
    if tilts := tuple(name for name in ("pitch", "roll") if name in entry):
        yield Channel(
            "Tilt",
            "°",
            lambda *span: np.array([entry.read(name, *span) for name in tilts]),
            tilts,
            usual=True,
        )


def _of_sensors(deployment: Deployment) -> Iterator[Channel]:
    entry = deployment.samples.entry
    if "attitude" in entry and entry.shape("attitude")[-1]:
        angles = partial(Channel, unit="°", clock=time_channel("attitude"), angles=True)
        yield angles("Heading", read=lambda *span: entry.read("attitude", *span)[:1])
        yield angles(
            "Pitch and roll",
            read=lambda *span: entry.read("attitude", *span)[1:],
            lines=("pitch", "roll"),
            usual=deployment.record.kind == "point",
        )
    for name, (title, unit) in _SENSORS.items():
        if name in entry and entry.shape(name)[-1]:
            yield Channel(title, unit, partial(entry.read, name), clock=time_channel(name))


def _beams(count: int) -> tuple[str, ...]:
    return tuple(f"beam {number + 1}" for number in range(count))


def _scaled(read: Read, factor: float) -> Read:
    return read if factor == 1 else lambda start, stop: np.float32(factor) * read(start, stop)


def _speed(means: Floats) -> Floats:
    return np.asarray(np.hypot(*np.split(means, 2)))


def _direction(means: Floats) -> Floats:
    """Towards which it flows, clockwise from the second axis."""
    return np.asarray(np.degrees(np.arctan2(*np.split(means, 2))) % 360)
