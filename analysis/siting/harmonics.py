"""Tidal constituents of a current, by UTide (Codiga 2011)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Checkpoint, Floats, Unsupported, never_cancel

SHORTEST_S = 25 * 3600.0
YEAR_S = 365.25 * 86400
_MAX_FITTED = 20_000


@dataclass(frozen=True)
class Harmonics:
    """Constituents from the strongest down. Speeds are in m/s and angles in degrees."""

    names: tuple[str, ...]
    period_h: Floats
    major: Floats
    minor: Floats
    """Positive where the current turns anticlockwise."""
    inclination: Floats
    """Of the major axis, anticlockwise from east."""
    phase: Floats
    fitted: Floats
    """East and north at the times given."""
    year: Floats
    """The same every 20 minutes for a year from the first of them, or at the times asked for."""


def year_from(start_s: float) -> Floats:
    """Every 20 minutes, in seconds."""
    return np.asarray(start_s + np.arange(0, YEAR_S, 1200))


def harmonics(
    time_s: Floats,
    velocity: Floats,
    *,
    epoch_s: float | None,
    latitude: float,
    checkpoint: Checkpoint = never_cancel,
    predict_s: Floats | None = None,
) -> Harmonics:
    """Fit rows of east and north, in m/s, at times in seconds that need not be evenly spaced.

    `epoch_s` is time 0 in seconds since 1970. Without it there are no nodal corrections or Greenwich phases.
    `latitude` is in degrees. `predict_s` are times to predict in place of the year.

    >>> t = np.arange(0, 3 * 86400, 1800.0)
    >>> flow = np.array([[0.6], [0.8]]) * 2 * np.cos(2 * np.pi * t / 44714.16)
    >>> found = harmonics(t, flow, epoch_s=None, latitude=45, predict_s=t)
    >>> found.names[0], round(float(found.major[0]), 2), round(float(found.inclination[0]))
    ('M2', 2.0, 53)
    """
    if np.ptp(time_s) < SHORTEST_S - 1800 or time_s.size < 24:
        raise Unsupported("Harmonic analysis needs at least a day of data.")
    import utide  # slow to import

    dated, stride = epoch_s is not None, math.ceil(time_s.size / _MAX_FITTED)
    days = (time_s + (epoch_s or 0.0)) / 86400
    common = {"epoch": "1970-01-01", "verbose": False}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        solution = utide.solve(
            days[::stride],
            *velocity[:2, ::stride],
            lat=math.copysign(max(abs(latitude), 5), latitude),
            nodal=dated,
            phase="Greenwich" if dated else "raw",
            trend=False,
            conf_int="none",
            **common,
        )

        def predicted(at: Floats) -> Floats:
            parts = []
            for piece in np.array_split(at, math.ceil(at.size / 4000)):
                checkpoint()
                prediction = utide.reconstruct(piece, solution, min_SNR=0, min_PE=0, **common)
                parts.append([prediction.u, prediction.v])
            return np.concatenate(parts, axis=1)

        ahead_s = year_from(time_s[0]) if predict_s is None else predict_s
        fitted, year = predicted(days), predicted((ahead_s + (epoch_s or 0.0)) / 86400)
    order = np.argsort(-solution.Lsmaj)
    ellipses = (
        np.asarray(values[order])
        for values in (1 / solution.aux.frq, solution.Lsmaj, solution.Lsmin, solution.theta, solution.g)
    )
    period_h, major, minor, inclination, phase = ellipses
    return Harmonics(
        tuple(map(str, solution.name[order])), period_h, major, minor, inclination, phase, fitted, year
    )


keep_released_names(__name__)
