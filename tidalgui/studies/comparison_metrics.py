"""The values that a comparison sets side by side, and the test of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask
from analysis.difference import Difference, holm, paired_difference, pooled_difference
from analysis.intervals import Estimate
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Caution, Value
from tidalgui.project.segments import Segment
from tidalgui.studies._phases import FRAGMENT as FRAGMENT
from tidalgui.studies._phases import USUAL_SCATTER as USUAL_SCATTER
from tidalgui.studies._phases import from_sums, usual_length
from tidalgui.studies.study import Results

LEVEL = 0.05
PRIMARY = (
    "statistics.mean_speed",
    "statistics.turbulence_intensity",
    "statistics.sigma_u",
    "statistics.integral_length",
    "dissipation.epsilon",
    "kurtosis.median_steady_kurtosis",
)
"""The flow's speed, and the strength, size, decay and patchiness of its eddies. Most other values echo these."""
PRIMARY_SHARE = 0.8
"""Of the chance of a false claim. The other values share the rest."""
SPEED_POWERS = {"m/s": 1, "m²/s²": 2, "Pa": 2, "W/kg": 3, "m²/s³": 3, "s": -1}
"""By unit: how a value grows with the speed while the eddies keep their size and intensity."""
LEAST_DURATION = 0.6
"""Of the median. A shorter segment is a fragment of a half tide, whose values do not scale with its mean speed."""
SPRING_NEAP_S = 14.765 * 86400
FEWEST_FOR_CYCLE = 8
LEAST_PLAIN_SHARE = 0.25
"""Of a difference at like speeds. With less of it in the plain means, those alone would not show it."""

CLEAR, NOT_CLEAR, NOT_TESTED = "clear", "not clear", "not tested"
AT_LIKE_SPEEDS, FOLLOWS_SPEED = "clear at like speeds", "follows the speed"


@dataclass(frozen=True)
class Entry:
    """One segment's value."""

    segment: Segment
    value: Value
    speed: float
    cautions: tuple[Caution, ...]

    def scaled(self, factor: float = 1.0) -> Estimate:
        return Estimate(factor * self.value.value, factor * self.value.low, factor * self.value.high)


@dataclass(frozen=True)
class Metric:
    """One value of one study, in each segment of the two groups that has it."""

    key: str
    study: str
    sample: Value
    groups: tuple[list[Entry], list[Entry]]
    pooled: tuple[Value, Value] | None = None
    """What the sums of each group give, over scales that both share. It is tested in place of the segments' own."""

    @property
    def is_speed(self) -> bool:
        return self.key.endswith(".mean_speed")

    @property
    def power(self) -> int:
        return SPEED_POWERS.get(self.sample.unit, 0)


@dataclass(frozen=True)
class Compared:
    metric: Metric
    plain: Difference
    """Of the means as they are."""
    tested: Difference
    """At like speeds, where that applies."""
    like_speed: float
    """The speed to which the values were brought; NaN if they were not."""
    adjusted_p: float
    verdict: str


def speed_of(results: Results) -> dict[str, float]:
    """The mean speed of each segment that has one, by id."""
    speeds: dict[str, float] = {}
    for segment, own in results:
        for findings in own.values():
            if "mean_speed" in findings.values and not findings.refusal:
                speeds.setdefault(segment.id, findings.values["mean_speed"].value)
    return speeds


def metrics_of(
    sides: tuple[Results, Results], *, paired: bool = False, settings: Settings | None = None
) -> list[Metric]:
    """Those that both sides have. If `paired`, each keeps only the segments in which both have it."""
    metrics: dict[str, Metric] = {}
    for side, results in enumerate(sides):
        speeds = speed_of(results)
        for segment, own in results:
            for study, findings in own.items():
                for name, value in findings.values.items():
                    if value.compared and math.isfinite(value.value):
                        key = f"{study.name}.{name}"
                        if key not in metrics:
                            metrics[key] = Metric(key, study.title, value, ([], []))
                        entry = Entry(
                            segment, value, speeds.get(segment.id, math.nan), findings.cautions_on(name)
                        )
                        metrics[key].groups[side].append(entry)
    if paired:
        for metric in metrics.values():
            first, second = ({_times(entry) for entry in group} for group in metric.groups)
            for group in metric.groups:
                group[:] = [entry for entry in group if _times(entry) in first & second]
    else:
        _pool(metrics, sides, settings or Settings())
    found = [metric for metric in metrics.values() if metric.pooled or all(metric.groups)]
    if not paired:
        for metric in found:
            for group in filter(None, metric.groups):
                least_s = FRAGMENT * usual_length([entry.segment.duration_s for entry in group])
                group[:] = [entry for entry in group if entry.segment.duration_s >= least_s]
    return found


def _times(entry: Entry) -> tuple[float, float]:
    return entry.segment.start_s, entry.segment.end_s


def _pool(metrics: dict[str, Metric], sides: tuple[Results, Results], settings: Settings) -> None:
    """A value that comes from sums is compared as such or not at all, since segments differ in their scales."""
    for study in dict.fromkeys(
        study for results in sides for _, own in results for study in own if study.pool
    ):
        groups = [[(segment, own[study]) for segment, own in results if study in own] for results in sides]
        first, second = (from_sums(study, settings, group, groups).values for group in groups)
        for name in {**first, **second}:
            key = f"{study.name}.{name}"
            both = [values[name] for values in (first, second) if name in values]
            if sum(value.compared and math.isfinite(value.value) for value in both) == 2:
                entries = metrics[key].groups if key in metrics else ([], [])
                metrics[key] = Metric(key, study.title, both[0], entries, (both[0], both[1]))
            else:
                metrics.pop(key, None)


def compared(metrics: list[Metric], *, like_speeds: bool, paired: bool) -> list[Compared]:
    """Every metric's test, with the allowance for making them all."""
    plain = [_difference(metric, paired=paired) for metric in metrics]
    tested, speeds = list(plain), [math.nan] * len(metrics)
    if like_speeds:
        for i, metric in enumerate(metrics):
            if metric.is_speed:
                tested[i] = _at_like_tides(metric) or plain[i]
            elif metric.power and all(e.speed > 0 for group in metric.groups for e in group):
                tested[i], speeds[i] = _at_like_speeds(metric)
    adjusted = _adjusted(metrics, np.array([each.probability for each in tested]))
    speeds_differ = any(metric.is_speed and p < LEVEL for metric, p in zip(metrics, adjusted, strict=True))
    return [
        Compared(metric, own, like, speed, p, _verdict(own, like, p, speeds_differ and speed > 0))
        for metric, own, like, speed, p in zip(metrics, plain, tested, speeds, adjusted.tolist(), strict=True)
    ]


def _usual(metric: Metric, groups: Sequence[Sequence[Estimate]]) -> float:
    size = abs(float(np.mean([each.value for group in groups for each in group])))
    return USUAL_SCATTER * max(abs(metric.power), 1) * size


def _difference(metric: Metric, *, paired: bool) -> Difference:
    groups = [[entry.scaled() for entry in group] for group in metric.groups]
    if metric.pooled:
        groups = [[Estimate(value.value, value.low, value.high)] for value in metric.pooled]
    test = paired_difference if paired else pooled_difference
    return test(*groups, usual=_usual(metric, groups))


def _without_fragments(metric: Metric) -> list[list[Entry]]:
    least_s = LEAST_DURATION * np.median([e.segment.duration_s for group in metric.groups for e in group])
    return [[e for e in group if e.segment.duration_s >= least_s] or group for group in metric.groups]


def _at_like_speeds(metric: Metric) -> tuple[Difference, float]:
    entries = _without_fragments(metric)
    speed = float(np.mean([np.mean([entry.speed for entry in group]) for group in entries]))
    groups = [[entry.scaled((speed / entry.speed) ** metric.power) for entry in group] for group in entries]
    return pooled_difference(*groups, usual=_usual(metric, groups)), speed


def _at_like_tides(metric: Metric) -> Difference | None:
    """The speed itself, less the swell and fade from spring to neap that both groups share."""
    first, second = _without_fragments(metric)
    entries = [*first, *second]
    speed = np.array([entry.value.value for entry in entries])
    if not speed.min() > 0:
        return None
    factors, fitted = np.ones(speed.size), 0
    if speed.size >= FEWEST_FOR_CYCLE:
        angle = np.array([np.pi * (e.segment.start_s + e.segment.end_s) / SPRING_NEAP_S for e in entries])
        is_first = np.arange(speed.size) < len(first)
        terms = np.array([np.cos(angle), np.sin(angle), is_first, ~is_first]).T
        if not _alternate(angle, is_first):
            return None
        cycle = terms[:, :2] @ np.linalg.lstsq(terms, np.log(speed), rcond=1e-6)[0][:2]
        factors, fitted = np.exp(cycle.mean() - cycle), 2
    scaled = [entry.scaled(factor) for entry, factor in zip(entries, factors.tolist(), strict=True)]
    groups = scaled[: len(first)], scaled[len(first) :]
    return pooled_difference(*groups, usual=_usual(metric, groups), fitted=fitted)


def _alternate(time: Floats, is_first: Mask) -> bool:
    """Whether the groups mostly take turns, so that a slow cycle cannot be mistaken for their difference."""
    return bool(np.mean(np.diff(is_first[np.argsort(time)])) > 0.7)


def _adjusted(metrics: list[Metric], probabilities: Floats) -> Floats:
    primary = np.array([metric.key in PRIMARY for metric in metrics])
    known = np.isfinite(probabilities)
    if not (known & primary).any() or not (known & ~primary).any():
        return holm(probabilities)
    adjusted = np.empty(probabilities.size)
    adjusted[primary] = holm(probabilities[primary]) / PRIMARY_SHARE
    adjusted[~primary] = holm(probabilities[~primary]) / (1 - PRIMARY_SHARE)
    return np.minimum(adjusted, 1)


def _verdict(plain: Difference, tested: Difference, adjusted_p: float, may_follow_speed: bool) -> str:
    if math.isnan(adjusted_p):
        return NOT_TESTED
    if adjusted_p < LEVEL:
        shows = plain.difference.value / tested.difference.value > LEAST_PLAIN_SHARE
        return CLEAR if shows else AT_LIKE_SPEEDS
    return FOLLOWS_SPEED if may_follow_speed and plain.probability < LEVEL else NOT_CLEAR
