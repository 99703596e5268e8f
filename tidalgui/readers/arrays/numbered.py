"""Profiles kept as `vel1` to `vel4`, as the USGS's converters write them. An attribute says what the numbers mean."""

import re
from pathlib import Path

import numpy as np

from analysis.axes.frames import rdi_four_beam
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.arrays import conventions, named
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.quantities import Quantities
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


def _numbered(contents: Contents, stem: str) -> list[Variable]:
    found = {
        int(name[-1]): variable
        for name, variable in contents.variables.items()
        if variable.numeric and re.fullmatch(f"({stem})_?[1-4]", name, re.IGNORECASE)
    }
    whole = sorted(found) == list(range(1, len(found) + 1)) and len({v.shape for v in found.values()}) == 1
    return [found[number] for number in sorted(found)] if whole else []


def _frame(contents: Contents) -> tuple[str, tuple[str, ...]] | None:
    stated = conventions.setting(contents, "transform|coordinatesystem|coordsys|coordinates").lower()
    return next((frame for word, frame in _FRAMES.items() if stated.startswith(word)), None)


def fits(contents: Contents) -> bool:
    roles, velocities = named.guessed_roles(contents), _numbered(contents, "vel")
    if len(velocities) < 3 or len(velocities[0].shape) > 2 or "east" in roles:
        return False
    return len(velocities) == 4 or _frame(contents) is not None


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    velocities, frame = _numbered(contents, "vel"), _frame(contents)
    if frame is None:
        raise named.ask(path, "It does not say whether vel1 to vel4 lie along the beams or along axes.")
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
    echoes = {name: own for name, stem in _PER_BEAM.items() if len(own := _numbered(contents, stem)) == beams}
    for start, stop in named.spans(count, beams * int(np.prod(shape)) // count, task):
        rows = [
            own.channels({0: v.values(axis, start, stop)})["vel"][0]
            for own, v in zip(scalers, velocities, strict=True)
        ]
        channels = {"vel": np.array(rows)}
        for name, own in echoes.items():
            if own[0].shape == shape:
                channels[name] = np.array([v.values(axis, start, stop) for v in own], np.float32)
        sink.append(
            **{name: values[:, cells.order] if cells else values for name, values in channels.items()}
        )
    pressure = next((v for v in roles.get("pressure", ()) if v.shape == (count,) and v.text("units")), None)
    if pressure is not None:
        both = {
            "u": [named.column_of(velocities[0], "u")],
            "pressure": [named.column_of(pressure, "pressure", 1)],
        }
        values = {0: np.zeros(count), 1: pressure.values()}
        if named.column_of(pressure, "pressure").unit in ("dbar", "kpa", "pa", "m"):
            sink.append(pressure=Quantities(path, both, (), options).channels(values)["pressure"])
    timing = named.Timing.of(path, contents, time, options)
    timing.write(sink, conventions.sensors(contents, count))
    return Record(
        format=contents.format,
        instrument=contents.text("instrument") or contents.text("INST_TYPE") or "Not stated",
        coordinates=frame[0],
        components=frame[1][:beams],
        notes=(*notes, *timing.notes, *scalers[0].notes),
        geometry=Geometry(
            "rdi" if beams == 4 else "nortek",
            None if matrix is None else as_matrix(matrix),
            cells.up if cells else None,
            angle or 0.0,
            cells.ranges_m if cells else (),
            ranges_known=not (cells and cells.notes),
            declination_known=False,
        ),
        full_correlation=255.0 if beams == 4 else 100.0,
        position=conventions.position(contents),
        **timing.fields(path),
    )
