"""The study that maps a model: its depths, its averages, and any one of its steps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tidalgui.formatting import counted, moment
from tidalgui.parameters import parameter
from tidalgui.project.model import Project
from tidalgui.project.model_run import ModelRun
from tidalgui.project.outcome import Figure, Findings, Slider, Value
from tidalgui.studies.regional.averages import (
    NO_TKE,
    Fields,
    averaged,
    convention,
    fields_at,
    run_of,
    steps_of,
)
from tidalgui.studies.regional.places import POINT_TOOL, REGION_TOOL, TRANSECT_TOOL, Atlas
from tidalgui.studies.regional.settings import MODEL, SOURCE
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

QUANTITIES = {"speed": ("Speed", "m/s"), "power": ("Power density", "W/m²"), "tke": ("TKE", "m²/s²")}


@dataclass(frozen=True)
class Parameters:
    step: int | None = parameter(
        None, "Step", "The time step shown, from 1. Automatic is the fastest.", low=1, high=1e8, advanced=True
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    model, how = run_of(data), data.settings.of(MODEL)
    atlas, steps, survey = Atlas(model, how), steps_of(model), data.excerpt.deployment.survey
    mean = averaged(data, model, steps)
    speeds = (
        np.interp(model.time_s, survey.start_s, np.abs(survey.streamwise))
        if survey.start_s.size
        else model.time_s
    )
    fastest = int(speeds.argmax())
    shown = min(parameters.step or fastest + 1, model.time_s.size) - 1
    # The fastest step sets the colours of all, so that they can be compared as the slider moves.
    figures = _like(_at_step(atlas, data.project, shown), _at_step(atlas, data.project, fastest))
    figures |= _maps(atlas, mean, "mean", "Mean")
    for phase in ("ebb", "flood"):
        if 0 < (phase_steps := steps_of(model, phase)).size < steps.size:
            figures |= _maps(atlas, averaged(data, model, phase_steps), phase, phase.capitalize())
    figures["depth"] = atlas.map("Bathymetry", model.layout.bed_m, "Depth (m)", "Depth")
    values = {
        "max_power_density": Value(
            "Greatest mean power density", float(np.nanmax(mean.power[atlas.inside])), "W/m²", headline=True
        ),
        "max_speed": Value("Greatest mean speed", float(np.nanmax(mean.speed[atlas.inside])), "m/s"),
        "steps": Value("Steps averaged", steps.size),
    }
    names = tuple(moment(data.project.start, time_s) for time_s in model.time_s.tolist())
    statements = [
        f"Means are over {steps.size:,} of {counted(model.time_s.size, 'step')}, those in the ticked segments."
    ]
    if "q2" in model.names:
        statements.append(convention(model, how))
    slider = Slider("step", "Time", shown + 1, 1, model.time_s.size, names=names)
    return Findings(
        values,
        cautions(model),
        figures=figures,
        statements=tuple(statements),
        sliders=(slider,) if model.time_s.size > 1 else (),
        tools=(TRANSECT_TOOL, POINT_TOOL, REGION_TOOL),
    )


def cautions(model: ModelRun) -> tuple[str, ...]:
    flags = []
    if "q2" not in model.names:
        flags.append(NO_TKE)
    if np.ptp(model.time_s[steps_of(model)]) < 14 * 86400:
        flags.append(
            "The steps averaged span less than a cycle of springs and neaps, so the means do not stand for the site."
        )
    return tuple(flags)


def _maps(atlas: Atlas, fields: Fields, key: str, page: str, title: str = "") -> dict[str, Figure]:
    return {
        f"{key}_{name}": atlas.map(f"{label}, {title or key}", values, f"{label} ({unit})", page)
        for name, (label, unit) in QUANTITIES.items()
        if np.isfinite(values := getattr(fields, name)).any()
    }


def _at_step(atlas: Atlas, project: Project, number: int) -> dict[str, Figure]:
    (step,) = atlas.run.steps(np.array([number]))
    fields = fields_at(step, project.plan.settings.of(MODEL))
    return _maps(atlas, fields, "step", "At a time", moment(project.start, float(atlas.run.time_s[number])))


def _like(figures: dict[str, Figure], models: Mapping[str, Figure]) -> dict[str, Figure]:
    return {
        key: replace(figure, mesh=replace(figure.mesh, limits=other.limits))
        for key, figure in figures.items()
        if figure.mesh and key in models and (other := models[key].mesh)
    }


def live(project: Project, findings: Findings, values: dict[str, float]) -> dict[str, Figure]:
    atlas = Atlas(ModelRun(project), project.plan.settings.of(MODEL))
    return _like(_at_step(atlas, project, round(values["step"]) - 1), findings.figures)


STUDY = Study(
    "map",
    "Map",
    Parameters,
    run=run,
    live=live,
    scope="record",
    needs=("model",),
    family="Siting",
    on_flow=(),
    uses=(MODEL,),
    summary="The model's depths, and its depth-averaged speed, power density and TKE.",
    method=f"Power density is ½ρ|u|³ of the depth-averaged velocity ({SOURCE}). Means are over the "
    "model's steps within the ticked segments. A dry element counts as still water.",
)
