"""Dissipation from a profiler's beams: the values at the chosen height, and ε over height and time."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.contract import Unsupported
from analysis.intervals import Estimate
from tidalgui.formatting import noted, number
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Value
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.heights import Height, at_height, by_structure
from tidalgui.studies.dissipation.layers import Layers, layers_of
from tidalgui.studies.dissipation.profiler_figures import height_figures, spectrum_figure, windows_behind
from tidalgui.studies.dissipation.profiler_tables import tables_of
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.statistics import DENSITY_UNIT

METHOD = (
    "Spectra along the beams are averaged over each layer, added, and fitted with C ε^(2/3) k^(−5/3) plus Doppler "
    "noise, with C from the beams' angles to the flow (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). Least squares includes the folds of aliasing. The noise is that of slack water, unless there is "
    "none or the spectrum contradicts it. Windows have χ² intervals, and the segment's ε is their mean. The "
    "structure function along the beams (Wiles et al. 2006) is a second opinion."
)
_APPROACHES: dict[Literal["four_beam", "two_beam", "tilt_corrected", "vertical_beam"], str] = {
    "four_beam": "all slanted beams",
    "two_beam": "two beams",
    "tilt_corrected": "two beams, tilt corrected",
    "vertical_beam": "vertical beam",
}


def heights_of(data: SegmentData, parameters: Parameters) -> tuple[Layers, dict[int, Height], Parameters]:
    """Every layer that has data, and the parameters with the approach settled."""

    def estimated() -> tuple[Layers, dict[int, Height], Parameters]:
        layers, settled = layers_of(data, parameters), parameters
        if parameters.approach == "automatic":
            trials = (replace(parameters, approach=a) for a in ("four_beam", "vertical_beam"))
            settled = next(
                (t for t in trials if math.isfinite(_alternative(layers, t).value)),
                replace(parameters, approach="four_beam"),
            )
        heights = {}
        for layer in range(layers.distance_m.size):
            data.checkpoint()
            if (height := at_height(layers, layer, settled)) is not None:
                heights[layer] = height
        return layers, heights, settled

    return data.shared(("heights", parameters), estimated)


def _alternative(layers: Layers, parameters: Parameters) -> Estimate:
    with suppress(Unsupported):
        if (height := at_height(layers, layers.chosen, parameters)) is not None:
            return height.epsilon
    return Estimate(math.nan)


def run(data: SegmentData, parameters: Parameters) -> Findings:
    layers, heights, parameters = heights_of(data, parameters)
    own, at = heights.get(layers.chosen), f"{layers.distance_m[layers.chosen]:.3g} m"
    structure = {layer: by_structure(layers, layer) for layer in heights}
    figures = height_figures(layers, heights, {layer: found[0] for layer, found in structure.items()})
    tables = tables_of(layers, heights, {layer: found[0] for layer, found in structure.items()})
    elsewhere = " Other heights do give ε: click one on the timeline." if figures else ""
    if own is None:
        return Findings(
            figures=figures, refusal=f"At {at} the beams are masked or incoherent throughout.{elsewhere}"
        )
    figures = {"spectrum": spectrum_figure(own, at), **figures}
    if math.isnan(own.epsilon.value):
        return Findings(
            figures=figures, tables=tables if elsewhere else {}, refusal=_reason(layers, own, at) + elsewhere
        )
    epsilon, good = (
        np.array([rate.value for rate in own.rates]),
        np.array([level.verdict == shown.GOOD for level in own.levels]),
    )
    minutes = (layers.time_s[own.windows] - layers.start_s[0]) / 60
    behind = replace(windows_behind(layers, {layers.chosen: own}), at=np.array([minutes, epsilon]))
    second, measured, fitted = structure[layers.chosen]
    figures = {
        "spectrum": figures.pop("spectrum"),
        "epsilon": shown.over_time(minutes, epsilon, good, behind, "Chosen height"),
        **figures,
    }
    if np.isfinite(measured).any():
        curves = (
            Curve(layers.separation_m, measured, "points"),
            Curve(layers.separation_m, fitted, "model", "r^⅔ plus noise"),
        )
        figures["structure"] = Figure(
            f"Structure function at {at}",
            Axis("Separation along the beam", "m"),
            Axis("D(r)", "m²/s²"),
            curves,
            page="Structure function",
        )
    others = {
        f"epsilon_{name}": (f"ε, {label}", _alternative(layers, replace(parameters, approach=name)))
        for name, label in _APPROACHES.items()
    }
    for method in ("least_squares", "integral"):
        others[f"epsilon_{method}"] = (
            f"ε, {method.replace('_', ' ')}",
            _alternative(layers, replace(parameters, method=method)),
        )
    others["epsilon_structure"] = "ε, structure function", second
    beams = _APPROACHES["four_beam" if parameters.approach == "automatic" else parameters.approach]
    source = (
        "as given"
        if parameters.noise_floor is not None
        else "from slack water"
        if own.shape.floor_is_given
        else "fitted to the spectrum"
    )
    return Findings(
        values={
            "epsilon": Value.of("Dissipation ε", own.epsilon, "W/kg", headline=True),
            "distance": Value.aside("At distance", float(layers.distance_m[layers.chosen]), "m"),
            **{
                name: replace(Value.of(label, e, "W/kg"), compared=False)
                for name, (label, e) in others.items()
                if layers.vertical or "vertical" not in name
            },
            "slope": Value.aside("Slope in the band", own.level.alpha - 5 / 3),
            "band_low": Value.aside("Band from", own.band_hz[0], "Hz"),
            "band_high": Value.aside("Band to", own.band_hz[1], "Hz"),
            "noise_floor": Value.aside("Noise floor of a beam", own.shape.floor, DENSITY_UNIT),
            "noise_sigma": Value.aside("Noise σ", math.sqrt(own.shape.floor * own.nyquist_hz), "m/s"),
            "folds": Value.aside("Aliasing folds", own.shape.folds),
            "tilt": Value.aside("Tilt to the flow", layers.tilt_deg, "°"),
            "windows": Value.aside("Windows used", int(np.isfinite(epsilon).sum())),
        },
        flags=_cautions(layers, own, parameters, second),
        statements=(f"ε at {at} is from {beams}, with the noise floor {source}.",),
        tables=tables,
        figures=figures,
    )


def _reason(layers: Layers, own: Height, at: str) -> str:
    sigma = math.sqrt(own.shape.floor * own.nyquist_hz)
    if own.spectrum.density.mean() < 1.3 * own.shape.floor or own.level.verdict == "below the noise":
        return (
            f"At {at} the turbulence is below the noise: the spectrum is little but the Doppler noise of "
            f"{number(sigma, 2)} m/s. Larger cells, or a faster rate, lower the noise floor."
        )
    if not own.swept.any():
        speed = float(np.nanmax(layers.speed[:, layers.chosen]))
        return f"At {at} the mean flow, at most {number(speed, 2)} m/s, is too weak to carry eddies past the beams."
    return (
        f"At {at} no part of the spectrum stands above the noise with a −5/3 slope. Waves or the motion of the "
        "instrument may hide it, or the turbulence may be below the noise. If you can see an inertial band, drag to it."
    )


def _cautions(layers: Layers, own: Height, parameters: Parameters, second: Estimate) -> tuple[str, ...]:
    total, used = len(own.rates), sum(math.isfinite(rate.value) for rate in own.rates)
    speed = float(layers.speed[own.windows[own.swept], layers.chosen].mean())
    low, high = own.band_hz
    waves, ratio = own.shape.waves_hz or (0, 0), second.value / own.epsilon.value
    notes = {
        f"The slope in the band is {number(own.level.alpha - 5 / 3)}, not −5/3, so ε is doubtful.": "slope"
        in own.level.verdict,
        f"The compensated spectrum varies by {own.level.scatter:.0%} within the band, so ε is doubtful.": "uneven"
        in own.level.verdict,
        f"Waves raise the spectrum from {number(waves[0], 2)} to {number(waves[1], 2)} Hz"
        + (
            ", which overlaps the band, so ε reads high."
            if waves[0] < high and waves[1] > low
            else "; the band avoids them."
        ): waves[0],
        "Most single windows are below the noise, so ε is from their mean spectrum.": own.from_mean_spectrum,
        f"{total - used} of {total} windows are too slow or too calm to give ε. The mean is over the others, and so "
        "reads high for the whole segment.": used < 0.85 * total and not own.from_mean_spectrum,
        "There are under five windows, so the interval may miss how much ε varies from minute to minute.": total
        < 5,
        f"The eddies in the band are little larger than the cells of {layers.cell_m:.2g} m, which smooth them, so ε "
        "may read low.": math.sqrt(low * high) * layers.cell_m / speed > 0.25
        and parameters.approach != "vertical_beam",
        f"The instrument leans {layers.tilt_deg:.0f}° to the flow, so its beams sample different "
        "heights.": layers.tilt_deg > 10,
        f"The structure function gives {number(ratio, 2)} times this ε, so one is in error.": abs(
            math.log(ratio)
        )
        > math.log(3),
        "The integral method takes aliasing for turbulence here, and reads high. Use least squares.": (
            parameters.method == "integral" and own.shape.folds and high > 0.3 * own.nyquist_hz
        ),
    }
    return tuple(noted(notes))
