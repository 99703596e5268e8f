"""NetCDF and MAT files in the layout of DOLfYN (part of MHKiT), which `tidalgui convert` also writes."""

from pathlib import Path
from typing import Any

import numpy as np

from tidalgui.jobs import Task
from tidalgui.readers._piecewise_clock import PiecewiseClock
from tidalgui.readers.arrays import conventions
from tidalgui.readers.arrays._timing import SlowSensors, Stamps, reported
from tidalgui.readers.arrays.named import spans
from tidalgui.readers.arrays.variables import Contents, Variable, _require_stored, text_of
from tidalgui.readers.beam_losses import BeamLosses
from tidalgui.readers.ensembles import chosen_plan
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink, as_matrix

_COORDINATES = ("beam", "inst", "ship", "earth", "principal")
_SENSORS = {"temperature": "temp", "battery": "batt", "sound_speed": "c_sound", "salinity": "salinity"}
_FIFTH = {"b5": "vel_b5", "b5_corr": "corr_b5", "b5_amp": "amp_b5"}
_SIGNATURE_DB_PER_COUNT = 0.5


def _flattened(contents: Contents) -> Contents:
    """The MAT export keeps in structs what the NetCDF file has as variables and attributes."""
    if "config/coord_sys" not in contents.variables:
        return contents
    variables, attributes = {}, {}
    for path, variable in contents.variables.items():
        group, _, name = path.partition("/")
        if group in ("vars", "coords"):
            variables[name] = Variable(name, variable.data, {})
        elif group == "config":
            attributes[name] = variable.data
    return Contents(contents.format, variables, attributes)


def fits(contents: Contents) -> bool:
    contents = _flattened(contents)
    return contents.text("coord_sys") in _COORDINATES and bool({"vel", "vel_avg"} & contents.variables.keys())


def _last(variable: Variable, start: int = 0, stop: int | None = None) -> np.ndarray:
    """Along time, with every axis kept."""
    values = variable.values(max(len(variable.shape) - 1, 0), start, stop)
    return values.reshape(*variable.data.shape[:-1], -1)


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    contents = _flattened(contents)
    names = {"": "burst", "_avg": "average"}
    sets = {
        tag: (name, contents.variables[f"vel{tag}"].data.shape[-1])
        for tag, name in names.items()
        if f"vel{tag}" in contents.variables
    }
    tag, plans, notes = chosen_plan(path, sets, options)
    variables = {name.removesuffix(tag): v for name, v in contents.variables.items() if name.endswith(tag)}
    velocity = variables["vel"]
    count = velocity.data.shape[-1]

    _require_stored(path, velocity)
    nominal, stamps = float(contents.text("fs") or 0), Stamps(contents, variables["time"])
    timed = {name: v for name, v in variables.items() if v.numeric and v.data.shape[-1:] == (count,)}
    corrected = contents.text("motion corrected") not in ("", "0")
    has_imu = (
        {"accel", "angrt", "orientmat"} <= timed.keys() and len(velocity.data.shape) == 2 and not corrected
    )
    has_imu &= contents.text("coord_sys") in ("beam", "inst")
    is_rdi, coordinates = "rdi" in contents.text("inst_make").lower(), contents.text("coord_sys")
    is_signature = "Signature" in contents.text("inst_model")
    beams = BeamLosses(along_beams=coordinates == "beam")
    for start, stop in spans(count, int(np.prod(velocity.data.shape[:-1])), task.part(0, 0.9)):

        def part(*names: str, start: int = start, stop: int = stop) -> np.ndarray:
            return np.concatenate([np.atleast_2d(_last(timed[n], start, stop)) for n in names]).astype(
                np.float32
            )

        channels: dict[str, np.ndarray] = {
            name: part(name) for name in ("vel", "corr", "amp") if name in timed
        }
        if channels["vel"].ndim == 3 and len(channels["vel"]) == 4 and (is_rdi or coordinates == "beam"):
            beams.add(channels["vel"], channels.get("corr"))
        channels |= {"pressure": part("pressure")[0]} if "pressure" in timed else {}
        if "orientmat" in timed and (has_imu or contents.text("orientation") == "AHRS"):
            channels["orientation"] = part("orientmat").transpose(1, 0, 2).reshape(9, -1)
        if {"heading", "pitch", "roll"} <= timed.keys():
            channels["attitude"] = part("heading", "pitch", "roll")
        if "vel_b5" in timed:
            channels |= {new: part(old) for new, old in _FIFTH.items() if old in timed}
        for ours, theirs in (("amp", "amp"), ("b5_amp", "amp_b5")):
            if ours in channels and is_signature and timed[theirs].text("units") == "dB":
                channels[ours] /= _SIGNATURE_DB_PER_COUNT
        if has_imu:
            channels["imu"] = part("accel", "angrt")
        sink.append(**channels)
    side_series: list[str] = [name for name in ("attitude", "orientation", "imu", "b5") if name in channels]
    timing = _write_times(path, contents, stamps, timed, side_series, sink, task.part(0.9, 1))
    up, matrix = _faces_up(contents, variables), contents.variables.get("beam2inst_orientmat")
    ranges = _ranges(variables.get("range")) if len(velocity.data.shape) == 3 else ()
    offset_m = _range_offset(contents, ranges, is_rdi=is_rdi)
    fifth_ranges = _ranges(variables.get("range_b5")) if "vel_b5" in timed else ()
    if fifth_ranges and fifth_ranges[0] > offset_m:
        fifth_ranges = tuple(round(range_m - offset_m, 4) for range_m in fifth_ranges)
    notes += beams.notes()
    if "vel_bt" in variables:
        notes.append(
            "Its bottom track is not applied, since it may have been already. "
            "For a boat, open the instrument's own file."
        )
    labels = contents.variables.get("dir")
    components = (
        tuple(text_of(label) for label in labels.data[:]) if labels and len(labels.data.shape) == 1 else ()
    )
    if abs(nominal / timing["fs_hz"] - 1) < 0.02:
        timing["fs_hz"] = nominal
    return Record(
        format="DOLfYN MAT" if contents.format == "MAT" else "DOLfYN NetCDF",
        instrument=contents.text("instrument")
        or " ".join(filter(None, map(contents.text, ("inst_make", "inst_model", "serial_number")))),
        coordinates=coordinates,
        components=components or tuple("1234"[: velocity.data.shape[0]]),
        notes=tuple(notes),
        synthetic=contents.text("synthetic") == "1",
        comment=contents.text("comments")[:300],
        geometry=Geometry(
            convention="rdi"
            if is_rdi
            else "nortek"
            if "nortek" in contents.text("inst_make").lower()
            else "",
            beam_to_instrument=as_matrix(np.asarray(matrix.data[:])) if matrix else None,
            up=up,
            beam_angle_deg=float(contents.text("beam_angle") or 0),
            ranges_m=tuple(round(range_m - offset_m, 4) for range_m in ranges),
            b5_ranges_m=fifth_ranges,
            has_imu=has_imu,
            declination_deg=float(contents.text("declination") or contents.text("magnetic_var_deg") or 0),
            bin_mapped=coordinates != "beam" and contents.text("bin_mapping") == "yes",
            head_height_m=offset_m if up else 0.0,
        ),
        full_correlation=255.0 if is_rdi else 100.0,
        pings=int(float(contents.text("pings_per_ensemble") or 1)),
        plans=plans,
        position=conventions.position(contents),
        three_beam_share=beams.three_beam_share,
        dead_beams=beams.dead,
        **timing,
    )


def _write_times(
    path: Path,
    contents: Contents,
    stamps: Stamps,
    timed: dict[str, Variable],
    side_series: list[str],
    sink: Sink,
    task: Task,
) -> dict[str, Any]:
    """With those of the side series, and the slow sensors. Returns the fields of the Record that follow from them."""
    nominal, count = float(contents.text("fs") or 0), timed["vel"].data.shape[-1]
    readings = {ours: timed[theirs] for ours, theirs in _SENSORS.items() if theirs in timed}
    if "salinity" not in readings and contents.text("salinity"):
        readings["salinity"] = Variable(
            "salinity", np.broadcast_to(float(contents.text("salinity")), count), {}
        )
    clock, sensors = PiecewiseClock(path, rate_hz=nominal or 1, exact=True), SlowSensors(readings, count)
    fifth = Stamps(contents, timed["time_b5"]) if "time_b5" in timed else None
    epoch = stamps.epoch or 0.0
    for start, stop in reported(count, task):
        stamps_s = _spread(stamps.seconds(start, stop) + epoch, nominal)
        time_s = clock.times(stamps_s)
        times = {f"{name}_time": time_s for name in side_series}
        if "b5_time" in times and fifth is not None:
            reach_s = 2 / clock.fields(None)["fs_hz"]
            lead_s = np.nan_to_num(fifth.seconds(start, stop) + (fifth.epoch or 0.0) - stamps_s)
            times["b5_time"] = np.maximum.accumulate(time_s + np.clip(lead_s, -reach_s, reach_s))
        sink.append(time=time_s, **times, **sensors.channels(start, time_s))
    # `tidalgui convert` counts from 0 for a record that has no clock.
    return clock.fields(None if stamps.seconds(0, 1)[0] + epoch == 0 else 0.0)


def _spread(stamps: np.ndarray, fs_hz: float) -> np.ndarray:
    """A burst shorter than a second has one stamp for all its samples."""
    if fs_hz <= 0:
        return stamps
    fresh = np.abs(np.diff(stamps, prepend=-np.inf)) * fs_hz > 0.1
    if fresh.mean() > 0.5:
        return stamps
    number = np.arange(stamps.size)
    first = np.maximum.accumulate(np.where(fresh, number, 0))
    return np.asarray(stamps[first] + (number - first) / fs_hz)


def _faces_up(contents: Contents, variables: dict[str, Variable]) -> bool | None:
    facing = contents.text("orientation")
    if facing == "AHRS":
        return bool(np.nanmean(_last(variables["orientmat"], 0, 10_000)[2, 2]) >= 0)
    if facing or not contents.text("orientation_down"):
        return {"up": True, "down": False}.get(facing)
    # Some releases fill the attribute from the wrong bit of a classic Nortek's set-up. Its status is as recorded,
    # with zeros between the readings.
    if "status" in variables and "Signature" not in contents.text("inst_model"):
        status = np.nan_to_num(variables["status"].values()).astype(np.int64)
        if status.any():
            return bool(np.mean(status[status != 0] & 1) < 0.5)
    return contents.text("orientation_down") in ("0", "False")


def _range_offset(contents: Contents, ranges: tuple[float, ...], *, is_rdi: bool) -> float:
    """The height or depth of the head, which the file has added to its ranges."""
    offset_m = float(contents.text("range_offset") or contents.text("h_deploy") or 0)
    if not ranges or not 0 < offset_m < ranges[0]:
        return 0.0
    # Until a user sets it, an RDI file keeps there what the first range has beyond the blanking and one cell.
    spare_m = ranges[0] - float(contents.text("blank_dist") or 0) - float(contents.text("cell_size") or 0)
    return 0.0 if is_rdi and abs(spare_m - offset_m) < 0.006 else round(offset_m, 4)


def _ranges(variable: Variable | None) -> tuple[float, ...]:
    return () if variable is None else tuple(np.round(variable.values(), 4).tolist())
