"""The MAT files that Nortek's software exports from a Signature."""

import re
from pathlib import Path

import numpy as np

from analysis.axes.frames import nortek_four_beam
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.arrays.named import column_of, spans
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.beam_losses import BeamLosses
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.ensembles import Ensembles, chosen_plan
from tidalgui.readers.record import Geometry, ReadOptions, Record, Sink, as_matrix

_FRAMES = {
    "beam": (("Beam1", "Beam2", "Beam3", "Beam4"), tuple("1234")),
    "inst": (("X", "Y", "Z1", "Z2"), ("X", "Y", "Z1", "Z2")),
    "earth": (("East", "North", "Up1", "Up2"), ("E", "N", "U1", "U2")),
}
_SENSORS = {"temperature": "Temperature", "battery": "Battery", "sound_speed": "Soundspeed"}
_DB_PER_COUNT = 0.5


def fits(contents: Contents) -> bool:
    return any(re.search(r"(^|/)(Burst|Average)_Vel(Beam1|X|East)$", name) for name in contents.variables)


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    variables = {
        name.rpartition("/")[2].lower(): v
        for name, v in contents.variables.items()
        if v.numeric and not name.startswith(("Units/", "Descriptions/"))
    }

    def get(plan: str, *names: str) -> Variable | None:
        return next(
            (variables[key] for name in names if (key := f"{plan}_{name}".lower()) in variables), None
        )

    def stamps_of(plan: str) -> np.ndarray:
        time = get(plan, "Time", "MatlabTimeStamp", "TimeStamp")
        if time is None:
            raise FileError(path, f"It has no {plan}_Time.", "Export it again with all its fields.")
        seconds, epoch, _ = counted_seconds(time.values(), column_of(time, "time"), None)
        return np.asarray(seconds + (epoch or 0.0))

    def frame_of(plan: str) -> str | None:
        return next(
            (frame for frame, (names, _) in _FRAMES.items() if all(get(plan, f"Vel{n}") for n in names)), None
        )

    def ranges_of(plan: str, cells: int) -> tuple[float, ...] | None:
        listed = get(plan, "Range")
        size = get(plan, "CellSize")
        blank = get(plan, "BlankingDistance", "Blanking")
        if listed is not None and listed.shape == (cells,):
            return tuple(np.round(listed.values(), 4).tolist())
        return (
            tuple(np.round(blank.values()[0] + size.values()[0] * np.arange(1, cells + 1), 4).tolist())
            if size and blank
            else None
        )

    def profiles(variables: list[Variable], count: int, start: int, stop: int) -> np.ndarray:
        return np.array(
            [np.atleast_2d(v.values(v.shape.index(count), start, stop)) for v in variables], np.float32
        )

    sets = {plan: (plan.lower(), stamps_of(plan).size) for plan in ("Burst", "Average") if frame_of(plan)}
    plan, plans, notes = chosen_plan(path, sets, options)
    coordinates, stamps, ensembles = frame_of(plan) or "beam", stamps_of(plan), Ensembles(sink)
    names, components = _FRAMES[coordinates]
    wanted = {
        "vel": [f"Vel{n}" for n in names],
        **{k: [f"{p}Beam{b}" for b in "1234"] for k, p in (("corr", "Cor"), ("amp", "Amp"))},
    }
    wanted |= {"attitude": ["Heading", "Pitch", "Roll"], "pressure": ["Pressure"]}
    groups = {
        key: beam_variables
        for key, titles in wanted.items()
        if len(beam_variables := [v for t in titles if (v := get(plan, t))]) == len(titles)
    }
    cells = int(np.prod(groups["vel"][0].shape)) // stamps.size
    beams = BeamLosses(along_beams=True)
    for start, stop in spans(stamps.size, 4 * cells, task):
        channels = {key: profiles(of_beams, stamps.size, start, stop) for key, of_beams in groups.items()}
        channels |= {
            key: channels[key].reshape(shape)
            for key, shape in (("attitude", (3, -1)), ("pressure", (-1,)))
            if key in channels
        }
        if "amp" in channels:
            channels["amp"] /= _DB_PER_COUNT
        if coordinates == "beam":
            beams.add(channels["vel"], channels.get("corr"))
        ensembles.add(stamps[start:stop], **channels)
    for role, title in _SENSORS.items():
        if (sensor := get(plan, title)) and sensor.shape == stamps.shape:
            ensembles.sensors.add(**{role: sensor.values()})
    if salinity := get("Plan", "Salinity"):
        ensembles.sensors.add(salinity=np.full(stamps.size, salinity.values()[0]))
    ranges, fifth_ranges = ranges_of(plan, cells), tuple[float, ...]()
    if plan == "Burst" and (fifth := get("IBurst", "VelBeam5")):
        times = stamps_of("IBurst") if get("IBurst", "Time", "MatlabTimeStamp", "TimeStamp") else stamps
        if times.size in fifth.shape:
            parts = {
                key: v
                for key, title in (("b5", "Vel"), ("b5_corr", "Cor"), ("b5_amp", "Amp"))
                if (v := get("IBurst", f"{title}Beam5"))
            }
            fifth_cells = int(np.prod(fifth.shape)) // times.size
            for start, stop in spans(times.size, fifth_cells, task.part(1, 1)):
                values = {key: profiles([v], times.size, start, stop)[0] for key, v in parts.items()}
                ensembles.add_beside(
                    "b5", np.searchsorted(stamps, times[start:stop]), times[start:stop], **values
                )
            fifth_ranges = (
                ranges_of("IBurst", fifth_cells)
                or ranges_of(plan, fifth_cells)
                or tuple(np.arange(1.0, fifth_cells + 1).tolist())
            )
    status, matrix = get(plan, "Status"), get(plan, "Beam2xyz")
    facing = (
        int(np.median(np.nan_to_num(status.values()).astype(np.int64) >> 25 & 7))
        if status and len(status.shape) == 1
        else None
    )
    angle = 25.0
    if matrix is not None and matrix.shape == (4, 4):
        angle = round(float(np.degrees(np.arcsin(min(0.5 / np.abs(matrix.values()).max(), 1)))), 1)
    notes += beams.notes()
    if facing not in (4, 5):
        notes.append("The export does not say which way the instrument faced, so upward is assumed.")
    if matrix is None and coordinates == "beam":
        notes.append("The export has no configuration, so the beams are taken to lean 25°.")
    if ranges is None:
        notes.append("It gives no heights, so cell numbers stand in for metres.")
    declination = float(variables["declination"].values()[0]) if "declination" in variables else 0.0
    ranges_known = ranges is not None
    ranges = ranges or tuple(np.arange(1.0, cells + 1).tolist())
    return Record(
        format="Nortek Signature MAT",
        instrument="Nortek Signature",
        coordinates=coordinates,
        components=components,
        notes=tuple(notes),
        dead_beams=beams.dead,
        geometry=Geometry(
            "nortek",
            as_matrix(nortek_four_beam(angle)),
            facing != 5,
            angle,
            ranges,
            fifth_ranges,
            declination_deg=declination,
            ranges_known=ranges_known,
        ),
        plans=plans,
        **ensembles.finish(path, options.rate_hz),
    )
