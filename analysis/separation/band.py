"""Finding the band in which waves, or the sway of a mooring, stand above the turbulence."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv

from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import runs
from analysis.separation.cospectra import Cospectra, cospectra
from analysis.separation.model import KOLMOGOROV, TINY, Model, fit_model
from analysis.spectral.spectra import Spectrum

Band = tuple[float, float]

SLOWEST_PEAK_HZ = 0.035
FASTEST_PEAK_HZ = 2.5
USUAL_HZ = (0.05, 0.5)
"""Where sea waves lie. The first guess at the turbulence leaves these frequencies out."""
FORM_ERROR = 0.1
"""How closely real turbulence follows a smooth form, bin by bin."""
SLOPES = (KOLMOGOROV, 2.1)
"""The steeper is for sensors that average over the smaller eddies."""
LEAST_RISE = 2.0
LEAST_COHERENT_RISE = 1.25
LEAST_RISE_OVER_ANY_TURBULENCE = 1.3
LEAST_COHERENCE = 0.15
FALSE_ALARM = 1e-5
"""For one bin. A segment has about a hundred in which a peak is sought."""
LEAST_SHARE = 0.005
"""Of the variance. A smaller peak is left in."""
WIDEST_RATIO = 60.0
"""Of the ends of a band that joins two peaks."""
TAIL_SLOPE = 2.5
"""Beyond a peak, a spectrum that falls faster than this power of frequency is still the waves'."""
OCTAVE_BINS = 6
INERTIAL_RANGE = 1.5
"""The most that f^(5/3) times the spectrum varies over an octave of the inertial range."""


@dataclass(frozen=True)
class _Peak:
    first: int
    stop: int
    variance: float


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
    peaks = []
    for row in range(velocities):
        coherent = np.zeros(found.frequency_hz.size, bool)
        if len(found.mean) > velocities:
            by_chance = 1 - 0.001 ** (1 / np.maximum(found.averaged - 1, 1))
            coherent = found.coherence(row, velocities) > np.maximum(by_chance, LEAST_COHERENCE)
        peaks += _peaks(found.spectrum(row), coherent, np.diff(found.edges_hz))
    if not peaks:
        return None
    peaks.sort(key=lambda peak: -peak.variance)
    first, stop = peaks[0].first, peaks[0].stop
    for peak in peaks[1:]:
        wider = min(first, peak.first), max(stop, peak.stop)
        if found.edges_hz[wider[1]] < WIDEST_RATIO * found.edges_hz[wider[0]]:
            first, stop = wider
    return float(found.edges_hz[first]), float(found.edges_hz[stop])


def _peaks(spectrum: Spectrum, coherent: Mask, widths_hz: Floats) -> list[_Peak]:
    frequency = spectrum.frequency_hz
    near = frequency < 3 * FASTEST_PEAK_HZ
    if near.sum() < 8 or not spectrum.density.all():
        return []
    suspect = (frequency > USUAL_HZ[0]) & (frequency < USUAL_HZ[1])
    if suspect[:2].any() or suspect[-3:].any():
        suspect = _risen(spectrum)
    for _ in range(6):
        if (near & ~suspect).sum() < 4:
            suspect = _risen(spectrum)
        model = fit_model(spectrum, near & ~suspect, least_error=FORM_ERROR, slopes=SLOPES)
        humps = _humps(spectrum, model, coherent)
        before, suspect = suspect, np.zeros(frequency.size, bool)
        for first, stop in humps:
            suspect[first:stop] = True
        if (before == suspect).all():
            break
    excess = (spectrum.density - model.density(frequency) - model.floor) * widths_hz
    peaks = [
        _Peak(first, _end_of_tail(spectrum, stop), float(excess[first:stop].sum()))
        for first, stop in humps
        if _is_no_turbulence(spectrum, model, first, stop, coherent)
    ]
    return [peak for peak in peaks if peak.variance > LEAST_SHARE * float(spectrum.density @ widths_hz)]


def _end_of_tail(spectrum: Spectrum, stop: int) -> int:
    """Near the surface the tail of the waves is so long that a fit can take it for the turbulence."""
    log_f, log_s = np.log(spectrum.frequency_hz), np.log(spectrum.density)
    while stop + 3 <= log_f.size:
        octave = slice(stop, stop + OCTAVE_BINS)
        offset = log_f[octave] - log_f[octave].mean()
        error = spectrum.relative_error[octave].mean() / np.linalg.norm(offset)
        if offset @ log_s[octave] / (offset @ offset) > -max(TAIL_SLOPE, KOLMOGOROV + 2.5 * error):
            return stop
        stop += 1
        if stop + 3 > log_f.size:
            return log_f.size
    return stop


def _risen(spectrum: Spectrum) -> Mask:
    """Bins well above some slower one. Turbulence only falls with frequency."""
    lowest = np.minimum.accumulate(spectrum.density * (1 + 2 * spectrum.relative_error))
    risen = spectrum.density > LEAST_RISE * lowest
    risen[:2] = risen[-2:] = False
    return risen


def _humps(spectrum: Spectrum, model: Model, coherent: Mask) -> list[tuple[int, int]]:
    """Runs of bins above the model that hold a peak too high for chance, each with a bin to spare."""
    frequency = spectrum.frequency_hz
    ratio = spectrum.density / np.maximum(model.density(frequency) + model.floor, TINY)
    by_chance = gammainccinv(spectrum.averaged, FALSE_ALARM) / spectrum.averaged
    high = np.where(coherent, ratio > LEAST_COHERENT_RISE, ratio > np.maximum(by_chance, LEAST_RISE))
    high &= (frequency >= SLOWEST_PEAK_HZ) & (frequency <= FASTEST_PEAK_HZ)
    raised = (ratio > 1 + np.hypot(FORM_ERROR, spectrum.relative_error)) | high
    raised &= (frequency >= 0.8 * SLOWEST_PEAK_HZ) & (coherent | ~_inertial(spectrum))
    return [
        (max(first - 1, 0), min(stop + 1, frequency.size))
        for first, stop in runs(raised)
        if high[first:stop].any()
    ]


def _inertial(spectrum: Spectrum) -> Mask:
    """The bins of every octave above the usual waves that falls as f^(−5/3). A wave's tail has ended there."""
    level = spectrum.density * spectrum.frequency_hz**KOLMOGOROV
    octaves = np.lib.stride_tricks.sliding_window_view(level, OCTAVE_BINS)
    flat = octaves.max(axis=1) < INERTIAL_RANGE * octaves.min(axis=1)
    flat &= spectrum.frequency_hz[: flat.size] > USUAL_HZ[1]
    return np.convolve(flat, np.ones(OCTAVE_BINS)) > 0


def _is_no_turbulence(spectrum: Spectrum, model: Model, first: int, stop: int, coherent: Mask) -> bool:
    """Whether a hump is more than a shoulder: turbulence cannot rise, nor fall much faster than f^(−5/3)."""
    frequency, density = spectrum.frequency_hz, spectrum.density
    inside, below, above = slice(first, stop), slice(max(first - 2, 0), first + 1), slice(stop - 1, stop + 2)
    most = np.full(stop - first, density[below].mean())
    if stop < frequency.size and frequency[first] < USUAL_HZ[1]:
        level = np.maximum(density - model.floor, model.density(frequency)) * frequency**model.slope
        most = np.minimum(most, level[above].mean() * frequency[inside] ** -model.slope + model.floor)
    over = density[inside] / most
    least = np.where(
        coherent[inside], 1.0, LEAST_RISE_OVER_ANY_TURBULENCE + 2 * spectrum.relative_error[inside]
    )
    return bool((over > least).any())
