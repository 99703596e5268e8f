"""Periodic series as their harmonics, and giving each octave of them its exact variance."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis._inflow.target import Target
from analysis.contract import Floats, Ints

Harmonics = NDArray[np.complexfloating[Any, Any]]
"""Points by the frequencies of `Target.frequency_hz`. The squared moduli sum to the variance."""

FIRST_BAND = 8
"""The harmonics in the lowest band that is given its exact variance. Fewer would weaken their coherence."""
MAX_CORRELATION = 0.95
"""Of u and w in any band."""


def harmonics_of(series: Floats) -> Harmonics:
    return np.asarray(math.sqrt(2) * fft.rfft(series, norm="forward")[..., 1 : (series.shape[-1] + 1) // 2])


def series_of(harmonics: Harmonics, steps: int) -> Floats:
    whole = np.zeros((len(harmonics), steps // 2 + 1), np.complex64)
    np.multiply(harmonics, math.sqrt(0.5), out=whole[:, 1 : 1 + harmonics.shape[1]])
    return np.asarray(fft.irfft(whole, steps, norm="forward"))


def octaves(harmonics: int) -> Ints:
    """The edges of the bands. The last is between one octave wide and two."""
    edges = FIRST_BAND * 2 ** np.arange(int(math.log2(harmonics / FIRST_BAND)))
    return np.array([0, *edges, harmonics])


def band_correlations(target: Target, correlation: Floats) -> Floats:
    """Of u and w, by point and octave, that add up to each point's `correlation` or come nearest to it.

    Above the median frequency of w it falls as f^(−2/3), which gives the cospectrum its slope of −7/3.
    """
    bands = octaves(target.frequency_hz.size)
    of_u, of_w = target.variance_fractions[0], target.variance_fractions[2]
    median_hz = target.frequency_hz[np.searchsorted(np.cumsum(of_w), 0.5)]
    shape = (1 + (target.frequency_hz[(bands[:-1] + bands[1:]) // 2] / median_hz) ** 2) ** (-1 / 3)
    tried = np.minimum(np.append(0, np.geomspace(1e-3, 100, 400))[:, None] * shape, MAX_CORRELATION)
    overall = tried @ np.sqrt(np.add.reduceat(of_u, bands[:-1]) * np.add.reduceat(of_w, bands[:-1]))
    strengths = np.array([np.interp(np.abs(correlation), overall, band) for band in tried.T])
    return np.asarray((np.sign(correlation) * strengths).T)


def with_exact_octaves(
    harmonics: Harmonics, fractions: Floats, streamwise: Harmonics | None, correlation: Floats
) -> Harmonics:
    """Give each octave at each point the variance that `fractions` sum to within it.

    For v and w, `streamwise` is the finished u, and `correlation` that with it, by point and octave.
    """
    exact = np.empty_like(harmonics)
    for number, (first, stop) in enumerate(pairwise(octaves(fractions.size))):
        variance, band = fractions[first:stop].sum(), harmonics[:, first:stop].view(np.float32)
        if streamwise is None:
            exact[:, first:stop] = (band * np.sqrt(variance / np.vecdot(band, band))[:, None]).view(
                np.complex64
            )
            continue
        along, wanted = streamwise[:, first:stop].view(np.float32), correlation[:, number].astype(np.float32)
        along_variance = np.vecdot(along, along)
        across = band - (np.vecdot(band, along) / along_variance)[:, None] * along
        across *= np.sqrt(variance * (1 - wanted**2) / np.vecdot(across, across))[:, None]
        across += (wanted * np.sqrt(variance / along_variance))[:, None] * along
        exact[:, first:stop] = across.view(np.complex64)
    return exact
