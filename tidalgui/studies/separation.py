"""The settings of the step that tells turbulence from waves, noise and slack water. Most studies share them."""

from dataclasses import dataclass
from typing import Literal

from analysis.contract import Unsupported
from analysis.separation.band import Band
from tidalgui.parameters import parameter
from tidalgui.project.model import Group


@dataclass(frozen=True)
class Separation:
    waves: bool = parameter(
        True,
        "Take out waves",
        "A peak that waves or a swaying mooring make in the spectrum is bridged from its two sides.",
    )
    noise: bool = parameter(
        True, "Take out noise", "The instrument's white noise is found as the floor of the spectrum."
    )
    local_flow: bool = parameter(
        True,
        "Follow the local flow",
        "Intensity, integral length and intermittency leave out slack water and the rise and fall of the tide.",
    )
    band_low_hz: float | None = parameter(
        None,
        "Waves from",
        "The lowest frequency of the waves. Dragging the band on a spectrum sets it.",
        unit="Hz",
        low=0.005,
        high=100,
        advanced=True,
        when=("waves", True),
    )
    band_high_hz: float | None = parameter(
        None,
        "Waves up to",
        "The highest frequency of the waves.",
        unit="Hz",
        low=0.005,
        high=100,
        advanced=True,
        when=("waves", True),
    )
    slack_share: float = parameter(
        0.3,
        "Slack water below",
        "As a share of the segment's peak speed.",
        low=0,
        high=0.9,
        advanced=True,
        when=("local_flow", True),
    )
    signal: Literal["automatic", "measured", "computed"] = parameter(
        "automatic",
        "The record is",
        "A computed signal is analysed as it is. Automatic means measured, but for a test signal with no detrending.",
        advanced=True,
    )
    peak: Literal["automatic", "eddies", "motion"] = parameter(
        "automatic",
        "An unexplained peak is",
        "Eddies shed by a headland or a pile, or the motion of a mooring. Automatic puts both in the intervals.",
        advanced=True,
        when=("waves", True),
    )

    def band_hz(self, found: Band | None) -> Band | None:
        """The band set by hand, with an end that was not set taken from the band `found`."""
        if not self.waves or (self.band_low_hz is None and self.band_high_hz is None):
            return None
        low, high = found or (None, None)
        low, high = self.band_low_hz or low, self.band_high_hz or high
        if low is None or high is None:
            return None
        if low >= high:
            raise Unsupported(
                f"The band of the waves runs from {low:.3g} Hz down to {high:.3g} Hz. Set “Waves from” below "
                "“Waves up to”, or clear both."
            )
        return low, high


SEPARATION = Group("separation", "Waves, noise and slack water", Separation)
