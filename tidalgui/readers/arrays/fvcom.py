"""The output of the regional model FVCOM, read one time step at a time.

u, v and ww lie on elements and layers; zeta on nodes; q2 and km on nodes and levels. A run built with
GOTM has tke and teps there in place of q2.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.arrays.variables import Contents
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.names import Column
from tidalgui.readers.record import Grid, ReadOptions, Record, Sink

DRY_M = 0.05
_ADVICE = "Export it again with nv, h, siglev, u, v and the coordinates and times."


@dataclass(frozen=True)
class Layout:
    nodes: Floats
    corners: Ints
    geographic: bool
    """Whether the nodes are in degrees east and north, as opposed to metres."""
    bed_m: Floats
    """Depth below the datum, by element."""
    levels: Floats
    """From 0 at the surface to −1 at the bed, by level and element."""


def fits(contents: Contents) -> bool:
    return "nv" in contents.variables


def names(contents: Contents) -> set[str]:
    """What `field` can give."""
    present = set(contents.variables)
    return present | {"q2"} if "tke" in present else present


def layout(path: Path, contents: Contents) -> Layout:
    variables = contents.variables
    pair = next(
        (
            p
            for p in (("lon", "lat"), ("x", "y"))
            if set(p) <= variables.keys() and np.ptp(variables[p[0]].values())
        ),
        None,
    )
    lacking = [name for name in ("h", "u", "v") if name not in variables]
    if pair is None:
        lacking.append("coordinates")
    if pair is None or lacking or not {"siglev", "siglay"} & variables.keys():
        raise FileError(path, f"It has a mesh, but no {', '.join(lacking) or 'siglev'}.", _ADVICE)
    nodes = np.array([variables[name].values() for name in pair])
    corners = np.asarray(variables["nv"].data[...], np.int64) - 1
    corners = corners if len(corners) == 3 else corners.T
    if (
        corners.ndim != 2
        or len(corners) != 3
        or corners.min() < 0
        or corners.max() >= nodes.shape[1]
        or not np.isfinite(nodes).all()
    ):
        raise FileError(path, "Its nv is not three node numbers from 1 for each element.", _ADVICE)
    turned = (nodes[0] + 180) % 360 - 180
    if pair[0] == "lon" and np.ptp(turned) <= np.ptp(nodes[0]) + 1e-6:
        nodes[0] = turned
    sigma = np.asarray(variables["siglev" if "siglev" in variables else "siglay"].data[...], np.float32)
    sigma = (
        sigma[:, corners].mean(axis=1)
        if sigma.ndim == 2
        else np.repeat(sigma[:, None], corners.shape[1], axis=1)
    )
    if "siglev" not in variables:
        sigma = np.concatenate((0 * sigma[:1], (sigma[1:] + sigma[:-1]) / 2, 0 * sigma[:1] - 1))
    if (
        any(variables[name].data.shape[1:] != (len(sigma) - 1, corners.shape[1]) for name in "uv")
        or not (np.diff(sigma, axis=0) < 0).all()
    ):
        raise FileError(
            path, "Its u and v are not by time, layer and element, from the surface down.", _ADVICE
        )
    return Layout(nodes, corners, pair[0] == "lon", variables["h"].values()[corners].mean(axis=0), sigma)


def times(path: Path, contents: Contents) -> tuple[Floats, bool]:
    """Seconds, and whether they count from 1970. `time` is coarse in single precision, so it comes last."""
    variables = contents.variables
    if "Times" in variables:
        import pandas as pd  # slow to import

        stamps = [
            row.tobytes().decode("ascii", "replace").strip("\0 ")
            for row in np.asarray(variables["Times"].data[...])
        ]
        if (moments := pd.to_datetime(stamps, format="ISO8601", errors="coerce", utc=True)).notna().all():
            return np.asarray((moments - pd.Timestamp(0, tz="UTC")).total_seconds()), True
    name = "Itime" if {"Itime", "Itime2"} <= variables.keys() else "time"
    if name not in variables:
        raise FileError(path, "It has a mesh, but no times.", _ADVICE)
    unit = variables[name].text("units")
    column = Column(0, name, "time", unit)
    seconds, epoch, _ = counted_seconds(
        variables[name].values(),
        column,
        "days" if unit.startswith("days since 0.0") or unit == "days" else None,
        variables[name].text("calendar"),
    )
    seconds += variables["Itime2"].values() / 1000 if name == "Itime" else 0
    return seconds + (epoch or 0.0), epoch is not None


def field(contents: Contents, mesh: Layout, name: str, step: int, elements: Ints | None) -> Floats | None:
    """One step of a variable on some elements or all, reading no more of the file than spans them."""
    if name == "q2" and name not in contents.variables:
        tke = field(contents, mesh, "tke", step, elements)
        return None if tke is None else 2 * tke
    if (variable := contents.variables.get(name)) is None:
        return None
    on_nodes = name in ("zeta", "q2", "km", "tke", "teps")
    wanted = (mesh.corners if elements is None else mesh.corners[:, elements]) if on_nodes else elements
    first, last = (0, mesh.corners.shape[1]) if wanted is None else (int(wanted.min()), int(wanted.max()) + 1)
    values = np.array(variable.data[step, ..., first:last], np.float32)
    values[np.abs(values) > 1e10] = np.nan
    for fill in np.ravel(variable.attributes.get("_FillValue", ())):
        values[values == fill] = np.nan
    values = (
        values * np.ravel(variable.attributes.get("scale_factor", 1))[0]
        + np.ravel(variable.attributes.get("add_offset", 0))[0]
    )
    if wanted is None:
        return np.asarray(values, np.float32)
    picked = sum(values[..., row - first] for row in wanted) / 3 if on_nodes else values[..., wanted - first]
    return np.asarray(picked, np.float32)


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    mesh, (time_s, dated) = layout(path, contents), times(path, contents)
    if (
        time_s.size != contents.variables["u"].data.shape[0]
        or not (np.diff(time_s) > 0).all()
        or not np.isfinite(time_s).all()
    ):
        raise FileError(path, "Its times do not rise from step to step.", _ADVICE)

    def depth_mean(step: int, elements: Ints | None) -> Floats:
        shares = -np.diff(mesh.levels if elements is None else mesh.levels[:, elements], axis=0)
        return np.array(
            [
                np.sum(shares * np.asarray(field(contents, mesh, name, step, elements)), axis=0)
                for name in "uv"
            ]
        )

    if options.element is None:
        # Steps from the last tide, since evenly spread ones might all fall at slack water.
        late = np.unique(np.searchsorted(time_s, time_s[-1] - 3600.0 * np.arange(0, 12, 2)))
        power = sum(np.nan_to_num(np.hypot(*depth_mean(int(step), None))) ** 3 for step in late)
        deep = mesh.bed_m >= min(5.0, float(np.nanmedian(mesh.bed_m)))
        element = int(np.argmax(np.where(deep, power, 0)))
    elif (element := options.element - 1) >= mesh.bed_m.size:
        raise FileError(path, f"It has only {mesh.bed_m.size:,} elements.", "Give a lower --element.")
    one, rows = np.array([element]), np.empty((3, time_s.size), np.float32)
    for step in range(time_s.size):
        task.report(step / time_s.size)
        surface = field(contents, mesh, "zeta", step, one)
        rows[:, step] = (
            *depth_mean(step, one)[:, 0],
            mesh.bed_m[element] + (0 if surface is None else surface[0]),
        )
    sink.append(time=time_s - time_s[0], vel=rows[:2], pressure=rows[2])
    time_zone = contents.variables["time"].text("time_zone") if "time" in contents.variables else ""
    step_s = float(np.median(np.diff(time_s))) if time_s.size > 1 else 3600.0
    x, y = mesh.nodes[:, mesh.corners[:, element]].mean(axis=1).tolist()
    digest = hashlib.sha256(mesh.corners.tobytes() + mesh.nodes.tobytes() + mesh.bed_m.tobytes()).hexdigest()[
        :16
    ]
    lacking = [name for name in ("q2", "km") if name not in names(contents)]
    notes = (
        [f"It has no {' or '.join(lacking)}, so some views of turbulence are left out."] if lacking else []
    )
    return Record(
        format="FVCOM",
        instrument=" ".join(
            filter(None, ("Model", contents.text("title")[:40], contents.text("source")[:20]))
        ),
        fs_hz=1 / step_s,
        n_samples=time_s.size,
        duration_s=float(np.ptp(time_s)) + step_s,
        start=from_epoch(float(time_s[0])) if dated else None,
        coordinates="earth",
        components=("E", "N"),
        notes=tuple(notes),
        utc_offset_s=0.0 if dated and "UTC" in time_zone else None,
        synthetic="synthetic" in contents.text("title").lower(),
        model=Grid(mesh.bed_m.size, len(mesh.levels) - 1, digest, element + 1, (x, y)),
    )
