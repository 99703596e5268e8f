"""When an instrument was out of the water, or on its way down or up. Works on block means."""

import numpy as np

from analysis.contract import Floats, Mask
from analysis.gaps import runs
from analysis.trend.tides import smooth

AIR_CORRELATION = 60.0
SILENT_CORRELATION, SILENT_DB = 40.0, 5.0
"""With no echo at all the correlation is that of noise, about 30%. Water that is merely clear gives more."""
SHALLOW_DBAR = 2.0
"""What a pressure sensor that was never zeroed may read in air."""
AIR_DBAR = 0.4
"""The weather alone moves a zeroed sensor by up to this."""
ATMOSPHERE_DBAR = 10.1
MOVING_DBAR_PER_MINUTE = 1.0
"""The largest tides change by about 0.07 dbar a minute."""
TIDE_DBAR_PER_MINUTE = 0.07
SHORTEST_STAY_S, LONG_STAY_S = 110.0, 600.0
KNOCKED_DOWN = 0.7
"""A mooring that the flow leans over is taken to have at least this share of its greatest depth when upright."""


def out_of_water(
    *,
    pressure_dbar: Floats,
    correlation: Floats,
    signal_db: Floats | None = None,
    time_s: Floats | None = None,
) -> Mask:
    """Blocks spent in air. A series is all NaN if its sensor is absent.

    Pressure alone decides only if the record also goes well below the surface: a flume, or a missing
    sensor, reads near zero throughout. Otherwise there must be no echo either.

    Parameters
    ----------
    pressure_dbar : gauge or absolute.
    correlation : in percent, on a velocimeter's scale.
    signal_db : the echo above the noise. Without it, low correlation is taken for no echo.
    time_s : with it, a spell in air is known by the jump that ends it, however its pressure drifts.

    >>> pressure = np.array([0.1, 0.2, 12.0, 12.1])
    >>> out_of_water(pressure_dbar=pressure, correlation=np.full(4, np.nan)).tolist()
    [True, True, False, False]
    """
    silent = correlation < SILENT_CORRELATION
    if signal_db is not None:
        silent &= signal_db < SILENT_DB
    # Far below zero is a fill value, and no reading.
    known = pressure_dbar > -SHALLOW_DBAR
    if not known.any():
        return silent
    lowest, highest = pressure_dbar[known].min(), pressure_dbar[known].max()
    dry = silent & (pressure_dbar < SHALLOW_DBAR)
    if highest > lowest + SHALLOW_DBAR:
        dry |= (correlation < AIR_CORRELATION) & (pressure_dbar < min(lowest + 1, SHALLOW_DBAR))
        if lowest < AIR_DBAR:
            dry |= known & (pressure_dbar < lowest + 0.2)
    if time_s is not None and (lowest < SHALLOW_DBAR or abs(lowest - ATMOSPHERE_DBAR) < 0.6):
        dry[known] |= _left_at_a_jump(time_s[known], pressure_dbar[known])
    return dry


def _left_at_a_jump(time_s: Floats, pressure_dbar: Floats) -> Mask:
    """The spells near the lowest pressure that begin or end faster than any tide could make them."""
    is_dry, above = np.zeros(time_s.size, bool), pressure_dbar - pressure_dbar.min()
    band = min(1.0, float(above.max()) / 3)
    noise = _noise(pressure_dbar)
    for start, stop in runs(above < band):
        level = float(np.median(above[start:stop]))
        for inside, way in ((start, -1), (stop - 1, 1)):
            soon = int(np.searchsorted(time_s, time_s[inside] + 120 * way))
            outside = min(soon, inside - 1) if way < 0 else max(soon, inside + 1)
            outside = min(max(outside, 0), time_s.size - 1)
            minutes = abs(time_s[outside] - time_s[inside]) / 60
            tide = min(TIDE_DBAR_PER_MINUTE * minutes, 4 * _usual_rate(time_s, above, outside) * minutes)
            if above[outside] - above[inside] > max(band / 2 + tide, 0.7, 8 * noise):
                spell_dbar = above[start:stop]
                # The first of the way down is under water already.
                is_dry[start:stop] = spell_dbar <= max(np.quantile(spell_dbar, 0.9), level) + 0.2
    return is_dry


def _usual_rate(time_s: Floats, pressure_dbar: Floats, at: int) -> float:
    """In dbar a minute, over the samples around one."""
    near = slice(max(at - 24, 0), at + 25)
    rates = np.abs(np.diff(pressure_dbar[near])) / np.diff(time_s[near]) * 60
    return float(np.quantile(rates, 0.8)) if rates.size else 0.0


def _noise(x: Floats) -> float:
    """The standard deviation of white noise with the same median second difference."""
    return float(np.median(np.abs(np.diff(x, 2)))) / (0.6745 * np.sqrt(6)) if x.size > 8 else 0.0


def in_transit(time_s: Floats, pressure_dbar: Floats, *, dry: Mask) -> Mask:
    """Blocks before the instrument settled at its working depth, and after it left.

    Changes of pressure that are fast, and beyond its noise, cut the record into stays. The working depth
    is that of the longest and deepest stay. What comes before the first stay near that depth, or after
    the last, is transit if it reaches much shallower water: a mooring that sways or leans does not.

    Parameters
    ----------
    time_s, pressure_dbar : of each block.
    dry : from `out_of_water`.

    >>> time_s = np.arange(0, 3000, 10.0)
    >>> transit = in_transit(time_s, np.minimum(1 + time_s / 10, 40), dry=np.zeros(300, bool))
    >>> bool(transit[:39].all()), bool(transit[45:].any())
    (True, False)
    """
    transit = np.zeros(time_s.size, bool)
    known = pressure_dbar > -SHALLOW_DBAR
    if known.sum() < 6:
        return transit
    measured: Floats = np.interp(time_s, time_s[known], pressure_dbar[known])
    level = smooth(time_s, smooth(time_s, measured, 30.0), 30.0)
    before, after = (np.abs(np.interp(time_s + reach, time_s, level) - level) for reach in (-30, 30))
    noise = _noise(pressure_dbar[known & ~dry])
    moving = before + after > max(MOVING_DBAR_PER_MINUTE, 5 * noise)
    stays = runs(~moving & ~dry)
    if not moving.any() or stays.size == 0:
        return transit
    totals = np.concatenate(([0], np.cumsum(level)))
    depths = (totals[stays[:, 1]] - totals[stays[:, 0]]) / (stays[:, 1] - stays[:, 0])
    lengths_s = time_s[stays[:, 1] - 1] - time_s[stays[:, 0]]
    main = int(np.argmax((stays[:, 1] - stays[:, 0]) * (depths - level.min() + 1)))
    shallowest = level[slice(*stays[main])].min() - max(1.0, 0.1 * depths[main])
    near = np.array([level[start:stop].max() > shallowest for start, stop in stays])
    settled = near & (lengths_s >= SHORTEST_STAY_S)
    settled |= (depths > KNOCKED_DOWN * depths[main]) & (lengths_s >= LONG_STAY_S)
    settled[main] = True
    first, last = stays[settled][0, 0], stays[settled][-1, 1]
    surfacing = KNOCKED_DOWN * min(level[first:last][~dry[first:last]].min(), depths[main])
    for end in (slice(0, first), slice(last, None)):
        transit[end] = dry[end].any() or measured[end].min(initial=np.inf) < surfacing
    return transit & ~dry
