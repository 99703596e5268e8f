"""Which statistics a segment cannot support, and which are to be read with care."""

import math
from collections.abc import Iterator

import numpy as np

from analysis._released import keep_released_names
from analysis._statistics import thresholds as limits
from analysis.separation._thresholds import LONGEST_TURN_S
from analysis.separation.band import _clear_of
from analysis.spectral.spectra import peak_frequency
from analysis.turbulence import Turbulence
from tidalgui.formatting import duration, number, share
from tidalgui.project.outcome import Caution, Remedy, Value
from tidalgui.studies._peaks import unexplained_peaks
from tidalgui.studies._steps import remembered
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION

_SCALES = ("integral_time", "integral_length")
_OF_FLOW = ("turbulence_intensity", "integral_length")


def _resting_on(component: Component, names: tuple[str, ...]) -> tuple[str, ...]:
    """Those of the values that this component enters, but for the TKE."""
    own = [f"sigma_{component}", f"integral_time_{component}"]
    own += [f"stress_{pair}" for pair in ("uv", "uw", "vw") if component in pair]
    if component == "u":
        own += ["turbulence_intensity", *_SCALES]
    return tuple(name for name in names if name in own)


def lacks_beam(data: SegmentData) -> bool:
    return _three_beam_fraction(data) > limits.MAX_THREE_BEAM_FRACTION


@remembered
def _three_beam_fraction(data: SegmentData) -> float:
    """Of a profiler's samples, those that rest on three beams of four."""
    if data._excerpt is None or data.kind != "profiler":
        return 0.0
    deployment = data.excerpt.deployment
    span = deployment.index(data.excerpt.start_s), deployment.index(data.excerpt.end_s)
    return float(deployment.point.axes.three_beam(*span, deployment.point.cell).mean())


def lacks_eddies(data: SegmentData) -> bool:
    """In simulated tides, σ of such a segment is between a half and all of the truth."""
    return data.settings.of(SEPARATION).local_flow and data.slack.between_tides


def withheld(data: SegmentData, found: Turbulence, names: tuple[str, ...]) -> tuple[Caution, ...]:
    """The reasons why some of the values of these `names` get no number."""
    reasons = [*_hidden(data, names)]
    if data.settings.of(SEPARATION).local_flow and data.is_slack:
        text = "The current is too weak here for an intensity or an integral scale. Choose a time when the tide runs."
        times = tuple(name for name in names if name.startswith("integral_time") and data.slack.of_water)
        reasons.append(Caution(text, (*_OF_FLOW, *times)))
    if lacks_eddies(data):
        text = (
            "While the tide turns, the largest eddies do not pass the sensor, so σ, TKE and stress cannot be "
            "measured. Choose a time when the tide runs."
        )
        reasons.append(Caution(text, tuple(n for n in names if n.startswith(("sigma_", "tke", "stress_")))))
    for c, sigma in zip(data.components, found.sigma, strict=True):
        if sigma.high > limits.MAX_SIGMA_FACTOR * sigma.value and not data.hidden(c):
            text = (
                f"The turbulence in {c} is too weak or too patchy here for σ to be known within a factor of "
                f"{limits.MAX_SIGMA_FACTOR:g}. Choose a longer segment, or a time of faster flow."
            )
            own = _resting_on(c, names)
            reasons.append(Caution(text, (*own, "tke") if c == "u" else own))
    if not data.hidden("u"):
        reasons += _without_scales(data, found.integral_time.value)
    for c in _mostly_bridged(data):
        text = (
            f"Most of the turbulence in {c} lies under the waves or the sway, so it has no integral scale. "
            "Choose a calmer time, or correct for motion."
        )
        reasons.append(Caution(text, _SCALES if c == "u" else (f"integral_time_{c}",)))
    if lacks_beam(data):
        text = "One beam failed, and three beams give no stress. Choose a time or a height with all four."
        reasons.append(Caution(text, tuple(name for name in names if name.startswith("stress_"))))
    return tuple(reasons)


def _mostly_bridged(data: SegmentData) -> list[Component]:
    whole = data.split.whole
    return [
        c
        for row, c in enumerate(data.components)
        if not data.hidden(c)
        and whole.bridged[row, row] > limits.MAX_BRIDGED_FRACTION * whole.turbulence[row, row]
    ]


def _hidden(data: SegmentData, names: tuple[str, ...]) -> Iterator[Caution]:
    no_tke = data.hidden("u") or not data.split.is_tke_resolved
    for c in data.components:
        if reason := data.hidden(c):
            yield Caution(reason, (*_resting_on(c, names), "tke") if no_tke else _resting_on(c, names))


def _without_scales(data: SegmentData, time_s: float) -> Iterator[Caution]:
    trend = data.trend("u")
    stretch_s = _measured_s(data) / (trend.stretches if trend.freedom else 1)
    if not math.isfinite(time_s):
        text = (
            "The autocorrelation does not fall to its limit, so there is no integral scale. Check the trend "
            "under Detrend, or choose a longer segment."
        )
        yield Caution(text, _SCALES)
    elif stretch_s < limits.MIN_SCALES_FOR_LENGTH * time_s:
        what, remedy = (
            ("Bursts of", "Record longer bursts") if trend.freedom else ("These", "Choose a longer segment")
        )
        text = f"{what} {duration(stretch_s)} hold too few of the largest eddies for an integral scale. {remedy}."
        yield Caution(text, _SCALES)


def _measured_s(data: SegmentData) -> float:
    return float(np.isfinite(data.velocity("u")).sum() / data.fs_hz)


def doubts(data: SegmentData, found: Turbulence, values: dict[str, Value]) -> tuple[Caution, ...]:
    """The cautions on those `values` that have a number."""
    cautions = [*_on_scales(data, found.integral_time.value), *_on_what_is_left_in(data, tuple(values))]
    for c in _mostly_bridged(data):
        text = (
            f"σ of {c} is mostly inferred from the spectrum beside the waves or the sway, and may hold some of "
            "them. Choose a calmer time, or correct for motion."
        )
        cautions.append(Caution(text, (*_resting_on(c, tuple(values)), "tke")))
    if abs(data.flow.frame.pitch_deg) > limits.MAX_PITCH_DEG and "w" in data.components:
        text = (
            f"The mean flow is {abs(data.flow.frame.pitch_deg):.0f}° off the plane of the first two axes, so "
            "v and w may be far from level and upright. Choose earth axes under Deployment, if the record has them."
        )
        cautions.append(Caution(text, _resting_on("v", tuple(values)) + _resting_on("w", tuple(values))))
    given = {name for name, value in values.items() if math.isfinite(value.value)}
    kept = [caution for caution in cautions if given.intersection(caution.values or given)]
    if len(data.components) < 3:
        kept.append(Caution("TKE needs three components, and the record has fewer.", ("tke",)))
    return tuple(kept)


def _on_scales(data: SegmentData, time_s: float) -> Iterator[Caution]:
    too_short = _measured_s(data) < limits.MIN_SCALES_FOR_SIGMA * time_s and not data.trend("u").freedom
    if too_short or (data.slack.of_water and _measured_s(data) < LONGEST_TURN_S):
        text = (
            "The largest eddies are missing from so short a segment, so these read low. Choose a longer one."
        )
        yield Caution(text, ("sigma_u", "sigma_v", "turbulence_intensity", "tke", "stress_uw"))
    if _measured_s(data) < limits.MIN_SCALES_FOR_SURE_LENGTH * time_s:
        text = (
            f"The segment spans only {_measured_s(data) / time_s:.0f} integral times, so the integral scales "
            "are uncertain, and may read low. Choose a longer segment."
        )
        yield Caution(text, _SCALES)
    elif time_s * data.fs_hz < 2:
        text = "The integral time is under two samples, so it reflects the sampling and not the flow. Record faster."
        yield Caution(text, _SCALES)


def _on_what_is_left_in(data: SegmentData, names: tuple[str, ...]) -> Iterator[Caution]:
    how, found = data.settings.of(SEPARATION), data.found
    rows = range(len(data.components))

    def touched(components: list[Component]) -> tuple[str, ...]:
        return (*dict.fromkeys(name for c in components for name in _resting_on(c, names)), "tke")

    for part, switch, share_of in (
        ("Waves make", "waves", found.wave_share),
        ("Noise makes", "noise", found.noise_share),
    ):
        left = [data.components[row] for row in rows if share_of(row) > limits.MAX_LEFT_IN_FRACTION]
        if left and not getattr(how, switch):
            text = (
                f"{part} up as much as {share(max(map(share_of, rows)))} of a component's variance. That is "
                f"counted as turbulence, since “Take out {switch}” is off."
            )
            yield Caution(text, touched(left), Remedy(f"Take out {switch}", SEPARATION.name, switch, True))
    needed_s = (
        0 if data._is_in_flume else limits.MIN_SWELL_WINDOW_S
    )  # a tank's waves are short, and it has no swell
    if not found.has_spectra or found.fitted.cospectra.length < needed_s * data.fs_hz:
        text = (
            "The unbroken stretches are too short to look for swell, so any is counted as turbulence. Choose a "
            "longer or cleaner segment."
        )
        yield Caution(text, touched(list(data.components)))
    yield from unexplained_peaks(data.split, touched(list(data.components)))
    for c in data.components:
        if how.waves and (peak_hz := _other_peak_hz(data, c)):
            text = (
                f"The spectrum of {c} has a peak near {number(peak_hz, 2)} Hz, which is counted as turbulence. If "
                "it is waves or vibration, set the band of the waves to cover it."
            )
            yield Caution(text, touched([c]))


def _other_peak_hz(data: SegmentData, component: Component) -> float | None:
    """A peak that the split has not named, such as one slower than any swell."""
    if not data.split.has_spectra:
        return None
    binned = data.split.spectra[data.components.index(component)]
    return peak_frequency(
        binned.only(_clear_of([peak.band_hz for peak in data.split.peaks], binned.frequency_hz))
    )


keep_released_names(__name__)
