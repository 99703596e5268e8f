"""What the readers of shear probes share: fast signals packed into slow samples, and the rate of a cast."""

import numpy as np

from analysis.contract import Floats
from analysis.trend.tides import smooth
from tidalgui.readers.record import Sink

SAMPLES_HZ = 8.0
CAST_SPEED, CAST_S = 0.1, 20.0
"""A record that falls or climbs faster than this for so long, without turning back, holds casts."""


def packed(signals: Floats, block: int) -> Floats:
    """From (sensors, fast samples) to (sensors × block, samples)."""
    return np.ascontiguousarray(
        signals.reshape(len(signals), -1, block).transpose(0, 2, 1), np.float32
    ).reshape(len(signals) * block, -1)


def unpacked(stored: Floats, block: int) -> Floats:
    sensors, samples = len(stored) // block, stored.shape[1]
    return stored.reshape(sensors, block, samples).transpose(0, 2, 1).reshape(sensors, samples * block)


def add_speeds(
    sink: Sink, time_s: Floats, pressure: Floats | None, sensed: Floats | None, *, direction: int
) -> bool:
    """Write the times, the fall rate and the speed, and say whether the record holds casts.

    `direction` is +1 for a body whose probes lead on the way down, −1 on the way up, and 0 for both.
    """
    falling, casts = np.full(time_s.size, np.nan), False
    if pressure is not None and (known := np.isfinite(pressure)).sum() > 2:
        level = smooth(time_s[known], pressure[known], 1.0)
        falling[known] = smooth(time_s[known], np.gradient(level, time_s[known]), 1.5) / 1.005
        moved = np.interp(time_s[known] + CAST_S, time_s[known], level) - level
        # A mooring is lowered and recovered once; a profiler spends much of its time on the move.
        moving = np.abs(moved) > CAST_SPEED * CAST_S
        casts = bool(moving.mean() > 0.3 or (direction and moving.any()))
        falling = direction * falling if direction else np.abs(falling)
        sink.append(pressure=pressure.astype(np.float32), fall_rate=falling.astype(np.float32))
    speed = sensed if sensed is not None else np.nan_to_num(falling)
    sink.append(time=time_s, vel=speed[None].astype(np.float32))
    return casts
