"""From a profiler's pings along its beams to `Layers`, a batch of windows at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.beams._layers import Beams, Layers, layered
from analysis.beams._lost_pings import unbridged
from analysis.beams._rocking import mean_flow, steadied
from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported, never_cancel
from analysis.epsilon.beam_moments import Moments, moments
from analysis.epsilon.beams import flow_axes
from analysis.gaps import mean_of_known

WINDOW_S = 300.0
"""The tide is a straight line over this, and it holds enough eddies for a spectrum (McMillan et al. 2016)."""
TRANSFORM_S, SHORTEST = 64.0, 16
"""The length of a periodogram, and the fewest pings in one."""
MOST_LAGS = 16
MOST_TILT = 45.0
DEAD_SHARE = 0.5
"""A beam is dead if it has under this share of the good cells of the best."""
SLACK_SPEED = 0.2
"""m/s. Slower flow shows the noise floor, and is too weak to tell the plane in which the water moves."""
_TOO_FEW = "There are too few unbroken pings for a spectrum. Choose a longer segment or window."


@dataclass(frozen=True)
class Head:
    """How a profiler's beams lie, and how it samples."""

    vectors: Floats
    """A unit row for each slanted beam, in instrument axes: the way in which its velocity counts as positive."""
    fs_hz: float
    ranges_m: Floats
    """Of the cells, along the instrument's axis."""
    vertical_hz: float | None = None
    """None without a beam along that axis."""
    vertical_ranges_m: Floats = field(default_factory=lambda: np.empty(0))
    looks_up: bool = True
    bin_mapped: bool = False
    """Whether the slanted beams' cells have already been matched by height."""


@dataclass(frozen=True)
class BeamWindow:
    """By beam, cell and ping. On regular grids, with NaN where masked."""

    slanted: Floats
    vertical: Floats | None
    upward: Floats
    """In instrument axes."""
    to_earth: Floats | None = None
    """For a head that rocks, the matrix from instrument to earth axes at each ping of the slanted beams."""


def layers_from(
    head: Head, pings: BeamWindow, *, window_s: float = WINDOW_S, layer_m: float = 1.5, cell: int = 0
) -> Layers:
    """Reduce an unbroken record that is held in memory. Times are seconds from its first ping.

    `pings` are in m/s. The windows are about `window_s` long and the layers about `layer_m` thick, and one layer
    is centred on the `cell` of that number.
    """
    count = pings.slanted.shape[-1]
    edges = np.linspace(0, count, max(round(count / head.fs_hz / window_s), 1) + 1).round().astype(np.int64)
    windows, ratio = np.column_stack((edges[:-1], edges[1:])), (head.vertical_hz or 0) / head.fs_hz
    reducer = Reducer(head, windows, cell=cell, layer_m=layer_m)

    def cut(start: int, stop: int) -> list[BeamWindow]:
        own = slice(round(start * ratio), round(stop * ratio))
        vertical = None if pings.vertical is None else pings.vertical[..., own]
        to_earth = None if pings.to_earth is None else pings.to_earth[..., start:stop]
        return [BeamWindow(pings.slanted[..., start:stop], vertical, pings.upward, to_earth)]

    return reducer.layers(windows, windows / head.fs_hz, (cut(*window) for window in windows.tolist()))


class Reducer:
    """For a record that is read piece by piece. Index 0 of its lists is the slanted beams, and 1 the vertical one."""

    def __init__(
        self,
        head: Head,
        windows: Ints,
        *,
        cell: int,
        layer_m: float,
        separation_m: float = 5.0,
        despike: bool = True,
        checkpoint: Checkpoint = never_cancel,
    ) -> None:
        """`windows` are rows of a first and last (exclusive) ping, whose usual length sets that of the spectra."""
        self.head, self.despike, self.checkpoint = head, despike, checkpoint
        sizes = np.diff(windows)[:, 0]
        if sizes.max(initial=0) < 2 * SHORTEST:
            raise Unsupported(_TOO_FEW)
        self.rates = [head.fs_hz, *filter(None, [head.vertical_hz])]
        usual_s = float(np.median(np.repeat(sizes, sizes))) / head.fs_hz
        self.lengths = [_length(usual_s * rate, rate) for rate in self.rates]
        self.blocks = [max(round(rate), 1) for rate in self.rates]
        ranges = (head.ranges_m, head.vertical_ranges_m)[: len(self.rates)]
        steps = [float(abs(own[1] - own[0])) if own.size > 1 else 1.0 for own in ranges]
        self.cell_m = steps[0]
        group = 2 * max(int(layer_m / self.cell_m / 2 - 1e-6), 0) + 1
        self.distance_m, self.chosen = ranges[0][cell % group :: group], cell // group
        reaches = [max(group * self.cell_m, step) / 2 * 0.999 + 1e-3 for step in steps]
        self.members = [
            (np.abs(own - self.distance_m[:, None]) <= reach).astype(np.float32)
            for own, reach in zip(ranges, reaches, strict=True)
        ]
        self.along_m = [self.cell_m / float(np.abs(head.vectors[:, 2]).mean()), *steps[1:]]
        # Neighbouring cells overlap, so their difference is too small.
        self.lags = np.arange(2, int(np.clip(separation_m / self.along_m[0], 5, MOST_LAGS)) + 1)

    def long_enough(self, windows: Ints) -> Ints:
        return np.asarray(windows[np.diff(windows)[:, 0] >= 2 * self.lengths[0]])

    def layers(
        self,
        windows: Ints,
        times_s: Floats,
        batches: Iterable[list[BeamWindow]],
        slack: Iterable[list[BeamWindow]] = (),
    ) -> Layers:
        """`batches` hold the pings of `windows`, which start and end at `times_s`. `slack` shows the noise floor."""
        upward, found = self._reduced(batches)
        live = _live(found[0])
        velocity = self._velocity(found[0], live)
        mean = mean_of_known(velocity, 2)
        kept = np.flatnonzero(np.isfinite(mean).all(axis=1))
        if kept.size == 0:
            raise Unsupported("No window has enough good pings along three beams. Check the Cleaning view.")
        mean, up, speed = mean[kept], np.array(upward)[kept], np.linalg.norm(mean[kept], axis=1)
        level = mean - up * (mean * up).sum(axis=1, keepdims=True)
        axes = flow_axes(np.where(speed[:, None] > SLACK_SPEED, mean, level), up)
        every_beam = np.concatenate((self.head.vectors, [[0, 0, 1]]))
        rise = np.abs(up @ every_beam.T / every_beam[:, 2])
        if self.head.bin_mapped:
            rise[:, :-1] = 1
        floors = self._slack_floors(slack, live)
        sets = [self._beams(index, own, kept, floors[index]) for index, own in enumerate(found)]
        layers = Layers(
            self.distance_m,
            self.chosen,
            self.cell_m,
            self.along_m[0] * self.lags,
            times_s[kept, 0],
            times_s[kept, 1],
            speed=np.linalg.norm(velocity[kept], axis=1),
            mean_speed=speed,
            vectors=every_beam @ axes.transpose(0, 2, 1),
            slanted=sets[0],
            vertical=sets[1] if len(sets) > 1 else None,
            dead=tuple(np.flatnonzero(~live).tolist()),
            samples=windows[kept],
            members=self.members[0],
            speed_error=self._speed_error(sets[0], live),
            velocity=axes @ velocity[kept],
            rise=rise,
            looks_up=self.head.looks_up,
        )
        if layers.tilt_deg > MOST_TILT and np.median(speed) > SLACK_SPEED:
            raise Unsupported(
                f"The water seems to move along the instrument's axis, {layers.tilt_deg:.0f}° from any current that it "
                "could measure. That is the mark of a bench test, or of a profiler lying on its side."
            )
        return layers

    def _velocity(self, found: list[Moments], live: Mask) -> Floats:
        """The means in instrument axes, by window, component and layer."""
        if live.sum() < 3:
            return np.full((len(found), 3, self.distance_m.size), np.nan)
        return np.asarray(
            np.linalg.pinv(self.head.vectors[live]) @ np.array([own.mean[live] for own in found])
        )

    def _speed_error(self, slanted: Beams, live: Mask) -> Floats | None:
        if live.sum() < 4 or slanted.mean is None:
            return None
        to_axes = np.linalg.pinv(self.head.vectors)
        left_over = slanted.mean - self.head.vectors @ to_axes @ slanted.mean
        of_a_beam = np.sqrt(mean_of_known((left_over**2).sum(axis=1)))
        return np.asarray(np.nan_to_num(of_a_beam) * np.linalg.norm(to_axes[0]))

    def _slack_floors(self, batches: Iterable[list[BeamWindow]], live: Mask) -> list[Floats | None]:
        _, found = self._reduced(batches)
        if not found[0]:
            return [None for _ in found]
        speed = np.linalg.norm(mean_of_known(self._velocity(found[0], live), 2), axis=1)
        floors: list[Floats | None] = []
        for rate, every in zip(self.rates, found, strict=True):
            tails = np.array([own.density[..., own.frequency_hz >= rate / 4].mean(axis=-1) for own in every])
            floors.append(mean_of_known(tails[speed < SLACK_SPEED]))
        return floors

    def _beams(self, index: int, every: list[Moments], kept: Ints, floor: Floats | None) -> Beams:
        found = [every[i] for i in kept]
        pieces = [np.asarray(own.series) for own in found]
        shape = (len(found), *pieces[0].shape[:2], max(own.shape[-1] for own in pieces))
        series = np.full(shape, np.nan, np.float32)
        for row, own in zip(series, pieces, strict=True):
            row[..., : own.shape[-1]] = own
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
            increments=np.array([own.increments for own in found]),
            series=series,
            series_hz=self.rates[index] / self.blocks[index],
        )

    def _reduced(self, batches: Iterable[list[BeamWindow]]) -> tuple[list[Floats], list[list[Moments]]]:
        """Each window's upward direction, and its moments by layer."""
        upward: list[Floats] = []
        found: list[list[Moments]] = [[] for _ in self.rates]
        for batch in batches:
            self.checkpoint()
            upward += [read.upward for read in batch]
            steady = [self._steadied(read) for read in batch]
            for index, own in enumerate(found):
                own += self._of_batch(index, [read.vertical if index else read.slanted for read in steady])
        return upward, found

    def _steadied(self, read: BeamWindow) -> BeamWindow:
        if read.to_earth is None:
            return read
        head, vertical = self.head, read.vertical
        flow = mean_flow(read.slanted, head.vectors, read.to_earth)
        if vertical is not None:
            ping = np.linspace(0, read.slanted.shape[-1], vertical.shape[-1], endpoint=False).astype(np.intp)
            cell = np.abs(head.vertical_ranges_m[:, None] - head.ranges_m).argmin(axis=1)
            along_axis = np.array([[0, 0, np.sign(head.vectors[0, 2])]])
            vertical = steadied(vertical, along_axis, read.to_earth[..., ping], flow[cell])
        return BeamWindow(steadied(read.slanted, head.vectors, read.to_earth, flow), vertical, read.upward)

    def _of_batch(self, index: int, windows: list[Floats | None]) -> list[Moments]:
        """Windows of one length are reduced together, as if they were more beams."""
        shortest = 2 * self.lengths[index]
        blank = np.full(
            (1 if index else len(self.head.vectors), self.members[index].shape[1], shortest), np.nan
        )
        velocities = [blank if own is None or own.shape[-1] < shortest else own for own in windows]
        found: dict[int, Moments] = {}
        for shape in {own.shape for own in velocities}:
            alike = [at for at, own in enumerate(velocities) if own.shape == shape]
            found |= zip(alike, self._moments(index, [velocities[at] for at in alike]), strict=True)
        return [found[at] for at in range(len(windows))]

    def _moments(self, index: int, windows: list[Floats]) -> list[Moments]:
        members, lags = self.members[index], self.lags if index == 0 else self.lags[:0]
        cells = moments(
            np.concatenate(windows, dtype=np.float32),
            fs_hz=self.rates[index],
            length=self.lengths[index],
            lags=int(lags.max(initial=0)),
            despike=self.despike,
            overwrite=True,
            block=self.blocks[index],
        )
        assert cells.increments is not None and cells.gap_rate is not None and cells.series is not None
        singles = np.stack((cells.mean, cells.variance, cells.averaged, cells.gap_rate), axis=-1)
        mean, variance, averaged, gap_rate = layered(members, singles).transpose(2, 0, 1)
        density, increments = layered(members, cells.density), layered(members, cells.increments)
        if (some := gap_rate > 0).any():
            density[some] = unbridged(
                cells.frequency_hz, density[some], gap_rate[some], increments[some], fs_hz=self.rates[index]
            )
        arrays = {
            "mean": mean,
            "variance": variance,
            "density": density,
            "averaged": averaged,
            "differences": layered(members, _centred(cells.differences, lags), 0),
            "increments": increments,
            "series": layered(members, cells.series, 0),
        }
        count = len(windows[0])
        return [
            replace(cells, gap_rate=None, **{name: x[first : first + count] for name, x in arrays.items()})
            for first in range(0, len(mean), count)
        ]


def _length(samples: float, fs_hz: float) -> int:
    return 2 * int(min(max(TRANSFORM_S * fs_hz, 2 * SHORTEST), max(samples / 4, SHORTEST)) / 2)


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
        raise Unsupported(_TOO_FEW)
    good = np.isfinite([own.mean for own in found]).sum(axis=(0, 2))
    return np.asarray(good > DEAD_SHARE * good.max())
