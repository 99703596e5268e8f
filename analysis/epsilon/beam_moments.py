"""One steady window of along-beam velocities, reduced to what the estimators need. Time is the last axis."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.contract import Floats
from analysis.gaps import MAX_FILLED_SHARE
from analysis.spectral.spectra import taper

OUTLIER_SIGMAS = 5.0
LEAST_GOOD_SHARE = 0.7


@dataclass(frozen=True)
class Moments:
    """By beam and cell, with NaN where too few samples were good."""

    mean: Floats
    variance: Floats
    frequency_hz: Floats
    density: Floats
    averaged: Floats
    """How many independent periodograms each spectrum is the mean of."""
    differences: Floats
    """Mean square difference between each cell and those 1, 2, … further along its beam (last axis)."""


def moments(velocity: Floats, *, fs_hz: float, length: int, lags: int = 0, despike: bool = True) -> Moments:
    """From (beams, cells, samples) with NaN for bad samples. Spectra are of Hann windows of an even `length`."""
    shape, rows = velocity.shape[:2], np.array(velocity, np.float32).reshape(-1, velocity.shape[-1])
    mean, variance = _to_fluctuations(rows, OUTLIER_SIGMAS if despike else np.inf)
    differences = _differences(rows.reshape(velocity.shape), lags)
    starts = np.linspace(0, rows.shape[1] - length, round(2 * rows.shape[1] / length) - 1).astype(np.intp)
    missing = sliding_window_view(np.isnan(rows), length, axis=1)[:, starts].mean(axis=-1)
    used = missing <= MAX_FILLED_SHARE
    _bridge(rows)
    window = taper(length).astype(np.float32)
    blocks = sliding_window_view(rows, length, axis=1)[:, starts]
    transform = fft.rfft((blocks - blocks.mean(axis=-1, keepdims=True)) * window)[..., 1:-1]
    total = np.einsum("rwf,rw->rf", transform.real**2 + transform.imag**2, used.astype(np.float32))
    count = np.where(used.sum(axis=1) >= max(starts.size / 2, 2), used.sum(axis=1), np.nan)
    return Moments(
        mean.reshape(shape),
        variance.reshape(shape),
        fft.rfftfreq(length, 1 / fs_hz)[1:-1],
        (total * 2 / (fs_hz * float(window @ window)) / count[:, None]).reshape(*shape, -1),
        0.95 * count.reshape(shape),
        differences,
    )


@numba.njit(nogil=True, cache=True)
def _to_fluctuations(rows: Floats, sigmas: float) -> tuple[Floats, Floats]:
    """In place: each row about its straight line, with its outliers made NaN. Gives means and variances."""
    mean, variance = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    size = rows.shape[1]
    for index, row in enumerate(rows):
        level = 0.0
        for _ in range(8):
            count = sum_t = sum_x = sum_tt = sum_tx = 0.0
            for t in range(size):
                if np.isfinite(row[t]):
                    count, sum_t, sum_x = count + 1, sum_t + t, sum_x + row[t]
                    sum_tt, sum_tx = sum_tt + float(t) * t, sum_tx + float(t) * row[t]
            if count < max(LEAST_GOOD_SHARE * size, 3):
                row[:] = mean[index] = variance[index] = np.nan
                break
            slope = (sum_tx - sum_t * sum_x / count) / (sum_tt - sum_t**2 / count)
            level += sum_x / count
            squares = deviations = 0.0
            for t in range(size):
                if np.isfinite(row[t]):
                    row[t] -= sum_x / count + slope * (t - sum_t / count)
                    squares, deviations = squares + row[t] ** 2, deviations + abs(row[t])
            mean[index], variance[index] = level, squares / count
            # The mean deviation is swollen less by the outliers than σ is.
            limit, removed = sigmas * 1.2533 * (deviations / count + 1e-9), 0
            for t in range(size):
                if abs(row[t]) > limit:
                    row[t], removed = np.nan, removed + 1
            if removed == 0:
                break
    return mean, variance


@numba.njit(nogil=True, cache=True)
def _differences(fluctuation: Floats, lags: int) -> Floats:
    beams, cells, size = fluctuation.shape
    squares = np.full((beams, cells, lags), np.nan)
    for beam in range(beams):
        for cell in range(cells):
            for lag in range(min(lags, cells - cell - 1)):
                total, count = 0.0, 0
                for t in range(size):
                    step = fluctuation[beam, cell + lag + 1, t] - fluctuation[beam, cell, t]
                    if step == step:
                        total, count = total + step * step, count + 1
                if 2 * count > size:
                    squares[beam, cell, lag] = total / count
    return squares


@numba.njit(nogil=True, cache=True)
def _bridge(rows: Floats) -> None:
    """In place: straight lines across NaN, and zeros where nothing lies on one side."""
    for row in rows:
        last = -1
        for t in range(row.size):
            if np.isfinite(row[t]):
                for between in range(last + 1, t):
                    row[between] = (
                        row[last] + (row[t] - row[last]) * (between - last) / (t - last) if last >= 0 else 0
                    )
                last = t
        row[last + 1 :] = 0
