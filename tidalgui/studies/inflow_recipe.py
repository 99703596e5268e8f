"""The models behind generated inflow: a segment's own, rescaled to any values that are given."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Unsupported
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from tidalgui.project.outcome import Caution
from tidalgui.studies import spectrum_model
from tidalgui.studies._inflow.eddies import along_beams
from tidalgui.studies.flow_cautions import split_notes
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.spectrum_model.findings import WIDEST_HURST
from tidalgui.studies.spectrum_model.fitting import fitted, spectra_of

PLAIN = Model.of(hurst=0.02, dimension=5 / 3, gamma=2, c_s=1)
"""Kolmogorov's slope, and the shortest memory that the fit allows."""
PLAIN_SIGMAS, PLAIN_SCALES = (1.0, 0.75, 0.56), (1.0, 0.5, 0.25)
"""Of u, v and w. The σ are those of open channels (Nezu and Nakagawa 1993); the scales are a round guess."""


@dataclass(frozen=True)
class Given:
    """None stands for what was measured."""

    speed: float | None
    intensity_percent: float | None
    length_m: float | None


@dataclass(frozen=True)
class Recipe:
    models: tuple[Model, ...]
    speed: float
    time_s: float
    """The integral time of u."""
    measured: bool = True
    """Whether the models' shapes are the segment's."""
    rescaled: bool = False
    sigmas: tuple[float, ...] = ()
    """What each series must have, if an intensity was given."""
    cautions: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()


def recipe_for(data: SegmentData, given: Given, *, band_hz: tuple[float, float]) -> Recipe:
    """`band_hz` holds the frequencies that the series will have."""
    try:
        recipe = _of_profiler(data) if data.kind == "profiler" else _measured(data)
    except Unsupported as reason:
        if not (given.speed and given.intensity_percent and given.length_m):
            raise Unsupported(
                f"{reason} Or give the mean speed, the intensity and the integral length."
            ) from reason
        recipe = _plain(given.speed, str(reason))
    speed = given.speed or recipe.speed
    time_s = (given.length_m or recipe.time_s * recipe.speed) / speed
    models = [replace(model, c_s=model.c_s * time_s / recipe.time_s) for model in recipe.models]
    gain = (speed / recipe.speed) ** 2
    sigmas: tuple[float, ...] = ()
    if given.intensity_percent:
        frequency = np.geomspace(*band_hz, 400)
        within = [float(np.trapezoid(model.density(frequency), frequency)) for model in models]
        gain = (given.intensity_percent / 100 * speed) ** 2 / within[0]
        sigmas = tuple(math.sqrt(gain * variance) for variance in within)
    scaled = tuple(replace(model, variance=gain * model.variance) for model in models)
    rescaled = any(vars(given).values())
    return replace(recipe, models=scaled, speed=speed, time_s=time_s, rescaled=rescaled, sigmas=sigmas)


def _measured(data: SegmentData) -> Recipe:
    if len(data.components) < 3:
        raise Unsupported("Inflow needs u, v and w, and the record has fewer.")
    for c in data.components:
        data.require_turbulence(c)
        if not np.nanstd(data.fluctuation(c)) > 1e-9:
            raise Unsupported(f"The {c} component never changes, so it has no spectrum to model.")
    if data.is_slack:
        raise Unsupported(
            "The current is too weak here to make inflow from. Choose a time when the tide runs."
        )
    how = data.settings.of(spectrum_model.STUDY)
    found = fitted(data, how)
    across = (
        spectrum_fit.fit_scale(spectra_of(data, c, how)[1], found.chosen, c_too=True)[0] for c in ("v", "w")
    )
    speed = abs(float(np.nanmean(data.velocity("u"))))
    if data.settings.of(SEPARATION).local_flow:
        # σ is a root mean square over the tide. Only beside the same of the speed does it keep the intensity.
        speed = math.sqrt(np.nanmean(data.tide_speed**2))
    hurst, cautions = found.direct.estimates["hurst"], []
    if how.model == "direct_fit" and hurst.high - hurst.low > WIDEST_HURST:
        cautions.append(
            Caution("H is poorly known, so the slowest swings of the inflow are too. Use a longer segment.")
        )
    time_s = found.moments.integral_time_s
    return Recipe(
        (found.chosen, *across), speed, time_s, cautions=tuple(cautions), notes=split_notes(data.split)
    )


def _of_profiler(data: SegmentData) -> Recipe:
    """Its components combine beams that are metres apart, so their spectra are not those of the flow."""
    found = along_beams(data, None)
    if data.is_slack or not found.length_m > 0:
        raise Unsupported("The beams give no integral length here. Choose a time when the tide runs.")
    speed = math.sqrt(np.nanmean(data.tide_speed**2))
    ratios = np.array([1, found.sigma_v_ratio, found.sigma_w_ratio])
    sigmas = found.intensity[0] * speed * np.where(ratios > 0, ratios, PLAIN_SIGMAS)
    models = tuple(
        replace(PLAIN.scaled_to(scale * found.length_m / speed), variance=sigma**2)
        for sigma, scale in zip(sigmas.tolist(), PLAIN_SCALES, strict=True)
    )
    note = (
        "A profiler gives no spectrum at a point. The inflow has the σ and the integral length of its beams, with "
        "Kolmogorov's slope, and is Gaussian. A field over the rotor has its memory and intermittency too."
    )
    return Recipe(models, speed, found.length_m / speed, measured=False, notes=(note,))


def _plain(speed: float, reason: str) -> Recipe:
    models = tuple(
        replace(PLAIN.scaled_to(scale), variance=sigma**2)
        for sigma, scale in zip(PLAIN_SIGMAS, PLAIN_SCALES, strict=True)
    )
    note = (
        f"The segment gives no spectrum to follow. {reason} The inflow rests on the given values alone, with "
        "Kolmogorov's slope, short memory, and σ of u, v and w as 1 to 0.75 to 0.56."
    )
    return Recipe(models, speed, 1.0, measured=False, notes=(note,))
