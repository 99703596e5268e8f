"""Velocity, pressure and time found among a file's variables by their usual names, or by the user's choice."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask
from tidalgui.errors import FileError, Question
from tidalgui.formatting import listed
from tidalgui.jobs import Task
from tidalgui.readers._verdicts import worst
from tidalgui.readers.arrays import _layouts, _profiles, _winadcp, bursts, conventions
from tidalgui.readers.arrays._layouts import time_axis as time_axis
from tidalgui.readers.arrays._timing import write_times
from tidalgui.readers.arrays.variables import Contents, Variable, _require_stored
from tidalgui.readers.names import Column, known_unit, role_of
from tidalgui.readers.quantities import Quantities, no_rate
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink
from tidalgui.readers.text.fills import are_usual_fills

ROLES = ("time", "east", "north", "u", "v", "w", "speed", "direction", "pressure", "range")
CHUNK_VALUES = 1 << 20
MAX_CELLS = 1024
_RANGE = (
    r"(?i)ranges?|bins?|bin_?(dist|depths?|heights?)|z|zab|deph|depths?|heights?|distance|cells?"
    r"|dist_?along_?beams|height_above_sensor"
)
_GAUGE = (
    r"(?i)((xducer|transducer|instrument|sensor|adcp)[ _]?depth|depth[ _]of[ _](transducer|instrument|sensor))"
    r"|((sea|water|sea[ _]water|abs|absolute|gauge)[ _]?)?pres(sure)?([ _]?(abs|absolute|dbar))?|pre(spr|xmcat)\d*"
)
_PERCENT_GOOD = r"(?i)(percent|prcnt|pct|p)_?(good|gd)(_1203)?"
_UNREAD_TESTS = r"(?i)(cor|corr|correlation|cmag|snr|perg|pg)_?(beam)?_?\d?|Ser(C\dcnt|PG\d)"
_VELOCITIES = (("east", "north"), ("u",), ("speed",))
_STANDARD = {
    "sea_water_x_velocity": "u",
    "sea_water_y_velocity": "v",
    "sea_water_velocity_from_direction": "direction",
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
    is_absolute = role == "pressure" and "absolute" in variable.text("long_name").lower()
    return Column(
        index,
        variable.name + (" (absolute)" if is_absolute else ""),
        role,
        "m/s" if known == "ms" and role != "time" else known or unit or None,
    )


def usable(contents: Contents) -> dict[str, Variable]:
    """Series and profiles. The two to four rows or columns of a matrix are offered singly too."""
    numeric = {name: v for name, v in contents.variables.items() if v.numeric and 1 <= len(v.shape) <= 2}
    for name, variable in list(numeric.items()):
        if len(variable.data.shape) == 2 and 2 <= min(variable.data.shape) <= 4 < max(variable.data.shape):
            for i in range(min(variable.shape)):
                numeric[f"{name}[{i + 1}]"] = Variable(
                    f"{name}[{i + 1}]", _Strip(variable.data, i), variable.attributes
                )
    return numeric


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
        paired = [
            roles_tried
            for roles_tried in tried
            if {"u", "v"} <= roles_tried.keys() or {"east", "north"} <= roles_tried.keys()
        ]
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
        elif re.fullmatch(_GAUGE, name) or re.fullmatch(_GAUGE, variable.text("long_name")):
            guessed.setdefault("pressure", []).append(variable)
        if re.fullmatch(_RANGE, name) or conventions.is_vertical(variable):
            guessed.setdefault("range", []).append(variable)
    roles = {role: stated.get(role, []) + guessed.get(role, []) for role in ROLES if role in stated | guessed}
    for role in stated.keys() & {"east", "north", "u", "v", "speed"}:
        roles[role] = stated[role]
    roles.get("range", []).sort(key=lambda variable: not conventions.is_from_instrument(variable))
    roles.get("pressure", []).sort(key=_doubt_as_pressure)
    return roles


def _doubt_as_pressure(variable: Variable) -> tuple[bool, bool, bool]:
    """With no unit, a depth is in metres, but a pressure may be in anything from pascals to bars."""
    is_depth = "depth" in variable.name.lower()
    return (
        variable.text("standard_name") not in _STANDARD,
        len(variable.shape) > 1,
        not (variable.text("units") or is_depth),
    )


def _stated_role(variable: Variable) -> str | None:
    standard = variable.text("standard_name")
    if variable.text("axis").upper() == "T":
        return "time"
    return _STANDARD.get(standard) or (role_of(standard) if standard else None)


def ask(path: Path, cause: str) -> Question:
    return Question(path, cause, "Name the variables, as in --columns time=t,east=ue,north=un.", ("columns",))


def _chosen(path: Path, contents: Contents, options: ReadOptions) -> dict[str, Variable]:
    variables, columns, candidates = usable(contents), options.columns, guessed_roles(contents)
    required = {"north", "time"}
    if not variables:
        raise FileError(path, "It holds no series of numbers.", "Choose a file of measured velocities.")
    if columns is not None:
        pairs = [[part.strip() for part in item.partition("=")[::2]] for item in columns.split(",")]
        for role, name in pairs:
            if role not in ROLES or name not in variables:
                raise ask(path, f"“{role}={name}” does not name a role and a variable.")
        unnamed = ("pressure", "range") if options.rate_hz else ("time", "pressure", "range")
        candidates = {role: variables for role, variables in candidates.items() if role in unnamed}
        candidates |= {role: [variables[name]] for role, name in pairs}
        required = {role for role, _ in pairs}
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
            "range": [(n,) for n in shape if len(shape) == 2 and ((n,) != taken or len(set(shape)) == 1)]
            + [shape],
        }
        fitting = [v for v in candidates.get(role, []) if v.shape in wanted.get(role, [shape])]
        if fitting:
            chosen[role] = next((v for v in fitting if v.name.rpartition("/")[0] == folder), fitting[0])
        elif role in candidates and role in required:
            raise ask(path, f"“{candidates[role][0].name}” does not match “{first[0].name}” in length.")
    return chosen


def _rate_hz(contents: Contents, options: ReadOptions) -> float | None:
    if options.rate_hz:
        return options.rate_hz
    if rate := conventions.number(contents, r"fs|sampl(e|ing)_?(rate|freq|frequency)"):
        return rate if rate > 0 else None
    step = conventions.number(contents, "dt")
    return 1 / step if step and step > 0 else None


def _burst_axis(
    contents: Contents, velocity: Variable, time: Variable | None, distance: Variable | None
) -> int | None:
    """The axis that counts bursts, if a matrix holds those and not profiles."""
    if len(velocity.shape) != 2 or time is None:
        return None
    if len(time.shape) == 2:
        return bursts.burst_axis(contents, time)
    axis = time_axis(velocity, time)
    has_heights = distance is not None and (len(distance.shape) == 1 or conventions.is_vertical(distance))
    return axis if not has_heights and velocity.shape[1 - axis] >= bursts._MIN_SAMPLES else None


@dataclass
class _Series:
    """A file's chosen variables, laid out as one station's series or profiles."""

    contents: Contents
    chosen: dict[str, Variable]
    """By role: the velocities first, then any pressure."""
    time: Variable | None
    distance: Variable | None
    flags: list[Variable]
    burst_samples: int | None = None
    """Where each time opens a burst."""
    plans: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def velocity(self) -> Variable:
        return next(iter(self.chosen.values()))

    @property
    def axis(self) -> int:
        """Of time."""
        shape = self.velocity.shape
        return time_axis(self.velocity, self.time) if self.time and len(shape) == 2 else int(np.argmax(shape))


def _understood(contents: Contents) -> Contents:
    """With the names and the times that are written in some vendor's own way made plain."""
    contents = _winadcp.with_usual_names(contents)
    times = guessed_roles(contents).get("time", [])
    if times:
        return _layouts.with_times_repeated(contents, times)
    return _winadcp.with_time_from_calendar(_layouts.with_written_times(contents))


def _series(path: Path, contents: Contents, options: ReadOptions) -> _Series:
    contents, plans = _layouts.one_station(path, contents, guessed_roles(contents).get("time", []), options)
    notes = [f"This is {plans[(options.plan or 1) - 1]}, of {len(plans)} in the file."] if plans else []
    chosen = _chosen(path, contents, options)
    velocity = next(iter(chosen.values()))
    _require_stored(path, velocity)
    if len(velocity.shape) == 1 and {"time", "range"} <= chosen.keys():
        contents, lost = _layouts.rows_as_profiles(contents, chosen["time"], chosen["range"])
        chosen, notes = _chosen(path, contents, options), notes + lost
    elif "time" in chosen and (single_level := _layouts.only_level(contents, velocity, chosen["time"])):
        notes.append(f"Of its levels, only number {single_level[1] + 1} has a current.")
        contents, chosen = single_level[0], _chosen(path, single_level[0], options)
    time, distance = chosen.pop("time", None), chosen.pop("range", None)
    velocities = [variable for role, variable in chosen.items() if role != "pressure"]
    flags = [flag for variable in velocities for flag in conventions.flag_variables(contents, variable)]
    if len(velocities[0].shape) == 1:
        distance = None
    return _Series(
        contents, chosen, time, distance, flags, None, plans, notes + _left_unread(contents, chosen)
    )


def _left_unread(contents: Contents, chosen: dict[str, Variable]) -> list[str]:
    """Name the other velocities, but not those that only restate the chosen ones, or are no current."""
    read = {variable.name.partition("[")[0] for variable in chosen.values()} | conventions.secondary(contents)
    restating = {v.name for role in ("speed", "direction") for v in guessed_roles(contents).get(role, ())}
    names = [
        f"“{name}”"
        for name, variable in contents.variables.items()
        if name not in read | restating and variable.numeric and variable.shape
        if conventions._is_speed(variable)
        or role_of(conventions.own_name(variable)) in ("east", "north", "w")
        if not re.search("(?i)sound|sspd|^sv|err|wind|wspd", f"{name} {variable.text('standard_name')}")
    ]
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    notes = [f"Not read, though named as velocity: {', '.join(names[:3])}{more}."] if names else []
    if tests := [name for name in contents.variables if re.fullmatch(_UNREAD_TESTS, name.rpartition("/")[2])]:
        notes.append(f"The cleaning makes no use of {listed([f'“{name}”' for name in tests[:4]])}.")
    return notes


def _lay_bursts_end_to_end(path: Path, series: _Series, rate_hz: float | None) -> None:
    across = _burst_axis(series.contents, series.velocity, series.time, series.distance)
    if across is None or series.time is None:
        if "pressure" in series.chosen and len(series.chosen["pressure"].shape) == 2:
            del series.chosen["pressure"]
        return
    if len(series.time.shape) == 2:
        series.time = bursts.end_to_end(series.time, across)
    elif rate_hz is None:
        cause = f"“{series.velocity.name}” seems to hold bursts, and their sampling rate is not given."
        raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    else:
        series.burst_samples = series.velocity.shape[1 - across]
    if "pressure" in series.chosen and len(series.chosen["pressure"].shape) == 1:
        series.notes.append(
            f"“{series.chosen['pressure'].name}” has one value for each burst, and was not read."
        )
    series.chosen = {
        role: bursts.end_to_end(v, across) for role, v in series.chosen.items() if len(v.shape) == 2
    }
    series.flags = [bursts.end_to_end(flag, across) for flag in series.flags if len(flag.shape) == 2]
    series.distance = None


def _cells(path: Path, series: _Series) -> conventions.Cells | None:
    velocity, distance = series.velocity, series.distance
    if len(velocity.shape) == 1:
        return None
    count = velocity.shape[1 - series.axis]
    if distance is None and count <= 4 and not series.chosen.keys() & {"north", "v", "direction"}:
        cause = f"“{velocity.name}” has {count} columns, which could be components or heights."
        advice = f"Name them singly, as in --columns u={velocity.name}[1],v={velocity.name}[2]."
        raise Question(path, cause, advice, ("columns",))
    if count > MAX_CELLS:
        raise FileError(
            path, f"Its profiles have over {MAX_CELLS:,} cells.", "Check which variable is the time."
        )
    if distance is not None and len(distance.shape) == 2:
        distance = _profiles.usual_distances(distance, series.axis)
    return conventions.cells_of(series.contents, distance, count)


def _are_undeclared_fills(first: Floats, second: Floats, first_m_s: Floats) -> Mask:
    """Where two components have the very same usual fill value, such as −3.2768 m/s or −999 mm/s."""
    together = first == second
    is_unlikely = (np.abs(first[together]) >= 888) | (np.abs(first_m_s[together]) > 3)
    together[together] = are_usual_fills(first[together]) & is_unlikely
    return np.asarray(together)


def _verdicts(series: _Series, start: int, stop: int, shape: tuple[int, ...]) -> dict[str, Any]:
    """The channels `file_flag` and `percent_good`, where the file has them."""

    def values(variable: Variable) -> Floats:
        if len(variable.shape) == len(shape):
            return variable.values(series.axis, start, stop)
        is_by_time = variable.shape[0] == series.velocity.shape[series.axis]
        return np.broadcast_to(
            variable.values(0, start, stop) if is_by_time else variable.values()[:, None], shape
        )

    channels: dict[str, Any] = {}
    if series.flags:
        channels["file_flag"] = worst([conventions.as_qartod(flag, values(flag)) for flag in series.flags])[
            None
        ]
    for variable in series.contents.variables.values():
        if variable.shape == series.velocity.shape and re.fullmatch(
            _PERCENT_GOOD, conventions.own_name(variable)
        ):
            channels["percent_good"] = np.nan_to_num(values(variable), nan=100).astype(np.float32)[None]
    return channels


def _write_samples(
    path: Path,
    series: _Series,
    quantities: Quantities,
    cells: conventions.Cells | None,
    sink: Sink,
    task: Task,
) -> None:
    variables, axis, shape = list(series.chosen.values()), series.axis, series.velocity.shape
    echo = _profiles.Echo(series.contents, shape, axis) if cells else None
    has_echo = bool(cells and echo and echo.fades_along(cells.order))
    depths = (
        series.distance
        if series.distance and series.distance.shape == shape and cells and not cells.up
        else None
    )
    has_values = False
    for start, stop in spans(shape[axis], int(np.prod(shape)) // shape[axis], task):
        values = {
            i: variables[i].values(axis if len(variables[i].shape) == 2 else 0, start, stop)
            for i in quantities.indexes
        }
        channels: dict[str, Any] = dict(quantities.channels(values))
        if len(channels["vel"]) > 1 and "direction" not in series.chosen:
            channels["vel"][:, _are_undeclared_fills(values[0], values[1], channels["vel"][0])] = np.nan
        if "pressure" in channels and series.chosen["pressure"].text("positive").lower() == "up":
            channels["pressure"] = np.abs(channels["pressure"])  # a depth, given as a height
        channels |= _verdicts(series, start, stop, channels["vel"].shape[1:])
        if echo and has_echo:
            channels["amp"] = echo.counts(start, stop)
        if depths is not None and conventions._counts_down(depths):
            channels["vel"][:, _profiles.at_surface(depths.values(axis, start, stop))] = np.nan
        sink.append(
            **{name: x[:, cells.order] if cells and x.ndim == 3 else x for name, x in channels.items()}
        )
        has_values |= bool(np.isfinite(channels["vel"]).any())
    if not has_values:
        raise ask(path, "Its velocity variables hold only fill values.")


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    series, rate_hz = _series(path, _understood(contents), options), _rate_hz(contents, options)
    _lay_bursts_end_to_end(path, series, rate_hz)
    contents, cells = series.contents, _cells(path, series)
    if "direction" in series.chosen and "from" in series.chosen["direction"].text("standard_name"):
        options = replace(options, direction=options.direction or "from")
    roles = {role: [column_of(variable, role, i)] for i, (role, variable) in enumerate(series.chosen.items())}
    quantities = Quantities(path, roles, (), options)
    if series.time is None and rate_hz is None:
        first = {
            i: v.values(series.axis if len(v.shape) == 2 else 0, 0, 10_000)
            for i, v in enumerate(series.chosen.values())
        }
        raise no_rate(path, quantities.unit_doubt(first))
    timing, assumed = write_times(
        path,
        contents,
        series.time,
        options,
        sink,
        task.part(0, 0.3),
        count=series.velocity.shape[series.axis],
        rate_hz=rate_hz,
        burst_samples=series.burst_samples,
    )
    _write_samples(path, series, quantities, cells, sink, task.part(0.3, 1))
    about = " ".join(contents.text(name) for name in ("title", "comment", "comments")).strip()
    geometry = Geometry()
    if cells:
        angle_deg = conventions.number(contents, r".*beam_?angle") or 0.0
        geometry = Geometry(
            up=cells.up,
            beam_angle_deg=angle_deg if 10 <= angle_deg <= 45 else 0.0,
            ranges_m=cells.ranges_m,
            ranges_known=cells.are_known,
        )
    return Record(
        format=contents.format,
        instrument=contents.text("instrument") or "Not stated",
        coordinates=quantities.coordinates,
        components=quantities.components,
        notes=(*series.notes, *(cells.notes if cells else ()), *assumed, *quantities.notes),
        synthetic="synthetic" in about.lower(),
        comment=about[:300],
        geometry=geometry,
        plans=series.plans,
        position=conventions.position(contents),
        station=conventions._station(contents),
        **timing,
    )


keep_released_names(__name__)
