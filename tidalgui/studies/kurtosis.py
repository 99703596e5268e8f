"""The study of intermittency frequency by frequency."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.spectral.kurtosis import (
    GAUSSIAN_KURTOSIS,
    GAUSSIAN_SKEWNESS,
    ShortTime,
    SpectralMoments,
    Spectrogram,
)
from analysis.spectral.spectra import log_binned
from tidalgui.formatting import number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Image, Span, Table, Value
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import hidden_by, local_series, offer_of_w, withheld
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics import DENSITY, FREQUENCY
from tidalgui.studies.study import Study

_KURTOSIS = Axis("Kurtosis K")
_ENOUGH_WINDOWS = 200
"""With fewer, chance alone lifts the highest K of a Gaussian signal by 0.5, and a cascade's median K is 0.3 low."""


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    window_s: float = parameter(
        16.0, "Window", "Bursts about as long as the window stand out most.", unit="s", low=0.01, high=86400
    )


def _measured(data: SegmentData, component: Component) -> ShortTime:
    return data.derived(
        ("short time", component), lambda: ShortTime(data.fluctuation(component), data.fs_hz, data.filled)
    )


def _local_moments(data: SegmentData, component: Component, window_s: float) -> SpectralMoments:
    series = local_series(data, component)
    local = data.derived(
        ("local short time", component), lambda: ShortTime(series.x, data.fs_hz, data.filled)
    )
    return local.moments(
        window_s, data.checkpoint, noise_floor=series.noise_floor, wave_band_hz=series.wave_band_hz
    )


def _local_caution(data: SegmentData, parameters: Parameters) -> Caution:
    def is_clear(component: Component) -> bool:
        found = _local_moments(data, component, parameters.window_s)
        return math.isfinite(found.steady_median.value)

    reason = hidden_by(local_series(data, parameters.component))
    remedy = offer_of_w(data, STUDY.name, parameters.component, is_clear)
    text = f"Too few frequencies are clear to give the kurtosis of the local flow. {reason}"
    if remedy is not None:
        text += " Or set Component to w, which is clear."
    return Caution(text, ("median_steady_kurtosis",), remedy)


def run(data: SegmentData, parameters: Parameters) -> Findings:
    series = local_series(data, parameters.component)
    found, picture = _measured(data, parameters.component).pictured(parameters.window_s, data.checkpoint)
    local = found
    if series.used_s or not series.is_pure:
        local = _local_moments(data, parameters.component, parameters.window_s)
    frequency = found.frequency_hz
    spans = []
    noise_hz = max(data.noise_from_hz(parameters.component), float(frequency[0]))
    if noise_hz < frequency[-1]:
        spans.append(Span(noise_hz, float(frequency[-1]), "mostly noise"))
    if series.wave_band_hz is not None:
        spans.append(Span(*series.wave_band_hz, "waves"))
    peak = int(found.kurtosis.argmax())
    cautions, notes = [], list(series.notes)
    clear = frequency[np.isfinite(local.steady_kurtosis)]
    steady = Value.of("Median kurtosis, tide out", local.steady_median, headline=True)
    if math.isnan(steady.value):
        cautions.append(_local_caution(data, parameters))
    elif series.is_local and not series.is_pure and local.windows < _ENOUGH_WINDOWS:
        steady = withheld(steady)
        text = (
            f"The kurtosis of the local flow needs {_ENOUGH_WINDOWS} windows, and {local.windows} fit. Choose a "
            "longer segment or a shorter window."
        )
        cautions.append(Caution(text, ("median_steady_kurtosis",)))
    elif not series.is_pure:
        notes.append(
            f"The local flow's kurtosis is that of {clear.size} clear frequencies from {number(clear[0], 2)} to "
            f"{number(clear[-1], 2)} Hz, with the noise allowed for."
        )
    if series.used_s or not series.is_pure:
        notes.append(
            "Values “as measured” include the tide, which raises them, and noise, which lowers them."
        )
    if found.windows < _ENOUGH_WINDOWS:
        cautions.append(
            Caution(
                f"With only {found.windows} windows, single frequencies scatter widely. Choose a longer segment "
                "or a shorter window.",
                ("peak_kurtosis", "peak_frequency"),
            )
        )
    columns = {
        "kurtosis": found.kurtosis,
        "skewness": found.skewness,
        "steady_kurtosis": local.steady_kurtosis,
    }

    def figure(title: str, axis: Axis, values: Floats, gaussian: float, margin: float) -> Figure:
        curves = (Curve(frequency, values), _gaussian_band(found, gaussian, margin))
        page = "Kurtosis" if axis is _KURTOSIS else "Skewness and windows"
        return Figure(title, FREQUENCY, axis, curves, tuple(spans), page=page)

    return Findings(
        values={
            "median_steady_kurtosis": steady,
            "median_kurtosis": Value.of("Median kurtosis, as measured", found.median),
            "peak_kurtosis": Value("Peak kurtosis, as measured", float(found.kurtosis[peak])),
            "peak_frequency": Value("Frequency of that peak", float(frequency[peak]), "Hz"),
            "median_skewness": Value("Median skewness, as measured", float(np.median(found.skewness))),
            "gaussian_margin": Value.aside("Gaussian scatter about 2", found.kurtosis_margin),
        },
        cautions=tuple(cautions),
        notes=tuple(notes),
        used_s=series.used_s,
        tables={"spectral_moments": Table({"frequency_hz": frequency, **columns}, {"frequency_hz": "Hz"})},
        figures={
            "steady_kurtosis": figure(
                "Kurtosis of the local flow, tide out",
                _KURTOSIS,
                local.steady_kurtosis,
                GAUSSIAN_KURTOSIS,
                local.kurtosis_margin,
            ),
            "kurtosis": figure(
                "Kurtosis as measured", _KURTOSIS, found.kurtosis, GAUSSIAN_KURTOSIS, found.kurtosis_margin
            ),
            "skewness": figure(
                "Spectral skewness",
                Axis("Skewness"),
                found.skewness,
                GAUSSIAN_SKEWNESS,
                found.skewness_margin,
            ),
            "windows": _by_window(data, parameters, found),
            **_over_spectrum(data, parameters.component, found),
            "spectrogram": _spectrogram(data, picture),
        },
    )


def _by_window(data: SegmentData, parameters: Parameters, found: SpectralMoments) -> Figure:
    curves = []
    for window_s in (parameters.window_s / 4, parameters.window_s / 2):
        with suppress(Unsupported):
            shorter = _measured(data, parameters.component).kurtosis(window_s, data.checkpoint)
            curves.append(Curve(*shorter, "family", f"{window_s:g} s"))
    curves.append(Curve(found.frequency_hz, found.kurtosis, "family", f"{parameters.window_s:g} s"))
    band = _gaussian_band(found, GAUSSIAN_KURTOSIS, found.kurtosis_margin)
    return Figure(
        "Three window lengths",
        FREQUENCY,
        _KURTOSIS,
        (*curves, band),
        overlay=False,
        page="Skewness and windows",
    )


def _over_spectrum(data: SegmentData, component: Component, found: SpectralMoments) -> dict[str, Figure]:
    try:
        spectrum = data.derived(("binned", component), lambda: log_binned(data.spectrum(component)))
    except Unsupported:
        return {}
    curves = (
        Curve(spectrum.frequency_hz, spectrum.density),
        Curve(found.frequency_hz, found.kurtosis, "thin", right=True),
    )
    return {
        "over_spectrum": Figure(
            "Kurtosis (thin line) over the spectrum",
            FREQUENCY,
            DENSITY,
            curves,
            right=_KURTOSIS,
            page="Over the spectrum",
        )
    }


def _spectrogram(data: SegmentData, found: Spectrogram) -> Figure:
    minutes, hertz = (0.0, data.filled.size / data.fs_hz / 60), (found.lowest_hz, found.highest_hz)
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
    uses=(DETRENDING, SEPARATION),
    summary="Which frequencies come in bursts. K is 2 for a Gaussian signal, and higher where it is intermittent.",
    method=(
        "Fourth and third moments of the magnitude of the short-time Fourier transform, over Hamming windows "
        "with 75% overlap (Cheng, Neary and Chamorro 2025, JGR Oceans 130). Turbulence that only grows and "
        "fades with the tide also raises K, so the headline is that of the local flow: above half the peak speed, "
        "with each frequency's five-minute level divided out, at frequencies clear of waves and noise. "
        "In the figure of three window lengths, the two shorter overlap by 50%."
    ),
)
