"""A reader of `.bts` files that shares nothing with the writer, and the site that the checks ask for."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._inflow.grid import grid_over
from analysis._inflow.target import Coherence, Intermittency, Profiles, Target
from analysis.contract import Floats
from analysis.siting.rotor import Disc
from analysis.spectral.long_memory import Model


@dataclass(frozen=True)
class FullField:
    velocity: Floats
    """By component, row from the lowest, column and step."""
    tower: Floats
    """By component, point from the highest, and step."""
    y_m: Floats
    z_m: Floats
    step_s: float
    hub_speed: float
    hub_m: float
    text: str

    @property
    def hub(self) -> Floats:
        return self.velocity[:, self.z_m.size // 2, self.y_m.size // 2]

    @property
    def corners(self) -> Floats:
        """u at each."""
        return self.velocity[0, [0, 0, -1, -1], [0, -1, 0, -1]]


def read_bts(content: bytes) -> FullField:
    rows, columns, tower, steps = np.frombuffer(content, "<i4", 4, 2).tolist()
    dz, dy, step_s, speed, hub_m, lowest_m, *scales = np.frombuffer(content, "<f4", 12, 18).tolist()
    start = 70 + int(np.frombuffer(content, "<i4", 1, 66)[0])
    counts = np.frombuffer(content, "<i2", offset=start).reshape(steps, rows * columns + tower, 3)
    velocity = ((counts - scales[1::2]) / scales[::2]).T
    return FullField(
        velocity[:, : rows * columns].reshape(3, rows, columns, steps),
        velocity[:, rows * columns :],
        dy * (np.arange(columns) - (columns - 1) / 2),
        lowest_m + dz * np.arange(rows),
        step_s,
        speed,
        hub_m,
        content[70:start].decode("ascii"),
    )


def flatness_of(series: Floats, lag: int) -> Floats:
    """Of the increments along the last axis."""
    increments = series[..., lag:] - series[..., :-lag]
    return np.asarray(np.mean(increments**4, axis=-1) / np.mean(increments**2, axis=-1) ** 2)


def channel(
    side: int = 11,
    *,
    rotor: tuple[float, float] = (15, 10),
    steps: int = 6000,
    flatness: float = 5.0,
    burst_m: float = math.inf,
    sigma_u: float = 0.2,
) -> Target:
    """A synthetic site at 10 Hz: 2 m/s at the hub, a seventh-power profile that veers, and H = 0.78.

    `rotor` is the hub's height and the diameter. The flatness is that of increments over 0.5 s.
    """
    hub_m, z = rotor[0], np.linspace(0.05, 60, 1200)
    sigma = np.outer([1, 0.75, 0.55], sigma_u * np.exp((hub_m - z) / 40))
    return Target(
        grid_over(Disc(*rotor), side),
        steps,
        10.0,
        Profiles(z, 2 * (z / hub_m) ** (1 / 7), 0.3 * (z - hub_m), sigma, -0.35 * sigma[0] * sigma[2]),
        tuple(Model.of(hurst=0.78, dimension=5 / 3, gamma=2, c_s=c_s) for c_s in (5, 2.5, 1.2)),
        Coherence(lateral_decay=8, vertical_decay=12, offset_per_m=0.006),
        Intermittency((flatness, flatness, flatness), lag_s=0.5, outer_s=30, burst_m=burst_m),
    )
