"""The variance along a beam that is turbulence, for the stresses: without waves, and with the slowest eddies."""

import numpy as np

from analysis.contract import Floats, Mask

FLANK_RATIO = 2.0
"""How far each side of the waves' band reaches, as a ratio of frequencies."""


def wave_variance(frequency_hz: Floats, excess: Floats, form: Floats, band_hz: tuple[float, float]) -> Floats:
    """In m²/s², what stands above a bridge across `band_hz` (Bricker and Monismith 2007).

    `excess` is spectra less their noise, in (m/s)²/Hz along the last axis, at evenly spaced frequencies. The bridge
    has the turbulence's `form`, and meets each spectrum on both sides, so that each beam keeps its own share of
    the stress. It is linear in the spectra, so their scatter does not bias it. NaN if there is no side.

    >>> f = np.arange(1, 64) / 64
    >>> waves = np.where((f > 0.1) & (f < 0.2), 0.64, 0.0)
    >>> round(float(wave_variance(f, 3 / f + waves, 1 / f, (0.1, 0.2))), 3)
    0.06
    """
    low, high = band_hz
    inside = (frequency_hz >= low) & (frequency_hz <= high)
    # The first frequency is weakened by the mean that each window loses.
    beneath = (frequency_hz < low) & (frequency_hz >= low / FLANK_RATIO) & (frequency_hz > frequency_hz[0])
    above = (frequency_hz > high) & (frequency_hz <= high * FLANK_RATIO)
    sides = [side for side in (beneath, above) if side.any()]
    if not sides:
        return np.full(excess.shape[:-1], np.nan)
    # The stress falls as f^(−7/3), so its share of the inertial range is a straight line in this.
    place = -(frequency_hz ** (-2 / 3))
    usual = form.reshape(-1, frequency_hz.size).mean(axis=0)
    middles = [np.average(place[side], weights=usual[side]) for side in sides]
    bridged = np.zeros(excess.shape[:-1])
    for side, own in zip(sides, np.eye(len(sides)), strict=True):
        nearness = np.interp(place[inside], middles, own)
        bridged += (
            excess[..., side].sum(axis=-1) / form[..., side].sum(axis=-1) * (form[..., inside] @ nearness)
        )
    return np.asarray((excess[..., inside].sum(axis=-1) - bridged) * frequency_hz[0])


def slow_variance(means: Floats, follows: Mask) -> Floats:
    """In m²/s², what each window loses of the largest eddies with its straight line.

    `means` are in m/s, by window along the first axis, and `follows` tells which windows begin where the one before
    ends. The second difference of three means is free of the tide, and has six times the variance of one. The
    line's slope takes as much again as its mean. A window without two neighbours is given nothing.

    >>> slow_variance(np.array([1.0, 5.0, 3.0]), np.array([False, True, True]))
    array([12., 12., 12.])
    """
    lost = np.full(means.shape, np.nan)
    if len(means) >= 3:
        between = follows[1:-1] & follows[2:]
        lost[1:-1][between] = np.diff(means, 2, axis=0)[between] ** 2 / 3
        # The two ends of a run take their neighbour's.
        inner = lost.copy()
        lost[:-1][follows[1:]] = np.where(np.isnan(inner[:-1]), inner[1:], inner[:-1])[follows[1:]]
        lost[1:][follows[1:]] = np.where(np.isnan(lost[1:]), inner[:-1], lost[1:])[follows[1:]]
    return np.nan_to_num(lost)
