"""Samples in NetCDF with DOLfYN's names: as recorded, or turned to other axes."""

import errno
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from analysis.axes.frames import TURN_OVER, about, doubled_flow, principal_heading, product, turned
from analysis.contract import Floats
from tidalgui import __version__
from tidalgui._storage.places import replacing
from tidalgui.export.quality_flags import Flags, flags_between
from tidalgui.importing.samples import Samples
from tidalgui.jobs import Task
from tidalgui.preparation.axes import Axes
from tidalgui.preparation.blocks import within
from tidalgui.preparation.cleaning import Cleaning
from tidalgui.preparation.deployment import Preparation, prepared
from tidalgui.preparation.placement import ClockError
from tidalgui.project.overwriting import _add_checksum, _change_to_converted, check_replaceable, is_converted
from tidalgui.readers.arrays.dolfyn import _SIGNATURE_DB_PER_COUNT
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.probe_blocks import unpacked
from tidalgui.readers.record import Probes, Record

CHUNK_VALUES = 1 << 21
_LABELS = {"beam": tuple("1234"), "earth": tuple("ENU"), "principal": ("streamwise", "x-stream", "vert")}
_FOUR_LABELS = {
    "inst": ("X", "Y", "Z1", "Z2"),
    "earth": ("E", "N", "U1", "U2"),
    "principal": ("streamwise", "x-stream", "vert1", "vert2"),
}
"""Of a Signature, which measures the vertical twice. An RDI's fourth is its error velocity."""
_SENSORS = {"sensor_temperature": "temp", "sensor_sound_speed": "c_sound", "sensor_battery": "batt"}
_UNITS = {
    "temp": "degree_C",
    "c_sound": "m s-1",
    "batt": "V",
    "vel": "m s-1",
    "amp": "1",
    "pressure": "dbar",
    "heading": "degree",
    "pitch": "degree",
    "roll": "degree",
    "accel": "m s-2",
    "angrt": "rad s-1",
    "range": "m",
    "shear": "s-1",
    "wavenumber": "cpm",
    "shear_spectrum": "s-2 cpm-1",
    "time": "seconds since 1970-01-01",
}


class _Output:
    """Creates each dimension and variable when it first meets it."""

    def __init__(self, file: h5netcdf.File, lengths: dict[str, int]) -> None:
        self._file, self._lengths = file, lengths

    def put(self, name: str, dimensions: tuple[str, ...], values: NDArray[Any], start: int = 0) -> None:
        if name not in self._file.variables:
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in self._file.dimensions:
                    self._file.dimensions[dimension] = self._lengths.get(dimension, size)
            variable = self._file.create_variable(
                name, dimensions, h5py.string_dtype() if values.dtype == object else values.dtype
            )
            if unit := _UNITS.get(name.removesuffix("_b5").removesuffix("_fast")):
                variable.attrs["units"] = unit
        self._file.variables[name][..., start : start + values.shape[-1]] = values

    def describe(self, name: str, attributes: dict[str, object]) -> None:
        self._file.variables[name].attrs.update(attributes)


def write_netcdf(
    axes: Axes,
    path: Path,
    task: Task,
    *,
    target: str | None = None,
    clock: ClockError | None = None,
    overwrite: bool = False,
    cleaning: Cleaning | None = None,
) -> None:
    """`target` is `beam`, `inst`, `earth` or `principal`; None keeps the velocities as recorded.

    No sample is removed or repaired. `cleaning` holds the limits of the quality flags that go beside them.
    """
    samples, record, clock = axes.samples, axes.samples.record, clock or ClockError()
    check_replaceable(
        path, is_converted, overwrite=overwrite, sources=[samples.source], changed=_change_to_converted
    )
    samples.entry.check(task.checkpoint)
    step = max(1, CHUNK_VALUES // int(np.prod(samples.entry.shape("vel")[:-1])))
    level = "earth" if "earth" in axes.available else axes.working
    deployment = None
    if "velocity" in record.traits:
        deployment = prepared(samples, Preparation(cleaning or Cleaning(), axes.frame), task.part(0, 0.25))
        task = task.part(0.25, 1)
    away_s = deployment.own_survey.away_s if deployment else np.empty((0, 2))
    heading = _heading(axes, level, step, away_s) if target == "principal" else None
    source_axes = level if target == "principal" else target and axes.checked(target)
    cells = ("range",) if record.geometry.ranges_m else ()

    def seconds(own: NDArray[Any]) -> NDArray[Any]:
        zero = (to_epoch(record.start) + clock.offset_s) if record.start else 0.0
        return np.asarray(zero + own * (1 - clock.drift_s / record.duration_s))

    with replacing(path) as unfinished:
        # HDF5 does not recover from a failed write.
        if shutil.disk_usage(path.absolute().parent).free < 3 * samples.entry.unpacked_bytes + (1 << 20):
            raise OSError(errno.ENOSPC, "No space left on device")
        unfinished.touch()
        with h5netcdf.File(unfinished, "w") as file:
            fifth = samples.entry.shape("b5_time")[0] if "b5" in samples.entry else 0
            out = _Output(file, {"time": record.n_samples, "time_b5": fifth, "time_fast": record.fastest[1]})
            for start in range(0, record.n_samples, step):
                task.report(start / record.n_samples, f"Writing {path.name}")
                stop = min(start + step, record.n_samples)
                velocity = (
                    axes.velocity(start, stop, source_axes)
                    if source_axes
                    else samples.entry.read("vel", start, stop)
                )
                if heading is not None and len(velocity) > 1:
                    velocity = turned(about(2, heading - 90)[: len(velocity), : len(velocity), 0], velocity)
                if source_axes not in (None, "beam") and cells:
                    velocity = _with_fourth(axes, velocity, start, stop, source_axes)
                out.put("time", ("time",), seconds(samples.time(start, stop)), start)
                out.put("vel", ("dir", *cells, "time"), velocity, start)
                for name, across in (("corr", ("beam", *cells)), ("amp", ("beam", *cells)), ("pressure", ())):
                    if (values := samples.optional(name, start, stop)) is not None:
                        out.put(name, (*across, "time"), _in_dolfyns_unit(record, name, values), start)
                _put_attitude(out, axes, start, stop, corrected=target is not None)
                _put_sensors(out, samples, start, stop)
                if deployment:
                    _put_flags(out, flags_between(deployment, samples, start, stop), start)
            for start in range(0, fifth, step):
                out.put(
                    "time_b5",
                    ("time_b5",),
                    seconds(samples.entry.read("b5_time", start, start + step)),
                    start,
                )
                for ours, theirs in (("b5", "vel_b5"), ("b5_corr", "corr_b5"), ("b5_amp", "amp_b5")):
                    if (values := samples.optional(ours, start, start + step)) is not None:
                        values = _in_dolfyns_unit(record, theirs, values)
                        out.put(theirs, ("range_b5", "time_b5"), values, start)
            if record.probes:
                _put_probes(out, samples, record.probes, seconds, task)
            _describe(file, out, axes, _labels(record, target, len(velocity)), target)
            file.attrs.update({} if heading is None else {"principal_heading": heading})
        _add_checksum(unfinished)


def _is_signature(record: Record) -> bool:
    return "Signature" in record.format + record.instrument


def _in_dolfyns_unit(record: Record, name: str, values: NDArray[Any]) -> NDArray[Any]:
    """A Signature's echo is in dB there, and all else as recorded."""
    is_decibels = name.startswith("amp") and _is_signature(record)
    return values * np.float32(_SIGNATURE_DB_PER_COUNT) if is_decibels else values


def _with_fourth(axes: Axes, velocity: Floats, start: int, stop: int, target: str | None) -> Floats:
    """With a fourth component where there are four beams, so that MHKiT can turn it back to them."""
    error = axes.error_velocity(start, stop)
    if error is None or len(velocity) != 3:
        return velocity
    record = axes.samples.record
    if record.geometry.convention == "rdi":
        return np.concatenate((velocity, error[None].astype(velocity.dtype)))
    if (target == "earth") != (record.coordinates == "earth"):
        # Each vertical is turned by itself, so their difference in earth axes is that in the instrument's times this.
        upright = axes.to_earth(axes.samples.time(start, stop))[2, 2]
        error = error * upright if target == "earth" else error / upright
    half = np.nan_to_num(error / 2).astype(velocity.dtype)
    return np.array([*velocity[:2], velocity[2] + half, velocity[2] - half])


def _labels(record: Record, target: str | None, count: int) -> tuple[str, ...]:
    if target is None:
        return record.components
    if count == 4 and target != "beam" and record.geometry.convention == "nortek":
        return _FOUR_LABELS[target]
    return (*_LABELS.get(target, tuple("XYZ")), "err")[:count]


def _put_probes(
    out: _Output, samples: Samples, probes: Probes, seconds: Callable[[Floats], Floats], task: Task
) -> None:
    """Shear at the speed in `vel`, or as the file stated it; NaN where the probes hardly moved."""
    entry, block = samples.entry, probes.block
    step = 4096
    for start in range(0, samples.record.n_samples, step):
        task.checkpoint()
        own = partial(entry.read, start=start, stop=start + step)
        if not block:
            k = own("wavenumber")
            out.put("wavenumber", ("bin", "time"), k, start)
            out.put("shear_spectrum", ("probe", "bin", "time"), own("spectrum").reshape(-1, *k.shape), start)
            continue
        speed = (
            1.0
            if "stated_speed" in entry
            else np.repeat(np.where(own("vel")[0] > 0.05, own("vel")[0], np.nan), block)
        )
        times = own("time")[:, None] + np.arange(block) / samples.record.fastest[0]
        out.put("time_fast", ("time_fast",), seconds(times.ravel()), start * block)
        out.put("shear", ("probe", "time_fast"), unpacked(own("shear"), block) / speed**2, start * block)
        if "vibration" in entry:
            out.put("vibration", ("sensor", "time_fast"), unpacked(own("vibration"), block), start * block)


def _put_flags(out: _Output, tests: list[Flags], start: int) -> None:
    for flags in tests:
        dimensions = ("range", "time") if flags.values.ndim == 2 else ("time",)
        out.put(flags.name, dimensions, flags.values.view(np.int8), start)
        if start == 0:
            out.describe(flags.name, flags.attributes)
    out.describe("vel", {"ancillary_variables": " ".join(flags.name for flags in tests)})


def _put_sensors(out: _Output, samples: Samples, start: int, stop: int) -> None:
    for ours, theirs in _SENSORS.items():
        if ours in samples.entry:
            time_s = samples.time(start, stop)
            times, values = samples.around(ours, time_s)
            own = np.interp(time_s, times, values) if times.size else np.full(time_s.size, np.nan)
            out.put(theirs, ("time",), own.astype(np.float32), start)


def _heading(axes: Axes, level: str, step: int, away_s: Floats) -> float:
    """Of the flow while the instrument was in place, or throughout if it never was."""
    doubled = 0j
    for start in range(0, axes.samples.record.n_samples, step):
        horizontal = axes.velocity(start, start + step, level)[:2]
        if len(horizontal) < 2:
            return 90.0
        doubled += doubled_flow(*horizontal[..., ~within(away_s, axes.samples.time(start, start + step))])
    return (
        principal_heading(doubled) if doubled or away_s.size == 0 else _heading(axes, level, step, away_s[:0])
    )


def _put_attitude(out: _Output, axes: Axes, start: int, stop: int, *, corrected: bool) -> None:
    entry, time_s = axes.samples.entry, axes.samples.time(start, stop)
    if "attitude" in entry:
        for name, values, low in zip(
            ("heading", "pitch", "roll"), axes.attitude(time_s), (0, -180, -180), strict=True
        ):
            out.put(name, ("time",), ((values - low) % 360 + low).astype(np.float32), start)
    if "orientation" in entry or ("attitude" in entry and {"inst", "earth"} <= set(axes.available)):
        matrix = axes.to_earth(time_s, as_recorded=not corrected).transpose(1, 0, 2)
        if _is_signature(axes.samples.record) and axes.up is False and "orientation" not in entry:
            matrix = product(TURN_OVER, matrix)  # DOLfYN turns this one instrument over by itself
        out.put("orientmat", ("earth", "inst", "time"), matrix.astype(np.float32), start)
    if "imu" in entry and not corrected:
        for name, values in zip(
            ("accel", "angrt"), np.split(axes.samples.beside("imu", time_s), 2), strict=True
        ):
            out.put(name, ("dir", "time"), values, start)


def _describe(
    file: h5netcdf.File, out: _Output, axes: Axes, labels: tuple[str, ...], target: str | None
) -> None:
    record, geometry = axes.samples.record, axes.samples.record.geometry
    out.put("dir", ("dir",), np.array(labels, object))
    for name, values in (("range", geometry.ranges_m), ("range_b5", geometry.b5_ranges_m)):
        if name in file.dimensions:
            out.put(name, (name,), np.array(values))
    beams = file.dimensions["beam"].size if "beam" in file.dimensions else len(labels)
    out.put("beam", ("beam",), np.arange(1, beams + 1, dtype=np.int32))
    for name in ("corr", "corr_b5"):
        if name in file.variables:
            out.describe(name, {"units": "%" if record.full_correlation == 100 else "1"})
    for name in ("amp", "amp_b5"):
        if name in file.variables and _is_signature(record):
            out.describe(name, {"units": "dB"})
    if len(geometry.ranges_m) > 1:
        file.attrs["cell_size"] = round(geometry.ranges_m[1] - geometry.ranges_m[0], 4)
    # As coordinates, the flags are passed over by MHKiT's masks, which fail on a name that they do not know.
    if flags := file.variables["vel"].attrs.get("ancillary_variables"):
        file.attrs["coordinates"] = flags
    if geometry.beam_to_instrument is not None:
        out.put("beam2inst_orientmat", ("x1", "x2"), np.array(geometry.beam_to_instrument))
    make = (
        "TRDI" if geometry.convention == "rdi" else "Nortek" if "Nortek" in record.instrument else "Unknown"
    )
    model = next(
        (
            m
            for m in ("Signature", "Vectrino", "Vector", "AWAC", "Aquadopp")
            if m in record.format + record.instrument
        ),
        "Unknown",
    )
    up = axes.up if target else geometry.up
    file.attrs.update(
        inst_type="ADCP" if geometry.ranges_m else "ADV",
        inst_make=make,
        inst_model="Workhorse" if make == "TRDI" else model,
        instrument=record.instrument,
        fs=record.fs_hz,
        coord_sys=target or record.coordinates,
        rotate_vars=[name for name in ("vel", "accel", "angrt") if name in file.variables],
        beam_angle=geometry.beam_angle_deg,
        pings_per_ensemble=record.pings,
        has_imu=int(geometry.has_imu),
        synthetic=int(record.synthetic),
        comments=" ".join((record.comment, *record.warnings)).strip(),
        history=f"Converted by TidalGUI {__version__}",
        time_reference="The instrument's clock."
        if record.start
        else "The source has no clock; time counts from 0.",
    )
    declination = geometry.declination_deg + (
        axes.north.turn_deg if target in ("earth", "principal") else 0.0
    )
    if declination:
        file.attrs["declination"] = declination
    if up is not None:
        sensed = "orientation" in axes.samples.entry and bool(geometry.ranges_m)
        file.attrs.update(
            orientation="AHRS" if sensed else "up" if up else "down", orientation_down=int(not up)
        )
    if axes.corrects_motion and target in ("earth", "principal"):
        file.attrs["motion corrected"] = 1
