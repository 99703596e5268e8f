"""What the four studies of intermittency share: their sums, and the wording of what those give."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate, group_count
from analysis.scaling import intermittency
from analysis.scaling.flatness import GAUSSIAN_FLATNESS
from analysis.scaling.intermittency import FitRange
from analysis.scaling.sums import ScaleSums, _in_groups, _less_gaussian, _without_burst, turbulent_fraction
from analysis.separation.local import pieces
from tidalgui.formatting import number
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Span, Value
from tidalgui.studies._followed_series import Followed
from tidalgui.studies._steps import remembered
from tidalgui.studies.local_series import least_share, local_series
from tidalgui.studies.segment_data import Component, SegmentData

Sums = Sequence[Mapping[str, ScaleSums]]
"""Those of each of some segments."""
PAGE = "Main result"
EDDIES_PER_GROUP = 4
"""Integral times in each group of a jackknife. The small scales forget each other well within this."""
LONGEST_EDDIES = 12
"""In integral times: the longest scale that is shown."""
NOISE_SAMPLES = 4096
"""In each piece that has a noise level of its own, which gives that level to about 3%."""
VAGUE_C1, VAGUE_HURST = 0.02, 0.3
"""Half an interval that says nothing. Turbulence has c₁ from 0.01 to 0.03, and H from 0.5 to 1.4."""
BURST = (
    "One short spell outweighs all the rest, and is left out of this value. Look on the timeline for spikes or a "
    "knock, and mark them bad or move the segment clear."
)
TOO_SHORT = "Tick more segments, or choose a longer one."


def labelled(sums: ScaleSums, series: Followed, *, own_eddies: bool = False) -> ScaleSums:
    """With the series' name and scales, in groups that are independent. The eddies of w may be smaller than u's."""
    data = series.data
    components: set[Component] = {"u", series.component} if own_eddies or data.hidden("u") else {"u"}
    eddy_s = float(
        np.fmin.reduce([math.nan, *(data.integral_time(c) for c in components if not data.hidden(c))])
    )
    samples = local_series(data, series.component).samples
    groups = group_count(samples, EDDIES_PER_GROUP * float(np.fmax(eddy_s * data.fs_hz, 8)))
    return replace(named(_in_groups(sums, groups), series), finest_s=series.finest_s, eddy_s=eddy_s)


def named(sums: ScaleSums, series: Followed) -> ScaleSums:
    data = series.data
    floor, error = (
        data.noise_floor(series.component),
        data.split.floor_error(data.components.index(series.component)),
    )
    return replace(sums, series=series.name, noise_error=error / floor if floor else 0.0)


def longest_s(series: Followed) -> float:
    data = series.data
    return float(
        np.fmin(LONGEST_EDDIES * max(data.integral_time("u"), 16 / data.fs_hz), 4096 / min(data.fs_hz, 8))
    )


def increments(series: Followed) -> ScaleSums:
    return _increments(series.data, series.component, series.name, series.finest_s)


@remembered
def _increments(data: SegmentData, component: Component, name: str, finest_s: float) -> ScaleSums:
    series, local = Followed(data, component, name, math.nan, finest_s), local_series(data, component)
    sums = intermittency.increment_sums(
        local.measured(data.filled),
        fs_hz=data.fs_hz,
        longest_s=longest_s(series),
        noise_variance=_noise_variance(series),
        checkpoint=data.checkpoint,
    )
    waves = local.parts.shares(intermittency._increment_gains(local.parts.cycles, sums.scales * data.fs_hz))[
        1
    ]
    return labelled(_less_gaussian(sums, np.zeros(waves.size), waves), series)


def _noise_variance(series: Followed) -> Floats | float:
    """Of each sample of the local flow. An instrument's noise changes with the speed, so each piece has its own."""
    data, row = series.data, series.data.components.index(series.component)
    variance = data.noise_floor(series.component) * data.fs_hz / 2
    if not variance:
        return 0.0
    local = data.local(least_share(data))
    edges = pieces(local.used, data.fs_hz, least=NOISE_SAMPLES)
    relative = np.maximum(data.split.between(edges).noise[row, row] / data.split.noise[row, row], 0)
    return np.asarray(
        variance * np.interp(np.arange(local.used.size), edges.mean(axis=1), relative) * local.scale**2
    )


def having(segments: Sums, key: str) -> list[ScaleSums]:
    return [sums[key] for sums in segments if key in sums]


def shared_range(
    own: Sums, phases: Sequence[Sums], key: str, find: Callable[[list[list[ScaleSums]]], FitRange | None]
) -> tuple[FitRange | None, bool]:
    """The range that all the `phases` share, with True; or failing that the one of these segments, with False."""
    if not having(own, key):
        return None, False
    shared = find([parts for segments in phases if (parts := having(segments, key))])
    return (shared, True) if shared else (find([having(own, key)]), False)


def of(label: str, parts: Sequence[ScaleSums]) -> str:
    """A label that names the series, unless that is u."""
    return label if not parts or parts[0].series == "u" else f"{label}, of {parts[0].series}"


def hidden(parts: Sequence[ScaleSums]) -> str:
    """Why too few scales are clear, and what would help."""
    noise, waves = (
        max((getattr(p, name).max(initial=0) for p in parts), default=0) for name in ("noise", "waves")
    )
    if waves > 0.5:
        return "Waves and noise hide the eddies at too many scales. Choose a spell with a calmer sea."
    if noise > 0.5:
        return "Noise hides the small eddies. Choose a faster flow, or record with less noise."
    return "The samples are too few or too far apart. Choose a longer segment, or record faster."


def is_telling(found: Estimate, vague: float, *, nothing: float = math.inf) -> bool:
    """Whether the interval is within ±`vague`, or within twice that and wholly above the value for `nothing`."""
    half = (found.high - found.low) / 2
    return half <= vague or (half <= 2 * vague and found.low > nothing)


def c1_of(own: Sums, phases: Sequence[Sums]) -> Findings:
    """The value `c1`, with the reason if there is none; and the figure of the flatness that it comes from."""
    parts = having(own, "increments")
    fitted, is_shared = shared_range(own, phases, "increments", intermittency.cascade_range)
    c1 = intermittency.intermittency(parts, fitted) if fitted else Estimate(math.nan)
    reason = "" if fitted else f"Too few scales are clear to give the intermittency. {hidden(parts)}"
    cautions = []
    if (
        fitted
        and not is_telling(c1, VAGUE_C1, nothing=0)
        and (rest := _without_burst(parts, fitted.scales_s))
    ):
        c1, parts, cautions = intermittency.intermittency(rest, fitted), rest, [Caution(BURST, ("c1",))]
    if fitted and not is_telling(c1, VAGUE_C1, nothing=0):
        reason = f"Too few strong gusts were caught, or one outweighs the rest, to give the intermittency. {TOO_SHORT}"
    value = Value.of(of("Intermittency c₁", parts), Estimate(math.nan) if reason else c1, headline=True)
    notes = []
    if fitted and not reason:
        low, high = (number(end, 2) for end in fitted.scales_s[[0, -1]])
        notes.append(
            f"c₁ is from the flatness of increments over {low} to {high} s, with noise and waves taken out."
        )
    return Findings(
        {"c1": replace(value, compared=is_shared)},
        cautions=(Caution(reason, ("c1",)),) if reason else tuple(cautions),
        notes=tuple(notes),
        figures={"pooled_flatness": _flatness_figure(parts, fitted)} if fitted else {},
    )


def _flatness_figure(parts: Sequence[ScaleSums], fitted: FitRange) -> Figure:
    scales_s, fraction = turbulent_fraction([parts])
    scales_s, (low_s, high_s) = scales_s[fraction > 0], fitted.scales_s[[0, -1]].tolist()
    found = intermittency.flatness_by_scale(parts, scales_s, level_at=math.sqrt(low_s * high_s))
    curves = (*banded(scales_s, found), level(scales_s, GAUSSIAN_FLATNESS))
    axes = Axis("Scale τ", "s", log=True), Axis("Flatness")
    title = of("Flatness of increments", parts)
    return Figure(title, *axes, curves, (Span(low_s, high_s, "fitted range"),), page="Intermittency")


def banded(x: Floats, found: Sequence[Estimate]) -> tuple[Curve, ...]:
    """A curve over the band of its 95% intervals."""
    value, low, high = np.array([(each.value, each.low, each.high) for each in found]).reshape(-1, 3).T
    held = np.isfinite(low + high)
    band = Curve(np.append(x[held], x[held][::-1]), np.append(low[held], high[held][::-1]), "band")
    return (Curve(x, value), band) if held.sum() > 1 else (Curve(x, value),)


def level(x: Floats, height: float) -> Curve:
    return Curve(x[[0, -1]], np.full(2, height), "model", "Gaussian")
