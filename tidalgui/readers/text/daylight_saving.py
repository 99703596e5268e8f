"""The change of the clocks in a table of local times that names no zone."""

from zoneinfo import ZoneInfo

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.zones import offsets_at

_HOUR_S = 3600.0
_PLACES = (
    "Europe/London",
    "Europe/Paris",
    "Europe/Helsinki",
    "America/New_York",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
)
"""One for each date and hour at which clocks change on a tidal coast."""
_MAX_JUMPS = 50


def without_clock_changes(wall_s: Floats) -> tuple[Floats, list[str]]:
    """The times on the first row's clock, with a note, if they jump an hour just when some place's clocks do."""
    steps = np.diff(wall_s)
    if not np.any(steps > 0):
        return wall_s, []
    some = steps[:100_000]
    step = float(np.median(some[some > 0])) if np.any(some > 0) else 0.0
    jumps = np.flatnonzero(np.abs(np.abs(steps - step) - _HOUR_S) < min(step, _HOUR_S) / 2)
    if step > _HOUR_S or not 0 < jumps.size <= _MAX_JUMPS:
        return wall_s, []
    for place in map(ZoneInfo, _PLACES):
        for at in jumps:
            before, after = offsets_at(place, wall_s[at : at + 2])
            if before != after and abs(steps[at] - (after - before) - step) < step / 2:
                offsets = offsets_at(place, wall_s)
                what = "skip" if after > before else "repeat"
                note = (
                    f"The times {what} an hour on {from_epoch(float(wall_s[at + 1])):%Y-%m-%d}, just as clocks do for "
                    "daylight saving, so the later ones were put on the clock of the first row. "
                    "Give the time zone if that is wrong."
                )
                return wall_s - (offsets - offsets[0]), [note]
    return wall_s, []
