"""A table whose rows lie on a grid, as arrays over its dimensions."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from tidalgui.project.outcome import Table


@dataclass(frozen=True)
class Grid:
    coordinates: dict[str, np.ndarray]
    """The values along each dimension, in rising order."""
    arrays: dict[str, tuple[tuple[str, ...], Floats]]
    """Each other column of numbers, with the dimensions that it is laid over. NaN where the table has no row."""

    @classmethod
    def of(cls, table: Table) -> "Grid":
        along = {name: np.unique(table.columns[name], return_inverse=True) for name in table.dimensions}
        arrays = {}
        for name, column in table.columns.items():
            if name not in along and isinstance(column, np.ndarray):
                own = table.dimensions[-1:] if name == "distance_m" else table.dimensions
                array = np.full([along[dimension][0].size for dimension in own], np.nan)
                array[tuple(along[dimension][1] for dimension in own)] = column
                arrays[name] = own, array
        return cls({name: values for name, (values, _) in along.items()}, arrays)
