"""The second moments and integral scales of a segment's u, v and w."""

from functools import partial

from analysis.contract import Floats
from analysis.turbulence import Turbulence, _spanning, turbulence
from tidalgui.studies.segment_data import SegmentData


def turbulence_of(data: SegmentData, rho_limit: float, restored: Floats, *, follows: bool) -> Turbulence:
    """`follows` says whether slack water is left out, and `restored` is what a trend across bursts took."""
    of_split = partial(
        turbulence,
        data.split.rows,
        data.velocity("u"),
        fs_hz=data.fs_hz,
        rho_limit=rho_limit,
        checkpoint=data.checkpoint,
        local=data.local() if follows else None,
        restored=restored,
        every_lag=False,
        trend_parameters=data.trend("u").parameters if follows else 0.0,
    )
    return _spanning(*(of_split(parts=parts) for parts in (data.split, *data.split.other_readings())))
