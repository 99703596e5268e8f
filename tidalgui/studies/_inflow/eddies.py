"""The turbulence of a segment as inflow needs it, from the estimators of the other studies."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.beams import decay_between
from analysis.contract import Floats, Unsupported
from analysis.siting.rotor import Disc
from analysis.spectral import spectrum_fit
from analysis.spectral.long_memory import Model
from tidalgui.project.outcome import Caution
from tidalgui.studies import spectrum_model, statistics
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies._heights import Heights
from tidalgui.studies._inflow.bursts import Flatness, flatness_of, memory_of
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.spectrum_model.fitting import fitted, spectra_of

MAX_ASSUMED = 0.02
"""Of the variance of u. Where the assumed anisotropy moves a variance by more, its σ is measured only in part."""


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
    ratios: Floats = field(default_factory=lambda: np.empty((3, 0)))
    """Those three, at each height of a profiler."""
    length_m: float = math.nan
    spectra: tuple[Model | None, ...] = (None, None, None)
    """Of u, v and w, each over its own σ, at a speed of 1 m/s."""
    hurst: float = math.nan
    coherence_decay: float = math.nan
    coherence_offset: float = math.nan
    flatness: Flatness = field(default_factory=Flatness)
    cautions: tuple[Caution, ...] = ()
    ratios_in_part: bool = False
    """Whether a profiler's beams tell the three σ apart only with an assumed anisotropy."""


def eddies_of(segments: Sequence[SegmentData], disc: Disc, point_m: float, lag_s: float | None) -> Eddies:
    """All is from the first segment, but the memory and the flatness, which are from them all together.

    `point_m` is the height of a point instrument. With no `lag_s`, the shortest clear one is taken.
    """
    data = segments[0]
    try:
        found = along_beams(data, disc) if data.kind == "profiler" else _at_point(data, point_m)
    except Unsupported as reason:
        return Eddies(missing=str(reason))
    return replace(found, hurst=memory_of(segments), flatness=flatness_of(segments, lag_s))


def along_beams(data: SegmentData, disc: Disc | None) -> Eddies:
    """What is not given at every height is at the one nearest the hub, or with no disc at the chosen one."""
    data.require_samples()
    found = beam_turbulence(data, data.settings.of(statistics.STUDY).rho_limit)
    profile, height_m = found.profile(), Heights.of_segment(data).shown(found.layers.distance_m)
    clear = np.flatnonzero(profile.intensity > 0)
    if not clear.size or (disc is None and found.layers.chosen not in clear):
        raise Unsupported("Noise or waves hide the turbulence in the profiler's beams.")
    clear = clear[np.argsort(height_m[clear])]
    if disc is None:
        clear = np.array([found.layers.chosen])
    bottom, hub, top = (
        int(clear[np.abs(height_m[clear] - wanted_m).argmin()])
        for wanted_m in ((disc.ends_m[0], disc.hub_m, disc.ends_m[1]) if disc else (0, 0, 0))
    )
    u, v, w = profile.sigma
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.array([v / u, w / u, profile.stress_uw / (u * w)])
    decay, offset = decay_between(found, bottom, top) if bottom != top else (math.nan, math.nan)
    return Eddies(
        height_m[clear],
        profile.intensity[clear],
        sigma_v_ratio=float(ratios[0, hub]),
        sigma_w_ratio=float(ratios[1, hub]),
        uw_correlation=float(ratios[2, hub]),
        ratios=ratios[:, clear],
        length_m=float(profile.length_m[hub]),
        coherence_decay=decay,
        coherence_offset=offset,
        ratios_in_part=bool(found.assumed(hub)[:3].max() > MAX_ASSUMED),
    )


def _at_point(data: SegmentData, height_m: float) -> Eddies:
    data.require_turbulence("u")
    findings = statistics.run(data, data.settings.of(statistics.STUDY))
    names = ("turbulence_intensity", "sigma_u", "sigma_v", "sigma_w", "stress_uw", "integral_length")
    intensity, u, v, w, stress, length_m = (float(findings.values.get(name, math.nan)) for name in names)
    doubts = tuple(Caution(caution.text) for caution in findings.cautions_on("turbulence_intensity"))
    if not intensity > 0:
        raise Unsupported(doubts[0].text if doubts else "The segment gives no turbulence intensity.")
    return Eddies(
        np.array([height_m]),
        np.array([intensity]),
        sigma_v_ratio=v / u if v > 0 else math.nan,
        sigma_w_ratio=w / u if w > 0 else math.nan,
        uw_correlation=stress / (u * w) if w > 0 else math.nan,
        length_m=length_m,
        spectra=_spectra(data),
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
