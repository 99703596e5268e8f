"""The shapes of turbulent spectra, and what an instrument's sampling makes of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats

Shape = Callable[[Floats], Floats]
"""A spectrum as a function of frequency in Hz, along the last axis."""

SHARPNESSES = (1.0, 1.4, 2.0)
"""Of the bend towards the largest eddies: from Kaimal's spectrum of u to von Kármán's."""
_NEAR_FOLDS = (-2, -1, 1, 2)
"""Multiples of the sampling rate. What lies further up folds down nearly evenly, and is integrated."""
_FAR = 2.5 * np.geomspace(1, 1e6, 40)


def eddy_shape(
    frequency_hz: Floats, corner_hz: Floats | float, sharpness: Floats | float, slope: Floats | float = 5 / 3
) -> Floats:
    """(fᵖ + cornerᵖ)^(−slope/p) for a sharpness p: flat below the corner, and f^(−slope) above it.

    >>> eddy_shape(np.array([0.0, 8.0]), 1.0, 2.0).round(3)
    array([1.   , 0.031])
    """
    return np.asarray((frequency_hz**sharpness + corner_hz**sharpness) ** (-slope / sharpness))


@dataclass(frozen=True)
class Sampling:
    """How samples are made, as fractions that may be mixed. The rest is an ideal anti-aliasing filter."""

    fs_hz: float = 0.0
    averaged: float = 0.0
    """Each sample is the mean over its interval, as an ADV's pings are."""
    instant: float = 0.0
    """Each sample is one ping, so that all faster eddies are aliased."""

    def recorded(self, shape: Shape, frequency_hz: Floats) -> Floats:
        """S(f) = Σₖ shape(|f + k·fs|)·gain, with a gain of sinc² for means and of 1 for single pings."""
        own = shape(frequency_hz)
        if not (self.averaged or self.instant):
            return own
        psd = own * (1 - self.averaged * (1 - np.sinc(frequency_hz / self.fs_hz) ** 2))
        for fold in _NEAR_FOLDS:
            source = np.abs(frequency_hz + fold * self.fs_hz)
            psd += shape(source) * (self.instant + self.averaged * np.sinc(source / self.fs_hz) ** 2)
        far = _integral(shape, self.fs_hz * _FAR)[..., None]
        return np.asarray(psd + self.instant * far / (self.fs_hz / 2))

    def lost_variance(self, shape: Shape) -> float:
        """What the samples lack of the integral of `shape`."""
        above = _integral(shape, self.fs_hz * _FAR / 5)
        below = np.linspace(0, self.fs_hz / 2, 65)[1:] - self.fs_hz / 256
        return float(above + np.mean(shape(below) - self.recorded(shape, below)) * self.fs_hz / 2)


FILTERED = Sampling()


def _integral(shape: Shape, frequency_hz: Floats) -> Floats:
    return np.asarray(np.trapezoid(shape(frequency_hz) * frequency_hz, np.log(frequency_hz)))
