"""Whether times that were taken for seconds make sense beside the velocities."""

from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from tidalgui.readers.counted_time import TIME_UNITS
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.times import Stamps

_TIDE_S = 44_714.0
"""The period of the Moon's semidiurnal tide, M2."""
_UNITS_S = {"min": 60.0, "h": 3600.0, "days": 86400.0}
_TIDAL_FRACTION = 0.6
"""Of the variance. Waves and turbulence put nowhere near this much into one period."""
_ROWS = 20_000
_ADVICE = "Say what they count with --time-unit s, ms, min, h, days or excel."


def checked_seconds(stamps: Stamps, velocity: Floats, options: ReadOptions, doubts: Doubts) -> Stamps:
    """Ask if the numbers could as well count something else. With a rate given, 1, 2, 3 count the samples."""
    rows = np.flatnonzero(np.isfinite(stamps.seconds))[:_ROWS]
    counts = stamps.seconds[rows]
    steps = np.diff(np.unique(counts))
    step = float(np.median(steps)) if steps.size else 0.0
    if options.rate_hz and step == 1 and steps.size + 1 == counts.size and not np.any(counts % 1):
        return replace(stamps, seconds=stamps.seconds / options.rate_hz, notes=[])
    if step == 0 or (options.rate_hz and abs(step * options.rate_hz - 1) < 0.1):
        return stamps
    values = velocity[int(np.nan_to_num(np.abs(velocity[:, rows])).sum(axis=1).argmax()), rows]
    if _is_tide(counts, values, _TIDE_S, step):
        return stamps
    for unit, size_s in _UNITS_S.items():
        if _is_tide(counts, values, _TIDE_S / size_s, step):
            cause = f"Its times have no unit. As {TIME_UNITS[unit]}, and not as seconds, the velocities show a tide."
            doubts.ask("time_unit", cause, _ADVICE, "They were read as seconds.")
    if step >= 5 and step % 60:
        cause = f"Its times have no unit, and steps of {step:g} could be milliseconds, seconds or minutes."
        doubts.ask("time_unit", cause, _ADVICE, "They were read as seconds.")
    return stamps


def _is_tide(counts: Floats, values: Floats, period: float, step: float) -> bool:
    """A speed alone peaks twice in each period."""
    known = np.isfinite(values)
    if known.sum() < 20 or step > period / 8 or np.ptp(counts[known]) < 0.9 * period:
        return False
    swing = values[known] - values[known].mean(dtype=np.float64)
    phase = 2 * np.pi * counts[known] / (period if np.any(values < 0) else period / 2)
    tidal = 2 * np.abs(np.mean(swing * np.exp(1j * phase))) ** 2
    return bool(tidal > _TIDAL_FRACTION * swing.var() > 0)
