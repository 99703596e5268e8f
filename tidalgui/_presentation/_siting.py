"""Resource and Rotor as one result, so that no quantity is shown twice with two values."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.siting._design_values import of_bin, round_bin_width
from analysis.siting.resource import exceedance
from tidalgui.formatting import number
from tidalgui.project.figure import Axis, Curve, Figure
from tidalgui.project.outcome import Caution, Findings, Outcome, Table, Value
from tidalgui.project.segments import Segment
from tidalgui.studies._phases import _kind
from tidalgui.studies.resource.level import over_time

SITING = ("resource", "rotor")
DESIGN_BASIS = (
    "mean_depth",
    "low_water_depth",
    "tidal_range",
    "clearance",
    "bed_clearance",
    "flood_peak_speed",
    "ebb_peak_speed",
    "mean_spring_peak",
    "mean_neap_peak",
    "speed_exceeded_50",
    "speed_exceeded_10",
    "speed_exceeded_1",
    "greatest_tide_speed",
    "shear_exponent",
    "flood_shear_exponent",
    "ebb_shear_exponent",
    "veer",
    "flood_veer",
    "ebb_veer",
    "inflow_angle",
)
_OF_THE_LEVEL = ("tidal_range", "spring_range", "neap_range")
_OF_ONE_POINT = ("spring_power_density", "neap_power_density", "intensity_at_1_5")
"""What Resource has and Rotor lacks, but which would be taken for the rotor's."""
_SAME_FIGURES = ("turbine", "level", "monthly")


def as_one(resource: Outcome | None, rotor: Outcome | None) -> Outcome | None:
    """Return Rotor's values where it has them, and Resource's for the rest, each with its basis.

    The figures are named `resource.NAME` and `rotor.NAME`.
    """
    named = {name: _qualified(name, own) for name, own in zip(SITING, (resource, rotor), strict=True) if own}
    given = [own for own in named.values() if not own.findings.refusal]
    if not given:
        return next(reversed(named.values()), None)
    found = given[0].findings
    if len(given) == 2:
        found = _joined(found, given[1].findings)
    for refused in (own.findings for own in named.values() if own.findings.refusal):
        cautions = (*found.cautions_on(), Caution(str(refused.refusal), ()))
        found = replace(found, figures={**refused.figures, **found.figures}, cautions=cautions)
    if rows := rows_of(found, design_names(found)):
        columns = dict(zip(("quantity", "value", "interval", "of"), zip(*rows, strict=True), strict=True))
        basis = Table({**columns}, title="Design basis", headings={"interval": "95% interval"})
        found = replace(found, tables={"design_basis": basis, **found.tables})
    return replace(given[-1], findings=found, inputs=" ".join(own.inputs for own in named.values()))


def design_names(found: Findings) -> list[str]:
    """Return the names of the design basis. Ebb's and flood's veer can cancel, so their own replace that of both."""
    by_phase = [
        name
        for name in ("shear_exponent", "veer")
        if given(found, f"flood_{name}") and given(found, f"ebb_{name}")
    ]
    return [name for name in DESIGN_BASIS if name not in by_phase]


def _qualified(study: str, outcome: Outcome) -> Outcome:
    found = outcome.findings
    values = {
        name: replace(
            own,
            basis="from the water level in this record"
            if name in _OF_THE_LEVEL
            else own.basis or found.basis,
        )
        for name, own in found.values.items()
    }
    figures = {f"{study}.{name}": figure for name, figure in found.figures.items()}
    return replace(outcome, findings=replace(found, values=values, figures=figures))


def _joined(resource: Findings, rotor: Findings) -> Findings:
    rest = {
        name: replace(value, headline=False)
        for name, value in resource.values.items()
        if name not in (*rotor.values, *_OF_ONE_POINT) and not value.basis.startswith("for ")
    }
    cautions = [
        own for own in resource.cautions_on() if own.values is None or not rest.keys().isdisjoint(own.values)
    ]
    figures = {key: own for key, own in resource.figures.items() if key.split(".")[1] not in _SAME_FIGURES}
    figures |= _across_the_rotor(figures, rotor.tables["series"])
    tables = {name: own for name, own in resource.tables.items() if name not in (*rotor.tables, "monthly")}
    methods = (
        sentence.rstrip(".") for own in (resource, rotor) for sentence in own.method.split(". ") if sentence
    )
    return Findings(
        {**rotor.values, **rest},
        tables={**rotor.tables, **tables},
        figures={**rotor.figures, **figures},
        statements=_each_once(
            *rotor.statements, *(own for own in resource.statements if "intensity" not in own.lower())
        ),
        cautions=(*rotor.cautions_on(), *cautions),
        notes=_each_once(*rotor.notes, *resource.notes),
        basis=rotor.basis,
        method=" ".join({_kind(sentence): f"{sentence}." for sentence in methods}.values()),
    )


def _across_the_rotor(figures: dict[str, Figure], series: Table) -> dict[str, Figure]:
    """Resource's power and exceedance, redrawn from the rotor's series so that they agree with the numbers."""
    time_s, speed, power = (
        np.asarray(series.columns[name], float) for name in ("time_s", "rotor_speed", "power_density")
    )
    of_cell, levels = figures["resource.power"], np.linspace(0, speed.max(), 201)
    windows = {span.label: (span.low, span.high) for span in of_cell.spans}
    return {
        "resource.power": over_time(of_cell.title, of_cell.y, time_s, power, windows, of_cell.page),
        "resource.exceedance": replace(
            figures["resource.exceedance"],
            y=Axis("Current through the rotor", "m/s"),
            curves=(Curve(100 * exceedance(speed, levels), levels, label="this record"),),
        ),
    }


def _each_once(*texts: str) -> tuple[str, ...]:
    """Of those that differ only in their numbers, the first."""
    return tuple(reversed({_kind(text): text for text in reversed(texts)}.values()))


def given(findings: Findings, name: str) -> Value | None:
    """Return the value of this name as it is printed, if it has a number."""
    value = findings.values.get(name)
    return value.shown if value is not None and math.isfinite(value.value) else None


def printed(name: str, value: Value) -> str:
    """Return its number. No compass gives a heading to better than a degree, or an angle to better than a tenth."""
    if name.endswith("heading"):
        return f"{round(value.value) % 360}"
    return f"{round(value.value, 1) + 0:.1f}".replace("-", "−") if value.unit == "°" else number(value.value)


def rows_of(findings: Findings, names: Sequence[str]) -> list[tuple[str, str, str, str]]:
    """Return heading, number, interval and basis for each of these values that there is. ▲ marks a caution."""
    return [
        (
            value.heading,
            printed(name, value) + (" ▲" if findings.cautions_on(name) else ""),
            value.interval,
            value.basis,
        )
        for name in names
        if (value := given(findings, name))
    ]


def intensity_by_speed(pairs: Sequence[tuple[Segment, Outcome]]) -> Table | None:
    """Return the mean intensity in round bins of speed, from the windows of Statistics that have one."""
    having = [(s, o.findings.tables["windows"].columns) for s, o in pairs if "windows" in o.findings.tables]
    having = [(segment, columns) for segment, columns in having if "turbulence_intensity" in columns]
    if not having:
        return None
    phase = np.concatenate([np.full(len(columns["speed"]), segment.phase) for segment, columns in having])
    speed, intensity = (
        np.concatenate([np.asarray(columns[name], float) for _, columns in having])
        for name in ("speed", "turbulence_intensity")
    )
    if not (known := np.isfinite(intensity + speed) & (intensity > 0)).any():
        return None
    width, rows, phases = round_bin_width(speed[known].max()), [], []
    for name in dict.fromkeys(phase[known].tolist()):
        for step in np.unique(speed[known & (phase == name)] // width):
            windows = np.flatnonzero(known & (phase == name) & (speed // width == step))
            mean = of_bin(lambda some: float(intensity[some].mean()), windows, positive=True)
            rows.append((step * width, (step + 1) * width, windows.size, mean.value, mean.low, mean.high))
            phases.append(name)
    names = ("speed_from", "speed_to", "windows", "intensity", "intensity_low", "intensity_high")
    return Table({"phase": tuple(phases), **dict(zip(names, np.array(rows).T, strict=True))})
