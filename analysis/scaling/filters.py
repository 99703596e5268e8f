"""What each measure of scaling takes from a spectrum, and so which scales are clear of noise and waves."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from analysis.contract import Floats, Ints, Mask
from analysis.gaps import runs
from analysis.separation.band import _BandsHz, _each
from analysis.spectral.spectra import Spectrum, log_binned

_PER_DECADE = 30
_WINDOW_POINTS = 32
"""A window's residual lies in its first few modes, so this many points of a longer one describe it."""
_SHOULDER = 1.5
"""The turbulence under the waves is bridged from bands this wide, as a ratio, on either side of them."""


@dataclass(frozen=True)
class Mixture:
    """The variance of a series in narrow bands of frequency, and the parts of it that are not turbulence."""

    cycles: Floats
    """The middle of each band, in cycles a sample."""
    total: Floats
    noise: Floats
    waves: Floats

    @property
    def foreign_share(self) -> float:
        """Of noise and waves together in the whole variance."""
        return float((self.noise + self.waves).sum() / self.total.sum())

    def shares(self, gains: Floats) -> tuple[Floats, Floats]:
        """Of noise and of waves in what each filter passes. `gains` has a row of power gains for each."""
        passed = gains @ self.total
        return gains @ self.noise / passed, gains @ self.waves / passed


def mixture(
    spectrum: Spectrum, *, fs_hz: float, noise_floor: float = 0.0, band_hz: _BandsHz = None
) -> Mixture:
    """Divide a spectrum into noise, waves and the rest.

    Parameters
    ----------
    spectrum : one-sided, in (m/s)²/Hz.
    fs_hz : the sampling rate.
    noise_floor : the density of white noise, in (m/s)²/Hz.
    band_hz : one band or several. Waves are what stands above a power law across each (Bricker and Monismith 2007).

    Returns
    -------
    Variances in m²/s², from the spectrum's lowest frequency to half the sampling rate.

    Examples
    --------
    >>> flat = Spectrum(np.arange(1, 512) / 128, np.full(511, 0.5), np.full(511, 50.0))
    >>> parts = mixture(flat, fs_hz=8, noise_floor=0.125)
    >>> round(float(parts.total.sum()), 1), round(float(parts.noise.sum()), 1)
    (2.0, 0.5)
    """
    lowest_hz, highest_hz = spectrum.frequency_hz[0] / 2, fs_hz / 2
    edges = np.geomspace(lowest_hz, highest_hz, math.ceil(_PER_DECADE * math.log10(highest_hz / lowest_hz)))
    frequency, step = np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)
    binned = log_binned(spectrum, per_decade=12)
    density = np.exp(
        np.interp(np.log(frequency), np.log(binned.frequency_hz), np.log(np.maximum(binned.density, 1e-100)))
    )
    waves = np.zeros(frequency.size)
    for low, high in _each(band_hz):
        inside = (frequency >= low) & (frequency <= high)
        shoulders = np.log([np.geomspace(low / _SHOULDER, low, 5), np.geomspace(high, high * _SHOULDER, 5)])
        levels = np.interp(shoulders, np.log(frequency), np.log(density)).mean(axis=1)
        bridge = np.exp(np.interp(np.log(frequency[inside]), shoulders.mean(axis=1), levels))
        waves[inside] = np.maximum(density[inside] - bridge, 0)
    return Mixture(frequency / fs_hz, density * step, noise_floor * step, waves * step)


def increment_gains(cycles: Floats, lags: Ints) -> Floats:
    """The power gain of x(t + lag) − x(t), by lag (in samples) and frequency (in cycles a sample)."""
    turns = np.outer(lags, cycles)
    # Beyond a few turns the gain swings faster than the bands can follow, so its mean stands for it.
    return np.where(turns < 3.25, 4 * np.sin(np.pi * turns) ** 2, 2.0)


def moving_average_gains(cycles: Floats, scales: Ints) -> Floats:
    """The power gain from a series to its profile less the centred moving average, by scale and frequency."""
    averaged = np.sinc(np.outer(scales, cycles)) / np.sinc(cycles)
    return np.asarray(((1 - averaged) / (2 * np.sin(np.pi * cycles))) ** 2)


def residual_waves(cycles: Floats, scales: Ints, *, degree: int) -> Floats:
    """What a window's polynomial leaves of the profile of a cosine and a sine of each frequency.

    The axes are scale, point of the window, cosine or sine, and frequency. The squares, summed over the
    middle two, are the power gain of MF-DFA.
    """
    out = np.zeros((scales.size, _WINDOW_POINTS, 2, cycles.size))
    sizes = np.minimum(scales, _WINDOW_POINTS)
    for points in np.unique(sizes).tolist():
        turns = np.outer(scales[sizes == points], cycles)[:, None]
        # Each point of the window is one more turn through the same angle.
        steps = np.repeat(np.exp(2j * np.pi / points * turns), points, axis=1)
        steps[:, :1] = np.exp(2j * np.pi * (0.5 / points - 0.5) * turns)
        waves = np.cumprod(steps, axis=1)
        left = _less_polynomial(points, degree) @ np.concatenate((waves.real, waves.imag), axis=-1)
        gain = 2 * np.sin(np.pi * cycles) * math.sqrt(points)
        out[sizes == points, :points] = left.reshape(len(left), points, 2, -1) / gain
    return out


@cache
def _less_polynomial(points: int, degree: int) -> Floats:
    """The matrix that takes the least-squares polynomial from so many evenly spaced points."""
    basis = np.linalg.qr(legendre.legvander((2 * np.arange(points) + 1) / points - 1, degree))[0]
    return np.asarray(np.eye(points) - basis @ basis.T)


def gaussian_spread(residuals: Floats, variances: Floats, orders: Floats) -> Floats:
    """F_q/F₂ of MF-DFA for a Gaussian series with a given spectrum.

    Where the spectrum bends, towards the noise or the largest eddies, the number of modes that share a
    window's variance changes with the scale. That alone gives H(q) a slope, which dividing by this removes.

    Parameters
    ----------
    residuals : from `residual_waves`.
    variances : of the series, at each of their frequencies.
    orders : the values of q.

    Returns
    -------
    Ratios by order and scale. A window's F² is a weighted sum of χ² variables, whose density is taken by the
    saddlepoint method (Daniels 1954).

    Examples
    --------
    Four equal modes make F² a χ² variable of 4 degrees, for which F₄/F₂ is 1.5^¼ = 1.107.

    >>> modes = np.eye(4).reshape(1, 4, 2, 2)
    >>> gaussian_spread(modes, np.ones(2), np.array([2.0, 4.0])).round(3).ravel().tolist()
    [1.0, 1.107]
    """
    weighted = (residuals * np.sqrt(variances)).reshape(*residuals.shape[:2], -1)
    modes = np.maximum(np.linalg.eigvalsh(weighted @ weighted.transpose(0, 2, 1)), 0)
    modes = (modes / modes[:, -1:])[:, None, :]
    # The saddlepoint t runs from just under ½ to far below 0, in even steps of ln(1 − 2t).
    stretch = np.exp(np.linspace(-6, 14, 120))
    damping = 1 + (stretch[:, None] - 1) * modes
    square, curvature = (modes / damping).sum(axis=-1), ((modes / damping) ** 2).sum(axis=-1)
    exponent = (stretch - 1) / 2 * square - np.log(damping).sum(axis=-1) / 2
    chance = np.exp(exponent) * np.sqrt(curvature) * stretch
    chance /= chance.sum(axis=-1, keepdims=True)
    log_rms = np.log(square / (chance * square).sum(axis=-1, keepdims=True)) / 2
    # The limit at q = 0 is the geometric mean, which a tiny q gives.
    q = np.where(np.abs(orders) < 1e-6, 1e-6, orders)[:, None]
    return np.asarray((chance * np.exp(q[..., None] * log_rms)).sum(axis=-1) ** (1 / q))


def widest_run(scales: Ints | Floats, clear: Mask) -> tuple[float, float] | None:
    """The ends of the unbroken run of clear scales that spans the largest ratio; None if none is clear."""
    ends = [(float(scales[start]), float(scales[stop - 1])) for start, stop in runs(clear)]
    return max(ends, key=lambda pair: pair[1] / pair[0], default=None)
