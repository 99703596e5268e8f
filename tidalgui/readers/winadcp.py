"""The text export of Teledyne RDI's WinADCP: settings, then rows of names, units and bins, then one row an ensemble."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import exported_text
from tidalgui.readers.clock import calendar_seconds
from tidalgui.readers.ensembles import Ensembles
from tidalgui.readers.options import METRES_PER_SECOND
from tidalgui.readers.record import Averaging, Geometry, Reader, ReadOptions, Record, Sink

ROWS = 2000
_MAX_TITLE_LINES = 60
_MAX_BINS = 1024
BAD_VELOCITY = -32768
_CALENDAR = ("YR", "MO", "DA", "HH", "MM", "SS")
_AGAIN = "Export it again with the times, the bins, and east and north velocity; or open the instrument's own file."


@dataclass(frozen=True)
class _Heading:
    settings: str
    separator: str
    single: dict[str, list[int]]
    """The columns of each name that belong to no bin."""
    binned: dict[str, dict[int, int]]
    """The column of each name and bin."""
    units: list[str]

    def setting(self, name: str) -> float | None:
        match = re.search(rf"{re.escape(name)}[\s\"]*=[\s\",;]*(\d+(?:[.,]\d+)?)", self.settings)
        return float(match[1].replace(",", ".")) if match else None

    @property
    def ping_s(self) -> float:
        match = re.search(r"Time/Ping[\s\"=,;]*(\d+):(\d+(?:\.\d+)?)", self.settings)
        return 60 * int(match[1]) + float(match[2]) if match else 0.0


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _heading(path: Path, lines: list[str]) -> tuple[_Heading, int]:
    """With the number of the line on which the ensembles start."""
    titled = ((at, re.search(r"YR[\" ]*([\t,;])[\" ]*MO", line)) for at, line in enumerate(lines))
    at, title = next(((at, match) for at, match in titled if match), (0, None))
    names = [] if title is None else _cells(lines[at], title[1])
    if title is None or "YR" not in names:
        raise FileError(path, "This WinADCP export has no columns of date and time.", _AGAIN)
    rows = [(_cells(line, title[1]) + [""] * len(names))[: len(names)] for line in lines[at + 1 :]]
    titles = next((i for i, row in enumerate(rows) if _number(row[names.index("YR")]) >= 0), len(rows))
    units, bins = [""] * len(names), [""] * len(names)
    for row in rows[:titles]:
        if any(_number(cell) > 0 for cell in row):
            bins = row
        elif any(row):
            units = row
    single: dict[str, list[int]] = defaultdict(list)
    binned: dict[str, dict[int, int]] = defaultdict(dict)
    for column, (name, number) in enumerate(zip(names, bins, strict=True)):
        if 0 < _number(number) < _MAX_BINS:
            binned[name][int(_number(number))] = column
        else:
            single[name].append(column)
    return _Heading("".join(lines[:at]), title[1], dict(single), dict(binned), units), at + 1 + titles


def _chunks(lines: Iterator[str], heading: _Heading, size: int, task: Task) -> Iterator[Floats]:
    """Columns by rows. A row that is cut short is all NaN."""
    width, done = 1 + max(column for by_bin in heading.binned.values() for column in by_bin.values()), 0
    while chunk := list(islice(lines, ROWS)):
        done += sum(map(len, chunk))
        task.report(min(done / size, 1))
        rows = (row for row in csv.reader(chunk, delimiter=heading.separator) if any(map(str.strip, row)))
        values = [
            list(map(_number, row[:width])) if len(row) >= width else np.full(width, np.nan) for row in rows
        ]
        yield np.array(values).reshape(-1, width).T


def _profiles(values: Floats, heading: _Heading, bins: list[int]) -> dict[str, Any]:
    def has(*names: str) -> bool:
        return all(set(bins) <= heading.binned.get(name, {}).keys() for name in names)

    def taken(*names: str) -> Floats:
        return np.array([values[[heading.binned[name][n] for n in bins]] for name in names], np.float32)

    def speed(name: str) -> Floats:
        counts, unit = taken(name)[0], heading.units[heading.binned[name][bins[0]]]
        return np.where(np.abs(counts) >= -BAD_VELOCITY, np.nan, counts) * METRES_PER_SECOND.get(unit, 0.001)

    if has("Eas", "Nor"):
        rows = [speed("Eas"), speed("Nor")]
    else:
        towards = np.radians(taken("Dir")[0])
        rows = [speed("Mag") * np.sin(towards), speed("Mag") * np.cos(towards)]
    if has("Ver"):
        rows += [speed(name) for name in ("Ver", "Err") if has(name)]
    channels = {"vel": np.array(rows, np.float32)}
    for channel, letters in (("corr", "C"), ("amp", "EA")):
        if has(*(names := [f"{letters}{beam}" for beam in "1234"])):
            channels[channel] = taken(*names)
    if has("PG1", "PG4"):
        channels["percent_good"] = np.minimum(taken("PG1") + taken("PG4"), 100)
    return channels


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    ensembles, skipped, upward = Ensembles(sink), 0, []
    with exported_text.opened(path) as file:
        lines = iter(lambda: file.readline(1 << 17), "")
        opening = list(islice(lines, _MAX_TITLE_LINES))
        heading, start = _heading(path, opening)
        pair = next((p for p in (("Eas", "Nor"), ("Mag", "Dir")) if set(p) <= heading.binned.keys()), None)
        bins = sorted(heading.binned[pair[0]].keys() & heading.binned[pair[1]].keys()) if pair else []
        first_m, cell_m = heading.setting("1st Bin Range (m)"), heading.setting("Bin Size (m)")
        if pair is None or not bins or not set(_CALENDAR) <= heading.single.keys():
            raise FileError(path, "This WinADCP export lacks the times or a horizontal velocity.", _AGAIN)
        if first_m is None or not cell_m:
            raise FileError(path, "This WinADCP export lacks the range and size of its bins.", _AGAIN)
        for values in _chunks(chain(opening[start:], lines), heading, max(path.stat().st_size, 1), task):
            dated = np.isfinite(values[[heading.single[name][0] for name in _CALENDAR]]).all(axis=0)
            skipped += int((~dated).sum())
            values = values[:, dated]
            leader = {
                name: values[columns[0]]
                for name, columns in heading.single.items()
                if columns[0] < len(values)
            }
            year = leader["YR"] + np.where(leader["YR"] < 80, 2000, np.where(leader["YR"] < 100, 1900, 0))
            # The second column called HH holds hundredths.
            second = leader["SS"] + sum(
                np.nan_to_num(values[column]) / 100 for column in heading.single["HH"][1:2]
            )
            channels = _profiles(values, heading, bins)
            if {"Hea", "Pit", "Rol"} <= leader.keys():
                channels["attitude"] = np.array([leader["Hea"], leader["Pit"], leader["Rol"]], np.float32)
            if "Dep" in leader:
                channels["pressure"] = leader["Dep"].astype(np.float32)
            ensembles.add(
                calendar_seconds(
                    year,
                    leader["MO"],
                    leader["DA"],
                    leader["HH"],
                    leader["MM"],
                    second,
                ),
                **channels,
            )
            if "Tem" in leader:
                ensembles.sensors.add(temperature=leader["Tem"])
            upward += leader.get("Ori", np.empty(0)).tolist()
    timing = ensembles.finish(path, options.rate_hz)
    notes = [f"{counted(skipped, 'line')} damaged or cut short, and left out."] if skipped else []
    if odd := heading.binned[pair[0]].keys() ^ heading.binned[pair[1]].keys():
        notes.append(f"{counted(len(odd), 'bin')} with only one of {pair[0]} and {pair[1]} left out.")
    facing = [value for value in upward if value in (0, 1)]
    if not facing:
        notes.append("The export does not say which way the instrument faced, so upward is assumed.")
    pings = int(heading.setting("Pings/Ens") or 1)
    average_s = min(pings * heading.ping_s, 1 / timing["fs_hz"])
    frequency = re.search(r"(\d+(?:\.\d+)?) kHz", heading.settings)
    return Record(
        format="Teledyne RDI text export",
        instrument=f"Teledyne RDI {frequency[0]}" if frequency else "Teledyne RDI",
        coordinates="earth",
        components=("E", "N", "U", "err")[: len(channels["vel"])],
        notes=tuple(notes),
        geometry=Geometry(
            "rdi",
            up=bool(np.mean(facing) >= 0.5) if facing else True,
            beam_angle_deg=20.0,
            ranges_m=tuple(round(first_m + cell_m * (n - 1), 3) for n in bins),
            # The export does not say whether its directions already hold a declination.
            declination_known=False,
        ),
        full_correlation=255.0,
        pings=pings,
        averaging=Averaging(average_s, "start") if pings > 1 and average_s > 1 else None,
        **timing,
    )


def _recognises(path: Path, head: bytes) -> bool:
    text = exported_text.decoded(head[:8192])
    return "Pings/Ens" in text and "1st Bin Range" in text


READER = Reader("Teledyne RDI text export", _recognises, read)


keep_released_names(__name__)
