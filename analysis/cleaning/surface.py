"""How far a profiler's cells are clear of the surface or the bed, and of their side-lobe echo."""

import math

import numba
import numpy as np

from analysis.contract import Floats, Ints

METRES_PER_DBAR = 0.995
ECHO_RISE = 20.0
"""Counts, about 9 dB, by which a boundary's echo stands above the water in front of it."""
_NEIGHBOURS = 5


def echo_range(amplitude: Floats, ranges_m: Floats) -> Floats:
    """The range of the boundary's echo in each profile (cells by samples); inf where there is none.

    In open water the echo only weakens with range. A fish rises above it for a ping or two, so the
    result is the median of each eleven profiles. `amplitude` is in counts, and `ranges_m` gives each cell's range.

    >>> echo = np.tile([[120.0], [100], [150], [90]], 20)
    >>> float(echo_range(echo, np.array([2.0, 3, 4, 5]))[0])
    4.0
    """
    echo_m = np.append(ranges_m, np.inf)[_loudest_rise(np.ascontiguousarray(amplitude, np.float32))]
    return np.asarray(_medians(np.pad(echo_m, _NEIGHBOURS, mode="reflect")))


@numba.njit(nogil=True, cache=True)
def _medians(padded: Floats) -> Floats:
    """The median is the greatest value that no more than half of the others lie beneath."""
    medians = np.full(padded.size - 2 * _NEIGHBOURS, -np.inf)
    for tried in range(2 * _NEIGHBOURS + 1):
        for i in range(medians.size):
            value, beneath = padded[np.uintp(i + tried)], 0
            for other in range(2 * _NEIGHBOURS + 1):
                beneath += padded[np.uintp(i + other)] < value
            medians[i] = max(medians[i], value) if beneath <= _NEIGHBOURS else medians[i]
    return medians


@numba.njit(nogil=True, cache=True)
def _loudest_rise(amplitude: Floats) -> Ints:
    """The cell that stands highest above the weakest before it; one past the last if none stands high enough."""
    cells, count = amplitude.shape
    weakest, echo_cell = amplitude[0].copy(), np.full(count, cells, np.int32)
    highest = np.full(count, np.nextafter(np.float32(ECHO_RISE), np.float32(0)), np.float32)
    for cell in range(cells):
        for i in range(count):
            weakest[i] = min(weakest[i], amplitude[cell, i])
            rise = amplitude[cell, i] - weakest[i]
            echo_cell[i] = cell if rise > highest[i] else echo_cell[i]
            highest[i] = max(highest[i], rise)
    return echo_cell


def clear_range(boundary_m: Floats, *, beam_angle_deg: float, cell_m: float) -> Floats:
    """Side lobes reach the boundary straight ahead while the slanted beam is still cos θ of the way there.

    >>> round(clear_range(20.0, beam_angle_deg=20, cell_m=1.0), 2)
    17.79
    """
    return boundary_m * math.cos(math.radians(beam_angle_deg)) - cell_m
