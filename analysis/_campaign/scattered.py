"""Values between the points of a traverse, and never beyond them."""

import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported

LEVEL_TOLERANCE = 0.005
"""Of a traverse's extent. Coordinates closer than this are one level, as a carriage that stops twice gives."""
MAX_EDGE_SPACINGS = 1.7
"""A triangle bridges unmeasured water if an edge is longer than this many spacings of the levels that it joins. A
grid's diagonal is 1.41, and a missing point makes 2."""
MAX_SCATTERED_EDGES = 3.0
"""The same for points that lie on no grid, in median edges."""
MAX_TRIANGLES = 40_000
"""Enough to shade smoothly at the size of a page."""


def levels(coordinates: Floats) -> Floats:
    """Return each coordinate (a row for each axis) as the mean of those that lie at its level.

    >>> levels(np.array([[0.0, 0.002, 1.0, 2.0], [5.0, 5.001, 5.0, 4.999]])).round(3).tolist()
    [[0.001, 0.001, 1.0, 2.0], [5.0, 5.0, 5.0, 5.0]]
    """
    extents, snapped = np.ptp(coordinates, axis=1), np.empty(coordinates.shape)
    for row, extent, out in zip(coordinates, extents, snapped, strict=True):
        # An axis that barely moves was meant to stay still, so its own extent is no measure.
        is_still = extent <= LEVEL_TOLERANCE * extents.max() and _is_jitter(row)
        order = np.argsort(row)
        steps = np.diff(row[order]) > (np.inf if is_still else LEVEL_TOLERANCE * extent)
        level = np.append(0, np.cumsum(steps))
        out[order] = (np.bincount(level, row[order]) / np.bincount(level))[level]
    return snapped


def _is_jitter(row: Floats) -> bool:
    """Axes may be in different units, so a small extent counts as real where its values recur as a grid's do."""
    return bool(np.unique(row).size > row.size / 2)


def averaged(places: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return the distinct places (columns), and the mean of the known values at each; NaN where there is none."""
    distinct, which = np.unique(places, axis=1, return_inverse=True)
    known = np.isfinite(values)
    counts = np.bincount(which.ravel(), known)
    return distinct, np.bincount(which.ravel(), np.where(known, values, 0)) / np.where(counts, counts, np.nan)


def surface(places: Floats, values: Floats) -> tuple[Floats, Ints, Floats]:
    """Interpolate linearly between neighbouring points, over Delaunay triangles.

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
    from scipy.spatial import Delaunay, QhullError  # slow to import

    places, values = averaged(places, values)
    # Counted in levels, a grid is square however unevenly it was spaced.
    ranks = np.array([np.unique(row, return_inverse=True)[1] for row in places], float)
    is_grid = np.prod(ranks.max(axis=1) + 1) <= 4 * values.size
    even = ranks if is_grid else places / np.maximum(np.ptp(places, axis=1, keepdims=True), 1e-300)
    try:
        corners = Delaunay(even.T).simplices.T
    except (QhullError, ValueError):
        corners = np.empty((3, 0), np.int64)
    corners = corners[:, _are_neighbours(even, corners, is_grid=bool(is_grid))]
    corners = corners[:, np.isfinite(values[corners]).all(axis=0)]
    if not corners.size:
        raise Unsupported("The points with this value do not enclose an area in that plane.")
    return _subdivided(places[:, corners], values[corners])


def _are_neighbours(places: Floats, corners: Ints, *, is_grid: bool) -> Mask:
    if not corners.size:
        return np.empty(0, bool)
    edges = np.hypot(*(places[:, corners] - places[:, np.roll(corners, 1, axis=0)]))
    if not is_grid:
        return np.asarray(edges.max(axis=0) <= MAX_SCATTERED_EDGES * np.median(edges))
    # Where a part of the grid is coarser, its points are further from their own nearest neighbours too.
    nearest = np.full(places.shape[1], np.inf)
    for ends in (corners, np.roll(corners, 1, axis=0)):
        np.minimum.at(nearest, ends, edges)
    return np.asarray(edges.max(axis=0) <= MAX_EDGE_SPACINGS * nearest[corners].max(axis=0))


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
