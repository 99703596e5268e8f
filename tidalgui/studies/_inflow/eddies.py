"""The turbulence of a segment as inflow needs it, from the estimators of the other studies."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.scaling.filters import increment_gains
from analysis.scaling.flatness import flatness, steadied, undiluted
from analysis.siting.rotor import Disc
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from tidalgui.project.outcome import Caution
from tidalgui.studies import spectrum_model, statistics
from tidalgui.studies.local_series import local_series
from tidalgui.studies.segment_data import COMPONENTS, Component, SegmentData
from tidalgui.studies.spectrum_model.fitting import fitted, spectra_of

_UNKNOWN = (math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Eddies:
    """NaN, None or an empty array stands for what the segment does not tell."""

    height_m: Floats = field(default_factory=lambda: np.empty(0))
    intensity: Floats = field(default_factory=lambda: np.empty(0))
    """σ of u over the mean speed, at each of those heights."""
    missing: str = ""
    """Why there is none."""
    sigma_v_ratio: float = math.nan
    sigma_w_ratio: float = math.nan
    uw_correlation: float = math.nan
    length_m: float = math.nan
    spectra: tuple[Model | None, ...] = (None, None, None)
    """Of u, v and w, each over its own σ, at a speed of 1 m/s."""
    hurst: float = math.nan
    coherence_decay: float = math.nan
    coherence_offset: float = math.nan
    flatness: tuple[float, ...] = _UNKNOWN
    """Of the increments of u, v and w over `lag_s`."""
    lag_s: float = math.nan
    cautions: tuple[Caution, ...] = ()


def eddies_of(data: SegmentData, disc: Disc, point_m: float, lag_s: float | None) -> Eddies:
    """`point_m` is the height of a point instrument. With no `lag_s`, the shortest clear one is taken."""
    try:
        data.require_turbulence("u")
        found = _at_point(data, point_m)
    except Unsupported as reason:
        return Eddies(missing=str(reason))
    with suppress(Unsupported):
        lag = round(lag_s * data.fs_hz) if lag_s else _clear_lag(data)
        found = replace(
            found, flatness=tuple(_flatness(data, c, lag) for c in COMPONENTS), lag_s=lag / data.fs_hz
        )
    return found


def _at_point(data: SegmentData, height_m: float) -> Eddies:
    findings = statistics.run(data, data.settings.of(statistics.STUDY))
    names = ("turbulence_intensity", "sigma_u", "sigma_v", "sigma_w", "stress_uw", "integral_length")
    intensity, u, v, w, stress, length_m = (float(findings.values.get(name, math.nan)) for name in names)
    doubts = tuple(Caution(caution.text) for caution in findings.cautions_on("turbulence_intensity"))
    if not intensity > 0:
        raise Unsupported(doubts[0].text if doubts else "The segment gives no turbulence intensity.")
    spectra = _spectra(data)
    return Eddies(
        np.array([height_m]),
        np.array([intensity]),
        sigma_v_ratio=v / u if v > 0 else math.nan,
        sigma_w_ratio=w / u if w > 0 else math.nan,
        uw_correlation=stress / (u * w) if w > 0 else math.nan,
        length_m=length_m,
        spectra=spectra,
        hurst=spectra[0].hurst if spectra[0] else math.nan,
        cautions=doubts,
    )


def _spectra(data: SegmentData) -> tuple[Model | None, ...]:
    """The spectrum model of u, and the same shape fitted to v and w."""
    how, speed = data.settings.of(spectrum_model.STUDY), math.sqrt(np.nanmean(data.tide_speed**2))
    models: list[Model | None] = [None, None, None]
    for row, component in enumerate(data.components):
        with suppress(Unsupported):
            data.require_turbulence(component)
            model = fitted(data, how).chosen
            if row:
                model = spectrum_fit.fit_scale(spectra_of(data, component, how)[1], model, c_too=True)[0]
            variance = float(data.split.turbulence[row, row])
            if variance > 0:
                models[row] = replace(model, variance=model.variance / variance, c_s=model.c_s * speed)
    return tuple(models)


def _foreign(data: SegmentData, component: Component, lag: int) -> float:
    parts = local_series(data, component).parts
    noise, waves = (float(each[0]) for each in parts.shares(increment_gains(parts.cycles, np.array([lag]))))
    return noise + waves if noise <= 0.5 and waves <= 0.25 else math.nan


def _clear_lag(data: SegmentData) -> int:
    for lag in np.unique(np.rint(np.geomspace(max(0.1 * data.fs_hz, 1), max(2 * data.fs_hz, 1), 12))).astype(
        int
    ):
        if math.isfinite(_foreign(data, "u", int(lag))):
            return int(lag)
    raise Unsupported("Noise or waves hide the small eddies.")


def _flatness(data: SegmentData, component: Component, lag: int) -> float:
    if lag < 1:
        return math.nan
    try:
        x = local_series(data, component).measured(data.filled)
        steady = steadied(x[lag:] - x[:-lag], samples=round(600 * data.fs_hz))
        return undiluted(flatness(steady, groups=1), _foreign(data, component, lag)).value
    except Unsupported:
        return math.nan
