"""A stretch of a deployment, for the studies that read more than one cleaned series."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.contract import Ints, Unsupported
from analysis.gaps import joined_runs
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Deployment

_IN_PLACE = ~np.isin(np.arange(256), (Flag.OUT_OF_WATER, Flag.TRANSIT, Flag.MARKED))
"""By flag."""
CHUNK = 1 << 20


@dataclass(frozen=True)
class Excerpt:
    """Times are the timeline's."""

    deployment: Deployment
    start_s: float
    end_s: float
    others: Mapping[str, Deployment] = field(default_factory=dict)
    """The project's other instruments, by number, for a study that asked for them."""

    def in_place(self, start: int, stop: int) -> np.ndarray:
        """Which samples were taken at working depth, and are not marked bad."""
        return np.asarray(_IN_PLACE.take(self.deployment.flags(start, stop)))

    def wake_caution(self) -> str:
        """Empty unless the sensor lay in a wake for a tenth of this time or more."""
        survey = self.deployment.survey
        streamwise = survey.streamwise[slice(*np.searchsorted(survey.start_s, (self.start_s, self.end_s)))]
        wake = survey.health.wake
        return wake.text if wake and streamwise.size and np.mean(wake.sign * streamwise > 0) > 0.1 else ""

    def windows(self, window_s: float, *, pause_s: float, most: int) -> Ints:
        """First and last sample (exclusive) of windows that share out each unbroken stretch evenly."""
        deployment = self.deployment
        start, stop = deployment.index(self.start_s), deployment.index(self.end_s)
        fs_hz, windows = deployment.record.fs_hz, [np.empty((0, 2), np.int64)]
        if (stop - start) / max(window_s * fs_hz, 1) > most:
            raise Unsupported(
                f"The segment makes over {most:,} windows. Split it into half tides, or lengthen the window."
            )
        for first in range(start, stop, CHUNK):
            last = min(first + CHUNK, stop)
            pauses = (
                np.flatnonzero(np.diff(deployment.samples.time(first, last)) > max(pause_s, 1.5 / fs_hz)) + 1
            )
            for low, high in joined_runs(self.in_place(first, last), max_gap=int(pause_s * fs_hz)):
                cuts = [low, *pauses[(pauses > low) & (pauses < high)], high]
                for a, b in itertools.pairwise(cuts):
                    count = min(max(round((b - a) / fs_hz / window_s), 1), b - a)
                    edges = first + np.linspace(a, b, count + 1).round().astype(np.int64)
                    windows.append(np.array([edges[:-1], edges[1:]]).T)
        return np.concatenate(windows)

    def times(self, start: int, stop: int) -> tuple[float, float]:
        """When a run of samples begins and ends."""
        samples, place = self.deployment.samples, self.deployment.placement.on_timeline
        return place(float(samples.time(start, start + 1)[0])), place(
            float(samples.time(stop - 1, stop)[0]) + 1 / samples.record.fs_hz
        )


def batches(windows: Ints, samples: int) -> Iterator[Ints]:
    """Runs of windows that span at most so many samples, or else one window: reading is quicker in bulk."""
    first = 0
    for last in range(1, len(windows) + 1):
        if last == len(windows) or not 0 <= windows[last, 1] - windows[first, 0] <= samples:
            yield windows[first:last]
            first = last
