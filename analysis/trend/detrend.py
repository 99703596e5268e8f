"""Separating the tide from the turbulence (Cheng, Neary and Chamorro 2024)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import legendre

from analysis._released import keep_released_names
from analysis.contract import Checkpoint, Floats, Ints, Unsupported, never_cancel
from analysis.gaps import block_means, joined_runs
from analysis.trend import slow
from analysis.trend._rule import mode_weights, trend_frequency_hz
from analysis.trend._seiches import find_seiches, fitted_seiches
from analysis.trend.emd import Decomposition, emd, mean_period

__all__ = ["Trend", "emd_trend", "highpass_trend", "polynomial_trend", "shared_trend_scale", "trend_scale"]

Rule = Literal["automatic", "residue", "residue_and_last"]

PAUSE_S = slow.PAUSE_S
LONGEST_BURST_S = 1800.0
"""Stretches that are all shorter than this share one trend. Longer ones each get their own."""
_MAX_ORDER = 6
"""Of the polynomial that is set aside before the sifting. It follows a half tide with M4 and M6."""
_ORDER_BY_HOURS = (0.5, 0.85, 1.5, 4.5), (1, 2, 2, _MAX_ORDER)
"""The least orders that leave under 1% of a tide's peak speed."""
_MEAN_POINTS = 32768


@dataclass(frozen=True)
class Modes:
    """The decomposition of one unbroken stretch."""

    positions: Floats
    """Where each point of the modes lies in the series, in samples."""
    decomposition: Decomposition
    periods_s: tuple[float, ...]
    in_trend: frozenset[int]
    """The modes, counted from 0 at the fastest, that joined the residue in the trend, or mostly did."""
    seiches_hz: tuple[float, ...] = ()
    """Steady oscillations that were set aside before the sifting, and are part of the residue."""
    weights: tuple[float, ...] = ()
    """How much of each mode is in the trend, from 0 to 1."""
    chosen_scale_s: float | None = None
    """The automatic rule's, from which the weights follow."""

    @property
    def removed(self) -> int:
        return len(self.in_trend)

    @property
    def scale_s(self) -> float:
        """The period that divides the trend from the turbulence; inf if only the residue is trend."""
        if self.chosen_scale_s is not None:
            return self.chosen_scale_s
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
    parameters: float = 0.0
    """The same for the automatic rule's other trends, over all stretches. Each takes some of the largest eddies."""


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

    The automatic rule sets aside a polynomial and any seiche, and adds each mode in the proportion that best
    gives the changes slower than `trend_scale`. Bursts get one stiff curve across them instead, since EMD
    would take their largest eddies.

    Parameters
    ----------
    x : a velocity in m/s, with NaN in gaps.
    fs_hz : its sampling rate.
    rule : the automatic one, or either of the paper's.
    scale_s : the period that divides trend from turbulence, in place of the one that the rule finds.
    chosen : the modes of the longest stretch that are trend, counted from 0, whatever the rule.
    max_points : a longer stretch is sifted as block means, which leaves its slow modes alone.
    max_sifts : for each mode.
    seiches_hz : oscillations known from another component, which the automatic rule takes as trend too.

    >>> t = np.arange(0, 20_000, 1.0)
    >>> eddies = np.random.default_rng(0).normal(0, 0.1, t.size)
    >>> x = 2 * np.sin(t / 7116) + eddies
    >>> round(float(np.std(x - emd_trend(x, fs_hz=1.0).values)), 2)
    0.1
    """
    is_automatic = rule == "automatic"
    if is_automatic and chosen is None and _is_bursts(x, fs_hz):
        curve = slow.slow_curve(x, fs_hz=fs_hz)
        return Trend(curve.values, len(_stretches(x, fs_hz)), form="across bursts", freedom=curve.freedom)
    if is_automatic and scale_s is None:
        scale_s = trend_scale(x, fs_hz=fs_hz, seiches_hz=seiches_hz).period_s
    found: list[Modes] = []
    orders, parameters = [], []

    def of_stretch(values: Floats, index: Ints) -> Floats:
        block = -(-values.size // max_points)
        means, means_hz = block_means(values, block), fs_hz / block
        centres = np.minimum(np.arange(means.size) * block + (block - 1) / 2, values.size - 1)
        aside = _aside(means, means_hz, seiches_hz) if is_automatic else _aside_as_published(means, means_hz)
        sifted = emd(means - aside.values, max_sifts=max_sifts, checkpoint=checkpoint)
        periods = tuple(mean_period(mode) / means_hz for mode in sifted.modes)
        pieces, by_hand = (*sifted.modes, sifted.residue), chosen is not None and not found
        weights, soft_s = np.append(np.zeros(len(periods)), 1.0), None
        if chosen is not None and by_hand:
            weights[[i for i in chosen if 0 <= i < len(periods)]] = 1
        elif is_automatic and scale_s is not None:
            weights, soft_s = (
                mode_weights(means - aside.values, pieces, fs_hz=means_hz, scale_s=scale_s),
                scale_s,
            )
            cosines = max(aside.order, 2 * means.size / means_hz / scale_s)
            parameters.append(1 + cosines + 2 * len(aside.seiches_hz))
        elif scale_s is not None:
            weights[:-1] = np.maximum.accumulate(periods) >= scale_s
        elif rule == "residue_and_last":
            weights[-2:] = 1
        orders.append(math.ceil(aside.order) if not weights.any() else 0)
        found.append(
            Modes(
                index[centres.astype(np.intp)].astype(np.float64),
                Decomposition(sifted.modes, sifted.residue + aside.values),
                periods,
                frozenset(np.flatnonzero(weights[:-1] > 0.5).tolist()),
                aside.seiches_hz,
                tuple(weights[:-1].tolist()),
                soft_s,
            )
        )
        return np.interp(np.arange(values.size), centres, aside.values + weights @ np.array(pieces))

    trend = _by_stretch(x, fs_hz, of_stretch)
    form: Literal["", "line", "parabola"] = "line" if orders[0] == 1 else "parabola" if orders[0] == 2 else ""
    return Trend(trend.values, trend.stretches, found[0], form, parameters=sum(parameters))


@dataclass(frozen=True)
class _TrendScale:
    period_s: float
    """Changes slower than this are trend; inf if the polynomial and the seiches leave none."""
    seiches_hz: tuple[float, ...]


def trend_scale(x: Floats, *, fs_hz: float, seiches_hz: tuple[float, ...] = ()) -> _TrendScale:
    """Where the automatic rule divides trend from turbulence, and the seiches of the longest stretch.

    Parameters
    ----------
    x : a velocity in m/s, with NaN in gaps.
    fs_hz : its sampling rate.
    seiches_hz : oscillations known from another component. They lead those that are returned.

    >>> eddies = np.random.default_rng(0).normal(0, 0.1, 7200)
    >>> trend_scale(eddies, fs_hz=1.0).period_s
    inf
    """
    if _is_bursts(x, fs_hz):
        return _TrendScale(math.inf, seiches_hz)
    sizes, frequencies_hz, seiches = [], [], []
    for start, stop in _stretches(x, fs_hz):
        values = x[start:stop][np.isfinite(x[start:stop])].astype(np.float64)
        block = -(-values.size // _MEAN_POINTS)
        means = block_means(values, block)
        aside = _aside(means, fs_hz / block, seiches_hz)
        sizes.append(values.size)
        seiches.append(aside.seiches_hz)
        frequencies_hz.append(
            trend_frequency_hz(means - aside.values, fs_hz=fs_hz / block, order=aside.order)
        )
    frequency_hz = float(np.average(frequencies_hz, weights=sizes))
    return _TrendScale(1 / frequency_hz if frequency_hz else math.inf, seiches[int(np.argmax(sizes))])


def shared_trend_scale(velocity: Floats, *, fs_hz: float) -> _TrendScale:
    """The shortest `trend_scale` of several components, with the seiches of them all.

    Parameters
    ----------
    velocity : in m/s, with a row for each component and NaN in gaps.
    fs_hz : its sampling rate.
    """
    shared = _TrendScale(math.inf, ())
    for row in velocity:
        found = trend_scale(row, fs_hz=fs_hz, seiches_hz=shared.seiches_hz)
        shared = _TrendScale(min(shared.period_s, found.period_s), found.seiches_hz)
    return shared


@dataclass(frozen=True)
class _Aside:
    """What is taken out before the sifting. On the steep flanks of a tide slow eddies make no extrema."""

    values: Floats
    order: float
    seiches_hz: tuple[float, ...] = ()


def _aside(x: Floats, fs_hz: float, known_hz: tuple[float, ...]) -> _Aside:
    """A polynomial of about one order for each hour, which passes evenly from order to order, and any seiches."""
    order = float(np.interp(x.size / fs_hz / 3600, *_ORDER_BY_HOURS))
    lines_hz = find_seiches(x, fs_hz=fs_hz, order=round(order), known_hz=known_hz)
    seiche = fitted_seiches(x, lines_hz, fs_hz=fs_hz, order=round(order))
    tide = polynomial_trend(x - seiche, fs_hz=fs_hz, order=int(order)).values
    if order % 1:
        tide += order % 1 * (polynomial_trend(x - seiche, fs_hz=fs_hz, order=int(order) + 1).values - tide)
    return _Aside(seiche + tide, order, lines_hz)


def _aside_as_published(x: Floats, fs_hz: float) -> _Aside:
    order = int(np.clip(round(x.size / fs_hz / 3600), 1, _MAX_ORDER))
    return _Aside(polynomial_trend(x, fs_hz=fs_hz, order=order).values, order)


def _is_bursts(x: Floats, fs_hz: float) -> bool:
    lengths = np.diff(_stretches(x, fs_hz)).ravel()
    return bool(lengths.size > 1 and lengths.max() < LONGEST_BURST_S * fs_hz)


def polynomial_trend(x: Floats, *, fs_hz: float, order: int) -> Trend:
    """The least-squares polynomial, in a Legendre basis so that high orders stay well conditioned.

    Parameters
    ----------
    x : a velocity in m/s, with NaN in gaps.
    fs_hz : its sampling rate.
    order : the polynomial's degree.

    >>> t = np.linspace(0, 1, 100)
    >>> bool(np.allclose(polynomial_trend(t**2, fs_hz=2.0, order=2).values, t**2))
    True
    """

    def of_stretch(values: Floats, index: Ints) -> Floats:
        block = -(-values.size // _MEAN_POINTS)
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

    Parameters
    ----------
    x : a velocity in m/s, with NaN in gaps.
    fs_hz : its sampling rate.
    cutoff_hz, order : of the filter, in one pass.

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


keep_released_names(__name__)
