"""The study of intermittency frequency by frequency."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.spectral.kurtosis import (
    GAUSSIAN_KURTOSIS,
    GAUSSIAN_SKEWNESS,
    SpectralMoments,
    spectral_moments,
    spectrogram,
)
from analysis.spectral.spectra import log_binned
from tidalgui.formatting import noted, number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Image, Span, Table, Value
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.statistics import DENSITY, FREQUENCY
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    window_s: float = parameter(
        16.0, "Window", "Bursts about as long as the window stand out most.", unit="s", low=0.01, high=86400
    )


def _moments(data: SegmentData, component: Component, window_s: float) -> SpectralMoments:
    x = data.fluctuation(component)
    return spectral_moments(
        x, fs_hz=data.fs_hz, window_s=window_s, filled=data.filled, checkpoint=data.checkpoint
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    data.require_turbulence(parameters.component)
    found = _moments(data, parameters.component, parameters.window_s)
    frequency = found.frequency_hz
    noise_hz = math.inf
    with suppress(Unsupported):
        noise_hz = max(data.noise_from_hz(parameters.component), float(frequency[0]))
    spans = (Span(noise_hz, float(frequency[-1]), "mostly noise"),) if noise_hz < frequency[-1] else ()
    median, steady = found.median.value, found.steady_median.value
    peak = int(found.kurtosis.argmax())
    excess = median - GAUSSIAN_KURTOSIS
    notes = {
        "K is lower once the slow rise and fall of the turbulence is divided out. The difference is the "
        "tide, not intermittency.": median - steady > max(0.15, 0.25 * excess),
        f"Above {number(noise_hz, 2)} Hz the signal is mostly white noise, which pulls K and its median "
        "towards 2.": noise_hz < np.median(frequency),
        f"With only {found.windows} windows, single frequencies scatter widely.": found.windows < 200,
    }
    columns = {
        "kurtosis": found.kurtosis,
        "skewness": found.skewness,
        "steady_kurtosis": found.steady_kurtosis,
    }

    def figure(title: str, axis: str, values: Floats, gaussian: float, margin: float) -> Figure:
        curves = (Curve(frequency, values), _gaussian_band(found, gaussian, margin))
        return Figure(
            title,
            FREQUENCY,
            Axis(axis),
            curves,
            spans,
            page="Kurtosis" if axis == "K" else "Skewness and windows",
        )

    band = GAUSSIAN_KURTOSIS, found.kurtosis_margin
    return Findings(
        values={
            "median_kurtosis": Value.of("Median K", found.median, headline=True),
            "median_steady_kurtosis": Value.of("Median K, tide out", found.steady_median, headline=True),
            "peak_kurtosis": Value("Peak K", float(found.kurtosis[peak])),
            "peak_frequency": Value("Peak at", float(frequency[peak]), "Hz"),
            "median_skewness": Value("Median skewness", float(np.median(found.skewness))),
            "gaussian_margin": Value.aside("Gaussian K is 2 ±", found.kurtosis_margin),
        },
        flags=tuple(noted(notes)),
        tables={"spectral_moments": Table({"frequency_hz": frequency, **columns}, {"frequency_hz": "Hz"})},
        figures={
            "kurtosis": figure("Spectral kurtosis", "K", found.kurtosis, *band),
            "steady_kurtosis": figure(
                "Kurtosis with the tide divided out", "K", found.steady_kurtosis, *band
            ),
            "skewness": figure(
                "Spectral skewness", "S", found.skewness, GAUSSIAN_SKEWNESS, found.skewness_margin
            ),
            "windows": _by_window(data, parameters, found),
            **_over_spectrum(data, parameters.component, found),
            "spectrogram": _spectrogram(data, parameters),
        },
    )


def _by_window(data: SegmentData, parameters: Parameters, found: SpectralMoments) -> Figure:
    curves = []
    for part in (4, 2, 1):
        with suppress(Unsupported):
            window_s = parameters.window_s / part
            own = found if part == 1 else _moments(data, parameters.component, window_s)
            curves.append(Curve(own.frequency_hz, own.kurtosis, "family", f"{window_s:g} s"))
    band = _gaussian_band(found, GAUSSIAN_KURTOSIS, found.kurtosis_margin)
    return Figure(
        "Three window lengths",
        FREQUENCY,
        Axis("K"),
        (*curves, band),
        overlay=False,
        page="Skewness and windows",
    )


def _over_spectrum(data: SegmentData, component: Component, found: SpectralMoments) -> dict[str, Figure]:
    try:
        spectrum = log_binned(data.spectrum(component))
    except Unsupported:
        return {}
    curves = (
        Curve(spectrum.frequency_hz, spectrum.density),
        Curve(found.frequency_hz, found.kurtosis, "thin", right=True),
    )
    return {
        "over_spectrum": Figure(
            "K (thin) over the spectrum",
            FREQUENCY,
            DENSITY,
            curves,
            right=Axis("K"),
            page="Over the spectrum",
        )
    }


def _spectrogram(data: SegmentData, parameters: Parameters) -> Figure:
    x = data.fluctuation(parameters.component)
    found = spectrogram(x, fs_hz=data.fs_hz, window_s=parameters.window_s, checkpoint=data.checkpoint)
    minutes, hertz = (0.0, x.size / data.fs_hz / 60), (found.lowest_hz, found.highest_hz)
    image = Image(found.decibels, minutes, hertz, (-3.0, 12.0), "dB above the mean", data.flow.start_s)
    return Figure(
        "Spectrogram", TIME, FREQUENCY, (), overlay=False, wide=True, image=image, page="Spectrogram"
    )


def _gaussian_band(found: SpectralMoments, centre: float, margin: float) -> Curve:
    x = found.frequency_hz[[0, -1, -1, 0, -1]]
    return Curve(x, centre + margin * np.array([1, 1, np.nan, -1, -1]), "model", "Gaussian 95% band")


STUDY = Study(
    "kurtosis",
    "Kurtosis",
    Parameters,
    run=run,
    standard=("turbulence",),
    uses=(DETRENDING,),
    summary="Which frequencies come in bursts. K is 2 for a Gaussian signal, and higher where it is intermittent.",
    method=(
        "Fourth and third moments of the magnitude of the short-time Fourier transform, over Hamming windows "
        "with 75% overlap (Cheng, Neary and Chamorro 2025, JGR Oceans 130). Turbulence that only grows and "
        "fades with the tide also raises K, so K is given again with each frequency's five-minute level "
        "divided out."
    ),
)
