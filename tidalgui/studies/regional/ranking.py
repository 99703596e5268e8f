"""The study that ranks sites by their power, and again with their turbulence."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from tidalgui.formatting import listed
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.regional.averages import Fields, averaged, convention, run_of, steps_of
from tidalgui.studies.regional.maps import cautions
from tidalgui.studies.regional.places import POINT_TOOL, REGION_TOOL, TRANSECT_TOOL, Atlas
from tidalgui.studies.regional.settings import MODEL, SOURCE
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

VERDICTS = ("promising", "between", "poor", "not known")
AUTOMATIC_SITES = 6
Sites = dict[str, tuple[Ints, Floats]]
"""The elements of each, and their weights."""


@dataclass(frozen=True)
class Parameters:
    promising: float = parameter(
        0.1, "Promising intensity, under", "Of turbulence intensity at the hub.", low=0, high=2
    )
    poor: float = parameter(0.2, "Poor intensity, over", "Of turbulence intensity at the hub.", low=0, high=2)


def drawn_sites(atlas: Atlas) -> Sites:
    points = {name: (np.array([element]), np.ones(1)) for name, element in atlas.points().items()}
    return {**{t.name: (t.elements, t.widths_m) for t in atlas.transects()}, **points}


def site_means(values: Floats, sites: Sites) -> Floats:
    """Over the part of each that has a value."""
    parts = (
        (values[elements], np.where(np.isfinite(values[elements]), weights, 0))
        for elements, weights in sites.values()
    )
    return np.array(
        [np.nan_to_num(values) @ weights / (weights.sum() or np.nan) for values, weights in parts]
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    model, how = run_of(data), data.settings.of(MODEL)
    atlas, mean = Atlas(model, how), averaged(data, model, steps_of(model))
    if parameters.poor < parameters.promising:
        raise Unsupported("The limit for a poor site must not be under that for a promising one.")
    if not np.isfinite(mean.hub_power[atlas.inside]).any():
        raise Unsupported(
            f"The water here is nowhere deep enough for a hub {how.hub_height_m:g} m above the bed. Lower it."
        )
    drawn = drawn_sites(atlas)
    sites = drawn or _strongest(atlas, mean)
    marks = (
        atlas.marks()
        if drawn
        else {name: model.centres[:, elements].T for name, (elements, _) in sites.items()}
    )
    power, speed, intensity = (
        site_means(x, sites) for x in (mean.hub_power, mean.hub_speed, mean.hub_intensity)
    )
    grade = np.select(
        [intensity < parameters.promising, intensity <= parameters.poor, intensity > parameters.poor],
        [0, 1, 2],
        3,
    )
    order, names = np.lexsort((-power, grade)), np.array(list(sites))
    by_power, with_turbulence = np.argsort(np.argsort(-power, kind="stable")) + 1.0, np.argsort(order) + 1.0
    has_tke = bool(np.isfinite(intensity).any())
    columns: dict[str, Floats | tuple[str, ...]] = {
        "site": tuple(names[order].tolist()),
        "rank_by_power": by_power[order],
        "power_density": power[order],
        "mean_speed": speed[order],
    }
    figures = {
        "power": atlas.map(
            f"Mean power density at {how.hub_height_m:g} m",
            mean.hub_power,
            "Power density (W/m²)",
            "Map",
            marks=marks,
        )
    }
    statements = [f"By power, {names[by_power.argmin()]} leads."]
    if has_tke:
        columns |= {
            "intensity": intensity[order],
            "verdict": tuple(VERDICTS[i] for i in grade[order]),
            "rank_with_turbulence": with_turbulence[order],
        }
        figures["intensity"] = atlas.map(
            "Mean intensity at the hub", mean.hub_intensity, "Intensity (–)", "Map", marks=marks
        )
        band = Span(parameters.promising, parameters.poor, "between the limits", ("promising", "poor"))
        labels = tuple(
            (x, y, name)
            for x, y, name in zip(intensity.tolist(), power.tolist(), sites, strict=True)
            if np.isfinite(x + y)
        )
        figures["sites"] = Figure(
            "Power and turbulence",
            Axis("Intensity"),
            Axis("Power density", "W/m²"),
            (Curve(intensity, power, "points"),),
            (band,),
            names=labels,
            page="Order",
        )
        moves = tuple(
            Curve(np.arange(2.0), -np.array(ranks), "family", name)
            for name, *ranks in zip(sites, by_power, with_turbulence, strict=True)
        )
        ticks = tuple((-rank, f"{rank}") for rank in range(1, len(sites) + 1))
        figures["order"] = Figure(
            "How turbulence changes the order",
            Axis("From power alone (0) to with turbulence (1)", None),
            Axis("Rank", None),
            moves,
            y_ticks=ticks,
            page="Order",
        )
        fallen = names[with_turbulence > by_power].tolist()
        statements += [
            f"With turbulence, {names[order[0]]} leads, and {listed(fallen)} {'falls' if len(fallen) == 1 else 'fall'}."
            if fallen
            else "Turbulence does not change the order.",
            convention(model, how),
        ]
    if not drawn:
        statements.append("No site has been drawn, so these are the strongest places that lie well apart.")
    flags = list(cautions(model))
    if np.isnan(power).any():
        flags.append(f"The hub would be out of the water at {listed(names[np.isnan(power)].tolist())}.")
    if "q2" in model.names and np.isnan(intensity[np.isfinite(power)]).any():
        flags.append(f"Where the flow never reaches {how.least_speed:g} m/s, no intensity is given.")
    values = {
        "best_power_density": Value(
            f"Power density at the hub, {names[order[0]]}", float(power[order[0]]), "W/m²", headline=True
        ),
        "best_intensity": Value(
            f"Intensity at the hub, {names[order[0]]}",
            float(intensity[order[0]]),
            headline=has_tke,
            percent=True,
        ),
    }
    table = Table(
        columns,
        {"power_density": "W/m²", "mean_speed": "m/s"},
        "Ranking",
        percent=("intensity",) if has_tke else (),
    )
    return Findings(
        values,
        tuple(flags),
        {"sites": table},
        figures,
        statements=tuple(statements),
        tools=(POINT_TOOL, TRANSECT_TOOL, REGION_TOOL),
    )


def _strongest(atlas: Atlas, mean: Fields) -> Sites:
    power, places = np.where(atlas.inside, mean.hub_power, np.nan), atlas.run.centres * atlas.metres[:, None]
    apart_m, sites = np.hypot(*np.ptp(places[:, np.isfinite(power)], axis=1)) / 10, Sites()
    while len(sites) < AUTOMATIC_SITES and np.isfinite(power).any():
        best = int(np.nanargmax(power))
        sites[f"S{len(sites) + 1}"] = np.array([best]), np.ones(1)
        power[np.hypot(*places - places[:, [best]]) <= apart_m] = np.nan
    return sites


STUDY = Study(
    "ranking",
    "Ranking",
    Parameters,
    run=run,
    scope="record",
    needs=("model",),
    family="Siting",
    on_flow=(),
    uses=(MODEL,),
    summary="Transects and points in order of their power at the hub, and how turbulence changes that order.",
    method=(
        "Power density and intensity, √TKE over the speed, are means at the hub height over the ticked "
        "segments; a transect's are along its deep enough part. With turbulence, sites are sorted by "
        "their class of intensity and then by power. The default limits are those that the paper offers "
        f"as an example ({SOURCE})."
    ),
)
