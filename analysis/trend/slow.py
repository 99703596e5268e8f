"""A curve as stiff as the tide, which bridges the pauses between bursts and tells how the current turns."""

from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Unsupported
from analysis.gaps import block_means, joined_runs
from analysis.trend import _thresholds as limits

PAUSE_S = 60.0
"""Stretches further apart than this are separate. Shorter gaps are closed up."""
PIECE_S = 120.0


@dataclass(frozen=True)
class Slow:
    values: Floats
    """NaN where the series is."""
    freedom: float
    """How many parameters it has in effect. Each takes about two integral times of turbulence with it."""


def slow_curve(x: Floats, *, fs_hz: float, peak_speed: float | None = None) -> Slow:
    """A penalised spline (Eilers and Marx 1996) through the means of `x` over a minute or two.

    The penalty is set by the scatter of those means, and by how sharply a tide of `peak_speed` (m/s) bends.

    >>> t = np.arange(0, 22_000, 1.0)
    >>> tide = 2 * np.sin(t / 7116)
    >>> bursts = np.where(t % 3600 < 300, tide, np.nan)
    >>> bool(np.nanmax(np.abs(slow_curve(bursts, fs_hz=1.0).values - tide)) < 0.02)
    True
    """
    from scipy import sparse  # slow to import
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import splu

    index = np.flatnonzero(np.isfinite(x))
    if index.size < 4:
        raise Unsupported("There are no good samples to detrend.")
    firsts, together = _pieces(x, index, fs_hz)
    counts = np.diff(firsts, append=index.size)
    at, means = (np.add.reduceat(v, firsts, dtype=np.float64) / counts for v in (index, x[index]))
    intervals = max(round((index[-1] - index[0]) / fs_hz / limits.KNOT_SPACING_S), 1)
    step = (index[-1] + 1 - index[0]) / intervals
    knots = index[0] + step * np.arange(-3, intervals + 4)
    basis = BSpline.design_matrix(at, knots, 3)
    weights = counts / np.median(counts)
    # Second differences ignore the tide's slope; with too few pieces for them, first ones must do.
    inner = together[1:] & together[:-1]
    squares = np.diff(means, 2)[inner] ** 2 / 6 if inner.any() else np.diff(means)[together] ** 2 / 2
    scatter = float(squares.mean()) if squares.size else float(np.var(x[index]))
    if peak_speed is None:
        peak_speed = float(np.abs(means).max())
    bending = limits.TIDAL_BENDING * max(peak_speed, 1e-6) * (step / fs_hz / limits.KNOT_SPACING_S) ** 3
    third = sparse.diags_array([-1.0, 3.0, -3.0, 1.0], offsets=[0, 1, 2, 3], shape=(intervals, intervals + 3))
    fit = basis.T @ sparse.diags_array(weights) @ basis
    stiffness = np.clip(scatter / bending**2, 1e-6, 1e6)
    solver = splu(
        sparse.csc_array(fit + stiffness * third.T @ third + 1e-10 * sparse.eye_array(intervals + 3))
    )
    spline = BSpline(knots, solver.solve(basis.T @ (weights * means)), 3)
    # The trace of the hat matrix, from at most a few dozen of its evenly spread diagonal terms.
    tried = np.arange(0, intervals + 3, 1 + intervals // 50)
    diagonal = solver.solve(fit.tocsc()[:, tried].toarray())[tried, np.arange(tried.size)]
    values = np.full(x.size, np.nan)
    few = np.append(index[:: max(int(step / 100), 1)], index[-1]) if index.size == x.size else index
    values[index] = np.interp(index, few, spline(few))
    return Slow(values, float(diagonal.mean() * (intervals + 3)))


def _pieces(x: Floats, index: np.ndarray, fs_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Where in `index` each piece starts, at least two to a stretch; and which follow on from the one before."""
    stretches = np.searchsorted(index, joined_runs(np.isfinite(x), max_gap=max(1, round(PAUSE_S * fs_hz))))
    firsts = []
    for start, stop in stretches:
        count = min(max(round((stop - start) / fs_hz / PIECE_S), 2), stop - start)
        firsts.append(np.linspace(start, stop, count, endpoint=False).astype(np.intp))
    every = np.concatenate(firsts)
    return every, ~np.isin(every[1:], stretches[:, 0])


def turning(velocity: Floats, *, fs_hz: float) -> Floats | None:
    """The direction of a current that turns, in radians from the first row towards the second, at each sample.

    None if it keeps to one line, whether or not it reverses.

    >>> angle = np.linspace(-1, 1, 20_000)
    >>> round(float(turning(np.array([np.cos(angle), np.sin(angle)]), fs_hz=1.0)[-1]), 2)
    1.0
    """
    if len(velocity) < 2 or velocity.shape[1] < limits.MIN_TURNING_S * fs_hz:
        return None
    along, across = _rough_means(velocity[:2], fs_hz)
    speed = np.hypot(along, across)
    if speed.size < 3 or np.sum(across**2) <= limits.MIN_TURNING_FRACTION**2 * np.sum(speed**2):
        return None
    reverses = along.min() < -2 * limits.REVERSING_FRACTION * speed.max()
    if reverses and speed.min() < limits.REVERSING_FRACTION * speed.max():
        return None
    slow = [slow_curve(row, fs_hz=fs_hz, peak_speed=float(speed.max())).values for row in velocity[:2]]
    # Where the eddies outweigh the current, its direction is theirs.
    if np.nanmean(slow[1] ** 2) < np.nanvar(velocity[1] - slow[1]):
        return None
    return np.asarray(np.arctan2(slow[1], slow[0]))


def _rough_means(velocity: Floats, fs_hz: float) -> Floats:
    """Over ten minutes, where there are samples."""
    means = block_means(velocity, max(round(600 * fs_hz), 1))
    return means[:, np.isfinite(means[0])]


keep_released_names(__name__)
