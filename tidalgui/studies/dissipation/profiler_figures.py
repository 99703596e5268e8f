"""The figures of a profiler's dissipation: a spectrum, the profile, and ε over height and time."""

import math

import numpy as np

from analysis.beams._dissipation import Height
from analysis.beams._layers import Layers
from analysis.intervals import Estimate
from analysis.spectral.spectra import log_binned
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.project.figure import TIME, Axis, Behind, Curve, Figure, Image, Span
from tidalgui.studies._heights import DISTANCE as DISTANCE
from tidalgui.studies._heights import UNKNOWN, Heights
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.settings import BAND
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY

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
    if own.shape.waves_hz:
        spans.append(Span(*own.shape.waves_hz, "waves"))
    return Figure(
        f"Along-beam spectrum at {at}", FREQUENCY, DENSITY, curves, tuple(spans), page="Chosen height"
    )


def windows_behind(layers: Layers, heights: dict[int, Height], bed: Heights = UNKNOWN) -> Behind:
    at, titles, measured, fitted, bands = [], [], [], [], []
    every_minute = (layers.time_s - layers.start_s[0]) / 60
    times = [f"{minute:.0f} min, " for minute in every_minute.tolist()]
    for layer, own in heights.items():
        minutes, distance = every_minute[own.windows], float(layers.distance_m[layer])
        height = bed.words(distance)
        at.append([minutes, bed.shown(np.full(minutes.size, distance))])
        titles += [
            shown.estimate_title(times[window] + height, rate.value, level.verdict)
            for window, rate, level in zip(own.windows.tolist(), own.rates, own.levels, strict=True)
        ]
        levels = np.array([level.value if level.significant else 0.0 for level in own.levels])
        measured.append([spectrum.density for spectrum in own.spectra])
        fitted.append(levels[:, None] * own.forms + own.floors[:, None])
        bands.append(np.tile(own.band_hz, (minutes.size, 1)))
    frequency = own.spectrum.frequency_hz
    return shown.fits_behind(
        np.hstack(at), titles, frequency, np.vstack(measured), np.vstack(fitted), np.vstack(bands)
    )


def attitude_figures(excerpt: Excerpt, layers: Layers) -> dict[str, Figure]:
    """Whether the frame stood still (McMillan et al. 2016, fig. 4a)."""
    deployment = excerpt.deployment
    if "attitude" not in deployment.samples.entry or layers.samples is None:
        return {}
    start, stop = int(layers.samples[0, 0]), int(layers.samples[-1, 1])
    time_s = deployment.samples.time(start, stop)[layers.samples.sum(axis=1) // 2 - start]
    heading, pitch, roll = deployment.point.axes.attitude(time_s)
    turned = np.unwrap(heading, period=360)
    usual = float(np.median(turned))
    curves = (
        Curve(layers.time_s, pitch, "family", "pitch"),
        Curve(layers.time_s, (roll + 90) % 180 - 90, "family", "roll"),
        Curve(layers.time_s, turned - usual, "family", f"heading, from {usual % 360:.0f}°"),
    )
    title, angle = "Pitch, roll and heading of the frame", Axis("Angle", "°")
    return {
        "attitude": Figure(
            title, TIME, angle, curves, overlay=False, page="Tilt and heading", in_report=False
        )
    }


def height_figures(
    layers: Layers, heights: dict[int, Height], structure: dict[int, Estimate], bed: Heights = UNKNOWN
) -> dict[str, Figure]:
    height, every = bed.shown(layers.distance_m[list(heights)]), list(heights.values())
    epsilon = np.array([own.epsilon.value for own in every])
    good = np.array([own.level.verdict == shown.GOOD for own in every])
    if not np.isfinite(epsilon).any():
        return {}
    behind = shown.fits_behind(
        np.array([epsilon, height]),
        [
            shown.estimate_title(bed.words(z), own.epsilon.value, own.level.verdict)
            for z, own in zip(layers.distance_m[list(heights)], every, strict=True)
        ],
        every[0].spectrum.frequency_hz,
        np.array([own.spectrum.density for own in every]),
        np.array([own.model(own.level) for own in every]),
        np.array([own.band_hz for own in every]),
    )
    curves = (
        Curve(np.where(good, epsilon, np.nan), height, "points"),
        Curve(np.where(good, np.nan, epsilon), height, "flagged", "flagged"),
        Curve(np.array([found.value for found in structure.values()]), height, "model", "structure function"),
    )
    figures = {
        "profile": Figure(
            "Dissipation by height", shown.EPSILON, bed.axis, curves, behind=behind, page="All heights"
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
        z = bed.shown(layers.distance_m)
        image = Image(
            np.where(middles <= layers.end_s[window], grid[np.argsort(z)][:, window], np.nan),
            (0.0, float(layers.end_s[-1] - layers.start_s[0]) / 60),
            (float(z.min() - half), float(z.max() + half)),
            (math.floor(2 * low) / 2, math.floor(2 * high) / 2 + 0.5),
            "log₁₀ ε (W/kg)",
            palette="ordered",
        )
        figures["section"] = Figure(
            "ε over height and time",
            shown.MINUTES,
            bed.axis,
            (),
            overlay=False,
            image=image,
            behind=windows_behind(layers, heights, bed),
            page="All heights",
        )
    return figures
