"""The figures of a profiler's dissipation: a spectrum, the profile, and ε over height and time."""

import math

import numpy as np

from analysis.intervals import Estimate
from analysis.spectral.spectra import log_binned
from tidalgui.project.outcome import Axis, Behind, Curve, Figure, Image, Span
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.heights import Height
from tidalgui.studies.dissipation.layers import Layers
from tidalgui.studies.dissipation.settings import BAND
from tidalgui.studies.statistics import DENSITY, FREQUENCY

DISTANCE = Axis("Distance", "m")
IMAGE_COLUMNS = 360


def spectrum_figure(own: Height, at: str) -> Figure:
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


def windows_behind(layers: Layers, heights: dict[int, Height]) -> Behind:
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


def height_figures(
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
            behind=windows_behind(layers, heights),
            page="All heights",
        )
    return figures
