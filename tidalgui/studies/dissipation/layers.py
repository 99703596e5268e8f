"""Reading a profiler's segment along its beams, for `analysis.beams` to reduce."""

import numpy as np

from analysis.beams._layers import Beams, Carrying, Layers, layered
from analysis.beams._reduction import (
    DEAD_SHARE,
    MOST_LAGS,
    MOST_TILT,
    SHORTEST,
    TRANSFORM_S,
    WINDOW_S,
    Head,
    Reducer,
)
from analysis.contract import Floats, Ints
from tidalgui.preparation import beams
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

__all__ = [
    "DEAD_SHARE",
    "MOST_LAGS",
    "MOST_TILT",
    "SHORTEST",
    "TRANSFORM_S",
    "WINDOW_S",
    "Beams",
    "Carrying",
    "Layers",
    "layered",
    "layers_of",
]


def layers_of(data: SegmentData, parameters: Parameters) -> Layers:
    return _reduced(data, _layering(parameters))


def _layering(parameters: Parameters) -> Parameters:
    """With defaults for the settings that the layers do not depend on, so that a change of those keeps them."""
    return Parameters(
        window_s=parameters.window_s, layer_m=parameters.layer_m, separation_m=parameters.separation_m
    )


@remembered
def _reduced(data: SegmentData, parameters: Parameters) -> Layers:
    excerpt, deployment = data.excerpt, data.excerpt.deployment
    geometry = deployment.record.geometry
    head = Head(
        beams.vectors_of(deployment.record),
        deployment.own_survey.health.fs_hz,
        np.array(geometry.ranges_m),
        beams.vertical_rate(excerpt),
        np.array(geometry.b5_ranges_m),
        looks_up=deployment.point.axes.up is not False,
        bin_mapped=geometry.bin_mapped,
    )
    windows = excerpt.windows(parameters.window_s or WINDOW_S, pause_s=5, most=beams._MAX_WINDOWS)
    reducer = Reducer(
        head,
        windows,
        cell=deployment.point.cell or 0,
        layer_m=parameters.layer_m,
        separation_m=parameters.separation_m,
        despike=deployment.preparation.cleaning.despike,
        checkpoint=data.checkpoint,
    )
    windows, slack = reducer.long_enough(windows), reducer.long_enough(beams.slack_windows(excerpt))
    return reducer.layers(
        windows,
        _times(excerpt, windows),
        beams.beam_window_batches(excerpt, windows, head.vertical_hz),
        beams.beam_window_batches(excerpt, slack, head.vertical_hz),
    )


def _times(excerpt: Excerpt, windows: Ints) -> Floats:
    """When each window starts and ends."""
    if windows.size == 0:
        return np.empty((0, 2))
    deployment = excerpt.deployment
    time_s = deployment.samples.time(int(windows[0, 0]), int(windows[-1, 1]))
    ends_s = time_s[windows - windows[0, 0] - [0, 1]] + np.array([0, 1 / deployment.record.fs_hz])
    return deployment.placement.on_timeline(ends_s)
