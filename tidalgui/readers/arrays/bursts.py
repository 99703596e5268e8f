"""Bursts stored as the rows or columns of a matrix, laid end to end as one series."""

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from tidalgui.readers.arrays.variables import Contents, Variable

_MIN_SAMPLES = 128
"""An axis this long with no heights is taken for the samples of a burst, and not the cells of a profile."""
_PACKING = (
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "_Unsigned",
    "valid_range",
    "valid_min",
    "valid_max",
)


class _EndToEnd:
    """Read a few bursts at a time."""

    def __init__(self, matrix: Variable, axis: int) -> None:
        self._matrix, self._axis, self._each = matrix, axis, matrix.shape[1 - axis]
        self.shape, self.dtype = (matrix.shape[axis] * self._each,), np.dtype(float)

    def __getitem__(self, key: tuple[slice]) -> Floats:
        start, stop, _ = key[0].indices(self.shape[0])
        first = start // self._each
        whole = self._matrix.values(self._axis, first, -(-stop // self._each)).T.ravel()
        return whole[start - first * self._each : stop - first * self._each]


def end_to_end(matrix: Variable, axis: int) -> Variable:
    """`axis` counts the bursts."""
    attributes = {name: value for name, value in matrix.attributes.items() if name not in _PACKING}
    return Variable(matrix.name, _EndToEnd(matrix, axis), attributes)


def burst_axis(contents: Contents, times: Variable) -> int:
    """Of a matrix with a time for every sample: the axis along which they take the longer steps."""
    corner = times.values(0, 0, 2).T
    if np.ptp(corner[:, :2]) == 0 and "time2" in contents.variables:
        # The EPIC convention keeps whole days in one variable, and the time of day in this.
        corner = contents.variables["time2"].values(0, 0, 2).T
    return 0 if abs(corner[1, 0] - corner[0, 0]) > abs(corner[0, 1] - corner[0, 0]) else 1


keep_released_names(__name__)
