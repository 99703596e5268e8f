"""When an instrument was out of the water, or on its way down or up. Works on block means."""

import numpy as np

from analysis.contract import Floats, Mask
from analysis.gaps import runs
from analysis.trend.tides import smooth

AIR_CORRELATION = 60.0
MOVING_DBAR_PER_MINUTE = 1.0
"""The largest tides change by about 0.07 dbar a minute."""


def out_of_water(*, pressure_dbar: Floats, correlation: Floats) -> Mask:
    """Blocks spent in air. Either series is all NaN if its sensor is absent.

    Pressure alone decides only if the record also goes well below the surface: a flume, or a missing
    sensor, reads near zero throughout. Otherwise the echoes must be incoherent too.
    """
    incoherent = correlation < AIR_CORRELATION
    if not np.isfinite(pressure_dbar).any():
        return incoherent
    lowest, highest = np.nanmin(pressure_dbar), np.nanmax(pressure_dbar)
    dry = incoherent & (pressure_dbar < 2.0)
    if lowest < 0.6 and highest > lowest + 2.0:
        dry |= pressure_dbar < lowest + 0.2
    return dry


def in_transit(time_s: Floats, pressure_dbar: Floats, *, dry: Mask) -> Mask:
    """Blocks before the instrument settled at its working depth, and after it left.

    Fast changes of pressure cut the record into stays. The working depth is that of the longest and
    deepest stay; everything before the first stay near that depth, and after the last, is transit.
    """
    transit = np.zeros(time_s.size, bool)
    known = np.isfinite(pressure_dbar)
    if known.sum() < 6:
        return transit
    level: Floats = np.interp(time_s, time_s[known], pressure_dbar[known])
    level = smooth(time_s, smooth(time_s, level, 30.0), 30.0)
    before, after = (np.abs(np.interp(time_s + reach, time_s, level) - level) for reach in (-30, 30))
    moving = before + after > MOVING_DBAR_PER_MINUTE
    stays = runs(~moving & ~dry)
    if not moving.any() or stays.size == 0:
        return transit
    main = max(stays, key=lambda s: (s[1] - s[0]) * (np.median(level[s[0] : s[1]]) - level.min() + 1))
    working = level[main[0] : main[1]]
    margin = max(1.0, 0.1 * float(np.median(working)))
    settled = [
        (start, stop)
        for start, stop in stays
        if time_s[stop - 1] - time_s[start] >= 110 or start == main[0]
        if level[start:stop].max() > working.min() - margin
    ]
    transit[: settled[0][0]] = transit[settled[-1][1] :] = True
    return transit & ~dry
