"""Turbulence as a field frozen in space, which the flow sweeps past a sensor.

The field varies along the flow only, so waves carry it to and fro but not sideways.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from analysis.contract import Checkpoint, Floats, never_cancel

SIGMAS = (1.0, 0.8, 0.55)
"""Of u, v and w, over that of u."""
KOLMOGOROV = 0.5
KNEE = 2 * math.sqrt(math.pi) * special.gamma(1 / 3) / special.gamma(5 / 6)
"""√70.8, with which the von Kármán spectrum integrates to its variance."""
LARGE_EDDY_COHERENCE = -0.9
"""Between u and w. It fades as k^(−2/3), which gives the stress its k^(−7/3) cospectrum."""
CASCADE_LENGTHS = 10.0
"""The cascade's outer scale, in integral lengths."""
RESOLVED = 0.4
"""Cycles for each step of the field's grid. Above this, interpolation would fold eddies back."""


@dataclass(frozen=True)
class Eddies:
    """Von Kármán turbulence with an isotropic inertial range, and ⟨u′w′⟩ below zero."""

    intensity: float = 0.08
    """σu over the speed at each moment."""
    length_m: float = 20.0
    """The whole integral of u's correlation."""
    intermittency: float = 0.0
    """μ of a lognormal cascade, which leaves the spectrum alone. 0 is Gaussian and 0.25 is usual."""
    least_sigma: float = 0.0
    """σu at slack water, in m/s."""

    def sigma_u(self, speed: Floats) -> Floats:
        return np.maximum(self.intensity * speed, self.least_sigma)

    def epsilon(self, speed: Floats) -> Floats:
        """W/kg, from the level of the inertial range."""
        level = 4 * KNEE ** (-5 / 3) * (2 * np.pi / self.length_m) ** (2 / 3)
        return np.asarray((level / KOLMOGOROV) ** 1.5 * self.sigma_u(speed) ** 3)

    def density(self, cycles_per_m: Floats, component: int) -> Floats:
        """One-sided, for σu = 1. The lengths of v and w put their inertial ranges at 4/3 of u's."""
        variance = SIGMAS[component] ** 2
        length_m = self.length_m if component == 0 else self.length_m * (0.75 * variance) ** 1.5
        return np.asarray(4 * variance * length_m * (1 + (KNEE * length_m * cycles_per_m) ** 2) ** (-5 / 6))

    def coherence(self, cycles_per_m: Floats) -> Floats:
        return np.asarray(LARGE_EDDY_COHERENCE / np.cbrt(1 + (KNEE * self.length_m * cycles_per_m) ** 2))

    def correlation(self, apart_m: Floats) -> Floats:
        """Of u along the flow."""
        x = np.maximum(2 * np.pi * apart_m / (KNEE * self.length_m), 1e-12)
        return np.asarray(2 ** (2 / 3) / special.gamma(1 / 3) * np.cbrt(x) * special.kv(1 / 3, x))

    @property
    def stress(self) -> float:
        """⟨u′w′⟩ over σu²."""
        k = np.geomspace(1e-6, 1e4, 2000) / self.length_m
        return float(np.trapezoid(self.coherence(k) * np.sqrt(self.density(k, 0) * self.density(k, 2)), k))


def swept(
    eddies: Eddies,
    distance_m: Floats,
    *,
    step_m: float,
    rng: np.random.Generator,
    oversampling: int = 3,
    cells: int = 1,
    cell_m: float = 1.0,
    checkpoint: Checkpoint = never_cancel,
) -> Floats:
    """u, v and w for σu = 1, as (3, cells, samples), where `distance_m` of water has passed at each sample.

    The field has a point every `step_m`. It is read `oversampling` times a sample and then cut off at the
    Nyquist frequency, so that nothing is aliased. Cells, `cell_m` above each other, share the eddies
    that are larger than that.
    """
    count = distance_m.size
    padded = fft.next_fast_len(count, real=True)
    place = (distance_m - distance_m.min()) / step_m
    size = fft.next_fast_len(int(place.max() + 2 + 10 * eddies.length_m / step_m), real=True)
    if oversampling > 1:
        place = np.interp(np.arange(padded * oversampling) / oversampling, np.arange(count), place)
    before = place.astype(np.intp)
    beyond = (place - before).astype(np.float32)
    k = np.arange(int(RESOLVED * size), dtype=np.float32) / np.float32(size * step_m)
    # Linear interpolation damps by sinc², which the gain gives back.
    gain = np.float32(1 / math.sqrt(2 * step_m)) / np.sinc(k * np.float32(step_m)) ** 2
    gains = [(gain * np.sqrt(eddies.density(k, i))).astype(np.float32) for i in range(3)]
    coherence = eddies.coherence(k).astype(np.float32)
    patches = _cascade(eddies, k, size, rng) if eddies.intermittency else None
    result = np.empty((3, cells, count), np.float32)
    noise = [_white(k.size, size, patches, rng) for _ in range(3)]
    for cell in range(cells):
        if cell > 0:
            shared = np.exp(-2 * np.pi * cell_m * np.hypot(k, 1 / (KNEE * eddies.length_m))).astype(
                np.float32
            )
            noise = [
                shared * old + np.sqrt(1 - shared**2) * _white(k.size, size, patches, rng) for old in noise
            ]
        vertical = coherence * noise[0] + np.sqrt(1 - coherence**2) * noise[2]
        for i, driving in enumerate((noise[0], noise[1], vertical)):
            checkpoint()
            field = fft.irfft(driving * gains[i], size)
            series = field.take(before)
            series += beyond * (field[1:].take(before) - series)
            if oversampling > 1:
                series = fft.irfft(fft.rfft(series)[: padded // 2 + 1], padded) / oversampling
            result[i, cell] = series[:count]
    return result


def _white(bins: int, size: int, patches: Floats | None, rng: np.random.Generator) -> Floats:
    """The first bins of the transform of unit white noise, which `patches` multiplies in space."""
    if patches is None:
        return rng.standard_normal(2 * bins, np.float32).view(np.complex64) * math.sqrt(size / 2)  # type: ignore[return-value]
    return np.asarray(fft.rfft(rng.standard_normal(size, np.float32) * patches)[:bins])


def _cascade(eddies: Eddies, k: Floats, size: int, rng: np.random.Generator) -> Floats:
    """ε^⅓ with a mean square of 1. The covariance of ln ε is μ ln(outer scale / distance), well below that scale."""
    lowest = math.exp(-np.euler_gamma) / (np.pi * CASCADE_LENGTHS * eddies.length_m)
    variances = eddies.intermittency / 9 * k[1] / np.hypot(k, np.float32(lowest))
    logarithm = fft.irfft(_white(k.size, size, None, rng) * np.sqrt(variances * (size / 2)), size)
    return np.asarray(np.exp(logarithm - variances.sum()))
