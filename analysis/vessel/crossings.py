"""Cutting a boat's track into its crossings. Places are east + i·north, in metres."""

from itertools import pairwise

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.vessel.track import Vectors

PAUSE_S = 60.0
"""A longer break in the sampling ends a crossing."""
_MAX_BEND = 0.25
_MAX_BACKING = 0.15
"""A crossing may bow sideways, or fall back, by these shares of its length."""
_MAX_BACKING_M = 100.0
_MIN_LENGTH_FRACTION = 0.15
"""Of the usual crossing's length. Anything shorter is a manoeuvre."""
_MIN_SAMPLES = 10


def travelled(time_s: Floats, velocity: Vectors) -> Vectors:
    """The place at each time, from the first, by the trapezoidal rule.

    >>> travelled(np.array([0.0, 1.0, 3.0]), np.array([1j, 1j, 2j])).imag
    array([0., 1., 4.])
    """
    return np.concatenate(([0], np.cumsum(np.diff(time_s) * (velocity[1:] + velocity[:-1]) / 2)))


def crossings(time_s: Floats, velocity: Vectors) -> list[tuple[int, int]]:
    """The first and last sample (exclusive) of each roughly straight leg of a boat at `velocity`, in m/s.

    After Douglas and Peucker (1973), with a second test for a track that doubles back along itself.

    >>> crossings(np.arange(90.0), np.repeat([1, -1, 1], 30).astype(complex))
    [(0, 30), (30, 60), (60, 90)]
    """
    places = travelled(time_s, velocity)
    breaks = [0, *(np.flatnonzero(np.diff(time_s) > PAUSE_S) + 1).tolist(), time_s.size]
    legs = [leg for start, stop in pairwise(breaks) for leg in _legs(places, start, stop)]
    legs = [(start, stop) for start, stop in legs if stop - start >= _MIN_SAMPLES]
    if not legs:
        return []
    lengths = np.array([abs(places[stop - 1] - places[start]) for start, stop in legs])
    usual = np.median(np.repeat(lengths, [stop - start for start, stop in legs]))
    return [
        leg for leg, length in zip(legs, lengths, strict=True) if length >= _MIN_LENGTH_FRACTION * usual > 0
    ]


def _legs(places: Vectors, start: int, stop: int) -> list[tuple[int, int]]:
    corners, waiting = [start, stop], [(start, stop)]
    while waiting:
        low, high = waiting.pop()
        if high - low > _MIN_SAMPLES and (at := _corner(places[low:high])) is not None:
            corners.append(low + at + 1)
            waiting += [(low, low + at + 1), (low + at + 1, high)]
    legs: list[tuple[int, int]] = []
    for low, high in pairwise(sorted(corners)):
        # The first cuts may fall inside a leg, and a wait at the bank is cut into scraps.
        if legs and _corner(places[legs[-1][0] : high]) is None:
            legs[-1] = (legs[-1][0], high)
        else:
            legs.append((low, high))
    return legs


def _corner(places: Vectors) -> int | None:
    """The last sample before the turn that most keeps a track from being one leg."""
    offsets = places - places[0]
    furthest = int(np.abs(offsets).argmax())
    reach = abs(offsets[furthest])
    if reach == 0:
        return None
    seen = offsets * reach / offsets[furthest]
    backing = np.maximum.accumulate(seen.real) - seen.real
    if backing.max() > min(_MAX_BACKING * reach, _MAX_BACKING_M):
        return int(seen.real[: backing.argmax()].argmax())
    bend = int(np.abs(seen.imag).argmax())
    if abs(seen.imag[bend]) > _MAX_BEND * reach:
        return bend if bend < places.size - 1 else furthest
    return None


keep_released_names(__name__)
