"""The study that turns rows of the design table into a set of load cases."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis._inflow.grid import grid_over
from analysis.contract import Unsupported
from analysis.siting.rotor import Disc
from tidalgui.formatting import counted, listed
from tidalgui.parameters import numbers_in, parameter
from tidalgui.project.outcome import Caution, Findings, Table, Value
from tidalgui.studies import inflow, rotor
from tidalgui.studies._inflow import stored
from tidalgui.studies._inflow.case_files import CaseFiles
from tidalgui.studies._inflow.openfast import bts_size
from tidalgui.studies._inflow.recipe import Recipe, recipe_for, steps_of
from tidalgui.studies._inflow.settings import MAX_SIDE
from tidalgui.studies._inflow.site import Site, site_of
from tidalgui.studies._inflow.whole_rotor import SYNTHETIC
from tidalgui.studies.rotor.column import Column, column_of, running
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

USUAL_SIDE = 11
SEEDS_PER_ROW = 1000
"""Row n starts at n times this, so that choosing other rows changes no case."""
POOLED_TIDES = 4
"""They halve the errors of one half tide, and keep a month's record quick."""
LONGEST_TIDE_S = 6 * 3600.0
"""Of the stretch that gives a phase its spectra and intermittency."""
_OF_ROW = {
    "mean_speed": "Mean speed at the hub",
    "intensity_percent": "Intensity at the hub",
    "length_m": "Integral length",
    "shear_exponent": "Shear exponent",
    "veer_deg": "Veer",
}
"""The settings of Inflow that a row gives, and their names in the list of sources."""


@dataclass(frozen=True)
class Parameters:
    rows: str = parameter(
        "",
        "Rows",
        "Their numbers in the design table, from 1, joined by commas.",
        blank="all with an intensity",
        pattern=r"(\d+( ?, ?\d+)*)?",
    )
    seeds: int = parameter(
        6, "Seeds for each row", "Each gives another field of the same flow.", low=1, high=100
    )
    intensity: Literal["mean", "90th_percentile"] = parameter(
        "mean", "Intensity", "Which column of the design table to take."
    )
    fallback_intensity_percent: float | None = parameter(
        None,
        "Where it has none",
        "The intensity for a row in which it could not be measured.",
        unit="%",
        low=0.5,
        high=100,
        blank="not given",
    )
    grid: int | None = parameter(
        None,
        "Points on a side",
        "As for Inflow. An odd number has a point at the hub.",
        low=3,
        high=MAX_SIDE,
        blank=f"{USUAL_SIDE}",
    )
    duration_s: float = parameter(600.0, "Length", "Of each field, as for Inflow.", unit="s", low=1, high=1e8)
    rate_hz: float = parameter(20.0, "Rate", "Of each field, as for Inflow.", unit="Hz", low=0.1, high=1000)
    twin: bool = parameter(
        False, "Gaussian twins too", "For each field, a second from the same seed with no intermittency."
    )


def design_rows(design: Findings, parameters: Parameters) -> dict[int, dict[str, float]]:
    """By its number, what each row of Rotor's design table gives, under the names of Inflow's settings."""
    if design.refusal or "design" not in design.tables:
        raise Unsupported(design.refusal or "Rotor gives no design table, since the water never moves.")
    columns = design.tables["design"].columns
    names = {
        "mean_speed": "speed",
        "length_m": "length",
        "shear_exponent": "shear_exponent",
        "veer_deg": "veer",
    }
    unknown = np.full(len(columns["phase"]), np.nan)
    numbers = {setting: np.asarray(columns.get(name, unknown)) for setting, name in names.items()}
    intensity = columns.get("intensity" if parameters.intensity == "mean" else "intensity_90", unknown)
    numbers["intensity_percent"] = 100 * np.asarray(intensity)
    return {
        row + 1: {name: float(column[row]) for name, column in numbers.items() if np.isfinite(column[row])}
        for row in range(unknown.size)
    }


def usable_rows(design: Findings, parameters: Parameters) -> list[int]:
    rows = design_rows(design, parameters)
    return [
        n for n, row in rows.items() if "intensity_percent" in row or parameters.fallback_intensity_percent
    ]


def chosen_rows(design: Findings, parameters: Parameters) -> list[int]:
    count, usable = len(design_rows(design, parameters)), usable_rows(design, parameters)
    chosen = sorted({int(number) for number in numbers_in(parameters.rows)}) or usable
    if any(not 1 <= number <= count for number in chosen):
        raise Unsupported(f"The design table has {counted(count, 'row')}. Choose from 1 to {count}.")
    if not chosen or not set(chosen) <= set(usable):
        lacking = [str(number) for number in chosen if number not in usable]
        where = f"in row {listed(lacking)}" if lacking else "in any row"
        raise Unsupported(
            f"The design table has no such intensity {where}. Give one under “Where it has none” "
            "(load_cases.fallback_intensity_percent)."
        )
    return chosen


def _disc(design: Findings) -> Disc:
    return Disc(design.values["hub_height"].value, design.values["diameter"].value)


def extent(design: Findings, parameters: Parameters) -> tuple[int, int]:
    """How many fields the set has, and about how many bytes."""
    fields = len(chosen_rows(design, parameters)) * parameters.seeds * (2 if parameters.twin else 1)
    grid = grid_over(_disc(design), parameters.grid or USUAL_SIDE)
    return fields, fields * bts_size(grid, steps_of(parameters.duration_s, parameters.rate_hz, grid))


def run(data: SegmentData, parameters: Parameters) -> Findings:
    return planned(data, rotor.STUDY.run(data, data.settings.of(rotor.STUDY)), parameters)


def planned(data: SegmentData, design: Findings, parameters: Parameters) -> Findings:
    """What is asked of each case. `data` is the whole record, and `design` what Rotor found in it."""
    chosen, rows = chosen_rows(design, parameters), design_rows(design, parameters)
    fields, size = extent(design, parameters)
    phases = [str(design.tables["design"].columns["phase"][number - 1]) for number in chosen]
    given = replace(
        data.settings.of(inflow.STUDY), grid=parameters.grid or USUAL_SIDE, hub_height_m=_disc(design).hub_m
    )
    given = replace(given, intensity_percent=parameters.fallback_intensity_percent)
    column = column_of(data)
    sites = {
        phase: _site(_strongest_tides(data, column, phase), design, given) for phase in dict.fromkeys(phases)
    }
    recipes = []
    for phase, number in zip(phases, chosen, strict=True):
        data.checkpoint()
        recipes.append(recipe_for(sites[phase], replace(given, **rows[number])))  # type: ignore[arg-type]
    values = {
        "fields": Value.aside("Fields", fields),
        "size": Value.aside("Size of the set", size / 1e6, "MB"),
        "seeds": Value.aside("Seeds for each row", parameters.seeds),
        "twins": Value.aside("Gaussian twins among them", fields // 2 if parameters.twin else 0),
    }
    tables = {
        "cases": _cases(chosen, phases, recipes, design, given.seed),
        "sources": _sources(phases, recipes, [rows[number] for number in chosen]),
        **stored.tables_of([recipe.target for recipe in recipes]),
    }
    note = (
        "What the design table does not give is from the strongest half tide of each phase, or as given to "
        f"Inflow; the memory and the flatness are from up to {POOLED_TIDES} of the strongest together. "
        "The mean flow is level: give the table's inflow angle to InflowWind as VFlowAng, if you trust it."
    )
    of_table = (Caution(caution.text) for caution in design.cautions_on("shear_exponent"))
    return Findings(
        values,
        tables=tables,
        statements=(SYNTHETIC,),
        cautions=tuple(dict.fromkeys((*of_table, *(c for recipe in recipes for c in recipe.cautions)))),
        notes=(note, *dict.fromkeys(text for site in sites.values() for text in site.notes)),
    )


def _strongest_tides(data: SegmentData, column: Column, phase: str) -> list[SegmentData]:
    """The unbroken runs of this phase's windows that hold its fastest, the strongest first."""
    speed, time_s = column.speed[column.good].mean(axis=0), column.means.time_s
    left, tides = (
        column.phases[phase] & running(np.where(column.phases[phase], speed, 0)),
        list[SegmentData](),
    )
    while left.any() and len(tides) < POOLED_TIDES:
        fastest = int(np.where(left, speed, -1).argmax())
        near = np.abs(time_s - time_s[fastest]) <= LONGEST_TIDE_S / 2
        runs = np.cumsum(~(left & near))
        starts, stops = column.means.edges[:, left & near & (runs == runs[fastest])]
        tides.append(data._during(*data.excerpt.times(int(starts[0]), int(stops[-1]))))
        left &= ~near
    return tides


def _site(tides: list[SegmentData], design: Findings, given: inflow.Parameters) -> Site:
    """With the coherence of the whole record, which is better known than that of one tide."""
    site = site_of(tides[0], given, tides[1:])
    decay, offset = (
        float(design.values.get(name, math.nan)) for name in ("coherence_decay", "coherence_offset")
    )
    if math.isnan(decay):
        return site
    return replace(site, eddies=replace(site.eddies, coherence_decay=decay, coherence_offset=offset))


def _cases(chosen: list[int], phases: list[str], recipes: list[Recipe], design: Findings, seed: int) -> Table:
    hubs = [recipe.target.profiles.at(np.array([recipe.target.grid.hub_m])) for recipe in recipes]
    of_design = design.tables["design"].columns
    shape = {
        name: np.asarray(of_design[name])[np.array(chosen) - 1] for name in ("time", "shear_exponent", "veer")
    }
    columns = {
        "row": np.array(chosen, float),
        "phase": tuple(phases),
        "speed": np.array([hub.speed[0] for hub in hubs]),
        "intensity": np.array([hub.sigma[0, 0] / hub.speed[0] for hub in hubs]),
        "length": np.array([recipe.length_m for recipe in recipes]),
        **shape,
        "first_seed": seed + SEEDS_PER_ROW * np.array(chosen, float),
    }
    units, headings = {"speed": "m/s", "length": "m", "veer": "°"}, {"length": "Integral length"}
    return Table(columns, units, "Load cases", headings, ("intensity", "time"))


def _sources(phases: list[str], recipes: list[Recipe], rows: list[dict[str, float]]) -> Table:
    """One line for each property that the rows of a phase take from one source."""
    values: dict[tuple[str, ...], set[str]] = {}
    for phase, recipe, row in zip(phases, recipes, rows, strict=True):
        of_row = {_OF_ROW[setting] for setting in row}
        for name, source in recipe.sources.rows.items():
            origin = "design table" if name in of_row else source.origin
            values.setdefault((phase, name, origin, source.how), set()).add(source.value)
    phase_names, names, origins, basis = zip(*values, strict=True)
    shown = tuple(min(found) if len(found) == 1 else "by row" for found in values.values())
    columns = {"phase": phase_names, "property": names, "value": shown, "source": origins, "basis": basis}
    return Table({**columns}, title="Measured and assumed")


STUDY = Study(
    "load_cases",
    "Load cases",
    Parameters,
    shares_with=inflow.STUDY,
    run=run,
    files=CaseFiles,
    scope="record",
    standard=False,
    needs=("profiler",),
    family="Design",
    on_flow=(),
    uses=tuple(dict.fromkeys((inflow.STUDY, *inflow.STUDY.uses, rotor.STUDY, *rotor.STUDY.uses))),
    summary="Inflow over the whole rotor for rows of the design table, in several seeds, for OpenFAST.",
    method=(
        "Each row of Rotor's design table gives the speed, intensity, integral length, shear and veer of a field "
        "that is made as in Inflow. The other properties are those of the strongest half tide of the row's phase."
    ),
)
