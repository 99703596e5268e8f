"""The study that sets the ways of detrending side by side."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis._statistics.thresholds import MAX_NONSTATIONARITY
from analysis.correlation import autocorrelation, integral_time
from analysis.spectral.spectra import log_binned, von_karman, welch
from analysis.turbulence import nonstationarity
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrend_choices import filter_figures, polynomial_figures
from tidalgui.studies.detrending import DETRENDING, Detrending, trend_of
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import evenly, outline


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    cutoff_hz: float = parameter(
        2.5e-5, "Butterworth cut-off", "The paper uses 2.5e-5 Hz.", unit="Hz", low=1e-6, high=10
    )
    filter_order: int = parameter(5, "Butterworth order", "The paper compares 5 and 6.", low=1, high=6)
    order: int = parameter(9, "Polynomial order", "The paper tries up to 15.", low=0, high=15)


def _methods(emd: Detrending, parameters: Parameters) -> dict[str, tuple[str, Detrending]]:
    return {
        "raw": ("raw", Detrending("none")),
        "butterworth": (
            "Butterworth",
            Detrending("highpass", cutoff_hz=parameters.cutoff_hz, filter_order=parameters.filter_order),
        ),
        "polynomial": ("polynomial", Detrending("polynomial", order=parameters.order)),
        "residue": ("EMD residue", replace(emd, method="emd", rule="residue")),
        "residue_and_last": ("EMD plus last", replace(emd, method="emd", rule="residue_and_last")),
        "automatic": ("EMD automatic", replace(emd, method="emd", rule="automatic")),
    }


def run(data: SegmentData, parameters: Parameters) -> Findings:
    c = parameters.component
    data.require_turbulence(c)
    x, speed = data.velocity(c), float(np.nanmean(data.velocity("u")))
    if data.is_slack or speed <= 0:
        speed = math.nan
    minutes, few = np.arange(x.size) / data.fs_hz / 60, evenly(x.size, 300)
    lags = np.unique(np.geomspace(1, x.size // 2, 200).astype(np.intp))
    curves: dict[str, list[Curve]] = {key: [] for key in ("trend", "left", "rho", "spectrum")}
    against: dict[str, Figure] = {}
    values, rows = {}, []
    methods = _methods(data.settings.of(DETRENDING), parameters)
    for place, (key, (name, how)) in enumerate(methods.items()):
        trend = trend_of(x, how, fs_hz=data.fs_hz, checkpoint=data.checkpoint).values
        left = x - trend
        rho, sigma = autocorrelation(left, max_lag=x.size // 2), float(np.nanstd(left))
        time_s = integral_time(rho, fs_hz=data.fs_hz)
        spectrum = log_binned(
            welch(left, fs_hz=data.fs_hz, filled=data.filled, checkpoint=data.checkpoint), per_decade=10
        )
        points = {
            "trend": (minutes[few], trend[few]),
            "left": outline(
                minutes, (left - np.nanmean(left)) / np.nanmax(np.abs(x - np.nanmean(x))) * 0.6 - place, 300
            ),
            "rho": (lags / data.fs_hz, rho[lags]),
            "spectrum": (spectrum.frequency_hz, spectrum.density),
        }
        for figure, (across, up) in points.items():
            curves[figure].append(Curve(across, up, "family", name, colour=place))
        model = Curve(
            spectrum.frequency_hz,
            von_karman(spectrum.frequency_hz, sigma=sigma, integral_time_s=time_s),
            "model",
            "von Kármán",
        )
        page = f"von Kármán {place // 2 + 1}"
        against[f"model_{key}"] = Figure(
            f"Spectrum, {name}", FREQUENCY, DENSITY, (curves["spectrum"][-1], model), overlay=False, page=page
        )
        values[f"intensity_{key}"] = Value(f"Intensity, {name}", sigma / speed, compared=False, percent=True)
        values[f"integral_length_{key}"] = Value.aside(f"Integral length, {name}", time_s * speed, "m")
        rows.append((sigma / speed, time_s * speed, nonstationarity(left)))
    intensity, length, excess = np.array(rows).T
    names, places = tuple(name for name, _ in methods.values()), -np.arange(len(methods), dtype=float)
    ticks, method = tuple(zip(places.tolist(), names, strict=True)), Axis("Method", None)
    verdicts = tuple(
        "not known" if math.isnan(e) else "stationary" if e < MAX_NONSTATIONARITY else "not stationary"
        for e in excess
    )
    columns = {"intensity": intensity, "integral_length": length, "nonstationarity": excess}
    failing = [name for name, verdict in zip(names, verdicts, strict=True) if verdict == "not stationary"]
    signal = Curve(*outline(minutes, x), "faint", "measured")
    return Findings(
        values=values,
        notes=("These values include any waves and noise, as in the paper.",),
        statements=(
            f"Not stationary by the 30% test: {', '.join(failing)}."
            if failing
            else "Every method leaves a stationary series.",
        ),
        tables={
            "methods": Table(
                {"method": names, **columns, "verdict": verdicts},
                {"integral_length": "m"},
                "Verdicts",
                {"nonstationarity": "Variance in slow changes"},
                ("intensity", "nonstationarity"),
            )
        },
        figures={
            "trend": Figure(
                "Trends", TIME, Axis(c, "m/s"), (signal, *curves["trend"]), overlay=False, page="Trends"
            ),
            "left": Figure(
                "What each leaves",
                TIME,
                method,
                tuple(curves["left"]),
                overlay=False,
                y_ticks=ticks,
                page="Trends",
            ),
            "rho": Figure(
                "Autocorrelation",
                Axis("Lag", "s", log=True),
                Axis("ρ"),
                tuple(curves["rho"]),
                overlay=False,
                page="ρ and spectra",
            ),
            "spectrum": Figure(
                "Spectra", FREQUENCY, DENSITY, tuple(curves["spectrum"]), overlay=False, page="ρ and spectra"
            ),
            "intensity": Figure(
                "Intensity",
                Axis("σ/U", "%"),
                method,
                (Curve(100 * intensity, places, "points"),),
                y_ticks=ticks,
                page="σ/U and L",
            ),
            "length": Figure(
                "Integral length",
                Axis("L", "m", log=True),
                method,
                (Curve(length, places, "points"),),
                y_ticks=ticks,
                page="σ/U and L",
            ),
            **against,
            **polynomial_figures(data, c),
            **filter_figures(parameters.cutoff_hz),
        },
    )


STUDY = Study(
    "detrend_methods",
    "Detrenders",
    Parameters,
    run=run,
    uses=(DETRENDING, SEPARATION),
    standard=False,
    summary="The raw signal, a Butterworth filter, a polynomial and the three EMD rules, side by side.",
    method=(
        "The comparison of Cheng, Neary and Chamorro 2024 (Ocean Eng. 300, 117427). The verdict is Foken and "
        "Wichura's: stationary if the mean variance of six parts is within 30% of that of the whole. A small "
        "leftover trend can pass that test and still inflate the integral length."
    ),
)
