"""Structure functions and their scaling (Cheng, Neary and Chamorro 2025, §4.1)."""

from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges, merged_groups, with_each_left_out

__all__ = ["Scaling", "StructureFunctions", "less_gaussian", "scaling", "structure_functions"]

ORDERS = np.arange(1.0, 7.0)
MIN_PAIRS = 50
_SCATTER_POWER = 3
"""Weighting by n to minus this power leaves a third of the scatter in the c₁ of a simulated cascade."""


@dataclass(frozen=True)
class StructureFunctions:
    """Sums of |u(t + τ) − u(t)|ⁿ by order, lag (in samples) and consecutive group of the series."""

    lags: Ints
    sums: Floats
    pairs: Floats

    @property
    def values(self) -> Floats:
        return np.asarray(self.sums.sum(axis=-1) / self.pairs.sum(axis=-1))


@dataclass(frozen=True)
class Scaling:
    """Sₙ ∝ τ^s(n), with s(n) = Hn − c₁n²."""

    exponents: Floats
    intercepts: Floats
    hurst: Estimate
    c1: Estimate


def structure_functions(
    x: Floats, *, lags: Ints, checkpoint: Checkpoint = never_cancel
) -> StructureFunctions:
    """Mean absolute increments to the powers 1 to 6 (Cheng, Neary and Chamorro 2025, §4.1).

    Parameters
    ----------
    x : the series, in m/s. Pairs with a NaN are skipped.
    lags : in samples. Those with too few pairs are left out.

    Returns
    -------
    Sums whose `values` are Sₙ in (m/s)ⁿ, by order and lag.

    Examples
    --------
    >>> structure_functions(np.arange(100.0), lags=np.array([1, 3])).values[:3].tolist()
    [[1.0, 3.0], [1.0, 9.0], [1.0, 27.0]]
    """
    known = np.isfinite(x)
    if known.sum() < MIN_PAIRS:
        raise Unsupported("There are too few good samples for structure functions.")
    edges, series, found = group_edges(known, MAX_GROUPS), np.array(x, np.float64), []
    for lag in lags.tolist():
        checkpoint()
        found.append(_power_sums(series, lag, edges))
    sums = np.stack(found, axis=1)
    kept = (sums[0].sum(axis=-1) >= MIN_PAIRS) & (sums[6].sum(axis=-1) > 0)
    if not kept.any():
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    return StructureFunctions(lags[kept], sums[1:, kept], sums[0, kept])


def less_gaussian(found: StructureFunctions, variance: Floats) -> StructureFunctions:
    """Take out an independent Gaussian part of the increments, such as Doppler noise.

    Even orders are exact, from the Hermite polynomials. Odd ones take the factor of their even neighbours,
    interpolated as ln(factor)/n.

    Parameters
    ----------
    found : from `structure_functions`.
    variance : of that part at each lag, in m²/s². For white noise it is twice the noise's variance.

    Examples
    --------
    >>> found = structure_functions(np.random.default_rng(0).normal(size=200_000), lags=np.array([1]))
    >>> less_gaussian(found, np.array([1.0])).values[:3, 0].round(1).tolist()
    [0.8, 1.0, 1.6]
    """
    v, pairs = variance[:, None], found.pairs
    second, fourth, sixth = found.sums[1::2]
    even = np.array(
        [
            second - v * pairs,
            fourth - 6 * v * second + 3 * v**2 * pairs,
            sixth - 15 * v * fourth + 45 * v**2 * second - 15 * v**3 * pairs,
        ]
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        shrink = np.log(even.sum(axis=-1) / found.sums[1::2].sum(axis=-1)) / ORDERS[1::2, None]
    to_every_order = np.vander(ORDERS, 3) @ np.linalg.inv(np.vander(ORDERS[1::2], 3))
    factors = np.exp(ORDERS[:, None] * (to_every_order @ shrink))
    # Each group's departure from the mean keeps its size, so the intervals widen as the signal shrinks.
    sums = found.sums - ((1 - factors) * found.values)[..., None] * pairs
    return replace(found, sums=sums)


def scaling(
    found: StructureFunctions,
    *,
    smallest: float,
    largest: float,
    groups: int = MAX_GROUPS,
    weighted: bool = False,
) -> Scaling:
    """Fit the slope s(n) of each order, and then s(n) = Hn − c₁n² (Cheng, Neary and Chamorro 2025, §4.1).

    Parameters
    ----------
    found : from `structure_functions`.
    smallest, largest : the ends of the fitted range, in samples.
    groups : how many independent parts the series has, for the 95% intervals.
    weighted : whether each order counts by how well it is known. A few rare increments rule the high ones.

    Examples
    --------
    >>> walk = np.cumsum(np.random.default_rng(0).normal(size=100_000))
    >>> fit = scaling(structure_functions(walk, lags=2 ** np.arange(6)), smallest=1, largest=32)
    >>> round(fit.hurst.value, 1), abs(fit.c1.value) < 0.005
    (0.5, True)
    """
    fitted = (found.lags >= smallest * (1 - 1e-9)) & (found.lags <= largest * (1 + 1e-9))
    if fitted.sum() < 4:
        raise Unsupported("The fitted range holds fewer than four lags. Widen it.")
    means = with_each_left_out(
        merged_groups(found.sums[:, fitted], groups), merged_groups(found.pairs[fitted], groups)
    )
    line = np.linalg.pinv(np.vander(np.log(found.lags[fitted]), 2))
    weights = ORDERS**-_SCATTER_POWER if weighted else np.ones(ORDERS.size)
    parabola = np.linalg.pinv(np.column_stack((ORDERS, -(ORDERS**2))) * weights[:, None]) * weights
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes, intercepts = np.einsum("cl,nlg->cng", line, np.log(means))
        hurst, c1 = parabola @ slopes
    return Scaling(slopes[:, 0], intercepts[:, 0], estimate(hurst), estimate(c1))


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _power_sums(x: Floats, lag: int, edges: Ints) -> Floats:
    """Row n holds the sums of the nth power, from the zeroth, which counts the pairs."""
    out = np.zeros((7, edges.size - 1))
    for group in range(edges.size - 1):
        stop = max(min(edges[group + 1], x.size - lag), edges[group])
        early, late = x[edges[group] : stop], x[edges[group] + lag : stop + lag]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = 0.0
        for i in range(early.size):
            step = abs(late[i] - early[i])
            known = step >= 0
            step = step if known else 0.0
            square = step * step
            s0 += 1.0 if known else 0.0
            s1 += step
            s2 += square
            s3 += square * step
            s4 += square * square
            s5 += square * square * step
            s6 += square * square * square
        for order, total in enumerate((s0, s1, s2, s3, s4, s5, s6)):
            out[order, group] = total
    return out
