"""The study that generates inflow for turbine design from a segment's spectrum model."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.scaling.flatness import flatness, standardised_density, steadied
from analysis.spectral import inflow, spectrum_fit
from analysis.spectral.spectra import log_binned, peak_frequency, welch
from tidalgui.formatting import duration, noted
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies import inflow_files, spectrum_model
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.spectrum_model.fitting import fitted, spectra_of
from tidalgui.studies.statistics import DENSITY, FREQUENCY
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

MOST_SAMPLES, MOST_CALIBRATED = 1 << 23, 1 << 18
ENVELOPE_S = 600.0


@dataclass(frozen=True)
class Parameters:
    duration_s: float = parameter(600.0, "Length", "Of the generated series.", unit="s", low=1, high=1e8)
    rate_hz: float = parameter(
        20.0, "Rate", "TurbSim's TimeStep must be one over this.", unit="Hz", low=0.1, high=1000
    )
    height_m: float = parameter(
        10.0, "Hub height", "The height written in TurbSim's time-series file.", unit="m", low=0.01, high=1000
    )
    seed: int = parameter(1, "Seed", "The same seed gives the same series.", low=0, high=2**31)
    intermittent: bool = parameter(
        False,
        "Intermittent (extension)",
        "Beyond the paper: a lognormal cascade gives the increments their measured flatness, and keeps the spectrum.",
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    size, fs_hz = round(parameters.duration_s * parameters.rate_hz), parameters.rate_hz
    if not 128 <= size <= MOST_SAMPLES:
        raise Unsupported(
            f"At this rate a series is from {duration(128 / fs_hz)} to {duration(MOST_SAMPLES / fs_hz)} "
            "long. For more, lower the rate or use several seeds."
        )
    if len(data.components) < 3:
        raise Unsupported("Inflow needs u, v and w, and the record has fewer.")
    how = data.settings.of(spectrum_model.STUDY)
    found, speed = fitted(data, how), abs(float(np.nanmean(data.velocity("u"))))
    outer_s = 3 * found.moments.integral_time_s
    values = {
        "mean_speed": Value.aside("Mean speed", speed, "m/s"),
        "samples": Value.aside("Samples", size),
    }
    rows, figures, short, unlike, peaked = [], {}, [], [], []
    for number, c in enumerate(data.components):
        whole, band = spectra_of(data, c, how)
        model = found.chosen if c == "u" else spectrum_fit.fit_scale(band, found.chosen, c_too=True)[0]
        lag_s, measured = _increments(data, c, fs_hz)
        lag, target = int(np.clip(round(lag_s * fs_hz), 1, size // 4)), flatness(measured, groups=1).value
        seed, strength = (parameters.seed, number), 0.0
        if parameters.intermittent:
            pilot = min(size, MOST_CALIBRATED)
            strength = inflow.intermittency_for(
                target,
                model,
                pilot,
                lag=lag,
                fs_hz=fs_hz,
                seed=seed,
                outer_s=outer_s,
                checkpoint=data.checkpoint,
            )
        data.checkpoint()
        x = inflow.series(model, size, fs_hz=fs_hz, seed=seed, intermittency=strength, outer_s=outer_s)
        made = flatness(x[lag:] - x[:-lag], groups=1).value
        short += [c] * (parameters.intermittent and abs(made / target - 1) > 0.15)
        peaked += [c] * (peak_frequency(whole) is not None)
        sigma = float(np.nanstd(data.fluctuation(c))) * math.sqrt(max(1 - data.noise_share(c), 0))
        unlike += [c] * (not sigma / 1.5 < x.std() < 1.5 * sigma)
        rows.append([*vars(model).values(), strength, outer_s, fs_hz, parameters.height_m, parameters.seed])
        values |= {
            f"sigma_{c}": Value.aside(f"σ of {c}, generated", float(x.std()), "m/s"),
            f"measured_sigma_{c}": Value.aside(f"σ of {c}, measured less noise", sigma, "m/s"),
            f"flatness_{c}": Value.aside(f"Flatness of Δ{c}, generated", made),
            f"measured_flatness_{c}": Value.aside(f"Flatness of Δ{c}, measured", target),
        }
        spectrum = log_binned(welch(x, fs_hz=fs_hz, checkpoint=data.checkpoint), per_decade=10)
        curves = _beside((whole.frequency_hz, whole.density), (spectrum.frequency_hz, spectrum.density))
        page = "Spectra across the flow" if number else "Along the flow"
        figures[f"spectrum_{c}"] = Figure(
            f"Spectrum of {c}", FREQUENCY, DENSITY, curves, overlay=False, page=page
        )
        figures[f"series_{c}"] = _series(data, c, x, fs_hz)
        if c == "u":
            curves = _beside(standardised_density(measured), standardised_density(x[lag:] - x[:-lag]))
            axes = Axis(f"Δu over {lag_s:.2g} s, in σ"), Axis("Probability density", log=True)
            figures["increments"] = Figure("Increments of u", *axes, curves, overlay=False, page=page)
    notes = {
        f"The measured spectrum of {', '.join(peaked)} has a peak, as waves or a mooring make. The model "
        "cannot follow it, and spreads its energy over other frequencies.": peaked,
        f"The generated σ of {', '.join(unlike)} is over 1.5 times from the measured. Compare the "
        "spectra before you use it.": unlike,
        f"The cascade does not reach the measured flatness of {', '.join(short)}.": short,
        "H is poorly known, so the slowest swings of the inflow are too.": how.model == "direct_fit"
        and found.direct.estimates["hurst"].high - found.direct.estimates["hurst"].low > 0.3,
        "The series is longer than the measurement, so its slowest swings "
        "rest on the model alone.": parameters.duration_s > data.filled.size / data.fs_hz,
    }
    columns = dict(zip(inflow_files.COLUMNS, np.array(rows).T, strict=True))
    return Findings(
        values,
        tuple(noted(notes)),
        {"model": Table({"component": data.components, **columns})},
        figures,
        statements=(
            "The inflow is synthetic. Its components are independent, so it has no Reynolds stress, and "
            "it has no instrument noise.",
            *["Its intermittency is an extension beyond the paper."] * parameters.intermittent,
        ),
    )


def _increments(data: SegmentData, component: Component, rate_hz: float) -> tuple[float, Floats]:
    """The shortest lag that is clear of the noise and that both series have, and the measured increments over it."""
    clear_s = min(1 / data.noise_from_hz(component), data.integral_time(component) / 2)
    lag = max(math.ceil(float(np.fmax(clear_s, 1 / rate_hz)) * data.fs_hz - 1e-6), 1)
    x = data.measured_fluctuation(component)
    return lag / data.fs_hz, steadied(x[lag:] - x[:-lag], samples=round(ENVELOPE_S * data.fs_hz))


def _beside(measured: tuple[Floats, Floats], generated: tuple[Floats, Floats]) -> tuple[Curve, Curve]:
    return Curve(*measured, label="measured"), Curve(*generated, "family", "generated (synthetic)", 0)


def _series(data: SegmentData, component: Component, x: Floats, fs_hz: float) -> Figure:
    measured = data.fluctuation(component)
    length = min(round(x.size / fs_hz * data.fs_hz), measured.size)
    measured = measured[(measured.size - length) // 2 :][:length]
    curves = _beside(outline(np.arange(length) / data.fs_hz, measured), outline(np.arange(x.size) / fs_hz, x))
    axes = Axis("Time", "s"), Axis(f"{component}′", "m/s")
    page = "Series" if component == "u" else "Series across the flow"
    return Figure(
        f"Series of {component}",
        *axes,
        curves,
        overlay=False,
        wide=True,
        page=page,
        in_report=component == "u",
    )


STUDY = Study(
    "inflow",
    "Inflow",
    Parameters,
    run=run,
    files=inflow_files.files,
    standard=False,
    family="Design",
    uses=(DETRENDING, spectrum_model.STUDY),
    summary="Synthetic u, v and w from the spectrum model, as CSV and for TurbSim.",
    method=(
        "Circulant embedding of the spectrum model's covariance (Cheng, Jetti, Neary, Ostoja-Starzewski "
        "and Chamorro 2025, Sci. Rep.). v and w share the H, D and γ of u, with their own variance and c "
        "fitted by likelihood. The optional cascade modulates the driving white noise, and is not part "
        "of that paper."
    ),
)
