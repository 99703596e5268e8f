"""The constituents of a record, and the year that they predict if the record is long enough."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate
from analysis.siting import prediction
from analysis.siting._nodal_cycle import NodalCycle, nodal_cycle
from analysis.siting.harmonics import Harmonics, harmonics, year_from
from tidalgui.formatting import duration
from tidalgui.project.model import SITE
from tidalgui.readers.clock import to_epoch
from tidalgui.studies.segment_data import SegmentData

USUAL_LATITUDE = 45.0
"""It bears only on the smallest of the nodal corrections."""
MONTH_S = 29 * 86400.0
LEAST_EXPLAINED = 0.5
MOST_GROWTH = 2.0
"""A prediction that exceeds the record's greatest speed by this factor comes of a fit that gaps left loose."""


@dataclass(frozen=True, eq=False)
class Tide:
    """A record of east and north with its constituents. `found.year` is the prediction at `ahead_s`."""

    time_s: Floats
    velocity: Floats
    found: Harmonics
    ahead_s: Floats
    start: datetime | None = None
    """The clock at time 0."""
    predict_cycle: Callable[[], NodalCycle] | None = None
    """None for a record without dates, whose place in the moon's cycle is not known."""

    @property
    def explained(self) -> float:
        left = (self.velocity - self.found.fitted).var(axis=1).sum()
        return 1 - float(left / self.velocity.var(axis=1).sum())

    @cached_property
    def doubt(self) -> prediction.Doubt:
        return prediction.doubt(self.time_s, self.velocity, self.found, self.ahead_s)

    def year_of(self, speed: Floats) -> Floats:
        """Through the predicted year, a speed that rises and falls with this tide and was measured with it."""
        return self._matched(np.hypot(*self.found.year), speed)

    def annual_mean(self, quantity: Callable[[Floats], Floats], speed: Floats) -> Estimate:
        """Of a positive function of such a speed."""
        value = float(quantity(self.year_of(speed)).mean())
        drawn = quantity(self._other_years(speed)).mean(axis=1)
        return prediction.interval(value, drawn[0], drawn[1:])

    def _other_years(self, speed: Floats) -> Floats:
        """As `year_of`, thinned: a row for the predicted year, and then one for each other that is possible."""
        return self._matched(np.abs(np.vstack((self.doubt.year, self.doubt.others))), speed)

    @cached_property
    def _cycle(self) -> NodalCycle | None:
        return self.predict_cycle() if self.predict_cycle else None

    def _cycle_of(self, speed: Floats) -> Floats | None:
        """As `year_of`, for a sample of 18.6 years."""
        cycle = self._cycle
        return (
            None if cycle is None else prediction.matched(cycle.speeds, cycle.fitted, speed[:: cycle.stride])
        )

    def _greatest(self, speed: Floats) -> Estimate | None:
        """The greatest of such a speed in 18.6 years."""
        if (cycle := self._cycle) is None:
            return None
        ends = np.array([cycle.greatest.value, cycle.greatest.low, cycle.greatest.high])
        return Estimate(*prediction.matched(ends, cycle.fitted, speed[:: cycle.stride]).tolist())

    def _matched(self, predicted: Floats, speed: Floats) -> Floats:
        return prediction.matched(predicted, np.hypot(*self.found.fitted), speed)


def tide_of(data: SegmentData, time_s: Floats, velocity: Floats, ahead_s: Floats | None = None) -> Tide:
    """It predicts the times `ahead_s`, or else a year. Raises Unsupported if the record is not a tide."""
    if not np.ptp(velocity, axis=1).max() > 1e-9:
        raise Unsupported("The flow never changes, so it has no tide.")
    project, ahead_s = data.project, year_from(time_s[0]) if ahead_s is None else ahead_s
    place = data.settings.of(SITE).place_of(project.recording.record)
    utc_offset_s = project.utc_offset_s or 0.0
    epoch_s = to_epoch(project.start) - utc_offset_s if project.start else None
    latitude = float(place[1]) if place is not None and abs(place[1]) <= 90 else USUAL_LATITUDE
    found = harmonics(
        time_s, velocity, epoch_s=epoch_s, latitude=latitude, checkpoint=data.checkpoint, predict_s=ahead_s
    )
    cycle = partial(nodal_cycle, time_s, velocity, found.names, latitude=latitude, checkpoint=data.checkpoint)
    tide = Tide(
        time_s,
        velocity,
        found,
        ahead_s,
        project.start,
        None if epoch_s is None else partial(cycle, epoch_s=epoch_s),
    )
    if not tide.explained >= LEAST_EXPLAINED:
        raise Unsupported("Tidal constituents explain under half of the variance of this record.")
    if max(np.hypot(*found.year).max(), found.major[0]) > MOST_GROWTH * np.hypot(*velocity).max():
        raise Unsupported("The gaps leave the constituents too uncertain to predict from.")
    return tide


def too_short(time_s: Floats) -> str:
    """Why these times cannot stand for a year; empty if they can."""
    if prediction.resolves_springs_and_neaps(time_s):
        return ""
    if np.ptp(time_s) < prediction.SPRING_NEAP_S:
        cause = f"A record of {duration(float(np.ptp(time_s)))} does not resolve springs and neaps."
    else:
        cause = "Gaps hide part of the cycle of springs and neaps."
    return f"{cause} Measure for at least 15 days without a break, and better 29."
