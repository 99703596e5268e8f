"""From a shear probe's signal to its spectrum: spikes, vibration and the probe's own size."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.contract import Floats
from analysis.gaps import running_mean
from analysis.spectral.spectra import taper

MOST_PASSES = 10
PROBE_CPM, MOST_CPM = 48.0, 150.0
"""Where a probe's response has halved (Macoun and Lueck 2004), and beyond which it cannot be corrected."""


def despiked(shear: Floats, *, fs_hz: float, threshold: float = 8.0) -> tuple[Floats, float, int]:
    """The signal with its collisions replaced by the local mean, the share replaced, and the passes made.

    A spike stands `threshold` times above the mean magnitude of the second around it. The probe rings after
    a collision, so 20 ms before it and 40 ms after it go too.
    """
    x, changed = np.array(shear, np.float64), np.zeros(shear.size, bool)
    from scipy import signal  # slow to import

    high, low = (signal.butter(1, 0.5, kind, fs=fs_hz) for kind in ("highpass", "lowpass"))
    pad = min(round(fs_hz), x.size - 1)
    for passes in range(MOST_PASSES):
        magnitude = np.abs(signal.filtfilt(*high, x, padtype="even", padlen=pad))
        spikes = np.flatnonzero(
            magnitude > threshold * signal.filtfilt(*low, magnitude, padtype="even", padlen=pad)
        )
        if spikes.size == 0:
            return x, float(changed.mean()), passes
        bad = np.zeros(x.size, bool)
        bad[
            np.clip(spikes[:, None] + np.arange(-round(0.02 * fs_hz), round(0.04 * fs_hz) + 1), 0, x.size - 1)
        ] = True
        x[bad] = np.nan_to_num(running_mean(np.where(bad, np.nan, x), round(fs_hz))[bad])
        changed |= bad
    return x, float(changed.mean()), MOST_PASSES


def clean_spectra(
    shear: Floats, vibration: Floats, *, fs_hz: float, length: int
) -> tuple[Floats, Floats, float]:
    """Frequencies, each probe's density less all that is coherent with the vibration, and the periodograms left.

    This is Goodman, Levine and Lueck 2006. By chance each sensor also removes one periodogram's worth of real
    shear, which is restored.
    """
    starts = np.arange(0, shear.shape[1] - length + 1, length // 2)
    vibration = vibration[np.ptp(vibration, axis=1) > 0][: max(starts.size - 3, 0)]
    blocks = sliding_window_view(np.concatenate((shear, vibration)), length, axis=1)[:, starts].astype(
        np.float64
    )
    ramp, window = np.linspace(-1, 1, length), taper(length)
    blocks -= blocks.mean(axis=-1, keepdims=True) + (blocks @ ramp / (ramp @ ramp))[..., None] * ramp
    transform = fft.rfft(blocks * window)[..., 1:-1].transpose(2, 1, 0)
    own, shaking = transform[..., : len(shear)], transform[..., len(shear) :]
    if len(vibration):
        basis = np.linalg.qr(shaking)[0]
        own = own - basis @ (basis.conj().transpose(0, 2, 1) @ own)
    left = starts.size - 1.02 * len(vibration)
    density = (own.real**2 + own.imag**2).sum(axis=1).T * 2 / (fs_hz * float(window @ window) * left)
    return fft.rfftfreq(length, 1 / fs_hz)[1:-1], density, left


def in_wavenumber(frequency_hz: Floats, density: Floats, *, speed: float) -> tuple[Floats, Floats]:
    """By Taylor's hypothesis, in cycles per metre, and corrected for the size of the probe."""
    k = frequency_hz / speed
    return k, density * speed * (1 + (np.minimum(k, MOST_CPM) / PROBE_CPM) ** 2)
