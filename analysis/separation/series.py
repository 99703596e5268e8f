"""Filtering series that have gaps: the wave band alone, and the series without its waves."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from analysis.contract import Floats, Unsupported
from analysis.gaps import runs
from analysis.separation.band import Band, with_pressure
from analysis.separation.cospectra import cospectra

ROUNDS = 6
FEW_ENDS = 0.003
"""Below this many ends of runs for each of the band's longest periods, what they leak does not count."""


def band_passed(x: Floats, band_hz: Band, *, fs_hz: float) -> Floats:
    """The part of `x` (samples along the last axis, NaN in gaps) between two frequencies in Hz.

    A wave that stops dead at a gap would leak out of the band, so it is carried on into the gap by
    filtering again and again (Papoulis 1975).

    >>> t = np.arange(0, 600, 0.25)
    >>> round(float(band_passed(np.sin(t) + np.sin(t / 20), (0.1, 0.2), fs_hz=4.0).var()), 1)
    0.5
    """
    low, high = band_hz
    known = np.asarray(np.isfinite(np.atleast_2d(x)).all(axis=0))
    rounds = ROUNDS if 2 * len(runs(known)) > FEW_ENDS * low * known.sum() / fs_hz else 1
    return _filtered(
        x, lambda f: np.where((f >= low) & (f < high), 1.0, 0.0), fs_hz, pad_s=4 / low, rounds=rounds
    )


def low_passed(x: Floats, cutoff_hz: float, *, fs_hz: float) -> Floats:
    """`x` (about zero, NaN in gaps) without what is faster than `cutoff_hz`.

    >>> t = np.arange(0, 600, 0.25)
    >>> round(float(low_passed(np.sin(t) + np.sin(6 * t), 0.5, fs_hz=4.0).var()), 1)
    0.5
    """
    return _filtered(x, lambda f: np.where(f < cutoff_hz, 1.0, 0.0), fs_hz, pad_s=4 / cutoff_hz)


def without_waves(x: Floats, pressure: Floats | None, band_hz: Band | None, *, fs_hz: float) -> Floats:
    """One series less what is coherent with `pressure` within the band (Benilov and Filyushkin 1970).

    Waves from several directions are not wholly coherent with the pressure, so some of them remain.
    Without a band or a usable pressure, `x` itself is returned.

    >>> t = np.arange(0, 1800, 0.25)
    >>> eddies = np.random.default_rng(0).normal(0, 0.05, t.size)
    >>> round(float(without_waves(eddies + np.cos(t), np.sin(t), (0.1, 0.25), fs_hz=4.0).std()), 2)
    0.05
    """
    if band_hz is None:
        return x
    pair = with_pressure(x[None], pressure)
    if len(pair) == 1:
        return x
    try:
        found = cospectra(pair, fs_hz=fs_hz)
    except Unsupported:
        return x
    transfer = found.mean[1, 0] / np.maximum(found.mean[1, 1].real, np.finfo(float).tiny)

    def gain(f: Floats) -> np.ndarray:
        return np.where((f >= band_hz[0]) & (f < band_hz[1]), np.interp(f, found.frequency_hz, transfer), 0)

    level = _less_slow(np.where(np.isfinite(x), pair[1], np.nan), round(4 * fs_hz / band_hz[0]))
    return x - _filtered(level, gain, fs_hz, pad_s=4 / band_hz[0])


def _less_slow(x: Floats, samples: int) -> Floats:
    """Less a broken line through its means over so many samples, so that it ends near zero at each gap."""
    out = np.full(x.size, np.nan)
    for start, stop in runs(np.isfinite(x)):
        cuts = np.linspace(start, stop, max((stop - start) // samples, 1) + 1).astype(np.intp)
        means = np.add.reduceat(x[start:stop], cuts[:-1] - start) / np.diff(cuts)
        out[start:stop] = x[start:stop] - np.interp(np.arange(start, stop), (cuts[:-1] + cuts[1:]) / 2, means)
    return out


def _filtered(
    x: Floats, gain_at: Callable[[Floats], np.ndarray], fs_hz: float, *, pad_s: float, rounds: int = 1
) -> Floats:
    count, known = x.shape[-1], np.isfinite(x)
    size = fft.next_fast_len(count + min(round(pad_s * fs_hz), count), real=True)
    gain = gain_at(fft.rfftfreq(size, 1 / fs_hz))
    passed = np.zeros((*x.shape[:-1], size))
    for _ in range(rounds):
        np.copyto(passed[..., :count], x, where=known)
        passed = fft.irfft(fft.rfft(passed) * gain, size)
    return np.where(known, passed[..., :count], np.nan)
