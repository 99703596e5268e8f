"""A boat's own velocity from its bottom track and its GPS. Horizontal vectors are east + i·north, in m/s."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats

Vectors = NDArray[np.complex128]
Reference = Literal["automatic", "bottom_track", "gps"]

EARTH_RADIUS_M = 6_371_000.0
BLOCK_S = 10.0
"""Bottom track and GPS are compared as means over this long, which hides the lag between them."""
SPIKE_M_S = 1.0
LONGEST_BRIDGE_S = 30.0
"""Over a longer dropout a straight line still serves for the distance, but not for the water's velocity."""
_MIN_MOVING_BED = 0.01
"""As a share of the water's speed (Mueller et al. 2013)."""
_MIN_BLOCKS = 8
HEADING_ERROR_DEG = 3.0
"""Usual for a compass on a boat."""
OUTLYING = 3.0
"""In medians: a block that misses by more is left out of the fit of the heading."""
SURE_TURN_DEG = 2.0
"""A heading's error is corrected if its standard error is under this, or under a fifth of the error itself."""


class Fix(IntEnum):
    """Where one sample of the boat's velocity came from."""

    BOTTOM_TRACK = 0
    GPS = 1
    BRIDGED = 2
    GUESSED = 3


@dataclass(frozen=True)
class Track:
    velocity: Vectors
    """Over the ground, in true axes."""
    fixes: NDArray[np.uint8]
    turn_deg: float = 0.0
    """To add to the instrument's heading, so that it agrees with the GPS."""
    heading_checked: bool = False
    moving_bed: float = 0.0
    """The bed's speed as a share of the water's, where it is shown to move."""

    @property
    def rotation(self) -> complex:
        """Turns a vector from the instrument's earth axes to true ones."""
        return complex(np.exp(-1j * math.radians(self.turn_deg)))


def metres_from(longitude_deg: Floats, latitude_deg: Floats, origin: tuple[float, float]) -> Vectors:
    """Places east and north of a nearby longitude and latitude.

    >>> metres_from(np.array([0.0]), np.array([60.001]), (0.0, 60.0)).round()
    array([0.+111.j])
    """
    east = ((longitude_deg - origin[0] + 180) % 360 - 180) * math.cos(math.radians(origin[1]))
    return np.asarray(EARTH_RADIUS_M * math.pi / 180 * (east + 1j * (latitude_deg - origin[1])))


def velocity_between(places_m: Vectors, second_of_day: Floats) -> Vectors:
    """From the GPS fixes on either side of each; NaN where there is no new fix, or none for a long time."""
    velocity = np.full(places_m.size, np.nan, complex)
    known = np.flatnonzero(np.isfinite(places_m) & np.isfinite(second_of_day))
    known = known[np.diff(second_of_day[known], prepend=-1) != 0]
    steps = (second_of_day[known[2:]] - second_of_day[known[:-2]]) % 86400
    fresh = (steps > 0) & (steps < LONGEST_BRIDGE_S)
    velocity[known[1:-1][fresh]] = (places_m[known[2:]] - places_m[known[:-2]])[fresh] / steps[fresh]
    return velocity


def boat_track(
    time_s: Floats, bottom: Vectors, gps: Vectors, relative: Vectors, *, reference: Reference = "automatic"
) -> Track | None:
    """The boat's velocity at every sample, or None if it was never measured. NaN marks a dropout in each input.

    `bottom` is the boat's velocity by bottom track, and `relative` the water's past the boat, both in the
    instrument's earth axes; `gps` is in true ones. Automatic takes the bottom track and fills its dropouts
    from the GPS, or the reverse where the bed moves (Mueller et al. 2013).

    >>> t = np.arange(5.0)
    >>> track = boat_track(t, np.array([1, 1, np.nan, 1, 1], complex), t * np.nan, t * np.nan)
    >>> track.velocity.real, track.fixes
    (array([1., 1., 1., 1., 1.]), array([0, 0, 2, 0, 0], dtype=uint8))
    """
    bottom, gps = _without_spikes(bottom), _without_spikes(gps)
    turn_deg, moving_bed = _against_bottom(time_s, bottom, gps, relative)
    if math.isnan(turn_deg):
        turn_deg = _against_water(time_s, gps, relative)
    checked = not math.isnan(turn_deg)
    turn_deg = turn_deg if checked else 0.0
    rotation = np.exp(-1j * math.radians(turn_deg))
    sources = [(Fix.BOTTOM_TRACK, bottom * rotation), (Fix.GPS, gps)]
    if reference != "automatic":
        sources = [sources[1] if reference == "gps" else sources[0]]
    elif moving_bed:
        mended = bottom + moving_bed / (1 - moving_bed) * (relative + bottom)
        sources = [sources[1], (Fix.BOTTOM_TRACK, mended * rotation)]
    velocity, fixes = np.full(time_s.size, np.nan, complex), np.full(time_s.size, Fix.GUESSED, np.uint8)
    for fix, values in sources:
        taken = np.isnan(velocity) & np.isfinite(values)
        velocity[taken], fixes[taken] = values[taken], fix
    known = np.isfinite(velocity)
    if not known.any():
        return None
    times = time_s[known]
    after = np.searchsorted(times, time_s)
    earlier, later = times[np.maximum(after - 1, 0)], times[np.minimum(after, times.size - 1)]
    # Beyond the first or last fix there is only one side to hold on to.
    span_s = np.where(later > earlier, later - earlier, 4 * np.abs(time_s - later))
    fixes[~known & (span_s <= LONGEST_BRIDGE_S)] = Fix.BRIDGED
    return Track(np.interp(time_s, times, velocity[known]), fixes, turn_deg, checked, moving_bed)


def _without_spikes(velocity: Vectors) -> Vectors:
    velocity = velocity.astype(complex)
    known = np.flatnonzero(np.isfinite(velocity))
    if known.size >= 5:
        near = np.lib.stride_tricks.sliding_window_view(np.pad(velocity[known], 2, "reflect"), 5)
        usual = np.median(near.real, axis=1) + 1j * np.median(near.imag, axis=1)
        velocity[known[np.abs(velocity[known] - usual) > SPIKE_M_S]] = np.nan
    return velocity


def _block_means(time_s: Floats, block_s: float, *series: Vectors) -> tuple[Floats, Vectors]:
    """The number of each block, and the means over its samples that every series has."""
    values = np.array(series, complex)
    known = np.isfinite(values).all(axis=0)
    numbers, firsts, counts = np.unique(time_s[known] // block_s, return_index=True, return_counts=True)
    if not known.any():
        return numbers, values[:, :0]
    full = counts >= np.median(counts) / 2
    return numbers[full], (np.add.reduceat(values[:, known], firsts, axis=1) / counts).astype(complex)[
        :, full
    ]


def _against_bottom(time_s: Floats, bottom: Vectors, gps: Vectors, relative: Vectors) -> tuple[float, float]:
    """The heading's error (NaN if it cannot be told), and the bed's speed as a share of the water's.

    A bed often moves under the fastest water only, so the heading is fitted where the two tracks agree best.
    """
    overlap = np.isfinite(bottom + gps).sum() / max(np.isfinite(bottom).sum(), 1)
    _, (bottom, gps, relative) = _block_means(time_s, BLOCK_S, bottom, gps, relative)
    if bottom.size < 3:
        return math.nan, 0.0
    water, kept = bottom + relative, np.ones(bottom.size, bool)
    for reach in (1, 1, 1, 1, OUTLYING) if bottom.size >= _MIN_BLOCKS else ():
        turn_deg, _, share = _fitted(bottom[kept], gps[kept], water[kept])
        misses = np.abs(gps * np.exp(1j * math.radians(turn_deg)) - bottom - share * water)
        kept = misses <= reach * np.median(misses)
    turn_deg, error_deg, share = _fitted(bottom[kept], gps[kept], water[kept])
    sure = _is_sure(turn_deg, error_deg)
    gps = gps * np.exp(1j * math.radians(turn_deg if sure else 0))
    scatter = math.sqrt(np.mean(np.abs(gps - bottom - share * water)[kept] ** 2))
    true_water = gps + relative
    power = max(float(np.vdot(true_water, true_water).real), 1e-12)
    moving = float(np.vdot(true_water, gps - bottom).real) / power
    # The GPS is worth preferring only if the bed does more harm than a compass would.
    by_compass = math.radians(HEADING_ERROR_DEG) * math.sqrt(np.vdot(gps, gps).real / power)
    least = max(_MIN_MOVING_BED, 3 * scatter / math.sqrt(power), by_compass)
    if moving < least or overlap < 0.5 or bottom.size < _MIN_BLOCKS:
        moving = 0.0
    return turn_deg if sure else math.nan, min(moving, 0.9)


def _fitted(bottom: Vectors, gps: Vectors, water: Vectors) -> tuple[float, float, float]:
    """The turn, its standard error, and the share of `water` to add to `bottom`, that best make it the GPS's.

    On a straight, steady crossing a turn and a moving bed look alike. The bed is then taken to be still.
    """
    shares = np.linspace(0, 0.5, 501)
    agreement = np.vdot(bottom, gps) + shares * np.vdot(water, gps)
    power = np.vdot(bottom, bottom) + 2 * shares * np.vdot(bottom, water) + shares**2 * np.vdot(water, water)
    misfit = np.maximum((power + np.vdot(gps, gps)).real - 2 * np.abs(agreement), 1e-12)
    best = int(misfit.argmin())
    # Three standard errors, counting one degree of freedom for each block, since neighbours are not independent.
    if misfit[0] - misfit[best] < 9 * misfit[best] / (bottom.size - 2):
        best = 0
    error_deg = math.degrees(math.sqrt(misfit[best] / bottom.size / max(abs(agreement[best]), 1e-12)))
    return -math.degrees(np.angle(agreement[best])), error_deg, float(shares[best])


def _against_water(time_s: Floats, gps: Vectors, relative: Vectors) -> float:
    """The heading's error from the boat's changes of course and speed, which the water does not share (Joyce 1989)."""
    turn_deg, least_deg = math.nan, math.inf
    for block_s in (BLOCK_S, 3 * BLOCK_S):
        numbers, means = _block_means(time_s, block_s, gps, relative)
        boat, seen = np.diff(means)[:, np.diff(numbers) == 1]
        if boat.size < 10:
            continue
        agreement = np.vdot(-seen, boat)
        misfit = np.sum(np.abs(boat + seen * np.exp(1j * np.angle(agreement))) ** 2)
        error_deg = math.degrees(math.sqrt(misfit / (2 * boat.size) / max(abs(agreement), 1e-12)))
        if error_deg < least_deg and abs(agreement) > 0:
            turn_deg, least_deg = -math.degrees(np.angle(agreement)), error_deg
    if not _is_sure(turn_deg, least_deg):
        return math.nan
    return turn_deg if abs(turn_deg) > 2 * least_deg else 0.0


def _is_sure(turn_deg: float, error_deg: float) -> bool:
    return error_deg <= max(SURE_TURN_DEG, min(abs(turn_deg) / 5, 5 * SURE_TURN_DEG))


keep_released_names(__name__)
