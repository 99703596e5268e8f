"""A profiler's beams one by one at the analysed cell, as series beside the segment's cleaned velocity.

A beam is a true velocity at one place. u, v and w are not, since they combine beams that lie metres apart.
"""

from dataclasses import dataclass

import numpy as np

from analysis import gaps
from analysis.beams._waves import band_in_beams
from analysis.contract import Floats, Mask, Unsupported
from tidalgui.preparation import beams
from tidalgui.preparation.cleaning import spikes_in
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.flow import Flow


@dataclass(frozen=True)
class SingleBeam:
    velocity: Floats
    """In m/s, upward along the beam, with its mean. It is on the flow's grid, with NaN in the gaps that stay open."""
    filled: Mask
    name: str
    """Such as “the vertical beam”."""


def single_beam(excerpt: Excerpt, flow: Flow) -> SingleBeam:
    """The vertical beam, or else the slanted one that lies most nearly across the flow, and so holds least of u.

    Raises Unsupported, with advice, if the record cannot give its beams.
    """
    vectors, (start, stop) = beams.vectors_of(excerpt.deployment.record), _span(excerpt, flow)
    deployment = excerpt.deployment
    time_s = deployment.samples.time(start, stop)
    upward = deployment.point.axes.to_earth(time_s[:1])[2, :, 0]
    velocity, name, rise = beams._vertical_at_cell(excerpt, time_s), "the vertical beam", upward[2]
    if velocity is None:
        slanted = _on_flow(beams._slanted_at_cell(excerpt, start, stop), time_s, flow)
        along_flow = np.abs(gaps.mean_of_known(slanted, 1))
        beam = int(np.where(_whole(slanted), along_flow, np.inf).argmin())
        velocity, name, rise = slanted[beam], f"beam {beam + 1}", vectors[beam] @ upward
    else:
        velocity = _on_flow(velocity, time_s, flow)
    cleaning = deployment.preparation.cleaning
    if cleaning.despike:
        grid_s = np.arange(velocity.size) / flow.fs_hz
        velocity[spikes_in(velocity[None], grid_s, deployment.record, cleaning)] = np.nan
    filled = gaps.short_gaps(np.isnan(velocity), max_gap=int(cleaning.max_gap_s * flow.fs_hz + 0.75))
    filled &= np.isfinite(flow.velocity[0])
    gaps.fill_in_place(velocity, filled, method=cleaning.fill, mean_samples=max(5, round(2 * flow.fs_hz)))
    velocity = -velocity if rise < 0 else velocity
    velocity.flags.writeable = False
    return SingleBeam(velocity, filled, name)


def has_beams(excerpt: Excerpt) -> bool:
    """Whether the record holds single pings along its beams, or can be turned back into them."""
    try:
        beams.vectors_of(excerpt.deployment.record)
    except Unsupported:
        return False
    return "beam" in excerpt.deployment.point.axes.available


def wave_band_hz(excerpt: Excerpt, flow: Flow) -> tuple[float, float] | None:
    """Of the waves that single beams and the pressure show.

    Combining beams leaks w into u and v, as a hump that would pass for waves.
    """
    start, stop = _span(excerpt, flow)
    rows = _on_flow(
        beams._slanted_at_cell(excerpt, start, stop), excerpt.deployment.samples.time(start, stop), flow
    )
    rows = rows[_whole(rows)]
    for row in rows:
        gaps.fill_in_place(row, np.isnan(row) & np.isfinite(flow.velocity[0]), method="interpolate")
    return band_in_beams(rows, fs_hz=flow.fs_hz, pressure=flow.pressure) if len(rows) else None


def _whole(rows: Floats) -> Mask:
    """The beams that have nearly as many samples as the best, and so did not fail."""
    counts = np.isfinite(rows).sum(axis=1)
    return np.asarray(counts > 0.9 * counts.max())


def _span(excerpt: Excerpt, flow: Flow) -> tuple[int, int]:
    """The samples that the flow was made from."""
    return excerpt.deployment.index(flow.start_s - 0.05 / flow.fs_hz), excerpt.deployment.index(excerpt.end_s)


def _on_flow(velocity: Floats, time_s: Floats, flow: Flow) -> Floats:
    """On the flow's grid, with NaN wherever the cleaning removed its sample."""
    positions = gaps.grid_positions(time_s, flow.fs_hz)
    inside = positions < flow.filled.size
    gridded = np.full((*velocity.shape[:-1], flow.filled.size), np.nan)
    gridded[..., positions[inside]] = velocity[..., inside]
    gridded[..., flow.filled | np.isnan(flow.velocity[0])] = np.nan
    return gridded
