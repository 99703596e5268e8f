"""What a synthetic sea's generator knows, without any estimator of the product."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.sea.eddies import SIGMAS, Eddies
from analysis.sea.swell import BAND
from analysis.sea.water import Sea, Water

LAST_CORRELATION = 0.05
MOMENTS = 300
"""How many times, evenly spread, stand for a stretch in its autocorrelation."""


@dataclass(frozen=True)
class Truth:
    """Expected values over a stretch, in SI units. One record scatters about them."""

    mean_speed: float
    sigma_u: float
    sigma_v: float
    sigma_w: float
    tke: float
    uw: float
    """⟨u′w′⟩. The other two stresses are zero."""
    integral_time: float
    """Of the whole stretch's autocorrelation, integrated to 0.05, without the waves' sweeping."""
    epsilon: float
    """The mean over time."""
    turbulence_intensity: float
    integral_length: float
    """Integrated to 0.05. It and the intensity are those of the local flow, in the phase that runs longer."""
    c1: float
    width: float
    """The cascade's own μ/18 and, for q from −5 to 5, 10μ/9. A finite range of scales shows somewhat less."""
    significant_height: float
    """The root mean square over time, with any waves that the current blocks."""
    peak_period: float
    mean_period: float
    """Tm02."""
    orbital_velocity: float
    """The rms of the level orbital velocity that this record holds."""


def truth_of(sea: Sea, water: Water, chosen: Mask, cell: int = 0) -> Truth:
    speed, flood = water.speed[chosen], water.flooding[chosen] >= 0
    ebb = sea.ebb or sea.flood
    variance = np.where(flood, sea.flood.sigma_u(speed), ebb.sigma_u(speed)) ** 2
    sigma = math.sqrt(variance.mean())
    usual = sea.flood if flood.mean() >= 0.5 else ebb
    apart_m = np.linspace(0, 10 * usual.length_m, 4000)
    height, peak_period, mean_period, orbital = 0.0, math.nan, math.nan, 0.0
    if sea.swell is not None and water.waves is not None:
        height = sea.swell.height_m * math.sqrt(np.mean(sea.swell.strength(water.time_s[chosen]) ** 2))
        peak_period = sea.swell.period_s
        frequency = np.linspace(*BAND, 500) / peak_period
        mean_period = float(sea.swell.shares(frequency) @ frequency**2) ** -0.5
        orbital = math.sqrt(water.waves.velocity[:2, cell, chosen].var(axis=1).sum())
    return Truth(
        mean_speed=float(speed.mean()),
        sigma_u=sigma,
        sigma_v=SIGMAS[1] * sigma,
        sigma_w=SIGMAS[2] * sigma,
        tke=sum(s**2 for s in SIGMAS) * sigma**2 / 2,
        uw=usual.stress * sigma**2,
        integral_time=_integral_time(usual, speed),
        epsilon=float(np.where(flood, sea.flood.epsilon(speed), ebb.epsilon(speed)).mean()),
        turbulence_intensity=usual.intensity,
        integral_length=_integral(usual.correlation(apart_m), apart_m),
        c1=usual.intermittency / 18,
        width=10 * usual.intermittency / 9,
        significant_height=height,
        peak_period=peak_period,
        mean_period=mean_period,
        orbital_velocity=orbital,
    )


def _integral_time(eddies: Eddies, speed: Floats) -> float:
    if not speed.any():
        return math.nan
    speed = speed[:: speed.size // MOMENTS + 1]
    weights = eddies.sigma_u(speed) ** 2
    lag_s = np.linspace(0, 1, 200) ** 2 * 10 * eddies.length_m / speed.mean()
    return _integral(eddies.correlation(lag_s[:, None] * speed) @ weights / weights.sum(), lag_s)


def _integral(correlation: Floats, lag: Floats) -> float:
    kept = correlation > LAST_CORRELATION
    return float(np.trapezoid(correlation[kept], lag[kept]))
