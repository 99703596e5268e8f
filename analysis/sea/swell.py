"""Linear random waves, spread in direction, on a current and a depth that change slowly."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.contract import Floats
from analysis.waves import dispersion

BLOCK_S = 512.0
"""Over this long the current and the depth are taken as steady."""
BAND = (0.5, 5.0)
"""The lowest and highest frequency, over that of the peak."""


@dataclass(frozen=True)
class Swell:
    """A JONSWAP spectrum, as a fixed observer sees it whatever the current. Blocked waves are left out."""

    height_m: float = 1.5
    """Hm0."""
    period_s: float = 10.0
    from_deg: float = 270.0
    """Clockwise from north."""
    spread_deg: float = 20.0
    """The standard deviation of the direction."""
    peakedness: float = 3.3
    spell_s: tuple[float, float] | None = None
    """When it starts and ends, growing over the first quarter and fading over the last. By default it lasts."""

    def shares(self, frequency_hz: Floats) -> Floats:
        """Of the surface's variance, at evenly spaced frequencies that cover `BAND`."""
        f = frequency_hz * self.period_s
        peak = np.exp(-((f - 1) ** 2) / (2 * np.where(f < 1, 0.07, 0.09) ** 2))
        density = f**-5 * np.exp(-1.25 * f**-4) * self.peakedness**peak
        return np.asarray(density / density.sum())

    def strength(self, time_s: Floats) -> Floats:
        """The height at each time, over `height_m`."""
        if self.spell_s is None:
            return np.ones(time_s.shape)
        start_s, end_s = self.spell_s
        inside = np.minimum(time_s - start_s, end_s - time_s) / (end_s - start_s)
        return np.asarray(np.sin(np.pi / 2 * np.clip(4 * inside, 0, 1)) ** 2)


@dataclass(frozen=True)
class Waves:
    surface_m: Floats
    head_m: Floats
    """The waves' pressure at the gauge, in metres of water."""
    velocity: Floats
    """East, north and up, as (3, heights, samples) in m/s."""


def waves(
    swell: Swell,
    *,
    fs_hz: float,
    current: Floats,
    depth_m: Floats,
    gauge_m: float,
    heights_m: Floats,
    rng: np.random.Generator,
) -> Waves:
    """At full strength, for each sample of `current` (east and north) and `depth_m`. Heights are above the bed.

    Independent blocks overlap by half, under a window whose squares add up to 1.
    """
    count, half = depth_m.size, fft.next_fast_len(round(BLOCK_S * fs_hz / 2), real=True)
    middles = np.minimum(np.arange(math.ceil(count / half) + 1) * half, count - 1)
    frequency = fft.rfftfreq(2 * half, 1 / fs_hz)[:-1]
    low, high = np.searchsorted(frequency * swell.period_s, BAND)
    shape = (middles.size, high - low)
    bearing = np.radians(swell.from_deg + 180 + swell.spread_deg * rng.standard_normal(shape))
    east, north, depth = np.sin(bearing), np.cos(bearing), depth_m[middles, None]
    following = current[0, middles, None] * east + current[1, middles, None] * north
    k = dispersion.wavenumber(frequency[low:high], depth_m=depth, current=following)
    amplitude = half * swell.height_m / 4 * np.sqrt(swell.shares(frequency[low:high]))
    surface = amplitude * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * np.isfinite(k)
    window = np.sin(np.pi * (np.arange(2 * half) + 0.5) / (2 * half)).astype(np.float32)

    def series(response: Floats | float, turn: complex = 1) -> Floats:
        transform = np.zeros((middles.size, high), np.complex64)
        transform[:, low:] = surface * np.nan_to_num(response) * turn
        blocks = fft.irfft(transform, 2 * half) * window
        return np.asarray((blocks[:-1, half:] + blocks[1:, :half]).ravel()[:count])

    velocity = np.empty((3, len(heights_m), count), np.float32)
    for cell, height_m in enumerate(heights_m):
        level, vertical = dispersion.orbital_response(k, depth_m=depth, height_m=height_m)
        velocity[:, cell] = series(level * east), series(level * north), series(vertical, 1j)
    head = series(dispersion.pressure_response(k, depth_m=depth, height_m=gauge_m))
    return Waves(series(1.0), head, velocity)
