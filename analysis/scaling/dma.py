"""Detrending moving average analysis (Cheng, Neary and Chamorro 2025, §3.2.1)."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.gaps import runs
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges, merged_groups, with_each_left_out

__all__ = ["MovingAverages", "Regimes", "moving_averages", "regimes"]

MIN_WINDOWS = 6
DISTINCT = 0.1
"""Two regimes whose exponents differ by less than this have no crossover."""


@dataclass(frozen=True)
class MovingAverages:
    """Squared departures of the profile from its moving average, by scale (in samples) and group."""

    scales: Ints
    sums: Floats
    counts: Floats

    @property
    def sigma(self) -> Floats:
        return np.asarray(np.sqrt(self.sums.sum(axis=-1) / self.counts.sum(axis=-1)))


@dataclass(frozen=True)
class Regimes:
    small: Estimate
    large: Estimate
    crossover: Estimate
    """In samples, where the two lines meet; NaN if they do not within the scales measured."""
    intercepts: tuple[float, float]


def moving_averages(
    x: Floats, *, scales: Ints, centred: bool = True, checkpoint: Checkpoint = never_cancel
) -> MovingAverages:
    """σ_DMA, the root mean square of a series' running sum about its moving average, at each scale.

    Scales are made odd, so that a centred window has a middle. No window crosses a gap.
    The paper's backward average cannot give an exponent above about 1, whatever the signal.

    Parameters
    ----------
    x : the series, in m/s, with NaN in gaps.
    scales : window lengths, in samples.
    centred : False for the backward average of Cheng, Neary and Chamorro (2025), eq. 7.

    Returns
    -------
    Sums whose `sigma` is σ_DMA, in m/s × samples.

    Examples
    --------
    For unit white noise, σ² is n/12.

    >>> found = moving_averages(np.random.default_rng(0).normal(size=100_000), scales=np.arange(41, 57, 2))
    >>> round(float(found.sigma[4])), int(found.scales[4])
    (2, 49)
    """
    known = np.isfinite(x)
    if not known.any():
        raise Unsupported("There are no good samples.")
    profile = np.cumsum(np.nan_to_num(np.asarray(x, np.float64) - np.nanmean(x)))
    stretches, edges, found = runs(known), group_edges(known, MAX_GROUPS), []
    scales = np.unique(scales | 1)
    for scale in scales.tolist():
        checkpoint()
        found.append(
            _squared_departures(profile, stretches, edges, scale, scale // 2 if centred else scale - 1)
        )
    sums, counts = np.stack(found, axis=1)
    kept = (counts.sum(axis=-1) >= MIN_WINDOWS * scales) & (sums.sum(axis=-1) > 0)
    if kept.sum() < 8:
        raise Unsupported("Too few scales have enough unbroken windows. Choose a longer or cleaner segment.")
    return MovingAverages(scales[kept], sums[kept], counts[kept])


def bend(found: MovingAverages, *, smallest: float) -> float:
    """The scale at which two joined straight lines fit best, among the scales from `smallest` up."""
    used = found.scales >= min(smallest, found.scales[-8])
    x, y = np.log(found.scales[used]), np.log(found.sigma[used])

    def misfit(at: float) -> float:
        design = np.column_stack((np.ones(x.size), x, np.maximum(x - at, 0)))
        return float(np.sum((design @ np.linalg.lstsq(design, y)[0] - y) ** 2))

    return math.exp(min(x[3:-3], key=misfit))


def regimes(found: MovingAverages, *, small: tuple[float, float], large: tuple[float, float]) -> Regimes:
    """The exponents over two ranges of scale, and where their lines meet, with 95% intervals.

    Parameters
    ----------
    found : from `moving_averages`.
    small, large : the ends of each range, in samples (Cheng, Neary and Chamorro 2025, fig. 7).

    Examples
    --------
    >>> found = moving_averages(np.random.default_rng(0).normal(size=100_000), scales=2 ** np.arange(3, 11))
    >>> fit = regimes(found, small=(9, 65), large=(129, 1025))
    >>> round(fit.small.value, 1), round(fit.large.value, 1), fit.crossover.value
    (0.5, 0.5, nan)
    """
    groups = int(np.clip(found.counts[0].sum() / (2 * min(large[1], found.scales[-1])), 1, MAX_GROUPS))
    (slope, level), (far_slope, far_level) = (_line(found, ends, groups) for ends in (small, large))
    crossover = Estimate(math.nan)
    if abs(slope[0] - far_slope[0]) > DISTINCT:
        with np.errstate(all="ignore"):
            meeting = np.exp(np.clip((far_level - level) / (slope - far_slope), -50, 50))
        if found.scales[0] <= meeting[0] <= found.scales[-1]:
            crossover = estimate(meeting, positive=True)
    return Regimes(
        estimate(_line(found, small, MAX_GROUPS)[0]), estimate(far_slope), crossover, (level[0], far_level[0])
    )


def _line(found: MovingAverages, ends: tuple[float, float], groups: int) -> Floats:
    fitted = (found.scales >= ends[0] * (1 - 1e-9)) & (found.scales <= ends[1] * (1 + 1e-9))
    if fitted.sum() < 3:
        raise Unsupported("A fitted range holds fewer than three scales. Widen it.")
    means = with_each_left_out(
        merged_groups(found.sums[fitted], groups), merged_groups(found.counts[fitted], groups)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.linalg.pinv(np.vander(np.log(found.scales[fitted]), 2)) @ (0.5 * np.log(means)))


@numba.njit(nogil=True, cache=True)
def _squared_departures(profile: Floats, stretches: Ints, edges: Ints, scale: int, place: int) -> Floats:
    """Sums and counts by group, comparing the sample at `place` in each window with the window's mean."""
    out, group = np.zeros((2, edges.size - 1)), 0
    for s in range(len(stretches)):
        start, stop = stretches[s, 0], stretches[s, 1]
        if stop - start < scale:
            continue
        total = profile[start : start + scale - 1].sum()
        for first in range(start, stop - scale + 1):
            total += profile[first + scale - 1]
            while first + scale // 2 >= edges[group + 1]:
                group += 1
            out[0, group] += (profile[first + place] - total / scale) ** 2
            out[1, group] += 1
            total -= profile[first]
    return out
