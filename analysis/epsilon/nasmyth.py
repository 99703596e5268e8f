"""Dissipation rate from a spectrum of shear (McMillan et al. 2016, eqs. 5 to 7 and 27). k is in cycles per metre."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.intervals import Estimate

__all__ = ["ShearFit", "fit_shear"]

FIT_ABOVE = 2e-5
"""W/kg. Above this the probe misses the dissipation range, and the inertial range is fitted."""
INERTIAL_END, MOST_VARIANCE = 0.02, 0.12
"""In ηk: the end of the inertial range, and where 95% of the variance has been reached."""
FEWEST_WAVENUMBERS = 4
_SCALED = np.concatenate(([0.0], np.geomspace(1e-7, 10, 1500)))


def viscosity(temperature_c: Floats | float) -> Floats:
    """Kinematic, of sea water, in m²/s: 1.36×10⁻⁶ at 10 °C, which is assumed where the temperature is unknown.

    >>> print(f"{viscosity(20.0):.2e}")
    1.06e-06
    """
    t = np.where((np.asarray(temperature_c) > -3) & (np.asarray(temperature_c) < 40), temperature_c, 10.0)
    return np.asarray(1.83e-6 / (1 + 0.0325 * t + 0.00021 * t**2))


def kolmogorov_scale(epsilon: float, nu: float) -> float:
    """η in m, from ε in W/kg and the viscosity in m²/s (eq. 7)."""
    return float((nu**3 / epsilon) ** 0.25)


def nasmyth(k_cpm: Floats, epsilon: float, nu: float) -> Floats:
    """In s⁻²/cpm. The argument is ηk; with the 2π that the paper prints, the integral would be 0.159 ε.

    >>> k = np.arange(0.05, 2000, 0.1)
    >>> round(float(7.5 * 1.3e-6 * nasmyth(k, 1e-6, 1.3e-6).sum() * 0.1 / 1e-6), 2)
    1.0
    """
    scaled = k_cpm * kolmogorov_scale(epsilon, nu)
    return np.asarray((epsilon**3 / nu) ** 0.25 * 8.05 * np.cbrt(scaled) / (1 + (20.6 * scaled) ** 3.715))


_CUMULATIVE = np.concatenate(
    ([0.0], np.cumsum(7.5 * np.diff(_SCALED) * nasmyth((_SCALED[1:] + _SCALED[:-1]) / 2, 1, 1)))
)


def variance_resolved(k_max_cpm: float, epsilon: float, nu: float) -> float:
    """The share of the variance of Nasmyth's spectrum that lies below a wavenumber."""
    return float(np.interp(k_max_cpm * kolmogorov_scale(epsilon, nu), _SCALED, _CUMULATIVE))


@dataclass(frozen=True)
class ShearFit:
    epsilon: Estimate
    k_max_cpm: float
    fitted: bool
    """Whether the inertial range was fitted, as opposed to the spectrum integrated."""
    mad: float
    """Eq. 27."""
    merit: float
    """The mean departure from Nasmyth's form in logarithms, over what chance gives 97.5% of the time."""
    resolved: float


def fit_shear(
    k_cpm: Floats,
    density: Floats,
    *,
    nu: float,
    limit_cpm: float,
    periodograms: float,
    rng: np.random.Generator,
    resamples: int = 1000,
) -> ShearFit | None:
    """Return ε in W/kg from a shear probe's spectrum, or None if that is unusable.

    ε = 7.5ν·∫Ψ dk, with Nasmyth's spectrum for the part that is not resolved. The lowest wavenumber is left out,
    because detrending and the motion of the body bias it.

    Parameters
    ----------
    k_cpm : the wavenumbers.
    density : Ψ, the PSD of shear, in s⁻²/cpm.
    nu : ν, the viscosity, in m²/s.
    limit_cpm : the highest wavenumber that may be used.
    periodograms : the number that were averaged, less the vibration sensors.
    rng, resamples : the generator and the number of draws for the interval.

    >>> k, rng = np.arange(1.0, 150), np.random.default_rng(0)
    >>> fit = fit_shear(k, nasmyth(k, 3e-7, 1.3e-6), nu=1.3e-6, limit_cpm=150, periodograms=100, rng=rng)
    >>> print(f"{fit.epsilon.value:.1e}")
    3.0e-07
    """
    usable = np.flatnonzero((k_cpm > 0) & (k_cpm <= limit_cpm) & (density > 0) & np.isfinite(density))[1:]
    if usable.size < FEWEST_WAVENUMBERS:
        return None
    k, density = k_cpm[usable], density[usable]

    def below(end: float) -> Mask:
        return np.asarray(k <= max(end, k[FEWEST_WAVENUMBERS - 1]))

    used, trough = below(10), _trough(k, density)
    epsilon, gain = _solved(k[used], density[used], nu, 1e-7, fitted=False)
    for _ in range(4):
        fitted, eta = epsilon > FIT_ABOVE, kolmogorov_scale(epsilon, nu)
        used = below(INERTIAL_END / eta if fitted else min(MOST_VARIANCE / eta, trough))
        epsilon, gain = _solved(k[used], density[used], nu, epsilon, fitted=fitted)
    model = nasmyth(k[used], epsilon, nu)
    ratio, weights = density[used] / model, np.ones(model.size) if fitted else model
    # Half as many draws as wavenumbers, because under a Hann window neighbours are correlated.
    pairs = np.add.reduceat(weights, np.arange(0, weights.size, 2))
    chosen = rng.integers(ratio.size, size=(resamples, pairs.size), dtype=np.int32)
    draws = (ratio / ratio.mean()).take(chosen) @ pairs / pairs.sum()
    low, high = epsilon / np.percentile(draws, [97.5, 2.5]) ** gain
    # ATOMIX's figure of merit: the scatter of a logarithm of so many periodograms, and its 97.5th centile.
    by_chance = math.sqrt(1.25 * periodograms ** (-7 / 9)) * (0.8 + math.sqrt(1.56 / ratio.size))
    return ShearFit(
        Estimate(epsilon, float(low), float(high)),
        float(k[used][-1]),
        fitted,
        float(np.abs(ratio - 1).mean()),
        float(np.abs(np.log(ratio)).mean() / by_chance),
        variance_resolved(float(k[used][-1]), epsilon, nu),
    )


def _solved(k: Floats, density: Floats, nu: float, epsilon: float, *, fitted: bool) -> tuple[float, float]:
    """The ε whose Nasmyth spectrum has the measured variance (or level) at `k`, and d ln ε / d ln density."""

    def excess(trial: float) -> float:
        model = nasmyth(k, trial, nu)
        return math.log(np.mean(density / model) if fitted else density.sum() / model.sum())

    gain = 1.0
    for _ in range(12):
        now = excess(epsilon)
        gain = 0.01 / (now - excess(epsilon * math.exp(0.01)))
        epsilon *= math.exp(gain * now)
        if abs(now) < 1e-4:
            break
    return epsilon, gain


def _trough(k: Floats, density: Floats) -> float:
    """Where a falling spectrum turns up into noise, by a cubic in logarithms; inf if it does not."""
    if k.size < 12:
        return math.inf
    x, weight = np.log(k / k[k.size // 2]), k**-0.25
    _, linear, square, cube = np.linalg.lstsq(
        np.vander(x, 4, True) * weight[:, None], np.log(density) * weight
    )[0]
    # Of the two places where the slope is zero, this is the one at which the curve bends upward.
    discriminant = square**2 - 3 * linear * cube
    if discriminant <= 0 or square + math.sqrt(discriminant) == 0:
        return math.inf
    turn = float(k[k.size // 2]) * math.exp(min(-linear / (square + math.sqrt(discriminant)), 20))
    return turn if 10 < turn < k[-1] else math.inf


def log_scatter(epsilon: float, *, nu: float, length_m: float, resolved: float) -> float:
    """The standard deviation of ln ε that sampling a length of water gives, as ATOMIX has it."""
    scales = length_m / kolmogorov_scale(epsilon, nu) * resolved**0.75
    return math.sqrt(5.5 / (1 + (scales / 4) ** (7 / 9)))
