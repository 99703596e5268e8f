"""Seeded series from a fitted model, Gaussian or made intermittent."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, never_cancel
from analysis.scaling.flatness import flatness
from analysis.spectral.long_memory import Model
from analysis.synthetic import log_cascade, with_covariance

MOST_INTERMITTENCY = 0.25


def series(
    model: Model,
    size: int,
    *,
    fs_hz: float,
    seed: tuple[int, ...],
    intermittency: float = 0.0,
    outer_s: float = 1.0,
) -> Floats:
    """Fluctuations by circulant embedding.

    With an `intermittency` λ², a lognormal cascade up to `outer_s` modulates the white noise that drives
    them. Modulated white noise is still white, so the covariance and the spectrum stay those of the model.
    The result is `size` samples in m/s (Davies and Harte 1987).

    >>> model = Model.of(hurst=0.3, dimension=5 / 3, gamma=2, c_s=1, variance=0.04)
    >>> round(float(series(model, 100_000, fs_hz=4.0, seed=(1,)).std()), 2)
    0.2
    """
    return _maker(model, size, fs_hz, seed, outer_s)(intermittency)


def intermittency_for(
    target: float,
    model: Model,
    size: int,
    *,
    lag: int,
    fs_hz: float,
    seed: tuple[int, ...],
    outer_s: float,
    checkpoint: Checkpoint = never_cancel,
) -> float:
    """The λ² at which the increments of `series` over `lag` samples have a `target` flatness, or come nearest."""
    make, low, high = _maker(model, size, fs_hz, seed, outer_s), 0.0, MOST_INTERMITTENCY
    for _ in range(12):
        checkpoint()
        x = make(middle := (low + high) / 2)
        low, high = (middle, high) if flatness(x[lag:] - x[:-lag], groups=1).value < target else (low, middle)
    return low


def _maker(
    model: Model, size: int, fs_hz: float, seed: tuple[int, ...], outer_s: float
) -> Callable[[float], Floats]:
    padded, rng = fft.next_fast_len(size, real=True), np.random.default_rng(seed)
    covariance = model.variance * model.correlation(np.arange(padded + 1.0) / fs_hz)
    white = rng.standard_normal(2 * padded)
    cascade = cache(partial(log_cascade, 2 * padded, outer=max(outer_s * fs_hz, 4), rng=rng))

    def make(intermittency: float) -> Floats:
        if not intermittency:
            return with_covariance(covariance, white)[:size]
        envelope = np.exp(math.sqrt(intermittency) * cascade())
        return with_covariance(covariance, white * envelope / math.sqrt(np.mean(envelope[:size] ** 2)))[:size]

    return make
