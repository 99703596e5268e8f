"""The constituents of a record, and the year that they predict if the record is long enough."""

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.siting import prediction
from analysis.siting.year import Tide as Tide
from analysis.siting.year import fit_tide
from tidalgui.formatting import duration
from tidalgui.project.model import SITE
from tidalgui.studies.segment_data import SegmentData

USUAL_LATITUDE = 45.0
"""It bears only on the smallest of the nodal corrections."""
MONTH_S = 29 * 86400.0


def tide_of(data: SegmentData, time_s: Floats, velocity: Floats, ahead_s: Floats | None = None) -> Tide:
    """It predicts the times `ahead_s`, or else a year. Raises Unsupported if the record is not a tide."""
    project = data.project
    place = data.settings.of(SITE).place_of(project.recording.record)
    return fit_tide(
        time_s,
        velocity,
        latitude=float(place[1]) if place is not None and abs(place[1]) <= 90 else USUAL_LATITUDE,
        start=project.start,
        utc_offset_s=project.utc_offset_s or 0.0,
        predict_s=ahead_s,
        checkpoint=data.checkpoint,
    )


def too_short(time_s: Floats) -> str:
    """Why these times cannot stand for a year; empty if they can."""
    if prediction.resolves_springs_and_neaps(time_s):
        return ""
    if np.ptp(time_s) < prediction.SPRING_NEAP_S:
        cause = f"A record of {duration(float(np.ptp(time_s)))} does not resolve springs and neaps."
    else:
        cause = "Gaps hide part of the cycle of springs and neaps."
    return f"{cause} Measure for at least 15 days without a break, and better 29."


keep_released_names(__name__)
