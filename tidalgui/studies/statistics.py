"""The study of means, variances, stresses, integral scales and spectra."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Unsupported
from analysis.spectral.spectra import Spectrum, log_binned, peak_frequency, von_karman
from analysis.turbulence import Turbulence, turbulence
from tidalgui.formatting import number, share
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import evenly

FREQUENCY = Axis("Frequency", "Hz", log=True)
DENSITY_UNIT = "m²/s²/Hz"
DENSITY = Axis("Spectral density", DENSITY_UNIT, log=True)
STREAMWISE = "Along the flow"
LEAST_SCALES = 200


@dataclass(frozen=True)
class Parameters:
    rho_limit: float = parameter(
        0.05,
        "Integrate ρ down to",
        "The integral time ends where the autocorrelation first falls to this.",
        low=0,
        high=0.5,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    try:
        data.require_turbulence()
    except Unsupported as reason:
        speed = Value("Mean speed", float(np.nanmean(data.velocity("u"))), "m/s", headline=True)
        return Findings({"mean_speed": speed}, (f"Only the mean speed is given. {reason}",))
    fluctuation = np.array([data.fluctuation(c) for c in data.components])
    found = turbulence(
        fluctuation,
        data.velocity("u"),
        fs_hz=data.fs_hz,
        rho_limit=parameters.rho_limit,
        checkpoint=data.checkpoint,
    )
    values = {
        "mean_speed": Value.of("Mean speed", found.mean_speed, "m/s", headline=True),
        "sigma_u": Value.of("σ of u", found.sigma[0], "m/s"),
        "turbulence_intensity": Value.of("Intensity σ/U", found.intensity, headline=True),
        "tke": Value.of("TKE", found.tke, "m²/s²", headline=True),
        "integral_time": Value.of("Integral time", found.integral_time, "s"),
        "integral_length": Value.of("Integral length", found.integral_length, "m", headline=True),
    }
    for component, sigma in zip(data.components[1:], found.sigma[1:], strict=True):
        values[f"sigma_{component}"] = Value.of(f"σ of {component}", sigma, "m/s")
    for pair, stress in found.stresses.items():
        values[f"stress_{pair}"] = Value.of(f"Stress ⟨{pair[0]}′{pair[1]}′⟩", stress, "m²/s²")
    time_s = found.integral_time.value
    reach = (
        min(found.rho.size, round(12 * time_s * data.fs_hz) + 10) if math.isfinite(time_s) else found.rho.size
    )
    lags = evenly(reach, 300)
    lag_s, rho = lags / data.fs_hz, found.rho[lags]
    tables = {"autocorrelation": Table({"lag_s": lag_s, "rho": rho}, {"lag_s": "s"})}
    figures = {
        "autocorrelation": Figure(
            "Autocorrelation of u", Axis("Lag", "s"), Axis("ρ"), (Curve(lag_s, rho),), page=STREAMWISE
        )
    }
    for c in data.components[1:]:
        values[f"integral_time_{c}"] = Value(f"Integral time of {c}", data.integral_time(c), "s")
        own = lags[lags < data.autocorrelation(c).size]
        curve = Curve(own / data.fs_hz, data.autocorrelation(c)[own])
        figures[f"autocorrelation_{c}"] = Figure(
            f"Autocorrelation of {c}",
            Axis("Lag", "s"),
            Axis("ρ"),
            (curve,),
            page="ρ across the flow",
            in_report=False,
        )
    flags = _cautions(data, found)
    try:
        spectra = {c: log_binned(data.spectrum(c)) for c in data.components}
    except Unsupported as reason:
        return Findings(values, (*flags, str(reason)), tables, figures)
    frequency = spectra["u"].frequency_hz
    model = von_karman(frequency, sigma=found.sigma[0].value, integral_time_s=time_s)
    densities = {**{str(c): spectrum.density for c, spectrum in spectra.items()}, "von_karman": model}
    units = {"frequency_hz": "Hz", **dict.fromkeys(densities, DENSITY_UNIT)}
    tables["spectra"] = Table({"frequency_hz": frequency, **densities}, units)
    for c, spectrum in spectra.items():
        curves = (
            Curve(frequency, spectrum.density),
            *[Curve(frequency, model, "model", "von Kármán")] * (c == "u"),
        )
        figures[f"spectrum_{c}"] = Figure(
            f"Spectrum of {c}",
            FREQUENCY,
            DENSITY,
            curves,
            page=STREAMWISE if c == "u" else "Spectra across the flow",
            averaged=True,
        )
        flags += _peak_caution(c, spectrum)
    noise = data.noise_share("u")
    if noise > 0.1:
        flags.append(
            f"White noise makes up about {share(min(noise, 1.0))} of the variance of u. σ, intensity and "
            "TKE include it, and it shortens the integral scales."
        )
    figures = {
        key: figures[key]
        for key in sorted(figures, key=lambda key: (key != "spectrum_u", key.startswith("autocorrelation_")))
    }
    return Findings(values, tuple(flags), tables, figures)


def _cautions(data: SegmentData, found: Turbulence) -> list[str]:
    flags = []
    measured_s = np.isfinite(data.velocity("u")).sum() / data.fs_hz
    time_s = found.integral_time.value
    if not math.isfinite(time_s):
        flags.append("The autocorrelation does not fall to its limit, so there is no integral scale.")
    elif measured_s < LEAST_SCALES * time_s:
        flags.append(
            f"The segment spans only {measured_s / time_s:.0f} integral times. Its largest eddies are "
            "poorly sampled, and the integral scales tend to read low."
        )
    elif time_s * data.fs_hz < 2:
        flags.append("The integral time is under two samples, so it reflects the sampling and not the flow.")
    if len(data.components) < 3:
        flags.append("TKE needs three components, and the record has fewer.")
    if abs(data.flow.frame.pitch_deg) > 20:
        flags.append(
            f"The mean flow is {abs(data.flow.frame.pitch_deg):.0f}° off the plane of the first two axes, so "
            "w may be far from vertical."
        )
    return flags


def _peak_caution(component: str, spectrum: Spectrum) -> list[str]:
    peak_hz = peak_frequency(spectrum)
    if peak_hz is None:
        return []
    return [
        f"The spectrum of {component} has a peak near {number(peak_hz, 2)} Hz, as waves or a swaying mooring "
        "make. Its σ, the TKE and the stresses include that motion."
    ]


STUDY = Study(
    "statistics",
    "Statistics",
    Parameters,
    run=run,
    uses=(DETRENDING,),
    summary="Mean speed, intensity, TKE, stresses, integral scales and spectra.",
    method=(
        "Each segment is turned so that u lies along its mean flow; w is normal to it, and upward if the "
        "record tells which way that is. The integral time is the integral of the autocorrelation down to "
        "its limit, and the integral length is that times the mean speed (Cheng, Neary and Chamorro 2024). "
        "Spectra are Welch averages over Hann windows. Intervals come from a jackknife over consecutive "
        "groups of samples."
    ),
)
