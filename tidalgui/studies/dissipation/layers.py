"""A segment of a profiler in beam coordinates, reduced window by window to layers."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.epsilon.beam_moments import Moments, moments
from analysis.epsilon.beams import flow_axes
from analysis.gaps import mean_of_known
from tidalgui.preparation import beams
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

WINDOW_S, TRANSFORM_S, SHORTEST = 300.0, 64.0, 16
MOST_LAGS = 16
MOST_TILT = 45.0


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

    @property
    def time_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2

    @property
    def tilt_deg(self) -> float:
        """Of the instrument from the normal to the flow."""
        return math.degrees(math.acos(min(float(np.median(np.abs(self.vectors[:, -1, 2]))), 1)))


def layers_of(data: SegmentData, parameters: Parameters) -> Layers:
    key = "layers", parameters.window_s, parameters.layer_m, parameters.separation_m
    return data.shared(key, lambda: _Reducer(data, parameters).layers())


def _length(samples: float, fs_hz: float) -> int:
    return 2 * int(min(max(TRANSFORM_S * fs_hz, 2 * SHORTEST), max(samples / 4, SHORTEST)) / 2)


class _Reducer:
    def __init__(self, data: SegmentData, parameters: Parameters) -> None:
        self.data, self.excerpt, deployment = data, data.excerpt, data.excerpt.deployment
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
        ranges = np.array(geometry.ranges_m)
        self.cell_m = float(ranges[1] - ranges[0]) if ranges.size > 1 else 1.0
        group, cell = (
            2 * max(int(parameters.layer_m / self.cell_m / 2 - 1e-6), 0) + 1,
            deployment.point.cell or 0,
        )
        self.distance_m, self.chosen = ranges[cell % group :: group], cell // group
        self.members = [
            [
                np.flatnonzero(
                    np.abs(np.array(own) - at) <= max(group * self.cell_m, np.ptp(own[:2])) / 2 * 0.999 + 1e-3
                )
                for at in self.distance_m
            ]
            for own in (geometry.ranges_m, geometry.b5_ranges_m)[: len(self.rates)]
        ]
        along_m = self.cell_m / float(np.abs(self.vectors[:, 2]).mean())
        # Neighbouring cells overlap, so their difference is too small.
        self.separation_m = along_m * np.arange(
            2, int(np.clip(parameters.separation_m / along_m, 4, MOST_LAGS)) + 1
        )

    def layers(self) -> Layers:
        windows, found = self._reduced(self.windows)
        if not found:
            raise Unsupported("No window has enough good pings along all the beams. Check the Cleaning view.")
        slack = [
            own for own in self._reduced(beams.slack_windows(self.excerpt))[1] if own[1] < beams.SLACK_SPEED
        ]
        start_s, end_s = np.array([self.excerpt.times(*window) for window in windows]).T
        speed, mean_speed, vectors = (np.array([own[i] for own in found]) for i in range(3))
        sets = [
            self._beams(i, [own[3][i] for own in found], [own[3][i] for own in slack])
            for i in range(len(self.rates))
        ]
        layers = Layers(
            self.distance_m,
            self.chosen,
            self.cell_m,
            self.separation_m,
            start_s,
            end_s,
            speed,
            mean_speed,
            vectors,
            sets[0],
            sets[1] if sets[1:] else None,
        )

        if layers.tilt_deg > MOST_TILT and np.median(mean_speed) > beams.SLACK_SPEED:
            raise Unsupported(
                f"The water seems to move along the instrument's axis, {layers.tilt_deg:.0f}° from any current that it "
                "could measure. That is the mark of a bench test, or of a profiler lying on its side."
            )
        return layers

    def _beams(self, index: int, found: list[Moments], slack: list[Moments]) -> Beams:
        frequency, floor = found[0].frequency_hz, None
        if slack:
            floor = mean_of_known(
                np.array(
                    [own.density[..., frequency >= self.rates[index] / 4].mean(axis=-1) for own in slack]
                )
            )
        stacked = (
            np.array([getattr(own, name) for own in found], np.float32)
            for name in ("density", "averaged", "variance", "differences")
        )
        return Beams(self.rates[index], frequency, *stacked, floor)  # type: ignore[call-arg]

    def _reduced(self, windows: Ints) -> tuple[list[Ints], list[tuple[Floats, float, Floats, list[Moments]]]]:
        kept, found = [], []
        for window in windows[np.diff(windows)[:, 0] >= 2 * self.lengths[0]]:
            self.data.checkpoint()
            read = beams.beam_window(
                self.excerpt, window[0], window[1], self.rates[1] if self.rates[1:] else None
            )
            own = [
                self._moments(i, velocity)
                for i, velocity in enumerate((read.slanted, read.vertical)[: len(self.rates)])
            ]
            velocity = np.linalg.pinv(self.vectors) @ own[0].mean
            if np.isfinite(mean := mean_of_known(velocity, 1)).all():
                vectors = np.concatenate((self.vectors, [[0, 0, 1]])) @ flow_axes(mean, read.upward).T
                kept.append(window)
                found.append((np.linalg.norm(velocity, axis=0), float(np.linalg.norm(mean)), vectors, own))
        return kept, found

    def _moments(self, index: int, velocity: Floats | None) -> Moments:
        length, members, lags = (
            self.lengths[index],
            self.members[index],
            self.separation_m.size + 1 if index == 0 else 0,
        )
        if velocity is None or velocity.shape[-1] < 2 * length:
            velocity = np.full(
                (1, len(self.excerpt.deployment.record.geometry.b5_ranges_m), 2 * length), np.nan
            )
        despike = self.excerpt.deployment.preparation.cleaning.despike
        cells = moments(velocity, fs_hz=self.rates[index], length=length, lags=lags, despike=despike)
        centred = np.full_like(cells.differences, np.nan)
        for lag in range(2, min(lags + 1, velocity.shape[1])):
            # A pair belongs to the height midway between its two cells.
            pairs = cells.differences[:, :-lag, lag - 1]
            own = (pairs[:, 1:] + pairs[:, :-1]) / 2 if lag % 2 else pairs
            centred[:, (lag + 1) // 2 :, lag - 1][:, : own.shape[1]] = own

        def layered(x: Floats, least_share: float = 0.5) -> Floats:
            return np.stack(
                [mean_of_known(x[:, own], 1, least_share=least_share) for own in members], axis=1
            ).astype(np.float32)

        return Moments(
            layered(cells.mean),
            layered(cells.variance),
            cells.frequency_hz,
            layered(cells.density),
            layered(cells.averaged),
            layered(centred[..., 1:], 0),
        )
