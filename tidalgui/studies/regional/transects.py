"""The study of sections across a model's channel, and of what flows through them."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.axes.rotation import principal_axis
from analysis.contract import Floats, Ints
from analysis.siting import channel
from analysis.siting.resource import spring_and_neap
from tidalgui.formatting import moment
from tidalgui.parameters import parameter
from tidalgui.project.figure import TIME
from tidalgui.project.model import TIDES
from tidalgui.project.model_run import ModelRun, Step
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Image, Table, Value
from tidalgui.project.phases import flooding
from tidalgui.studies.regional.averages import averaged, convention, intensity, run_of, steps_of
from tidalgui.studies.regional.maps import cautions
from tidalgui.studies.regional.places import REGION_TOOL, TRANSECT_TOOL, Atlas, Transect
from tidalgui.studies.regional.settings import MODEL, SOURCE, Reading
from tidalgui.studies.resource.level import level_figure
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

SECTIONS = {
    "speed": ("Speed", "m/s"),
    "tke": ("TKE", "m²/s²"),
    "intensity": ("Intensity", ""),
    "shear": ("Shear squared", "1/s²"),
    "eddy_viscosity": ("Eddy viscosity", "m²/s"),
    "production": ("Shear production", "W/kg"),
    "epsilon": ("ε", "W/kg"),
}
FLUXES = {
    "area": ("Area", "m²"),
    "volume_flux": ("Volume flux", "m³/s"),
    "speed": ("Mean speed through", "m/s"),
    "energy_flux": ("Kinetic energy flux", "W"),
    "reynolds": ("Reynolds number", ""),
}
_PAGES = {"speed": "flow", "tke": "flow", "intensity": "flow", "epsilon": "ε"} | dict.fromkeys(
    ("shear", "eddy_viscosity", "production"), "shear"
)
_AT_A_MOMENT = ("shear", "eddy_viscosity")
_RISING_FRACTION = 0.5
"""Of the peak speed."""
COLUMNS, ROWS = 240, 90


@dataclass(frozen=True)
class Parameters:
    first: int = parameter(
        1, "Tributary transect", "Its number. It is above the line in the momentum ratio.", low=1, high=1000
    )
    second: int = parameter(
        2,
        "Main channel transect",
        "Its number. It is below the line in the momentum ratio.",
        low=1,
        high=1000,
    )
    viscosity: float = parameter(
        1.35e-6,
        "Viscosity",
        "For the Reynolds number. The default is sea water at 10 °C.",
        unit="m²/s",
        low=1e-7,
        high=1e-4,
        advanced=True,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    model, how = run_of(data), data.settings.of(MODEL)
    atlas, steps, survey = Atlas(model, how), steps_of(model), data.excerpt.deployment.survey
    power = averaged(data, model, steps).power
    transects = atlas.transects() or [_across_the_strongest(atlas, power, steps)]
    tides = spring_and_neap(survey.start_s, np.abs(survey.streamwise))
    windows: dict[str, Ints] = {
        name: np.flatnonzero((model.time_s >= a) & (model.time_s <= b)) for name, (a, b) in tides.items()
    } or {"mean": steps}
    moments = _moments(data, model)
    windows |= moments
    read, fluxes, sections = _gathered(data, model, transects, steps, windows, parameters.viscosity)
    marks = atlas.marks() | {t.name: t.ends for t in transects}
    curves = tuple(
        Curve(model.time_s[read], flux[1], "family", t.name)
        for t, flux in zip(transects, fluxes, strict=True)
    )
    figures = {
        "map": atlas.map("Mean power density", power, "Power density (W/m²)", "Map and flux", marks=marks),
        "flux": Figure(
            "Volume flux",
            TIME,
            Axis("Rightward flux", "m³/s"),
            curves,
            page="Map and flux",
        ),
    }
    if "zeta" in model.names and model.time_s.size > 2:
        figures["level"] = _level(model, transects[0], tides)
    ticked = fluxes[:, :, np.isin(read, steps)]
    means, values, tables = np.abs(ticked).mean(axis=2), {}, {}
    for transect, mean, flux, of_transect in zip(transects, means, fluxes, sections, strict=True):
        name = transect.name
        areas = (
            -np.diff(model.layout.levels[:, transect.elements], axis=0)
            * transect.widths_m
            * np.maximum(model.layout.bed_m[transect.elements], 0)
        )
        for (key, (label, unit)), value in zip(FLUXES.items(), mean.tolist(), strict=True):
            values[f"{key}_{name}"] = Value(f"{name}: {label}", value, unit, headline=key == "energy_flux")
        for row, (key, (label, unit)) in enumerate(SECTIONS.items()):
            if not (known := np.isfinite(of_transect[-1, row])).any():
                continue
            if key in ("tke", "production", "epsilon"):
                values[f"{key}_{name}"] = Value(
                    f"{name}: mean {label}",
                    float(np.average(of_transect[-1, row][known], weights=areas[known] + 1e-12)),
                    unit,
                )
            means_and_moments = np.split(of_transect[:-1, row], [len(windows) - len(moments)])
            of_means, of_moments = (
                float(np.nanpercentile(np.append(x, 0), 99)) or 1.0 for x in means_and_moments
            )
            for window, section in zip(windows, of_transect[:, row], strict=False):
                if window in moments and key not in _AT_A_MOMENT:
                    continue
                image = _image(
                    model,
                    transect,
                    section,
                    of_moments if window in moments else of_means,
                    Axis(label, unit).title,
                )
                page = f"{name}: {label}" if tides else f"{name}: {_PAGES[key]}"
                if window in moments:
                    page = f"{name}: {window}"
                figures[f"{name}_{key}_{window.replace(' ', '_')}"] = Figure(
                    f"{name}: {label}, {window}",
                    Axis("Along the transect", "m"),
                    Axis("Height", "m"),
                    (),
                    image=image,
                    page=page,
                )
        units = {"time_s": "s", **{key: unit for key, (_, unit) in FLUXES.items()}}
        tables[name] = Table(dict(zip(units, (model.time_s[read], *flux), strict=True)), units)
    columns = {"transect": tuple(t.name for t in transects), **dict(zip(FLUXES, means.T, strict=True))}
    tables["means"] = Table(columns, {key: unit for key, (_, unit) in FLUXES.items()}, "Fluxes")
    if max(parameters.first, parameters.second) <= len(transects) > 1:
        one, two = ticked[parameters.first - 1], ticked[parameters.second - 1]
        peak = int(np.argmax(np.abs(one[1]) + np.abs(two[1])))
        pair = f"T{parameters.first} over T{parameters.second}"
        ratio = channel.momentum_ratio(
            np.mean(one[1] * one[2]), np.ones(()), np.mean(two[1] * two[2]), np.ones(())
        )
        values["momentum_ratio"] = Value(f"Momentum ratio, {pair}", float(ratio), headline=True)
        values["momentum_ratio_peak"] = Value(
            "The same at peak flow", float(channel.momentum_ratio(*one[1:3, peak], *two[1:3, peak]))
        )
    statements = ["Fluxes are means of their size over the steps in the ticked segments."]
    if not how.transects:
        statements.insert(
            0,
            "No transect has been drawn, so T1 crosses the strongest flow. Press Transect, then drag across the map.",
        )
    for name, (start_s, _) in tides.items():
        statements.append(
            f"The {name} sections are means over the tidal day from {moment(data.project.start, start_s)}."
        )
    for name, (step,) in moments.items():
        statements.append(
            f"The {name} is the step of {moment(data.project.start, float(model.time_s[step]))}."
        )
    if not tides:
        statements.append(
            "The run is too short to hold a spring and a neap, so the sections are means over the same steps."
        )
    if "q2" in model.names:
        statements.append(convention(model, how))
    flags = list(cautions(model))
    if "km" not in model.names:
        flags.append("The files have no km, so eddy viscosity and shear production are left out.")
    return Findings(
        values,
        tuple(flags),
        tables,
        figures,
        statements=tuple(statements),
        tools=(TRANSECT_TOOL, REGION_TOOL),
    )


def _moments(data: SegmentData, model: ModelRun) -> dict[str, Ints]:
    """The step of the strongest flood, and the last before it with half that speed. Failing a flood, of any flow."""
    survey = data.excerpt.deployment.survey
    if survey.start_s.size < 3:
        return {}
    speed = np.interp(model.time_s, survey.start_s, np.abs(survey.streamwise))
    flood = flooding(survey, data.settings.of(TIDES), model.time_s) > 0
    name, speed = ("flood", np.where(flood, speed, 0)) if flood.any() else ("flow", speed)
    peak = int(speed.argmax())
    slow = np.flatnonzero(speed[:peak] <= _RISING_FRACTION * speed[peak])
    rising = {f"rising {name}": slow[-1:]} if slow.size and speed[slow[-1]] > 0 else {}
    return {**rising, f"peak {name}": np.array([peak])}


def _level(model: ModelRun, transect: Transect, tides: dict[str, tuple[float, float]]) -> Figure:
    """At the transect's deepest element, which is the last to dry."""
    deepest = transect.elements[[int(model.layout.bed_m[transect.elements].argmax())]]
    steps = model.steps(np.arange(model.time_s.size), deepest, names=())
    figure = level_figure(model.time_s, np.array([step.surface_m[0] for step in steps]), tides)
    return replace(figure, title=f"Water level at {transect.name}")


def _gathered(
    data: SegmentData,
    model: ModelRun,
    transects: list[Transect],
    ticked: Ints,
    windows: dict[str, Ints],
    viscosity: float,
) -> tuple[Ints, Floats, list[Floats]]:
    """The steps read; fluxes by transect, quantity and step; and sections by window, the ticked steps last."""
    how, groups = data.settings.of(MODEL), [set(steps.tolist()) for steps in (*windows.values(), ticked)]
    read, elements = np.array(sorted(set.union(*groups))), np.concatenate([t.elements for t in transects])
    cuts = np.cumsum([t.elements.size for t in transects])
    sums, counts = np.zeros((2, len(groups), len(SECTIONS), len(model.layout.levels) - 1, elements.size))
    fluxes = np.empty((len(transects), len(FLUXES), read.size))
    for i, step in enumerate(model.steps(read, elements, names=("q2", "km", "teps"))):
        data.checkpoint()
        tke, shear = step.tke(how.tke_share), channel.shear_squared(step.u, step.v, step.height_m)
        fields = np.array(
            [step.speed, tke, intensity(tke, step.speed, how), shear, step.km, step.km * shear, step.epsilon]
        )
        for group in (g for g, group in enumerate(groups) if read[i] in group):
            sums[group] += np.nan_to_num(fields)
            counts[group] += np.isfinite(fields)
        for t, (transect, end) in enumerate(zip(transects, cuts, strict=True)):
            fluxes[t, :, i] = _fluxes(
                step, slice(end - transect.elements.size, end), transect, how, viscosity
            )
    return read, fluxes, np.split(sums / np.where(counts > 0, counts, np.nan), cuts[:-1], axis=-1)


def _fluxes(step: Step, pieces: slice, transect: Transect, how: Reading, viscosity: float) -> list[float]:
    faces, u, v = (
        step.shares[:, pieces] * step.depth_m[pieces] * transect.widths_m,
        step.u[:, pieces],
        step.v[:, pieces],
    )
    if not (area := float(faces.sum())):
        return [0.0] * len(FLUXES)
    through = (transect.normal[0] * u + transect.normal[1] * v) * faces
    flux, depth_m = float(through.sum()), area / float(transect.widths_m[step.depth_m[pieces] > 0].sum())
    return [
        area,
        flux,
        flux / area,
        how.density / 2 * float(np.sum((u**2 + v**2) * np.abs(through))),
        abs(flux) / area * depth_m / viscosity,
    ]


def _across_the_strongest(atlas: Atlas, power: Floats, steps: Ints) -> Transect:
    """At right angles to the flow there, as far each way as there is unbroken water within the region."""
    element = int(np.argmax(np.where(atlas.inside, np.nan_to_num(power), 0)))
    sampled = atlas.run.steps(steps[:: -(-steps.size // 25)], np.array([element]), names=())
    x, y = principal_axis(np.concatenate([[s.depth_mean(s.u), s.depth_mean(s.v)] for s in sampled], axis=1))
    west, east, south, north = atlas.view
    centre, way = atlas.run.centres[:, element], np.array([-y, x]) / atlas.metres
    reach_m = float(np.hypot(*np.array([east - west, north - south]) * atlas.metres))
    line = atlas.transect("T1", np.array([centre - reach_m * way, centre + reach_m * way]))
    enters, leaves = (
        along[atlas.inside[line.elements]] - reach_m for along in (line.enters_m, line.leaves_m)
    )
    piece = np.cumsum(np.append(False, enters[1:] > leaves[:-1] + 1e-3 * (leaves - enters)[1:]))
    in_piece = piece == piece[np.argmin(np.abs(enters + leaves))]
    return atlas.transect(
        "T1", np.array([centre + enters[in_piece][0] * way, centre + leaves[in_piece][-1] * way])
    )


def _image(model: ModelRun, transect: Transect, section: Floats, top: float, label: str) -> Image:
    start_m, end_m = float(transect.enters_m[0]), float(transect.leaves_m[-1])
    along = np.linspace(start_m, end_m, 2 * COLUMNS + 1)[1::2]
    at = np.searchsorted(transect.enters_m, along, side="right") - 1
    bed_m = np.maximum(model.layout.bed_m[transect.elements][at], 1e-3)
    sigma = np.linspace(-bed_m.max(), 0, 2 * ROWS + 1)[1::2, None] / bed_m
    layer = (model.layout.levels[1:-1, None, transect.elements[at]] > sigma).sum(axis=0)
    values = np.where((sigma >= -1) & (along <= transect.leaves_m[at]), section[layer, at], np.nan)
    return Image(values, (start_m, end_m), (-float(bed_m.max()), 0), (0, top), label, palette="ordered")


STUDY = Study(
    "transects",
    "Transects",
    Parameters,
    run=run,
    scope="record",
    needs=("model",),
    family="Siting",
    on_flow=(),
    uses=(MODEL,),
    summary="Sections of flow and turbulence across the channel, and the fluxes through them.",
    method=(
        "Each transect is cut exactly by the mesh's triangles. The kinetic energy flux is ½ρ|u|² times "
        "the size of the flow through each face. Intensity is √TKE over the speed, production is the "
        "eddy viscosity times the squared vertical shear, Re = UD/ν with the section's mean speed and "
        f"depth, and the momentum ratio is that of the means of QU ({SOURCE})."
    ),
)
