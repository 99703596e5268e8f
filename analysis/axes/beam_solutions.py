"""Combining a profiler's beams: at common heights when it leans, and from three when the fourth is lost."""

import numba
import numpy as np

from analysis.contract import Floats, Mask

INVALID_SPEED = 32.0
"""A Signature writes −32.768 m/s where it has no velocity."""
_TILE = 256


def redundancy(beam_to_instrument: Floats, *, second_vertical: bool) -> Floats:
    """The weights under which four beams sum to zero in a uniform flow.

    >>> from analysis.axes.frames import nortek_four_beam
    >>> np.sign(redundancy(nortek_four_beam(25), second_vertical=True))
    array([ 1., -1.,  1., -1.])
    """
    return beam_to_instrument[2] - beam_to_instrument[3] if second_vertical else beam_to_instrument[3]


def from_three(beams: Floats, weights: Floats) -> Floats:
    """Four beams (first axis, m/s), with any single NaN replaced by what makes the error velocity zero.

    `weights` are those of `redundancy`. After RD Instruments (1998), ADCP Coordinate Transformation.

    >>> from_three(np.array([[1.0], [2.0], [np.nan], [0.5]]), np.array([1, 1, -1, -1]))[2]
    array([2.5])
    """
    lost = np.isnan(beams)
    weights = weights.reshape(-1, *(1,) * (beams.ndim - 1)).astype(beams.dtype)
    rest = np.where(lost, 0, beams * weights).sum(axis=0)
    return np.where(lost & (lost.sum(axis=0) == 1), -rest / weights, beams)


def height_scales(beam_vectors: Floats, upward: Floats) -> Floats:
    """By beam and sample, how much further up or down its cells lie than they would on a level instrument.

    `beam_vectors` has a row for each beam and `upward` a column for each sample, both in instrument axes.

    >>> lean, tilt = np.radians([20, 10])
    >>> beams = np.array([[np.sin(lean), 0, np.cos(lean)], [-np.sin(lean), 0, np.cos(lean)]])
    >>> height_scales(beams, np.array([[np.sin(tilt)], [0], [np.cos(tilt)]])).round(3).ravel()
    array([1.048, 0.922])
    """
    return np.asarray(np.abs((beam_vectors @ upward) / beam_vectors[:, 2:]))


@numba.njit(nogil=True, cache=True)
def screen(values: Floats, usable: Mask) -> None:
    """In place, set every row to NaN where its cell and sample are not `usable`, and any value that is invalid."""
    for row in range(values.shape[0]):
        for cell in range(values.shape[1]):
            series, wanted = values[row, cell], usable[cell]
            for i in range(series.size):
                series[i] = series[i] if (abs(series[i]) < INVALID_SPEED) & wanted[i] else np.float32(np.nan)


def combined(
    beams: Floats, matrix: Floats, *, scales: Floats | None, first_cell: float, weights: Floats | None
) -> Floats:
    """Components by cell and sample, from beams by cell and sample and a `matrix` (component, beam, sample).

    With the `scales` of `height_scales`, each beam is first interpolated linearly to the heights that the
    cells have on a level instrument (bin mapping; Ott 2002). `first_cell` is the first range in cell lengths.
    With the `weights` of `redundancy`, a single lost beam is then solved from the other three.

    >>> beams = np.array([[[1.0], [2.0], [3.0]]])
    >>> combined(beams, np.ones((1, 1, 1)), scales=np.array([[1.25]]), first_cell=1, weights=None).round(2).ravel()
    array([0.8, 1.6, 2.4], dtype=float32)
    """
    single = np.float32
    stretch = np.empty((0, 0), single) if scales is None else np.ascontiguousarray(1 / scales, single)
    return np.asarray(
        _combined(
            np.ascontiguousarray(beams, single),
            np.ascontiguousarray(matrix, single),
            stretch,
            float(first_cell),
            np.empty(0, single) if weights is None else weights.astype(single),
        )
    )


# A few samples at a time, so that every cell of theirs stays in the processor's cache.
@numba.njit(nogil=True, cache=True, error_model="numpy")
def _combined(beams: Floats, matrix: Floats, stretch: Floats, first_cell: float, weights: Floats) -> Floats:
    count, cells, samples = beams.shape
    out, level = np.zeros((len(matrix), cells, samples), np.float32), np.empty((count, _TILE), np.float32)
    for start in range(0, samples, _TILE):
        stop = min(start + _TILE, samples)
        for cell in range(cells):
            for beam in range(count):
                if stretch.size:
                    _interpolate(beams[beam], start, stretch[beam, start:stop], cell, first_cell, level[beam])
                else:
                    for i in range(stop - start):
                        level[beam, i] = beams[beam, cell, start + i]
            if weights.size:
                _solve(level, stop - start, weights)
            for row in range(len(matrix)):
                combined = out[row, cell, start:stop]
                for beam in range(count):
                    factors, values = matrix[row, beam, start:stop], level[beam]
                    for i in range(combined.size):
                        combined[i] += factors[i] * values[i]
    return out


@numba.njit(nogil=True, cache=True, inline="always")
def _interpolate(
    beam: Floats, start: int, stretch: Floats, cell: int, first_cell: float, out: Floats
) -> None:
    """Where a neighbour is missing the nearest cell stands alone, and so reaches half a cell each way."""
    last, first = len(beam) - 1, np.float32(first_cell)
    target = np.float32(cell) + first
    # An instrument that leans steadily has the same two cells throughout, and the processor takes many at once.
    low = max(min(int(np.fmax(target * stretch[0] - first, 0)), last - 1), 0)
    lower, upper, misfits = beam[low, start:], beam[low + 1, start:], 0
    for i in range(stretch.size):
        share = target * stretch[i] - first - np.float32(low)
        out[i] = lower[i] + share * (upper[i] - lower[i])
        misfits += not ((share >= 0) & (share < 1) & (out[i] == out[i]))
    if misfits == 0:
        return
    for i in range(stretch.size):
        at = target * stretch[i] - first
        if not -0.5 <= at <= last + 0.5:
            out[i] = np.nan
            continue
        low = min(int(at), last - 1)
        share = at - np.float32(low)
        below, above = beam[np.uintp(low), np.uintp(start + i)], beam[np.uintp(low + 1), np.uintp(start + i)]
        value = below + share * (above - below)
        if np.isnan(value):
            value = below if share < 0.5 else above
        out[i] = value


@numba.njit(nogil=True, cache=True, inline="always", error_model="numpy")
def _solve(level: Floats, size: int, weights: Floats) -> None:
    for i in range(size):
        a, b = level[0, i] * weights[0], level[1, i] * weights[1]
        c, d = level[2, i] * weights[2], level[3, i] * weights[3]
        if np.isnan(a + b + c + d):
            # With a second beam lost, the sum of the rest is NaN too.
            if np.isnan(a):
                level[0, i] = -(b + c + d) / weights[0]
            elif np.isnan(b):
                level[1, i] = -(a + c + d) / weights[1]
            elif np.isnan(c):
                level[2, i] = -(a + b + d) / weights[2]
            else:
                level[3, i] = -(a + b + c) / weights[3]
