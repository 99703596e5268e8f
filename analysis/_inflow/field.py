"""A periodic field of u, v and w over a rotor: Veers's method, driven by intermittent noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import linalg

from analysis._inflow.cascade import Cascade, calibrated, envelope, with_flatness
from analysis._inflow.harmonics import (
    Harmonics,
    band_correlations,
    harmonics_of,
    series_of,
    with_exact_octaves,
)
from analysis._inflow.target import Target
from analysis.contract import Floats
from analysis.scaling.flatness import GAUSSIAN_FLATNESS
from analysis.synthetic import log_cascade

COHERENCE_STEP = 0.05
"""Frequencies whose √((f/U)² + b²) lie within this fraction share a factor, which moves a coherence by 0.01."""
NEGLIGIBLE_COHERENCE = 1e-3
"""Once neighbouring points are less alike than this, all points are independent."""
CALIBRATED_POINTS = 16
"""The cascade's strength is found on the noise of this many points."""
POINTS_AT_ONCE = 16
"""It bounds the temporary arrays, and the time between two chances to cancel."""
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Field:
    target: Target
    velocity: Floats
    """u, v and w in m/s, by point of `Grid.points_m` and by step."""


def field(target: Target, *, seed: int, gaussian: bool = False, progress: Progress = lambda _: None) -> Field:
    """Make the field that `target` asks for.

    White noise at each point is multiplied by the envelope exp(λω(t)), where ω is Gaussian with the covariance
    ln(outer/lag). It is still white. Its harmonics are mixed by the Cholesky factor of the coherence, and
    multiplied by the root of the spectrum. Ten minutes hold few large eddies and few bursts, so chance is then
    taken out at each point: every octave gets the variances and the u′w′ that were asked for, and the
    increments get the cascade's mean flatness.

    Parameters
    ----------
    target : the grid, and the statistics of the flow.
    seed : the same seed gives the same field.
    gaussian : whether to make the twin: the same noise, and so the same eddies, with no envelope.
    progress : is told the fraction done. The caller cancels by raising from it.
    """
    profiles = target.profiles.at(target.grid.points_m[1])
    velocity = np.empty((3, profiles.speed.size, target.steps), np.float32)
    # Each series takes the place of its own harmonics, which halves the memory.
    harmonics = velocity[..., : 2 * target.frequency_hz.size].view(np.complex64)
    cascades = _fill_with_noise(harmonics, target, seed, gaussian, lambda fraction: progress(0.1 * fraction))
    _mix(harmonics, target, lambda fraction: progress(0.1 + 0.5 * fraction))
    of_w = band_correlations(target, profiles.stress / (profiles.sigma[0] * profiles.sigma[2]))
    for first in range(0, len(of_w), POINTS_AT_ONCE):
        progress(0.6 + 0.4 * first / len(of_w))
        points, streamwise = slice(first, first + POINTS_AT_ONCE), None
        for component, (fractions, cascade) in enumerate(
            zip(target.variance_fractions, cascades, strict=True)
        ):
            correlation = of_w[points] if component == 2 else np.zeros_like(of_w[points])
            exact = partial(
                with_exact_octaves, fractions=fractions, streamwise=streamwise, correlation=correlation
            )
            finished = exact(harmonics[component, points] * np.sqrt(fractions))
            if cascade is not None:
                finished = exact(with_flatness(finished, cascade, fractions, target.steps))
            if component == 0:
                streamwise = finished
            velocity[component, points] = series_of(finished, target.steps)
    velocity *= profiles.sigma[..., None].astype(np.float32)
    turn = np.radians(profiles.direction_deg)
    velocity[0] += (profiles.speed * np.cos(turn)).astype(np.float32)[:, None]
    velocity[1] -= (profiles.speed * np.sin(turn)).astype(np.float32)[:, None]
    return Field(target, velocity)


def _fill_with_noise(
    harmonics: Harmonics, target: Target, seed: int, gaussian: bool, progress: Progress
) -> list[Cascade | None]:
    """Independent white noise by component and point. It returns the cascade that modulates each component."""
    count = harmonics.shape[1]
    logs, spread = _log_cascade(target, seed), slice(None, None, math.ceil(count / CALIBRATED_POINTS))
    cascades: list[Cascade | None] = [None, None, None]
    for component, flatness in enumerate(target.intermittency.flatness):
        progress(component / 3)
        white = np.random.default_rng((seed, component)).standard_normal((count, target.steps), np.float32)
        if flatness > GAUSSIAN_FLATNESS and not gaussian:
            cascades[component] = cascade = calibrated(white[spread], logs[spread], target, component)
            white *= envelope(logs, cascade.strength)
        harmonics[component] = harmonics_of(white)
    return cascades


def _log_cascade(target: Target, seed: int) -> Floats:
    """ω(t), which the three components share: one row for all the points, or a row for each."""
    rng, burst_m = np.random.default_rng((seed, 3)), target.intermittency.burst_m
    outer = max(target.intermittency.outer_s * target.fs_hz, 4 * target.lag)
    y, z = target.grid.points_m
    logs = np.empty((1 if math.isinf(burst_m) else y.size, target.steps), np.float32)
    for row in logs:
        row[:] = log_cascade(target.steps, outer=outer, rng=rng)
    if math.isinf(burst_m):
        return logs
    return np.asarray(_factor(np.hypot(y - y[:, None], z - z[:, None]) / burst_m) @ logs)


def _factor(exponent: Floats) -> Floats:
    """The lower Cholesky factor of exp(−exponent)."""
    # Subnormal numbers would slow every product that they are in.
    factor = linalg.cholesky(np.exp(-np.minimum(exponent, 40)), lower=True, check_finite=False)
    return np.where(np.abs(factor) > 1e-9, factor, 0).astype(np.float32)


def _mix(harmonics: Harmonics, target: Target, progress: Progress) -> None:
    """Give independent harmonics the coherence that is asked for, in place."""
    (y, z), coherence, grid = target.grid.points_m, target.coherence, target.grid
    lateral, vertical = coherence.lateral_decay, coherence.vertical_decay
    apart_m = np.hypot(lateral * (y - y[:, None]), vertical * (z - z[:, None]))
    per_m = np.hypot(target.frequency_hz / target.hub_speed, coherence.offset_per_m)
    per_m = per_m[min(lateral * grid.dy_m, vertical * grid.dz_m) * per_m < -math.log(NEGLIGIBLE_COHERENCE)]
    firsts = np.unique(np.floor(np.log(per_m) / COHERENCE_STEP), return_index=True)[1]
    parts = harmonics.view(np.float32)
    for done, (first, stop) in enumerate(pairwise((*firsts, per_m.size))):
        progress(done / firsts.size)
        band = slice(2 * first, 2 * stop)
        parts[..., band] = _factor(apart_m * per_m[first:stop].mean()) @ parts[..., band]
