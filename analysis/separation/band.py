"""Finding the bands in which waves, sway or shed eddies stand above a smooth spectrum of turbulence."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammainccinv

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import runs
from analysis.separation import _thresholds as limits
from analysis.separation.cospectra import Cospectra, cospectra
from analysis.separation.model import KOLMOGOROV, TINY, Model, fit_model
from analysis.spectral.spectra import Spectrum

Band = tuple[float, float]

_BandsHz = Band | Sequence[Band] | None

OCTAVE_BINS = 6


def find_band(rows: Floats, *, fs_hz: float, pressure: Floats | None = None) -> Band | None:
    """The lowest and highest frequency, in Hz, of the waves in any of `rows`; None if there are none.

    `rows` are velocities (series by samples, NaN in gaps). A peak counts if it stands well above a smooth
    spectrum through its two sides (Bricker and Monismith 2007), or less far where it is coherent with
    `pressure` (Shaw and Trowbridge 2001).

    >>> rng, t = np.random.default_rng(0), np.arange(0, 1800, 0.25)
    >>> low, high = find_band(rng.normal(0, 0.05, (1, t.size)) + 0.1 * np.sin(2 * np.pi * t / 8), fs_hz=4.0)
    >>> 0.08 < low < 1 / 8 < high < 0.2
    True
    """
    try:
        found = cospectra(with_pressure(rows, pressure), fs_hz=fs_hz)
    except Unsupported:
        return None
    return band_in(found, len(rows))


def _each(bands_hz: _BandsHz) -> list[Band]:
    """From none, one or several bands."""
    return [(low, high) for low, high in np.reshape(bands_hz or (), (-1, 2)).tolist()]


def _clear_of(bands_hz: _BandsHz, frequency_hz: Floats, reach_hz: float = 0.0) -> Mask:
    """The frequencies that lie further than `reach_hz` from every band."""
    clear = np.ones(frequency_hz.size, bool)
    for low, high in _each(bands_hz):
        clear &= (frequency_hz < low - reach_hz) | (frequency_hz > high + reach_hz)
    return clear


def with_pressure(rows: Floats, pressure: Floats | None) -> list[Floats]:
    """The rows, and after them the pressure if it is known wherever they are, and varies."""
    if pressure is None:
        return list(rows)
    known = np.isfinite(rows).all(axis=0)
    beside = pressure if known.all() else pressure[known]
    if beside.size == 0 or not np.isfinite(beside).all() or not np.ptp(beside):
        return list(rows)
    return [*rows, pressure]


def band_in(found: Cospectra, velocities: int) -> Band | None:
    """From the cospectra of so many velocities, and of a pressure after them if there is one."""
    bands = _bands_in(found, velocities, has_pressure=len(found.mean) > velocities)
    return (bands[0][0], bands[-1][1]) if bands else None


def _bands_in(found: Cospectra, velocities: int, *, has_pressure: bool) -> list[Band]:
    """A band for each peak, from slow to fast. The pressure comes after the velocities.

    An IMU does not lower the bar as the pressure does: a mooring follows the eddies, and so is coherent with them.
    """
    rise = np.zeros(found.frequency_hz.size)
    by_chance = 1 - 0.001 ** (1 / np.maximum(found.averaged - 1, 1))
    for row in range(velocities):
        coherent = np.zeros(rise.size, bool)
        if has_pressure:
            coherent = found.coherence(row, velocities) > np.maximum(by_chance, limits.MIN_COHERENCE)
        rise = np.maximum(rise, _rise_of_peaks(found.spectrum(row), coherent))
    depth = limits.MIN_VALLEY_DEPTH * np.exp(3 / np.sqrt(found.averaged))
    parts = [part for first, stop in runs(rise > 0) for part in _parted(rise, depth, first, stop)]
    return [(float(found.edges_hz[first]), float(found.edges_hz[stop])) for first, stop in parts]


def _parted(rise: Floats, min_depth: Floats, first: int, stop: int) -> list[tuple[int, int]]:
    """A run of bins, cut at each valley that is deep enough."""
    own = rise[first:stop]
    depth = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1]) / own
    valley = first + int(np.argmax(depth / min_depth[first:stop]))
    if depth[valley - first] <= min_depth[valley]:
        return [(first, stop)]
    return _parted(rise, min_depth, first, valley) + _parted(rise, min_depth, valley, stop)


def _rise_of_peaks(spectrum: Spectrum, coherent: Mask) -> Floats:
    """The spectrum over the fitted turbulence within each peak, and 0 elsewhere."""
    frequency, rise = spectrum.frequency_hz, np.zeros(spectrum.density.size)
    if frequency.size < 8 or not spectrum.density.all():
        return rise
    suspect = (frequency > limits.USUAL_WAVES_HZ[0]) & (frequency < limits.USUAL_WAVES_HZ[1])
    if suspect[:2].any() or suspect[-3:].any():
        suspect = _risen(spectrum)
    for _ in range(6):
        if (~suspect).sum() < 4:
            suspect = _risen(spectrum)
        model = fit_model(
            spectrum, ~suspect, least_error=limits.FORM_ERROR, slopes=(KOLMOGOROV, limits.STEEP_SLOPE)
        )
        humps = _humps(spectrum, model, coherent)
        before, suspect = suspect, np.zeros(frequency.size, bool)
        for first, stop in humps:
            suspect[first:stop] = True
        if (before == suspect).all():
            break
    smooth = np.maximum(model.density(frequency) + model.floor, TINY)
    for first, stop in humps:
        if _is_no_turbulence(spectrum, model, first, stop, coherent):
            own = slice(first, _end_of_tail(spectrum, stop))
            rise[own] = spectrum.density[own] / smooth[own]
    return rise


def _end_of_tail(spectrum: Spectrum, stop: int) -> int:
    """Near the surface the tail of the waves is so long that a fit can take it for the turbulence."""
    log_f, log_s = np.log(spectrum.frequency_hz), np.log(spectrum.density)
    while stop + 3 <= log_f.size:
        octave = slice(stop, stop + OCTAVE_BINS)
        offset = log_f[octave] - log_f[octave].mean()
        error = spectrum.relative_error[octave].mean() / np.linalg.norm(offset)
        if offset @ log_s[octave] / (offset @ offset) > -max(limits.TAIL_SLOPE, KOLMOGOROV + 2.5 * error):
            return stop
        stop += 1
        if stop + 3 > log_f.size:
            return log_f.size
    return stop


def _risen(spectrum: Spectrum) -> Mask:
    """Bins well above some slower one. Turbulence only falls with frequency."""
    lowest = np.minimum.accumulate(spectrum.density * (1 + 2 * spectrum.relative_error))
    risen = spectrum.density > limits.MIN_RISE * lowest
    risen[:2] = risen[-2:] = False
    return risen


def _humps(spectrum: Spectrum, model: Model, coherent: Mask) -> list[tuple[int, int]]:
    """Runs of bins above the model that hold a peak too high for chance, each with a bin to spare."""
    frequency = spectrum.frequency_hz
    ratio = spectrum.density / np.maximum(model.density(frequency) + model.floor, TINY)
    by_chance = gammainccinv(spectrum.averaged, limits.FALSE_ALARM) / spectrum.averaged
    high = np.where(
        coherent, ratio > limits.MIN_COHERENT_RISE, ratio > np.maximum(by_chance, limits.MIN_RISE)
    )
    high &= frequency >= limits.SLOWEST_PEAK_HZ
    raised = (ratio > 1 + np.hypot(limits.FORM_ERROR, spectrum.relative_error)) | high
    raised &= (frequency >= 0.8 * limits.SLOWEST_PEAK_HZ) & (coherent | ~_inertial(spectrum))
    return [
        (max(first - 1, 0), min(stop + 1, frequency.size))
        for first, stop in runs(raised)
        if high[first:stop].any()
    ]


def _inertial(spectrum: Spectrum) -> Mask:
    """The bins of every octave above the usual waves that falls as f^(−5/3). A wave's tail has ended there."""
    level = spectrum.density * spectrum.frequency_hz**KOLMOGOROV
    octaves = np.lib.stride_tricks.sliding_window_view(level, OCTAVE_BINS)
    flat = octaves.max(axis=1) < limits.INERTIAL_FLATNESS * octaves.min(axis=1)
    flat &= spectrum.frequency_hz[: flat.size] > limits.USUAL_WAVES_HZ[1]
    return np.convolve(flat, np.ones(OCTAVE_BINS)) > 0


def _is_no_turbulence(spectrum: Spectrum, model: Model, first: int, stop: int, coherent: Mask) -> bool:
    """Whether a hump is more than a shoulder: turbulence cannot rise, nor fall much faster than f^(−5/3)."""
    frequency, density = spectrum.frequency_hz, spectrum.density
    inside, below, above = slice(first, stop), slice(max(first - 2, 0), first + 1), slice(stop - 1, stop + 2)
    most = np.full(stop - first, density[below].mean())
    if stop < frequency.size and frequency[first] < limits.USUAL_WAVES_HZ[1]:
        level = np.maximum(density - model.floor, model.density(frequency)) * frequency**model.slope
        most = np.minimum(most, level[above].mean() * frequency[inside] ** -model.slope + model.floor)
    over = density[inside] / most
    least = np.where(
        coherent[inside], 1.0, limits.MIN_RISE_OVER_ANY_TURBULENCE + 2 * spectrum.relative_error[inside]
    )
    return bool((over > least).any())


keep_released_names(__name__)
