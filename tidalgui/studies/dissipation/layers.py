"""A segment of a profiler in beam coordinates, reduced window by window to layers."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.epsilon.beam_moments import Moments, moments
from analysis.epsilon.beams import flow_axes
from analysis.epsilon.response import Weighting
from analysis.epsilon.sweeping import Waves
from analysis.gaps import mean_of_known
from tidalgui.preparation import beams
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

WINDOW_S, TRANSFORM_S, SHORTEST = 300.0, 64.0, 16
MOST_LAGS = 16
MOST_TILT = 45.0
DEAD_SHARE = 0.1
"""A beam is dead if it has under this share of the good cells of the best."""


@dataclass(frozen=True)
class Beams:
    """The slanted beams, or the vertical one. Arrays are by window, beam and layer, then frequency or lag."""

    fs_hz: float
    frequency_hz: Floats
    density: Floats
    averaged: Floats
    variance: Floats
    differences: Floats
    slack_floor: Floats | None
    """By beam and layer."""
    mean: Floats | None = None
    cell_m: float = 0.0
    """Along the beam."""


@dataclass(frozen=True)
class Carrying:
    """How waves and current together carry the eddies. Arrays are by window, then beam, then layer."""

    waves: tuple[Waves | None, ...]
    """By layer."""
    sweeping: Floats
    """As `analysis.epsilon.sweeping` has it, the vertical beam last."""
    speed: Floats


@dataclass(frozen=True)
class Layers:
    distance_m: Floats
    chosen: int
    """The layer around the cell that the user picked."""
    cell_m: float
    separation_m: Floats
    start_s: Floats
    end_s: Floats
    speed: Floats
    """By window and layer."""
    mean_speed: Floats
    """Over the water column, by window."""
    vectors: Floats
    """By window: each beam in the axes of the flow, the vertical one last."""
    slanted: Beams
    vertical: Beams | None
    dead: tuple[int, ...] = ()
    """The slanted beams, from 0, that give next to nothing."""
    samples: Ints | None = None
    """The first and last (exclusive) of each window."""
    members: Floats | None = None
    """By layer and slanted cell: 1 where the cell belongs to the layer."""
    carrying: Carrying | None = None
    """None without waves."""
    speed_error: Floats | None = None
    """By layer: the standard error of a window's speed, from how far the beams' means disagree."""
    weighting: Weighting = "triangle"

    @property
    def time_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2

    @property
    def tilt_deg(self) -> float:
        """Of the instrument from the normal to the flow."""
        return math.degrees(math.acos(min(float(np.median(np.abs(self.vectors[:, -1, 2]))), 1)))

    def waves_at(self, layer: int) -> Waves | None:
        return self.carrying.waves[layer] if self.carrying else None


def layers_of(data: SegmentData, parameters: Parameters) -> Layers:
    shape = parameters.window_s, parameters.layer_m, parameters.separation_m
    return data.lasting("layers", lambda: _Reducer(data, parameters).layers(), shape)


def _length(samples: float, fs_hz: float) -> int:
    return 2 * int(min(max(TRANSFORM_S * fs_hz, 2 * SHORTEST), max(samples / 4, SHORTEST)) / 2)


def layered(members: Floats, x: Floats, least_share: float = 0.5) -> Floats:
    """The mean over each layer's cells, which are the last axis but one; NaN unless enough of them are known."""
    rows = np.ascontiguousarray(x, np.float32).reshape(math.prod(x.shape[:-2]), *x.shape[-2:])
    means = _layered(np.ascontiguousarray(members, np.float32), rows, float(least_share))
    return np.asarray(means.reshape(*x.shape[:-2], *means.shape[1:]))


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _layered(members: Floats, x: Floats, least_share: float) -> Floats:
    means, count = np.zeros((len(x), len(members), x.shape[2]), np.float32), np.empty(x.shape[2], np.float32)
    zero = np.float32(0)
    for layer in range(len(members)):
        cells, least = np.nonzero(members[layer])[0], np.float32(least_share * members[layer].sum())
        for row in range(len(x)):
            total = means[row, layer]
            count[:] = 0
            for cell in cells:
                own, weight = x[row, cell], members[layer, cell]
                for i in range(own.size):
                    known = np.isfinite(own[i])
                    total[i] += weight * own[i] if known else zero
                    count[i] += weight if known else zero
            for i in range(total.size):
                total[i] = total[i] / count[i] if count[i] > least else np.float32(np.nan)
    return means


class _Reducer:
    """Index 0 of its lists is for the slanted beams, and 1 for any vertical one."""

    def __init__(self, data: SegmentData, parameters: Parameters) -> None:
        self.data, self.excerpt = data, data.excerpt
        deployment = data.excerpt.deployment
        self.vectors, geometry = beams.vectors_of(deployment.record), deployment.record.geometry
        self.windows = self.excerpt.windows(
            parameters.window_s or WINDOW_S, pause_s=5, most=beams.MOST_WINDOWS
        )
        sizes = np.diff(self.windows)[:, 0]
        if sizes.max(initial=0) < 2 * SHORTEST:
            raise Unsupported(
                "There are too few unbroken pings for a spectrum. Choose a longer segment or window."
            )
        self.rates = [deployment.own_survey.health.fs_hz, *filter(None, [beams.vertical_rate(self.excerpt)])]
        usual_s = float(np.median(np.repeat(sizes, sizes))) / self.rates[0]
        self.lengths = [_length(usual_s * rate, rate) for rate in self.rates]
        ranges = [np.array(own) for own in (geometry.ranges_m, geometry.b5_ranges_m)[: len(self.rates)]]
        steps = [float(abs(own[1] - own[0])) if own.size > 1 else 1.0 for own in ranges]
        self.cell_m = steps[0]
        group = 2 * max(int(parameters.layer_m / self.cell_m / 2 - 1e-6), 0) + 1
        cell = deployment.point.cell or 0
        self.distance_m, self.chosen = ranges[0][cell % group :: group], cell // group
        self.members = [
            np.abs(own - self.distance_m[:, None]) <= max(group * self.cell_m, step) / 2 * 0.999 + 1e-3
            for own, step in zip(ranges, steps, strict=True)
        ]
        self.members = [own.astype(np.float32) for own in self.members]
        self.along_m = [self.cell_m / float(np.abs(self.vectors[:, 2]).mean()), *steps[1:]]
        # Neighbouring cells overlap, so their difference is too small.
        self.lags = np.arange(2, int(np.clip(parameters.separation_m / self.along_m[0], 5, MOST_LAGS)) + 1)

    def layers(self) -> Layers:
        windows = self._long_enough(self.windows)
        upward, found = self._reduced(windows)
        live = _live(found[0])
        velocity = self._velocity(found[0], live)
        mean = mean_of_known(velocity, 2)
        kept = np.flatnonzero(np.isfinite(mean).all(axis=1))
        if kept.size == 0:
            raise Unsupported("No window has enough good pings along three beams. Check the Cleaning view.")
        every_beam = np.concatenate((self.vectors, [[0, 0, 1]]))
        start_s, end_s = self._times(windows[kept])
        floors = self._slack_floors(live)
        sets = [self._beams(index, own, kept, floors[index]) for index, own in enumerate(found)]
        layers = Layers(
            self.distance_m,
            self.chosen,
            self.cell_m,
            self.along_m[0] * self.lags,
            start_s,
            end_s,
            speed=np.linalg.norm(velocity[kept], axis=1),
            mean_speed=np.linalg.norm(mean[kept], axis=1),
            vectors=every_beam @ flow_axes(mean[kept], np.array(upward)[kept]).transpose(0, 2, 1),
            slanted=sets[0],
            vertical=sets[1] if len(sets) > 1 else None,
            dead=tuple(np.flatnonzero(~live).tolist()),
            samples=windows[kept],
            members=self.members[0],
            speed_error=self._speed_error(sets[0], live),
        )
        if layers.tilt_deg > MOST_TILT and np.median(layers.mean_speed) > beams.SLACK_SPEED:
            raise Unsupported(
                f"The water seems to move along the instrument's axis, {layers.tilt_deg:.0f}° from any current that it "
                "could measure. That is the mark of a bench test, or of a profiler lying on its side."
            )
        return layers

    def _long_enough(self, windows: Ints) -> Ints:
        return np.asarray(windows[np.diff(windows)[:, 0] >= 2 * self.lengths[0]])

    def _times(self, windows: Ints) -> tuple[Floats, Floats]:
        deployment = self.excerpt.deployment
        time_s = deployment.samples.time(int(windows[0, 0]), int(windows[-1, 1]))
        first_s, last_s = time_s[windows - windows[0, 0] - [0, 1]].T
        place = deployment.placement.on_timeline
        return place(first_s), place(last_s + 1 / deployment.record.fs_hz)

    def _velocity(self, found: list[Moments], live: Mask) -> Floats:
        """The means in instrument axes, by window, component and layer."""
        if live.sum() < 3:
            return np.full((len(found), 3, self.distance_m.size), np.nan)
        return np.asarray(np.linalg.pinv(self.vectors[live]) @ np.array([own.mean[live] for own in found]))

    def _speed_error(self, slanted: Beams, live: Mask) -> Floats | None:
        if live.sum() < 4 or slanted.mean is None:
            return None
        to_axes = np.linalg.pinv(self.vectors)
        left_over = slanted.mean - self.vectors @ to_axes @ slanted.mean
        of_a_beam = np.sqrt(mean_of_known((left_over**2).sum(axis=1)))
        return np.asarray(np.nan_to_num(of_a_beam) * np.linalg.norm(to_axes[0]))

    def _slack_floors(self, live: Mask) -> list[Floats | None]:
        _, found = self._reduced(self._long_enough(beams.slack_windows(self.excerpt)))
        if not found[0]:
            return [None for _ in found]
        speed = np.linalg.norm(mean_of_known(self._velocity(found[0], live), 2), axis=1)
        floors: list[Floats | None] = []
        for rate, every in zip(self.rates, found, strict=True):
            tails = np.array([own.density[..., own.frequency_hz >= rate / 4].mean(axis=-1) for own in every])
            floors.append(mean_of_known(tails[speed < beams.SLACK_SPEED]))
        return floors

    def _beams(self, index: int, every: list[Moments], kept: Ints, floor: Floats | None) -> Beams:
        found = [every[i] for i in kept]
        return Beams(
            self.rates[index],
            found[0].frequency_hz,
            density=np.array([own.density for own in found]),
            averaged=np.array([own.averaged for own in found]),
            variance=np.array([own.variance for own in found]),
            differences=np.array([own.differences for own in found]),
            slack_floor=floor,
            mean=np.array([own.mean for own in found]),
            cell_m=self.along_m[index],
        )

    def _reduced(self, windows: Ints) -> tuple[list[Floats], list[list[Moments]]]:
        """Each window's upward direction, and its moments by layer."""
        upward: list[Floats] = []
        found: list[list[Moments]] = [[] for _ in self.rates]
        vertical_hz = self.rates[1] if len(self.rates) > 1 else None
        for batch in beams.beam_window_batches(self.excerpt, windows, vertical_hz):
            self.data.checkpoint()
            upward += [read.upward for read in batch]
            for index, own in enumerate(found):
                own += self._of_batch(index, [read.vertical if index else read.slanted for read in batch])
        return upward, found

    def _of_batch(self, index: int, windows: list[Floats | None]) -> list[Moments]:
        """Windows of one length are reduced together, as if they were more beams."""
        shortest = 2 * self.lengths[index]
        blank = np.full((1, self.members[index].shape[1], shortest), np.nan)
        velocities = [blank if own is None or own.shape[-1] < shortest else own for own in windows]
        found: dict[int, Moments] = {}
        for shape in {own.shape for own in velocities}:
            alike = [at for at, own in enumerate(velocities) if own.shape == shape]
            found |= zip(alike, self._moments(index, [velocities[at] for at in alike]), strict=True)
        return [found[at] for at in range(len(windows))]

    def _moments(self, index: int, windows: list[Floats]) -> list[Moments]:
        length, members = self.lengths[index], self.members[index]
        lags = self.lags if index == 0 else self.lags[:0]
        despike = self.excerpt.deployment.preparation.cleaning.despike
        cells = moments(
            np.concatenate(windows, dtype=np.float32),
            fs_hz=self.rates[index],
            length=length,
            lags=int(lags.max(initial=0)),
            despike=despike,
            overwrite=True,
        )
        singles = np.stack((cells.mean, cells.variance, cells.averaged), axis=-1)
        mean, variance, averaged = layered(members, singles).transpose(2, 0, 1)
        density = layered(members, cells.density)
        differences = layered(members, _centred(cells.differences, lags), 0)
        count = len(windows[0])
        return [
            Moments(
                mean[own], variance[own], cells.frequency_hz, density[own], averaged[own], differences[own]
            )
            for own in (slice(first, first + count) for first in range(0, len(mean), count))
        ]


def _centred(differences: Floats, lags: Ints) -> Floats:
    """A pair belongs to the height midway between its two cells. For an odd lag, two pairs share it."""
    count = differences.shape[1]
    centred = np.full((*differences.shape[:2], lags.size), np.nan, np.float32)
    for column, lag in enumerate(lags.tolist()):
        below, shift, own = (lag + 1) // 2, lag % 2, differences[..., lag - 1]
        pairs = max(count - below, 0)
        centred[:, below:, column] = (own[:, :pairs] + own[:, shift : shift + pairs]) / 2
    return centred


def _live(found: list[Moments]) -> Mask:
    if not found:
        raise Unsupported(
            "There are too few unbroken pings for a spectrum. Choose a longer segment or window."
        )
    good = np.isfinite([own.mean for own in found]).sum(axis=(0, 2))
    return np.asarray(good > DEAD_SHARE * good.max())
