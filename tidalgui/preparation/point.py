"""The series at one place: a velocimeter's, or one cell of a profiler."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Mask
from tidalgui.importing.cache import Entry
from tidalgui.importing.samples import Samples
from tidalgui.preparation.axes import Axes


@dataclass(frozen=True)
class Point:
    axes: Axes
    cell: int | None = None
    profiled: Entry | None = None
    """For a profiler, the entry that holds the `clear` range at each sample."""

    @property
    def samples(self) -> Samples:
        return self.axes.samples

    @property
    def range_m(self) -> float | None:
        return None if self.cell is None else self.samples.record.geometry.ranges_m[self.cell]

    def has(self, name: str) -> bool:
        return name in self.samples.entry

    def recorded(self, name: str, start: int, stop: int) -> NDArray[Any]:
        entry = self.samples.entry
        in_cells = self.cell is not None and len(entry.shape(name)) == 3
        return (
            entry.read_cell(name, self.cell or 0, start, stop) if in_cells else entry.read(name, start, stop)
        )

    def velocity(self, start: int, stop: int, axes: str | None = None) -> Floats:
        return self.axes.velocity(start, stop, axes or self.axes.working, self.cell)

    def beyond_boundary(self, start: int, stop: int) -> Mask:
        if self.profiled is None:
            return np.zeros(stop - start, bool)
        return np.asarray(self.profiled.read("clear", start, stop) < self.range_m)
