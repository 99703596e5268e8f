"""Dissipation from a profiler's beams: the values at the chosen height, and ε over height and time."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.contract import Unsupported
from analysis.intervals import Estimate
from analysis.spectra import log_binned
from tidalgui.formatting import noted, number
from tidalgui.project.outcome import Axis, Behind, Curve, Figure, Findings, Image, Span, Table, Value
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.heights import Height, at_height, by_structure
from tidalgui.studies.dissipation.layers import Layers, layers_of
from tidalgui.studies.dissipation.settings import BAND, Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.statistics import DENSITY, DENSITY_UNIT, FREQUENCY

METHOD = (
    "Spectra along the beams are averaged over each layer, added, and fitted with C ε^(2/3) k^(−5/3) plus Doppler "
    "noise, with C from the beams' angles to the flow (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). Least squares includes the folds of aliasing. The noise is that of slack water, unless there is "
    "none or the spectrum contradicts it. Windows have χ² intervals, and the segment's ε is their mean. The "
    "structure function along the beams (Wiles et al. 2006) is a second opinion."
)
DISTANCE = Axis("Distance", "m")
_APPROACHES: dict[Literal["four_beam", "two_beam", "tilt_corrected", "vertical_beam"], str] = {
    "four_beam": "all slanted beams",
    "two_beam": "two beams",
    "tilt_corrected": "two beams, tilt corrected",
    "vertical_beam": "vertical beam",
}
IMAGE_COLUMNS = 360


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
    figures = _by_height(layers, heights, {layer: found[0] for layer, found in structure.items()})
    tables = _tables(layers, heights, {layer: found[0] for layer, found in structure.items()})
    elsewhere = " Other heights do give ε: click one on the timeline." * bool(figures)
    if own is None:
        return Findings(
            figures=figures, refusal=f"At {at} the beams are masked or incoherent throughout.{elsewhere}"
        )
    figures = {"spectrum": _spectrum(own, at), **figures}
    if math.isnan(own.epsilon.value):
        return Findings(
            figures=figures, tables=tables if elsewhere else {}, refusal=_reason(layers, own, at) + elsewhere
        )
    epsilon, good = (
        np.array([rate.value for rate in own.rates]),
        np.array([level.verdict == shown.GOOD for level in own.levels]),
    )
    minutes = (layers.time_s[own.windows] - layers.start_s[0]) / 60
    behind = replace(_windows_behind(layers, {layers.chosen: own}), at=np.array([minutes, epsilon]))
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


def _spectrum(own: Height, at: str) -> Figure:
    binned = log_binned(own.spectrum)
    curves = (
        Curve(binned.frequency_hz, binned.density),
        Curve(*shown.coarse(own.spectrum.frequency_hz, own.model(own.level)), "model", "fit with noise"),
    )
    found = own.shape.band.any()
    spans = [
        Span(*own.band_hz, "inertial band", BAND)
        if found
        else Span(own.nyquist_hz / 16, own.nyquist_hz / 4, "drag to choose a band", BAND)
    ]
    spans += [Span(*own.shape.waves_hz, "waves")] if own.shape.waves_hz else []
    return Figure(
        f"Along-beam spectrum at {at}", FREQUENCY, DENSITY, curves, tuple(spans), page="Chosen height"
    )


def _windows_behind(layers: Layers, heights: dict[int, Height]) -> Behind:
    at, titles, measured, fitted, bands = [], [], [], [], []
    for layer, own in heights.items():
        for window, spectrum, level, rate in zip(
            own.windows, own.spectra, own.levels, own.rates, strict=True
        ):
            at.append(((layers.time_s[window] - layers.start_s[0]) / 60, layers.distance_m[layer]))
            titles.append(
                shown.estimate_title(f"{at[-1][0]:.0f} min, {at[-1][1]:.3g} m", rate.value, level.verdict)
            )
            measured.append(spectrum.density)
            fitted.append(own.model(level))
            bands.append(own.band_hz)
    return shown.fits_behind(
        np.array(at).T,
        titles,
        own.spectrum.frequency_hz,
        np.array(measured),
        np.array(fitted),
        np.array(bands),
    )


def _by_height(
    layers: Layers, heights: dict[int, Height], structure: dict[int, Estimate]
) -> dict[str, Figure]:
    distance, every = layers.distance_m[list(heights)], list(heights.values())
    epsilon, good = (
        np.array([own.epsilon.value for own in every]),
        np.array([own.level.verdict == shown.GOOD for own in every]),
    )
    if not np.isfinite(epsilon).any():
        return {}
    behind = shown.fits_behind(
        np.array([epsilon, distance]),
        [
            shown.estimate_title(f"{z:.3g} m", own.epsilon.value, own.level.verdict)
            for z, own in zip(distance, every, strict=True)
        ],
        every[0].spectrum.frequency_hz,
        np.array([own.spectrum.density for own in every]),
        np.array([own.model(own.level) for own in every]),
        np.array([own.band_hz for own in every]),
    )
    curves = (
        Curve(np.where(good, epsilon, np.nan), distance, "points"),
        Curve(np.where(good, np.nan, epsilon), distance, "flagged", "flagged"),
        Curve(
            np.array([found.value for found in structure.values()]), distance, "model", "structure function"
        ),
    )
    figures = {
        "profile": Figure(
            "Dissipation by height", shown.EPSILON, DISTANCE, curves, behind=behind, page="All heights"
        )
    }
    grid = np.full((layers.distance_m.size, layers.time_s.size), np.nan)
    for layer, own in heights.items():
        grid[layer, own.windows] = [math.log10(rate.value) for rate in own.rates]
    if np.isfinite(grid).any():
        middles = np.linspace(layers.start_s[0], layers.end_s[-1], 2 * IMAGE_COLUMNS + 1)[1::2]
        window = np.searchsorted(layers.start_s, middles) - 1
        half = (np.ptp(layers.distance_m[:2]) or layers.cell_m) / 2
        low, high = np.nanpercentile(grid, [2, 98])
        image = Image(
            np.where(middles <= layers.end_s[window], grid[:, window], np.nan),
            (0.0, float(layers.end_s[-1] - layers.start_s[0]) / 60),
            (float(layers.distance_m[0] - half), float(layers.distance_m[-1] + half)),
            (math.floor(2 * low) / 2, math.floor(2 * high) / 2 + 0.5),
            "log₁₀ ε (W/kg)",
            palette="ordered",
        )
        figures["section"] = Figure(
            "ε over height and time",
            shown.MINUTES,
            DISTANCE,
            (),
            overlay=False,
            image=image,
            behind=_windows_behind(layers, heights),
            page="All heights",
        )
    return figures


def _tables(layers: Layers, heights: dict[int, Height], structure: dict[int, Estimate]) -> dict[str, Table]:
    units = {
        "time_s": "s",
        "epsilon": "W/kg",
        "low": "W/kg",
        "high": "W/kg",
        "speed": "m/s",
        "distance_m": "m",
        "slope": "",
        "scatter": "",
    }

    def windows(chosen: dict[int, Height]) -> Table:
        rows = [
            (
                layers.time_s[i],
                *vars(rate).values(),
                layers.speed[i, layer],
                layers.distance_m[layer],
                level.alpha - 5 / 3,
                level.scatter,
            )
            for layer, own in chosen.items()
            for i, rate, level in zip(own.windows, own.rates, own.levels, strict=True)
        ]
        verdicts = tuple(level.verdict for own in chosen.values() for level in own.levels)
        return Table(
            {**dict(zip(units, np.reshape(rows, (-1, len(units))).T, strict=True)), "verdict": verdicts},
            units,
        )

    profile = {
        "distance_m": "m",
        "epsilon": "W/kg",
        "low": "W/kg",
        "high": "W/kg",
        "epsilon_structure": "W/kg",
        "slope": "",
        "scatter": "",
        "noise_floor": DENSITY_UNIT,
        "folds": "",
        "band_low": "Hz",
        "band_high": "Hz",
        "waves_low": "Hz",
        "waves_high": "Hz",
    }
    rows = [
        (
            layers.distance_m[layer],
            *vars(own.epsilon).values(),
            structure[layer].value,
            own.level.alpha - 5 / 3,
            own.level.scatter,
            own.shape.floor,
            own.shape.folds,
            *own.band_hz,
            *(own.shape.waves_hz or (math.nan,) * 2),
        )
        for layer, own in heights.items()
    ]
    binned = [
        row
        for layer, own in heights.items()
        if (fast := own.windows[own.swept]).size
        for row in shown.speed_bin_rows(
            layers.mean_speed[fast],
            [spectrum for spectrum, swept in zip(own.spectra, own.swept, strict=True) if swept],
            distance_m=layers.distance_m[layer],
            speed=layers.speed[fast, layer],
            floor=np.full(fast.size, own.shape.floor),
            unit=own.unit[own.swept],
            form=own.shape.form,
            band=own.shape.band,
        )
    ]
    return {
        "windows": windows({layer: own for layer, own in heights.items() if layer == layers.chosen}),
        "heights": windows(heights),
        "profile": Table(
            {
                **dict(zip(profile, np.reshape(rows, (-1, len(profile))).T, strict=True)),
                "verdict": tuple(own.level.verdict for own in heights.values()),
            },
            profile,
        ),
        "speed_bins": shown.speed_bin_table(binned),
    }
