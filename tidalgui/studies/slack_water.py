"""Whether the tide runs at all within a segment."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.separation.local import LONGEST_TURN_S, TIDE_OVER_EDDIES, is_still, is_turn, peak_speed
from tidalgui.preparation.flow import Flow
from tidalgui.preparation.survey import Survey

SLACK_OF_RECORD = 0.15
"""A segment of a tidal record that never reaches this share of the record's peak speed is slack water."""


@dataclass(frozen=True)
class Slack:
    throughout: bool
    """The tide is too weak, all through the segment, to carry eddies past the sensor."""
    of_water: bool
    """The same, but not for a computed signal."""
    between_tides: bool
    """It is the hour or less in which one tide gives way to the next."""


def slack_of(
    flow: Flow, tide_speed: Floats, variance: float, survey: Survey | None, *, computed: bool = False
) -> Slack:
    """`variance` is that of the turbulence in u, and `survey` that of the whole record."""
    peak, sigma = peak_speed(tide_speed), math.sqrt(max(variance, 0))
    tidal_peak = _tidal_peak(survey, sigma)
    turning = not computed and (
        peak < SLACK_OF_RECORD * tidal_peak or is_turn(tide_speed, sigma, fs_hz=flow.fs_hz)
    )
    throughout = turning or is_still(peak, sigma)
    return Slack(
        throughout,
        of_water=throughout and not computed,
        between_tides=turning and tide_speed.size < LONGEST_TURN_S * flow.fs_hz,
    )


def _tidal_peak(survey: Survey | None, sigma: float) -> float:
    """The peak speed of the whole record if that reverses, and otherwise 0."""
    if survey is None or not survey.slack_s.size:
        return 0.0
    peak = peak_speed(np.abs(survey.streamwise))
    # Eddies in still water reverse too.
    return peak if peak > TIDE_OVER_EDDIES * sigma else 0.0
