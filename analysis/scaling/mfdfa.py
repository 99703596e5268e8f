"""Multifractal detrended fluctuation analysis (Cheng, Neary and Chamorro 2025, §3.3)."""

import math
from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, for_kernel, never_cancel
from analysis.gaps import WindowPlacer, means_between
from analysis.intervals import (
    MAX_GROUPS,
    Estimate,
    estimate,
    group_edges,
    merged_groups,
    quick_median,
    with_each_left_out,
)
from analysis.scaling.residuals import residual_variances
from analysis.trend.emd import emd

__all__ = [
    "Fluctuations",
    "Singularities",
    "exponents",
    "fluctuations",
    "local_exponents",
    "log_scales",
    "singularities",
]

MIN_WINDOWS = 8
MIN_FITTED_SCALES = 4
MOST_SIFTED = 400
FLAT = 1e-6
"""A window with less than this share of the typical variance is a flat run, not calm water."""
_SLIGHT_UPTURN = 0.02
"""Sampling alone bends the ends of a long cascade's spectrum back by about this much."""


@dataclass(frozen=True)
class Fluctuations:
    """F_q(s), with orders along the first axis and scales (in samples) along the second."""

    scales: Ints
    orders: Floats
    values: Floats
    sums: Floats
    """By order, scale and consecutive group of the series: what each group adds to the mean behind F_q."""
    counts: Floats
    """Windows, by scale and group."""
    samples: int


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
    def signed_width(self) -> float:
        """α at the lowest order less α at the highest. It scatters about 0 for a monofractal."""
        return float(self.alpha[0] - self.alpha[-1])

    @property
    def upturn(self) -> float:
        """The most that α rises with q, which it never does in a true multifractal."""
        return float(np.max(self.alpha - np.minimum.accumulate(self.alpha)))

    @property
    def asymmetry(self) -> float:
        left = self.alpha_0 - float(self.alpha.min())
        return (float(self.alpha.max()) - self.alpha_0) / left if left > 1e-9 else math.nan

    @property
    def concave(self) -> bool:
        return self.upturn <= _SLIGHT_UPTURN


def log_scales(smallest: int, largest: int, count: int) -> Ints:
    """Whole numbers of samples, evenly spread on a logarithmic axis.

    Parameters
    ----------
    smallest, largest : the ends, in samples.
    count : the most scales wanted. Those that round to the same number are given once.
    """
    if largest <= smallest:
        raise Unsupported("The segment is too short for a range of scales. Choose a longer one.")
    return np.unique(np.rint(np.geomspace(smallest, largest, count)).astype(np.int64))


def fluctuations(
    x: Floats,
    *,
    scales: Ints,
    orders: Floats,
    degree: int = 3,
    by_emd: bool = False,
    filled: Mask | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> Fluctuations:
    """F_q(s) from windows laid from both ends. Scales with too few usable windows are left out.

    Parameters
    ----------
    x : the series, in m/s, with NaN in gaps. No window crosses one.
    scales : window lengths, in samples.
    orders : the values of q.
    degree : of the polynomial that each window loses.
    by_emd : whether it loses its EMD residue instead. Sifting is slow, so that takes at most MOST_SIFTED
        windows of each scale, spread evenly.
    filled : the samples that were filled in. Windows that lean on them are left out.

    Returns
    -------
    F_q in m/s × samples (Kantelhardt et al. 2002; Cheng, Neary and Chamorro 2025, eqs. 9 and 10).

    Examples
    --------
    For unit white noise and a straight line, F₂² is s/15.

    >>> x = np.random.default_rng(0).normal(size=200_000)
    >>> found = fluctuations(x, scales=np.array([60, 135, 240, 375]), orders=np.array([2.0]), degree=1)
    >>> found.values.round().tolist()
    [[2.0, 3.0, 4.0, 5.0]]
    """
    placer = WindowPlacer(x, filled)
    if placer.samples == 0:
        raise Unsupported("There are no good samples.")
    profile, edges = _profile(x), group_edges(np.isfinite(x), MAX_GROUPS)
    orders, rounding = np.array(orders, np.float64), _rounding(profile)
    kept, variances, bounds = [], [], []
    for scale in scales[scales > degree + 1].tolist():
        checkpoint()
        starts = np.concatenate([placer.starts(scale, scale, from_end=end) for end in (False, True)])
        starts.sort(kind="stable")  # which merges two sorted runs in one pass
        if starts.size < MIN_WINDOWS:
            continue
        if by_emd:
            starts = starts[:: -(-starts.size // MOST_SIFTED)]
            windows = (profile[start : start + scale] for start in starts)
            variance = np.array([np.mean((w - emd(w, checkpoint=checkpoint).residue) ** 2) for w in windows])
        else:
            variance = residual_variances(profile, starts, scale, degree)
        rough = _is_rough(variance, rounding)
        if not rough.all():
            starts, variance = starts[rough], variance[rough]
        if starts.size >= MIN_WINDOWS:
            kept.append(scale)
            variances.append(variance)
            bounds.append([0, *starts.searchsorted(edges[1:-1] - scale // 2).tolist(), starts.size])
    if len(kept) < MIN_FITTED_SCALES:
        raise Unsupported("Too few scales have enough unbroken windows. Choose a longer or cleaner segment.")
    counts, log_rms = np.diff(bounds), 0.5 * np.log(np.concatenate(variances))
    windows = counts.sum(axis=1)
    levels = np.add.reduceat(log_rms, np.cumsum(windows) - windows) / windows
    sums = _power_sums(log_rms - np.repeat(levels, windows), np.append(0, np.cumsum(counts)), orders)
    sums = sums.reshape(orders.size, *counts.shape)
    values = np.exp(levels + _log_means(sums.sum(axis=-1) / windows, orders))
    return Fluctuations(np.array(kept), orders, values, sums, counts.astype(float), placer.samples)


def singularities(found: Fluctuations, *, smallest: float, largest: float) -> Singularities:
    """Fit H(q), and from it τ = qH − 1, α = dτ/dq and D = qα − τ (Kantelhardt et al. 2002).

    Parameters
    ----------
    found : from `fluctuations`.
    smallest, largest : the ends of the fitted range, in samples.

    Returns
    -------
    Pure numbers, one of each for each order.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=100_000)
    >>> found = fluctuations(x, scales=log_scales(32, 2048, 12), orders=np.linspace(-5, 5, 21))
    >>> round(singularities(found, smallest=32, largest=2048).hurst_at(2), 1)
    0.5
    """
    fitted = (found.scales >= smallest * (1 - 1e-9)) & (found.scales <= largest * (1 + 1e-9))
    if fitted.sum() < MIN_FITTED_SCALES:
        raise Unsupported(f"The fitted range holds fewer than {MIN_FITTED_SCALES} scales. Widen it.")
    x, y = np.log(found.scales[fitted]), np.log(found.values[:, fitted])
    centred = x - x.mean()
    hurst = y @ centred / (centred @ centred)
    intercept = y.mean(axis=1) - hurst * x.mean()
    q = found.orders
    tau = q * hurst - 1
    alpha = hurst + q * np.gradient(hurst, q, edge_order=2)
    return Singularities(q, hurst, intercept, tau, alpha, q * alpha - tau)


def _lognormal(orders: Floats, alpha_0: float, c1: float) -> Singularities:
    """Those of a lognormal cascade, whose H(q) is α₀ − c₁q. They have no intercepts."""
    hurst, alpha = alpha_0 - c1 * orders, alpha_0 - 2 * c1 * orders
    return Singularities(
        orders, hurst, np.full(orders.size, np.nan), orders * hurst - 1, alpha, 1 - c1 * orders**2
    )


def slope_change(found: Fluctuations, *, smallest: float, largest: float) -> float:
    """H(2) in the upper half of a range less that in the lower half; far from 0 across a crossover."""
    middle = math.sqrt(smallest * largest)
    try:
        lower = singularities(found, smallest=smallest, largest=middle)
        upper = singularities(found, smallest=middle, largest=largest)
    except Unsupported:
        return math.nan
    return upper.hurst_at(2) - lower.hurst_at(2)


def exponents(found: Fluctuations, *, smallest: float, largest: float) -> dict[str, Estimate]:
    """The numbers of `singularities`, with 95% intervals.

    Parameters
    ----------
    found, smallest, largest : as for `singularities`.

    Returns
    -------
    `hurst` (at q = 2), `hurst_1`, `alpha_0`, `width`, `asymmetry` and `signed_width` (Cheng, Neary and
    Chamorro 2025, §4.2). The intervals come from leaving out each part of the series.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=100_000)
    >>> found = fluctuations(x, scales=log_scales(32, 2048, 12), orders=np.linspace(-5, 5, 21))
    >>> hurst = exponents(found, smallest=32, largest=2048)["hurst"]
    >>> round(hurst.low, 1), round(hurst.high, 1)
    (0.5, 0.5)
    """
    groups = int(np.clip(found.samples / (2 * min(largest, found.scales[-1])), 1, MAX_GROUPS))
    means = with_each_left_out(merged_groups(found.sums, groups), merged_groups(found.counts, groups))
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = _log_means(means, found.orders)
    shifts = np.nan_to_num(logs - logs[..., :1], posinf=0, neginf=0)
    fits = [
        singularities(replace(found, values=found.values * np.exp(shift)), smallest=smallest, largest=largest)
        for shift in np.moveaxis(shifts, -1, 0)
    ]
    rows = np.array(
        [(f.hurst_at(2), f.hurst_at(1), f.alpha_0, f.width, f.asymmetry, f.signed_width) for f in fits]
    ).T
    names = ("hurst", "hurst_1", "alpha_0", "width", "asymmetry", "signed_width")
    estimates = {name: estimate(row) for name, row in zip(names, rows, strict=True)}
    for name in ("width", "asymmetry"):
        if estimates[name].low < 0:
            estimates[name] = replace(estimates[name], low=0.0)
    return estimates


def local_exponents(
    x: Floats, fit: Singularities, *, scale: int, degree: int = 3, filled: Mask | None = None
) -> Floats:
    """The Hurst exponent of each window of one small scale.

    It is the slope from that window's own fluctuation to the fitted q = 0 line at the series' length,
    where all windows have become one (Cheng, Neary and Chamorro 2025, fig. 8).

    Parameters
    ----------
    x, degree, filled : as for `fluctuations`.
    fit : from `singularities`.
    scale : the windows' length, in samples. They overlap by three quarters.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=100_000)
    >>> found = fluctuations(x, scales=log_scales(32, 2048, 12), orders=np.linspace(-5, 5, 21))
    >>> fit = singularities(found, smallest=32, largest=2048)
    >>> round(float(local_exponents(x, fit, scale=64).mean()), 1)
    0.5
    """
    placer, profile = WindowPlacer(x, filled), _profile(x)
    variance = residual_variances(profile, placer.starts(scale, max(scale // 4, 1)), scale, degree)
    log_rms = 0.5 * np.log(variance[_is_rough(variance, _rounding(profile))])
    return np.asarray(fit.hurst_at(0) + (log_rms.mean() - log_rms) / math.log(placer.samples / scale))


def _profile(x: Floats) -> Floats:
    x, known = for_kernel(x), np.isfinite(x)
    return np.asarray(_summed_steps(x, float(np.mean(x if known.all() else x[known]))))


@numba.njit(nogil=True, cache=True)
def _summed_steps(x: Floats, mean: float) -> Floats:
    """numpy's running sum would hold the GIL."""
    profile, total = np.empty(x.size), 0.0
    for i in range(x.size):
        total += x[i] - mean if np.isfinite(x[i]) else 0.0
        profile[i] = total
    return profile


def _rounding(profile: Floats) -> float:
    return (1e-14 * float(np.abs(profile[::16]).max())) ** 2


def _is_rough(variance: Floats, rounding: float) -> Mask:
    typical = float(quick_median(variance[:: 1 + variance.size // 1000])) if variance.size else math.nan
    return np.asarray(variance > max(FLAT * typical, rounding))


def _log_means(means: Floats, orders: Floats) -> Floats:
    """ln F_q from the means of what `_power_sums` adds up."""
    q = orders.reshape(-1, *[1] * (means.ndim - 1))
    zero = np.abs(q) < 1e-9
    return np.where(zero, means, np.log(np.where(zero, 1.0, means)) / np.where(zero, 1.0, q))


def _power_sums(log_rms: Floats, bounds: Ints, orders: Floats) -> Floats:
    """For each order and each group between `bounds`, the sum of F^q; or of ln F at q = 0."""
    # Orders are usually evenly spaced, so each power is the last one times a factor that is already known.
    steps = np.diff(orders, prepend=0).tolist()
    distinct = list(dict.fromkeys(steps))
    sums = _running_powers(
        np.exp(np.outer(distinct, log_rms)), np.array([distinct.index(step) for step in steps]), bounds
    )
    means = means_between(log_rms, np.column_stack((bounds[:-1], bounds[1:])))
    sums[np.abs(orders) < 1e-9] = np.nan_to_num(means) * np.diff(bounds)
    return np.asarray(sums)


@numba.njit(nogil=True, cache=True, fastmath={"reassoc"})
def _running_powers(factors: Floats, chosen: Ints, bounds: Ints) -> Floats:
    """The sums between `bounds` of the running product of the `chosen` rows of `factors`."""
    sums = np.zeros((chosen.size, bounds.size - 1))
    for group in range(bounds.size - 1):
        power = np.ones(bounds[group + 1] - bounds[group])
        for order in range(chosen.size):
            factor, total = factors[chosen[order]][bounds[group] : bounds[group + 1]], 0.0
            for i in range(power.size):
                power[i] *= factor[i]
                total += power[i]
            sums[order, group] = total
    return sums
