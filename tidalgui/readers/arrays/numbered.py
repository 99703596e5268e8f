"""Velocities whose names do not say what they are: the USGS's `vel1` to `vel4`, or beams called east and north."""

import re
from pathlib import Path

import numpy as np

from analysis.axes.frames import rdi_four_beam
from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.arrays import conventions, named
from tidalgui.readers.arrays._profiles import Echo
from tidalgui.readers.arrays._timing import write_times
from tidalgui.readers.arrays.variables import Contents, Variable, _require_stored
from tidalgui.readers.quantities import _DBAR, Quantities, _without_fills
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink, as_matrix

_FRAMES = {
    "beam": ("beam", tuple("1234")),
    "inst": ("inst", ("X", "Y", "Z", "err")),
    "xyz": ("inst", ("X", "Y", "Z", "err")),
    "ship": ("ship", ("X", "Y", "Z", "err")),
    "earth": ("earth", ("E", "N", "U", "err")),
    "enu": ("earth", ("E", "N", "U", "err")),
}
_PER_BEAM = {"corr": "cor|corr|cmag", "amp": "att|agc|amp|absic"}
_ERROR = r"(vel|velocity)?_?(err|error)_?(vel|velocity)?"
_MAX_UNCANCELLED = 0.3
"""The sum of opposite beams over their difference is w / (u tan θ): this allows 20° beams a tilt of 6°."""


def _numbered(contents: Contents, stem: str) -> list[Variable]:
    by_number = {
        int(name[-1]): variable
        for name, variable in contents.variables.items()
        if variable.numeric and re.fullmatch(f"({stem})_?[1-4]", name, re.IGNORECASE)
    }
    whole = (
        sorted(by_number) == list(range(1, len(by_number) + 1))
        and len({v.shape for v in by_number.values()}) == 1
    )
    return [by_number[number] for number in sorted(by_number)] if whole else []


def _frame(contents: Contents) -> tuple[str, tuple[str, ...]] | None:
    stated = conventions.setting(contents, "transform|coordinatesystem|coordsys|coordinates").lower()
    return next((frame for word, frame in _FRAMES.items() if stated.startswith(word)), None)


def _misnamed(contents: Contents) -> list[Variable]:
    """Converters such as rdradcp call the four velocities east, north, vertical and error in whatever axes they are."""
    roles, frame = named.guessed_roles(contents), _frame(contents)
    if frame and frame[0] == "beam" and {"u", "v"} <= roles.keys() and not _numbered(contents, "vel"):
        roles = {"east": roles["u"], "north": roles["v"]} | roles
    if not {"east", "north"} <= roles.keys() or roles["east"][0].text("standard_name"):
        return []
    errors = [
        v for v in named.usable(contents).values() if re.fullmatch(_ERROR, conventions.own_name(v), re.I)
    ]
    components = [
        candidates[0] for candidates in (roles["east"], roles["north"], roles.get("w"), errors) if candidates
    ]
    components = [variable for variable in components if variable.shape == components[0].shape]
    if frame is None:
        if len(components) < 4 or not _are_opposite_beams(components):
            return []
        # A flow to the south-east cancels as well, but then nothing is left for the last two.
        one, two, three, four = _middle(components)
        return [] if _is_small(np.hypot(three, four), np.hypot(one, two)) else components
    return components if frame[0] != "earth" else []


def _middle(velocities: list[Variable]) -> Floats:
    """Some samples of each from the middle of the record, when the instrument was surely in place."""
    axis = int(np.argmax(velocities[0].shape))
    middle = velocities[0].shape[axis] // 2
    values = np.array([v.values(axis, max(middle - 1000, 0), middle + 1000).ravel() for v in velocities])
    return values[:, np.isfinite(values).all(axis=0)]


def _is_small(part: Floats, whole: Floats) -> bool:
    return bool(part.size and np.median(part) < _MAX_UNCANCELLED * np.median(whole))


def _are_opposite_beams(velocities: list[Variable]) -> bool:
    """Whether the first two and the last two each cancel, as opposite beams in a level flow do."""
    one, two, three, four = _middle(velocities)
    return _is_small(np.hypot(one + two, three + four), np.hypot(one - two, three - four))


def _are_earth_axes(velocities: list[Variable]) -> bool:
    """Whether the last two are as small as a vertical and an error velocity, while the first two do not cancel."""
    one, two, three, four = _middle(velocities)
    return _is_small(np.hypot(three, four), np.hypot(one, two)) and not _are_opposite_beams(velocities)


def fits(contents: Contents) -> bool:
    roles, velocities = named.guessed_roles(contents), _numbered(contents, "vel")
    if _misnamed(contents):
        return True
    if len(velocities) < 3 or len(velocities[0].shape) > 2 or "east" in roles:
        return False
    return len(velocities) == 4 or _frame(contents) is not None


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    misnamed, frame = _misnamed(contents), _frame(contents)
    velocities = misnamed or _numbered(contents, "vel")
    _require_stored(path, velocities[0])
    names = f"“{velocities[0].name}” to “{velocities[-1].name}”"
    if frame is None:
        raise named.ask(path, f"It does not say whether {names} lie along the beams or along axes.")
    if misnamed and frame[0] == "beam" and len(misnamed) == 4 and _are_earth_axes(misnamed):
        raise named.ask(path, f"It says that it is in beam coordinates, but {names} do not look like beams.")
    beams, shape, roles = len(velocities), velocities[0].shape, named.guessed_roles(contents)
    time = next((v for v in roles.get("time", ()) if len(v.shape) == 1 and v.shape[0] in shape), None)
    if time is None:
        raise named.ask(path, f"No time matches “{velocities[0].name}” in length.")
    count, axis = time.shape[0], named.time_axis(velocities[0], time)
    cells = None
    if len(shape) == 2:
        distance = next((v for v in roles.get("range", ()) if v.shape == (shape[1 - axis],)), None)
        cells = conventions.cells_of(contents, distance, shape[1 - axis])
    notes = list(cells.notes) if cells else []
    if misnamed:
        notes.append(f"{names} are in {frame[0]} coordinates, as the file says, and were read so.")
    angle = conventions.number(contents, r".*beam_?angle")
    matrix = next(
        (
            v.values(1)
            for name, v in contents.variables.items()
            if "matrix" in name.lower() and v.shape == (beams, beams)
        ),
        None,
    )
    if matrix is None and beams == 4:
        if angle is None and frame[0] == "beam":
            notes.append("The file does not give the beam angle, so 20° is assumed.")
        angle = angle or 20.0
        concave = conventions.setting(contents, "beampattern").lower() == "concave"
        matrix = rdi_four_beam(angle, convex=not concave)
    if matrix is None and frame[0] == "beam":
        cause = "Its velocities lie along the beams, and it lacks their transformation matrix."
        raise FileError(path, cause, "Open the instrument's own file.")
    scalers = [Quantities(path, {"u": [named.column_of(v, "u")]}, (), options) for v in velocities]
    echoes = {
        name: by_beam
        for name, stem in _PER_BEAM.items()
        if len(by_beam := _numbered(contents, stem)) == beams
    }
    timing, assumed = write_times(path, contents, time, options, sink, task.part(0, 0.2), count=count)
    pressure = _pressure(roles.get("pressure", []), count)
    echo = Echo(contents, shape, axis) if cells and "amp" not in echoes else None
    has_echo = bool(cells and echo and echo.fades_along(cells.order))
    for start, stop in named.spans(count, beams * int(np.prod(shape)) // count, task.part(0.2, 1)):
        rows = [
            scaler.channels({0: v.values(axis, start, stop)})["vel"][0]
            for scaler, v in zip(scalers, velocities, strict=True)
        ]
        channels = {"vel": np.array(rows)}
        for name, by_beam in echoes.items():
            if by_beam[0].shape == shape:
                channels[name] = np.array([v.values(axis, start, stop) for v in by_beam], np.float32)
        if echo and has_echo:
            channels["amp"] = echo.counts(start, stop)
        sink.append(
            **{name: values[:, cells.order] if cells else values for name, values in channels.items()}
        )
        if pressure is not None:
            unit = named.column_of(pressure, "pressure").unit or "m"
            sink.append(pressure=_without_fills(pressure.values(0, start, stop), _DBAR[unit]))
    return Record(
        format=contents.format,
        instrument=contents.text("instrument") or contents.text("INST_TYPE") or "Not stated",
        coordinates=frame[0],
        components=frame[1][:beams],
        notes=(*notes, *assumed, *scalers[0].notes),
        geometry=Geometry(
            "rdi" if beams == 4 else "" if misnamed else "nortek",
            None if matrix is None else as_matrix(matrix),
            cells.up if cells else None,
            angle or 0.0,
            cells.ranges_m if cells else (),
            ranges_known=not cells or cells.are_known,
            declination_known=False,
        ),
        full_correlation=255.0 if beams == 4 else 100.0,
        position=conventions.position(contents),
        station=conventions._station(contents),
        **timing,
    )


def _pressure(candidates: list[Variable], count: int) -> Variable | None:
    """The first in a known unit. A depth with none is in metres."""
    units = (
        (v, named.column_of(v, "pressure").unit or ("m" if "depth" in v.name.lower() else ""))
        for v in candidates
    )
    return next((v for v, unit in units if v.shape == (count,) and unit in _DBAR), None)
