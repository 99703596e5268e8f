"""NetCDF in the layout of DOLfYN (part of MHKiT), which `tidalgui convert` also writes."""

from pathlib import Path

import numpy as np

from tidalgui.jobs import Task
from tidalgui.readers.arrays.named import column_of, spans
from tidalgui.readers.arrays.variables import Contents, Variable, text_of
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.ensembles import Ensembles, chosen_plan
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink, as_matrix

_COORDINATES = ("beam", "inst", "ship", "earth", "principal")


def fits(contents: Contents) -> bool:
    return contents.text("coord_sys") in _COORDINATES and bool({"vel", "vel_avg"} & contents.variables.keys())


def _last(variable: Variable, start: int = 0, stop: int | None = None) -> np.ndarray:
    """Along time, with every axis kept."""
    values = variable.values(max(len(variable.shape) - 1, 0), start, stop)
    return values.reshape(*variable.data.shape[:-1], -1)


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    names = {"": "burst", "_avg": "average"}
    sets = {
        tag: (name, contents.variables[f"vel{tag}"].data.shape[-1])
        for tag, name in names.items()
        if f"vel{tag}" in contents.variables
    }
    tag, plans, notes = chosen_plan(path, sets, options)
    found = {name.removesuffix(tag): v for name, v in contents.variables.items() if name.endswith(tag)}
    velocity = found["vel"]
    count = velocity.data.shape[-1]

    def stamps_of(variable: Variable) -> np.ndarray:
        seconds, epoch, _ = counted_seconds(variable.values(), column_of(variable, "time"), None)
        return np.asarray(seconds + (epoch or 0.0))

    stamps, ensembles = stamps_of(found["time"]), Ensembles(sink)
    timed = {name: v for name, v in found.items() if v.numeric and v.data.shape[-1:] == (count,)}
    corrected = contents.text("motion corrected") not in ("", "0")
    has_imu = (
        {"accel", "angrt", "orientmat"} <= timed.keys() and len(velocity.data.shape) == 2 and not corrected
    )
    has_imu &= contents.text("coord_sys") in ("beam", "inst")
    for start, stop in spans(count, int(np.prod(velocity.data.shape[:-1])), task):

        def part(*names: str, start: int = start, stop: int = stop) -> np.ndarray:
            return np.concatenate([np.atleast_2d(_last(timed[n], start, stop)) for n in names]).astype(
                np.float32
            )

        channels: dict[str, np.ndarray] = {
            name: part(name) for name in ("vel", "corr", "amp") if name in timed
        }
        channels |= {"pressure": part("pressure")[0]} if "pressure" in timed else {}
        if "orientmat" in timed and (has_imu or contents.text("orientation") == "AHRS"):
            channels["orientation"] = part("orientmat").transpose(1, 0, 2).reshape(9, -1)
        if {"heading", "pitch", "roll"} <= timed.keys():
            channels["attitude"] = part("heading", "pitch", "roll")
        if "vel_b5" in timed:
            own = stamps_of(found["time_b5"])[start:stop] if "time_b5" in timed else stamps[start:stop]
            fifth = {
                new: part(old)
                for new, old in (("b5", "vel_b5"), ("b5_corr", "corr_b5"), ("b5_amp", "amp_b5"))
                if old in timed
            }
            ensembles.add_beside("b5", np.arange(start, stop), own, **fifth)
        ensembles.add(stamps[start:stop], **channels | ({"imu": part("accel", "angrt")} if has_imu else {}))
    is_rdi = "rdi" in contents.text("inst_make").lower()
    facing = contents.text("orientation") or {"0": "up", "1": "down"}.get(
        contents.text("orientation_down"), ""
    )
    if facing == "AHRS":
        facing = "up" if np.nanmean(_last(found["orientmat"], 0, 10_000)[2, 2]) >= 0 else "down"
    coordinates, matrix = contents.text("coord_sys"), contents.variables.get("beam2inst_orientmat")
    labels = contents.variables.get("dir")
    components = (
        tuple(text_of(label) for label in labels.data[:]) if labels and len(labels.data.shape) == 1 else ()
    )
    timing = ensembles.finish(path, float(contents.text("fs") or 1))
    nominal = float(contents.text("fs") or 0)
    if abs(nominal / timing["fs_hz"] - 1) < 0.02:
        timing["fs_hz"] = nominal
    if stamps[0] == 0:  # as `tidalgui convert` writes a record that has no clock
        timing["start"] = None
    return Record(
        format="DOLfYN NetCDF",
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
            up={"up": True, "down": False}.get(facing),
            beam_angle_deg=float(contents.text("beam_angle") or 0),
            ranges_m=_ranges(found.get("range")) if len(velocity.data.shape) == 3 else (),
            b5_ranges_m=_ranges(found.get("range_b5")) if "vel_b5" in timed else (),
            has_imu=has_imu,
        ),
        full_correlation=255.0 if is_rdi else 100.0,
        pings=int(float(contents.text("pings_per_ensemble") or 1)),
        plans=plans,
        **timing,
    )


def _ranges(variable: Variable | None) -> tuple[float, ...]:
    return () if variable is None else tuple(np.round(variable.values(), 4).tolist())
