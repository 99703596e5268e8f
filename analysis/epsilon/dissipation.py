"""Dissipation rate from the inertial range of a point velocity (McMillan et al. 2016, eqs. 20 to 25)."""

import enum
import math
from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, for_kernel, never_cancel
from analysis.epsilon import _thresholds as limits
from analysis.epsilon.inertial_band import Slope, band_slope, band_slopes, find_band
from analysis.epsilon.response import Response
from analysis.epsilon.segment_mean import segment_mean, with_interval
from analysis.epsilon.sweeping import sweeping
from analysis.gaps import WindowPlacer
from analysis.intervals import Estimate, quick_median
from analysis.spectral.noise import InertialFit, fit_inertial_rows, fit_noise, noise_tail
from analysis.spectral.spectra import Spectrum, welch_at_each

STREAMWISE_CONSTANT = 0.5
TRANSVERSE_CONSTANT = 0.67
UNFILTERED_SHARE, MAX_INTENSITY = limits.UNFILTERED_FRACTION, limits.MAX_INTENSITY
_LIFT = 0.25
"""Of the density at the top of the spectrum: more than the error of a window's floor."""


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
    carried_at: float | None = None
    """Under waves, the steady speed that would raise the inertial range as high as they and the current do."""

    @property
    def passing(self) -> float:
        """The speed that turns frequency into wavenumber."""
        return self.speed if self.carried_at is None else self.carried_at

    @property
    def swept(self) -> bool:
        return self.sigma < limits.MAX_INTENSITY * self.passing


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
    two_thirds: tuple[float, float] = (math.nan, math.nan)
    """ε^⅔ and its standard error. Below the noise it is still given, and may be negative."""


@dataclass(frozen=True)
class Dissipation:
    """`epsilon` is the mean over all the windows."""

    epsilon: Estimate
    band_hz: tuple[float, float]
    level: float
    floor: float
    slope: Slope
    windows: tuple[WindowEstimate, ...]


def epsilon_from_level(level: float, *, speed: float, constant: float) -> float:
    """ε in W/kg, by S(f) = C·ε^⅔·(U/2π)^⅔·f^(−5/3), from the density `level` at 1 Hz in (m/s)²/Hz and U in m/s.

    >>> round(epsilon_from_level(0.5e-4, speed=2 * math.pi, constant=0.5), 9)
    1e-06
    """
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
    """Spectra of `x` (m/s, NaN in gaps) in consecutive windows, with speed and σ from the rows of `horizontal`.

    >>> x = np.random.default_rng(0).standard_normal(4800)
    >>> [own.speed for own in stationary_windows(x, np.full((1, 4800), 2.0), fs_hz=8)]
    [2.0, 2.0]
    """
    placer = WindowPlacer(x, filled, sliding=True)
    span = min(round(window_s * fs_hz), x.size)
    length = 1 << max(5, int(math.log2(max(span / 4.5, 1))))
    while length > 32 and placer.starts(length, length // 2).size * length < placer.samples:
        length //= 2
    starts = placer.starts(length, length // 2)
    # A pause starts a new window; each stretch between pauses is shared out evenly.
    groups = []
    for stretch in np.split(starts, np.flatnonzero(np.diff(starts) > span / 2 + length) + 1):
        if stretch.size >= 3:
            count = max(1, round((stretch[-1] + length - stretch[0]) / span))
            groups += [own for own in np.array_split(stretch, count) if own.size >= 3]
    if not groups:
        raise Unsupported("There are too few unbroken samples for a spectrum. Choose a longer segment.")
    spectra = welch_at_each(x, groups, length, fs_hz=fs_hz, checkpoint=checkpoint)
    edges = np.array([(own[0], own[-1] + length) for own in groups])
    return windows_between(edges, spectra, horizontal, fs_hz=fs_hz)


def windows_between(
    edges: Ints, spectra: list[Spectrum], horizontal: Floats, *, fs_hz: float
) -> list[Window]:
    """From each one's first and last sample (exclusive) and its spectrum, with speed and σ from `horizontal`."""
    flows = _speeds_and_sigmas(for_kernel(horizontal), np.array(edges, np.int64, order="C")).tolist()
    return [
        Window((first + last) / 2 / fs_hz, speed, sigma, spectrum, (first, last))
        for (first, last), (speed, sigma), spectrum in zip(edges.tolist(), flows, spectra, strict=True)
    ]


def speed_and_sigma(horizontal: Floats) -> tuple[float, float]:
    """The mean speed, and σ along the mean flow, of rows with NaN in their gaps."""
    speed, sigma = _speed_and_sigma(for_kernel(horizontal), 0, horizontal.shape[1])
    return speed, sigma


@numba.njit(nogil=True, cache=True)
def _speeds_and_sigmas(horizontal: Floats, edges: Ints) -> Floats:
    found = np.empty((len(edges), 2))
    for row in range(len(edges)):
        found[row, 0], found[row, 1] = _speed_and_sigma(horizontal, edges[row, 0], edges[row, 1])
    return found


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _speed_and_sigma(horizontal: Floats, start: int, stop: int) -> tuple[float, float]:
    first = horizontal[0][start:stop]
    along = np.zeros(first.size)
    count = square = spread = 0.0
    for i in range(first.size):
        count += 0.0 if np.isnan(first[i]) else 1.0
    for row in range(len(horizontal)):
        own, total = horizontal[row][start:stop], 0.0
        for i in range(first.size):
            total += 0.0 if np.isnan(first[i]) else own[i]
        mean = total / count
        square += mean**2
        for i in range(first.size):
            along[i] += mean * (own[i] - mean)
    for i in range(first.size):
        spread += 0.0 if np.isnan(first[i]) else along[i] ** 2
    return math.sqrt(square), math.sqrt(spread / count / square) if square > 0 else math.inf


def carried(window: Window, carrying: Floats, *, component: int, orbital_variance: float) -> Window:
    """The window under waves (Lumley and Terray 1983).

    `carrying` is the velocity of current and waves together over its samples, in m/s, with a row for each
    component, and `orbital_variance` is the waves' part of the window's σ².

    >>> still = Window(0.0, 0.0, 0.3, Spectrum(*np.ones((3, 1))), (0, 2))
    >>> to_and_fro = np.array([[0.3, -0.3], [0.0, 0.0]])
    >>> round(carried(still, to_and_fro, component=0, orbital_variance=0.09).passing, 2)
    0.3
    """
    factor = float(sweeping(carrying, np.eye(len(carrying))[[component]])[0])
    return _swept_by(window, factor, component, orbital_variance)


def _swept_by(window: Window, factor: float, component: int, orbital_variance: float) -> Window:
    """`factor` is the `sweeping` of this component."""
    if not math.isfinite(factor):
        return window
    steady = 1.0 if component == 0 else 4 / 3
    sigma = math.sqrt(max(window.sigma**2 - orbital_variance, 0.0))
    return replace(window, sigma=sigma, carried_at=(factor / steady) ** 1.5)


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
    return pooled_rows(spectra[0].frequency_hz, np.array([spectrum.density for spectrum in spectra]), counts)


def pooled_rows(frequency_hz: Floats, density: Floats, counts: Floats) -> Spectrum:
    """The mean of the rows of `density`, which are each the mean of so many periodograms."""
    parts = density * (counts / counts.sum())[:, None]
    total, some = parts.sum(axis=0), slice(None, None, max(frequency_hz.size // 16, 1))
    # Energetic windows dominate the mean, so it is worth fewer values than their total number.
    weight = quick_median(parts[:, some] / np.maximum(total[some], 1e-300)) + 1e-12
    averaged = weight.sum() ** 2 / np.sum(weight**2 / counts)
    return Spectrum(frequency_hz, total, np.full(total.size, averaged))


def search_band(spectrum: Spectrum, *, floor: float | None = None) -> tuple[float, float] | None:
    """The inertial band in Hz above a given or a fitted noise floor, or None if there is none.

    >>> f = np.arange(1, 256) / 64
    >>> print(search_band(Spectrum(f, np.full(255, 1e-4), np.full(255, 100.0))))
    None
    """
    return find_band(spectrum, floor=fit_noise(spectrum).floor if floor is None else floor)


def typical_speed(speeds: Floats) -> float:
    """That of the windows which make up most of a mean spectrum, since ε grows as the cube of the speed."""
    weights = speeds ** (8 / 3) + 1e-30
    return float((speeds * weights).sum() / weights.sum())


def dissipation(
    windows: list[Window],
    *,
    constant: float,
    band_hz: tuple[float, float],
    floor: float | None = None,
    response: Response | None = None,
    shared_error: float = 0.0,
    typical_floor: float | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> Dissipation:
    """ε in W/kg, in each window and overall, from the level of the spectra in `band_hz` (McMillan et al. 2016).

    `constant` is Kolmogorov's for the component. The noise `floor`, in (m/s)²/Hz, is fitted in each window unless
    given. `response` and `shared_error` are those of `inertial_range`; without them the form is f^(−5/3).
    A window that cannot tell its own floor leans on the `typical_floor` of the segment.

    >>> f = np.arange(1, 256) / 64
    >>> spectrum = Spectrum(f, 0.5e-4 * f ** (-5 / 3) + 1e-5, np.full(255, 9.0))
    >>> window = Window(150.0, 2 * math.pi, 0.1, spectrum, (0, 2400))
    >>> print(f"{dissipation([window], constant=0.5, band_hz=(0.1, 2.0)).epsilon.value:.1e}")
    1.0e-06
    """
    spectrum = mean_spectrum(windows)
    frequency = spectrum.frequency_hz
    band = (frequency >= band_hz[0]) & (frequency <= band_hz[1])
    if band.sum() < 3:
        raise Unsupported(
            f"The band from {band_hz[0]:.3g} to {band_hz[1]:.3g} Hz holds fewer than three frequencies. "
            f"Choose a wider one below {frequency[-1]:.3g} Hz."
        )
    checkpoint()
    estimates = window_estimates(
        windows,
        forms_of(windows, response),
        band_hz,
        constant=constant,
        floor=floor,
        typical_floor=typical_floor,
    )
    checkpoint()
    form = mean_form(windows, response)
    fit = _fit(
        spectrum, spectrum.density[None], spectrum.averaged[None], form[None], band_hz, floor, typical_floor
    )
    overall = InertialFit(*fit[:, 0].tolist())
    levels, errors = np.array([own.two_thirds for own in estimates]).T
    speeds = np.array([window.speed for window in windows])
    epsilon = segment_mean(levels, errors, speeds, shared_error=shared_error)
    if overall.level <= 2 * overall.level_error or math.isnan(epsilon.value):
        raise Unsupported("In this band the turbulence is below the noise.")
    return Dissipation(
        epsilon=epsilon,
        band_hz=band_hz,
        level=overall.level,
        floor=overall.floor,
        slope=band_slope(spectrum, band_hz, level=overall.level, floor=overall.floor, form=form),
        windows=tuple(estimates),
    )


def _fit(
    like: Spectrum,
    density: Floats,
    averaged: Floats,
    forms: Floats,
    band_hz: tuple[float, float],
    floor: float | None,
    typical_floor: float | None = None,
) -> Floats:
    """The fields of `InertialFit` as rows, for spectra at the frequencies of `like`."""
    if floor is None and typical_floor is not None:
        lower = (1 - limits.FLOOR_SCATTER) * typical_floor
        free, held, other = (
            _fit(like, density, averaged, forms, band_hz, own) for own in (None, typical_floor, lower)
        )
        # The level's variances from the floor: if it is taken as typical, and if it is fitted. Each counts inversely.
        if_held, if_free = (other[0] - held[0]) ** 2, np.maximum(free[2] ** 2 - held[2] ** 2, 1e-300)
        weight = if_held / (if_held + if_free)
        return np.array(
            [*(held[:2] + weight * (free[:2] - held[:2])), np.sqrt(held[2] ** 2 + weight * if_free)]
        )
    frequency = like.frequency_hz
    band = (frequency >= band_hz[0]) & (frequency <= band_hz[1])
    is_kept = frequency <= max(limits.UNFILTERED_FRACTION * frequency[-1], frequency[band][-1])
    kept = np.count_nonzero(is_kept)
    # A floor that could not go below zero would be too high on average, and the level too low. So it is lifted.
    lift = np.zeros(len(density))
    if floor is None:
        lift = _LIFT * density[:, :kept][:, -kept // 4 :].mean(axis=1)
    lifted, tail = density[:, :kept] + lift[:, None], noise_tail(like.only(is_kept))
    fits = fit_inertial_rows(lifted, averaged[:, :kept], forms[:, :kept], band[:kept], tail, floor=floor)
    fits[1] = np.maximum(fits[1] - lift, 0.0)
    return fits


def forms_of(windows: list[Window], response: Response | None) -> Floats:
    """The spectrum of each window's turbulence, for a level of 1."""
    frequency = windows[0].spectrum.frequency_hz
    if response is None:
        return np.tile(frequency ** (-5 / 3), (len(windows), 1))
    return response.forms(frequency, np.array([max(window.passing, 1e-3) for window in windows]))


def mean_form(windows: list[Window], response: Response | None) -> Floats:
    """That of `mean_spectrum`."""
    speed = typical_speed(np.array([window.passing for window in windows if window.swept]))
    return np.asarray(forms_of([replace(windows[0], carried_at=speed)], response)[0])


def mean_over_windows(values: Floats, errors: Floats) -> Estimate:
    """The mean of the windows' ε, in order of time, from their values and standard errors in W/kg.

    >>> mean_over_windows(np.array([1.0, 3.0]), np.array([0.1, 0.1])).value
    2.0
    """
    return with_interval(values, errors)


def window_estimate(
    window: Window, form: Floats, band_hz: tuple[float, float], *, constant: float, floor: float | None
) -> WindowEstimate:
    """As `dissipation`, for one window whose turbulence has this `form`."""
    return window_estimates([window], form[None], band_hz, constant=constant, floor=floor)[0]


def window_estimates(
    windows: list[Window],
    forms: Floats,
    band_hz: tuple[float, float],
    *,
    constant: float,
    floor: float | None,
    typical_floor: float | None = None,
) -> list[WindowEstimate]:
    """`window_estimate` for many windows at once, whose spectra have the same frequencies."""
    like = windows[0].spectrum
    density = np.array([window.spectrum.density for window in windows])
    averaged = np.array([window.spectrum.averaged for window in windows])
    fits = _fit(like, density, averaged, forms, band_hz, floor, typical_floor)
    slopes = band_slopes(
        like.frequency_hz, density, averaged, band_hz, levels=fits[0], floors=fits[1], forms=forms
    )
    return [
        _estimate(window, InertialFit(*fit), slope, constant)
        for window, fit, slope in zip(windows, fits.T.tolist(), slopes, strict=True)
    ]


def _estimate(window: Window, fit: InertialFit, slope: Slope, constant: float) -> WindowEstimate:
    no_slope = Slope(math.nan, math.nan)
    if not window.swept:
        return WindowEstimate(window, math.nan, fit.floor, no_slope, Verdict.SLACK)
    unit = constant * (window.passing / (2 * math.pi)) ** (2 / 3)
    two_thirds = fit.level / unit, fit.level_error / unit
    if fit.level <= 2 * fit.level_error:
        return WindowEstimate(window, math.nan, fit.floor, no_slope, Verdict.NOISE, two_thirds=two_thirds)
    epsilon = epsilon_from_level(fit.level, speed=window.passing, constant=constant)
    verdict = Verdict.SLOPE if slope.departs else Verdict.GOOD
    error = 1.5 * epsilon * fit.level_error / fit.level
    return WindowEstimate(window, epsilon, fit.floor, slope, verdict, error, two_thirds)
