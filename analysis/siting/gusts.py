"""Gusts of the turbulence, and how alike it is at two heights."""

import math

import numpy as np
from scipy import fft

from analysis.contract import Floats, Ints
from analysis.separation.parts import Split
from analysis.spectral.spectra import _transforms_of_rows, taper

FEWEST_POINTS = 6
MOST_SCATTER = 0.12
LEAST_DECAY = 1.0
"""Under this the fall is not with frequency, and the fit cannot tell a from b."""


def gusts(parts: Split, edges: Ints, duration_s: float) -> Floats:
    """In each stretch, the greatest mean of the first row over `duration_s`, in m/s above the mean of the whole.

    `edges` is (stretches, 2), in samples. The series has no wave band, and its peaks are scaled to the variance
    that the turbulence alone has at this duration. They are NaN if the sampling is too slow.

    >>> from analysis.separation.parts import whole_series
    >>> x = np.zeros((1, 1000))
    >>> x[0, 500:510], x[0, 700:710] = 1, -1
    >>> gusts(whole_series(x, fs_hz=2.0), np.array([[0, 1000]]), 10).round(1).tolist()
    [0.5]
    """
    count = round(duration_s * parts.fs_hz)
    if duration_s * parts.fs_hz < 0.99 or 4 * count > parts.rows.shape[1]:
        return np.full(len(edges), np.nan)
    known = np.isfinite(parts.outside[0])
    smooth = np.convolve(np.where(known, parts.outside[0], 0), np.ones(count) / count, "same")
    lags = np.arange(count)
    weights = np.where(lags == 0, 1, 2) * (count - lags) / count**2
    bridge, noise = (shape @ weights for shape in parts.lag_shapes(0, count - 1))
    shares, found = parts.between(edges), []
    change = bridge * shares.bridged[0, 0] - noise * shares.noise_outside[0, 0]
    for (start, stop), own_change in zip(edges, change, strict=True):
        own = smooth[start:stop][known[start:stop]]
        variance = float(np.mean(own**2)) if own.size else 0.0
        found.append(own.max() * math.sqrt(max(1 + own_change / variance, 0)) if variance else math.nan)
    return np.array(found)


def coherence_sums(pair: Floats, *, fs_hz: float, length: int) -> tuple[Floats, Floats]:
    """The frequencies, and the co-spectrum and two spectra of two series summed over half-overlapping pieces.

    They are one-sided densities, and the fourth row counts the pieces. Those with a NaN are skipped.
    """
    starts, frequency_hz = (
        np.arange(0, pair.shape[1] - length + 1, length // 2),
        fft.rfftfreq(length, 1 / fs_hz),
    )
    missing = np.append(0, np.cumsum(~np.isfinite(pair).all(axis=0)))
    if not (starts := starts[missing[starts + length] == missing[starts]]).size:
        return frequency_hz, np.zeros((4, frequency_hz.size))
    lower, upper = _transforms_of_rows(pair, starts, taper(length), fs_hz=fs_hz)
    rows = [(lower * upper.conj()).real, np.abs(lower) ** 2, np.abs(upper) ** 2, np.ones(lower.shape)]
    return frequency_hz, np.sum(rows, axis=1)


def coherence_model(per_metre: Floats, apart_m: Floats | float, decay: float, offset_per_m: float) -> Floats:
    """exp(−a·Δz·√((f/U)² + b²)), the form that TurbSim takes, where `per_metre` is f/U."""
    return np.asarray(np.exp(-decay * apart_m * np.hypot(per_metre, offset_per_m)))


def coherence_decay(
    per_metre: Floats, apart_m: Floats, coherence: Floats, counts: Floats
) -> tuple[float, float]:
    """The decay a and the offset b, in 1/m, of `coherence_model`. NaN if the points do not follow it.

    `counts` says how many estimates each point is the mean of. After Davenport (1961).

    >>> k, dz = np.geomspace(0.002, 0.1, 12), np.full(12, 4.0)
    >>> [round(x, 3) for x in coherence_decay(k, dz, coherence_model(k, dz, 9, 0.02), np.ones(12))]
    [9.0, 0.02]
    """
    from scipy import optimize  # slow to import

    if coherence.size < FEWEST_POINTS or coherence.max() < 0.3 or np.ptp(coherence) < 0.2:
        return math.nan, math.nan
    weights = counts**0.25

    def misfit(x: Floats) -> Floats:
        return np.asarray(weights * (coherence_model(per_metre, apart_m, x[0], x[1]) - coherence))

    decay, offset = optimize.least_squares(misfit, (8.0, 0.005), bounds=(0, np.inf), x_scale=(1, 0.01)).x
    scatter = math.sqrt(np.sum(misfit(np.array([decay, offset])) ** 2) / np.sum(weights**2))
    if scatter > MOST_SCATTER or decay < LEAST_DECAY:
        return math.nan, math.nan
    return float(decay), float(offset)
