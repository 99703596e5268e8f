"""The public records of turbulence at a point, as cleaned segments, and changes that should not matter to them."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

from analysis.axes.frames import about
from analysis.axes.rotation import flow_frame
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.preparation.flow import Flow
from tidalgui.readers.record import ReadOptions

_ROOT = Path(__file__).resolve().parents[1]
_SHARED = _ROOT.parent / "shared" / "data"
FOLDER = _SHARED if _SHARED.is_dir() else _ROOT / "build" / "samples"
"""The public files, found where the tests find them."""
RECORDS = {
    "vector/vector_data01.VEC": ReadOptions(),
    "vector/vector_data_imu01.VEC": ReadOptions(),
    "river/signature_8hz.csv": ReadOptions(rate_hz=8),
    "text/TOA5_6843.ts_Above_2012_06_07_1245.dat": ReadOptions(),
    "text/proadv_first.csv": ReadOptions(rate_hz=100, unit="cm/s"),
    "vectrino/baw_ganz_gut.dat": ReadOptions(),
    "traverse/8_46.5_6_T3.vno": ReadOptions(),
    "traverse/__8_16.5_6_T3.vno": ReadOptions(),
    "traverse/__8_31.5_6_T3.vno": ReadOptions(),
}
WITHOUT_WAVES = ("river/signature_8hz.csv", "text/TOA5_6843.ts_Above_2012_06_07_1245.dat")


@cache
def real_flow(name: str) -> Flow:
    """The longest default segment of one of the RECORDS."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        mock.patch.dict(os.environ, TIDALGUI_HOME=folder),
    ):
        project, deployments = pipeline.new_project([FOLDER / name], RECORDS[name], Task())
        segment = max(project.plan.segments, key=lambda own: own.duration_s)
        return deployments[project.instrument].flow(segment.start_s, segment.end_s)


def part(flow: Flow, start: float, stop: float) -> Flow:
    """Between two fractions of its length, turned to its own mean."""
    kept = slice(round(start * flow.filled.size), round(stop * flow.filled.size))
    velocity = flow.frame.matrix.T @ flow.velocity[:, kept]
    frame = flow_frame(np.nanmean(velocity, axis=1))
    pressure = None if flow.pressure is None else flow.pressure[kept]
    return replace(
        flow, velocity=frame.matrix @ velocity, filled=flow.filled[kept], frame=frame, pressure=pressure
    )


def _cut(flow: Flow, rng: np.random.Generator) -> Flow:
    start, stop = [(0.02, 0.98), (0.02, 1.0), (0.0, 0.98)][rng.integers(3)]
    return part(flow, start, stop)


def _noisier(flow: Flow, rng: np.random.Generator) -> Flow:
    sigma = 0.1 * np.nanstd(flow.velocity[-1])
    return replace(flow, velocity=flow.velocity + rng.normal(0, min(sigma, 0.02), flow.velocity.shape))


def _turned(flow: Flow, rng: np.random.Generator) -> Flow:
    if len(flow.velocity) < 3:
        return flow
    turn = about(int(rng.integers(3)), np.array([rng.choice([-2.0, 2.0])]))[..., 0]
    return replace(flow, velocity=turn @ flow.velocity)


CHANGES: dict[str, Callable[[Flow, np.random.Generator], Flow]] = {
    "2% cut from either end or both": _cut,
    "white noise of a tenth of σw, up to 2 cm/s": _noisier,
    "axes turned by 2° from the mean flow": _turned,
}
