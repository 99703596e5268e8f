"""Phase wraps in a table that has lost its beams. Each beam's wrap still moves the velocity by one fixed vector."""

import numpy as np

from analysis.cleaning.wraps import _MAX_JUMPS, _MIN_JUMPS, JUMP_IN_STEPS, edge
from analysis.contract import Floats, Mask

SMALLEST = 0.2
"""In m/s. A velocimeter's lowest range is wider."""
ALIKE = 0.2
"""Jumps of one beam differ by less than this share of their length."""
LONGEST_SPIKE = 4
CROWDED = 30
"""Samples between jumps. Spikes do not come so thickly and all alike, and too few would be left to find them by."""
TRIED = 40


def vector_jumps(velocity: Floats, first: int = 0) -> Floats:
    """The large steps of a velocity with three components.

    The rows are those components, the sample's number, and the components of the step's midpoint.
    """
    steps = np.diff(velocity, axis=1)
    lengths = np.sqrt(np.einsum("ij,ij->j", steps, steps))
    some = lengths[:: max(lengths.size // 4096, 1)]
    some = some[some > 0]
    least = max(JUMP_IN_STEPS * float(np.median(some)), SMALLEST) if some.size else np.inf
    at = np.flatnonzero(lengths > least)
    at = at[_some(at.size, _MAX_JUMPS)]
    return np.vstack((steps[:, at], first + at, velocity[:, at] + steps[:, at] / 2))


def wrap_matrix(jumps: Floats) -> Floats | None:
    """Columns that are the jumps of the beams that wrap, in m/s; None if the `vector_jumps` are no wraps.

    A wrap always has the same vector, forth or back, and unlike a spike it often lasts. Beams that never
    wrap get columns at right angles to the others, and too long ever to be used.

    >>> wrapped = np.random.default_rng(0).normal(0, 0.01, (3, 4000))
    >>> wrapped += np.outer([3.0, 0, 0.4], np.arange(4000) // 50 % 2)
    >>> np.abs(wrap_matrix(vector_jumps(wrapped))[:, 0]).round(1).tolist()
    [3.0, 0.0, 0.4]
    """
    columns: list[Floats] = []
    jumps = jumps[:, _some(jumps.shape[1], 10 * _MAX_JUMPS)]
    vectors, at, middles = jumps[:3], jumps[3], jumps[4:]
    while len(columns) < 3 and at.size >= _MIN_JUMPS:
        tried = vectors[:, :: max(at.size // TRIED, 1)].T
        ways = max((_ways(vectors, candidate) for candidate in tried), key=np.count_nonzero)
        is_wrap = ways != 0
        column = np.median(vectors[:, is_wrap] * ways[is_wrap], axis=1)
        misses = np.linalg.norm(vectors[:, is_wrap] * ways[is_wrap] - column[:, None], axis=0)
        # Spikes of every size along one line would fill the whole of the tolerance.
        is_tight = np.median(misses) < ALIKE / 2.5 * np.linalg.norm(column)
        if is_wrap.sum() < _MIN_JUMPS or not is_tight or not _is_more_than_spikes(at[is_wrap], ways[is_wrap]):
            break
        if np.linalg.svd(np.array([*columns, column]), compute_uv=False)[-1] > 0.05 * np.linalg.norm(column):
            columns.append(_whole(column, vectors[:, is_wrap] * ways[is_wrap], middles[:, is_wrap]))
        vectors, at, middles = vectors[:, ~is_wrap], at[~is_wrap], middles[:, ~is_wrap]
    if not columns:
        return None
    rest = np.linalg.svd(np.array(columns))[2][len(columns) :]
    return np.vstack((columns, 1000 * rest)).T


def _whole(column: Floats, vectors: Floats, middles: Floats) -> Floats:
    """The wrap itself, of which each jump falls short by the step that took the flow over the beam's limit.

    The jumps' midpoints lie in the plane where that beam reads nothing, and their ends crowd against its limits.
    """
    middles = middles - middles.mean(axis=1, keepdims=True)
    normal = np.linalg.eigh(middles @ middles.T)[1][:, 0]
    normal = normal * np.sign(normal @ column)
    lengths, offsets = normal @ vectors, normal @ middles
    if not offsets.std() < lengths.std():
        return column  # these wraps come at any speed, so the flow's steps cancel
    size = 2 * edge(np.concatenate((lengths / 2 + offsets, lengths / 2 - offsets)))
    return np.asarray(
        np.polynomial.polynomial.polyval(size, np.polynomial.polynomial.polyfit(lengths, vectors.T, 1))
    )


def _some(count: int, most: int) -> Mask:
    """Spread evenly, but in runs, so that the stays between them can be seen."""
    return np.arange(count) // 50 % (count // most + 1) == 0


def _ways(vectors: Floats, like: Floats) -> Floats:
    """1 for a jump like this one, −1 for its opposite, and 0 for the rest."""
    forth, back = (np.linalg.norm(vectors - way * like[:, None], axis=0) for way in (1, -1))
    reach = ALIKE * np.linalg.norm(like)
    return np.where(forth < reach, 1.0, np.where(back < reach, -1.0, 0.0))


def _is_more_than_spikes(at: Floats, ways: Floats) -> bool:
    """Whether a good few of the jumps have a stay on each side that outlasts any spike, or most are crowded."""
    stays = np.diff(at)[ways[1:] != ways[:-1]]
    shorter = np.minimum(stays[1:], stays[:-1])
    lasts = np.count_nonzero(shorter > LONGEST_SPIKE) > max(0.03 * shorter.size, 3)
    return bool(lasts or np.quantile(np.diff(at), 0.8) < CROWDED)
