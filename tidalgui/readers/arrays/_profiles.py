"""What a profile has beside its velocity: depths that move with the tide, and the strength of its echo."""

import math
import re

import numpy as np

from analysis.contract import Floats, Ints, Mask
from tidalgui.readers.arrays import conventions
from tidalgui.readers.arrays.variables import Contents, Variable

SIDE_LOBE_FRACTION = 1 - math.cos(math.radians(20))
"""Of the way from an upward ADCP to the surface, within which the side lobes of 20° beams have reached it."""
DB_PER_COUNT = 0.45
_SAMPLED = 2000
_ECHO = r"(absic?|amp|amplitude|agc|att|ea|echo(_?(intensity|amp|amplitude))?|intens|intensity|tnihce)_?(beam_?)?\d*"


def usual_distances(distance: Variable, time_axis: int) -> Variable:
    """The median of each cell, from distances by time and cell."""
    count = distance.shape[time_axis]
    starts = (
        np.linspace(0, max(count - _SAMPLED // 8, 0), 8).astype(int).tolist() if count > _SAMPLED else [0]
    )
    some = np.hstack([distance.values(time_axis, at, at + _SAMPLED // len(starts)) for at in starts])
    medians = np.array(
        [np.median(row[np.isfinite(row)]) if np.isfinite(row).any() else np.nan for row in some]
    )
    described = ("units", "positive", "standard_name")
    return Variable(distance.name, medians, {name: distance.text(name) for name in described})


def at_surface(depths_m: Floats) -> Mask:
    """Of depths by cell and sample: those in the air, and in the side lobes of an ADCP that the tide passes over."""
    moves = np.any(np.fmax.reduce(depths_m, axis=1) > np.fmin.reduce(depths_m, axis=1)) and np.any(
        depths_m < 0
    )
    return np.asarray(depths_m < (SIDE_LOBE_FRACTION * np.fmax.reduce(depths_m, axis=0) if moves else 0))


class Echo:
    """The echo's strength in counts: from a variable for each beam, or from one with an axis of beams."""

    def __init__(self, contents: Contents, shape: tuple[int, ...], time_axis: int) -> None:
        named = [
            v
            for v in contents.variables.values()
            if v.numeric and re.fullmatch(_ECHO, conventions.own_name(v), re.IGNORECASE)
        ]
        self._count, self._cells = shape[time_axis], shape[1 - time_axis]
        self._beams = [(v, time_axis) for v in named if v.shape == shape][:4]
        for v in named if not self._beams and len(set(shape)) == 2 else ():
            if len(v.shape) == 3 and any(
                sorted(v.shape) == sorted((*shape, n)) for n in (3, 4) if n not in shape
            ):
                self._beams = [(v, v.shape.index(self._count))]

    def counts(self, start: int, stop: int) -> Floats:
        """By beam, cell and sample."""
        by_beam = []
        for variable, axis in self._beams:
            values = variable.values(axis, start, stop) / (
                DB_PER_COUNT if variable.text("units").lower() == "db" else 1
            )
            by_beam += (
                [values]
                if values.ndim == 2
                else list(values if values.shape[1] == self._cells else values.swapaxes(0, 1))
            )
        return np.nan_to_num(np.array(by_beam, np.float32))

    def fades_along(self, order: Ints) -> bool:
        """Whether it weakens from cell to cell in this order, as a raw echo does away from the instrument."""
        if not self._beams or order.size < 3:
            return False
        middle = self._count // 2
        return bool(np.median(np.diff(self.counts(middle, middle + _SAMPLED)[:, order], axis=1)) < 0)
