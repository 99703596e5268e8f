"""Structure functions and their scaling (Cheng, Neary and Chamorro 2025, §4.1)."""

from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.intervals import MAX_GROUPS, Estimate, estimate, group_edges, merged_groups, with_each_left_out

ORDERS = np.arange(1.0, 7.0)
MIN_PAIRS = 50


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
    """Pairs with a NaN are skipped, and lags with too few pairs are left out."""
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


def scaling(
    found: StructureFunctions, *, smallest: float, largest: float, groups: int = MAX_GROUPS
) -> Scaling:
    fitted = (found.lags >= smallest * (1 - 1e-9)) & (found.lags <= largest * (1 + 1e-9))
    if fitted.sum() < 4:
        raise Unsupported("The fitted range holds fewer than four lags. Widen it.")
    means = with_each_left_out(
        merged_groups(found.sums[:, fitted], groups), merged_groups(found.pairs[fitted], groups)
    )
    line = np.linalg.pinv(np.vander(np.log(found.lags[fitted]), 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes, intercepts = np.einsum("cl,nlg->cng", line, np.log(means))
        hurst, c1 = np.linalg.pinv(np.column_stack((ORDERS, -(ORDERS**2)))) @ slopes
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
