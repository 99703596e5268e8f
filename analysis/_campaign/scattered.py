"""Values between the points of a traverse, and never beyond them."""

from itertools import pairwise

import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported

LEVEL_TOLERANCE = 0.01
"""Of a traverse's extent. Coordinates closer than this are one level, as a carriage that stops twice gives."""
MIN_LINE_POINTS, MIN_FRACTION_IN_LINES = 3, 0.8
"""A traverse with fewer of its points in such lines along an axis is scattered."""
MAX_STEP_RATIO = 2.5
"""A line that skips a level of the others, in a step of more than this many of those beside it, passes a hole such as
the model's. One missing point makes 2."""
MAX_SCATTERED_EDGES = 3.0
"""Among scattered points, a triangle bridges unmeasured water if an edge is longer than this many median edges."""
MAX_TRIANGLES = 40_000
"""Enough to shade smoothly at the size of a page."""


def levels(coordinates: Floats) -> Floats:
    """Return each coordinate (a row for each axis) as the mean of those that lie at its level.

    Close coordinates stay apart where only they tell most of their points apart, as in a profile near the bed.

    >>> levels(np.array([[0.0, 0.002, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0]])).tolist()
    [[0.001, 0.001, 1.0, 1.0], [0.0, 1.0, 0.0, 1.0]]
    >>> levels(np.array([[1.0, 2.0, 300.0]])).tolist()
    [[1.0, 2.0, 300.0]]
    """
    extents, numbers = np.ptp(coordinates, axis=1), np.zeros(coordinates.shape, int)
    for row, extent, level in zip(coordinates, extents, numbers, strict=True):
        # An axis that barely moves was meant to stay still, so its own extent is no measure.
        if extent > 2 * LEVEL_TOLERANCE * extents.max():
            order = np.argsort(row)
            level[order[1:]] = np.cumsum(np.diff(row[order]) > LEVEL_TOLERANCE * extent)
    cell, snapped = np.unique(numbers, axis=1, return_inverse=True)[1].ravel(), []
    for row, level in zip(coordinates, numbers, strict=True):
        values_in_cell = np.bincount(np.unique([cell, row], axis=1)[0].astype(int))
        counts = np.bincount(level)
        is_needed = np.bincount(level, values_in_cell[cell] > 1) > counts / 2
        snapped.append(np.where(is_needed[level], row, (np.bincount(level, row) / counts)[level]))
    return np.array(snapped)


def averaged(places: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return the distinct places (columns), and the mean of the known values at each; NaN where there is none."""
    distinct, which = np.unique(places, axis=1, return_inverse=True)
    known = np.isfinite(values)
    counts = np.bincount(which.ravel(), known)
    return distinct, np.bincount(which.ravel(), np.where(known, values, 0)) / np.where(counts, counts, np.nan)


def surface(places: Floats, values: Floats) -> tuple[Floats, Ints, Floats]:
    """Interpolate linearly between neighbouring points.

    Most traverses are lines of points along an axis. Those are joined to the next line over the stretch that both
    cover. Scattered points are joined by Delaunay triangles.

    Parameters
    ----------
    places : two rows of coordinates. Repeats are averaged.
    values : one for each place. The triangles about a NaN are left out.

    Returns
    -------
    Small triangles, as their nodes, their corners and the value at the middle of each. None spans a notch in the
    outline of the points, or a hole among them.

    Examples
    --------
    >>> y, z = (grid.ravel() for grid in np.meshgrid([0.0, 1, 2], [0.0, 1]))
    >>> nodes, corners, shades = surface(np.array([y, z]), 2 * y + z)
    >>> bool(np.allclose(shades, [2, 1] @ nodes[:, corners].mean(axis=1)))
    True
    """
    places, values = averaged(places, values)
    in_line = np.array([np.sum(row == row[:, None], axis=1) >= MIN_LINE_POINTS for row in places])
    if in_line.any(axis=0).mean() < MIN_FRACTION_IN_LINES:
        corners = _delaunay(places)
        triangles = np.vstack((places, values))[:, corners]
    elif in_line[0].sum() >= in_line[1].sum():
        triangles = _between_lines(places[0], places[1], values)
    else:
        triangles = _between_lines(places[1], places[0], values)[[1, 0, 2]]
    triangles = triangles[..., np.isfinite(triangles[2]).all(axis=0)]
    if not triangles.size:
        raise Unsupported("The points with this value do not enclose an area in that plane.")
    return _subdivided(triangles[:2], triangles[2])


def _delaunay(places: Floats) -> Ints:
    from scipy.spatial import Delaunay, QhullError  # slow to import

    even = places / np.maximum(np.ptp(places, axis=1, keepdims=True), 1e-300)
    try:
        corners = Delaunay(even.T).simplices.T
    except (QhullError, ValueError):
        return np.empty((3, 0), np.int64)
    edges = np.hypot(*(even[:, corners] - even[:, np.roll(corners, 1, axis=0)]))
    return np.asarray(corners[:, edges.max(axis=0) <= MAX_SCATTERED_EDGES * np.median(edges)])


def _between_lines(across: Floats, along: Floats, values: Floats) -> Floats:
    """Return `across`, `along` and the value, by corner and triangle. The points of each line are in order."""
    at, counts = np.unique(across, return_counts=True)
    lines, triangles = at[counts > 1], [np.empty((3, 3, 0))]
    for pair in pairwise(lines):
        sides = [across == line for line in pair]
        stops = np.union1d(*(along[side] for side in sides))
        middles, joined, edges = (stops[:-1] + stops[1:]) / 2, np.ones(stops.size - 1, bool), []
        for line, side in zip(pair, sides, strict=True):
            unmeasured = np.concatenate(([True], _are_holes(along[side], np.unique(along)), [True]))
            joined &= ~unmeasured[np.searchsorted(along[side], middles)]
            edges.append(
                np.array([np.full(stops.size, line), stops, np.interp(stops, along[side], values[side])])
            )
        (a, b), (c, d) = ((edge[:, :-1][:, joined], edge[:, 1:][:, joined]) for edge in edges)
        triangles += [np.stack((a, b, c), axis=1), np.stack((b, c, d), axis=1)]
    return np.concatenate(triangles, axis=2)


def _are_holes(stops: Floats, every_level: Floats) -> Mask:
    """For each step of a line. Its first and last never are, since a profile's spacing often grows."""
    steps = np.diff(stops)
    beside = np.pad(steps, 1, constant_values=np.inf)
    skips = np.diff(np.searchsorted(every_level, stops)) > 1
    return np.asarray(skips & (steps > MAX_STEP_RATIO * np.maximum(beside[:-2], beside[2:])))


def _subdivided(places: Floats, values: Floats) -> tuple[Floats, Ints, Floats]:
    """`places` is by axis, corner and triangle, and `values` by corner and triangle."""
    parts = int(np.clip(np.sqrt(MAX_TRIANGLES / values.shape[1]), 1, 24))
    lattice = [(i, j) for i in range(parts + 1) for j in range(parts + 1 - i)]
    number = {node: at for at, node in enumerate(lattice)}
    upright = [((i, j), (i + 1, j), (i, j + 1)) for i, j in lattice if i + j < parts]
    inverted = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in lattice if i + j < parts - 1]
    small = np.array([[number[node] for node in triangle] for triangle in upright + inverted]).T
    weights = np.array([(i, j, parts - i - j) for i, j in lattice]) / parts
    nodes = np.einsum("nc,act->atn", weights, places).reshape(2, -1)
    corners = (small[:, None] + len(lattice) * np.arange(values.shape[1])[:, None]).reshape(3, -1)
    return nodes, corners, (weights @ values).T.ravel()[corners].mean(axis=0)
