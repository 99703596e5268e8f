"""The study that predicts the profiles of speed and turbulence from the measured current alone."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.axes.rotation import principal_axis
from analysis.cleaning.surface import METRES_PER_DBAR
from analysis.contract import Floats, Unsupported
from analysis.gaps import mean_of_known
from analysis.siting import water_column
from analysis.siting.skill import _MIN_PAIRS, scores
from tidalgui.formatting import listed
from tidalgui.parameters import parameter
from tidalgui.preparation.means import Means, means_of, profiles_of
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies import boundary_layer, dissipation
from tidalgui.studies.boundary_layer import HEIGHT, STRONG
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study
from tidalgui.studies.validation import score_table, score_values

WINDOW_S, LEAD_S = 300.0, 3 * 3600.0
USUAL_ROUGHNESS_M = 0.01
QUANTITIES = {
    "speed": Axis("Speed", "m/s"),
    "tke": Axis("TKE", "m²/s²"),
    "intensity": Axis("Intensity"),
    "epsilon": Axis("ε", "W/kg", log=True),
}
LIMITS = (
    "The column has no advection, no stratification and a fixed depth, so it misses turbulence "
    "that is carried from headlands and sills."
)


@dataclass(frozen=True)
class Parameters:
    depth_m: float | None = parameter(
        None,
        "Water depth",
        "Automatic is from the pressure, or else from the highest good cell.",
        unit="m",
        low=0.5,
        high=2000,
    )
    roughness_m: float | None = parameter(
        None,
        "Roughness z₀",
        "Automatic is from the law of the wall where that fits, or else 0.01 m.",
        unit="m",
        low=1e-6,
        high=2,
    )
    layers: int = parameter(60, "Layers", "They are thinnest at the bed.", low=10, high=400, advanced=True)


@dataclass(frozen=True)
class _Measured:
    """Speed along the flow by height and window; mean profiles as heights and values."""

    height_m: Floats
    speed: Floats
    profiles: dict[str, tuple[Floats, Floats]]
    roughness_m: float = math.nan
    flags: tuple[str, ...] = ()


def run(data: SegmentData, parameters: Parameters) -> Findings:
    # The hours before the segment leave the turbulence with which it starts.
    excerpt = replace(data.excerpt, start_s=data.excerpt.start_s - LEAD_S)
    means = means_of(excerpt, WINDOW_S, data.checkpoint)
    inside = means.time_s >= data.excerpt.start_s
    strong = inside & (means.speed >= max(STRONG * means.speed[inside].max(initial=0), 0.05))
    if not strong.any():
        raise Unsupported("The segment holds no five minutes of flow above 0.05 m/s to drive the column.")
    axis = principal_axis(np.nan_to_num(means.velocity[:2, strong]))
    if data.kind == "profiler":
        measured = _from_profiler(
            data, np.tensordot(axis, profiles_of(excerpt, means, data.checkpoint), 1), strong
        )
    else:
        measured = _from_point(data, means, axis @ np.nan_to_num(means.velocity[:2]), strong)
    z, flags = measured.height_m, list(measured.flags)
    depth_m = parameters.depth_m or _depth(data, means.level_m[inside], z, flags)
    roughness_m = parameters.roughness_m or (
        measured.roughness_m if 1e-5 < measured.roughness_m < 0.5 else USUAL_ROUGHNESS_M
    )
    if not parameters.roughness_m and roughness_m == USUAL_ROUGHNESS_M:
        flags.append(f"The roughness is assumed to be {USUAL_ROUGHNESS_M:g} m. Give it if you know it.")
    if z.max() > depth_m or roughness_m > depth_m / 10:
        raise Unsupported(
            f"A depth of {depth_m:.3g} m is less than the measured heights, or than ten times the "
            "roughness. Give the water depth."
        )
    current = mean_of_known(measured.speed, least_share=0.8)
    if not (driven := np.isfinite(current))[strong].any():
        raise Unsupported("Too much of the profile is masked to give the current that drives the column.")
    half_m = float(np.ptp(z)) / max(z.size - 1, 1) / 2
    column = water_column.simulate(
        means.time_s[driven],
        current[driven],
        depth_m=depth_m,
        roughness_m=roughness_m,
        over_m=None if np.isnan(z[0]) else (z.min() - half_m, z.max() + half_m),
        layers=parameters.layers,
        checkpoint=data.checkpoint,
    )
    is_strong = strong[driven]
    speed, tke, epsilon = (
        np.abs(x[:, is_strong]).mean(axis=1) for x in (column.velocity, column.tke, column.epsilon)
    )
    predicted = {"speed": speed, "tke": tke, "intensity": np.sqrt(tke) / speed, "epsilon": epsilon}
    values = {
        "friction_velocity": Value("u*, predicted", float(column.friction_velocity[is_strong].mean()), "m/s"),
        "depth": Value.aside("Depth", depth_m, "m"),
        "roughness": Value.aside("Roughness z₀", roughness_m, "m"),
    }
    figures, rows, shown = {}, {}, (column.height_m > 0.02 * depth_m) & (column.height_m < 0.97 * depth_m)
    for i, (name, axis_) in enumerate(QUANTITIES.items()):
        curves = [Curve(predicted[name][shown], column.height_m[shown])]
        if name in measured.profiles:
            heights, observed = measured.profiles[name]
            curves.append(Curve(observed, heights, "points"))
            if (
                skill := scores(np.interp(heights, column.height_m, predicted[name]), observed)
            ).pairs >= _MIN_PAIRS:
                rows[axis_.label, "heights"] = skill
                values |= score_values(name, axis_.label, axis_.unit or "", skill)
        figures[name] = Figure(
            f"{axis_.label}: line predicted",
            axis_,
            HEIGHT,
            tuple(curves),
            page=("Speed and TKE", "Intensity and ε")[i // 2],
        )
    if data.kind == "point" and np.isfinite(z[0]):
        at_height = np.array([np.interp(z[0], column.height_m, x) for x in column.tke.T])
        if (skill := scores(at_height[is_strong], means.tke[driven][is_strong])).pairs >= _MIN_PAIRS:
            rows["TKE", "times"] = skill
            values |= score_values("tke", "TKE", "m²/s²", skill)
    lacking = [axis_.label for name, axis_ in QUANTITIES.items() if name not in measured.profiles]
    statements = [
        LIMITS,
        "Its mean speed is set to the measured one, so only the shape of that profile is a prediction.",
    ]
    if lacking:
        statements.append(f"{listed(lacking)}: predicted only, since the record gives no measurement.")
    units = {"height_m": "m", **{name: axis_.unit or "" for name, axis_ in QUANTITIES.items()}}
    return Findings(
        values,
        tuple(flags),
        {
            "profiles": Table({"height_m": column.height_m, **predicted}, units),
            **({"scores": score_table(rows)} if rows else {}),
        },
        figures,
        statements=tuple(statements),
    )


def _from_profiler(data: SegmentData, along: Floats, strong: np.ndarray) -> _Measured:
    deployment = data.excerpt.deployment
    height_m, flags = data.settings.of(SITE).heights(deployment.record, deployment.point.axes.up)
    if (usable := (np.isfinite(along[:, strong]).mean(axis=1) > 0.9) & (height_m > 0)).sum() < 2:
        raise Unsupported("Fewer than two cells are good throughout the segment.")
    z, speed = height_m[usable], np.abs(mean_of_known(along[usable][:, strong], 1))
    profiles, roughness_m = {"speed": (z, speed)}, math.nan
    with suppress(Unsupported):
        layer = boundary_layer.run(data, data.settings.of(boundary_layer.STUDY))
        roughness_m = layer.values["roughness"].value if "roughness" in layer.values else math.nan
        if "turbulence" in layer.tables:
            heights, tke, epsilon = (
                np.asarray(layer.tables["turbulence"].columns[name])
                for name in ("height_m", "tke", "epsilon")
            )
            tke = np.where(tke > 0, tke, np.nan)
            beams = {
                "tke": tke,
                "intensity": np.sqrt(tke) / np.interp(heights, np.sort(z), speed[np.argsort(z)]),
                "epsilon": epsilon,
            }
            profiles |= {
                name: (heights, values) for name, values in beams.items() if np.isfinite(values).any()
            }
    return _Measured(z, along[usable], profiles, roughness_m, tuple(flags))


def _from_point(data: SegmentData, means: Means, along: Floats, strong: np.ndarray) -> _Measured:
    site = data.settings.of(SITE)
    if site._is_depth_mean(data.excerpt.deployment.record):
        return _Measured(np.full(1, np.nan), along[None], {})
    if (height_m := site.height_m) is None:
        flag = "The record is taken as the depth mean. If it is from one height, give “Above the bed” under Deployment."
        return _Measured(np.full(1, np.nan), along[None], {}, flags=(flag,))
    speed, tke = means.speed[strong].mean(), mean_of_known(means.tke[strong])
    measured = {"speed": speed, "tke": tke, "intensity": np.sqrt(tke) / speed}
    with suppress(Unsupported):
        if rate := dissipation.run(data, data.settings.of(dissipation.STUDY)).values.get("epsilon"):
            measured["epsilon"] = rate.value
    z = np.full(1, height_m)
    return _Measured(
        z,
        along[None],
        {name: (z, np.full(1, value)) for name, value in measured.items() if np.isfinite(value)},
    )


def _depth(data: SegmentData, pressure: Floats, height_m: Floats, flags: list[str]) -> float:
    if (
        above_m := float(mean_of_known(pressure)) * METRES_PER_DBAR
    ) > 0.5 and data.excerpt.deployment.point.has("pressure"):
        return above_m + (data.settings.of(SITE).height_m or 0.0)
    if data.kind != "profiler":
        raise Unsupported(
            "The record has no pressure, so the column needs the water depth. Give it in the settings."
        )
    flags.append(
        "The record has no pressure, so the depth is taken as a tenth more than the highest good cell."
    )
    return 1.1 * float(height_m.max())


STUDY = Study(
    "water_column",
    "Water column",
    Parameters,
    run=run,
    standard=False,
    family="Siting",
    on_flow=(),
    uses=(SITE, boundary_layer.STUDY, dissipation.STUDY),
    summary="Profiles predicted by a one-dimensional turbulence model, as lines, beside the measured points.",
    method=(
        "Mellor and Yamada's level 2.5 closure with Galperin's stability function, unstratified. The "
        "surface slope is set at each step so that the model's mean over the measured heights equals the "
        "measured current. Profiles are means over the windows above half the greatest speed, and "
        "intensity is √TKE/U for both. " + LIMITS
    ),
)
