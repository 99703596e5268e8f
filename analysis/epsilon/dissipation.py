"""Dissipation rate from the inertial range of a point velocity (McMillan et al. 2016, eqs. 20 to 25)."""

import enum
import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Checkpoint, Floats, Mask, Unsupported, never_cancel
from analysis.epsilon.inertial_band import Slope, band_slope, find_band
from analysis.gaps import WindowPlacer
from analysis.intervals import MIN_GROUPS, Estimate, jackknife, means_without_each
from analysis.spectral.noise import fit_inertial, fit_noise
from analysis.spectral.spectra import Spectrum, welch_at

STREAMWISE_CONSTANT = 0.5
TRANSVERSE_CONSTANT = 0.67
MAX_INTENSITY = 1.0
"""Beyond this σ/U, the mean flow no longer sweeps the eddies past, and frequency does not map to wavenumber."""


class Verdict(enum.Enum):
    GOOD = "good"
    SLOPE = "slope is not -5/3"
    SLACK = "flow too slow"
    NOISE = "below the noise"


@dataclass(frozen=True)
class Window:
    """A stretch short enough to be stationary. `time_s` is its centre, from the start of the series."""

    time_s: float
    speed: float
    sigma: float
    spectrum: Spectrum
    samples: tuple[int, int]

    @property
    def swept(self) -> bool:
        return self.sigma < MAX_INTENSITY * self.speed


@dataclass(frozen=True)
class WindowEstimate:
    """ε in W/kg, NaN where the window supports none."""

    window: Window
    epsilon: float
    floor: float
    slope: Slope
    verdict: Verdict
    error: float = math.nan
    """The standard error of ε from the scatter of the spectrum alone."""


@dataclass(frozen=True)
class Dissipation:
    """`epsilon` is the mean over the windows that gave a number."""

    epsilon: Estimate
    band_hz: tuple[float, float]
    level: float
    floor: float
    slope: Slope
    windows: tuple[WindowEstimate, ...]


def epsilon_from_level(level: float, *, speed: float, constant: float) -> float:
    """Invert S(f) = C·ε^⅔·(U/2π)^⅔·f^(−5/3), given the density `level` at 1 Hz."""
    return float((level / constant) ** 1.5 * 2 * math.pi / speed)


def stationary_windows(
    x: Floats,
    horizontal: Floats,
    *,
    fs_hz: float,
    window_s: float = 300.0,
    filled: Mask | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> list[Window]:
    """Spectra of `x` in consecutive windows, with speed and σ from the rows of `horizontal`."""
    placer = WindowPlacer(x, filled)
    span = min(round(window_s * fs_hz), x.size)
    length = 1 << max(5, int(math.log2(max(span / 4.5, 1))))
    while length > 32 and placer.starts(length, length // 2).size * length < placer.samples:
        length //= 2
    starts = placer.starts(length, length // 2)
    # A pause starts a new window; each stretch between pauses is shared out evenly.
    windows = []
    for stretch in np.split(starts, np.flatnonzero(np.diff(starts) > span / 2 + length) + 1):
        if stretch.size < 3:
            continue
        count = max(1, round((stretch[-1] + length - stretch[0]) / span))
        for own in np.array_split(stretch, count):
            if own.size < 3:
                continue
            flow = horizontal[:, own[0] : own[-1] + length]
            mean = np.nanmean(flow, axis=1)
            speed = float(np.linalg.norm(mean))
            sigma = float(np.nanstd(mean @ flow)) / speed if speed > 0 else math.inf
            spectrum = welch_at(x, own, length, fs_hz=fs_hz, checkpoint=checkpoint)
            windows.append(
                Window(
                    float(own[0] + own[-1] + length) / 2 / fs_hz,
                    speed,
                    sigma,
                    spectrum,
                    (own[0], own[-1] + length),
                )
            )
    if not windows:
        raise Unsupported("There are too few unbroken samples for a spectrum. Choose a longer segment.")
    return windows


def mean_spectrum(windows: list[Window]) -> Spectrum:
    """The mean spectrum of the windows in which the flow is fast enough."""
    spectra = [window.spectrum for window in windows if window.swept]
    if not spectra:
        raise Unsupported(
            "The mean flow is too weak beside its fluctuations (σ exceeds U) to carry eddies past the "
            "sensor, so frequency cannot be turned into wavenumber."
        )
    return pooled(spectra)


def pooled(spectra: list[Spectrum]) -> Spectrum:
    """The mean of spectra at the same frequencies."""
    counts = np.array([spectrum.averaged[0] for spectrum in spectra])
    parts = np.array([spectrum.density for spectrum in spectra]) * (counts / counts.sum())[:, None]
    # Energetic windows dominate the mean, so it is worth fewer values than their total number.
    weight = np.median(parts / np.maximum(parts.sum(axis=0), 1e-300), axis=1) + 1e-12
    averaged = weight.sum() ** 2 / np.sum(weight**2 / counts)
    return Spectrum(spectra[0].frequency_hz, parts.sum(axis=0), np.full(parts.shape[1], averaged))


def search_band(spectrum: Spectrum, *, floor: float | None = None) -> tuple[float, float] | None:
    """The inertial band in Hz above a given or a fitted noise floor, or None if there is none."""
    return find_band(spectrum, floor=fit_noise(spectrum).floor if floor is None else floor)


def dissipation(
    windows: list[Window],
    *,
    constant: float,
    band_hz: tuple[float, float],
    floor: float | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> Dissipation:
    """ε in each window and overall. The noise floor is fitted in each window unless given."""
    spectrum = mean_spectrum(windows)
    band = (spectrum.frequency_hz >= band_hz[0]) & (spectrum.frequency_hz <= band_hz[1])
    if band.sum() < 3:
        raise Unsupported(
            f"The band from {band_hz[0]:.3g} to {band_hz[1]:.3g} Hz holds fewer than three frequencies. "
            f"Choose a wider one below {spectrum.frequency_hz[-1]:.3g} Hz."
        )
    estimates = []
    for window in windows:
        checkpoint()
        estimates.append(_estimate(window, band, band_hz, constant, floor))
    values = np.array([e.epsilon for e in estimates if math.isfinite(e.epsilon)])
    if values.size == 0:
        raise Unsupported("In this band the turbulence is below the noise in every window.")
    overall = fit_inertial(spectrum, band, floor=floor)
    return Dissipation(
        epsilon=mean_over_windows(values, np.array([e.error for e in estimates if math.isfinite(e.epsilon)])),
        band_hz=band_hz,
        level=overall.level,
        floor=overall.floor,
        slope=band_slope(spectrum, band_hz, level=overall.level, floor=overall.floor),
        windows=tuple(estimates),
    )


def mean_over_windows(values: Floats, errors: Floats) -> Estimate:
    """With too few windows for a jackknife, the error is the larger of their scatter and the spectra's own."""
    mean = float(values.mean())
    if values.size >= MIN_GROUPS:
        return jackknife(mean, means_without_each(values, np.ones(values.size)), positive=True)
    scatter = float(values.std(ddof=1)) / math.sqrt(values.size) if values.size > 1 else 0.0
    reach = math.exp(1.96 * max(scatter, float(np.linalg.norm(errors)) / values.size) / mean)
    return Estimate(mean, mean / reach, mean * reach)


def _estimate(
    window: Window, band: Mask, band_hz: tuple[float, float], constant: float, floor: float | None
) -> WindowEstimate:
    fit = fit_inertial(window.spectrum, band, floor=floor)
    if not window.swept or fit.level <= 2 * fit.level_error:
        verdict = Verdict.NOISE if window.swept else Verdict.SLACK
        return WindowEstimate(window, math.nan, fit.floor, Slope(math.nan, math.nan), verdict)
    slope = band_slope(window.spectrum, band_hz, level=fit.level, floor=fit.floor)
    epsilon = epsilon_from_level(fit.level, speed=window.speed, constant=constant)
    return WindowEstimate(
        window,
        epsilon,
        fit.floor,
        slope,
        Verdict.SLOPE if slope.departs else Verdict.GOOD,
        1.5 * epsilon * fit.level_error / fit.level,
    )
