"""The study of the flow over the bed: its logarithmic layer, its stresses, and the turbulence that it makes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.beams._wall import MAX_UNCERTAINTY, WallLayer, mean_profile, wall_layer
from analysis.contract import Floats, Mask, Unsupported
from analysis.epsilon.speed_laws import bin_centres
from analysis.epsilon.wall import TOLERANCE, WallFit
from analysis.gaps import mean_of_known, runs
from analysis.intervals import MIN_GROUPS, Estimate
from tidalgui.formatting import counted
from tidalgui.parameters import parameter
from tidalgui.preparation.beams import mean_profiles
from tidalgui.project.model import SITE
from tidalgui.project.outcome import (
    Axis,
    Caution,
    Curve,
    Figure,
    Findings,
    Remedy,
    Span,
    Table,
    Value,
    merged,
)
from tidalgui.studies import dissipation
from tidalgui.studies.boundary_layer_stress import HEIGHT, STRONG, from_beams
from tidalgui.studies.dissipation.layers import WINDOW_S
from tidalgui.studies.dissipation.shown import SPEED_BIN
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

NAME = "boundary_layer"
SLOWEST = 0.05
SHORTEST_WINDOW_S = 30.0
FEWEST_WINDOWS = 3
MOST_UNCERTAIN = MAX_UNCERTAINTY
USUAL_LEAST_ROUGHNESS_M = 1e-5
_OF_THE_WALL = ("friction_velocity", "roughness", "layer_height", "drag_coefficient", "production", "balance")
_ALWAYS_NAMED = {
    "friction_velocity": ("Friction velocity u*", "m/s"),
    "roughness": ("Roughness z₀", "m"),
    "layer_height": ("Top of the logarithmic layer", "m"),
    "drag_coefficient": ("Drag coefficient", ""),
    "production": ("Production, law of the wall", "W/kg"),
    "balance": ("ε over production, wall", ""),
}
"""Without a number where the layer is not logarithmic, or the beams give no ε, so that a script still finds them."""


@dataclass(frozen=True)
class Parameters:
    bottom_m: float | None = parameter(
        None, "Fit from", "The lowest height fitted. Drag it on the profile.", unit="m", low=0, high=12000
    )
    top_m: float | None = parameter(
        None,
        "Fit to",
        "Automatic is as high as the law holds to 1% of the speed. Drag it on the profile.",
        unit="m",
        low=0,
        high=12000,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    excerpt, record = data.excerpt, data.excerpt.deployment.record
    if record.geometry.horizontal:
        raise Unsupported("The profiler looks sideways, so its cells are all at one height above the bed.")
    if "vessel" in record.traits:
        raise Unsupported("The profiler is on a moving boat, so its cells keep no one height above the bed.")
    height_m, assumed = data.settings.of(SITE).heights(record, excerpt.deployment.point.axes.up)
    window_s = float(
        np.clip((excerpt.end_s - excerpt.start_s) / (MIN_GROUPS + 1), SHORTEST_WINDOW_S, WINDOW_S)
    )
    time_s, velocity = mean_profiles(excerpt, window_s, data.checkpoint)
    speed, overall = np.linalg.norm(velocity, axis=0), np.linalg.norm(mean_of_known(velocity, 1), axis=0)
    if not (np.nan_to_num(overall) > SLOWEST).any():
        raise Unsupported(
            f"The mean flow is masked, or never above {SLOWEST:g} m/s, so there is no boundary layer to fit."
        )
    strong = overall >= STRONG * np.nanmax(overall)
    if strong.sum() < FEWEST_WINDOWS:
        raise Unsupported(
            f"The segment holds only {counted(int(strong.sum()), 'mean profile')} of running water, and a boundary "
            f"layer needs at least {FEWEST_WINDOWS}, each over {SHORTEST_WINDOW_S:g} s or more. Choose a longer one."
        )
    profile, usual = mean_profile(speed[:, strong], overall[strong]), float(overall[strong].mean())
    try:
        layer = wall_layer(
            height_m,
            speed[:, strong],
            overall[strong],
            bottom_m=parameters.bottom_m or 0.0,
            top_m=parameters.top_m,
        )
    except Unsupported as reason:
        wall, fit = Findings(refusal=str(reason)), None
    else:
        wall, fit = _wall(layer, height_m, profile, parameters), None if layer.fault else layer.fit
    by_speed = Findings(tables={"speed_bins": _by_speed(height_m, speed, overall)}, notes=tuple(assumed))
    try:
        beamwise = from_beams(data, height_m, profile, fit, usual)
    except Unsupported as reason:
        beamwise = Findings(statements=(f"No stresses are given. {reason}",))
    if wall.refusal is not None:
        stress = beamwise.values.get("stress_uw")
        if stress is None or not (stress.high < 0 or stress.low > 0):
            return replace(wall, tables=by_speed.tables)
        wall = Findings(figures=wall.figures, statements=(wall.refusal,))
    always = Findings(
        {name: Value(label, math.nan, unit) for name, (label, unit) in _ALWAYS_NAMED.items()}
        | {"depth_mean_speed": Value("Mean speed over the cells", usual, "m/s")},
        tables={
            "profile": Table({"height_m": height_m, "speed": profile}, {"height_m": "m", "speed": "m/s"})
        },
    )
    return replace(merged([always, wall, by_speed, beamwise]), used_s=_used_s(time_s, strong, window_s))


def _wall(layer: WallLayer, height_m: Floats, speed: Floats, parameters: Parameters) -> Findings:
    fit, friction = layer.fit, layer.friction_velocity
    figures = {"wall": _wall_figure(height_m, speed, fit, holds=not layer.fault)}
    if layer.fault:
        advice = "If the lowest cells lie in the frame's wake, drag the fitted range above them."
        return Findings(
            figures=figures, refusal=f"{layer.fault}, so the law of the wall gives no u* or z₀. {advice}"
        )
    highest = float(height_m[np.isfinite(speed)].max())
    statements = []
    if fit.top_m == highest:
        statements.append("The logarithmic layer reaches the highest good cell, and may go further.")
    return Findings(
        values={
            "friction_velocity": Value.of("Friction velocity u*", friction, "m/s", headline=True),
            "roughness": Value.of("Roughness z₀", layer.roughness_m, "m"),
            "layer_height": Value("Top of the logarithmic layer", fit.top_m, "m"),
            "drag_coefficient": Value.of("Drag coefficient", layer.drag_coefficient, headline=True),
        },
        cautions=tuple(_cautions(fit, friction, highest, parameters)),
        statements=tuple(statements),
        figures=figures,
    )


def _cautions(fit: WallFit, friction: Estimate, highest_m: float, parameters: Parameters) -> list[Caution]:
    cautions = []
    if fit.misfit > 2 * TOLERANCE:
        text = (
            f"The profile departs from the law by {fit.misfit:.1%} even within the fitted cells, so u* and z₀ are "
            "rough. Drag the fitted range to where the points lie on a line."
        )
        remedy = None if parameters.top_m is None else Remedy("Find the layer's top", NAME, "top_m", None)
        cautions.append(Caution(text, _OF_THE_WALL, remedy))
    if fit.bottom_m > highest_m / 3:
        text = (
            f"The lowest cell fitted is {fit.bottom_m:.3g} m up, over a third of the way to the highest, so the layer "
            "may lie beneath it. Fit lower cells if there are any."
        )
        remedy = Remedy("Fit from the lowest cell", NAME, "bottom_m", None) if parameters.bottom_m else None
        cautions.append(Caution(text, _OF_THE_WALL, remedy))
    if friction.high > 1.25 * friction.value:
        text = "u* is uncertain by over a quarter, and production by far more. Choose a longer segment."
        cautions.append(Caution(text, _OF_THE_WALL))
    if fit.roughness_m < USUAL_LEAST_ROUGHNESS_M:
        text = "z₀ is under 0.01 mm, smoother than seabeds are. Check “Above the bed” under Deployment."
        cautions.append(Caution(text, _OF_THE_WALL))
    return cautions


def _used_s(time_s: Floats, strong: Mask, window_s: float) -> tuple[tuple[float, float], ...]:
    if strong.all():
        return ()
    return tuple(
        (float(time_s[first]) - window_s / 2, float(time_s[stop - 1]) + window_s / 2)
        for first, stop in runs(strong)
    )


def _wall_figure(height_m: Floats, profile: Floats, fit: WallFit, *, holds: bool) -> Figure:
    shown = np.isfinite(profile) & (height_m > 0)
    z = height_m[shown]
    curves = [Curve(z, profile[shown], "points")]
    if holds:
        curves.append(Curve(z, fit.speed(z), "model", "law of the wall"))
    span = Span(fit.bottom_m / 1.02, fit.top_m * 1.02, "fitted", ("bottom_m", "top_m"))
    return Figure(
        "Mean speed by height",
        replace(HEIGHT, log=True),
        Axis("Speed", "m/s"),
        tuple(curves),
        (span,),
        page="Profile",
    )


def _by_speed(height_m: Floats, speed: Floats, overall: Floats) -> Table:
    centres, rows = bin_centres(overall, SPEED_BIN), []
    for centre in np.unique(centres[np.isfinite(centres)]):
        own = speed[:, centres == centre]
        rows.append(
            [np.full(height_m.size, centre), height_m, np.isfinite(own).sum(axis=1), mean_of_known(own, 1)]
        )
    units = {"speed_bin": "m/s", "height_m": "m", "windows": "", "speed": "m/s"}
    return Table(dict(zip(units, np.concatenate(rows, axis=1), strict=True)), units)


STUDY = Study(
    NAME,
    "Boundary layer",
    Parameters,
    run=run,
    summary="The logarithmic layer over the bed, the Reynolds stresses, and how production compares with ε.",
    method=(
        "U = (u*/κ) ln(z/z₀) with κ = 0.4 is fitted to the mean profile of the windows above half the greatest speed, "
        "and P = u*³/κz (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic Technol.). The drag coefficient is "
        "(u*/U)², with U the mean over the good cells. Stresses come from the differences in variance between "
        "opposite beams, and TKE from all the beams, as in Statistics but over those windows. Production is "
        "also given as the measured stress times the measured shear."
    ),
    needs=("profiler",),
    uses=(SITE, *dissipation.STUDY.uses, dissipation.STUDY),
    on_flow=(),
)
