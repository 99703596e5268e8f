"""The study of the flow over the bed: its logarithmic layer, its stresses, and the turbulence that it makes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon import beams
from analysis.epsilon.speed_laws import bin_centres
from analysis.epsilon.wall import TOLERANCE, WallFit, fit_between, fit_wall
from analysis.gaps import mean_of_known
from analysis.intervals import Estimate, group_count, jackknife
from tidalgui.formatting import noted
from tidalgui.parameters import parameter
from tidalgui.preparation.beams import mean_profiles
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies import dissipation
from tidalgui.studies.dissipation.heights import Height
from tidalgui.studies.dissipation.layers import WINDOW_S, Layers
from tidalgui.studies.dissipation.profiler import heights_of
from tidalgui.studies.dissipation.shown import SPEED_BIN
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

HEIGHT = Axis("Above the bed", "m")
STRONG, SLOWEST = 0.5, 0.05
"""Only the windows above this share of the fastest count: near slack water the layer is not in balance."""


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
    deployment = data.excerpt.deployment
    height_m, assumed = data.settings.of(SITE).heights(deployment.record, deployment.point.axes.up)
    velocity = mean_profiles(data.excerpt, WINDOW_S, data.checkpoint)[1]
    speed, overall = np.linalg.norm(velocity, axis=0), np.linalg.norm(mean_of_known(velocity, 1), axis=0)
    if not (np.nan_to_num(overall) > SLOWEST).any():
        raise Unsupported(
            f"The mean flow is masked, or never above {SLOWEST:g} m/s, so there is no boundary layer to fit."
        )
    strong = overall >= STRONG * np.nanmax(overall)
    # A cell that is in the water only near high tide would otherwise stand for other speeds than the rest.
    shares, usual = speed[:, strong] / overall[strong], float(overall[strong].mean())
    profile = mean_of_known(shares, 1, least_share=0.5) * usual
    fit = fit_wall(height_m, profile, bottom_m=parameters.bottom_m or 0.0, top_m=parameters.top_m)
    figures = {"wall": _wall_figure(height_m, profile, fit)}
    tables = {"speed_bins": _by_speed(height_m, speed, overall)}
    beamwise = _from_beams(data, height_m, fit, usual)
    if not fit.roughness_m < fit.bottom_m:
        reason = "The speed does not rise with height from the lowest cells, so the law of the wall does not hold here."
        if not beamwise.values:
            return Findings(figures=figures, tables=tables, refusal=reason)
        return replace(
            beamwise,
            flags=(reason, *assumed, *beamwise.flags),
            tables={**tables, **beamwise.tables},
            figures={**figures, **beamwise.figures},
        )
    groups = np.array_split(np.arange(strong.sum()), group_count(int(strong.sum()), 1, 12))
    others = [
        _values(
            fit_between(
                height_m,
                np.where(
                    np.isnan(profile),
                    np.nan,
                    np.nan_to_num(mean_of_known(np.delete(shares, own, 1), 1)) * usual,
                ),
                fit.bottom_m,
                fit.top_m,
            ),
            usual,
        )
        for own in (groups if len(groups) > 1 else ())
    ]
    friction, roughness, drag = (
        jackknife(value, np.array([own[i] for own in others]), positive=True)
        for i, value in enumerate(_values(fit, usual))
    )
    highest = float(height_m[np.isfinite(profile)].max())
    statements = []
    if fit.top_m == highest:
        statements.append("The logarithmic layer reaches the highest good cell, and may go further.")
    notes = {
        f"The profile departs from the law by {fit.misfit:.1%} even within the fitted cells, so u* and z₀ "
        "are rough.": fit.misfit > 2 * TOLERANCE,
        f"The lowest cell is {fit.bottom_m:.3g} m up, over a third of the way to the highest, so the "
        "layer may lie beneath it.": fit.bottom_m > highest / 3,
        "u* is uncertain by over a quarter, and P, which goes as its cube, by far more.": friction.high
        > 1.25 * friction.value,
        "z₀ is outside 0.01 mm to 1 m, where seabeds lie, so this is hardly a layer formed by the bed.": not 1e-5
        < fit.roughness_m
        < 1,
    }
    return Findings(
        values={
            "friction_velocity": Value.of("Friction velocity u*", friction, "m/s", headline=True),
            "roughness": Value.of("Roughness z₀", roughness, "m"),
            "layer_height": Value("Top of the logarithmic layer", fit.top_m, "m"),
            "drag_coefficient": Value.of("Drag coefficient", drag, headline=True),
            "depth_mean_speed": Value("Mean speed over the cells", usual, "m/s"),
            **beamwise.values,
        },
        flags=(*assumed, *noted(notes), *beamwise.flags),
        statements=(*statements, *beamwise.statements),
        tables={
            "profile": Table({"height_m": height_m, "speed": profile}, {"height_m": "m", "speed": "m/s"}),
            **tables,
            **beamwise.tables,
        },
        figures={**figures, **beamwise.figures},
    )


def _values(fit: WallFit, speed: float) -> tuple[float, float, float]:
    return fit.friction_velocity, fit.roughness_m, (fit.friction_velocity / speed) ** 2


def _wall_figure(height_m: Floats, profile: Floats, fit: WallFit) -> Figure:
    shown = np.isfinite(profile) & (height_m > 0)
    z = height_m[shown]
    curves = Curve(z, profile[shown], "points"), Curve(z, fit.speed(z), "model", "law of the wall")
    span = Span(fit.bottom_m / 1.02, fit.top_m * 1.02, "fitted", ("bottom_m", "top_m"))
    return Figure(
        "Mean speed by height",
        replace(HEIGHT, log=True),
        Axis("Speed", "m/s"),
        curves,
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


def _stresses(
    layers: Layers, heights: dict[int, Height], vertical_floor: Floats, windows: np.ndarray
) -> Floats:
    """⟨u′w′⟩, ⟨v′w′⟩, ⟨w′w′⟩ and TKE, by layer and window."""
    found = np.full((4, layers.distance_m.size, windows.size), np.nan)
    floor = np.array(
        [heights[i].shape.floor if i in heights else np.nan for i in range(layers.distance_m.size)]
    )
    for column, window in enumerate(windows):
        variance = layers.slanted.variance[window] - floor * layers.slanted.fs_hz / 2
        found[:, :, column] = list(vars(beams.stresses(layers.vectors[window, :-1], variance)).values())
        if layers.vertical is not None:
            fifth = layers.vertical.variance[window] - vertical_floor * layers.vertical.fs_hz / 2
            five = np.array(
                list(vars(beams.stresses(layers.vectors[window], np.concatenate((variance, fifth)))).values())
            )
            found[:, :, column] = np.where(np.isfinite(five), five, found[:, :, column])
    return found


def _from_beams(data: SegmentData, cell_height_m: Floats, fit: WallFit, usual: float) -> Findings:
    """What only single pings along the beams can give."""
    how = data.settings.of(dissipation.STUDY)
    try:
        layers, heights, settled = heights_of(data, how)
        slanted = (
            heights_of(data, replace(how, approach="four_beam"))[1]
            if settled.approach != "four_beam"
            else heights
        )
        vertical = heights_of(data, replace(how, approach="vertical_beam"))[1] if layers.vertical else {}
        strong = np.flatnonzero(layers.mean_speed >= STRONG * layers.mean_speed.max())
        each = range(layers.distance_m.size)
        by_window = _stresses(
            layers,
            slanted,
            np.array([vertical[i].shape.floor if i in vertical else np.nan for i in each]),
            strong,
        )
    except Unsupported as reason:
        return Findings(statements=(f"Stresses and ε/P are not given. {reason}",))
    z = np.interp(layers.distance_m, data.excerpt.deployment.record.geometry.ranges_m, cell_height_m)
    uw, vw, ww, tke = mean_of_known(by_window, 2, least_share=0.5)
    rates = np.full((len(each), layers.time_s.size), np.nan)
    for layer, own in heights.items():
        rates[layer, own.windows] = [rate.value for rate in own.rates]
    epsilon = mean_of_known(rates[:, strong], 1, least_share=0.7)
    # ε is a mean over speeds, so production is too.
    production = fit.production(np.where(z > 0, z, np.nan)) * np.mean(
        (layers.mean_speed[strong] / usual) ** 3
    )
    inside = (z >= fit.bottom_m) & (z <= fit.top_m)
    at = f"at {z[layers.chosen]:.3g} m"
    means = [_mean(row) for row in by_window[:, layers.chosen]]
    values = {
        "stress_uw": Value.of("Stress ⟨u′w′⟩, beams", means[0], "m²/s²"),
        "stress_vw": Value.of("Stress ⟨v′w′⟩, beams", means[1], "m²/s²"),
        **({"tke": Value.of("TKE, five beams", means[3], "m²/s²")} if means[3].value > 0 else {}),
        "production": Value("Production P", float(production[layers.chosen]), "W/kg"),
        "balance": Value("ε/P in the layer", float(mean_of_known((epsilon / production)[inside]))),
    }
    notes = {
        f"Waves reach the beams {at}, and bias the stresses there.": layers.chosen in slanted
        and slanted[layers.chosen].shape.waves_hz,
        f"The instrument leans {layers.tilt_deg:.0f}° to the flow. Without a vertical beam, the allowance for that in "
        "the stresses rests on the usual anisotropy.": layers.tilt_deg > 3 and layers.vertical is None,
        "Less the noise, the five beams give no positive TKE, so none is reported.": means[3].value <= 0,
    }
    columns = {
        "height_m": z,
        "stress_uw": uw,
        "stress_vw": vw,
        "variance_w": ww,
        "tke": tke,
        "epsilon": epsilon,
        "production": production,
    }
    units = dict(zip(columns, ("m", *["m²/s²"] * 4, "W/kg", "W/kg"), strict=True))
    figures = {
        "stress": Figure(
            "Reynolds stresses",
            Axis("−⟨u′w′⟩", "m²/s²"),
            HEIGHT,
            (Curve(-uw, z), Curve(-vw, z, "faint", "−⟨v′w′⟩")),
            page="Profile",
        ),
        "balance": Figure(
            "Dissipation over production",
            Axis("ε/P", log=True),
            HEIGHT,
            (Curve(epsilon / production, z, "points"),),
            page="Energy",
        ),
        "tke": Figure(
            "TKE from five beams",
            Axis("TKE", "m²/s²"),
            HEIGHT,
            (Curve(np.where(tke > 0, tke, np.nan), z),),
            page="Energy",
        ),
    }
    return Findings(
        values={name: value for name, value in values.items() if math.isfinite(value.value)},
        flags=tuple(noted(notes)),
        statements=(f"Stresses, TKE and production are given {at} above the bed.",),
        tables={"turbulence": Table(columns, units)},
        figures={name: figure for name, figure in figures.items() if np.isfinite(figure.curves[0].x).any()},
    )


def _mean(values: Floats) -> Estimate:
    if (values := values[np.isfinite(values)]).size == 0:
        return Estimate(math.nan)
    return jackknife(float(values.mean()), (values.sum() - values) / max(values.size - 1, 1))


STUDY = Study(
    "boundary_layer",
    "Boundary layer",
    Parameters,
    run=run,
    summary="The logarithmic layer over the bed, the Reynolds stresses, and how production compares with ε.",
    method=(
        "U = (u*/κ) ln(z/z₀) with κ = 0.4 is fitted to the mean profile of the windows above half the greatest speed, "
        "and P = u*³/κz (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic Technol.). The drag coefficient is "
        "(u*/U)², with U the mean over the good cells. Stresses come from the differences in variance between "
        "opposite beams, allowing for tilt, and TKE from five beams less their noise."
    ),
    needs=("profiler",),
    uses=(SITE, dissipation.STUDY),
    on_flow=(),
)
