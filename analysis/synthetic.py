"""Seeded synthetic signals whose properties are known in advance."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from analysis.contract import Floats
from analysis.spectral.spectra import von_karman

M2_PERIOD_S = 44714.0


def gaussian_series(
    density: Callable[[Floats], Floats], size: int, *, fs_hz: float, rng: np.random.Generator
) -> Floats:
    """A Gaussian series with the given one-sided spectral density (per Hz) and zero mean."""
    padded = fft.next_fast_len(size, real=True)
    frequency = fft.rfftfreq(padded, 1 / fs_hz)
    gain = np.concatenate(([0.0], np.sqrt(density(frequency[1:]) * fs_hz / 2)))
    return np.asarray(fft.irfft(fft.rfft(rng.standard_normal(padded)) * gain, padded)[:size])


def von_karman_series(
    size: int, *, fs_hz: float, sigma: float, integral_time_s: float, rng: np.random.Generator
) -> Floats:
    """Gaussian turbulence with the von Kármán spectrum."""
    return gaussian_series(
        lambda f: von_karman(f, sigma=sigma, integral_time_s=integral_time_s), size, fs_hz=fs_hz, rng=rng
    )


def fractional_gaussian_noise(size: int, *, hurst: float, rng: np.random.Generator) -> Floats:
    """Unit-variance fractional Gaussian noise, exact by circulant embedding."""
    k = np.arange(size + 1.0)
    covariance = 0.5 * ((k + 1) ** (2 * hurst) - 2 * k ** (2 * hurst) + np.abs(k - 1) ** (2 * hurst))
    return with_covariance(covariance, rng.standard_normal(2 * size))


def binomial_cascade(levels: int, *, share: float) -> Floats:
    """A measure that gives `share` of each interval to its first half, `levels` times over."""
    measure: Floats = np.ones(1)
    for _ in range(levels):
        measure = np.kron(measure, [share, 1 - share])
    return measure


def lognormal_walk(size: int, *, intermittency: float, outer: int, rng: np.random.Generator) -> Floats:
    """A random walk whose steps follow a lognormal cascade with log-variance λ² = `intermittency` for each e-fold.

    Below `outer` samples its structure functions scale with s(n) = (½ + λ²)n − λ²n²/2.
    """
    steps = rng.standard_normal(size)
    return np.cumsum(
        steps
        * np.exp(math.sqrt(intermittency) * log_cascade(size, outer=outer, rng=rng))
        / outer**intermittency
    )


def log_cascade(size: int, *, outer: float, rng: np.random.Generator) -> Floats:
    """A Gaussian series whose covariance is ln(outer/lag), and nothing beyond `outer` samples."""
    covariance = np.log(np.maximum(outer / (np.arange(size + 1.0) + 1), 1))
    return with_covariance(covariance, rng.standard_normal(2 * size))


def with_covariance(covariance: Floats, white: Floats) -> Floats:
    """A series one shorter than its covariance, exact by circulant embedding, from twice as much white noise."""
    eigenvalues = fft.rfft(np.concatenate((covariance, covariance[-2:0:-1]))).real
    return np.asarray(fft.irfft(fft.rfft(white) * np.sqrt(np.maximum(eigenvalues, 0)))[: covariance.size - 1])
