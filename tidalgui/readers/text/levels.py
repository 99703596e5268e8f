"""Profiles in tables: which rows or columns are of which cell, and where the cells lie."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.readers._options import with_cells_as_given
from tidalgui.readers.record import Geometry, ReadOptions
from tidalgui.readers.text.facts import Facts
from tidalgui.readers.text.headings import Heading
from tidalgui.readers.text.ordering import Run

MAX_CELLS = 1024
_MAX_DRAFT_DBAR = 3.0
"""A profiler that looks down from a boat or a buoy is seldom deeper."""
Channels = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Cells:
    values: Floats
    """A distance for each cell, or only its number."""
    in_metres: bool
    kinds: frozenset[str]
    """What the names say of them, such as `depth` or `height`."""

    def name(self, at: int) -> str:
        return f"{self.values[at]:g} m" if self.in_metres else f"bin {self.values[at]:g}"

    @classmethod
    def of_columns(cls, columns: list[Heading]) -> "Cells":
        """In a wide table, where each cell has its own columns."""
        values = [column.cell for column in columns]
        if None in values or len(set(values)) < len(values):
            return cls(np.arange(1.0, len(columns) + 1), False, frozenset())
        first = columns[0]
        return cls(
            np.array(values, float), first.in_metres or bool(first.kinds & {"depth", "height"}), first.kinds
        )

    @classmethod
    def of_column(cls, values: Floats, column: Heading, role: str) -> "Cells":
        """In a long table, where a column says which cell each row is of."""
        if role == "bin" and column.unit not in ("m", "ft"):
            return cls(values, False, frozenset())
        is_below = role == "depth" or bool(np.all(values <= 0))
        scale = {"ft": 0.3048, "cm": 0.01}.get(column.unit or "", 1.0)
        sizes = np.abs(values) if np.all(values <= 0) else values
        return cls(sizes * scale, True, frozenset({"depth" if is_below else role}))


def placed(
    cells: Cells, velocity: Floats, facts: Facts, options: ReadOptions, pressure_dbar: Floats | None = None
) -> tuple[Geometry, Ints, list[str]]:
    """The geometry, the order of the cells in it, and notes."""
    order = np.argsort(cells.values)
    ranges, notes = cells.values[order], []
    size_m = options.cell_size_m or facts.cell_size_m
    first_m = facts.first_cell_m if options.first_cell_m is None else options.first_cell_m
    if not cells.in_metres and size_m:
        ranges = (size_m if first_m is None else first_m) + (ranges - min(ranges[0], 1)) * size_m
        notes.append(f"The cells were placed {size_m:g} m apart, from {ranges[0]:g} m.")
    elif not cells.in_metres:
        notes.append(
            "It gives no heights, so cell numbers stand in for metres. "
            "For results by height, give the first cell and the cell size (--first-cell, --cell-size)."
        )
    up = "depth" not in cells.kinds
    is_deep = pressure_dbar is not None and np.mean(pressure_dbar > _MAX_DRAFT_DBAR) > 0.5
    if not cells.kinds & {"depth", "height"} and is_deep:
        notes.append(
            "The cells were taken to count upward, as the pressure puts the instrument well under water."
        )
    elif not cells.kinds & {"depth", "height"}:
        # The bed slows the water, so the cells count away from it if the speed grows along them.
        known = _mean_speeds(velocity[:, order])
        up = known.size < 2 or bool(known[known.size // 2 :].mean() >= known[: known.size // 2].mean())
        way = "upward, as the speed grows" if up else "downward, as the speed falls"
        notes.append(f"The cells were taken to count {way} along them.")
    are_known = cells.in_metres or bool(size_m)
    geometry = Geometry(up=up, ranges_m=tuple(np.round(ranges, 4).tolist()), ranges_known=are_known)
    if cells.in_metres:
        geometry, given = with_cells_as_given(Path(), geometry, options)
        notes += given
    return geometry, order, notes


def _mean_speeds(velocity: Floats) -> Floats:
    """Of the cells that have any."""
    speeds = np.linalg.norm(velocity[:2], axis=0)
    return np.asarray(np.nanmean(speeds[np.isfinite(speeds).any(axis=1)], axis=1))


def stacked(runs: list[Run], channels: Channels) -> tuple[Run, Channels] | None:
    """The cells of a long table side by side; None if they were not measured at the same times."""
    if any(np.any(np.diff(run.seconds) < 0) for run in runs):
        if not all(np.array_equal(run.seconds, runs[0].seconds) for run in runs):
            return None
        seconds, places = runs[0].seconds, [np.arange(run.rows.size) for run in runs]
    else:
        # Under a coarse stamp, a cell's first sample goes with the first of the others.
        keys = [
            run.seconds + 1j * (np.arange(run.rows.size) - np.searchsorted(run.seconds, run.seconds))
            for run in runs
        ]
        union = np.unique(np.concatenate(keys))
        seconds, places = union.real, [np.searchsorted(union, key) for key in keys]
    if sum(run.rows.size for run in runs) < max(1.2, len(runs) / 4) * seconds.size:
        return None
    profile = {}
    for name, values in channels.items():
        cells = np.full((*values.shape[:-1], len(runs), seconds.size), np.nan, np.float32)
        for at, run in enumerate(runs):
            cells[..., at, places[at]] = values[..., run.rows]
        profile[name] = cells if values.ndim == 2 else np.fmax.reduce(cells, axis=0)
    earliest = min(runs, key=lambda run: run.seconds[0])
    fullest = max(runs, key=lambda run: run.rows.size)
    return Run(fullest.rows, seconds, earliest.offset_s, fullest.notes), profile
