"""How alike the turbulence is above and below the hub."""

import math

import numpy as np

from analysis import gaps
from analysis.contract import Floats
from analysis.separation.parts import split
from analysis.siting import gusts
from analysis.siting.rotor import Disc
from tidalgui.preparation.cleaning import rejected_cells
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.rotor.column import Column
from tidalgui.studies.rotor.hub import Block

PIECE_S = 256.0
LONGEST_FILL_S = 3.0
EDGES = np.geomspace(1e-3, 1, 22)
"""Of frequency over speed, in 1/m."""
FEWEST_ESTIMATES = 20
MOST_NOISE = 1.0
"""Over the turbulence, at a frequency that is used."""


class Coherence:
    """It gathers the spectra of block after block."""

    def __init__(self, column: Column, disc: Disc) -> None:
        inside = column.across(disc)
        steps = inside.size - 1
        # Neighbouring cells overlap, and share their noise.
        spans = sorted({span for span in (round(steps / 4), round(steps / 2), steps) if span >= 2})
        pairs = np.array(
            [inside[[(steps - span) // 2, (steps + span) // 2]] for span in spans], np.intp
        ).reshape(-1, 2)
        self._cells, self._apart_m = column.cells[pairs], np.diff(column.height_m[pairs])[:, 0]
        self._sums = np.zeros((len(pairs), 5, EDGES.size - 1))

    def add(self, block: Block) -> None:
        data, deployment = block.data, block.data.excerpt.deployment
        start, stop = deployment.index(data.excerpt.start_s), deployment.index(data.excerpt.end_s)
        length = 2 * round(PIECE_S * data.fs_hz / 2)
        if stop - start < length or not self._cells.size:
            return
        axes, speed = deployment.point.axes, float(np.nanmean(data.tide_speed))
        bad = rejected_cells(axes, deployment.preparation.cleaning, start, stop) | ~data.excerpt.in_place(
            start, stop
        )
        positions = gaps.grid_positions(deployment.samples.time(start, stop), data.fs_hz)
        for sums, cells in zip(self._sums, self._cells, strict=True):
            level = (
                np.where(bad[cell], np.nan, axes.velocity(start, stop, axes.working, cell)[:2])
                for cell in cells
            )
            pair = np.array([_along(gaps.on_grid(own, positions), data.fs_hz) for own in level])
            if np.isfinite(pair).all(axis=0).sum() >= length:
                sums += _binned(pair, block, length, speed)

    def findings(self) -> Findings:
        cross, lower, upper, counts, per_metre = np.moveaxis(self._sums, 1, 0)
        known = (counts >= FEWEST_ESTIMATES) & (lower > 0) & (upper > 0)
        if not known.any():
            return Findings(
                statements=("The record has too little clear turbulence across the disc for its coherence.",)
            )
        coherence = np.clip(cross[known] / np.sqrt(lower[known] * upper[known]), -1, 1)
        per_metre, apart_m = per_metre[known] / counts[known], self._apart_m[np.nonzero(known)[0]]
        decay, offset = gusts.coherence_decay(per_metre, apart_m, coherence, counts[known])
        curves = []
        for colour, gap_m in enumerate(np.unique(apart_m)):
            own = apart_m == gap_m
            curves.append(Curve(per_metre[own], coherence[own], "family", f"{gap_m:.3g} m apart", colour))
            if math.isfinite(decay):
                curves.append(
                    Curve(
                        per_metre[own], gusts.coherence_model(per_metre[own], gap_m, decay, offset), "model"
                    )
                )
        values = {
            "coherence_decay": Value("Coherence decay a", decay),
            "coherence_offset": Value("Coherence offset b", offset, "1/m"),
        }
        columns = {"apart_m": apart_m, "frequency_over_speed": per_metre, "coherence": coherence}
        across = Axis("Frequency over speed", "1/m", log=True)
        return Findings(
            values,
            tables={"coherence": Table({**columns}, {"apart_m": "m", "frequency_over_speed": "1/m"})},
            figures={
                "coherence": Figure(
                    "Coherence across the rotor",
                    across,
                    Axis("Co-coherence"),
                    tuple(curves),
                    page="Turbulence",
                )
            },
        )


def _along(velocity: Floats, fs_hz: float) -> Floats:
    """The fluctuation along the mean flow, about a parabola in time, with short gaps bridged."""
    known = np.isfinite(velocity.sum(axis=0))
    if known.sum() < 3:
        return np.full(known.size, np.nan)
    mean = velocity[:, known].mean(axis=1)
    along, time = mean @ velocity / max(float(np.linalg.norm(mean)), 1e-30), np.linspace(-1, 1, known.size)
    along = along - np.polyval(np.polyfit(time[known], along[known], 2), time)
    return gaps.fill(
        along, gaps.short_gaps(~known, max_gap=int(LONGEST_FILL_S * fs_hz)), method="interpolate"
    )


def _binned(pair: Floats, block: Block, length: int, speed: float) -> Floats:
    """Sums of the co-spectrum and the spectra less their noise, of the count and of f/U, in each bin of f/U."""
    fs_hz, band = block.data.fs_hz, block.data.found.band_hz
    frequency, sums = gusts.coherence_sums(pair, fs_hz=fs_hz, length=length)
    parts = split(pair, fs_hz=fs_hz, band_hz=band, waves=band is not None)
    sums[1:3] -= parts.floors[:, None] * sums[3]
    clear = (frequency > 1.5 * frequency[1]) & (
        frequency < min(parts.noise_from_hz(row, MOST_NOISE) for row in (0, 1))
    )
    if band is not None:
        clear &= (frequency < band[0] - frequency[1]) | (frequency > band[1] + frequency[1])
    per_metre = frequency / speed
    # Each block counts by its time, and not by its energy.
    sums[:3] /= speed**3
    rows = (*sums, per_metre * sums[3])
    return np.array([np.histogram(per_metre[clear], EDGES, weights=row[clear])[0] for row in rows])
