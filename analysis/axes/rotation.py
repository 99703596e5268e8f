"""Turning velocities to face the flow. Components are rows; there may be one, two or three."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats

__all__ = ["FlowFrame", "flow_frame", "principal_axis"]


def principal_axis(velocity: Floats) -> Floats:
    """Return the unit vector along which the flow has most energy: the leading eigenvector of Σ u·uᵀ.

    It points downstream for a flow that keeps one direction. For a reversing flow its largest
    component is positive, which says nothing about ebb or flood.

    Parameters
    ----------
    velocity : by component and sample. Samples with a NaN are skipped.

    >>> principal_axis(np.outer([-0.6, -0.8], [1.0, -1.0, 2.0])).round(3).tolist()
    [0.6, 0.8]
    """
    known = velocity[:, np.isfinite(velocity).all(axis=0)]
    if known.size == 0:
        return np.eye(len(velocity))[0]
    axis: Floats = np.linalg.eigh(known @ known.T)[1][:, -1]
    along = axis @ known
    one_way = abs(along.sum()) > 0.9 * np.abs(along).sum()
    return -axis if (along.sum() if one_way else axis[np.argmax(np.abs(axis))]) < 0 else axis


@dataclass(frozen=True)
class FlowFrame:
    """Axes with u along the mean flow, so that the means of v and w vanish."""

    matrix: Floats
    yaw_deg: float
    """From the first axis towards the second."""
    pitch_deg: float
    """From the plane of the first two axes towards the third."""


def flow_frame(mean_velocity: Floats) -> FlowFrame:
    """Return the double rotation that puts u along the mean flow, so that ⟨v⟩ = ⟨w⟩ = 0.

    It turns about the third axis, and then about the new second one.

    Parameters
    ----------
    mean_velocity : up to three components, in any axes at right angles.

    >>> mean = np.array([3.0, 4.0, 0.0])
    >>> np.allclose(flow_frame(mean).matrix @ mean, [5, 0, 0])
    True
    """
    count = mean_velocity.size
    x, y, z = np.pad(mean_velocity, (0, 3 - count))
    yaw, pitch = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    cy, sy, cp, sp = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
    matrix = np.array([[cp * cy, cp * sy, sp], [-sy, cy, 0.0], [-sp * cy, -sp * sy, cp]])
    return FlowFrame(matrix[:count, :count], math.degrees(yaw), math.degrees(pitch))
