"""The length and the gusts of the eddies that are larger than the spread of a profiler's beams."""

import math

import numpy as np
from scipy import fft

from analysis.beams._layers import Layers
from analysis.contract import Floats
from analysis.correlation import integral_time
from analysis.intervals import Estimate
from analysis.spectral.spectra import kaimal

SCALE_ERROR = 0.2
"""The relative standard error of an integral scale that comes of the beams' spread and the windows' length."""
MIN_ALIGNED_SPEED = 0.2
"""m/s. In slower flow an eddy does not last from one beam to the next."""


def streamwise_transforms(layers: Layers, window: int, size: int) -> Floats:
    """By layer, the Fourier transform of u′ padded to `size`, with the waves' band empty.

    Each beam is first delayed by the time that the water takes from it to the head. Opposite beams then see the
    same eddies as far as the geometry allows, and w leaks far less into u.
    """
    slanted, live = layers.slanted, np.delete(np.arange(layers.vectors.shape[1] - 1), layers.dead)
    vectors, frequency = layers.vectors[window, live], fft.rfftfreq(size, 1 / slanted.series_hz)
    speed = np.nan_to_num(layers.speed[window])
    outward = np.sign(vectors[:, 2]) * (1 if layers.looks_up else -1) * slanted.cell_m / layers.cell_m
    downstream_m = np.outer(outward * vectors[:, 0], layers.distance_m)
    delay_s = downstream_m / np.where(speed > MIN_ALIGNED_SPEED, speed, np.inf)
    phase = (2 * np.pi * delay_s).astype(np.float32)[..., None] * frequency.astype(np.float32)
    each = fft.rfft(np.nan_to_num(slanted.series[window, live]), size) * (np.cos(phase) + 1j * np.sin(phase))
    transforms = np.tensordot(np.linalg.pinv(vectors)[0].astype(np.float32), each, 1)
    for layer, row in enumerate(transforms):
        if waves := layers.waves_at(layer):
            row[(frequency >= waves.band_hz[0]) & (frequency <= waves.band_hz[1])] = 0
    return np.asarray(transforms)


def autocovariances(layers: Layers, variance: Floats, lost: Floats) -> Floats:
    """Of u, in m²/s², by window, layer and lag of `layers.slanted.series_hz`, out to half a window.

    `variance` is that of u by window and layer, and stands at lag zero in place of the series' own, which holds
    noise and some w. `lost` is the part of it that each window's straight line took.
    """
    series = layers.slanted.series
    size, lags = (
        fft.next_fast_len(3 * series.shape[-1] // 2 + 32, real=True),
        np.arange(series.shape[-1] // 2),
    )
    found = np.empty((*variance.shape, lags.size), np.float32)
    for window, own in enumerate(found):
        transforms = streamwise_transforms(layers, window, size)
        count = max(layers.duration_s[window] * layers.slanted.series_hz, 1)
        measured = np.isfinite(series[window]).sum(axis=-1).max(axis=0)[:, None] / count
        part = np.minimum(lags / count, 0.5)
        own[:] = fft.irfft(transforms.real**2 + transforms.imag**2, size)[:, : lags.size]
        own /= count * (1 - part) * np.maximum(measured, 0.5) ** 2
        # A mean takes alike from every lag, and a slope 1 − 2x − 2x² of as much at x of the window.
        own += lost[window, :, None] * (1 - part - part**2)
    found[..., 0] = variance
    return found


def length_integrals(covariance: Floats, speed: Floats, fs_hz: float, limit: float) -> tuple[Floats, Floats]:
    """For one layer: each window's ∫C dx in m³/s², and the autocorrelation of them all at lags of the usual speed.

    `covariance` is by window and lag, and `speed` by window. The integrals end at the distance where that
    autocorrelation falls to `limit`, and are NaN if it never does. Their sum over that of the variances is the
    integral length of any group of windows.
    """
    lags, weights = np.arange(covariance.shape[1]), speed**2
    steps = speed / float(np.average(speed, weights=weights))
    place = lags / steps[:, None]
    below = np.minimum(place.astype(np.intp), lags.size - 2)
    lower, upper = (np.take_along_axis(covariance, at, axis=1) for at in (below, below + 1))
    by_distance = np.where(place <= lags[-1], lower + (place - below) * (upper - lower), 0.0)
    rho = by_distance.sum(axis=0) / by_distance[:, 0].sum()
    if not (rho <= limit).any():
        return np.full(speed.size, np.nan), rho
    end = int(np.argmax(rho <= limit))
    within = (by_distance[:, : end + 1] / np.maximum(rho[: end + 1], 1)).astype(np.float64)
    return np.trapezoid(within, axis=1) * speed / steps / fs_hz, np.minimum(rho, 1)


def gust_rise(sigma: float, integral_time_s: float, duration_s: float, within_s: float = 600.0) -> float:
    """The expected rise above the tide, in m/s, of the greatest mean over `duration_s` in a time of `within_s`.

    For Gaussian turbulence with Kaimal's spectrum it is σ_T·(√(2 ln νT) + 0.577/√(2 ln νT)) (Davenport 1964), where
    σ_T is that of the running mean and ν is how often it crosses zero upward, judged from steps of half its length.

    Parameters
    ----------
    sigma
        Of u, in m/s.
    integral_time_s
        Of u.
    duration_s
        Of the gust: the length of the running mean.
    within_s
        The time in which the greatest is taken.

    Examples
    --------
    >>> round(gust_rise(0.2, 10.0, 3.0), 2)
    0.49
    """
    frequency = np.geomspace(0.05 / within_s, 10 / duration_s, 300)
    passed = np.sinc(frequency * duration_s) ** 2
    parts = kaimal(frequency, sigma=sigma, integral_time_s=integral_time_s) * passed * np.gradient(frequency)
    rho = float(parts @ np.cos(np.pi * frequency * duration_s) / parts.sum())
    root = math.sqrt(2 * math.log(max(within_s * math.acos(rho) / (math.pi * duration_s), 2.0)))
    return math.sqrt(parts.sum()) * (root + np.euler_gamma / root)


def vertical_integral_time(layers: Layers, layer: int, variance: Floats) -> Estimate:
    """Of w in s, from the vertical beam and each window's `variance`. NaN under waves, or without that beam."""
    beam = layers.vertical
    if beam is None or layers.waves_at(layer) or not np.nansum(variance) > 0:
        return Estimate(math.nan)
    series = beam.series[np.isfinite(variance), 0, layer]
    count, size = np.count_nonzero(np.isfinite(series)), 2 * series.shape[1]
    if not count:
        return Estimate(math.nan)
    power = (np.abs(fft.rfft(np.nan_to_num(series), size)) ** 2).sum(axis=0)
    rho = np.append(1.0, fft.irfft(power, size)[1 : size // 4] / count / np.nanmean(variance))
    time_s = integral_time(rho, fs_hz=beam.series_hz)
    factor = math.exp(1.96 * math.hypot(math.sqrt(12 * time_s * beam.series_hz / count), SCALE_ERROR))
    return Estimate(time_s, time_s / factor, time_s * factor)
