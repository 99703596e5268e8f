"""The study that fits the long-memory spectrum model, and weighs it against von Kármán and Kaimal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import Spectrum, kaimal, peak_frequency, von_karman
from tidalgui.formatting import noted, number, share
from tidalgui.project.model import Project
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Slider, Span, Table, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.spectrum_model.fitting import Fitted, fitted, moved
from tidalgui.studies.spectrum_model.settings import Parameters
from tidalgui.studies.statistics import DENSITY, DENSITY_UNIT, FREQUENCY
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import evenly

NAMES = {"direct_fit": "direct fit", "recipe": "recipe", "by_hand": "by hand"}
_COLOURS = {"direct fit": 0, "recipe": 1, "von Kármán": 4, "Kaimal": 3, "by hand": 5}
CLEARLY = 6.0
"""A difference in the Bayesian information criterion that counts as strong evidence."""


@dataclass(frozen=True)
class _Rival:
    density: Floats
    """Over the band, without noise."""
    floor: float
    deviance: float
    free: int


def run(data: SegmentData, parameters: Parameters) -> Findings:
    found = fitted(data, parameters)
    model, band, moments, recipe = found.chosen, found.band, found.moments, found.recipe
    rivals, name, frequency = _rivals(found), NAMES[parameters.model], found.band.frequency_hz
    usual_hz = (
        model.transition_hz
        if model.transition_hz > 4 * frequency[0]
        else 1 / (2 * math.pi * moments.integral_time_s)
    )
    split_hz = float(np.clip(parameters.split_hz or usual_hz, frequency[2], frequency[-3]))
    ratios = {
        key: _ratios(band, rival.density, found.direct.floor, split_hz) for key, rival in rivals.items()
    }
    scatter = max(min(rival.deviance for rival in rivals.values()) / frequency.size, 1)
    scores = {key: r.deviance / scatter + r.free * math.log(frequency.size) for key, r in rivals.items()}
    shape = {"hurst": model.hurst, "dimension": model.dimension, "alpha": model.alpha, "beta": model.beta}
    shape |= {"gamma": model.gamma, "c": model.c_s}
    own = found.direct.estimates if name == "direct fit" else {key: Estimate(v) for key, v in shape.items()}
    speed = abs(float(np.nanmean(data.velocity("u"))))
    values = {
        "hurst": Value.of("Memory H", own["hurst"], headline=name == "direct fit"),
        "fractal_dimension": Value.of("Dimension D", own["dimension"], headline=name == "direct fit"),
        "alpha": Value.of("α", own["alpha"]),
        "beta": Value.of("β", own["beta"]),
        "gamma": Value.of("γ", own["gamma"]),
        "c": Value.of("Scale c", own["c"], "s"),
        "transition_frequency": Value("Transition", model.transition_hz, "Hz"),
        "model_variance": Value.aside("Model's σ²", model.variance, "m²/s²"),
        "variance": Value.aside("σ², less noise", moments.variance, "m²/s²"),
        "integral_time": Value.aside("T to ρ = 0.01", moments.integral_time_s, "s"),
        "integral_length": Value.aside("L to ρ = 0.01", moments.integral_time_s * speed, "m"),
        "noise_floor": Value.aside("Noise floor", found.direct.floor, DENSITY_UNIT),
        "split_frequency": Value.aside("Split at", split_hz, "Hz"),
    }
    for key, rival in (("", name), ("_von_karman", "von Kármán"), ("_kaimal", "Kaimal")):
        for side, ratio in zip(("low", "high"), ratios[rival], strict=True):
            values[f"{side}_pass_ratio{key}"] = Value.aside(f"{side.capitalize()}-pass σ, {rival}", ratio)
    steps = {
        "hurst": ("H(1)", recipe.hurst),
        "fractal_dimension": ("D, variogram", recipe.by_variogram),
        "box_dimension": ("D, boxes", recipe.by_boxes),
        "width": ("width", recipe.width),
        **{key: (label, getattr(recipe.model, attribute, math.nan)) for key, label, attribute in _RECIPE},
    }
    values |= {
        f"recipe_{key}": Value.aside(f"Recipe's {label}", v, "s" * (key == "c"))
        for key, (label, v) in steps.items()
    }
    columns: dict[str, Floats | tuple[str, ...]] = {
        "model": tuple(rivals),
        "low_pass_share": np.array([ratio[0] for ratio in ratios.values()]),
        "high_pass_share": np.array([ratio[1] for ratio in ratios.values()]),
        "penalty": np.round(np.array([*scores.values()]) - min(scores.values())),
    }
    curves = {key: rival.density + rival.floor for key, rival in rivals.items() if key in _COLOURS}
    spectra = {
        "frequency_hz": frequency,
        "measured": band.density,
        **{_key(key): y for key, y in curves.items()},
    }
    hand = found.by_hand or model
    return Findings(
        values=values,
        flags=_cautions(found, data),
        statements=(_verdict(scores), _memory(model, own["hurst"])),
        tables={
            "models": Table(columns, title="Models compared"),
            "spectra": Table(
                {**spectra, "averaged": band.averaged},
                dict.fromkeys(spectra, DENSITY_UNIT) | {"frequency_hz": "Hz"},
            ),
        },
        figures={**_spectra(found.whole, frequency, curves), **_others(found, data.fs_hz, name, ratios)},
        sliders=(
            Slider("hand_hurst", "H", hand.hurst, *spectrum_fit.HURST),
            Slider("hand_dimension", "D", hand.dimension, *spectrum_fit.DIMENSION),
            Slider("hand_gamma", "γ", hand.gamma, *spectrum_fit.GAMMA),
            Slider(
                "hand_c",
                "c (s)",
                hand.c_s,
                min(model.c_s / 100, hand.c_s),
                max(model.c_s * 100, hand.c_s),
                log=True,
            ),
        ),
    )


_RECIPE = (("gamma", "γ", "gamma"), ("alpha", "α", "alpha"), ("beta", "β", "beta"), ("c", "c", "c_s"))


def _key(name: str) -> str:
    return name.lower().replace(" ", "_").replace("á", "a")


def _rivals(found: Fitted) -> dict[str, _Rival]:
    """Each with the noise floor that suits it best. The IEC forms come as measured, and with σ and T fitted."""
    band, direct = found.band, found.direct
    rivals = {
        "direct fit": _Rival(
            direct.model.density(band.frequency_hz), direct.floor, direct.deviance, direct.free
        )
    }
    for name, model in (("recipe", found.recipe.model), ("by hand", found.by_hand)):
        if model is not None:
            fit = spectrum_fit.fit_floor(band, density := model.density(band.frequency_hz))
            rivals[name] = _Rival(density, fit.floor, fit.deviance, 5)
    given = {"sigma": math.sqrt(found.moments.variance), "integral_time_s": found.moments.integral_time_s}
    for free in (False, True):
        for name, form in (("von Kármán", von_karman), ("Kaimal", kaimal)):
            fit = spectrum_fit.fit_classical(band, form, **given, free=free)
            sigma, time_s = np.exp(fit.values)
            density = form(band.frequency_hz, sigma=sigma, integral_time_s=time_s)
            rivals[name + ", fitted" * free] = _Rival(density, fit.floor, fit.deviance, 2)
    return rivals


def _ratios(band: Spectrum, density: Floats, floor: float, split_hz: float) -> tuple[float, float]:
    """A model's σ below and above the split, as a share of the measured σ without its noise."""
    width, low = np.gradient(band.frequency_hz), band.frequency_hz <= split_hz
    pairs = (
        (float(density[side] @ width[side]), float((band.density - floor)[side] @ width[side]))
        for side in (low, ~low)
    )
    below, above = (
        math.sqrt(modelled / measured) if measured > 0 else math.nan for modelled, measured in pairs
    )
    return below, above


def _verdict(scores: dict[str, float]) -> str:
    families = {"the long-memory model": ("direct fit", "recipe", "by hand")}
    best = {name: min(scores.get(key, math.inf) for key in keys) for name, keys in families.items()}
    best |= {name: min(scores[name], scores[f"{name}, fitted"]) for name in ("von Kármán", "Kaimal")}
    first, second = sorted(best, key=best.__getitem__)[:2]
    if best[second] - best[first] < CLEARLY:
        return f"The spectrum does not choose clearly between {first} and {second}."
    return f"The spectrum is fitted best by {first}, allowing for each model's number of parameters."


def _memory(model: Model, hurst: Estimate) -> str:
    if not model.has_long_memory:
        return (
            "The memory is short (H ≤ 0.5): the spectrum levels off, with no low asymptote and no transition."
        )
    return (
        "H is above 0.5, but the record cannot rule out short memory."
        if hurst.low <= 0.5
        else "The memory is long: the spectrum keeps rising towards low frequencies."
    )


def _cautions(found: Fitted, data: SegmentData) -> tuple[str, ...]:
    hurst, dimension = found.direct.estimates["hurst"], found.direct.estimates["dimension"]
    peak_hz, noise = peak_frequency(found.whole), found.moments.noise_variance
    notes = {
        "The band reaches too little below the largest eddies to pin H down. Use a longer segment.": hurst.high
        - hurst.low
        > 0.3,
        "H is at the model's upper limit, as when a trend is left in. Check the detrending.": hurst.value
        > 0.98,
        "Noise hides most of the inertial range, so D is uncertain.": dimension.high - dimension.low > 0.2,
        f"The spectrum has a peak near {number(peak_hz or 0.0, 2)} Hz, which no model here describes. "
        "Drag the band clear of it.": peak_hz
        and found.band.frequency_hz[0] < peak_hz < found.band.frequency_hz[-1],
        "The spectrum departs from the model by far more than chance, and the intervals "
        "are widened to match.": found.direct.scatter > 4,
        f"White noise makes up {share(noise / (noise + found.moments.variance))} of the variance, and is "
        "left out of the models.": noise > 0.25 * found.moments.variance,
        "The recipe's steps give no valid model here, so only the direct fit is shown.": found.recipe.model
        is None,
    }
    return tuple(noted(notes))


def _spectra(whole: Spectrum, frequency: Floats, models: dict[str, Floats]) -> dict[str, Figure]:
    span = Span(float(frequency[0]), float(frequency[-1]), "fitted band", ("band_low_hz", "band_high_hz"))
    curves = [Curve(whole.frequency_hz, whole.density)]
    curves += [Curve(frequency, y, "family", name, _COLOURS[name]) for name, y in models.items()]
    times_f = tuple(replace(curve, y=curve.x * curve.y) for curve in curves)
    return {
        "spectrum": Figure("Spectrum and models", FREQUENCY, DENSITY, tuple(curves), (span,), page="Spectra"),
        "premultiplied": Figure(
            "Premultiplied", FREQUENCY, Axis("f × density", "m²/s²"), times_f, page="Spectra"
        ),
    }


def _others(
    found: Fitted, fs_hz: float, name: str, ratios: dict[str, tuple[float, float]]
) -> dict[str, Figure]:
    model, frequency, moments = found.chosen, found.band.frequency_hz, found.moments
    lags = evenly(min(moments.rho.size, round(20 * moments.integral_time_s * fs_hz) + 10), 300)
    lag_s, density = lags / fs_hz, model.density(frequency)
    # The measured ρ lacks the variance that the detrending took, so the model's is shown without it too.
    modelled = 1 - (1 - model.correlation(lag_s)) * model.variance / moments.variance
    rho = Curve(lag_s, moments.rho[lags]), Curve(lag_s, modelled, "family", name, _COLOURS[name])
    limits = [
        Curve(frequency, np.where(y < 10 * density, y, np.nan), "model", "asymptotes")
        for y in model.asymptotes(frequency)
    ]
    span = (Span(model.transition_hz / 1.05, model.transition_hz * 1.05, "transition"),) * bool(
        frequency[0] < model.transition_hz < frequency[-1]
    )
    shown = [key for key in ratios if key in _COLOURS]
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
    return _spectra(Spectrum(measured.x, measured.y, measured.y), band.frequency_hz, models)


STUDY = Study(
    "spectrum_model",
    "Spectrum model",
    Parameters,
    run=run,
    live=live,
    standard=False,
    family="Design",
    uses=(DETRENDING,),
    summary="A spectrum of u with long memory, beside von Kármán and Kaimal.",
    method=(
        "The covariance model of Cheng, Jetti, Neary, Ostoja-Starzewski and Chamorro (2025, Sci. Rep.), "
        "with D = 2 − γα/2 and H = 1 − γβ/2. The recipe follows that paper's six steps, and tends to "
        "read H high. The direct fit maximises Whittle's likelihood with a white noise floor; γ is 2 "
        "unless the spectrum clearly says less. The IEC forms take the measured σ and integral time. "
        "Shares compare σ within the fitted band, without noise. The penalty is the Bayesian information "
        "criterion above that of the best model."
    ),
)
