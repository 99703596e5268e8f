"""What only single pings along the beams give of a boundary layer: its stresses, its TKE and its energy budget."""

import math

import numpy as np

from analysis._released import keep_released_names
from analysis.beams._covariance import UW, VW
from analysis.beams._turbulence import ColumnTurbulence, mean_with_interval
from analysis.contract import Floats, Mask, Unsupported
from analysis.epsilon.wall import WallFit
from analysis.gaps import mean_of_known
from analysis.intervals import Estimate
from tidalgui.formatting import listed
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies._heights import HEIGHT as HEIGHT
from tidalgui.studies._statistics_beams import assumption_of
from tidalgui.studies.segment_data import SegmentData

STRONG = 0.5
"""Only the windows above this share of the fastest count: near slack water the layer is not in balance."""


def from_beams(
    data: SegmentData, cell_height_m: Floats, profile: Floats, fit: WallFit | None, usual: float
) -> Findings:
    """`profile` is the mean speed of each cell when that over the cells is `usual`. Raises Unsupported."""
    found = beam_turbulence(data)
    layers = found.layers
    if not found.has_stress:
        failed = f"Beam {listed([str(beam + 1) for beam in layers.dead])} failed" if layers.dead else ""
        raise Unsupported(f"{failed or 'The profiler has no fourth beam'}, and three beams give no stress.")
    strong = layers.mean_speed >= STRONG * layers.mean_speed.max()
    z = np.interp(layers.distance_m, data.excerpt.deployment.record.geometry.ranges_m, cell_height_m)
    own, production = found.profile(strong, height_m=z), found.production(z)
    # ε is a mean over speeds, so production is too.
    cubed = np.mean((layers.mean_speed[strong] / usual) ** 3)
    columns = {
        "height_m": z,
        "stress_uw": own.stress_uw,
        "stress_vw": own.stress_vw,
        "variance_w": own.sigma[2] ** 2,
        "tke": own.tke,
        "epsilon": own.epsilon,
        "production": fit.production(np.where(z > 0, z, np.nan)) * cubed if fit else z * np.nan,
        "production_measured": own.production,
    }
    units = dict(zip(columns, ("m", *["m²/s²"] * 4, *["W/kg"] * 3), strict=True))
    at = f"at {z[layers.chosen]:.3g} m above the bed"
    values = _values(found, strong, production, columns, fit)
    notes = []
    if "stress_uw" not in values:
        notes.append(f"No stress is given {at}: too little of what the beams see there is turbulence.")
    elif layers.waves_at(layers.chosen) is not None:
        notes.append(f"Waves are taken out of the stresses {at}.")
    if "tke" in values and (assumption := assumption_of(data, found)):
        notes.append(assumption)
    return Findings(
        values=values,
        notes=tuple(notes),
        statements=(f"Stresses, TKE and production are given {at}.",) if values else (),
        tables={"turbulence": Table(dict(columns), units)},
        figures=_figures(columns),
    )


def _values(
    found: ColumnTurbulence, strong: Mask, by_window: Floats, columns: dict[str, Floats], fit: WallFit | None
) -> dict[str, Value]:
    layer, values, production = found.layers.chosen, {}, Estimate(math.nan)
    if math.isfinite(columns["stress_uw"][layer]):
        uw, vw, tke = (found.estimate(layer, strong, of=row) for row in (UW, VW, None))
        values = {
            "stress_uw": Value.of("Stress ⟨u′w′⟩, beams", uw, "m²/s²", headline=fit is None),
            "stress_vw": Value.of("Stress ⟨v′w′⟩, beams", vw, "m²/s²"),
            "tke": Value.of("TKE, beams", tke, "m²/s²"),
        }
    if math.isfinite(columns["production_measured"][layer]):
        used = strong & np.isfinite(by_window[:, layer])
        production = mean_with_interval(by_window[used, layer], found.layers.duration_s[used])
    values["production"] = Value("Production, law of the wall", float(columns["production"][layer]), "W/kg")
    values["production_measured"] = Value.of("Production, stress × shear", production, "W/kg")
    if fit is not None:
        inside = (columns["height_m"] >= fit.bottom_m) & (columns["height_m"] <= fit.top_m)
        balance = float(mean_of_known((columns["epsilon"] / columns["production"])[inside]))
        values["balance"] = Value("ε over production, wall", balance)
    if production.low > 0:
        values["balance_measured"] = Value(
            "ε over production, measured", float(columns["epsilon"][layer]) / production.value
        )
    return {name: value for name, value in values.items() if math.isfinite(value.value)}


def _figures(columns: dict[str, Floats]) -> dict[str, Figure]:
    z, epsilon = columns["height_m"], columns["epsilon"]
    measured = np.where(columns["production_measured"] > 0, columns["production_measured"], np.nan)
    stresses = (
        Curve(-columns["stress_uw"], z, label="−⟨u′w′⟩"),
        Curve(-columns["stress_vw"], z, "faint", "−⟨v′w′⟩"),
    )
    budget = (
        Curve(epsilon, z, "points", "ε"),
        Curve(measured, z, "faint", "production, stress × shear"),
        Curve(columns["production"], z, "model", "production, law of the wall"),
    )
    balances = (
        Curve(epsilon / columns["production"], z, "points", "from the law of the wall"),
        Curve(epsilon / measured, z, "faint", "from stress × shear"),
    )
    figures = {
        "stress": Figure("Reynolds stresses", Axis("Stress", "m²/s²"), HEIGHT, stresses, page="Profile"),
        "budget": Figure(
            "Dissipation and production",
            Axis("ε and production", "W/kg", log=True),
            HEIGHT,
            budget,
            page="Energy",
        ),
        "balance": Figure(
            "Dissipation over production",
            Axis("ε over production", log=True),
            HEIGHT,
            balances,
            page="Energy",
        ),
        "tke": Figure("TKE", Axis("TKE", "m²/s²"), HEIGHT, (Curve(columns["tke"], z),), page="TKE"),
    }
    return {
        name: own for name, own in figures.items() if any(np.isfinite(curve.x).any() for curve in own.curves)
    }


keep_released_names(__name__)
