"""The series that the studies of intermittency share: the local flow, and what in it is not turbulence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask
from analysis.scaling.filters import Mixture, mixture
from analysis.separation.series import without_waves
from analysis.spectral.spectra import welch
from tidalgui.formatting import duration
from tidalgui.project.outcome import Value
from tidalgui.studies._steps import remembered
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION

_LEAST_SHARE = 0.5
"""Of the peak speed. In slower water the calmest windows, which rule the negative orders, are noise."""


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
    """From the slowest of `bands_hz` to the fastest."""
    parts: Mixture
    used_s: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]
    bands_hz: tuple[tuple[float, float], ...] = ()
    """Of the waves, the sway and the steady lines. Lines that move are already out of `x`."""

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


@remembered
def local_series(data: SegmentData, component: Component) -> LocalSeries:
    data.require_samples(component)
    share = least_share(data)
    scale, used_s = data.local(share).scale, data.used_s(share)
    bands_hz = data.split.bands_hz(data.row(component))
    band_hz = (bands_hz[0][0], bands_hz[-1][1]) if bands_hz else None
    x = scale * without_waves(
        _without_lines(data, component, data.fluctuation(component)),
        data.flow.pressure,
        band_hz,
        fs_hz=data.fs_hz,
    )
    known = np.isfinite(x)
    spectrum = welch(x, fs_hz=data.fs_hz, filled=data.filled, checkpoint=data.checkpoint)
    floor = data.noise_floor(component) * float(np.mean(scale[known] ** 2))
    parts = mixture(spectrum, fs_hz=data.fs_hz, noise_floor=floor, band_hz=bands_hz)
    samples = int(known.sum())
    notes = []
    if used_s:
        notes.append(
            f"Slack water is left out and the tide's rise and fall is divided out: {duration(samples / data.fs_hz)} "
            "of the fastest flow was used."
        )
    is_local = data.settings.of(SEPARATION).local_flow
    return LocalSeries(x, is_local, samples, floor, band_hz, parts, used_s, tuple(notes), bands_hz)


def _without_lines(data: SegmentData, component: Component, x: Floats) -> Floats:
    """A series of this component, less the narrow lines that move through its spectrum."""
    lines = data.split.lines
    return x if lines is None else x - lines.velocity[data.row(component)]


def hidden_by(series: LocalSeries) -> str:
    """Why too few scales are left, and what would help."""
    if series.parts.waves.sum() > series.parts.noise.sum():
        return "Waves and noise hide the eddies at too many scales. Choose a spell with a calmer sea."
    if series.noise_floor > 0:
        return "Noise hides the small eddies. Choose a faster flow, or record with less noise."
    return "The samples are too few or too far apart. Choose a longer segment, or record faster."


def withheld(value: Value) -> Value:
    return replace(value, value=math.nan, low=math.nan, high=math.nan)


keep_released_names(__name__)
