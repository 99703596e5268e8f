"""The sections of a site assessment: the resource, the turbulence, the design basis and the energy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tidalgui._presentation import _siting
from tidalgui._presentation._siting import given
from tidalgui._presentation.charts import Chart, alone
from tidalgui.export import front_page
from tidalgui.export._report import results
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export.blocks import Cell, Grid, Words
from tidalgui.formatting import duration, number, quantity
from tidalgui.project._basis import height_words
from tidalgui.project.figure import Axis, Curve, Figure
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies import resource
from tidalgui.studies.resource.settings import Turbine

_OF_THE_RESOURCE = (
    "mean_power_density",
    "annual_power_density",
    "spring_power_density",
    "neap_power_density",
    "mean_speed",
    "max_speed",
    "flood_heading",
    "ebb_heading",
    "heading",
    "heading_asymmetry",
    "power_asymmetry",
    "explained_variance",
)
_OF_THE_ENERGY = (
    "annual_energy",
    "net_energy",
    "net_energy_p90",
    "long_term_energy",
    "mean_power",
    "capacity_factor",
    "running_share",
    "yaw_loss",
)
_OF_ONE_CELL = ("resource.rose", "resource.joint", "resource.exceedance", "resource.power")
_DESIGN_FIGURES = (
    "rotor.profile",
    "rotor.shear",
    "rotor.veer",
    "rotor.level",
    "resource.level",
    "resource.year",
)
_ENERGY_FIGURES = (
    "resource.turbine",
    "rotor.turbine",
    "rotor.by_height",
    "resource.monthly",
    "rotor.monthly",
)
_TURBULENCE_FIGURES = ("rotor.intensity", "rotor.coherence", "resource.intensity")


def _found(draft: Draft) -> Findings:
    """Resource and Rotor as one; empty if the report has neither."""
    study = draft.studies.get("resource")
    return draft.selection.of_record[study].findings if study else Findings()


def _turbine(draft: Draft) -> Turbine:
    return draft.project.plan.settings.of(resource.STUDY)


def _amount(found: Findings, name: str) -> str:
    value = found.values[name].shown
    return quantity(value.value, value.unit)


def _sentence(found: Findings, text: str, *names: str) -> list[str]:
    """With these values in its braces, or nothing if one is missing."""
    if not all(given(found, name) for name in names):
        return []
    mark = front_page.MARK if any(found.cautions_on(name) for name in names) else ""
    return [text.format(*(_amount(found, name) for name in names), of=found.values[names[0]].basis) + mark]


def _values(found: Findings, names: Sequence[str], caption: str) -> Blocks:
    """A basis that all the rows share goes in the caption, and one that repeats the row above is not repeated."""
    rows = _siting.rows_of(found, names)
    if not rows:
        return
    bases = [basis for *_, basis in rows]
    cells = [[Cell(heading), Cell(text, interval)] for heading, text, interval, _ in rows]
    if len(set(bases)) == 1:
        yield Grid(["", "Value"], cells, caption=", ".join(filter(None, (caption, bases[0]))))
    else:
        beside = ["as above" if at and basis == bases[at - 1] else basis for at, basis in enumerate(bases)]
        cells = [[*row, Cell(basis)] for row, basis in zip(cells, beside, strict=True)]
        yield Grid(["", "Value", "What it is of"], cells, caption=caption)


def _binned(table: Table, columns: dict[str, str], caption: str) -> Grid:
    """A row for each bin of speed. A column `NAME` takes its interval from `NAME_low` and `NAME_high`."""
    percent = ("time", "year", "intensity", "intensity_90")
    columns = {name: title for name, title in columns.items() if name in table.columns}

    def cell(name: str, row: int) -> Cell:
        bounds = [f"{name.removesuffix('_exponent')}_{end}" for end in ("low", "high")]
        value, *ends = (float(table.columns[own][row]) for own in (name, *bounds) if own in table.columns)
        if name in ("count", "windows"):
            return Cell(number(int(value)) if math.isfinite(value) else "–")
        texts = [
            f"{100 * own:.1f}" if name in percent else number(own)
            for own in (value, *ends)
            if math.isfinite(own)
        ]
        return Cell(
            texts[0] if math.isfinite(value) else "–", " to ".join(texts[1:]) if len(texts) == 3 else ""
        )

    phases = table.columns.get("phase", ())
    rows = [
        [
            *(Cell(front_page.phase_title(str(phase)).capitalize()) for phase in phases[row : row + 1]),
            Cell(f"{float(low):g} to {float(high):g}"),
            *(cell(name, row) for name in columns),
        ]
        for row, (low, high) in enumerate(
            zip(table.columns["speed_from"], table.columns["speed_to"], strict=True)
        )
    ]
    return Grid(
        [*(["Phase"] if len(phases) else []), "Speed (m/s)", *columns.values()], rows, "small", caption
    )


def _charts_named(draft: Draft, names: Sequence[str]) -> dict[str, Chart]:
    """A rotor that fills the cells has one hub height, which makes no figure."""
    charts = {
        name: draft.charts[name] for name in names if name in draft.charts and "resource" in draft.studies
    }
    return {
        name: own
        for name, own in charts.items()
        if not own.lines or max(line.x.size for line in own.lines) > 1
    }


def _resource_charts(draft: Draft) -> dict[str, Chart]:
    elsewhere = (*_DESIGN_FIGURES, *_ENERGY_FIGURES, *_TURBULENCE_FIGURES)
    found = _found(draft)
    charts = _charts_named(draft, [name for name in found.figures if name not in elsewhere])
    of_cell = found.values["heading_asymmetry"].basis if "heading_asymmetry" in found.values else ""
    for name in (name for name in _OF_ONE_CELL if of_cell and name in charts and not charts[name].look.title):
        figure = charts[name].figure
        charts[name] = replace(charts[name], figure=replace(figure, title=f"{figure.title}, {of_cell}"))
    return charts


def _resource_findings(draft: Draft) -> list[str]:
    found = _found(draft)
    power = "The mean power density is {} and the greatest speed {}, {of}."
    said = _sentence(found, power, "mean_power_density", "max_speed")
    if flood := given(found, "flood_heading"):
        north = flood.label.partition(", ")[2]
        text = f"The flood flows towards {{}} and the ebb towards {{}} ({north}), with power in a ratio of {{}} to 1."
        said += _sentence(found, text, "flood_heading", "ebb_heading", "power_asymmetry")
    return said


def _resource(draft: Draft, section: Section) -> Blocks:
    found = _found(draft)
    yield from draft.words(found.refusal or "", "No result", "note")
    about_tides = [
        text for text in found.statements if text.startswith("The flow does not") or " leads, " in text
    ]
    yield from draft.words(" ".join(about_tides))
    yield from _values(found, _OF_THE_RESOURCE, "The resource")
    if "resource" in draft.studies:
        yield from results.beside_kept(draft, draft.studies["resource"])
    yield from draft.figures(section)
    if (bins := found.tables.get("speed_bins")) and given(found, "speed_exceeded_50"):
        columns = {
            "count": "Values measured",
            "time": "Of this record (%)",
            "year": "Of the predicted year (%)",
        }
        yield _binned(bins, columns, f"Time at each speed, {found.values['speed_exceeded_50'].basis}")


def _intensity_bins(draft: Draft) -> tuple[Table, str] | None:
    """The design table, if it has turbulence, or else the windows of Statistics; and where that is."""
    found = _found(draft)
    if "design_turbulence" in found.tables and "speed_from" in found.tables["design"].columns:
        return found.tables["design"], found.values["speed_exceeded_50"].basis.partition(", from")[0]
    pairs = draft.segments_of(draft.studies["statistics"]) if "statistics" in draft.studies else []
    table = _siting.intensity_by_speed(pairs)
    return (
        None
        if table is None
        else (table, f"at {height_words(draft.project)}, with intervals of sampling alone")
    )


def _turbulence_charts(draft: Draft) -> dict[str, Chart]:
    charts = _charts_named(draft, _TURBULENCE_FIGURES)
    if "rotor.intensity" not in charts and (binned := _intensity_bins(draft)):
        columns = {name: np.asarray(column) for name, column in binned[0].columns.items()}
        middle, intensity = (columns["speed_from"] + columns["speed_to"]) / 2, 100 * columns["intensity"]
        sides = {phase: columns["phase"] == phase for phase in dict.fromkeys(columns["phase"].tolist())}
        curves = [
            Curve(middle[own], intensity[own], label=phase, phase=phase) for phase, own in sides.items()
        ]
        curves += [replace(curve, role="points", label="") for curve in curves]
        figure = Figure(
            "Turbulence intensity by speed", Axis("Speed", "m/s"), Axis("Intensity", "%"), tuple(curves)
        )
        charts |= draft.styled("site", {"intensity": alone(figure)})
    return charts | {
        name: own
        for name, own in draft.charts.items()
        if name.startswith(("statistics.", "waves.", "by_speed."))
    }


def _turbulence_findings(draft: Draft) -> list[str]:
    said = (
        front_page._findings_of(draft.selection, name)
        for name in ("statistics", "waves")
        if name in draft.studies
    )
    return [text for own in said for text in own if not text.startswith(("The mean speed", "The length"))]


def _turbulence(draft: Draft, section: Section) -> Blocks:
    record = draft.project.recording.record
    if "turbulence" not in record.traits:
        yield Words(
            f"The samples are {duration(1 / record.fs_hz)} apart, so they show no turbulence, gusts or waves."
        )
        return
    for name in (name for name in section.studies if name in draft.studies):
        yield from results.main_values(draft, draft.studies[name])
    if binned := _intensity_bins(draft):
        columns = {
            "windows": "Windows",
            "intensity": "Mean intensity (%)",
            "intensity_90": "90th percentile (%)",
        }
        columns |= {"length": "Integral length (m)", "gust_3s": "3 s gust (m/s)"}
        yield _binned(binned[0], columns, f"Turbulence by speed, {binned[1]}")
    yield from draft.figures(section)


def _turbulence_limits(draft: Draft) -> Iterator[tuple[int, str]]:
    if _intensity_bins(draft) is None:
        yield (
            1,
            "The record gives no turbulence intensity, so the design basis lacks the turbulence and gusts for loads.",
        )


def _design_findings(draft: Draft) -> list[str]:
    found = _found(draft)
    peaks = "The current peaks at {} on a mean spring tide and at {} on a mean neap, {of}."
    said = _sentence(found, peaks, "mean_spring_peak", "mean_neap_peak")
    if greatest := given(found, "greatest_tide_speed"):
        text = f"The greatest tide of 18.6 years is predicted at {{}} ({greatest.interval}), without surge or gusts."
        said += _sentence(found, text, "greatest_tide_speed")
    if depth := given(found, "low_water_depth"):
        least = "at least " if depth.label.endswith("at least") else ""
        said += _sentence(found, f"The depth at low water is {least}{{}}.", "low_water_depth")
    return said


def _design(draft: Draft, section: Section) -> Blocks:
    found = _found(draft)
    yield from _values(found, _siting.DESIGN_BASIS, "The design basis")
    if "speed_from" in found.tables.get("design", Table({})).columns and given(found, "shear_exponent"):
        columns = {
            "count": "Windows",
            "time": "Of the time (%)",
            "shear_exponent": "Shear exponent",
            "veer": "Veer (°)",
        }
        yield _binned(found.tables["design"], columns, "The profile across the rotor, by speed at the hub")
    yield from draft.figures(section)


def _design_limits(draft: Draft) -> Iterator[tuple[int, str]]:
    found = _found(draft)
    if given(found, "max_speed") and "unstated" in found.basis:
        yield (
            2,
            "The height of the measurement is not stated, so its speeds may not be those at a turbine's hub.",
        )
    if given(found, "max_speed") and not given(found, "low_water_depth"):
        yield 2, "The depth at low water is not known, so no rotor's clearance has been checked."
    if given(found, "greatest_tide_speed"):
        yield 5, "The predicted speeds are of the tide alone. Storm surge, wind and waves are not in them."


def _fits(found: Findings) -> bool:
    return not any(own.values and "clearance" in own.values for own in found.cautions_on())


def _energy_findings(draft: Draft) -> list[str]:
    found = _found(draft)
    if not (_turbine(draft)._is_chosen and _fits(found)):
        return []
    text = "The annual energy is {} gross, and {} net (P50) with a P90 of {}, {of}."
    return _sentence(found, text, "annual_energy", "net_energy", "net_energy_p90")


def _energy(draft: Draft, section: Section) -> Blocks:
    found = _found(draft)
    if not _fits(found):
        yield Words("No energy is given, because the rotor does not fit in the water.")
        return
    if given(found, "mean_power") and not _turbine(draft)._is_chosen:
        yield Words("No turbine has been chosen. These figures are for an example, and only show the scale.")
    for text in (text for text in found.statements if "annual energy" in text or "cut-in" in text):
        yield from draft.words(text)
    yield from _values(found, _OF_THE_ENERGY, "Energy")
    if (monthly := found.tables.get("monthly")) and len(monthly.columns["month"]):
        rows = [
            [name.capitalize(), *(number(float(own)) for own in monthly.columns[name])]
            for name in ("gross", "net")
        ]
        header = ["", *(str(month).removeprefix("Month ") for month in monthly.columns["month"])]
        yield Grid.of(header, rows, small=True, caption="Energy in each month of the predicted year, in MWh")
    yield from draft.figures(section)


def _tides(draft: Draft, _: Section) -> Blocks:
    found = _found(draft)
    for name in ("checklist", "leading", "level_constituents", "design_across", "design_waves"):
        if (table := found.tables.get(name)) and table.title:
            yield Grid.of(*table.as_text(), small=True, caption=table.title)
    if windows := [text for text in found.statements if " window is " in text]:
        yield Words(" ".join(windows), size="small")


RESOURCE = Section(
    "resource",
    "Resource",
    _resource,
    ("resource",),
    _resource_charts,
    ("resource.rose", "resource.exceedance", "resource.power"),
    _resource_findings,
)
TURBULENCE = Section(
    "turbulence",
    "Turbulence",
    _turbulence,
    ("statistics", "waves", "by_speed"),
    _turbulence_charts,
    ("rotor.intensity", "site.intensity", "statistics.spectrum_u"),
    _turbulence_findings,
    limits=_turbulence_limits,
)
DESIGN = Section(
    "design",
    "Design basis",
    _design,
    charts=lambda draft: _charts_named(draft, _DESIGN_FIGURES),
    usual=("rotor.profile", "rotor.shear", "resource.year"),
    findings=_design_findings,
    limits=_design_limits,
)
ENERGY = Section(
    "energy",
    "Energy",
    _energy,
    charts=lambda draft: _charts_named(draft, _ENERGY_FIGURES),
    usual=("resource.turbine", "resource.monthly", "rotor.turbine", "rotor.by_height"),
    findings=_energy_findings,
)
TIDES = Section("tides", "The survey and its tides", _tides, is_appendix=True)
