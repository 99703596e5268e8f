"""Whether a record is a computed test signal. This is the one place that reads `separation.signal`."""

from contextlib import suppress

from analysis._power_law import has_no_mean_flow, is_power_law
from analysis.contract import Floats, Unsupported
from analysis.separation.band import find_band
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Settings
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.separation import SEPARATION

NOTE = (
    "The record is taken as a computed signal, so no noise, waves or slack water are taken out. If an instrument "
    "measured it, set “The record is” to measured."
)


def is_computed(flow: Flow, settings: Settings, *, from_file: bool) -> bool:
    """A record is measured unless the setting says otherwise.

    Earlier releases had no such setting, and took a test signal as one bare series or with no detrending.
    """
    told = settings.of(SEPARATION).signal
    if told != "automatic":
        return told == "computed"
    is_bare = not from_file and len(flow.velocity) == 1
    is_released_way = not flow.doppler and (is_bare or settings.of(DETRENDING).method == "none")
    return is_released_way and is_test_signal(flow.velocity[0], fs_hz=flow.fs_hz)


def is_test_signal(x: Floats, *, fs_hz: float) -> bool:
    """Whether it is such as fractional noise or a cascade, which no current resembles."""
    if is_power_law(x):
        return True
    with suppress(Unsupported):
        return has_no_mean_flow(x, fs_hz=fs_hz) and find_band(x[None], fs_hz=fs_hz) is None
    return False
