"""How well a model follows observations (Deb, Yang, Wang and Kilcher 2023, eqs. 3 and 4)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats

__all__ = ["Scores", "scores"]

_MIN_PAIRS = 3


@dataclass(frozen=True)
class Scores:
    """NaN where there are too few pairs."""

    pairs: int
    skill: float = math.nan
    bias: float = math.nan
    rmse: float = math.nan
    correlation: float = math.nan
    reverses: bool = False
    """The observations mostly cancel in their sum, by which the bias is divided."""


def scores(modelled: Floats, observed: Floats) -> Scores:
    """Return Willmott's (1981) skill, the bias Σ(M − O)/ΣO, the RMSE in the series' unit, and Pearson's correlation.

    Parameters
    ----------
    modelled, observed : M and O at the same times. Pairs with a NaN are skipped.

    >>> found = scores(np.array([2.0, 2, 4, 4]), np.array([1.0, 2, 3, 4]))
    >>> round(found.skill, 3), found.bias
    (0.889, 0.2)
    """
    both = np.isfinite(modelled) & np.isfinite(observed)
    m, o = modelled[both], observed[both]
    if m.size < _MIN_PAIRS:
        return Scores(m.size)
    squares = float(np.sum((m - o) ** 2))
    potential = float(np.sum((abs(m - o.mean()) + abs(o - o.mean())) ** 2))
    return Scores(
        m.size,
        skill=1 - squares / potential if potential else math.nan,
        bias=float(np.sum(m - o) / o.sum()) if abs(o.sum()) > 1e-9 * abs(o).sum() else math.nan,
        rmse=math.sqrt(squares / m.size),
        correlation=float(np.corrcoef(m, o)[0, 1]) if np.ptp(m) and np.ptp(o) else math.nan,
        reverses=bool(abs(o.sum()) < 0.5 * abs(o).sum()),
    )


keep_released_names(__name__)
