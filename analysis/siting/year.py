"""A year of tidal currents, predicted from the constituents of a shorter record."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, partial

import numpy as np

from analysis.contract import Checkpoint, Floats, Unsupported, never_cancel
from analysis.intervals import Estimate
from analysis.siting import prediction
from analysis.siting._nodal_cycle import NodalCycle, nodal_cycle
from analysis.siting.harmonics import Harmonics, harmonics, year_from

__all__ = ["Tide", "fit_tide"]

_MIN_EXPLAINED = 0.5
"""Of the variance. A record that is less tide than not says little of the rest of the year."""
_MAX_GROWTH = 2.0
"""A prediction that exceeds the record's greatest speed by this factor comes of a fit that gaps left loose."""


@dataclass(frozen=True, eq=False)
class Tide:
    """A record of east and north with its constituents, `found`, which predict the times `ahead_s`."""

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
        """The fraction of the record's variance that the constituents hold."""
        residual = (self.velocity - self.found.fitted).var(axis=1).sum()
        return 1 - float(residual / self.velocity.var(axis=1).sum())

    @cached_property
    def doubt(self) -> prediction.Doubt:
        return prediction.doubt(self.time_s, self.velocity, self.found, self.ahead_s)

    def constituent_errors(self) -> tuple[Floats, Floats]:
        """Return the half-widths of the 95% intervals of each major axis, in m/s, and of each phase, in degrees."""
        major, error = self.found.major, 1.96 * self.doubt.major_error
        turn = np.degrees(np.arcsin(error / np.maximum(major, np.maximum(error, 1e-30))))
        return error, np.where(error < major, turn, 180.0)

    def year_of(self, speed: Floats) -> Floats:
        """Return the predicted year of a speed that was measured at `time_s`, and rises and falls with this tide."""
        return self._matched(np.hypot(*self.found.year), speed)

    def annual_mean(self, quantity: Callable[[Floats], Floats], speed: Floats) -> Estimate:
        """Return the year's mean of a positive function of such a speed, such as a turbine's power."""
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


def fit_tide(
    time_s: Floats,
    velocity: Floats,
    *,
    latitude: float,
    start: datetime | None = None,
    utc_offset_s: float = 0.0,
    predict_s: Floats | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> Tide:
    """Fit tidal constituents to a current by UTide (Codiga 2011), and predict a year from them.

    Each predicted speed is then changed to the measured speed of the same rank, which puts back what constituents
    miss. The year stands for the site only if the record spans a cycle of springs and neaps.

    Parameters
    ----------
    time_s : in seconds from `start`. They need not be evenly spaced.
    velocity : rows of east and north, in m/s, without gaps.
    latitude : in degrees.
    start : the clock at time 0. Without it there are no nodal corrections or Greenwich phases.
    utc_offset_s : how far that clock is ahead of UTC.
    predict_s : the times to predict; by default, every 20 minutes for a year.
    checkpoint : called between pieces of the work.

    Raises
    ------
    Unsupported, if the record is too short, is not a tide, or has gaps that leave the fit loose.

    Examples
    --------
    The mean power density of a sine of 2 m/s is ½ρ·8·4/(3π), or 1,740 W/m²:

    >>> t = np.arange(0, 3 * 86400, 600.0)
    >>> along = 2 * np.cos(2 * np.pi * t / 44714.16)
    >>> tide = fit_tide(t, np.outer([0.6, 0.8], along), latitude=45)
    >>> round(tide.annual_mean(lambda speed: 1025 / 2 * speed**3, np.abs(along)).value, -1)
    1740.0
    """
    if not np.ptp(velocity, axis=1).max() > 1e-9:
        raise Unsupported("The flow never changes, so it has no tide.")
    predict_s = year_from(time_s[0]) if predict_s is None else predict_s
    epoch_s = None if start is None else (start - datetime(1970, 1, 1)) / timedelta(seconds=1) - utc_offset_s
    constituents = harmonics(
        time_s, velocity, epoch_s=epoch_s, latitude=latitude, checkpoint=checkpoint, predict_s=predict_s
    )
    cycle = partial(
        nodal_cycle, time_s, velocity, constituents.names, latitude=latitude, checkpoint=checkpoint
    )
    tide = Tide(
        time_s,
        velocity,
        constituents,
        predict_s,
        start,
        None if epoch_s is None else partial(cycle, epoch_s=epoch_s),
    )
    if not tide.explained >= _MIN_EXPLAINED:
        raise Unsupported("Tidal constituents explain under half of the variance of this record.")
    if (
        max(np.hypot(*constituents.year).max(), constituents.major[0])
        > _MAX_GROWTH * np.hypot(*velocity).max()
    ):
        raise Unsupported("The gaps leave the constituents too uncertain to predict from.")
    return tide
