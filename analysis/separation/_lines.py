"""Narrow lines that move through the spectrum, as the passing of a turbine's blades does with the tide.

In the mean spectrum such a line is a wide hump. In each window it is narrow, and is taken out there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.special import fdtri

from analysis.contract import Floats, Mask
from analysis.gaps import running_mean, runs
from analysis.separation import _thresholds as limits
from analysis.separation.band import Band
from analysis.separation.cospectra import Cospectra
from analysis.separation.model import TINY
from analysis.spectral.spectra import log_bins, periodograms, taper

_REACH, _SIDE = 2, 3
"""In bins: from a line's middle to its edge, and the width of each side that it is compared with."""
_FIRST = 21
"""From this frequency of a window on, a side lies beyond the leakage of the line."""


@dataclass(frozen=True)
class MovingLines:
    velocity: Floats
    """Of the lines alone, in m/s, with the shape of the rows that they were found in."""
    bands_hz: tuple[Band, ...]
    """The frequencies through which each moves."""


def moving_lines(rows: Floats, found: Cospectra, *, fs_hz: float) -> MovingLines | None:
    """Those in `rows` (series by samples, m/s, NaN in gaps), sought in the windows of their cospectra."""
    frequency = fft.rfftfreq(found.length, 1 / fs_hz)[_FIRST:-1]
    if found.centres.size < limits.MIN_LINE_WINDOWS or frequency.size < 2 * _FIRST:
        return None
    bins, starts = log_bins(frequency, limits.LINE_BINS_PER_DECADE), found.centres - found.length // 2
    whitened = np.zeros((starts.size, bins.starts.size))
    for x in rows:
        batches = periodograms(x, starts, taper(found.length), fs_hz=fs_hz, single=True)
        power = np.concatenate([bins.means(batch[:, _FIRST:-1]) for batch in batches])
        usual = np.median(sliding_window_view(np.pad(power.mean(axis=0), 7, "edge"), 15), axis=1)
        whitened += power / np.maximum(usual, TINY)
    contrast, freedom = _contrast(whitened), 2 * len(rows) * bins.counts / bins.overlap

    def beyond(chance: float) -> Mask:
        return np.asarray(
            contrast > np.maximum(fdtri(freedom, _SIDE * freedom, 1 - chance), limits.MIN_LINE_CONTRAST)
        )

    sure, bands_hz, travelled = beyond(limits.FALSE_ALARM), [], np.zeros(bins.starts.size, bool)
    for first, stop in runs(_widened(np.asarray(sure.any(axis=0)), _REACH)):
        windows, at = np.nonzero(sure[:, first:stop])
        at_hz = bins.frequency_hz[first + at]
        slow_hz, fast_hz = np.percentile(at_hz, [10, 90])
        if np.unique(windows).size >= limits.MIN_LINE_WINDOWS and fast_hz > limits.MIN_LINE_TRAVEL * slow_hz:
            bands_hz.append((float(at_hz.min()), float(at_hz.max())))
            travelled[first:stop] = True
    if not bands_hz:
        return None
    # Once a line is known to be there, a weaker sign of it will do.
    cells = _widened(beyond(100 * limits.FALSE_ALARM) & travelled, _REACH)
    notches = np.pad(np.repeat(cells, bins.counts, axis=1), ((0, 0), (_FIRST, 1)))
    return MovingLines(_in_notches(rows, notches, found), tuple(bands_hz))


def _contrast(power: Floats) -> Floats:
    """Each bin over the higher of its two sides."""
    padded = np.pad(power, ((0, 0), (_REACH + _SIDE, _REACH + _SIDE)), "reflect")
    sides = sum(padded[:, own : own + padded.shape[1] - _SIDE + 1] for own in range(_SIDE)) / _SIDE
    sides = np.asarray(sides)
    return np.asarray(
        power / np.maximum(np.maximum(sides[:, : power.shape[1]], sides[:, -power.shape[1] :]), TINY)
    )


def _widened(mask: Mask, reach: int) -> Mask:
    """Along the last axis."""
    padded = np.pad(mask, [(0, 0)] * (mask.ndim - 1) + [(reach, reach)])
    return np.asarray(sliding_window_view(padded, 2 * reach + 1, axis=-1).any(axis=-1))


def _in_notches(rows: Floats, notches: Mask, found: Cospectra) -> Floats:
    """What stands above the spectrum beside each notch, added up over Hann windows that overlap by half."""
    length, half, window = found.length, found.length // 2, taper(found.length)
    lines = np.where(np.isfinite(rows), 0.0, np.nan)
    for start, stop in runs(np.isfinite(rows[0])):
        padded = np.pad(rows[:, start:stop], ((0, 0), (half, length)))
        summed = np.zeros_like(padded)
        for first in range(0, stop - start + half, half):
            distance = np.abs(found.centres - (start + first))
            own = notches[distance <= max(distance.min(), half)].any(axis=0)
            if own.any():
                transform = fft.rfft(padded[:, first : first + length] * window)
                summed[:, first : first + length] += fft.irfft(
                    transform * _excess(np.abs(transform) ** 2, own)
                )
        lines[:, start:stop] = summed[:, half : half + stop - start]
    return lines


def _excess(power: Floats, notches: Mask) -> Floats:
    """The fraction of each amplitude to take away, so that what is left has the power of the two sides."""
    fraction = np.zeros_like(power)
    for first, stop in runs(notches):
        side = max((stop - first) // 2, 4)
        below, above = (
            np.maximum(power[:, own].mean(axis=1, keepdims=True), TINY)
            for own in (slice(max(first - side, 1), first), slice(stop, stop + side))
        )
        beneath = below * (above / below) ** np.linspace(0.25, 0.75, stop - first)
        smooth = np.maximum(running_mean(power[:, first:stop], max(side // 4, 5)), TINY)
        fraction[:, first:stop] = np.where(smooth > 2 * beneath, 1 - np.sqrt(beneath / smooth), 0)
    return fraction
