"""Turbulence that waves carry to and fro (Lumley and Terray 1983)."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.epsilon import _thresholds as limits

CARRYING_SHARE, CLEAR_PEAKS = limits.CARRYING_FRACTION, limits.CLEAR_PEAKS


def sweeping(velocity: Floats, directions: Floats) -> Floats:
    """The time mean of |V|^⅔·(4/3 − cos²θ/3), which takes the place of (C/C_u)·U^⅔ in the inertial range.

    `velocity` is V in m/s, the current and the waves together, as (components, ..., samples) with NaN in gaps.
    `directions` are rows of unit vectors along which the turbulence is measured, at θ to V. The result, in
    (m/s)^⅔, is by direction and then by the middle axes of `velocity`. A steady flow gives Taylor's hypothesis:

    >>> sweeping(np.array([[8.0], [0.0]]), np.eye(2)).round(2)
    array([4.  , 5.33])
    """
    square = np.maximum((velocity**2).sum(axis=0), 1e-12)
    along = np.tensordot(directions, velocity, 1)
    each = np.cbrt(square) * (4 - along**2 / square) / 3
    known = np.isfinite(square)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(known, each, 0).sum(axis=-1) / known.sum(axis=-1))


@dataclass(frozen=True)
class Waves:
    """Waves, or the sway of a mooring, as they bear on the inertial range."""

    band_hz: tuple[float, float]
    peak_hz: float
    orbital_share: float = 0.0
    """Their rms velocity over that of the current."""

    @property
    def carry(self) -> bool:
        return self.orbital_share > limits.CARRYING_FRACTION

    @property
    def clear_above_hz(self) -> float:
        if self.carry:
            return max(self.band_hz[1], limits.CLEAR_PEAKS * self.peak_hz)
        return self.band_hz[1]

    def above(self, frequency_hz: Floats) -> Mask:
        return np.asarray(frequency_hz > self.clear_above_hz)

    def beneath(self, frequency_hz: Floats) -> Mask:
        """Where the largest eddies pass with the current. Under waves that outrun it, they do so nowhere."""
        return np.asarray(frequency_hz < (self.band_hz[0] if self.orbital_share < 1 else 0.0))
