"""The series that the studies of intermittency share: the local flow, and what in it is not turbulence."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import block_means
from analysis.scaling.filters import Mixture, mixture
from analysis.spectral.spectra import welch
from tidalgui.formatting import duration
from tidalgui.project.outcome import Caution, Findings, Remedy, Value
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION

_LEAST_SHARE = 0.5
"""Of the peak speed. In slower water the calmest windows, which rule the negative orders, are noise."""
_MOST_INTENSE = 0.35
"""σ over the speed. Where the sea's tide runs it is under half this, so a series above it has no mean flow."""
_CALM_SAMPLES, _CALMEST, _LEAST_OF_NOISE = 64, 0.1, 0.3
"""The calmest tenth of such windows hold three quarters of a true noise's variance. Under this, it is none."""


@dataclass(frozen=True)
class LocalSeries:
    x: Floats
    """u′/U times the mean U, in m/s, with NaN in slack water; or the plain fluctuation."""
    is_local: bool
    """False for the papers' plain recipes, where nothing is corrected and no number is withheld."""
    samples: int
    noise_floor: float
    """The density of the noise in `x`."""
    wave_band_hz: tuple[float, float] | None
    parts: Mixture
    used_s: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]

    @property
    def is_pure(self) -> bool:
        """Whether it holds neither noise nor waves, as a test signal does."""
        return not (self.parts.noise.any() or self.parts.waves.any())

    def evidence(self, smallest: float, largest: float) -> float:
        """For a slope between two scales, in samples, whose scatter falls in proportion to this.

        Unlike a slope's own interval, it does not favour the records that happen to hold no strong event.
        """
        return math.sqrt(self.samples / math.sqrt(smallest * largest)) * math.log(largest / smallest)

    def measured(self, filled: Mask) -> Floats:
        """With NaN for the filled samples too, whose increments would be falsely smooth."""
        return np.where(filled, np.nan, self.x)


def least_share(data: SegmentData) -> float:
    """Of the peak speed, below which the flow is left out."""
    return max(_LEAST_SHARE, data.settings.of(SEPARATION).slack_share)


def local_series(data: SegmentData, component: Component) -> LocalSeries:
    data.require_turbulence(component)
    return data.derived(("local series", component), lambda: _local_series(data, component))


def _local_series(data: SegmentData, component: Component) -> LocalSeries:
    share = least_share(data)
    used_s: tuple[tuple[float, float], ...] = ()
    scale: Floats
    if _has_no_mean_flow(data, share):
        x, scale = data.fluctuation(component), np.ones(data.filled.size)
    else:
        x, scale = data.local_fluctuation(component, share), data.local(share).scale
        used_s = data.used_s(share)
    known = np.isfinite(x)
    spectrum = welch(x, fs_hz=data.fs_hz, filled=data.filled, checkpoint=data.checkpoint)
    floor = data.noise_floor(component) * float(np.mean(scale[known] ** 2))
    if floor > 0 and not data.flow.doppler and _falls_below_floor(data, component, known):
        floor = 0.0
    band_hz = data.wave_band_hz if data.split.wavy[data.components.index(component)] else None
    parts = mixture(spectrum, fs_hz=data.fs_hz, noise_floor=floor, band_hz=band_hz)
    samples = int(known.sum())
    notes = []
    if used_s:
        notes.append(
            f"Slack water is left out and the tide's rise and fall is divided out: {duration(samples / data.fs_hz)} "
            "of the fastest flow was used."
        )
    is_local = data.settings.of(SEPARATION).local_flow
    return LocalSeries(x, is_local, samples, floor, band_hz, parts, used_s, tuple(notes))


def _falls_below_floor(data: SegmentData, component: Component, used: Mask) -> bool:
    """Noise is always there. The flat tail of a cascade's spectrum comes from its bursts, with calm between them."""
    steps = np.diff(np.where(used & ~data.filled, data.fluctuation(component), np.nan))
    variances = block_means(steps**2 / 2, _CALM_SAMPLES)
    noise = data.noise_floor(component) * data.fs_hz / 2
    return bool(np.nanquantile(variances, _CALMEST) < _LEAST_OF_NOISE * noise)


def _has_no_mean_flow(data: SegmentData, share: float) -> bool:
    """As in a test signal such as a cascade, whose strongest bursts leave a trend that would pass for a tide."""
    if data.flow.doppler or data.wave_band_hz is not None:
        return False
    if data.is_slack:
        is_intense = np.nanstd(data.fluctuation("u")) > _MOST_INTENSE * np.nanmean(data.tide_speed)
        return bool(is_intense and data.noise_floor("u") == 0)
    return bool(np.nanstd(data.local_fluctuation("u", share)) > _MOST_INTENSE * data.local(share).mean_speed)


def hidden_by(series: LocalSeries) -> str:
    """Why too few scales are left, and what would help."""
    if series.parts.waves.sum() > series.parts.noise.sum():
        return "Waves and noise hide the eddies at too many scales. Choose a spell with a calmer sea."
    if series.noise_floor > 0:
        return "Noise hides the small eddies. Choose a faster flow, or record with less noise."
    return "The samples are too few or too far apart. Choose a longer segment, or record faster."


def offer_of_w(
    data: SegmentData, study: str, component: Component, is_clear: Callable[[Component], bool]
) -> Remedy | None:
    """The vertical component has the least noise, and near the bed the least of the waves."""
    with suppress(Unsupported):
        if component != "w" and is_clear("w"):
            return Remedy("Use the vertical component", study, "component", "w")
    return None


def refused(findings: Findings, reason: str, remedy: Remedy | None) -> Findings:
    if remedy is None:
        return replace(findings, refusal=reason)
    caution = Caution("The vertical component has enough clear scales. Set Component to w.", remedy=remedy)
    return replace(findings, refusal=reason, cautions=(caution,))


def withheld(value: Value) -> Value:
    return replace(value, value=math.nan, low=math.nan, high=math.nan)
