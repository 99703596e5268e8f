"""The flow through the rotor's disc over the whole record, with the other parts of the study."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting import rotor
from analysis.siting.channel import power_density
from analysis.siting.rotor import Disc
from tidalgui.formatting import counted, duration, share
from tidalgui.preparation.beams import vectors_of
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.means import means_of
from tidalgui.project._basis import averaging_words
from tidalgui.project.outcome import Axis, Caution, Figure, Findings, Span, Table, Value, merged
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies._heights import Heights
from tidalgui.studies._statistics_beams import assumption_of
from tidalgui.studies.resource import _design_basis, level
from tidalgui.studies.resource.checklist import Check, checklist
from tidalgui.studies.resource.year import too_short
from tidalgui.studies.rotor import design, energy, hub
from tidalgui.studies.rotor._turbulence import Turbulence
from tidalgui.studies.rotor.coherence import Coherence
from tidalgui.studies.rotor.column import WINDOW_S, Column, column_of, running
from tidalgui.studies.rotor.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

FEWEST_CELLS = 8
"""Across the disc, for the checklist."""
STEEPEST = math.tan(math.radians(30))
NOTICED = 0.001
"""Of the disc's area."""


def run(data: SegmentData, parameters: Parameters) -> Findings:
    column = column_of(data)
    disc = Disc(parameters.hub_height_m or round(sum(column.reach_m) / 2, 2), parameters.diameter_m)
    profile = _profile(column, disc)
    if reason := column.misfit(disc):
        return replace(profile, refusal=reason)
    nearest = int(np.where(column.good, np.abs(column.height_m - disc.hub_m), np.inf).argmin())
    excerpt, speed = hub.excerpt_at(data, int(column.cells[nearest])), np.hypot(*column.at_hub(disc))
    turbulence, by_height, of_turbulence = _turbulence(data, excerpt, column, disc, speed)
    windows = design.Windows(column, disc, speed, _rise(data, excerpt, column), turbulence, by_height)
    if np.isfinite(windows.rise).any() and np.nanmean(np.abs(windows.rise)) > STEEPEST * speed.mean():
        raise Unsupported(
            "The flow at the hub is more than 30° from level, as no tide is. This may be a bench test. If it is "
            "not, check the axes under Deployment."
        )
    factor = np.cbrt(1 + windows.cube_gain())
    found = merged(
        [
            profile,
            by_height.across(column, disc) if by_height else Findings(),
            _power(data, column, disc, factor, parameters.density),
            energy.findings(data, column, disc, factor, parameters),
            design.findings(windows),
            of_turbulence,
            level.findings(data, column.means),
            _design_basis.depths(data, column.means, parameters, disc.hub_m),
        ]
    )
    where = f"across a {disc.diameter_m:g} m rotor with its hub {disc.hub_m:.3g} m above the bed"
    return replace(found, basis=f"{where}, from {averaging_words(data.project, WINDOW_S)}")


def _profile(column: Column, disc: Disc) -> Findings:
    height_m, speed = column.height_m[column.good], column.speed[column.good]
    sides = {name: speed[:, own].mean(axis=1) for name, own in column.phases.items() if own.any()}
    figure = Figure(
        "Mean profile",
        Axis("Mean speed", "m/s"),
        Axis("Above the bed", "m"),
        tuple(design.by_phase(name, mean, height_m) for name, mean in sides.items()),
        (Span(*disc.ends_m, "rotor", ("hub_height_m", "diameter_m"), "y", "middle_and_width"),),
        page="Rotor",
    )
    columns = {
        "speed": speed.mean(axis=1),
        **{f"{name}_speed": sides[name] for name in sides if name != "unknown"},
    }
    table = Table({"height_m": height_m, **columns}, {"height_m": "m", **dict.fromkeys(columns, "m/s")})
    return Findings(tables={"profile": table}, figures={"profile": figure}, notes=column.notes)


def _power(data: SegmentData, column: Column, disc: Disc, factor: Floats, density: float) -> Findings:
    steady = rotor.rotor_speed(disc, column.height_m, column.speed)
    speed, time_s = factor * steady, column.means.time_s
    power = power_density(speed, density)
    values = {
        "mean_power_density": Value("Mean power density", float(power.mean()), "W/m²", headline=True),
        "max_speed": Value("Greatest current through the rotor", float(speed.max()), "m/s", headline=True),
        "mean_speed": Value("Mean current through the rotor", float(speed.mean()), "m/s"),
        "steady_power_density": Value(
            "Power density without gusts", float(power_density(steady, density).mean()), "W/m²"
        ),
        "hub_height": Value.aside("Hub height", disc.hub_m, "m"),
        "diameter": Value.aside("Rotor diameter", disc.diameter_m, "m"),
    }
    cautions, notes, outside = [], [], column.unmeasured(disc)
    if outside > NOTICED:
        text = (
            f"The rotor's disc leaves the measured cells by {share(outside)} of its area, which takes the speed "
            "of the nearest cell."
        )
        cautions.append(Caution(text, ("mean_power_density", "annual_energy")))
    if column.sampled_s < 0.9 * WINDOW_S:
        cautions.append(
            Caution(
                f"The record holds {duration(column.sampled_s)} of data, too little to average out its eddies."
            )
        )
    if too_short(time_s):
        notes.append("The record does not cover springs and neaps, so its means do not stand for the site.")
    if data.excerpt.deployment.point.axes.working != "earth":
        notes.append("The record is not in earth axes, so the rotor's axis is clockwise from its Y axis.")
    cells = column.across(disc).size
    fine = Check("Cells across the rotor", f"{FEWEST_CELLS} or more", str(cells), cells >= FEWEST_CELLS)
    series = {"time_s": time_s, "rotor_speed": speed, "power_density": power}
    tables = {
        "checklist": checklist(time_s, data.excerpt.deployment.record.fs_hz, fine),
        "series": Table({**series}, {"time_s": "s", "rotor_speed": "m/s", "power_density": "W/m²"}),
    }
    method = (
        "The current through the rotor is the cube root of the mean cube of the speed over the disc (after IEC TS "
        "62600-200), with any turbulence and waves that were measured, and without the instrument's noise."
    )
    return Findings(values, tables=tables, cautions=tuple(cautions), notes=tuple(notes), method=method)


def _rise(data: SegmentData, excerpt: Excerpt, column: Column) -> Floats:
    """The upward velocity at the hub in each window. Only earth axes tell which way is up."""
    means = column.means
    if means.has_north and excerpt is not data.excerpt:
        with suppress(Unsupported):
            own = means_of(excerpt, WINDOW_S, data.checkpoint)
            at = np.minimum(np.searchsorted(own.edges[0], means.edges[0]), own.time_s.size - 1)
            return np.where(own.edges[0, at] == means.edges[0], own.velocity[2, at], np.nan)
    elif means.has_north:
        return np.asarray(means.velocity[2])
    return np.full(means.time_s.size, np.nan)


def _turbulence(
    data: SegmentData, excerpt: Excerpt, column: Column, disc: Disc, speed: Floats
) -> tuple[dict[str, Floats], Turbulence | None, Findings]:
    found = {name: np.full(speed.size, np.nan) for name in hub.COLUMNS}
    if excerpt.deployment.record.fs_hz < SLOWEST_TURBULENT_HZ:
        too_slow = "The samples are too slow for turbulence, gusts, waves or coherence."
        return found, None, Findings(statements=(too_slow,))
    coherence, flowing, blocks = Coherence(column, disc), running(speed), []
    notes: dict[str, None] = {}
    for windows in hub.blocks(column, speed, flowing):
        data.checkpoint()
        with suppress(Unsupported):
            block = hub.block_of(data, excerpt, column, windows)
            rows = hub.measured(block, column)
            for name, row in rows.items():
                found[name][windows] = row
            if "intensity" in rows:
                beams = beam_turbulence(block.data)
                blocks.append((windows, hub._means(block, column, beams)))
                distance_m = beams.layers.distance_m
                coherence.add(block)
                notes[assumption_of(block.data, beams)] = None
    try:
        vectors_of(excerpt.deployment.record)
    except Unsupported as reason:
        return found, None, Findings(statements=(f"The design table has no turbulence. {reason}",))
    read = int(np.isfinite(found["along"]).sum())
    note = f"Turbulence is from {read:,} of the {counted(int(flowing.sum()), 'window')} outside slack water."
    by_height = Turbulence.joined(blocks, Heights.of_segment(data).above_bed(distance_m)) if blocks else None
    return found, by_height, merged([coherence.findings(), Findings(notes=(note, *filter(None, notes)))])
