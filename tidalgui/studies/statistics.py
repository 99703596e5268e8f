"""The study of means, variances, stresses, integral scales and spectra."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis._released import keep_released_names
from analysis._statistics.uncorrected import uncorrected
from analysis.beams._turbulence import ColumnTurbulence
from analysis.contract import Floats, Unsupported
from analysis.gaps import finite_mean
from analysis.intervals import Estimate
from analysis.separation.parts import whole_series
from analysis.turbulence import Turbulence, lost_share
from tidalgui.parameters import parameter
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Findings, Value, merged
from tidalgui.studies import _statistics_beams, dissipation, statistics_cautions
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies._column.of_segment import over_column
from tidalgui.studies._turbulence import turbulence_of
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.flow_cautions import split_notes
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_figures import DENSITY as DENSITY
from tidalgui.studies.statistics_figures import DENSITY_UNIT as DENSITY_UNIT
from tidalgui.studies.statistics_figures import FREQUENCY as FREQUENCY
from tidalgui.studies.statistics_figures import STREAMWISE as STREAMWISE
from tidalgui.studies.statistics_figures import correlations_of, spectra_of
from tidalgui.studies.statistics_windows import _windows_along_beams, window_edges, windows_of
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Parameters:
    rho_limit: float = parameter(
        0.05,
        "Lowest correlation counted",
        "The integral time ends where the autocorrelation first falls to this.",
        low=0,
        high=0.5,
    )
    window_s: float = parameter(
        600.0,
        "Window length",
        "For the table and plots over time. A burst that is under twice this long is one window.",
        unit="s",
        low=30,
        high=86400,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    try:
        data.require_samples()
    except Unsupported as reason:
        speed = Value("Mean speed", float(np.nanmean(data.velocity("u"))), "m/s", headline=True)
        return Findings({"mean_speed": speed}, (f"Only the mean speed is given. {reason}",))
    restored = _restored(data)
    follows = data.settings.of(SEPARATION).local_flow and not data.is_slack
    found = turbulence_of(data, parameters.rho_limit, restored, follows=follows)
    values = _values(data, found)
    if data.kind == "profiler":
        return replace(_of_profiler(data, parameters, values), used_s=data.used_s() if follows else ())
    withheld = statistics_cautions.withheld(data, found, tuple(values))
    for name in {name for caution in withheld for name in caution.values or ()}:
        values[name] = replace(values[name], value=math.nan, low=math.nan, high=math.nan)
    cautions = (*withheld, *statistics_cautions.doubts(data, found, values))
    values |= _shares(data) | _measured(data, parameters.rho_limit)
    parts = [Findings(values, cautions=cautions, notes=split_notes(data.split))]
    try:
        parts.append(spectra_of(data, values["sigma_u"].value, values["integral_time"].value))
    except Unsupported as reason:
        parts.append(Findings(notes=(str(reason),)))
    parts.append(
        windows_of(data, parameters.window_s, restored, stresses=not statistics_cautions.lacks_beam(data))
    )
    if not data.hidden("u"):
        parts.append(correlations_of(data, found.rho, found.integral_time.value))
    return replace(merged(parts), used_s=data.used_s() if follows else ())


def _of_profiler(data: SegmentData, parameters: Parameters, combined: dict[str, Value]) -> Findings:
    """The values of its `combined` beams give way to those of each beam's own statistics."""
    found: ColumnTurbulence | None
    try:
        found = beam_turbulence(data, parameters.rho_limit)
        parts = [_statistics_beams.at_height(data, found, combined)]
    except Unsupported as reason:
        found, parts = None, [_statistics_beams.without_beams(data, combined, str(reason))]
    parts.append(Findings(_shares(data) | _measured(data, parameters.rho_limit)))
    edges = window_edges(data, parameters.window_s)
    if found is not None:
        parts.append(over_column(data, found, data.flow.start_s + edges / data.fs_hz))
    try:
        parts.append(spectra_of(data, math.nan, math.nan))
    except Unsupported as reason:
        parts.append(Findings(notes=(str(reason),)))
    parts.append(_windows_along_beams(data, edges, found))
    if found is not None and math.isfinite(parts[0].values["sigma_u"].value):
        parts.append(_statistics_beams.correlation(found))
    return merged(parts)


def _restored(data: SegmentData) -> Floats:
    """The share of each variance that a trend across bursts took with it."""
    restored = np.zeros(len(data.components))
    for row, c in enumerate(data.components):
        if (trend := data.trend(c)).freedom and not data.hidden(c):
            samples = int(np.isfinite(trend.values).sum())
            rho = data.split.autocorrelation(row, data.filled.size // 4)
            restored[row] = lost_share(rho, freedom=trend.freedom, samples=samples)
    return restored


def _values(data: SegmentData, found: Turbulence) -> dict[str, Value]:
    values = {
        "mean_speed": Value.of("Mean speed", found.mean_speed, "m/s", headline=True),
        "sigma_u": Value.of("σ of u", found.sigma[0], "m/s"),
        "turbulence_intensity": Value.of(
            "Turbulence intensity", found.intensity, headline=True, percent=True
        ),
        "tke": Value.of("TKE", found.tke, "m²/s²", headline=True),
        "integral_time": Value.of("Integral time", found.integral_time, "s"),
        "integral_length": Value.of("Integral length", found.integral_length, "m", headline=True),
    }
    for c, sigma in zip(data.components[1:], found.sigma[1:], strict=True):
        values[f"sigma_{c}"] = Value.of(f"σ of {c}", sigma, "m/s")
    for pair, stress in found.stresses.items():
        values[f"stress_{pair}"] = Value.of(f"Stress ⟨{pair[0]}′{pair[1]}′⟩", stress, "m²/s²")
    for c in data.components[1:]:
        values[f"integral_time_{c}"] = Value.of(f"Integral time of {c}", Estimate(data.integral_time(c)), "s")
    return values


def _shares(data: SegmentData) -> dict[str, Value]:
    """What was found, whether or not it was taken out."""
    values = {}
    for row, c in enumerate(data.components):
        end = "" if c == "u" else f"_{c}"
        noise, waves = data.found.noise_share(row), data.found.wave_share(row)
        values[f"noise_share{end}"] = Value(
            f"Noise in the variance of {c}", noise, compared=False, percent=True
        )
        values[f"wave_share{end}"] = Value(
            f"Waves in the variance of {c}", waves, compared=False, percent=True
        )
    return values


def _measured(data: SegmentData, rho_limit: float) -> dict[str, Value]:
    """Of all that the trend leaves, with its waves, noise and slack water."""
    names = data.components
    rows = [data.fluctuation(c) for c in names]
    parts = whole_series(np.array(rows), fs_hz=data.fs_hz) if data.filled.any() else data.split
    moments, speed = parts.measured, abs(finite_mean(data.velocity("u")))
    plain = uncorrected(rows, moments, fs_hz=data.fs_hz, speed=speed, rho_limit=rho_limit)
    values = {
        "turbulence_intensity": Value("Intensity", plain.intensity, percent=True),
        "tke": Value("TKE", plain.tke, "m²/s²"),
        "integral_time": Value("Integral time", plain.integral_time[0], "s"),
        "integral_length": Value("Integral length", plain.integral_length, "m"),
    }
    for c, sigma in zip(names, plain.sigma, strict=True):
        values[f"sigma_{c}"] = Value(f"σ of {c}", sigma, "m/s")
    for a, b in zip(*np.triu_indices(len(names), 1), strict=True):
        stress = math.nan if statistics_cautions.lacks_beam(data) else float(moments[a, b])
        values[f"stress_{names[a]}{names[b]}"] = Value(f"⟨{names[a]}′{names[b]}′⟩", stress, "m²/s²")
    for c, time_s in zip(names[1:], plain.integral_time[1:], strict=True):
        values[f"integral_time_{c}"] = Value(f"Integral time of {c}", time_s, "s")
    return {
        f"{name}_measured": replace(value, label=f"{value.label}, uncorrected", compared=False)
        for name, value in values.items()
    }


_AT_A_POINT = (
    "u lies along the flow; w is normal to it, and upward if the record tells which way that is. Waves "
    "and mooring motion are bridged in the spectrum (Bricker and Monismith 2007), and the noise floor is "
    "fitted and taken off. The integral time is the integral of the autocorrelation down to its limit "
    "(Cheng, Neary and Chamorro 2024). The intensity is the ratio of the root mean squares of u′ and of "
    "the tide, and the integral length is that of the autocorrelation against distance travelled, both "
    "outside slack water. Intervals come from a jackknife over consecutive groups of samples."
)
_ALONG_BEAMS = (
    "u lies along the flow, and w is upward. σ, TKE and stress are solved from the variance along each beam (Stacey, "
    "Monismith and Burau 1999; Dewey and Stringer 2007), without its noise and waves, and with the eddies that the "
    "cells and the windows lose. What the beams cannot tell is taken from an assumed anisotropy, whose range is in "
    "the intervals. The intensity is the ratio of the root mean squares of u′ and of the tide, and the integral "
    "length is that of the autocorrelation against distance travelled, both outside slack water."
)

STUDY = Study(
    "statistics",
    "Statistics",
    Parameters,
    run=run,
    uses=(SITE, DETRENDING, SEPARATION, dissipation.STUDY),
    summary="Mean speed, and the intensity, TKE, stresses and integral scales of the turbulence.",
    method={"point": _AT_A_POINT, "profiler": _ALONG_BEAMS},
)


keep_released_names(__name__)
