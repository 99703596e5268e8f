"""Fitting S(f) = C·(εU/2π)^⅔·f^(−5/3) + noise to a profiler's spectra (McMillan et al. 2016, eqs. 23 to 35)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri

from analysis.contract import Floats, Mask
from analysis.epsilon.inertial_band import MAX_SLOPE_DEPARTURE, find_band
from analysis.intervals import Estimate
from analysis.spectral.noise import noise_tail
from analysis.spectral.spectra import Spectrum, log_binned

Method = Literal["least_squares", "integral"]
FOLDS = (0, 1, 3, 63)
MOST_SCATTER = 0.1
"""Eq. 24."""
MOST_ALIASED = 0.08
WAVE_HZ = (0.04, 0.5)
HANN_CORRELATION = 1.94
"""Neighbouring frequencies under a Hann window are correlated, which nearly doubles the variance of a sum."""


def folded(frequency_hz: Floats, *, nyquist_hz: float, folds: int) -> Floats:
    """f^(−5/3) and what `folds` folds about the Nyquist frequency add to it (eqs. 32 and 33)."""
    m = np.arange(folds + 1)[:, None]
    return np.asarray(
        (np.where(m % 2, (m + 1) * nyquist_hz - frequency_hz, m * nyquist_hz + frequency_hz) ** (-5 / 3)).sum(
            axis=0
        )
    )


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


def _joint(spectrum: Spectrum, form: Floats, used: Mask, floor: float | None) -> tuple[float, float, float]:
    """The level and floor of greatest likelihood, and the deviance left."""
    density, form = spectrum.density[used], form[used]
    level, noise = float(np.mean(density / form)) / 2, float(density.min()) / 2 if floor is None else floor
    for _ in range(8):
        weight = 1 / (level * form + noise)
        if floor is None:
            noise = max(
                float(np.linalg.lstsq(np.array([form * weight, weight]).T, density * weight)[0][1]), 1e-15
            )
        level = max(float((form * weight**2) @ (density - noise) / np.sum((form * weight) ** 2)), 1e-30)
    ratio = density / (level * form + noise)
    return level, noise, float(2 * spectrum.averaged[used] @ (ratio - 1 - np.log(ratio)) / HANN_CORRELATION)


def shape_of(
    spectrum: Spectrum,
    *,
    nyquist_hz: float,
    method: Method,
    floor: float | None = None,
    trust_floor: bool = False,
    band_hz: tuple[float | None, float | None] = (None, None),
) -> Shape:
    """The noise, aliasing and inertial band of a well-averaged spectrum.

    A `floor` from slack water is used unless the spectrum contradicts it, as it does where the noise
    grows with the speed. With `trust_floor` it is used regardless.
    """
    frequency = spectrum.frequency_hz
    forms = [folded(frequency, nyquist_hz=nyquist_hz, folds=folds) for folds in FOLDS]
    # Waves would pass for turbulence, so the noise is found above them if the rate allows.
    upper = frequency >= min(max(nyquist_hz / 8, 0.25), nyquist_hz / 3)

    def best(held: float | None) -> tuple[int, float, float, float]:
        fits = [(i, *_joint(spectrum, form, upper, held)) for i, form in enumerate(forms)]
        return min(fits, key=lambda fit: fit[3] + (2 if fit[0] else 0))

    index, level, noise, deviance = best(None)
    given = False
    if floor is not None:
        held = best(floor)
        tail = noise_tail(spectrum)
        misfit = abs(np.mean(spectrum.density[tail] / (held[1] * forms[held[0]][tail] + floor)) - 1)
        if given := trust_floor or held[3] < deviance + 8 or (misfit < 0.02 and abs(floor / noise - 1) < 0.1):
            index, level, noise, _ = held
    plain = forms[0]
    unfolded = Spectrum(
        frequency, np.maximum(spectrum.density - level * (forms[index] - plain), 1e-30), spectrum.averaged
    )
    searched = (None if all(band_hz) else find_band(unfolded, floor=noise)) or (math.inf, 0.0)
    if searched[1] > 6 * searched[0]:
        # The search tolerates the start of the roll-off at the largest eddies, where a wide band need not go.
        searched = 2 * searched[0], searched[1]
    band = (frequency >= (band_hz[0] or searched[0])) & (frequency <= (band_hz[1] or searched[1]))
    if (
        method == "integral"
        and not band_hz[1]
        and (clear := band & (forms[index] < (1 + MOST_ALIASED) * plain)).sum() >= 3
    ):
        band = clear
    band &= band.sum() >= 3
    form = forms[index] if method == "least_squares" else plain
    if band.any():
        if not given:
            _, noise, _ = _joint(
                spectrum, forms[index], band | (noise_tail(spectrum) & (frequency > frequency[band][0])), None
            )
        level = max(float(np.mean((spectrum.density - noise)[band] / forms[index][band])), 0.0)
    # Eq. 34 weights each frequency alike, which lets the lowest few decide. These are its likelihood weights.
    weights = band * (form / (level * form + noise) ** 2 if method == "least_squares" else 1 / form)
    waves = _waves(spectrum, level * forms[index] + noise)
    return Shape(form, noise, FOLDS[index], given, band, weights / (weights @ form or 1), waves)


def _waves(spectrum: Spectrum, model: Floats) -> tuple[float, float] | None:
    """Where, among the frequencies of surface waves, the spectrum rises above the fit and above lower ones."""
    ratio = log_binned(
        Spectrum(spectrum.frequency_hz, spectrum.density / model, spectrum.averaged), per_decade=12
    )
    least = np.minimum.accumulate(np.maximum(ratio.density * (1 + 2 * ratio.relative_error), 1))
    raised = ratio.density * (1 - 2.5 * ratio.relative_error) > 1.5 * least
    at = ratio.frequency_hz[raised & (ratio.frequency_hz >= WAVE_HZ[0]) & (ratio.frequency_hz <= WAVE_HZ[1])]
    return (float(at[0] / 1.1), float(at[-1] * 1.1)) if at.size else None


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
        if not self.significant:
            return Estimate(math.nan)
        freedom, epsilon = 2 * (self.value / self.error) ** 2, (self.value / unit) ** 1.5
        return Estimate(
            epsilon, *(epsilon * float(freedom / chdtri(freedom, p)) ** 1.5 for p in (0.025, 0.975))
        )


def unit_level(constant: float, speed: float) -> float:
    return float(constant * (speed / (2 * math.pi)) ** (2 / 3))


def level_of(spectrum: Spectrum, *, form: Floats, floor: Floats | float, weights: Floats) -> Level:
    """The two flags are raised only beyond what sampling error would give, which for one window is much."""
    band = weights > 0
    if not band.any():
        return Level(math.nan, math.nan, math.nan, math.nan, "no inertial band")
    value = float(weights @ (spectrum.density - floor))
    model = max(value, 0.0) * form + floor
    error = math.sqrt(HANN_CORRELATION * float(np.sum((weights * model) ** 2 / spectrum.averaged)))
    if not value > 2 * error:
        return Level(value, error, math.nan, math.nan, "below the noise")
    turbulence = value * form[band]
    excess = log_binned(
        Spectrum(
            spectrum.frequency_hz[band],
            (spectrum.density - floor)[band] / turbulence,
            spectrum.averaged[band] * (turbulence / model[band]) ** 2,
        ),
        per_decade=12,
    )
    count, weight = excess.density.size, excess.averaged
    x = np.log(excess.frequency_hz) - np.average(np.log(excess.frequency_hz), weights=weight)
    y = excess.density - np.average(excess.density, weights=weight)
    spread = max(float(weight @ x**2), 1e-12)
    scatter, alpha = math.sqrt(float(weight @ y**2 / weight.sum())), float(weight @ (x * y)) / spread
    chance = float(chdtri(max(count - 1, 1), 0.025) / weight.sum())
    verdict = "good"
    if abs(alpha) > MAX_SLOPE_DEPARTURE + 2 / math.sqrt(spread):
        verdict = "slope is not -5/3"
    elif scatter**2 > MOST_SCATTER**2 + chance:
        verdict = "uneven in the band"
    return Level(value, error, scatter, alpha, verdict)
