"""The site's long memory and intermittency, from the sums of one segment or of several together."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.scaling.intermittency import flatness_by_scale
from analysis.scaling.sums import turbulent_fraction
from tidalgui.studies._followed_series import Choice, followed
from tidalgui.studies._multifractal_pooled import long_memory, slow_sums
from tidalgui.studies._through_noise import increments
from tidalgui.studies.segment_data import COMPONENTS, SegmentData

SHORTEST_LAG_S = 0.1
"""Two steps of a field at its usual rate."""
MAX_FLATNESS_FACTOR = 1.5
"""A flatness whose 95% interval reaches further than this tells less than the usual cascade does."""
HURST_RANGE = (0.02, 0.99)
"""What the spectrum model can take."""


@dataclass(frozen=True)
class Flatness:
    """Of the increments over `lag_s`, without noise and waves. NaN where they hide it."""

    lag_s: float = math.nan
    components: tuple[float, ...] = (math.nan, math.nan, math.nan)
    clearest: tuple[str, float] = ("", math.nan)
    """The name and the flatness of the series in which it shows best, such as a profiler's beam."""


def memory_of(segments: Sequence[SegmentData]) -> float:
    """Return the Multifractal study's long-memory H; NaN where the segments do not tell it."""
    sums = []
    for data in segments:
        with suppress(Unsupported):
            data.require_samples()
            sums.append({"slow": slow_sums(data)})
    return float(np.clip(long_memory(sums).values["long_memory_hurst"].value, *HURST_RANGE))


def flatness_of(segments: Sequence[SegmentData], lag_s: float | None) -> Flatness:
    """With no `lag_s`, it is the shortest that is clear in the series that the studies of intermittency follow."""
    name, scales_s, flatness = _by_scale(segments, "automatic")
    if not scales_s.size:
        return Flatness()
    lag_s = lag_s or float(scales_s[0])
    # A profiler's components combine beams that are metres apart.
    measured = () if segments[0].kind == "profiler" else segments[0].components
    components = (
        _at_lag(*_by_scale(segments, c)[1:], lag_s) if c in measured else math.nan for c in COMPONENTS
    )
    return Flatness(lag_s, tuple(components), (name, _at_lag(scales_s, flatness, lag_s)))


def _by_scale(segments: Sequence[SegmentData], choice: Choice) -> tuple[str, Floats, Floats]:
    """The name of the series, the scales in seconds at which its flatness is known, and that flatness."""
    parts = []
    for data in segments:
        with suppress(Unsupported):
            series = followed(data, choice)
            series.data.require_samples(series.component)
            parts.append(increments(series))
    if not parts:
        return "", np.empty(0), np.empty(0)
    scales_s, fraction = turbulent_fraction([parts])
    # Single samples hold what the cleaning missed, and a cell smooths what is smaller than itself.
    shortest_s = max(2 * parts[0].scales[0], parts[0].finest_s, SHORTEST_LAG_S) * (1 - 1e-9)
    scales_s = scales_s[(fraction > 0) & (scales_s >= shortest_s) & ~(scales_s > parts[0].eddy_s)]
    estimates = flatness_by_scale(parts, scales_s) if scales_s.size else []
    known = np.array([each.high <= MAX_FLATNESS_FACTOR * each.value for each in estimates], bool)
    # Where one event outweighs the rest, the jackknife can be narrow at a lone scale by chance.
    known &= np.append(known[1:], False) | np.append(False, known[:-1]) if known.size else known
    return parts[0].series, scales_s[known], np.array([each.value for each in estimates])[known]


def _at_lag(scales_s: Floats, flatness: Floats, lag_s: float) -> float:
    if not (scales_s.size and scales_s[0] / 1.01 <= lag_s <= 1.01 * scales_s[-1]):
        return math.nan
    return float(np.interp(np.log(lag_s), np.log(scales_s), flatness))
