"""The sections of a site assessment: the resource, the turbulence, the design basis and the energy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tidalgui._presentation import _siting
from tidalgui._presentation._siting import given
from tidalgui._presentation.charts import Chart, alone
from tidalgui.export import front_page
from tidalgui.export._report import results
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export._report.site_values import (
    binned_table,
    charts_named,
    found_in,
    sentence,
    turbine_of,
    value_table,
)
from tidalgui.export.blocks import Grid, Words
from tidalgui.formatting import duration, noted, number
from tidalgui.preparation.frame import _UNSTATED_NORTH
from tidalgui.project._basis import where_words
from tidalgui.project.figure import Axis, Curve, Figure
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies import resource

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
_OF_ONE_CELL, _OF_THE_POWER = ("resource.rose", "resource.joint"), ("resource.exceedance", "resource.power")
_DESIGN_VALUES = (
    "These are the depths and the mean currents that a turbine here must allow for, with no safety factor."
)
_FROM_THE_YEAR = "The predicted speeds come from the record's tidal constituents, carried forward in time."
_FROM_THE_RECORD = "This record supports no prediction, so spring tides may well exceed every speed given."
_GROSS_AND_NET = (
    "Gross energy is what the power curve gives in the predicted year, and net energy is what the losses leave. "
    "P50 is the central estimate, and P90 the cautious one."
)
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


def _resource_charts(draft: Draft) -> dict[str, Chart]:
    elsewhere = (*_DESIGN_FIGURES, *_ENERGY_FIGURES, *_TURBULENCE_FIGURES)
    found = found_in(draft)
    charts = charts_named(draft, [name for name in found.figures if name not in elsewhere])
    of_cell = found.values["heading_asymmetry"].basis if "heading_asymmetry" in found.values else ""
    bases = dict.fromkeys(_OF_ONE_CELL, of_cell) | dict.fromkeys(_OF_THE_POWER, found.basis)
    for name, basis in bases.items():
        if basis and name in charts and not charts[name].look.title:
            figure = charts[name].figure
            charts[name] = replace(charts[name], figure=replace(figure, title=f"{figure.title}, {basis}"))
    return charts


def _resource_findings(draft: Draft) -> list[str]:
    found = found_in(draft)
    if found.refusal:
        return [f"The resource cannot be given. {found.refusal}"]
    power = "The mean power density is {} and the greatest speed {}, {of}."
    said = sentence(found, power, "mean_power_density", "max_speed")
    if flood := given(found, "flood_heading"):
        north = flood.label.partition(", ")[2]
        text = (
            f"The flood flows towards {{}} and the ebb towards {{}} ({north}). The flood's power density is {{}} "
            "times the ebb's."
        )
        said += sentence(found, text, "flood_heading", "ebb_heading", "power_asymmetry")
    return said


def _resource(draft: Draft, section: Section) -> Blocks:
    found = found_in(draft)
    yield from draft.words(found.refusal or "", "No result", "note")
    if given(found, "mean_power_density"):
        about_tides = (
            own for own in found.statements if own.startswith(("The flow does not", "The strongest"))
        )
        yield Words(" ".join((results.lead_of(resource.STUDY), *about_tides)))
    yield from value_table(found, _OF_THE_RESOURCE, "The resource")
    if "resource" in draft.studies:
        yield from results.beside_kept(draft, draft.studies["resource"])
    yield from draft.figures(section)
    if (bins := found.tables.get("speed_bins")) and given(found, "speed_exceeded_50"):
        columns = {
            "count": "Values measured",
            "time": "Of this record (%)",
            "year": "Of the predicted year (%)",
        }
        yield binned_table(bins, columns, f"Time at each speed, {found.values['speed_exceeded_50'].basis}")


def _intensity_bins(draft: Draft) -> tuple[Table, str] | None:
    """The design table, if it has turbulence, or else the windows of Statistics; and where that is."""
    found = found_in(draft)
    if "design_turbulence" in found.tables and "speed_from" in found.tables["design"].columns:
        return found.tables["design"], found.values["speed_exceeded_50"].basis.partition(", from")[0]
    pairs = draft.segments_of(draft.studies["statistics"]) if "statistics" in draft.studies else []
    table = _siting.intensity_by_speed(pairs)
    return (
        None if table is None else (table, f"{where_words(draft.project)}, with intervals of sampling alone")
    )


def _turbulence_charts(draft: Draft) -> dict[str, Chart]:
    charts = charts_named(draft, _TURBULENCE_FIGURES)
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
    where = f"The turbulence intensity {where_words(draft.project)}"
    return [
        text.replace("The turbulence intensity", where)
        for own in said
        for text in own
        if not text.startswith(("The mean speed", "The length"))
    ]


def _turbulence(draft: Draft, section: Section) -> Blocks:
    record = draft.project.recording.record
    if "turbulence" not in record.traits:
        yield Words(
            f"The samples are {duration(1 / record.fs_hz)} apart, so they show no turbulence, gusts or waves."
        )
        return
    if "statistics" in section.studies and "statistics" in draft.studies:
        yield Words(results.lead_of(draft.studies["statistics"]))
    for name in (name for name in section.studies if name in draft.studies):
        yield from results.main_values(draft, draft.studies[name])
    if binned := _intensity_bins(draft):
        columns = {
            "windows": "Windows",
            "intensity": "Mean intensity (%)",
            "intensity_90": "90th percentile (%)",
        }
        columns |= {"length": "Integral length (m)", "gust_3s": "3 s gust (m/s)"}
        yield binned_table(binned[0], columns, f"Turbulence by speed, {binned[1]}")
    yield from draft.figures(section)


def _turbulence_limits(draft: Draft) -> Iterator[tuple[int, str]]:
    if _intensity_bins(draft) is None:
        yield (
            1,
            "The record gives no turbulence intensity, so the design basis lacks the turbulence and gusts for loads.",
        )


def _design_findings(draft: Draft) -> list[str]:
    found = found_in(draft)
    peaks = "The current peaks at {} on a mean spring tide and at {} on a mean neap, {of}."
    said = sentence(found, peaks, "mean_spring_peak", "mean_neap_peak")
    if greatest := given(found, "greatest_tide_speed"):
        text = f"The greatest tide of 18.6 years is predicted at {{}} ({greatest.interval}), without surge or gusts."
        said += sentence(found, text, "greatest_tide_speed")
    if depth := given(found, "low_water_depth"):
        least = "at least " if depth.label.endswith("at least") else ""
        said += sentence(found, f"The depth at low water is {least}{{}}.", "low_water_depth")
    return said


def _design(draft: Draft, section: Section) -> Blocks:
    found = found_in(draft)
    if given(found, "max_speed"):
        is_predicted = given(found, "mean_spring_peak")
        yield Words(f"{_DESIGN_VALUES} {_FROM_THE_YEAR if is_predicted else _FROM_THE_RECORD}")
    yield from value_table(found, _siting.design_names(found), "The design basis")
    if "speed_from" in found.tables.get("design", Table({})).columns and given(found, "shear_exponent"):
        columns = {
            "count": "Windows",
            "time": "Of the time (%)",
            "shear_exponent": "Shear exponent",
            "veer": "Veer (°)",
        }
        yield binned_table(
            found.tables["design"], columns, "The profile across the rotor, by speed at the hub"
        )
    yield from draft.figures(section)


def _design_limits(draft: Draft) -> Iterator[tuple[int, str]]:
    found = found_in(draft)
    if given(found, "max_speed") and "unstated" in found.basis:
        yield (
            2,
            "The height of the measurement is not stated, so its speeds may not be those at a turbine's hub.",
        )
    if given(found, "max_speed") and not given(found, "low_water_depth"):
        yield 2, "The depth at low water is not known, so no rotor's clearance has been checked."
    if given(found, "low_water_depth"):
        yield (
            5,
            "Low water is the lowest level in this record. The lowest astronomical tide, and a surge, go lower.",
        )
    if greatest := given(found, "greatest_tide_speed"):
        text = "The predicted speeds are of the tide alone. Storm surge, wind and waves are not in them."
        peaks = [own.value for name in ("flood", "ebb") if (own := given(found, f"{name}_peak_speed"))]
        if max(peaks, default=0) > greatest.value:
            yield (
                1,
                f"{text} The record itself reached {number(max(peaks))} m/s, beyond the greatest predicted tide.",
            )
        else:
            yield 5, text


def _resource_limits(draft: Draft) -> Iterator[tuple[int, str]]:
    heading = given(found_in(draft), "flood_heading") or given(found_in(draft), "heading")
    if heading and heading.label.endswith(_UNSTATED_NORTH):
        yield (
            3,
            "The file does not say whether its north is true or magnetic, so headings may be off by the declination.",
        )


def _fits(found: Findings) -> bool:
    return not any(own.values and "clearance" in own.values for own in found.cautions_on())


def _energy_findings(draft: Draft) -> list[str]:
    found = found_in(draft)
    if not (turbine_of(draft)._is_chosen and _fits(found)):
        return []
    text = "The annual energy is {} gross, and {} net (P50) with a P90 of {}, {of}."
    return sentence(found, text, "annual_energy", "net_energy", "net_energy_p90")


def _energy(draft: Draft, section: Section) -> Blocks:
    found = found_in(draft)
    if not _fits(found):
        yield Words("No energy is given, because the rotor does not fit in the water.")
        return
    power = given(found, "mean_power")
    if power and power.value == 0:
        yield Words(f"There is no energy {power.basis}, because the current is always too slow to turn it.")
        return
    said = noted(
        {
            "No turbine has been chosen. These figures are for an example, and only show the scale.": power
            and not turbine_of(draft)._is_chosen,
            _GROSS_AND_NET: given(found, "net_energy"),
            f"The turbine is given the current {found.basis}.": power and not given(found, "yaw_loss"),
        }
    )
    yield from draft.words(" ".join((*said, *(text for text in found.statements if "annual energy" in text))))
    yield from value_table(found, _OF_THE_ENERGY, "Energy")
    if (monthly := found.tables.get("monthly")) and len(monthly.columns["month"]):
        rows = [
            [title, *(number(float(own)) for own in monthly.columns[name])]
            for name, title in (("gross", "Gross"), ("net", "Net, P50"), ("net_p90", "Net, P90"))
            if name in monthly.columns
        ]
        header = ["", *(str(month).removeprefix("Month ") for month in monthly.columns["month"])]
        yield Grid.of(header, rows, small=True, caption="Energy in each month of the predicted year, in MWh")
    yield from draft.figures(section)


def _tides(draft: Draft, _: Section) -> Blocks:
    found = found_in(draft)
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
    limits=_resource_limits,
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
AT_THE_HUB = Section(
    "turbulence",
    "Turbulence at the hub",
    _turbulence,
    charts=lambda draft: charts_named(draft, _TURBULENCE_FIGURES),
    usual=("rotor.intensity",),
)
DESIGN = Section(
    "design",
    "Design basis",
    _design,
    ("resource",),
    charts=lambda draft: charts_named(draft, _DESIGN_FIGURES),
    usual=("rotor.profile", "rotor.shear", "resource.year"),
    findings=_design_findings,
    limits=_design_limits,
)
ENERGY = Section(
    "energy",
    "Energy",
    _energy,
    ("resource",),
    charts=lambda draft: charts_named(draft, _ENERGY_FIGURES),
    usual=("resource.turbine", "resource.monthly", "rotor.turbine", "rotor.by_height"),
    findings=_energy_findings,
)
TIDES = Section("tides", "The survey and its tides", _tides, is_appendix=True)
