"""A profiler's velocities as the whole millimetres a second that they were recorded in, which take half the room."""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats

_PER_METRE = np.float32(1000)
_MISSING = 32767
_Counts = NDArray[np.int16]


def is_packed(channel: str, stored_as: np.dtype[Any]) -> bool:
    return channel == "vel" and stored_as == np.int16


def packed(values: NDArray[Any]) -> _Counts | None:
    """None unless `unpacked` would give every value back exactly."""
    if values.dtype != np.float32:
        return None
    counts = np.empty(values.shape, np.int16)
    return counts if _pack(np.ascontiguousarray(values).ravel(), counts.ravel()) else None


def unpacked(counts: _Counts) -> Floats:
    values = np.empty(counts.shape, np.float32)
    _unpack(counts.ravel(), values.ravel())
    return values


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _pack(values: Floats, counts: _Counts) -> bool:
    misfits = 0
    for i in range(values.size):
        value = values[i]
        nearest = np.rint(value * _PER_METRE)
        fits = (nearest >= -32768) & (nearest < _MISSING) & (nearest / _PER_METRE == value)
        counts[i] = np.int32(nearest if fits else np.float32(_MISSING))
        misfits += not (fits | np.isnan(value))
    return misfits == 0


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _unpack(counts: _Counts, values: Floats) -> None:
    for i in range(counts.size):
        values[i] = np.float32(np.nan) if counts[i] == _MISSING else np.float32(counts[i]) / _PER_METRE
