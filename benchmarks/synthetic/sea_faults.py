"""What goes wrong with a velocimeter at sea."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Mask
from analysis.sea.water import Water
from analysis.synthetic import gaussian_series

BEAM_TO_XYZ = np.array([[11000, -5500, -5500], [0, 9500, -9500], [1400, 1400, 1400]]) / 4096
"""The head that `files.vector` describes."""
STROUHAL = 0.2


@dataclass(frozen=True)
class Faults:
    bubbles: float = 0.0
    """The share of samples that a spike of 0.1 to 0.5 m/s along one beam hits, 1 to 3 in a row, at full correlation."""
    wraps: float = 0.0
    """The share of samples, the fastest along a beam, whose phase wraps."""
    weed: int = 0
    """Spells of 1 to 5 minutes in which the flow is down by 70% and the correlation is 72 to 85%."""
    wake: str = ""
    """`ebb` or `flood`: then the flow is down by 30%, the eddies are doubled, and a 10 cm leg sheds vortices."""
    sway: float = 0.0
    """The rms velocity of a mooring across the flow, in m/s, with half of it along the flow. Pressure shows none."""
    sway_hz: float = 0.15


def spoil(
    faults: Faults,
    water: Water,
    velocity: Floats,
    correlation: NDArray[np.uint8],
    *,
    fs_hz: float,
    rng: np.random.Generator,
) -> Mask:
    """Changes `velocity` and `correlation` in place, and gives the samples that are no longer of the free flow."""
    count = water.time_s.size
    spoilt = np.zeros(count, bool)
    if faults.sway:
        velocity[:2] += _sway(faults, water, fs_hz, rng)
    if faults.wake:
        behind = water.flooding > 0 if faults.wake == "flood" else water.flooding < 0
        velocity[:, behind] += _wake(water, fs_hz, rng)[:, behind]
        spoilt |= behind
    for start in rng.integers(0, count, faults.weed):
        spell = slice(start, start + round(rng.uniform(60, 300) * fs_hz))
        velocity[:, spell] *= 0.3
        correlation[:, spell] = rng.integers(72, 86, correlation[:, spell].shape)
        spoilt[spell] = True
    for start in rng.integers(0, count, round(faults.bubbles * count / 2)):
        hit = slice(start, start + rng.integers(1, 4))
        velocity[:, hit] += BEAM_TO_XYZ[:, [rng.integers(3)]] * rng.choice([-1, 1]) * rng.uniform(0.1, 0.5)
        spoilt[hit] = True
    if faults.wraps:
        beams = np.linalg.solve(BEAM_TO_XYZ, velocity)
        ambiguity = np.quantile(np.abs(beams).max(axis=0), 1 - faults.wraps)
        turns = np.rint(beams / (2 * ambiguity))
        velocity -= BEAM_TO_XYZ @ (2 * ambiguity * turns)
        spoilt |= turns.any(axis=0)
    return spoilt


def _sway(faults: Faults, water: Water, fs_hz: float, rng: np.random.Generator) -> Floats:
    def resonance(f: Floats) -> Floats:
        width = 0.1 * faults.sway_hz
        return np.asarray(np.exp(-(((f - faults.sway_hz) / width) ** 2)) / (width * np.sqrt(np.pi)))

    along, across = (gaussian_series(resonance, water.time_s.size, fs_hz=fs_hz, rng=rng) for _ in range(2))
    return faults.sway * _turned(water, along / 2, across)


def _wake(water: Water, fs_hz: float, rng: np.random.Generator) -> Floats:
    speed, (u, v, w) = water.speed, water.turbulence[:, 0]
    cycles = np.cumsum(STROUHAL * 0.7 * speed / 0.1 / fs_hz * (1 + 0.3 * rng.standard_normal(speed.size)))
    shedding = 0.1 * speed * np.sin(2 * np.pi * cycles)
    return np.vstack((_turned(water, u - 0.3 * speed, v + shedding), w))


def _turned(water: Water, along: Floats, across: Floats) -> Floats:
    angle = np.arctan2(water.current[1], water.current[0])
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([cos * along - sin * across, sin * along + cos * across])
