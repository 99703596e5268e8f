"""The velocity of a moored sensor, from its accelerometers and gyros (after Kilcher et al. 2017)."""

import numpy as np

from analysis.axes.frames import turned
from analysis.contract import Floats
from analysis.gaps import fill, joined_runs

__all__ = ["rotational_velocity", "translational_velocity"]

SETTLING_PERIODS = 12
"""How many periods of the cut-off the filters need on each side of a stretch."""


def rotational_velocity(rotation: Floats, to_earth: Floats, *, offset_m: Floats) -> Floats:
    """Return the velocity ω × ℓ that turning gives a moored ADV's head, in m/s and earth axes, by component and sample.

    Parameters
    ----------
    rotation : ω in rad/s and instrument axes, by component and sample.
    to_earth : the matrix from instrument to earth axes at each sample.
    offset_m : ℓ, from the IMU to the head, in instrument axes.

    >>> spin = np.array([[0.0], [0.0], [2.0]])
    >>> rotational_velocity(spin, np.eye(3)[..., None], offset_m=np.array([0.5, 0, 0]))[1]
    array([1.])
    """
    return turned(to_earth, np.cross(rotation, offset_m, axis=0))


def translational_velocity(
    acceleration: Floats, to_earth: Floats, *, fs_hz: float, cutoff_hz: float
) -> Floats:
    """Return the velocity ∫a dt of an IMU, in m/s and earth axes, by component and sample. It is NaN across long gaps.

    Motion slower than the cut-off cannot be told from the accelerometers' drift, and stays in the measurement.

    Parameters
    ----------
    acceleration : in m/s² and instrument axes, by component and sample.
    to_earth : the matrix from instrument to earth axes at each sample.
    fs_hz : the sampling rate.
    cutoff_hz : of the high-pass filter.

    >>> t = np.arange(0, 600, 1 / 8)
    >>> heave, level = np.array([0 * t, 0 * t, 9.8 + np.cos(t)]), np.eye(3)[..., None]
    >>> round(float(translational_velocity(heave, level, fs_hz=8, cutoff_hz=0.02)[2, 2000:2800].max()), 1)
    1.0
    """
    from scipy import signal

    def above(x: Floats, frequency_hz: float) -> Floats:
        sections = signal.butter(2, frequency_hz, fs=fs_hz, output="sos")
        x = x - x.mean(axis=1, keepdims=True)
        reach = min(x.shape[1] - 1, round(2 * fs_hz / frequency_hz))
        return np.asarray(x - signal.sosfiltfilt(sections, x, padtype="even", padlen=reach))

    earth = turned(to_earth, acceleration.astype(np.float64))
    known = np.isfinite(earth.sum(axis=0))
    velocity = np.full(earth.shape, np.nan)
    for start, stop in joined_runs(known, max_gap=max(1, round(fs_hz / 4))):
        stretch = np.array([fill(row[start:stop], ~known[start:stop], method="interpolate") for row in earth])
        quick = above(stretch, cutoff_hz)
        velocity[:, start:stop] = above((np.cumsum(quick, axis=1) - quick / 2) / fs_hz, cutoff_hz / 3)
    return velocity
