"""Turning velocities to face the flow. Components are rows; there may be one, two or three."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats


def principal_axis(velocity: Floats) -> Floats:
    """The unit vector along which the flow has most energy.

    It points downstream for a flow that keeps one direction. For a reversing flow its largest
    component is positive, which says nothing about ebb or flood.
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
    """The double rotation: about the third axis, then about the new second axis."""
    count = mean_velocity.size
    x, y, z = np.pad(mean_velocity, (0, 3 - count))
    yaw, pitch = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    cy, sy, cp, sp = math.cos(yaw), math.sin(yaw), math.cos(pitch), math.sin(pitch)
    matrix = np.array([[cp * cy, cp * sy, sp], [-sy, cy, 0.0], [-sp * cy, -sp * sy, cp]])
    return FlowFrame(matrix[:count, :count], math.degrees(yaw), math.degrees(pitch))
