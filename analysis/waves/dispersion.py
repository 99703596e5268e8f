"""Linear surface waves on a current that is even over the depth."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.contract import Floats

__all__ = ["wavenumber"]

GRAVITY = 9.81
_MAX_STEPS = 60


def wavenumber(frequency_hz: ArrayLike, *, depth_m: ArrayLike, current: ArrayLike = 0.0) -> Floats:
    """Return the smallest k, in rad/m, that solves 2πf = √(gk tanh kh) + kU (Peregrine 1976).

    The arguments broadcast. The result is NaN where the current blocks the waves.

    Parameters
    ----------
    frequency_hz : f, above zero, as a fixed sensor sees it.
    depth_m : h.
    current : U in m/s: the part of the flow that runs the way the waves travel, and negative against them.

    >>> wavenumber(0.1, depth_m=30, current=[-2, 0, 2]).round(4)
    array([0.0603, 0.0458, 0.0381])
    """
    omega, depth, flow = np.broadcast_arrays(2 * np.pi * np.asarray(frequency_hz, float), depth_m, current)
    # The right side is concave in k, so Newton's steps from the long-wave root rise to the first root and
    # never pass it. Where there is none, they pass the top of the curve.
    long_wave_speed = np.sqrt(GRAVITY * depth) + flow
    k = omega / np.where(long_wave_speed > 0, long_wave_speed, np.nan)
    for _ in range(_MAX_STEPS):
        slope = group_speed(k, depth_m=depth) + flow
        step = (omega - intrinsic_frequency(k, depth_m=depth) - k * flow) / np.where(slope > 0, slope, np.nan)
        k = k + step
        if not np.any(np.abs(step) > 1e-10 * k):
            break
    return np.asarray(k)


def intrinsic_frequency(k: Floats, *, depth_m: Floats | float) -> Floats:
    """In rad/s, as seen drifting with the current, for `k` in rad/m."""
    return np.asarray(np.sqrt(GRAVITY * k * np.tanh(k * depth_m)))


def group_speed(k: Floats, *, depth_m: Floats | float) -> Floats:
    """In m/s through the water, for `k` in rad/m."""
    tanh = np.tanh(k * depth_m)
    return np.asarray(GRAVITY * (tanh + k * depth_m * (1 - tanh**2)) / (2 * np.sqrt(GRAVITY * k * tanh)))


def pressure_response(k: Floats, *, depth_m: Floats | float, height_m: Floats | float) -> Floats:
    """Metres of pressure head at `height_m` above the bed, for each metre of the surface: cosh kz / cosh kh."""
    direct, mirrored = _decay(k, depth_m, height_m)
    return np.asarray((direct + mirrored) / (1 + np.exp(-2 * k * depth_m)))


def orbital_response(
    k: Floats, *, depth_m: Floats | float, height_m: Floats | float
) -> tuple[Floats, Floats]:
    """Horizontal and vertical speed (m/s) at `height_m` above the bed, for each metre of the surface."""
    direct, mirrored = _decay(k, depth_m, height_m)
    scale = intrinsic_frequency(k, depth_m=depth_m) / -np.expm1(-2 * k * depth_m)
    return scale * (direct + mirrored), scale * (direct - mirrored)


def _decay(k: Floats, depth_m: Floats | float, height_m: Floats | float) -> tuple[Floats, Floats]:
    """The two halves of the hyperbolic functions, scaled so that short waves cannot overflow."""
    return np.exp(-k * np.subtract(depth_m, height_m)), np.exp(-k * np.add(depth_m, height_m))
