"""Tests of a pressure gauge: against itself, and against the surface that an ADCP sees."""

from enum import Enum, auto

import numpy as np

from analysis.cleaning.surface import METRES_PER_DBAR
from analysis.contract import Floats, Mask
from analysis.gaps import runs

ATMOSPHERE_DBAR = 10.13
"""The standard atmosphere. The weather moves it by up to 0.4."""
MIN_STUCK_S = 3 * 3600.0
"""A gauge that holds one value this long is stuck. Even about high water, a 1 m tide moves by 0.14 m."""
MAX_RESOLUTION_DBAR = 0.05
"""A coarser gauge can hold one value that long and be sound."""
MIN_STUCK_EXCESS = 4.0
"""How much commoner a stuck value is than the next one. The crest of a rounded sine is at most 2.4 times so."""
MIN_SEEN_FRACTION = 0.3
"""Of the profiles, in which the surface must show to judge the gauge by. It may be in range at low water only."""
MAX_AIR_MISFIT_M = 4.0
"""However coarse the cells, an excess further than this from the atmosphere's 10 m is not taken for it."""


class Agreement(Enum):
    """How a gauge compares with the range at which the surface is seen."""

    UNCHALLENGED = auto()
    INCLUDES_AIR = auto()
    TOO_SHALLOW = auto()
    TOO_DEEP = auto()


def stuck_value(time_s: Floats, pressure_dbar: Floats) -> float | None:
    """Return the reading at which a gauge sticks for hours, as at the end of its range, or None.

    >>> time_s = np.arange(0, 86400, 600.0)
    >>> tide = 10 + np.sin(2 * np.pi * time_s / 44712)
    >>> stuck_value(time_s, tide), stuck_value(time_s, np.minimum(tide, 10.2))
    (None, 10.2)
    """
    values, counts = np.unique(pressure_dbar, return_counts=True)
    at = int(counts.argmax())
    if values.size > 1:
        stands_out = counts[at] > MIN_STUCK_EXCESS * np.delete(counts, at).max()
        if not stands_out or np.diff(values).min() > MAX_RESOLUTION_DBAR:
            return None
    spells = runs(pressure_dbar == values[at])
    longest_s = np.max(time_s[spells[:, 1] - 1] - time_s[spells[:, 0]])
    return float(values[at]) if longest_s >= MIN_STUCK_S else None


def against_surface(pressure_dbar: Floats, seen_m: Floats, is_sharp: Mask, ranges_m: Floats) -> Agreement:
    """Compare the depth by a gauge with the range of the surface in the same profiles.

    They agree within a cell and a half, plus the tenth of the range that tilt and side lobes account for.

    Parameters
    ----------
    pressure_dbar : for each profile.
    seen_m : the range of the surface in each, or inf where it does not show.
    is_sharp : where that is too abrupt to be a scattering layer.
    ranges_m : of the cells.

    >>> seen_m, ranges_m = np.full(20, 7.0), np.arange(1.0, 19)
    >>> against_surface(np.full(20, 17.2), seen_m, seen_m > 0, ranges_m).name
    'INCLUDES_AIR'
    """
    shows = np.isfinite(seen_m)
    if shows.mean() < MIN_SEEN_FRACTION:
        return Agreement.UNCHALLENGED
    depth_m, range_m = METRES_PER_DBAR * pressure_dbar[shows], seen_m[shows]
    excess_m = float(np.median(depth_m - range_m))
    tolerance_m = 1.5 * float(np.median(np.diff(ranges_m))) + 0.1 * float(np.median(range_m))
    if abs(excess_m - METRES_PER_DBAR * ATMOSPHERE_DBAR) < min(tolerance_m, MAX_AIR_MISFIT_M):
        return Agreement.INCLUDES_AIR
    if abs(excess_m) <= tolerance_m or is_sharp[shows].mean() < 0.5:
        return Agreement.UNCHALLENGED
    if excess_m > 0:
        return Agreement.TOO_DEEP
    # A surface in the first cells has no quiet water before it to rise above, and a later echo is its multiple.
    is_hidden = np.median(depth_m) < ranges_m[min(2, ranges_m.size - 1)]
    return Agreement.UNCHALLENGED if is_hidden else Agreement.TOO_SHALLOW
