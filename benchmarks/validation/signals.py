"""Synthetic signals with known answers. They are read-only, as every input to an estimator should be."""

import numpy as np

from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S, gaussian_series, von_karman_series

TRANSIENTS_HZ = (5.0, 8.0, 10.0, 20.0, 30.0)


def _frozen(x: Floats) -> Floats:
    x.flags.writeable = False
    return x


def half_tide(
    seed: int, *, fs_hz: float = 4.0, sigma: float = 0.12, integral_time_s: float = 8.0
) -> tuple[Floats, Floats]:
    """6.2 hours with M4 and M6: the tide, and the turbulence on it."""
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, np.pi, int(M2_PERIOD_S / 2 * fs_hz))
    m4, m6 = rng.uniform(0, 2 * np.pi, 2)
    tide = 2.0 * np.sin(angle) + 0.3 * np.sin(2 * angle + m4) + 0.15 * np.sin(3 * angle + m6)
    eddies = von_karman_series(angle.size, fs_hz=fs_hz, sigma=sigma, integral_time_s=integral_time_s, rng=rng)
    return _frozen(tide), _frozen(eddies)


def varied_half_tide(seed: int) -> tuple[Floats, Floats]:
    """At 4 Hz: 4 to 7 h, 1 to 3 m/s, M4 to 25%, M6 to 12%, σ 0.03 to 0.25 m/s, T_u 4 to 25 s.

    In every other one the turbulence grows and fades with the tide.
    """
    rng = np.random.default_rng([seed, 1])
    angle = np.linspace(0, np.pi, int(rng.uniform(4, 7) * 3600 * 4))
    overtides = sum(
        rng.uniform(0, most) * np.sin(n * angle + rng.uniform(0, 2 * np.pi))
        for n, most in ((2, 0.25), (3, 0.12))
    )
    eddies = von_karman_series(
        angle.size, fs_hz=4, sigma=rng.uniform(0.03, 0.25), integral_time_s=rng.uniform(4, 25), rng=rng
    )
    return _frozen(rng.uniform(1, 3) * (np.sin(angle) + overtides)), _frozen(
        eddies * (0.3 + np.sin(angle) if seed % 2 else 1)
    )


def inertial(
    seed: int,
    epsilon: float,
    *,
    constant: float = 0.67,
    speed: float = 1.4,
    fs_hz: float = 16.0,
    seconds: float = 3600,
    noise: float = 0.015,
    waves: float = 0.1,
) -> Floats:
    """A −5/3 spectrum for the given ε, with white noise and a wave peak at 0.14 Hz."""

    def density(f: Floats) -> Floats:
        eddies = constant * (epsilon * speed / (2 * np.pi)) ** (2 / 3) * (f**2 + 0.02**2) ** (-5 / 6)
        swell = waves**2 / (0.02 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((f - 0.14) / 0.02) ** 2)
        return np.asarray(eddies + swell + noise**2 / (fs_hz / 2))

    return _frozen(
        gaussian_series(density, int(seconds * fs_hz), fs_hz=fs_hz, rng=np.random.default_rng(seed))
    )


def glitched_tones(seed: int) -> tuple[Floats, Floats]:
    """Paper A's eq. 2 at 10 Hz, with r₁ uniform from 0 to 1: its two tones, and the pattern w(t) under them."""
    t = np.arange(0, 20, 0.1)
    r = np.random.default_rng(seed).random(t.size)
    glitches = np.select([(t > 4.15) & (t < 6), (t > 12.45) & (t < 14.3)], [3 + 5 * r, 2 + 5 * r], r)
    return _frozen(2 * np.cos(2 * t) + 3 * np.cos(5 * t)), _frozen(t**2 / 50 + 2 + glitches)


def transients_in_noise(seed: int) -> Floats:
    """Paper B's eq. 5 at 100 Hz: five bursts in unit white noise, from 40 s long at 5 Hz to 0.5 s at 30 Hz."""
    t = np.arange(0, 600, 0.01)
    x = np.random.default_rng(seed).standard_normal(t.size)
    for i, (frequency_hz, length_s, amplitude) in enumerate(
        zip(TRANSIENTS_HZ, (40, 10, 5, 2, 0.5), (1, 1.5, 1.5, 2.5, 5), strict=True)
    ):
        x += (
            amplitude
            * np.cos(2 * np.pi * frequency_hz * t)
            * np.exp(-(((t - 100 * (i + 1)) / (length_s / 4)) ** 2))
        )
    return _frozen(x)
