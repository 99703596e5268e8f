"""A profiler's σ and TKE in the windows of a whole record, from its beams."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.contract import Unsupported
from tidalgui.preparation.means import Means
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies.segment_data import SegmentData

BLOCK_S = 3600.0
"""The windows of about this long share one fit of their noise and waves."""


def with_beam_turbulence(data: SegmentData, means: Means) -> Means:
    """Replace the σ of combined beams. Windows of slack water, or without usable beams, are left with none."""
    sigma_u, tke = np.full((2, means.time_s.size), np.nan)
    spans_s = np.array([data.excerpt.times(int(start), int(stop)) for start, stop in means.edges.T])
    count = math.ceil(np.ptp(spans_s) / BLOCK_S)
    block_of = ((spans_s[:, 0] - spans_s[0, 0]) / np.ptp(spans_s) * count).astype(int)
    for number in np.unique(block_of):
        data.checkpoint()
        windows = np.flatnonzero(block_of == number)
        block = data._during(float(spans_s[windows[0], 0]), float(spans_s[windows[-1], 1]))
        with suppress(Unsupported):
            found = beam_turbulence(block)
            if not block.is_slack:
                profile, layer = (
                    found.means().pooled(found.between(spans_s[windows])).profile(),
                    found.layers.chosen,
                )
                sigma_u[windows], tke[windows] = profile.sigma[0][:, layer], profile.tke[:, layer]
    return replace(means, sigma_u=sigma_u, tke=tke)
