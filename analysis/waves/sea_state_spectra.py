"""Spectra of pressure and velocity, window by window, and whether they show waves."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from scipy import fft

from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import fill_in_place

PIECE_S = 256.0
"""Of each Fourier transform. Shorter ones smear the steep fall of the pressure's spectrum."""
SHORTEST_S = 60.0
LOWEST_HZ = 0.04
HIGHEST_HZ = 1.5
ENOUGH_HZ = 4.0
"""Faster samples are averaged down to between this rate and twice it."""
LEAST_KNOWN = 0.8
"""The share of a window's pressures that must be there."""
SPIKE_SIGMAS = 8.0
SMOOTHING_HZ = 0.015
LEAST_PROMINENCE = 4.0
"""How many times a wave peak exceeds both the noise and the trough on its slow side. Turbulence has no trough."""
LEAST_HEAD_M = 0.002
"""The rms pressure of the least waves worth a report."""


@dataclass(frozen=True)
class WindowSpectra:
    """One-sided and per Hz, with the windows along the first axis. Pressure is in metres of water."""

    frequency_hz: Floats
    pressure: Floats
    level: Floats
    """Of the two level velocities together."""
    in_phase: Floats
    """The cospectra of pressure with the two level velocities, as (windows, 2, frequencies)."""
    quadrature: Floats
    """Of pressure with the vertical velocity."""
    current: Floats
    """The two mean level velocities in m/s, as (windows, 2)."""
    head_m: Floats
    """The mean pressure."""
    seconds: Floats
    worth_s: Floats
    """The length of an untapered record that would give a variance as closely."""
    pieces: Floats
    noise: Floats
    """The pressure's white floor."""

    @property
    def step_hz(self) -> float:
        return 1 / PIECE_S

    def mean(self, values: Floats) -> Floats:
        """Over time, along the first axis."""
        return np.asarray(np.average(values, axis=0, weights=self.seconds))

    def integral(self, density: Floats) -> float:
        """The variance under the windows' mean spectrum."""
        return float(self.mean(density).sum()) * self.step_hz


def window_spectra(head_m: Floats, velocity: Floats, *, fs_hz: float) -> WindowSpectra:
    """Of one window, by Welch's method (1967). Gaps and spikes are bridged.

    `head_m` is the pressure in metres of water, and `velocity` has two level rows and an upward one, in m/s.
    Raises Unsupported if the window is too short or too broken.
    """
    seconds = head_m.size / fs_hz
    if seconds < SHORTEST_S:
        raise Unsupported(f"Waves need at least {SHORTEST_S:g} s of unbroken samples.")
    rows = np.vstack((_despiked(head_m), velocity), dtype=np.float64)
    missing = ~np.isfinite(rows)
    known = 1 - np.array([np.count_nonzero(row) for row in missing]) / head_m.size
    if known[0] < LEAST_KNOWN or known[1:].mean() < 0.5:
        raise Unsupported("Too many of the pressures or velocities are missing or bad.")
    rows[known == 0] = 0
    for row in np.flatnonzero((known > 0) & (known < 1)):
        fill_in_place(rows[row], missing[row], method="interpolate")
    merged = max(int(fs_hz / ENOUGH_HZ), 1)
    rows = rows[:, : head_m.size // merged * merged].reshape(len(rows), -1, merged) @ np.full(
        merged, 1 / merged
    )
    rate_hz, count, means = fs_hz / merged, rows.shape[1], rows.mean(axis=1)
    size = round(PIECE_S * rate_hz)
    length = min(size, count)
    starts = np.linspace(0, count - length, int(np.ceil(2 * count / length - 1.05))).astype(np.intp)
    places = starts[:, None] + np.arange(length)
    pieces = rows.take(places, axis=1)
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length + 2)[1:-1]
    pieces -= pieces.mean(axis=-1, keepdims=True) + (pieces @ ramp / (ramp @ ramp))[..., None] * ramp
    frequency = fft.rfftfreq(size, 1 / rate_hz)
    damping = np.sinc(frequency / rate_hz) / np.sinc(frequency / fs_hz)
    transforms = fft.rfft(pieces * taper, size) * np.sqrt(2 / (rate_hz * taper @ taper))
    noise = float(np.mean(np.abs(transforms[0][:, frequency > 0.35 * rate_hz]) ** 2))
    kept = frequency < min(HIGHEST_HZ, 0.45 * rate_hz)
    transforms = transforms[..., kept] / damping[kept]
    cross = np.mean(transforms[0].conj() * transforms, axis=1)
    weights = np.bincount(places.ravel(), np.tile(taper**2, starts.size))
    return WindowSpectra(
        frequency_hz=frequency[kept],
        pressure=cross[None, 0].real,
        level=np.mean(np.abs(transforms[None, 1:3]) ** 2, axis=2).sum(axis=1),
        in_phase=cross[None, 1:3].real,
        quadrature=cross[None, 3].imag,
        current=means[None, 1:3],
        head_m=means[:1],
        seconds=np.array([seconds]),
        worth_s=np.array([weights.sum() ** 2 / (weights @ weights) / rate_hz]),
        pieces=np.array([float(starts.size)]),
        noise=np.array([noise]),
    )


def stacked(windows: Iterable[WindowSpectra]) -> WindowSpectra:
    """Windows of one rate, together."""
    windows = list(windows)
    names = [field.name for field in fields(WindowSpectra)][1:]
    rest = {name: np.concatenate([getattr(window, name) for window in windows]) for name in names}
    return WindowSpectra(windows[0].frequency_hz, **rest)


def smoothed(density: Floats, width_hz: float = SMOOTHING_HZ) -> Floats:
    """A running mean along the last axis."""
    reach = round(width_hz * PIECE_S / 2)
    padded = np.pad(density, [(0, 0)] * (density.ndim - 1) + [(reach, reach)], mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=-1).mean(axis=-1))


def wave_band(spectra: WindowSpectra) -> Mask:
    """The frequencies at which the pressure shows waves. There are none in a calm."""
    frequency, nothing = spectra.frequency_hz, np.zeros(spectra.frequency_hz.size, bool)
    # A lone piece scatters so much that it needs wider smoothing to keep chance peaks under the limit.
    width_hz = max(SMOOTHING_HZ, 6 / float(spectra.worth_s.sum()))
    density, noise = smoothed(spectra.mean(spectra.pressure), width_hz), float(spectra.mean(spectra.noise))
    first = int(np.searchsorted(frequency, LOWEST_HZ / 2))
    if first >= frequency.size:
        return nothing
    trough = np.minimum.accumulate(density[first:])
    peaks = (density[first:] > LEAST_PROMINENCE * np.maximum(trough, noise)) & (frequency[first:] > LOWEST_HZ)
    if not peaks.any():
        return nothing
    rise = first + int(peaks.argmax())
    low = first + int(density[first:rise].argmin())
    high = np.flatnonzero(density > 2 * noise)[-1]
    band = (frequency >= max(frequency[low], LOWEST_HZ)) & (frequency <= frequency[high])
    return band if (density[band] - noise).sum() * spectra.step_hz > LEAST_HEAD_M**2 else nothing


def _despiked(head_m: Floats) -> Floats:
    sample = head_m[:: head_m.size // 1000 + 1]
    sample = sample[np.isfinite(sample)]
    if sample.size == 0:
        return head_m
    low, middle, high = np.percentile(sample, [16, 50, 84])
    reach = SPIKE_SIGMAS * max((high - low) / 2, 0.005)
    spikes = (head_m > middle + reach) | (head_m < middle - reach)
    return np.where(spikes, np.nan, head_m) if spikes.any() else head_m
