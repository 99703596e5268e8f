"""The spectra of each component at a point, window by window, with the speed at which the eddies pass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, never_cancel
from analysis.epsilon import _thresholds as limits
from analysis.epsilon import dissipation as inertial
from analysis.epsilon.dissipation import Window
from analysis.epsilon.sweeping import Waves, sweeping
from analysis.gaps import WindowPlacer, block_means, finite_std
from analysis.separation.parts import Split
from analysis.separation.series import low_passed
from analysis.spectral._sampling import Sampling
from analysis.spectral.spectra import Spectrum, welch_at_each


@dataclass(frozen=True)
class PointWindows:
    """Dictionaries are by row, and leave out a component that never varies."""

    fs_hz: float
    velocity: Floats
    """Without the lines that move."""
    filled: Mask
    carrying: Floats | None
    """Under waves: the tide, and all up to the top of their band."""
    waves: Waves | None
    kept: Mask
    """The frequencies that are clear of every peak but the waves'."""
    windows: dict[int, list[Window]]
    """With spectra at the frequencies `kept`."""
    spectra: dict[int, Spectrum]
    """The mean of each, at every frequency."""
    samplings: dict[int, Sampling]
    noise_from_hz: dict[int, float]
    parts: Split | None

    @property
    def has_lines(self) -> bool:
        """Whether narrow lines or second peaks were taken out."""
        return not self.kept.all() or (self.parts is not None and self.parts.lines is not None)

    def between(self, row: int, edges: Ints) -> tuple[list[int], list[Window]]:
        """Those pairs of samples in `edges` that hold a spectrum, and their windows."""
        x, length = self.velocity[row], 2 * (self.kept.size + 1)
        placer = WindowPlacer(x, self.filled, sliding=True)
        starts = [placer.starts_within(first, last, length, length // 2) for first, last in edges.tolist()]
        held = [pair for pair, own in enumerate(starts) if own.size]
        if not held:
            return [], []
        spectra = welch_at_each(x, [starts[pair] for pair in held], length, fs_hz=self.fs_hz)
        spectra = [spectrum.only(self.kept) for spectrum in spectra]
        windows = inertial.windows_between(edges[held], spectra, self.velocity[:2], fs_hz=self.fs_hz)
        return held, [_carried(own, self.velocity, self.carrying, self.fs_hz)[0][row] for own in windows]


def point_windows(
    velocity: Floats,
    tide: Sequence[Floats],
    parts: Split | None,
    *,
    fs_hz: float,
    filled: Mask,
    window_s: float,
    checkpoint: Checkpoint = never_cancel,
) -> PointWindows:
    """Cut a segment into windows in which the flow is steady.

    Parameters
    ----------
    velocity : rows u, v and w, or the first of them, in m/s with NaN in gaps.
    tide : the trend of each.
    parts : the split of what that leaves, which knows the peaks and the lines.
    fs_hz : the sampling rate.
    filled : the samples that were not measured.
    window_s : the length of a window.
    """
    if parts is not None and parts.lines is not None:
        velocity = velocity - parts.lines.velocity
    rows = [row for row, x in enumerate(velocity) if finite_std(x) > 0]
    if not rows:
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    first = inertial.stationary_windows(
        velocity[rows[0]], velocity[:2], fs_hz=fs_hz, window_s=window_s, filled=filled, checkpoint=checkpoint
    )
    frequency = first[0].spectrum.frequency_hz
    waves, kept = _waves_and_clear(parts, frequency)
    carrying = None
    if parts is not None and waves is not None:
        carrying = np.array(tide) + low_passed(parts.rows, waves.band_hz[1], fs_hz=fs_hz)
    carried, orbital = zip(*(_carried(window, velocity, carrying, fs_hz) for window in first), strict=True)
    if waves is not None:
        current = max(float(np.mean([window.speed**2 for window in first])), 1e-12)
        waves = replace(waves, orbital_share=math.sqrt(np.mean(orbital) / current))
    placer, length = WindowPlacer(velocity[rows[0]], filled, sliding=True), 2 * (frequency.size + 1)
    starts = placer.starts(length, length // 2)
    groups = [starts[(starts >= own.samples[0]) & (starts + length <= own.samples[1])] for own in first]
    windows, spectra = {}, {}
    for row in rows:
        each = [window.spectrum for window in first]
        if row != rows[0]:
            each = welch_at_each(velocity[row], groups, length, fs_hz=fs_hz, checkpoint=checkpoint)
        own = [
            replace(by_row[row], spectrum=spectrum) for by_row, spectrum in zip(carried, each, strict=True)
        ]
        spectra[row] = inertial.mean_spectrum(own)
        windows[row] = own if kept.all() else [replace(one, spectrum=one.spectrum.only(kept)) for one in own]
    samplings, noise_from_hz = dict.fromkeys(rows, Sampling(fs_hz)), dict.fromkeys(rows, math.inf)
    if parts is not None and parts.has_spectra:
        samplings = {row: parts.models[row].sampling for row in rows}
        noise_from_hz = {row: parts.noise_from_hz(row) for row in rows}
    return PointWindows(
        fs_hz, velocity, filled, carrying, waves, kept, windows, spectra, samplings, noise_from_hz, parts
    )


def _waves_and_clear(parts: Split | None, frequency_hz: Floats) -> tuple[Waves | None, Mask]:
    """The strongest peak, with those that touch it, carries the eddies. No peak is inertial, whatever it is."""
    kept = np.ones(frequency_hz.size, bool)
    if parts is None or not parts.peaks:
        return None, kept
    main = max(parts.peaks, key=lambda peak: peak.variance_fraction)
    low, high = main.band_hz
    for peak in (*parts.peaks, *parts.peaks[::-1]):
        if peak.band_hz[0] <= high and peak.band_hz[1] >= low:
            low, high = min(low, peak.band_hz[0]), max(high, peak.band_hz[1])
    # A line shakes too little, and too fast, to carry anything.
    is_line = main.kind == "line" and main.peak_hz > frequency_hz[-1] / 20 and main.variance_fraction < 0.5
    for peak in parts.peaks:
        if is_line or not low <= peak.peak_hz <= high:
            skirt = limits.LINE_SKIRT if peak.kind == "line" else 1.0
            kept &= (frequency_hz < peak.band_hz[0] / skirt) | (frequency_hz > peak.band_hz[1] * skirt)
    kept[0] = True  # it tells the length of the windows
    return None if is_line else Waves((low, high), main.peak_hz), kept


def _carried(
    window: Window, velocity: Floats, carrying: Floats | None, fs_hz: float
) -> tuple[list[Window], float]:
    """The window as each component sees it, and the variance of what carries its eddies.

    Waves carry the small eddies, and in a very turbulent flow so do the large ones (Lumley and Terray 1983).
    """
    own, variances = slice(*window.samples), np.zeros(1)
    if carrying is not None:
        moving = carrying[:, own]
        variances = np.nanvar(moving, axis=1)
    elif window.swept and window.sigma > limits.CARRYING_FRACTION * window.speed:
        moving = block_means(velocity[:, own], math.ceil(fs_hz))
    else:
        return [window] * len(velocity), 0.0
    factors, orbital = sweeping(moving, np.eye(len(moving))).tolist(), float(variances[:2].sum())
    by_row = [inertial._swept_by(window, factor, row, orbital) for row, factor in enumerate(factors)]
    return by_row, float(variances.sum())
