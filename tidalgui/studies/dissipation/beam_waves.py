"""A profiler's layers with their waves, for the settings in force."""

import math

from analysis.beams._dissipation import fitted
from analysis.beams._layers import Layers
from analysis.contract import Unsupported
from analysis.epsilon.sweeping import Waves
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation.layers import _layering, layers_of
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData, _found_band_hz
from tidalgui.studies.separation import SEPARATION


def layers_with_waves(data: SegmentData, parameters: Parameters) -> Layers:
    return _with_waves(data, _layering(parameters))


@remembered
def _with_waves(data: SegmentData, parameters: Parameters) -> Layers:
    waves = data.settings.of(SEPARATION).waves
    return fitted(layers_of(data, parameters), waves=waves, known=shared_waves(data) if waves else None)


def shared_waves(data: SegmentData) -> Waves | None:
    """Those that the pressure and the beams show at the chosen height, or that the settings give."""
    try:
        found_hz = _found_band_hz(data)
    except Unsupported:
        found_hz = None
    band_hz = data.settings.of(SEPARATION).band_hz(found_hz) or found_hz
    return Waves(band_hz, math.sqrt(band_hz[0] * band_hz[1])) if band_hz else None
