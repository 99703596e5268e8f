"""The results, and each segment's cleaned and detrended series, as NetCDF in the style of the CF conventions."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import h5netcdf
import h5py
import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from tidalgui import __version__
from tidalgui.errors import UserError
from tidalgui.export.options import HEADING, USUAL_TITLE
from tidalgui.export.selection import Selection, columns_of
from tidalgui.export.tables import STAMP
from tidalgui.formatting import clock_times, number_rows, stamps
from tidalgui.jobs import Task
from tidalgui.pipeline import segment_data
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import Project
from tidalgui.project.outcome import Value
from tidalgui.project.segments import Segment
from tidalgui.studies.segment_data import SegmentData

_MISSING = Value("", math.nan)
_ROWS_AT_ONCE = 1 << 14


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
    with _dataset(out, project) as file:
        file.dimensions = {"segment": len(segments), "bound": 2}
        spans = np.array([(s.start_s, s.end_s) for s in segments]).reshape(-1, 2)
        _put(file, "time", ("segment",), spans.mean(axis=1), bounds="time_bounds", **_clock(project))
        _put(file, "time_bounds", ("segment", "bound"), spans)
        _put(file, "segment_name", ("segment",), [s.name for s in segments])
        _put(file, "phase", ("segment",), [s.phase for s in segments])
        for study, pairs in selection.studies.items():
            by_id = {segment.id: outcome for segment, outcome in pairs}
            own = [by_id.get(segment.id) for segment in segments]
            _put(file, f"{study.name}_status", ("segment",), [o.exported_status if o else "" for o in own])
            _put(file, f"{study.name}_flags", ("segment",), [" ".join(o.flags) if o else "" for o in own])
            for name, column in columns_of(pairs).items():
                values = [o.findings.values.get(name, _MISSING) if o else _MISSING for o in own]
                _put_values(
                    file,
                    f"{study.name}_{name}",
                    ("segment",),
                    column,
                    np.array([(v.value, v.low, v.high) for v in values]),
                )
        for whole, outcome in selection.of_record.items():
            file.attrs[f"{whole.name}_remarks"] = " ".join((outcome.exported_status + ".", *outcome.flags))
            # The comparison's values are differences of those above, and are in its table.
            for name, v in (item for item in outcome.findings.values.items() if "." not in item[0]):
                _put_values(file, f"{whole.name}_{name}", (), v, np.array([v.value, v.low, v.high]))
    return out.getvalue()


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
        _put(file, "time", ("time",), time_s, **_clock(project))
        for name, values in columns.items():
            _put(file, name, ("time",), values.astype(np.float32), **_about_velocity(name))
        meanings = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "measured filled_in"}
        _put(file, "filled", ("time",), data.filled.astype(np.int8), **meanings)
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


def _put(file: h5netcdf.File, name: str, dimensions: tuple[str, ...], values: Any, **attributes: Any) -> None:
    if isinstance(values, list):
        values = np.array([_text(text) for text in values], h5py.string_dtype())
    file.create_variable(name, dimensions, values.dtype, data=values if values.size else None).attrs.update(
        attributes
    )


def _put_values(
    file: h5netcdf.File, name: str, dimensions: tuple[str, ...], like: Value, numbers: np.ndarray
) -> None:
    """`numbers` has value, low and high along its last axis."""
    about = {
        "units": cf_unit(like.unit),
        **({"coordinates": "time segment_name phase"} if dimensions else {}),
    }
    if bounded := np.isfinite(numbers[..., 1]).any():
        _put(
            file,
            f"{name}_interval",
            (*dimensions, "bound"),
            numbers[..., 1:],
            long_name=f"{like.label}, 95% interval",
            **about,
        )
    _put(
        file,
        name,
        dimensions,
        numbers[..., 0],
        long_name=like.label,
        **about,
        **({"ancillary_variables": f"{name}_interval"} if bounded else {}),
    )
