"""The tidal currents of the moon's 18.6-year nodal cycle, from the constituents of a short record."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from analysis.contract import Checkpoint, Floats, never_cancel
from analysis.intervals import Estimate
from analysis.siting.harmonics import YEAR_S
from analysis.siting.resource import TIDAL_DAY_S

CYCLE_S = 18.61 * YEAR_S
BLOCKS = 226
BLOCK_S = CYCLE_S / BLOCKS
"""About a month, over which the nodal corrections are held."""
STEP_S = 1200.0
DRAWS, STRONGEST_BLOCKS, MAX_FITTED = 40, 16, 2000
EXPONENTS, EXPONENT_ERROR = (1.0, 1.2, 1.4, 1.6, 1.8, 2.0), 0.2
"""The head that drives a current goes as its speed where inertia balances it, and as its square where friction does."""
MAX_FREQUENCY_HZ = 4.5 / 86400
"""Faster constituents are friction's work, for which the exponent stands."""
RATIO_ERROR = 0.3
"""The standard error of each part of an inferred constituent's complex size, over its equilibrium size."""
_INFERRED = (
    ("N2", "M2", 0.191, True),
    ("K2", "S2", 0.272, True),
    ("T2", "S2", 0.058, True),
    ("NU2", "M2", 0.036, True),
    ("P1", "K1", 0.331, True),
    ("Q1", "O1", 0.191, True),
    ("MU2", "M2", 0.031, False),
    ("L2", "M2", 0.028, False),
    ("2N2", "M2", 0.025, False),
    ("H1", "M2", 0.01, False),
    ("H2", "M2", 0.01, False),
)
"""Name, the constituent that it goes with, its equilibrium size beside that one, and whether it shares that one's
phase. Friction and the seasons set the phases of the rest, which are therefore drawn at random."""


@dataclass(frozen=True)
class NodalCycle:
    greatest: Estimate
    """The greatest speed, in m/s."""
    speeds: Floats
    """An even sample of the speeds of the whole cycle, in m/s."""
    fitted: Floats
    stride: int
    """`fitted` is the speed that it gives for one in so many of the record's times."""


def nodal_cycle(
    time_s: Floats,
    velocity: Floats,
    names: tuple[str, ...],
    *,
    epoch_s: float,
    latitude: float,
    checkpoint: Checkpoint = never_cancel,
) -> NodalCycle:
    """Predict 18.61 years of astronomical currents from the start of a record.

    Friction flattens the strongest tides, so a sum of constituents would overshoot them. The constituents are
    therefore fitted to the head, |u|^(p − 1)·u, with the p from 1 to 2 that fits the faster half of the record best.
    Each is tied to the neighbours that the record cannot separate from it, as K2 is to S2 (inference; Foreman 1977).
    Each draw for the interval changes p and those ties, and flips the sign of the residual day by day.

    Parameters
    ----------
    time_s, velocity
        Seconds, and rows of east and north in m/s.
    names
        The constituents that the record resolves.
    epoch_s, latitude
        Time 0 in seconds since 1970, and degrees north.

    >>> t = np.arange(0, 30 * 86400, 1800.0)
    >>> flow = np.array([[2.0], [0.0]]) * np.cos(2 * np.pi * t / 44714.16)
    >>> 2.0 < nodal_cycle(t, flow, ("M2", "N2"), epoch_s=1.3e9, latitude=45).greatest.value < 2.4
    True
    """
    _, resolved_hz = _astronomical(np.array([epoch_s]), names, latitude)
    names = tuple(name for name, own_hz in zip(names, resolved_hz, strict=True) if own_hz < MAX_FREQUENCY_HZ)
    lacking = [row for row in _INFERRED if row[0] not in names and row[1] in names]
    every, stride = (*names, *(row[0] for row in lacking)), -(-time_s.size // MAX_FITTED)
    flow = velocity[0] + 1j * velocity[1]
    measured, frequency_hz = _astronomical(epoch_s + time_s[::stride], every, latitude)
    middles, _ = _astronomical(epoch_s + time_s[0] + BLOCK_S * np.arange(0.5, BLOCKS), every, latitude)
    within = np.exp(2j * np.pi * np.outer(frequency_hz, np.arange(-BLOCK_S / 2, BLOCK_S / 2, STEP_S)))
    sizes, is_tied = np.array([row[2] for row in lacking]), np.array([row[3] for row in lacking], bool)
    waves = np.column_stack((measured, measured.conj(), np.ones(len(measured))))

    def fit(values: np.ndarray, ratios: np.ndarray, exponent: float) -> np.ndarray:
        """The weights of `waves` in the head."""
        ties = np.eye(len(every), len(names), dtype=complex)
        ties[len(names) + np.arange(len(lacking)), [names.index(row[1]) for row in lacking]] = ratios
        ties = block_diag(ties, ties.conj(), 1)
        return np.asarray(ties @ np.linalg.lstsq(waves @ ties, _raised(values, exponent))[0])

    def speeds(weights: np.ndarray, blocks: np.ndarray, exponent: float) -> Floats:
        anticlockwise, clockwise = blocks * weights[: len(every)], blocks.conj() * weights[len(every) : -1]
        return np.asarray(
            np.abs(anticlockwise @ within + clockwise @ within.conj() + weights[-1]) ** (1 / exponent)
        )

    some, usual = flow[::stride], np.where(is_tied, sizes, 0)
    fits = {exponent: _raised(waves @ fit(some, usual, exponent), 1 / exponent) for exponent in EXPONENTS}
    fast = np.abs(some) >= np.median(np.abs(some))
    best = min(fits, key=lambda exponent: float(np.linalg.norm((fits[exponent] - some)[fast])))
    cycle = speeds(fit(some, usual, best), middles, best)
    strongest = middles[np.argsort(cycle.max(axis=1))[-STRONGEST_BLOCKS:]]
    rng, days = np.random.default_rng(0), ((time_s[::stride] - time_s[0]) // TIDAL_DAY_S).astype(np.intp)
    peaks = []
    for _ in range(DRAWS):
        checkpoint()
        near = 1 + RATIO_ERROR * (rng.normal(size=sizes.size) + 1j * rng.normal(size=sizes.size))
        ratios = sizes * np.where(is_tied, near, np.exp(2j * np.pi * rng.random(sizes.size)))
        resampled = fits[best] + rng.choice([-1, 1], days[-1] + 1)[days] * (some - fits[best])
        exponent = float(np.clip(rng.normal(best, EXPONENT_ERROR), EXPONENTS[0], EXPONENTS[-1]))
        peaks.append(speeds(fit(resampled, ratios, exponent), strongest, exponent).max())
    middle, half = float(np.median(peaks)), 1.96 * float(np.std(peaks, ddof=1))
    return NodalCycle(
        Estimate(middle, middle - half, middle + half), cycle.ravel()[::7], np.abs(fits[best]), stride
    )


def _raised(flow: np.ndarray, exponent: float) -> np.ndarray:
    """Return vectors, as complex numbers, with their sizes raised to a power."""
    return np.asarray(np.abs(flow) ** exponent * np.exp(1j * np.angle(flow)))


def _astronomical(epoch_s: Floats, names: tuple[str, ...], latitude: float) -> tuple[np.ndarray, Floats]:
    """Return f·exp(i(V + u)) by time and constituent, and each one's frequency in Hz."""
    import utide  # slow to import
    from utide.harmonics import ut_E

    places = np.array([utide.constit_index_dict[name] for name in names])
    per_hour = utide.ut_constants.const.freq[places]
    days = 719163 + epoch_s / 86400  # UTide counts from the year 1
    waves = ut_E(
        days, days[0], per_hour, places, np.copysign(max(abs(latitude), 5), latitude), [False] * 4, None
    )
    return waves, per_hour / 3600
