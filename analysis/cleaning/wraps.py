"""Phase wraps: a beam velocity beyond the instrument's range comes back shifted by a fixed amount."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask

_MIN_JUMPS = 20
JUMP_IN_STEPS = 6.0
"""A jump is so many median steps, which is four standard deviations of Gaussian ones."""
_MAX_JUMPS = 4000
"""Kept from one stretch of one beam."""
BUNCH, CONTRAST = 1.12, 4.0
"""Wraps lie within this factor of one size, and outnumber so many times the jumps that are well off it."""
UNDISTURBED = 0.1
"""Of a large wrap: the most that the other beams usually step with it. A spike moves them too."""
ACROSS_ZERO, UNMISTAKABLE = 0.9, 40.0
"""That share of wraps must change the velocity's sign, unless they are so many median steps, which no eddy is."""
STEADY = 0.5
"""The length of a block's mean phasor above which its phases keep to one side of the circle."""
SURE_STEP = 0.42
"""Of a wrap. Half of one could as well be a step the other way."""
LONGEST_PAUSE_S = 3 * 3600.0


@dataclass(frozen=True)
class Wrap:
    size: float
    """In m/s: twice the ambiguity velocity."""
    bounded: bool
    """Whether the velocity stays within half of that. An instrument with two lags reaches further."""


def large_jumps(beam: Floats) -> Floats:
    """The sizes of the steps that are far beyond a beam's usual ones. NaN is skipped."""
    before, after = jumps_in(beam[None])[:2]
    return np.asarray(np.abs(after - before))


def wrap_size(jumps: Floats) -> float | None:
    """The size that many of the jumps share, if they do. Spikes come in all sizes."""
    sizes = _bunch(jumps, np.full(jumps.size, jumps.min(initial=np.inf) / 2))
    tight = sizes.size > jumps.size / 2 and np.std(sizes) < 0.05 * np.mean(sizes)
    return float(np.median(sizes)) if tight else None


def jumps_in(beams: Floats) -> Floats:
    """The large steps that one beam takes alone.

    `beams` is in m/s, by beam and sample, with NaN where it is not to be trusted. The rows returned are the
    velocity before, that after, the least size kept, and the largest step of the other beams.
    """
    steps, jumps = np.abs(np.diff(beams, axis=-1)), [np.empty((4, 0))]
    for row, beam_steps in enumerate(steps):
        some = beam_steps[:: max(beam_steps.size // 4096, 1)]
        some = some[some > 0]
        if some.size == 0:
            continue
        least = JUMP_IN_STEPS * float(np.median(some))
        at = np.flatnonzero(beam_steps > least)
        at = at[:: at.size // _MAX_JUMPS + 1]
        others = np.delete(steps[:, at], row, axis=0).max(axis=0, initial=0)
        rows = np.array([beams[row, at], beams[row, at + 1], np.full(at.size, least), others])
        jumps.append(rows[:, others < beam_steps[at] / 3])
    return np.concatenate(jumps, axis=1)


def find_wrap(jumps: Floats, ambiguity_m_s: float | None = None) -> Wrap | None:
    """The wrap that the jumps from `jumps_in` show, if they show one.

    Wraps share one size, and reach from one end of the range to the other.
    The `ambiguity_m_s` that a file states is believed only where the jumps bear it out.

    >>> beam = 0.45 + 0.05 * np.sin(np.arange(4000) / 20)
    >>> wrapped = (beam + 0.48) % 0.96 - 0.48
    >>> round(find_wrap(jumps_in(wrapped[None])).size, 2)
    0.96
    """
    before, after, least, others = jumps
    sizes = np.abs(after - before)
    bunch = _bunch(sizes, least)
    if bunch.size == 0:
        return None
    in_bunch, usual = (sizes >= bunch.min()) & (sizes <= bunch.max()), float(np.median(bunch))
    if np.median(np.abs(before + after)[in_bunch]) < 0.15 * usual:
        # A jump falls short of the wrap by the flow's own step, but its ends crowd against the range's.
        ends = np.abs(jumps[:2, in_bunch & (np.abs(before + after) < 0.25 * usual)])
        return Wrap(2 * edge(ends), bounded=True)
    # Spikes of one size go with the flow as often as against it. Taken for wraps, they would fold real eddies.
    turns_round = np.mean((before * after)[in_bunch] < 0) > ACROSS_ZERO
    steps = least[in_bunch] / JUMP_IN_STEPS
    is_large = usual > max(UNMISTAKABLE * np.quantile(steps, 0.9), np.median(others[in_bunch]) / UNDISTURBED)
    if (turns_round or is_large) and np.median(np.abs(bunch - usual)) < 1.5 * np.median(steps):
        stated = 0.0 if ambiguity_m_s is None else 2 * ambiguity_m_s
        return Wrap(stated if usual <= stated < BUNCH * usual else usual, bounded=False)
    return None


def edge(ends: Floats) -> float:
    """The limit against which values crowd, where noise may have blurred it."""
    middle, high, top = np.quantile(ends, [0.5, 0.92, 0.98])
    # The ratio of these spans is 0.13 under a sharp limit, and 0.46 for Gaussian noise about it.
    blur = np.interp((top - high) / max(high - middle, 1e-9), (0.13, 0.46), (0, 1))
    sharp = top + (top - high) / 3
    return float(sharp - blur**3 * (sharp - middle))


def _bunch(sizes: Floats, least: Floats) -> Floats:
    """The largest group of like sizes that has few just below it and few just above."""
    if sizes.size < _MIN_JUMPS:
        return sizes[:0]
    ranked, best = np.sort(sizes), sizes[:0]
    for middle in np.exp(np.arange(math.log(ranked[0]), math.log(ranked[-1]) + 0.02, 0.02)):
        # The lower band must not lie under the least size kept, where there is bound to be nothing.
        bands = middle * BUNCH ** np.array([[-5.5, -3.5], [-1, 1], [1.5, 3.5]])
        (low, high), below, above = np.searchsorted(ranked, bands[[1, 0, 2]])
        count = high - low
        if count >= max(_MIN_JUMPS, best.size + 1, CONTRAST * max(np.ptp(below), np.ptp(above))):
            inside = (sizes >= bands[1, 0]) & (sizes < bands[1, 1])
            if np.median(least[inside]) <= bands[0, 0]:
                best = ranked[low:high]
    return best


def block_centres(beams: Floats, trusted: Mask, firsts: Ints, wrap: Wrap) -> Floats:
    """The mean of each row in each block, right but for whole wraps; NaN where the block cannot tell.

    `firsts` holds the first sample of each block.
    """
    return np.asarray(_centres(np.where(trusted, beams, np.nan), firsts, wrap.size))


def followed(centres: Floats, time_s: Floats, wrap: Wrap) -> Floats:
    """One row of `block_centres` with its whole wraps put right, and its gaps bridged.

    The mean flow changes little from block to block, and the tide takes it to both sides of zero.
    """
    known = np.isfinite(centres)
    if not known.any():
        return np.zeros(centres.size)
    recorded, times = centres[known].astype(np.float64), time_s[known]
    unwrapped = np.unwrap(recorded, period=wrap.size)
    unsure = (np.abs(np.diff(unwrapped)) > SURE_STEP * wrap.size) | (np.diff(times) > LONGEST_PAUSE_S)
    cuts = np.flatnonzero(unsure) + 1
    for piece, before in zip(np.split(unwrapped, cuts), np.split(recorded, cuts), strict=True):
        offset = (piece.min() + piece.max()) / 2 if wrap.bounded else np.median(piece - before)
        piece -= wrap.size * round(offset / wrap.size)
    return np.asarray(np.interp(time_s, times, unwrapped))


def turns_lost(beams: Floats, trusted: Mask, firsts: Ints, means: Floats, wrap: Wrap) -> Ints:
    """How many wraps to add to each sample, given the `followed` mean of each row in each block."""
    return np.asarray(_turns(beams, np.where(trusted, beams, np.nan), firsts, means, wrap.size))


@numba.njit(nogil=True, cache=True)
def _centres(beams: Floats, firsts: Ints, size: float) -> Floats:
    centres, turns = np.full((len(beams), firsts.size), np.nan, np.float32), np.zeros(beams.shape[1], np.int8)
    for row in range(len(beams)):
        for k in range(firsts.size):
            block = slice(firsts[k], firsts[k + 1] if k + 1 < firsts.size else beams.shape[1])
            centres[row, k] = _join_up(beams[row, block], size, turns[block])
    return centres


@numba.njit(nogil=True, cache=True)
def _turns(beams: Floats, trusted: Floats, firsts: Ints, means: Floats, size: float) -> Ints:
    turns = np.zeros(beams.shape, np.int8)
    for row in range(len(beams)):
        for k in range(firsts.size):
            block = slice(firsts[k], firsts[k + 1] if k + 1 < firsts.size else beams.shape[1])
            x, sound, out = beams[row, block], trusted[row, block], turns[row, block]
            centre = _join_up(sound, size, out)
            for i in range(x.size):
                if np.isfinite(sound[i]) and np.isfinite(centre):
                    out[i] += round((means[row, k] - centre) / size)
                elif np.isfinite(x[i]):
                    out[i] = round((means[row, k] - x[i]) / size)
    return turns


@numba.njit(nogil=True, cache=True)
def _join_up(x: Floats, size: float, turns: Ints) -> float:
    """Fills `turns` with the wraps that make a block continuous, and gives its mean with them added.

    A steady block is gathered about its mean phase, which a spike cannot mislead. One that swings far,
    as under waves, is followed from sample to sample.
    """
    phasor, total, count = 0j, 0.0, 0
    for value in x:
        if np.isfinite(value):
            phasor += np.exp(2j * np.pi * value / size)
            total += value
            count += 1
    if 2 * count < x.size:
        return math.nan
    steady, near = abs(phasor) > STEADY * count, size * np.angle(phasor) / (2 * np.pi)
    near += size * round((total / count - near) / size)
    total = 0.0
    for i in range(x.size):
        if np.isfinite(x[i]):
            turns[i] = round((near - x[i]) / size)
            total += x[i] + size * turns[i]
            if not steady:
                near += 0.5 * (x[i] + size * turns[i] - near)
    return total / count


keep_released_names(__name__)
