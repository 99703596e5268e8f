"""Velocity, pressure and time found among a file's variables by their usual names, or by the user's choice."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError, Question
from tidalgui.jobs import Task
from tidalgui.readers.arrays import bursts, conventions
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.clock import Clock, steady_clock
from tidalgui.readers.counted_time import counted_seconds, counts_in_utc
from tidalgui.readers.names import Column, known_unit, role_of
from tidalgui.readers.quantities import Quantities, no_rate
from tidalgui.readers.record import Averaging, Geometry, ReadOptions, Record, Sink
from tidalgui.readers.sensors import POSSIBLE, Sensors

ROLES = ("time", "east", "north", "u", "v", "w", "speed", "direction", "pressure", "range")
CHUNK_VALUES = 1 << 21
MAX_CELLS = 1024
_RANGE = (
    r"(?i)range|bins?|bindist|z|zab|depths?|heights?|distance|cells?|dist_?along_?beams|height_above_sensor"
)
_VELOCITIES = (("east", "north"), ("u",), ("speed",))
_STANDARD = {
    "sea_water_x_velocity": "u",
    "sea_water_y_velocity": "v",
    "sea_water_pressure_due_to_sea_water": "pressure",
}
"""Standard names that are not spelled like a usual name."""


def spans(count: int, values_each: int, task: Task) -> Iterator[tuple[int, int]]:
    step = max(1, CHUNK_VALUES // values_each)
    for start in range(0, count, step):
        task.report(start / count)
        yield start, min(start + step, count)


def column_of(variable: Variable, role: str, index: int = 0) -> Column:
    unit = variable.text("units") or variable.text("unit")
    known = known_unit(unit)
    return Column(
        index, variable.name, role, "m/s" if known == "ms" and role != "time" else known or unit or None
    )


def usable(contents: Contents) -> dict[str, Variable]:
    """Series and profiles. The two to four rows or columns of a matrix are offered singly too."""
    found = {name: v for name, v in contents.variables.items() if v.numeric and 1 <= len(v.shape) <= 2}
    for name, variable in list(found.items()):
        if len(variable.data.shape) == 2 and 2 <= min(variable.data.shape) <= 4 < max(variable.data.shape):
            for i in range(min(variable.shape)):
                found[f"{name}[{i + 1}]"] = Variable(
                    f"{name}[{i + 1}]", _Strip(variable.data, i), variable.attributes
                )
    return found


class _Strip:
    """One of the few rows or columns of a matrix, still unread."""

    def __init__(self, matrix: np.ndarray, index: int) -> None:
        self._matrix, self._index, self._by_row = matrix, index, matrix.shape[0] < matrix.shape[1]
        self.shape, self.dtype = (max(matrix.shape),), matrix.dtype

    def __getitem__(self, key: tuple[slice]) -> Floats:
        return self._matrix[(self._index, *key) if self._by_row else (*key, self._index)]


def guessed_roles(contents: Contents) -> dict[str, list[Variable]]:
    """The candidates for each role, the likeliest first. What a file states outranks what a name suggests."""
    secondary = conventions.secondary(contents)
    variables = [v for v in usable(contents).values() if not v.name.endswith("]") and v.name not in secondary]
    roles = _roles(variables, "")
    if not any(set(group) <= roles.keys() for group in _VELOCITIES):
        # Names such as vu, vv and vt, or Profiles_VelX and Profiles_VelY.
        names = [conventions.own_name(variable) for variable in variables[:200]]
        prefixes = {name[: name.find("_") + 1] for name in names} | {
            name[0] for name in names if len(name) == 2
        }
        tried = [_roles(variables, prefix) for prefix in sorted(prefixes - {""})]
        paired = [own for own in tried if {"u", "v"} <= own.keys() or {"east", "north"} <= own.keys()]
        if len(paired) == 1:
            roles |= paired[0]
    return roles


def _roles(variables: list[Variable], prefix: str) -> dict[str, list[Variable]]:
    stated: dict[str, list[Variable]] = {}
    guessed: dict[str, list[Variable]] = {}
    for variable in (v for v in variables if conventions.own_name(v).startswith(prefix)):
        name = conventions.own_name(variable).removeprefix(prefix)
        if role := _stated_role(variable):
            stated.setdefault(role, []).append(variable)
        elif role := role_of(name):
            guessed.setdefault("time" if role == "date" else role, []).append(variable)
        if re.fullmatch(_RANGE, name) or conventions.is_vertical(variable):
            guessed.setdefault("range", []).append(variable)
    roles = {role: stated.get(role, []) + guessed.get(role, []) for role in ROLES if role in stated | guessed}
    for role in stated.keys() & {"east", "north", "u", "v", "speed"}:
        roles[role] = stated[role]
    roles.get("range", []).sort(key=lambda variable: not conventions.is_from_instrument(variable))
    roles.get("pressure", []).sort(key=lambda variable: variable.text("standard_name") not in _STANDARD)
    return roles


def _stated_role(variable: Variable) -> str | None:
    standard = variable.text("standard_name")
    if variable.text("axis").upper() == "T":
        return "time"
    return _STANDARD.get(standard) or (role_of(standard) if standard else None)


def ask(path: Path, cause: str) -> Question:
    return Question(path, cause, "Name the variables, as in --columns time=t,east=ue,north=un.", ("columns",))


def _chosen(path: Path, contents: Contents, columns: str | None) -> dict[str, Variable]:
    variables = usable(contents)
    if not variables:
        raise FileError(path, "It holds no series of numbers.", "Choose a file of measured velocities.")
    if columns is not None:
        pairs = [[part.strip() for part in item.partition("=")[::2]] for item in columns.split(",")]
        for role, name in pairs:
            if role not in ROLES or name not in variables:
                raise ask(path, f"“{role}={name}” does not name a role and a variable.")
        candidates = {role: [variables[name]] for role, name in pairs}
    else:
        candidates = guessed_roles(contents)
    group = next((g for g in _VELOCITIES if set(g) <= candidates.keys()), None)
    if group is None:
        raise ask(path, f"No variable is named as a velocity; it has {', '.join(list(variables)[:8])}.")
    if len(first := candidates[group[0]]) > 1:
        raise ask(path, f"Both “{first[0].name}” and “{first[1].name}” could be the velocity.")
    shape, folder = first[0].shape, first[0].name.rpartition("/")[0]
    beside = {"east": ("north", "w"), "u": ("v", "w"), "speed": ("direction", "w")}[group[0]]
    chosen = {group[0]: first[0]}
    for role in (*beside, "time", "pressure", "range"):
        taken = chosen["time"].shape if "time" in chosen else None
        wanted: dict[str, list[Any]] = {
            "time": [*((n,) for n in shape), shape],
            "pressure": [taken or (max(shape),), shape],
            "range": [(n,) for n in shape if len(shape) == 2 and ((n,) != taken or len(set(shape)) == 1)],
        }
        fitting = [v for v in candidates.get(role, []) if v.shape in wanted.get(role, [shape])]
        if fitting:
            chosen[role] = next((v for v in fitting if v.name.rpartition("/")[0] == folder), fitting[0])
        elif role in candidates and (columns is not None or role in ("north", "time")):
            raise ask(path, f"“{candidates[role][0].name}” does not match “{first[0].name}” in length.")
    return chosen


def time_axis(variable: Variable, time: Variable) -> int:
    """By the name of the dimension where the file has one, and otherwise by length."""
    named = [name for name, n in zip(variable.dimensions, variable.data.shape, strict=False) if n != 1]
    if time.dimensions and time.dimensions[0] in named:
        return named.index(time.dimensions[0])
    return variable.shape.index(time.shape[0])


def _rate_hz(contents: Contents, options: ReadOptions) -> float | None:
    if options.rate_hz:
        return options.rate_hz
    if rate := conventions.number(contents, r"fs|sampl(e|ing)_?(rate|freq|frequency)"):
        return rate if rate > 0 else None
    step = conventions.number(contents, "dt")
    return 1 / step if step and step > 0 else None


@dataclass(frozen=True)
class Timing:
    """When a file's samples were taken."""

    clock: Clock
    epoch: float | None = None
    notes: tuple[str, ...] = ()
    in_utc: bool = False
    averaging: Averaging | None = None

    @classmethod
    def of(
        cls,
        path: Path,
        contents: Contents,
        time: Variable,
        options: ReadOptions,
        within_s: Floats | None = None,
    ) -> "Timing":
        """With `within_s`, each time opens a burst whose samples follow by those seconds."""
        stamps, unit, column = time.values(), options.time_unit, column_of(time, "time")
        epic = "time2" in contents.variables and "julian" in time.text("units").lower()
        if epic:
            # Days that start at midnight, and milliseconds within them.
            within = contents.variables["time2"]
            if len(within.shape) == 2:
                within = bursts.end_to_end(within, bursts.burst_axis(contents, contents.variables[time.name]))
            stamps, unit = (stamps - 2440588) * 86400 + within.values() / 1000, "unix"
        seconds, epoch, assumed = counted_seconds(stamps, column, unit)
        if contents.format == "MAT" and unit is None and epoch is None:
            # A day number whose steps are too long to give it away.
            dated = counted_seconds(stamps, replace(column, title="datenum"), None)
            if dated[1] is not None and stamps[0] > 1e5:
                seconds, epoch, assumed = dated[0], dated[1], [f"“{time.name}” was read as day numbers."]
        averaging = None
        if within_s is not None:
            if np.nanmin(np.diff(seconds), initial=np.inf) <= within_s[-1]:
                cause = f"At this rate each burst of {within_s.size:,} samples would run into the next."
                raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
            seconds = (seconds[:, None] + within_s).ravel()
        elif stamps.size > 1 and stamps[-1] > stamps[0]:
            averaging = conventions.averaging(
                contents, time, (seconds[-1] - seconds[0]) / (stamps[-1] - stamps[0])
            )
        in_utc = epic or (unit is None and counts_in_utc(column.unit))
        return cls(
            steady_clock(path, seconds, rate_hz=options.rate_hz), epoch, tuple(assumed), in_utc, averaging
        )

    def write(self, sink: Sink, readings: dict[str, Floats]) -> None:
        """The times, and the `readings` of `conventions.sensors`."""
        time_s, sensors = self.clock.time_s, Sensors()
        sink.append(time=time_s)
        sensors.add(**{name: values for name, values in readings.items() if name in POSSIBLE})
        sensors.write(sink, time_s)
        if {"heading", "pitch", "roll"} <= readings.keys():
            attitude = np.array([readings[name] for name in ("heading", "pitch", "roll")], np.float32)
            sink.append(attitude=attitude, attitude_time=time_s)

    def fields(self, path: Path) -> dict[str, Any]:
        """Those of the Record."""
        return {
            "fs_hz": self.clock.fs_hz,
            "n_samples": self.clock.time_s.size,
            "duration_s": self.clock.duration_s,
            "start": self.clock.start(path, self.epoch),
            "clock_notes": self.clock.warnings,
            "utc_offset_s": 0.0 if self.in_utc else None,
            "averaging": self.averaging,
        }


def _burst_axis(
    contents: Contents, velocity: Variable, time: Variable | None, distance: Variable | None
) -> int | None:
    """The axis that counts bursts, if a matrix holds those and not profiles."""
    if len(velocity.shape) != 2 or time is None:
        return None
    if len(time.shape) == 2:
        return bursts.burst_axis(contents, time)
    axis = time_axis(velocity, time)
    return axis if distance is None and velocity.shape[1 - axis] >= bursts.LEAST_SAMPLES else None


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    chosen = _chosen(path, contents, options.columns)
    time, distance = chosen.pop("time", None), chosen.pop("range", None)
    velocity, rate_hz = next(iter(chosen.values())), _rate_hz(contents, options)
    flags = [
        own
        for role, v in chosen.items()
        if role != "pressure"
        for own in conventions.flag_variables(contents, v)
    ]
    within_s = None
    if time is not None and (across := _burst_axis(contents, velocity, time, distance)) is not None:
        if len(time.shape) == 2:
            time = bursts.end_to_end(time, across)
        elif rate_hz is None:
            cause = f"“{velocity.name}” seems to hold bursts, and their sampling rate is not given."
            raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
        else:
            within_s = np.arange(velocity.shape[1 - across]) / rate_hz
        chosen = {role: bursts.end_to_end(v, across) for role, v in chosen.items() if len(v.shape) == 2}
        velocity, flags = next(iter(chosen.values())), [bursts.end_to_end(own, across) for own in flags]
    elif "pressure" in chosen and len(chosen["pressure"].shape) == 2:
        del chosen["pressure"]
    shape = velocity.shape
    axis = time_axis(velocity, time) if time and len(shape) == 2 else int(np.argmax(shape))
    count, cells = shape[axis], None
    if len(shape) == 2:
        if distance is None and shape[1 - axis] <= 4:
            raise ask(
                path,
                f"“{velocity.name}” has {shape[1 - axis]} columns, which could be components or heights.",
            )
        if shape[1 - axis] > MAX_CELLS:
            raise FileError(
                path, f"Its profiles have over {MAX_CELLS:,} cells.", "Check which variable is the time."
            )
        cells = conventions.cells_of(contents, distance, shape[1 - axis])
    roles = {role: [column_of(variable, role, i)] for i, (role, variable) in enumerate(chosen.items())}
    quantities, variables = Quantities(path, roles, (), options), list(chosen.values())
    finite = False
    for start, stop in spans(count, int(np.prod(shape)) // count, task):
        values = {
            i: variables[i].values(axis if len(variables[i].shape) == 2 else 0, start, stop)
            for i in quantities.indexes
        }
        if time is None and rate_hz is None:
            raise no_rate(path, quantities.unit_doubt(values))
        channels: dict[str, Any] = dict(quantities.channels(values))
        if flags:
            verdicts = [conventions.as_qartod(own, own.values(axis, start, stop)) for own in flags]
            channels["file_flag"] = conventions.worst(verdicts)[None]
        sink.append(
            **{name: x[:, cells.order] if cells and x.ndim == 3 else x for name, x in channels.items()}
        )
        finite |= bool(np.isfinite(channels["vel"]).any())
    if not finite:
        raise ask(path, "Its velocity variables hold only fill values.")
    if time is None:
        timing = Timing(Clock(np.arange(count) / (rate_hz or 1), 0.0, rate_hz or 1, ()))
    else:
        timing = Timing.of(path, contents, time, options, within_s)
    timing.write(sink, conventions.sensors(contents, count))
    about = " ".join(contents.text(name) for name in ("title", "comment", "comments")).strip()
    return Record(
        format=contents.format,
        instrument=contents.text("instrument") or "Not stated",
        coordinates=quantities.coordinates,
        components=quantities.components,
        notes=(*(cells.notes if cells else ()), *timing.notes, *quantities.notes),
        synthetic="synthetic" in about.lower(),
        comment=about[:300],
        geometry=Geometry(up=cells.up, ranges_m=cells.ranges_m, ranges_known=not cells.notes)
        if cells
        else Geometry(),
        position=conventions.position(contents),
        **timing.fields(path),
    )
