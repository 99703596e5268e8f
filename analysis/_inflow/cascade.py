"""Making a field intermittent: a lognormal envelope on its noise, and the same flatness at every point."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._inflow.harmonics import Harmonics, harmonics_of, series_of
from analysis._inflow.target import Target
from analysis.contract import Floats
from analysis.scaling.flatness import GAUSSIAN_FLATNESS

MAX_INTERMITTENCY = 0.4
"""λ². Beyond it a handful of bursts hold all of the fourth moment."""
MIN_INCREMENTS = 200
"""End to end within the field, at the longest lag at which u is given one flatness everywhere."""
TOLERANCE = 0.04
"""In the logarithm of a point's flatness. Newton's method stops within it."""
MAX_NEWTON_STEPS = 6
MAX_STEP = 0.3
"""In that logarithm, so that a step stays nearly linear."""
RIDGE = 0.003
"""It keeps two lags that ask for opposite changes from making a large one."""


@dataclass(frozen=True)
class Cascade:
    strength: float
    """λ²."""
    lags: tuple[int, ...]
    flatness: Floats
    """At each of those lags."""


def envelope(log_cascade: Floats, strength: float) -> Floats:
    """exp(λω), with a mean square of 1 along each row."""
    values = np.exp(math.sqrt(strength) * log_cascade)
    return np.asarray(values / np.sqrt(np.mean(values**2, axis=1, keepdims=True)))


def calibrated(white: Floats, log_cascade: Floats, target: Target, component: int) -> Cascade:
    """The cascade that gives these rows of noise the flatness asked for, in the mean, or comes nearest.

    ln(F/3) is nearly in proportion to λ², so scaling λ² by its ratio converges in a few steps. The loads
    follow u, so its flatness is kept at each octave of the lag too.
    """
    amplitude = np.sqrt(target.variance_fractions[component])
    asked, strength = target.intermittency.flatness[component], MAX_INTERMITTENCY / 4
    lags = [target.lag]
    if component == 0:
        rungs = np.rint(target.lag * 2.0 ** np.arange(-12, 12)).astype(int)
        longest = max(target.lag, target.steps / MIN_INCREMENTS)
        lags = np.unique(np.maximum(rungs[rungs <= longest], 1)).tolist()

    def modulated() -> Floats:
        return series_of(amplitude * harmonics_of(white * envelope(log_cascade, strength)), target.steps)

    for _ in range(3):
        excess = max(
            math.log(_Increments.of(modulated(), target.lag).flatness.mean() / GAUSSIAN_FLATNESS), 0.01
        )
        strength = min(strength * math.log(asked / GAUSSIAN_FLATNESS) / excess, MAX_INTERMITTENCY)
    series = modulated()
    reached = np.array([_Increments.of(series, lag).flatness.mean() for lag in lags])
    # What is left is small unless the cascade is at its limit, and then it stays.
    shortfall = asked / reached[lags.index(target.lag)]
    return Cascade(
        strength, tuple(lags), reached * np.clip(shortfall, math.exp(-MAX_STEP / 2), math.exp(MAX_STEP / 2))
    )


def with_flatness(harmonics: Harmonics, cascade: Cascade, fractions: Floats, steps: int) -> Harmonics:
    """Bring every point to the cascade's flatness at each of its lags, by Newton's method.

    Each step is the least change that will do, measured against the spectrum `fractions`. With d the
    increments, ln F = ln⟨d⁴⟩ − 2 ln⟨d²⟩ has the gradient 4(d³/⟨d⁴⟩ − d/⟨d²⟩), differenced back over the lag.
    """
    harmonics, amplitude, points = harmonics.copy(), np.sqrt(fractions), np.arange(len(harmonics))
    for _ in range(MAX_NEWTON_STEPS):
        series = series_of(harmonics[points], steps)
        by_lag = [_Increments.of(series, lag) for lag in cascade.lags]
        misses = np.log(cascade.flatness / np.column_stack([increments.flatness for increments in by_lag]))
        worst = np.abs(misses).max(axis=1)
        off = worst > TOLERANCE
        if not off.any():
            break
        gradients = np.stack([amplitude * harmonics_of(increments.gradient(off)) for increments in by_lag], 1)
        parts, points = gradients.view(np.float32), points[off]
        products = (parts @ parts.swapaxes(1, 2)) * (1 + RIDGE * np.eye(len(by_lag)))
        wanted = misses[off] / np.maximum(worst[off, None] / MAX_STEP, 1)
        weights = np.linalg.solve(products, wanted[..., None]).swapaxes(1, 2).astype(np.float32)
        harmonics[points] += amplitude * (weights @ parts)[:, 0].view(np.complex64)
    return harmonics


@dataclass(frozen=True)
class _Increments:
    """Of periodic series, with their moments by row."""

    lag: int
    values: Floats
    second: Floats
    fourth: Floats

    @classmethod
    def of(cls, series: Floats, lag: int) -> "_Increments":
        values = np.roll(series, -lag, axis=1)
        values -= series
        squares, steps = values * values, series.shape[1]
        return cls(lag, values, np.vecdot(values, values) / steps, np.vecdot(squares, squares) / steps)

    @property
    def flatness(self) -> Floats:
        return self.fourth / self.second**2

    def gradient(self, rows: np.ndarray) -> Floats:
        values = self.values[rows]
        slope = values * values
        slope -= (self.fourth / self.second)[rows, None]
        slope *= values
        slope *= 4 / self.fourth[rows, None]
        return np.asarray(np.roll(slope, self.lag, axis=1) - slope)
