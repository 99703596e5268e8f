"""Spectral kurtosis and skewness (Cheng, Neary and Chamorro 2025, §3.1)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, Mask, Unsupported, never_cancel
from analysis.gaps import WindowPlacer, running_mean
from analysis.spectra import periodograms, taper

GAUSSIAN_KURTOSIS = 2.0
GAUSSIAN_SKEWNESS = math.gamma(2.5)
MIN_WINDOWS = 30
MIN_LENGTH = 16
ENVELOPE_S = 300.0


@dataclass(frozen=True)
class SpectralMoments:
    """Normalised moments of |X| against frequency."""

    frequency_hz: Floats
    kurtosis: Floats
    skewness: Floats
    steady_kurtosis: Floats
    """Kurtosis once the slow growth and decay of the turbulence is divided out."""
    windows: int

    @property
    def kurtosis_margin(self) -> float:
        """Half the width of the band that holds 95% of a Gaussian signal's values, at 75% overlap."""
        return 1.96 * 2.45 / math.sqrt(self.windows)

    @property
    def skewness_margin(self) -> float:
        return 1.96 * 0.63 / math.sqrt(self.windows)


def spectral_moments(
    x: Floats,
    *,
    fs_hz: float,
    window_s: float = 16.0,
    filled: Mask | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> SpectralMoments:
    """K = ⟨|X|⁴⟩/⟨|X|²⟩² and S = ⟨|X|³⟩/⟨|X|²⟩^1.5 over Hamming windows that overlap by 75%.

    The two frequencies at each end are left out: there X is real or nearly so, and K tends to 3.
    """
    length = 4 * round(window_s * fs_hz / 4)
    if length < MIN_LENGTH:
        raise Unsupported(
            f"A window of {window_s:g} s holds under {MIN_LENGTH} samples at this rate. "
            f"Set it to at least {MIN_LENGTH / fs_hz:g} s."
        )
    starts = WindowPlacer(x, filled).starts(length, length // 4)
    if starts.size < MIN_WINDOWS:
        raise Unsupported(
            f"Only {starts.size} unbroken windows of {window_s:g} s fit, and {MIN_WINDOWS} are needed. "
            "Choose a longer segment or a shorter window."
        )
    window = taper(length, hamming=True)
    sums = np.zeros((5, length // 2 - 3))
    # Groups of windows short enough that the tide hardly changes within one.
    per_group = max(MIN_WINDOWS, round(ENVELOPE_S * fs_hz / (length // 4)))
    for group in np.array_split(starts, max(1, starts.size // per_group)):
        batches = periodograms(x, group, window, fs_hz=fs_hz, checkpoint=checkpoint)
        power = np.concatenate(list(batches))[:, 2:-2]
        second, fourth = power.sum(axis=0), (power * power).sum(axis=0)
        # Each frequency has its own envelope, since noise does not follow the tide. Pooling with its
        # neighbours keeps a frequency from being divided by its own chance excess.
        level = np.maximum(running_mean(second, 17) / group.size, 1e-150)
        sums += (second, (power * np.sqrt(power)).sum(axis=0), fourth, second / level, fourth / level**2)
    second, third, fourth, steady_second, steady_fourth = sums / starts.size
    if not (second > 1e-100).all():
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    return SpectralMoments(
        frequency_hz=fft.rfftfreq(length, 1 / fs_hz)[2:-2],
        kurtosis=fourth / second**2,
        skewness=third / second**1.5,
        steady_kurtosis=steady_fourth / steady_second**2,
        windows=starts.size,
    )
