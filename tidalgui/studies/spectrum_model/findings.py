"""The values, tables and cautions of the spectrum model."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.beams import UU
from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import kaimal, peak_frequency, von_karman
from tidalgui.formatting import number
from tidalgui.project.outcome import Caution, Findings, Slider, Table, Value
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies.flow_cautions import _combined_beam_notes, split_notes
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.spectrum_model.figures import COLOURS, family_figures, other_figures, spectrum_figures
from tidalgui.studies.spectrum_model.fitting import Fitted, fitted
from tidalgui.studies.spectrum_model.settings import Parameters
from tidalgui.studies.statistics_figures import DENSITY_UNIT

NAMES = {"direct_fit": "direct fit", "recipe": "recipe", "by_hand": "by hand"}
CLEARLY = 6.0
"""A difference in the Bayesian information criterion that counts as strong evidence."""
WIDEST_HURST, _WIDEST_DIMENSION = 0.3, 0.2
"""Of their 95% intervals."""
_MAX_DISTORTION = 0.1
"""Of a profiler's σ of u. With 0.2, the virtual profiler gave an H of 0.9 to 1 in a flow without memory."""
_MOST_SCATTER = 4.0
_OF_MEMORY = ("hurst", "beta", "c", "transition_frequency", "model_variance")


@dataclass(frozen=True)
class _Rival:
    density: Floats
    """Over the band, without noise."""
    floor: float
    deviance: float
    free: int


def run(data: SegmentData, parameters: Parameters) -> Findings:
    if data.kind == "profiler":
        _require_true_series(data)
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
        key: _ratios(found, rival.density, found.direct.floor, split_hz) for key, rival in rivals.items()
    }
    scatter = max(min(rival.deviance for rival in rivals.values()) / frequency.size, 1)
    scores = {key: r.deviance / scatter + r.free * math.log(frequency.size) for key, r in rivals.items()}
    shape = {"hurst": model.hurst, "dimension": model.dimension, "alpha": model.alpha, "beta": model.beta}
    shape |= {"gamma": model.gamma, "c": model.c_s}
    own = found.direct.estimates if name == "direct fit" else {key: Estimate(v) for key, v in shape.items()}
    memory = found.memory.values["long_memory_hurst"]
    if name == "direct fit":
        own = {**own, "hurst": Estimate(memory.value, memory.low, memory.high)}
    speed = abs(float(np.nanmean(data.velocity("u"))))
    values = {
        "hurst": Value.of("Long-memory H", own["hurst"], headline=name == "direct fit"),
        "fractal_dimension": Value.of("Dimension D", own["dimension"], headline=name == "direct fit"),
        "alpha": Value.of("α", own["alpha"]),
        "beta": Value.of("β", own["beta"]),
        "gamma": Value.of("γ", own["gamma"]),
        "c": Value.of("Scale c", own["c"], "s"),
        "transition_frequency": Value("Transition frequency", model.transition_hz, "Hz"),
        "model_variance": Value.aside("Model's σ²", model.variance, "m²/s²"),
        "variance": Value.aside("σ² of the turbulence", moments.variance, "m²/s²"),
        "integral_time": Value.aside("Integral time to ρ = 0.01", moments.integral_time_s, "s"),
        "integral_length": Value.aside("Integral length to ρ = 0.01", moments.integral_time_s * speed, "m"),
        "noise_floor": Value.aside("Noise floor", found.direct.floor, DENSITY_UNIT),
        "split_frequency": Value.aside("Low-pass ends at", split_hz, "Hz"),
    }
    for key, rival in (("", name), ("_von_karman", "von Kármán"), ("_kaimal", "Kaimal")):
        for side, ratio in zip(("low", "high"), ratios[rival], strict=True):
            values[f"{side}_pass_ratio{key}"] = Value.aside(
                f"{side.capitalize()}-pass σ kept by {rival}", ratio
            )
    steps = {
        "hurst": ("H(1)", recipe.hurst),
        "fractal_dimension": ("D, variogram", recipe.by_variogram),
        "box_dimension": ("D, boxes", recipe.by_boxes),
        "width": ("width", recipe.width),
        **{key: (label, getattr(recipe.model, attribute, math.nan)) for key, label, attribute in _RECIPE},
    }
    values |= {
        f"recipe_{key}": Value.aside(f"Recipe's {label}", v, "s" if key == "c" else "")
        for key, (label, v) in steps.items()
    }
    columns: dict[str, Floats | tuple[str, ...]] = {
        "model": tuple(rivals),
        "low_pass_share": np.array([ratio[0] for ratio in ratios.values()]),
        "high_pass_share": np.array([ratio[1] for ratio in ratios.values()]),
        "penalty": np.round(np.array([*scores.values()]) - min(scores.values())),
    }
    curves = {key: rival.density + rival.floor for key, rival in rivals.items() if key in COLOURS}
    spectra = {
        "frequency_hz": frequency,
        "measured": band.density,
        **{_key(key): y for key, y in curves.items()},
    }
    hand = found.by_hand or model
    return Findings(
        values=values,
        cautions=_cautions(found),
        notes=(*_notes(found, data), *_combined_beam_notes(data.kind)),
        statements=(
            _verdict(scores),
            *(found.memory.statements if name == "direct fit" else (_memory(model),)),
        ),
        tables={
            "models": Table(
                columns,
                title="Models compared",
                headings={
                    "low_pass_share": "Share of slow σ kept",
                    "high_pass_share": "Share of fast σ kept",
                    "penalty": "Worse than the best by (BIC)",
                },
            ),
            "spectra": Table(
                {**spectra, "averaged": band.averaged},
                dict.fromkeys(spectra, DENSITY_UNIT) | {"frequency_hz": "Hz"},
            ),
        },
        figures={
            **spectrum_figures(found.whole, frequency, curves),
            **other_figures(found, data.fs_hz, name, ratios),
            **family_figures(),
        },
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


def _require_true_series(data: SegmentData) -> None:
    """Combining a profiler's beams leaks w into u, as a hump that would pass for the spectrum's shape."""
    beams = beam_turbulence(data)
    ratio = math.sqrt(max(data.split.turbulence[0, 0], 0)) / beams.sigma(beams.layers.chosen, UU).value
    if abs(ratio - 1) > _MAX_DISTORTION:
        raise Unsupported(
            f"The profiler's beams lie too far apart here to give a spectrum of u: combined, they read its σ as "
            f"{ratio:.2f} times what they give one by one. Choose a height nearer the instrument."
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
            rivals[f"{name}, fitted" if free else name] = _Rival(density, fit.floor, fit.deviance, 2)
    return rivals


def _ratios(found: Fitted, density: Floats, floor: float, split_hz: float) -> tuple[float, float]:
    """A model's σ below and above the split, as a share of the measured σ without its noise."""
    band, whole_hz = found.band, found.whole.frequency_hz
    width, low = np.interp(band.frequency_hz, whole_hz, np.gradient(whole_hz)), band.frequency_hz <= split_hz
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


def _memory(model: Model) -> str:
    if model.has_long_memory:
        return "The memory is long: the spectrum keeps rising towards low frequencies."
    return "The memory is short (H ≤ 0.5): the spectrum levels off, with no low asymptote and no transition."


def _cautions(found: Fitted) -> tuple[Caution, ...]:
    hurst, dimension = found.memory.values["long_memory_hurst"], found.direct.estimates["dimension"]
    peak_hz, cautions = peak_frequency(found.band), [Caution(text, _OF_MEMORY) for text in found.memory.flags]
    if hurst.high - hurst.low > WIDEST_HURST:
        text = "The band reaches too little below the largest eddies to pin H down. Use a longer segment."
        cautions.append(Caution(text, _OF_MEMORY))
    if hurst.value > 0.98:
        text = "H is beyond the model's upper limit, as when the flow is unsteady. Choose a steadier stretch."
        cautions.append(Caution(text, _OF_MEMORY))
    if not dimension.high - dimension.low <= _WIDEST_DIMENSION:
        text = (
            "Noise or waves hide most of the inertial range, so D is uncertain. Choose a time of faster flow."
        )
        cautions.append(Caution(text, ("fractal_dimension", "alpha")))
    if peak_hz is not None:
        text = (
            f"The spectrum has a peak near {number(peak_hz, 2)} Hz, which no model here describes. Drag the "
            "band clear of it."
        )
        cautions.append(Caution(text))
    if found.direct.scatter > _MOST_SCATTER:
        text = (
            "The spectrum departs from the model by far more than chance, and the intervals are widened to "
            "match. Compare the two before you use the model."
        )
        cautions.append(Caution(text))
    return tuple(cautions)


def _notes(found: Fitted, data: SegmentData) -> tuple[str, ...]:
    if found.recipe.model is None:
        return (
            *split_notes(data.split),
            "The recipe's steps give no valid model here, so only the direct fit is shown.",
        )
    return split_notes(data.split)
