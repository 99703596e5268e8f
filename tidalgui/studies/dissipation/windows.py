"""ε in another study's windows."""

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from tidalgui.studies.dissipation import point, shown
from tidalgui.studies.dissipation.profiler import heights_of
from tidalgui.studies.dissipation.study import STUDY
from tidalgui.studies.segment_data import SegmentData

LEAST_COVERED = 0.5


def window_epsilon(data: SegmentData, edges: Ints) -> Floats:
    """In W/kg, for each row of first and last (exclusive) sample of `data.flow`. NaN where there is none.

    It follows the settings of the dissipation study, and shares its work.
    """
    try:
        if data.kind == "profiler":
            return _along_beams(data, edges)
        return point.rates_between(data, data.settings.of(STUDY), edges)
    except Unsupported:
        return np.full(len(edges), np.nan)


def _along_beams(data: SegmentData, edges: Ints) -> Floats:
    """The mean of the profiler's own windows at the chosen height, by how much each overlaps."""
    layers, heights, _ = heights_of(data, data.settings.of(STUDY))
    own = heights.get(layers.chosen)
    if own is None or np.isnan(own.epsilon.value):
        return np.full(len(edges), np.nan)
    good = np.array([level.verdict == shown.GOOD for level in own.levels])
    rates, windows = np.array([rate.value for rate in own.rates])[good], own.windows[good]
    first_s, last_s = (data.flow.start_s + edges / data.fs_hz).T[:, :, None]
    overlap_s = np.minimum(last_s, layers.end_s[windows]) - np.maximum(first_s, layers.start_s[windows])
    overlap_s = overlap_s.clip(0)
    covered_s = overlap_s.sum(axis=1)
    covered_s[covered_s <= LEAST_COVERED * (last_s - first_s)[:, 0]] = np.nan
    return np.asarray(overlap_s @ rates / covered_s)
