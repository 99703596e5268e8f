"""One steady window of along-beam velocities, reduced to what the estimators need. Time is the last axis."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import fft

from analysis.contract import Floats, Ints, Mask
from analysis.gaps import MAX_FILLED_SHARE, bridge_in_place
from analysis.spectral.spectra import _summed_psd

OUTLIER_SIGMAS = 5.0
LEAST_GOOD_SHARE = 0.7
_INDEPENDENT = 0.95
"""What a half-overlapped Hann window is worth."""
_SIGMA_PER_DEVIATION = 1.2533
"""√(π/2), for a Gaussian."""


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
    increments: Floats | None = None
    """Mean square change over one ping and over two (last axis), of the pings that were good."""
    gap_rate: Floats | None = None
    """How many gaps begin at each ping. The spectra bridge them."""
    series: Floats | None = None
    """The fluctuation as means over blocks of pings (last axis)."""


def moments(
    velocity: Floats,
    *,
    fs_hz: float,
    length: int,
    lags: int = 0,
    despike: bool = True,
    overwrite: bool = False,
    block: int = 1,
) -> Moments:
    """From velocities in m/s as (beams, cells, samples), with NaN for bad samples, each about its straight line.

    Spectra are of half-overlapped Hann windows of an even `length` (Welch 1967), and `differences` reach `lags` cells.
    With `overwrite` it may spoil `velocity`, and spares a copy. `series` has a value for each `block` of pings.

    >>> wave = np.sin(np.arange(640) * np.pi / 4)
    >>> found = moments(np.array([[1 + wave, 1 - wave]]), fs_hz=2.0, length=64, lags=1)
    >>> print(found.variance.round(2), found.frequency_hz[found.density[0, 0].argmax()])
    [[0.5 0.5]] 0.25
    """
    shape = velocity.shape[:2]
    singles = np.array(velocity, np.float32, order="C", copy=None if overwrite else True)
    rows = singles.reshape(-1, velocity.shape[-1])
    mean, variance = _to_fluctuations(rows, OUTLIER_SIGMAS if despike else np.inf)
    differences = _differences(rows.reshape(velocity.shape), lags)
    increments, gap_rate, series = _in_time(rows, block)
    starts = np.linspace(0, rows.shape[1] - length, round(2 * rows.shape[1] / length) - 1).astype(np.intp)
    row, window = np.nonzero(_bridged(rows, starts, length))
    total = _summed_psd(
        rows.ravel(), starts[window] + row * rows.shape[1], row, len(rows), length, fs_hz=fs_hz, single=True
    )
    count = np.bincount(row, minlength=len(rows)).astype(float)
    count[count < max(starts.size / 2, 2)] = np.nan
    total = (total / count[:, None]).astype(np.float32)
    return Moments(
        mean.reshape(shape),
        variance.reshape(shape),
        fft.rfftfreq(length, 1 / fs_hz)[1:-1],
        total.reshape(*shape, -1),
        _INDEPENDENT * count.reshape(shape),
        differences,
        increments.reshape(*shape, 2),
        gap_rate.reshape(shape),
        series.reshape(*shape, -1),
    )


@numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"reassoc"})
def _in_time(rows: Floats, block: int) -> tuple[Floats, Floats, Floats]:
    """The `increments`, `gap_rate` and `series` of each row."""
    size, zero, one = rows.shape[1], np.float32(0), np.float32(1)
    increments, gap_rate = np.empty((len(rows), 2)), np.empty(len(rows))
    series = np.empty((len(rows), size // block), np.float32)
    for index in range(len(rows)):
        row, means = rows[index], series[index]
        for lag in (1, 2):
            later, total, pairs, gaps = row[lag:], zero, zero, zero
            for i in range(later.size):
                step = later[i] - row[i]
                total += step * step if step == step else zero
                pairs += one if step == step else zero
                gaps += one if (row[i] == row[i]) & (step != step) else zero
            increments[index, lag - 1] = total / pairs
            if lag == 1:
                gap_rate[index] = gaps / size
        for i in range(means.size):
            total = count = zero
            for j in range(block):
                x = row[np.uintp(i * block + j)]
                total += x if x == x else zero
                count += one if x == x else zero
            means[i] = total / count
    return increments, gap_rate, series


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _to_fluctuations(rows: Floats, sigmas: float) -> tuple[Floats, Floats]:
    """In place: each row about its straight line, with its outliers made NaN. Gives means and variances."""
    mean, variance = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    size = rows.shape[1]
    zero, one = np.float32(0), np.float32(1)
    time = np.linspace(-1, 1, size).astype(np.float32)
    for index in range(len(rows)):
        row, level = rows[index], 0.0
        for _ in range(8):
            count = sum_t = sum_x = sum_tt = sum_tx = zero
            for i in range(size):
                known = row[i] == row[i]
                x, t = row[i] if known else zero, time[i] if known else zero
                count += one if known else zero
                sum_t += t
                sum_x += x
                sum_tt += t * t
                sum_tx += t * x
            if count < max(LEAST_GOOD_SHARE * size, 3):
                row[:] = mean[index] = variance[index] = np.nan
                break
            slope = (sum_tx - sum_t * sum_x / count) / (sum_tt - sum_t * sum_t / count)
            offset = (sum_x - slope * sum_t) / count
            level += float(sum_x / count)
            squares = deviations = zero
            for i in range(size):
                rest = row[i] - (offset + slope * time[i])
                row[i] = rest
                x = rest if rest == rest else zero
                squares += x * x
                deviations += abs(x)
            mean[index], variance[index] = level, squares / count
            # The mean deviation is swollen less by the outliers than σ is.
            limit, removed = np.float32(sigmas * _SIGMA_PER_DEVIATION * (deviations / count + 1e-6)), zero
            for i in range(size):
                removed += one if abs(row[i]) > limit else zero
            if removed == 0:
                break
            for i in range(size):
                if abs(row[i]) > limit:
                    row[i] = np.nan
    return mean, variance


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _differences(fluctuation: Floats, lags: int) -> Floats:
    beams, cells, size = fluctuation.shape
    zero, one = np.float32(0), np.float32(1)
    squares = np.full((beams, cells, lags), np.nan)
    for beam in range(beams):
        for cell in range(cells):
            for lag in range(min(lags, cells - cell - 1)):
                near, far = fluctuation[beam, cell], fluctuation[beam, cell + lag + 1]
                total = count = zero
                for t in range(size):
                    step = far[t] - near[t]
                    total += step * step if step == step else zero
                    count += one if step == step else zero
                if 2 * count > size:
                    squares[beam, cell, lag] = total / count
    return squares


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _bridged(rows: Floats, starts: Ints, length: int) -> Mask:
    """Bridge the gaps of each row in place. Gives, by row and window, those in which little was missing.

    The first sample of a gap does not count, since what short bridges do to a spectrum can be undone.
    """
    zero, one = np.float32(0), np.float32(1)
    missing = np.zeros((len(rows), starts.size))
    for index in range(len(rows)):
        row = rows[index]
        for w in range(starts.size):
            part, lost = row[starts[w] : starts[w] + length], zero
            for t in range(length - 1):
                lost += zero if (part[t] == part[t]) | (part[t + 1] == part[t + 1]) else one
            missing[index, w] = lost
        if np.isnan(row.sum()):
            bridge_in_place(row, False)
    return missing <= MAX_FILLED_SHARE * length
