"""Autocorrelation and the integral time scale (Cheng, Neary and Chamorro 2024, eqs. 4 and 6)."""

import math

import numpy as np
from scipy import fft

from analysis.contract import Floats


def lagged_sums(x: Floats, max_lag: int, *, first: int | None = None) -> tuple[Floats, Floats]:
    """Sums of x[i]·x[i+k] for k up to `max_lag`, and how many pairs each holds. NaN is skipped.

    With `first`, only pairs that start among the first so many samples count.
    """
    known = np.isfinite(x)
    first = x.size if first is None else first
    size = fft.next_fast_len(x.size + max_lag + 1, real=True)

    def products(series: Floats) -> Floats:
        whole = fft.rfft(series, size)
        lead = whole if first == x.size else fft.rfft(series[:first], size)
        return np.asarray(fft.irfft(lead.conj() * whole, size)[: max_lag + 1])

    if known.all():
        return products(x), np.clip(x.size - np.arange(max_lag + 1.0), 0, first)
    return products(np.where(known, x, 0.0)), np.rint(products(known.astype(np.float64)))


def normalised(sums: Floats, pairs: Floats) -> Floats:
    """The autocorrelation from lagged sums; NaN at lags that no pair of samples has."""
    with np.errstate(invalid="ignore", divide="ignore"):
        covariance = np.where(pairs > 0, sums / pairs, np.nan)
        return np.asarray(covariance / covariance[0])


def autocorrelation(x: Floats, *, max_lag: int) -> Floats:
    """ρ at lags 0 to `max_lag`, about the mean. Pairs keep their true distance across gaps.

    >>> autocorrelation(np.tile([1.0, -1.0], 50), max_lag=2).round(6)
    array([ 1., -1.,  1.])
    """
    return normalised(*lagged_sums(np.asarray(x, np.float64) - np.nanmean(x), max_lag))


def integral_time(rho: Floats, *, fs_hz: float, limit: float = 0.05) -> float:
    """The integral of ρ up to where it first falls to `limit`, in seconds; NaN if it never does.

    >>> round(integral_time(np.exp(-np.arange(500) / 40), fs_hz=8.0), 2)  # 0.95 of 5 s
    4.75
    """
    stop = int(np.argmax(~(rho > limit)))
    if stop == 0 or not np.isfinite(rho[stop]):
        return math.nan
    last = rho[stop - 1]
    tail = (last + limit) / 2 * (last - limit) / (last - rho[stop])
    return float(np.trapezoid(rho[:stop]) + tail) / fs_hz
