"""Dissipation from the inertial range of a velocity at one point."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Unsupported
from analysis.epsilon import dissipation as inertial
from analysis.epsilon import point as at_point
from analysis.epsilon._point_windows import PointWindows, point_windows
from analysis.epsilon.beam_fit import unit_level
from analysis.epsilon.dissipation import Dissipation, Verdict
from analysis.epsilon.point import ComponentFit, PointDissipation, point_dissipation
from analysis.epsilon.sweeping import Waves
from analysis.spectral.spectra import log_binned
from tidalgui.formatting import number
from tidalgui.project.outcome import Caution, Curve, Figure, Findings, Span, Table, Value
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies._peaks import from_to, name_of_band
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation import remarks, shown
from tidalgui.studies.dissipation.settings import BAND, Parameters
from tidalgui.studies.segment_data import COMPONENTS, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_figures import DENSITY, DENSITY_UNIT, FREQUENCY

METHOD = (
    "In each window the spectrum is fitted with C ε^(2/3) k^(−5/3) plus white noise, where k = 2πf/U and C "
    "is 0.5 along the flow and 0.67 across it (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). The fit allows for the sampling, for the bend towards the largest eddies, and for waves that "
    "carry the eddies (Lumley and Terray 1983). The automatic band is clear of every peak, and has no slope "
    "in the compensated spectrum. The segment's ε is the mean over its windows, from w unless that has no inertial "
    "range. Its interval reaches to ε from any other component, or from the structure function, that disagrees."
)
WINDOW_S = 300.0
MOST_DEPARTING = 0.3
"""The share of the windows whose slope may be amiss. Chance alone puts up to a tenth there."""
_MAX_DISAGREEMENT = 2.0
"""A greater ratio between two estimates is cautioned. Methods for ε are commonly held to agree within it."""
_MAY_SHOW = "A faster sampling rate, or less noise, may show one."
_REASONS = {
    "told": "ε is from {c}, as the settings say.",
    "only": "ε is from {c}, since the record has no w.",
    "least noise": "ε is from w, which has the least noise and sway.",
    "w bends": "ε is from {c}, since the eddies of w are too small for this sampling rate to reach its inertial range.",
    "w hidden": "ε is from {c}, since w shows no inertial range.",
}


@remembered
def _windows(data: SegmentData, window_s: float) -> PointWindows:
    if data.fs_hz < SLOWEST_TURBULENT_HZ:
        data.require_turbulence()
    parts = None
    with suppress(Unsupported):
        parts = data.found if data.settings.of(SEPARATION).waves else data.split
    return point_windows(
        data.flow.velocity,
        [data.trend(c).values for c in data.components],
        parts,
        fs_hz=data.fs_hz,
        filled=data.filled,
        window_s=window_s,
        checkpoint=data.checkpoint,
    )


@remembered
def _estimated(data: SegmentData, parameters: Parameters) -> tuple[PointWindows, PointDissipation]:
    series = _windows(data, parameters.window_s or WINDOW_S)
    return series, point_dissipation(
        series,
        row=None if parameters.component == "automatic" else data.row(parameters.component),
        band_hz=(parameters.band_low_hz, parameters.band_high_hz),
        floor=parameters.noise_floor,
        checkpoint=data.checkpoint,
    )


def rates_between(data: SegmentData, parameters: Parameters, edges: Ints) -> Floats:
    """ε between each pair of samples, from the segment's own band. NaN where there is none."""
    series, estimated = _estimated(data, parameters)
    return at_point.rates_between(series, estimated.chosen, edges, floor=parameters.noise_floor)


def run(data: SegmentData, parameters: Parameters) -> Findings:
    series, estimated = _estimated(data, parameters)
    fit, found, waves = estimated.chosen, estimated.chosen.found, series.waves
    peak = name_of_band(series.parts, waves.band_hz) if waves and series.parts else ""
    spectrum = _spectrum_figure(fit, waves, peak)
    if found is None:
        return Findings(figures={"spectrum": spectrum}, refusal=fit.refusal or _why_no_band(waves, peak))
    epsilon = np.array([window.epsilon for window in found.windows])
    forms = inertial.forms_of(fit.windows, fit.range.response)
    slack, calm = (
        sum(own.verdict is verdict for own in found.windows) for verdict in (Verdict.SLACK, Verdict.NOISE)
    )
    median = float(np.median(np.nan_to_num(epsilon))) or math.nan
    each = {
        f"epsilon_{COMPONENTS[row]}": Value.of(f"ε from {COMPONENTS[row]}", own.epsilon, "W/kg")
        for row, own in estimated.fits.items()
    }
    each["epsilon_structure"] = Value.of("ε, structure function", estimated.by_structure, "W/kg")
    return Findings(
        values={
            "epsilon": Value.of("Dissipation ε", estimated.epsilon, "W/kg", headline=True),
            "epsilon_median": Value("Median ε", median, "W/kg"),
            **{name: replace(value, compared=False) for name, value in each.items()},
            "slope": Value.aside("Slope in the band", found.slope.value),
            "band_low": Value.aside("Band from", found.band_hz[0], "Hz"),
            "band_high": Value.aside("Band to", found.band_hz[1], "Hz"),
            "noise_floor": Value.aside("Noise floor", found.floor, DENSITY_UNIT),
            "noise_sigma": Value.aside("Noise σ", math.sqrt(found.floor * data.fs_hz / 2), "m/s"),
            "windows": Value.aside("Windows used", int(np.isfinite(epsilon).sum())),
        },
        cautions=(*_cautions(found, waves, parameters, data.fs_hz), *_on_disagreement(estimated)),
        notes=(
            _choice(estimated),
            *_peak_notes(series),
            *remarks.window_notes(slack=slack, calm=calm, total=epsilon.size),
        ),
        tables={
            "windows": _windows_table(found, data.flow.start_s),
            "speed_bins": _speed_bins(fit, found, forms, waves),
        },
        figures={"spectrum": spectrum, "epsilon": _over_time(found, fit.constant, forms)},
    )


def _choice(estimated: PointDissipation) -> str:
    text = _REASONS[estimated.reason].format(c=COMPONENTS[estimated.chosen.row])
    if estimated.disagreement > 1.1:
        text += " Its interval reaches to the other estimates, which differ from it by more than chance."
    return text


def _on_disagreement(estimated: PointDissipation) -> list[Caution]:
    if estimated.disagreement <= _MAX_DISAGREEMENT:
        return []
    rates: dict[str, float] = {COMPONENTS[row]: fit.epsilon.value for row, fit in estimated.fits.items()}
    rates["the structure function"] = estimated.by_structure.value
    each = ", ".join(f"{number(rate, 2)} from {source}" for source, rate in rates.items() if rate > 0)
    text = (
        f"The estimates of ε differ by up to {number(estimated.disagreement, 2)} times: in W/kg, {each}. The small "
        "eddies are not alike in all directions, or the mount shakes. If you know which component to trust, choose it."
    )
    return [Caution(text, ("epsilon", "epsilon_median"))]


def _peak_notes(series: PointWindows) -> list[str]:
    if (parts := series.parts) is None:
        return []
    notes = [
        f"An automatic band keeps clear of {name_of_band(parts, peak.band_hz)} {from_to(peak.band_hz)}."
        for peak in parts.peaks
    ]
    if series.waves is not None and series.waves.carry:
        notes.append("That motion carries the small eddies to and fro, which ε allows for.")
    if parts.lines is not None:
        notes.append(
            "A narrow line that moves, as the passing of a turbine's blades does, is taken out first."
        )
    return notes


def _why_no_band(waves: Waves | None, peak: str) -> str:
    if waves is not None:
        band = from_to((waves.band_hz[0], waves.clear_above_hz))
        hidden = (
            f"the spectrum is raised by {peak} {band}, and has no inertial range above the noise elsewhere"
        )
        return f"Here {remarks.hidden_by(waves) if peak == 'waves' else hidden}. {_MAY_SHOW}"
    return (
        "No part of the spectrum stands above the noise with a −5/3 slope. The turbulence may be "
        "too weak, or the sampling too slow. If you can see an inertial band, set it by hand."
    )


def _spectrum_figure(fit: ComponentFit, waves: Waves | None, peak: str) -> Figure:
    binned, frequency = log_binned(fit.spectrum), fit.windows[0].spectrum.frequency_hz
    curves = [Curve(binned.frequency_hz, binned.density)]
    if fit.found is None:
        top = float(frequency[-1])
        spans = [Span(*(fit.range.band_hz or (top / 16, top / 4)), "drag to choose a band", BAND)]
    else:
        spans = [Span(*fit.found.band_hz, "inertial band", BAND)]
        upper = frequency >= fit.found.band_hz[0] / 2
        model = fit.found.level * fit.range.form[upper] + fit.found.floor
        curves.append(Curve(*shown.coarse(frequency[upper], model), "model", "−5/3 plus noise"))
    if waves is not None:
        spans.append(Span(*waves.band_hz, peak))
    title = f"Spectrum of {COMPONENTS[fit.row]} and its inertial band"
    return Figure(title, FREQUENCY, DENSITY, tuple(curves), tuple(spans))


def _over_time(found: Dissipation, constant: float, forms: Floats) -> Figure:
    minutes, epsilon = np.array([(own.window.time_s / 60, own.epsilon) for own in found.windows]).T
    level = epsilon ** (2 / 3) * [unit_level(constant, own.window.passing) for own in found.windows]
    floor = np.array([own.floor for own in found.windows])
    behind = shown.fits_behind(
        np.array([minutes, epsilon]),
        [
            shown.estimate_title(f"{at:.0f} min", own.epsilon, own.verdict.value)
            for at, own in zip(minutes, found.windows, strict=True)
        ],
        found.windows[0].window.spectrum.frequency_hz,
        np.array([own.window.spectrum.density for own in found.windows]),
        level[:, None] * forms + floor[:, None],
        np.tile(found.band_hz, (minutes.size, 1)),
    )
    good = np.array([own.verdict is Verdict.GOOD for own in found.windows])
    return shown.over_time(minutes, epsilon, good, behind)


def _speed_bins(fit: ComponentFit, found: Dissipation, forms: Floats, waves: Waves | None) -> Table:
    swept = [own for own in found.windows if own.window.swept]
    speed, floor = np.array([(own.window.speed, own.floor) for own in swept]).T
    frequency = fit.windows[0].spectrum.frequency_hz
    return shown.speed_bin_table(
        shown.speed_bin_rows(
            speed,
            [own.window.spectrum for own in swept],
            distance_m=0.0,
            speed=speed,
            floor=floor,
            unit=np.array([unit_level(fit.constant, own.window.passing) for own in swept]),
            form=forms[[window.swept for window in fit.windows]],
            band=(frequency >= found.band_hz[0]) & (frequency <= found.band_hz[1]),
            waves_hz=waves.band_hz if waves else None,
        )
    )


def _windows_table(found: Dissipation, start_s: float) -> Table:
    rows = [
        (start_s + w.window.time_s, w.epsilon, w.window.speed, w.slope.value, w.floor) for w in found.windows
    ]
    units = {"time_s": "s", "epsilon": "W/kg", "speed": "m/s", "slope": "", "noise_floor": DENSITY_UNIT}
    verdicts = tuple(window.verdict.value for window in found.windows)
    return Table({**dict(zip(units, np.array(rows).T, strict=True)), "verdict": verdicts}, units)


def _cautions(found: Dissipation, waves: Waves | None, parameters: Parameters, fs_hz: float) -> list[Caution]:
    verdicts = [own.verdict for own in found.windows]
    cautions = remarks.band_in_waves(found.band_hz, waves)
    departing = verdicts.count(Verdict.SLOPE)
    if found.slope.departs:
        cautions.append(
            remarks.misfit(f"The slope in the band is {number(found.slope.value)}, not −5/3", parameters)
        )
    elif departing > max(MOST_DEPARTING * len(verdicts), 2):
        cautions.append(
            remarks.misfit(f"In {departing} of {len(verdicts)} windows the slope is not −5/3", parameters)
        )
    cautions += remarks.mostly_slack(verdicts.count(Verdict.SLACK), len(verdicts))
    samples = sum(own.window.samples[1] - own.window.samples[0] for own in found.windows)
    return cautions + remarks.too_few(len(verdicts), samples / fs_hz)


keep_released_names(__name__)
