"""Beam geometry and attitude. Matrices for each sample have shape (3, 3, samples)."""

import math

import numba
import numpy as np

from analysis.contract import Floats, Ints

__all__ = ["nortek_to_earth", "rdi_to_earth"]

TURN_OVER = np.diag([1.0, -1.0, -1.0])
"""Half a turn about the first axis."""
_TILE, _NEAR_DEG = 256, 5.0


def rdi_four_beam(angle_deg: float, *, convex: bool = True) -> Floats:
    """From beams 1 to 4 to X, Y, Z and error velocity. Beams 1 and 2 face each other, as do 3 and 4."""
    across, along = 0.5 / math.sin(math.radians(angle_deg)), 0.25 / math.cos(math.radians(angle_deg))
    side, error = across if convex else -across, across / math.sqrt(2)
    return np.array([[side, -side, 0, 0], [0, 0, -side, side], [along] * 4, [error, error, -error, -error]])


def rdi_horizontal(angle_deg: float) -> Floats:
    """From the two outer beams of a side-looking profiler to X, and to Y, which points away from it."""
    across, along = 0.5 / math.sin(math.radians(angle_deg)), 0.5 / math.cos(math.radians(angle_deg))
    return np.array([[-across, across], [-along, -along]])


def nortek_four_beam(angle_deg: float) -> Floats:
    """From beams 1 to 4 to X, Y and two estimates of Z. Beams 1 and 3 face each other, as do 2 and 4."""
    across, along = 0.5 / math.sin(math.radians(angle_deg)), 0.5 / math.cos(math.radians(angle_deg))
    return np.array(
        [[across, 0, -across, 0], [0, -across, 0, across], [along, 0, along, 0], [0, along, 0, along]]
    )


def about(axis: int, angle_deg: Floats | float) -> Floats:
    """Right-handed rotations about the first, second or third axis."""
    return composed((axis, angle_deg))


def composed(*turns: tuple[int, Floats | float]) -> Floats:
    """The product of rotations, each given by its axis and its angles in degrees."""
    angles = np.array(np.broadcast_arrays(*(np.atleast_1d(angle) for _, angle in turns)), np.float64)
    return np.asarray(_composed(np.array([axis for axis, _ in turns], np.int64), angles))


@numba.njit(nogil=True, cache=True)
def _composed(axes: Ints, angles_deg: Floats) -> Floats:
    matrix = np.zeros((3, 3, angles_deg.shape[1]))
    for start in range(0, angles_deg.shape[1], _TILE):
        tile = slice(start, start + _TILE)
        for row in range(3):
            matrix[row, row, tile] = 1
        for turn in range(axes.size):
            cos, sin = _cos_sin(angles_deg[turn][tile])
            for row in range(3):
                a, b = matrix[row, (axes[turn] + 1) % 3][tile], matrix[row, (axes[turn] + 2) % 3][tile]
                for n in range(a.size):
                    a[n], b[n] = a[n] * cos[n] + b[n] * sin[n], b[n] * cos[n] - a[n] * sin[n]
    return matrix


@numba.njit(nogil=True, cache=True)
def _cos_sin(angles_deg: Floats) -> tuple[Floats, Floats]:
    """An attitude changes slowly, and near the first angle a short series is exact to rounding."""
    cos, sin = np.empty(angles_deg.size), np.empty(angles_deg.size)
    first_cos, first_sin = math.cos(math.radians(angles_deg[0])), math.sin(math.radians(angles_deg[0]))
    for n in range(angles_deg.size):
        step = math.radians(angles_deg[n] - angles_deg[0])
        s = step * step
        step_cos = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40320))))
        step_sin = step * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880)))))
        cos[n], sin[n] = (
            first_cos * step_cos - first_sin * step_sin,
            first_sin * step_cos + first_cos * step_sin,
        )
    for n in range(angles_deg.size):
        if not abs(angles_deg[n] - angles_deg[0]) < _NEAR_DEG:
            cos[n], sin[n] = math.cos(math.radians(angles_deg[n])), math.sin(math.radians(angles_deg[n]))
    return cos, sin


def unwrapped(angle_deg: Floats) -> Floats:
    """Without the jumps of a whole turn, which most attitudes never make."""
    angle_deg = angle_deg.astype(np.float64)
    return angle_deg if np.ptp(angle_deg) < 180 else np.unwrap(angle_deg, period=360)


def product(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij...,jk...->ik...", first, second))


def turned(matrix: Floats, velocity: Floats) -> Floats:
    """Apply one matrix, or one for each sample, to components along the first axis."""
    return np.asarray(np.einsum("ij...,j...->i...", matrix.astype(velocity.dtype), velocity))


def nortek_to_earth(heading_deg: Floats, pitch_deg: Floats, roll_deg: Floats, *, up: bool) -> Floats:
    """Return the matrices that turn a Nortek's X, Y and Z to east, north and up, with time along the last axis.

    Each is Rz(90° − heading)·Ry(−pitch)·Rx(roll) (Nortek's System Integrator Manual, 2008).

    Parameters
    ----------
    heading_deg : the bearing of X at each time.
    pitch_deg, roll_deg : the tilts. A positive pitch lifts X.
    up : whether Z points up. If not, 180° is added to the roll.

    >>> east, level = np.array([90.0]), np.zeros(1)
    >>> nortek_to_earth(east, level, level, up=True)[:, 0, 0].round(6)
    array([1., 0., 0.])
    """
    return composed((2, 90 - heading_deg), (1, -pitch_deg), (0, roll_deg if up else roll_deg + 180))


def rdi_to_earth(heading_deg: Floats, pitch_deg: Floats, roll_deg: Floats, *, up: bool) -> Floats:
    """Return the matrices that turn an RDI ADCP's X, Y and Z to east, north and up, with time along the last axis.

    Each is Rz(−heading)·Rx(P)·Ry(roll), where tan P = tan(pitch)·cos(roll), since the tilt sensors are not gimballed.

    Parameters
    ----------
    heading_deg : the bearing of Y, which is beam 3, at each time.
    pitch_deg, roll_deg : the tilts as recorded.
    up : whether the transducers face up. If so, 180° is added to the roll.

    >>> east, level = np.array([90.0]), np.zeros(1)
    >>> rdi_to_earth(east, level, level, up=False)[:, 1, 0].round(6)
    array([1., 0., 0.])
    """
    pitch = np.degrees(np.arctan(np.tan(np.radians(pitch_deg)) * np.cos(np.radians(roll_deg))))
    return composed((2, -heading_deg), (0, pitch), (1, roll_deg + 180 if up else roll_deg))


def doubled_flow(east: Floats, north: Floats) -> complex:
    """Each velocity at twice its bearing, summed, so that ebb and flood add and do not cancel."""
    return complex(np.nansum((north + 1j * east) ** 2 / np.maximum(np.hypot(east, north), 1e-9)))


def principal_heading(doubled: complex) -> float:
    """The bearing along which the flow mostly runs, from 0 to 180°, from the sum that `doubled_flow` gives.

    >>> round(principal_heading(doubled_flow(np.array([1.0, -2.0]), np.array([1.0, -2.0]))))
    45
    """
    return float(np.degrees(np.angle(doubled)) / 2 % 180)
