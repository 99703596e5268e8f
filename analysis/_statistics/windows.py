"""The statistics of fixed windows of a segment, which share its trend and its split."""

from dataclasses import dataclass

import numpy as np

from analysis._statistics import thresholds as limits
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import count_before, joined_runs, runs
from analysis.separation._thresholds import MIN_Z_SCORE
from analysis.separation.local import is_still
from analysis.separation.parts import Shares, Split
from analysis.trend.slow import PAUSE_S


@dataclass(frozen=True)
class WindowMoments:
    """Of the turbulence, in m/s and m²/s², with the windows along the last axis. NaN where it is hidden."""

    sigma: Floats
    """By component."""
    tke: Floats | None
    """None without three components."""
    stresses: dict[str, Floats]
    """By pair of components, such as "uw"."""


def clock_windows(known: Mask, *, fs_hz: float, window_s: float, start_s: float) -> Ints:
    """First and last sample (exclusive) of each window. They start on round times of the clock, or are the bursts.

    `start_s` is the time of day of the first sample, and `known` is False in gaps.

    >>> clock_windows(np.ones(1500, bool), fs_hz=1.0, window_s=600, start_s=500).tolist()
    [[100, 700], [700, 1300]]
    """
    length = window_s * fs_hz
    stretches = joined_runs(known, max_gap=max(round(PAUSE_S * fs_hz), 1))
    if np.diff(stretches).max() < 2 * length:
        return stretches
    first = -start_s % window_s * fs_hz - length
    cuts = np.unique(np.clip(np.arange(first, known.size + length, length).round(), 0, known.size))
    cuts = cuts.astype(np.intp)
    covered = np.diff(count_before(runs(known), cuts)) >= limits.MIN_COVERED_FRACTION * length
    return np.column_stack((cuts[:-1], cuts[1:]))[covered] if covered.any() else stretches


def window_moments(parts: Split, budget: Shares, *, restored: Floats, streamwise: Floats) -> WindowMoments:
    """σ, TKE and stresses, where the turbulence stands clear of the errors of what was taken out.

    Parameters
    ----------
    parts : the split of the segment.
    budget : its covariances `between` the windows' edges.
    restored : the fraction of each variance that the trend took, to be put back.
    streamwise : each window's mean u. Where it is negative, the window's own u and v are the segment's opposites.
    """
    count = len(parts.rows)
    moments = budget.turbulence * np.sqrt(np.outer(1 + restored, 1 + restored))[..., None]
    errors = np.array([parts.doubt(row, budget) for row in range(count)])
    variances = np.einsum("iiw->iw", moments)
    clear, total = variances >= MIN_Z_SCORE * errors, variances.sum(axis=0)
    tke = np.where(clear[0] & (total >= MIN_Z_SCORE * errors.sum(axis=0)), total / 2, np.nan)
    stresses = {
        "uvw"[a] + "uvw"[b]: np.where(
            clear[a] & clear[b], (np.sign(streamwise) if b == 2 else 1.0) * moments[a, b], np.nan
        )
        for a, b in zip(*np.triu_indices(count, 1), strict=True)
    }
    return WindowMoments(np.sqrt(np.where(clear, variances, np.nan)), tke if count == 3 else None, stresses)


def wave_and_noise_fractions(budget: Shares, *, has_waves: bool) -> tuple[Floats, Floats]:
    """Of the variance of u in each window."""
    measured = np.maximum(budget.measured[0, 0], np.finfo(float).tiny)
    noise = np.clip(budget.noise[0, 0] / measured, 0, 1)
    return np.clip(budget.waves[0, 0] / measured, 0, 1 - noise if has_waves else 0), noise


def slack_windows(speed: Floats, sigma: Floats, *, min_speed: float) -> Mask:
    """Those whose mean `speed` is under `min_speed`, or too weak beside their σ to carry the eddies past."""
    still = np.array([is_still(*window) for window in zip(speed, np.nan_to_num(sigma), strict=True)])
    return np.asarray(still | (speed < min_speed))


def in_fixed_axes(mean: Floats, turning: Floats, edges: Ints) -> Floats:
    """The windows' `mean` velocities, turned back from axes that follow the tide by `turning` radians."""
    turn = np.array([np.nanmean(np.exp(1j * turning[first:last])) for first, last in edges])
    horizontal = (mean[0] + 1j * mean[1]) * turn
    return np.array([horizontal.real, horizontal.imag, *mean[2:]])


def window_grades(
    measured: Mask, edges: Ints, *, is_clear: Mask, is_slack: Mask, turbulence_fraction: Floats
) -> tuple[str, ...]:
    """Good, fair, poor or slack, by the samples that were `measured` and by the turbulence's part in the variance."""
    fraction = (np.diff(count_before(runs(measured), edges)) / np.diff(edges)).ravel()
    is_poor = ~is_clear | (fraction < limits.FAIR_MEASURED_FRACTION)
    is_fair = (fraction < limits.GOOD_MEASURED_FRACTION) | (
        turbulence_fraction < limits.GOOD_TURBULENCE_FRACTION
    )
    return tuple(np.select([is_slack, is_poor, is_fair], ["slack", "poor", "fair"], "good").tolist())
