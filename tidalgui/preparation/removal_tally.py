"""How many samples the cleaning removed between any two times, and why, without reading them all."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Checkpoint, Floats, Ints
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.survey import REMOVAL_BIN, removal_channel

BIN = REMOVAL_BIN


@dataclass(frozen=True)
class Tally:
    """For each of some equal stretches of time."""

    samples: Ints
    removed: dict[str, Ints]
    """By reason."""

    @property
    def shares(self) -> Floats:
        return np.asarray(
            sum(self.removed.values(), np.zeros(self.samples.size)) / np.maximum(self.samples, 1)
        )


@dataclass(frozen=True)
class RemovalTally:
    deployment: Deployment
    time_s: Floats
    """Of each bin's first sample, by the instrument's own clock."""
    before: dict[Flag, Ints]
    """For each reason that occurs, the count before each bin, and lastly in all."""

    @classmethod
    def of(cls, deployment: Deployment, checkpoint: Checkpoint) -> "RemovalTally":
        time_s = deployment.surveyed.read(f"time{BIN}")
        before = {}
        for flag in REASONS:
            checkpoint()
            if removal_channel(flag) in deployment.surveyed:
                before[flag] = np.append(
                    0, np.cumsum(deployment.surveyed.read(removal_channel(flag)), dtype=np.int64)
                )
        return cls(deployment, time_s, before)

    def between(self, start_s: float, end_s: float, stretches: int) -> Tally:
        """The span is of the timeline. From afar, a bin counts wholly where it begins."""
        deployment = self.deployment
        edges = deployment.placement.own(np.linspace(start_s, end_s, stretches + 1))
        bins = np.searchsorted(self.time_s, edges)
        if bins[-1] - bins[0] >= stretches:
            samples = np.diff(np.minimum(BIN * bins, deployment.record.n_samples))
            return Tally(
                samples,
                {REASONS[flag]: np.diff(cumulative[bins]) for flag, cumulative in self.before.items()},
            )
        start, stop = BIN * max(int(bins[0]) - 1, 0), BIN * int(bins[-1])
        places = np.searchsorted(deployment.samples.time(start, stop), edges)
        flags = deployment.flags(start, stop)
        at = np.flatnonzero(flags)
        removed = {
            REASONS[flag]: np.diff(np.searchsorted(at[flags[at] == flag], places)) for flag in self.before
        }
        return Tally(np.diff(places), removed)
