"""Separating the tide from the turbulence (Cheng, Neary and Chamorro 2024)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import legendre

from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.correlation import integral_time, integral_time_of, normalised, products_within
from analysis.gaps import block_means, joined_runs
from analysis.trend import slow
from analysis.trend._seiches import find_seiches, fitted_seiches
from analysis.trend.emd import Decomposition, emd, mean_period

Rule = Literal["automatic", "residue", "residue_and_last"]

PAUSE_S = slow.PAUSE_S
LONGEST_BURST_S = 1800.0
"""Stretches that are all shorter than this share one trend. Longer ones each get their own."""
LONGEST_STEADY_S = 5400.0
"""Up to this length a line, or beyond half of it a parabola, follows a tide closely enough."""
STEADY_EXCESS = 2.5
"""The integral time of a short steady record scatters widely, but seldom to this many times that of its parts."""
WAVE_TIME_S = 3.0
"""Waves, or much noise, bring the integral time under this, and so hide what is left of a trend."""
BLUR_S = 20.0
"""Means over this long hold little of either."""
BLOCK_S = 600.0
SCALES_PER_BLOCK = 80
LINE_LOSS = 12
"""A fitted line takes 4T/B of the variance from a block of length B, at every lag out to about 3T."""
ALLOWED_EXCESS = 1.3
SLOW_MODE_S = 1800.0
_SURGE_SHARE = 0.6
"""Slow modes with more of the variance than this are a surge, and no chance. Eddies of T = 100 s put 0.4 there."""
CHANCE_EXCESS = 1400
"""Times T/duration. Chance doubles T in a simulated half tide that lasts 400 T, and seldom lifts it in 1,000."""
_FORMS: tuple[Literal["", "line", "parabola"], ...] = ("", "line", "parabola")


@dataclass(frozen=True)
class Modes:
    """The decomposition of one unbroken stretch."""

    positions: Floats
    """Where each point of the modes lies in the series, in samples."""
    decomposition: Decomposition
    periods_s: tuple[float, ...]
    in_trend: frozenset[int]
    """The modes, counted from 0 at the fastest, that joined the residue in the trend."""
    seiches_hz: tuple[float, ...] = ()
    """Steady oscillations that were set aside before the sifting, and are part of the residue."""

    @property
    def removed(self) -> int:
        return len(self.in_trend)

    @property
    def scale_s(self) -> float:
        """The period that divides the trend from the turbulence; inf if only the residue is trend."""
        if not self.in_trend:
            return math.inf
        fastest = min(self.in_trend)
        return math.sqrt(self.periods_s[fastest] * self.periods_s[max(fastest - 1, 0)])


@dataclass(frozen=True)
class Trend:
    """The slow part of a series; NaN where the series is."""

    values: Floats
    stretches: int
    modes: Modes | None = None
    """For EMD, the modes of the longest stretch."""
    form: Literal["", "line", "parabola", "across bursts"] = ""
    """What the automatic rule took in place of modes, in the longest stretch."""
    freedom: float = 0.0
    """For a trend across bursts, how many parameters it has in effect."""


def emd_trend(
    x: Floats,
    *,
    fs_hz: float,
    rule: Rule = "automatic",
    scale_s: float | None = None,
    chosen: frozenset[int] | None = None,
    max_points: int = 32768,
    max_sifts: int = 10,
    checkpoint: Checkpoint = never_cancel,
    seiches_hz: tuple[float, ...] = (),
) -> Trend:
    """The EMD residue, plus the slowest modes that `rule` counts as trend.

    With `scale_s`, the trend has the modes of at least that period instead. `chosen` names the modes of
    the longest stretch outright. A stretch longer than `max_points` is sifted as block means: the trend
    lies in the slowest modes, which averaging over a second or so leaves alone.

    The automatic rule gives bursts one stiff curve across them, and a short stretch a line or a parabola
    if that leaves it steady, since EMD would take the largest eddies of either. It counts as trend
    any seiche that it finds, and those of `seiches_hz`. `x` is in m/s, with NaN in gaps.

    >>> t = np.arange(0, 20_000, 1.0)
    >>> eddies = np.random.default_rng(0).normal(0, 0.1, t.size)
    >>> x = 2 * np.sin(t / 7116) + eddies
    >>> round(float(np.std(x - emd_trend(x, fs_hz=1.0).values)), 2)
    0.1
    """
    by_rule = rule == "automatic" and scale_s is None and chosen is None
    lengths = np.diff(_stretches(x, fs_hz)).ravel()
    if by_rule and lengths.size > 1 and lengths.max() < LONGEST_BURST_S * fs_hz:
        curve = slow.slow_curve(x, fs_hz=fs_hz)
        return Trend(curve.values, lengths.size, form="across bursts", freedom=curve.freedom)
    found: list[Modes] = []
    orders: list[int] = []

    def of_stretch(values: Floats, index: Ints) -> Floats:
        block = -(-values.size // max_points)
        means = block_means(values, block)
        centres = np.minimum(np.arange(means.size) * block + (block - 1) / 2, values.size - 1)
        means_hz = fs_hz / block
        order = int(np.clip(round(means.size / means_hz / 3600), 1, 6))
        lines_hz: tuple[float, ...] = ()
        if rule == "automatic":
            lines_hz = find_seiches(means, fs_hz=means_hz, order=order, known_hz=seiches_hz)
        seiche = fitted_seiches(means, lines_hz, fs_hz=means_hz, order=order)
        # On the steep flanks of a tide slow eddies make no extrema, and the envelopes swing wildly there.
        # A polynomial of one order for each hour takes the steepness away, and goes back into the residue.
        aside = seiche + polynomial_trend(means - seiche, fs_hz=means_hz, order=order).values
        sifted = emd(means - aside, max_sifts=max_sifts, checkpoint=checkpoint)
        parts = Decomposition(sifted.modes, sifted.residue + aside)
        periods = tuple(mean_period(mode) * block / fs_hz for mode in parts.modes)
        count = len(periods)
        orders.append(_steady_order(means - seiche, means_hz) if by_rule else 0)
        if orders[-1]:
            in_trend: frozenset[int] = frozenset()
        elif chosen is not None and not found:
            in_trend = chosen & frozenset(range(count))
        elif scale_s is not None:
            in_trend = frozenset(i for i in range(count) if max(periods[: i + 1]) >= scale_s)
        elif rule == "automatic":
            in_trend = frozenset(range(count - _modes_in_trend(means, parts, checkpoint, means_hz), count))
        else:
            in_trend = frozenset(range(count)[-1:] if rule == "residue_and_last" else ())
        positions = index[centres.astype(np.intp)].astype(np.float64)
        found.append(Modes(positions, parts, periods, in_trend, lines_hz))
        if orders[-1]:
            seiche = np.interp(np.arange(values.size), centres, seiche)
            return seiche + polynomial_trend(values - seiche, fs_hz=fs_hz, order=orders[-1]).values
        return np.interp(
            np.arange(values.size), centres, parts.residue + sum(parts.modes[i] for i in sorted(in_trend))
        )

    trend = _by_stretch(x, fs_hz, of_stretch)
    return Trend(trend.values, trend.stretches, found[0], _FORMS[orders[0]])


def polynomial_trend(x: Floats, *, fs_hz: float, order: int) -> Trend:
    """The least-squares polynomial, in a Legendre basis so that high orders stay well conditioned.

    >>> t = np.linspace(0, 1, 100)
    >>> bool(np.allclose(polynomial_trend(t**2, fs_hz=2.0, order=2).values, t**2))
    True
    """

    def of_stretch(values: Floats, index: Ints) -> Floats:
        block = -(-values.size // 32768)
        at, means = block_means(index.astype(np.float64), block), block_means(values, block)
        if order == 0 or means.size < 8:
            return np.full(values.size, values.mean())
        middle, half = (at[-1] + at[0]) / 2, (at[-1] - at[0]) / 2
        basis = legendre.legvander((at - middle) / half, min(order, means.size // 4))
        weights = np.linalg.lstsq(basis.T @ basis, means @ basis, rcond=1e-14)[0]
        return np.asarray(
            basis @ weights if block == 1 else legendre.legval((index - middle) / half, weights)
        )

    return _by_stretch(x, fs_hz, of_stretch)


def highpass_trend(x: Floats, *, fs_hz: float, cutoff_hz: float, order: int) -> Trend:
    """What a Butterworth high-pass filter, run forwards and backwards, takes out below `cutoff_hz`.

    >>> t = np.arange(0, 2000, 0.5)
    >>> round(float(highpass_trend(1 + np.sin(t), fs_hz=2.0, cutoff_hz=0.01, order=4).values[2000]), 2)
    1.0
    """
    from scipy import signal  # slow to import

    if not 0 < cutoff_hz < fs_hz / 2:
        raise Unsupported(f"The cut-off must lie below half the sampling rate, {fs_hz / 2:g} Hz.")
    sections = signal.butter(order, cutoff_hz, "highpass", fs=fs_hz, output="sos")

    def of_stretch(values: Floats, index: Ints) -> Floats:
        # Reflecting about a fitted end value, not one turbulent sample, keeps a step out of the padding.
        reach = min(values.size - 1, round(4 * fs_hz / cutoff_hz))
        edge = int(np.clip(fs_hz / cutoff_hz / 4, 1, max(values.size // 8, 1)))
        head, tail = (_start_level(v[:edge]) for v in (values, values[::-1]))
        level = np.linspace(head, tail, values.size)
        rest = values - level
        padded = np.concatenate((-rest[1 : reach + 1][::-1], rest, -rest[::-1][1 : reach + 1]))
        return np.asarray(values - signal.sosfiltfilt(sections, padded, padlen=0)[reach : reach + rest.size])

    return _by_stretch(x, fs_hz, of_stretch)


def constant_trend(x: Floats) -> Trend:
    """No detrending: the mean alone."""
    return Trend(np.where(np.isfinite(x), np.nanmean(x), np.nan), 1)


def _start_level(x: Floats) -> float:
    return float(np.polyfit(np.arange(x.size), x, 1)[1] if x.size > 2 else x[0])


def _stretches(x: Floats, fs_hz: float) -> Ints:
    known = np.isfinite(x)
    if not known.any():
        raise Unsupported("There are no good samples to detrend.")
    return joined_runs(known, max_gap=max(1, round(PAUSE_S * fs_hz)))


def _by_stretch(x: Floats, fs_hz: float, trend_of: Callable[[Floats, Ints], Floats]) -> Trend:
    known = np.isfinite(x)
    trend = np.full(x.size, np.nan)
    stretches = _stretches(x, fs_hz)
    for start, stop in sorted(stretches, key=lambda ends: ends[0] - ends[1]):  # the longest first
        is_whole = known[start:stop].all()
        index = np.arange(start, stop) if is_whole else start + np.flatnonzero(known[start:stop])
        own = slice(start, stop) if is_whole else index
        trend[own] = trend_of(np.asarray(x[own], np.float64), index)
    return Trend(trend, len(stretches))


def _steady_order(x: Floats, fs_hz: float) -> int:
    """1 or 2 if a short stretch is steady about a polynomial of that order, and otherwise 0."""
    if x.size > LONGEST_STEADY_S * fs_hz or x.size < 48:
        return 0
    for order in (1, 2) if 2 * x.size < LONGEST_STEADY_S * fs_hz else (2,):
        left: Floats = x - polynomial_trend(x, fs_hz=fs_hz, order=order).values
        blur = _blur(left, fs_hz)
        left = block_means(left, blur)
        block = min(round(BLOCK_S * fs_hz / blur), left.size // 3)
        within = _time_within_blocks(left, block) if block >= 16 else math.nan
        whole = integral_time_of(left, fs_hz=1.0, max_lag=left.size // 2)
        # Beyond a small part of the block, what the blocks show is itself trend.
        if whole < STEADY_EXCESS * within and LINE_LOSS * within < block:
            return order
    return 0


def _blur(fluctuation: Floats, fs_hz: float) -> int:
    """Over how many samples to average before judging what is left of the trend."""
    if fluctuation.size < 60 * BLUR_S * fs_hz:
        return 1
    max_lag = min(round(BLUR_S * fs_hz), fluctuation.size // 2)
    if not integral_time_of(fluctuation, fs_hz=fs_hz, max_lag=max_lag) < WAVE_TIME_S:
        return 1
    return max(round(BLUR_S * fs_hz), 1)


def _modes_in_trend(x: Floats, parts: Decomposition, checkpoint: Checkpoint, fs_hz: float) -> int:
    """Remove the slowest modes until T_u is under 1.3 times the T_u found within short blocks."""
    if not parts.modes:
        return 0
    removed = _modes_to_remove(x - parts.residue, parts.modes, checkpoint, fs_hz)
    if (blur := _blur(x - parts.residue, fs_hz)) > 1:
        modes = tuple(block_means(mode, blur) for mode in parts.modes)
        removed = max(
            removed, _modes_to_remove(block_means(x - parts.residue, blur), modes, checkpoint, fs_hz / blur)
        )
    return removed


def _modes_to_remove(
    fluctuation: Floats, modes: tuple[Floats, ...], checkpoint: Checkpoint, fs_hz: float
) -> int:
    size = fluctuation.size
    block = min(round(BLOCK_S * fs_hz), size // 3)
    if block < 16:
        return 0
    within = _time_within_blocks(fluctuation, block)
    # A block's own line hides part of the slowest eddies, so slow turbulence needs longer blocks.
    if SCALES_PER_BLOCK * within > block:
        block = max(block, min(round(SCALES_PER_BLOCK * within), 3 * block, size // 6))
        within = _time_within_blocks(fluctuation, block)
    if math.isnan(within):
        return 0
    usual = within * (1 + LINE_LOSS * within / block)
    whole = integral_time_of(fluctuation, fs_hz=1.0, max_lag=size // 2)
    if whole < usual * ALLOWED_EXCESS:
        return 0
    slow_variance = sum(mode.var() for mode in modes if mean_period(mode) >= block / 2)
    most = ALLOWED_EXCESS if slow_variance > _SURGE_SHARE * fluctuation.var() else STEADY_EXCESS
    if whole < usual * np.clip(CHANCE_EXCESS * within / size, ALLOWED_EXCESS, most):
        return 0
    for removed, mode in enumerate(reversed(modes)):
        checkpoint()
        if removed and integral_time_of(fluctuation, fs_hz=1.0, max_lag=size // 2) < ALLOWED_EXCESS * usual:
            return removed
        # A small excess that outlasts the removal of every slow mode is the eddies' own.
        if whole < most * usual and mean_period(mode) < SLOW_MODE_S * fs_hz:
            return 0
        # A mode that swings several times within a block is turbulence by the rule's own measure.
        if mean_period(mode) < block / 2:
            return removed
        fluctuation = fluctuation - mode
    return len(modes)


def _time_within_blocks(x: Floats, block: int) -> float:
    """T_u in samples from the lagged products of all blocks, each about its own straight line.

    About its mean alone, a block would keep the slope of a seiche, which would then pass for turbulence.
    """
    parts, ramp = x[: x.size // block * block].reshape(-1, block), np.linspace(-1, 1, block)
    parts = parts - parts.mean(axis=1, keepdims=True) - np.outer(parts @ ramp / (ramp @ ramp), ramp)
    pairs = len(parts) * (block - np.arange(block // 2 + 1.0))
    return integral_time(normalised(products_within(parts, block // 2), pairs), fs_hz=1.0)
