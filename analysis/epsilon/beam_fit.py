"""Fitting S(f) = C·(εU/2π)^⅔·f^(−5/3) + noise to a profiler's spectra (McMillan et al. 2016, eqs. 23 to 35)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal

import numba
import numpy as np
from scipy.special import chdtri

from analysis.contract import Floats, Ints, Mask
from analysis.epsilon.inertial_band import HANN_CORRELATION, MAX_SLOPE_DEPARTURE, PER_DECADE
from analysis.epsilon.inertial_range import fit_levels, inertial_range
from analysis.epsilon.response import ALL_FOLDS, NEAR_FOLDS, Response, beam_responses, cell_response, roll_off
from analysis.epsilon.sweeping import Waves
from analysis.intervals import Estimate
from analysis.spectral.noise import noise_tail
from analysis.spectral.spectra import Spectrum, log_binned

Method = Literal["least_squares", "integral"]
FOLDS = (0, 1, NEAR_FOLDS, ALL_FOLDS)
MOST_SCATTER = 0.1
"""Eq. 24."""
MOST_ALIASED = 0.04
"""The integral method keeps to where aliasing adds less than this share."""
WAVE_HZ = (0.04, 0.5)
LEAST_HUMP = 1.5
"""Waves raise the spectrum to at least this many times that of the turbulence and noise."""
_RAISED = 1.1
_TAIL = 1.2
"""Over this ratio of frequencies, the f^(−5) tail of the waves falls from a tenth of the turbulence to a twentieth."""
BELOW_NOISE, NO_BAND = "below the noise", "no inertial band"


def folded(frequency_hz: Floats, *, nyquist_hz: float, folds: int) -> Floats:
    """f^(−5/3) and what `folds` folds about the Nyquist frequency add to it (eqs. 32 and 33).

    >>> folded(np.array([1.0]), nyquist_hz=1.0, folds=1)
    array([2.])
    """
    m = np.arange(folds + 1)[:, None]
    sources = np.where(m % 2, (m + 1) * nyquist_hz - frequency_hz, m * nyquist_hz + frequency_hz)
    return np.asarray((sources ** (-5 / 3)).sum(axis=0))


@dataclass(frozen=True)
class Shape:
    """What all the windows at one height share. `band` is empty where no part of the spectrum is inertial."""

    form: Floats
    """The spectrum of the turbulence, for a level of 1."""
    floor: float
    folds: int
    floor_is_given: bool
    band: Mask
    weights: Floats
    """The level is the sum of S − floor with these weights."""
    waves_hz: tuple[float, float] | None
    response: Response = Response(1.0)  # noqa: RUF009
    """With its folds, whichever the method."""
    shared_error: float = 0.0
    fitted: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """The frequencies that tell the floor: the band and the tail above it."""


def shape_of(
    spectrum: Spectrum,
    *,
    nyquist_hz: float,
    method: Method,
    floor: float | None = None,
    trust_floor: bool = False,
    band_hz: tuple[float | None, float | None] = (None, None),
    responses: Sequence[Response] = (),
    speed: float = 1.0,
    waves: Waves | None = None,
) -> Shape:
    """The noise, aliasing and inertial band of a well-averaged spectrum, and the weights of a `method`.

    The other parameters are those of `inertial_range`. Without `responses`, cells are taken as points and the
    waves are looked for here.

    >>> f = np.arange(1, 64) / 64
    >>> made = Spectrum(f, 3e-4 * f ** (-5 / 3) + 1e-3, np.full(63, 900.0))
    >>> print(f"{shape_of(made, nyquist_hz=1.0, method='least_squares').floor:.0e}")
    1e-03
    """
    if not responses:
        responses, waves = beam_responses(nyquist_hz, cell_m=0.0, cosine=0.0), waves or wave_hump(spectrum)
    found = inertial_range(
        spectrum, responses, speed=speed, waves=waves, floor=floor, trust_floor=trust_floor, band_hz=band_hz
    )
    form, band = found.form, found.band
    if method == "integral":
        form = replace(found.response, folds=0).forms(spectrum.frequency_hz, np.array([speed]))[0]
        clear = band & (found.form < (1 + MOST_ALIASED) * form)
        if not band_hz[1] and clear.sum() >= 3:
            band = clear
    return Shape(
        form,
        found.floor,
        found.response.folds,
        found.floor_is_given,
        band,
        weights_of(form, found.level * form + found.floor, band, method),
        waves.band_hz if waves else None,
        found.response,
        found.shared_error,
        found.fitted,
    )


def weights_of(form: Floats, model: Floats, band: Mask, method: Method) -> Floats:
    """Along the last axis, for a spectrum that is expected to be `model`.

    Eq. 34 weights each frequency alike, which lets the lowest few decide. These are its likelihood weights.
    """
    weights = np.where(band, form / (model + 1e-30) ** 2 if method == "least_squares" else 1 / form, 0.0)
    return np.asarray(weights / np.maximum((weights * form).sum(axis=-1, keepdims=True), 1e-300))


def wave_hump(spectrum: Spectrum, known: Waves | None = None, *, cell_s: float = 0.0) -> Waves | None:
    """Where, among the frequencies of surface waves, a spectrum stands above any that turbulence and noise give.

    The tallest bins are left out one by one, until a spectrum of turbulence and a floor pass through the rest.
    Waves that are `known` from elsewhere, as from the pressure, count as soon as they show at all. `cell_s` is the
    time in which the flow travels the length of a cell, which may steepen the spectrum.

    >>> f = np.arange(1, 64) / 64
    >>> density = 3e-4 * f ** (-5 / 3) + 1e-3 + 0.1 * np.exp(-(((f - 0.2) / 0.03) ** 2))
    >>> round(wave_hump(Spectrum(f, density, np.full(63, 900.0))).peak_hz, 1)
    0.2
    """
    binned = log_binned(spectrum, per_decade=2 * PER_DECADE)
    frequency, error = binned.frequency_hz, binned.relative_error
    corners = np.append(0.0, np.geomspace(frequency[0], frequency[-1] / 4, 8))[:, None]
    # In a shear the bend is much broader than von Kármán's, and would otherwise stand out as a hump.
    bends = roll_off(frequency, corners), 1 / (1 + (corners / frequency) ** (4 / 3))
    forms = frequency ** (-5 / 3) * np.concatenate(bends)
    smoothed = forms * cell_response(2 * np.pi * frequency * max(cell_s, 1e-6), cosine=0.0)
    forms = np.concatenate((forms, smoothed))
    possible = (frequency >= WAVE_HZ[0]) & ~(noise_tail(binned) & (frequency > 2 * WAVE_HZ[1]))
    possible[-1] = False
    expected = np.zeros(frequency.size, bool)
    if known is not None:
        expected = (frequency >= known.band_hz[0]) & (frequency <= known.band_hz[1])
    if np.count_nonzero(~expected) < 4:
        return known
    left_out, ratio = expected.copy(), np.ones(frequency.size)
    while np.count_nonzero(~left_out) >= 4:
        level, floor, deviance = fit_levels(binned, forms, ~left_out)
        best = deviance.argmin()
        ratio = binned.density / (level[best] * forms[best] + floor[best])
        high = possible & ~left_out & (ratio > _RAISED + 2 * error)
        if not high.any():
            break
        left_out |= high
    excess = np.where(
        left_out & ((frequency <= WAVE_HZ[1]) | expected), binned.density * (1 - 1 / ratio), 0.0
    )
    least_ratio = ratio * (1 - 2.5 * error)
    # Turbulence only falls with frequency, so waves that nothing else shows must also make the spectrum rise.
    rises = binned.density * (1 - 2 * error) > np.minimum.accumulate(binned.density * (1 + 2 * error))
    tall = np.where(expected, least_ratio > _RAISED, (least_ratio > LEAST_HUMP) & rises)
    if not excess[tall].any():
        return None
    first = last = peak = int(np.where(tall, excess, 0).argmax())
    while first > 0 and ratio[first - 1] > _RAISED:
        first -= 1
    while last + 1 < frequency.size and ratio[last + 1] > _RAISED + error[last + 1]:
        last += 1
    margin = spectrum.frequency_hz[0] / 2
    return Waves(
        (float(frequency[first] - margin), float(frequency[last] * _TAIL + margin)), float(frequency[peak])
    )


@dataclass(frozen=True)
class Level:
    """The density of the turbulence at 1 Hz, which noise can make negative, and D's two measures of error."""

    value: float
    error: float
    scatter: float
    """σ_X/⟨X⟩ of eq. 24."""
    alpha: float
    """How far the slope is from −5/3, as in eq. 25."""
    verdict: str

    @property
    def significant(self) -> bool:
        return self.value > 2 * self.error

    def epsilon(self, unit: float) -> Estimate:
        """With its χ² interval. `unit` is the level that ε = 1 W/kg would give."""
        return Estimate(*rates_of(np.array([self.value]), np.array([self.error]), unit)[:, 0].tolist())


def rates_of(
    levels: Floats, errors: Floats, unit: Floats | float, *, other_error: Floats | float = 0.0
) -> Floats:
    """Three rows in W/kg: ε and the ends of its χ² interval, or NaN where a level is under twice its error.

    `unit` is the level that 1 W/kg would give, and `other_error` is a relative error beside the spectrum's.

    >>> rates_of(np.array([4.0]), np.array([0.4]), 1.0).round().ravel()
    array([ 8.,  6., 11.])
    """
    levels = np.where(levels > 2 * errors, levels, np.nan)
    freedom = 2 / np.clip((errors / levels) ** 2 + other_error**2, 1e-12, 0.25)
    # Wilson and Hilferty's cube, which for 8 degrees of freedom or more is within 2% of the quantile.
    spread = 2 / (9 * freedom)
    ends = (1 - spread + np.array([[1.96], [-1.96]]) * np.sqrt(spread)) ** -4.5
    return np.asarray((levels / unit) ** 1.5 * np.vstack((np.ones(levels.size), ends)))


def unit_level(constant: float, speed: float) -> float:
    """The density at 1 Hz, in (m/s)²/Hz, of turbulence with ε = 1 W/kg that passes at `speed` in m/s."""
    return float(constant * (speed / (2 * math.pi)) ** (2 / 3))


def level_of(spectrum: Spectrum, *, form: Floats, floor: Floats | float, weights: Floats) -> Level:
    """The level of S − `floor` = level·`form`, as the sum with `weights`, and the flags of eqs. 24 and 25.

    The flags are raised only beyond what sampling error would give, which for one window is much.

    >>> f = np.arange(1.0, 21)
    >>> level = level_of(Spectrum(f, 3 / f + 1, np.full(20, 50.0)), form=1 / f, floor=1.0, weights=f / 20)
    >>> round(level.value, 3), level.verdict
    (3.0, 'good')
    """
    rows = (np.atleast_2d(x) for x in (spectrum.density, spectrum.averaged, form, floor, weights))
    return levels_of(spectrum.frequency_hz, *rows)[0]


def levels_of(
    frequency_hz: Floats, density: Floats, averaged: Floats, form: Floats, floor: Floats, weights: Floats
) -> list[Level]:
    """As `level_of`, for each row of `density`. The other arrays are broadcast against it."""
    if not (weights > 0).any():
        return [Level(math.nan, math.nan, math.nan, math.nan, NO_BAND) for _ in density]
    rows = np.empty((5, *density.shape))
    for row, x in zip(rows, (density, averaged, form, floor, weights), strict=True):
        row[:] = x
    bins = np.floor(np.log10(frequency_hz) * PER_DECADE + 1e-9).astype(np.int64)
    value, error, scatter, alpha, alpha_error, count, weight = _levels(
        np.log(frequency_hz), bins - bins[0], *rows
    )
    chance = _chance_limits(int(bins[-1] - bins[0] + 1))[np.fmax(count - 1, 0).astype(int)] / weight
    verdicts = np.full(value.size, "good", object)
    verdicts[scatter**2 > MOST_SCATTER**2 + chance] = "uneven in the band"
    verdicts[np.abs(alpha) > MAX_SLOPE_DEPARTURE + 2 * alpha_error] = "slope is not -5/3"
    verdicts[~(value > 2 * error)] = BELOW_NOISE
    return list(map(Level, *(column.tolist() for column in (value, error, scatter, alpha, verdicts))))


@cache
def _chance_limits(count: int) -> Floats:
    """The χ² that chance exceeds once in forty, by its degrees of freedom."""
    return np.asarray(chdtri(np.arange(count).clip(1), 0.025))


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _levels(
    log_hz: Floats,
    bins: Ints,
    density: Floats,
    averaged: Floats,
    form: Floats,
    floor: Floats,
    weights: Floats,
) -> Floats:
    """By row: the level and its error, the scatter, α and its error, the bins in the band and their weight."""
    found = np.full((7, len(density)), np.nan)
    for row in range(len(density)):
        value = variance = 0.0
        for i in range(log_hz.size):
            value += weights[row, i] * (density[row, i] - floor[row, i])
        # For each logarithmic bin: its count, and its sums of ln f, of the compensated spectrum and of weight.
        sums = np.zeros((bins[-1] + 1, 4))
        for i in range(log_hz.size):
            if weights[row, i] > 0:
                turbulence = max(value, 0.0) * form[row, i]
                model = turbulence + floor[row, i]
                variance += HANN_CORRELATION * (weights[row, i] * model) ** 2 / averaged[row, i]
                sums[bins[i], 0] += 1
                sums[bins[i], 1] += log_hz[i]
                sums[bins[i], 2] += (density[row, i] - floor[row, i]) / turbulence
                sums[bins[i], 3] += averaged[row, i] * (turbulence / model) ** 2
        found[0, row], found[1, row] = value, math.sqrt(variance)
        if not value > 2 * found[1, row]:
            continue
        count = total = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
        for own in sums:
            n = own[0]
            if n > 0:
                # As in `log_binned`, neighbouring frequencies are correlated by 4/9 and 1/36.
                weight = own[3] / (1 + (8 / 9 * (n - 1) + max(n - 2, 0) / 18) / n)
                x, y = own[1] / n, own[2] / n
                count += 1
                total += weight
                sum_x += weight * x
                sum_y += weight * y
                sum_xx += weight * x * x
                sum_xy += weight * x * y
                sum_yy += weight * y * y
        spread = max(sum_xx - sum_x**2 / total, 1e-12)
        found[2, row] = math.sqrt(max(sum_yy / total - (sum_y / total) ** 2, 0.0))
        found[3, row] = (sum_xy - sum_x * sum_y / total) / spread
        found[4, row], found[5, row], found[6, row] = spread**-0.5, count, total
    return found
