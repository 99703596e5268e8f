"""Series that keep some properties of a record and lose the rest (Cheng, Neary and Chamorro 2025, §4.3)."""

import numpy as np
from scipy import fft

from analysis.contract import Checkpoint, Floats, never_cancel

__all__ = ["iaaft"]


def iaaft(
    x: Floats, *, rng: np.random.Generator, iterations: int = 25, checkpoint: Checkpoint = never_cancel
) -> Floats:
    """The same values in an order that has nearly the same spectrum and random phases (Schreiber and Schmitz 1996).

    Parameters
    ----------
    x : the series, in any unit, with no NaN.
    rng : gives the first order.
    iterations : how often the spectrum and then the values are restored.

    Examples
    --------
    >>> sorted(iaaft(np.array([3.0, 1, 4, 2]), rng=np.random.default_rng(0)).tolist())
    [1.0, 2.0, 3.0, 4.0]
    """
    values, amplitude = np.sort(x), np.abs(fft.rfft(x))
    surrogate = rng.permutation(x)
    for _ in range(iterations):
        checkpoint()
        transform = fft.rfft(surrogate)
        transform *= amplitude / np.maximum(np.abs(transform), 1e-300)
        surrogate[np.argsort(fft.irfft(transform, x.size))] = values
    return surrogate


def rank_probability(measured: float, ensemble: Floats) -> float:
    """The chance of a value at least this large, if the measurement were one more of the ensemble.

    >>> rank_probability(20.0, np.arange(19.0))
    0.05
    """
    return float(1 + np.sum(ensemble >= measured)) / (1 + ensemble.size)


def matched_ends(x: Floats) -> slice:
    """The part of `x`, a little short at each end, that wraps round without a step that would whiten its surrogates."""
    reach = max(1, x.size // 50)
    size = fft.prev_fast_len(x.size - reach, real=True)
    starts = np.arange(x.size - size)
    start = int(np.argmin(np.abs(x[starts] - x[starts + size])))
    return slice(start, start + size)
