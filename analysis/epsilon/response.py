"""What an instrument makes of the inertial range: its cells, its sampling, and the end of the range itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from analysis.contract import Floats

Weighting = Literal["triangle", "box", "point"]
"""Along a beam. A pulse as long as the cell gives the triangle, and a much shorter one the box."""
WEIGHTINGS: tuple[Weighting, ...] = ("triangle", "box", "point")
ALL_FOLDS = 63
"""Stands for every fold: that of samples taken in an instant."""
NEAR_FOLDS = 3
"""Those beyond add nearly the same at every frequency, and are integrated."""
HANN_LEAKAGE = 20 / 27
"""A Hann window raises f^(−5/3) by this over n² at its nth frequency: ½ · 5/3 · 8/3 · ⅓."""
_SINC_POWERS = {"triangle": 4, "box": 2, "point": 0}
_CELL_RADIANS = np.geomspace(0.02, 60, 60)
_FAR = ((np.arange(16) + 0.5) / 16) ** -1.5
"""Times the top of the near folds: frequencies that each stand for an equal part of the variance above it."""


def cell_response(radians_per_cell: Floats, *, cosine: float, weighting: Weighting = "triangle") -> Floats:
    """The share of an isotropic inertial range that is left in a velocity averaged along its own beam.

    `radians_per_cell` is the wavenumber along the flow (rad/m) times the cell's length along the beam (m), and
    `cosine` is that of the angle between beam and flow. This is the line averaging of Kaimal, Wyngaard and
    Haugen 1968. Along the flow it is the plain filter:

    >>> cell_response(np.array([np.pi]), cosine=1.0, weighting="box").round(2)
    array([0.41])
    """
    if weighting == "point":
        return np.ones_like(radians_per_cell)
    table = _cell_table(round(abs(cosine) * 20) / 20, weighting)
    # Beyond the table, the eddies that are left fall in proportion to their size.
    beyond = np.minimum(_CELL_RADIANS[-1] / radians_per_cell, 1)
    return np.asarray(np.interp(radians_per_cell, _CELL_RADIANS, table) * beyond)


@lru_cache(maxsize=64)
def _cell_table(cosine: float, weighting: Weighting) -> Floats:
    """The spectral tensor is integrated across the plane of beam and flow exactly, and within it by `angle`."""
    angle = (np.arange(1200) + 0.5) * np.pi / 1200 - np.pi / 2
    along_beam = cosine * np.cos(angle) + math.sqrt(1 - cosine**2) * np.sin(angle)
    energy = np.cos(angle) ** (2 / 3) * (1 - 8 / 11 * along_beam**2)
    passed = np.sinc(np.outer(_CELL_RADIANS, along_beam / np.cos(angle)) / (2 * np.pi))
    return np.asarray(passed ** _SINC_POWERS[weighting] @ energy / energy.sum())


def roll_off(frequency_hz: Floats, corner_hz: Floats | float, sharpness: Floats | float = 2.0) -> Floats:
    """The share of f^(−5/3) that a spectrum with this corner reaches. A `sharpness` of 2 is von Kármán's.

    >>> roll_off(np.array([0.1, 1.0]), 0.1).round(2)
    array([0.56, 0.99])
    """
    return np.asarray((1 + (corner_hz / frequency_hz) ** sharpness) ** (-5 / 3 / sharpness))


@dataclass(frozen=True)
class Response:
    """With the defaults, that of a point sensor behind a perfect filter, in a range without end."""

    nyquist_hz: float
    folds: int = 0
    """Of aliasing: up to `NEAR_FOLDS`, or `ALL_FOLDS`."""
    averages: bool = False
    """Whether each sample is the mean over its interval."""
    weighting: Weighting = "point"
    cell_m: float = 0.0
    """Along the beam."""
    cosine: float = 0.0
    """Between the beam and the flow."""
    corner_cpm: float = 0.0
    """Where the spectrum rolls off towards the largest eddies."""
    sharpness: float = 2.0
    """Of that bend: 2 in von Kármán's form, and 1 in Kaimal's."""
    gain: float = 1.0
    """On the whole form, so that it can stand for the mean of several that are about as likely."""

    @property
    def blur_m2(self) -> float:
        """The variance of the distance between two points, each drawn from a cell of its own. A box gives each 1/12."""
        return _SINC_POWERS[self.weighting] * self.cell_m**2 / 12

    def kept(self, frequency_hz: Floats, speed: Floats | float) -> Floats:
        """The share of the eddies at each frequency that the cell and the sampling leave."""
        radians = 2 * np.pi * frequency_hz * self.cell_m / speed
        share = cell_response(radians, cosine=self.cosine, weighting=self.weighting)
        if self.averages:
            share = share * np.sinc(frequency_hz / (2 * self.nyquist_hz)) ** 2
        return share

    def forms(self, frequency_hz: Floats, speeds: Floats) -> Floats:
        """A row for each speed (m/s): the measured spectrum of turbulence whose own is f^(−5/3).

        The frequencies are those of Hann windows, from the first above zero. The folds are eqs. 32 and 33 of
        McMillan et al. 2016.
        """
        nyquist, speed = self.nyquist_hz, speeds[:, None]
        near = (2 * nyquist - frequency_hz, 2 * nyquist + frequency_hz, 4 * nyquist - frequency_hz)
        sources = np.array([frequency_hz, *near[: self.folds]])
        parts = sources ** (-5 / 3) * self.kept(sources, speed[:, None])
        parts[:, 0] *= 1 + HANN_LEAKAGE * (frequency_hz[0] / frequency_hz) ** 2
        if self.corner_cpm:
            parts = parts * roll_off(sources, self.corner_cpm * speed[:, None], self.sharpness)
        forms = parts.sum(axis=1)
        if self.folds > NEAR_FOLDS and not self.averages:
            kept = self.kept(4 * nyquist * _FAR, speed).sum(axis=1, keepdims=True) / _FAR.size
            forms += 1.5 * (4 * nyquist) ** (-2 / 3) * kept / nyquist
        return np.asarray(self.gain * forms)


def point_responses(nyquist_hz: float) -> list[Response]:
    """Of a velocimeter that filters its pings, averages them, or keeps single ones.

    The first lies between the others, so it errs least where a short record cannot tell them apart.
    """
    return [
        Response(nyquist_hz),
        Response(nyquist_hz, NEAR_FOLDS, averages=True),
        Response(nyquist_hz, ALL_FOLDS),
    ]


def beam_responses(
    nyquist_hz: float, *, cell_m: float, cosine: float, weightings: Sequence[Weighting] = WEIGHTINGS
) -> list[Response]:
    """Of a profiler, the likeliest first. With a `cell_m` of zero, no allowance is made for the cell."""
    return [
        Response(nyquist_hz, folds, weighting=weighting, cell_m=cell_m, cosine=cosine)
        for weighting in (weightings if cell_m > 0 else WEIGHTINGS[-1:])
        for folds in (ALL_FOLDS, 1, 0)
    ]
