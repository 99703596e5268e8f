"""Multifractal detrended fluctuation analysis (Cheng, Neary and Chamorro 2025, §3.3)."""

import math
from dataclasses import dataclass

import numba
import numpy as np
from numpy.polynomial.legendre import legvander

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, never_cancel
from analysis.gaps import WindowPlacer

MIN_WINDOWS = 8
MIN_FITTED_SCALES = 4
FLAT = 1e-6
"""A window with less than this share of the typical variance is a flat run, not calm water."""


@dataclass(frozen=True)
class Fluctuations:
    """F_q(s), with orders along the first axis and scales (in samples) along the second."""

    scales: Ints
    orders: Floats
    values: Floats


@dataclass(frozen=True)
class Singularities:
    """The scaling exponents and their Legendre transform, one value for each order."""

    orders: Floats
    hurst: Floats
    intercept: Floats
    """ln F_q at a scale of one sample, on the fitted line."""
    tau: Floats
    alpha: Floats
    dimension: Floats

    def hurst_at(self, order: float) -> float:
        return float(np.interp(order, self.orders, self.hurst))

    @property
    def alpha_0(self) -> float:
        return float(np.interp(0.0, self.orders, self.alpha))

    @property
    def width(self) -> float:
        return float(np.ptp(self.alpha))

    @property
    def asymmetry(self) -> float:
        left = self.alpha_0 - float(self.alpha.min())
        return (float(self.alpha.max()) - self.alpha_0) / left if left > 1e-9 else math.nan

    @property
    def concave(self) -> bool:
        """Whether α falls as q rises, give or take 0.02, as it does for a true multifractal."""
        return bool(np.max(self.alpha - np.minimum.accumulate(self.alpha)) <= 0.02)


def log_scales(smallest: int, largest: int, count: int) -> Ints:
    """Whole numbers of samples, evenly spread on a logarithmic axis."""
    if largest <= smallest:
        raise Unsupported("The segment is too short for a range of scales. Choose a longer one.")
    return np.unique(np.rint(np.geomspace(smallest, largest, count)).astype(np.int64))


def fluctuations(
    x: Floats,
    *,
    scales: Ints,
    orders: Floats,
    degree: int = 3,
    filled: Mask | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> Fluctuations:
    """F_q(s) from windows laid from both ends. Scales with too few usable windows are left out."""
    placer = WindowPlacer(x, filled)
    if placer.samples == 0:
        raise Unsupported("There are no good samples.")
    profile = np.cumsum(np.nan_to_num(np.asarray(x, np.float64) - np.nanmean(x)))
    rounding = (1e-14 * float(np.abs(profile).max())) ** 2
    kept, columns = [], []
    for scale in scales[scales > degree + 1].tolist():
        checkpoint()
        starts = np.concatenate([placer.starts(scale, scale, from_end=end) for end in (False, True)])
        if starts.size < MIN_WINDOWS:
            continue
        basis = np.linalg.qr(legvander(np.linspace(-1, 1, scale), degree))[0].T.copy()
        variance = _residual_variances(profile, starts, basis)
        variance = variance[variance > max(FLAT * float(np.median(variance)), rounding)]
        if variance.size >= MIN_WINDOWS:
            kept.append(scale)
            columns.append(_power_means(0.5 * np.log(variance), orders))
    if len(kept) < MIN_FITTED_SCALES:
        raise Unsupported("Too few scales have enough unbroken windows. Choose a longer or cleaner segment.")
    return Fluctuations(np.array(kept), np.array(orders, np.float64), np.array(columns).T)


def singularities(found: Fluctuations, *, smallest: float, largest: float) -> Singularities:
    """Fit H(q) over the scales from `smallest` to `largest` samples; τ = qH − 1, α = dτ/dq, D = qα − τ."""
    fitted = (found.scales >= smallest * (1 - 1e-9)) & (found.scales <= largest * (1 + 1e-9))
    if fitted.sum() < MIN_FITTED_SCALES:
        raise Unsupported(f"The fitted range holds fewer than {MIN_FITTED_SCALES} scales. Widen it.")
    hurst, intercept = np.polyfit(np.log(found.scales[fitted]), np.log(found.values[:, fitted]).T, 1)
    q = found.orders
    tau = q * hurst - 1
    alpha = hurst + q * np.gradient(hurst, q, edge_order=2)
    return Singularities(q, hurst, intercept, tau, alpha, q * alpha - tau)


def slope_change(found: Fluctuations, *, smallest: float, largest: float) -> float:
    """H(2) in the upper half of a range less that in the lower half; far from 0 across a crossover."""
    middle = math.sqrt(smallest * largest)
    try:
        lower = singularities(found, smallest=smallest, largest=middle)
        upper = singularities(found, smallest=middle, largest=largest)
    except Unsupported:
        return math.nan
    return upper.hurst_at(2) - lower.hurst_at(2)


def _power_means(log_rms: Floats, orders: Floats) -> Floats:
    centre = log_rms.mean()
    about = log_rms - centre
    logs = [math.log(np.exp(q * about).mean()) / q if abs(q) > 1e-9 else 0.0 for q in orders]
    return np.asarray(np.exp(centre + np.array(logs)))


@numba.njit(nogil=True, cache=True, fastmath=True)
def _residual_variances(profile: Floats, starts: Ints, basis: Floats) -> Floats:
    """Mean square of each window after projecting out the orthonormal rows of `basis`."""
    scale = basis.shape[1]
    out, rest = np.empty(starts.size), np.empty(scale)
    for w in range(starts.size):
        window = profile[starts[w] : starts[w] + scale]
        for i in range(scale):
            rest[i] = window[i] - window[0]
        for k in range(basis.shape[0]):
            row = basis[k]
            along = 0.0
            for i in range(scale):
                along += rest[i] * row[i]
            for i in range(scale):
                rest[i] -= along * row[i]
        total = 0.0
        for i in range(scale):
            total += rest[i] * rest[i]
        out[w] = total / scale
    return out
