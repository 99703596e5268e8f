"""The length of a profiler's eddies, from the autocovariance along each beam; and the gusts that they make."""

import math

import numpy as np
from scipy import fft

from analysis.beams._layers import Beams, Layers
from analysis.contract import Floats
from analysis.correlation import integral_time
from analysis.intervals import Estimate
from analysis.spectral.spectra import kaimal

SCALE_ERROR = 0.2
"""The relative standard error of an integral scale that comes of the windows' length, and of the next assumption."""
LENGTH_RATIOS = np.array([0.3, 0.13])
"""The integral lengths of v and w over that of u. IEC 61400-1 has 0.33 and 0.08, and Mann's turbulence 0.3 and 0.14."""
MAX_LEAK = 0.2
"""Of the variance of u. The autocorrelation that is shown bridges the short lags at which v and w add more."""
_WINDOWS_AT_ONCE = 16


def autocovariances(layers: Layers, weights: Floats, lost: Floats) -> Floats:
    """The sum of the beams' own autocovariances, in m²/s², by window, layer and lag out to half a window.

    The lags are those of `layers.slanted.series_hz`, and the first holds the noise. The waves' band is left out.
    `weights` are by window, layer and beam. `lost` is the variance that each window's straight line took from the sum.
    """
    slanted, count = layers.slanted, layers.vectors.shape[1] - 1
    lag_s = np.arange(slanted.series.shape[-1] // 2) / slanted.series_hz
    found = _summed(layers, slanted, weights[..., :count], lag_s)
    if layers.vertical is not None:
        found += _summed(layers, layers.vertical, weights[..., count:], lag_s)
    part = np.minimum(lag_s / layers.duration_s[:, None, None], 0.5).astype(np.float32)
    # A mean takes alike from every lag, and a slope 1 − 2x − 2x² of as much at x of the window.
    return np.asarray(found / (1 - part) + lost[..., None].astype(np.float32) * (1 - part - part**2))


def _summed(layers: Layers, beams: Beams, weights: Floats, lag_s: Floats) -> Floats:
    """Lagged products over the whole length of each window."""
    size = fft.next_fast_len(3 * beams.series.shape[-1] // 2 + 2, real=True)
    frequency = fft.rfftfreq(size, 1 / beams.series_hz)
    clear = np.ones((layers.distance_m.size, frequency.size), np.float32)
    for layer, row in enumerate(clear):
        if waves := layers.waves_at(layer):
            row[(frequency >= waves.band_hz[0]) & (frequency <= waves.band_hz[1])] = 0
    lags = np.minimum(np.ceil(lag_s * beams.series_hz - 1e-6).astype(np.intp), size // 2)
    found = np.empty((*weights.shape[:2], lags.size), np.float32)
    for start in range(0, len(found), _WINDOWS_AT_ONCE):
        some = slice(start, start + _WINDOWS_AT_ONCE)
        known, count = np.isfinite(beams.series[some]), layers.duration_s[some, None, None] * beams.series_hz
        transforms = fft.rfft(np.where(known, beams.series[some], 0), size)
        measured = np.maximum(np.count_nonzero(known, axis=-1) / count, 0.5)
        scaled = (weights[some].transpose(0, 2, 1) / (count * measured**2)).astype(np.float32)
        power = np.einsum("wbl,wblf->wlf", scaled, transforms.real**2 + transforms.imag**2)
        found[some] = fft.irfft(power * clear, size)[..., lags]
    return found


def length_integrals(
    summed: Floats, variances: Floats, seen: Floats, speed: Floats, *, fs_hz: float, limit: float
) -> tuple[Floats, Floats]:
    """For one layer: each window's ∫C dx of u in m³/s², and the autocorrelation of them all at the usual speed.

    `summed` is from `autocovariances`, by window and lag. `variances` are those of u, v and w by window, and `seen` is
    how much of each the sum holds: 1, 0 and 0 for five beams along the flow. What it holds of v and w is taken out by
    the `LENGTH_RATIOS`. The integrals fade out as the autocorrelation falls from twice `limit` to zero, since a sharp
    end jumps where it lingers near the limit. An exponential carries it there if the windows end first. Their sum over
    that of the variances is the integral length of any group of windows.
    """
    lags = np.arange(summed.shape[1])
    usual = float(np.average(speed, weights=speed**2))
    place = lags * (usual / speed[:, None])
    below = np.minimum(place.astype(np.intp), lags.size - 2)
    summed = np.column_stack(((seen * variances).sum(axis=1), summed[:, 1:]))
    lower, upper = (np.take_along_axis(summed, at, axis=1) for at in (below, below + 1))
    by_distance = np.where(place <= lags[-1], lower + (place - below) * (upper - lower), 0.0) / seen[:, :1]
    leaks, total = (seen * variances)[:, 1:] / seen[:, :1], variances[:, 0].sum()
    pooled, leak = by_distance.sum(axis=0) / total, leaks.sum(axis=0) / total
    least = np.minimum.accumulate(np.append(1.0, pooled[1:]))
    counted = np.clip(least / max(2 * limit, 1e-9), 0, 1)
    integrals = np.trapezoid(by_distance * counted, axis=1) * max((1 - limit) / max(1 - least[-1], 0.5), 1)
    scale = integrals.sum() / total / max(1 + leak @ LENGTH_RATIOS, 0.1)
    decays = np.exp(-lags / (max(scale, 1.0) * LENGTH_RATIOS[:, None]))
    told = (np.abs(leak) @ decays < MAX_LEAK) | (lags == 0)
    rho = np.interp(lags, lags[told], (pooled - leak @ decays)[told])
    # A correlation over 1 shows more of u than the assumed anisotropy gave it, and must not lengthen the eddies.
    known = rho[told][1:]
    excess = float((np.cumsum(known) / np.arange(1, known.size + 1)).max(initial=1.0))
    of_u = (integrals - scale * leaks @ LENGTH_RATIOS) / excess
    return of_u * usual / fs_hz, np.append(1.0, np.minimum(rho[1:] / excess, 1))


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
