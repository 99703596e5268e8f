"""The study that generates inflow for turbine design from a segment's spectrum model."""

import math

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.scaling.flatness import flatness, standardised_density, steadied
from analysis.spectral import inflow
from analysis.spectral.spectra import log_binned, welch
from tidalgui.formatting import duration
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value, merged
from tidalgui.studies import dissipation, inflow_files, rotor, spectrum_model, statistics
from tidalgui.studies._inflow import whole_rotor
from tidalgui.studies._inflow.settings import Parameters as Parameters
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.inflow_recipe import Given, Recipe, recipe_for
from tidalgui.studies.segment_data import COMPONENTS, Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

MOST_SAMPLES, MOST_CALIBRATED = 1 << 23, 1 << 18
ENVELOPE_S = 600.0
_UNLIKE, _FLATNESS_MISSED = 1.5, 0.15
_GENERATED = "generated (synthetic)"


def run(data: SegmentData, parameters: Parameters) -> Findings:
    return _at_point(data, parameters) if parameters.grid is None else whole_rotor.run(data, parameters)


def _at_point(data: SegmentData, parameters: Parameters) -> Findings:
    size, fs_hz = round(parameters.duration_s * parameters.rate_hz), parameters.rate_hz
    if not 128 <= size <= MOST_SAMPLES:
        raise Unsupported(
            f"At this rate a series is from {duration(128 / fs_hz)} to {duration(MOST_SAMPLES / fs_hz)} "
            "long. For more, lower the rate or use several seeds."
        )
    recipe = recipe_for(
        data,
        Given(parameters.mean_speed, parameters.intensity_percent, parameters.length_m),
        band_hz=(1 / (2 * parameters.duration_s), fs_hz / 2),
    )
    values = {
        "mean_speed": Value.aside("Mean speed", recipe.speed, "m/s"),
        "samples": Value.aside("Samples", size),
    }
    rows, parts = [], []
    for number, (c, model) in enumerate(zip(COMPONENTS, recipe.models, strict=True)):
        seed, outer_s, strength = (parameters.seed, number), 3 * recipe.time_s, 0.0
        if parameters.intermittent and recipe.measured:
            lag, measured = _increments(data, c, fs_hz, size)
            strength = inflow.intermittency_for(
                flatness(measured, groups=1).value,
                model,
                min(size, MOST_CALIBRATED),
                lag=lag,
                fs_hz=fs_hz,
                seed=seed,
                outer_s=outer_s,
                checkpoint=data.checkpoint,
            )
        data.checkpoint()
        x = inflow.series(model, size, fs_hz=fs_hz, seed=seed, intermittency=strength, outer_s=outer_s)
        gain = recipe.sigmas[number] / float(x.std()) if recipe.sigmas else 1.0
        rows.append(
            [*vars(model).values(), strength, outer_s, fs_hz, parameters.height_m, parameters.seed, gain]
        )
        parts.append(_generated(data, c, gain * x, parameters, recipe))
    sigma = parts[0].values["sigma_u"].value
    values["turbulence_intensity"] = Value(
        "Intensity, generated", sigma / recipe.speed, compared=False, percent=True
    )
    columns = dict(zip((*inflow_files.COLUMNS, "gain"), np.array(rows).T, strict=True))
    statements = [
        "The inflow is synthetic. Its components are independent, so it has no Reynolds stress, and it has "
        "no waves and no instrument noise. For a field over the whole rotor, give “Points on a side”."
    ]
    if parameters.intermittent and recipe.measured:
        statements.append("Its intermittency is an extension beyond the paper.")
    cautions = list(recipe.cautions)
    if recipe.measured and parameters.duration_s > data.filled.size / data.fs_hz:
        text = (
            "The series is longer than the measurement, so its slowest swings rest on the model alone. Shorten "
            "it, or choose a longer segment."
        )
        cautions.append(Caution(text))
    whole = Findings(
        values,
        tables={"model": Table({"component": COMPONENTS, **columns})},
        statements=tuple(statements),
        cautions=tuple(cautions),
        notes=recipe.notes,
    )
    return merged([whole, *parts])


def _generated(
    data: SegmentData, c: Component, x: Floats, parameters: Parameters, recipe: Recipe
) -> Findings:
    """One component of the inflow, beside the measured one if the model came from that."""
    fs_hz, page = parameters.rate_hz, "Along the flow" if c == "u" else "Spectra across the flow"
    values = {f"sigma_{c}": Value.aside(f"σ of {c}, generated", float(x.std()), "m/s")}
    spectrum = log_binned(welch(x, fs_hz=fs_hz, checkpoint=data.checkpoint), per_decade=10)
    if not recipe.measured:
        curve = Curve(spectrum.frequency_hz, spectrum.density, "family", _GENERATED, 0)
        figure = Figure(f"Spectrum of {c}", FREQUENCY, DENSITY, (curve,), overlay=False, page=page)
        return Findings(values, figures={f"spectrum_{c}": figure})
    row, (lag, measured) = COMPONENTS.index(c), _increments(data, c, fs_hz, x.size)
    sigma, steps = math.sqrt(data.split.turbulence[row, row]), x[lag:] - x[:-lag]
    made, target = flatness(steps, groups=1).value, flatness(measured, groups=1).value
    values |= {
        f"measured_sigma_{c}": Value.aside(f"σ of {c}, measured turbulence", sigma, "m/s"),
        f"flatness_{c}": Value.aside(f"Flatness of Δ{c}, generated", made),
        f"measured_flatness_{c}": Value.aside(f"Flatness of Δ{c}, measured", target),
    }
    whole = log_binned(data.spectrum(c))
    curves = _beside((whole.frequency_hz, whole.density), (spectrum.frequency_hz, spectrum.density))
    figures = {
        f"spectrum_{c}": Figure(f"Spectrum of {c}", FREQUENCY, DENSITY, curves, overlay=False, page=page),
        f"series_{c}": _series(data, c, x, fs_hz),
    }
    if c == "u":
        curves = _beside(standardised_density(measured), standardised_density(steps))
        axes = Axis(f"Δu over {lag / fs_hz:.2g} s, in σ"), Axis("Probability density", log=True)
        figures["increments"] = Figure("Increments of u", *axes, curves, overlay=False, page=page)
    cautions = []
    if not (recipe.rescaled or sigma / _UNLIKE < x.std() < _UNLIKE * sigma):
        text = (
            f"The generated σ of {c} is over {_UNLIKE} times from the measured. Compare the spectra before you "
            "use it, or give the intensity."
        )
        cautions.append(Caution(text, (f"sigma_{c}",)))
    if parameters.intermittent and abs(made / target - 1) > _FLATNESS_MISSED:
        text = (
            f"The cascade does not reach the measured flatness of {c}. Try another seed or a longer series."
        )
        cautions.append(Caution(text, (f"flatness_{c}",)))
    return Findings(values, figures=figures, cautions=tuple(cautions))


def _increments(data: SegmentData, component: Component, rate_hz: float, size: int) -> tuple[int, Floats]:
    """The shortest lag clear of the noise that both series have, in generated samples; and the measured increments."""
    clear_s = min(1 / data.noise_from_hz(component), data.integral_time(component) / 2)
    lag = max(math.ceil(float(np.fmax(clear_s, 1 / rate_hz)) * data.fs_hz - 1e-6), 1)
    x = np.where(data.filled, np.nan, data.split.outside[COMPONENTS.index(component)])
    steps = steadied(x[lag:] - x[:-lag], samples=round(ENVELOPE_S * data.fs_hz))
    return int(np.clip(round(lag / data.fs_hz * rate_hz), 1, size // 4)), steps


def _beside(measured: tuple[Floats, Floats], generated: tuple[Floats, Floats]) -> tuple[Curve, Curve]:
    return Curve(*measured, label="measured"), Curve(*generated, "family", _GENERATED, 0)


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
    shares_with=rotor.STUDY,
    run=run,
    files=inflow_files.files,
    standard=False,
    family="Design",
    uses=(DETRENDING, SEPARATION, statistics.STUDY, spectrum_model.STUDY, dissipation.STUDY),
    summary="Synthetic u, v and w at a point, for TurbSim, or over a whole rotor, for OpenFAST.",
    method=(
        "Circulant embedding of the spectrum model's covariance (Cheng, Jetti, Neary, Ostoja-Starzewski "
        "and Chamorro 2025, Sci. Rep.). v and w share the H, D and γ of u, with their own variance and c "
        "fitted by likelihood. A given speed, intensity or integral length rescales them. "
        "The optional cascade modulates the driving white noise, and is not part "
        "of that paper. Over a rotor, that noise is made at every point and mixed by the Cholesky factor of an "
        "exponential coherence (Veers's method). Each point is then given the σ, u′w′ and flatness that were "
        "asked for. The table of sources says which were measured."
    ),
)
