"""Second moments and integral scales of turbulence, with their intervals."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numba
import numpy as np

from analysis import intervals
from analysis._released import keep_released_names
from analysis._statistics import thresholds as limits
from analysis.contract import Checkpoint, Floats, Ints, Unsupported, for_kernel, never_cancel
from analysis.correlation import integral_time, lagged_sums_by_block, normalised, until_fallen
from analysis.gaps import count_before, means_between, runs
from analysis.intervals import _Z_95, MAX_GROUPS, MIN_GROUPS, SCALES_PER_GROUP, Estimate, group_count
from analysis.separation.local import LocalFlow, pieces
from analysis.separation.parts import Split, whole_series

__all__ = ["Turbulence", "turbulence"]

REACH = 5
"""Lags are kept to this many times that at which ρ of the whole falls to its limit. Slower flow needs more."""
WELL_BEYOND = 16
"""Times that lag: further than any plot of ρ reaches."""
_LIMITS = np.linspace(-1, 1, 15)


@dataclass(frozen=True)
class Turbulence:
    """SI units throughout. Rows and stresses follow the order u, v, w."""

    mean_speed: Estimate
    sigma: tuple[Estimate, ...]
    intensity: Estimate
    tke: Estimate
    stresses: dict[str, Estimate]
    integral_time: Estimate
    integral_length: Estimate
    rho: Floats
    """Autocorrelation of u, one value for each lag in samples."""


def turbulence(
    fluctuation: Floats,
    streamwise: Floats,
    *,
    fs_hz: float,
    rho_limit: float = 0.05,
    checkpoint: Checkpoint = never_cancel,
    parts: Split | None = None,
    local: LocalFlow | None = None,
    restored: Floats | None = None,
    every_lag: bool = True,
    trend_parameters: float = 0.0,
) -> Turbulence:
    """Return σ, TKE, the stresses, the intensity and the integral scales at a point, each with its 95% interval.

    TKE = ½(σu² + σv² + σw²), and T = ∫ρ dτ down to a limit of ρ (Cheng, Neary and Chamorro 2024).

    Parameters
    ----------
    fluctuation : detrended u, v and w, or the first of them, as rows in m/s.
    streamwise : u with its trend, which gives the mean speed U.
    fs_hz : the sampling rate.
    rho_limit : where the integrals of ρ end.
    parts : the `split` of the same fluctuation. With it, waves and noise are left out.
    local : the `local_flow`. With it, the intensity is √(⟨u′²⟩/⟨U²⟩) and L is the integral of ρ against distance
        travelled, both outside slack water. Without it they are σ/U and T·U.
    restored : the fraction of each variance that the trend took, to be put back.
    every_lag : whether ρ is returned to half the length, or only to well beyond its fall, which is quicker.
    trend_parameters : how many the trend had. The integral scales are raised by what those take from them.

    >>> x = np.random.default_rng(0).normal(0, [[0.2], [0.1]], (2, 50_000))
    >>> round(turbulence(x, 2 + x[0], fs_hz=8.0).intensity.value, 2)
    0.1
    """
    known = np.asarray(np.isfinite(fluctuation).all(axis=0))
    if np.count_nonzero(known) < 16:
        raise Unsupported("There are too few good samples for statistics.")
    parts = parts or whole_series(fluctuation, fs_hz=fs_hz)
    if not np.nanmax(parts.rows[0]) > np.nanmin(parts.rows[0]):
        raise Unsupported("The velocity never changes here, so the sensor was probably stuck.")
    gain = np.ones(len(fluctuation)) if restored is None else 1 + restored
    rho_of = parts.autocorrelation
    if every_lag:
        rho = _with_lost(rho_of(0, known.size // 2), gain[0])
    else:
        rho = until_fallen(
            lambda lag: _with_lost(rho_of(0, lag), gain[0]),
            max_lag=known.size // 2,
            limit=rho_limit,
            beyond=WELL_BEYOND,
        )
    time_s = integral_time(rho, fs_hz=fs_hz, limit=rho_limit)
    reach = min(REACH * int(np.argmax(~(rho > rho_limit))) + 4, rho.size - 1)
    least_group = SCALES_PER_GROUP * time_s * fs_hz
    # Where ρ lingers near its limit, chance decides where it first crosses. Its error is about √(T/D).
    duration_s = int(np.count_nonzero(known)) / fs_hz
    blur = min(math.sqrt(time_s / duration_s), limits.LIMIT_BLUR * rho_limit) if local and time_s > 0 else 0.0
    time_s = _blurred_integral(rho[: reach + 1], rho_limit, blur) / fs_hz if blur else time_s
    checkpoint()
    blocks = _Blocks(parts, known, reach, least_group)
    moments = blocks.mean(blocks.shares.turbulence) * np.sqrt(np.outer(gain, gain))[..., None]
    variances = np.einsum("iig->ig", moments)
    lost = trend_parameters * time_s / duration_s if time_s > 0 else 0.0
    longer = 1 + min(limits.TREND_BIAS * lost, limits.MAX_TREND_BIAS)
    # The trend took about 2nT/D of the variance of u, and of the others in proportion to their slowest eddies.
    slowest = np.ones(len(variances))
    if parts.has_spectra:
        slowest = np.array([spectrum.density[:3].mean() for spectrum in parts.spectra])
    in_trend = 2 * lost * longer * variances[0, 0] * np.minimum(slowest / (slowest[0] or 1.0), 1)
    doubts = np.array([(parts.bias(row), parts.unresolved(row) + own) for row, own in enumerate(in_trend)])
    # A variance has a relative variance of 2Σρ²/N over all lags (Lumley and Panofsky 1964).
    u_error = math.sqrt(
        max(4 * float(np.nansum(rho[: reach // REACH + 1] ** 2)) - 2, 0) / blocks.effective_samples
    )
    least_errors = u_error * np.append(1.0, np.zeros(len(variances) - 1))
    doubts = np.column_stack((doubts, least_errors * variances[:, 0]))
    speed = abs(float(streamwise.mean(dtype=np.float64, where=known)))
    # Only the eddies make the mean uncertain; the tide itself is no sampling error.
    speeds = speed + blocks.mean(blocks.means_of(parts.rows[0]))
    times = _integrals(blocks.grouped(blocks.lagged(checkpoint)), gain[0], rho_limit, blur) / fs_hz
    times = np.append(time_s, times[1:])
    # A record that happens to lack large eddies also lacks their scatter, so the jackknife alone is too sure.
    # Summing ρ over M lags of N samples has a relative variance of 4M/N (Madras and Sokal 1988).
    least_error = math.sqrt(4 * (reach / REACH) / blocks.effective_samples)
    if local is None:
        intensity = _root(variances[0], doubts[0], speeds)
        length = intervals.estimate(times * speed, positive=True)
    else:
        checkpoint()
        flowing = _Blocks(parts, local.used, reach, least_group)
        squares = float(np.mean(local.speed[local.used] ** 2))
        intensity = _root(
            flowing.mean(flowing.shares.turbulence[0, 0]) * gain[0], doubts[0], math.sqrt(squares)
        )
        length = _length(flowing, local, gain[0], rho_limit, blur, checkpoint)
    resolved = 1 / (1 + parts.unresolved(0) / variances[0, 0]) if variances[0, 0] > 0 else 1.0
    mean_speed = intervals.estimate(speeds)
    if gain[0] > 1:
        # A trend that takes the bursts' means takes their scatter too, which is then known only by its cause.
        half = 2 * math.sqrt(2 * max(variances[0, 0], 0) * time_s * fs_hz / np.count_nonzero(known))
        mean_speed = Estimate(speed, speed - half, speed + half)
    pairs = [(a, b) for a, b in ((0, 1), (0, 2), (1, 2)) if b < len(variances)]
    tke = _positive(variances.sum(axis=0) / 2, doubts.sum(axis=0) / 2)
    return Turbulence(
        mean_speed=mean_speed,
        sigma=tuple(_root(variance, doubt, 1.0) for variance, doubt in zip(variances, doubts, strict=True)),
        intensity=intensity if speed > 1e-9 or local is not None else Estimate(math.nan),
        tke=tke if len(variances) == 3 else Estimate(math.nan),
        stresses={"uvw"[a] + "uvw"[b]: intervals.estimate(moments[a, b], steep=True) for a, b in pairs},
        integral_time=_of_scale(intervals.estimate(times, positive=True), least_error, longer, resolved),
        integral_length=_of_scale(length, least_error, longer, resolved),
        rho=rho,
    )


def _spanning(found: Turbulence, *others: Turbulence) -> Turbulence:
    """With intervals that hold those of other readings of the same samples too."""
    every = (found, *others)
    names = ("intensity", "tke", "integral_time", "integral_length")
    spanned: dict[str, Any] = {
        name: intervals.spanning(*(getattr(own, name) for own in every)) for name in names
    }
    return replace(
        found,
        sigma=tuple(map(intervals.spanning, *(own.sigma for own in every))),
        stresses={
            pair: intervals.spanning(*(own.stresses[pair] for own in every)) for pair in found.stresses
        },
        **spanned,
    )


def lost_share(rho: Floats, *, freedom: float, samples: int) -> float:
    """The variance that a trend with so many parameters took from so many samples, over the variance left.

    Each parameter takes what a mean does: 2T/D, for an integral time T and a duration D (Lenschow, Mann and
    Kristensen 1994). `rho` has lost it too, so the sum is made twice. More rounds would amplify its scatter.

    >>> round(lost_share(np.exp(-np.arange(500) / 10), freedom=5, samples=5000), 2)
    0.02
    """
    lost = 0.0
    for _ in range(2):
        scale = integral_time(_with_lost(rho, 1 + lost), fs_hz=1.0)
        if math.isfinite(scale):
            lost = min(2 * freedom * scale * (1 + lost) / samples, limits.MAX_RESTORED)
    return lost


def nonstationarity(x: Floats, *, parts: int = 6) -> float:
    """How far the mean variance of the parts falls short of that of the whole, as a share of it.

    Foken and Wichura (1996) call a series stationary when this is under 0.3.

    >>> round(nonstationarity(np.linspace(0, 1, 6000)), 2)
    0.97
    """
    known = x if np.isfinite(x).all() else x[np.isfinite(x)]
    if known.size < 2 * parts or not np.ptp(known):
        return math.nan
    return abs(1 - float(np.mean([part.var() for part in np.array_split(known, parts)]) / known.var()))


class _Blocks:
    """The chosen samples as short blocks, which are gathered into the groups of a jackknife."""

    def __init__(self, parts: Split, chosen: np.ndarray, reach: int, least_group: float) -> None:
        self.parts, self.reach = parts, reach
        samples = int(np.count_nonzero(chosen))
        groups = group_count(samples, least_group)
        if samples >= limits.MIN_SCALES_FOR_INTERVALS * least_group / SCALES_PER_GROUP:
            groups = max(groups, MIN_GROUPS)
        self.edges: Ints = pieces(chosen, parts.fs_hz, least=reach // REACH, groups=groups)
        self.shares = parts.between(self.edges)
        self.counts = np.diff(count_before(runs(np.isfinite(parts.rows[0])), self.edges))[:, 0].astype(float)
        # Bursts are independent of each other, however short.
        bursts = 1 + int(np.sum(self.edges[1:, 0] > self.edges[:-1, 1]))
        groups = max(groups, min(bursts, MAX_GROUPS))
        middles = (np.cumsum(self.counts) - self.counts / 2) / self.counts.sum()
        self._firsts = np.unique((middles * groups).astype(np.intp), return_index=True)[1]

    @property
    def effective_samples(self) -> float:
        """Calm blocks count for less in a correlation of the whole."""
        variances = self.shares.turbulence[0, 0]
        return (
            float((variances @ self.counts) ** 2 / max(variances**2 @ self.counts, np.finfo(float).tiny))
            or 1.0
        )

    def means_of(self, x: Floats) -> Floats:
        return means_between(x, self.edges)

    def grouped(self, sums: Floats) -> Floats:
        """From sums by block along the last axis, sums by group."""
        return np.add.reduceat(sums, self._firsts, axis=-1)

    def mean(self, by_block: Floats) -> Floats:
        """The overall mean, then the mean without each group.

        Groups count as equal there, or their uneven sizes would turn the tide's rise and fall into scatter.
        """
        sums, counts = self.grouped(by_block * self.counts), self.grouped(self.counts)
        whole = sums.sum(axis=-1, keepdims=True) / counts.sum()
        return np.concatenate((whole, whole + (whole - sums / counts) / max(counts.size - 1, 1)), axis=-1)

    def lagged(self, checkpoint: Checkpoint) -> Floats:
        """The turbulence's lagged products of u, and their counts: shape (2, lags, blocks)."""
        bridge, noise = self.parts.lag_shapes(0, self.reach)
        sums, pairs = lagged_sums_by_block(self.parts.outside[0], self.edges, self.reach, checkpoint)
        change = np.outer(self.shares.bridged[0, 0], bridge) - np.outer(
            self.shares.noise_outside[0, 0], noise
        )
        return np.array([sums + pairs * change, pairs]).transpose(0, 2, 1)


def _of_scale(scale: Estimate, least_error: float, longer: float, resolved: float) -> Estimate:
    """An integral scale, made `longer` by what the trend took, with an interval no narrower than theory's.

    The scatter goes as the root of the scale, so each end has its own. A longer scale would have lost more to the
    trend. ρ is relative to the variance that is `resolved`, as a fraction, and the rest would lower it at every lag.
    """
    reach = _Z_95 * min(least_error, 1)
    low = np.minimum(scale.low, scale.value * math.exp(-reach * math.exp(-reach / 2)))
    high = np.maximum(scale.high, scale.value * math.exp(min(reach * math.exp(reach / 2), _Z_95)))
    return Estimate(longer * scale.value, longer * resolved * float(low), longer**2 * float(high))


def _with_lost(rho: Floats, gain: float) -> Floats:
    """What a trend takes is slow, so it is missing from every lag alike."""
    return rho if gain == 1 else (rho + gain - 1) / gain


def _integrals(by_group: Floats, gain: float, limit: float, blur: float) -> Floats:
    """In steps of lag: of all the groups, then without each."""
    total = by_group.sum(axis=-1, keepdims=True)
    rho = _with_lost(normalised(*np.concatenate((total, total - by_group), axis=-1)), gain)
    return np.array([_blurred_integral(own, limit, blur) for own in for_kernel(rho.T)])


def _blurred_integral(rho: Floats, limit: float, blur: float) -> float:
    """In steps of lag: the mean of the integrals of ρ down to every limit within `blur` of this one."""
    plain = integral_time(rho, fs_hz=1.0, limit=limit)
    if not blur or math.isnan(plain):
        return plain
    lowest = float(np.nanmin(rho))
    return float(
        np.mean([integral_time(rho, fs_hz=1.0, limit=max(own, lowest)) for own in limit + blur * _LIMITS])
    )


def _length(
    blocks: _Blocks, local: LocalFlow, gain: float, limit: float, blur: float, checkpoint: Checkpoint
) -> Estimate:
    """Each block's lags become distances at its own speed, and the blocks are then added up."""
    lagged, steps_m = blocks.lagged(checkpoint), blocks.means_of(local.speed) / blocks.parts.fs_hz
    usual_m = float(np.average(steps_m, weights=blocks.counts))
    with np.errstate(divide="ignore", invalid="ignore"):
        strides = usual_m / steps_m
    at_distances = _resampled(for_kernel(lagged.transpose(0, 2, 1)), strides).transpose(0, 2, 1)
    return intervals.estimate(
        _integrals(blocks.grouped(at_distances), gain, limit, blur) * usual_m, positive=True
    )


@numba.njit(nogil=True, cache=True)
def _resampled(rows: Floats, strides: Floats) -> Floats:
    """Along the last axis, each block at multiples of its own stride, by straight lines. Zero beyond its end."""
    out, last = np.zeros(rows.shape), rows.shape[2] - 1
    for row in range(len(rows)):
        for block in range(strides.size):
            own = rows[row, block]
            out[row, block, 0] = own[0]
            for lag in range(1, last + 1):
                at = lag * strides[block]
                if not at <= last:
                    break
                low = min(int(at), last - 1)
                out[row, block, lag] = own[low] + (at - low) * (own[low + 1] - own[low])
    return out


def _positive(values: Floats, doubts: Floats) -> Estimate:
    """`doubts` are the standard error of what no group shows, how much more the sampling and the trend may have
    missed, and the least standard error of the groups."""
    if not values[0] > 0:
        return Estimate(0.0 if values[0] == 0 else math.nan)
    found = intervals.no_narrower(
        intervals.estimate(values, positive=True, steep=True), doubts[2] / values[0]
    )
    found = intervals.widened(found, doubts[0] / values[0])
    return Estimate(found.value, found.low, found.high + float(doubts[1]))


def _root(variances: Floats, doubts: Floats, over: Floats | float) -> Estimate:
    with np.errstate(divide="ignore", invalid="ignore"):
        squared = np.square(over) * np.ones_like(variances)
        found = _positive(variances / squared, doubts / squared[0])
    return Estimate(math.sqrt(found.value), math.sqrt(found.low), math.sqrt(found.high))


keep_released_names(__name__)
