"""The statistics of all that a trend leaves, with its waves, noise and slack water, as the papers give them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.contract import Floats
from analysis.correlation import integral_time_of


@dataclass(frozen=True)
class Uncorrected:
    """In SI units. Tuples follow the order u, v, w."""

    sigma: tuple[float, ...]
    integral_time: tuple[float, ...]
    intensity: float
    tke: float
    integral_length: float


def uncorrected(
    rows: Sequence[Floats], covariance: Floats, *, fs_hz: float, speed: float, rho_limit: float
) -> Uncorrected:
    """I = σᵤ/U and L = T·U, from detrended `rows`, their `covariance` and the segment's mean `speed` U."""
    sigma = tuple(math.sqrt(variance) for variance in covariance.diagonal())
    times = tuple(integral_time_of(x, fs_hz=fs_hz, max_lag=x.size // 4, limit=rho_limit) for x in rows)
    return Uncorrected(
        sigma,
        times,
        intensity=sigma[0] / speed if speed > 1e-9 else math.nan,
        tke=float(covariance.trace()) / 2 if len(rows) == 3 else math.nan,
        integral_length=times[0] * speed,
    )
