"""Whether a segment is slack water, judged beside the survey of its whole record."""

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.separation._slack import Slack as Slack
from analysis.separation._slack import slack_water
from analysis.separation.local import peak_speed
from tidalgui.preparation.flow import Flow
from tidalgui.preparation.survey import Survey


def slack_of(
    flow: Flow, tide_speed: Floats, variance: float, survey: Survey | None, *, computed: bool = False
) -> Slack:
    """`variance` is that of the turbulence in u, and `survey` that of the whole record."""
    peak = peak_speed(np.abs(survey.streamwise)) if survey is not None and survey.slack_s.size else 0.0
    return slack_water(tide_speed, variance, fs_hz=flow.fs_hz, record_peak=peak, computed=computed)


keep_released_names(__name__)
