"""Dissipation from the inertial range of a velocity at one point."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.epsilon import dissipation as inertial
from analysis.epsilon import structure_function
from analysis.epsilon.beam_fit import unit_level
from analysis.epsilon.dissipation import Dissipation, Verdict, Window
from analysis.epsilon.inertial_range import InertialRange, inertial_range
from analysis.epsilon.response import point_responses
from analysis.epsilon.sweeping import CARRYING_SHARE, Waves
from analysis.gaps import WindowPlacer, block_means, finite_std
from analysis.intervals import Estimate
from analysis.separation.series import low_passed
from analysis.spectral.spectra import Spectrum, log_binned, welch_at_each
from tidalgui.formatting import number
from tidalgui.project.outcome import Caution, Curve, Figure, Findings, Span, Table, Value
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation import remarks, shown
from tidalgui.studies.dissipation.beam_waves import shared_waves
from tidalgui.studies.dissipation.settings import BAND, Parameters
from tidalgui.studies.segment_data import COMPONENTS, Component, SegmentData
from tidalgui.studies.statistics_figures import DENSITY, DENSITY_UNIT, FREQUENCY

METHOD = (
    "In each window the spectrum is fitted with C ε^(2/3) k^(−5/3) plus white noise, where k = 2πf/U and C "
    "is 0.5 along the flow and 0.67 across it (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). The fit allows for the sampling, for the roll-off towards the largest eddies, and for waves that "
    "carry the eddies (Lumley and Terray 1983). The automatic band is the widest clear of waves that has no slope "
    "or peak in the compensated spectrum. The segment's ε is the mean over its windows. The structure function "
    "over the lags of that band is a second opinion."
)
WINDOW_S = 300.0
OTHER_SAMPLING = 6.0
"""A deviance that chance gives once in seventy. Averaging, wrongly assumed, would raise ε by up to a fifth."""
MOST_DEPARTING = 0.3
"""The share of the windows whose slope may be amiss. Chance alone puts up to a tenth there."""


@dataclass(frozen=True)
class _Fit:
    component: Component
    windows: list[Window]
    spectrum: Spectrum
    waves: Waves | None
    range: InertialRange

    @property
    def constant(self) -> float:
        return inertial.STREAMWISE_CONSTANT if self.component == "u" else inertial.TRANSVERSE_CONSTANT

    @property
    def band_hz(self) -> tuple[float, float] | None:
        inside = self.spectrum.frequency_hz[self.range.band]
        return (float(inside[0]), float(inside[-1])) if inside.size else None


@remembered
def _fit(data: SegmentData, parameters: Parameters) -> _Fit:
    if data.fs_hz < SLOWEST_TURBULENT_HZ:
        data.require_turbulence()
    component, windows, waves = _windows(data, Parameters(parameters.component, window_s=parameters.window_s))
    spectrum = inertial.mean_spectrum(windows)
    found = inertial_range(
        spectrum,
        point_responses(data.fs_hz / 2),
        speed=inertial.typical_speed(np.array([window.passing for window in windows if window.swept])),
        waves=waves,
        floor=parameters.noise_floor,
        trust_floor=True,
        price=OTHER_SAMPLING,
        highest_hz=inertial.UNFILTERED_SHARE * data.fs_hz / 2,
        band_hz=(parameters.band_low_hz, parameters.band_high_hz),
    )
    return _Fit(component, windows, spectrum, waves, found)


@remembered
def _windows(data: SegmentData, parameters: Parameters) -> tuple[Component, list[Window], Waves | None]:
    component = parameters.component
    if component == "automatic":
        component = "w" if "w" in data.components and finite_std(data.velocity("w")) > 0 else "u"
    windows = inertial.stationary_windows(
        data.velocity(component),
        data.flow.velocity[:2],
        fs_hz=data.fs_hz,
        window_s=parameters.window_s or WINDOW_S,
        filled=data.filled,
        checkpoint=data.checkpoint,
    )
    waves = shared_waves(data)
    windows = [_carried(data, window, component, waves) for window in windows]
    if waves is not None:
        orbital = np.mean([_orbital_variances(data, window).sum() for window in windows])
        current = np.mean([window.speed**2 for window in windows])
        waves = replace(waves, orbital_share=math.sqrt(orbital / max(current, 1e-12)))
    return component, windows, waves


@remembered
def _carrying(data: SegmentData) -> Floats:
    tide = np.array([data.trend(c).values for c in data.components])
    if data.wave_band_hz is None:
        return tide
    return tide + low_passed(data.split.rows, data.wave_band_hz[1], fs_hz=data.fs_hz)


def _orbital_variances(data: SegmentData, window: Window) -> Floats:
    return np.asarray(np.nanvar(_carrying(data)[:, slice(*window.samples)], axis=1))


def _carried(data: SegmentData, window: Window, component: Component, waves: Waves | None) -> Window:
    """Waves carry the small eddies, and in a very turbulent flow so do the large ones."""
    own, index = slice(*window.samples), COMPONENTS.index(component)
    if waves is not None:
        orbital = float(_orbital_variances(data, window)[:2].sum())
        return inertial.carried(window, _carrying(data)[:, own], component=index, orbital_variance=orbital)
    if window.swept and window.sigma > CARRYING_SHARE * window.speed:
        each_second = block_means(data.flow.velocity[:, own], math.ceil(data.fs_hz))
        return inertial.carried(window, each_second, component=index, orbital_variance=0.0)
    return window


def rates_between(data: SegmentData, parameters: Parameters, edges: Ints) -> Floats:
    """ε between each pair of samples, from the segment's own band. NaN where there is none."""
    fit, rates = _fit(data, parameters), np.full(len(edges), np.nan)
    if fit.band_hz is None:
        return rates
    x, length = data.velocity(fit.component), 2 * (fit.spectrum.frequency_hz.size + 1)
    placer = WindowPlacer(x, data.filled)
    starts = [placer.starts_within(first, last, length, length // 2) for first, last in edges.tolist()]
    rows = [row for row, own in enumerate(starts) if own.size]
    if not rows:
        return rates
    spectra = welch_at_each(x, [starts[row] for row in rows], length, fs_hz=data.fs_hz)
    windows = inertial.windows_between(edges[rows], spectra, data.flow.velocity[:2], fs_hz=data.fs_hz)
    windows = [_carried(data, window, fit.component, fit.waves) for window in windows]
    forms = inertial.forms_of(windows, fit.range.response)
    found = inertial.window_estimates(
        windows, forms, fit.band_hz, constant=fit.constant, floor=parameters.noise_floor
    )
    rates[rows] = [own.epsilon if own.verdict is Verdict.GOOD else math.nan for own in found]
    return rates


def run(data: SegmentData, parameters: Parameters) -> Findings:
    fit = _fit(data, parameters)
    try:
        found = inertial.dissipation(
            fit.windows,
            constant=fit.constant,
            band_hz=_band(fit, parameters),
            floor=parameters.noise_floor,
            response=fit.range.response,
            shared_error=fit.range.form_error,
            checkpoint=data.checkpoint,
        )
    except Unsupported as reason:
        return Findings(figures={"spectrum": _spectrum_figure(fit, None)}, refusal=str(reason))
    epsilon = np.array([window.epsilon for window in found.windows])
    forms = inertial.forms_of(fit.windows, fit.range.response)
    slack, calm = (
        sum(own.verdict is verdict for own in found.windows) for verdict in (Verdict.SLACK, Verdict.NOISE)
    )
    median = float(np.median(np.nan_to_num(epsilon))) or math.nan
    second = _by_structure(data, fit, found)
    return Findings(
        values={
            "epsilon": Value.of("Dissipation ε", found.epsilon, "W/kg", headline=True),
            "epsilon_median": Value("Median ε", median, "W/kg"),
            "epsilon_structure": replace(Value.of("ε, structure function", second, "W/kg"), compared=False),
            "slope": Value.aside("Slope in the band", found.slope.value),
            "band_low": Value.aside("Band from", found.band_hz[0], "Hz"),
            "band_high": Value.aside("Band to", found.band_hz[1], "Hz"),
            "noise_floor": Value.aside("Noise floor", found.floor, DENSITY_UNIT),
            "noise_sigma": Value.aside("Noise σ", math.sqrt(found.floor * data.fs_hz / 2), "m/s"),
            "windows": Value.aside("Windows used", int(np.isfinite(epsilon).sum())),
        },
        cautions=tuple(_cautions(found, fit.waves, parameters, data.fs_hz)),
        notes=(
            *remarks.wave_notes(fit.waves),
            *remarks.window_notes(slack=slack, calm=calm, total=epsilon.size),
        ),
        tables={
            "windows": _windows_table(found, data.flow.start_s),
            "speed_bins": _speed_bins(fit, found, forms),
        },
        figures={"spectrum": _spectrum_figure(fit, found), "epsilon": _over_time(found, fit.constant, forms)},
    )


def _band(fit: _Fit, parameters: Parameters) -> tuple[float, float]:
    """The band as set, with an end that was left automatic taken from the search."""
    low, high = parameters.band_low_hz, parameters.band_high_hz
    if low and high:
        return low, high
    if fit.band_hz is not None:
        return low or fit.band_hz[0], high or fit.band_hz[1]
    if fit.waves is not None:
        raise Unsupported(
            f"Here {remarks.hidden_by(fit.waves)}. A faster sampling rate, or less noise, may show one."
        )
    raise Unsupported(
        "No part of the spectrum stands above the noise with a −5/3 slope. The turbulence may be "
        "too weak, or the sampling too slow. If you can see an inertial band, set it by hand."
    )


def _spectrum_figure(fit: _Fit, found: Dissipation | None) -> Figure:
    binned, frequency = log_binned(fit.spectrum), fit.spectrum.frequency_hz
    curves = [Curve(binned.frequency_hz, binned.density)]
    if found is None:
        top = float(frequency[-1])
        spans = [Span(*(fit.band_hz or (top / 16, top / 4)), "drag to choose a band", BAND)]
    else:
        spans = [Span(*found.band_hz, "inertial band", BAND)]
        upper = frequency >= found.band_hz[0] / 2
        model = found.level * fit.range.form[upper] + found.floor
        curves.append(Curve(*shown.coarse(frequency[upper], model), "model", "−5/3 plus noise"))
    if fit.waves is not None:
        spans.append(Span(*fit.waves.band_hz, "waves"))
    title = f"Spectrum of {fit.component} and its inertial band"
    return Figure(title, FREQUENCY, DENSITY, tuple(curves), tuple(spans))


def _by_structure(data: SegmentData, fit: _Fit, found: Dissipation) -> Estimate:
    longest = int(data.fs_hz / found.band_hz[0] / 4)
    if fit.waves is not None:
        longest = min(longest, int(data.fs_hz / fit.waves.band_hz[1] / 8))
    lags = np.unique(np.geomspace(2, max(longest, 6), 12).round().astype(int))
    x = np.where(data.filled, np.nan, data.velocity(fit.component))
    swept = [window for window in fit.windows if window.swept]
    squares = structure_function.squared_increments_between(x, np.array([own.samples for own in swept]), lags)
    smooth_terms = 2 if fit.waves is not None and lags.size >= 8 else 1
    levels, fitted = structure_function.two_thirds_fit(lags / data.fs_hz, squares, smooth_terms=smooth_terms)
    if fit.waves is not None and not structure_function.eddies_lead(lags / data.fs_hz, levels, fitted):
        return Estimate(math.nan)
    speed = np.array([window.passing for window in swept])
    unit = structure_function.SPECTRAL_TO_STRUCTURE * fit.constant * speed ** (2 / 3)
    return structure_function.epsilon_from_increments(levels / unit)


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


def _speed_bins(fit: _Fit, found: Dissipation, forms: Floats) -> Table:
    swept = [own for own in found.windows if own.window.swept]
    speed, floor = np.array([(own.window.speed, own.floor) for own in swept]).T
    frequency = fit.spectrum.frequency_hz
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
            waves_hz=fit.waves.band_hz if fit.waves else None,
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
