"""Wave height, period and direction from pressure and velocity, on a current."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis import gaps
from analysis._released import keep_released_names
from analysis.contract import Floats, Mask, Unsupported
from analysis.intervals import Estimate, jackknife
from analysis.waves import dispersion
from analysis.waves.sea_state_spectra import WindowSpectra, smoothed, wave_band

__all__ = ["SeaState", "sea_state"]

_MIN_RESPONSE = 0.1
"""Waves whose pressure at the sensor is a smaller share of that at the surface are not taken from it."""
_MIN_CLEAR_RESPONSE = 0.02
"""The same near the peak in a weak current, which neither makes pressure of its own nor shifts the wavenumber."""
BELOW_HARMONICS = 1.6
"""Times the frequency of the pressure's peak. Bound harmonics, above this, reach deeper than linear waves."""
_MAX_SPEED_RATIO = 0.1
"""The current over the group speed at which an error of a tenth in the current changes faint waves by 5%."""
TAIL_FROM = 0.8
"""The tail is fitted from this share of the cut-off frequency upward."""
PEAK_WIDTH = 1.15
"""Above this many times its frequency, the enhancement of a JONSWAP peak has died away."""
_MAX_STEP = 3.0
"""The tail starts at most this many times above the last three bins, so a sea that has died away gets none."""
_TAIL_RELATIVE_ERROR = 0.15
"""The standard error granted to the tail's variance: about the step between an f⁻⁴ and an f⁻⁵ fall, halved."""
_MAX_TAIL_FRACTION = 0.4
"""With more of the variance than this in the tail, the height would be a guess."""
_MAX_WINDOW_TAIL_FRACTION = 0.6
"""The same for one window, whose share scatters more."""
SPEED_RATIOS = (0.4, 3.0)
"""Measured orbital speed over that which the pressure implies. Outside this, the pressure is not that of waves."""
HIGHEST_SENSOR_M = 300.0
TAIL_TO = 5.0
"""The tail ends at this many times the peak frequency, about where a wave buoy's spectrum does."""
DIRECTION_HZ = 0.03
DIRECTION_WINDOWS = 5
"""The direction that meets the current is a mean over this band and this many windows."""
PEAK_REACH = 0.2
"""A peak takes in the frequencies within this share of its highest point."""
PEAK_POWER = 4
"""The power of the spectrum that weights the peak frequency (Young 1995)."""


class NoWaves(Unsupported):
    """The pressure is calm, or swings for another reason."""


@dataclass(frozen=True)
class Series:
    """One value for each window. In a calm one, the periods and the direction are NaN."""

    height_m: Floats
    peak_period_s: Floats
    mean_period_s: Floats
    energy_period_s: Floats
    direction_deg: Floats
    orbital_velocity: Floats


@dataclass(frozen=True)
class SeaState:
    """Of the spectrum averaged over all the windows."""

    height_m: Estimate
    """Hm0."""
    peak_period_s: Estimate
    mean_period_s: Estimate
    """Tm02."""
    energy_period_s: Estimate
    direction_deg: Estimate
    """Where the waves come from, clockwise from the second level axis."""
    orbital_velocity: Estimate
    """The rms of the level velocity, in m/s."""
    tail_share: float
    """Of the variance, above the cut-off."""
    cut_off_hz: float
    frequency_hz: Floats
    density: Floats
    """Of the surface, in m²/Hz, with its tail."""
    seen: Floats
    """The same without the tail."""
    windows: Series


@dataclass(frozen=True)
class _Seen:
    """The wave band of each window, less the noise."""

    spectra: WindowSpectra
    band: Mask
    pressure: Floats
    following: Floats
    """The current along the waves' travel, if they all went the mean way of their frequency."""
    forward: Floats
    """The cospectrum of pressure with the velocity that way."""

    @classmethod
    def of(cls, spectra: WindowSpectra) -> "_Seen":
        band = wave_band(spectra)
        if not band.any():
            raise NoWaves("The pressure shows no waves.")
        # Eddies swamp the direction of small waves in any one window.
        in_phase = smoothed(spectra.in_phase, DIRECTION_HZ)[..., band]
        towards = gaps.running_mean(in_phase.T, DIRECTION_WINDOWS).T
        towards = towards / np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-30)
        following = np.einsum("wi,wif->wf", spectra.current, towards)
        forward = (spectra.in_phase[..., band] * towards).sum(axis=1)
        return cls(spectra, band, spectra.pressure[:, band] - spectra.noise[:, None], following, forward)

    @property
    def frequency_hz(self) -> Floats:
        return self.spectra.frequency_hz[self.band]

    def spread(self, values: Floats) -> Floats:
        """From the band to every frequency, with zeros around it."""
        full = np.zeros((*values.shape[:-1], self.band.size))
        full[..., self.band] = values
        return full

    def depth_m(self, height_m: float) -> Floats:
        return self.spectra.head_m[:, None] + height_m

    def wavenumber(self, height_m: float, focus: Floats | float = 1.0) -> Floats:
        current = focus * self.following
        return dispersion.wavenumber(self.frequency_hz, depth_m=self.depth_m(height_m), current=current)

    def speed_per_head(self, k: Floats, height_m: float, velocity_m: Floats | float) -> Floats:
        """The level orbital speed at the second height, for each metre of pressure at the first; 0 if blocked."""
        beside = dispersion.GRAVITY * k / dispersion.intrinsic_frequency(k, depth_m=self.depth_m(height_m))
        rise = _log_cosh(k * velocity_m) - _log_cosh(k * height_m)
        return np.nan_to_num(beside * np.exp(np.minimum(rise, -math.log(_MIN_CLEAR_RESPONSE))))

    def least_response(self, k: Floats, height_m: float) -> Floats:
        """For each window and frequency."""
        spectra = self.spectra
        pressure = smoothed(spectra.mean(self.pressure))
        near_peak = self.frequency_hz < BELOW_HARMONICS * self.frequency_hz[pressure.argmax()]
        current = np.linalg.norm(spectra.current, axis=1, keepdims=True)
        weak = current < _MAX_SPEED_RATIO * dispersion.group_speed(k, depth_m=self.depth_m(height_m))
        return np.where(near_peak & weak, _MIN_CLEAR_RESPONSE, _MIN_RESPONSE)


def sensor_height(spectra: WindowSpectra) -> float:
    """The height in metres above the bed at which pressure and vertical velocity were both measured.

    The bed flattens the orbits: their height over their length is tanh kz. Above about a quarter of a
    wavelength they are round, and then the result is only a height that is far enough up.
    """
    seen = _Seen.of(spectra)
    measured = abs(float(spectra.mean(spectra.quadrature[:, seen.band]).sum()))
    low, high = 0.1, HIGHEST_SENSOR_M
    while high > 1.02 * low:
        height_m = math.sqrt(low * high)
        k = seen.wavenumber(height_m)
        ratio = seen.speed_per_head(k, height_m, height_m) * np.tanh(k * height_m)
        if spectra.mean(np.nan_to_num(ratio) * seen.pressure).sum() > measured:
            high = height_m
        else:
            low = height_m
    return low


def sea_state(
    spectra: WindowSpectra,
    *,
    height_m: float,
    velocity_height_m: float | None = None,
    least_response: float | None = None,
) -> SeaState:
    """Return the waves' height, periods and direction, by linear theory on each window's current (Smith 2002).

    The surface's spectrum is the pressure's over K², with K = cosh kz / cosh kh, and Hm0 = 4√m₀. Where K is too
    small, it is continued with the shape of Pierson and Moskowitz (1964). Raises Unsupported if there are no waves,
    or if the sensor is too deep to see them.

    Parameters
    ----------
    spectra : from `window_spectra`.
    height_m : z, of the pressure sensor above the bed.
    velocity_height_m : that of the velocity, if it differs.
    least_response : the least K that is used; by default 0.1, or 0.02 where that is safe.

    >>> from analysis.waves.sea_state_spectra import window_spectra
    >>> wave = 0.1 * np.sin(2 * np.pi * np.arange(4096) / 40)  # 10 s long and 0.2 m high, just under the surface
    >>> spectra = window_spectra(0.01 + wave, np.outer([1.0, 0, 0], wave), fs_hz=4)
    >>> found = sea_state(spectra, height_m=10)
    >>> round(found.height_m.value, 2), round(found.peak_period_s.value), round(found.direction_deg.value)
    (0.28, 10, 270)
    """
    seen = _Seen.of(spectra)
    depth_m = seen.depth_m(height_m)
    place_m = np.minimum(height_m if velocity_height_m is None else velocity_height_m, depth_m)
    implied = seen.speed_per_head(seen.wavenumber(height_m), height_m, place_m)
    _check_speeds(seen, implied)
    # Spread waves feel less of the current than if they all went one way, and move the water less that way.
    focus = np.clip(_ratio(seen.forward, implied * seen.pressure), 0, 1)
    k = seen.wavenumber(height_m, focus)
    least = seen.least_response(k, height_m) if least_response is None else least_response
    response = np.nan_to_num(dispersion.pressure_response(k, depth_m=depth_m, height_m=height_m))
    reached = np.logical_and.accumulate(response >= least, axis=1)
    gain = np.where(reached, np.maximum(response, least) ** -2, 0)
    speed = np.nan_to_num(dispersion.orbital_response(k, depth_m=depth_m, height_m=place_m)[0])
    surface, orbital = seen.spread(gain * seen.pressure), seen.spread(gain * seen.pressure * speed**2)
    travel = seen.spread(spectra.in_phase[..., seen.band] * (gain / np.maximum(implied, 1e-3))[:, None])
    cut_off_hz = seen.frequency_hz[np.maximum(reached.sum(axis=1) - 1, 0)]
    following = focus * _ratio(seen.following, np.ones(reached.shape), reached)
    fitted, tail = _tail(spectra, surface, cut_off_hz, following)
    density = surface + tail
    variance = spectra.integral(density)
    if variance <= 0 or spectra.integral(tail) > _MAX_TAIL_FRACTION * variance:
        raise Unsupported(_too_deep(float(spectra.mean(cut_off_hz))))
    tail_share = spectra.integral(tail) / variance
    # The tail scatters with the bins that it was fitted to.
    behind_tail = np.where(fitted, surface, 0)
    scatter = _error(spectra, surface + behind_tail * _ratio(tail, behind_tail))
    parts = np.concatenate((density[:, None], travel), axis=1)
    peak, mean, energy, direction = _overall(spectra, parts, tail)
    return SeaState(
        height_m=_root(16 * variance, math.hypot(scatter, _TAIL_RELATIVE_ERROR * tail_share)),
        peak_period_s=peak,
        mean_period_s=mean,
        energy_period_s=energy,
        direction_deg=direction,
        orbital_velocity=_root(spectra.integral(orbital), _error(spectra, orbital)),
        tail_share=tail_share,
        cut_off_hz=float(np.average(cut_off_hz, weights=np.maximum(density.sum(axis=1), 0))),
        frequency_hz=spectra.frequency_hz,
        density=spectra.mean(density),
        seen=spectra.mean(surface),
        windows=_series(seen, parts, tail, orbital),
    )


def _log_cosh(x: Floats) -> Floats:
    return np.asarray(x + np.log1p(np.exp(-2 * x)) - math.log(2))


def _ratio(above: Floats, below: Floats, where: Mask | bool = True) -> Floats:
    """Of two sums over frequency, as a column; 0 where the second is not positive."""
    total = below.sum(axis=1, keepdims=True, where=where)
    return np.asarray(above.sum(axis=1, keepdims=True, where=where) / np.where(total > 0, total, np.inf))


def _too_deep(cut_off_hz: float) -> str:
    return (
        f"The sensor is too deep for these waves: only those longer than {1 / cut_off_hz:.2g} s reach it, and "
        "much of the sea is shorter. Measuring it takes a sensor nearer the surface."
    )


def _check_speeds(seen: _Seen, implied: Floats) -> None:
    spectra = seen.spectra
    level = float(spectra.mean(spectra.level[:, seen.band]).sum())
    expected = float(spectra.mean(implied**2 * seen.pressure).sum())
    if level == 0 or expected <= 0:
        return
    ratio = float(spectra.mean(seen.forward).sum() / spectra.mean(implied * seen.pressure).sum())
    if ratio > SPEED_RATIOS[1] or math.sqrt(level / expected) < SPEED_RATIOS[0]:
        raise NoWaves(
            "The pressure swings, but the water does not move with it as it would under waves. "
            "A mooring that sways or heaves does this."
        )


def _tail(
    spectra: WindowSpectra, surface: Floats, cut_off_hz: Floats, following: Floats
) -> tuple[Mask, Floats]:
    """The bins that each window's tail is fitted to, and the tail, which ends where the current blocks it."""
    frequency, cut_off = np.maximum(spectra.frequency_hz, spectra.step_hz), cut_off_hz[:, None]
    peak = np.fmin(_peak_hz(frequency, surface)[:, None], TAIL_FROM * cut_off)
    shape = (peak / frequency) ** 5 * np.exp(-1.25 * (peak / frequency) ** 4)
    fitted = (frequency >= np.maximum(TAIL_FROM * cut_off, PEAK_WIDTH * peak)) & (frequency <= cut_off)
    last = fitted & (frequency > cut_off - 2.5 * spectra.step_hz)
    ceiling = _MAX_STEP * _ratio(surface, shape, last)
    level = np.maximum(np.minimum(_ratio(surface, shape, fitted), ceiling), 0)
    blocked = 8 * np.pi * frequency * -following > dispersion.GRAVITY
    beyond = (frequency > cut_off) & (frequency < TAIL_TO * peak) & ~blocked
    return fitted, np.where(beyond, level * shape, 0)


def _peak_hz(frequency_hz: Floats, density: Floats) -> Floats:
    """The weighted centre of the highest peak alone, so that two peaks do not give the trough between them."""
    even = np.maximum(smoothed(density), 0)
    highest = frequency_hz[even.argmax(axis=-1)][..., None]
    near = np.abs(frequency_hz - highest) <= PEAK_REACH * highest
    weights = np.where(near, np.maximum(density, 0) ** PEAK_POWER, 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(weights @ frequency_hz / weights.sum(axis=-1))


def _shape_of(frequency_hz: Floats, parts: Floats) -> Floats:
    """Peak, mean and energy period and direction, from the surface's spectrum and its two directed parts."""
    frequency, density = frequency_hz[1:], parts[..., 0, 1:]
    first, second = np.moveaxis(parts[..., 1:, :].sum(axis=-1), -1, 0)
    direction = np.where(np.hypot(first, second) > 0, np.degrees(np.arctan2(-first, -second)) % 360, np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        total = density.sum(axis=-1)
        periods = np.sqrt(total / (density @ frequency**2)), density @ (1 / frequency) / total
        return np.array([1 / _peak_hz(frequency, density), *periods, direction])


def _overall(spectra: WindowSpectra, parts: Floats, tail: Floats) -> list[Estimate]:
    """`_shape_of` the mean over the windows, with intervals from leaving out each window in turn.

    They are widened for the doubt about the tail, and that of the peak period for the spectrum's resolution.
    """
    weighted = parts * (spectra.seconds / spectra.seconds.sum())[:, None, None]
    total = weighted.sum(axis=0)
    whole, without = _shape_of(spectra.frequency_hz, total), _shape_of(spectra.frequency_hz, total - weighted)
    without[3] = whole[3] + (without[3] - whole[3] + 180) % 360 - 180
    total[0] += 2 * _TAIL_RELATIVE_ERROR * spectra.mean(tail)
    model_errors = _shape_of(spectra.frequency_hz, total) - whole
    model_errors[0] = whole[0] ** 2 * spectra.step_hz / 2
    estimates = []
    for value, others, model_error in zip(whole.tolist(), without, model_errors, strict=True):
        reach = math.hypot(jackknife(value, others).high - value, model_error)
        estimates.append(Estimate(value, value - reach, value + reach))
    return estimates


def _series(seen: _Seen, parts: Floats, tail: Floats, orbital: Floats) -> Series:
    spectra = seen.spectra
    variance = np.maximum(parts[:, 0].sum(axis=1), 0)
    calm = seen.pressure.mean(axis=1) < spectra.noise
    hidden = ~calm & (tail.sum(axis=1) > _MAX_WINDOW_TAIL_FRACTION * variance)
    peak, mean, energy, direction = np.where(calm | hidden, np.nan, _shape_of(spectra.frequency_hz, parts))
    height = np.where(hidden, np.nan, 4 * np.sqrt(variance * spectra.step_hz))
    speed = np.sqrt(np.maximum(orbital.sum(axis=1), 0) * spectra.step_hz)
    return Series(height, peak, mean, energy, direction, speed)


def _error(spectra: WindowSpectra, density: Floats) -> float:
    """The relative standard error of the variance under Gaussian spectra: ∫S² df / T, for each window."""
    squares = (density**2).sum(axis=1) / (1 + 1 / spectra.pieces) * spectra.step_hz
    shares = spectra.seconds / spectra.seconds.sum()
    variance = spectra.integral(density)
    return math.sqrt(shares**2 @ (squares / spectra.worth_s)) / variance if variance > 0 else math.nan


def _root(square: float, relative_error: float) -> Estimate:
    value = math.sqrt(max(square, 0))
    reach = math.exp(relative_error / 2 * float(stdtrit(max(2 / relative_error**2, 1), 0.975)))
    return Estimate(value, value / reach, value * reach)


keep_released_names(__name__)
