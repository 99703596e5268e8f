"""The water around an instrument: its density, the depth that a pressure means, and its speed of sound."""

from dataclasses import dataclass

import numpy as np

from analysis import seawater
from analysis.contract import Floats
from tidalgui.importing.samples import Samples

USUAL_DENSITY = 1025.0
USUAL_SALINITY = 35.0
NOMINAL_SOUND_M_S = 1500.0
READINGS = 2000
"""A deployment's usual temperature, salinity and pressure are the medians of about this many."""


@dataclass(frozen=True)
class Water:
    density_kg_m3: float
    """At the instrument, over the time that it was deepest."""
    latitude_deg: float
    measured: bool
    """Whether the density follows from a recorded temperature."""
    note: str
    """Where the density came from, in a sentence."""

    def depth_m(self, pressure_dbar: Floats | float) -> Floats:
        return seawater.depth(pressure_dbar, density_kg_m3=self.density_kg_m3, latitude_deg=self.latitude_deg)


def sensed(samples: Samples, name: str, time_s: Floats) -> Floats | None:
    """A slow sensor between its readings; None where it has none near these times."""
    if name not in samples.entry:
        return None
    times, values = samples.around(name, time_s)
    known = np.isfinite(values)
    return np.interp(time_s, times[known], values[known]) if known.any() else None


def water_of(samples: Samples, salinity: float | None, latitude_deg: float | None) -> Water:
    """A `salinity` replaces the one that the instrument was set to."""
    entry, step = samples.entry, max(samples.record.n_samples // READINGS, 1)
    latitude_deg = seawater.USUAL_LATITUDE_DEG if latitude_deg is None else latitude_deg
    time_s, pressure_dbar = entry.read("time", step=step), 0.0
    if "pressure" in entry:
        pressure = np.nan_to_num(entry.read("pressure", step=step))
        deep = pressure >= np.mean(np.quantile(pressure, (0.005, 0.995)))
        time_s, pressure_dbar = time_s[deep], max(float(np.median(pressure[deep])), 0.0)

    def usual(name: str) -> float | None:
        values = sensed(samples, name, time_s)
        return None if values is None else float(np.median(values))

    temperature = usual("sensor_temperature")
    if temperature is None:
        if salinity is None:
            note = f"It has no temperature, so a density of {USUAL_DENSITY:g} kg/m³ is assumed."
            return Water(USUAL_DENSITY, latitude_deg, False, note)
        temperature, how = 10.0, "an assumed"
    else:
        how = "the recorded"
    whose = "as given"
    if salinity is None:
        salinity, whose = usual("sensor_salinity"), "as set in the instrument"
    if salinity is None:
        salinity, whose = USUAL_SALINITY, "assumed"
    density = float(seawater.density(temperature, salinity, pressure_dbar))
    note = (
        f"The density is {density:.1f} kg/m³, from {how} {temperature:.1f} °C and a salinity of "
        f"{salinity:g} ({whose})."
    )
    return Water(density, latitude_deg, "sensor_temperature" in entry, note)


def sound_factor(
    samples: Samples, start: int, stop: int, *, sound_m_s: float | None, salinity: float | None
) -> Floats | None:
    """The true speed of sound over the one that the instrument used, by which its velocities are too low."""
    if sound_m_s is None and salinity is None:
        return None
    time_s = samples.time(start, stop)
    used = sensed(samples, "sensor_sound_speed", time_s)
    if sound_m_s is not None:
        return np.broadcast_to(sound_m_s / (NOMINAL_SOUND_M_S if used is None else used), time_s.shape)
    temperature = sensed(samples, "sensor_temperature", time_s)
    if used is None or temperature is None or salinity is None:
        return None
    # The water changes slowly, and the full equation takes a microsecond a sample.
    some = np.unique(np.append(np.arange(0, time_s.size, max(int(samples.record.fs_hz), 1)), time_s.size - 1))
    pressure = samples.optional("pressure", start, stop)
    depth = 0.0 if pressure is None else np.maximum(np.nan_to_num(pressure[some]), 0)
    return np.interp(time_s, time_s[some], seawater.sound_speed(temperature[some], salinity, depth)) / used
