"""A year of currents predicted from a short record, and how far out that may be."""

from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.siting.harmonics import Harmonics
from analysis.siting.resource import TIDAL_DAY_S

SPRING_NEAP_S = 14.765 * 86400
"""The beat of M2 and S2."""
CYCLE_PARTS = 7
DRAWS = 100
_MAX_POINTS = 6000
_NEIGHBOURS = (
    ("S2", 12.0, "M2", 0.465),
    ("N2", 12.658348, "M2", 0.191),
    ("K2", 11.967235, "S2", 0.272),
    ("T2", 12.016449, "S2", 0.058),
    ("NU2", 12.626004, "M2", 0.036),
    ("MU2", 12.871758, "M2", 0.031),
    ("L2", 12.191620, "M2", 0.028),
    ("2N2", 12.905373, "M2", 0.025),
    ("H1", 12.438226, "M2", 0.01),
    ("H2", 12.403026, "M2", 0.01),
    ("O1", 25.819342, "K1", 0.711),
    ("P1", 24.065888, "K1", 0.331),
    ("Q1", 26.868357, "O1", 0.191),
    ("MS4", 6.103339, "M4", 0.5),
    ("MN4", 6.269174, "M4", 0.38),
)
"""What a short record cannot separate: name, period in hours, the constituent that it goes with, and its size
beside that one. The sizes are the equilibrium tide's, except for round figures for M2's seasonal change (H1, H2)
and the compound tides."""


@dataclass(frozen=True)
class Doubt:
    """Tides that would have left much the same record. Velocities are east + i·north, in m/s."""

    major_error: Floats
    """The standard error of each constituent's major axis, and of that axis times its phase in radians."""
    year: np.ndarray
    """The predicted year, thinned."""
    others: np.ndarray
    """A row for each other year that is possible."""


def resolves_springs_and_neaps(time_s: Floats) -> bool:
    """Whether times in seconds span a cycle of springs and neaps, with half a tide or more in each part of it.

    >>> days = np.arange(0, 16, 0.01)
    >>> [resolves_springs_and_neaps(86400 * t) for t in (days, days[:200], days[(days < 3) | (days > 13)])]
    [True, False, False]
    """
    if time_s.size < 2 or np.ptp(time_s) < SPRING_NEAP_S:
        return False
    parts = ((time_s - time_s[0]) / SPRING_NEAP_S % 1 * CYCLE_PARTS).astype(np.intp)
    sampled_s = np.bincount(parts, minlength=CYCLE_PARTS) * np.median(np.diff(time_s))
    return bool(sampled_s.min() >= TIDAL_DAY_S / 4)


def matched(predicted: Floats, fitted: Floats, measured: Floats) -> Floats:
    """Predicted speeds, each changed to the measured speed of the same rank as it has among the fitted ones.

    This puts back what constituents miss, such as eddies and turbulence. Beyond the fitted speeds it is a
    constant factor. All are in m/s. It is quantile mapping (Panofsky and Brier 1968).

    >>> fitted = np.linspace(0, 2, 50)
    >>> matched(np.array([1.0, 3.0]), fitted, 1.1 * fitted).round(2).tolist()
    [1.1, 3.3]
    """
    ranks = np.linspace(0, 0.995, 200)
    ours, theirs = np.quantile(fitted, ranks), np.quantile(measured, ranks)
    return np.where(
        predicted > ours[-1], predicted * theirs[-1] / ours[-1], np.interp(predicted, ours, theirs)
    )


def doubt(time_s: Floats, velocity: Floats, found: Harmonics, year_s: Floats) -> Doubt:
    """The errors of a harmonic fit to east and north in m/s, and of its prediction at the times `year_s`.

    Each draw refits two things. One is the residual, with its sign flipped at random day by day, which keeps
    its correlation (the dependent wild bootstrap of Shao 2010). The other is the constituents that the record
    is too short to separate, at random phases: they leak into the fit, and are missing from the prediction.
    """
    rng = np.random.default_rng(0)
    fitted_rows, ahead = _thinned(time_s.size), _thinned(year_s.size)
    residual = _complex(velocity - found.fitted)[fitted_rows]
    time_s, year_s = time_s[fitted_rows], year_s[ahead]
    block_s = min(TIDAL_DAY_S, float(np.ptp(time_s)) / 8)
    blocks = ((time_s - time_s[0]) // block_s).astype(np.intp)
    errors = rng.choice([-1.0, 1.0], (DRAWS, blocks[-1] + 1))[:, blocks] * residual
    period_h, weights = _unseparated(found, rng)
    errors += _product(weights, _waves(time_s, period_h))
    leaked = _product(errors, np.linalg.pinv(_waves(time_s, found.period_h)))
    year = _complex(found.year)[ahead]
    others = (
        year - _product(leaked, _waves(year_s, found.period_h)) + _product(weights, _waves(year_s, period_h))
    )
    along = (leaked[:, :-1].reshape(DRAWS, 2, -1) * np.exp(-1j * np.radians(found.inclination))).real
    return Doubt(np.sqrt(np.mean(along**2, axis=(0, 1))), year, others)


def interval(value: float, predicted: float, others: Floats) -> Estimate:
    """The 95% interval of a positive `value`, from what the predicted year and the other years give for it."""
    if not (predicted > 0 and others.min() > 0):
        return Estimate(value)
    factor = float(np.exp(1.96 * np.sqrt(np.mean(np.log(others / predicted) ** 2))))
    return Estimate(value, value / factor, value * factor)


def _unseparated(constituents: Harmonics, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
    """Their periods, and for each draw the weights of their `_waves`."""
    lacking = [
        row for row in _NEIGHBOURS if row[0] not in constituents.names and row[2] in constituents.names
    ]
    parents = [constituents.names.index(row[2]) for row in lacking]
    size = np.array([row[3] for row in lacking]) * np.exp(1j * np.radians(constituents.inclination[parents]))
    major, minor = size * constituents.major[parents], 1j * size * constituents.minor[parents]
    phase = rng.uniform(0, 2 * np.pi, (DRAWS, len(lacking)))
    cos, sin = np.cos(phase), np.sin(phase)
    weights = np.hstack((major * cos - minor * sin, major * sin + minor * cos, np.zeros((DRAWS, 1))))
    return np.array([row[1] for row in lacking]), weights


def _waves(time_s: Floats, period_h: Floats) -> Floats:
    """Rows of the cosines, then the sines, then a constant."""
    angle = 2 * np.pi / 3600 * time_s / period_h[:, None]
    return np.vstack((np.cos(angle), np.sin(angle), np.ones(time_s.size)))


def _product(vectors: np.ndarray, matrix: Floats) -> np.ndarray:
    return np.asarray(
        np.ascontiguousarray(vectors.real) @ matrix + 1j * (np.ascontiguousarray(vectors.imag) @ matrix)
    )


def _complex(rows: Floats) -> np.ndarray:
    return np.asarray(rows[0] + 1j * rows[1])


def _thinned(size: int) -> slice:
    return slice(None, None, -(-size // _MAX_POINTS))


keep_released_names(__name__)
