"""Undoing what straight lines across lost pings do to a spectrum, which would otherwise pass for turbulence."""

import numpy as np

from analysis.contract import Floats

_STEPS = np.arange(1, 7)
"""From one good ping to the next."""


def unbridged(
    frequency_hz: Floats, density: Floats, gap_rate: Floats, increments: Floats, *, fs_hz: float
) -> Floats:
    """Each row of `density` as if no ping had been lost, for losses that fall at random.

    `gap_rate` is how many gaps begin at each ping, and `increments` are the mean square changes over one ping and
    over two. Bridging spreads each good ping into a triangle that reaches to the next good one on either side. The
    mean triangle filters the spectrum. Their scatter adds noise, in proportion to how far a ping lies from the mean
    of its neighbours.
    """
    lost = (1 - np.sqrt(1 - 4 * np.minimum(gap_rate[:, None], 0.21))) / 2
    chances = (1 - lost) * lost ** (_STEPS - 1)
    turns = np.exp(2j * np.pi * np.outer(_STEPS, frequency_hz) / fs_hz)
    sides = (1 - _STEPS / _STEPS[:, None]).clip(0) @ turns
    real, imaginary, square = (chances @ x for x in (sides.real, sides.imag, np.abs(sides) ** 2))
    triangle = 1 + 2 * real
    scatter = (1 - lost) * (lost * triangle**2 + 2 * (square - real**2 - imaginary**2))
    # White noise lies 1.5 times its variance from the mean of its neighbours.
    as_white = (increments[:, :1] - increments[:, 1:] / 4) / 1.5 / (fs_hz / 2)
    return np.asarray(np.maximum(density - scatter * as_white, density / 4) / ((1 - lost) * triangle) ** 2)
