"""The figures of the spectrum model: against the measured spectrum, and of its family of curves."""

import json
from dataclasses import replace

import numpy as np

import resources
from analysis.contract import Floats
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import Spectrum
from tidalgui.project.model import Project
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span
from tidalgui.studies.spectrum_model.fitting import Fitted, moved
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY
from tidalgui.studies.thinning import evenly

COLOURS = {"direct fit": 0, "recipe": 1, "von Kármán": 4, "Kaimal": 3, "by hand": 5}


def spectrum_figures(whole: Spectrum, frequency: Floats, models: dict[str, Floats]) -> dict[str, Figure]:
    span = Span(float(frequency[0]), float(frequency[-1]), "fitted band", ("band_low_hz", "band_high_hz"))
    curves = [Curve(whole.frequency_hz, whole.density)]
    curves += [Curve(frequency, y, "family", name, COLOURS[name]) for name, y in models.items()]
    times_f = tuple(replace(curve, y=curve.x * curve.y) for curve in curves)
    return {
        "spectrum": Figure("Spectrum and models", FREQUENCY, DENSITY, tuple(curves), (span,), page="Spectra"),
        "premultiplied": Figure(
            "Premultiplied", FREQUENCY, Axis("f × density", "m²/s²"), times_f, page="Spectra"
        ),
    }


def other_figures(
    found: Fitted, fs_hz: float, name: str, ratios: dict[str, tuple[float, float]]
) -> dict[str, Figure]:
    model, frequency, moments = found.chosen, found.band.frequency_hz, found.moments
    lags = evenly(min(moments.rho.size, round(20 * moments.integral_time_s * fs_hz) + 10), 300)
    lag_s, density = lags / fs_hz, model.density(frequency)
    # The measured ρ lacks the variance that the detrending took, so the model's is shown without it too.
    modelled = 1 - (1 - model.correlation(lag_s)) * model.variance / moments.variance
    rho = Curve(lag_s, moments.rho[lags]), Curve(lag_s, modelled, "family", name, COLOURS[name])
    limits = [
        Curve(frequency, np.where(y < 10 * density, y, np.nan), "model", "asymptotes")
        for y in model.asymptotes(frequency)
    ]
    span: tuple[Span, ...] = ()
    if frequency[0] < model.transition_hz < frequency[-1]:
        span = (Span(model.transition_hz / 1.05, model.transition_hz * 1.05, "transition"),)
    shown = [key for key in ratios if key in COLOURS]
    rows = np.arange(len(shown), 0.0, -1)
    shares = [
        Curve(
            np.array([ratios[key][side] for key in shown]),
            rows + 0.12 - 0.24 * side,
            "points",
            label,
            grade=0.75 * side,
        )
        for side, label in enumerate(("low-pass", "high-pass"))
    ]
    shares.append(Curve(np.ones(2), np.array([0.5, len(shown) + 0.5]), "model", "measured"))
    ticks = tuple(zip(rows.tolist(), shown, strict=True))
    return {
        "shares": Figure(
            "σ as a share of the measured",
            Axis("Share"),
            Axis("Model", None),
            tuple(shares),
            overlay=False,
            y_ticks=ticks,
            page="Shares and asymptotes",
        ),
        "asymptotes": Figure(
            "Model without noise",
            FREQUENCY,
            DENSITY,
            (Curve(frequency, density), *limits),
            span,
            page="Shares and asymptotes",
        ),
        "autocorrelation": Figure("Autocorrelation", Axis("Lag", "s"), Axis("ρ"), rho, page="Correlation"),
        **({"recipe": found.recipe.figure} if found.recipe.figure else {}),
    }


def live(project: Project, findings: Findings, values: dict[str, float]) -> dict[str, Figure]:
    columns = {name: np.asarray(column) for name, column in findings.tables["spectra"].columns.items()}
    band = Spectrum(columns["frequency_hz"], columns["measured"], columns["averaged"])
    model = moved(Model(findings.values["model_variance"].value, 1, 1, 1, 1), band, {**values})
    density = model.density(band.frequency_hz)
    measured, *others = findings.figures["spectrum"].curves
    models = {curve.label: curve.y for curve in others} | {
        "by hand": density + spectrum_fit.fit_floor(band, density).floor
    }
    return spectrum_figures(Spectrum(measured.x, measured.y, measured.y), band.frequency_hz, models)


def family_figures() -> dict[str, Figure]:
    """What γ and c do to the model, after figures 1 and 2 of the paper. They are the same for every segment."""
    frequency = np.geomspace(1e-4, 1e2, 80)
    by_gamma = [
        Curve(
            frequency,
            Model(1, 2 / 3 / gamma, 0.9 / gamma, gamma, 1).density(frequency),
            "family",
            f"γ = {gamma:.2g}",
            i,
        )
        for i, gamma in enumerate((2 / 3, 1.0, 1.5, 2.0))
    ]
    by_scale = []
    for i, c_s in enumerate((0.1, 1.0, 10.0)):
        model = Model(1, 1, 0.75, 2 / 3, c_s)
        level = model.asymptotes(np.ones(1))[0]
        by_scale.append(Curve(frequency, model.density(frequency) / level, "family", f"c = {c_s:g} s", i))
    table = json.loads(resources.path("widths.json").read_bytes())
    widths = Curve(np.array(table["gamma"]), np.array(table["width"]), "family", "simulated", 0)
    relative = Axis("Spectral density", log=True)
    figures = {
        "family_gamma": Figure(
            "The model for one H and D, by γ", FREQUENCY, relative, tuple(by_gamma), page="The model's family"
        ),
        "family_c": Figure(
            "The model by its scale c", FREQUENCY, relative, tuple(by_scale), page="The model's family"
        ),
        "widths": Figure(
            "Multifractal width of the model", Axis("γ"), Axis("Width"), (widths,), page="Width and γ"
        ),
    }
    return {name: replace(figure, overlay=False, in_report=False) for name, figure in figures.items()}
