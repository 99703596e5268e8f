"""Scaling exponents through noise: the Hurst exponent of the small scales, and c₁ from the flatness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges
from analysis.scaling.filters import widest_run
from analysis.scaling.flatness import GAUSSIAN_FLATNESS
from analysis.scaling.sums import (
    ScaleSums,
    _eddy_s,
    _grid,
    _scale_grid,
    _with_error,
    pooled,
    turbulent_fraction,
)

__all__ = [
    "FitRange",
    "cascade_range",
    "fit_range",
    "flatness_by_scale",
    "increment_sums",
    "intermittency",
    "second_order_slope",
]

_MIN_MEASURED = 0.6
"""Of the samples of a mean. With fewer, it stands for another time than its window's."""
_GOOD_SPAN, _MIN_SPAN = 6.0, 3.9
"""The longest scale fitted over the shortest: what a range may reach further for, and two octaves on the grid."""
_OUTER_EDDIES = (1.5, 4.0)
"""The least and the most integral times. The flatness of the public records nears 3 at 1.5 in air, and 3 in a river."""
_NOISE_RULES = 0.6
"""Where noise is more of the first differences' variance than this, their tails tell those of the noise."""


@dataclass(frozen=True)
class FitRange:
    """The scales of a fit, in seconds, and the fraction of each one's variance that is turbulence."""

    scales_s: Floats
    fraction: Floats


def increment_sums(
    x: Floats,
    *,
    fs_hz: float,
    longest_s: float,
    noise_variance: Floats | float = 0.0,
    checkpoint: Checkpoint = never_cancel,
) -> ScaleSums:
    """Moments of the difference d between neighbouring means of m samples, less those of white noise.

    Averaging leaves the noise a variance of only v = 2σₙ²/m. Then S₂ = ⟨d²⟩ − v and S₄ = ⟨d⁴⟩ − 6vS₂ − 3v².

    Parameters
    ----------
    x : the fluctuation, in m/s, with NaN where nothing was measured.
    fs_hz : the sampling rate.
    longest_s : the longest mean wanted.
    noise_variance : σₙ² in m²/s², for all the samples or for each.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> sums = increment_sums(rng.normal(0, 2, 200_000), fs_hz=1, longest_s=2, noise_variance=3.0)
    >>> (sums.second.sum(axis=1) / sums.counts.sum(axis=1)).round(1).tolist()
    [2.0, 1.0]
    """
    known = np.isfinite(x)
    if not known.any():
        raise Unsupported("There are no good samples.")
    lengths = _scale_grid(1, min(longest_s * fs_hz, known.sum() / 8), 2)
    running = np.zeros((3, x.size + 1))
    np.cumsum([known, np.where(known, x, 0), np.where(known, noise_variance, 0)], axis=1, out=running[:, 1:])
    edges, sums = group_edges(known, MAX_GROUPS), np.zeros((4, lengths.size, MAX_GROUPS))
    for row, length in enumerate(lengths.tolist()):
        checkpoint()
        _add_increments(running, length, edges, sums[:, row])
    counts, second, fourth, noise = sums
    held = (second + noise).sum(axis=1) > 0
    if not held.any():
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    fraction = noise[held].sum(axis=1) / (second + noise)[held].sum(axis=1)
    return ScaleSums(
        lengths[held] / fs_hz, counts[held], second[held], fourth[held], fraction, np.zeros(held.sum())
    )


@numba.njit(nogil=True, cache=True)
def _add_increments(running: Floats, length: int, edges: Ints, sums: Floats) -> None:
    """`running` holds running sums of the count, the series and the noise's variance."""
    count, total, variance = running[0], running[1], running[2]
    for group in range(edges.size - 1):
        for first in range(edges[group], min(edges[group + 1], count.size - 2 * length), max(length // 4, 1)):
            middle, last = first + length, first + 2 * length
            early, late = count[middle] - count[first], count[last] - count[middle]
            if min(early, late) >= _MIN_MEASURED * length:
                square = ((total[last] - total[middle]) / late - (total[middle] - total[first]) / early) ** 2
                v = (variance[last] - variance[middle]) / late**2 + (
                    variance[middle] - variance[first]
                ) / early**2
                sums[0, group] += 1
                sums[1, group] += square - v
                sums[2, group] += square * (square - 6 * v) + 3 * v * v
                sums[3, group] += v


def _increment_gains(cycles: Floats, lengths: Floats) -> Floats:
    """The power gain of that difference of means, by length (in samples) and frequency (in cycles a sample)."""
    turns = np.outer(lengths, cycles)
    # Beyond a few turns the gain swings faster than a smoothed spectrum can follow, so its mean stands for it.
    swing = np.where(turns < 3, np.sin(np.pi * turns) ** 4, 3 / 8)
    return np.asarray(4 * swing / np.outer(lengths, np.sin(np.pi * cycles)) ** 2)


def fit_range(
    phases: Sequence[Sequence[ScaleSums]], *, shortest_s: float, eddies: float, cells: float = 1.0
) -> FitRange | None:
    """The widest run of scales at which the turbulence shows in every phase, short of the largest eddies.

    Parameters
    ----------
    phases : for each phase that is to be compared, the sums of its segments.
    shortest_s : the shortest scale that the measure allows.
    eddies : the range ends at so many integral times, or at up to twice as many where it would be narrow.
    cells : it starts no lower than the time in which the water crosses so many of the instrument's cells.

    Returns
    -------
    None if it would span under two octaves.
    """
    scales_s, fraction = turbulent_fraction(phases)
    finest_s = cells * max(part.finest_s for parts in phases for part in parts)
    usable = (fraction > 0) & (scales_s >= max(shortest_s, finest_s) * (1 - 1e-9))
    end_s = eddies * float(np.fmin.reduce([*map(_eddy_s, phases), math.inf]))
    end_s = float(np.clip(_GOOD_SPAN * min(scales_s[usable], default=0), end_s, 2 * end_s))
    ends = widest_run(scales_s, usable & (scales_s <= end_s))
    if ends is None or ends[1] < _MIN_SPAN * ends[0]:
        return None
    fitted = (scales_s >= ends[0]) & (scales_s <= ends[1])
    return FitRange(scales_s[fitted], fraction[fitted])


def cascade_range(phases: Sequence[Sequence[ScaleSums]]) -> FitRange | None:
    """The `fit_range` of c₁: from two samples to the cascade's outer scale, where the flatness nears a Gaussian's 3.

    Single samples hold what the cleaning missed, and the smallest eddies are averaged out of them.

    Parameters
    ----------
    phases : for each phase that is to be compared, the `increment_sums` of its segments.
    """
    scales_s, eddy_s = _grid(phases[0]), float(np.fmin.reduce([*map(_eddy_s, phases), math.inf]))
    eddies, most = _OUTER_EDDIES
    beyond = scales_s[(scales_s > eddies * eddy_s) & (scales_s <= most * eddy_s)]
    if beyond.size:
        flatness = np.min([[own.low for own in flatness_by_scale(parts, beyond)] for parts in phases], axis=0)
        reached = beyond[np.logical_and.accumulate(flatness > GAUSSIAN_FLATNESS)]
        eddies = max(reached * (1 + 1e-9) / eddy_s, default=eddies)
    return fit_range(phases, shortest_s=2 * scales_s[0], eddies=eddies)


def second_order_slope(parts: Sequence[ScaleSums], fitted: FitRange) -> Estimate:
    """Half the slope of ln S₂ against ln scale: H(2) of MF-DFA, or s(2)/2 of a structure function.

    Parameters
    ----------
    parts : the sums of each segment.
    fitted : from `fit_range`. Each scale counts by the square of its turbulent fraction.
    """
    sums = _pooled_over(parts, fitted)._at(fitted.scales_s)
    slope = _slope(fitted.scales_s, fitted.fraction**2) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        return _with_error(estimate(slope @ np.log(sums._means()[0])), float(slope @ sums._foreign_error))


def intermittency(parts: Sequence[ScaleSums], fitted: FitRange) -> Estimate:
    """c₁ of s(n) = Hn − c₁n², from the flatness S₄/S₂² ∝ τ^(−8c₁) (Cheng, Neary and Chamorro 2025, §4.1).

    Parameters
    ----------
    parts : the `increment_sums` of each segment.
    fitted : from `fit_range`. A scale τ with the turbulent fraction t counts by t⁴/τ, as its flatness is known.

    Examples
    --------
    >>> from analysis.synthetic import lognormal_walk
    >>> rng = np.random.default_rng(0)
    >>> walk = lognormal_walk(1 << 19, intermittency=0.04, outer=4096, rng=rng)
    >>> sums = [increment_sums(walk + rng.normal(size=walk.size), fs_hz=1, longest_s=256, noise_variance=1.0)]
    >>> round(intermittency(sums, fit_range([sums], shortest_s=2, eddies=1)).value, 2)
    0.02
    """
    every = _pooled_over(parts, fitted)
    sums, slope = (
        every._at(fitted.scales_s),
        _slope(fitted.scales_s, fitted.fraction**4 / fitted.scales_s) / -8,
    )
    second, fourth = sums._means()
    with np.errstate(invalid="ignore", divide="ignore"):
        flatness = fourth / second**2
        # Noise that comes and goes keeps its tails through the averaging, and lone spikes lose them. The
        # estimate lies halfway between the two readings, and the interval spans both.
        tails = _noise_excess(every, flatness[0, 0]) * (sums.noise / (1 - sums.noise - sums.waves)) ** 2 / 2
        flatness = flatness - tails[:, None]
        found = estimate(slope @ np.log(flatness))
        whole = flatness[:, 0]
        errors = slope @ (2 * sums._foreign_error * (1 - 3 / whole)), slope @ (tails / whole) / 1.96
    return _with_error(found, math.hypot(*errors))


def flatness_by_scale(
    parts: Sequence[ScaleSums], scales: Floats, *, level_at: float | None = None
) -> list[Estimate]:
    """S₄/S₂² of several segments together at each of these scales, with its 95% interval.

    Parameters
    ----------
    parts : the sums of each segment.
    scales : where the turbulence shows, by `turbulent_fraction`.
    level_at : as for `pooled`.
    """
    sums = pooled(parts, level_at=level_at)._at(scales)
    second, fourth = sums._means()
    with np.errstate(invalid="ignore", divide="ignore"):
        found = [estimate(row, positive=True) for row in fourth / second**2]
    return [
        _with_error(own, 2 * error * (own.value - 3))
        for own, error in zip(found, sums._foreign_error, strict=True)
    ]


def _noise_excess(sums: ScaleSums, flatness: float) -> float:
    """The flatness over 3 of the noise, from the smallest scale, where the turbulence has about this `flatness`."""
    if not sums.noise[0] > _NOISE_RULES:
        return 0.0
    second, fourth = (float(means[0, 0]) for means in sums._means())
    return max(fourth - flatness * second**2, 0.0) / float(sums.noise[0] * sums._measured[0]) ** 2


def _pooled_over(parts: Sequence[ScaleSums], fitted: FitRange) -> ScaleSums:
    return pooled(parts, level_at=math.sqrt(fitted.scales_s[0] * fitted.scales_s[-1]))


def _slope(scales: Floats, weights: Floats) -> Floats:
    """What each logarithm is multiplied by in the slope of a weighted line against ln scale."""
    centred = np.log(scales) - np.average(np.log(scales), weights=weights)
    return np.asarray(weights * centred / (weights @ centred**2))
