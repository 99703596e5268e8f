"""A current rose as outlines and names within a circle of radius 1, for any plot to draw."""

from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from tidalgui.project.figure import Curve, Figure, Rose

VIEW = (-1.2, 1.2, -1.2, 1.2)
MOST_CLASSES = 6
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_RING_STEPS = (0.5, 1, 2, 5, 10, 20, 25, 50)
_ARC = np.linspace(0.04, 0.96, 5)
"""The points of a petal's arc, as parts of its sector. A sliver is left between neighbours."""


def drawn_out(figure: Figure) -> Figure:
    """The figure with its rose as curves and names. Each petal's length is the share of the time."""
    if figure.rose is None:
        return figure
    rose = figure.rose
    totals = rose.shares.sum(axis=0)
    step = next((step for step in _RING_STEPS if 3 * step >= totals.max()), _RING_STEPS[-1])
    rings = step * np.arange(1, max(np.ceil(totals.max() / step), 1) + 1)
    turn, points = np.linspace(0, 2 * np.pi, 121), np.radians(45.0 * np.arange(8))
    grid = [Curve(*_place(np.full(turn.size, ring / rings[-1]), turn), "faint") for ring in rings]
    grid += [Curve(*_place(np.array([0.0, 1.0]), np.full(2, angle)), "faint") for angle in points]
    words = _COMPASS if rose.has_north else ("+Y", "", "+X", "", "−Y", "", "−X", "")
    names = [(*_place(1.13, angle), word) for angle, word in zip(points, words, strict=True) if word]
    clear = _clearest(totals)
    names += [(*_place(ring / rings[-1], clear), f"{ring:g}%") for ring in rings]
    return replace(
        figure,
        curves=(*grid, *_petals(rose, rings[-1])),
        names=tuple((float(x), float(y), word) for x, y, word in names),
        aspect=1.0,
        overlay=False,
    )


def _place(radius: Floats | float, bearing: Floats | float) -> tuple[Floats, Floats]:
    return np.asarray(radius * np.sin(bearing)), np.asarray(radius * np.cos(bearing))


def _petals(rose: Rose, outermost: float) -> list[Curve]:
    """The fastest class first: it reaches furthest, and the slower ones are laid over it."""
    classes, sectors = rose.shares.shape
    firsts = range(0, classes, -(-classes // MOST_CLASSES))
    bearings = 2 * np.pi / sectors * (np.arange(sectors)[:, None] + np.append(_ARC, 1)).ravel()
    outline = np.append(np.ones(_ARC.size), 0)
    curves = []
    for number, first in enumerate(firsts):
        stop = min(first + firsts.step, classes)
        reach = np.outer(rose.shares[:stop].sum(axis=0) / outermost, outline).ravel()
        label = f"{rose.edges[first]:.3g} to {rose.edges[stop]:.3g} {rose.unit}"
        curves.append(Curve(*_place(reach, bearings), "area", label, grade=number / max(len(firsts) - 1, 1)))
    return curves[::-1]


def _clearest(totals: Floats) -> float:
    """The bearing, between two compass points and near the upright, along which labels hide the least."""
    middles = 2 * np.pi * (np.arange(totals.size) + 0.5) / totals.size
    choices = np.radians([22.5, 157.5, 202.5, 337.5, 67.5, 292.5])
    hidden = [
        totals[np.cos(middles - bearing) > np.cos(np.radians(20))].max(initial=0) for bearing in choices
    ]
    return float(choices[np.argmin(np.round(np.array(hidden) / max(totals.max(), 1e-9) * 2))])
