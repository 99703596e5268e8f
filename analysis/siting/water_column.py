"""A one-dimensional Mellor–Yamada level 2.5 model of unstratified tidal flow.

Without stratification, Galperin's stability function for momentum is the constant A₁(1 − 3C₁ − 6A₁/B₁).
"""

from dataclasses import dataclass

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Checkpoint, Floats, never_cancel
from analysis.epsilon.wall import KARMAN

__all__ = ["Column", "simulate"]

A1, B1, C1, E1, E2, SQ = 0.92, 16.6, 0.08, 1.8, 1.33, 0.2
SM = A1 * (1 - 3 * C1 - 6 * A1 / B1)
_MIN_Q2, VISCOSITY = 1e-8, 1.3e-6


@dataclass(frozen=True)
class Column:
    """Rows follow `height_m`, upward from the bed, and columns the times asked for. SI units."""

    height_m: Floats
    velocity: Floats
    tke: Floats
    epsilon: Floats
    stress: Floats
    friction_velocity: Floats


def simulate(
    time_s: Floats,
    current: Floats,
    *,
    depth_m: float,
    roughness_m: float,
    over_m: tuple[float, float] | None = None,
    layers: int = 60,
    step_s: float = 2.0,
    spin_up_s: float = 7200.0,
    checkpoint: Checkpoint = never_cancel,
) -> Column:
    """Return the profiles of a tidal water column under Mellor and Yamada's (1982) level 2.5 closure.

    The slope of the surface is whatever makes the mean velocity equal `current`.

    Parameters
    ----------
    time_s : the times of the current, and of the result.
    current : in m/s, with its sign.
    depth_m : of the water.
    roughness_m : z₀ of the bed.
    over_m : the two heights between which `current` is the mean; by default, the whole depth.
    layers, step_s : the model's resolution in height and in time.
    spin_up_s : how long it first runs at the first current, and again after any longer pause.
    checkpoint : called between pieces of the work.

    >>> column = simulate(np.zeros(1), np.full(1, 2.0), depth_m=30, roughness_m=0.001)
    >>> law = column.friction_velocity[0] / KARMAN * np.log(0.1 / 0.001)
    >>> round(float(np.interp(0.1, column.height_m, column.velocity[:, 0]) / law), 1)
    1.0
    """
    # Even in ln z near the bed and in z above, so that the logarithmic layer is resolved.
    fine = np.geomspace(roughness_m, depth_m + roughness_m, 4000)
    stretched = np.log(fine) + 12 * fine / depth_m
    points = (
        np.interp(np.linspace(stretched[0], stretched[-1], 2 * layers + 1), stretched, fine) - roughness_m
    )
    levels, centres = points[::2].copy(), points[1::2].copy()
    levels[0], levels[-1] = 0.0, depth_m
    low, high = np.clip(over_m or (0.0, depth_m), 0, depth_m)
    weights = np.diff(np.clip(levels, min(low, high - 0.01), max(high, 0.01)))
    weights /= weights.sum()
    u, q2 = np.full(layers, float(current[0])), np.full(layers + 1, 1e-4)
    q2l = q2 * KARMAN * (levels + roughness_m) * (1.001 - levels / depth_m)
    viscosity = np.full(layers + 1, 1e-4)
    profiles, frictions = np.empty((4, layers, time_s.size)), np.empty(time_s.size)
    for i, pause_s in enumerate(np.diff(time_s, prepend=-np.inf)):
        checkpoint()
        length_s, before = (spin_up_s, current[i]) if pause_s > spin_up_s else (pause_s, current[i - 1])
        count = max(round(length_s / step_s), 1)
        targets = np.linspace(float(before), float(current[i]), count + 1)[1:]
        bed = _advance(
            u,
            q2,
            q2l,
            viscosity,
            levels,
            centres,
            weights,
            float(roughness_m),
            targets,
            float(length_s / count),
        )
        stress = np.concatenate(([bed], (viscosity[1:-1] + VISCOSITY) * np.diff(u) / np.diff(centres), [0.0]))
        epsilon = np.exp(
            np.interp(
                np.log(centres + roughness_m), np.log(levels + roughness_m), np.log(q2**2.5 / (B1 * q2l))
            )
        )
        profiles[:, :, i] = u, np.interp(centres, levels, q2) / 2, epsilon, np.interp(centres, levels, stress)
        frictions[i] = abs(bed) ** 0.5
    return Column(centres, profiles[0], profiles[1], profiles[2], profiles[3], frictions)


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _diffuse(x: Floats, source: Floats, sink: Floats, conductance: Floats, size: Floats, dt: float) -> Floats:
    """One implicit step of ∂x/∂t = source − sink·x + diffusion, with `conductance` between neighbours."""
    n = x.size
    ratio, out = np.zeros(n), np.empty(n)
    for k in range(n):
        below = dt * conductance[k - 1] / size[k] if k else 0.0
        above = dt * conductance[k] / size[k] if k < n - 1 else 0.0
        pivot = 1 + dt * sink[k] + below + above - (below * ratio[k - 1] if k else 0.0)
        ratio[k] = above / pivot
        out[k] = (x[k] + dt * source[k] + (below * out[k - 1] if k else 0.0)) / pivot
    for k in range(n - 2, -1, -1):
        out[k] += ratio[k] * out[k + 1]
    return out


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _advance(
    u: Floats,
    q2: Floats,
    q2l: Floats,
    km: Floats,
    levels: Floats,
    centres: Floats,
    weights: Floats,
    z0: float,
    targets: Floats,
    dt: float,
) -> float:
    """Step the state in place, once for each target. Returns the bed stress over the density."""
    n, depth = u.size, levels[-1]
    drag = (KARMAN / np.log(1 + centres[0] / z0)) ** 2
    thickness, apart, conductance, friction = np.empty(n), np.empty(n - 1), np.empty(n - 1), np.zeros(n)
    sources, sinks, linking = np.empty((2, n - 1)), np.empty((2, n - 1)), np.empty(n)
    for k in range(n):
        thickness[k] = levels[k + 1] - levels[k]
        if k:
            apart[k - 1] = centres[k] - centres[k - 1]
    none, unit = np.zeros(n), np.ones(n)
    for target in targets:
        for k in range(n - 1):
            conductance[k] = (km[k + 1] + VISCOSITY) / apart[k]
        friction[0] = drag * abs(u[0]) / thickness[0]
        free = _diffuse(u, none, friction, conductance, thickness, dt)
        pushed = _diffuse(none, unit, friction, conductance, thickness, dt)
        lacking, gain = target, 0.0
        for k in range(n):
            lacking, gain = lacking - weights[k] * free[k], gain + weights[k] * pushed[k]
        for k in range(n):
            u[k] = free[k] + lacking / gain * pushed[k]
            linking[k] = (SQ / SM * (km[k] + km[k + 1]) / 2 + VISCOSITY) / thickness[k]
        q2[0] = max(B1 ** (2 / 3) * drag * u[0] ** 2, _MIN_Q2)
        q2l[0] = q2[0] * KARMAN * z0
        for k in range(n - 1):
            length, production = q2l[k + 1] / q2[k + 1], km[k + 1] * ((u[k + 1] - u[k]) / apart[k]) ** 2
            decay = np.sqrt(q2[k + 1]) / (B1 * length)
            nearness = length / KARMAN * (1 / (levels[k + 1] + z0) + 1 / (depth - levels[k + 1]))
            sources[0, k], sinks[0, k] = 2 * production, 2 * decay
            sources[1, k], sinks[1, k] = E1 * length * production, decay * (1 + E2 * nearness**2)
        for row, x in enumerate((q2, q2l)):
            sources[row, 0] += linking[0] / apart[0] * x[0]
            sinks[row, 0] += linking[0] / apart[0]
            inner = _diffuse(x[1:n], sources[row], sinks[row], linking[1:], apart, dt)
            for k in range(n - 1):
                x[k + 1] = max(inner[k], _MIN_Q2 * (z0 if row else 1.0))
            x[n] = x[n - 1]
        for k in range(n + 1):
            # Half a step's lag keeps the viscosity and the shear from swinging against each other.
            km[k] = (km[k] + SM * q2l[k] / np.sqrt(q2[k])) / 2
    return float(drag * u[0] * abs(u[0]))


keep_released_names(__name__)
