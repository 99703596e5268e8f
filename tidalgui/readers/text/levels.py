"""Profiles in tables: which rows or columns are of which cell, and where the cells lie."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.readers.record import Geometry, ReadOptions
from tidalgui.readers.text.facts import Facts
from tidalgui.readers.text.headings import Heading

MAX_CELLS = 1024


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
    cells: Cells, speeds: Floats, facts: Facts, options: ReadOptions
) -> tuple[Geometry, Ints, list[str]]:
    """The geometry, the order of the cells in it, and notes. `speeds` are the mean speed of each cell."""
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
    if not cells.kinds & {"depth", "height"}:
        # The bed slows the water, so the cells count away from it if the speed grows along them.
        known = speeds[order][np.isfinite(speeds[order])]
        up = known.size < 2 or bool(known[known.size // 2 :].mean() >= known[: known.size // 2].mean())
        way = "upward, as the speed grows" if up else "downward, as the speed falls"
        notes.append(f"The cells were taken to count {way} along them.")
    are_known = cells.in_metres or bool(size_m)
    return Geometry(up=up, ranges_m=tuple(np.round(ranges, 4).tolist()), ranges_known=are_known), order, notes
