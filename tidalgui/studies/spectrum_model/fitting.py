"""A segment's spectrum over the band that can be trusted, and the models fitted to it."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from analysis.contract import Unsupported
from analysis.separation.band import _clear_of
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import Spectrum, log_binned, welch, with_lowest
from tidalgui.project.outcome import Findings
from tidalgui.studies._multifractal_pooled import long_memory, slow_sums
from tidalgui.studies._steps import remembered
from tidalgui.studies.local_series import _without_lines
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.spectrum_model.recipe import Moments, Recipe, follow, moments_of
from tidalgui.studies.spectrum_model.settings import Parameters


@dataclass(frozen=True)
class Fitted:
    moments: Moments
    whole: Spectrum
    band: Spectrum
    """Both log-binned."""
    direct: spectrum_fit.ModelFit
    recipe: Recipe
    by_hand: Model | None
    chosen: Model
    memory: Findings = field(default_factory=Findings)
    """The multifractal study's `long_memory_hurst`, which the direct fit holds where there is memory."""


def spectra_of(data: SegmentData, component: Component, parameters: Parameters) -> tuple[Spectrum, Spectrum]:
    """All of it, and the band to fit, which leaves out the waves."""
    x, spectrum = _without_lines(data, component, data.fluctuation(component)), data.spectrum(component)
    if data.split.lines is not None:
        spectrum = welch(x, fs_hz=data.fs_hz, filled=data.filled, checkpoint=data.checkpoint)
    fine = with_lowest(spectrum, x, fs_hz=data.fs_hz)
    low_hz = parameters.band_low_hz or data.trend_hz(component)
    high_hz = parameters.band_high_hz or data.fs_hz / 4
    inside = (fine.frequency_hz >= low_hz) & (fine.frequency_hz <= high_hz)
    inside &= _clear_of(data.split.bands_hz(data.row(component)), fine.frequency_hz)
    if inside.sum() < spectrum_fit.FEWEST_BINS:
        raise Unsupported("The fitted band holds too few frequencies. Widen it, or choose a longer segment.")
    return log_binned(fine), log_binned(fine.only(inside))


def moved(model: Model, band: Spectrum, values: dict[str, float | None]) -> Model:
    """With the sliders' values, and the variance that then fits best."""
    shape = Model.of(
        hurst=values["hand_hurst"] or model.hurst,
        dimension=values["hand_dimension"] or model.dimension,
        gamma=values["hand_gamma"] or model.gamma,
        c_s=values["hand_c"] or model.c_s,
        variance=model.variance,
    )
    return spectrum_fit.fit_scale(band, shape, c_too=False)[0]


@remembered
def fitted(data: SegmentData, parameters: Parameters) -> Fitted:
    data.require_turbulence()
    moments, (whole, band) = moments_of(data), spectra_of(data, "u", parameters)
    slow = []
    with suppress(Unsupported):
        slow = [{"slow": slow_sums(data)}]
    memory = long_memory(slow)
    hurst = memory.values["long_memory_hurst"]
    direct = spectrum_fit.fit_model(
        band,
        integral_time_s=moments.integral_time_s,
        gamma=parameters.gamma,
        hurst=min(hurst.value, spectrum_fit.HURST[1]) if hurst.low > 0.5 else None,
        checkpoint=data.checkpoint,
    )
    recipe = follow(data, moments, parameters)
    hand = {name: value for name, value in vars(parameters).items() if name.startswith("hand_")}
    by_hand = moved(direct.model, band, hand) if any(hand.values()) or parameters.model == "by_hand" else None
    chosen = {"direct_fit": direct.model, "recipe": recipe.model, "by_hand": by_hand}[parameters.model]
    if chosen is None:
        raise Unsupported(
            f"The recipe gives H = {np.round(recipe.hurst, 2)} and D = "
            f"{np.round(recipe.by_variogram, 2)}, which make no model. Report the direct fit."
        )
    return Fitted(moments, whole, band, direct, recipe, by_hand, chosen, memory)
