"""ε at a point: from each component and from the structure function, and the choice among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.epsilon import _thresholds as limits
from analysis.epsilon import dissipation as inertial
from analysis.epsilon import structure_function
from analysis.epsilon._point_range import PointRange, point_range
from analysis.epsilon._point_windows import PointWindows, point_windows
from analysis.epsilon.dissipation import Dissipation, Verdict, Window
from analysis.epsilon.response import Response
from analysis.intervals import Estimate, ramp, spanning
from analysis.spectral.spectra import Spectrum

__all__ = ["PointDissipation", "point_dissipation", "point_windows"]

Reason = Literal["told", "only", "least noise", "w bends", "w hidden"]


@dataclass(frozen=True)
class ComponentFit:
    row: int
    windows: list[Window]
    """Without the frequencies of narrow lines and second peaks."""
    spectrum: Spectrum
    """The mean over the windows, at every frequency."""
    range: PointRange
    found: Dissipation | None
    refusal: str = ""
    """Why nothing was `found`, if there is a band."""

    @property
    def constant(self) -> float:
        return inertial.STREAMWISE_CONSTANT if self.row == 0 else inertial.TRANSVERSE_CONSTANT

    @property
    def epsilon(self) -> Estimate:
        return Estimate(math.nan) if self.found is None else self.found.epsilon


@dataclass(frozen=True)
class PointDissipation:
    """Rates are in W/kg, and NaN where there is none."""

    epsilon: Estimate
    """Its interval reaches to every other estimate that disagrees with it."""
    chosen: ComponentFit
    reason: Reason
    fits: dict[int, ComponentFit]
    """By row."""
    by_structure: Estimate
    disagreement: float
    """The greatest ratio between ε and an estimate that differs by more than chance; 1 if none does."""


def point_dissipation(
    series: PointWindows,
    *,
    row: int | None = None,
    band_hz: tuple[float | None, float | None] = (None, None),
    floor: float | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> PointDissipation:
    """The mean ε of a segment, by S(f) = C·ε^⅔·(U/2π)^⅔·f^(−5/3) + noise (McMillan et al. 2016, eq. 20).

    It comes from w, which has the least noise and sway. Near the bed the eddies of w are small, and slow sampling
    may end before its inertial range begins. Then u takes its place, or failing that v.

    Parameters
    ----------
    series : the windows of each component, from `point_windows`.
    row : the component to use, in place of that rule.
    band_hz : either end of the inertial band, or both, set by hand for every component.
    floor : the noise of the component that is used, in (m/s)²/Hz, in place of a fitted one.

    >>> from analysis.synthetic import gaussian_series
    >>> level = 0.5 * (1e-4 * 1.5 / (2 * np.pi)) ** (2 / 3)  # of ε = 1e-4 W/kg in 1.5 m/s
    >>> rng = np.random.default_rng(0)
    >>> u = 1.5 + gaussian_series(lambda f: level * (f**2 + 1e-4) ** (-5 / 6), 57_600, fs_hz=16.0, rng=rng)
    >>> series = point_windows(u[None], [1.5 + 0 * u], None, fs_hz=16.0, filled=u < 0, window_s=300)
    >>> print(f"{point_dissipation(series).epsilon.value:.0e}")
    1e-04
    """
    first = row if row is not None else 2 if 2 in series.windows else min(series.windows)
    if first not in series.windows:
        raise Unsupported(f"The record has no {'uvw'[first]} component that varies.")
    fits = {
        own: _fit(series, own, band_hz, floor if own == first else None, checkpoint) for own in series.windows
    }
    chosen, epsilon = fits[first], fits[first].epsilon
    reason: Reason = "told" if row is not None else "least noise" if first == 2 else "only"
    others = [fit for fit in fits.values() if fit is not chosen and fit.found and _may_replace(fit, chosen)]
    if reason == "least noise" and others:
        other = others[0]
        bend = ramp(chosen.range.octaves, limits.OCTAVES_OF_W)
        gained = ramp(other.range.octaves - chosen.range.octaves, limits.OCTAVES_GAINED)
        trust = (1.0 if any(band_hz) else 1 - (1 - bend) * gained) if chosen.found else 0.0
        epsilon = _between(other.epsilon, epsilon, trust)
        if trust < 0.5:
            chosen, reason = other, "w bends" if bend < 1 else "w hidden"
    by_structure = _by_structure(series, chosen)
    disagreement, own = 1.0, epsilon
    for estimate in (*(fit.epsilon for fit in fits.values()), by_structure):
        if estimate.value > 0 and own.value > 0:
            ratio = (estimate.value / own.value) ** ramp(_distance(own, estimate), limits.DISAGREEMENT)
            epsilon = spanning(epsilon, Estimate(own.value * ratio))
            disagreement = max(disagreement, ratio, 1 / ratio)
    return PointDissipation(epsilon, chosen, reason, fits, by_structure, disagreement)


def rates_between(series: PointWindows, fit: ComponentFit, edges: Ints, *, floor: float | None) -> Floats:
    """ε between each pair of samples in `edges`, from the band and form of the segment's `fit`; NaN without one."""
    rates = np.full(len(edges), np.nan)
    if fit.range.band_hz is not None:
        rows, windows = series.between(fit.row, edges)
        if windows:
            forms = inertial.forms_of(windows, fit.range.response)
            found = inertial.window_estimates(
                windows,
                forms,
                fit.range.band_hz,
                constant=fit.constant,
                floor=floor,
                typical_floor=fit.range.floor,
            )
            rates[rows] = [own.epsilon if own.verdict is Verdict.GOOD else math.nan for own in found]
    return rates


def _fit(
    series: PointWindows,
    row: int,
    band_hz: tuple[float | None, float | None],
    floor: float | None,
    checkpoint: Checkpoint,
) -> ComponentFit:
    windows, spectrum = series.windows[row], series.spectra[row]
    found = point_range(
        spectrum.only(series.kept),
        speed=_typical_speed(windows),
        sampling=series.samplings[row],
        noise_from_hz=series.noise_from_hz[row],
        waves=series.waves,
        floor=floor,
        band_hz=band_hz,
    )
    fit = ComponentFit(row, windows, spectrum, found, None)
    if found.band_hz is None:
        return fit
    try:
        rates = inertial.dissipation(
            windows,
            constant=fit.constant,
            band_hz=found.band_hz,
            floor=floor,
            response=found.response,
            shared_error=math.hypot(found.choice_error, limits.LINE_ERROR if series.has_lines else 0.0),
            typical_floor=found.floor,
            checkpoint=checkpoint,
        )
    except Unsupported as reason:
        return replace(fit, refusal=str(reason))
    return replace(fit, found=rates)


def _typical_speed(windows: Sequence[Window]) -> float:
    return inertial.typical_speed(np.array([window.passing for window in windows if window.swept]))


def _may_replace(other: ComponentFit, first: ComponentFit) -> bool:
    """Sway, noise and a sensor's averaging can feign an inertial range, so the `first` must not contradict it.

    A spectrum that still bends may lie under the inertial range, but not over it. One with no band sets a ceiling.
    """
    level, allowed = other.range.level / other.constant * first.constant, limits.MAX_CONTRADICTION ** (2 / 3)
    if first.found is not None:
        return level > (first.range.level - 2 * first.range.level_error) / allowed
    return level < allowed * (first.range.level + 2 * first.range.level_error)


def _between(one: Estimate, other: Estimate, fraction: float) -> Estimate:
    """So far from `one` to the `other`, in logarithms."""
    if fraction in (0, 1):
        return other if fraction else one
    ends = zip((one.value, one.low, one.high), (other.value, other.low, other.high), strict=True)
    return Estimate(*(a ** (1 - fraction) * b**fraction for a, b in ends))


def _distance(one: Estimate, other: Estimate) -> float:
    """Between their logarithms, over the 95% error of that. One with no interval counts as sure as the other."""
    error = math.log(one.high / one.value)
    other_error = math.log(other.high / other.value) if other.high > 0 else error
    return abs(math.log(other.value / one.value)) / math.hypot(error, other_error)


def _by_structure(series: PointWindows, fit: ComponentFit) -> Estimate:
    """Over the lags of the inertial band (Wiles et al. 2006). A fast peak would rule those, and leaves none."""
    waves, fs_hz = series.waves, series.fs_hz
    frequency = fit.spectrum.frequency_hz
    if fit.found is None or not series.kept[frequency > fit.found.band_hz[0]].all():
        return Estimate(math.nan)
    longest = int(fs_hz / fit.found.band_hz[0] / 4)
    if waves is not None:
        longest = min(longest, int(fs_hz / waves.band_hz[1] / 8))
    lags = np.unique(np.geomspace(2, max(longest, 6), 12).round().astype(int))
    x = np.where(series.filled, np.nan, series.velocity[fit.row])
    swept = [window for window in fit.windows if window.swept]
    squares = structure_function.squared_increments_between(x, np.array([own.samples for own in swept]), lags)
    smooth_terms = 2 if waves is not None and lags.size >= 8 else 1
    levels, fitted = structure_function.two_thirds_fit(lags / fs_hz, squares, smooth_terms=smooth_terms)
    if waves is not None and not structure_function.eddies_lead(lags / fs_hz, levels, fitted):
        return Estimate(math.nan)
    speed = np.array([window.passing for window in swept])
    # The level that the same fit finds in the recorded form allows for the bend and the sampling.
    expected = _unit_structure(fit.range.response, inertial.typical_speed(speed), lags / fs_hz)
    gain = float(structure_function.two_thirds_fit(lags / fs_hz, expected, smooth_terms=smooth_terms)[0])
    if gain < limits.MIN_STRUCTURE_GAIN * structure_function.SPECTRAL_TO_STRUCTURE * (2 * math.pi) ** (2 / 3):
        return Estimate(math.nan)
    return structure_function.epsilon_from_increments(
        levels / (gain * fit.constant * (speed / (2 * math.pi)) ** (2 / 3))
    )


def _unit_structure(response: Response, speed: float, lags_s: Floats) -> Floats:
    """D(τ) = 2∫S(f)·(1 − cos 2πfτ) df, for the recorded spectrum of an inertial range whose level is 1."""
    frequency = np.geomspace(1e-3 / lags_s[-1], response.nyquist_hz, 2000)
    psd = response.forms(frequency, np.array([speed]))[0]
    return np.asarray(
        np.trapezoid(2 * psd * (1 - np.cos(2 * np.pi * np.outer(lags_s, frequency))), frequency)
    )
