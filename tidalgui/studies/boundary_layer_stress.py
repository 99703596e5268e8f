"""What only single pings along the beams give of a boundary layer: its stresses, its TKE and its energy budget."""

import math
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.epsilon import beams
from analysis.epsilon.beam_variance import slow_variance, wave_variance
from analysis.epsilon.wall import WallFit, local_shear
from analysis.gaps import mean_of_known
from analysis.intervals import MIN_GROUPS, Estimate, jackknife
from tidalgui.formatting import listed, share
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value
from tidalgui.studies import dissipation
from tidalgui.studies.dissipation.heights import Height
from tidalgui.studies.dissipation.layers import Beams, Layers
from tidalgui.studies.dissipation.profiler import heights_of
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION

HEIGHT = Axis("Above the bed", "m")
STRONG = 0.5
"""Only the windows above this share of the fastest count: near slack water the layer is not in balance."""
LEAST_TURBULENT = 0.1
"""The share of a beam's variance that must be turbulence, and not noise or waves, for a stress to be given."""
LONGEST_STEADY_S = 660.0
"""Between longer windows, the curve of the tide would pass for slow eddies."""
MOST_TILT_DEG = 5.0
"""Without a vertical beam. An error of a fifth in the usual anisotropy is then about a tenth of the stress."""


def from_beams(
    data: SegmentData, cell_height_m: Floats, profile: Floats, fit: WallFit | None, usual: float
) -> Findings:
    """`profile` is the mean speed of each cell when that over the cells is `usual`. Raises Unsupported."""
    how = data.settings.of(dissipation.STUDY)
    layers, heights, _ = heights_of(data, how)
    if layers.dead:
        raise Unsupported(
            f"Beam {listed([str(beam + 1) for beam in layers.dead])} failed, and three beams give no stress."
        )
    strong = np.flatnonzero(layers.mean_speed >= STRONG * layers.mean_speed.max())
    slanted = heights_of(data, replace(how, approach="four_beam"))[1]
    variances, turbulent = _variances(data, layers, layers.slanted, slanted, strong)
    fifth = None
    if layers.vertical is not None:
        vertical = heights_of(data, replace(how, approach="vertical_beam"))[1]
        fifth = _variances(data, layers, layers.vertical, vertical, strong)[0]
    by_window = _stresses(layers.vectors[strong], variances, fifth)
    z = np.interp(layers.distance_m, data.excerpt.deployment.record.geometry.ranges_m, cell_height_m)
    relative_speed = layers.mean_speed[strong] / usual
    reach_m = max(float(np.ptp(z[:2])), 2 * layers.cell_m)
    measured = -by_window[0] * np.outer(
        local_shear(cell_height_m, profile, z, reach_m=reach_m), relative_speed
    )
    # ε is a mean over speeds, so production is too.
    by_wall = fit.production(np.where(z > 0, z, np.nan)) * np.mean(relative_speed**3) if fit else z * np.nan
    uw, vw, ww, tke = mean_of_known(by_window, 2, least_share=0.5)
    columns = {
        "height_m": z,
        "stress_uw": uw,
        "stress_vw": vw,
        "variance_w": np.where(ww > 0, ww, np.nan),
        "tke": np.where(tke > 0, tke, np.nan),
        "epsilon": _mean_rates(layers, heights, strong),
        "production": by_wall,
        "production_measured": mean_of_known(measured, 1, least_share=0.5),
    }
    units = dict(zip(columns, ("m", *["m²/s²"] * 4, *["W/kg"] * 3), strict=True))
    at = f"at {z[layers.chosen]:.3g} m above the bed"
    values = _values(layers.chosen, by_window[:, layers.chosen], measured[layers.chosen], columns, fit)
    notes = []
    if "stress_uw" not in values:
        notes.append(f"No stress is given {at}: too little of what the beams see there is turbulence.")
    elif layers.waves_at(layers.chosen) is not None:
        notes.append(f"Waves are taken out of the stresses {at}.")
    if "stress_uw" in values and turbulent[layers.chosen] < 0.99:
        notes.append(
            f"Turbulence is {share(turbulent[layers.chosen])} of the variance along the beams there."
        )
    return Findings(
        values=values,
        cautions=tuple(_cautions(layers)) if "stress_uw" in values else (),
        notes=tuple(notes),
        statements=(f"Stresses, TKE and production are given {at}.",) if values else (),
        tables={"turbulence": Table(dict(columns), units)},
        figures=_figures(columns),
    )


def _variances(
    data: SegmentData, layers: Layers, along: Beams, heights: dict[int, Height], strong: Ints
) -> tuple[Floats, Floats]:
    """Of the turbulence, by strong window, beam and layer; and by layer, its share of what was measured."""
    found = np.full(along.variance.shape, np.nan)
    frequency, takes_noise = along.frequency_hz, data.settings.of(SEPARATION).noise
    restored = np.zeros_like(found)
    if along.mean is not None and np.median(layers.end_s - layers.start_s) <= LONGEST_STEADY_S:
        follows = np.append(False, np.abs(layers.start_s[1:] - layers.end_s[:-1]) < 5)
        restored = slow_variance(along.mean.astype(np.float64), follows)
    for layer, own in heights.items():
        floors = own.floors[:, None]
        variance = along.variance[own.windows, :, layer].astype(np.float64)
        if takes_noise:
            variance -= floors * own.nyquist_hz
        if own.shape.waves_hz is not None:
            excess = along.density[own.windows, :, layer] - floors[..., None]
            variance -= wave_variance(frequency, excess, own.forms[:, None], own.shape.waves_hz)
        if own.shape.waves_hz is None or strong.size >= MIN_GROUPS:
            found[own.windows, :, layer] = variance
        restored[own.windows, :, layer] += own.smoothed_away[:, None]
    turbulent = mean_of_known(mean_of_known(found[strong])) / mean_of_known(
        mean_of_known(along.variance[strong])
    )
    found[:, :, ~(turbulent > LEAST_TURBULENT)] = np.nan
    return (found + restored)[strong], turbulent


def _stresses(vectors: Floats, slanted: Floats, fifth: Floats | None) -> Floats:
    """⟨u′w′⟩, ⟨v′w′⟩, ⟨w′w′⟩ and TKE, by layer and window."""
    found = _rows(beams.stresses(vectors[:, :-1], slanted))
    if fifth is not None:
        five = _rows(beams.stresses(vectors, np.concatenate((slanted, fifth), axis=1)))
        found = np.where(np.isfinite(five), five, found)
    return found.transpose(0, 2, 1)


def _rows(found: beams.Stresses) -> Floats:
    return np.array([found.uw, found.vw, found.ww, found.tke])


def _mean_rates(layers: Layers, heights: dict[int, Height], strong: Ints) -> Floats:
    rates = np.full((layers.distance_m.size, layers.time_s.size), np.nan)
    for layer, own in heights.items():
        if math.isfinite(own.epsilon.value):
            rates[layer, own.windows] = [rate.value for rate in own.rates]
    return mean_of_known(rates[:, strong], 1, least_share=0.7)


def _mean(values: Floats) -> Estimate:
    known = values[np.isfinite(values)]
    if 2 * known.size <= values.size:
        return Estimate(math.nan)
    return jackknife(float(known.mean()), (known.sum() - known) / max(known.size - 1, 1))


def _values(
    layer: int, by_window: Floats, measured: Floats, columns: dict[str, Floats], fit: WallFit | None
) -> dict[str, Value]:
    uw, vw, _, tke = (_mean(row) for row in by_window)
    production = _mean(measured)
    values = {
        "stress_uw": Value.of("Stress ⟨u′w′⟩, beams", uw, "m²/s²", headline=fit is None),
        "stress_vw": Value.of("Stress ⟨v′w′⟩, beams", vw, "m²/s²"),
    }
    # No covariance can exceed the TKE.
    if tke.value > math.hypot(uw.value, vw.value):
        values["tke"] = Value.of("TKE, five beams", tke, "m²/s²")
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


def _cautions(layers: Layers) -> list[Caution]:
    if layers.tilt_deg <= MOST_TILT_DEG or layers.vertical is not None:
        return []
    text = (
        f"The instrument leans {layers.tilt_deg:.0f}° to the flow. Without a vertical beam, the allowance for that in "
        "the stresses rests on the usual anisotropy. Compare ebb with flood, which the lean biases in opposite ways."
    )
    return [Caution(text, ("stress_uw", "stress_vw", "production_measured", "balance_measured"))]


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
        "tke": Figure(
            "TKE from five beams", Axis("TKE", "m²/s²"), HEIGHT, (Curve(columns["tke"], z),), page="TKE"
        ),
    }
    return {
        name: own for name, own in figures.items() if any(np.isfinite(curve.x).any() for curve in own.curves)
    }
