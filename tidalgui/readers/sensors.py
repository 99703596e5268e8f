"""What an instrument records about itself and the water: its slow sensors, and which way it faced."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats
from tidalgui.readers.record import Sink

POSSIBLE = {
    "temperature": (-5.0, 45.0),
    "battery": (0.5, 100.0),
    "sound_speed": (1300.0, 1700.0),
    "salinity": (0.0, 60.0),
}
"""In °C, V, m/s and parts per thousand."""
_MIN_DIVE_DBAR = 0.5


class Sensors:
    """Gathers the slow sensors. Formats keep a field for a sensor that is not fitted; those are left out."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Floats]] = defaultdict(list)

    def add(self, **readings: NDArray[Any]) -> None:
        for name, values in readings.items():
            self._parts[name].append(values.astype(np.float32))

    def write(self, sink: Sink, time_s: Floats) -> None:
        channels = {}
        for name, parts in self._parts.items():
            values = np.concatenate(parts)
            low, high = POSSIBLE[name]
            possible = (values >= low) & (values <= high)
            if values[possible].any() or (name == "salinity" and possible.any()):
                channels[f"sensor_{name}"] = np.where(possible, values, np.float32(np.nan))
        if channels:
            sink.append(sensor_time=time_s, **channels)


class Facing:
    """Which way an instrument faced while it was in place. It may lie another way for longer on deck."""

    def __init__(self) -> None:
        self._codes: list[NDArray[np.uint8]] = []
        self._depths: list[Floats] = []

    def add(self, codes: NDArray[Any], depth: NDArray[Any]) -> None:
        """The instrument's own small numbers for its orientation, and its pressure in dbar at each."""
        self._codes.append(codes.astype(np.uint8))
        self._depths.append(np.nan_to_num(depth.astype(np.float32)))

    def usual(self) -> int | None:
        """The commonest code in the deeper half of the range of pressure."""
        if not any(codes.size for codes in self._codes):
            return None
        codes = np.concatenate(self._codes)
        if codes.min() < codes.max():
            depth = np.concatenate(self._depths)
            shallow, deep = np.quantile(depth, (0.005, 0.995))
            if deep - shallow > _MIN_DIVE_DBAR:
                codes = codes[depth > (shallow + deep) / 2]
        return int(np.bincount(codes).argmax())


keep_released_names(__name__)
