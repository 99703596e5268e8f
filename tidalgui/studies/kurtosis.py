"""The study of intermittency frequency by frequency."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Checkpoint, Floats, Unsupported
from analysis.intervals import Estimate
from analysis.scaling.sums import _without_burst
from analysis.spectral.kurtosis import (
    GAUSSIAN_KURTOSIS,
    GAUSSIAN_SKEWNESS,
    ShortTime,
    SpectralMoments,
    Spectrogram,
    clear_frequencies,
    pooled_kurtosis,
)
from analysis.spectral.spectra import log_binned
from tidalgui.formatting import number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Image, Span, Table, Value
from tidalgui.studies import _through_noise as through
from tidalgui.studies._followed_series import Choice, choice_parameter, followed
from tidalgui.studies._peaks import name_of_band
from tidalgui.studies._steps import remembered
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import local_series
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics import DENSITY, FREQUENCY
from tidalgui.studies.study import Study

_KURTOSIS = Axis("Kurtosis K")
_ENOUGH_WINDOWS = 200
"""With fewer, chance alone lifts the highest K of a Gaussian signal by 0.5."""
_STEADY = "median_steady_kurtosis"
_VAGUE = 2.5
"""An interval that reaches so many times the value says nothing. A Gaussian flow has 2, and a usual cascade 3."""


@dataclass(frozen=True)
class Parameters:
    component: Choice = choice_parameter()
    window_s: float | None = parameter(
        None,
        "Window",
        "Bursts about as long as the window stand out most. Automatic follows the record's eddies, up to 16 s.",
        unit="s",
        low=0.01,
        high=86400,
    )


@remembered
def _measured(data: SegmentData, component: Component) -> ShortTime:
    return ShortTime(data.fluctuation(component), data.fs_hz, data.filled)


def _local_moments(data: SegmentData, component: Component, window_s: float) -> SpectralMoments:
    series = local_series(data, component)
    local = ShortTime(series.x, data.fs_hz, data.filled)
    return local.moments(
        window_s, data.checkpoint, noise_floor=series.noise_floor, wave_band_hz=series.bands_hz
    )


def _pool(own: through.Sums, phases: Sequence[through.Sums], _: Parameters) -> Findings:
    if not (parts := through.having(own, "spectral")):
        return Findings()
    shared = clear_frequencies(
        [sums for segments in phases if (sums := through.having(segments, "spectral"))]
    )
    frequency_hz = shared if shared.size else clear_frequencies([parts])
    median, each = pooled_kurtosis(parts, frequency_hz) if frequency_hz.size else (Estimate(math.nan), [])
    reason, cautions = "", []
    if each and not median.high < _VAGUE * median.value and (rest := _without_burst(parts, frequency_hz)):
        (median, each), cautions = pooled_kurtosis(rest, frequency_hz), [Caution(through.BURST, (_STEADY,))]
    if not frequency_hz.size:
        reason = (
            f"Too few frequencies are clear to give the kurtosis of the local flow. {through.hidden(parts)}"
        )
    elif not median.high < _VAGUE * median.value:
        reason = (
            f"Too few windows fit, or one burst outweighs the rest, to give the kurtosis. {through.TOO_SHORT}"
        )
    label = through.of("Spectral kurtosis", parts)
    value = Value.of(label, Estimate(math.nan) if reason else median, headline=True)
    if reason:
        return Findings({_STEADY: value}, cautions=(Caution(reason, (_STEADY,)),))
    low, high = (number(end, 2) for end in frequency_hz[[0, -1]])
    note = (
        f"The kurtosis is the median over {frequency_hz.size} frequencies from {low} to {high} Hz, with the tide's "
        "envelope and the noise taken out."
    )
    curves = (*through.banded(frequency_hz, each), through.level(frequency_hz, GAUSSIAN_KURTOSIS))
    # One burst can lift the band at its frequency a hundredfold, which would flatten the rest.
    axis = replace(_KURTOSIS, log=any(own.high > 10 for own in each))
    return Findings(
        {_STEADY: replace(value, compared=bool(shared.size))},
        cautions=tuple(cautions),
        notes=(note,),
        figures={"pooled_kurtosis": Figure(label, FREQUENCY, axis, curves, page=through.PAGE)},
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    chosen = followed(data, parameters.component)
    data, component, window_s = chosen.data, chosen.component, parameters.window_s or chosen.window_s
    series = local_series(data, component)
    found, picture = _measured(data, component).pictured(window_s, data.checkpoint)
    local = found
    if series.used_s or not series.is_pure or data.split.lines:
        local = _local_moments(data, component, window_s)
    assert local.sums is not None
    sums = {"spectral": through.named(local.sums, chosen)} if local.sums.scales.size else {}
    main = _pool([sums], [[sums]], parameters)
    frequency = found.frequency_hz
    spans = []
    noise_hz = max(data.noise_from_hz(component), float(frequency[0]))
    if noise_hz < frequency[-1]:
        spans.append(Span(noise_hz, float(frequency[-1]), "mostly noise"))
    spans += [Span(*band_hz, name_of_band(data.split, band_hz)) for band_hz in series.bands_hz]
    peak = int(found.kurtosis.argmax())
    cautions, notes = list(main.cautions), [*series.notes, *main.notes]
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
            _STEADY: Value("Spectral kurtosis", math.nan, headline=True),
            **main.values,
            "median_kurtosis": replace(
                Value.of("Median kurtosis, as measured", found.median), compared=False
            ),
            "peak_kurtosis": Value.aside("Peak kurtosis, as measured", float(found.kurtosis[peak])),
            "peak_frequency": Value.aside("Frequency of that peak", float(frequency[peak]), "Hz"),
            "median_skewness": Value.aside("Median skewness, as measured", float(np.median(found.skewness))),
            "gaussian_margin": Value.aside("Gaussian scatter about 2", found.kurtosis_margin),
            "window": Value.aside("Window", window_s, "s"),
        },
        sums=sums,
        cautions=tuple(cautions),
        notes=tuple(notes),
        used_s=series.used_s,
        tables={"spectral_moments": Table({"frequency_hz": frequency, **columns}, {"frequency_hz": "Hz"})},
        figures={
            "steady_kurtosis": figure(
                "Kurtosis of the local flow",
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
            "windows": _by_window(_measured(data, component), window_s, found, data.checkpoint),
            **_over_spectrum(data, component, found),
            "spectrogram": _spectrogram(data, picture),
        },
    )


def _by_window(series: ShortTime, window_s: float, found: SpectralMoments, checkpoint: Checkpoint) -> Figure:
    curves = []
    for shorter_s in (window_s / 4, window_s / 2):
        with suppress(Unsupported):
            curves.append(Curve(*series.kurtosis(shorter_s, checkpoint), "family", f"{shorter_s:g} s"))
    curves.append(Curve(found.frequency_hz, found.kurtosis, "family", f"{window_s:g} s"))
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
        spectrum = log_binned(data.spectrum(component))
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
    pool=_pool,
    standard=("turbulence",),
    uses=(DETRENDING, SEPARATION),
    summary="Which frequencies come in bursts. K is 2 for a Gaussian signal, and higher where it is intermittent.",
    method=(
        "Fourth and third moments of the magnitude of the short-time Fourier transform, over Hamming windows "
        "with 75% overlap (Cheng, Neary and Chamorro 2025, JGR Oceans 130). Turbulence that only grows and "
        "fades with the tide also raises K, so the headline is that of the local flow: above half the peak speed, "
        "with each frequency's five-minute level divided out, at frequencies clear of waves, less the noise. "
        "Each phase's value comes from the sums of all its segments, over frequencies that ebb and flood share. "
        "In the figure of three window lengths, the two shorter overlap by 50%."
    ),
)
