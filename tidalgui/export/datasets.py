"""The results, and each segment's cleaned and detrended series, as NetCDF in the style of the CF conventions."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import chain
from typing import Any

import h5netcdf
import h5py
import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from tidalgui import __version__
from tidalgui.errors import UserError
from tidalgui.export._grids import Grid
from tidalgui.export.options import HEADING, USUAL_TITLE
from tidalgui.export.selection import Selection, columns_of
from tidalgui.export.tables import STAMP
from tidalgui.formatting import clock_times, number_rows, stamps
from tidalgui.jobs import Task
from tidalgui.pipeline import segment_data
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import Project
from tidalgui.project.outcome import Table, Value
from tidalgui.project.segments import Segment
from tidalgui.studies.segment_data import SegmentData

_MISSING = Value("", math.nan)
_ROWS_AT_ONCE = 1 << 14
_Dimensions = tuple[h5py.Dataset, ...]


def cf_unit(unit: str) -> str:
    """`m²/s²` becomes `m2 s-2`."""
    above, *below = unit.translate(str.maketrans({"²": "2", "³": "3", "°": "degree", "%": "percent"})).split(
        "/"
    )
    divided = (f"{part[:-1]}-{part[-1]}" if part[-1].isdigit() else f"{part}-1" for part in below)
    return " ".join(divided if above in ("", "1") else (above, *divided)) or "1"


def results(selection: Selection) -> bytes:
    project, out = selection.project, io.BytesIO()
    segments = project.covered
    with _dataset(out, project) as frame:
        frame.dimensions = {"segment": len(segments), "bound": 2}
        grids = [
            _framed_grid(frame, f"{whole.name}_{name}", table, project)
            for whole, outcome in selection.of_record.items()
            for name, table in outcome.findings.tables.items()
            if table.dimensions
        ]
    # h5netcdf opens a variable's dimensions several times as it adds it, and there are over a hundred variables.
    with h5py.File(out, "r+") as file:
        for name, dimensions, grid, about in chain.from_iterable(grids):
            _put(file, name, tuple(file[own] for own in dimensions), grid, **about)
            file[name].attrs["_FillValue"] = np.array([np.nan], grid.dtype)
        by_segment, bound = (file["segment"],), file["bound"]
        spans = np.array([(s.start_s, s.end_s) for s in segments]).reshape(-1, 2)
        _put(file, "time", by_segment, spans.mean(axis=1), bounds="time_bounds", **_clock(project))
        _put(file, "time_bounds", (*by_segment, bound), spans)
        _put(file, "segment_name", by_segment, [s.name for s in segments])
        _put(file, "phase", by_segment, [s.phase for s in segments])
        for study, pairs in selection.studies.items():
            by_id = {segment.id: outcome for segment, outcome in pairs}
            own = [by_id.get(segment.id) for segment in segments]
            _put(file, f"{study.name}_status", by_segment, [o.exported_status if o else "" for o in own])
            _put(file, f"{study.name}_flags", by_segment, [" ".join(o.flags) if o else "" for o in own])
            for name, column in columns_of(pairs).items():
                values = [o.findings.values.get(name, _MISSING) if o else _MISSING for o in own]
                numbers = np.array([(v.value, v.low, v.high) for v in values])
                _put_values(file, f"{study.name}_{name}", (*by_segment, bound), column, numbers)
        for whole, outcome in selection.of_record.items():
            file.attrs[f"{whole.name}_remarks"] = " ".join((outcome.exported_status + ".", *outcome.flags))
            # The comparison's values are differences of those above, and are in its table.
            for name, v in (item for item in outcome.findings.values.items() if "." not in item[0]):
                _put_values(file, f"{whole.name}_{name}", (bound,), v, np.array([v.value, v.low, v.high]))
    return out.getvalue()


def _framed_grid(
    file: h5netcdf.File, stem: str, table: Table, project: Project
) -> list[tuple[str, tuple[str, ...], np.ndarray, dict[str, str]]]:
    """Writes a table's coordinates, and gives the name, dimensions, values and attributes of its other columns."""

    def about(name: str, values: np.ndarray) -> dict[str, str]:
        attributes = {"long_name": table.headings.get(name, name.replace("_", " "))}
        if values.dtype != object:
            attributes |= (
                _clock(project) if name == "time_s" else {"units": cf_unit(table.units.get(name, ""))}
            )
        return attributes | ({"positive": "up"} if name == "height_m" else {})

    def named(name: str) -> str:
        return f"{stem}_{name.removesuffix('_s').removesuffix('_m')}"

    grid = Grid.of(table)
    for name, given in grid.coordinates.items():
        values = given.astype(h5py.string_dtype()) if given.dtype.kind == "U" else given
        file.dimensions[named(name)] = values.size
        file.create_variable(named(name), (named(name),), data=values).attrs.update(about(name, values))
    return [
        (named(name), tuple(map(named, dimensions)), values.astype(np.float32), about(name, values))
        for name, (dimensions, values) in grid.arrays.items()
    ]


def series(project: Project, deployment: Deployment, segment: Segment, kind: str, task: Task) -> bytes | None:
    """As `csv` or `nc`, in the axes of the segment's mean flow. None for a segment that has no such series."""
    task.report(task.fraction, f"Writing the series of {segment.name}")
    try:
        data = _with_velocity(project, deployment, segment, task)
        columns = _columns(data)
    except Unsupported:
        return None
    time_s, out = _times(data), io.BytesIO()
    if kind == "csv":
        return _series_csv(time_s, columns, data.filled, project.start, task)
    with _dataset(out, project) as file:
        file.attrs.update(_about_series(segment, data))
        file.dimensions = {"time": time_s.size}
        file.create_variable("time", ("time",), data=time_s).attrs.update(_clock(project))
        for name, values in columns.items():
            variable = file.create_variable(name, ("time",), data=values.astype(np.float32))
            variable.attrs.update(_about_velocity(name))
        filled = file.create_variable("filled", ("time",), data=data.filled.astype(np.int8))
        filled.attrs.update(flag_values=np.array([0, 1], np.int8), flag_meanings="measured filled_in")
    return out.getvalue()


def series_content(project: Project, deployment: Deployment, segment: Segment) -> dict[str, Any]:
    """What `series` writes, in the form that xarray's `Dataset.from_dict` takes."""
    try:
        data = _with_velocity(project, deployment, segment, Task())
        columns = _columns(data)
    except Unsupported as reason:
        raise UserError(f"{segment.name} has no series. {reason}") from None
    time_s = _times(data)
    clock = (
        {"data": clock_times(project.start, time_s)}
        if project.start
        else {"data": time_s, "attrs": _clock(project)}
    )
    variables = {
        name: {"dims": "time", "data": values.copy(), "attrs": _about_velocity(name)}
        for name, values in columns.items()
    }
    return {
        "coords": {"time": {"dims": "time", **clock}},
        "data_vars": {**variables, "filled": {"dims": "time", "data": data.filled.copy()}},
        "attrs": {**_about(project), **_about_series(segment, data), "fs": data.fs_hz},
    }


def _with_velocity(project: Project, deployment: Deployment, segment: Segment, task: Task) -> SegmentData:
    if "velocity" not in deployment.record.traits:
        raise Unsupported("The record holds no velocities.")
    return segment_data(project, deployment, segment, task)


def _columns(data: SegmentData) -> dict[str, Floats]:
    cleaned = {str(c): data.velocity(c) for c in data.components}
    return cleaned | {f"{c}_detrended": data.fluctuation(c) for c in data.components}


def _times(data: SegmentData) -> Floats:
    return data.flow.start_s + np.arange(data.filled.size) / data.fs_hz


def _about_series(segment: Segment, data: SegmentData) -> dict[str, Any]:
    frame = data.flow.frame
    return {
        "segment": _text(segment.name),
        "phase": segment.phase,
        "yaw_degrees": frame.yaw_deg,
        "pitch_degrees": frame.pitch_deg,
    }


def _about_velocity(name: str) -> dict[str, str]:
    way = {"u": "along", "v": "across", "w": "normal to"}[name[0]]
    return {
        "units": "m s-1",
        "long_name": f"{'detrended' if '_' in name else 'cleaned'} velocity {way} the mean flow",
    }


def _series_csv(
    time_s: Floats, columns: dict[str, Floats], filled: Mask, start: datetime | None, task: Task
) -> bytes:
    header = ["time (s)", *(f"{name} (m/s)" for name in columns), "filled", *([STAMP] if start else [])]
    numbers, layout = np.array([time_s, *columns.values(), filled]), "%.5f," * (len(columns) + 1) + "%d\n"
    pieces = [",".join(header).encode() + b"\n"]
    for first in range(0, time_s.size, _ROWS_AT_ONCE):
        block = numbers[:, first : first + _ROWS_AT_ONCE]
        text = number_rows(block, layout, task.checkpoint).replace(b"nan", b"")
        if start:
            rows = zip(text.splitlines(), stamps(start, block[0], "ms"), strict=True)
            text = b"".join(b"%b,%b\n" % (row, stamp.encode()) for row, stamp in rows)
        pieces.append(text)
    return b"".join(pieces)


def _about(project: Project) -> dict[str, str]:
    heading, recording = project.plan.settings.of(HEADING), project.recording
    instrument = recording.record.instrument
    about = {
        "Conventions": "CF-1.8",
        "title": heading.title or USUAL_TITLE,
        "source": f"{instrument} (synthetic)" if recording.record.synthetic else instrument,
        "history": f"TidalGUI {__version__}",
        "source_files": "; ".join(
            f"{file.path.name} sha256:{file.sha256}" for file in recording.source.files
        ),
        "site": heading.site,
        "creator_name": heading.author,
        "comment": heading.notes,
    }
    return {name: _text(text) for name, text in about.items() if text}


@contextmanager
def _dataset(out: io.BytesIO, project: Project) -> Iterator[h5netcdf.File]:
    with h5netcdf.File(out, "w") as file:
        file.attrs.update(_about(project))
        yield file


def _clock(project: Project) -> dict[str, str]:
    if project.start is None:
        return {"units": "s", "long_name": "time from the start of the record"}
    return {
        "units": f"seconds since {project.start.isoformat(' ')}",
        "standard_name": "time",
        "comment": "The instrument's clock.",
    }


def _text(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", "")


def _put(file: h5py.File, name: str, dimensions: _Dimensions, values: Any, **attributes: str) -> None:
    """A NetCDF-4 variable is an HDF5 dataset with its dimensions attached as scales."""
    if isinstance(values, list):
        values = np.array([_text(text) for text in values], h5py.string_dtype())
    # NetCDF takes a dimension of no length to be unlimited.
    largest = None if values.size else tuple(size or None for size in values.shape)
    variable = file.create_dataset(name, data=values, maxshape=largest, track_order=True)
    for axis, dimension in enumerate(dimensions):
        variable.dims[axis].attach_scale(dimension)
    variable.attrs.update(attributes)


def _put_values(file: h5py.File, name: str, dimensions: _Dimensions, like: Value, numbers: Floats) -> None:
    """`numbers` has value, low and high along its last axis. `dimensions` are those of the interval."""
    about = {"units": cf_unit(like.unit)}
    if numbers.ndim > 1:
        about["coordinates"] = "time segment_name phase"
    if np.isfinite(numbers[..., 1]).any():
        interval = f"{name}_interval"
        _put(file, interval, dimensions, numbers[..., 1:], long_name=f"{like.label}, 95% interval", **about)
        about["ancillary_variables"] = interval
    _put(file, name, dimensions[:-1], numbers[..., 0], long_name=like.label, **about)
