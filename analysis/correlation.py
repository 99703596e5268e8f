"""Autocorrelation and the integral time scale (Cheng, Neary and Chamorro 2024, eqs. 4 and 6)."""

import math
from collections.abc import Callable

import numba
import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, Ints, for_kernel, never_cancel
from analysis.gaps import finite_mean
from analysis.spectral.spectra import BATCH_SAMPLES

RHO_LIMIT = 0.05
_FIRST_LAGS = 2048
_LEAST_BLOCKS = 6
"""With fewer, one transform of the whole series is as quick."""


def lagged_sums(x: Floats, max_lag: int, *, first: int | None = None) -> tuple[Floats, Floats]:
    """Sums of x[i]·x[i+k] for k up to `max_lag`, and how many pairs each holds. NaN is skipped.

    With `first`, only pairs that start among the first so many samples count.
    """
    known = np.isfinite(x)
    first = x.size if first is None else first

    def products(series: Floats) -> Floats:
        sums = _products(series, max_lag)
        return sums - _products(series[first:], max_lag) if first < x.size else sums

    if known.all():
        return products(x), np.clip(x.size - np.arange(max_lag + 1.0), 0, first)
    return products(np.where(known, x, 0.0)), np.rint(products(known.astype(np.float64)))


def lagged_sums_by_block(
    x: Floats, edges: Ints, max_lag: int, checkpoint: Checkpoint = never_cancel
) -> tuple[Floats, Floats]:
    """`lagged_sums` with a row for each block of `edges`, of the pairs that start within it.

    >>> sums, pairs = lagged_sums_by_block(np.array([1.0, 2.0, 3.0, 4.0]), np.array([[0, 2], [2, 4]]), 1)
    >>> sums.round().tolist(), pairs.tolist()
    ([[5.0, 8.0], [25.0, 12.0]], [[2.0, 2.0], [2.0, 1.0]])
    """
    edges, known = np.array(edges, np.int64, order="C"), np.isfinite(x)
    size = fft.next_fast_len(int(np.diff(edges).max()) + max_lag, real=True)
    step = max(BATCH_SAMPLES // size, 2)

    def products(series: Floats) -> Floats:
        found = []
        for first in range(0, len(edges), step):
            checkpoint()
            blocks = edges[first : first + step]
            both = np.concatenate((blocks, blocks + np.array([0, max_lag])))
            own, onward = np.split(fft.rfft(_padded(for_kernel(series), both, size)), 2)
            found.append(fft.irfft(own.conj() * onward, size)[:, : max_lag + 1])
        return np.concatenate(found)

    if known.all():
        return products(x), np.clip(x.size - edges[:, :1] - np.arange(max_lag + 1.0), 0, np.diff(edges))
    return products(np.where(known, x, 0.0)), np.rint(products(known.astype(np.float64)))


@numba.njit(nogil=True, cache=True)
def _padded(x: Floats, edges: Ints, size: int) -> Floats:
    """A row for each block, filled up with zeros."""
    out = np.empty((len(edges), size))
    for block in range(len(edges)):
        part, own = x[edges[block, 0] : edges[block, 1]], out[block]
        for i in range(part.size):
            own[i] = part[i]
        own[part.size :] = 0
    return out


def products_within(rows: Floats, max_lag: int) -> Floats:
    """Sums of x[i]·x[i+k] within each row, added up over the rows, which hold no NaN."""
    size = fft.next_fast_len(rows.shape[1] + max_lag + 1, real=True)
    transforms = fft.rfft(rows, size)
    return np.asarray(fft.irfft((transforms.real**2 + transforms.imag**2).sum(axis=0), size)[: max_lag + 1])


def _products(x: Floats, max_lag: int) -> Floats:
    """A long series goes in blocks as long as the lags, whose transforms stay in the processor's cache."""
    block = fft.next_fast_len(max(max_lag, 256), real=True)
    if x.size < _LEAST_BLOCKS * block:
        return products_within(x[None], max_lag)
    sums, before = np.zeros((2, block + 1), np.complex128)
    starts = np.arange(0, x.size, block)
    x, edges = for_kernel(x), np.column_stack((starts, starts + block))
    step = max(BATCH_SAMPLES // block, 2)
    for first in range(0, len(edges), step):
        _add_products(fft.rfft(_padded(x, edges[first : first + step], 2 * block)), before, sums)
    return np.asarray(fft.irfft(sums)[: max_lag + 1])


@numba.njit(nogil=True, cache=True, fastmath={"contract"})
def _add_products(transforms: np.ndarray, before: np.ndarray, sums: np.ndarray) -> None:
    """Of each block with itself, and with the one `before`, which lies half a transform earlier."""
    for own in transforms:
        for i in range(own.size):
            earlier = -before[i] if i & 1 else before[i]
            sums[i] += (own[i] + earlier).conjugate() * own[i]
            before[i] = own[i]


def normalised(sums: Floats, pairs: Floats) -> Floats:
    """The autocorrelation from lagged sums along the first axis; NaN at lags that no pair of samples has."""
    with np.errstate(invalid="ignore", divide="ignore"):
        covariance = np.where(pairs > 0, sums / pairs, np.nan)
        return np.asarray(covariance / covariance[0])


def autocorrelation(x: Floats, *, max_lag: int) -> Floats:
    """ρ at lags 0 to `max_lag`, about the mean. Pairs keep their true distance across gaps.

    >>> autocorrelation(np.tile([1.0, -1.0], 50), max_lag=2).round(6)
    array([ 1., -1.,  1.])
    """
    return normalised(*lagged_sums(np.asarray(x, np.float64) - finite_mean(x), max_lag))


def integral_time(rho: Floats, *, fs_hz: float, limit: float = RHO_LIMIT) -> float:
    """The integral of ρ up to where it first falls to `limit`, in seconds; NaN if it never does.

    >>> round(integral_time(np.exp(-np.arange(500) / 40), fs_hz=8.0), 2)  # 0.95 of 5 s
    4.75
    """
    return float(_integral(for_kernel(rho), float(limit)) / fs_hz)


@numba.njit(cache=True)
def _integral(rho: Floats, limit: float) -> float:
    """By trapezoids, the last of which ends where ρ crosses the limit."""
    total = 0.0
    for lag in range(1, rho.size):
        last, now = rho[lag - 1], rho[lag]
        if not (last > limit and np.isfinite(now)):
            break
        if now <= limit:
            return float(total + (last + limit) / 2 * (last - limit) / (last - now))
        total += (last + now) / 2
    return math.nan


def until_fallen(rho_to: Callable[[int], Floats], *, max_lag: int, limit: float, beyond: int = 1) -> Floats:
    """ρ to at least `beyond` times the lag at which it falls to `limit`, or else to `max_lag`.

    `rho_to` gives it up to any lag. Few lags cost much less than many, and are usually enough.

    >>> until_fallen(lambda lag: np.exp(-np.arange(lag + 1) / 40), max_lag=100_000, limit=0.05).size
    2049
    """
    lag = min(beyond * _FIRST_LAGS, max_lag)
    rho = rho_to(lag)
    while lag < max_lag and (rho[: lag // beyond] > limit).all():
        lag = min(8 * lag, max_lag)
        rho = rho_to(lag)
    return rho


def integral_time_of(x: Floats, *, fs_hz: float, max_lag: int, limit: float = RHO_LIMIT) -> float:
    """The `integral_time` of a series' `autocorrelation`, in seconds.

    >>> round(integral_time_of(np.repeat(np.tile([1.0, -1.0], 50), 80), fs_hz=8.0, max_lag=2000), 1)
    2.5
    """
    rho = until_fallen(lambda lag: autocorrelation(x, max_lag=lag), max_lag=max_lag, limit=limit)
    return integral_time(rho, fs_hz=fs_hz, limit=limit)
