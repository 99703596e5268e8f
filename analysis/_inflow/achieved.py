"""The statistics of a field of inflow, measured on the field itself."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis._inflow.field import Field
from analysis._inflow.target import Profiles, Target
from analysis.contract import Floats
from analysis.scaling.flatness import flatness

BINS_PER_DECADE = 6
FITTED_EXPONENTS = (0.2, 3.0)
"""Of the coherence asked for. Nearer to 1 or to 0, a coherence says little about its decay."""


@dataclass(frozen=True)
class Decay:
    """The co-coherence of u at neighbouring points."""

    per_m: Floats
    """f/U."""
    coherence: Floats
    decay: float
    """The a that fits it best, with the b that was asked for. NaN if the points are too far apart to tell."""


@dataclass(frozen=True)
class Achieved:
    profiles: Profiles
    """At the rows of the grid, in the mean along each."""
    hub_speed: float
    hub_sigma: Floats
    hub_stress: float
    hub_fractions: Floats
    """How much of the variance of u, v and w each harmonic holds."""
    vertical: Decay
    lateral: Decay
    hub_flatness: Floats
    """Of the increments of u, v and w."""
    corner_flatness: Floats
    """Of those of u, at the four corners."""


def achieved(field: Field) -> Achieved:
    """Measure on `field` each statistic that its target asks for."""
    target, grid = field.target, field.target.grid
    rectangle = field.velocity[:, : grid.side**2].reshape(3, grid.side, grid.side, -1)
    mean = rectangle.mean(axis=(2, 3), dtype=np.float64)
    covariance = np.array([np.cov(rectangle[:, row].reshape(3, -1), bias=True) for row in range(grid.side)]).T
    profiles = Profiles(
        grid.rows_m,
        np.hypot(mean[0], mean[1]),
        np.degrees(np.arctan2(-mean[1], mean[0])),
        np.sqrt(np.einsum("iiz->iz", covariance)),
        covariance[0, 2],
    )
    hub = field.velocity[:, grid.hub].astype(np.float64)
    harmonics = fft.rfft(rectangle[0])[..., 1 : 1 + target.frequency_hz.size]
    power = np.abs(fft.rfft(hub)[:, 1 : 1 + target.frequency_hz.size]) ** 2
    return Achieved(
        profiles,
        float(np.hypot(*hub[:2].mean(axis=1))),
        hub.std(axis=1),
        float(np.cov(hub, bias=True)[0, 2]),
        power / power.sum(axis=1, keepdims=True),
        _decay(harmonics, target, grid.dz_m, target.coherence.vertical_decay),
        _decay(harmonics.swapaxes(0, 1), target, grid.dy_m, target.coherence.lateral_decay),
        increment_flatness(hub, target.lag),
        increment_flatness(field.velocity[0, grid.corners], target.lag),
    )


def increment_flatness(series: Floats, lag: int) -> Floats:
    """Of each row, over `lag` steps."""
    return np.array([flatness(row[lag:] - row[:-lag], groups=1).value for row in series])


def _decay(harmonics: np.ndarray, target: Target, apart_m: float, asked: float) -> Decay:
    """Between neighbours along the first axis."""
    from scipy.optimize import minimize_scalar  # slow to import

    per_m, offset_per_m = target.frequency_hz / target.hub_speed, target.coherence.offset_per_m
    # Whitened, so that every harmonic in a bin counts alike.
    whitened = harmonics / np.sqrt(target.variance_fractions[0])
    power = np.mean(np.abs(whitened) ** 2, axis=1)
    cross = np.mean((whitened[1:] * whitened[:-1].conj()).real, axis=1)
    firsts = np.unique(np.floor(BINS_PER_DECADE * np.log10(per_m)), return_index=True)[1]
    counts, power = np.diff(firsts, append=per_m.size), np.add.reduceat(power, firsts, axis=1)
    coherence = np.mean(np.add.reduceat(cross, firsts, axis=1) / np.sqrt(power[1:] * power[:-1]), axis=0)
    middle_per_m = np.add.reduceat(per_m, firsts) / counts
    reduced = apart_m * np.hypot(middle_per_m, offset_per_m)
    used = (asked * reduced > FITTED_EXPONENTS[0]) & (asked * reduced < FITTED_EXPONENTS[1])

    def misfit(decay: float) -> float:
        return float(np.sum((counts * (coherence - np.exp(-decay * reduced)) ** 2)[used]))

    decay = minimize_scalar(misfit, bounds=(asked / 5, 5 * asked)).x if used.any() else math.nan
    return Decay(middle_per_m, coherence, float(decay))
