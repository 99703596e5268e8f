"""A synthetic wake in a flume, and a synthetic survey of several stations, as the tables that a user would have."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.synthetic.outside import isotropic, measure

Array = NDArray[np.float64]
FREE_STREAM = 0.8
_CONSTITUENTS = ((12.4206012, 1.0, 0.3), (12.0, 0.33, 1.9))
"""M2 and S2: the period in hours, the amplitude over that of M2, and the phase."""
JUNE = datetime(2024, 6, 1, tzinfo=UTC).timestamp()


def wake_at(x: float, y: float, z: float) -> dict[str, float]:
    """A Gaussian wake that widens downstream, with the flow drawn in towards its axis. Lengths are in diameters."""
    width = 0.35 + 0.04 * x
    shape = math.exp(-(y**2 + z**2) / (2 * width**2))
    deficit = 0.1 / width**2 * shape
    u, v, w = FREE_STREAM * np.array([1 - deficit, -0.1 * y * shape, -0.1 * z * shape])
    return {"U": u, "V": v, "W": w, "velocity_deficit": deficit, "turbulence_intensity": 0.04 + 0.1 * shape}


def write_wake(
    folder: Path,
    xs: list[float],
    ys: list[float],
    zs: list[float],
    *,
    seconds: float = 120,
    fs_hz: float = 200,
) -> Path:
    """One table for each point, named by its place. The probe's X points along the flume."""
    folder.mkdir(parents=True, exist_ok=True)
    for seed, (x, y, z) in enumerate(product(xs, ys, zs)):
        truth = wake_at(x, y, z)
        mean = np.array([truth[name] for name in "UVW"])
        spectra = isotropic(0.05, truth["turbulence_intensity"])
        made = measure(
            spectra, seed=seed, seconds=seconds, fs_hz=fs_hz, peak=float(np.linalg.norm(mean)), noise=0.002
        )
        velocity = made.velocity + (mean - [made.speed[0], 0, 0])[:, None]
        _save(
            folder / f"x={x:g}_y={y:g}_z={z:g}.csv",
            "time (s),u (m/s),v (m/s),w (m/s)",
            made.time_s,
            *velocity,
        )
    return folder


@dataclass(frozen=True)
class Station:
    """A rectilinear tide of M2 and S2, with a little flow across it. Times are days from 1 June."""

    name: str
    amplitude: float
    first_day: float
    days: float
    heading_deg: float = 60.0
    intensity: float = 0.1
    """At 1 m/s. It falls as the square root of the speed, so that means over unlike tides mislead."""
    position: str = ""

    def along(self, time_s: Array, lag: float = 0.0) -> Array:
        waves = (
            size * np.sin(2 * np.pi * time_s / (3600 * hours) + phase - lag)
            for hours, size, phase in _CONSTITUENTS
        )
        return np.asarray(self.amplitude * sum(waves))

    def level(self, time_s: Array) -> Array:
        """East and north, without the eddies."""
        turned = (self.along(time_s) + 0.1j * self.along(time_s, np.pi / 2)) * np.exp(
            1j * math.radians(90 - self.heading_deg)
        )
        return np.array([turned.real, turned.imag])

    @property
    def annual_power_density(self) -> float:
        return float(np.mean(0.5 * 1025 * np.hypot(*self.level(np.arange(0, 365.25 * 86400, 600.0))) ** 3))

    def intensity_at(self, speed: float) -> float:
        return self.intensity / math.sqrt(speed)

    def write(self, folder: Path, *, fs_hz: float, seed: int = 0) -> Path:
        """Faster than once a minute, it has turbulence, in bursts of five minutes in every twenty."""
        folder.mkdir(parents=True, exist_ok=True)
        time_s = 86400 * self.first_day + np.arange(round(self.days * 86400 * fs_hz)) / fs_hz
        time_s = time_s[(time_s - time_s[0]) % 1200 < 300] if fs_hz > 1 / 60 else time_s
        velocity = np.vstack((self.level(time_s), np.zeros(time_s.size)))
        if fs_hz > 1 / 60:
            seconds = time_s.size / fs_hz
            eddies = measure(
                isotropic(4.0, 1.0), seed=seed, seconds=seconds, fs_hz=fs_hz, peak=1.0, noise=0.0
            ).velocity
            velocity += (
                (eddies - [[1], [0], [0]]) / eddies[0].std() * self.intensity * np.hypot(*velocity[:2]) ** 0.5
            )
        else:
            velocity += np.random.default_rng(seed).normal(0, 0.02, velocity.shape)
        pressure = 30 + self.along(time_s, np.pi / 2) / self.amplitude
        header = "unix time,east (m/s),north (m/s),up (m/s),pressure (dbar)"
        return _save(folder / f"{self.name}.csv", header, JUNE + time_s, *velocity, pressure)


def _save(path: Path, header: str, *columns: Array) -> Path:
    np.savetxt(path, np.column_stack(columns), "%.4f", ",", header=f"# synthetic\n{header}", comments="")
    return path
