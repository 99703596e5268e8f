"""How far a profiler's cells are clear of the surface or the bed, and of their side-lobe echo."""

import math

import numpy as np

from analysis.contract import Floats

METRES_PER_DBAR = 0.995
ECHO_RISE = 20.0
"""Counts, about 9 dB, by which a boundary's echo stands above the water in front of it."""


def echo_range(amplitude: Floats, ranges_m: Floats) -> Floats:
    """The range of the boundary's echo in each profile (cells by samples); inf where there is none.

    In open water the echo only weakens with range. A fish rises above it for a ping or two, so the
    result is the median of each eleven profiles.
    """
    rise = amplitude - np.minimum.accumulate(amplitude, axis=0)
    found = np.where(rise.max(axis=0) >= ECHO_RISE, ranges_m[rise.argmax(axis=0)], np.inf)
    neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(found, 5, mode="reflect"), 11)
    return np.asarray(np.partition(neighbours, 5, axis=1)[:, 5])


def clear_range(boundary_m: Floats, *, beam_angle_deg: float, cell_m: float) -> Floats:
    """Side lobes reach the boundary straight ahead while the slanted beam is still cos θ of the way there."""
    return boundary_m * math.cos(math.radians(beam_angle_deg)) - cell_m
