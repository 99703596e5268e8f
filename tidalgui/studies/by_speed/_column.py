"""The turbulence at every height over all the ticked segments: by phase and speed, in time, and as one tide."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.beams import Profile
from analysis.beams._means import Pool, WindowMeans
from analysis.contract import Floats, Ints
from analysis.epsilon.speed_laws import bin_centres
from tidalgui.project.figure import TIME, Image
from tidalgui.project.outcome import Axis, Curve, Figure, Findings
from tidalgui.project.segments import PHASES
from tidalgui.studies._column.of_segment import MEANS
from tidalgui.studies._column.quantities import QUANTITIES, Quantity, means_in, profile_table
from tidalgui.studies._heights import Heights
from tidalgui.studies.by_speed.pooling import phase_name
from tidalgui.studies.study import Gathered

STAGES = 24
"""Of the composite tide: about half an hour each, where there are two tides a day."""
MAX_COLUMNS = 720
"""Of a section's picture. A longer record has several windows averaged in each."""
_STAGE = Axis("Stage of the tide: flood to 180, then ebb", "°")


@dataclass(frozen=True)
class _Windows:
    """Of all the segments, in order of time."""

    time_s: Floats
    duration_s: Floats
    stage: Floats
    depth_mean_speed: Floats
    phase: Ints
    """The place in PHASES."""
    distance_m: Floats
    """By layer."""
    means: WindowMeans

    def averaged(self, group: Ints, count: int) -> tuple[Profile, Floats]:
        """By group and layer; and the time in each group. A window in group `count` is left out."""
        pool = Pool.of_groups(
            group, count + 1, np.broadcast_to(self.duration_s[:, None], self.means.speed.shape)
        )
        pool = replace(pool, members=pool.members[:count])
        return self.means.pooled(pool).profile(), pool.sum(self.duration_s)


def over_record(gathered: Gathered, speed_bin: float) -> Findings:
    """Empty unless the segments' Statistics are those of a profiler's beams."""
    if (windows := _windows(gathered)) is None:
        return Findings()
    heights = Heights.of_project(gathered.project)
    parts = _by_speed(windows, heights, speed_bin), _sections(windows, heights), _composite(windows, heights)
    figures = {
        name: figure
        for quantity in QUANTITIES
        for part in parts
        for name, figure in part.figures.items()
        if name.startswith(quantity.name)
    }
    notes = list(heights.notes)
    if parts[2].tables and (windows.phase == PHASES.index("unknown")).all():
        notes.append("Nothing tells flood from ebb, so the composite tide starts with the positive flow.")
    tables = {name: table for part in parts for name, table in part.tables.items()}
    return Findings(tables=tables, figures=figures, notes=tuple(notes))


def _windows(gathered: Gathered) -> _Windows | None:
    tables = [
        (PHASES.index(segment.phase), findings.tables[MEANS].columns)
        for segment, own in gathered.results
        for study, findings in own.items()
        if study.name == "statistics" and MEANS in findings.tables and not findings.refusal
    ]
    if not tables:
        return None
    rows = {name: np.concatenate([own[name] for _, own in tables]) for name in tables[0][1]}
    phase = np.concatenate([np.full(len(own["time_s"]), number) for number, own in tables])
    time_s, first, window = np.unique(rows["time_s"], return_index=True, return_inverse=True)
    distance_m, layer = np.unique(rows["distance_m"], return_inverse=True)
    grids = {name: np.full((time_s.size, distance_m.size), np.nan) for name in rows}
    for name, grid in grids.items():
        grid[window, layer] = rows[name]
    duration_s, stage, speed = (rows[name][first] for name in ("duration_s", "stage", "depth_mean_speed"))
    return _Windows(time_s, duration_s, stage, speed, phase[first], distance_m, means_in(grids))


def _by_speed(windows: _Windows, heights: Heights, width: float) -> Findings:
    bins = np.array([windows.phase, bin_centres(windows.depth_mean_speed, width)])
    (numbers, centres), group = np.unique(bins, axis=1, return_inverse=True)
    found, duration_s = windows.averaged(group.ravel(), centres.size)
    phases, z = tuple(PHASES[int(number)] for number in numbers), heights.shown(windows.distance_m)
    figures = {}
    for quantity in QUANTITIES:
        for phase in dict.fromkeys(phases):
            curves = tuple(
                Curve(x, z, label=f"{centre:g} m/s", grade=centre / centres.max())
                for x, centre, own in zip(quantity.of(found), centres.tolist(), phases, strict=True)
                if own == phase and np.isfinite(x).sum() > 1
            )
            # Dissipation has its profiles from the bins' mean spectra, which reach further beneath the noise.
            if curves and quantity.name != "epsilon":
                figures[f"{quantity.name}_{phase}"] = Figure(
                    f"{quantity.axis.label} by speed, {phase_name(phase)}",
                    quantity.axis,
                    heights.axis,
                    curves,
                    page=f"{quantity.axis.label} by height",
                    in_report=quantity.name == "intensity",
                )
    groups = {"phase": phases, "speed_bin": centres, "duration_s": duration_s}
    table = profile_table(found, heights, windows.distance_m, {**groups}, dimensions=("phase", "speed_bin"))
    return Findings(tables={"turbulence": table}, figures=figures)


def _sections(windows: _Windows, heights: Heights) -> Findings:
    groups = {"time_s": windows.time_s, "duration_s": windows.duration_s, "stage": windows.stage}
    table = profile_table(
        windows.means.profile(), heights, windows.distance_m, {**groups}, dimensions=("time_s",)
    )
    if windows.time_s.size < 2:
        return Findings(tables={"sections": table})
    # A column is as wide as the usual step between windows, so that bursts fill the picture.
    step_s = max(float(np.median(np.diff(windows.time_s))), float(np.ptp(windows.time_s)) / (MAX_COLUMNS - 1))
    middle = windows.time_s.size // 2
    column = np.rint((windows.time_s - windows.time_s[middle]) / step_s).astype(np.intp)
    ends_s = windows.time_s[middle] + step_s * (column[[0, -1]] + [-0.5, 0.5])
    found, _ = windows.averaged(column - column[0], int(np.ptp(column)) + 1)
    figures = _pictures("section", "", found, heights, windows.distance_m, TIME, ends_s)
    return Findings(tables={"sections": table}, figures=figures)


def _composite(windows: _Windows, heights: Heights) -> Findings:
    if not np.isfinite(windows.stage).any():
        return Findings()
    stage = np.nan_to_num(windows.stage % 360 // (360 / STAGES), nan=STAGES).astype(np.intp)
    found, duration_s = windows.averaged(stage, STAGES)
    groups = {"stage": (np.arange(STAGES) + 0.5) * 360 / STAGES, "duration_s": duration_s}
    table = profile_table(found, heights, windows.distance_m, {**groups}, dimensions=("stage",))
    figures = _pictures(
        "composite", ", composite tide", found, heights, windows.distance_m, _STAGE, np.array([0, 360])
    )
    return Findings(tables={"composite_tide": table}, figures=figures)


def _pictures(
    kind: str, words: str, found: Profile, heights: Heights, distance_m: Floats, across: Axis, ends: Floats
) -> dict[str, Figure]:
    if distance_m.size < 2:
        return {}
    z = heights.shown(distance_m)
    step_m = float(np.abs(np.diff(z)).min())
    row = np.rint((z - z.min()) / step_m).astype(np.intp)
    figures = {}
    for quantity in QUANTITIES:
        values = np.full((row.max() + 1, len(found.speed)), np.nan)
        values[row] = np.log10(quantity.of(found).T) if quantity.axis.log else quantity.of(found).T
        if np.isfinite(values).any():
            image = Image(
                values,
                (float(ends[0]), float(ends[1])),
                (float(z.min()) - step_m / 2, float(z.max()) + step_m / 2),
                _limits(values, quantity),
                f"log₁₀ ε ({quantity.axis.unit})" if quantity.axis.log else quantity.axis.title,
                palette=quantity.palette,
            )
            figures[f"{quantity.name}_{kind}"] = Figure(
                f"{quantity.axis.label}{words or ' over height and time'}",
                across,
                heights.axis,
                (),
                overlay=False,
                wide=across.clock,
                image=image,
                page=f"{quantity.axis.label} over time",
                in_report=quantity.name == "intensity" and across.clock,
            )
    return figures


def _limits(values: Floats, quantity: Quantity) -> tuple[float, float]:
    """Of the colours, clear of a few strays."""
    low, high = np.nanpercentile(values, [2, 98]).tolist()
    if quantity.palette == "signed":
        high = max(abs(low), abs(high))
        low = -high
    return (low, high) if high > low else (low - 1, high + 1)
