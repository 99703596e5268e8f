"""Geometry on a mesh of triangles. Nodes are two rows, x and y; corners are three rows of node numbers."""

import math

import numba
import numpy as np

from analysis.contract import Floats, Ints

METRES_PER_DEGREE = 111_195.0


def metres_per_unit(y: float, *, geographic: bool) -> Floats:
    """Along x and y, near a latitude."""
    return METRES_PER_DEGREE * np.array([math.cos(math.radians(y)), 1.0]) if geographic else np.ones(2)


def areas(nodes: Floats, corners: Ints) -> Floats:
    (x0, x1, x2), (y0, y1, y2) = nodes[:, corners]
    return np.asarray(np.abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)) / 2)


def crossed(nodes: Floats, corners: Ints, start: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
    """The triangles that a line passes through, in order, with where it enters and leaves each, from 0 to 1."""
    step = end - start
    relative = nodes - start[:, None]
    along = (step @ relative / (step @ step))[corners]
    across = (step[0] * relative[1] - step[1] * relative[0])[corners]
    # A node on the line counts as being on its left, so an edge along it belongs to one triangle.
    left = across >= 0
    elements = np.flatnonzero(left.any(axis=0) & ~left.all(axis=0))
    along, across, left = along[:, elements], across[:, elements], left[:, elements]
    cut = left != np.roll(left, 1, axis=0)
    share = across / np.where(cut, across - np.roll(across, 1, axis=0), np.nan)
    places = np.clip(along + share * (np.roll(along, 1, axis=0) - along), 0, 1)
    enters, leaves = np.fmin.reduce(places), np.fmax.reduce(places)
    order = [i for i in np.argsort(enters) if leaves[i] > enters[i] + 1e-12]
    return elements[order], enters[order], leaves[order]


def containing(nodes: Floats, corners: Ints, point: Floats) -> int | None:
    element = int(
        raster(nodes, corners, (point[0] - 1, point[0] + 1, point[1] - 1, point[1] + 1), (1, 1))[0, 0]
    )
    return element if element >= 0 else None


def raster(
    nodes: Floats, corners: Ints, view: tuple[float, float, float, float], size: tuple[int, int]
) -> Ints:
    """The triangle under the middle of each pixel, or −1, in rows from the south. `size` is width and height."""
    west, east, south, north = view
    x = (nodes[0] - west) / (east - west) * size[0] - 0.5
    y = (nodes[1] - south) / (north - south) * size[1] - 0.5
    out = np.full(size[::-1], -1, np.int64)
    _paint(np.asarray(x, np.float64), np.asarray(y, np.float64), np.array(corners, np.int64, order="C"), out)
    return out


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _paint(x: Floats, y: Floats, corners: Ints, out: Ints) -> None:
    for element in range(corners.shape[1]):
        a, b, c = corners[0, element], corners[1, element], corners[2, element]
        twice = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a])
        left = max(min(x[a], x[b], x[c]) - 1e-9, 0.0)
        right = min(max(x[a], x[b], x[c]) + 1e-9, out.shape[1] - 1.0)
        bottom = max(min(y[a], y[b], y[c]) - 1e-9, 0.0)
        top = min(max(y[a], y[b], y[c]) + 1e-9, out.shape[0] - 1.0)
        if not (left <= right and bottom <= top and twice != 0):
            continue
        for row in range(math.ceil(bottom), math.floor(top) + 1):
            for column in range(math.ceil(left), math.floor(right) + 1):
                s = ((column - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (row - y[a])) / twice
                t = ((x[b] - x[a]) * (row - y[a]) - (column - x[a]) * (y[b] - y[a])) / twice
                if s >= -1e-9 and t >= -1e-9 and s + t <= 1 + 1e-9:
                    out[row, column] = element
