"""Dissipation from a profiler's beams: the values at the chosen height, and ε over height and time."""

import math
from dataclasses import fields, replace
from typing import Literal

import numpy as np

from analysis.beams._dissipation import Height, Options, at_height, by_structure
from analysis.beams._layers import Layers
from analysis.contract import Floats, Unsupported
from analysis.epsilon.beam_fit import BELOW_NOISE, MOST_ALIASED
from analysis.epsilon.inertial_range import MOST_CELL_RADIANS
from analysis.epsilon.response import cell_response
from analysis.intervals import Estimate
from tidalgui.formatting import listed, number
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Remedy, Table, Value
from tidalgui.studies._heights import Heights
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation import remarks, shown
from tidalgui.studies.dissipation.beam_waves import layers_with_waves
from tidalgui.studies.dissipation.profiler_figures import (
    attitude_figures,
    height_figures,
    spectrum_figure,
    windows_behind,
)
from tidalgui.studies.dissipation.profiler_tables import tables_of, vertical_table
from tidalgui.studies.dissipation.settings import NAME, Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.statistics_figures import DENSITY_UNIT

METHOD = (
    "Spectra along the beams are averaged over each layer, added, and fitted with C ε^(2/3) k^(−5/3) plus Doppler "
    "noise, with C from the beams' angles to the flow (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). The fit allows for the size of the cells, for the roll-off towards the largest eddies and, with "
    "least squares, for aliasing. Its band keeps clear of waves, and ε allows for waves that carry the eddies "
    "(Lumley and Terray 1983). Windows have χ² intervals, and the segment's ε is their mean. The structure "
    "function along the beams (Wiles et al. 2006) is a second opinion."
)
MOST_TILT_DEG = 10.0
MOST_DISAGREEMENT = 3.0
_LITTLE_BUT_NOISE = 1.3
"""The mean spectrum over the noise floor."""
_APPROACHES: dict[Literal["four_beam", "two_beam", "tilt_corrected", "vertical_beam"], str] = {
    "four_beam": "all slanted beams",
    "two_beam": "two beams",
    "tilt_corrected": "two beams, tilt corrected",
    "vertical_beam": "vertical beam",
}


def heights_of(data: SegmentData, parameters: Parameters) -> tuple[Layers, dict[int, Height], Parameters]:
    """Every layer that has data, and the parameters with the approach settled."""
    layers = layers_with_waves(data, parameters)
    if parameters.approach == "automatic":
        parameters = replace(parameters, approach="four_beam")
        vertical = replace(parameters, approach="vertical_beam")
        if math.isnan(_at_chosen(data, parameters).value) and math.isfinite(_at_chosen(data, vertical).value):
            parameters = vertical
    heights = {}
    for layer in range(layers.distance_m.size):
        data.checkpoint()
        height = _height(data, layer, parameters)
        if height is not None:
            heights[layer] = height
    return layers, heights, parameters


@remembered
def _height(data: SegmentData, layer: int, parameters: Parameters) -> Height | None:
    layers = layers_with_waves(data, parameters)
    options = Options(**{field.name: getattr(parameters, field.name) for field in fields(Options)})
    return at_height(layers, layer, options)


def _at_chosen(data: SegmentData, parameters: Parameters) -> Estimate:
    try:
        height = _height(data, layers_with_waves(data, parameters).chosen, parameters)
    except Unsupported:
        return Estimate(math.nan)
    return height.epsilon if height else Estimate(math.nan)


def run(data: SegmentData, parameters: Parameters) -> Findings:
    layers, heights, parameters = heights_of(data, parameters)
    bed = Heights.of_segment(data)
    own, at = heights.get(layers.chosen), bed.words(layers.distance_m[layers.chosen])
    structure = {
        layer: by_structure(layers, layer, height.shape.response) for layer, height in heights.items()
    }
    rates = {layer: found[0] for layer, found in structure.items()}
    figures = height_figures(layers, heights, rates, bed)
    tables = {name: _with_height(table, bed) for name, table in tables_of(layers, heights, rates).items()}
    elsewhere = " Other heights do give ε: click one on the timeline." if figures else ""
    if own is None:
        return Findings(
            figures=figures, refusal=f"At {at} the beams are masked or incoherent throughout.{elsewhere}"
        )
    leading = {"spectrum": spectrum_figure(own, at)}
    if math.isnan(own.epsilon.value):
        return Findings(
            figures=leading | figures,
            tables=tables if elsewhere else {},
            refusal=_reason(layers, own, at) + elsewhere,
        )
    second, measured, fitted = structure[layers.chosen]
    leading["epsilon"] = _over_time(layers, own, bed)
    if np.isfinite(measured).any():
        figures["structure"] = _structure_figure(layers.separation_m, measured, fitted, at)
    if layers.vertical is not None:
        slanted = heights_of(data, replace(parameters, approach="four_beam"))[1]
        vertical = heights_of(data, replace(parameters, approach="vertical_beam"))[1]
        tables["vertical_beam"] = _with_height(vertical_table(layers, slanted, vertical), bed)
    beams = _APPROACHES["four_beam" if parameters.approach == "automatic" else parameters.approach]
    return Findings(
        values=_values(data, layers, own, parameters, second),
        cautions=tuple(_cautions(layers, own, parameters, second)),
        notes=tuple(_notes(layers, own, parameters)),
        statements=(f"ε at {at} is from {beams}, with the noise floor {_source(own, parameters)}.",),
        tables=tables,
        figures=leading | figures | attitude_figures(data.excerpt, layers),
    )


def _with_height(table: Table, bed: Heights) -> Table:
    height_m = bed.above_bed(np.asarray(table.columns["distance_m"]))
    return replace(
        table, columns={**table.columns, "height_m": height_m}, units=table.units | {"height_m": "m"}
    )


def _source(own: Height, parameters: Parameters) -> str:
    if parameters.noise_floor is not None:
        return "as given"
    if not own.shape.floor_is_given:
        return "fitted to the spectrum"
    return "from slack water" if parameters.method == "integral" else "fitted, and in accord with slack water"


def _values(
    data: SegmentData, layers: Layers, own: Height, parameters: Parameters, second: Estimate
) -> dict[str, Value]:
    others = {
        name: (label, _at_chosen(data, replace(parameters, approach=name)))
        for name, label in _APPROACHES.items()
        if layers.vertical or name != "vertical_beam"
    } | {
        "least_squares": ("least squares", _at_chosen(data, replace(parameters, method="least_squares"))),
        "integral": ("integral method", _at_chosen(data, replace(parameters, method="integral"))),
        "structure": ("structure function", second),
    }
    floor, height_m = (
        float(own.floors[own.swept].mean()),
        Heights.of_segment(data).above_bed(layers.distance_m),
    )
    return {
        "epsilon": Value.of("Dissipation ε", own.epsilon, "W/kg", headline=True),
        "height": Value.aside("Above the bed", float(height_m[layers.chosen]), "m"),
        "distance": Value.aside("From the instrument", float(layers.distance_m[layers.chosen]), "m"),
        **{
            f"epsilon_{name}": replace(Value.of(f"ε, {label}", estimate, "W/kg"), compared=False)
            for name, (label, estimate) in others.items()
        },
        "slope": Value.aside("Slope in the band", own.level.alpha - 5 / 3),
        "band_low": Value.aside("Band from", own.band_hz[0], "Hz"),
        "band_high": Value.aside("Band to", own.band_hz[1], "Hz"),
        "noise_floor": Value.aside("Noise floor of a beam", floor, DENSITY_UNIT),
        "noise_sigma": Value.aside("Noise σ", math.sqrt(floor * own.nyquist_hz), "m/s"),
        "folds": Value.aside("Aliased bands allowed for in the fit", own.shape.folds),
        "tilt": Value.aside("Tilt to the flow", layers.tilt_deg, "°"),
        "windows": Value.aside("Windows used", sum(math.isfinite(rate.value) for rate in own.rates)),
    }


def _over_time(layers: Layers, own: Height, bed: Heights) -> Figure:
    epsilon = np.array([rate.value for rate in own.rates])
    good = np.array([level.verdict == shown.GOOD for level in own.levels])
    minutes = (layers.time_s[own.windows] - layers.start_s[0]) / 60
    behind = replace(windows_behind(layers, {layers.chosen: own}, bed), at=np.array([minutes, epsilon]))
    return shown.over_time(minutes, epsilon, good, behind, "Chosen height")


def _structure_figure(separation_m: Floats, measured: Floats, fitted: Floats, at: str) -> Figure:
    return Figure(
        f"Structure function at {at}",
        Axis("Separation along the beam", "m"),
        Axis("Mean square difference", "m²/s²"),
        (Curve(separation_m, measured, "points"), Curve(separation_m, fitted, "model", "r^⅔ plus noise")),
        page="Structure function",
    )


def _reason(layers: Layers, own: Height, at: str) -> str:
    sigma, waves = math.sqrt(own.shape.floor * own.nyquist_hz), layers.waves_at(layers.chosen)
    if waves is not None:
        return f"At {at} {remarks.hidden_by(waves)}. Waves are weaker further from the surface."
    if own.spectrum.density.mean() < _LITTLE_BUT_NOISE * own.shape.floor or own.level.verdict == BELOW_NOISE:
        return (
            f"At {at} the turbulence is below the noise: the spectrum is little but the Doppler noise of "
            f"{number(sigma, 2)} m/s. Larger cells, or a faster rate, lower the noise floor."
        )
    if not own.swept.any():
        speed = float(np.nanmax(layers.speed[:, layers.chosen]))
        return f"At {at} the mean flow, at most {number(speed, 2)} m/s, is too weak to carry eddies past the beams."
    return (
        f"At {at} no part of the spectrum stands above the noise with a −5/3 slope. The motion of the instrument may "
        "hide it, or the cells may be too large. If you can see an inertial band, drag to it."
    )


def _cell_radians(layers: Layers, own: Height, parameters: Parameters) -> Floats:
    """At the two ends of the band."""
    beams = layers.vertical if parameters.approach == "vertical_beam" and layers.vertical else layers.slanted
    speed = layers.passing_speed
    return (
        2 * np.pi * np.array(own.band_hz) * beams.cell_m / speed[own.windows[own.swept], layers.chosen].max()
    )


def _cautions(layers: Layers, own: Height, parameters: Parameters, second: Estimate) -> list[Caution]:
    cautions = remarks.band_in_waves(own.band_hz, layers.waves_at(layers.chosen))
    if "slope" in own.level.verdict:
        finding = f"The slope in the band is {number(own.level.alpha - 5 / 3)}, not −5/3"
        cautions.append(remarks.misfit(finding, parameters))
    elif "uneven" in own.level.verdict:
        finding = f"The spectrum strays from the fit by {own.level.scatter:.0%} within the band"
        cautions.append(remarks.misfit(finding, parameters))
    cautions += remarks.mostly_slack(int(np.count_nonzero(~own.swept)), own.swept.size)
    cautions += remarks.too_few(own.swept.size, float((layers.end_s - layers.start_s)[own.windows].sum()))
    radians = _cell_radians(layers, own, parameters)
    if not parameters.cell_correction and cell_response(radians, cosine=0.0).mean() < 0.9:
        text = f"The cells of {layers.cell_m:.2g} m smooth the eddies in the band, so ε reads low. Allow for that."
        cautions.append(Caution(text, remarks.RATES, Remedy("Allow for it", NAME, "cell_correction", True)))
    elif parameters.band_high_hz and radians[1] > 1.1 * MOST_CELL_RADIANS:
        text = "The band reaches eddies under two cells long, which the cells hardly see. End it at a lower frequency."
        cautions.append(
            Caution(text, remarks.RATES, Remedy("Find its upper end", NAME, "band_high_hz", None))
        )
    if layers.tilt_deg > MOST_TILT_DEG:
        text = (
            f"The instrument leans {layers.tilt_deg:.0f}° to the flow, so its beams sample different heights. Read ε "
            "as a mean over them, and level the frame at the next deployment."
        )
        cautions.append(Caution(text, ("distance", "tilt")))
    ratio = second.value / own.epsilon.value
    if abs(math.log(ratio)) > math.log(MOST_DISAGREEMENT):
        text = (
            f"The structure function gives {number(ratio, 2)} times this ε, so one is in error. Look at both fits, "
            "and keep the longest separation below the height above the bed."
        )
        remedy = Remedy("Halve the separation", NAME, "separation_m", max(parameters.separation_m / 2, 0.05))
        cautions.append(Caution(text, ("epsilon", "epsilon_structure"), remedy))
    if parameters.method == "integral" and _aliased_share(own) > 2 * MOST_ALIASED:
        text = "The integral method takes aliasing for turbulence here, and reads high. Use least squares."
        cautions.append(
            Caution(text, remarks.RATES, Remedy("Use least squares", NAME, "method", "least_squares"))
        )
    return cautions


def _aliased_share(own: Height) -> float:
    frequency, response, speed = own.spectrum.frequency_hz, own.shape.response, np.array([own.speed])
    folded, plain = response.forms(frequency, speed), replace(response, folds=0).forms(frequency, speed)
    return float((folded / plain)[0, own.shape.band].mean() - 1)


def _notes(layers: Layers, own: Height, parameters: Parameters) -> list[str]:
    calm = sum(level.verdict == BELOW_NOISE for level in own.levels)
    notes = remarks.wave_notes(layers.waves_at(layers.chosen))
    notes += remarks.window_notes(slack=int(np.count_nonzero(~own.swept)), calm=calm, total=own.swept.size)
    kept = own.shape.response.kept(own.spectrum.frequency_hz, own.speed)
    lost = 1 - float(np.average(kept, weights=own.shape.weights * own.shape.form))
    if lost > 0.01:
        notes.append(f"The cells smooth away {lost:.0%} of the spectrum in the band, which ε allows for.")
    if layers.dead and parameters.approach != "vertical_beam":
        notes.append(
            f"Beam {listed([str(beam + 1) for beam in layers.dead])} gives no velocity, so ε is from the others."
        )
    return notes
