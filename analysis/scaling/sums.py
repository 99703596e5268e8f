"""Moments by scale that add up over segments, so that many short stretches give one answer.

Gaussian noise adds nothing to a fourth cumulant, so it is taken out of each sum exactly. What is left can be pooled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats
from analysis.intervals import MAX_GROUPS, Estimate, merged_groups, with_each_left_out

__all__ = ["ScaleSums", "pooled", "turbulent_fraction"]

_MAX_NOISE = 0.6
"""Of a scale's variance. Here an error of 2% in the noise level moves the turbulence's by 3%."""
_MAX_WAVES = 0.25
"""Less than of noise, since what is left of the waves is known to a third and is only roughly Gaussian."""
_NOISE_ERROR, _WAVE_ERROR = 0.02, 0.3
"""Those two relative standard errors. They are the same in every stretch, so a jackknife cannot see them."""
_MIN_COVERAGE = 0.5
"""Of the data. A scale that only the longest stretches reach would describe other water than the rest."""


@dataclass(frozen=True)
class ScaleSums:
    """Sums of a filtered series' second and fourth powers, less those of noise and waves.

    `counts`, `second` and `fourth` have a row for each scale and a column for each consecutive group of samples.
    """

    scales: Floats
    """In seconds, or in hertz for a spectrum. Every segment of a record takes them from one grid."""
    counts: Floats
    second: Floats
    fourth: Floats
    """Zero where only the second power is wanted."""
    noise: Floats
    waves: Floats
    """The fractions of each scale's variance that these made up before they were taken out."""
    series: str = "u"
    """What was filtered, such as a component or a beam."""
    finest_s: float = 0.0
    """The time that the water takes to cross the instrument's cell."""
    eddy_s: float = math.nan
    """The integral time, which the fitted ranges follow."""
    noise_error: float = 0.0
    """The relative standard error of the noise's level in this segment."""

    def _means(self) -> tuple[Floats, Floats]:
        """By scale: of all the groups, and then with each left out."""
        return with_each_left_out(self.second, self.counts), with_each_left_out(self.fourth, self.counts)

    def _at(self, scales: Floats) -> "ScaleSums":
        """At these scales, with no counts at those that it lacks."""
        rows = np.minimum(np.searchsorted(self.scales, scales * (1 - 1e-9)), self.scales.size - 1)
        held = np.isclose(self.scales[rows], scales, rtol=1e-6, atol=0)
        counts, second, fourth = (
            np.where(held[:, None], sums[rows], 0.0) for sums in (self.counts, self.second, self.fourth)
        )
        noise, waves = self.noise[rows], self.waves[rows]
        return replace(
            self, scales=scales, counts=counts, second=second, fourth=fourth, noise=noise, waves=waves
        )

    @property
    def _measured(self) -> Floats:
        """The mean square at each scale, with the noise and the waves still in it."""
        mean = self.second.sum(axis=1) / np.maximum(self.counts.sum(axis=1), 1e-300)
        return np.asarray(mean / (1 - self.noise - self.waves))

    @property
    def _foreign_error(self) -> Floats:
        """The relative standard error of the turbulence's variance that comes of taking out noise and waves."""
        error = np.hypot(math.hypot(_NOISE_ERROR, self.noise_error) * self.noise, _WAVE_ERROR * self.waves)
        return np.asarray(error / (1 - self.noise - self.waves))


def _less_gaussian(measured: ScaleSums, noise: Floats, waves: Floats, *, gaussian: float = 3.0) -> ScaleSums:
    """Take out a Gaussian part with variance v: Σ₂ − nv, and Σ₄ − 2G·v·Σ₂ + G·nv², G being a Gaussian's Σ₄n/Σ₂².

    `noise` and `waves` are fractions of each scale's measured variance.
    """
    counts, second = measured.counts, measured.second
    v = ((noise + waves) * measured._measured)[:, None]
    fourth = (
        measured.fourth - gaussian * v * (2 * second - v * counts)
        if measured.fourth.any()
        else measured.fourth
    )
    return replace(
        measured,
        second=second - v * counts,
        fourth=fourth,
        noise=measured.noise + noise,
        waves=measured.waves + waves,
    )


def _second_only(scales: Floats, counts: Floats, second: Floats) -> ScaleSums:
    return ScaleSums(scales, counts, second, np.zeros_like(second), *np.zeros((2, scales.size)))


def _in_groups(sums: ScaleSums, groups: int) -> ScaleSums:
    counts, second, fourth = (merged_groups(own, groups) for own in (sums.counts, sums.second, sums.fourth))
    return replace(sums, counts=counts, second=second, fourth=fourth)


def _without_burst(parts: Sequence[ScaleSums], scales: Floats) -> list[ScaleSums] | None:
    """Less the one group that holds a third or more of the fourth powers at these scales; None if there is none."""
    ratios = [
        (part.fourth / np.maximum(part._measured, 1e-150)[:, None] ** 2).sum(axis=0)
        for part in (part._at(scales) for part in parts)
    ]
    worst = int(np.argmax([own.max() for own in ratios]))
    part, rest = parts[worst], np.arange(ratios[worst].size) != ratios[worst].argmax()
    if ratios[worst].max() < sum(own.sum() for own in ratios) / 3 or not rest.any():
        return None
    calm = replace(
        part, counts=part.counts[:, rest], second=part.second[:, rest], fourth=part.fourth[:, rest]
    )
    # The noise stays as it was, and is a larger fraction of what is left.
    noise, waves = part.noise * part._measured, part.waves * part._measured
    measured = calm.second.sum(axis=1) / np.maximum(calm.counts.sum(axis=1), 1) + noise + waves
    return [
        *parts[:worst],
        replace(calm, noise=noise / measured, waves=waves / measured),
        *parts[worst + 1 :],
    ]


def pooled(parts: Sequence[ScaleSums], *, level_at: float | None = None) -> ScaleSums:
    """Add up the sums of several segments, in their order in time.

    Each is first divided by its own level, since a spring tide beside a neap would otherwise pass for
    intermittency. It then counts by the square of its turbulent fraction t, which is how well it is known:
    Σ₂ = Σᵢ tᵢ² Σ₂ᵢ/Lᵢ and Σ₄ = Σᵢ tᵢ² Σ₄ᵢ/Lᵢ², over Σᵢ tᵢ² nᵢ.

    Parameters
    ----------
    parts : the sums of each segment.
    level_at : the scale at which the level L is taken, for a slope. With None each scale has its own.

    Returns
    -------
    Sums at the segments' mean level, in at most 24 groups.

    Examples
    --------
    >>> one, none = np.ones((1, 1)), np.zeros(1)
    >>> neap, spring = (ScaleSums(np.ones(1), one, v * one, 3 * v**2 * one, none, none) for v in (1, 4))
    >>> both = pooled([neap, spring])
    >>> float(both.fourth.sum() * both.counts.sum() / both.second.sum() ** 2)
    3.0
    """
    scales = _grid(parts)
    columns, foreign, levels = [], np.zeros((3, scales.size)), []
    for part in (part._at(scales) for part in parts):
        measured, clear = part._measured, np.maximum(1 - part.noise - part.waves, 0)
        level = np.where(part.counts.any(axis=1), measured, np.inf)
        if level_at is not None:
            at = np.where(np.isfinite(level), np.abs(np.log(scales / level_at)), np.inf).argmin()
            level, clear = np.full(scales.size, level[at]), np.full(scales.size, clear[at])
        # L is `clear` times the measured level, so no weight grows without bound as the turbulence vanishes.
        factors = np.array([clear**2, clear / level, np.where(clear > 0, level**-2, 0)])
        columns.append(np.array([part.counts, part.second, part.fourth]) * factors[..., None])
        counts = part.counts.sum(axis=1)
        foreign += factors[1] * measured * counts * [part.noise, part.waves, np.ones(scales.size)]
        levels.append((counts * clear**2, np.where(np.isfinite(level), level, 0) * clear))
    weights, own_levels = np.moveaxis(np.array(levels), 1, 0)
    mean_level = ((weights * own_levels).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300))[:, None]
    if level_at is not None:
        mean_level = mean_level[:1]
    counts, second, fourth = merged_groups(np.concatenate(columns, axis=-1), MAX_GROUPS)
    noise, waves = foreign[:2] / np.maximum(foreign[2], 1e-300)
    return ScaleSums(
        scales,
        counts,
        second * mean_level,
        fourth * mean_level**2,
        noise,
        waves,
        parts[0].series,
        max(part.finest_s for part in parts),
        _eddy_s(parts),
        float(np.median([part.noise_error for part in parts])) / math.sqrt(len(parts)),
    )


def turbulent_fraction(phases: Sequence[Sequence[ScaleSums]]) -> tuple[Floats, Floats]:
    """The scales, and the fraction of each one's variance that is turbulence in the phase that has least.

    Parameters
    ----------
    phases : for each phase that is to be compared, the sums of its segments.

    Returns
    -------
    The fraction is 0 at a scale that noise or waves rule in any phase, or that too little of its data reaches.
    """
    scales = _grid([part for parts in phases for part in parts])
    fraction = np.ones(scales.size)
    for parts in phases:
        aligned = [part._at(scales) for part in parts]
        sizes = np.array([part.counts.sum(axis=1).max() for part in aligned])
        weights = np.where([part.counts.any(axis=1) for part in aligned], sizes[:, None], 0.0)
        total = np.maximum(weights.sum(axis=0), 1e-300)
        noise = (weights * np.minimum([part.noise for part in aligned], 1)).sum(axis=0) / total
        waves = (weights * np.array([part.waves for part in aligned])).sum(axis=0) / total
        usable = (noise <= _MAX_NOISE) & (waves <= _MAX_WAVES) & (total >= _MIN_COVERAGE * sizes.sum())
        fraction = np.minimum(fraction, np.where(usable, 1 - noise - waves, 0.0))
    return scales, fraction


def _grid(parts: Sequence[ScaleSums]) -> Floats:
    return np.unique(np.concatenate([part.scales for part in parts]))


def _eddy_s(parts: Sequence[ScaleSums]) -> float:
    """The geometric mean over the segments that have one, by their sizes."""
    known = [part for part in parts if part.eddy_s > 0]
    if not known:
        return math.nan
    sizes = [part.counts.sum(axis=1).max() for part in known]
    return math.exp(np.average(np.log([part.eddy_s for part in known]), weights=sizes))


def _scale_grid(smallest: int, largest: float, per_octave: int) -> np.ndarray:
    """Whole numbers of samples that are the same for every segment, however long."""
    steps = np.arange(math.floor(per_octave * math.log2(max(largest, 1))) + 1)
    grid = np.unique(np.rint(2 ** (steps / per_octave)).astype(np.int64))
    return np.asarray(grid[grid >= smallest])


def _with_error(found: Estimate, error: float) -> Estimate:
    """With a further and independent standard error in its interval."""
    below, above = (
        math.hypot(side, 1.96 * error) for side in (found.value - found.low, found.high - found.value)
    )
    return Estimate(found.value, found.value - below, found.value + above)
