"""The turbulence at the hub in each ten minutes, from as many hours of the record as a design table needs."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.beams._means import WindowMeans
from analysis.beams._turbulence import ColumnTurbulence
from analysis.contract import Checkpoint, Floats, Ints, Unsupported
from tidalgui.jobs import Task
from tidalgui.preparation.deployment import open_deployment
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.profile import Height
from tidalgui.studies import waves
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies.rotor.column import WINDOW_S, Column
from tidalgui.studies.segment_data import SegmentData

GUSTS_S = (1, 3, 10, 60)
WINDOWS_IN_BLOCK = 6
MOST_BLOCKS = 72
"""So that a month takes no longer than three days."""
LEAST_WHOLE = 0.5
"""Of a window's samples."""
COLUMNS = ("along", "across", "intensity", "orbital", "wave_height", "wave_period")
"""`along` and `across` are the variances of all but the noise."""


@dataclass(frozen=True)
class Block:
    """Neighbouring windows, whose waves and noise are fitted together."""

    windows: Ints
    data: SegmentData


class _Cancellable(Task):
    def __init__(self, checkpoint: Checkpoint) -> None:
        super().__init__()
        self._checkpoint = checkpoint

    def checkpoint(self) -> None:
        self._checkpoint()


def excerpt_at(data: SegmentData, cell: int) -> Excerpt:
    """The whole record, cleaned at this cell."""
    deployment = data.excerpt.deployment
    if cell == deployment.point.cell:
        return data.excerpt
    preparation = replace(deployment.preparation, height=Height(deployment.record.geometry.ranges_m[cell]))
    own = open_deployment(deployment.source, preparation, _Cancellable(data.checkpoint))
    return replace(data.excerpt, deployment=own.placed(deployment.placement))


def blocks(column: Column, speed: Floats, running: np.ndarray) -> list[Ints]:
    """Unbroken runs of windows of one phase. Of a long record, some that span its speeds evenly in each phase."""
    found: list[Ints] = []
    for phase in column.phases.values():
        windows = np.flatnonzero(phase & running)
        breaks = np.flatnonzero(np.diff(column.means.time_s[windows]) > 1.5 * WINDOW_S) + 1
        runs = np.split(windows, breaks) if windows.size else []
        own = [part for run in runs for part in np.array_split(run, math.ceil(run.size / WINDOWS_IN_BLOCK))]
        own.sort(key=lambda part: float(speed[part].mean()))
        count = min(len(own), MOST_BLOCKS // len(column.phases))
        found += [own[i] for i in np.linspace(0, len(own) - 1, count).round().astype(int)]
    return found


def block_of(data: SegmentData, excerpt: Excerpt, column: Column, windows: Ints) -> Block:
    starts, stops = column.means.edges[:, windows]
    start_s, end_s = excerpt.times(int(starts[0]), int(stops[-1]))
    return Block(windows, data._during(start_s, end_s, excerpt))


def measured(block: Block, column: Column) -> dict[str, Floats]:
    """Those of COLUMNS that the block can give, for each of its windows. Raises Unsupported if it gives none."""
    data = block.data
    data.require_samples()
    edges, whole = _edges(block, column)
    combined = data.found.between(edges)
    orbital = (
        np.einsum("iiw->iw", combined.waves).clip(0) if data.found.wavy[0] else np.zeros((2, len(edges)))
    )
    rows = {"orbital": np.sqrt(orbital[0])}
    if data.found.band_hz is not None:
        with suppress(Unsupported):
            sea = waves.run(data, data.settings.of(waves.STUDY)).values
            rows["wave_height"] = np.full(len(edges), sea["significant_height"].value)
            rows["wave_period"] = np.full(len(edges), sea["peak_period"].value)
    try:
        found = beam_turbulence(data)
    except Unsupported:
        # Combined beams overstate the variance, but it adds only a few per cent to the power.
        real = combined.measured - combined.noise
        rows |= {"along": real[0, 0], "across": real[1, 1] if len(real) > 1 else np.zeros(len(edges))}
    else:
        means, layer = _means(block, column, found), found.layers.chosen
        along, across = means.variance[:, layer, :2].T + orbital[:2]
        rows |= {"along": along, "across": across}
        if not data.is_slack:
            rows["intensity"] = means.profile().intensity[:, layer]
    return {name: np.where(whole, row, np.nan) for name, row in rows.items()}


def _means(block: Block, column: Column, found: ColumnTurbulence) -> WindowMeans:
    """At every height, in each of the block's windows."""
    spans_s = block.data.flow.start_s + _edges(block, column)[0] / block.data.fs_hz
    return found.means().pooled(found.between(spans_s))


def _edges(block: Block, column: Column) -> tuple[Ints, np.ndarray]:
    """The windows in the samples of the block's flow, and which of them are mostly measured."""
    flow, spans = block.data.flow, column.means.edges[:, block.windows]
    times = np.array([block.data.excerpt.times(int(start), int(stop)) for start, stop in spans.T])
    edges = np.clip(((times - flow.start_s) * flow.fs_hz).round().astype(np.int64), 0, flow.filled.size)
    good = np.append(0, np.cumsum(np.isfinite(flow.velocity[0]) & ~flow.filled))
    return edges, good[edges[:, 1]] - good[edges[:, 0]] >= LEAST_WHOLE * (spans[1] - spans[0])
