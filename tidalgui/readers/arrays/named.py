"""Velocity, pressure and time found among a file's variables by their usual names, or by the user's choice."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError, Question
from tidalgui.jobs import Task
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.clock import Clock, steady_clock
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.names import Column, known_unit, role_of
from tidalgui.readers.quantities import Quantities, no_rate
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink

ROLES = ("time", "east", "north", "u", "v", "w", "speed", "direction", "pressure", "range")
CHUNK_VALUES = 1 << 21
MAX_CELLS = 1024
_RANGE = (
    r"(?i)range|bins?|bindist|z|zab|depths?|heights?|distance|cells?|dist_?along_?beams|height_above_sensor"
)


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
    """Every candidate for each role, those with a standard name first."""
    roles: dict[str, list[Variable]] = {}
    for variable in (v for v in usable(contents).values() if not v.name.endswith("]")):
        name = variable.name.rpartition("/")[2]
        standard = role_of(variable.text("standard_name"))
        if role := standard or role_of(name):
            roles.setdefault("time" if role == "date" else role, []).insert(
                0 if standard else 10**6, variable
            )
        if re.fullmatch(_RANGE, name):
            roles.setdefault("range", []).append(variable)
    return {role: found for role, found in roles.items() if role in ROLES}


def _ask(path: Path, cause: str) -> Question:
    return Question(path, cause, "Name the variables, as in --columns time=t,east=ue,north=un.", ("columns",))


def _chosen(path: Path, contents: Contents, columns: str | None) -> dict[str, Variable]:
    variables = usable(contents)
    if not variables:
        raise FileError(path, "It holds no series of numbers.", "Choose a file of measured velocities.")
    if columns is not None:
        pairs = [[part.strip() for part in item.partition("=")[::2]] for item in columns.split(",")]
        for role, name in pairs:
            if role not in ROLES or name not in variables:
                raise _ask(path, f"“{role}={name}” does not name a role and a variable.")
        candidates = {role: [variables[name]] for role, name in pairs}
    else:
        candidates = guessed_roles(contents)
    group = next((g for g in (("east", "north"), ("u",), ("speed",)) if set(g) <= candidates.keys()), None)
    if group is None:
        raise _ask(path, f"No variable is named as a velocity; it has {', '.join(list(variables)[:8])}.")
    if len(first := candidates[group[0]]) > 1:
        raise _ask(path, f"Both “{first[0].name}” and “{first[1].name}” could be the velocity.")
    shape, folder = first[0].shape, first[0].name.rpartition("/")[0]
    beside = {"east": ("north", "w"), "u": ("v", "w"), "speed": ("direction", "w")}[group[0]]
    chosen = {group[0]: first[0]}
    for role in (*beside, "time", "pressure", "range"):
        taken = chosen["time"].shape if "time" in chosen else None
        wanted: dict[str, list[Any]] = {
            "time": [(n,) for n in shape],
            "pressure": [taken or (max(shape),)],
            "range": [(n,) for n in shape if (n,) != taken or len(set(shape)) == 1] * (len(shape) - 1),
        }
        fitting = [v for v in candidates.get(role, []) if v.shape in wanted.get(role, [shape])]
        if fitting:
            chosen[role] = next((v for v in fitting if v.name.rpartition("/")[0] == folder), fitting[0])
        elif role in candidates and (columns is not None or role in ("north", "time")):
            raise _ask(path, f"“{candidates[role][0].name}” does not match “{first[0].name}” in length.")
    return chosen


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    chosen = _chosen(path, contents, options.columns)
    time, distance = chosen.pop("time", None), chosen.pop("range", None)
    shape = next(iter(chosen.values())).shape
    count = time.shape[0] if time else max(shape)
    axis, cells = shape.index(count), int(np.prod(shape)) // count
    if len(shape) == 2 and distance is None and cells <= 4:
        raise _ask(
            path,
            f"“{next(iter(chosen.values())).name}” has {cells} columns, which could be components or heights.",
        )
    if cells > MAX_CELLS:
        raise FileError(
            path, f"Its profiles have over {MAX_CELLS:,} cells.", "Check which variable is the time."
        )
    roles = {role: [column_of(variable, role, i)] for i, (role, variable) in enumerate(chosen.items())}
    quantities, variables = Quantities(path, roles, (), options), list(chosen.values())
    ranges, order, notes = _ranges(distance, cells) if len(shape) == 2 else ((), np.empty(0, int), [])
    finite = False
    for start, stop in spans(count, cells, task):
        values = {
            i: variables[i].values(axis if len(variables[i].shape) == 2 else 0, start, stop)
            for i in quantities.indexes
        }
        if time is None and options.rate_hz is None:
            raise no_rate(path, quantities.unit_doubt(values))
        channels = quantities.channels(values)
        sink.append(**channels | ({"vel": channels["vel"][:, order]} if ranges else {}))
        finite |= bool(np.isfinite(channels["vel"]).any())
    if not finite:
        raise _ask(path, "Its velocity variables hold only fill values.")
    clock, epoch = Clock(np.arange(count) / (options.rate_hz or 1), 0.0, options.rate_hz or 1, ()), None
    if time is not None:
        stamps, unit = time.values(), options.time_unit
        if "time2" in contents.variables and "julian" in time.text("units").lower():
            # The EPIC convention: days that start at midnight, and milliseconds within them.
            stamps, unit = (stamps - 2440588) * 86400 + contents.variables["time2"].values() / 1000, "unix"
        seconds, epoch, assumed = counted_seconds(stamps, column_of(time, "time"), unit)
        clock, notes = steady_clock(path, seconds, rate_hz=options.rate_hz), notes + assumed
    sink.append(time=clock.time_s)
    downward = distance is not None and (
        "depth" in distance.name.lower() or distance.text("positive") == "down"
    )
    about = " ".join(contents.text(name) for name in ("title", "comment", "comments")).strip()
    return Record(
        format=contents.format,
        instrument=contents.text("instrument") or "Not stated",
        fs_hz=clock.fs_hz,
        n_samples=count,
        duration_s=clock.duration_s,
        start=clock.start(path, epoch),
        coordinates=quantities.coordinates,
        components=quantities.components,
        notes=(*notes, *quantities.notes),
        clock_notes=clock.warnings,
        synthetic="synthetic" in about.lower(),
        comment=about[:300],
        geometry=Geometry(up=not downward if ranges else None, ranges_m=ranges),
    )


def _ranges(distance: Variable | None, cells: int) -> tuple[tuple[float, ...], np.ndarray, list[str]]:
    values = np.empty(0) if distance is None else distance.values()
    if np.unique(values[np.isfinite(values)]).size != cells:
        return (
            tuple(np.arange(1.0, cells + 1).tolist()),
            np.arange(cells),
            ["It gives no heights, so cell numbers stand in for metres."],
        )
    return tuple(np.round(np.sort(values), 4).tolist()), np.argsort(values), []
