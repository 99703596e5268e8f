"""Second moments and integral scales of detrended velocities."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from analysis import intervals
from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.correlation import integral_time, lagged_sums, normalised
from analysis.intervals import SCALES_PER_GROUP, Estimate, group_count, with_each_left_out

STATIONARY = 0.3


@dataclass(frozen=True)
class Turbulence:
    """SI units throughout. Rows and stresses follow the order u, v, w."""

    mean_speed: Estimate
    sigma: tuple[Estimate, ...]
    intensity: Estimate
    tke: Estimate
    stresses: dict[str, Estimate]
    integral_time: Estimate
    integral_length: Estimate
    rho: Floats
    """Autocorrelation of u, one value for each lag in samples."""


def turbulence(
    fluctuation: Floats,
    streamwise: Floats,
    *,
    fs_hz: float,
    rho_limit: float = 0.05,
    checkpoint: Checkpoint = never_cancel,
) -> Turbulence:
    """Statistics of `fluctuation` (components by samples), with U from the undetrended `streamwise`."""
    known = np.flatnonzero(np.isfinite(fluctuation).all(axis=0))
    if known.size < 16:
        raise Unsupported("There are too few good samples for statistics.")
    series = fluctuation - np.nanmean(fluctuation, axis=1, keepdims=True, dtype=np.float64)
    if not np.any(series[0, known]):
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    rho = normalised(*lagged_sums(series[0], series.shape[1] // 2))
    time_s = integral_time(rho, fs_hz=fs_hz, limit=rho_limit)
    groups = group_count(known.size, SCALES_PER_GROUP * time_s * fs_hz)
    cuts = np.linspace(0, known.size, groups + 1).astype(np.intp)

    def mean(values: Floats) -> Floats:
        checkpoint()
        return with_each_left_out(
            np.add.reduceat(values[known], cuts[:-1], dtype=np.float64), np.diff(cuts) * 1.0
        )

    estimate = partial(intervals.estimate, positive=True)
    variances = [mean(row * row) for row in series]
    speed = abs(float(mean(streamwise)[0]))
    # Only the eddies make the mean uncertain; the tide itself is no sampling error.
    speeds = speed + mean(series[0])
    edges = np.append(known[cuts[:-1]], series.shape[1])
    times = np.append(time_s, _times_without_each(series[0], edges, rho, fs_hz, rho_limit, checkpoint))
    pairs = [(a, b) for a, b in ((0, 1), (0, 2), (1, 2)) if b < len(series)]
    return Turbulence(
        mean_speed=estimate(speeds, positive=False),
        sigma=tuple(estimate(np.sqrt(variance)) for variance in variances),
        intensity=estimate(np.sqrt(variances[0]) / speeds) if speed > 1e-9 else Estimate(math.nan),
        tke=estimate(np.sum(variances, axis=0) / 2) if len(series) == 3 else Estimate(math.nan),
        stresses={
            "uvw"[a] + "uvw"[b]: estimate(mean(series[a] * series[b]), positive=False) for a, b in pairs
        },
        integral_time=estimate(times),
        integral_length=estimate(times * speed),
        rho=rho,
    )


def nonstationarity(x: Floats, *, parts: int = 6) -> float:
    """How far the mean variance of the parts falls short of that of the whole, as a share of it.

    Foken and Wichura (1996) call a series stationary when this is under STATIONARY.
    """
    known = x[np.isfinite(x)]
    if known.size < 2 * parts or not np.ptp(known):
        return math.nan
    return abs(1 - float(np.mean([part.var() for part in np.array_split(known, parts)]) / known.var()))


def _times_without_each(
    u: Floats, edges: Ints, rho: Floats, fs_hz: float, limit: float, checkpoint: Checkpoint
) -> Floats:
    if edges.size < 3:
        return np.empty(0)
    reach = min(4 * int(np.argmax(~(rho > limit))) + 4, rho.size - 1)
    parts = []
    for start, stop in pairwise(edges):
        checkpoint()
        parts.append(lagged_sums(u[start : stop + reach], reach, first=stop - start))
    total = np.sum(parts, axis=0)
    return np.array([integral_time(normalised(*(total - p)), fs_hz=fs_hz, limit=limit) for p in parts])
